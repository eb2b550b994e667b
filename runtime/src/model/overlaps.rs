//! Which of a model's objects overlap.

use super::definition::Model;

/// Spheres that reach into each other by less than this share of their size and place only touch.
const TOUCHING: f64 = 1e-12;

/// The objects of one `objects` statement that overlap another of them.
#[doc(hidden)]
pub struct Overlaps<'a> {
    pub name: &'a str,
    /// How many there are, and of how many.
    pub counts: [usize; 2],
    /// The first of them, and one that it overlaps, as rows from 1.
    pub rows: [usize; 2],
}

impl Model {
    /// Those of each statement that has any.
    #[doc(hidden)]
    pub fn overlaps(&self) -> Vec<Overlaps<'_>> {
        let of_family = |(index, family): (usize, &pastcone_tape::Family)| {
            let spheres = self.context().objects(index)?.spheres.as_deref()?;
            let pairs = spheres.all().filter_map(|sphere| {
                let other = spheres.overlapping(&sphere, TOUCHING * (sphere.reach + sphere.centre.amax()))?;
                Some([sphere.row + 1, other.row + 1])
            });
            let (count, rows) = pairs.fold((0, [usize::MAX; 2]), |(count, first), pair| (count + 1, first.min(pair)));
            let name = &self.program().data[family.data].name;
            (count > 0).then(|| Overlaps { name, counts: [count, spheres.all().len()], rows })
        };
        self.program().families.iter().enumerate().filter_map(of_family).collect()
    }
}
