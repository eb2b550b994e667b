//! Functions from arrays that are read at run time.

use pastcone_tape::data::{self, AxisLayout, Contents, Dataset, Layout};

use super::builder::{Builder, Halt, Place};
use crate::error::{Fault, fault};
use crate::graph::{Id, Routine, ZERO};
use crate::limits;
use crate::syntax::{Axis, Expr, Grid, Name, Nodes};

/// The axes in the order of the array's.
fn ordered_axes<'a>(name: &Name, grid: &'a Grid) -> Result<Vec<&'a Axis>, Fault> {
    let names: Vec<&Name> = grid.axes.iter().map(|axis| &axis.name).collect();
    for list in [grid.coordinates.iter().collect(), names.clone()] {
        if let Some((_, again)) = list.iter().enumerate().find(|(at, a)| list[..*at].iter().any(|b| a.text == b.text)) {
            return Err(fault(again.span, format!("`{}` is given twice", again.text), "each axis has one coordinate"));
        }
    }
    if let Some(stray) = names.iter().find(|axis| grid.coordinates.iter().all(|own| own.text != axis.text)) {
        let hint = format!("list it in `{}(...)`, in the order of the array's axes", name.text);
        return Err(fault(stray.span, format!("`{}` is no axis of `{}`", stray.text, name.text), hint));
    }
    let find = |own: &Name| {
        grid.axes.iter().find(|axis| axis.name.text == own.text).ok_or_else(|| {
            let hint = format!("after `with`, add `{} = A to B` or another kind of axis", own.text);
            fault(own.span, format!("nothing says where the nodes along `{}` lie", own.text), hint)
        })
    };
    grid.coordinates.iter().map(find).collect()
}

impl Builder<'_> {
    /// Declares data that are read at run time, and gives their index.
    pub fn add_data(&mut self, name: String, path: &Name, contents: Contents) -> Result<usize, Fault> {
        if self.data.len() >= limits::DATA {
            let message = format!("this is past the limit of {} files of data", limits::DATA);
            return Err(fault(path.span, message, "a path with `*` counts once"));
        }
        self.data.push(Dataset { name, default: self.files.locate(path.span, &path.text), contents });
        Ok(self.data.len() - 1)
    }

    /// A grid's value, and its coordinates.
    pub fn grid(&mut self, name: &Name, grid: &Grid) -> Result<(Id, Vec<u8>), Halt> {
        let variables = grid.coordinates.iter().map(|own| self.coordinate(&own.text, own.span, &Place::default()));
        let variables = variables.collect::<Result<Vec<u8>, Fault>>()?;
        let axes = ordered_axes(name, grid)?;
        let ranges = axes.iter().map(|axis| self.range(axis)).collect::<Result<Vec<_>, Halt>>()?;
        let layouts = axes.iter().map(|axis| self.axis_layout(name, axis)).collect::<Result<_, Halt>>()?;
        let listings = axes.iter().map(|axis| self.listing(name, axis)).collect::<Result<_, Fault>>()?;
        let layout = Layout { dataset: grid.dataset.clone(), component: grid.component, axes: layouts };
        let data = self.add_data(name.text.clone(), &grid.path, Contents::Grid { layout, listings })? as u32;

        let graph = &mut self.graph;
        let argument = |(at, (variable, range)): (u32, (&u8, Option<[Id; 2]>))| {
            let [first, last] =
                range.unwrap_or_else(|| [0, 1].map(|end| graph.call(Routine::GridEnds(data), &[ZERO], 2 * at + end)));
            let x = graph.variable(*variable);
            let (offset, length) = (graph.sub(x, first), graph.sub(last, first));
            graph.div(offset, length)
        };
        let arguments: Vec<Id> = (0..).zip(variables.iter().zip(ranges)).map(argument).collect();
        let bounded = std::array::from_fn(|at| axes.get(at).is_some_and(|axis| !axis.is_periodic));
        Ok((graph.call(Routine::Grid { data, axes: axes.len() as u8, bounded }, &arguments, 0), variables))
    }

    /// The ends of an axis, unless its nodes give them.
    fn range(&mut self, axis: &Axis) -> Result<Option<[Id; 2]>, Halt> {
        let Nodes::Range([first, last]) = &axis.nodes else { return Ok(None) };
        let ends = [self.uniform(first, "the end of an axis")?, self.uniform(last, "the end of an axis")?];
        if ends[0] == ends[1] {
            let hint = "give its first node and its last; or, if it is periodic, the next copy of the first";
            return Err(fault(first.span.to(last.span), "this axis has no length", hint).into());
        }
        Ok(Some(ends))
    }

    fn axis_layout(&mut self, grid: &Name, axis: &Axis) -> Result<AxisLayout, Halt> {
        let nodes = match &axis.nodes {
            Nodes::Range(_) | Nodes::Column { .. } => data::Nodes::Even,
            Nodes::List(values) => data::Nodes::Listed {
                values: values.iter().map(|value| self.node(value, grid, axis)).collect::<Result<_, Halt>>()?,
                origin: format!("the list at {}", self.files.place(axis.name.span)),
            },
            Nodes::Attributes { first, step: None } => data::Nodes::Attribute(first.clone()),
            Nodes::Attributes { first, step: Some(step) } => {
                data::Nodes::Stepped { origin: first.clone(), step: step.clone() }
            }
        };
        Ok(AxisLayout { name: axis.name.text.clone(), nodes, is_periodic: axis.is_periodic, ghosts: axis.ghosts })
    }

    fn node(&mut self, expr: &Expr, grid: &Name, axis: &Axis) -> Result<f64, Halt> {
        let value = self.uniform(expr, "a node")?;
        let number = self.graph.value(value).or((self.mode == super::Mode::Symbolic).then_some(f64::NAN));
        number.ok_or_else(|| {
            let hint = format!("to scale the axis, call `{}` at `{}/scale`", grid.text, axis.name.text);
            fault(expr.span, "a listed node must be a plain number", hint).into()
        })
    }

    /// Declares the column that lists the nodes of an axis.
    fn listing(&mut self, grid: &Name, axis: &Axis) -> Result<Option<usize>, Fault> {
        let Nodes::Column { path, column } = &axis.nodes else { return Ok(None) };
        let columns = Contents::Columns(vec![column.as_ref().unwrap_or(&axis.name).text.clone()]);
        self.add_data(format!("{}.{}", grid.text, axis.name.text), path, columns).map(Some)
    }
}
