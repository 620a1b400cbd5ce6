//! Which kept bytes are sure to lie outside a slice. Each that is passed to a read costs flash.

use super::blocks::Fetched;
use crate::layout::{Binary, Int, Op};
use crate::lower::context::{Cx, int};
use crate::model::Quantity::Start;
use crate::model::{Form, Id, Model};
use crate::program::{Expr, Patch, Slice};

/// The patches that may have bytes of the slice, where its reader is there.
pub(super) fn touching(cx: Cx, reader: Id, patches: Vec<Fetched>, slice: &Slice) -> Vec<Patch> {
    if patches.is_empty() {
        return Vec::new();
    }
    let (model, end) = (cx.model, slice.start.plus(&slice.len));
    let starts = model.shape().filter(|id| model.is_stored(*id));
    let starts = Vec::from_iter(starts.filter_map(|id| Some((id, cx.peek(Start, id)?))));
    let ahead = starts.iter().rfind(|(_, start)| at_most(start, &slice.start)).map(|it| it.0);
    let behind = starts.iter().find(|(_, start)| at_most(&end, start)).map(|it| it.0);
    let is_apart = |Fetched { patch: Patch { start, bytes }, node, last, .. }: &Fetched| {
        // In a loop, it may be of another element than the one whose places are known.
        let fields = last.map(|last| [*node, last]).filter(|_| cx.peek(Start, *node).as_ref() == Some(start));
        at_most(&start.plus(&bytes.len), &slice.start)
            || at_most(&end, start)
            || is_left_out(model, *node, reader)
            || fields.zip(ahead).is_some_and(|([_, last], ahead)| in_order(model, last, ahead).is_some())
            || fields.zip(behind).is_some_and(|([first, _], behind)| {
                // An absent field moves nothing, wherever its own members would be.
                in_order(model, behind, first) == Some(behind) && model.rules[behind].align.is_none()
            })
    };
    patches.into_iter().filter(|it| !is_apart(it)).map(|it| it.patch).collect()
}

/// The outermost node around the first, or that itself, which does not hold the second.
fn beside(model: &Model, first: Id, second: Id) -> Option<Id> {
    model.ancestry(first).take_while(|it| !model.subtree(*it).contains(&second)).last()
}

/// Whether an `if` or a `match` in an element leaves out one node wherever it has the other.
fn is_left_out(model: &Model, first: Id, second: Id) -> bool {
    beside(model, first, second).zip(beside(model, second, first)).is_some_and(|(a, b)| {
        let around = &model.nodes[model.parent(a)];
        around.repeated.is_some() && (matches!(around.form, Form::Match { .. }) || model.exclusive(a, b))
    })
}

/// If two nodes lie in members of a struct that follow one another in this order: the first of those members.
fn in_order(model: &Model, first: Id, second: Id) -> Option<Id> {
    let member = beside(model, first, second)?;
    let around = model.parent(member);
    let follow =
        model.is_struct(around) && model.children(around).iter().all(|it| model.rules[*it].at.is_none());
    (first < second && follow && !model.in_overlay(first) && !model.in_overlay(second)).then_some(member)
}

/// Whether `a <= b` is sure, once the terms that both have are taken away.
fn at_most(a: &Expr, b: &Expr) -> bool {
    fn add<'a>(expr: &'a Expr, is_negative: bool, terms: &mut Vec<(&'a Expr, bool)>) {
        if let Op::Binary(op @ (Binary::Add | Binary::Sub), a, b) = expr.op() {
            add(a, is_negative, terms);
            add(b, is_negative != (*op == Binary::Sub), terms);
        } else if let Some(twin) = terms.iter().position(|it| *it == (expr, !is_negative)) {
            terms.swap_remove(twin);
        } else {
            terms.push((expr, is_negative));
        }
    }
    let mut terms = Vec::new();
    add(b, false, &mut terms);
    add(a, true, &mut terms);
    let join = |sum: Expr, (term, is_negative)| if is_negative { sum.minus(term) } else { sum.plus(term) };
    terms.into_iter().fold(int(0), join).range().low >= Int::ZERO
}
