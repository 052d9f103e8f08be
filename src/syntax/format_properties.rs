//! The formatter on random models, with random space, comments and spellings between their tokens.

use proptest::prelude::*;

use super::format::format;
use super::tokens::{TokenKind, tokens};
use crate::check::random::{ALL_OPERATORS, model, program, seeded};
use crate::source::SourceFile;

const GAPS: &[&str] = &[
    " ",
    " ",
    " ",
    " ",
    " ",
    " ",
    "\t",
    "\n",
    "\n\n\n",
    " // c\n",
    "\n# c\n",
    " /* c */ ",
    "\n/* c */\n",
    " /* c\n c */ ",
    "\n/// doc\n",
];
const EXTRAS: &str = "task 'a very long name, which takes up so much of a line that it has to break' { x, -y } task e {} block process = seq(task, «b») process p = seq(process)";

fn untidy() -> impl Strategy<Value = String> {
    let dice = prop::collection::vec(any::<u8>(), 400);
    (model(ALL_OPERATORS, 14, 2), dice, 6..=GAPS.len()).prop_map(|(source, dice, gaps)| {
        let source = format!("{source} {EXTRAS}");
        let mut dice = dice.into_iter().map(usize::from).cycle();
        let mut text = String::new();
        for token in tokens(&source, 0) {
            let mut roll = |sides| dice.next().unwrap() % sides;
            text += GAPS[roll(gaps)];
            text += &match (token.text, roll(4)) {
                ("-", 0) => "not".into(),
                (")", 0) => format!(",{})", GAPS[roll(gaps)]),
                (keyword, 0) if token.starts_statement() => {
                    format!(";{}{keyword}", GAPS[roll(gaps)])
                }
                (keyword, 1) if token.kind == TokenKind::Keyword => keyword.to_uppercase(),
                (other, _) => other.into(),
            };
        }
        text
    })
}

/// Statements whose last or first word could be taken for part of a neighbour.
const NEIGHBOURS: &[&str] = &[
    "process p from 'm.bpmn'",
    "process q FROM 'm.bpmn' POOL Shop",
    "process from = Pool",
    "task POOL { x }",
    "task From { not From }",
    "task TASK { Maintain }",
    "block b = Process { x }",
    "obligation FORBID x",
    "obligation Task : achieve Task when Pool",
    "obligation achieve NOT x UNTIL START",
    "import 'rules.bpc'",
];
const BARE: &[&str] =
    &["POOL", "Pool { x }", "From", "'pool'", "SKIP", "Import { }", "OR ( POOL )"];
const COMMENTS: &[&str] =
    &[" /* c */ ", " // c\n", "\n# c\n", "\n/// doc\n", " /// c\n", "\n/* c */ /// c\n", "/*\n*/"];

fn commented() -> impl Strategy<Value = String> {
    let statements = prop::sample::subsequence(NEIGHBOURS, 1..5).prop_shuffle();
    let dice = prop::collection::vec(any::<u8>(), 200);
    (statements, prop::sample::select(BARE), dice).prop_map(|(mut statements, bare, dice)| {
        let mut dice = dice.into_iter().map(usize::from).cycle();
        let mut roll = |sides: usize| dice.next().unwrap() % sides;
        statements.insert(roll(statements.len() + 1), bare);
        let source: String =
            statements.iter().flat_map(|text| [text, [" ", " ; "][roll(2)]]).collect();
        tokens(&source, 0).flat_map(|token| [COMMENTS[roll(COMMENTS.len())], token.text]).collect()
    })
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn formatting_never_changes_the_ir_with_comments_in_every_gap(text in commented()) {
        prop_assume!(crate::fuzzing::meaning(&text).is_some());
        crate::fuzzing::format_anything(text.as_bytes());
    }
}

/// Rules with values and groups, and lists that are long enough to be broken. Each space becomes a
/// random gap, and each `_` a plain space.
const CONTROLS: &[&str] = &[
    "obligation forbid @a unless ABS ( last ( a , x ) − ( Sum ( end , case:x ) + -1.5 ) * 2 ) ≤ ( 50 / count ( a ) )",
    "obligation forbid this ( time ) > data ( due ) + 3_days and not on ( Weekend ) PER case , 'day' , org:unit",
    "obligation achieve @a within 2d otherwise achieve @b per vendor Tolerate 12.5%",
    "obligation forbid not ( data ( x ) IN ( 1 , -2 , ( 3 ) , 'a_long_text_that_fills_much_of_a_line' , b , «another_that_is_as_long» ) )",
    "obligation forbid this ( case:'a_b' ) in File ( 'list.txt' ) or '2026-01-01' < this ( time )",
    "Holidays '2026-01-01' , '2026-01-06' , '2026-04-03' , '2026-04-06' , '2026-05-01' , '2026-12-25'",
    "obligation r : forbid on \n///_Accepted.\n WAIVE r For PO-1 , 'PO_2' , file",
    "obligation s : forbid in \n///_Accepted.\n waive s for file ( 'list.txt' )",
];
const BARE_BESIDE_CONTROLS: &[&str] =
    &["after", "per", "holidays", "waive", "days", "'x'", "and ( a )"];

fn controls() -> impl Strategy<Value = String> {
    let statements = prop::sample::subsequence(CONTROLS, 1..5).prop_shuffle();
    let dice = prop::collection::vec(any::<u8>(), 200);
    let parts = (statements, prop::sample::select(BARE_BESIDE_CONTROLS), dice, 1..=GAPS.len());
    parts.prop_map(|(mut statements, bare, dice, gaps)| {
        let mut dice = dice.into_iter().map(usize::from).cycle();
        let mut roll = |sides: usize| dice.next().unwrap() % sides;
        statements.insert(roll(statements.len() + 1), bare);
        let source = format!("task a {{}} task b {{}} ; {}", statements.join(" ; "));
        source.split(' ').map(|word| word.replace('_', " ") + GAPS[roll(gaps)]).collect()
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn formatting_keeps_values_groups_holidays_and_waivers(text in controls()) {
        // Every text is sound, so there is a meaning to keep.
        prop_assert!(crate::fuzzing::meaning(&text).is_some());
        crate::fuzzing::format_anything(text.as_bytes());
    }
}

#[test]
fn a_word_is_a_keyword_only_where_the_parser_says_so() {
    assert_eq!(formatted("process p FROM 'm.bpmn' POOL"), "process p from \"m.bpmn\";\nPOOL\n");
}

fn formatted(text: &str) -> String {
    format(&SourceFile::alone(text.into())).unwrap()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn formatting_keeps_meaning_and_comments_and_is_idempotent(text in untidy()) {
        // The model is sound, so there is a meaning to keep.
        program(&text);
        crate::fuzzing::format_anything(text.as_bytes());
        let once = formatted(&text);
        let with_crlf = formatted(&format!("\n{text}").replace('\n', "\r\n"));
        prop_assert_eq!(with_crlf, once.replace('\n', "\r\n"));
    }
}

#[test]
fn a_semicolon_stays_where_it_is_needed() {
    assert_eq!(formatted("a { x }; seq(b); c; task d {};"), "a { x };\nseq(b)\nc\ntask d {}\n");
}
