//! What a program can ask of an audit.

use crate::analysis::audit::{AuditRequest, Kept, Quoting};
use crate::api::Cancellation;
use crate::audit::Completeness;
use crate::disk;
use crate::log::{Decimal, FirstRow};

/// The choices for [`Model::audit`](crate::Model::audit). Each method is like the flag of the same name.
///
/// ```
/// let model = bpc::compile("rules.bpc", "task reply {} obligation achieve @reply after @ask")?;
/// let log = "Ticket;What;When\n7;ask;03/04/2026\n";
/// let options = bpc::AuditOptions::new().case("Ticket").activity("What").time("When");
/// let audit = model.audit("log.csv", log.as_bytes(), &options.date_format("%d/%m/%Y").open())?;
/// assert_eq!(audit.obligations().next().unwrap().cases(bpc::Standing::Pending), 1);
/// # Ok::<(), bpc::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct AuditOptions {
    pub(in crate::api) request: AuditRequest,
    pub(in crate::api) cancellation: Cancellation,
}

impl Default for AuditOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl AuditOptions {
    /// Every obligation, on a log with the usual names whose cases are all finished.
    pub fn new() -> Self {
        Self { request: AuditRequest::new(disk::temporary_file), cancellation: Cancellation::new() }
    }

    /// The column or key that has the name of the case.
    pub fn case(mut self, name: &str) -> Self {
        self.request.layout.case = vec![name.into()];
        self
    }

    /// Several columns or keys whose values together name the case, like `--case` given several times.
    pub fn case_of<S: AsRef<str>>(mut self, names: impl IntoIterator<Item = S>) -> Self {
        self.request.layout.case = names.into_iter().map(|name| name.as_ref().into()).collect();
        self
    }

    /// The column or key that has the activity.
    pub fn activity(mut self, name: &str) -> Self {
        self.request.layout.activity = Some(name.into());
        self
    }

    /// The column or key that has the time.
    pub fn time(mut self, name: &str) -> Self {
        self.request.layout.time = vec![name.into()];
        self
    }

    /// The columns or keys that have the date and then the time of day, like `--time` given twice.
    pub fn time_of<S: AsRef<str>>(mut self, names: impl IntoIterator<Item = S>) -> Self {
        self.request.layout.time = names.into_iter().map(|name| name.as_ref().into()).collect();
        self
    }

    /// The column or key that has the person.
    pub fn resource(mut self, name: &str) -> Self {
        self.request.layout.resource = Some(name.into());
        self
    }

    /// The column or key that has the role.
    pub fn role(mut self, name: &str) -> Self {
        self.request.layout.role = Some(name.into());
        self
    }

    /// How dates are written, such as `%d/%m/%Y %H:%M`.
    pub fn date_format(mut self, format: &str) -> Self {
        self.request.layout.date_format = Some(format.into());
        self
    }

    /// The clock on which days count, such as `Europe/Berlin`.
    pub fn timezone(mut self, name: &str) -> Self {
        self.request.layout.timezone = Some(name.into());
        self
    }

    /// Whether a comma stands before the fraction of a number, and not a point.
    pub fn decimal_comma(mut self, is_comma: bool) -> Self {
        self.request.layout.decimal = Some(if is_comma { Decimal::Comma } else { Decimal::Point });
        self
    }

    /// The lifecycle value of the events that count, or `all`.
    pub fn lifecycle(mut self, value: &str) -> Self {
        self.request.layout.lifecycle = Some(value.into());
        self
    }

    /// The column or key that has the lifecycle value.
    pub fn lifecycle_column(mut self, name: &str) -> Self {
        self.request.layout.lifecycle_column = Some(name.into());
        self
    }

    /// The first row is an event, and columns go by their numbers from 1.
    pub fn no_header(mut self) -> Self {
        self.request.layout.first_row = FirstRow::Event;
        self
    }

    /// Cases may be unfinished.
    pub fn open(mut self) -> Self {
        self.request.layout.completeness = Completeness::MayBeOpen;
        self
    }

    /// Only this obligation, by its name or its text, and any others that are named so.
    pub fn obligation(mut self, name: &str) -> Self {
        self.request.selection.add_obligation(name);
        self
    }

    /// Only a breach on or after this date counts. It is written as in `2026-01-31`.
    pub fn since(mut self, date: &str) -> Self {
        self.request.since = Some(date.into());
        self
    }

    /// Counts the findings by the values of this attribute, and of any others that are named so.
    pub fn by(mut self, key: &str) -> Self {
        self.request.by.push(key.into());
        self
    }

    /// Totals this attribute over the violations of each obligation.
    pub fn amount(mut self, key: &str) -> Self {
        self.request.amount = Some(key.into());
        self
    }

    /// Gives each search for a `follow` so many millions of steps.
    pub fn budget(mut self, millions: u32) -> Self {
        self.request.budget = Some(millions);
        self
    }

    /// Keeps so many violating cases of each obligation, and not ten.
    pub fn limit(mut self, cases: usize) -> Self {
        self.request.limit = cases;
        self
    }

    /// Also lists every violation, whatever the limit, as [`AuditFormat::Csv`](crate::AuditFormat::Csv)
    /// needs. A long list waits in a temporary file.
    pub fn all_violations(mut self) -> Self {
        self.request.kept = Kept::AllViolations;
        self
    }

    /// Gathers all that [`AuditFormat::Xlsx`](crate::AuditFormat::Xlsx) shows: every finding, waived or not,
    /// and the SHA-256 of each log. It lifts the [`limit`](Self::limit).
    #[cfg(feature = "xlsx")]
    pub fn for_working_paper(mut self) -> Self {
        self.request = self.request.for_working_paper();
        self
    }

    /// Gathers all that [`Model::html_report_with`](crate::Model::html_report_with) shows: where violations
    /// gather, how late each was, and the SHA-256 of each log. It sets the [`limit`](Self::limit) to 5,000.
    pub fn for_html_report(mut self) -> Self {
        self.request = self.request.for_html_report();
        self.all_violations()
    }

    /// Draws violations on the log's own lines, and not on the names of their events. A file is read a
    /// second time for that, and a stream is copied to a temporary file.
    pub fn quote_lines(mut self) -> Self {
        self.request.quoting = Quoting::LinesOfLog;
        self
    }

    /// Lets another thread stop the audit, which then ends in an error.
    pub fn cancellation(mut self, cancellation: &Cancellation) -> Self {
        self.cancellation = cancellation.clone();
        self
    }
}
