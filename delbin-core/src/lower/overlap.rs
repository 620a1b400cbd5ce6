//! Fields that would share bytes.

use super::engine::{int, stop};
use super::{Flow, Lowering, Mode};
use crate::diagnostic::{Code, Diagnostic};
use crate::layout::Expr;
use crate::model::{Id, Quantity};

struct Extent {
    id: Id,
    /// Members that follow each other, and so cannot overlap, have one number.
    run: usize,
    start: Expr,
    end: Expr,
}

impl Lowering<'_> {
    pub fn check_overlap(&mut self, id: Id) -> Flow {
        let (model, members) = (self.model, self.model.children(id));
        if self.options.trusted && self.mode == Mode::Read
            || members.iter().all(|member| model.rules[*member].at.is_none())
        {
            return Ok(());
        }
        let (mut run, mut extents) = (0, Vec::new());
        for member in members.iter().copied() {
            run += usize::from(model.rules[member].at.is_some());
            if model.is_stored(member)
                && !model.rules[member].overlay
                && !self.get(Quantity::Room, member)?.is(0)
            {
                extents.push(Extent {
                    id: member,
                    run,
                    start: self.get(Quantity::Offset, member)?,
                    end: self.end(member)?,
                });
            }
        }
        let (mut constant, moving): (Vec<_>, Vec<_>) =
            extents.iter().partition(|it| it.start.constant().and(it.end.constant()).is_some());
        constant.sort_by_key(|extent| extent.start.constant());
        let mut furthest: Option<&Extent> = None;
        for extent in &constant {
            if let Some(other) = furthest {
                self.check_apart(extent, other)?;
            }
            furthest =
                furthest.filter(|other| other.end.constant() >= extent.end.constant()).or(Some(extent));
        }
        for (index, extent) in moving.iter().enumerate() {
            self.spend(id, extents.len() / 16)?;
            for other in constant.iter().chain(&moving[..index]) {
                if other.run != extent.run && !model.exclusive(other.id, extent.id) {
                    self.check_apart(extent, other)?;
                }
            }
        }
        Ok(())
    }

    fn check_apart(&mut self, a: &Extent, b: &Extent) -> Flow {
        self.spend(a.id, 8)?;
        let (earlier, later) = if a.id < b.id { (a, b) } else { (b, a) };
        let shared = a.end.least(&b.end).minus(&a.start.greatest(&b.start));
        let (node, other) = (&self.model.nodes[later.id], &self.model.nodes[earlier.id].path);
        if let (Some(bytes), Mode::Survey) = (shared.constant().filter(|bytes| *bytes > 0.into()), self.mode)
        {
            let follows_view = node.previous.is_some_and(|previous| self.model.rules[previous].overlay);
            let help = match follows_view && self.model.rules[later.id].at.is_none() {
                true => "it follows the overlay before it: declare overlays last, or give it `@at`",
                false => "for a second view of them, add `@overlay`",
            };
            let message = format!("`{}` shares {bytes} of its bytes with `{other}`", node.path);
            self.sink.report(Diagnostic::new(Code::Overlap, node.span, message).help(help));
        }
        let code = if self.reads_bytes(later.id) { Code::InvalidValue } else { Code::Overlap };
        self.check(later.id, stop(shared.at_most(&int(0)), code, &format!("it shares bytes with `{other}`")))
    }
}
