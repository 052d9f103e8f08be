//! `bpc audit --format xlsx`, and `-o` with every format.

use std::io::{self, Cursor};

use roxmltree::{Document, Node};

use crate::support::Folder;

const RULES: &str = r#"
/// Large payments need no second look.
obligation limit: forbid @pay and this(amount) > 100
obligation prompt: achieve @pay after @order within 2d
/// Approved by the CFO.
waive limit for "3"
"#;

const LOG: &str = "case,activity,time,resource,amount
007,order,2026-01-05 06:00,ann,
007,pay,2026-01-08 18:00,=1+1,1200.50
2,order,2026-01-05 06:00,ann,
2,pay,2026-01-06 12:00,bob,50
3,order,2026-01-05 06:00,ann,
3,pay,2026-01-06 12:00,bob,900
4,order,2026-01-05 06:00,ann,
";

const WRITE: &str = "audit m.bpc l.csv --format xlsx -o paper.xlsx";

#[derive(Clone, Debug, PartialEq)]
enum Cell {
    Empty,
    Text(String),
    Number(f64),
}

fn text(text: &str) -> Cell {
    Cell::Text(text.into())
}

struct Sheet {
    name: String,
    rows: Vec<Vec<Cell>>,
}

impl Sheet {
    /// The cells below a heading.
    fn column(&self, heading: &str) -> Vec<Cell> {
        let place_in = |row: &[Cell]| row.iter().position(|cell| *cell == text(heading));
        let top = self.rows.iter().position(|row| place_in(row).is_some()).expect(heading);
        let index = place_in(&self.rows[top]).unwrap();
        let below = self.rows[top + 1..].iter();
        below.map(|row| row.get(index).cloned().unwrap_or(Cell::Empty)).collect()
    }

    fn says(&self, wanted: &str) -> bool {
        let mut cells = self.rows.iter().flatten();
        cells.any(|cell| matches!(cell, Cell::Text(text) if text.contains(wanted)))
    }
}

fn tagged<'a>(node: Node<'a, 'a>, tag: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.descendants().filter(move |inner| inner.has_tag_name(tag))
}

/// Reads a workbook, and asserts that it has no formula.
fn sheets_of(bytes: Vec<u8>) -> Vec<Sheet> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
    let mut part = |name: &str| io::read_to_string(archive.by_name(name).unwrap()).unwrap();
    let strings = part("xl/sharedStrings.xml");
    let strings = Document::parse(&strings).unwrap();
    let strings: Vec<&str> = tagged(strings.root(), "t").map(|t| t.text().unwrap()).collect();
    let workbook = part("xl/workbook.xml");
    let workbook = Document::parse(&workbook).unwrap();
    let mut sheets = Vec::new();
    for (index, entry) in tagged(workbook.root(), "sheet").enumerate() {
        let xml = part(&format!("xl/worksheets/sheet{}.xml", index + 1));
        let xml = Document::parse(&xml).unwrap();
        assert_eq!(tagged(xml.root(), "f").count(), 0);
        let rows = tagged(xml.root(), "row").map(|row| cells_of(row, &strings)).collect();
        sheets.push(Sheet { name: entry.attribute("name").unwrap().into(), rows });
    }
    sheets
}

fn cells_of(row: Node<'_, '_>, strings: &[&str]) -> Vec<Cell> {
    let mut cells = Vec::new();
    for cell in tagged(row, "c") {
        let column = cell.attribute("r").unwrap().as_bytes()[0] - b'A';
        cells.resize(column.into(), Cell::Empty);
        cells.push(match (tagged(cell, "v").next().and_then(|v| v.text()), cell.attribute("t")) {
            (None, _) => Cell::Empty,
            (Some(index), Some("s")) => text(strings[index.parse::<usize>().unwrap()]),
            (Some(number), _) => Cell::Number(number.parse().unwrap()),
        });
    }
    cells
}

fn paper(rules: &str, log: &str, flags: &str) -> Vec<Sheet> {
    let folder = Folder::with(rules).and("l.csv", log);
    let output = folder.run(&format!("{WRITE} {flags}"));
    assert_eq!((output.status, output.stdout.as_str()), (1, ""), "{}", output.stderr);
    sheets_of(std::fs::read(folder.path("paper.xlsx")).unwrap())
}

