//! Scalars: reading them, making a value fit, and writing it.

use super::context::{Cx, int, stop};
use super::emitter::Flow;
use super::{arrays, bounds, planning, searches, storage};
use crate::diagnostic::Code;
use crate::layout::{Binary, Meaning, Range, Scalar, Unary};
use crate::model::Quantity::*;
use crate::model::{Atom, Content, Id, Order, Term, User, Uses};
use crate::program::{Action, Check, Effect, Evidence, Expr, Holds, Origin, Slice, Slot};

pub(super) fn of(cx: Cx, id: Id) -> Scalar {
    cx.model.scalar(id).expect("it is a scalar")
}

pub(super) fn big(cx: Cx, id: Id) -> Flow<Expr> {
    cx.eval_anyway(&cx.model.nodes[id].order.big(), User::placing(id))
}

/// Whether the numbers of an array are big-endian.
pub(super) fn element_order(cx: Cx, array: Id) -> Flow<Expr> {
    if let Order::Known(big) = cx.model.nodes[cx.model.element(array)].order {
        Ok(int(big))
    } else {
        big(cx, array)
    }
}

pub(super) fn varint_len(cx: Cx, id: Id) -> Flow<Expr> {
    let longest = int(of(cx, id).bits / 8);
    if !cx.reads_bytes(id) {
        return Ok(cx.get(Planned, id)?.unary(Unary::VarintLen).least(&longest));
    }
    cx.get(Bounded, id)?;
    let (start, room) = (cx.get(Start, id)?, cx.get(Available, id)?);
    bounds::check_room(cx, id, int(1), room.clone(), false)?;
    let slot = Slot { start, width: room.up_to(&longest).greatest(&int(1)), big: int(0), signed: false };
    let len = cx.if_present(id, || read(cx, id, "ahead", cx.origin(id), slot))?.unary(Unary::VarintLen);
    cx.check(id, stop(len.at_most(&longest), Code::InvalidValue, "it has more than 64 bits"))?;
    Ok(len.least(&longest))
}

/// Whether stored bits stand for a value.
pub(super) fn holds(cx: Cx, id: Id, stored: &Expr, value: &Expr) -> Expr {
    match of(cx, id).loose_coding() {
        Some(coding) => stored.unary(Unary::IsValid(coding)).and(&of(cx, id).decode(stored).equals(value)),
        None => stored.equals(&encoded(cx, id, value)),
    }
}

/// The slot of the integer that holds a scalar.
pub(super) fn slot(cx: Cx, id: Id) -> Flow<Slot> {
    let whole = cx.model.container(id);
    Ok(Slot {
        start: cx.get(Start, whole)?,
        width: cx.get(Size, whole)?,
        big: big(cx, whole)?,
        signed: of(cx, whole).signed,
    })
}

pub(super) fn read(cx: Cx, id: Id, role: &'static str, origin: Origin, slot: Slot) -> Flow<Expr> {
    let range = Range::of_bits(8 * slot.width.range().high.low() as u32, slot.signed);
    let local = cx.local(id, role, Holds::Number(range));
    cx.emit(id, Action::Read(local, origin, slot)).map(|()| local.value())
}

/// A scalar's own bits, from the integer that holds it.
pub(super) fn member(cx: Cx, id: Id, whole: Expr) -> Expr {
    let Scalar { bits, signed, .. } = of(cx, id);
    cx.model.shift(id).map_or(whole.clone(), |shift| whole.unary(Unary::Bits { shift, bits, signed }))
}

pub(super) fn stored(cx: Cx, id: Id) -> Flow<Expr> {
    if cx.model.container(id) != id {
        return Ok(member(cx, id, cx.get(Stored, cx.model.container(id))?));
    }
    cx.get(Fits, id)?;
    cx.if_present(id, || {
        let slot = slot(cx, id)?;
        let Slice { origin, start, .. } = storage::near(
            cx,
            id,
            Slice { origin: cx.origin(id), start: slot.start, len: slot.width.clone() },
        )?;
        read(cx, id, "", origin, Slot { start, ..slot })
    })
}

pub(super) fn value(cx: Cx, id: Id) -> Flow<Expr> {
    Ok(of(cx, id).decode(&cx.get(if cx.reads_bytes(id) { Stored } else { Planned }, id)?))
}

