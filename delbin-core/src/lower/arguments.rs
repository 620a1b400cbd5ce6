//! Writing a caller's value into a field. Each check comes before the first write.

use super::bounds::SIZES;
use super::context::{Cx, int, invalid, stop, warning};
use super::emitter::Flow;
use super::inputs::Inputs;
use super::{placed, places, scalars};
use crate::diagnostic::Code;
use crate::layout::{Binary, Bytes, Kind, Scalar, VariableType};
use crate::model::Quantity::*;
use crate::model::{Id, User, Uses};
use crate::plan::Setting;
use crate::program::{Action, Evidence, Expr, Operand, Origin, Scan, Slice, Slot, Step};

/// The writes of a value that has been accepted.
pub(super) type Writes = Vec<Step>;

fn argument(cx: Cx, id: Id) -> Slice {
    Slice::whole(Origin::Argument(cx.model.nodes[id].field))
}

/// Checks a setter's argument.
pub(super) fn accept(cx: Cx, setting: &Setting, is_owned: bool) -> Flow<Writes> {
    let (model, id) = (cx.model, setting.target);
    cx.check_anyway(setting.name, stop(cx.get(Present, id)?, Code::InvalidValue, "the field is absent"))?;
    let (mut writes, is_held) = match setting.numbers.filter(|_| model.scalar(id).is_some()) {
        Some(scalar) => {
            let given = Expr::leaf(Operand::Argument(model.nodes[setting.name].field, scalar.range()));
            let (scale, bias) = setting.transform.unwrap_or((1, 0.into()));
            let value = cx.bind(
                id,
                "value",
                cx.apply(id, if scale < 0 { Binary::Sub } else { Binary::Add }, &int(bias), &given)?,
            )?;
            (number(cx, id, &value)?, scalars::value(cx, id)?.equals(&value))
        }
        None => array(cx, id, setting.numbers, is_owned)?,
    };
    let why = "it holds a part or a copy of a section, which cannot change alone; build the image again";
    cx.check(id, stop(int(!setting.is_tied).or(&is_held), Code::InvalidArgument, why))?;
    if let Some(stale) = setting.stale.filter(|_| cx.is_interpreted()) {
        let why = format!("`{}` was built from its old value, and stays as it is", model.nodes[stale].path);
        cx.check(id, warning(is_held, Code::Differs, &why))?;
    }
    if let Some(field) = setting.size_field {
        writes.extend(number(cx, field, &argument(cx, id).len)?);
    }
    for follower in setting.followers.iter().filter(|_| setting.transform.is_none()) {
        writes.extend(follow(cx, *follower, id)?);
    }
    Ok(writes)
}

/// Builds a field anew from the argument, unless it was given a value of its own since it was built.
fn follow(cx: Cx, id: Id, target: Id) -> Flow<Writes> {
    let (term, variable) =
        cx.model.inits[id].value.as_ref().zip(cx.model.held_variable(target)).expect("it follows");
    let mut follows = cx.get(Present, id)?;
    if cx.model.scalar(target).is_some() {
        let old = scalars::fit_initial(cx, id, &cx.eval(term, User::late(id))?)?.1;
        follows = cx.bind(id, "follows", follows.and(&old.equals(&scalars::value(cx, id)?)))?;
    }
    let held = cx.when(id, &follows, || {
        let value = cx.bind(
            id,
            "value",
            Cx { inputs: Inputs::Setting(variable, target), ..cx }.eval(term, User::late(id))?,
        )?;
        let (fits, held) = scalars::fit_initial(cx, id, &value)?;
        cx.check(id, scalars::misfit(cx, id, fits, &value)).map(|()| held)
    })?;
    let writing = scalars::writing(cx, id, scalars::encoded(cx, id, &held))?;
    Ok(cx.out.capture(|| cx.when(id, &follows, || cx.emit(id, writing)))?.0.steps)
}

fn check_number(cx: Cx, id: Id, value: &Expr) -> Flow {
    cx.check_anyway(id, scalars::misfit(cx, id, scalars::fit(cx, id, value, Uses::default())?.0, value))
}

pub(super) fn number(cx: Cx, id: Id, value: &Expr) -> Flow<Writes> {
    check_number(cx, id, value)?;
    Ok(vec![cx.step(id, scalars::writing(cx, id, scalars::encoded(cx, id, value))?)])
}

