//! What there is to say of a `follow`: of the names in its log, of one case, and of all cases together.

use super::words::Note;
use crate::analysis::audit::{AuditFinding, Mismatches, NamePair};
use crate::audit::{Departure, Deviation, DeviationKind, RankedSlip, Slip, Standing, StepKind};
use crate::syntax::quoted;
use crate::text::{code, counted, grouped, listed};

/// The most deviations that a line of text ranks.
const RANKED: usize = 10;

/// The most activities or cases that a note names.
const OFFERED: usize = 5;

/// One deviation in words, with the one that it is drawn at.
pub(crate) struct Told<'a> {
    pub deviation: &'a Deviation,
    pub text: String,
}

/// How a task that is out of order is told.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Halves {
    /// At its event.
    Once,
    /// There, and where it belongs.
    Both,
}

/// The first deviations of a case.
pub(crate) fn told(departure: &Departure, halves: Halves) -> Vec<Told<'_>> {
    let first = &departure.deviations[..departure.deviations.len().min(Departure::DRAWN)];
    let mut told = Vec::new();
    for deviation in first {
        let task = code(&deviation.task);
        let text = match (deviation.kind, deviation.other_half) {
            (DeviationKind::Extra, None) => format!("{task} is extra"),
            (DeviationKind::Extra, Some(missing)) => {
                let place = place_of(&departure.deviations[missing]);
                format!("{task} is out of order: it belongs {place}")
            }
            (DeviationKind::Missing, None) => format!("{task} is missing {}", place_of(deviation)),
            (DeviationKind::Missing, Some(_)) if halves == Halves::Both => {
                format!("{task} should have come {}", place_of(deviation))
            }
            (DeviationKind::Missing, Some(extra)) if extra < first.len() => continue,
            (DeviationKind::Missing, Some(_)) => {
                format!("{task} is out of order: it belongs {}", place_of(deviation))
            }
        };
        told.push(Told { deviation, text });
    }
    told
}

fn place_of(missing: &Deviation) -> String {
    match &missing.at.kind {
        StepKind::Activity(next) => format!("before {}", code(next)),
        StepKind::Start | StepKind::End => "at the end".into(),
    }
}

/// All that [`told`] gives, in one sentence.
pub(crate) fn story(departure: &Departure) -> String {
    let mut parts = Vec::from_iter(told(departure, Halves::Once).into_iter().map(|told| told.text));
    if departure.deviations.len() > Departure::DRAWN {
        let more = counted(departure.deviations.len() - Departure::DRAWN, "more deviation");
        parts.push(format!("and {more}"));
    }
    parts.join("; ")
}

pub(crate) fn distance_text(departure: &Departure) -> String {
    let distance = grouped(departure.deviations.len());
    if departure.is_exact { distance } else { format!("at most {distance}") }
}

/// As in "`Pay` is missing".
pub(crate) fn slip_text(row: RankedSlip<'_>) -> String {
    let wrong = match row.slip {
        Slip::Missing => "missing",
        Slip::OutOfOrder => "out of order",
        Slip::Extra => "extra",
    };
    format!("{} is {wrong}", code(row.task))
}

impl AuditFinding<'_> {
    /// The names that only the process or only the log has. Only a `follow` has such notes.
    pub fn notes_on_names(self) -> Vec<Note> {
        let Some(follow) = self.follow.filter(|_| self.obligation.is_follow()) else {
            return Vec::new();
        };
        let Mismatches { unlogged_tasks, near_misses, bound, gateways, .. } = &follow.mismatches;
        let names = |names: &[String]| listed(names.iter().map(code), "and");
        let mut notes = Vec::new();
        let mut add = |code, text| notes.push(Note { code, text });
        if !unlogged_tasks.is_empty() {
            add("unlogged-tasks", format!("tasks that no case has: {}", names(unlogged_tasks)));
        }
        if let Some(text) = foreign_text(&follow.mismatches) {
            add("foreign-activities", text);
        }
        if !near_misses.is_empty() {
            let lines = listed(near_misses.iter().map(|pair| code(&pair.binding)), "and");
            add("near-miss", format!("where two names mean the same, write {lines}"));
        }
        if !bound.is_empty() {
            let pair = |own: &NamePair| format!("{} for {}", code(&own.activity), code(&own.task));
            add("bound", format!("blocks take {}", listed(bound.iter().map(pair), "and")));
        }
        if !gateways.is_empty() {
            add("gateways", format!("left out, since they are gateways: {}", names(gateways)));
        }
        notes
    }

    /// For a `follow` that some case deviates from.
    pub fn distance_text(self) -> Option<String> {
        let courses = self.courses().filter(|courses| courses.distance > 0)?;
        let deviations = counted(courses.distance as usize, "deviation");
        Some(match courses.bounded {
            0 => format!("{deviations} in all"),
            cases => format!(
                "at most {deviations} in all, since for {} the fewest could not be found",
                counted(cases as usize, "case")
            ),
        })
    }

    /// The total distance, and the deviations that the most cases have.
    pub fn totals_of_courses(self) -> Vec<Note> {
        let Some((courses, total)) = self.courses().zip(self.distance_text()) else {
            return Vec::new();
        };
        let mut notes = vec![Note { code: "distance", text: total }];
        let ranking = courses.ranking();
        notes.extend(ranking.iter().take(RANKED).map(|&row| Note {
            code: "deviation",
            text: format!("in {}, {}", counted(row.cases as usize, "case"), slip_text(row)),
        }));
        if ranking.len() > RANKED {
            let more = counted(ranking.len() - RANKED, "more kind");
            let text = format!("and {more} of deviation, which `--format json` lists");
            notes.push(Note { code: "deviation", text });
        }
        notes
    }

    pub fn undecided_text(self) -> Option<String> {
        let undecided = self.cases(Standing::Undecided);
        let follow = self.follow.filter(|_| undecided > 0)?;
        let cases = counted(undecided as usize, "case");
        let why = if follow.may_lack_runs {
            "the model allows more instances or repeats than bpc follows, or a search outgrew its budget, which `--budget` raises"
        } else {
            "a search outgrew its budget, which `--budget` raises"
        };
        let mut names = Vec::from_iter(self.undecided_cases().take(OFFERED).map(code)).join(", ");
        if undecided > OFFERED as u64 {
            names += ", …";
        }
        Some(format!(
            "it is not known of {cases} ({names}) whether the process was followed: {why}"
        ))
    }
}

fn foreign_text(mismatches: &Mismatches) -> Option<String> {
    let all = Some(&mismatches.foreign_activities).filter(|all| !all.is_empty())?;
    let mut text =
        format!("activities that the process lacks: {}", listed(all.iter().map(code), "and"));
    let is_alone =
        |name: &&String| mismatches.near_misses.iter().all(|pair| pair.activity != **name);
    let offered =
        Vec::from_iter(all.iter().filter(is_alone).take(OFFERED).map(|name| quoted(name)));
    if !offered.is_empty() {
        let clause = code(format!("ignoring {}", offered.join(", ")));
        text += &format!("; if they do no harm, write {clause}");
    }
    Some(text)
}
