//! What is found by walking over an array of records, and making sure that it is what a checksum covers.
//!
//! The records are too many to keep. So the searches of an array share the loop that first reads it, and a
//! checksum that covers the array walks it again as it is fed, and must find the same. So must the loop that makes
//! the records' own checks.

use std::sync::Arc;

use super::{Storage, blocks};
use crate::diagnostic::Code;
use crate::layout::Range;
use crate::lower::context::{Bounds, Cx, int, stop};
use crate::lower::digests::Request;
use crate::lower::emitter::Flow;
use crate::lower::loops::Visitor;
use crate::lower::{arrays, loops, searches};
use crate::model::Quantity::*;
use crate::model::{Atom, Case, Goal, Id, ROOT, Search, Term, User};
use crate::plan::{Covers, Task};
use crate::program::{Action, Check, Expr, Local, Mask, Slice, Step, any, edit_checks};

pub(super) fn unstable(holds: Expr) -> Check {
    stop(holds, Code::Unstable, "storage gave other bytes when it was read again")
}

#[derive(Clone)]
pub(super) struct Fused {
    pub search: Arc<Search>,
    results: [Local; 2],
    error: Local,
    can_fail: bool,
    /// For one that has its own walk: whether that was made, and the only index that it takes.
    pub is_made: Expr,
    index: Option<Expr>,
}

#[derive(Clone)]
pub(super) struct Feeding {
    states: Vec<Local>,
    masks: Vec<Mask>,
    slice: Slice,
    at: Local,
    end: Expr,
}

/// The searches that need nothing after their array, nor another search of it.
pub(super) fn fuse(cx: Cx) -> Flow<Vec<Fused>> {
    let (model, mut fused) = (cx.model, Vec::<Fused>::new());
    for id in model.shape().filter(|id| !matches!(model.nodes[*id].form, crate::model::Form::Parameter(_))) {
        let required = model.rules[id].requirements.iter().filter(|it| !it.warns).map(|it| &it.holds);
        let signed = model.inits[id].signature.iter().flat_map(|it| it.conditions());
        let is_checked = !model.is_stored(id) || cx.schedule.computed.contains_key(&id);
        let own = model.value_terms(id).into_iter().filter(|_| is_checked);
        let mut all = Vec::new();
        for term in
            required.chain(signed).chain(own).chain(model.placing_terms(id).into_iter().map(|it| it.0))
        {
            // Behind such a guard, a search may use a variable that verifying does not have.
            let is_guarded = term.any(|atom| matches!(atom, Atom::Given(_) | Atom::Sealing | Atom::Building));
            let is_due =
                |atom: &Atom| !is_guarded || !model.reads(&Term::leaf(atom.clone()), User::late(id)).variable;
            term.leaves(&mut |atom| match atom {
                Atom::Matches(it) | Atom::Picked(it) if is_due(atom) => all.push(it),
                _ => {}
            });
        }
        for search in all {
            let (array, term) = (search.array, Term::leaf(Atom::Matches(search.clone())));
            let is_later = |it: &Search| it.number != search.number && model.nodes[it.array].end > array;
            let is_earlier =
                |it: &Id| *it == array || model.nodes[*it].end <= array && model.implies(array, *it);
            if !matches!(search.goal, Goal::At(_))
                && model.nodes[array].repeated.is_none()
                && !model.is_bytes(array)
                && !term.any(|atom| matches!(atom, Atom::Matches(it) | Atom::Picked(it) if is_later(it)))
                && model.mentions(&term, User::late(id)).iter().all(is_earlier)
                && fused.iter().all(|it| it.search.number != search.number)
            {
                let (results, error) = (searches::new_results(cx, search)?, super::new_error(cx, array)?);
                fused.push(Fused {
                    search: search.clone(),
                    results,
                    error,
                    can_fail: false,
                    is_made: int(1),
                    index: None,
                });
            }
        }
    }
    Ok(fused)
}

/// Notes what a walk of its own has found, if places may depend on that, so that it is found again too.
pub(in crate::lower) fn remember(cx: Cx, search: Arc<Search>, found: [Expr; 2], index: Option<Expr>) -> Flow {
    let Some(storage) = cx.storage.filter(|_| finds_places(cx, search.array)) else { return Ok(()) };
    // The walk may stand under a condition.
    let keep = |value: Expr| {
        let local = cx
            .in_scope_of(ROOT, || cx.define(search.array, "kept", value.range().hull(Range::BOOL), int(0)))?;
        cx.emit(search.array, Action::Set(local, value)).map(|()| local)
    };
    let ([count, value], error) = (found.map(keep), super::new_error(cx, search.array)?);
    let (results, is_made) = ([count?, value?], keep(int(1))?.value());
    let index = index.map(keep).transpose()?.map(Local::value);
    storage.searches.borrow_mut().push(Fused { search, results, error, can_fail: false, is_made, index });
    Ok(())
}

