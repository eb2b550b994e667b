//! Sums over objects to tapes for one row.
//!
//! A kernel takes its sums as inputs, since the tracer knows which objects a ray is inside. Any other tape calls for
//! them, and the objects are then looked up.

use std::collections::{BTreeMap, BTreeSet};

use pastcone_tape::layout::profile::MOST;
use pastcone_tape::{Bound, Family, Feature, Guard, Sum, Tape};

use super::rewrite::Rewrites;
use super::tape::Lowering;
use crate::error::{Fault, fault};
use crate::geometry;
use crate::graph::{Graph, Id, Node, Routine, ZERO, variable};
use crate::model::Fields;

/// The nodes and the terms of the sums over each family, at each place.
type Gathered = BTreeMap<(u8, [Id; 4]), Vec<(Id, Id)>>;

type Kind = (Feature, Option<Guard>);

/// The guards and then the other features of some terms. What the columns alone fix is the same all along a ray, and is none.
pub(super) fn term_features(graph: &mut Graph, terms: &[Id]) -> Vec<(Kind, Id)> {
    let (guards, signs): (Vec<Guard>, Vec<Id>) = geometry::guards_of(graph, terms).into_iter().unzip();
    let (features, mut guards) = (geometry::features_beside(graph, terms, &signs, &[]), guards.into_iter());
    let all = features.into_iter().map(|(feature, id)| ((feature, guards.next()), id));
    all.filter(|(_, id)| graph.mask(*id) & variable::COORDINATE_MASK != 0).collect()
}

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

    /// What columns alone fix, of all that some nodes are made from.
    pub fn constants(&mut self, family: u8, roots: &[Id]) -> Result<(Vec<Id>, Tape), Fault> {
        let (graph, own) = (&mut *self.graph, variable::column_mask(family));
        let moving = graph.below(roots, |graph, id| graph.mask(id) & !own != 0);
        let operands = moving.iter().flat_map(|id| graph.node(*id).operands()).chain(roots.iter().copied());
        let constants = Vec::from_iter(operands.filter(|id| graph.mask(*id) == own).collect::<BTreeSet<Id>>());
        let columns = self.columns(family);
        self.tape(&columns, &constants).map(|tape| (constants, tape))
    }

    /// The tapes for some terms. The features and guards of `watched` follow them.
    fn sum(&mut self, family: u8, terms: &[Id], watched: &[Id]) -> Result<Sum, Fault> {
        self.family(family)?;
        let graph = &mut *self.graph;
        let (kinds, features): (Vec<Kind>, Vec<Id>) = term_features(graph, watched).into_iter().unzip();
        let guards = kinds.iter().zip(&features).filter_map(|((_, guard), id)| Some((guard.clone()?, *id)));
        let joins = geometry::surfaces(graph, &guards.collect::<Vec<(Guard, Id)>>());
        let axes = &graph.families[usize::from(family)].axes;
        let reads = [0, 1, 2, 3]
            .map(|axis| axes.contains(&axis) || watched.iter().chain(terms).any(|id| graph.depends(*id, axis)));
        let outputs = [terms, &features].concat();
        let (fixed, constants) = self.constants(family, &[&outputs[..], &joins].concat())?;
        let inputs = [&self.graph.coordinates()[..], &fixed].concat();
        let (terms, joins) = (self.tight(&inputs, &outputs)?, self.tape(&inputs, &joins)?);
        Ok(Sum { family: family.into(), reads, constants, terms, features: kinds, joins, apart: None })
    }

    /// The nodes and the terms of the sums below some roots, by family.
    pub fn by_family(&mut self, roots: &[Id]) -> BTreeMap<u8, Vec<(Id, Id)>> {
        let (nodes, mut all) = (self.graph.sums(roots), BTreeMap::<u8, Vec<(Id, Id)>>::new());
        self.gathered(&nodes).into_iter().for_each(|((family, _), sums)| all.entry(family).or_default().extend(sums));
        all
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
        let (needed, mut inputs, mut sums) = (self.by_family(outputs), state.to_vec(), Vec::new());
        for (family, watched) in self.by_family(roots) {
            let (nodes, terms): (Vec<Id>, Vec<Id>) = needed.get(&family).into_iter().flatten().copied().unzip();
            inputs.extend(nodes);
            sums.push(self.sum(family, &terms, &watched.iter().map(|(_, term)| *term).collect::<Vec<Id>>())?);
        }
        Ok((self.kernel(&inputs, outputs)?, sums))
    }
}
