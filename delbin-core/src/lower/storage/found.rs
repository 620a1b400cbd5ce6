//! What the result of verifying keeps.

use super::Storage;
use crate::layout::{FieldId, Kind, Table, Type, TypeId};
use crate::lower::context::Cx;
use crate::lower::emitter::Flow;
use crate::lower::{placed, places, scalars};
use crate::model::Quantity::*;
use crate::model::{Atom, Data, Form, Id, Term, User};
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
        if !is_due || !derived.map_or(is_leaf(id), |term| is_protected(cx, storage, term)) {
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
fn is_protected(cx: Cx, storage: &Storage, term: &Term) -> bool {
    let is_kept = |id: Id| storage.blocks.holds(cx, id);
    let is_fused = |number| storage.searches.borrow().iter().any(|it| it.search.number == number);
    let is_short = |len: &Term| cx.model.folded(len).constant().is_some_and(|len| len <= 64.into());
    !term.any(|atom| match atom {
        Atom::Matches(search) | Atom::Picked(search) => !is_fused(search.number) && !is_kept(search.array),
        Atom::Total(_, nodes) => !nodes.iter().copied().all(is_kept),
        Atom::Item(_, _, indices) => cx.model.fact(Stride, cx.model.parent(indices[0].0)).is_none(),
        Atom::Same(pieces) => {
            !pieces.iter().any(|it| is_short(&it.len))
                && pieces.iter().any(|it| matches!(it.data, Data::Node(id) if !is_kept(id)))
        }
        _ => false,
    })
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