/// The same for a value of the element with that index.
pub(in crate::lower) fn remember_index(
    cx: Cx,
    array: Id,
    index: Expr,
    found: Expr,
    value: &dyn Fn(Id) -> Term,
) -> Flow {
    if !finds_places(cx, array) {
        return Ok(());
    }
    let case = |element| Case { element, holds: Term::int(1), value: value(element) };
    let elements = cx.model.named(array).iter().copied().chain([cx.model.element(array)]);
    let search = Search { number: u32::MAX, array, goal: Goal::First, cases: elements.map(case).collect() };
    remember(cx, search.into(), [int(1), found], Some(index))
}

fn finds_places(cx: Cx, array: Id) -> bool {
    cx.storage.is_some() && !cx.is_trusting() && !cx.out.in_loop() && !cx.model.is_bytes(array)
}

impl Storage<'_> {
    fn searches_of(&self, array: Id) -> Vec<(usize, Fused)> {
        self.searches
            .borrow()
            .iter()
            .cloned()
            .enumerate()
            .filter(|(_, it)| it.search.array == array)
            .collect()
    }

    /// Feeds checksums some of the struct's own bytes.
    pub fn feed(
        &self,
        cx: Cx,
        id: Id,
        request: Request,
        states: Vec<Local>,
        mut slice: Slice,
        masks: Vec<Mask>,
    ) -> Flow {
        self.forward
            .iter()
            .filter(|_| !super::forward::is_kept(cx, &self.blocks, request))
            .for_each(|it| it.refuse(id));
        let is_byte = slice.len.is(1);
        if let Some(kept) = self.blocks.kept_start(cx, id, &slice).filter(|_| masks.is_empty()) {
            slice = slice.after(&kept.len);
            cx.emit(id, Action::Feed(states.clone(), kept, Vec::new()))?;
        }
        let (at, end) = blocks::bounds(cx, id, &slice)?;
        let feeding = Feeding { states, masks, slice, at, end };
        for array in self.walked(cx) {
            if !is_byte && self.coverage.of(&[request.checksum], request.user, array) != Covers::No {
                let outer = self.confirming.replace(Some(feeding.clone()));
                let confirmed = self.confirm(cx, array);
                self.confirming.replace(outer);
                confirmed?;
            }
        }
        self.feed_until(cx, id, &feeding, &feeding.end)
    }

    fn feed_until(&self, cx: Cx, id: Id, feeding: &Feeding, end: &Expr) -> Flow {
        let Feeding { states, masks, slice, at, .. } = feeding;
        self.blocks.each_chunk_in(cx, id, Some(slice), *at, end, &|chunk| {
            cx.emit(id, Action::Feed(states.clone(), chunk, masks.clone()))
        })
    }

    /// The arrays in which a walk has found something, and that can be walked again here.
    pub(super) fn walked(&self, cx: Cx) -> Vec<Id> {
        let model = cx.model;
        let arrays = model.shape().filter(|it| {
            model.ending(*it).is_some() && !model.in_item(*it) && cx.out.is_open(model.nodes[*it].repeated)
        });
        let is_due = |&array: &Id| {
            let is_walked = model.fact(Stride, array).is_none()
                || !arrays::has_length(cx, array)
                || !self.searches_of(array).is_empty();
            is_walked
                && self.forward.is_none()
                && !(self.blocks.holds(cx, array)
                    || model.in_overlay(array)
                    || cx.out.is_open(Some(model.element(array))))
        };
        arrays.filter(is_due).collect()
    }

    pub(super) fn confirm(&self, cx: Cx, array: Id) -> Flow {
        let (model, cx) = (cx.model, Cx { bounds: Bounds::Checked, computing: None, ..cx });
        // In the order of their bytes, since a loop inside the element feeds those before it.
        let fetch = |element: Id| {
            let own = model
                .subtree(element)
                .filter(|id| model.nodes[*id].repeated == model.nodes[element].repeated);
            own.filter(|id| !model.in_item(*id)).try_for_each(|id| blocks::arrive(cx, self, id))
        };
        let searches = Vec::from_iter(self.searches_of(array).into_iter().map(|it| it.1));
        let (mut steps, agrees) = walk_again(cx, array, &searches, &fetch, &|_| Ok(()))?;
        edit_checks(&mut steps, &|check| *check = unstable(check.holds.clone()));
        cx.out.append(steps);
        cx.check(array, unstable(agrees))
    }
}

