//! Files as people save them.

use crate::support::{Folder, codes, each, first_obligation};

const TEXT: &str = "// Réclamation\nseq(\n  reçu { t },\n  clos { d }\n)\nobligation achieve t when d until d\nobligation forbid d when t\n";

/// What must not depend on how the file was saved.
fn essence(bytes: impl AsRef<[u8]>) -> (String, Vec<String>) {
    let report = Folder::with(bytes).json("check m.bpc");
    let obligations = &report["processes"][0]["obligations"];
    let trigger = &obligations[1]["triggers"][0];
    let verdicts = each(obligations, "verdict");
    let place = &trigger["location"];
    let essence = format!("{verdicts:?} {} {}:{}", trigger["task"], place["line"], place["column"]);
    (essence, codes(&report).into_iter().map(String::from).collect())
}

#[test]
fn every_way_of_saving_gives_the_clean_result() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{TEXT}");
    let variants = [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(TEXT, u16::to_le_bytes),
        TEXT.replace('\n', "\r\n").into(),
        TEXT.replace('\n', "\r").into(),
        TEXT.replace(' ', "\t").into(),
        TEXT.replace(' ', "\u{a0}").into(),
        TEXT.trim_end().into(),
        TEXT.replace('ç', "c\u{327}").into(),
    ];
    let clean = essence(TEXT);
    assert_eq!(clean, (r#"["compliant", "violated"] "reçu" 3:3"#.into(), vec![]));
    for variant in variants {
        assert_eq!(essence(&variant), clean, "{variant:?}");
    }
    let legacy: Vec<u8> = TEXT.chars().map(|c| c as u8).collect();
    assert_eq!(essence(legacy), (clean.0, vec!["legacy-encoding".into()]));
}

#[test]
fn both_normal_forms_are_one_name() {
    let report = Folder::with("seq(a { payé }) obligation forbid paye\u{301}").json("check m.bpc");
    assert_eq!(first_obligation(&report)["verdict"], "violated");
}

#[test]
fn offsets_count_utf8_bytes_without_the_mark_and_columns_count_characters() {
    let report =
        Folder::with("\u{feff}seq(é, b{t}) obligation achieve r when t").json("check m.bpc");
    let location = &first_obligation(&report)["triggers"][0]["location"];
    assert_eq!([&location["column"], &location["start"], &location["end"]], [8, 8, 9]);
}

#[test]
fn no_beginning_of_a_violated_file_passes_without_a_warning() {
    let text = "seq(xor(\"a b\" { r }, c), d { -t }) /* é */ obligation achieve r when -t";
    for (cut, _) in text.char_indices() {
        match bpc::compile("m.bpc", &text[..cut]).and_then(|model| Ok((model.check()?, model))) {
            Ok((report, model)) => assert!(!report.is_compliant() || !model.warnings().is_empty()),
            Err(error) => assert!(error.problems()[0].render().starts_with("error[")),
        }
    }
}
