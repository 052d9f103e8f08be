//! `bpc fmt`. Its properties are tested beside the formatter.

use crate::support::{Folder, PAPER, root};

const UNTIDY: &str = "TASK  “Ship goods”{shipped,not in_stock,};task e{ }  // trailing\n\n\n\n/// Doc.\nOBLIGATION r :ACHIEVE !a WHEN b\n  UNTIL ¬c\nprocess order=SEQ(Start,receive_the_order{ordered},xor(card{paid},/* rare */seq(invoice,wait_for_transfer{paid})),\n# why\nand(pack, // first\nlabel),\n\n'Ship goods')\nblock b =seq(a,\nb,)";

#[test]
fn the_layout() {
    insta::assert_snapshot!(Folder::new().pipe("fmt -", UNTIDY).stdout);
}

#[test]
fn check_lists_what_would_change_and_changes_nothing() {
    let folder = Folder::with(UNTIDY).and("tidy.bpc", PAPER);
    let output = folder.run("fmt --check m.bpc tidy.bpc");
    assert_eq!((output.status, &output.stdout[..]), (1, "m.bpc is not formatted\n"));
    assert_eq!(folder.read("m.bpc"), UNTIDY);
    assert_eq!(folder.run("fmt m.bpc").status, 0);
    assert_eq!(folder.run("fmt --check m.bpc tidy.bpc").status, 0);
}

#[test]
fn a_file_with_errors_is_untouched_and_the_others_are_formatted() {
    let folder = Folder::with("seq( a,").and("good.bpc", "seq( a )");
    let output = folder.run("fmt m.bpc missing.bpc good.bpc");
    assert_eq!(output.status, 2);
    assert!(output.stderr.contains("never closed") && output.stderr.contains("no such file"));
    assert_eq!([folder.read("m.bpc"), folder.read("good.bpc")], ["seq( a,", "seq(a)\n"]);
}

#[test]
fn encodings_and_line_endings_are_kept() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let cases = [
        (utf16("\u{feff}seq( é )\r\ntask a{}"), utf16("\u{feff}seq(é)\r\ntask a {}\r\n")),
        (b"seq( \xe9 )\r".to_vec(), b"seq(\xe9)\r".to_vec()),
        ("\u{feff}seq( a ) // \x1b[0m".into(), "\u{feff}seq(a) // \x1b[0m\n".into()),
    ];
    for (before, after) in cases {
        let folder = Folder::with(before);
        assert_eq!(folder.run("fmt m.bpc").status, 0);
        assert_eq!(std::fs::read(folder.path("m.bpc")).unwrap(), after);
    }
}

#[cfg(unix)]
#[test]
fn a_link_stays_a_link_and_permissions_stay() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::with("seq( a )");
    std::fs::set_permissions(folder.path("m.bpc"), PermissionsExt::from_mode(0o640)).unwrap();
    symlink("m.bpc", folder.path("link.bpc")).unwrap();
    folder.run("fmt link.bpc");
    assert!(folder.path("link.bpc").is_symlink());
    assert_eq!(folder.read("m.bpc"), "seq(a)\n");
    assert_eq!(folder.path("m.bpc").metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn the_examples_are_formatted() {
    let files = walkdir::WalkDir::new(root().join("examples"))
        .into_iter()
        .map(|entry| entry.unwrap().into_path());
    let output = Folder::new()
        .command("fmt --check")
        .args(files.filter(|path| path.extension().is_some_and(|e| e == "bpc")))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
}
