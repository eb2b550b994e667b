//! The shape of a stored array, and the blocks in which it is read.

use std::io::SeekFrom;

use super::number::Number;
use crate::Error;
use crate::error::shape_text;
use crate::store::Part;

/// What a file says of an array.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    /// The lengths of its axes, as the user counts them. Array-typed elements add a last axis.
    pub shape: Vec<usize>,
    /// Whether the axes are stored in reverse, as Fortran does.
    pub is_reversed: bool,
    pub number: Number,
}

impl Header {
    /// The bytes in the array, or the most that can be counted.
    pub fn bytes(&self) -> u64 {
        self.shape.iter().fold(self.number.size as u64, |bytes, length| bytes.saturating_mul(*length as u64))
    }

    /// Fails unless the array fits between `start` and the end of the file.
    pub fn confirm_room(&self, start: u64, size: u64) -> Result<(), String> {
        let (needed, left) = (self.bytes(), size.saturating_sub(start));
        match needed <= left {
            true => Ok(()),
            false => Err(format!(
                "the file is cut off or damaged: its header promises {} numbers in {needed} bytes, but it has {left}",
                shape_text(&self.shape)
            )),
        }
    }
}

/// A box of an array, with its axes in the stored order. It may reach past the array's ends.
pub(crate) struct Block<'a> {
    pub corner: &'a [usize],
    pub shape: &'a [usize],
    pub bytes: &'a [u8],
}

impl Block<'_> {
    /// Calls `visit` with the index of the start of each row along the last axis, and with the row's bytes.
    pub fn rows(&self, mut visit: impl FnMut(&[usize], &[u8]) -> Result<(), Error>) -> Result<(), Error> {
        let outer = &self.shape[..self.shape.len() - 1];
        let mut index = self.corner.to_vec();
        for (number, row) in self.bytes.chunks_exact(self.bytes.len() / outer.iter().product::<usize>()).enumerate() {
            unravel(number, outer, &mut index);
            index.iter_mut().zip(self.corner).take(outer.len()).for_each(|(index, corner)| *index += corner);
            visit(&index, row)?;
        }
        Ok(())
    }
}

/// Takes the blocks of an array.
pub(crate) type Sink<'a> = &'a mut dyn FnMut(Block) -> Result<(), Error>;

/// Writes the index of the entry that has this number in a shape.
fn unravel(mut number: usize, shape: &[usize], index: &mut [usize]) {
    for (axis, length) in shape.iter().enumerate().rev() {
        (index[axis], number) = (number % length, number / length);
    }
}

/// Numbers in a block of a contiguous array: enough to hide the cost of a read, few enough for the processor's cache.
const BLOCK: usize = 1 << 17;

/// Reads an array that lies in one piece from byte `start`.
pub(super) fn read_contiguous(part: &Part, start: u64, header: &Header, sink: Sink) -> Result<(), Error> {
    let mut shape = header.shape.clone();
    if header.is_reversed {
        shape.reverse();
    }
    // A block is whole along the axes after `cut`, and one entry thick along those before.
    let after = |axis: usize| shape[axis + 1..].iter().product::<usize>();
    let cut = (0..shape.len()).find(|axis| after(*axis) <= BLOCK).unwrap_or(0);
    let (thickness, mut corner, mut bytes) = (BLOCK / after(cut), vec![0; shape.len()], Vec::new());
    let mut reader = part.reader().map_err(|error| part.fault(error))?;
    reader.seek(SeekFrom::Start(start)).map_err(|error| part.fault(error))?;
    for number in 0..shape[..cut].iter().product() {
        unravel(number, &shape[..cut], &mut corner);
        for from in (0..shape[cut]).step_by(thickness) {
            corner[cut] = from;
            let block = [&vec![1; cut][..], &[thickness.min(shape[cut] - from)], &shape[cut + 1..]].concat();
            bytes.resize(block.iter().product::<usize>() * header.number.size, 0);
            reader.read_exact(&mut bytes).map_err(|error| part.fault(error))?;
            sink(Block { corner: &corner, shape: &block, bytes: &bytes })?;
        }
    }
    Ok(())
}
