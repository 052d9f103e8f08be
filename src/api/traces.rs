//! The runs of a process, listed or counted.

use std::fmt;
use std::io::{self, Write};

use super::output::to_string;
use super::scope::Scope;
use super::{Colour, DataFormat, Error, Model, Options, Task};
use crate::analysis::executions::{self, Bounds};
use crate::check::behaviour;
use crate::check::traces::{self, Listing};
use crate::hints::Hints;
use crate::ir::Process;
use crate::report::traces as rendering;

impl Model {
    /// Lists the first runs of each process, like `bpc traces`. [`Options::limit`] and
    /// [`Options::unroll`] say how many.
    ///
    /// ```
    /// let model = bpc::compile("m.bpc", "xor(pay { paid }, wait) obligation due: achieve paid")?;
    /// let traces = model.traces(&bpc::Options::new())?;
    /// let process = traces.processes().next().unwrap();
    /// assert!(process.is_complete());
    ///
    /// let last = process.traces().last().unwrap();
    /// let names: Vec<&str> = last.tasks().map(|task| task.name()).collect();
    /// assert_eq!(names, ["start", "wait", "end"]);
    /// assert_eq!(last.violated_obligations(), ["due"]);
    /// # Ok::<(), bpc::Error>(())
    /// ```
    ///
    /// # Errors
    /// `options` has a name that the model lacks, there is no process, a run can get stuck, or a run
    /// is too large to list.
    pub fn traces(&self, options: &Options) -> Result<Traces, Error> {
        let scope = Scope::new(self, options)?;
        let obligations = scope.obligations();
        let bounds = Bounds {
            limit: options.limit.unwrap_or(Options::DEFAULT_TRACES),
            unroll: options.unroll.unwrap_or(Options::DEFAULT_UNROLL),
        };
        let listings = scope.for_each_process(|process| {
            executions::list(process, &obligations, bounds, &options.cancellation.0)
        })?;
        Ok(Traces { scope, listings })
    }

    /// Counts the runs of each process, like `bpc traces --count`.
    ///
    /// ```
    /// let counts = bpc::compile("m.bpc", "and(a, b, c)")?.count_traces(&bpc::Options::new())?;
    /// assert_eq!(counts.processes().next(), Some(("main", bpc::Count::Exactly("6".into()))));
    /// # Ok::<(), bpc::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Self::traces`].
    pub fn count_traces(&self, options: &Options) -> Result<TraceCounts, Error> {
        let scope = Scope::new(self, options)?;
        let counts = scope
            .for_each_process(|process| executions::count(process, &options.cancellation.0))?;
        Ok(TraceCounts { scope, counts })
    }
}

/// What [`Model::traces`] lists.
pub struct Traces {
    scope: Scope,
    /// One for each process of the scope.
    listings: Vec<Listing>,
}

impl Traces {
    /// In source order.
    pub fn processes(&self) -> impl Iterator<Item = ProcessTraces<'_>> {
        let listed = self.scope.processes().into_iter().zip(&self.listings);
        listed.map(|(process, listing)| ProcessTraces { scope: &self.scope, process, listing })
    }

    /// Writes what `bpc traces` prints.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write(&self, format: DataFormat, colour: Colour, out: impl Write) -> io::Result<()> {
        let obligations = self.scope.obligations();
        self.scope.write_each(
            &self.listings,
            format,
            colour,
            out,
            |process, listing, out| {
                rendering::write(process, &obligations, listing, &Hints::COMMAND_LINE, out)
            },
            |process, listing| rendering::to_json(process, &obligations, listing),
        )
    }

    /// The same as a string, without colour.
    pub fn render(&self, format: DataFormat) -> String {
        to_string(|out| self.write(format, Colour::Plain, out))
    }
}

/// The runs that were listed of one process.
#[derive(Clone, Copy)]
pub struct ProcessTraces<'a> {
    scope: &'a Scope,
    process: &'a Process,
    listing: &'a Listing,
}

