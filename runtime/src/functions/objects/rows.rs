//! The rows of one `objects` statement, for one set of parameters.

use std::sync::Arc;

use nalgebra::Vector4;
use pastcone_tape::{Bound, Tape};

use super::spheres::{Inside, Sphere, Spheres};
use crate::data::Columns;
use crate::error::{Error, number};
use crate::interpreter::Environment;
use crate::lanes::{LANES, Row, Width};
use crate::loaded::Loaded;

/// The most rows of one table. Ten million take about 2 GB.
const MOST_ROWS: usize = 20_000_000;
/// The most rows of one table that may count at one event. A ray keeps the features of each for a whole step.
pub(crate) const MOST_AT_ONE_PLACE: usize = 20_000;
/// So many centres are tried for that beforehand. A ray that finds a worse place is ended there.
const TRIED_CENTRES: usize = 256;

pub(crate) struct Objects {
    columns: Arc<Columns>,
    width: usize,
    /// The coordinates of the first columns, where rows have a centre.
    axes: Vec<usize>,
    pub spheres: Option<Arc<Spheres>>,
}

impl Objects {
    /// Checks the rows of one of a program's families, and finds where they lie.
    pub fn new(context: &dyn Environment, index: usize, columns: Arc<Columns>) -> Result<Objects, Error> {
        let (family, origin) = (&context.program().families[index], columns.origin.clone());
        let name = &context.program().data[family.data].name;
        let mut objects = Objects { columns, width: family.columns, axes: Vec::new(), spheres: None };
        let (most, what) = match family.bound {
            Some(_) => (MOST_ROWS, "rows"),
            None => (MOST_AT_ONE_PLACE, "objects at one place; give them a centre, and a reach with `within`"),
        };
        let outcome = match &family.bound {
            _ if objects.len() > most => Err(format!("its {} rows are past the limit of {most} {what}", objects.len())),
            Some(bound) => objects.place(context, index, bound),
            None => Ok(()),
        };
        outcome.map(|()| objects).map_err(|why| Error::Data(format!("{origin}, for `objects {name}`: {why}")))
    }

    fn place(&mut self, context: &dyn Environment, index: usize, bound: &Bound) -> Result<(), String> {
        let [mut axes, mut periods] = [Vector4::zeros(); 2];
        bound.axes.iter().for_each(|axis| axes[*axis] = 1.0);
        let mut shortest = f64::INFINITY;
        for (axis, slot) in bound.axes.iter().zip(&bound.periods) {
            periods[*axis] = context.uniforms()[*slot as usize];
            if !(periods[*axis] > 0.0 && periods[*axis].is_finite()) {
                return Err(format!("the period is {}, and must be positive", number(periods[*axis])));
            }
            shortest = shortest.min(periods[*axis]);
        }
        let reaches = self.mapped(context, &bound.reach);
        if let Some(row) =
            reaches.iter().position(|reach| !(*reach > 0.0 && reach.is_finite() && *reach <= shortest / 2.0))
        {
            let why = match reaches[row] > shortest / 2.0 {
                true => format!("which is more than half the period of {}", number(shortest)),
                false => "and must be positive and finite".into(),
            };
            return Err(format!("the reach of row {} is {}, {why}", row + 1, number(reaches[row])));
        }
        self.axes.clone_from(&bound.axes);
        let spheres = self.columns.derived(
            |known: &Spheres| known.is_current(&periods, &reaches),
            || Spheres::new(index, [axes, periods], (0..self.len()).map(|row| (self.centre(row), reaches[row]))),
        );
        for sphere in spheres.all().step_by(self.len() / TRIED_CENTRES + 1).filter(|_| self.len() > MOST_AT_ONE_PLACE) {
            let mut inside = Inside::new();
            spheres.add_holding(&sphere.centre, MOST_AT_ONE_PLACE, &mut inside);
            if inside.len() > MOST_AT_ONE_PLACE {
                let row = sphere.row + 1;
                return Err(format!(
                    "the centre of row {row} is past the limit of {MOST_AT_ONE_PLACE} objects at one place"
                ));
            }
        }
        self.spheres = Some(spheres);
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.columns.values.len() / self.width
    }

    fn row(&self, row: usize) -> &[f64] {
        &self.columns.values[row * self.width..][..self.width]
    }

    fn centre(&self, row: usize) -> Vector4<f64> {
        let mut centre = Vector4::zeros();
        self.axes.iter().zip(self.row(row)).for_each(|(axis, value)| centre[*axis] = *value);
        centre
    }

    /// The columns of one copy.
    pub(super) fn columns_of(&self, sphere: &Sphere) -> impl Iterator<Item = f64> {
        let rest = &self.row(sphere.row)[self.axes.len()..];
        self.axes.iter().map(|axis| sphere.centre[*axis]).chain(rest.iter().copied())
    }

    /// The results of a tape that takes the columns, row after row.
    pub(super) fn mapped(&self, context: &dyn Environment, tape: &Tape) -> Vec<f64> {
        let (mut loaded, count) = (Loaded::<1>::new(tape, context, Width::best(), 1), tape.outputs.len());
        let (mut input, mut output) = (vec![Row::default(); self.width], vec![[Row::default()]; count]);
        let mut results = Vec::with_capacity(self.len() * count);
        for rows in self.columns.values.chunks(LANES * self.width) {
            let filled = rows.chunks(self.width).cycle().take(LANES).enumerate();
            filled.for_each(|(lane, row)| input.iter_mut().zip(row).for_each(|(input, value)| input[lane] = *value));
            loaded.run_stage(&input, &mut output, 0);
            (0..rows.len() / self.width).for_each(|lane| results.extend(output.iter().map(|[row]| row[lane])));
        }
        results
    }
}
