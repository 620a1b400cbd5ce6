//! Taking writes back after an error.

use super::{Action, Holds, Local, Step, any};
use crate::layout::FieldId;

/// The most bytes of one write that are kept on the stack.
const MOST: u64 = 256;

/// Makes a local that holds saved bytes.
type NewLocal<'a> = &'a dyn Fn(FieldId, Holds) -> Local;

/// Steps that put back what they wrote if they fail, and whether that is all of it: a write that repeats, or is
/// long, stays.
pub(crate) fn undoable(mut steps: Vec<Step>, new: NewLocal) -> (Vec<Step>, bool) {
    // Nothing can fail after the last check.
    let last = steps.iter().rposition(|step| any(std::slice::from_ref(step), &Action::can_fail));
    let sure = steps.split_off(last.map_or(0, |last| last + 1));
    let mut restores = Vec::new();
    let is_whole = save_writes(&mut steps, new, &mut restores);
    restores.reverse();
    if !restores.is_empty() {
        steps = vec![Step { field: FieldId::FIRST, action: Action::Try(steps, restores, true) }];
    }
    steps.extend(sure);
    (steps, is_whole)
}

fn save_writes(steps: &mut Vec<Step>, new: NewLocal, restores: &mut Vec<Step>) -> bool {
    let mut is_whole = true;

    for mut step in std::mem::take(steps) {
        match (step.action.written(), &mut step.action) {
            (Some(bytes), _) => match bytes.len.range().high.to_u64().filter(|len| *len <= MOST) {
                Some(len) => {
                    let local = new(step.field, Holds::Saved(len));
                    steps.push(Step { field: step.field, action: Action::Save(local, bytes) });
                    restores.push(Step { field: step.field, action: Action::Restore(local) });
                }
                None => is_whole = false,
            },
            (_, Action::If(_, body)) => is_whole &= save_writes(body, new, restores),
            (_, Action::Loop(_, body)) => is_whole &= !any(body, &|action| action.written().is_some()),
            _ => {}
        }
        steps.push(step);
    }
    is_whole
}
