//! Finding elements by a condition, or by their number.

use std::sync::Arc;

use super::bounds::SIZES;
use super::context::{Cx, int};
use super::emitter::Flow;
use super::loops::{Visitor, Walk};
use super::{arrays, loops, memos, runs, storage};
use crate::diagnostic::Code;
use crate::layout::{Fault, Int, Range};
use crate::model::Quantity::*;
use crate::model::{Atom, Case, Goal, Id, ROOT, Search, Term, User};
use crate::program::{Action, Effect, Expr, Local, any};

const NOT_FOUND: Fault = Fault { code: Code::InvalidValue, why: "`@find` finds no element" };
pub(super) const OUTSIDE: Fault = Fault { code: Code::InvalidValue, why: "an index lies outside its array" };

pub(super) fn case(search: &Search, element: Id) -> &Case {
    &search.cases[search.cases.partition_point(|case| case.element < element)]
}

pub(super) fn picked(cx: Cx, search: &Arc<Search>, user: User) -> Flow<Expr> {
    if let Goal::At(index) = &search.goal {
        let value = |element| case(search, element).value.clone();
        return at(cx, search.array, index, user, search.range(), &value);
    }
    let [count, value] = results(cx, search, user)?;
    // Under its own `@present` it cannot fail, so a search around it is made only once.
    if cx.out.assumes(&count.is_not_zero()) {
        return Ok(value);
    }
    cx.fail_unless(user.id, count.is_not_zero(), NOT_FOUND).map(|()| value)
}

/// The count and the value. A search that cannot fail is made once, ahead of whatever asks for it.
pub(super) fn results(cx: Cx, search: &Arc<Search>, user: User) -> Flow<[Expr; 2]> {
    let (model, array) = (cx.model, search.array);
    let keys = [Matches(search.number), Picked(search.number)];
    if let [Some(count), Some(value)] = keys.map(|key| cx.peek(key, array)) {
        return storage::raise_search(cx, search).map(|()| [count, value]);
    }
    let mentioned = model.mentions(&Term::leaf(Atom::Matches(search.clone())), user);
    let is_outside = |id: &Id| model.nodes[*id].repeated.is_none_or(|it| model.subtree(it).contains(&array));
    let new = || new_results(cx, search);
    if !mentioned.iter().all(is_outside) {
        return new().and_then(|locals| walk(cx, search, user, locals).map(|()| locals.map(Local::value)));
    }
    let is_implied = mentioned.iter().all(|id| model.implies(array, *id));
    let (locals, is_made) = cx.in_scope_of(array, || {
        let locals = new()?;
        let (block, ()) = cx.out.capture(|| walk(cx, search, User { id: array, ..user }, locals))?;
        let is_safe = is_implied
            && !any(&block.steps, &|it| matches!(it, Action::Check(check) if check.effect == Effect::Fault));
        if is_safe {
            cx.out.release(block);
            keys.into_iter()
                .zip(locals)
                .for_each(|(key, local)| cx.out.keep(cx.key(key, array), local.value()));
        }
        Ok((locals, is_safe))
    })?;
    if !is_made {
        // Whether a `let` is there depends on its search, so that must not ask.
        let is_own = is_implied && model.rules[user.id].found.is_some();
        let user = if is_own { User { id: array, ..user } } else { user };
        memos::once(cx, memos::flag(cx, array)?, user.id, || walk(cx, search, user, locals))?;
    }
    let found = locals.map(Local::value);
    storage::remember(cx, search.clone(), found.clone(), None).map(|()| found)
}

/// The locals for the count and the value.
pub(super) fn new_results(cx: Cx, search: &Search) -> Flow<[Local; 2]> {
    let counts = if search.goal == Goal::First { Range::BOOL } else { SIZES };
    let zero = int(Int::ZERO.clamp(search.range().low, search.range().high));
    Ok([
        cx.define(search.array, "matches", counts, int(0))?,
        cx.define(search.array, "found", search.range(), zero)?,
    ])
}

fn walk(cx: Cx, search: &Search, user: User, results: [Local; 2]) -> Flow {
    let test = |element| test(cx, search, user, results, element);
    arrays::listed(cx, search.array).into_iter().try_for_each(|listed| runs::each(cx, listed, &test))?;
    loops::repeat(cx, search.array, &test)
}

pub(super) fn test(cx: Cx, search: &Search, user: User, results: [Local; 2], element: Id) -> Flow {
    test_once(cx, search, user, results, element, &mut None)
}

/// The same where `answer` keeps whether the element meets the condition, or has that already.
pub(super) fn test_once(
    cx: Cx,
    search: &Search,
    user: User,
    [count, value]: [Local; 2],
    element: Id,
    answer: &mut Option<Expr>,
) -> Flow {
    let (case, present, is_first) =
        (case(search, element), cx.get(Present, element)?, search.goal == Goal::First);
    // A copy, since the steps under it change the count.
    let is_open = if is_first {
        cx.define(element, "is_open", Range::BOOL, count.value().not())?.value()
    } else {
        int(1)
    };
    cx.when(element, &present.and(&is_open), || {
        let ask = || cx.bind(element, "is_match", cx.eval_anyway(&case.holds, user)?);
        cx.when(element, answer.insert(answer.clone().map_or_else(ask, Ok)?), || {
            cx.emit(element, Action::Set(value, cx.eval_anyway(&case.value, user)?))?;
            cx.emit(element, Action::Set(count, if is_first { int(1) } else { count.value().plus(&int(1)) }))
        })
    })
}

