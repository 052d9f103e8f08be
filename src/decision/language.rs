//! Which language a condition is in, and what each language makes of a variable that has no value.

use std::cmp::Ordering;

use crate::syntax::rule::Comparison;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    Juel,
    Feel,
    Groovy,
    Java,
    JavaScript,
    Python,
    /// XPath, MVEL, or a text of which the model says nothing. Modelling tools write XPath, which is the
    /// default of BPMN, on conditions in any language.
    Unstated,
}

/// What a test gives for an absent value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Answer {
    True,
    False,
    /// It gives `null` or raises an error, so the test is not true and nor is its negation.
    Neither,
}

/// The answers for the two ways of being absent. Where the engines of one language differ, each of the
/// two stands for one of them.
#[derive(Clone, Copy, Debug)]
pub(super) struct IfAbsent {
    pub null: Answer,
    pub undefined: Answer,
}

impl Answer {
    pub fn of(holds: bool) -> Self {
        if holds { Self::True } else { Self::False }
    }
}

impl IfAbsent {
    pub const FALSE: Self = Self::always(Answer::False);
    pub const FALSE_OR_NEITHER: Self = Self { null: Answer::False, undefined: Answer::Neither };

    pub const fn always(answer: Answer) -> Self {
        Self { null: answer, undefined: answer }
    }
}

impl Language {
    /// By the name or the address that a model gives for it.
    pub fn named(name: &str) -> Self {
        let name = name.trim().to_lowercase();
        let has = |part: &str| name.contains(part);
        if has("feel") {
            Self::Feel
        } else if has("groovy") {
            Self::Groovy
        } else if has("javascript") || has("ecmascript") || has("nashorn") || name == "js" {
            Self::JavaScript
        } else if has("python") || has("jython") {
            Self::Python
        } else if name == "java" || name.ends_with("/java") {
            Self::Java
        } else {
            Self::Unstated
        }
    }

    /// The language that the marks around a text show, and the text without them.
    pub(super) fn unwrap(self, text: &str) -> (Self, &str) {
        let text = text.trim();
        let in_braces = text.strip_prefix("${").or(text.strip_prefix("#{"));
        if let Some(inner) = in_braces.and_then(|rest| rest.strip_suffix('}')) {
            return (Self::Juel, inner);
        }
        match text.strip_prefix('=') {
            Some(rest) => (Self::Feel, rest),
            None => (self, text),
        }
    }

    /// Whether a text in it may be several statements.
    pub(super) fn is_script(self) -> bool {
        matches!(self, Self::Groovy | Self::JavaScript | Self::Python)
    }

    /// For a variable that stands alone as a condition.
    pub(super) fn absent_alone(self) -> IfAbsent {
        match self {
            Self::Juel | Self::Groovy | Self::JavaScript => IfAbsent::FALSE,
            Self::Feel | Self::Java => IfAbsent::always(Answer::Neither),
            Self::Python | Self::Unstated => IfAbsent::FALSE_OR_NEITHER,
        }
    }

    /// For `==` against a number, a text or a boolean. `!=` is its negation in every language.
    pub(super) fn absent_equals(self) -> IfAbsent {
        match self {
            Self::Juel | Self::Feel | Self::Groovy | Self::JavaScript => IfAbsent::FALSE,
            // Java unboxes the variable, which fails.
            Self::Java => IfAbsent::always(Answer::Neither),
            Self::Python | Self::Unstated => IfAbsent::FALSE_OR_NEITHER,
        }
    }

    /// For `<`, `<=`, `>` and `>=` against a number.
    pub(super) fn absent_in_order(self, comparison: Comparison, number: f64) -> IfAbsent {
        let as_least = Answer::of(comparison.holds(Ordering::Less));
        match self {
            Self::Juel => IfAbsent::FALSE,
            Self::Feel | Self::Java => IfAbsent::always(Answer::Neither),
            Self::Groovy => IfAbsent::always(as_least),
            // `null` counts as 0, and `undefined` as no number at all.
            Self::JavaScript => IfAbsent {
                null: Answer::of(
                    0f64.partial_cmp(&number).is_some_and(|order| comparison.holds(order)),
                ),
                undefined: Answer::False,
            },
            // Python 3 raises an error. Jython is Python 2, in which `None` is less than everything.
            Self::Python => IfAbsent { null: as_least, undefined: Answer::Neither },
            Self::Unstated => IfAbsent::FALSE_OR_NEITHER,
        }
    }

    /// For a method that is called on the variable, as in `status.equals("open")`.
    pub(super) fn absent_method(self) -> IfAbsent {
        match self {
            Self::Juel => IfAbsent::FALSE,
            // `x?.equals(…)` gives a value that counts as false, where `x.equals(…)` fails.
            Self::Groovy | Self::JavaScript | Self::Unstated => IfAbsent::FALSE_OR_NEITHER,
            Self::Feel | Self::Java | Self::Python => IfAbsent::always(Answer::Neither),
        }
    }
}
