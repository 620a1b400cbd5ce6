//! Warnings: of inputs that building drops, and of what is doubtful in existing bytes.

use super::context::{Cx, int, invalid, warning};
use super::emitter::Flow;
use super::{inputs, loops, placed, places, read, scalars, shaped, tasks, write};
use crate::diagnostic::Code;
use crate::layout::{Kind, Literal, Range, VariableType};
use crate::model::Quantity::*;
use crate::model::{Content, Id, Input, ROOT, User};
use crate::plan::Duty;
use crate::program::{Action, Effect, Expr, Origin, Slice, edit_checks};

pub(super) fn run_warnings(cx: Cx) -> Flow {
    let warnings = cx.schedule.tasks.entries().filter(|(_, task)| matches!(task.duty, Duty::Warn(_)));
    tasks::check(cx, &Vec::from_iter(warnings.map(|(id, _)| id)))
}

/// A variable without a default must be given whether or not it is used, so it gets no warning.
pub(super) fn unused_inputs(cx: Cx) -> Flow {
    let model = cx.model;
    for (input, users) in model.initialized_from() {
        let default = match input {
            _ if users.iter().any(|id| model.is_foreign(*id) || model.nodes[*id].condition.is_none()) => None,
            Input::Variable(id) if matches!(model.variables[id].ty, VariableType::List(_)) => {
                Some(Literal::Bytes(Vec::new()))
            }
            Input::Variable(id) => model.variables[id].default.clone(),
            Input::Section(id) => {
                Some(Literal::Bytes(model.sections[id].default.clone().unwrap_or_default()))
            }
        };
        let Some(default) = default else { continue };
        let is_used = cx.define(ROOT, "is_used", Range::BOOL, int(0))?;
        loops::each(cx, &users, &|id| cx.emit_if_present(id, Action::Set(is_used, int(1))))?;
        let blamed = model.ancestry(users[0]).find(|id| model.nodes[*id].repeated.is_none()).unwrap_or(ROOT);
        cx.when(blamed, &is_used.value().not(), || {
            let given = || match input {
                Input::Variable(id) => inputs::variable(cx, id, User::late(ROOT)),
                Input::Section(_) => unreachable!("a section is bytes"),
            };
            let is_default = is_default(cx, blamed, default, inputs::origin(input), &given)?;
            let why = format!("`{}` is not used: all that it goes into is absent", model.input_name(input));
            cx.check_anyway(blamed, warning(is_default, Code::Unused, &why))
        })?;
    }
    unused_members(cx)
}

/// The same for each item of a list.
fn unused_members(cx: Cx) -> Flow {
    for (field, member) in cx.model.guarded_members() {
        let declared = cx.model.member(member);
        let empty = declared.is_section.then(|| Literal::Bytes(Vec::new()));
        let Some(default) = declared.default.clone().or(empty) else { continue };
        let why =
            format!("the item's `{}` is not used: the field that it goes into is absent", declared.item.name);
        loops::each(cx, &[cx.model.parent(field)], &|id| {
            let is_dropped = cx.get(Present, id)?.and(&cx.get(Here, field)?.not());
            cx.when(id, &is_dropped, || {
                let origin = Origin::Member(inputs::select(cx, member, User::late(id))?.into());
                let given = || inputs::member(cx, member, User::late(id));
                let is_default = is_default(cx, id, default.clone(), origin, &given)?;
                cx.check_anyway(id, warning(is_default, Code::Unused, &why))
            })
        })?;
    }
    Ok(())
}

/// Whether an input has that value. It is those bytes, or that number.
fn is_default(
    cx: Cx,
    id: Id,
    default: Literal,
    bytes: Origin,
    number: &dyn Fn() -> Flow<Expr>,
) -> Flow<Expr> {
    match default {
        Literal::Int(value) => Ok(number()?.equals(&int(value))),
        Literal::Bytes(default) if default.is_empty() => Ok(Slice::whole(bytes).len.not()),
        Literal::Bytes(default) => {
            cx.is_same(id, Slice::whole(bytes), Slice::whole(Origin::Constant(default.into())))
        }
    }
}

/// Warns of bytes that look like part of a section, and that its size leaves out.
pub(super) fn unaccounted(cx: Cx) -> Flow {
    let model = cx.model;
    placed::each_roomy(cx, &|id, field| {
        let holds =
            scalars::value(cx, field)?.not().or(&placed::is_blank(cx, id, placed::divide(cx, id, field)?.1)?);
        let why = format!(
            "it holds data past the size in `{}`, which is no part of its section",
            model.nodes[field].path
        );
        cx.check(id, warning(holds, Code::Unaccounted, &why))
    })?;
    unmatched_slices(cx)?;
    let last = model.stored(ROOT).next_back();
    for id in model.shape().filter(|id| model.is_bytes(*id) && model.nodes[*id].repeated.is_none()) {
        let length = model.rules[id]
            .length
            .as_ref()
            .map(|length| model.reads(length, User::placing(id)))
            .unwrap_or_default();
        let is_payload = model
            .placed_section(id)
            .map_or(last == Some(id), |section| model.sections[section].default.is_none());
        if is_payload && (length.section || length.nodes.iter().any(|it| model.has_own(*it, Kind::Computed)))
        {
            cx.get(Fits, ROOT)?;
            let after = Slice::whole(Origin::Own).after(&cx.get(Size, ROOT)?);
            let why = "it is empty, and data follows the struct: was the image never sealed?";
            cx.when(id, &cx.get(Body, id)?.not(), || {
                cx.check(id, warning(placed::is_blank(cx, id, after)?, Code::Unaccounted, why))
            })?;
        }
    }
    Ok(())
}

