//! What a file says of its spacetime, in each system of coordinates.

use crate::graph::{Graph, Id};

pub(crate) type Matrix = [[Id; 4]; 4];

/// What a file says of its spacetime, in one system of coordinates.
#[derive(Clone)]
pub(crate) struct Fields {
    pub metric: Matrix,
    pub flow: [Id; 4],
    pub sources: [Id; 4],
    pub density: Option<Id>,
    pub mass: Id,
    pub max_step: Option<Id>,
    /// Is zero on the surface that rays stop on. Until it is lowered, the variable `UNKNOWN` in it is the density.
    pub surface: Option<Id>,
    /// What must be positive, and why.
    pub requires: Vec<(Id, String)>,
}

/// A system of coordinates. Its fields are functions of variables 0 to 3.
pub(crate) struct Chart {
    pub name: String,
    /// Its coordinates as functions of the declared ones.
    pub entry: [Id; 4],
    /// The declared coordinates as functions of its own.
    pub exit: [Id; 4],
    pub fields: Fields,
}

impl Fields {
    fn places(&mut self) -> impl Iterator<Item = &mut Id> {
        let vectors = self.metric.iter_mut().chain([&mut self.flow, &mut self.sources]).flatten();
        let scalars =
            self.density.iter_mut().chain([&mut self.mass]).chain(&mut self.max_step).chain(&mut self.surface);
        vectors.chain(scalars).chain(self.requires.iter_mut().map(|(id, _)| id))
    }

    /// What a ray's steps must resolve.
    pub fn watched(&self) -> Vec<Id> {
        [self.metric.as_flattened(), &self.sources, self.surface.as_slice()].concat()
    }

    /// Every component and scalar.
    pub fn expressions(&self) -> Vec<Id> {
        self.clone().places().map(|id| *id).collect()
    }

    /// The fields with other [`expressions`](Fields::expressions).
    pub fn with(mut self, expressions: Vec<Id>) -> Fields {
        self.places().zip(expressions).for_each(|(place, id)| *place = id);
        self
    }

    /// The vectors and scalars in the chart with this entry. `pairs` replace the declared coordinates.
    pub fn moved(&self, graph: &mut Graph, entry: [Id; 4], pairs: &[(Id, Id)]) -> Fields {
        let [flow, sources] = [self.flow, self.sources].map(|vector| {
            entry.map(|coordinate| {
                let gradient = graph.gradient(coordinate);
                graph.dot(&gradient, &vector)
            })
        });
        let pushed = Fields { flow, sources, ..self.clone() };
        let expressions = graph.replace(&pushed.expressions(), pairs);
        pushed.with(expressions)
    }
}
