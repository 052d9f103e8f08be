//! The one table of keywords. The tests below hold the grammar and the editors' files to it.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    /// Opens a statement.
    Statement,
    /// A kind of obligation.
    Modality,
    /// Opens a further part of an obligation.
    Clause,
    /// Opens a part of a `task` or `variable` line.
    Detail,
    /// Opens a condition, before its bracket.
    Test,
    /// Opens a value, before its bracket.
    Value,
    /// Leads to a list of values or of names.
    List,
    Operator,
    /// A step that needs no definition.
    Step,
    /// Part of `process … from … pool`.
    Model,
    Negation,
}

macro_rules! keywords {
    ($($class:ident: $($keyword:ident $text:literal),*;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Keyword {
            $($($keyword,)*)*
        }

        impl Keyword {
            pub const ALL: &[Self] = &[$($(Self::$keyword,)*)*];

            pub const fn text(self) -> &'static str {
                match self {
                    $($(Self::$keyword => $text,)*)*
                }
            }

            pub fn class(self) -> Class {
                match self {
                    $($(Self::$keyword => Class::$class,)*)*
                }
            }
        }
    };
}

keywords! {
    Statement: Import "import", Task "task", Block "block", Process "process", Obligation "obligation", Holidays "holidays", Waive "waive", Variable "variable";
    Modality: Achieve "achieve", Maintain "maintain", Forbid "forbid", Permit "permit", Follow "follow";
    Clause: When "when", After "after", Until "until", Within "within", Unless "unless", Otherwise "otherwise", Ignoring "ignoring", Per "per", Tolerate "tolerate";
    Detail: Set "set", By "by", Takes "takes", If "if";
    Test: Done "done", Count "count", Role "role", Same "same", Data "data", On "on";
    Value: This "this", Last "last", Sum "sum", Distinct "distinct", Abs "abs";
    List: In "in", For "for", File "file";
    Operator: Seq "seq", Xor "xor", And "and", Or "or", Loop "loop";
    Step: Skip "skip", Start "start", End "end";
    Model: From "from", Pool "pool", Together "together";
    Negation: Not "not";
}

impl Keyword {
    /// The keyword that a word spells in any letter case, whether or not it is one where it stands.
    pub fn spelt(word: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|keyword| word.eq_ignore_ascii_case(keyword.text()))
    }

    /// Whether its bracket follows it with no space, as in `done(pay)`.
    pub fn takes_arguments(self) -> bool {
        matches!(self.class(), Class::Test | Class::Value) || self == Self::File
    }
}

impl Class {
    pub fn words(self) -> impl Iterator<Item = &'static str> + Clone {
        let own = Keyword::ALL.iter().filter(move |keyword| keyword.class() == self);
        own.map(|keyword| keyword.text())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::Keyword;

    /// Each piece of `text` that follows `open`, up to the next `close`.
    fn between<'a>(text: &'a str, open: &'a str, close: &'a str) -> impl Iterator<Item = &'a str> {
        text.split(open).skip(1).map(move |rest| rest.split_once(close).unwrap().0)
    }

    fn assert_is_the_table<'a>(words: impl Iterator<Item = &'a str>) {
        let table: BTreeSet<&str> = Keyword::ALL.iter().map(|keyword| keyword.text()).collect();
        assert_eq!(words.collect::<BTreeSet<_>>(), table);
    }

    #[test]
    fn the_grammar_has_the_same_keywords() {
        let grammar = include_str!("../../grammar/bpc.pest");
        let (rules, _) = grammar.split_once("// ---- Words that are no keywords").unwrap();
        assert_is_the_table(between(rules, "^\"", "\""));
    }

    #[test]
    fn vs_code_has_the_same_keywords() {
        let text = include_str!("../../editors/vscode/syntaxes/bpc.tmLanguage.json");
        assert_is_the_table(between(text, "(?i:", ")").flat_map(|list| list.split('|')));
    }

    #[test]
    fn the_page_has_the_same_keywords() {
        let text = include_str!("../../editors/web/src/language.ts");
        let table = between(text, "const KEYWORDS = {", "};").next().unwrap();
        assert_is_the_table(table.split('"').skip(1).step_by(2).flat_map(str::split_whitespace));
    }

    #[test]
    fn vim_has_the_same_keywords() {
        let text = include_str!("../../editors/vim/syntax/bpc.vim");
        assert_is_the_table(between(text, "s:words('", "'").flat_map(str::split_whitespace));
    }

    #[test]
    fn emacs_has_the_same_keywords() {
        let text = include_str!("../../editors/emacs/bpc-mode.el");
        let table = between(text, "(defconst bpc--keywords", "))").next().unwrap();
        assert_is_the_table(table.split('"').skip(1).step_by(2));
    }
}
