//! An explanation for a person to read.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::rows::{Fold, Row};
use super::{Evaluation, Explanation, Stem, wording};
use crate::check::stem::{Delta, Description, Stop};
use crate::ir::{Obligation, Process};
use crate::report::snippet::wrapped;
use crate::report::style::{ACCENT, BAD, FAINT, GOOD, STRONG, columns, padded, paint};
use crate::report::tree::{Branches, node_label};
use crate::source::Sources;
use crate::text::{code, counted, grouped, listed, printable};

pub(crate) fn write(
    sources: &Sources,
    process: &Process,
    explanations: &[Explanation<'_>],
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "process {}", paint(STRONG, &process.name))?;
    let mut legend = BTreeSet::new();
    for explanation in explanations {
        let mut page =
            Page { sources, process, obligation: explanation.obligation, out, legend: &mut legend };
        page.obligation(explanation)?;
    }
    if legend.is_empty() {
        return Ok(());
    }
    writeln!(out, "\n{}", paint(STRONG, "legend"))?;
    writeln!(out, "  ●        the stem: the path from the root to the trigger")?;
    writeln!(out, "  ·        not needed for this constraint")?;
    writeln!(out, "  a / b    the node has both classes, and neither is better")?;
    for classes in Vec::from_iter(legend).chunk_by(|a: &Description, b| a.pattern == b.pattern) {
        writeln!(
            out,
            "  {}",
            paint(FAINT, format!("{} classes: some execution of the node", classes[0].pattern))
        )?;
        classes.iter().try_for_each(|class| {
            writeln!(out, "    {} {}", padded(class.name, 6), class.meaning)
        })?;
    }
    Ok(())
}

struct Page<'a> {
    sources: &'a Sources,
    process: &'a Process,
    obligation: &'a Obligation,
    out: &'a mut dyn Write,
    legend: &'a mut BTreeSet<Description>,
}

fn verdict(is_violated: bool) -> String {
    if is_violated { paint(BAD, "violated") } else { paint(GOOD, "compliant") }
}

fn joined(classes: &[Description]) -> String {
    classes.iter().map(|class| class.name).collect::<Vec<_>>().join(" / ")
}

impl Page<'_> {
    fn obligation(&mut self, explanation: &Explanation<'_>) -> io::Result<()> {
        let Self { process, obligation, .. } = *self;
        writeln!(
            self.out,
            "\nobligation {}: {}",
            paint(STRONG, obligation.heading()),
            verdict(explanation.is_violated)
        )?;
        if explanation.stems.is_empty() && explanation.left_out == 0 {
            return writeln!(
                self.out,
                "  No task triggers it, so there is no stem, and it holds vacuously."
            );
        }
        writeln!(
            self.out,
            "  It is violated exactly if some execution meets one of these failure Δ-constraints:"
        )?;
        for delta in Delta::all_for(obligation.modality) {
            let name = paint(ACCENT, padded(delta.constraint.name(), 5));
            writeln!(
                self.out,
                "    {name} {}",
                printable(&wording::instantiated(process, obligation, delta))
            )?;
            for line in wrapped(&wording::meaning(process, obligation, delta), 90) {
                writeln!(self.out, "          {line}")?;
            }
        }
        writeln!(self.out, "  {}", wording::assumptions(obligation))?;
        explanation.stems.iter().try_for_each(|stem| self.stem(stem))?;
        if explanation.left_out > 0 {
            let count = counted(explanation.left_out, "more trigger");
            writeln!(
                self.out,
                "\n  {count} left out; name one with `--trigger`, or raise `--limit`"
            )?;
        }
        Ok(())
    }

    fn stem(&mut self, stem: &Stem) -> io::Result<()> {
        let Self { sources, process, obligation, .. } = *self;
        let place = process
            .span_of(stem.leaf)
            .map_or(String::new(), |span| format!(" ({})", sources.locate(span)));
        let name = paint(STRONG, code(process.name_of(stem.leaf)));
        writeln!(
            self.out,
            "\n  trigger {name}{}: {}",
            printable(&place),
            verdict(stem.is_violated())
        )?;
        if !stem.pruned.is_empty() {
            let choices = listed(
                stem.pruned.iter().map(|&node| wording::node_name(sources, process, node)),
                "and",
            );
            writeln!(
                self.out,
                "    pruned: of {choices}, only the branch with the trigger is kept"
            )?;
        }
        self.table(stem)?;
        for evaluation in &stem.evaluations {
            let name = paint(ACCENT, padded(evaluation.delta.constraint.name(), 5));
            writeln!(
                self.out,
                "    {name} {}",
                printable(&wording::stop(sources, process, obligation, evaluation))
            )?;
            for (&node, [before, after]) in &evaluation.log.passes {
                let after_text = if after.is_empty() {
                    String::new()
                } else {
                    format!(", later ones {}", joined(after))
                };
                let name = wording::node_name(sources, process, node);
                writeln!(
                    self.out,
                    "          earlier passes of {name} are {}{after_text}",
                    joined(before)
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
            evaluations.iter().map(|evaluation| paint(ACCENT, evaluation.delta.constraint.name()));
        let mut table: Vec<Vec<String>> =
            vec![std::iter::once(String::new()).chain(heads).collect()];
        let mut branches = Branches::default();
        for row in &stem.rows {
            let mark = if row.is_on_stem { "● " } else { "" };
            let mut cells =
                vec![format!("{}{mark}{}", branches.next(row.depth, row.is_last), self.label(row))];
            for evaluation in &evaluations {
                let classes = evaluation.classes(row);
                self.legend.extend(classes);
                cells.push(match classes {
                    [] if row.siblings > 1 => String::new(),
                    [] => paint(FAINT, "·"),
                    _ if evaluation.stop == Stop::Met(row.node) => paint(BAD, joined(classes)),
                    _ => joined(classes),
                });
            }
            table.push(cells);
        }
        let width = |column: usize| {
            table.iter().map(|cells| columns(&cells[column])).max().unwrap_or(0).min(70)
        };
        let widths: Vec<usize> = (0..=evaluations.len()).map(width).collect();
        for cells in table.iter().filter(|_| !evaluations.is_empty()) {
            let cells: Vec<String> =
                cells.iter().zip(&widths).map(|(cell, &width)| padded(cell, width)).collect();
            writeln!(self.out, "    {}", cells.join("   ").trim_end())?;
        }
        Ok(())
    }

    fn label(&self, row: &Row) -> String {
        let Some(Fold { tasks, with_roles }) = row.fold else {
            return node_label(self.process, row.node);
        };
        let touching = if with_roles == 0 { "none".into() } else { grouped(with_roles) };
        let summary = paint(FAINT, format!("… {}, {touching} relevant", counted(tasks, "task")));
        if row.siblings > 1 {
            summary
        } else {
            format!("{} {summary}", node_label(self.process, row.node))
        }
    }
}
