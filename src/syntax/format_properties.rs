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
