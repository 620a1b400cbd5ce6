//! Steps as lowering emits them, to a [`Program`].
//!
//! It assumes that a local whose step is skipped is zero. Afterwards that is spelled out, steps under one
//! condition stand together, and nothing is computed that is not used.

use std::collections::BTreeSet;

use super::{Action, Expr, Holds, Local, Needs, Program, Step, any, walk};
use crate::layout::{Int, Op};

impl Program {
    /// `after` is what the result, and whatever else runs after the steps, needs.
    pub(crate) fn new(steps: Vec<Step>, result: Option<Expr>, mut after: Needs) -> Self {
        result.iter().for_each(|result| after.expr(result));
        let mut steps = prune(steps, &mut after.clone());
        steps = merge(steps, &mut Vec::new());
        // A hash that lasts through a loop has been defined ahead of it.
        let mut declared = BTreeSet::new();
        walk(&steps, &mut |step| {
            if let Action::Let(local @ Local { holds: Holds::Hash(_), .. }, _) = &step.action {
                declared.insert(*local);
            }
        });
        steps = declare(steps, &mut after.clone(), &mut declared);
        let mut needs = after;
        needs.steps(&steps);
        walk(&steps, &mut |step| match (&step.action, step.action.target()) {
            (Action::Set(..), _) | (_, None) => {}
            (_, Some(local)) => _ = needs.locals.remove(&local),
        });
        let program = Self { steps, result, needs };
        #[cfg(feature = "debug")]
        program.validate();
        program
    }

    /// What its result alone depends on, its own locals too.
    pub(crate) fn result_needs(&self) -> Needs {
        let mut live = Needs::of(&self.result);
        prune(self.steps.clone(), &mut live);
        live
    }
}

/// The steps without their checks, for bytes that have passed them.
pub(crate) fn unchecked(mut steps: Vec<Step>) -> Vec<Step> {
    steps.retain(|step| !matches!(step.action, Action::Check(_) | Action::Raise(_)));
    for block in steps.iter_mut().flat_map(|step| step.action.blocks_mut()) {
        *block = unchecked(std::mem::take(block));
    }
    steps
}

/// Drops the steps that have no effect, and whose locals are not `live`.
fn prune(steps: Vec<Step>, live: &mut Needs) -> Vec<Step> {
    let mut kept = Vec::new();
    for mut step in steps.into_iter().rev() {
        let is_kept = match &mut step.action {
            Action::Loop(index, body) => prune_loop(*index, body, live),
            Action::If(_, body) => {
                *body = prune(std::mem::take(body), live);
                !body.is_empty()
            }
            Action::Try(body, otherwise, _) => {
                *otherwise = prune(std::mem::take(otherwise), live);
                *body = prune(std::mem::take(body), live);
                true
            }
            Action::Feed(checksums, ..) => {
                checksums.retain(|checksum| live.locals.contains(checksum));
                !checksums.is_empty()
            }
            action => action.target().is_none_or(|local| live.locals.contains(&local)),
        };
        if is_kept {
            live.action(&step.action);
            kept.push(step);
        }
    }
    kept.reverse();
    kept
}

/// Prunes a loop's body, and says whether it has more to do than to end.
fn prune_loop(index: Local, body: &mut Vec<Step>, live: &mut Needs) -> bool {
    let has_effect = |action: &Action| match action {
        Action::Feed(checksums, ..) => checksums.iter().any(|checksum| live.locals.contains(checksum)),
        Action::If(..) | Action::Loop(..) | Action::BreakUnless(_) => false,
        _ => action.target().is_none_or(|local| live.locals.contains(&local)),
    };
    if !any(body, &has_effect) {
        return false;
    }
    // A path in a message has the index.
    live.locals
        .extend(any(body, &|action| matches!(action, Action::Check(_) | Action::Visit(_))).then_some(index));
    // What one round needs, the round before it must compute.
    loop {
        let known = live.locals.len();
        let pruned = prune(body.clone(), live);
        if live.locals.len() == known {
            *body = pruned;
            return true;
        }
    }
}

/// Joins the steps under one condition, and drops the conditions that those in `holding` make sure of.
fn merge(steps: Vec<Step>, holding: &mut Vec<Expr>) -> Vec<Step> {
    let mut flat = Vec::new();
    for step in steps {
        match step.action {
            Action::If(condition, body) if holding.contains(&condition) => flat.extend(merge(body, holding)),
            _ => flat.push(step),
        }
    }
    let mut merged: Vec<Step> = Vec::new();
    for step in flat {
        match (merged.last_mut().map(|last| &mut last.action), step.action) {
            (Some(Action::If(first, body)), Action::If(second, more))
                if *first == second && is_steady(first, body) =>
            {
                body.extend(more)
            }
            (_, action) => merged.push(Step { action, ..step }),
        }
    }
    for Step { action, .. } in &mut merged {
        let depth = holding.len();
        if let Action::If(condition, body) = &*action
            && is_steady(condition, body)
        {
            assume(condition, holding);
        }
        action.blocks_mut().into_iter().for_each(|block| *block = merge(std::mem::take(block), holding));
        holding.truncate(depth);
    }
    merged
}

fn assume(condition: &Expr, holding: &mut Vec<Expr>) {
    holding.push(condition.clone());
    if let Op::Select(first, second, no) = condition.op()
        && no.is(0)
    {
        assume(first, holding);
        assume(second, holding);
    }
}

/// Whether the steps leave the condition as it is.
fn is_steady(condition: &Expr, steps: &[Step]) -> bool {
    let read = Needs::of([condition]).locals;
    !any(steps, &|action| matches!(action, Action::Set(local, _) if read.contains(local)))
}

/// Defines a local ahead of the block that gives it its value, if it is needed after that block.
fn declare(steps: Vec<Step>, after: &mut Needs, declared: &mut BTreeSet<Local>) -> Vec<Step> {
    let mut done = Vec::new();
    for mut step in steps.into_iter().rev() {
        let mut escaping = Vec::new();
        let [body, otherwise] = step.action.blocks();
        after.steps(otherwise);
        walk(body, &mut |inner| {
            let local = inner.action.target().filter(|_| !matches!(inner.action, Action::Set(..)));
            escaping.extend(local.filter(|local| after.locals.contains(local) && declared.insert(*local)));
        });
        for block in step.action.blocks_mut() {
            *block = declare(std::mem::take(block), after, declared);
        }
        if let Action::Let(local @ Local { holds: Holds::Number(_), .. }, value) = &step.action
            && declared.contains(local)
        {
            step.action = Action::Set(*local, value.clone());
        }
        after.action(&step.action);
        let field = step.field;
        done.push(step);
        done.extend(
            escaping.into_iter().rev().map(|local| Step { field, action: Action::Let(local, zero(local)) }),
        );
    }
    done.reverse();
    done
}

fn zero(local: Local) -> Expr {
    Expr::int(if let Holds::Number(range) = local.holds {
        Int::ZERO.clamp(range.low, range.high)
    } else {
        Int::ZERO
    })
}
