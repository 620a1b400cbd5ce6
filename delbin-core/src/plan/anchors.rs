//! Which fields the places depend on, and which values building needs before any bytes exist.

use std::collections::HashSet;

use super::coverage::Coverage;
use super::schedule::{Schedule, out_of_order};
use crate::budget::Budget;
use crate::diagnostic::{Checked, Diagnostic, Sink};
use crate::layout::{Kind, Table};
use crate::model::{Atom, Content, Data, Ending, Form, Id, Model, Piece, Quantity, Term, Terminator};

pub(super) fn find(
    model: &Model,
    coverage: &Coverage,
    schedule: &mut Schedule,
    sink: &mut Sink,
    budget: &mut Budget,
) -> Checked<()> {
    let mut sharing = |id: Id| {
        let nodes = coverage.sharing(id);
        budget.spend((nodes.len() + schedule.overlays.len()) / 16, model.nodes[id].span, sink).map(|()| nodes)
    };
    let terms = model
        .nodes
        .ids()
        .filter(|id| !model.only_checks(model.parent(*id)))
        .flat_map(|id| model.placing_terms(id));
    schedule.sources = terms.flat_map(|(term, user)| model.reads(term, user).nodes).collect();
    let mut read = [&schedule.sources[..], &read_for_terminators(model)].concat();
    read.extend(model.nodes.ids().filter(|id| model.is_varint(*id)));
    read.sort_unstable();
    read.dedup();

    schedule.kept_by_seal = model.nodes.ids().map(|id| model.in_overlay(id)).collect();
    for id in &read {
        sharing(*id)?.into_iter().for_each(|id| schedule.kept_by_seal[id] = true);
    }
    let sizes = model.shape().filter_map(|id| model.size_field(id).filter(|_| !model.is_all_section(id)));
    sizes.for_each(|field| schedule.kept_by_seal[field] = true);

    let affects = close_over(model, read, model.nodes.ids().map(|_| false).collect(), &mut sharing)?;
    schedule.planned = close_over(model, needed_ahead(model), affects.clone(), &mut sharing)?;
    schedule.affects_layout = affects.clone();
    // A write to a view of a computed field would be undone.
    for view in &schedule.overlays {
        if sharing(*view)?.into_iter().any(|id| model.has_own(id, Kind::Computed)) {
            model.subtree(*view).for_each(|id| schedule.affects_layout[id] = true);
        }
    }
    for id in model.nodes.ids() {
        let init = &model.inits[id];
        // A computed field that a place depends on is checked against the bytes afterwards.
        let is_checked = affects[id] && model.has_own(id, Kind::Computed);
        let needs_bytes = || {
            let copies =
                matches!(&init.content, Content::Bytes(piece, _) if matches!(piece.data, Data::Node(_)));
            let is_given = |piece: &Piece| model.in_item(id) && !matches!(piece.data, Data::Node(_));
            let checksums = model.initializer_reads(id).checksums;
            copies
                || !checksums.iter().flat_map(|it| model.checksums[*it].pieces()).all(is_given)
                || !is_checked && init.value.iter().any(|it| is_guess(model, it))
        };
        if schedule.planned[id] && model.is_initialized(id) && needs_bytes()
            || terms_ahead(model, id).any(|it| is_guess(model, it))
        {
            sink.report(too_early(model, id));
        }
    }
    Ok(())
}

/// Marks the nodes that are read, and then those that their initializers read.
fn close_over(
    model: &Model,
    mut pending: Vec<Id>,
    mut marks: Table<Id, bool>,
    sharing: &mut dyn FnMut(Id) -> Checked<Vec<Id>>,
) -> Checked<Table<Id, bool>> {
    let mut seen = HashSet::new();
    while let Some(read) = pending.pop() {
        for id in if seen.insert(read) { sharing(read)? } else { Vec::new() } {
            if !std::mem::replace(&mut marks[id], true)
                && (model.has_own(id, Kind::Computed) || model.inits[id].default)
            {
                pending.extend(model.initializer_reads(id).nodes);
            }
        }
    }
    Ok(marks)
}

