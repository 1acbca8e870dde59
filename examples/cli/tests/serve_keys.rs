//! The server's key file, as people save it.

use meterwire_cli::input::{keys, text};
use teleofis_rtu::{Builder, Imei, Key};

const IMEI: Imei = Imei::new(863_703_030_668_235);

#[track_caller]
fn assert_key(file: &str, expected: &[u8; 16]) {
    let seal = |key: &Key| {
        Builder::new(&mut [0; 64])
            .encrypt(IMEI, key)
            .unwrap()
            .to_vec()
    };
    let keys = keys::parse(&text::decode(file.as_bytes()).unwrap()).expect(file);
    assert_eq!(keys.len(), 1, "{file}");
    assert_eq!(seal(&keys[&IMEI]), seal(&Key::new(*expected)), "{file}");
}

#[test]
fn every_layout_gives_the_same_key() {
    for layout in [
        "I,K",
        "I.0,K\n#867724033311424,K",
        "\u{FEFF}imei,key\r\n\r\nI,K\r\n,\r\n",
        "sep=;\nLoggers, 2026-01-05\nIMEI;Key\nI;K;\n",
        "I\tK\tcellar\n",
        "\"I\", \"K\"\n",
        " 'I , K \n# spare\n",
        "site;key;imei\n\"a;b\";K;I\n",
        "I,K\nI,79757975797579756f706f706f706f70\n",
    ] {
        let file = layout
            .replace("IMEI;Key", "imei;key")
            .replace('I', "863703030668235")
            .replace('K', "yuyuyuyuopopopop");
        assert_key(&file, b"yuyuyuyuopopopop");
    }
}

#[test]
fn a_key_may_hold_separators_and_quotes() {
    assert_key("863703030668235,ab,cd;ef\"ghijklm", b"ab,cd;ef\"ghijklm");
    assert_key("863703030668235;;b,cd;ef-ghijklm", b";b,cd;ef-ghijklm");
    assert_key(
        "863703030668235,\" b,cd;ef\"\"ghijklm\",x",
        b" b,cd;ef\"ghijklm",
    );
}

#[test]
fn a_fault_names_its_line_and_never_the_key() {
    for (row, cause) in [
        ("8.6E+14,secretsecretsecr", "spreadsheet"),
        ("8,6E+14;secretsecretsecr", "spreadsheet"),
        ("8,6E+14,secretsecretsecr", "spreadsheet"),
        ("\"8,63703E+14\",secretsecretsecr", "spreadsheet"),
        ("86370303066823,secretsecretsecr", "14 characters"),
        ("8637,secretsecretsecr", "4 characters"),
        ("#N/A,secretsecretsecr", "15 decimal digits"),
        (",secretsecretsecr", "15 decimal digits"),
        ("secretsecretsecr,863703030668235", "15 decimal digits"),
        ("863703030668235,secret", "bad key"),
        ("863703030668235", "key is missing"),
    ] {
        for before in ["", "imei,key", "867724033311424,field-test-key-1"] {
            let error = format!(
                "{:#}",
                keys::parse(&format!("{before}\n{row}\n")).unwrap_err()
            );
            assert!(
                error.starts_with("line 2: ") && error.contains(cause) && !error.contains("secret"),
                "{row}: {error}"
            );
        }
    }
    let twice = keys::parse("863703030668235,secretsecretsecr\n\n863703030668235,secretsecretsecs");
    assert_eq!(
        twice.unwrap_err().to_string(),
        "line 3: IMEI 863703030668235 has another key on line 1; keep one of them"
    );
    for empty in ["", "imei,key\n\n"] {
        assert!(
            keys::parse(empty)
                .unwrap_err()
                .to_string()
                .contains("no logger")
        );
    }
}
