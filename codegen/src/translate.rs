//! From files to a program.

use pastcone_tape::Program;

use crate::error::{Error, Fault};
use crate::lower;
use crate::model::{self, Mode, Open};
use crate::source::Files;

/// The search for the cheapest kernels takes room in the graph. A metric that leaves none is lowered again without it.
fn lowered(files: &mut Files, is_plain: bool) -> Result<Result<Program, Open>, Fault> {
    let mut model = match model::build(files, Mode::Numeric)? {
        Ok(model) => model,
        Err(open) => return Ok(Err(open)),
    };
    model.graph.is_plain = is_plain;
    if is_plain {
        let place = files.place(model.span);
        model.notices.push(format!("note: {place}: this metric is so large that its kernels were not optimised"));
    }
    match lower::program(&mut model, files) {
        Err(_) if model.graph.is_exhausted() && !is_plain => lowered(files, true),
        program => program.map(Ok),
    }
}

pub(crate) fn translate(files: &mut Files) -> Result<Result<Program, Open>, Error> {
    lowered(files, false).map_err(|fault| Error::locate(&fault, files))
}
