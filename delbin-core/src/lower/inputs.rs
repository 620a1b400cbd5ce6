//! Where variables and sections come from.

use std::collections::BTreeSet;

use super::context::{Cx, Source, int};
use super::emitter::Flow;
use super::stream::Arrivals;
use super::{placed, scalars};
use crate::diagnostic::Code;
use crate::layout::{Fault, SectionId, VariableId, VariableType};
use crate::model::{self, Id, Input, SectionSize, User};
use crate::program::{Expr, Member, Operand, Origin, Scan, Slice};

const NO_VARIABLE: Fault =
    Fault { code: Code::InvalidArgument, why: "it is made from a variable that only `build` has" };
const NO_SECTION: Fault =
    Fault { code: Code::InvalidArgument, why: "it needs a section, and sealing would not write it" };

#[derive(Clone, Copy)]
pub(super) enum Inputs<'a> {
    /// From the fields that hold them, and otherwise from the caller.
    Found,
    /// The same, while the sizes of sections are about to be written.
    Resized,
    /// As found, but the caller has only these variables.
    Only(&'a BTreeSet<VariableId>),
    /// As found, but this variable is the argument for this field.
    Setting(VariableId, Id),
    /// As found, but the caller's sections arrive in pieces.
    Arriving(&'a Arrivals),
    /// From the caller where it gives them, and otherwise as found.
    Compared,
    /// Those that the bytes are built from; with the flag, sections too.
    Built(bool),
}

impl Inputs<'_> {
    pub fn are_built(self) -> bool {
        matches!(self, Inputs::Built(_))
    }
}

/// Whether a user takes the caller's inputs, even those that fields hold.
pub(super) fn are_callers(cx: Cx, user: User) -> bool {
    let is_late = matches!(cx.inputs, Inputs::Built(_) | Inputs::Compared)
        && user.horizon.is_none()
        && !cx.model.in_overlay(user.id);
    (cx.source == Source::Initializers || is_late) && cx.model.placed_around(user.id).is_none()
}

pub(super) fn origin(input: Input) -> Origin {
    match input {
        Input::Variable(variable) => Origin::Variable(variable),
        Input::Section(section) => Origin::Section(section),
    }
}

/// For the interpreter: whether the caller gave an input.
pub(super) fn is_given(input: Input) -> Expr {
    Expr::leaf(Operand::Given(origin(input)))
}

pub(super) fn has_default(cx: Cx, input: Input) -> bool {
    matches!(input, Input::Variable(id) if cx.model.variables[id].default.is_some())
}

pub(super) fn has_value(cx: Cx, variable: VariableId, user: User) -> Expr {
    match cx.inputs.are_built() || cx.model.holder(variable, user).is_some() {
        false if cx.is_interpreted() => is_given(Input::Variable(variable)),
        has_value => int(has_value),
    }
}

pub(super) fn variable(cx: Cx, variable: VariableId, user: User) -> Flow<Expr> {
    let VariableType::Scalar(scalar) = cx.model.variables[variable].ty else {
        unreachable!("it is a number")
    };
    let (low, high) = (int(scalar.range().low), int(scalar.range().high));
    // A program starts by refusing a value that only the wider Rust type holds.
    let given = Expr::leaf(Operand::Variable(variable, scalar.widened().range()));
    let value = match (cx.inputs, cx.model.holder(variable, user)) {
        (Inputs::Setting(set, field), _) if set == variable => {
            Expr::leaf(Operand::Argument(cx.model.nodes[field].field, scalars::of(cx, field).range()))
        }
        (_, Some(holder)) if !are_callers(cx, user) => scalars::value(cx, holder)?,
        (Inputs::Compared, Some(holder)) => {
            is_given(Input::Variable(variable)).select(&given, &scalars::value(cx, holder)?)
        }
        (Inputs::Only(known), _) if !known.contains(&variable) => {
            cx.fail_unless(user.id, int(0), NO_VARIABLE).map(|()| int(0))?
        }
        _ => return Ok(given.greatest(&low).least(&high)),
    };
    let too_wide = Fault { code: Code::Overflow, why: "a variable does not fit its declared type" };
    cx.fail_unless(user.id, value.within(scalar.range()), too_wide)
        .map(|()| value.greatest(&low).least(&high))
}

pub(super) fn select(cx: Cx, member: &model::Member, user: User) -> Flow<Member> {
    Ok(Member { list: member.list, item: cx.eval_anyway(&member.item, user)?, index: member.index })
}

pub(super) fn member(cx: Cx, member: &model::Member, user: User) -> Flow<Expr> {
    let VariableType::Scalar(scalar) = cx.model.member(member).ty else { unreachable!("it is a number") };
    let value =
        cx.scan(user.id, "given", scalar.widened().range(), Scan::Member(select(cx, member, user)?))?;
    let too_wide = Fault { code: Code::Overflow, why: "a member of an item does not fit its declared type" };
    cx.fail_unless(user.id, value.within(scalar.range()), too_wide)?;
    Ok(value.greatest(&int(scalar.range().low)).least(&int(scalar.range().high)))
}

pub(super) fn variable_bytes(cx: Cx, variable: VariableId) -> Origin {
    match cx.inputs {
        Inputs::Setting(set, field) if set == variable => Origin::Argument(cx.model.nodes[field].field),
        _ => Origin::Variable(variable),
    }
}

/// Whether a section is found in its slices.
pub(super) fn is_tiled(cx: Cx, section: SectionId, user: User) -> bool {
    cx.model.is_tiled(section, user) && !are_callers(cx, user)
}

pub(super) fn section_len(cx: Cx, section: SectionId, user: User) -> Flow<Expr> {
    match cx.model.tiles[section].last().filter(|_| is_tiled(cx, section, user)) {
        Some(last) => placed::tile(cx, *last).map(|(offset, slice)| offset.plus(&slice.len)),
        None => Ok(self::section(cx, section, user)?.len),
    }
}

pub(super) fn section_bytes(cx: Cx, section: SectionId, user: User) -> Flow<Slice> {
    let slice = self::section(cx, section, user)?;
    if let (Inputs::Arriving(arrivals), Origin::Section(_)) = (cx.inputs, &slice.origin) {
        arrivals.give_up();
    }
    Ok(slice)
}

/// A section that is in one piece.
fn section(cx: Cx, section: SectionId, user: User) -> Flow<Slice> {
    let given = Slice::whole(Origin::Section(section));
    match (cx.model.section_size(section, user), cx.inputs) {
        (SectionSize::Field(field), _) if !are_callers(cx, user) => {
            Ok(given.first(&scalars::value(cx, field)?))
        }
        (SectionSize::Placed(placements), _) if !are_callers(cx, user) => {
            placed::first_present(cx, &placements)
        }
        (_, Inputs::Built(false)) => {
            cx.fail_unless(user.id, int(0), NO_SECTION).map(|()| Slice::own(&int(0), &int(0)))
        }
        (_, Inputs::Arriving(arrivals)) => Ok(given.first(&arrivals.len(cx, section)?)),
        _ => Ok(given),
    }
}
