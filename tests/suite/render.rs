//! Diagrams, the HTML report and SARIF. How they look and behave is tested in `tests/browser/`.

use roxmltree::Document;
use serde_json::json;

use crate::support::{Folder, PAPER, root};

const HOSTILE: &str =
    "task '<img src=x onerror=alert(1)>&\"\u{1b}[2J\u{202e}' { '</script>{0}[a](1)' }
/// </style><script>alert(1)</script> ]]> \u{7}
obligation '<b>': forbid '</script>{0}[a](1)'
process '--><i>' = seq('<img src=x onerror=alert(1)>&\"\u{1b}[2J\u{202e}')";

/// The texts in the shape of each task that has any beside its name.
fn shapes(svg: &str) -> Vec<String> {
    let document = Document::parse(svg).unwrap();
    let nodes = document.descendants().filter(|node| node.has_attribute("data-task"));
    let texts = nodes.map(|node| {
        node.descendants()
            .filter(|part| part.has_tag_name("text"))
            .filter_map(|text| text.text())
            .collect::<Vec<_>>()
            .join(" | ")
    });
    texts.collect()
}

#[test]
fn a_counterexample_is_numbered_and_marked_in_words() {
    let folder = Folder::with(PAPER);
    assert_eq!(
        shapes(&folder.run("draw m.bpc").stdout),
        ["start", "t1 | a", "t2 | b, c", "t3 | c, d", "t4 | -a", "end"]
    );
    assert_eq!(
        folder.run("draw m.bpc --obligation 'achieve b when c until -a' -o m.svg").status,
        0
    );
    let marked = [
        "start | 1",
        "t1 | a | 2",
        "t2 | b, c | left out",
        "t3 | c, d | ▶ trigger | 3",
        "t4 | -a | ■ deadline | ✕ breach | 4",
        "end | 5",
    ];
    assert_eq!(shapes(&folder.read("m.svg")), marked);
    folder.pipe("repl m.bpc", ":draw repl.svg\n:draw m.bpc");
    assert_eq!(
        [folder.read("repl.svg"), folder.read("m.bpc")],
        [folder.read("m.svg"), PAPER.into()]
    );
}

#[test]
fn the_diagram_in_the_readme_is_current() {
    let drawn = Folder::with_examples()
        .run("draw examples/complaint-flawed.bpc --obligation acknowledgement")
        .stdout;
    assert_eq!(drawn, std::fs::read_to_string(root().join("docs/images/complaint.svg")).unwrap());
}

#[test]
fn a_large_model_is_folded_around_its_story_and_the_report_stays_small() {
    let blocks: String = (0..2_000)
        .map(|n| format!("block b{n} = seq(a{n} {{ t{n} }}, xor(p{n} {{ r{n} }}, q{n}), filler)\n"))
        .collect();
    let rules: String = (0..2_000)
        .map(|n| format!("/// {}\nobligation o{n}: achieve r{n} when t{n}\n", "why ".repeat(300)))
        .collect();
    let uses: String = (0..2_000).map(|n| format!("b{n},")).collect();
    let folder = Folder::with(format!(
        "block filler = seq({})\n{blocks}{rules}seq({uses})",
        "f,".repeat(47)
    ));
    let drawn = shapes(&folder.run("draw m.bpc --obligation o1000").stdout);
    assert!(
        drawn.len() < 10 && drawn.contains(&"a1000 | t1000 | ▶ trigger | 49002".into()),
        "{drawn:?}"
    );
    let page = folder.run("report m.bpc").stdout;
    assert!(
        page.len() < 5_000_000
            && page.contains("2,000 of 2,000 obligations")
            && page.contains("more violations left out")
    );
}

#[test]
fn deep_nesting_is_folded_too() {
    let folder = Folder::with(format!(
        "{}a {{ x }}{} obligation o: forbid x",
        "xor(b, seq(c, ".repeat(900),
        "))".repeat(900)
    ));
    let svg = folder.run("draw m.bpc --obligation o").stdout;
    assert!(svg.len() < 30_000 && svg.contains("levels") && svg.contains("breach"));
}

