//! The `log` feature.

use std::sync::Mutex;

use common_wire::link::Config;
use meterwire_tests::converter::Converter;
use meterwire_tests::devices;

struct Lines(Mutex<Vec<String>>);

impl log::Log for Lines {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        let line = format!("{} {} {}", record.level(), record.target(), record.args());
        self.0.lock().unwrap().push(line);
    }

    fn flush(&self) {}
}

#[test]
fn every_link_logs_its_frames_without_passwords() {
    static LINES: Lines = Lines(Mutex::new(Vec::new()));
    log::set_logger(&LINES).unwrap();
    log::set_max_level(log::LevelFilter::Trace);

    let converter = Converter::new(|_, request| vec![(5, devices::calculator(request, 0))]);
    let mut calculator = tmk_n100::Client::new(converter.link(Config::network()), 1);
    calculator.unlock("Zq".into()).unwrap();
    let lines = LINES.0.lock().unwrap();
    assert!(lines[0].starts_with("TRACE meterwire 1 ms > fence 01 03 00 00"));
    assert_eq!(
        lines[4..6],
        [
            "TRACE meterwire 11 ms > sent 01 06 00 12 ** ** ** **",
            "TRACE meterwire 16 ms < received 01 06 00 12 ** ** ** **"
        ]
    );
}
