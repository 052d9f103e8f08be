//! An explanation for a person to read.

use std::collections::BTreeSet;
use std::io;

use super::wording;
use crate::analysis::Finding;
use crate::analysis::explain::{Evaluation, Explanation, Fold, Row, Stem};
use crate::check::Outcome;
use crate::check::stem::{Delta, Description, Stop};
use crate::hints::Hints;
use crate::ir::{Obligation, Process};
use crate::report::markup::Style::{Accent, Bad, Faint, Strong};
use crate::report::markup::{Markup, Output, Style};
use crate::report::snippet::wrapped;
use crate::report::tree::{Branches, node_label};
use crate::source::Sources;
use crate::text::{code, counted, grouped, listed};

pub(crate) fn write(
    sources: &Sources,
    process: &Process,
    explanations: &[Explanation<'_>],
    hints: &Hints,
    out: &mut dyn Output,
) -> io::Result<()> {
    say!(out, "process ", Strong.on(&process.name))?;
    let mut legend = BTreeSet::new();
    for explanation in explanations {
        let mut page = Page {
            sources,
            process,
            obligation: explanation.obligation,
            hints,
            out,
            legend: &mut legend,
        };
        page.obligation(explanation)?;
    }
    if legend.is_empty() {
        return Ok(());
    }
    say!(out)?;
    say!(out, Strong.on("legend"))?;
    say!(out, "  ●        the stem: the path from the root to the trigger")?;
    say!(out, "  ·        not needed for this constraint")?;
    say!(out, "  a / b    the node has both classes, and neither is better")?;
    for classes in Vec::from_iter(legend).chunk_by(|a: &Description, b| a.pattern == b.pattern) {
        let heading = format!("{} classes: some execution of the node", classes[0].pattern);
        say!(out, "  ", Faint.on(heading))?;
        for class in classes {
            say!(out, format!("    {:6} {}", class.name, class.meaning))?;
        }
    }
    Ok(())
}

struct Page<'a> {
    hints: &'a Hints,
    sources: &'a Sources,
    process: &'a Process,
    obligation: &'a Obligation,
    out: &'a mut dyn Output,
    legend: &'a mut BTreeSet<Description>,
}

fn verdict(outcome: Outcome) -> Markup {
    Style::of(outcome).on(outcome.name())
}

fn constraint_name(delta: &Delta) -> Markup {
    markup!["    ", Accent.on(format!("{:5}", delta.constraint.name())), " "]
}

fn joined(classes: &[Description]) -> String {
    classes.iter().map(|class| class.name).collect::<Vec<_>>().join(" / ")
}