/// The steps of another walk over an array, and whether it finds what the first did. On each element, the searches
/// come between `before` and `after`.
fn walk_again(
    cx: Cx,
    array: Id,
    fused: &[Fused],
    before: Visitor,
    after: Visitor,
) -> Flow<(Vec<Step>, Expr)> {
    let found = |results: &[[Local; 2]]| -> Flow<Vec<Expr>> {
        let places = [cx.get(Count, array)?, cx.get(Body, array)?];
        let values = fused
            .iter()
            .zip(results)
            .flat_map(|(it, results)| results.map(|local| it.is_made.select(&local.value(), &int(0))));
        Ok(values.chain(places).collect())
    };
    let first = found(&Vec::from_iter(fused.iter().map(|it| it.results)))?;
    let (block, second) = cx.out.capture(|| {
        let again = fused.iter().map(|it| searches::new_results(cx, &it.search)).collect::<Flow<Vec<_>>>()?;
        let search = |element: Id| {
            before(element)?;
            fused.iter().zip(&again).try_for_each(|(it, results)| {
                let is_wanted = it
                    .index
                    .as_ref()
                    .map_or(Ok(int(1)), |index| cx.get(Index, element).map(|own| own.equals(index)))?;
                let test = || searches::test(cx, &it.search, User::late(array), *results, element);
                super::unchecked(cx, || cx.when(element, &it.is_made.and(&is_wanted), test))
            })
        };
        cx.model.named(array).iter().try_for_each(|named| search(*named))?;
        loops::repeat(cx, array, &|element| search(element).and_then(|()| after(element)))?;
        found(&again)
    })?;
    let pairs = Vec::from_iter(first.iter().zip(&second).map(|(a, b)| a.equals(b)));
    Ok((block.steps, Expr::join(&pairs, 1, Expr::and)))
}

/// Runs `check` on each instance of these tasks' node. The records that pass must be those of the first walk.
pub(in crate::lower) fn check_each(cx: Cx, tasks: &[&Task], check: Visitor) -> Flow {
    let (model, each) = (cx.model, || loops::each(cx, &[tasks[0].id], check));
    let array = model.loops_around(tasks[0].id).last().map(|element| model.parent(element));
    let Some((storage, array)) = cx.storage.zip(array).filter(|(it, array)| it.walked(cx).contains(array))
    else {
        return each();
    };
    let is_covered =
        tasks.iter().any(|it| storage.coverage.of(&it.reads.checksums, it.id, array) != Covers::No);
    let is_checked = |Fused { search, .. }: &Fused| {
        let values = search.cases.iter().flat_map(|it| model.reads(&it.value, User::late(array)).nodes);
        is_covered
            || values.into_iter().any(|id| tasks.iter().any(|it| it.id == id || it.reads.nodes.contains(&id)))
    };
    let searches = Vec::from_iter(storage.searches_of(array).into_iter().map(|it| it.1).filter(is_checked));
    let (steps, agrees) = walk_again(cx, array, &searches, &|_| Ok(()), &|_| each())?;
    let has_checks = any(&steps, &Action::can_fail);
    cx.out.append(steps);
    if has_checks { cx.check(array, unstable(agrees)) } else { Ok(()) }
}

/// While an array is walked again: feeds the bytes up to the end of some that have just been fetched.
pub(super) fn feed_up_to(cx: Cx, storage: &Storage, id: Id, fetched: &Slice) -> Flow {
    let Some(feeding) = storage.confirming.borrow().clone().filter(|_| cx.out.in_loop()) else {
        return Ok(());
    };
    let end = fetched.start.plus(&fetched.len).least(&feeding.end).greatest(&int(0));
    storage.feed_until(cx, id, &feeding, &cx.bind(id, "end", end)?)
}

/// While an array is walked again: feeds an element, now that all that was read of it is kept.
pub(in crate::lower) fn end_round(cx: Cx, element: Id) -> Flow {
    let Some(storage) = cx.storage.filter(|it| it.confirming.borrow().is_some()) else { return Ok(()) };
    feed_up_to(cx, storage, element, &Slice::own(&cx.get(Start, element)?, &cx.get(Room, element)?))
}

pub(super) fn leave(cx: Cx, storage: &Storage, id: Id) -> Flow {
    let mut fused = storage.searches_of(cx.model.parent(id));
    fused.retain(|_| cx.model.is_element(id));
    // A count tests each element, so another search with its condition can take the answer.
    fused.sort_by_key(|(_, it)| it.search.goal != Goal::Count);
    let mut answers: Vec<(&Term, Expr)> = Vec::new();
    for (index, Fused { search, results, error, .. }) in &fused {
        let (cx, user, holds) = (cx.trusting(), User::late(search.array), &searches::case(search, id).holds);
        let mut answer = answers.iter().find(|it| it.0 == holds).map(|it| it.1.clone());
        let can_fail = super::defer(cx, id, *error, || {
            searches::test_once(cx, search, user, *results, id, &mut answer)
        })?;
        storage.searches.borrow_mut()[*index].can_fail |= can_fail;
        answers.extend(answer.filter(|_| search.goal == Goal::Count && !can_fail).map(|it| (holds, it)));
    }
    for (_, Fused { search, results: [count, value], .. }) in storage.searches_of(id) {
        cx.keep(Matches(search.number), id, count.value());
        cx.keep(Picked(search.number), id, value.value());
    }
    Ok(())
}

/// Fails as a search has, where it is used.
pub(in crate::lower) fn raise_search(cx: Cx, search: &Search) -> Flow {
    let own = cx.storage.into_iter().flat_map(|it| it.searches_of(search.array));
    let mut failing = own.filter(|(_, it)| it.search.number == search.number && it.can_fail);
    failing.try_for_each(|(_, it)| cx.emit(search.array, Action::Raise(it.error)))
}
