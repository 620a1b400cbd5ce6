//! Finding a section in the fields that hold it, and checking that all of those agree.

use super::context::{Cx, int, invalid, stop};
use super::emitter::Flow;
use super::inputs::{self, Inputs};
use super::{loops, places, scalars, stream};
use crate::diagnostic::Code;
use crate::model::Quantity::*;
use crate::model::{Data, Id, Piece, User};
use crate::program::{Expr, Slice, Slot};

const ERASED: u8 = 0xFF;

/// Some bytes, after their offset in the data that they are part of.
type Span = (Expr, Slice);

/// What a span holds of its data's bytes from `start` to `end`, after its offset from `start`.
fn clip((offset, slice): &Span, start: &Expr, end: &Expr) -> Span {
    let [skipped, kept] = [start, end].map(|at| at.minus(offset).up_to(&slice.len));
    (offset.plus(&skipped).minus(start), slice.after(&skipped).first(&kept.minus(&skipped).greatest(&int(0))))
}

/// Whether two runs of bytes of one length are equal.
pub(super) fn same(cx: Cx, id: Id, a: &[Span], b: &[Span]) -> Flow<Expr> {
    let is_whole = a.len() == 1 && b.len() == 1;
    let within = |span: &Span, (start, other): &Span| {
        if is_whole { span.1.clone() } else { clip(span, start, &start.plus(&other.len)).1 }
    };
    let pairs = a.iter().flat_map(|a| b.iter().map(move |b| cx.is_same(id, within(a, b), within(b, a))));
    Ok(Expr::join(&pairs.collect::<Flow<Vec<_>>>()?, 1, Expr::and))
}

pub(super) fn first_present(cx: Cx, placements: &[Id]) -> Flow<Slice> {
    placements.iter().rev().try_fold(Slice::own(&int(0), &int(0)), |other, id| {
        let (present, len) = (cx.get(Present, *id)?, found_len(cx, *id)?);
        Ok(Slice::own(&present.select(&cx.get(Start, *id)?, &other.start), &present.select(&len, &other.len)))
    })
}

pub(super) fn tile(cx: Cx, id: Id) -> Flow<Span> {
    let [from, to] = cx.model.slice_bounds(id);
    let from = cx.eval_or(from.as_ref(), User::late(id), 0)?;
    cx.get(Fits, id)?;
    let len = match to {
        Some(to) => cx.eval(&to, User::late(id))?.minus(&from).up_to(&cx.get(Body, id)?),
        None => found_len(cx, id)?,
    };
    Ok((from, Slice::own(&cx.get(Start, id)?, &len)))
}

/// The bytes of a piece.
pub(super) fn spans(cx: Cx, piece: &Piece, user: User) -> Flow<Vec<Span>> {
    let tiles = match piece.data {
        Data::Section(section) if inputs::is_tiled(cx, section, user) => &cx.model.tiles[section],
        _ => return Ok(vec![(int(0), cx.slice_anyway(piece, user)?)]),
    };
    let (len, start) = (cx.eval_anyway(&piece.len, user)?, cx.eval_anyway(&piece.start, user)?);
    let span = |id: &Id| {
        let tile = tile(cx, *id)?;
        let (offset, slice) =
            if piece.bounds.is_some() { clip(&tile, &start, &start.plus(&len)) } else { tile };
        Ok((offset, cx.bind_slice(user.id, slice)?))
    };
    tiles.iter().map(span).collect()
}

/// How much of the field in which a section ends is that section.
fn found_len(cx: Cx, placement: Id) -> Flow<Expr> {
    cx.get(Fits, placement)?;
    let body = cx.get(Body, placement)?;
    let Some(field) = cx.model.size_field(placement) else { return Ok(body) };
    let (stated, rest) = divide(cx, placement, field)?;
    match cx.inputs {
        Inputs::Resized if cx.schedule.kept_by_seal[field] => Ok(stated),
        // A size that leaves out only the fill of a gap is the one that building stored.
        Inputs::Resized if cx.model.may_take_gap(placement) => {
            Ok(is_fill(cx, placement, &rest)?.select(&stated, &body))
        }
        Inputs::Resized => Ok(body),
        _ => Ok(stated),
    }
}

/// How much of a placement a field says is its section, and the bytes after that.
pub(super) fn divide(cx: Cx, placement: Id, field: Id) -> Flow<(Expr, Slice)> {
    cx.get(Fits, placement)?;
    let content = places::content(cx, placement)?;
    let before = cx.eval_or(cx.model.slice_bounds(placement)[0].as_ref(), User::late(placement), 0)?;
    let len = scalars::value(cx, field)?.minus(&before).up_to(&content.len);
    Ok((len.clone(), content.after(&len)))
}

