//! The values of attributes at which the violations of a rule gather.

use serde_json::{Value, json};

use super::words::share;
use crate::analysis::audit::{AuditFinding, ByValue, KeyBreakdown};
use crate::audit::Standing;
use crate::text::{clip, code, counted, grouped, listed};

/// The most values that are shown of a key that was asked for, and of one that was not.
const ASKED_VALUES: usize = 15;
const OTHER_VALUES: usize = 5;

/// Among many values, some always have a higher rate by chance. So a value stands out only if it has so
/// many violations, and its rate is so many standard errors above that of all other values.
const LEAST_VIOLATIONS: u64 = 3;
const LEAST_STANDARD_ERRORS: f64 = 3.0;

#[derive(Clone, Copy)]
struct Counts {
    violated: u64,
    tested: u64,
}

/// `None` if the audit has no breakdowns.
pub(super) fn gathering(finding: AuditFinding<'_>) -> Option<Value> {
    let all = Counts { violated: finding.cases(Standing::Violated), tested: finding.tested() };
    let mut tables = Vec::new();
    let mut even_keys = Vec::new();
    for breakdown in finding.breakdowns() {
        let has_rates = breakdown.rows.iter().any(|row| row.tested.is_some());
        let has_values = breakdown.rows.iter().any(|row| row.value.is_some());
        match table(&breakdown, all) {
            Some(table) => tables.push(table),
            None if has_rates && has_values => even_keys.push(code(breakdown.key)),
            None => {}
        }
    }
    if tables.is_empty() && even_keys.is_empty() {
        return None;
    }
    let even = (!even_keys.is_empty())
        .then(|| format!("no value of {} stands out from the rest", listed(even_keys, "or")));
    Some(json!({ "tables": tables, "even": even }))
}

fn table(breakdown: &KeyBreakdown<'_>, all: Counts) -> Option<Value> {
    let is_worth_showing = |row: &&ByValue<'_>| match row.tested {
        _ if breakdown.is_asked => true,
        Some(tested) => Counts { violated: row.violated, tested }.stands_out_from(all),
        None => row.value.is_some(),
    };
    let rows: Vec<_> = breakdown.rows.iter().filter(is_worth_showing).collect();
    let has_rates = rows.first()?.tested.is_some();
    let most = if breakdown.is_asked { ASKED_VALUES } else { OTHER_VALUES };
    Some(json!({
        "key": clip(breakdown.key, 100),
        "has_rates": has_rates,
        "rows": Value::from_iter(rows.iter().take(most).map(|row| shown(row, all))),
        "more": (rows.len() > most).then(|| counted(rows.len() - most, "more value")),
    }))
}

/// Without a number of tested cases there is no rate, so the share is that of all violations.
fn shown(row: &ByValue<'_>, all: Counts) -> Value {
    let whole = row.tested.unwrap_or(all.violated);
    let others = all.without(Counts { violated: row.violated, tested: whole });
    json!({
        "value": row.value.map(|value| clip(value, 100)),
        "count": format!("{} of {}", grouped(row.violated), grouped(whole)),
        "share": share(row.violated, whole),
        "percent": format!("{:.1}", 100.0 * row.violated as f64 / whole.max(1) as f64),
        "others": (others.tested > 0).then(|| share(others.violated, others.tested)),
    })
}

impl Counts {
    fn rate(self) -> f64 {
        self.violated as f64 / self.tested as f64
    }

    fn without(self, part: Self) -> Self {
        Self {
            violated: self.violated.saturating_sub(part.violated),
            tested: self.tested.saturating_sub(part.tested),
        }
    }

    /// This is the usual test of two proportions.
    fn stands_out_from(self, all: Self) -> bool {
        let others = all.without(self);
        if self.violated < LEAST_VIOLATIONS || others.tested == 0 {
            return false;
        }
        let sizes = 1.0 / self.tested as f64 + 1.0 / others.tested as f64;
        let standard_error = (all.rate() * (1.0 - all.rate()) * sizes).sqrt();
        self.rate() - others.rate() > LEAST_STANDARD_ERRORS * standard_error
    }
}
