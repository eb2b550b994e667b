//! Integrands for the events that lie in no object, and in one. See [`Apart`].

use pastcone_tape::{Apart, Integrand, Op, Slot, Sum, Tape};

use super::sums::term_features;
use super::tape::Lowering;
use crate::error::Fault;
use crate::geometry::{Geometry, kernels, state};
use crate::graph::{Id, NAN, ZERO};
use crate::model::Fields;

/// The tape, writing just the outputs that the general one does, since the two take turns in the same rows.
fn aligned(Tape { inputs, ops, mut outputs, .. }: Tape, general: &Tape) -> Tape {
    let (zero, ops) = (ops.len() as Slot, [&ops[..], &[Op::Constant(0.0)]].concat());
    for (at, output) in outputs.iter_mut().enumerate() {
        *output = (general.outputs.get(at) != Some(&None)).then_some(output.unwrap_or(zero));
    }
    Tape::new(inputs, ops, outputs)
}

impl Lowering<'_> {
    /// The outputs of each integrand with other nodes in place of the sums, followed by `further`.
    fn without_sums(&mut self, fields: &Fields, features: &[Id], pairs: &[(Id, Id)], further: &[Id]) -> [Vec<Id>; 4] {
        let graph = &mut *self.graph;
        let old = fields.expressions();
        // Swiss cheese adds each hole's difference from the background, which is then no part of the hole.
        let new: Vec<Id> = graph.replace(&old, pairs).into_iter().map(|id| graph.cancelled(id)).collect();
        let changed = old.into_iter().zip(new.iter().copied()).filter(|(old, new)| old != new);
        let features = graph.replace(features, &changed.chain(pairs.iter().copied()).collect::<Vec<(Id, Id)>>());
        let fields = fields.clone().with(new);
        let geometry = Geometry::new(graph, fields.metric);
        kernels(graph, &geometry, &fields, &[&features, further].concat())
    }

    /// Adds them to a chart's integrands, if its `watched` nodes hold sums over one family of spheres and no other.
    pub fn add_apart(
        &mut self,
        integrands: &mut [(Tape, Vec<Sum>); 4],
        fields: &Fields,
        [features, watched]: [&[Id]; 2],
    ) -> Result<(), Fault> {
        let families = Vec::from_iter(self.by_family(watched));
        let [(family, sums)] = &families[..] else { return Ok(()) };
        if self.graph.is_plain || self.graph.families[usize::from(*family)].axes.is_empty() {
            return Ok(());
        }
        let (nodes, terms): (Vec<Id>, Vec<Id>) = sums.iter().copied().unzip();
        let own: Vec<Id> = term_features(self.graph, &terms).into_iter().map(|(_, id)| id).collect();
        let nothing: Vec<(Id, Id)> = nodes.into_iter().map(|id| (id, ZERO)).collect();
        let outside = self.without_sums(fields, features, &nothing, &vec![NAN; own.len()]);
        let inside = self.without_sums(fields, features, sums, &own);
        for (at, (general, sums)) in integrands.iter_mut().enumerate() {
            let state = state(self.graph, Integrand::ALL[at].rows());
            let (fixed, constants) = self.constants(*family, &inside[at])?;
            let outside = aligned(self.kernel(&state, &outside[at])?, general);
            let inside = aligned(self.kernel(&[state, fixed].concat(), &inside[at])?, general);
            sums[0].apart = Some(Box::new(Apart { outside, constants, inside }));
        }
        Ok(())
    }
}