pub(super) fn encoded(cx: Cx, id: Id, value: &Expr) -> Expr {
    of(cx, id).encode(value)
}

/// The step that stores a scalar's bits.
pub(super) fn writing(cx: Cx, id: Id, stored: Expr) -> Flow<Action> {
    Ok(Action::Write(slot(cx, id)?, cx.model.shift(id).map(|shift| (shift, of(cx, id).bits)), stored))
}

/// Forgets the numbers that a write to a node may have changed.
pub(super) fn forget(cx: Cx, id: Id) -> Flow {
    let views = cx.schedule.overlays.iter().flat_map(|overlay| cx.model.subtree(*overlay));
    let changed = views.chain(cx.model.subtree(cx.model.container(id)));
    cx.spend(id, changed.inspect(|id| cx.out.forget(cx.key(Stored, *id))).count() / 16)
}

/// Whether a value fits a scalar, and the value as the scalar holds it.
pub(super) fn fit(cx: Cx, id: Id, value: &Expr, uses: Uses) -> Flow<(Expr, Expr)> {
    let scalar = of(cx, id);
    if cx.model.rules[id].length.is_none() {
        return Ok((value.within(uses.accepted(scalar, false)), scalar.cut(value)));
    }
    let half =
        cx.bind(id, "half", int(1).binary(Binary::Shl, &cx.get(Length, id)?.times(&int(8)).minus(&int(1))))?;
    let all = half.plus(&half);
    let low = if uses.complement { all.clone() } else { half.times(&int(scalar.signed)) };
    let fits = int(0).minus(&low).at_most(value).and(&value.below(if scalar.signed { &half } else { &all }));
    let bits = value.binary(Binary::And, &all.minus(&int(1)));
    let held = if scalar.signed { bits.binary(Binary::Xor, &half).minus(&half) } else { bits };
    Ok((if uses.checksum { int(1) } else { fits }, held.cut(64, scalar.signed)))
}

/// The same for the value of its initializer.
pub(super) fn fit_initial(cx: Cx, id: Id, value: &Expr) -> Flow<(Expr, Expr)> {
    let (mut fits, held) = fit(cx, id, value, cx.model.inits[id].uses)?;
    for packed in &cx.model.inits[id].packed {
        fits = fits.and(&cx.eval(packed, User::late(id))?);
    }
    Ok((fits, held))
}

pub(super) fn misfit(cx: Cx, id: Id, fits: Expr, value: &Expr) -> Check {
    let Range { low, high } = of(cx, id).range();
    let why = match cx.model.rules[id].length {
        _ if !cx.model.inits[id].packed.is_empty() => {
            "a number does not fit its bits beside the checksum".into()
        }
        None => format!("the value does not fit: the field holds {low} to {high}"),
        Some(_) => "the value does not fit the field's width".into(),
    };
    stop(fits, Code::Overflow, &why).with(Evidence::Found(value.clone()))
}

/// What to store for a scalar's initializer, once it is checked to fit.
pub(super) fn initial(cx: Cx, id: Id, term: &Term) -> Flow<Expr> {
    let value = cx.bind(id, "value", cx.eval(term, User::late(id))?)?;
    let (fits, held) = fit_initial(cx, id, &value)?;
    cx.check(id, Check { effect: Effect::Cut(Code::ValueCut), ..misfit(cx, id, fits, &value) })?;
    for shift in cx.model.inits[id].shifts.iter().filter(|_| !cx.changing) {
        let holds = cx.eval(shift, User::late(id))?.not();
        cx.check(
            id,
            super::context::warning(holds, Code::ShiftTooFar, "a shift count outside 0 to 63 gave 0"),
        )?;
    }
    Ok(encoded(cx, id, &held))
}

/// Checks that a scalar's bits stand for a value.
pub(super) fn check_validity(cx: Cx, id: Id) -> Flow {
    let stored = cx.get(Stored, id)?;
    let (holds, why) = match (of(cx, id).meaning, &cx.model.rules[id].allowed) {
        (Meaning::Bool, _) => (stored.at_most(&int(1)), "a `bool` must be 0 or 1"),
        (Meaning::Coded(coding), _) => (stored.unary(Unary::IsValid(coding)), coding.complaint()),
        (_, Some(allowed)) => {
            cx.spend(id, 20 * allowed.len())?;
            let tests: Vec<Expr> = allowed.iter().map(|range| stored.within(*range)).collect();
            (Expr::join(&tests, 0, Expr::or), "its enum is closed, and has no name for it")
        }
        _ => return Ok(()),
    };
    // Text says nothing as one number.
    let evidence = if of(cx, id).loose_coding().is_some() { Evidence::None } else { Evidence::Found(stored) };
    cx.check(id, super::context::invalid(holds, Code::InvalidValue, why).with(evidence))
}

