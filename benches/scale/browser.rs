//! The page against the library on one thread. `BPC_PAGE` names a page that `editors/web/build` wrote.

use std::path::Path;
use std::process::Command;

use crate::measure::{duration, fastest, header};
use crate::models::{Shape, Style, styled};

pub fn against_native(folder: &Path) {
    let Some(page) = std::env::var_os("BPC_PAGE") else {
        return println!("not run: BPC_PAGE names no page");
    };
    header("10,000 tasks, 100 obligations | native, one thread | in Chromium | ratio");
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for (style, is_flawed) in
        [(Style::Inline, false), (Style::Inline, true), (Style::Declared, false)]
    {
        let (file, text) = (folder.join("page.bpc"), styled(Shape::Wide, 10_000, is_flawed, style));
        std::fs::write(&file, &text).unwrap();
        let check = || bpc::compile("page.bpc", &text).unwrap().check().unwrap().is_compliant();
        let native = one_thread.install(|| fastest(10, || assert_eq!(check(), !is_flawed)));
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/editors/web/time.js");
        let output = Command::new("node").arg(script).arg(&page).arg(&file).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let in_page = serde_json::from_slice::<f64>(&output.stdout).unwrap() / 1e3;
        let verdict = if is_flawed { "violated" } else { "compliant" };
        println!(
            "| {style:?}, {verdict} | {} | {} | {:.1}× |",
            duration(native),
            duration(in_page),
            in_page / native
        );
    }
}
