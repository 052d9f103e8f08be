//! All that one check found.

use std::sync::Arc;

use super::Request;
use crate::check::levels::Level;
use crate::check::{Caveat, Outcome, Verdict};
use crate::diagnostic::Diagnostic;
use crate::hints::Hints;
use crate::ir::{NodeId, Obligation, Process};
use crate::lower::Compilation;
use crate::source::{Sources, Span};

#[derive(Debug)]
pub(crate) struct Report {
    pub request: Request,
    pub files: Vec<FileReport>,
    /// Errors in the request, which belong to no file.
    pub(super) errors: Vec<Diagnostic>,
}

#[derive(Debug)]
pub(crate) struct FileReport {
    pub compilation: Arc<Compilation>,
    /// The indexes of the obligations that were asked for, apart from each `follow`.
    pub(super) obligations: Vec<usize>,
    /// The indexes of those, which are listed and not judged.
    pub(super) follows: Vec<usize>,
    pub(super) decided: Vec<Decided>,
    /// Why a process is not among those, or has no compliant run.
    pub(super) remarks: Vec<Diagnostic>,
}

#[derive(Debug)]
pub(super) struct Decided {
    pub process: usize,
    /// One for each obligation that was asked for.
    pub verdicts: Vec<Verdict>,
    pub level: Option<Level>,
}

/// One process with its verdicts.
#[derive(Clone, Copy)]
pub(crate) struct ProcessReport<'a> {
    pub file: &'a FileReport,
    pub process: &'a Process,
    verdicts: &'a [Verdict],
    pub level: Option<&'a Level>,
    hints: &'a Hints,
}

/// The verdict on one obligation, with all that it refers to.
#[derive(Clone, Copy)]
pub(crate) struct Finding<'a> {
    pub sources: &'a Sources,
    pub process: &'a Process,
    pub obligation: &'a Obligation,
    pub verdict: &'a Verdict,
    pub hints: &'a Hints,
    /// Where a process that is called violates a rule that all its callers obey: one of them.
    pub obedient_caller: Option<&'a str>,
}

/// One line in the list of a process's obligations.
#[derive(Clone, Copy)]
pub(crate) enum Entry<'a> {
    Judged(Finding<'a>),
    /// A `follow`.
    NotJudged(&'a Obligation),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Conclusion {
    Checked(Outcome),
    /// The input is sound, and nothing more was asked.
    Unchecked,
    Error,
}

impl Report {
    pub fn conclusion(&self) -> Conclusion {
        if self.diagnostics().any(|(_, diagnostic)| diagnostic.is_error()) {
            Conclusion::Error
        } else if self.request.syntax_only {
            Conclusion::Unchecked
        } else {
            Conclusion::Checked(self.outcome())
        }
    }

    /// Of the verdicts that there are, whatever errors stopped others.
    pub fn outcome(&self) -> Outcome {
        Outcome::of_all(self.processes().map(ProcessReport::outcome))
    }

    /// Errors and warnings, without violations.
    pub fn diagnostics(&self) -> impl Iterator<Item = (&Sources, &Diagnostic)> + Clone {
        self.diagnostics_by_input().map(|(_, sources, diagnostic)| (sources, diagnostic))
    }

    /// Each with the name of the file that was asked for.
    pub fn diagnostics_by_input(
        &self,
    ) -> impl Iterator<Item = (&str, &Sources, &Diagnostic)> + Clone {
        self.diagnostics_by_compilation().map(|(compilation, diagnostic)| {
            (&compilation.name[..], &*compilation.sources, diagnostic)
        })
    }

    /// Each with the compilation of the file that was asked for.
    pub fn diagnostics_by_compilation(
        &self,
    ) -> impl Iterator<Item = (&Compilation, &Diagnostic)> + Clone {
        self.files.iter().enumerate().flat_map(move |(index, file)| {
            let compilation = &*file.compilation;
            let last = self.errors.iter().filter(move |_| index + 1 == self.files.len());
            let all = compilation.diagnostics.iter().chain(&file.remarks).chain(last);
            all.map(move |diagnostic| (compilation, diagnostic))
        })
    }

    /// That of the first file, for a check of only one.
    pub fn compilation(&self) -> &Arc<Compilation> {
        &self.files[0].compilation
    }

    pub fn processes(&self) -> impl Iterator<Item = ProcessReport<'_>> + Clone {
        self.files.iter().flat_map(move |file| {
            file.decided.iter().map(move |Decided { process, verdicts, level }| ProcessReport {
                file,
                process: &file.compilation.program.processes[*process],
                verdicts,
                level: level.as_ref(),
                hints: &self.request.hints,
            })
        })
    }

    pub fn findings(&self) -> impl Iterator<Item = Finding<'_>> + Clone {
        self.processes().flat_map(ProcessReport::findings)
    }

    /// Each `follow` that was asked for.
    pub fn not_judged(&self) -> impl Iterator<Item = (&Sources, &Obligation)> {
        self.files.iter().flat_map(|file| {
            let Compilation { sources, program, .. } = &*file.compilation;
            file.follows.iter().map(move |&index| (&**sources, &program.obligations[index]))
        })
    }

    pub fn caveats(&self) -> usize {
        self.findings().filter(|finding| finding.verdict.caveat().is_some()).count()
    }

    /// How many violating triggers are waived, over all processes and obligations.
    pub fn waived(&self) -> usize {
        self.findings().map(|finding| finding.verdict.waived().len()).sum()
    }

    pub fn count(&self, outcome: Outcome) -> usize {
        self.findings().filter(|finding| finding.verdict.outcome() == outcome).count()
    }
}

