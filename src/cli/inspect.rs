//! The commands that show one file from some side: `traces`, `explain` and `ir`.

use super::args::{Explain, Inspect, Traces};
use super::output::{print, refuse_in};
use super::{Exit, compile};
use crate::api::{Error, Model};
use crate::terminal::with_progress;

pub(super) fn traces(args: &Traces) -> Exit {
    let format = args.inspect.format.into();
    let options = args.inspect.scope.options().limit(args.limit).unroll(args.unroll);
    with_model(&args.inspect, |model| {
        let traces = with_progress(|progress| model.traces(&options.cancellation(progress)))?;
        Ok(print(|out| traces.write(format, out.colour(), out)))
    })
}

pub(super) fn count_traces(args: &Inspect) -> Exit {
    let options = args.scope.options();
    with_model(args, |model| {
        let counts = with_progress(|progress| model.count_traces(&options.cancellation(progress)))?;
        Ok(print(|out| counts.write(args.format.into(), out.colour(), out)))
    })
}

pub(super) fn explain(args: &Explain) -> Exit {
    let format = args.inspect.format.into();
    let mut options = args.inspect.scope.options().limit(args.limit);
    for name in &args.trigger {
        options = options.trigger(name);
    }
    with_model(&args.inspect, |model| {
        let explanation = with_progress(|progress| model.explain(&options.cancellation(progress)))?;
        Ok(print(|out| explanation.write(format, out.colour(), out)))
    })
}

pub(super) fn ir(args: &Inspect) -> Exit {
    with_model(args, |model| {
        let ir = model.ir(&args.scope.options())?;
        Ok(print(|out| ir.write(args.format.into(), out.colour(), out)))
    })
}

/// Compiles the file and does a job on it. An error of either is shown in the format that was asked for.
fn with_model(args: &Inspect, job: impl FnOnce(&Model) -> Result<Exit, Error>) -> Exit {
    let done = compile(&args.file, &args.scope).and_then(|model| job(&model));
    done.unwrap_or_else(|error| refuse_in(args.format.into(), &error))
}
