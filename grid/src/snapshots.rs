//! The arrays that make one grid: that they fit their layout and one another, and where their nodes lie.

use crate::array::{ArrayFile, Header};
use crate::error::shape_text;
use crate::spline::ORDER;
use crate::store::Part;
use crate::{Attribute, AxisLayout, Error, Input, Layout, Nodes};

/// One array of one file.
pub(crate) struct Snapshot<'a> {
    pub part: &'a Part,
    pub dataset: String,
    pub header: Header,
    /// For each axis, the numbers of the attributes that it names.
    attributes: Vec<Vec<f64>>,
}

impl Snapshot<'_> {
    pub fn name(&self) -> String {
        match &self.dataset[..] {
            "" => self.part.path.display().to_string(),
            dataset => format!("{}: dataset \"{}\"", self.part.path.display(), dataset.escape_debug()),
        }
    }

    pub fn fault(&self, cause: impl std::fmt::Display) -> Error {
        Error::of(self.name(), cause)
    }
}

/// Where the nodes of one axis lie, ghosts left out.
pub(crate) struct Placement {
    pub count: usize,
    /// The first node, and the last or else the next copy of the first.
    pub ends: [f64; 2],
    /// Every node from one end to the other, unless they are even.
    pub uneven: Option<Vec<f64>>,
}

pub(crate) struct Snapshots<'a> {
    pub input: &'a Input,
    pub layout: &'a Layout,
    pub all: Vec<Snapshot<'a>>,
    /// Whether the first axis runs over them. Otherwise there is one.
    pub is_series: bool,
}