/// The terms of a node, other than its places and its value, that building evaluates before any bytes exist.
fn terms_ahead(model: &Model, id: Id) -> impl Iterator<Item = &Term> {
    let count = if let Content::Repeated(count) = &model.inits[id].content { count.as_ref() } else { None };
    model
        .building_terms(id)
        .chain(count)
        .chain(model.rules[id].length.iter().filter(move |_| model.is_run(id)))
        .chain(model.placed(id).into_iter().flat_map(|piece| [&piece.start, &piece.len]))
}

/// What reading cannot find, or does not recompute, is written with the rest.
fn needed_ahead(model: &Model) -> Vec<Id> {
    let is_left_to_sealing = |id: Id| {
        let uses_checksum = |id: &Id| model.inits[*id].uses.checksum;
        !model.in_item(id)
            || model.is_own_initializer(id)
                && (uses_checksum(&id) || model.initializer_reads(id).nodes.iter().any(uses_checksum))
    };
    let is_ahead = |id: &Id| match model.has_own(*id, Kind::Computed) {
        true => !is_left_to_sealing(*id),
        false => model.is_initialized(*id) && model.inits[*id].uses.computed && model.placed(*id).is_none(),
    };
    let mut needed: Vec<Id> = model.nodes.ids().filter(is_ahead).collect();
    for term in model.nodes.ids().flat_map(|id| terms_ahead(model, id)) {
        term.leaves(&mut |atom| match atom {
            Atom::Value(read, _) => needed.push(*read),
            Atom::Item(read, _, indices) => needed.extend(model.indexed_nodes(*read, indices)),
            _ => {}
        });
    }
    needed
}

/// Whether a term has a part that is not known until the bytes exist.
fn is_guess(model: &Model, term: &Term) -> bool {
    term.any(|atom| match atom {
        Atom::Value(id, _) => model.in_overlay(model.container(*id)),
        Atom::Item(_, _, indices) => indices.len() > 1 || !model.has_runs(model.parent(indices[0].0)),
        Atom::Matches(search) | Atom::Picked(search) => {
            model.is_initialized(search.array) && model.placed(search.array).is_none()
        }
        Atom::Same(pieces) => pieces.iter().any(|piece| matches!(piece.data, Data::Node(_))),
        Atom::Remaining(_, id) => !model.has_outer_limit(*id),
        _ => false,
    })
}

fn too_early(model: &Model, id: Id) -> Diagnostic {
    let help = match model.is_varint(id) {
        true => "the value of a `varint` decides its width; give this field a type of constant width",
        false => {
            "places, defaults, fills, counts and optional elements may use variables, sizes and plain fields"
        }
    };
    out_of_order(model, id, "is needed before any byte is written, so it cannot be computed from bytes", help)
}

/// The fields that may lie where reading looks for a terminator.
fn read_for_terminators(model: &Model) -> Vec<Id> {
    let mut read = Vec::new();
    for array in model.nodes.ids().filter(|id| model.ending(*id) == Some(Ending::Terminated)) {
        let width = if let Some(Terminator::Bytes(bytes)) = &model.rules[array].terminator {
            bytes.len() as u64
        } else {
            1
        };
        model.elements(array).into_iter().for_each(|element| add_leading(model, element, width, &mut read));
        read.extend(model.scalar(model.element(array)).map(|_| array));
    }
    read
}

/// Adds the fields that may lie in a node's first `width` bytes.
fn add_leading(model: &Model, id: Id, width: u64, found: &mut Vec<Id>) {
    match &model.nodes[id].form {
        Form::Match { arms } => arms.iter().for_each(|arm| add_leading(model, *arm, width, found)),
        Form::Struct { .. } => {
            let mut least = 0;
            for member in model.stored(id) {
                if model.rules[member].at.is_some() {
                    least = model.fact(Quantity::Offset, member).unwrap_or(0);
                }
                if least < width {
                    add_leading(model, member, width - least, found);
                }
                least += model.fact(Quantity::Room, member).unwrap_or(0);
            }
        }
        _ => found.push(id),
    }
}
