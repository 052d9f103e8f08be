//! What an audit finds out with a `follow`: deviations, and whether design or operation is at fault.

use super::{AuditedObligation, CaseStep, CaseViolation};
use crate::audit::{Deviation, DeviationKind, RankedSlip};
use crate::check::Outcome;
use crate::report::audit::deviations::slip_text;

impl<'a> AuditedObligation<'a> {
    /// For a `follow`, the total number of deviations over all cases.
    ///
    /// ```
    /// let rules = "process order = seq(pay, pack, ship)  obligation follow order";
    /// let log = "case,activity\n7,pay\n7,ship\n8,pay\n8,pack\n8,ship\n";
    /// let audit = bpc::compile("order.bpc", rules)?.audit("log.csv", log.as_bytes(), &bpc::AuditOptions::new())?;
    /// let rule = audit.obligations().next().unwrap();
    /// assert_eq!(rule.distance(), Some(1));
    /// assert_eq!(rule.ranked_deviations()[0].text(), "`pack` is missing");
    ///
    /// let violation = rule.violations().next().unwrap();
    /// let deviation = violation.deviations()[0];
    /// assert_eq!((deviation.kind(), deviation.task()), (bpc::DeviationKind::Missing, "pack"));
    /// assert_eq!(deviation.at().task(), "ship");
    /// # Ok::<(), bpc::Error>(())
    /// ```
    pub fn distance(&self) -> Option<u64> {
        self.0.courses().map(|courses| courses.distance)
    }

    /// It is false if some case is undecided, or if its distance is only an upper bound.
    pub fn is_exact(&self) -> bool {
        self.0.is_exact()
    }

    /// For a `follow`, what its violating cases do wrong. What the most cases have comes first.
    pub fn ranked_deviations(&self) -> Vec<RankedDeviation<'a>> {
        let ranking = self.0.courses().into_iter().flat_map(|courses| courses.ranking());
        ranking.map(RankedDeviation).collect()
    }

    /// What a check of the followed process comes to with this rule, without waivers and `tolerate`.
    /// It is `None` unless the file has one `follow`, and this is another rule without `per`.
    ///
    /// ```
    /// let rules = "process order = and(pay, ship)  obligation follow order  obligation forbid @ship until @pay";
    /// let log = "case,activity\n7,ship\n7,pay\n";
    /// let audit = bpc::compile("order.bpc", rules)?.audit("log.csv", log.as_bytes(), &bpc::AuditOptions::new())?;
    /// let rule = audit.obligations().nth(1).unwrap();
    /// assert_eq!(rule.model(), Some(bpc::Outcome::Violated));
    /// assert_eq!(rule.violated_on_model(), Some(1));
    /// assert!(rule.conclusion().unwrap().contains("a fault of design"));
    /// # Ok::<(), bpc::Error>(())
    /// ```
    pub fn model(&self) -> Option<Outcome> {
        self.0.model
    }

    /// How many of the violating cases follow that process.
    pub fn violated_on_model(&self) -> Option<u64> {
        self.0.model.and(self.0.tally).map(|tally| tally.violated_on_model)
    }

    /// Whether design or operation is at fault, in words. There is none if [`Self::model`] is undecided.
    pub fn conclusion(&self) -> Option<String> {
        self.0.diagnosis()?.conclusion
    }
}

impl CaseViolation<'_> {
    /// How the case deviates from the followed process, in the order of its events. Their number is its
    /// distance.
    pub fn deviations(&self) -> Vec<CaseDeviation<'_>> {
        let deviations = self.violation.departure.iter().flat_map(|own| &own.deviations);
        deviations.map(CaseDeviation).collect()
    }

    /// It is false if fewer deviations might do.
    pub fn is_exact(&self) -> bool {
        self.violation.departure.as_ref().is_none_or(|own| own.is_exact)
    }

    /// Whether the case follows the process. `None` if none is followed, or if that is undecided.
    pub fn is_on_model(&self) -> Option<bool> {
        self.violation.is_on_model
    }
}

/// One way in which a case differs from the nearest run of a process.
#[derive(Clone, Copy, Debug)]
pub struct CaseDeviation<'a>(&'a Deviation);

impl<'a> CaseDeviation<'a> {
    /// Whether an event is extra or a task is missing.
    pub fn kind(&self) -> DeviationKind {
        self.0.kind
    }

    /// As the log has it for an extra one, and as the model does for a missing one.
    pub fn task(&self) -> &'a str {
        &self.0.task
    }

    /// The extra event, or whatever comes next after the missing task.
    pub fn at(&self) -> CaseStep<'a> {
        CaseStep(&self.0.at)
    }

    /// Whether the same task is extra in one place and missing in another.
    pub fn is_out_of_order(&self) -> bool {
        self.0.other_half.is_some()
    }
}

/// Something that is wrong with one task in some cases.
#[derive(Clone, Copy, Debug)]
pub struct RankedDeviation<'a>(RankedSlip<'a>);

impl<'a> RankedDeviation<'a> {
    /// The task, or for an extra one the activity.
    pub fn task(&self) -> &'a str {
        self.0.task
    }

    /// What is wrong, in words.
    pub fn text(&self) -> String {
        slip_text(self.0)
    }

    /// How many violating cases have it.
    pub fn cases(&self) -> u64 {
        self.0.cases
    }
}
