//! Gives the values of straight-line code their registers. The one whose next use is furthest off makes room.

use super::encode::{Base, Bytes, Code, Operand, Place};
use crate::lanes::Row;

/// An operation on numbered values, of which it makes the first.
#[derive(Clone, Copy)]
pub(super) enum Step {
    Root([usize; 2]),
    Plain(Code, [usize; 3]),
    /// Two factors, then the term.
    Fused(Code, [usize; 4]),
    /// Zero, a condition, and the values where that is above zero and where it is not.
    Select([usize; 5]),
    Store(usize, Place),
}

impl Step {
    fn operands(&self) -> &[usize] {
        match self {
            Step::Root([_, rest @ ..]) => rest,
            Step::Plain(_, [_, rest @ ..]) => rest,
            Step::Fused(_, [_, rest @ ..]) => rest,
            Step::Select([_, rest @ ..]) => rest,
            Step::Store(value, _) => std::slice::from_ref(value),
        }
    }
}

pub(super) struct Allocator {
    pub bytes: Bytes,
    /// How many rows of scratch space are in use.
    pub scratch: usize,
    /// Where each value is in memory, if it is.
    homes: Vec<Option<Place>>,
    /// Homes that serve another value once theirs is dead, and those of them that are free.
    is_borrowed: Vec<bool>,
    free: Vec<Place>,
    /// The steps that are still to use each value, the last first.
    uses: Vec<Vec<usize>>,
    held: Vec<Option<usize>>,
}

impl Allocator {
    /// For these phases. Values that no step makes have their homes, in the first rows of scratch space or elsewhere.
    pub fn new(bytes: Bytes, phases: &[Vec<Step>], homes: Vec<Option<Place>>, scratch: usize) -> Allocator {
        let mut uses = vec![Vec::new(); homes.len()];
        for (at, step) in phases.iter().flatten().enumerate() {
            step.operands().iter().for_each(|value| uses[*value].push(at));
        }
        uses.iter_mut().for_each(|uses| uses.reverse());
        let is_borrowed = vec![false; homes.len()];
        Allocator { held: vec![None; bytes.registers()], bytes, scratch, homes, is_borrowed, free: vec![], uses }
    }

    /// Writes the next phase as a function, and gives its offset.
    pub fn phase(&mut self, steps: &[Step]) -> usize {
        let entry = self.bytes.open();
        steps.iter().for_each(|step| self.step(*step));
        (0..self.held.len()).for_each(|register| self.vacate(register));
        self.bytes.close();
        entry
    }

    fn register(&self, value: usize) -> Option<usize> {
        self.held.iter().position(|held| *held == Some(value))
    }

    fn next_use(&self, value: usize) -> usize {
        self.uses[value].last().copied().unwrap_or(usize::MAX)
    }

    fn operand(&self, value: usize) -> Operand {
        let home = || Operand::Memory(self.homes[value].expect("a live value is somewhere"));
        self.register(value).map_or_else(home, Operand::Register)
    }

    fn vacate(&mut self, register: usize) {
        let Some(value) = self.held[register].take() else { return };
        if self.homes[value].is_none() && !self.uses[value].is_empty() {
            let place = self.free.pop().unwrap_or_else(|| {
                self.scratch += 1;
                Place(Base::Scratch, (self.scratch - 1) * size_of::<Row>())
            });
            self.bytes.write(Code::STORE, register, 0, Operand::Memory(place));
            (self.homes[value], self.is_borrowed[value]) = (Some(place), true);
        }
    }

    /// An empty register, which held none of the values that are `kept`.
    fn room(&mut self, kept: &[usize]) -> usize {
        let urgency = |register: &usize| match self.held[*register] {
            None => usize::MAX,
            Some(value) if kept.contains(&value) => 0,
            Some(value) => self.next_use(value),
        };
        let register = (0..self.held.len()).max_by_key(urgency).unwrap_or(0);
        self.vacate(register);
        register
    }

    /// The register of a value, which is loaded if it has none.
    fn load(&mut self, value: usize, kept: &[usize]) -> usize {
        self.register(value).unwrap_or_else(|| {
            let register = self.room(kept);
            self.bytes.write(Code::LOAD, register, 0, self.operand(value));
            self.held[register] = Some(value);
            register
        })
    }

    /// Two values, with the one that has more claim to a register first.
    fn ranked(&self, mut pair: [usize; 2]) -> [usize; 2] {
        pair.sort_by_key(|value| (self.register(*value).is_none(), self.next_use(*value)));
        pair
    }

    fn step(&mut self, step: Step) {
        let used = step.operands();
        used.iter().for_each(|value| _ = self.uses[*value].pop());
        match step {
            Step::Root([target, a]) => self.finish(Code::SQRT, target, 0, a, used),
            Step::Plain(code, [target, a, b]) => {
                let [a, b] = if code.commutes() { self.ranked([a, b]) } else { [a, b] };
                let middle = self.load(a, used);
                self.finish(code, target, middle, b, used);
            }
            Step::Select([target, zero, condition, then, otherwise]) => {
                let registers = [zero, otherwise].map(|value| self.load(value, used));
                let register = self.room(used);
                let operands = [condition, then].map(|value| self.operand(value));
                self.bytes.select(register, registers, operands);
                self.held[register] = Some(target);
            }
            Step::Fused(code, [target, a, b, c]) => self.fused(code, target, [a, b, c]),
            Step::Store(value, place) => {
                let register = self.load(value, used);
                self.bytes.write(Code::STORE, register, 0, Operand::Memory(place));
            }
        }
        for &value in used.iter().filter(|value| self.uses[**value].is_empty()) {
            self.held.iter_mut().for_each(|held| *held = held.filter(|held| *held != value));
            self.free.extend(self.homes[value].filter(|_| std::mem::take(&mut self.is_borrowed[value])));
        }
    }

    /// Writes an instruction whose target may be any register.
    fn finish(&mut self, code: Code, target: usize, middle: usize, last: usize, used: &[usize]) {
        let last = self.operand(last);
        let spent = used.iter().filter(|value| self.uses[**value].is_empty()).find_map(|value| self.register(*value));
        let register = spent.unwrap_or_else(|| self.room(&[]));
        self.bytes.write(code, register, middle, last);
        self.held[register] = Some(target);
    }

    /// A fused instruction overwrites one of its operands: a spent one if it can, and else a copy.
    fn fused(&mut self, code: Code, target: usize, used: [usize; 3]) {
        let is_spent = |value: usize| self.register(value).is_some() && self.uses[value].is_empty();
        let fitness = |at: &usize| (is_spent(used[*at]), self.register(used[*at]).is_none(), self.next_use(used[*at]));
        let first = (0..3).max_by_key(fitness).unwrap_or(2);
        let spent = self.register(used[first]).filter(|_| is_spent(used[first]));
        let [middle, last] = self.ranked([used[(first + 1) % 3], used[(first + 2) % 3]]);
        let middle_register = self.load(middle, &used);
        let register = spent.unwrap_or_else(|| {
            let register = self.room(&used);
            self.bytes.write(Code::LOAD, register, 0, self.operand(used[first]));
            register
        });
        let code = match first {
            2 => code.with_target_term(),
            _ if last == used[2] => code.with_last_term(),
            _ => code,
        };
        self.bytes.write(code, register, middle_register, self.operand(last));
        self.held[register] = Some(target);
    }
}
