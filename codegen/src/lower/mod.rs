//! The graph to tapes, and the model to a program.

mod apart;
mod chains;
mod fuse;
mod profile;
mod rewrite;
mod sums;
mod tape;

use std::mem::take;

use pastcone_tape::{Feature, Guard, Integrand, Program, Setup, SourceFile, Tape, Tensors};

use self::tape::Lowering;
use crate::error::{Fault, excerpt, fault};
use crate::geometry::{self, Geometry, jacobian, state, unit_vector};
use crate::graph::{Id, variable};
use crate::limits;
use crate::model::{Chart, Fields, Model, check_size};
use crate::source::{Files, summary};

pub(crate) fn program(model: &mut Model, files: &Files) -> Result<Program, Fault> {
    let spans =
        [model.span, model.flow_span].into_iter().chain(model.graph.functions.iter().map(|function| function.span));
    let excerpts = spans.map(|span| excerpt(span, files, &files.get(span.file).name)).collect();
    let declared = &model.charts[0].fields;
    if model.graph.varying(declared.metric.as_flattened()).len() > limits::METRIC_NODES {
        let message = format!("this is past the graph size limit of {} nodes in a metric", limits::METRIC_NODES);
        return Err(fault(model.span, message, "give a long function of one coordinate as a `table`"));
    }
    let declares_density = declared.density.is_some();
    model.graph.functions_without_overflow();
    for chart in &mut model.charts {
        let expressions = model.graph.without_overflow(&chart.fields.expressions());
        chart.fields = chart.fields.clone().with(expressions);
    }
    let mut lowering = Lowering::new(&mut model.graph, model.span);
    let mut charts = model.charts.iter().map(|chart| lowering.chart(chart)).collect::<Result<Vec<_>, Fault>>()?;
    let tensors = lowering.tensors(&model.charts[0])?;
    let parameters = lowering.uniforms(model.parameters.iter().map(|(_, id)| *id))?;
    let observer =
        model.observer.map(|ids| lowering.uniforms(ids)).transpose()?.and_then(|slots| slots.try_into().ok());
    lowering.functions()?;
    (0..lowering.graph.families.len()).try_for_each(|family| lowering.family(family as u8))?;
    if let [declared] = &model.charts[..] {
        // This comes last, so that nothing else suffers if it passes the graph's limits.
        match geometry::cartesian(lowering.graph, &declared.fields).map(|chart| lowering.chart(&chart)) {
            Some(Ok(chart)) => charts.push(chart),
            Some(Err(fault)) => model.notices.push(format!(
                "note: {}: no Cartesian chart was made, so rays through the centre or the axis may fail; in one, {}",
                files.place(model.span),
                fault.message
            )),
            None => {}
        }
    }
    let (families, sums) = (take(&mut lowering.families).into_values().collect(), take(&mut lowering.sums));
    let (ops, functions, profiles) = lowering.finish();
    let root = files.get(0);
    Ok(Program {
        name: root.name.strip_suffix(".metric").unwrap_or(&root.name).to_owned(),
        summary: summary(&root.text),
        coordinates: take(&mut model.coordinates),
        parameters: model.parameters.drain(..).map(|(name, _)| name).collect(),
        measures: take(&mut model.measures),
        unit: model.unit.take(),
        files: files.all().iter().map(|file| SourceFile { name: file.name.clone(), text: file.text.clone() }).collect(),
        data: take(&mut model.data),
        setup: Setup { ops, parameters, observer },
        functions,
        profiles,
        families,
        sums,
        charts,
        tensors,
        surface: files.surface().map(|file| files.get(file).text.clone()),
        declares_density,
        excerpts,
        notices: take(&mut model.notices),
    })
}