/// What follows shorter content in an array of bytes, if the bytes themselves say.
pub(super) fn readable_fill(cx: Cx, array: Id) -> Flow<Option<Expr>> {
    let fill = cx.model.fill_after(array);
    let reads = fill.map(|fill| cx.model.reads(fill, User::late(array))).unwrap_or_default();
    (!reads.variable && !reads.section).then(|| cx.eval_or(fill, User::late(array), 0)).transpose()
}

/// Whether some bytes are an array's fill. Where only the build knew that, any one byte may be.
pub(super) fn is_fill(cx: Cx, array: Id, bytes: &Slice) -> Flow<Expr> {
    let first = Slot { start: bytes.start.clone(), width: int(1), big: int(0), signed: false };
    let has_first = int(0).below(&bytes.len);
    let any = || -> Flow<Expr> {
        let byte =
            cx.when(array, &has_first, || scalars::read(cx, array, "fill", bytes.origin.clone(), first))?;
        Ok(has_first.select(&byte, &int(0)))
    };
    cx.if_present(array, || {
        let fill = readable_fill(cx, array)?.map_or_else(any, Ok)?;
        cx.is_filled(array, bytes.clone(), fill)
    })
}

pub(super) fn is_blank(cx: Cx, array: Id, bytes: Slice) -> Flow<Expr> {
    let is_fill = is_fill(cx, array, &bytes)?;
    let is_erased = cx.when(array, &is_fill.not(), || cx.is_filled(array, bytes, int(ERASED)))?;
    Ok(is_fill.or(&is_erased))
}

/// Runs `check` on each placement that can be longer than its size field says, with that field.
pub(super) fn each_roomy(cx: Cx, check: &dyn Fn(Id, Id) -> Flow) -> Flow {
    let each = |(placement, field): (&Id, &Id)| {
        loops::each(cx, &[*placement], &|id| cx.if_present(id, || check(id, *field)))
    };
    cx.schedule.roomy.iter().try_for_each(each)
}

/// A size and a checksum of zero agree with each other, whatever the array holds.
pub(super) fn check_sealed(cx: Cx) -> Flow {
    each_roomy(cx, &|id, field| {
        let why =
            format!("it is zero, and `{}` holds data: the image was never sealed", cx.model.nodes[id].path);
        cx.when(id, &scalars::value(cx, field)?.not(), || {
            cx.check_anyway(
                field,
                invalid(is_blank(cx, id, divide(cx, id, field)?.1)?, Code::ComputedMismatch, &why),
            )
        })
    })
}

/// Sealing keeps the size of a section that is placed with fill after it, so the rest must be that fill.
pub(super) fn check_kept_sizes(cx: Cx) -> Flow {
    each_roomy(cx, &|id, field| {
        let (stated, rest) = divide(cx, id, field)?;
        let holds = match (cx.schedule.kept_by_seal[field], cx.schedule.affects_layout[field]) {
            (false, _) => return Ok(()),
            (true, true) => stated.is_not_zero().or(&is_blank(cx, id, rest)?),
            (true, false) => is_fill(cx, id, &rest)?,
        };
        let why = format!(
            "it holds more than `{}` says, and sealing cannot tell where its section ends",
            cx.model.nodes[field].path
        );
        cx.check(id, stop(holds, Code::InvalidValue, &why))
    })
}

/// Checks that a field holds the bytes of a section that `user` covers.
pub(super) fn compare_copy(cx: Cx, id: Id, user: User) -> Flow {
    let model = cx.model;
    let (piece, section) = model.placed(id).zip(model.placed_section(id)).expect("it is a copy");
    cx.get(Fits, id)?;
    let content = places::content(cx, id)?;
    let len = cx.eval_anyway(&piece.len, user)?;
    let own = cx.bind_slice(id, content.first(&len.up_to(&content.len)))?;
    let is_same = stream::compare(cx, id, piece, user)?.map(Ok).unwrap_or_else(|| {
        let spans: Vec<Span> =
            spans(cx, piece, user)?.iter().map(|span| clip(span, &int(0), &own.len)).collect();
        same(cx, id, &[(int(0), own.clone())], &spans)
    })?;
    // Without a size field, the section that was found has the fill of its own field.
    let mut homes = model.placements(section, user).into_iter().chain(model.tiles[section].last().copied());
    let holds = if homes.any(|home| model.size_field(home).is_none()) {
        is_same
    } else {
        len.at_most(&content.len).and(&is_same)
    };
    let why = format!("it differs from the bytes of its section that `{}` covers", model.nodes[user.id].path);
    cx.check(id, invalid(holds, Code::ComputedMismatch, &why))
}
