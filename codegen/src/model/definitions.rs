//! Evaluates a file's definitions, each after those that it uses.

use rustc_hash::FxHashSet;

use super::builder::{Builder, Defined, Halt, Place, Task};
use super::check_size;
use super::declarations::{Meaning, Scope};
use super::form::Form;
use crate::error::{Fault, fault};
use crate::graph::{Node, variable};
use crate::limits;
use crate::syntax::{Definition, Expr, Name};

impl Builder<'_> {
    pub fn define_all(&mut self) -> Result<(), Fault> {
        let (all, mut done) = (0..self.declarations.entries.len(), FxHashSet::default());
        all.clone().map(Task::Value).chain(all.map(Task::Rate)).try_for_each(|task| self.complete(task, &mut done))
    }

    /// Does a task and all that it needs, on an explicit stack: a chain of definitions may be long.
    fn complete(&mut self, root: Task, done: &mut FxHashSet<Task>) -> Result<(), Fault> {
        let mut stack: Vec<(Task, Vec<Task>)> = Vec::new();
        let mut open = FxHashSet::default();
        let mut next = Some(root);
        loop {
            if let Some(task) = next.filter(|task| !done.contains(task)) {
                if !open.insert(task) {
                    let start = stack.iter().position(|(other, _)| *other == task).unwrap_or(0);
                    return Err(self.cycle(stack[start..].iter().map(|(task, _)| *task).collect()));
                }
                stack.push((task, self.uses(task)));
            }
            let Some((task, waiting)) = stack.last_mut() else { return Ok(()) };
            let task = *task;
            next = waiting.pop();
            if next.is_none() {
                let outcome = self.perform(task);
                self.open_columns = 0;
                match outcome {
                    Ok(()) => {
                        done.insert(task);
                        stack.pop();
                    }
                    Err(Halt::Needs(other)) => next = Some(other),
                    Err(Halt::Fault(fault)) => return Err(fault),
                }
            }
        }
    }

    fn cycle(&self, tasks: Vec<Task>) -> Fault {
        const SHOWN: usize = 12;
        let name = |task: &Task| {
            let (Task::Value(index) | Task::Rate(index)) = *task;
            &self.declarations.entries[index].name
        };
        let mut names: Vec<&str> = tasks.iter().take(SHOWN).map(|task| name(task).text.as_str()).collect();
        if tasks.len() > SHOWN {
            names.push("...");
        }
        names.push(names[0]);
        let hint = "nothing can be defined by way of itself. For an implicit definition, \
            put the whole equation in a `solve`";
        fault(name(&tasks[0]).span, format!("these definitions form a cycle: {}", names.join(" -> ")), hint)
    }

    /// The definitions that a task names.
    fn uses(&self, task: Task) -> Vec<Task> {
        let (Task::Value(index) | Task::Rate(index)) = task;
        let entry = &self.declarations.entries[index];
        let (exprs, bound): (Vec<&Expr>, &[Name]) = match (task, &entry.definition) {
            (Task::Rate(_), Definition::Evolve { rate, .. }) => (vec![rate], &[]),
            (Task::Rate(_), _) => (Vec::new(), &[]),
            (_, all @ Definition::Let { formals, .. }) => (all.expressions(), formals),
            (_, all @ Definition::Solve { .. }) => (all.expressions(), std::slice::from_ref(&entry.name)),
            (_, Definition::Evolve { start, initial, .. }) => (initial.iter().chain([start]).collect(), &[]),
            (_, all) => (all.expressions(), &[]),
        };
        let mut tasks = if task == Task::Rate(index) { vec![Task::Value(index)] } else { Vec::new() };
        for expr in exprs {
            expr.names(&mut |name| {
                if let Some(Meaning::Entry(used)) = self.declarations.meaning(name, entry.scope)
                    && self.hides_builtin(used)
                    && !matches!(self.declarations.entries[used].definition, Definition::Objects(_))
                    && bound.iter().take(limits::ARGUMENTS).all(|local| local.text != name)
                {
                    tasks.push(Task::Value(used));
                }
            });
        }
        tasks.reverse();
        tasks
    }

    fn perform(&mut self, task: Task) -> Result<(), Halt> {
        let index = match task {
            Task::Value(index) => index,
            Task::Rate(index) => return self.rate(index),
        };
        let entry = &self.declarations.entries[index];
        let (name, mut signature) = (&entry.name, Vec::new());
        let mut form = match &entry.definition {
            Definition::Parameter(parameter) => {
                let default = self.default_value(name, parameter)?;
                let [set, value] = [0, 1].map(|at| self.graph.intern(Node::Given(2 * self.parameters[&index] + at)));
                Form::scalar(self.graph.select(set, value, default))
            }
            Definition::Let { formals, body } => {
                self.open_columns = if entry.declared.is_some() { 0 } else { variable::COLUMN_MASK };
                self.function(formals, body, entry.scope, &mut signature)?
            }
            Definition::Objects(objects) => return self.bound(name, objects),
            Definition::Solve { guess, left, right } => Form::scalar(self.solve(name, guess, [left, right])?),
            Definition::Evolve { coordinate, start, initial, .. } => {
                signature.push(self.coordinate(&coordinate.text, coordinate.span, &Place::default())?);
                Form::scalar(self.evolve(index, signature[0], start, initial)?)
            }
            Definition::Table(table) => {
                signature.push(self.coordinate(&table.coordinate.text, table.coordinate.span, &Place::default())?);
                let body = self.table(name, table)?;
                let function = self.add_function("table", name, vec![signature[0].into()], body)?;
                Form::scalar(self.graph.function_value(function, 0))
            }
            Definition::Grid(grid) => {
                let value;
                (value, signature) = self.grid(name, grid)?;
                Form::scalar(value)
            }
            // Only a printed model gets here, and needs to know no more than what the function depends on.
            Definition::Open { formals } => {
                let variables =
                    formals.iter().map(|formal| self.coordinate(&formal.text, formal.span, &Place::default()));
                let mask = variables.collect::<Result<Vec<u8>, Fault>>()?.iter().fold(0, |mask, v| mask | 1 << v);
                Form::scalar(self.named(name.text.clone(), mask))
            }
        };
        let value = form.coefficient(&[]);
        if let Some(declared) = &entry.declared {
            let place = Place::default();
            let allowed = declared.iter().map(|formal| self.coordinate(&formal.text, formal.span, &place));
            let allowed = allowed.collect::<Result<Vec<u8>, Fault>>()?;
            if signature.first().is_some_and(|v| *v >= variable::FORMAL) || form.degree() > Some(0) {
                let hint = format!("define it in terms of `{}`, with no differentials", declared[0].text);
                return Err(
                    fault(name.span, format!("`{}` does not match its `function` statement", name.text), hint).into()
                );
            }
            self.depends_only_on(value, &allowed, &format!("the function `{}`", name.text), name.span, 0)?;
            signature = allowed;
        }
        let trivial = matches!(self.graph.node(value), Node::Constant(_) | Node::Variable(_));
        if !trivial && self.keeps_name(self.graph.mask(value)) {
            form = Form::scalar(self.named(name.text.clone(), self.graph.mask(value)));
        }
        self.values[index] = Some(Defined { form, signature });
        Ok(check_size(&self.graph, name.span)?)
    }

    /// A `let`. Arguments that are all coordinates are those coordinates; others are local names.
    fn function(&mut self, formals: &[Name], body: &Expr, scope: Scope, signature: &mut Vec<u8>) -> Result<Form, Halt> {
        if let Some(extra) = formals.get(limits::ARGUMENTS) {
            let message = format!("this is past the limit of {} arguments", limits::ARGUMENTS);
            return Err(fault(extra.span, message, "use parameters for the rest").into());
        }
        if let Some((_, again)) =
            formals.iter().enumerate().find(|(at, a)| formals[..*at].iter().any(|b| a.text == b.text))
        {
            return Err(fault(again.span, format!("`{}` is defined twice", again.text), "rename one argument").into());
        }
        let mut place = Place { scope, locals: Vec::new() };
        let coordinates = formals.iter().map(|formal| self.coordinate(&formal.text, formal.span, &place).ok());
        *signature = coordinates.collect::<Option<Vec<u8>>>().unwrap_or_else(|| {
            place.locals = formals.iter().map(|formal| formal.text.clone()).zip(variable::FORMAL..).collect();
            place.locals.iter().map(|(_, variable)| *variable).collect()
        });
        self.form(body, &place)
    }
}
