//! Checks that sizes and offsets are valid, and that each node lies inside its room.

use super::engine::{int, stop};
use super::{Flow, Lowering, Mode};
use crate::diagnostic::{Code, Diagnostic};
use crate::layout::{Check, Evidence, Expr, Kind, MAX_SIZE, Op, Range};
use crate::model::Quantity::{self, *};
use crate::model::{Atom, Id, ROOT, Term, User};

pub(super) const SIZES: Range = Range::up_to(MAX_SIZE);

impl Lowering<'_> {
    pub fn invalid_size(&self, id: Id) -> Code {
        if self.reads_bytes(id) { Code::InvalidValue } else { Code::InvalidSize }
    }

    /// A check that, if it can never pass, is a mistake in the layout.
    pub fn check_place(&mut self, id: Id, check: Check) -> Flow {
        if self.mode == Mode::Survey && check.holds.is(0) && !self.get(Present, id)?.is(0) {
            self.error(Code::InvalidSize, id, format!("`{}`: {}", self.model.nodes[id].path, check.why));
        }
        self.check(id, check)
    }

    pub fn measure(&mut self, id: Id, term: Option<&Term>, user: User, what: &str) -> Flow<Expr> {
        let value = self.optional(term, user, 0)?;
        let pads = term.is_some_and(|term| term.any(|atom| matches!(atom, Atom::Of(Offset, _))));
        if let (Some(short), Mode::Survey, true) = (value.constant(), self.mode, pads && what == "length")
            && let Some(short) = short.to_i128().filter(|short| *short < 0).map(i128::unsigned_abs)
            && let Some(here) =
                self.get(Cursor, id)?.constant().map(|here| here.low()).filter(|here| *here >= short)
        {
            self.outgrown(self.model.parent(id), id, here, here - short);
            return Ok(self.opaque(SIZES));
        }
        self.bounded(id, value, what)
    }

    /// Padding gets its length from what comes before it.
    fn padding_note(&self, id: Id, what: &str) -> &'static str {
        let pads = self.model.rules[id].kind == Some(Kind::Padding) && matches!(what, "length" | "count");
        if pads { ": the fields before it take more room than it pads to" } else { "" }
    }

    fn outgrown(&mut self, owner: Id, id: Id, size: u128, limit: u128) {
        let message = format!(
            "`{}` is {size} bytes here, {} more than {limit}",
            self.model.nodes[owner].path,
            size - limit
        );
        self.error(Code::InvalidSize, id, message);
    }

    /// The value, once it is checked to be a size.
    pub fn bounded(&mut self, id: Id, value: Expr, what: &str) -> Flow<Expr> {
        let value = match (value.op(), self.mode) {
            (Op::Const(size), Mode::Survey) if !SIZES.contains(*size) => {
                let why = if size.is_negative() { "cannot be negative" } else { "must stay below 4 GiB" };
                let (node, problem) = (&self.model.nodes[id], format!("is {size}, and {why}"));
                self.sink.report(Diagnostic::new(
                    Code::InvalidSize,
                    node.span,
                    format!("the {what} of `{}` {problem}", node.path),
                ));
                return Ok(self.opaque(SIZES));
            }
            (Op::Fail(fault), Mode::Survey) => {
                self.error(fault.code, id, fault.why.into());
                return Ok(self.opaque(SIZES));
            }
            _ => self.bind(id, value)?,
        };
        let evidence = Evidence::Found(value.clone());
        let negative = stop(
            int(0).at_most(&value),
            self.invalid_size(id),
            &format!("its {what} is negative{}", self.padding_note(id, what)),
        );
        self.check(id, Check { evidence: evidence.clone(), ..negative })?;
        let (code, why) = match self.reads_bytes(id) && id != ROOT {
            true => (Code::TooShort, format!("its {what} lies beyond any input of less than 4 GiB")),
            false => (Code::InvalidSize, format!("its {what} reaches 4 GiB")),
        };
        self.check(id, Check { evidence, ..stop(value.at_most(&int(MAX_SIZE)), code, &why) })?;
        self.narrowed(id, value, SIZES)
    }

    /// A value that has been checked to be in `range` where the node is there.
    pub fn narrowed(&mut self, id: Id, value: Expr, range: Range) -> Flow<Expr> {
        if value.range().within(range) {
            return Ok(value);
        }
        let range = value.range().clamp_to(range);
        let value = if value.constant().is_some() {
            int(range.low)
        } else {
            self.get(Present, id)?.select(&value, &int(range.low))
        };
        self.store_in(id, range, value)
    }

    pub fn check_bounds(&mut self, quantity: Quantity, id: Id) -> Flow {
        let (model, rules, reading) = (self.model, &self.model.rules[id], self.reads_bytes(id));
        let parent = model.nodes[id].parent.filter(|parent| self.reads_bytes(*parent) == reading);
        if self.options.trusted && self.mode == Mode::Read || !model.is_stored(id) {
            return Ok(());
        }
        let whole = self.mode == Mode::Read && !self.options.visiting;
        if let Some(parent) = parent.filter(|parent| {
            model.scalar(*parent).is_some() || whole && quantity == Fits && self.covers_members(*parent)
        }) {
            return self.get(Fits, parent).map(drop);
        }
        let (outer, limited) = match quantity {
            Bounded => (
                parent.map(|parent| (if model.nodes[id].precedes_size { Bounded } else { Enclosed }, parent)),
                rules.size.is_some() && (reading || model.has_outer_limit(id)),
            ),
            Enclosed => (Some((Bounded, id)), rules.own_size.is_some() && (reading || model.has_limit(id))),
            _ => (Some((Enclosed, id)), rules.own_size.is_none() && (reading || model.has_limit(id))),
        };
        if let Some((quantity, outer)) = outer {
            self.get(quantity, outer)?;
        }
        // Its room may end where a later field is placed, which need not be inside the input.
        if quantity == Bounded
            && reading
            && self.followers(id).iter().any(|next| model.rules[*next].at.is_some())
        {
            let (needed, room) = (self.outer_room(id)?, self.inside(id)?.minus(&self.get(Offset, id)?));
            self.check_room(id, needed, room, false)?;
        }
        if !limited {
            return Ok(());
        }
        let (needed, room) = match quantity {
            Bounded => (self.get(Declared, id)?, self.outer_room(id)?),
            _ => (self.get(Size, id)?, self.get(Available, id)?),
        };
        self.check_room(id, needed, room, quantity != Bounded && rules.size.is_some())
    }

    /// `own` says that `room` is the node's own `@size`.
    pub fn check_room(&mut self, id: Id, needed: Expr, room: Expr, own: bool) -> Flow {
        let model = self.model;
        if let (Mode::Survey, Some(needed), Some(room)) = (self.mode, needed.constant(), room.constant())
            && room < needed
        {
            let sized =
                |outer: &Id| model.rules[*outer].size.is_some() || model.rules[*outer].own_size.is_some();
            let owner = if own { id } else { model.ancestry(id).skip(1).find(sized).unwrap_or(ROOT) };
            let limit = if own || model.rules[owner].own_size.is_none() {
                self.taken(owner)?
            } else {
                self.get(OwnSize, owner)?
            };
            if !self.get(Present, id)?.is(0) && self.overfull.insert(owner) {
                let (limit, excess) = (limit.range().low.low(), needed.low().wrapping_sub(room.low()));
                self.outgrown(owner, id, limit + excess, limit);
            }
        }
        let (code, why) = match (self.reads_bytes(id), own || model.has_outer_limit(id)) {
            (false, _) => (Code::TooLong, "it does not fit its room"),
            (true, true) => (Code::TooShort, "it runs past the end of its room"),
            (true, false) => (Code::TooShort, "the input has too few bytes for it"),
        };
        let (wanted, left) = (needed.clone(), room.greatest(&int(0)));
        let (expected, found) = if code == Code::TooLong { (left, wanted) } else { (wanted, left) };
        let evidence = Evidence::Sizes { expected, found };
        self.check(id, Check { evidence, ..stop(needed.at_most(&room), code, why) })
    }

    /// Whether a node's being in bounds shows that of its members.
    fn covers_members(&self, id: Id) -> bool {
        self.schedule.solid[id] || self.model.fact(Stride, id).is_some() && self.has_length(id)
    }
}
