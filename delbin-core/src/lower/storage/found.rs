//! What the result of verifying keeps.

use super::Storage;
use super::forward::bases;
use crate::layout::{Algorithm, FieldId, Kind, Table, Type, TypeId};
use crate::lower::context::Cx;
use crate::lower::emitter::Flow;
use crate::lower::{placed, places, scalars};
use crate::model::Quantity::*;
use crate::model::{Atom, ChecksumId, Data, Ending, Form, Id, Search, Term, User};
use crate::plan::{Covers, Duty, Task};
use crate::program::{Expr, Found, Needs};

type Values = Vec<(FieldId, Expr, Found)>;

/// With `is_late`, the `let`s that take a checksum; otherwise all else outside arrays.
pub(super) fn values(cx: Cx, storage: &Storage, types: &Table<TypeId, Type>, is_late: bool) -> Flow<Values> {
    let model = cx.model;
    let whole = |id: Id| match model.nodes[id].form {
        Form::Struct { of: Some(of), .. } if types[of].owned && storage.blocks.holds(cx, id) => Some(of),
        _ => None,
    };
    let is_leaf = |id: Id| model.scalar(id).is_some() || model.ending(id).is_some() || whole(id).is_some();
    let is_padding = |id: Id| model.is_stored(id) && model.rules[id].kind == Some(Kind::Padding);
    let is_hidden =
        |id: Id| model.ancestry(id).skip(1).any(is_leaf) || is_padding(id) || model.only_checks(id);
    let mut values = Vec::new();
    for id in model.shape().skip(1).filter(|id| !is_hidden(*id) && model.fact(Present, *id) != Some(0)) {
        let derived = model.inits[id].value.as_ref().filter(|_| matches!(model.nodes[id].form, Form::Let));
        let reads = derived.map(|_| model.initializer_reads(id)).unwrap_or_default();
        // A value that only shows something must not make verifying ask for an input.
        let is_due = reads.checksums.is_empty() != is_late && !reads.variable && !reads.outside;
        if !is_due || !derived.map_or(is_leaf(id), |term| is_protected(cx, storage, id, term)) {
            continue;
        }
        let find = || match (derived, model.scalar(id)) {
            (Some(term), _) => cx.eval(term, User::late(id)).map(Found::Number),
            (_, Some(_)) => scalars::value(cx, id).map(Found::Number),
            _ if whole(id).is_some()
                || model.is_bytes(id) && storage.blocks.holds(cx, id) && model.placed(id).is_none() =>
            {
                Ok(Found::Bytes(places::content(cx, id)?, whole(id)))
            }
            _ => {
                let section =
                    cx.schedule.roomy.get(&id).map(|field| placed::divide(cx, id, *field)).transpose()?;
                Ok(Found::Range(
                    cx.get(Start, id)?,
                    section.map_or_else(|| cx.get(Body, id), |(len, _)| Ok(len))?,
                ))
            }
        };
        let (present, found) = super::unchecked(cx, || Ok((cx.get(Present, id)?, find()?)))?;
        values.push((model.nodes[id].field, present, found));
    }
    Ok(values)
}

/// Whether all that a term reads is kept, or is found again when a checksum is fed.
fn is_protected(cx: Cx, storage: &Storage, user: Id, term: &Term) -> bool {
    let model = cx.model;
    let is_kept = |id: Id| storage.blocks.holds(cx, id);
    let is_short = |len: &Term| cx.model.folded(len).constant().is_some_and(|len| len <= 64.into());
    !term.any(|atom| match atom {
        Atom::Matches(search) | Atom::Picked(search) => {
            !is_kept(search.array) && !is_found_again(cx, storage, user, search)
        }
        // It reads its bytes apart from any other checksum.
        Atom::Checksum(checksum, _) => {
            let mut nodes = model.checksums[*checksum].pieces().flat_map(|it| bases(model, it, user));
            nodes.any(|id| !is_kept(id) && checks(cx).any(|task| covers(cx, storage, task, id)))
        }
        Atom::Total(_, nodes) => !nodes.iter().copied().all(is_kept),
        Atom::Item(_, _, indices) => {
            // The walk that checks the elements has read them before.
            let array = model.parent(indices[0].0);
            let is_checked = model.has_rule_inside(indices[0].0)
                || is_required(cx, &|it| it.array == array)
                    && !checks(cx).any(|it| covers(cx, storage, it, array));
            model.fact(Stride, array).is_none() || !is_kept(array) && is_checked
        }
        Atom::Same(pieces) => {
            !pieces.iter().any(|it| is_short(&it.len))
                && pieces.iter().any(|it| matches!(it.data, Data::Node(id) if !is_kept(id)))
        }
        _ => false,
    })
}

/// Whether a search sees the same bytes as the checks of its array.
fn is_found_again(cx: Cx, storage: &Storage, user: Id, search: &Search) -> bool {
    let (model, array) = (cx.model, search.array);
    let is_fused = |search: &Search| {
        storage.searches.borrow().iter().any(|it| it.is_made.is(1) && it.search.number == search.number)
    };
    if !is_fused(search) || model.in_overlay(array) {
        return false;
    }
    let covering = Vec::from_iter(checks(cx).filter(|it| covers(cx, storage, it, array)));
    if covering.is_empty() {
        return !is_required(cx, &|it| it.array == array && !is_fused(it));
    }
    // A loop inside a record feeds the bytes before it, which the search may read only afterwards.
    let is_loop = |id: Id| match model.ending(id) {
        Some(Ending::Counted | Ending::Open) => model.fact(Stride, id).is_none(),
        ending => ending.is_some(),
    };
    let has_loop = model.subtree(model.element(array)).any(|id| is_loop(id) && !storage.blocks.holds(cx, id));
    let feeds_early = has_loop && covering.iter().any(|it| !model.subtree(array).contains(&it.id));
    let mut terms = search.cases.iter().flat_map(|it| [&it.holds, &it.value]);
    !feeds_early
        || terms
            .all(|it| model.reads(it, User::late(user)).nodes.iter().all(|id| storage.blocks.holds(cx, *id)))
}

fn checks<'a>(cx: Cx<'a>) -> impl Iterator<Item = &'a Task> {
    cx.schedule.tasks.iter().filter(|it| matches!(it.duty, Duty::Compute | Duty::Require(_)))
}

/// Whether a task feeds a node's bytes to a checksum. What a key is given itself is kept.
fn covers(cx: Cx, storage: &Storage, task: &Task, id: Id) -> bool {
    let is_fed = |it: &&ChecksumId| cx.model.checksums[**it].algorithm != Algorithm::Signature;
    task.reads
        .checksums
        .iter()
        .filter(is_fed)
        .any(|it| storage.coverage.of(&[*it], task.id, id) != Covers::No)
}

/// Whether a requirement makes such a search.
fn is_required(cx: Cx, is_such: &dyn Fn(&Search) -> bool) -> bool {
    let mut all = cx.model.rules.iter().flat_map(|it| &it.requirements).filter(|it| !it.warns);
    all.any(|it| it.holds.any(|atom| matches!(atom, Atom::Matches(it) | Atom::Picked(it) if is_such(it))))
}

pub(super) fn needs(values: &Values) -> Needs {
    let mut needs = Needs::default();
    for (_, present, found) in values {
        match found {
            Found::Number(number) => needs.parts(&[], &[present, number]),
            Found::Bytes(bytes, _) => needs.parts(&[bytes], &[present]),
            Found::Range(start, len) => needs.parts(&[], &[present, start, len]),
        }
    }
    needs
}
