//! The `meterwire` program.

fn main() -> std::process::ExitCode {
    meterwire_cli::run()
}
