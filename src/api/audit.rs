//! Audits as the library's users ask for them and read them.

use std::fmt;
use std::io::Read;

use super::{Cancellation, Error, Model, Problem};
use crate::analysis::Conclusion;
use crate::audit::{self, Finding, Settings, Standing};
use crate::check::{Caveat, Outcome};
use crate::log::{Decimal, dates};
use crate::report::audit::{human, json};
use crate::report::markup::to_text;

/// The choices for [`Model::audit`]. Each method is like the flag of the same name.
///
/// ```
/// let model = bpc::compile("rules.bpc", "task reply {} obligation achieve @reply after @ask")?;
/// let log = "Ticket;What;When\n7;ask;03/04/2026\n";
/// let options = bpc::AuditOptions::new().case("Ticket").activity("What").time("When");
/// let audit = model.audit("log.csv", log.as_bytes(), &options.date_format("%d/%m/%Y").open())?;
/// assert_eq!(audit.obligations().next().unwrap().cases(bpc::Standing::Pending), 1);
/// # Ok::<(), bpc::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct AuditOptions {
    settings: Settings,
    timezone: Option<String>,
    cancellation: Cancellation,
}

impl AuditOptions {
    /// Every obligation, on a log with the usual names whose cases are all finished.
    pub fn new() -> Self {
        Self::default()
    }

    /// The column or key that has the name of the case.
    pub fn case(mut self, name: &str) -> Self {
        self.settings.layout.case = Some(name.into());
        self
    }

    /// The column or key that has the activity.
    pub fn activity(mut self, name: &str) -> Self {
        self.settings.layout.activity = Some(name.into());
        self
    }

    /// The column or key that has the time.
    pub fn time(mut self, name: &str) -> Self {
        self.settings.layout.time = Some(name.into());
        self
    }

    /// The column or key that has the person.
    pub fn resource(mut self, name: &str) -> Self {
        self.settings.layout.resource = Some(name.into());
        self
    }

    /// The column or key that has the role.
    pub fn role(mut self, name: &str) -> Self {
        self.settings.layout.role = Some(name.into());
        self
    }

    /// How dates are written, such as `%d/%m/%Y %H:%M`.
    pub fn date_format(mut self, format: &str) -> Self {
        self.settings.layout.date_format = Some(format.into());
        self
    }

    /// The clock on which days count, such as `Europe/Berlin`.
    pub fn timezone(mut self, name: &str) -> Self {
        self.timezone = Some(name.into());
        self
    }

    /// Whether a comma stands before the fraction of a number, and not a point.
    pub fn decimal_comma(mut self, is_comma: bool) -> Self {
        self.settings.layout.decimal = Some(if is_comma { Decimal::Comma } else { Decimal::Point });
        self
    }

    /// The lifecycle value of the events that count, or `all`.
    pub fn lifecycle(mut self, value: &str) -> Self {
        self.settings.lifecycle = Some(value.into());
        self
    }

    /// Cases may be unfinished.
    pub fn open(mut self) -> Self {
        self.settings.is_open = true;
        self
    }

    /// Only this obligation, by its name or its text, and any others that are named so.
    pub fn obligation(mut self, name: &str) -> Self {
        self.settings.selection.add_obligation(name);
        self
    }

    /// Keeps so many violating cases of each obligation, and not ten.
    pub fn limit(mut self, cases: usize) -> Self {
        self.settings.limit = cases;
        self
    }

    /// Lets another thread stop the reading, which then ends in an error.
    pub fn cancellation(mut self, cancellation: &Cancellation) -> Self {
        self.cancellation = cancellation.clone();
        self
    }

    fn settings(&self) -> Result<Settings, Error> {
        let mut settings = self.settings.clone();
        settings.layout.timezone =
            self.timezone.as_deref().map(dates::zone).transpose().map_err(Error::invalid_log)?;
        Ok(settings)
    }
}

