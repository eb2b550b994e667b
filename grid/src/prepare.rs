//! From the values in files to a spline's coefficients, in place and in bounded memory.

use crate::array::{ArrayFile, Block};
use crate::progress::Meter;
use crate::snapshots::{Snapshot, Snapshots};
use crate::spline::{Axis, Collocation, LINE, ORDER, strides};
use crate::store::{Coefficients, Recipe};
use crate::{Checksum, Error, Watch};

/// Changes whenever the same data would give other coefficients, so that older caches are not used.
const METHOD: &str = "quintic not-a-knot 2";

/// Which entries of the arrays are nodes of a spline.
pub(crate) struct Plan<'a> {
    pub snapshots: &'a Snapshots<'a>,
    pub axes: &'a [Axis],
    /// For each axis, the entry that each node takes.
    pub entries: &'a [Vec<usize>],
}

/// For each entry along an axis, how far into the coefficients it goes, if it is a node.
type Offsets = Vec<Option<usize>>;

impl Plan<'_> {
    pub fn coefficients(&self, watch: Watch) -> Result<Coefficients, Error> {
        let Snapshots { input, layout, all, .. } = self.snapshots;
        let datasets: Vec<&str> = all.iter().map(|snapshot| snapshot.dataset.as_str()).collect();
        let nodes: Vec<_> = self.axes.iter().map(|axis| (axis.is_periodic(), axis.nodes())).collect();
        let (component, entries, order) = (layout.component, self.entries, 1u16.to_ne_bytes());
        let choice = format!("{METHOD} {order:?} {datasets:?} {component:?} {entries:?} {nodes:?}");
        let place = std::path::absolute(&input.name).unwrap_or_default();
        let is_thinned: Vec<bool> = entries.iter().map(|entries| entries[1] - entries[0] > 1).collect();
        let count: usize = self.axes.iter().map(Axis::stored).product();
        let read: u64 = all.iter().map(|snapshot| snapshot.header.bytes()).sum();
        let recipe = Recipe {
            name: &input.short_name(),
            key: Checksum::of(format!("{choice} {}", input.checksum()).as_bytes()),
            lineage: Checksum::of(format!("{place:?} {:?} {component:?} {is_thinned:?}", layout.dataset).as_bytes()),
            // The last line is loaded whole too.
            count: count + LINE - ORDER,
            work: read + (size_of::<f64>() * count * self.axes.len()) as u64,
            confirm: &|| self.each_snapshot(|_, snapshot, file| file.confirm_whole(&snapshot.dataset)),
            fill: &|coefficients, meter| self.fill(&mut coefficients[..count], meter),
        };
        recipe.obtain(input.cache.as_ref(), watch)
    }

    /// Visits the snapshots with one file open at a time.
    fn each_snapshot(
        &self,
        mut visit: impl FnMut(usize, &Snapshot, &ArrayFile) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut numbers = 0..;
        for of_one_file in self.snapshots.all.chunk_by(|a, b| std::ptr::eq(a.part, b.part)) {
            let file = ArrayFile::open(of_one_file[0].part)?;
            of_one_file.iter().zip(&mut numbers).try_for_each(|(snapshot, number)| visit(number, snapshot, &file))?;
        }
        Ok(())
    }

    fn fill(&self, coefficients: &mut [f64], meter: &mut Meter) -> Result<(), Error> {
        let mut offsets = self.offsets();
        let starts = if self.snapshots.is_series { offsets.remove(0) } else { vec![Some(0)] };
        self.each_snapshot(|number, snapshot, file| {
            let Some(start) = starts[number] else { return meter.advance(snapshot.header.bytes() as usize) };
            let mut stored: Vec<&Offsets> = offsets.iter().collect();
            if snapshot.header.is_reversed {
                stored.reverse();
            }
            file.read(&snapshot.dataset, &mut |block| {
                scatter(snapshot, &block, &stored, &mut coefficients[start..])?;
                meter.advance(block.bytes.len())
            })
        })?;
        self.snapshots.input.confirm()?;
        for (axis, stride) in self.axes.iter().zip(strides(self.axes)).rev() {
            Collocation::new(axis).solve_along(coefficients, stride, meter)?;
        }
        Ok(())
    }

    /// The offsets for each axis of the grid, and then for the component.
    fn offsets(&self) -> Vec<Offsets> {
        let (mut all, strides) = (Vec::new(), strides(self.axes));
        for (number, axis) in self.axes.iter().enumerate() {
            let mut offsets = vec![None; self.snapshots.length(number)];
            for (node, entry) in self.entries[number].iter().enumerate() {
                offsets[*entry] = Some((axis.margin() + node) * strides[number]);
            }
            all.push(offsets);
        }
        all.extend(self.snapshots.layout.component.map(|component| [vec![None; component], vec![Some(0)]].concat()));
        all
    }
}

/// Puts the values of a block at their nodes.
fn scatter(snapshot: &Snapshot, block: &Block, offsets: &[&Offsets], target: &mut [f64]) -> Result<(), Error> {
    let (last, mut values) = (offsets.len() - 1, Vec::new());
    block.rows(|index, bytes| {
        let row: Option<usize> = (0..last).map(|axis| *offsets[axis].get(index[axis])?).sum();
        let (Some(row), Some(along)) = (row, offsets[last].get(index[last]..)) else { return Ok(()) };
        snapshot.header.number.decode(bytes, &mut values);
        for (step, (value, offset)) in values.iter().zip(along).enumerate() {
            match offset {
                Some(offset) if value.is_finite() => target[row + offset] = *value,
                Some(_) => return Err(not_finite(snapshot, [&index[..last], &[index[last] + step]].concat(), *value)),
                None => {}
            }
        }
        Ok(())
    })
}

#[cold]
fn not_finite(snapshot: &Snapshot, mut index: Vec<usize>, value: f64) -> Error {
    if snapshot.header.is_reversed {
        index.reverse();
    }
    snapshot.fault(format!("the value at {index:?} is {value}, but every node needs a finite number"))
}