/// Whether a repeated initializer with a count reaches this instance of a scalar.
pub(super) fn is_given(cx: Cx, id: Id) -> Flow<Expr> {
    let element = cx.model.container(id);
    let array = cx.model.parent(element);
    match &cx.model.inits[array].content {
        Content::Repeated(Some(count)) if element != array => {
            Ok(cx.get(Index, element)?.below(&cx.eval(count, User::late(array))?))
        }
        _ => Ok(int(1)),
    }
}

/// A scalar inside arrays, at indices that the data decides.
pub(super) fn indexed(cx: Cx, id: Id, indices: &[(Id, Term)], user: User) -> Flow<Expr> {
    let model = cx.model;
    let (whole, outermost) = (model.container(id), model.parent(indices[0].0));
    let refuse = |why| cx.error(Code::InvalidArgument, user.id, why);
    let constant = |quantity, id| cx.peek(quantity, id).filter(|it| it.constant().is_some());
    if let [(element, index)] = indices {
        let mut way = model.ancestry(whole).take_while(|node| node != element);
        let has_place =
            way.all(|node| constant(Offset, node).is_some() && model.nodes[node].condition == Some(*element));
        let is_plain =
            has_place && constant(Size, whole).is_some() && arrays::stride(cx, outermost)?.is_some();
        if !is_plain || !cx.reads_bytes(outermost) && model.has_runs(outermost) {
            let own = model.counterparts(id, *element);
            let value = |element| {
                let own = own[own.partition_point(|(it, _)| *it < element)].1;
                Term::leaf(Atom::Value(own, of(cx, id).range()))
            };
            let range =
                of(cx, id).decode(&cx.opaque(id, Range::of_bits(of(cx, id).bits, of(cx, id).signed))).range();
            return searches::at(cx, outermost, index, user, range, &value);
        }
    }
    cx.require_present(outermost, user)?;
    let (mut offset, mut first) = (int(0), int(0));
    let way: Vec<Id> = model.ancestry(whole).take_while(|node| *node != outermost).collect();
    for node in way.into_iter().rev() {
        let array = model.parent(node);
        let part = match indices.iter().find(|(element, _)| *element == node) {
            Some((_, index)) => {
                let index = cx.bind(user.id, "index", cx.eval_anyway(index, user)?)?;
                let stride = arrays::stride(cx, array)?;
                let count =
                    if array == outermost { Some(cx.get(Count, array)?) } else { constant(Count, array) };
                cx.fail_unless(
                    user.id,
                    int(0).at_most(&index).and(&index.below(count.as_ref().unwrap_or(&index))),
                    searches::OUTSIDE,
                )?;
                first = if array == outermost { index.clone() } else { first };
                stride.filter(|_| count.is_some()).map(|stride| index.times(&int(stride)))
            }
            None => constant(Offset, node).filter(|_| model.nodes[node].guard.is_none()),
        };
        let order = model.nodes[node].order;
        let part = part.filter(|_| order == model.nodes[outermost].order || order.big().constant().is_some());
        offset = offset.plus(&part.ok_or_else(|| {
            refuse("an index needs elements of one size, with their members at constant offsets")
        })?);
    }
    let width =
        constant(Size, whole).ok_or_else(|| refuse("an index must lead to a number of constant width"))?;
    let slot = Slot {
        start: offset,
        width,
        big: cx.eval_anyway(&model.nodes[whole].order.big(), user)?,
        signed: of(cx, whole).signed,
    };
    if !cx.reads_bytes(outermost) {
        return Ok(of(cx, id).decode(&planning::indexed(cx, id, outermost, &first, slot)?));
    }
    cx.get(Fits, outermost)?;
    let slot = Slot { start: cx.get(Start, outermost)?.plus(&slot.start), ..slot };
    Ok(of(cx, id).decode(&member(cx, id, read(cx, user.id, "element", cx.origin(id), slot)?)))
}
