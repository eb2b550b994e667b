//! `objects`, their columns, and `sum`.

use pastcone_tape::data::Contents;
use pastcone_tape::nearest_name;

use super::builder::{Builder, Halt, Place};
use super::declarations::Meaning;
use super::form::Form;
use crate::error::{Fault, Span, fault};
use crate::graph::{Family, Id, Node, Routine, ZERO, variable};
use crate::limits;
use crate::syntax::{Definition, Expr, ExprKind, Name, Objects};

impl Builder<'_> {
    /// Gives each `objects` statement its family. A sum needs no more of it than its coordinates.
    pub fn declare_families(&mut self) -> Result<(), Fault> {
        for entry in &self.declarations.entries {
            let Definition::Objects(objects) = &entry.definition else { continue };
            if self.graph.families.len() >= limits::FAMILIES {
                let message = format!("this is past the limit of {} `objects` statements", limits::FAMILIES);
                return Err(fault(
                    entry.name.span,
                    message,
                    "put several kinds in one table, with a column for the kind",
                ));
            }
            let (name, mut axes) = (entry.name.text.clone(), Vec::new());
            for own in &objects.coordinates {
                let axis = self.coordinate(&own.text, own.span, &Place::default())?;
                if axes.contains(&axis) {
                    return Err(fault(own.span, format!("`{}` is given twice", own.text), "list each coordinate once"));
                }
                axes.push(axis);
            }
            let columns = objects.coordinates.iter().map(|own| own.text.clone()).collect();
            let data = self.add_data(name.clone(), &objects.path, Contents::Columns(Vec::new()))?;
            let span = entry.name.span;
            self.graph.families.push(Family { name, span, data, columns, axes, reach: ZERO, periods: Vec::new() });
        }
        Ok(())
    }

    /// Asks of each family's data the columns that the file has named.
    pub fn list_columns(&mut self) {
        for family in &self.graph.families {
            // Rows cannot be counted without a column.
            let columns = if family.columns.is_empty() { vec!["1".into()] } else { family.columns.clone() };
            self.data[family.data].contents = Contents::Columns(columns);
        }
    }

    fn family(&self, name: &str) -> Option<u8> {
        self.graph.families.iter().position(|family| family.name == name).map(|index| index as u8)
    }

    /// Evaluates the reach and the periods of an `objects` statement.
    pub fn bound(&mut self, name: &Name, objects: &Objects) -> Result<(), Halt> {
        let (Some(family), Some(reach)) = (self.family(&name.text), &objects.reach) else { return Ok(()) };
        let periods = objects.periods.iter().map(|period| self.uniform(period, "a period"));
        let periods = periods.collect::<Result<Vec<Id>, Halt>>()?;
        self.open_columns = variable::column_mask(family);
        let reach = self.uniform(reach, "the reach")?;
        let family = &mut self.graph.families[usize::from(family)];
        (family.reach, family.periods) = (reach, periods.into_iter().cycle().take(family.axes.len()).collect());
        Ok(())
    }

    /// The value of a name such as `hole.radius`.
    pub fn column(&mut self, objects: &str, column: &str, span: Span) -> Result<Id, Fault> {
        let Some(family) = self.family(objects) else {
            let hint = match nearest_name(objects, self.graph.families.iter().map(|family| family.name.as_str())) {
                Some(near) => format!("did you mean `{near}.{column}`?"),
                None => format!("a product needs `*`; a table's rows are named by `objects {objects} from \"FILE\"`"),
            };
            return Err(fault(span, format!("there are no objects called `{objects}`"), hint));
        };
        let columns = &mut self.graph.families[usize::from(family)].columns;
        let index = columns.iter().position(|known| known == column).unwrap_or(columns.len());
        if index >= limits::COLUMNS {
            let message = format!("this is past the limit of {} columns of one table", limits::COLUMNS);
            return Err(fault(span, message, "combine some of them beforehand"));
        }
        columns.extend((index == columns.len()).then(|| column.to_owned()));
        Ok(self.graph.intern(Node::Column(family, index as u32)))
    }

    /// Refuses a value that holds a column outside the sum over its rows.
    pub fn check_columns(&mut self, form: &Form, span: Span) -> Result<(), Fault> {
        let closed = variable::COLUMN_MASK & !self.open_columns;
        let Some((_, value)) = form.terms().find(|(_, value)| self.graph.mask(*value) & closed != 0) else {
            return Ok(());
        };
        let nodes = self.graph.below(&[value], |graph, id| graph.mask(id) & closed != 0);
        let Some(Node::Column(family, index)) = nodes.first().map(|id| self.graph.node(*id)) else { return Ok(()) };
        let Family { name, columns, .. } = &self.graph.families[usize::from(family)];
        let message = format!("the column `{name}.{}` is used outside its `sum`", columns[index as usize]);
        let hint = format!("it has a value only for one row, inside `sum({name}, ...)`; and sums do not nest");
        Err(fault(span, message, hint))
    }

    /// Refuses the name of an entry that is an `objects` statement.
    pub fn check_value(&self, name: &str, entry: usize, span: Span) -> Result<(), Fault> {
        let Definition::Objects(_) = self.declarations.entries[entry].definition else { return Ok(()) };
        let hint = format!("write `sum({name}, ...)`, with columns such as `{name}.mass` in it");
        Err(fault(span, format!("`{name}` names objects, and has no value"), hint))
    }

    /// Whether a call is a sum over objects. Any other call of `sum` is of a file's own function.
    pub fn is_sum(&self, name: &Name, arguments: &[Expr], place: &Place) -> bool {
        let is_defined = matches!(self.declarations.meaning("sum", place.scope), Some(Meaning::Entry(_)));
        let names_objects = matches!(&arguments[0].kind, ExprKind::Name(first) if self.family(first).is_some());
        name.text == "sum" && (names_objects || !is_defined)
    }

    pub fn sum_over(&mut self, arguments: &[Expr], span: Span, place: &Place) -> Result<Form, Halt> {
        const FORM: &str = "write `sum(hole, term)`, where a statement `objects hole from \"FILE\"` names the rows";
        let [Expr { kind: ExprKind::Name(name), span: first }, term] = arguments else {
            return Err(fault(span, "`sum` takes the name of some objects, and a term", FORM).into());
        };
        let family =
            self.family(name).ok_or_else(|| fault(*first, format!("there are no objects called `{name}`"), FORM))?;
        let outer = std::mem::replace(&mut self.open_columns, variable::column_mask(family));
        let form = self.form(term, place)?;
        self.open_columns = outer;
        let mut total = Form::default();
        for (differentials, term) in form.terms() {
            let mut value = self.summed(family, term, span)?;
            if self.keeps_name(self.graph.mask(value)) {
                let count = self.printed_sums.len();
                let number = *self.printed_sums.entry(value).or_insert(count + 1);
                value = self.named(format!("sum_{number}"), self.graph.mask(value));
            }
            total = total.zip(&Form::term(differentials, value), Id::max);
        }
        Ok(total)
    }

    /// A call whose arguments are the variables that the term depends on. The term itself knows them as coordinates.
    fn summed(&mut self, family: u8, term: Id, span: Span) -> Result<Id, Fault> {
        let graph = &mut self.graph;
        if !graph.sums(&[term]).is_empty() {
            let hint = "sums do not nest: multiply or add them outside";
            return Err(fault(span, "this `sum` holds another that varies from place to place", hint));
        }
        let axes = graph.families[usize::from(family)].axes.clone();
        let mut slots = [0, 1, 2, 3].map(|axis| (graph.depends(term, axis) || axes.contains(&axis)).then_some(axis));
        let mut bindings = Vec::new();
        for local in (variable::CHART..variable::STATE).filter(|local| graph.depends(term, *local)).collect::<Vec<u8>>()
        {
            let hint = "give the term no more than four coordinates and arguments in all";
            let free = slots.iter().position(Option::is_none);
            let free = free.ok_or_else(|| fault(span, "this `sum` depends on too many variables", hint))?;
            slots[free] = Some(local);
            bindings.push((local, graph.variable(free as u8)));
        }
        let (term, arguments) =
            (graph.substitute(&[term], &bindings)[0], slots.map(|slot| slot.map_or(ZERO, |v| graph.variable(v))));
        Ok(graph.summed(family, term, arguments))
    }

    /// Refuses a sum that varies, in the equation of a `solve` or an `evolve`.
    pub fn check_no_sum(&mut self, value: Id, span: Span) -> Result<(), Fault> {
        let Some(&sum) = self.graph.sums(&[value]).first() else { return Ok(()) };
        let Node::Call(Routine::Sum { family, .. }, ..) = self.graph.node(sum) else { return Ok(()) };
        let message = format!("this equation holds a sum over `{}`", self.graph.families[usize::from(family)].name);
        Err(fault(span, message, "only a sum that parameters alone fix may stand in a `solve` or an `evolve`"))
    }
}