/// Compares the slices that no task does, or warns that a variable is missing for that.
fn unmatched_slices(cx: Cx) -> Flow {
    let model = cx.model;
    let compare = |id: Id, user: User| {
        let mut is_known = int(1);
        for input in model.value_inputs(id) {
            if let Input::Variable(variable) = input
                && !inputs::has_default(cx, input)
            {
                let has_value = inputs::has_value(cx, variable, user);
                let why = format!("no check covers it unless `{}` is given", model.input_name(input));
                is_known = is_known.and(&has_value);
                cx.check(id, warning(has_value, Code::Unaccounted, &why))?;
            }
        }
        cx.when(id, &is_known, || {
            let why = "it differs from the bytes of its section that its bounds select";
            cx.warn_if_fails(id, Code::Differs, why, || placed::compare_copy(cx, id, user))
        })
    };
    cx.schedule.unmatched.iter().try_for_each(|(slice, user)| {
        loops::each(cx, &[*slice], &|id| {
            let is_due = cx.get(Present, id)?.and(&is_section_given(cx, id).not());
            cx.when(id, &is_due, || compare(id, User::late(*user)))
        })
    })
}

/// Whether the caller gave the section of a placed field, so that [`differences`] compares the two.
fn is_section_given(cx: Cx, id: Id) -> Expr {
    let section = cx.model.placed_section(id).filter(|_| cx.model.is_comparable(id));
    section.map_or(int(0), |section| inputs::is_given(Input::Section(section)))
}

/// Warns of each free field that the given inputs would not build.
pub(super) fn differences(cx: Cx) -> Flow {
    let model = cx.model;
    loops::each(cx, &Vec::from_iter(model.shape().filter(|id| model.is_comparable(*id))), &|id| {
        let all = model.value_inputs(id);
        let is_held = |input: Input| match input {
            Input::Variable(it) => model.holder(it, User::late(id)).is_some(),
            Input::Section(_) => false,
        };
        let unheld = || all.iter().copied().filter(|it| !is_held(*it));
        let any = match cx.schedule.unmatched.contains_key(&id) {
            true => vec![is_section_given(cx, id)],
            false => Vec::from_iter(all.iter().copied().map(inputs::is_given)),
        };
        let needed =
            Vec::from_iter(unheld().filter(|it| !inputs::has_default(cx, *it)).map(inputs::is_given));
        let is_complete = Expr::join(&needed, 1, Expr::and);
        let names = Vec::from_iter(all.iter().map(|input| model.input_name(*input))).join("` and `");
        cx.get(Start, id)?;
        let (mut block, ()) =
            cx.out.capture(|| compare(cx, id, &format!("it is not what the given `{names}` would build")))?;
        edit_checks(&mut block.steps, &|check| {
            if check.effect == Effect::Invalid {
                check.effect = Effect::Warn
            }
        });
        cx.when(id, &Expr::join(&any, 0, Expr::or), || {
            let why = "it cannot be compared without all the inputs that it is built from";
            let is_begun = Expr::join(&Vec::from_iter(unheld().map(inputs::is_given)), 0, Expr::or);
            cx.check(id, warning(is_complete.or(&is_begun.not()), Code::Unused, why))?;
            cx.emit_if(id, &is_complete, block.steps)
        })
    })
}

fn compare(cx: Cx, id: Id, why: &str) -> Flow {
    let (init, user) = (&cx.model.inits[id], User::late(id));
    cx.get(Fits, id)?;
    cx.if_present(id, || {
        let own = places::content(cx, id)?;
        let holds = match &init.content {
            Content::Uuid(number, is_mixed) => {
                let groups = write::uuid_groups(&cx.eval(number, user)?, &own.start, *is_mixed).into_iter();
                let same = groups.map(|(slot, group)| {
                    Ok(scalars::read(cx, id, "group", Origin::Own, slot)?.equals(&group))
                });
                Expr::join(&same.collect::<Flow<Vec<_>>>()?, 1, Expr::and)
            }
            Content::Bytes(piece, _) => {
                let given = cx.slice(piece, user)?;
                let ends = match (cx.model.size_field(id), placed::readable_fill(cx, id)?) {
                    (Some(field), _) => placed::divide(cx, id, field)?.0.equals(&given.len),
                    (_, Some(fill)) => cx.is_filled(id, own.after(&given.len), fill)?,
                    _ => placed::is_blank(cx, id, own.after(&given.len.least(&own.len)))?,
                };
                let fits = given.len.at_most(&own.len).and(&ends);
                fits.and(&shaped::is_content(cx, id, &own.first(&given.len), &given)?)
            }
            _ => return read::compare(cx, id, Code::Differs, why),
        };
        cx.check(id, invalid(holds, Code::Differs, why))
    })
}