impl<'a> Snapshots<'a> {
    pub fn open(input: &'a Input, layout: &'a Layout) -> Result<Snapshots<'a>, Error> {
        let mut snapshots = Snapshots { input, layout, all: Vec::new(), is_series: input.is_series };
        for part in &input.parts {
            let file = ArrayFile::open(part)?;
            snapshots.is_series |= file.has_names() && layout.dataset.as_ref().is_some_and(|name| name.contains('*'));
            for dataset in file.select(layout.dataset.as_deref())? {
                let attributes = layout.axes.iter().map(|axis| attributes(&file, &dataset, &axis.nodes));
                let attributes = attributes.collect::<Result<_, _>>()?;
                let snapshot = Snapshot { part, header: file.header(&dataset)?, dataset, attributes };
                snapshots.confirm_unsplit(&file, &snapshot)?;
                snapshots.all.push(snapshot);
            }
        }
        snapshots.confirm_shapes().map(|()| snapshots)
    }

    /// The axes that lie within one snapshot.
    pub fn inner_axes(&self) -> &'a [AxisLayout] {
        &self.layout.axes[usize::from(self.is_series)..]
    }

    /// Carpet calls the piece of the first process `c=0`. To stretch it over the whole box would go unnoticed.
    fn confirm_unsplit(&self, file: &ArrayFile, snapshot: &Snapshot) -> Result<(), Error> {
        let places_itself = |axis: &AxisLayout| matches!(axis.nodes, Nodes::Stepped { .. }) && !axis.is_periodic;
        match snapshot.dataset.strip_suffix(" c=0") {
            Some(stem) if !self.inner_axes().iter().all(places_itself) && file.contains(&format!("{stem} c=1")) => {
                Err(snapshot
                    .fault("this is one piece of several (c=0, c=1, ...); join the pieces into one array first"))
            }
            _ => Ok(()),
        }
    }

    fn confirm_shapes(&self) -> Result<(), Error> {
        let (first, inner) = (&self.all[0], self.inner_axes());
        let (shape, text) = (&first.header.shape, shape_text(&first.header.shape));
        if let Some(other) = self.all.iter().find(|other| other.header.shape != *shape) {
            let own = shape_text(&other.header.shape);
            return Err(other.fault(format!("its shape is {own}, but that of {} is {text}", first.name())));
        }
        let mut needed: Vec<&str> = inner.iter().map(|axis| axis.name.as_str()).collect();
        needed.extend(self.layout.component.map(|_| "the component"));
        if shape.len() != needed.len() || shape.contains(&0) {
            let lacks_component = self.layout.component.is_none() && shape.len() == needed.len() + 1;
            let hint = if lacks_component { "; for a vector, add `component 0`" } else { "" };
            let (count, names) = (needed.len(), needed.join(", "));
            return Err(first.fault(format!("its shape is {text}, where {count} axes are needed ({names}){hint}")));
        }
        match self.layout.component.zip(shape.last()) {
            Some((component, count)) if component >= *count => {
                Err(first.fault(format!("it has no component {component}, only 0 to {}", count - 1)))
            }
            _ => Ok(()),
        }
    }

    /// The entries along an axis, with the ghosts.
    pub fn length(&self, axis: usize) -> usize {
        axis.checked_sub(self.is_series.into()).map_or(self.all.len(), |inner| self.all[0].header.shape[inner])
    }

    pub fn placement(&self, axis: usize) -> Result<Placement, Error> {
        let AxisLayout { name, nodes, is_periodic, ghosts } = &self.layout.axes[axis];
        let fault = |cause: String| Error::of(&self.input.name, cause);
        let count = self.length(axis).saturating_sub(ghosts.saturating_mul(2));
        let entries = if self.is_series && axis == 0 { "snapshots" } else { "nodes" };
        if count < ORDER {
            let aside = if *ghosts > 0 { " besides the ghosts" } else { "" };
            return Err(fault(format!("`{name}` has too few {entries}: {count}{aside}, where a spline needs {ORDER}")));
        }
        let cells = count - usize::from(!is_periodic);
        let (values, origin) = match nodes {
            Nodes::Even => return Ok(Placement { count, ends: [0.0, 1.0], uneven: None }),
            Nodes::Stepped { .. } => return self.stepped(axis, count, cells),
            Nodes::Listed { values, origin } => (values.clone(), origin.clone()),
            Nodes::Attribute(Attribute { name, .. }) => (self.gathered(axis)?, format!("the attribute \"{name}\"")),
        };
        if values.len() != cells + 1 {
            let more = if *is_periodic { ", and a periodic axis needs one value more" } else { "" };
            let given = values.len();
            return Err(fault(format!("`{name}` has {count} {entries}{more}, but {origin} has {given} values")));
        }
        let direction = (values[1] - values[0]).signum();
        let is_in_order = |pair: &[f64]| (direction * (pair[1] - pair[0])) > 0.0 && (pair[1] - pair[0]).is_finite();
        if let Some(at) = values.windows(2).position(|pair| !is_in_order(pair)) {
            let (number, value, before) = (at + 2, values[at + 1], values[at]);
            return Err(fault(format!(
                "`{name}` is out of order: value {number} of {origin} is {value}, after {before}"
            )));
        }
        Ok(Placement { count, ends: [values[0], values[cells]], uneven: Some(values) })
    }

    /// The attributes of an axis, on which all snapshots must agree.
    fn common(&self, axis: usize) -> Result<&[f64], Error> {
        let (first, name) = (&self.all[0], &self.layout.axes[axis].name);
        match self.all[1..].iter().find(|other| other.attributes[axis] != first.attributes[axis]) {
            Some(other) => {
                Err(other.fault(format!("its attributes for `{name}` differ from those of {}", first.name())))
            }
            None => Ok(&first.attributes[axis]),
        }
    }

    /// The nodes that an attribute lists.
    fn gathered(&self, axis: usize) -> Result<Vec<f64>, Error> {
        let all: Vec<f64> = match self.is_series && axis == 0 {
            true => self.all.iter().flat_map(|snapshot| &snapshot.attributes[0]).copied().collect(),
            false => self.common(axis)?.to_vec(),
        };
        let ghosts = self.layout.axes[axis].ghosts;
        Ok(all.get(ghosts..all.len().saturating_sub(ghosts)).unwrap_or_default().to_vec())
    }

    fn stepped(&self, axis: usize, count: usize, cells: usize) -> Result<Placement, Error> {
        let AxisLayout { name, ghosts, .. } = &self.layout.axes[axis];
        match *self.common(axis)? {
            [origin, step] if origin.is_finite() && step.is_normal() => {
                let ends = [*ghosts, ghosts + cells].map(|entry| origin + step * entry as f64);
                Ok(Placement { count, ends, uneven: None })
            }
            ref found => Err(self.all[0].fault(format!(
                "`{name}` needs one origin and one step that is not 0, not {found:?}; an index such as [0] picks one"
            ))),
        }
    }
}

fn attributes(file: &ArrayFile, dataset: &str, nodes: &Nodes) -> Result<Vec<f64>, Error> {
    match nodes {
        Nodes::Even | Nodes::Listed { .. } => Ok(Vec::new()),
        Nodes::Attribute(attribute) => file.attribute(dataset, attribute),
        Nodes::Stepped { origin, step } => {
            Ok([file.attribute(dataset, origin)?, file.attribute(dataset, step)?].concat())
        }
    }
}