#[test]
fn nothing_is_written_for_bad_input_or_over_a_source() {
    let folder = Folder::with(PAPER).and("bad.bpc", "seq(").and("lawless.bpc", "seq(a)");
    for args in [
        "draw bad.bpc -o out",
        "report bad.bpc -o out",
        "report lawless.bpc -o out",
        "draw m.bpc --obligation x -o out",
        "report m.bpc -o ./m.bpc",
        "draw m.bpc -o lawless.bpc",
    ] {
        let output = folder.run(args);
        assert!(output.status == 2 && output.stderr.contains("error"), "{args}");
    }
    assert!(!folder.path("out").exists());
    assert_eq!(folder.read("m.bpc"), PAPER);
}

#[test]
fn users_text_stays_text() {
    let folder = Folder::with(HOSTILE);
    let outputs = [
        "draw m.bpc --obligation <b>",
        "report m.bpc",
        "check m.bpc --format sarif",
        "check m.bpc",
    ]
    .map(|args| folder.run(args).stdout);
    assert!(
        outputs.iter().all(|output| output.contains("onerror")
            && !output.contains(['\u{1b}', '\u{7}', '\u{202e}']))
    );
    assert!(shapes(&outputs[0])[1].starts_with("<img"));
    assert!(
        ["<img", "<b>", "<i>", "<script>alert"].iter().all(|markup| !outputs[1].contains(markup))
    );
    assert!(outputs[2].contains(r"{{0}}\\[a\\](1)"));
}

#[test]
fn sarif_has_the_counterexample_as_a_code_flow() {
    let folder = Folder::new().and("my models/é.bpc", format!("{PAPER}task spare {{}}"));
    let output = folder.run("check 'my models/é.bpc' --format sarif");
    let log: serde_json::Value = serde_json::from_str(&output.stdout).unwrap();
    assert_eq!((output.status, &log["version"]), (1, &json!("2.1.0")));
    let results = &log["runs"][0]["results"];
    assert_eq!(crate::support::each(results, "ruleId"), ["violation", "unused"]);
    let place = json!({
        "artifactLocation": { "uri": "my%20models/%C3%A9.bpc" },
        "region": { "startLine": 9, "startColumn": 29, "endLine": 9, "endColumn": 31 },
    });
    assert_eq!(results[0]["locations"][0]["physicalLocation"], place);
    let steps = &results[0]["codeFlows"][0]["threadFlows"][0]["locations"];
    assert_eq!(
        (steps.as_array().unwrap().len(), &steps[2]["location"]["physicalLocation"]),
        (5, &place)
    );
    assert!(
        folder
            .run("check missing.bpc --format sarif")
            .stdout
            .contains("\"executionSuccessful\": false")
    );
}

