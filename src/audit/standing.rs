//! How a case stands with a rule.

/// How a case stands with one rule. It has the first that fits of `Violated`, `Waived`, `Earlier`, and then
/// the others in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Standing {
    /// It has broken the rule.
    Violated,
    /// It is unfinished, and still owes something.
    Pending,
    /// An `otherwise` has taken over, and is obeyed.
    Compensated,
    /// The rule came into force, and is obeyed.
    Obeyed,
    /// The rule never came into force.
    Untriggered,
    /// It has broken the rule, and a waiver accepts that.
    Waived,
    /// It broke the rule only before the date from which breaches count.
    Earlier,
    /// It could not be found out whether it follows the process of a `follow`.
    Undecided,
}

impl Standing {
    /// In the order in which reports list them.
    pub(crate) const ALL: [Self; 8] = [
        Self::Violated,
        Self::Undecided,
        Self::Waived,
        Self::Earlier,
        Self::Pending,
        Self::Compensated,
        Self::Obeyed,
        Self::Untriggered,
    ];

    /// Its spelling in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Violated => "violated",
            Self::Waived => "waived",
            Self::Earlier => "earlier",
            Self::Undecided => "undecided",
            Self::Pending => "pending",
            Self::Compensated => "compensated",
            Self::Obeyed => "obeyed",
            Self::Untriggered => "untriggered",
        }
    }
}
