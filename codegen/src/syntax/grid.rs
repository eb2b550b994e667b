//! The grammar of `grid`.

use pastcone_tape::data::Attribute;

use super::expression::Parser;
use super::lexer::Kind;
use super::{Axis, Definition, Grid, Nodes, StatementKind};
use crate::error::Fault;

const FORM: &str = "write `grid phi(t, x) from \"phi.h5\" with t = 0 to 2, x = 0 to 1 periodic`; \
    `dataset \"data\"` and `component 0` go before `with`";
const AXIS: &str = "an axis is `A to B`, `[0, 0.4, 1]`, `\"times.csv\" column t`, `attribute \"time\"` or \
    `attribute \"origin\"[0] step \"delta\"[0]`, and then optionally `periodic` and `ghosts 3`";

impl Parser<'_> {
    pub fn grid(&mut self) -> Result<StatementKind, Fault> {
        let name = self.name(FORM)?;
        self.expect("(", FORM)?;
        let coordinates = self.list(|p| p.name(FORM))?;
        self.expect(")", FORM)?;
        self.expect("from", FORM)?;
        let mut grid = Grid { coordinates, path: self.text(FORM)?, dataset: None, component: None, axes: Vec::new() };
        loop {
            if grid.dataset.is_none() && self.eat("dataset") {
                grid.dataset = Some(self.text(FORM)?.text);
            } else if grid.component.is_none() && self.eat("component") {
                grid.component = Some(self.count(FORM)?);
            } else {
                break;
            }
        }
        self.expect("with", FORM)?;
        self.clauses = &["to", "periodic", "ghosts"];
        grid.axes = self.list(Self::axis)?;
        Ok(StatementKind::Define(name, Definition::Grid(Box::new(grid))))
    }

    fn count(&mut self, form: &str) -> Result<usize, Fault> {
        match self.peek().kind {
            Kind::Number(value) if value.fract() == 0.0 && value <= f64::from(u16::MAX) => {
                self.at += 1;
                Ok(value as usize)
            }
            _ => Err(self.expected("a small whole number", form)),
        }
    }

    fn axis(&mut self) -> Result<Axis, Fault> {
        let name = self.name(FORM)?;
        self.expect("=", FORM)?;
        let mut axis = Axis { name, nodes: self.nodes()?, is_periodic: self.eat("periodic"), ghosts: 0 };
        if self.eat("ghosts") {
            axis.ghosts = self.count(AXIS)?;
            axis.is_periodic |= self.eat("periodic");
        }
        Ok(axis)
    }

    fn nodes(&mut self) -> Result<Nodes, Fault> {
        let is_text = |p: &Self, ahead: usize| matches!(p.tokens[p.at + ahead].kind, Kind::Text(_));
        if is_text(self, 0) {
            let path = self.text(AXIS)?;
            let column = self.eat("column").then(|| self.label(AXIS)).transpose()?;
            return Ok(Nodes::Column { path, column });
        }
        if self.sees("attribute") && is_text(self, 1) {
            self.at += 1;
            let first = self.attribute()?;
            let step = self.eat("step").then(|| self.attribute()).transpose()?;
            return Ok(Nodes::Attributes { first, step });
        }
        let start = self.at;
        if self.eat("[") {
            let values = self.list(Self::expression)?;
            if values.len() > 1 {
                return self.expect("]", AXIS).map(|()| Nodes::List(values));
            }
            self.at = start;
        }
        let first = self.expression()?;
        self.expect("to", AXIS)?;
        Ok(Nodes::Range([first, self.expression()?]))
    }

    fn attribute(&mut self) -> Result<Attribute, Fault> {
        let mut attribute = Attribute { name: self.text(AXIS)?.text, index: None };
        if self.eat("[") {
            attribute.index = Some(self.count(AXIS)?);
            self.expect("]", AXIS)?;
        }
        Ok(attribute)
    }
}
