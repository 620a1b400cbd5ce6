//! Verifying bytes that lie in storage, which may answer differently each time.
//!
//! It is the usual check, with each access to the bytes replaced:
//!
//! - `blocks`: short fields are fetched once, and kept. All later reading takes those bytes from there.
//! - `apart`: which of those a read cannot meet.
//! - `records`: what a walk over an array has found is found again from the bytes that a checksum is fed.
//! - `ahead`: a checksum that several fields of a record have is computed in one place.
//! - `forward`: checksums are fed as the bytes go by, for storage that cannot go back.
//! - `found`: what the result keeps.

mod ahead;
mod apart;
mod blocks;
mod forward;
mod found;
mod records;

use std::cell::RefCell;

pub(super) use ahead::compute_ahead;
pub(super) use blocks::{keep, near, peek, replace};
pub(super) use forward::raise_tasks;
pub(super) use records::{check_each, end_round, raise_search, remember, remember_index};

use super::context::{Cx, int, stop};
use super::digests::Request;
use super::emitter::{Emitter, Flow};
use super::programs;
use crate::diagnostic::Code;
use crate::layout::{Algorithm, Range, Table, Type, TypeId};
use crate::model::{ChecksumId, Id, Quantity, ROOT};
use crate::plan::{Coverage, Duty, Task};
use crate::program::narrow::narrow;
use crate::program::{Action, Expr, Holds, Local, Pass, Remote, Scan, any};

const NOT_OFFERED: &str = "it needs a checksum that the provider of digests leaves out";

pub(super) struct Storage<'a> {
    coverage: Coverage<'a>,
    blocks: blocks::Blocks,
    searches: RefCell<Vec<records::Fused>>,
    /// The checksum that the records which are being walked again are fed to.
    confirming: RefCell<Option<records::Feeding>>,
    /// The checksums that have been computed ahead of their users, which are being checked.
    ahead: RefCell<Vec<Request>>,
    forward: Option<forward::Forward>,
}

pub(super) fn lower(cx: Cx, types: &Table<TypeId, Type>) -> Flow<Remote> {
    let (anywhere, _) = pass(cx, types, false)?;
    let (forward, obstacle) = pass(cx, types, true)?;
    let walks_twice =
        any(&anywhere.program.steps, &|it| matches!(it, Action::Check(it) if it.code == Code::Unstable));
    // In one pass, a checksum is fed before it is known whether it is needed.
    let is_needed = |task: &Task| {
        let is_sure = |it: &ChecksumId| {
            cx.model.checksums[*it].when.is(1) && cx.model.nodes[task.id].condition.is_none()
        };
        matches!(task.duty, Duty::Warn(_)) || task.reads.checksums.iter().all(is_sure)
    };
    let prefers_forward = walks_twice && cx.schedule.tasks.iter().all(is_needed);
    Ok(Remote {
        anywhere,
        prefers_forward,
        forward: obstacle.map_or(Ok(forward), |id| Err(cx.model.nodes[id].field)),
    })
}

/// Also gives the first node that needs a byte which has gone by.
fn pass(cx: Cx, types: &Table<TypeId, Type>, is_forward: bool) -> Flow<(Pass, Option<Id>)> {
    let out = Emitter::new(None);
    let cx = Cx { out: &out, ..cx };
    let blocks = blocks::Blocks::plan(cx);
    let storage = Storage {
        coverage: Coverage::new(cx.model),
        searches: records::fuse(cx)?.into(),
        confirming: RefCell::default(),
        ahead: RefCell::default(),
        forward: is_forward.then(|| forward::Forward::plan(cx, &blocks)).transpose()?,
        blocks,
    };
    let cx = Cx { storage: Some(&storage), ..cx };
    programs::structure(cx)?;
    let size = cx.get(Quantity::Size, ROOT)?;
    // Values come ahead of the checksums, which are then fed the very bytes that gave them.
    let mut found = found::values(cx.trusting(), &storage, types, false)?;
    programs::check_values(cx)?;
    programs::check_sections(cx.trusting())?;
    found.extend(found::values(cx.trusting(), &storage, types, true)?);
    found.sort_by_key(|(field, ..)| *field);
    let mut program = programs::finish(cx, out.take_steps(), Some(size), found::needs(&found));
    narrow(&mut program.steps);
    Ok((Pass { program, found }, storage.forward.as_ref().and_then(|it| it.obstacle.get())))
}

pub(super) fn is_forward(cx: Cx) -> bool {
    cx.storage.is_some_and(|storage| storage.forward.is_some())
}

/// Reading has come to a node.
pub(super) fn arrive(cx: Cx, id: Id) -> Flow {
    let Some(storage) = cx.storage.filter(|_| cx.model.is_stored(id)) else { return Ok(()) };
    storage.forward.iter().try_for_each(|forward| forward.arrive(cx, storage, id))?;
    blocks::arrive(cx, storage, id)
}

/// It has been through all of the node.
pub(super) fn leave(cx: Cx, id: Id) -> Flow {
    let Some(storage) = cx.storage.filter(|_| cx.model.is_stored(id)) else { return Ok(()) };
    storage.forward.iter().try_for_each(|forward| forward.leave(cx, storage, id))?;
    records::leave(cx, storage, id)
}

/// A checksum is needed. Gives its result if it was computed ahead, or as its bytes went by.
pub(super) fn checksum(cx: Cx, request: Request) -> Flow<Option<Local>> {
    let Some(storage) = cx.storage else { return Ok(None) };
    check_offered(cx, request.user, cx.model.checksums[request.checksum].algorithm)?;
    storage.forward.as_ref().map_or_else(|| ahead::result(cx, storage, request), |it| it.result(cx, request))
}

fn is_offered(cx: Cx, id: Id, algorithm: Algorithm) -> Flow<Expr> {
    match algorithm {
        Algorithm::Crc(_) | Algorithm::Hash(_) => {
            cx.scan(id, "is_offered", Range::BOOL, Scan::Offers(algorithm))
        }
        _ => Ok(int(1)),
    }
}

fn check_offered(cx: Cx, id: Id, algorithm: Algorithm) -> Flow {
    cx.check_anyway(id, stop(is_offered(cx, id, algorithm)?, Code::InvalidArgument, NOT_OFFERED))
}

/// A local for an error that waits until the usual check would come to it.
fn new_error(cx: Cx, id: Id) -> Flow<Local> {
    let error = cx.local(id, "failure", Holds::Error);
    cx.emit(id, Action::Let(error, int(0))).map(|()| error)
}

/// Runs `lower` now, and keeps its first error for later. Says whether it can have one.
fn defer(cx: Cx, id: Id, error: Local, lower: impl FnOnce() -> Flow) -> Flow<bool> {
    let (block, ()) = cx.out.capture(lower)?;
    let waits = |action: &Action| match action {
        // The usual check has no such error, so it has no turn to wait for.
        Action::Check(check) if &*check.why == NOT_OFFERED => false,
        _ => action.can_fail() || matches!(action, Action::Raise(_)),
    };
    if !any(&block.steps, &waits) {
        cx.out.append(block.steps);
        return Ok(false);
    }
    cx.emit(id, Action::Try(block.steps, vec![cx.step(id, Action::Catch(error))], false)).map(|()| true)
}

/// What `lower` gives, without its checks: they are made in their usual place.
fn unchecked<T>(cx: Cx, lower: impl FnOnce() -> Flow<T>) -> Flow<T> {
    let (block, value) = cx.out.capture(lower)?;
    cx.out.append(crate::program::simplify::unchecked(block.steps));
    cx.out.add_fetched(block.fetched);
    Ok(value)
}