impl<'a> ProcessTraces<'a> {
    /// The process's name.
    pub fn process(&self) -> &'a str {
        &self.process.name
    }

    /// Whether the process has no other runs.
    pub fn is_complete(&self) -> bool {
        self.listing.is_complete()
    }

    /// In the order in which `bpc traces` prints them.
    pub fn traces(&self) -> impl Iterator<Item = Trace<'a>> + use<'a> {
        let Self { scope, process, listing } = *self;
        listing.traces.iter().map(move |trace| Trace { scope, process, trace })
    }
}

/// One run of a process, from `start` to `end`.
#[derive(Clone, Copy)]
pub struct Trace<'a> {
    scope: &'a Scope,
    process: &'a Process,
    trace: &'a traces::Trace,
}

impl<'a> Trace<'a> {
    /// In the order in which they run.
    pub fn tasks(&self) -> impl Iterator<Item = Task<'a>> + use<'a> {
        let Self { scope, process, trace } = *self;
        trace.steps.iter().map(move |(id, _)| Task::new(&scope.compilation.sources, process, *id))
    }

    /// What holds after each of those tasks, spelt as in JSON: `paid`, or `-paid` for its opposite.
    pub fn states(&self) -> impl Iterator<Item = Vec<String>> + use<'a> {
        let names = self.process.names();
        self.trace.steps.iter().map(move |(_, state)| {
            let literals = rendering::sorted(state, names).into_iter();
            literals.map(|literal| rendering::literal_in_json(literal, names)).collect()
        })
    }

    /// The name, or else the text, of each obligation that this run violates.
    pub fn violated_obligations(&self) -> Vec<&'a str> {
        let obligations = self.scope.obligations();
        self.trace.violates.iter().map(|&index| obligations[index].title()).collect()
    }

    /// The same for each obligation that this run violates only where a waiver accepts it.
    pub fn waived_obligations(&self) -> Vec<&'a str> {
        let obligations = self.scope.obligations();
        self.trace.waived.iter().map(|&index| obligations[index].title()).collect()
    }
}

/// How many runs a process has.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Count {
    /// The number in decimal digits, since it may be too large for any integer type.
    Exactly(String),
    /// A loop can repeat any number of times.
    Infinite,
    /// Counting would take too long.
    TooLarge,
}

/// What [`Model::count_traces`] finds.
pub struct TraceCounts {
    scope: Scope,
    /// One for each process of the scope.
    counts: Vec<behaviour::Count>,
}

impl TraceCounts {
    /// Each process by name, in source order.
    pub fn processes(&self) -> impl Iterator<Item = (&str, Count)> {
        self.scope.processes().into_iter().zip(&self.counts).map(|(process, count)| {
            let count = match count {
                behaviour::Count::Exactly(number) => Count::Exactly(number.to_string()),
                behaviour::Count::Infinite => Count::Infinite,
                behaviour::Count::TooLarge => Count::TooLarge,
            };
            (&process.name[..], count)
        })
    }

    /// Writes what `bpc traces --count` prints.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write(&self, format: DataFormat, colour: Colour, out: impl Write) -> io::Result<()> {
        self.scope.write_each(
            &self.counts,
            format,
            colour,
            out,
            |process, count, out| say!(out, rendering::count_line(process, count)),
            rendering::count_to_json,
        )
    }

    /// The same as a string, without colour.
    pub fn render(&self, format: DataFormat) -> String {
        to_string(|out| self.write(format, Colour::Plain, out))
    }
}

impl fmt::Debug for Traces {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.processes()).finish()
    }
}

impl fmt::Debug for ProcessTraces<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let traces: Vec<Trace<'_>> = self.traces().collect();
        f.debug_tuple("ProcessTraces").field(&self.process()).field(&traces).finish()
    }
}

impl fmt::Debug for Trace<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.tasks().map(|task| task.name())).finish()
    }
}

impl fmt::Debug for TraceCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.processes()).finish()
    }
}
