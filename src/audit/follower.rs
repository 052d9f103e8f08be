//! Holds the cases of one log against the process of one `follow`.
//!
//! Cases that have the same activities are one *variant*, which is aligned once.

use std::ops::Range;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, PoisonError};

use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::course::Course;
use super::event::Context;
use super::{Completeness, ties};
use crate::check::{Progress, Runs};
use crate::follow::{Aligner, Alignment, Cancelled, Known, Matching, Soundness, Stop, Treatment};
use crate::ir::{NodeId, Process};
use crate::log::{ActivityId, Case, Cases, Event};

/// Past so many events and steps in all, further variants are not remembered from batch to batch.
const REMEMBERED: usize = 4_000_000;

/// The process of a `follow` as one log needs it.
pub(crate) struct FollowedProcess {
    /// Each element that the log names is a step of it.
    pub process: Process,
    pub matching: Matching,
    /// By node, the first that stands for the same element of a model. A tree may repeat an element.
    first_alike: Vec<NodeId>,
}

pub(crate) struct Follower<'a> {
    followed: &'a FollowedProcess,
    /// `None` for a net whose runs could not be worked out.
    aligner: Option<Aligner<'a>>,
    stop: Stop,
    progress: &'a Progress,
    remembered: Mutex<Remembered>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Variant {
    /// Those that are treated as steps.
    events: Vec<ActivityId>,
    /// The groups among them that have one time, and more than one activity.
    tied: Vec<Range<usize>>,
    known: Known,
    /// Under `--since`, how many of the events are earlier, if the case has both earlier and later ones.
    earlier: Option<usize>,
}

/// What comes of a variant.
pub(super) struct Answer {
    /// `None` if it is undecided.
    alignment: Option<Alignment>,
    turns_on_tie: bool,
    /// Whether the earlier events by themselves, as the beginning of a run, need fewer deviations.
    deviates_in_period: bool,
}

#[derive(Default)]
struct Remembered {
    answers: FxHashMap<Variant, Arc<Answer>>,
    size: usize,
}

impl FollowedProcess {
    pub fn new(process: Process, matching: Matching) -> Self {
        let mut first_at = FxHashMap::default();
        let first = |node| match process.span_of(node) {
            Some(span) if process.details(node).id.is_some() => {
                *first_at.entry(span).or_insert(node)
            }
            _ => node,
        };
        let first_alike = (0..process.size()).map(first).collect();
        Self { process, matching, first_alike }
    }

    /// The one node by which all those of an element are counted.
    pub fn element_of(&self, step: NodeId) -> NodeId {
        self.first_alike[step as usize]
    }
}

