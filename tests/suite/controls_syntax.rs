//! How values, groups, tolerance, holidays and waivers are written, and what their files may hold.

use crate::support::{Folder, codes, each};

const NEW_WORDS: [&str; 13] = [
    "this", "last", "sum", "distinct", "abs", "in", "file", "on", "per", "tolerate", "holidays",
    "waive", "for",
];

/// Statements of every older kind. Each `§` is a name.
const OLDER_STATEMENTS: &[&str] = &[
    "§",
    "§ { § }",
    "\"x\"",
    "and(§)",
    "seq(§, § { -§ })",
    "task § { § }",
    "task § by §",
    "task § if § and count(§) > 1",
    "block § = xor(§, §)",
    "process § = §",
    "process § from \"m.bpmn\"",
    "process § from \"m.bpmn\" pool §",
    "obligation §: achieve §",
    "obligation achieve not § when §",
    "obligation forbid \"x\"",
    "obligation forbid @§ after §",
    "obligation forbid § and(§) after §",
    "obligation forbid § unless role(§)",
    "obligation achieve @§ within 3d",
    "obligation forbid data(§) = §",
    "obligation forbid data(§) > 5",
    "obligation forbid count(§) > count(§)",
    "after",
    "days",
];

/// The same word with `z` for its last letter, which makes it a plain name of the same length.
fn disguised(word: &str) -> String {
    format!("{}z", &word[..word.len() - 1])
}

#[test]
fn the_new_words_read_like_any_other_name_wherever_a_name_can_stand() {
    let mut random = fastrand::Rng::with_seed(25);
    let mut compared = 0;
    for _ in 0..3000 {
        let mut text = String::new();
        for _ in 0..random.usize(1..5) {
            for (index, part) in random.choice(OLDER_STATEMENTS).unwrap().split('§').enumerate() {
                if index > 0 {
                    text += &disguised(random.choice(NEW_WORDS).unwrap());
                }
                text += part;
            }
            text += random.choice([" ", "\n", "\n", "; "]).unwrap();
        }
        let Ok(formatted) = bpc::format("m.bpc", &text) else { continue };
        let revealed = |text: &str| {
            NEW_WORDS
                .iter()
                .fold(text.to_owned(), |text, word| text.replace(&disguised(word), word))
        };
        // The formatter puts each statement on a line of its own, so it shows how the text was read.
        let stored = revealed(&text);
        assert_eq!(bpc::format("m.bpc", &stored).ok(), Some(revealed(&formatted)), "{stored}");
        compared += 1;
    }
    assert!(compared > 1500, "{compared}");
}

/// The rule as `bpc ir` spells it.
fn spelling(rule: &str) -> String {
    let output = Folder::with(format!("obligation {rule}")).and("list.txt", "a").run("ir m.bpc");
    let line = output.stdout.lines().find_map(|line| line.strip_prefix("obligation "));
    line.unwrap_or_else(|| panic!("{rule}: {}{}", output.stdout, output.stderr)).into()
}

#[test]
fn a_rule_is_read_to_its_end_and_with_the_usual_precedence() {
    for (written, canonical) in [
        ("data(a) > 5 - data(b)", "data(a) > 5 - data(b)"),
        ("data(a) = data(b)", "data(a) = data(b)"),
        ("data(a) > 5/2", "data(a) > 5 / 2"),
        ("count(a) > count(b) + 1", "count(a) > count(b) + 1"),
        ("data(a) < '2026-01-01'", "data(a) < \"2026-01-01\""),
        ("((this(a) - 1) - (2 * 3)) > 0", "this(a) - 1 - 2 * 3 > 0"),
        ("(this(a) - (1 - 2)) * 3 > 0", "(this(a) - (1 - 2)) * 3 > 0"),
        ("not 5 < SUM(end, Case:'a b')", "not (5 < sum(end, case:\"a b\"))"),
        (
            "this(Time) > this('time') + 2 working days",
            "this(time) > this(\"time\") + 2 working days",
        ),
        (
            "data(a) in (b, 1) or data(a) in file('list.txt')",
            "data(a) in (\"b\", 1) or data(a) in file(\"list.txt\")",
        ),
        (
            "@a tolerate 5% per 'day', week, 'task' after @b",
            "@a after @b per \"day\", week, \"task\" tolerate 5%",
        ),
    ] {
        let canonical = format!("forbid {canonical}");
        assert_eq!(spelling(&format!("forbid {written}")), canonical);
        assert_eq!(spelling(&canonical), canonical);
    }
}