impl Page<'_> {
    fn obligation(&mut self, explanation: &Explanation<'_>) -> io::Result<()> {
        let Self { process, obligation, .. } = *self;
        say!(self.out)?;
        say!(
            self.out,
            "obligation ",
            Strong.on(obligation.heading()),
            ": ",
            if explanation.verdict.passes_by_waiver() {
                Style::Warning.on("waived")
            } else {
                verdict(explanation.verdict.outcome())
            }
        )?;
        let finding = Finding {
            sources: self.sources,
            process,
            obligation,
            verdict: &explanation.verdict,
            hints: self.hints,
            obedient_caller: None,
        };
        if let Some(text) = finding.caveat_text() {
            say!(
                self.out,
                "  ",
                Style::Warning.on(format!("caveat {}", text.name)),
                ": ",
                text.reason,
                "; ",
                text.help
            )?;
        }
        if explanation.stems.is_empty() && explanation.left_out == 0 {
            return say!(
                self.out,
                "  No task triggers it, so there is no stem, and it holds vacuously."
            );
        }
        say!(
            self.out,
            "  It is violated exactly if some execution meets one of these failure Δ-constraints:"
        )?;
        for delta in Delta::all_for(obligation.modality()) {
            say!(
                self.out,
                constraint_name(delta),
                wording::instantiated(process, obligation, delta)
            )?;
            for line in wrapped(&wording::meaning(process, obligation, delta), 90) {
                say!(self.out, "          ", line)?;
            }
        }
        say!(self.out, "  ", wording::assumptions(obligation))?;
        explanation.stems.iter().try_for_each(|stem| self.stem(stem))?;
        if explanation.left_out > 0 {
            let count = counted(explanation.left_out, "more trigger");
            writeln!(self.out, "\n  {count} left out; {}", self.hints.more_triggers)?;
        }
        Ok(())
    }

    fn stem(&mut self, stem: &Stem) -> io::Result<()> {
        let Self { sources, process, obligation, .. } = *self;
        let place = process
            .span_of(stem.leaf)
            .map_or(String::new(), |span| format!(" ({})", sources.locate(span)));
        let name = Strong.on(code(process.name_of(stem.leaf)));
        say!(self.out)?;
        say!(self.out, "  trigger ", name, place, ": ", verdict(stem.outcome()))?;
        if !stem.pruned.is_empty() {
            let choices =
                stem.pruned.iter().map(|&node| wording::node_name(sources, process, node));
            let choices = listed(choices, "and");
            say!(
                self.out,
                "    pruned: of ",
                choices,
                ", only the branch with the trigger is kept"
            )?;
        }
        self.table(stem)?;
        for evaluation in &stem.evaluations {
            let stop = wording::stop(sources, process, obligation, evaluation);
            say!(self.out, constraint_name(evaluation.delta), stop)?;
            for (&node, [before, after]) in &evaluation.log.passes {
                let later = if after.is_empty() {
                    String::new()
                } else {
                    format!(", later ones {}", joined(after))
                };
                let name = wording::node_name(sources, process, node);
                say!(
                    self.out,
                    "          earlier passes of ",
                    name,
                    " are ",
                    joined(before),
                    later
                )?;
                self.legend.extend(before.iter().chain(after));
            }
        }
        Ok(())
    }

    fn table(&mut self, stem: &Stem) -> io::Result<()> {
        let evaluations: Vec<&Evaluation> =
            stem.evaluations.iter().filter(|e| !matches!(e.stop, Stop::Leaf(_))).collect();
        let heads =
            evaluations.iter().map(|evaluation| Accent.on(evaluation.delta.constraint.name()));
        let mut table: Vec<Vec<Markup>> =
            vec![std::iter::once(Markup::default()).chain(heads).collect()];
        let mut branches = Branches::default();
        for row in &stem.rows {
            let mark = if row.is_on_stem { "● " } else { "" };
            let mut cells =
                vec![markup![branches.next(row.depth, row.is_last), mark, self.label(row)]];
            for evaluation in &evaluations {
                let classes = evaluation.classes(row);
                self.legend.extend(classes);
                cells.push(match classes {
                    [] if row.siblings > 1 => Markup::default(),
                    [] => Faint.on("·"),
                    _ if evaluation.stop == Stop::Met(row.node) => Bad.on(joined(classes)),
                    _ => joined(classes).into(),
                });
            }
            table.push(cells);
        }
        let width = |column: usize| {
            table.iter().map(|cells| cells[column].columns()).max().unwrap_or(0).min(70)
        };
        let widths: Vec<usize> = (0..=evaluations.len()).map(width).collect();
        for cells in table.into_iter().filter(|_| !evaluations.is_empty()) {
            let cells = cells.into_iter().zip(&widths).map(|(cell, &width)| cell.padded(width));
            say!(self.out, "    ", Markup::joined(cells, "   ").trimmed_end())?;
        }
        Ok(())
    }

    fn label(&self, row: &Row) -> Markup {
        let Some(Fold { tasks, relevant }) = row.fold else {
            return node_label(self.process, row.node);
        };
        let touching = if relevant == 0 { "none".into() } else { grouped(relevant) };
        let summary = Faint.on(format!("… {}, {touching} relevant", counted(tasks, "task")));
        if row.siblings > 1 {
            summary
        } else {
            markup![node_label(self.process, row.node), " ", summary]
        }
    }
}