/// What `bpc init` writes for a log, which `open` is asked for twice. `name` is for messages.
///
/// ```
/// let log = "case,activity,time\n7,ask,2026-03-02 09:00\n7,reply,2026-03-05 09:00\n";
/// let rules = bpc::rules_for_log("log.csv", || Ok(log.as_bytes()), &bpc::AuditOptions::new())?;
/// assert!(rules.contains("obligation response: achieve @reply after @ask"));
/// # Ok::<(), bpc::Error>(())
/// ```
///
/// # Errors
/// The log cannot be read whole.
pub fn rules_for_log<R: Read>(
    name: &str,
    open: impl FnMut() -> std::io::Result<R>,
    options: &AuditOptions,
) -> Result<String, Error> {
    crate::starter::for_log(name, open, &options.settings()?, &options.cancellation.0)
        .map_err(|audit| Error::of(&audit.problems).expect("the audit has an error"))
}

impl Model {
    /// Holds a log, in XES or CSV and plain or gzipped, against the obligations. `name` is for messages.
    ///
    /// ```
    /// let model = bpc::compile("rules.bpc", "obligation achieve @reply after @ask within 2d")?;
    /// let log = "case,activity,time\n7,ask,2026-03-02 09:00\n7,reply,2026-03-05 09:00\n";
    /// let audit = model.audit("log.csv", log.as_bytes(), &bpc::AuditOptions::new())?;
    /// let rule = audit.obligations().next().unwrap();
    /// assert_eq!(rule.cases(bpc::Standing::Violated), 1);
    /// assert_eq!(rule.violating_cases().collect::<Vec<_>>(), ["7"]);
    /// # Ok::<(), bpc::Error>(())
    /// ```
    ///
    /// # Errors
    /// The log cannot be read whole, or a rule names what neither it nor the model has.
    pub fn audit(
        &self,
        name: &str,
        log: impl Read,
        options: &AuditOptions,
    ) -> Result<Audit, Error> {
        let mut audit = audit::Audit::new(self.0.clone(), options.settings()?);
        audit.add(name, Ok(log), None, &options.cancellation.0);
        audit.finish();
        Error::of(&audit.problems).map_or(Ok(Audit(audit)), Err)
    }
}

/// What the cases of one log did.
pub struct Audit(pub(super) audit::Audit);

impl Audit {
    /// Whether no case violates an obligation.
    pub fn is_compliant(&self) -> bool {
        self.0.conclusion() == Conclusion::Checked(Outcome::Compliant)
    }

    /// How many cases the log has.
    pub fn cases(&self) -> u64 {
        self.0.logs[0].tally.cases
    }

    /// How many of its events count.
    pub fn events(&self) -> u64 {
        self.0.logs[0].tally.events
    }

    /// In source order.
    pub fn obligations(&self) -> impl Iterator<Item = AuditedObligation<'_>> {
        self.0.all_findings().map(AuditedObligation)
    }

    /// What looks like a mistake in the rules or the log.
    pub fn warnings(&self) -> Vec<Problem> {
        self.0.problems.iter().map(|(sources, warning)| Problem::new(sources, warning)).collect()
    }

    /// What `bpc audit --format json` prints.
    pub fn to_json(&self) -> String {
        to_text(|out| json::write(&self.0, out))
    }
}

/// What `bpc audit` prints, with the names of events in place of the log's lines.
impl fmt::Display for Audit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&to_text(|out| human::write(&self.0, out)))
    }
}

impl fmt::Debug for Audit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.obligations()).finish()
    }
}

/// What the cases of one log did about one obligation.
#[derive(Clone, Copy)]
pub struct AuditedObligation<'a>(Finding<'a>);

impl<'a> AuditedObligation<'a> {
    /// The obligation's name, or its text if it has none.
    pub fn obligation(&self) -> &'a str {
        self.0.obligation.title()
    }

    /// `None` for a `permit`, which is not judged.
    pub fn outcome(&self) -> Option<Outcome> {
        self.0.outcome()
    }

    /// Why a pass may prove less than it seems to.
    pub fn caveat(&self) -> Option<Caveat> {
        self.0.caveat
    }

    /// How many cases stand so.
    pub fn cases(&self, standing: Standing) -> u64 {
        self.0.count.map_or(0, |count| count.of(standing))
    }

    /// The names of the first ones, up to [`AuditOptions::limit`].
    pub fn violating_cases(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.0
            .count
            .into_iter()
            .flat_map(|count| &count.violations)
            .map(|violation| &violation.case[..])
    }
}

impl fmt::Debug for AuditedObligation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AuditedObligation").field(&self.obligation()).field(&self.outcome()).finish()
    }
}
