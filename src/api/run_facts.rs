//! The values in the run of a violation, and what that run assumes.

use crate::check::valued::assumptions;
use crate::decision::{Example, Shown};
use crate::report::variables::assumption_text;

/// A declared variable at the step where a run breaks its rule.
///
/// ```
/// let source = "variable amount  seq(order, pay)  obligation forbid @pay and data(amount) > 100";
/// let report = bpc::compile("m.bpc", source)?.check()?;
/// let values = report.verdicts().next().unwrap().violation().unwrap().values();
/// assert_eq!(values[0].description(), Some("amount > 100"));
/// assert_eq!(values[0].example(), bpc::ExampleValue::Number(101.0));
/// # Ok::<(), bpc::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct VariableValue<'a>(pub(super) &'a Shown);

/// One value that a variable can have.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ExampleValue<'a> {
    /// The variable has no value.
    Absent,
    /// `true` or `false`.
    Boolean(bool),
    /// A number, which need not be whole.
    Number(f64),
    /// A text, without quotes.
    Text(&'a str),
}

impl<'a> VariableValue<'a> {
    /// The name of the variable.
    pub fn name(&self) -> &'a str {
        &self.0.name
    }

    /// The values for which the run goes as shown, such as `amount > 100`; `None` if any will do.
    pub fn description(&self) -> Option<&'a str> {
        self.0.description.as_deref()
    }

    /// One of those values.
    pub fn example(&self) -> ExampleValue<'a> {
        match &self.0.example {
            Example::Absent => ExampleValue::Absent,
            &Example::Boolean(value) => ExampleValue::Boolean(value),
            &Example::Number(number) => ExampleValue::Number(number),
            Example::Text(text) => ExampleValue::Text(text),
        }
    }
}

/// Something that the run of a violation takes for granted, and that the owner of the model may not expect.
#[derive(Clone, Copy, Debug)]
pub struct Assumption<'a>(pub(super) &'a assumptions::Assumption);

impl<'a> Assumption<'a> {
    /// Its kind as JSON spells it, such as `variable-changes`. Later releases may add kinds.
    pub fn kind(&self) -> &'static str {
        self.0.kind()
    }

    /// What a report says of it. The wording may change between releases.
    pub fn message(&self) -> String {
        assumption_text(self.0)
    }

    /// For the kind `variable-changes`, the variable.
    pub fn variable(&self) -> Option<&'a str> {
        self.0.changing_variable()
    }
}
