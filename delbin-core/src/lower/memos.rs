//! Work that several places may need, and that the first of them does.

use super::context::{Cx, int};
use super::emitter::Flow;
use crate::layout::Range;
use crate::model::{Atom, ChecksumId, Data};
use crate::model::{Id, Term, User};
use crate::program::{Action, Local};

/// A local that says whether the work is done, for each instance of a node.
pub(super) fn flag(cx: Cx, id: Id) -> Flow<Local> {
    cx.in_scope_of(id, || cx.define(id, "is_known", Range::BOOL, int(0)))
}

pub(super) fn once(cx: Cx, flag: Local, id: Id, work: impl FnOnce() -> Flow) -> Flow {
    cx.when(id, &flag.value().not(), || work().and_then(|()| cx.emit(id, Action::Set(flag, int(1)))))
}

/// If a checksum has one value throughout: the first that is over the same bytes, and whether it may be needed
/// more than once.
pub(super) fn steady_checksum(cx: Cx, id: ChecksumId, user: Id) -> Option<(ChecksumId, bool)> {
    let (model, own) = (cx.model, &cx.model.checksums[id]);
    let is_held = |atom: &Atom| matches!(atom, Atom::Variable(it, _) if !model.holders[*it].is_empty());
    let is_single = |id: &Id| model.nodes[*id].repeated.is_none();
    let is_fixed = |it: &Term| !it.any(is_held) && model.mentions(it, User::late(user)).iter().all(is_single);
    // Its condition does not count: it is asked for only where that holds.
    let is_steady = own.big.constant().is_some()
        && own.pieces().all(|it| {
            let is_own = matches!(&it.data, Data::Node(id) if is_single(id));
            (is_own || matches!(it.data, Data::PublicKey(..))) && is_fixed(&it.start) && is_fixed(&it.len)
        });
    let mut twins =
        model.checksums.entries().take(256).filter(|(_, other)| own.is_like(other)).map(|(id, _)| id);
    let first = twins.next().filter(|_| is_steady)?;
    Some((first, twins.next().is_some() || cx.out.in_loop()))
}
