//! Sums over objects to tapes for one row.
//!
//! A kernel takes its sums as inputs, since the tracer knows which objects a ray is inside. Any other tape calls for
//! them, and the objects are then looked up.

use std::collections::{BTreeMap, BTreeSet};

use pastcone_tape::layout::profile::MOST;
use pastcone_tape::{Bound, Family, Guard, Sum, Tape};

use super::rewrite::Rewrites;
use super::tape::Lowering;
use crate::error::{Fault, fault};
use crate::geometry;
use crate::graph::{Id, Node, Routine, ZERO, variable};
use crate::model::Fields;

/// The nodes and the terms of the sums over each family, at each place.
type Gathered = BTreeMap<(u8, [Id; 4]), Vec<(Id, Id)>>;

impl Lowering<'_> {
    fn gathered(&self, nodes: &[Id]) -> Gathered {
        let mut gathered = Gathered::new();
        for &id in nodes {
            if let Node::Call(Routine::Sum { family, term }, arguments, _) = self.graph.node(id) {
                gathered.entry((family, arguments)).or_default().push((id, term));
            }
        }
        gathered
    }

    fn columns(&mut self, family: u8) -> Vec<Id> {
        let count = self.graph.families[usize::from(family)].columns.len().max(1);
        (0..count).map(|index| self.graph.intern(Node::Column(family, index as u32))).collect()
    }

    /// Lowers a family once, before any sum over it.
    pub fn family(&mut self, index: u8) -> Result<(), Fault> {
        if self.families.contains_key(&index) {
            return Ok(());
        }
        let (family, columns) = (self.graph.families[usize::from(index)].clone(), self.columns(index));
        let below = self.graph.below(&[&[family.reach], &family.periods[..]].concat(), |_, _| true);
        if self.gathered(&below).keys().any(|(other, _)| !self.graph.families[usize::from(*other)].axes.is_empty()) {
            let hint = "it may depend on columns, on parameters, and on sums over rows that count everywhere";
            return Err(fault(family.span, "the reach or the period of these objects is a sum over spheres", hint));
        }
        let mut bound = None;
        if !family.axes.is_empty() {
            let (reach, periods) = (self.tape(&columns, &[family.reach])?, self.uniforms(family.periods)?);
            bound = Some(Bound { axes: family.axes.into_iter().map(usize::from).collect(), reach, periods });
        }
        self.families.insert(index, Family { data: family.data, columns: columns.len(), bound });
        Ok(())
    }

    /// The fields with every sum that varies taken at the event itself, and in a form that does not overflow.
    pub fn settled(&mut self, fields: &Fields) -> Result<Fields, Fault> {
        let (expressions, own, mut pairs) = (fields.expressions(), self.graph.coordinates(), Vec::new());
        let sums = self.graph.sums(&expressions);
        for ((index, arguments), sums) in self.gathered(&sums) {
            let family = self.graph.families[usize::from(index)].clone();
            if family.axes.iter().any(|axis| arguments[usize::from(*axis)] != own[usize::from(*axis)])
                || !self.graph.sums(&arguments).is_empty()
            {
                let message = format!("a sum over `{}` is taken at another place than the event itself", family.name);
                let hint = "its spheres lie in the declared coordinates, so no `chart` or call may replace those; \
                    and sums do not nest";
                return Err(fault(family.span, message, hint));
            }
            for (id, term) in sums {
                let moved = self.graph.substitute(&[term], &(0..).zip(arguments).collect::<Vec<(u8, Id)>>());
                let term = self.graph.without_overflow(&moved)[0];
                let is_read = |axis: u8| self.graph.depends(term, axis) || family.axes.contains(&axis);
                let arguments = [0, 1, 2, 3].map(|axis| if is_read(axis) { own[usize::from(axis)] } else { ZERO });
                pairs.push((id, self.graph.summed(index, term, arguments)));
            }
        }
        Ok(fields.clone().with(self.graph.replace(&expressions, &pairs)))
    }

    /// The tapes for some terms. The features and guards of `watched` follow them.
    fn sum(&mut self, family: u8, terms: &[Id], watched: &[Id]) -> Result<Sum, Fault> {
        self.family(family)?;
        let graph = &mut *self.graph;
        let guards = geometry::guards_of(graph, watched);
        let signs: Vec<Id> = guards.iter().map(|(_, id)| *id).collect();
        let mut features = geometry::features_beside(graph, watched, &signs, &[]);
        let moves = |mask: u32| mask & variable::COORDINATE_MASK != 0;
        let mut kinds: Vec<Option<Guard>> = guards.iter().map(|(guard, _)| Some(guard.clone())).collect();
        kinds.resize(features.len(), None);
        // What the columns alone fix is the same all along a ray.
        let mut kept = features.iter().map(|(_, id)| moves(graph.mask(*id)));
        kinds.retain(|_| kept.next() == Some(true));
        features.retain(|(_, id)| moves(graph.mask(*id)));
        let guards: Vec<(Guard, Id)> = guards.into_iter().filter(|(_, id)| moves(graph.mask(*id))).collect();
        let joins = geometry::surfaces(graph, &guards);
        let outputs: Vec<Id> = terms.iter().copied().chain(features.iter().map(|(_, id)| *id)).collect();

        let roots = [&outputs[..], &joins].concat();
        let moving = graph.below(&roots, |graph, id| moves(graph.mask(id)));
        let operands = moving.iter().flat_map(|id| graph.node(*id).operands()).chain(roots);
        let constants: BTreeSet<Id> = operands.filter(|id| graph.mask(*id) == variable::column_mask(family)).collect();
        let inputs: Vec<Id> = graph.coordinates().into_iter().chain(constants).collect();
        let axes = &graph.families[usize::from(family)].axes;
        let reads = [0, 1, 2, 3]
            .map(|axis| axes.contains(&axis) || watched.iter().chain(terms).any(|id| graph.depends(*id, axis)));
        let columns = self.columns(family);
        Ok(Sum {
            family: family.into(),
            reads,
            constants: self.tape(&columns, &inputs[4..])?,
            terms: self.tight(&inputs, &outputs)?,
            features: features.into_iter().map(|(feature, _)| feature).zip(kinds).collect(),
            joins: self.tape(&inputs, &joins)?,
        })
    }

    /// The calls that give the sums among some nodes.
    pub fn calls_for_sums(&mut self, nodes: &[Id]) -> Result<Rewrites, Fault> {
        let mut rewrites = Rewrites::default();
        for ((family, arguments), sums) in self.gathered(nodes) {
            for sums in sums.chunks(MOST) {
                let sum = self.sum(family, &sums.iter().map(|(_, term)| *term).collect::<Vec<Id>>(), &[])?;
                let routine = Routine::Sums { id: self.sums.len() as u32, count: sums.len() as u32 };
                self.sums.push(sum);
                rewrites.extend((0..).zip(sums).map(|(result, (id, _))| (*id, Node::Call(routine, arguments, result))));
            }
        }
        Ok(rewrites)
    }

    /// A kernel whose inputs are the state and then its sums, and the tapes for those. `roots` are what is watched.
    pub fn kernel_with_sums(&mut self, state: &[Id], outputs: &[Id], roots: &[Id]) -> Result<(Tape, Vec<Sum>), Fault> {
        let by_family = |lowering: &mut Self, roots: &[Id]| {
            let (nodes, mut all) = (lowering.graph.sums(roots), BTreeMap::<u8, Vec<(Id, Id)>>::new());
            lowering
                .gathered(&nodes)
                .into_iter()
                .for_each(|((family, _), sums)| all.entry(family).or_default().extend(sums));
            all
        };
        let (needed, mut inputs, mut sums) = (by_family(self, outputs), state.to_vec(), Vec::new());
        for (family, watched) in by_family(self, roots) {
            let (nodes, terms): (Vec<Id>, Vec<Id>) = needed.get(&family).into_iter().flatten().copied().unzip();
            inputs.extend(nodes);
            sums.push(self.sum(family, &terms, &watched.iter().map(|(_, term)| *term).collect::<Vec<Id>>())?);
        }
        Ok((self.kernel(&inputs, outputs)?, sums))
    }
}