#[test]
fn sarif_keeps_within_githubs_rules() {
    let results = |folder: &Folder, args: &str| {
        let log: serde_json::Value =
            serde_json::from_str(&folder.run(&format!("check {args} --format sarif")).stdout)
                .unwrap();
        log["runs"][0]["results"].as_array().unwrap().clone()
    };
    let folder = Folder::with(format!(
        "seq(a {{ t }}, {} b) obligation achieve r when t obligation achieve s when t",
        "x, ".repeat(10_001)
    ));
    for args in ["missing.bpc", "m.bpc --process nowhere", "-"] {
        let found = results(&folder, args);
        assert!(
            !found.is_empty()
                && found
                    .iter()
                    .all(|result| result["locations"][0]["physicalLocation"]["region"].is_object())
        );
    }
    let found = results(&folder, "m.bpc --full-trace");
    assert_eq!(found[0]["locations"], found[1]["locations"]);
    assert_ne!(
        found[0]["partialFingerprints"]["primaryLocationLineHash"],
        found[1]["partialFingerprints"]["primaryLocationLineHash"]
    );
    assert_eq!(
        found[0]["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap().len(),
        2
    );
}

/// The text of the report of `m.bpc` and these logs, with a space in place of each run of tags.
fn report_text(folder: &Folder, logs: &str) -> String {
    let output = folder.run(&format!("report m.bpc {logs}"));
    assert_eq!(output.status, 0, "{}", output.stderr);
    let body = output.stdout.split_once("<body>").unwrap().1.split_once("<script").unwrap().0;
    let texts = body.split('<').map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text));
    texts.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_manager_reads_the_rate_the_trend_where_it_gathers_and_how_late() {
    let mut log = String::from("case,activity,time,case:site,case:kind\n");
    for case in 0..1_000 {
        let month = 1 + case / 200;
        let site = if case % 10 == 0 { "north" } else { "south" };
        let kind = ["a", "b", "c"][case % 3];
        // Only the north is late, in one of five cases, by as many days as the number of the month.
        let day = if case % 50 == 0 { 3 + month } else { 2 };
        log += &format!("{case},ask,2026-0{month}-01 09:00,{site},{kind}\n");
        log += &format!("{case},reply,2026-0{month}-0{day} 09:00,{site},{kind}\n");
    }
    log += "idle,reply,2026-01-01 09:00,south,a\n";
    let rules = "/// Questions get a reply.\nobligation r: achieve @reply after @ask within 2d
/// The customer agreed.\nwaive r for \"0\"";
    let text = report_text(&Folder::with(rules).and("l.csv", log), "--log l.csv");
    let mut rest = text.as_str();
    for expected in [
        "Period 1 January 2026 to 8 May 2026 Read 1,001 cases, 2,001 events",
        "Questions get a reply.",
        "must run at some point within 2d",
        "✗ 1.9% 19 of 1,000 tested cases",
        "by the week in which they began. 2% 1% 0% 1.5% 2026-W01 – – – 2026-W04 2%",
        "association, not cause",
        "north 19 of 100 19.0% 0.0% No value of case:kind stands out",
        "19 came late: half of them by 3 days or less, and the latest by 5 days.",
        "1 hour to 1 day 3 1 to 3 days 8 3 to 7 days 8",
        "Findings (19)",
        "The customer agreed. For 0 . Stated in m.bpc, line 4. Waived findings (1)",
    ] {
        rest = rest.split_once(expected).unwrap_or_else(|| panic!("{expected} in {rest}")).1;
    }
}

#[test]
fn a_table_that_lacks_findings_says_so() {
    let rows: String = (0..5_001).map(|case| format!("{case},ask,2026-01-05\n")).collect();
    let folder = Folder::with("task reply {} obligation achieve @reply after @ask within 1d")
        .and("l.csv", format!("case,activity,time\n{rows}"));
    let text = report_text(&folder, "--log l.csv");
    assert!(text.contains("only the first 5,000 of 5,001") && text.contains("5,001 never came"));
}

#[test]
fn the_report_names_the_sha256_of_each_file_as_it_is_on_disk() {
    use sha2::{Digest, Sha256};
    use std::io::Write;

    let log = "case,activity,time,vendor\n1,pay,2026-01-05,V1\n";
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(log.as_bytes()).unwrap();
    let rules = "\u{feff}import \"more.bpc\"\r\nholidays from \"days.txt\"\r
obligation forbid @pay and data(vendor) in file(\"list.txt\") and not on(holiday)\x1a";
    let files: [(&str, &[u8]); 6] = [
        ("m.bpc", rules.as_bytes()),
        ("more.bpc", b"task pay {} // caf\xe9"),
        ("days.txt", b"2026-12-25\n"),
        ("list.txt", b" V1 \r\n"),
        ("l.csv", log.as_bytes()),
        ("l.csv.gz", &packed.finish().unwrap()),
    ];
    let folder = Folder::new();
    files.iter().for_each(|(name, bytes)| folder.write(name, bytes));
    let text = report_text(&folder, "--log l.csv --log l.csv.gz");
    let listing = text.split_once("Files that were read").unwrap().1;
    for (name, bytes) in files {
        let sum: String = Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect();
        let after_name = listing.split_once(&format!(" {name} (")).unwrap().1;
        assert!(after_name.split_once(") ").unwrap().1.starts_with(&sum), "{name}: {listing}");
    }
}