impl Lowering<'_> {
    /// A tape whose input is an event.
    fn field(&mut self, outputs: &[Id]) -> Result<Tape, Fault> {
        let event = self.graph.coordinates();
        self.tape(&event, outputs)
    }

    /// The fields with the density put into their surface.
    fn with_density(&mut self, fields: Fields) -> Fields {
        let graph = &mut *self.graph;
        let Some(surface) = fields.surface.filter(|id| graph.depends(*id, variable::UNKNOWN)) else { return fields };
        let geometry = Geometry::new(graph, fields.metric);
        let density = geometry::density(graph, &geometry, &fields);
        Fields { surface: Some(graph.substitute(&[surface], &[(variable::UNKNOWN, density)])[0]), ..fields }
    }

    fn chart(&mut self, chart: &Chart) -> Result<pastcone_tape::Chart, Fault> {
        let fields = self.settled(&chart.fields)?;
        let fields = &self.with_density(fields);
        let graph = &mut *self.graph;
        let geometry = Geometry::new(graph, fields.metric);
        let guards = geometry::guards(graph, fields);
        if guards.iter().filter(|(guard, _)| *guard == Guard::Join).count() > limits::GUARDS {
            let message = format!("this metric is past the limit of {} joins", limits::GUARDS);
            return Err(fault(self.span, message, "give a profile with many pieces as a `table`"));
        }
        let ray = state(graph, Integrand::Ray.rows());
        let signs: Vec<Id> = guards.iter().map(|(_, id)| *id).collect();
        let roots = fields.watched();
        let (kinds, features): (Vec<Feature>, Vec<Id>) =
            geometry::features_beside(graph, &roots, &signs, &geometry.determinants).into_iter().unzip();
        let kernels = geometry::kernels(graph, &geometry, fields, &features);
        let emission = geometry::emission(graph, &geometry, &kernels[0][..ray.len()], fields, chart.exit);
        let density = geometry::density(graph, &geometry, fields);
        let connection =
            [fields.metric.as_flattened(), geometry.christoffel(graph).as_flattened().as_flattened()].concat();
        let joins = geometry::surfaces(graph, &guards);
        let (entry, exit) = (jacobian(graph, chart.entry), jacobian(graph, chart.exit));
        check_size(graph, self.span)?;
        self.fit(&kernels)?;
        let watched = [&roots[..], &signs, fields.max_step.as_slice()].concat();
        let mut integrand = |at: usize| {
            let inputs = state(self.graph, Integrand::ALL[at].rows());
            self.kernel_with_sums(&inputs, &kernels[at], &watched)
        };
        let mut integrands = [integrand(0)?, integrand(1)?, integrand(2)?, integrand(3)?];
        self.add_apart(&mut integrands, fields, [&features, &watched])?;
        let [a, b, c, d] = integrands;
        Ok(pastcone_tape::Chart {
            name: chart.name.clone(),
            integrands: [a.0, b.0, c.0, d.0],
            sums: [a.1, b.1, c.1, d.1],
            features: kinds,
            guards: guards.into_iter().map(|(guard, _)| guard).collect(),
            limits_step: fields.max_step.is_some(),
            emission: self.tape(&ray, &emission)?,
            matter: self.field(&[density, fields.mass])?,
            connection: self.field(&connection)?,
            signs: self.field(&signs)?,
            joins: self.field(&joins)?,
            entry: self.field(&entry)?,
            exit: self.field(&exit)?,
        })
    }

    fn tensors(&mut self, chart: &Chart) -> Result<Tensors, Fault> {
        let fields = &self.settled(&chart.fields)?;
        let graph = &mut *self.graph;
        let geometry = Geometry::new(graph, fields.metric);
        let christoffel = geometry.christoffel(graph).as_flattened().as_flattened().to_vec();
        let derivatives: Vec<Id> = christoffel.iter().flat_map(|id| graph.gradient(*id)).collect();
        let [flow, sources] = [fields.flow, fields.sources].map(|vector| unit_vector(graph, &fields.metric, vector));
        let flow = jacobian(graph, flow);
        Ok(Tensors {
            metric: self.field(fields.metric.as_flattened())?,
            inverse: self.field(geometry.inverse.as_flattened())?,
            christoffel: self.field(&christoffel)?,
            christoffel_derivatives: self.field(&derivatives)?,
            flow: self.field(&flow)?,
            sources: self.field(&sources)?,
        })
    }
}
