//! Lengths of time, as written and as a model counts them.

use std::fmt;

/// A length of time on a model, in milliseconds.
pub(crate) type Millis = u64;

const SECOND: Millis = 1_000;
const HOUR: Millis = 3_600 * SECOND;
pub(crate) const DAY: Millis = 24 * HOUR;
/// A thousand years, which leaves room to add up any run.
const LONGEST: Millis = 365_250 * DAY;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Duration {
    Elapsed(Millis),
    /// Days and weeks, which a log counts on the wall clock.
    Days(Millis),
    Months(u32),
    Workdays(u32),
}

/// Why a number and a word are no duration.
pub(crate) enum Mistake {
    UnknownUnit,
    Negative,
    Fraction,
    TooLong,
}

pub(crate) const UNITS: &[&str] =
    &["seconds", "minutes", "hours", "days", "weeks", "months", "years", "workdays"];

impl Duration {
    pub fn read(number: &str, unit: &str) -> Result<Self, Mistake> {
        let amount: f64 =
            number.parse().ok().filter(|_| !number.starts_with('-')).ok_or(Mistake::Negative)?;
        let millis = |each: Millis| {
            Some((amount * each as f64).round() as Millis)
                .filter(|&all| all <= LONGEST)
                .ok_or(Mistake::TooLong)
        };
        let whole = |each: f64| match amount * each {
            count if count.fract() != 0.0 => Err(Mistake::Fraction),
            count if count > 12_000.0 => Err(Mistake::TooLong),
            count => Ok(count as u32),
        };
        let unit = unit.to_lowercase().replace(' ', "");
        Ok(match unit.strip_suffix('s').filter(|rest| rest.len() > 1).unwrap_or(&unit) {
            "s" | "sec" | "second" => Self::Elapsed(millis(SECOND)?),
            "min" | "minute" => Self::Elapsed(millis(60 * SECOND)?),
            "h" | "hr" | "hour" => Self::Elapsed(millis(HOUR)?),
            "d" | "day" => Self::Days(millis(DAY)?),
            "w" | "week" => Self::Days(millis(7 * DAY)?),
            "month" => Self::Months(whole(1.0)?),
            "year" => Self::Months(whole(12.0)?),
            "workday" | "workingday" | "businessday" => Self::Workdays(whole(1.0)?),
            _ => return Err(Mistake::UnknownUnit),
        })
    }

    /// The least that it can be, on any date.
    pub fn shortest(self) -> Millis {
        const MONTHS: [Millis; 12] = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
        match self {
            Self::Elapsed(millis) | Self::Days(millis) => millis,
            Self::Workdays(count) => Millis::from(count + count / 5 * 2) * DAY,
            Self::Months(count) => {
                let from =
                    |first| MONTHS.iter().cycle().skip(first).take(count as usize).sum::<Millis>();
                (0..12).map(from).min().unwrap_or(0) * DAY
            }
        }
    }
}

/// Shows milliseconds as in `2d 3h`.
pub(crate) struct Length(pub Millis);

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut rest, mut parts) = (self.0, Vec::new());
        for (each, unit) in [(DAY, "d"), (HOUR, "h"), (60 * SECOND, "min")] {
            parts.extend((rest >= each).then(|| format!("{}{unit}", rest / each)));
            rest %= each;
        }
        parts.extend((rest > 0 || parts.is_empty()).then(|| format!("{}s", rest as f64 / 1e3)));
        f.write_str(&parts.join(" "))
    }
}

#[test]
fn months_and_workdays_count_at_their_shortest() {
    let days =
        |number, unit| Duration::read(number, unit).ok().map(|duration| duration.shortest() / DAY);
    assert_eq!(
        ["1", "2", "3", "12"].map(|number| days(number, "months").unwrap()),
        [28, 59, 89, 365]
    );
    assert_eq!(["4", "5", "11"].map(|number| days(number, "working days").unwrap()), [4, 7, 15]);
    assert_eq!((days("1", "m"), days("1", "ms")), (None, None));
}