impl<'a> Follower<'a> {
    /// `runs` are those of the followed process, if they are known. Each search may take so many `steps`.
    pub fn new(
        followed: &'a FollowedProcess,
        runs: Option<(&'a Runs, Soundness)>,
        completeness: Completeness,
        steps: u64,
        progress: &'a Progress,
    ) -> Self {
        let aligner = runs.map(|(runs, soundness)| {
            Aligner::new(runs, soundness, &followed.matching, steps, progress)
        });
        let stop = match completeness {
            Completeness::AllFinished => Stop::AtEnd,
            Completeness::MayBeOpen => Stop::Anywhere,
        };
        Self { followed, aligner, stop, progress, remembered: Mutex::default() }
    }

    /// One for each case. The variants are aligned side by side, since a small log is one batch.
    pub(super) fn answers(
        &self,
        batch: &Cases,
        context: &Context<'_>,
    ) -> Result<Vec<Arc<Answer>>, Cancelled> {
        let mut variants = IndexSet::with_hasher(FxBuildHasher);
        let numbers = Vec::from_iter(
            batch.iter().map(|case| variants.insert_full(self.variant(case, context)).0),
        );
        let variants = Vec::from_iter(variants);
        self.progress.variants.fetch_add(variants.len(), Ordering::Relaxed);
        let answers: Vec<Arc<Answer>> = variants
            .into_par_iter()
            .map(|variant| self.answer(variant))
            .collect::<Result<_, _>>()?;
        Ok(numbers.into_iter().map(|number| answers[number].clone()).collect())
    }

    /// `None` for a case that is undecided.
    pub(super) fn course(&self, case: Case<'_>, answer: &Answer) -> Option<Course> {
        let alignment = answer.alignment.as_ref()?;
        Some(Course {
            turns_on_tie: answer.turns_on_tie,
            deviates_in_period: answer.deviates_in_period,
            ..Course::new(case.events, alignment, &self.followed.matching)
        })
    }

    fn variant(&self, case: Case<'_>, context: &Context<'_>) -> Variant {
        let events = Vec::with_capacity(case.events.len());
        let first_in_period = case.events.iter().position(|event| !context.is_earlier(event.time));
        let earlier = first_in_period.filter(|&first| first > 0).map(|first| {
            let is_step = |event: &&Event| {
                self.followed.matching.treatment(event.activity) == Treatment::Step
            };
            case.events[..first].iter().filter(is_step).count()
        });
        let mut variant = Variant { events, tied: Vec::new(), known: Known::Nothing, earlier };
        for at_one_time in ties::by_time(case.events) {
            let first = variant.events.len();
            for event in at_one_time {
                match self.followed.matching.treatment(event.activity) {
                    Treatment::Step => variant.events.push(event.activity),
                    Treatment::Foreign => variant.known = Known::ToDeviate,
                    Treatment::Ignored | Treatment::Gateway => {}
                }
            }
            if variant.events[first..].windows(2).any(|two| two[0] != two[1]) {
                variant.tied.push(first..variant.events.len());
            }
        }
        // No order takes away an activity that the process lacks.
        if variant.known == Known::ToDeviate {
            variant.tied.clear();
        }
        variant
    }

    fn answer(&self, variant: Variant) -> Result<Arc<Answer>, Cancelled> {
        let remembered = || self.remembered.lock().unwrap_or_else(PoisonError::into_inner);
        let known = remembered().answers.get(&variant).cloned();
        let answer = match known {
            Some(answer) => answer,
            None => {
                let answer = Arc::new(self.work_out(&variant)?);
                remembered().add(variant, &answer);
                answer
            }
        };
        self.progress.aligned.fetch_add(1, Ordering::Relaxed);
        Ok(answer)
    }

    fn work_out(&self, variant: &Variant) -> Result<Answer, Cancelled> {
        let Some(aligner) = &self.aligner else {
            return Ok(Answer { alignment: None, turns_on_tie: false, deviates_in_period: false });
        };
        let alignment = aligner.align(&variant.events, self.stop, variant.known)?;
        let turns_on_tie = !variant.tied.is_empty()
            && alignment.as_ref().is_some_and(|alignment| {
                let fit = (alignment.distance == 0).then_some(alignment.stop);
                aligner.turns_on_order(&variant.events, &variant.tied, self.stop, fit)
            });
        let mut deviates_in_period = false;
        if let (Some(whole), Some(earlier)) =
            (alignment.as_ref().filter(|own| own.distance > 0), variant.earlier)
        {
            let beginning =
                aligner.align(&variant.events[..earlier], Stop::Anywhere, Known::ToDeviate)?;
            deviates_in_period = beginning.is_none_or(|own| own.at_least < whole.distance);
        }
        Ok(Answer { alignment, turns_on_tie, deviates_in_period })
    }
}

impl Remembered {
    fn add(&mut self, variant: Variant, answer: &Arc<Answer>) {
        const OVERHEAD: usize = 16;
        let run = answer.alignment.as_ref().map_or(0, |alignment| alignment.run.len());
        if self.size < REMEMBERED {
            self.size += OVERHEAD + variant.events.len() + run;
            self.answers.insert(variant, answer.clone());
        }
    }
}
