//! A model as the engines see it.

use std::io::{self, Write};

use super::output::to_string;
use super::scope::Scope;
use super::{Colour, DataFormat, Error, Model, Options};
use crate::lower::Compilation;
use crate::report::tree;

impl Model {
    /// The processes and obligations with their blocks and imports resolved, like `bpc ir`.
    ///
    /// ```
    /// let ir = bpc::compile("m.bpc", "seq(pay, ship)")?.ir(&bpc::Options::new())?;
    /// assert!(ir.render(bpc::DataFormat::Human).starts_with("process main"));
    /// # Ok::<(), bpc::Error>(())
    /// ```
    ///
    /// # Errors
    /// `options` has a name that the model lacks.
    pub fn ir(&self, options: &Options) -> Result<Ir, Error> {
        Scope::new(self, options).map(Ir)
    }
}

/// What [`Model::ir`] gives. A program reads its details from the JSON.
#[derive(Debug)]
pub struct Ir(Scope);

impl Ir {
    /// Writes what `bpc ir` prints.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write(&self, format: DataFormat, colour: Colour, out: impl Write) -> io::Result<()> {
        let Compilation { sources, program, .. } = &*self.0.compilation;
        let processes = self.0.processes();
        let obligations = self.0.all_obligations();
        colour.paint(out, |out| match format {
            DataFormat::Human => tree::write(&processes, &obligations, out),
            DataFormat::Json => {
                tree::write_json(sources, &program.catalog.names, &processes, &obligations, out)
            }
        })
    }

    /// The same as a string, without colour.
    pub fn render(&self, format: DataFormat) -> String {
        to_string(|out| self.write(format, Colour::Plain, out))
    }
}