/// Counts the items of a list that meet a condition.
pub(super) fn tally(cx: Cx, number: u32, [len, holds]: &[Term; 2], user: User) -> Flow<Expr> {
    let (id, len) = (user.id, cx.eval_anyway(len, user)?);
    let (item, count) = (cx.define(id, "index", SIZES, int(0))?, cx.define(id, "matches", SIZES, int(0))?);
    let (round, ()) = cx.out.capture(|| {
        cx.out.keep(cx.key(Picked(number), ROOT), item.value());
        cx.emit(id, Action::BreakUnless(item.value().below(&len)))?;
        cx.emit(id, Action::Set(count, count.value().plus(&cx.eval_anyway(holds, user)?)))?;
        cx.emit(id, Action::Set(item, item.value().plus(&int(1))))
    })?;
    cx.emit(id, Action::Loop(item, round.steps)).map(|()| count.value())
}

/// The number of the item that [`tally`] is testing.
pub(super) fn tested(cx: Cx, number: u32, user: User) -> Flow<Expr> {
    cx.peek(Picked(number), ROOT).ok_or_else(|| cx.error(Code::Cycle, user.id, "`it` cannot be used here"))
}

/// What `value` gives for the element of that number.
pub(super) fn at(
    cx: Cx,
    array: Id,
    index: &Term,
    user: User,
    range: Range,
    value: &dyn Fn(Id) -> Term,
) -> Flow<Expr> {
    cx.require_present(array, user)?;
    let index = cx.bind(user.id, "index", cx.eval_anyway(index, user)?)?;
    let count = cx.get(Count, array)?;
    cx.fail_unless(user.id, int(0).at_most(&index).and(&index.below(&count)), OUTSIDE)?;
    let index = cx.define(user.id, "index", SIZES, index.up_to(&count))?.value();
    let found = cx.define(user.id, "element", range, int(Int::ZERO.clamp(range.low, range.high)))?;
    let take = |element| cx.emit(element, Action::Set(found, cx.eval_anyway(&value(element), user)?));
    for listed in arrays::listed(cx, array) {
        let first = cx.get(Index, listed)?;
        let is_inside = first.at_most(&index).and(&index.below(&first.plus(&cx.get(Elements, listed)?)));
        cx.when(listed, &is_inside, || match cx.model.is_run(listed) {
            true => seek(cx, listed, &index.minus(&first), &take),
            false => take(listed),
        })?;
    }
    if !arrays::is_all_listed(cx, array)? {
        cx.when(array, &loops::first_index(cx, array)?.at_most(&index), || seek(cx, array, &index, &take))?;
    }
    storage::remember_index(cx, array, index, found.value(), value).map(|()| found.value())
}

/// Runs `body` on the instance of an array's repeated element that has that number, which is there.
///
/// The walk goes on from where it last stood, so that a loop over another array keeps in step in linear time.
fn seek(cx: Cx, array: Id, number: &Expr, body: Visitor) -> Flow {
    let (element, stride) = (cx.model.element(array), arrays::stride(cx, array)?);
    let number = cx.define(array, "wanted", SIZES, number.up_to(&int(SIZES.high)))?.value();
    let inside = |index: Expr, walk: Option<Walk>, lower: &dyn Fn() -> Flow| {
        let cursor = walk.and_then(|walk| walk.cursor);
        let offset = cursor.map_or_else(|| index.times(&int(stride.unwrap_or(1))), Local::value);
        cx.out.enter(cx.model, element);
        loops::place_instance(cx, element, index, offset);
        walk.and_then(|walk| walk.before).inspect(|before| cx.keep(Before, element, before.value()));
        lower().map(|()| cx.out.leave().steps)
    };
    let is_run = cx.model.is_run(element);
    if stride.is_some() && !is_run {
        return inside(number, None, &|| body(element)).map(|steps| cx.out.append(steps));
    }
    let mut starts = Vec::new();
    let walk = cx.in_scope_of(array, || {
        let mut start = |role, first: Expr| {
            cx.define(array, role, SIZES, first.clone()).inspect(|it| starts.push((*it, first)))
        };
        Ok(Walk {
            index: start("index", loops::first_index(cx, array)?)?,
            cursor: stride.is_none().then(|| start("cursor", loops::first_offset(cx, array)?)).transpose()?,
            before: is_run.then(|| start("before", int(0))).transpose()?,
            flag: None,
        })
    })?;
    let reached = walk.before.unwrap_or(walk.index).value();
    let restart = starts.into_iter().map(|(local, first)| cx.step(array, Action::Set(local, first)));
    cx.emit_if(array, &number.below(&reached), restart.collect())?;
    let round = inside(walk.index.value(), Some(walk), &|| {
        let next = if is_run { reached.plus(&cx.get(Elements, element)?) } else { reached.plus(&int(1)) };
        // Where checks are left out, the number may be past the end.
        let is_there = if is_run { walk.index.value().below(&cx.get(Length, array)?) } else { int(1) };
        cx.emit(element, Action::BreakUnless(is_there.and(&next.at_most(&number))))?;
        cx.get(Fits, element).and_then(|_| loops::advance(cx, element, walk))
    })?;
    cx.emit(element, Action::Loop(walk.index, round))?;
    let last = || if is_run { seek(cx, element, &number.minus(&reached), body) } else { body(element) };
    inside(walk.index.value(), Some(walk), &last).map(|steps| cx.out.append(steps))
}