fn names(sheets: &[Sheet]) -> Vec<&str> {
    sheets.iter().map(|sheet| sheet.name.as_str()).collect()
}

#[test]
fn it_says_who_when_and_how_much_in_real_dates_and_numbers() {
    let sheets = paper(RULES, LOG, "--amount amount --by resource");
    assert_eq!(names(&sheets), ["Summary", "limit", "prompt", "By value", "Waivers", "Inputs"]);
    let [summary, limit, prompt, by_value, waivers, _] = &sheets[..] else { unreachable!() };

    assert!(summary.says("5 January 2026 to 8 January 2026"));
    assert_eq!(summary.column("Tested"), [3.0, 4.0].map(Cell::Number));
    assert_eq!(summary.column("Rate"), [1.0 / 3.0, 0.5].map(Cell::Number));
    assert_eq!(summary.column("Total of amount")[0], Cell::Number(1200.5));

    assert_eq!(limit.column("Case"), ["007", "3"].map(text));
    assert_eq!(limit.column("Standing"), ["violated", "waived"].map(text));
    assert_eq!(limit.column("Who"), ["=1+1", "bob"].map(text));
    assert_eq!(limit.column("this(amount)"), [1200.5, 900.0].map(Cell::Number));
    assert_eq!(limit.column("Reason for the waiver"), [Cell::Empty, text("Approved by the CFO.")]);
    // To a spreadsheet, 5 January 2026 is day 46,027.
    assert_eq!(limit.column("When"), [46_030.75, 46_028.5].map(Cell::Number));

    assert_eq!(prompt.column("Due"), [46_029.25, 46_029.25].map(Cell::Number));
    assert_eq!(prompt.column("Came"), [Cell::Number(46_030.75), text("never")]);
    assert_eq!(prompt.column("Late by"), [Cell::Number(1.5), Cell::Empty]);
    assert_eq!(prompt.column("Who"), [Cell::Empty, Cell::Empty]);

    assert_eq!(by_value.column("Value")[0], text("=1+1"));
    assert_eq!(waivers.column("Case"), [text("3")]);
}

#[test]
fn it_says_how_far_each_case_is_from_the_model_and_where_the_fault_lies() {
    let rules = "process p = seq(order, pay)
        obligation as_designed: follow p
        obligation ordered: forbid @pay until @order";
    let log = "case,activity\n1,order\n1,pay\n2,pay\n";
    let sheets = paper(rules, log, "");
    let [summary, as_designed, ordered, ..] = &sheets[..] else { panic!("{:?}", names(&sheets)) };

    assert!(summary.says("a fault of operation"));
    assert_eq!(as_designed.column("Distance"), [Cell::Number(1.0)]);
    assert!(as_designed.says("`order`"));
    assert!(!as_designed.says("listed by its first breach"));
    assert!(ordered.says("listed by its first breach"));
}

#[test]
fn every_finding_is_listed_and_every_waived_one_too() {
    let rows: String = (0..300).map(|case| format!("{case},pay,2026-01-05\n")).collect();
    let waived: String = (0..100).map(|case| format!("{case}\n")).collect();
    let rules = "obligation r: forbid @pay\n/// Known.\nwaive r for file(\"waived.txt\")";
    let log = format!("case,activity,time\n{rows}");
    let folder = Folder::with(rules).and("l.csv", log).and("waived.txt", waived);
    assert_eq!(folder.run(&format!("{WRITE} l.csv")).status, 1);
    let sheets = sheets_of(std::fs::read(folder.path("paper.xlsx")).unwrap());
    let standings = sheets[1].column("Standing");
    assert_eq!(standings, [vec![text("violated"); 400], vec![text("waived"); 200]].concat());
    assert_eq!(sheets[1].column("Log").len(), 600);
}

