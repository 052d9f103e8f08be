//! Finds the flags that would make a time readable, by trying them on the log's own times.

use jiff::tz::TimeZone;

use super::zones::WITH_AMBIGUOUS_ABBREVIATIONS;
use super::{DateFormat, Unit};
use crate::log::layout::flag_with;

const DATES: [&str; 15] = [
    "%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%m-%d-%Y",
    "%d%m%Y", "%m%d%Y", "%d-%b-%Y", "%d-%b-%y", "%d/%b/%Y", "%d%b%Y", "%d%b%y",
];
const SEPARATORS: [&str; 6] = [" ", "T", "-", ":", "_", ""];
const CLOCKS: [&str; 11] = [
    "%H:%M:%S%.f",
    "%H:%M",
    "%H:%M:%S:%3f",
    "%H.%M.%S%.f",
    "%H.%M",
    "%I.%M.%S%.f %p",
    "%H-%M-%S",
    "%Hh%M",
    "%H%M%S",
    "%H%M",
    "%H",
];
const ENDINGS: [&str; 4] = ["", "%z", " %z", "Z"];

/// The most flags that are offered. Two cover a doubt about the day and the month.
const OFFERED: usize = 2;

/// Flags with which `unread` and all of `others` can be read.
pub(crate) fn working_flags(
    unread: &str,
    others: &[String],
    format: Option<&str>,
    zone: Option<&TimeZone>,
) -> Vec<String> {
    let reads_all = |format: DateFormat<'_>| {
        format.read(unread).is_some() && others.iter().all(|time| format.read(time).is_some())
    };
    let zones = WITH_AMBIGUOUS_ABBREVIATIONS.into_iter().filter(|name| {
        TimeZone::get(name).is_ok_and(|zone| reads_all(DateFormat::new(format, Some(&zone))))
    });
    let formats = formats_to_try().filter(|candidate| {
        let candidate = DateFormat::new(Some(candidate), zone);
        // A format that fits only the odd one out would turn a broken cell into a wrong time.
        let fitting = || others.iter().filter(|time| candidate.fits(time)).count();
        candidate.fits(unread) && reads_all(candidate) && 2 * fitting() >= others.len()
    });
    let zones = zones.map(|name| flag_with("--timezone", name));
    zones.chain(formats.map(|format| flag_with("--date-format", &format))).take(OFFERED).collect()
}

fn formats_to_try() -> impl Iterator<Item = String> {
    let mut times = vec![String::new()];
    for separator in SEPARATORS {
        for clock in CLOCKS {
            times.extend(ENDINGS.map(|ending| format!("{separator}{clock}{ending}")));
        }
    }
    let written = times.into_iter().flat_map(|time| DATES.map(|date| format!("{date}{time}")));
    let others =
        [Unit::Seconds.format_name(), Unit::ExcelDays.format_name(), "%H:%M:%S%.f", "%H:%M"];
    written.chain(others.map(String::from))
}
