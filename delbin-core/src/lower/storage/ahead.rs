//! A checksum that several fields of a record have, such as a hash that is stored and that is signed.
//!
//! It is computed once in any case. Doing that ahead of them all makes its code stand once too.

use std::collections::BTreeMap;

use super::Storage;
use super::records::unstable;
use crate::layout::Algorithm;
use crate::lower::context::Cx;
use crate::lower::digests::{self, Request};
use crate::lower::emitter::Flow;
use crate::model::User;
use crate::plan::{Duty, Task};
use crate::program::{Action, Effect, Expr, Local, any};

/// Comes before these tasks are checked.
pub(in crate::lower) fn compute_ahead(cx: Cx, tasks: &[&Task]) -> Flow {
    let Some(storage) = cx.storage.filter(|it| it.forward.is_none() && cx.out.in_loop()) else {
        return Ok(());
    };
    let mut alike = BTreeMap::<_, Vec<Request>>::new();
    for task in tasks.iter().filter(|it| it.duty == Duty::Compute) {
        let is_digest = |it: &&_| {
            let checksum = &cx.model.checksums[**it];
            checksum.algorithm != Algorithm::Signature && checksum.pieces().any(|it| it.data.node().is_some())
        };
        for &checksum in task.reads.checksums.iter().filter(is_digest) {
            let request = Request { checksum, user: task.id, is_masked: true };
            if let Some((first, _)) = digests::steady(cx, request) {
                alike.entry(first).or_default().push(request);
            }
        }
    }
    for requests in alike.into_values().filter(|it| it.len() > 1) {
        let Request { checksum, user, .. } = requests[0];
        let (block, _) = cx.out.capture(|| {
            let needs = requests.iter().map(|it| super::unchecked(cx, || digests::is_needed(cx, *it)));
            let is_offered = super::is_offered(cx, user, cx.model.checksums[checksum].algorithm)?;
            let needed = is_offered.and(&Expr::join(&needs.collect::<Flow<Vec<_>>>()?, 0, Expr::or));
            cx.when(user, &needed, || digests::result(cx, checksum, User::late(user)))
        })?;
        // An error in its bounds must come at its user's turn.
        if !any(&block.steps, &|it| matches!(it, Action::Check(check) if check.effect == Effect::Fault)) {
            cx.out.append(block.steps);
            storage.ahead.borrow_mut().extend(requests);
        }
    }
    Ok(())
}

pub(super) fn result(cx: Cx, storage: &Storage, request: Request) -> Flow<Option<Local>> {
    let first = digests::steady(cx, request).filter(|_| storage.ahead.borrow().contains(&request));
    let Some((first, _)) = first else { return Ok(None) };
    let (is_known, result) = digests::memo(cx, first)?;
    cx.check_anyway(request.user, unstable(is_known.value())).map(|()| Some(result))
}
