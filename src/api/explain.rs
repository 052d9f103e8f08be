//! Why an obligation holds or fails, node by node.

use std::fmt;
use std::io::{self, Write};

use super::output::to_string;
use super::scope::Scope;
use super::{Colour, DataFormat, Error, Model, Options};
use crate::analysis::explain::{self, Focus};
use crate::hints::Hints;
use crate::report::explain::{json, text};

impl Model {
    /// Follows the paper's Stem Evaluation for each trigger, like `bpc explain`. [`Options::trigger`]
    /// and [`Options::limit`] choose the triggers.
    ///
    /// ```
    /// let model = bpc::compile_file("examples/paper.bpc")?;
    /// let explanation = model.explain(&bpc::Options::new().trigger("t3"))?;
    /// assert!(explanation.render(bpc::DataFormat::Human).contains("t3"));
    /// # Ok::<(), bpc::Error>(())
    /// ```
    ///
    /// # Errors
    /// `options` has a name that the model lacks, there is no process or no obligation, or one of them
    /// is too large or beyond the paper's algorithm.
    pub fn explain(&self, options: &Options) -> Result<Explanation<'_>, Error> {
        let scope = Scope::new(self, options)?;
        // The result keeps these, so they are borrowed from the model and not from the scope.
        let obligations = options.request.selection.obligations(&self.0.program);
        let focus = Focus {
            triggers: &options.triggers,
            limit: options.limit.unwrap_or(Options::DEFAULT_TRIGGERS),
        };
        scope.refuse(&focus.errors(&scope.processes(), &obligations))?;
        let hints = &options.request.hints;
        let explained = scope.for_each_process(|process| {
            explain::explain(process, &obligations, &focus, hints, &options.cancellation.0)
        })?;
        Ok(Explanation { scope, explained })
    }
}

/// What [`Model::explain`] finds. A program reads its details from the JSON.
pub struct Explanation<'a> {
    scope: Scope,
    /// For each process of the scope, its obligations.
    explained: Vec<Vec<explain::Explanation<'a>>>,
}

impl Explanation<'_> {
    /// Writes what `bpc explain` prints.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write(&self, format: DataFormat, colour: Colour, out: impl Write) -> io::Result<()> {
        let sources = &self.scope.compilation.sources;
        self.scope.write_each(
            &self.explained,
            format,
            colour,
            out,
            |process, explanations, out| {
                text::write(sources, process, explanations, &Hints::COMMAND_LINE, out)
            },
            |process, explanations| json::to_json(sources, process, explanations),
        )
    }

    /// The same as a string, without colour.
    pub fn render(&self, format: DataFormat) -> String {
        to_string(|out| self.write(format, Colour::Plain, out))
    }
}

impl fmt::Debug for Explanation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Explanation").finish_non_exhaustive()
    }
}
