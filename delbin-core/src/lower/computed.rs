//! Computed fields and requirements: writing or checking them, in the schedule's order.

use super::engine::{int, invalid};
use super::schedule::{Duty, Task};
use super::{Flow, Lowering};
use crate::diagnostic::Code;
use crate::layout::{Action, Check, Effect, Evidence};
use crate::model::{Content, Data, Id, Quantity, User};

/// How far ahead to look for checksums that read the same section.
const LOOKAHEAD: usize = 64;

impl<'m> Lowering<'m> {
    /// Runs the chosen tasks. Those that `writes` picks store their field, and the others check.
    pub fn run_tasks(&mut self, chosen: &[usize], writes: &dyn Fn(&Task) -> bool) -> Flow {
        let (model, tasks) = (self.model, &self.schedule.tasks);
        let mut position = 0;
        // Tasks of one array share a loop, unless one needs all the instances of another.
        for group in chosen.chunk_by(|a, b| {
            model.nodes[tasks[*a].id].repeated.is_some()
                && model.nodes[tasks[*a].id].repeated == model.nodes[tasks[*b].id].repeated
        }) {
            self.batch_digests(&chosen[position..], writes)?;
            position += group.len();
            self.each(&[tasks[group[0]].id], &mut |this, _| {
                group.iter().try_for_each(|task| this.run_task(&tasks[*task], writes(&tasks[*task])))
            })?;
        }
        Ok(())
    }

    /// Computes the first task's checksums together with later ones over the same section, to read it once.
    fn batch_digests(&mut self, rest: &[usize], writes: &dyn Fn(&Task) -> bool) -> Flow {
        let (model, tasks, rest) = (self.model, &self.schedule.tasks, &rest[..rest.len().min(LOOKAHEAD)]);
        let sections = |checksum: usize| {
            model.checksums[checksum].pieces().filter(|piece| matches!(piece.data, Data::Section(_)))
        };
        let shared: Vec<_> =
            tasks[rest[0]].reads.checksums.iter().flat_map(|checksum| sections(*checksum)).collect();
        if shared.is_empty() || model.nodes[tasks[rest[0]].id].repeated.is_some() {
            return Ok(());
        }
        let mut batch = Vec::new();
        for (position, index) in rest.iter().enumerate() {
            let task = &tasks[*index];
            let waits =
                rest[..position].iter().any(|other| writes(&tasks[*other]) && task.after.contains(other));
            let is_ready = |checksum: &usize| !waits || self.is_global(*checksum, task.id);
            let joining = task
                .reads
                .checksums
                .iter()
                .filter(|checksum| sections(**checksum).any(|piece| shared.contains(&piece)))
                .filter(|checksum| is_ready(checksum));
            if model.nodes[task.id].repeated.is_none() && task.duty != Duty::Evaluate {
                batch.extend(joining.map(|checksum| {
                    (*checksum, task.id, Some(task.id).filter(|_| task.duty == Duty::Compute))
                }));
            }
        }
        self.compute_digests(batch)
    }

    fn run_task(&mut self, task: &Task, writes: bool) -> Flow {
        let (id, rules) = (task.id, &self.model.rules[task.id]);
        if self.get(Quantity::Present, id)?.is(0) {
            return Ok(());
        }
        match task.duty {
            Duty::Require(index) | Duty::Warn(index) => self.require(id, index),
            Duty::Match(user) => self.compare_copy(id, User::late(user)),
            Duty::Evaluate => {
                let (Some(value), Some(result), false) = (&rules.value, rules.result, task.unsealed) else {
                    return Ok(());
                };
                let value = self.eval(value, User::late(id))?;
                let value = if value.is_fallible() { self.bind(id, value)? } else { value };
                self.check(
                    id,
                    invalid(
                        value.within(result.range()),
                        Code::Overflow,
                        "the value does not fit its type",
                        Evidence::None,
                    ),
                )
            }
            Duty::Compute => {
                self.get(Quantity::Start, id)?;
                self.computing = Some(id);
                let mut done = if writes {
                    self.store(id)
                } else {
                    self.verify(id, "the stored value is not the computed one")
                };
                if writes && task.views_itself {
                    done = done.and_then(|()| {
                        self.verify(id, "it is computed from an overlay that views its own bytes here")
                    });
                }
                self.computing = None;
                done?;
                if rules.allowed.is_some() { self.check_validity(id) } else { Ok(()) }
            }
        }
    }

    fn store(&mut self, id: Id) -> Flow {
        let rules = &self.model.rules[id];
        self.get(Quantity::Fits, id)?;
        match (&rules.value, &rules.content) {
            (Some(value), _) => {
                let (value, slot) = (self.initial(id, value)?, self.slot(id)?);
                let needed = self.get(Quantity::Present, id)?.and(&self.is_given(id)?);
                self.emit_if(id, needed, Action::Store(slot, value))
            }
            (_, Content::Bytes(piece, flavour)) => self.write_bytes(id, piece, *flavour),
            _ => Ok(()),
        }
    }

    fn verify(&mut self, id: Id, why: &str) -> Flow {
        let (rules, code) = (&self.model.rules[id], Code::ComputedMismatch);
        match (&rules.value, &rules.content) {
            (Some(value), _) => self.compare_scalar(id, value, code, why),
            (_, Content::Bytes(piece, flavour)) => self.compare_bytes(id, piece, *flavour, code, why),
            _ => Ok(()),
        }
    }

    pub fn require(&mut self, id: Id, index: usize) -> Flow {
        let requirement = &self.model.rules[id].requirements[index];
        let holds = self.eval(&requirement.holds, User::late(id))?;
        let is_number =
            self.model.scalar(id).is_some_and(|scalar| scalar.meaning != crate::layout::Meaning::Float);
        let evidence = match holds.compared()[..] {
            _ if is_number => Evidence::Found(self.value(id)?),
            [side, limit] | [limit, side] if limit.constant().is_some() && side.range().high > 1.into() => {
                Evidence::Found(side.clone())
            }
            _ => Evidence::None,
        };
        let check = invalid(holds, Code::InvalidValue, &requirement.why, evidence);
        self.check(
            id,
            if requirement.warns {
                Check { code: Code::Doubtful, effect: Effect::Warn, ..check }
            } else {
                check
            },
        )
    }

    /// Checks that the elements which lists name are there.
    pub fn check_listed(&mut self) -> Flow {
        let model = self.model;
        let last_named = |array: Id| {
            let mut listed =
                model.ending(array).map_or(&[][..], |_| model.listed(array)).iter().rev().copied();
            listed.find(|id| !model.nodes[*id].build_only && model.fact(Quantity::Here, *id) != Some(0))
        };
        let uncertain =
            |array: &Id| last_named(*array).is_some_and(|last| model.fact(Quantity::Here, last).is_none());
        let arrays: Vec<Id> = (0..model.nodes.len()).filter(uncertain).collect();
        self.each(&arrays, &mut |this, array| {
            let here = last_named(array).map_or(Ok(int(1)), |last| this.get(Quantity::Here, last))?;
            let named =
                last_named(array).map_or(Ok(int(0)), |last| this.get(Quantity::Index, last))?.plus(&int(1));
            let evidence = Evidence::Sizes { expected: named, found: this.get(Quantity::Count, array)? };
            this.check(
                array,
                invalid(here, Code::InvalidValue, "it has fewer elements than its list names", evidence),
            )
        })
    }
}
