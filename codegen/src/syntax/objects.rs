//! The grammar of `objects`.

use super::expression::Parser;
use super::{Definition, Objects, StatementKind};
use crate::error::{Fault, fault};

const FORM: &str = "write `objects hole(x, y, z) from \"holes.csv\" within hole.radius`, and optionally `period 0.5`; \
    or `objects mode from \"modes.csv\"` for rows that count everywhere";

impl Parser<'_> {
    pub fn objects(&mut self) -> Result<StatementKind, Fault> {
        self.clauses = &["within", "period"];
        let (name, coordinates) = (self.name(FORM)?, self.formals()?);
        self.expect("from", FORM)?;
        let path = self.text(FORM)?;
        let reach = self.eat("within").then(|| self.expression()).transpose()?;
        let periods = if self.eat("period") { self.list(Self::expression)? } else { Vec::new() };
        let lacking = match (coordinates.len(), &reach, periods.len()) {
            (1.., None, _) => "objects with a centre need `within` and their reach",
            (0, Some(_), _) | (0, _, 1..) => "`within` and `period` need the coordinates of a centre",
            (axes, _, count) if count > 1 && count != axes => "give one period, or one for each coordinate",
            _ => {
                let objects = Objects { coordinates, path, reach, periods };
                return Ok(StatementKind::Define(name, Definition::Objects(Box::new(objects))));
            }
        };
        Err(fault(name.span, lacking, FORM))
    }
}