#[test]
fn the_formatter_lays_out_the_new_forms() {
    let untidy = "OBLIGATION r:forbid ABS (last(a,x)+-1)*(2)>=(3) TOLERATE 5% per a,b otherwise achieve data(x)IN(1,-2,'c') \
        holidays '2026-01-01','2026-01-06','2026-04-03','2026-04-06','2026-05-01','2026-12-25' // Bavaria\n\
        after;waive r for FILE ('w.txt')";
    let tidy = "\
obligation r: forbid abs(last(a, x) + -1) * (2) >= (3)
    otherwise achieve data(x) in (1, -2, \"c\") per a, b tolerate 5%
holidays \"2026-01-01\", \"2026-01-06\", \"2026-04-03\", \"2026-04-06\", \"2026-05-01\",
    \"2026-12-25\" // Bavaria
after;
waive r for file(\"w.txt\")
";
    assert_eq!(bpc::format("m.bpc", untidy).unwrap(), tidy);
}

fn problems(folder: &Folder) -> Vec<String> {
    let report = folder.json("check m.bpc");
    each(&report["diagnostics"], "message").into_iter().map(String::from).collect()
}

#[test]
fn expressions_and_lists_have_limits() {
    let sum = |values| vec!["this(a)"; values].join(" + ");
    let nested = |depth| format!("{}1{}", "(".repeat(depth), ")".repeat(depth));
    let list = |values| vec!["1"; values].join(", ");
    for (at_limit, past_limit) in [
        (format!("{} > 1", sum(64)), format!("{} > 1", sum(65))),
        (format!("{} < this(a)", nested(16)), format!("{} < this(a)", nested(17))),
        (format!("this(a) > {}", nested(16)), format!("this(a) > {}", nested(100_000))),
        (format!("this(a) in ({})", list(10_000)), format!("this(a) in ({})", list(10_001))),
    ] {
        assert!(bpc::compile("m.bpc", &format!("obligation forbid {at_limit}")).is_ok());
        let report = Folder::with(format!("obligation forbid {past_limit}")).json("check m.bpc");
        assert_eq!(codes(&report), ["limit-exceeded"]);
    }
}

#[test]
fn a_task_in_a_value_is_checked_and_bound_like_any_other() {
    let misspelt =
        Folder::with("seq(order, pay) obligation forbid @pay and sum(ordre, amount) > 1");
    assert_eq!(problems(&misspelt), ["there is no task `ordre`"]);
    let absent =
        Folder::with("seq(pay) task refund {} obligation forbid @pay and sum(refund, amount) > 1");
    assert_eq!(problems(&absent), [""; 0]);
    let rule = "seq(card, cash) obligation forbid last(pay, amount) > 1";
    let bound = Folder::with(format!("{rule} block pay = card")).run("ir m.bpc").stdout;
    assert!(bound.contains("forbid last(card, amount) > 1"), "{bound}");
    let several = problems(&Folder::with(format!("{rule} block pay = xor(card, cash)")));
    assert!(several[0].starts_with("`pay` stands for several tasks"), "{several:?}");
}

#[test]
fn a_list_is_found_beside_the_file_that_names_it() {
    let folder = Folder::with(
        "seq(pay) import 'rules/r.bpc'\n/// Accepted.\nwaive r for file('waived.txt')",
    )
    .and("rules/r.bpc", "obligation r: forbid @pay and data(vendor) in file('blocked.txt')")
    .and("waived.txt", "PO-1");
    assert_eq!(problems(&folder), ["cannot read `rules/blocked.txt`: there is no such file"]);
    folder.write("rules/blocked.txt", " \r\n\n");
    assert!(problems(&folder).contains(&"the list in `rules/blocked.txt` is empty".into()));
}

/// The cases that violate the rule, in a log with one `pay` for each `case,time,vendor`.
fn violating(folder: &Folder, rows: &[String]) -> Vec<String> {
    let rows: String = rows.iter().map(|row| format!("pay,{row}\n")).collect();
    folder.write("log.csv", format!("activity,case,time,vendor\n{rows}"));
    let report = folder.json("audit m.bpc log.csv --limit 100");
    let mut cases: Vec<String> = each(&report["logs"][0]["obligations"][0]["violations"], "case")
        .into_iter()
        .map(String::from)
        .collect();
    cases.sort();
    cases
}

#[test]
fn a_list_may_have_a_million_lines_in_any_encoding() {
    let lines: String = (0..1_000_000).map(|number| format!(" V{number} \r\n")).collect();
    let utf16: Vec<u8> =
        format!("\u{feff}{lines}Müller").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let folder = Folder::with("obligation forbid @pay and data(vendor) in file('list.txt')")
        .and("list.txt", utf16);
    let rows = ["V999999", "V1000000", "Müller"]
        .map(|vendor| format!("{vendor},2026-01-01T10:00,{vendor}"));
    assert_eq!(violating(&folder, &rows), ["Müller", "V999999"]);
}

/// The days from 20 to 31 December 2026 that are holidays.
fn holidays(folder: &Folder) -> String {
    let rows: Vec<String> = (20..=31).map(|day| format!("{day},2026-12-{day}T10:00,V")).collect();
    violating(folder, &rows).join(" ")
}

fn with_event(event: &str) -> Folder {
    let zone = "BEGIN:VTIMEZONE\nBEGIN:STANDARD\nDTSTART:20261220T030000\nRRULE:FREQ=YEARLY\nEND:STANDARD\nEND:VTIMEZONE";
    let calendar =
        format!("BEGIN:VCALENDAR\n{zone}\nBEGIN:VEVENT\n{event}\nEND:VEVENT\nEND:VCALENDAR\n");
    Folder::with("seq(pay) holidays from 'h.ics' obligation forbid @pay and on(holiday)")
        .and("h.ics", calendar.replace('\n', "\r\n"))
}

#[test]
fn holidays_add_up_across_statements_and_imports() {
    let folder = Folder::with(
        "holidays '2026-12-24' import 'a/h.bpc' obligation forbid @pay and on(holiday)",
    )
    .and("a/h.bpc", "holidays from 'days.txt' holidays '2026-12-31', '2026-12-24'")
    .and("a/days.txt", "2026-12-25\n\n 2026-12-26 \n");
    assert_eq!(holidays(&folder), "24 25 26 31");
    folder.write("a/days.txt", "2026-12-25\n26.12.2026\n");
    let report = folder.json("check m.bpc");
    assert_eq!(each(&report["diagnostics"], "message"), ["`26.12.2026` is no date"]);
    assert_eq!(report["diagnostics"][0]["location"]["line"], 2);
}

#[test]
fn a_calendar_names_each_day_of_its_events() {
    for (event, days) in [
        ("DTSTART;VALUE=DATE:20261225", "25"),
        ("DTSTART;VALUE=DATE:20261225\nDTEND;VALUE=DATE:20261227", "25 26"),
        ("dtstart;value=date:2026\n 1225\nSUMMARY:a\n\tRRULE:b", "25"),
        ("DTSTART:20261222\nDURATION:P1W", "22 23 24 25 26 27 28"),
        ("DTSTART:20261225\nBEGIN:VALARM\nDURATION:P3D\nEND:VALARM", "25"),
        ("DTSTART;TZID=\"(UTC+01:00) Rome\":20261225T000000\nDTEND:20261226T000000", "25"),
        ("DTSTART:20261224T120000Z\nDURATION:PT13H", "24 25"),
    ] {
        assert_eq!(holidays(&with_event(event)), days, "{event}");
    }
}

#[test]
fn what_a_calendar_cannot_say_is_pointed_out() {
    for (event, problem) in [
        ("DTSTART:20261225\nRRULE:FREQ=YEARLY", "a holiday cannot repeat"),
        ("DTSTART:20261225\nRDATE:20271225", "a holiday cannot repeat"),
        ("DTSTART:20261232", "`20261232` is no date"),
        ("DTSTART:20261225\nDTEND:20261224", "this calendar is damaged"),
        ("DTSTART:20261225\nBEGIN:VEVENT", "this calendar is damaged"),
        ("SUMMARY:Christmas", "this calendar is damaged"),
        ("DTSTART:00010101\nDTEND:99991231", "a file of holidays names at most 100,000 days"),
        ("DTSTART:20261224T120000", "this event has a time of day, and a holiday is a whole day"),
        ("DTSTART:20261225\nSTATUS:CANCELLED", "a cancelled event is no holiday"),
    ] {
        let found = problems(&with_event(event));
        assert!(found.contains(&problem.into()), "{event}: {found:?}");
    }
}

#[test]
fn the_repl_saves_holidays_waivers_and_the_paths_of_lists() {
    let folder = Folder::new()
        .and(
            "rules.bpc",
            "obligation a: forbid @pay\nobligation b: forbid data(vendor) in file(\"list.txt\")\n",
        )
        .and("list.txt", "V1\n")
        .and("out/keep", "");
    let script = "import \"rules.bpc\"\nholidays \"2026-12-25\"\n/// Kept.\nwaive b for file(\"list.txt\")\n\
        /// Gone.\nwaive a for \"PO-1\"\n:drop a\n:save out/m.bpc\n";
    let output = folder.pipe("", script).stdout;
    assert!(output.contains("added 1 holiday") && output.contains("added 1 waiver"), "{output}");
    let saved = folder.read("out/m.bpc");
    let lines: Vec<&str> = saved.lines().filter(|line| !line.is_empty()).collect();
    let expected = [
        "obligation b: forbid data(vendor) in file(\"../list.txt\")",
        "holidays \"2026-12-25\"",
        "/// Kept.",
        "waive b for file(\"../list.txt\")",
    ];
    assert_eq!(lines, expected);
}