/// Checks the argument of an array or a struct, and also says whether the field holds it already.
pub(super) fn array(cx: Cx, id: Id, numbers: Option<Scalar>, is_owned: bool) -> Flow<(Writes, Expr)> {
    let (model, element) = (cx.model, cx.model.innermost(id));
    let (own, given) = (places::content(cx, id)?, argument(cx, id));
    let is_exact =
        |variable| matches!(model.variables[variable].ty, VariableType::Bytes(Some(len)) if own.len.is(len));
    let is_filled = model
        .bytes(id)
        .is_some_and(|it| it != Bytes::Binary || is_owned && !model.held_variable(id).is_some_and(is_exact));
    // In an owned type, Rust's own types say how long it is.
    if !is_filled && (!is_owned || cx.is_interpreted()) {
        let count =
            |bytes: &Expr| bytes.binary(Binary::Div, &int(model.fact(Size, element).unwrap_or(1).max(1)));
        let (expected, found) =
            (count(&own.len), if numbers.is_some() { given.len.clone() } else { count(&given.len) });
        let check = stop(expected.equals(&found), Code::WrongArraySize, "a setter cannot change the length");
        cx.check(id, check.with(Evidence::Sizes(expected, found)))?;
    }
    if let Some(scalar) = numbers {
        cx.out.append(each_number(cx, id, scalar, &|_, value| check_number(cx, element, value))?);
        let write = |slot, value: &Expr| {
            cx.emit(element, Action::Write(slot, None, scalars::encoded(cx, element, value)))
        };
        return Ok((each_number(cx, id, scalar, &write)?, int(0)));
    }
    let mut is_held = cx.is_same(id, own.first(&given.len), given.clone())?;
    let mut writes = Vec::new();
    if is_filled {
        let check = stop(given.len.at_most(&own.len), Code::TooLong, "the content is longer than the field");
        cx.check(id, check.with(Evidence::Sizes(own.len.clone(), given.len.clone())))?;
        if let Some(byte) = placed::readable_fill(cx, id)? {
            is_held = is_held.and(&cx.is_filled(id, own.after(&given.len), byte.clone())?);
            writes.push(cx.step(id, Action::Fill(own.clone(), byte)));
        } else {
            let why = "its fill comes from an input of the build, so the value must give all its bytes";
            cx.check(id, stop(given.len.equals(&own.len), Code::WrongArraySize, why))?;
        }
    }
    writes.push(cx.step(id, Action::Copy(own.start, given)));
    Ok((writes, is_held))
}

/// A loop over the slots of an array of numbers, each with its number in the argument.
fn each_number(cx: Cx, array: Id, scalar: Scalar, body: &dyn Fn(Slot, &Expr) -> Flow) -> Flow<Vec<Step>> {
    let (own, element) = (places::content(cx, array)?, cx.model.innermost(array));
    let width = int(cx.model.fact(Size, element).expect("its elements have one size"));
    let (all, ()) = cx.out.capture(|| {
        let index = cx.define(array, "index", SIZES, int(0))?;
        let offset = index.value().times(&width);
        let (round, ()) = cx.out.capture(|| {
            cx.emit(element, Action::BreakUnless(offset.below(&own.len)))?;
            let value = cx.scan(
                element,
                "value",
                scalar.range(),
                Scan::Element(cx.model.nodes[array].field, index.value()),
            )?;
            body(
                Slot {
                    start: own.start.plus(&offset),
                    width,
                    big: scalars::big(cx, element)?,
                    signed: scalar.signed,
                },
                &value,
            )?;
            cx.emit(element, Action::Set(index, index.value().plus(&int(1))))
        })?;
        cx.emit(element, Action::Loop(index, round.steps))
    })?;
    Ok(all.steps)
}

/// After refreshing or sealing: refuses a list whose computed elements have overwritten a part of the argument.
pub(super) fn confirm(cx: Cx, Setting { target: id, numbers, .. }: &Setting) -> Flow {
    let (model, element) = (cx.model, cx.model.innermost(*id));
    if element == *id
        || !model.children(element).is_empty()
        || !model.subtree(*id).any(|it| model.has_own(it, Kind::Computed))
    {
        return Ok(());
    }
    let why = "sealing computes some of its elements, and the value has others there";
    let refuse = |holds| cx.check(*id, invalid(holds, Code::InvalidArgument, why));
    let Some(scalar) = *numbers else {
        let given = argument(cx, *id);
        return refuse(cx.is_same(*id, places::content(cx, *id)?.first(&given.len), given)?);
    };
    let compare = |slot, value: &Expr| {
        refuse(
            scalars::read(cx, element, "held", Origin::Own, slot)?
                .equals(&scalars::encoded(cx, element, value)),
        )
    };
    each_number(cx, *id, scalar, &compare).map(|steps| cx.out.append(steps))
}

/// Writes the argument of a member whose Rust type is the member's own.
pub(super) fn write(cx: Cx, id: Id) -> Flow {
    cx.out.append(match (cx.model.scalar(id), cx.model.numbers(id)) {
        (Some(scalar), _) => {
            number(cx, id, &Expr::leaf(Operand::Argument(cx.model.nodes[id].field, scalar.range())))?
        }
        (_, Some(scalar)) => array(cx, id, Some(scalar), true)?.0,
        _ => vec![cx.step(id, Action::Copy(cx.get(Start, id)?, argument(cx, id).first(&cx.get(Size, id)?)))],
    });
    Ok(())
}
