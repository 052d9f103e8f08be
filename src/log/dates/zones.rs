//! The names that timestamps give to their time zones.

use jiff::civil::DateTime;
use jiff::tz::TimeZone;

/// Abbreviations with one usual meaning, and their offsets from UTC in minutes.
const ABBREVIATIONS: [(&str, i32); 32] = [
    ("WET", 0),
    ("WEST", 60),
    ("BST", 60),
    ("CET", 60),
    ("CEST", 120),
    ("MET", 60),
    ("MEST", 120),
    ("MEZ", 60),
    ("MESZ", 120),
    ("EET", 120),
    ("EEST", 180),
    ("SAST", 120),
    ("MSK", 180),
    ("SGT", 480),
    ("HKT", 480),
    ("AWST", 480),
    ("JST", 540),
    ("KST", 540),
    ("ACST", 570),
    ("ACDT", 630),
    ("AEST", 600),
    ("AEDT", 660),
    ("NZST", 720),
    ("NZDT", 780),
    ("BRT", -180),
    ("EST", -300),
    ("EDT", -240),
    ("CDT", -300),
    ("MST", -420),
    ("MDT", -360),
    ("PST", -480),
    ("PDT", -420),
];

/// The zones that use the abbreviations with several meanings, such as `CST` and `IST`.
pub(super) const WITH_AMBIGUOUS_ABBREVIATIONS: [&str; 7] = [
    "America/Chicago",
    "Asia/Shanghai",
    "Asia/Kolkata",
    "Europe/Dublin",
    "Asia/Jerusalem",
    "America/Halifax",
    "America/Anchorage",
];

/// The offset in seconds that a zone's name or abbreviation stands for at a time. `given` is the zone that
/// the user named, whose own abbreviations come first.
pub(super) fn offset_of(name: &str, wall: DateTime, given: Option<&TimeZone>) -> Option<i32> {
    if name.contains('/') {
        let zone = TimeZone::get(name).ok()?;
        let instant = zone.to_timestamp(wall).ok()?;
        return Some((wall.duration_since(super::EPOCH) - instant.as_duration()).as_secs() as i32);
    }
    if let Some(zone) = given {
        // When the clocks go back, only the abbreviation tells the two readings of an hour apart.
        let readings = [
            zone.to_ambiguous_timestamp(wall).earlier(),
            zone.to_ambiguous_timestamp(wall).later(),
        ];
        for instant in readings.into_iter().flatten() {
            let info = zone.to_offset_info(instant);
            if info.abbreviation() == name {
                return Some(info.offset().seconds());
            }
        }
    }
    let (_, minutes) = ABBREVIATIONS.iter().find(|(abbreviation, _)| *abbreviation == name)?;
    Some(minutes * 60)
}
