//! Fields that would share bytes.

use super::context::{Cx, Source, int, stop};
use super::emitter::Flow;
use super::places;
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{Id, Quantity};
use crate::program::Expr;

struct Extent {
    id: Id,
    /// Members that follow each other, and so cannot overlap, have one number.
    run: usize,
    start: Expr,
    end: Expr,
}

pub(super) fn check(cx: Cx, id: Id) -> Flow {
    let (model, members) = (cx.model, cx.model.children(id));
    if cx.is_trusting() || members.iter().all(|member| model.rules[*member].at.is_none()) {
        return Ok(());
    }
    let (mut run, mut extents) = (0, Vec::new());
    for id in members.iter().copied() {
        run += usize::from(model.rules[id].at.is_some());
        if model.is_stored(id) && !model.rules[id].overlay && !cx.get(Quantity::Room, id)?.is(0) {
            extents.push(Extent { id, run, start: cx.get(Quantity::Offset, id)?, end: places::end(cx, id)? });
        }
    }
    let (mut constant, moving): (Vec<_>, Vec<_>) =
        extents.iter().partition(|it| it.start.constant().and(it.end.constant()).is_some());
    constant.sort_by_key(|extent| extent.start.constant());
    let mut furthest: Option<&Extent> = None;
    for extent in &constant {
        furthest.map(|other| check_apart(cx, extent, other)).transpose()?;
        furthest = furthest.filter(|other| other.end.constant() >= extent.end.constant()).or(Some(extent));
    }
    for (index, extent) in moving.iter().enumerate() {
        cx.spend(id, extents.len() / 16)?;
        for other in constant.iter().chain(&moving[..index]) {
            if other.run != extent.run && !model.exclusive(other.id, extent.id) {
                check_apart(cx, extent, other)?;
            }
        }
    }
    Ok(())
}

fn check_apart(cx: Cx, a: &Extent, b: &Extent) -> Flow {
    cx.spend(a.id, 8)?;
    let later = a.id.max(b.id);
    let shared = a.end.least(&b.end).minus(&a.start.greatest(&b.start));
    let (node, other) = (&cx.model.nodes[later], &cx.model.nodes[a.id.min(b.id)].path);
    if let Some(bytes) = shared.constant().filter(|bytes| *bytes > 0.into() && cx.source == Source::Anything)
    {
        let follows_view = node.previous.is_some_and(|previous| cx.model.rules[previous].overlay);
        let help = match follows_view && cx.model.rules[later].at.is_none() {
            true => "it follows the overlay before it: declare overlays last, or give it `@at`",
            false => "for a second view of them, add `@overlay`",
        };
        let message = format!("`{}` shares {bytes} of its bytes with `{other}`", node.path);
        cx.report(Diagnostic::new(Code::Overlap, node.span, message).help(help));
    }
    let code = if cx.reads_bytes(later) { Code::InvalidValue } else { Code::Overlap };
    cx.check(later, stop(shared.at_most(&int(0)), code, &format!("it shares bytes with `{other}`")))
}