#[test]
fn sheets_get_safe_and_distinct_names() {
    let long = "a".repeat(40);
    let titles = ["summary", "History", "a/b", "A:B", "'[*?]'", &long, &format!("{long}b")];
    let rules = titles.map(|title| format!("obligation \"{title}\": forbid @pay\n")).concat();
    let sheets = paper(&rules, LOG, "");
    let second_long = format!("{} (2)", &long[..27]);
    let expected =
        ["summary (2)", "History (2)", "a b", "A B (2)", "rule", &long[..31], &second_long];
    assert_eq!(names(&sheets)[1..8], expected);
    assert_eq!(sheets[0].column("Sheet"), expected.map(text));
    assert_eq!(sheets[0].column("Control"), titles.map(text));
}

#[test]
fn what_a_cell_cannot_hold_is_text_or_is_said_to_be_cut() {
    let case = "𝄞".repeat(20_000);
    let log = format!("case,activity,time,amount\n{case},pay,1850-01-01,12345678901234567\n");
    let sheets = paper("obligation r: forbid @pay and this(amount) > 1", &log, "");
    assert!(sheets[1].says("𝄞 [cut: the whole has 20,000 characters]"));
    assert!(sheets[0].says("too long for 1 cell"));
    assert_eq!(sheets[1].column("this(amount)"), [text("12345678901234567")]);
    assert_eq!(sheets[1].column("When"), [text("1850-01-01T00:00:00+00:00")]);
}

#[test]
fn a_file_holds_what_would_have_been_printed() {
    let folder = Folder::with(RULES).and("l.csv", LOG);
    for format in ["human", "short", "json", "csv"] {
        let command = format!("audit m.bpc l.csv --format {format}");
        let output = folder.run(&format!("{command} -o out --color always"));
        assert_eq!((output.status, output.stdout.as_str()), (1, ""));
        assert_eq!(folder.read("out"), folder.run(&command).stdout);
    }
}

#[test]
fn nothing_is_written_after_an_error_or_over_an_input() {
    let rules = "import \"more\"\nobligation forbid @pay and this(resource) in file(\"list\")";
    let files = [("m.bpc", rules), ("more", "task pay {}"), ("list", "bob"), ("l.csv", LOG)];
    let folder = Folder::new().and("old.xlsx", "old").and("old", "old").and("bad.csv", "a,b\n1");
    files.iter().for_each(|(name, content)| folder.write(name, content));
    let refusal = |flags: &str| {
        let output = folder.run(&format!("audit m.bpc {flags}"));
        assert_eq!((output.status, output.stdout.as_str()), (2, ""), "{flags}");
        output.stderr
    };
    for (name, content) in files {
        assert!(refusal(&format!("l.csv -o ./{name}")).contains("is not overwritten"), "{name}");
        assert_eq!(folder.read(name), content);
    }
    assert!(refusal("l.csv --format xlsx").contains("-o paper.xlsx"));
    assert!(refusal("l.csv -o old.xlsx").contains("--format xlsx"));
    assert!(refusal("l.csv --format xlsx -o new.csv").contains("what its name says"));
    assert!(refusal("l.csv --format xlsx -o no/paper.xlsx").contains("folder does not exist"));
    assert!(refusal("bad.csv --format xlsx -o old.xlsx").contains("bad.csv"));
    assert!(refusal("bad.csv --format json -o old").contains("`old` is not written"));
    assert_eq!([folder.read("old.xlsx"), folder.read("old")], ["old", "old"]);
}

#[test]
fn the_library_writes_one_only_with_all_violations() {
    let model = bpc::compile("m.bpc", RULES).unwrap();
    let write = |options: bpc::AuditOptions| {
        let audit = model.audit("l.csv", LOG.as_bytes(), &options).unwrap();
        let mut bytes = Vec::new();
        audit.write(bpc::AuditFormat::Xlsx, bpc::Colour::Ansi, &mut bytes).map(|()| bytes)
    };
    assert_eq!(write(bpc::AuditOptions::new()).unwrap_err().kind(), io::ErrorKind::InvalidInput);
    let whole = sheets_of(write(bpc::AuditOptions::new().for_working_paper()).unwrap());
    assert_eq!(whole[1].column("Case").len(), 2);
    let limited = sheets_of(write(bpc::AuditOptions::new().all_violations().limit(0)).unwrap());
    assert!(limited[1].says("Only 0 of the waived are listed"));
}