impl<'a> ProcessReport<'a> {
    pub fn findings(self) -> impl Iterator<Item = Finding<'a>> + Clone {
        let Compilation { sources, program, .. } = &*self.file.compilation;
        let own = self.process.origin.as_ref().map(|origin| origin.span);
        let calls = move |other: &&Decided| {
            own.zip(program.processes[other.process].origin.as_ref())
                .is_some_and(|(own, origin)| origin.callees.contains(&own))
        };
        let callers =
            Vec::from_iter(self.file.decided.iter().take_while(|_| own.is_some()).filter(calls));
        self.file.obligations.iter().zip(self.verdicts).enumerate().map(
            move |(place, (&index, verdict))| Finding {
                obedient_caller: callers
                    .first()
                    .filter(|_| {
                        verdict.violation().is_some()
                            && callers.iter().all(|caller| {
                                let verdict = &caller.verdicts[place];
                                verdict.pass().is_some() && !verdict.passes_by_waiver()
                            })
                    })
                    .map(|caller| &program.processes[caller.process].name[..]),
                sources,
                process: self.process,
                obligation: &program.obligations[index],
                verdict,
                hints: self.hints,
            },
        )
    }

    /// The findings and the obligations that are not judged, in the order of the file.
    pub fn entries(self) -> Vec<Entry<'a>> {
        let obligations = &self.file.compilation.program.obligations;
        let mut entries = Vec::from_iter(self.findings().map(Entry::Judged));
        for &index in &self.file.follows {
            let judged_before = self.file.obligations.partition_point(|&other| other < index);
            let follows_before = entries.len() - self.verdicts.len();
            entries.insert(judged_before + follows_before, Entry::NotJudged(&obligations[index]));
        }
        entries
    }

    pub fn obligation(self, index: usize) -> &'a Obligation {
        &self.file.compilation.program.obligations[self.file.obligations[index]]
    }

    pub fn outcome(self) -> Outcome {
        Outcome::of_all(self.verdicts.iter().map(Verdict::outcome))
    }

    pub fn file_name(self) -> &'a str {
        &self.file.compilation.sources.file_of(self.process.span).name
    }
}

impl Finding<'_> {
    pub fn is_violated(&self) -> bool {
        self.verdict.outcome() == Outcome::Violated
    }

    /// The verdict in a word; for a pass with a caveat, that.
    pub fn standing(&self) -> &'static str {
        if self.verdict.passes_by_waiver() {
            return "waived";
        }
        let word = if self.verdict.is_compensated() {
            "compensated"
        } else {
            self.verdict.outcome().name()
        };
        self.verdict.caveat().map_or(word, Caveat::name)
    }

    /// A `start` or an `end` that was left out is shown on its process.
    pub fn place_of(&self, task: NodeId) -> Span {
        self.process.span_of(task).unwrap_or(self.process.span)
    }
}

impl Conclusion {
    /// Its name, except that a pass with caveats or waivers is labelled `caveat`, so that it is not taken for
    /// a clean one.
    pub fn label(self, caveats: usize) -> &'static str {
        if self == Self::Checked(Outcome::Compliant) && caveats > 0 {
            "caveat"
        } else {
            self.name()
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Checked(outcome) => outcome.name(),
            Self::Unchecked => "unchecked",
            Self::Error => "error",
        }
    }
}
