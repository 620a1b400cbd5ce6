//! Checks that what was built is read in the places where it was put.
//!
//! Each element of an array is read from where it was written, and must be found to end where the next was
//! written. The array's own size then shows that reading stops where building did.

use super::context::{Cx, Source, stop};
use super::emitter::Flow;
use super::{arrays, loops, runs};
use crate::diagnostic::Code;
use crate::layout::Kind;
use crate::model::Quantity::{self, *};
use crate::model::{Atom, Ending, Id, User};
use crate::program::{Evidence, Expr};

/// A node that is built, and the one that reading takes it for: another only in an item.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub planned: Id,
    pub found: Id,
}

/// Whether reading takes the gap after an array as part of it. Later offsets show any other difference.
pub(super) fn takes_gap(cx: Cx, id: Id) -> bool {
    let rules = &cx.model.rules[id];
    let has_no_set_end =
        |ending| ending == Ending::Open || ending == Ending::Counted && cx.is_from_content(Length, id);
    cx.model.ending(id).is_some_and(has_no_set_end) && rules.size.is_none() && !rules.overlay
}

fn may_grow(cx: Cx, Pair { planned, found }: Pair) -> bool {
    let is_unchecked = |id: Id| matches!(cx.model.rules[id].kind, Some(Kind::Free | Kind::Padding));
    takes_gap(cx, planned) && cx.model.is_bytes(planned) && cx.model.subtree(found).all(is_unchecked)
}

pub(super) fn node(cx: Cx, pair @ Pair { planned, found }: Pair) -> Flow {
    let (model, rules) = (cx.model, &cx.model.rules[planned]);
    let compare_if =
        |applies: bool, quantity| if applies { compare(cx, quantity, pair, Expr::equals) } else { Ok(()) };
    compare_if(
        model.nodes[found].condition == Some(found)
            && model.nodes[found].repeated != Some(found)
            && model.rules[found].found.is_none(),
        Present,
    )?;
    if !model.is_stored(planned)
        || model.container(planned) != planned
        || rules.overlay
        || cx.get(Present, planned)?.is(0)
    {
        return Ok(());
    }
    compare_if(rules.at.is_some() || rules.align.is_some(), Offset)?;
    compare_if(rules.big.is_some(), Big)?;
    if model.ending(planned).is_some() {
        elements(cx, pair)?;
        compare(cx, Body, pair, if may_grow(cx, pair) { Expr::at_most } else { Expr::equals })?;
        compare_if(model.placed(planned).is_none() && model.fact(Stride, planned).is_none(), Count)?;
    } else {
        let mut has_grown = false;
        for (planned, found) in model.children(planned).iter().zip(model.children(found)) {
            let member = Pair { planned: *planned, found: *found };
            if has_grown && model.is_stored(*planned) {
                compare(cx, Offset, member, Expr::equals)?;
            }
            node(cx, member)?;
            has_grown |= may_grow(cx, member);
        }
    }
    compare_if(rules.own_big.is_some(), OwnBig)?;
    compare_if(rules.size.is_some(), Declared)?;
    compare_if(rules.size.is_none() && model.ending(planned).is_none(), Size)
}

fn elements(cx: Cx, Pair { planned, found }: Pair) -> Flow {
    let (model, repeated) = (cx.model, cx.model.element(found));
    let chooses = |id: Id| model.rules[id].chooses();
    if model.is_initialized(planned)
        || cx.schedule.has_static_layout[repeated] && !model.subtree(repeated).any(chooses)
    {
        return Ok(());
    }
    for listed in arrays::listed(cx, planned) {
        let is_named = planned == found && !model.is_item(listed);
        if is_named {
            node(cx, Pair { planned: listed, found: listed })
        } else {
            runs::each(cx, listed, &|element| instance(cx, element, repeated))
        }?;
    }
    loops::repeat(cx, planned, &|element| instance(cx, element, repeated))
}

/// Reads an element as an instance of the repeated one.
fn instance(cx: Cx, planned: Id, found: Id) -> Flow {
    let present = cx.get(Present, planned)?;
    let index = cx.get(if cx.model.in_run(planned) { Position } else { Index }, planned)?;
    let offset =
        cx.eval_anyway(&cx.model.offset_in(planned, Some(cx.model.array_of(planned))), User::late(planned))?;
    if planned != found {
        cx.out.enter(cx.model, found);
    }
    loops::place_instance(Cx { source: Source::Bytes, ..cx }, found, index, offset);
    node(cx, Pair { planned, found })?;
    if planned == found { Ok(()) } else { cx.emit_if(planned, &present, cx.out.leave().steps) }
}

fn compare(cx: Cx, quantity: Quantity, pair: Pair, agree: fn(&Expr, &Expr) -> Expr) -> Flow {
    let expected = cx.get(quantity, pair.planned)?;
    // The rows of a table may be empty, so only there can an element start at the end.
    let may_overrun = quantity == Body
        && cx.model.ending(pair.found) == Some(Ending::Until)
        && cx.model.table_of(pair.found).is_none();
    let built_body = may_overrun.then_some((pair.found, &expected));
    let found = Cx { source: Source::Bytes, built_body, ..cx }.get(quantity, pair.found)?;
    let what = match quantity {
        Present => "what is there",
        Offset => "its offset",
        Count => "its number of elements",
        Big | OwnBig => "its byte order",
        _ => "its size",
    };
    let check = stop(
        agree(&expected, &found),
        Code::InvalidValue,
        &format!("{what} would not read back as it was built{}", cause(cx, quantity, pair.planned)),
    );
    let check = check.with(Evidence::Sizes(expected, found));
    if quantity == Present { cx.check_anyway(pair.planned, check) } else { cx.check(pair.planned, check) }
}

/// Why a quantity would differ, as far as the layout tells.
fn cause(cx: Cx, quantity: Quantity, id: Id) -> String {
    let sizes_use = |test: fn(&Atom) -> bool| {
        let rules = cx.model.subtree(id).map(|inner| &cx.model.rules[inner]);
        rules.flat_map(|it| [&it.length, &it.size, &it.own_size]).flatten().any(|size| size.any(test))
    };
    let cause = match (cx.model.ending(id), quantity) {
        (_, Present) => {
            ": its condition comes out otherwise on the bytes; \
             let it use only fields that are written as given"
        }
        (_, Offset | Big | OwnBig) => ": the fields that it is found from must hold what building used",
        (Some(Ending::Terminated), Body | Count) => ", because the content holds its terminator",
        (Some(Ending::Until), Body | Count) => return format!(", because {}", arrays::UNTIL_RULE),
        (Some(Ending::Open), Body | Count) => {
            ": it takes all the room that is left; give it a length or a `@size`"
        }
        _ if sizes_use(|atom| matches!(atom, Atom::Value(..) | Atom::Item(..) | Atom::Picked(_))) => {
            ": initialize the field that gives its length with its `@sizeof` or `@count`"
        }
        _ if sizes_use(|atom| matches!(atom, Atom::Remaining(..))) => {
            ": `@remaining()` comes out otherwise once the size around it is known"
        }
        _ => "",
    };
    cause.into()
}
