//! Showing each field.

use super::context::Cx;
use super::emitter::Flow;
use super::{arrays, loops, placed, places, read, scalars};
use crate::layout::{Meaning, SectionId};
use crate::model::Quantity::*;
use crate::model::{Atom, Data, Form, Id, Piece, ROOT, Term, User};
use crate::program::{Action, Visit};

pub(super) fn node(cx: Cx, id: Id) -> Flow {
    let model = cx.model;
    let show = |visit| cx.emit_if_present(id, Action::Visit(Box::new(visit)));
    if !model.is_field(id)
        || model.only_checks(id) && !cx.schedule.has_static_layout[id]
        || cx.get(Present, id)?.is(0)
    {
        return Ok(());
    }
    if let Form::Let = model.nodes[id].form {
        let (known, ()) = cx.out.capture(|| {
            show(Visit::Let(Some(cx.eval_or(model.inits[id].value.as_ref(), User::late(id), 0)?)))
        })?;
        let (unknown, ()) = cx.out.capture(|| show(Visit::Let(None)))?;
        return cx.emit(id, Action::Try(known.steps, unknown.steps, false));
    }
    let start = cx.get(Start, id)?;
    if let Some(scalar) = model.scalar(id) {
        let value =
            if scalar.meaning == Meaning::Bool { cx.get(Stored, id)? } else { scalars::value(cx, id)? };
        show(Visit::Scalar(scalars::slot(cx, id)?, value))?;
        return model.children(id).iter().try_for_each(|member| node(cx, *member));
    }
    if model.is_bytes(id) {
        cx.get(Fits, id)?;
        let fill = model.fill_after(id).and_then(|fill| model.folded(fill).constant()).unwrap_or_default();
        return show(Visit::Bytes(places::content(cx, id)?, fill.low() as u8));
    }
    show(Visit::Begin(start))?;
    if let Form::Match { .. } = model.nodes[id].form {
        read::check_arm(cx, id)?;
    }
    if model.ending(id).is_some() {
        arrays::listed(cx, id).into_iter().try_for_each(|element| node(cx, element))?;
        loops::repeat(cx, id, &|element| node(cx, element))?;
    } else {
        model.children(id).iter().try_for_each(|member| node(cx, *member))?;
    }
    read::finish_place(cx, id)?;
    show(Visit::End(places::taken(cx, id)?))
}

/// Shows the bytes of a section that the struct holds, in order.
pub(super) fn section(cx: Cx, section: SectionId) -> Flow {
    let whole = Piece::whole(Data::Section(section), Term::leaf(Atom::SectionLen(section)));
    let spans = placed::spans(cx, &whole, User::late(ROOT))?;
    spans
        .into_iter()
        .try_for_each(|(_, bytes)| cx.emit(ROOT, Action::Visit(Box::new(Visit::Bytes(bytes, 0)))))
}
