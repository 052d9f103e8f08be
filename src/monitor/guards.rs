//! What the guards of a process mean.

use super::event::Event;
use super::formula::{Formula, Layout, Memory, Situation};
use super::truth::Truth;
use crate::ir::Condition;

#[derive(Debug, Default)]
pub(crate) struct Guards {
    layout: Layout,
    formulas: Vec<Formula>,
    /// By cell.
    last_readers: Vec<usize>,
}

impl Guards {
    pub fn new<'a>(conditions: impl Iterator<Item = &'a Condition>) -> Self {
        let mut layout = Layout::default();
        let formulas: Vec<Formula> =
            conditions.map(|condition| layout.compile(condition, false)).collect();
        let mut last_readers = vec![0; layout.blank().len()];
        for (guard, formula) in formulas.iter().enumerate() {
            formula.each_cell(&mut |cell| last_readers[cell] = guard);
        }
        Self { layout, formulas, last_readers }
    }

    pub fn blank(&self) -> Memory {
        self.layout.blank()
    }

    /// Whether a guard lets its task run, given the memory from before its step.
    pub fn allows(&self, guard: usize, memory: &[i32], event: &impl Event) -> bool {
        self.formulas[guard].holds(&Situation { memory, event, trigger: &[] }) == Truth::Yes
    }

    pub fn remember(&self, memory: &mut [i32], event: &impl Event) {
        self.layout.remember(memory, event);
    }

    /// Clears what only the guards before `first` read, once none of those can be asked again.
    pub fn forget_before(&self, first: usize, memory: &mut [i32]) {
        let dead = memory.iter_mut().zip(&self.last_readers).filter(|(_, last)| **last < first);
        dead.for_each(|(value, _)| *value = 0);
    }

    pub fn spread(&self, memory: &[i32]) -> u32 {
        self.layout.spread(memory)
    }

    pub fn describe(&self, event: &impl Event, marks: &mut Vec<i64>) -> bool {
        self.layout.describe(event, marks)
    }
}
