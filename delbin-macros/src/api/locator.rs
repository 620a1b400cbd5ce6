//! The part of `locate` that one getter or setter of an owned type must run, since it keeps no registers.

use std::collections::{BTreeSet, HashMap};

use delbin_core::layout::{Action, Needs, Step, Type};

use super::walk;

pub struct Locator<'a> {
    steps: &'a [Step],
    /// For each register, the outermost steps that write it.
    writers: HashMap<usize, Vec<usize>>,
    /// Whether it computes a checksum, whose steps no register ties together.
    is_indivisible: bool,
}

impl<'a> Locator<'a> {
    pub fn new(ty: &'a Type) -> Self {
        let (locate, mut writers) = (&ty.accessors.locate, HashMap::<_, Vec<_>>::new());
        for (index, step) in locate.steps.iter().enumerate() {
            walk(std::slice::from_ref(step), &mut |step| {
                if let Action::Let(register, _)
                | Action::Set(register, _)
                | Action::Close(_, Some(register)) = step.action
                {
                    writers.entry(register.id).or_default().push(index);
                }
            });
        }
        Self { steps: &locate.steps, writers, is_indivisible: locate.needs().checksums }
    }

    /// The steps that give these registers their values.
    pub fn steps(&self, registers: impl IntoIterator<Item = usize>) -> Vec<Step> {
        let (mut pending, mut chosen) = (Vec::from_iter(registers), BTreeSet::new());
        while let Some(register) = pending.pop() {
            for index in
                self.writers.get(&register).into_iter().flatten().filter(|index| chosen.insert(**index))
            {
                let mut needs = Needs::default();
                needs.steps(&self.steps[*index..=*index]);
                pending.extend(needs.registers.iter().map(|register| register.id));
            }
        }
        if self.is_indivisible && !chosen.is_empty() {
            return self.steps.to_vec();
        }
        chosen.into_iter().map(|index| self.steps[index].clone()).collect()
    }

    /// Adds what it takes to compute the registers in `needs`.
    pub fn complete(&self, needs: &mut Needs) {
        needs.steps(&self.steps(needs.registers.iter().map(|register| register.id)));
    }
}
