//! Makes each Rust snippet of the manual a doctest.
//!
//! ```
//! assert!(meterwire_manual::PAGES.contains(&"README.md"));
//! ```

macro_rules! pages {
    ($($module:ident $path:literal)*) => {
        /// Every page, by its path from the repository's root.
        pub const PAGES: &[&str] = &[$($path),*];

        $(
            #[cfg(doctest)]
            #[doc = include_str!(concat!("../../../", $path))]
            mod $module {}
        )*
    };
}

pages! {
    readme "README.md"
    altey "docs/altey.md"
    architecture "docs/architecture.md"
    command_line "docs/command-line.md"
    contributing "docs/contributing.md"
    dsbp "docs/dsbp.md"
    embedding "docs/embedding.md"
    link "docs/link.md"
    performance "docs/performance.md"
    security "docs/security.md"
    server "docs/server.md"
    teleofis "docs/teleofis.md"
    testing "docs/testing.md"
    tmk "docs/tmk.md"
    trace "docs/trace.md"
}
