//! How a case stands with a rule.

/// How a case stands with one rule. It has the first of these that fits.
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
}

impl Standing {
    /// In the order in which reports list them.
    pub(crate) const ALL: [Self; 5] =
        [Self::Violated, Self::Pending, Self::Compensated, Self::Obeyed, Self::Untriggered];

    /// Its spelling in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Violated => "violated",
            Self::Pending => "pending",
            Self::Compensated => "compensated",
            Self::Obeyed => "obeyed",
            Self::Untriggered => "untriggered",
        }
    }
}
