//! Where a node is, and how much room it takes.

use super::engine::{int, needs_guard, stop};
use super::{Flow, Key, Lowering, Mode};
use crate::diagnostic::{Code, Diagnostic};
use crate::layout::{Binary, Check, Evidence, Expr, MAX_SIZE, Op, Operand, Origin, Range};
use crate::model::Quantity::{self, *};
use crate::model::{Atom, Form, Id, ROOT, Term, User};

const SIZES: Range = Range::up_to(MAX_SIZE);

impl Lowering<'_> {
    /// Whether a node's values come from bytes. In building they do inside a placed section.
    pub fn reads_bytes(&self, id: Id) -> bool {
        self.mode != Mode::Plan || self.model.placed_around(id).is_some()
    }

    pub fn define(&mut self, (quantity, id): Key) -> Flow<Expr> {
        let (model, rules) = (self.model, &self.model.rules[id]);
        let by_content = self.from_content.contains(&(quantity, id));
        match quantity {
            Here => self.here(id),
            Present => self.present(id),
            Undecided => self.undecided(id),
            Cursor => self.cursor(id),
            Offset => self.offset(id),
            Start => self.start(id),
            Declared if by_content => self.get(Size, id),
            Declared => self.measure(id, rules.size.as_ref(), User::placing(id), "size"),
            OwnSize if by_content => self.aligned_extent(id),
            OwnSize => self.own_size(id),
            Size => self.size(id),
            Room if model.is_stored(id) => match self.get(Here, id)? {
                here if here.is(0) => Ok(here),
                here => Ok(here.select(&self.taken(id)?, &int(0))),
            },
            Room => Ok(int(0)),
            Extent => self.extent(id),
            Available if rules.size.is_some() => self.get(Declared, id),
            Available => self.outer_room(id),
            Length if model.scalar(id).is_some() => self.width(id),
            Length => self.length(id),
            Count | Body => self.count_or_body(quantity, id),
            Stride => self.probe_stride(id),
            Index => self.index(id),
            Big => self.optional(rules.big.as_ref(), User::placing(id), 0),
            OwnBig => self.optional(rules.own_big.as_ref(), model.user_inside(id), 0),
            Bounded | Enclosed | Fits => self.check_bounds(quantity, id).map(|()| int(0)),
            Planned => self.plan_scalar(id),
        }
    }

    pub fn optional(&mut self, term: Option<&Term>, user: User, otherwise: u8) -> Flow<Expr> {
        term.map_or(Ok(int(otherwise)), |term| self.eval(term, user))
    }

    fn present(&mut self, id: Id) -> Flow<Expr> {
        let node = &self.model.nodes[id];
        match node.condition {
            Some(condition) if condition != id => self.get(Present, condition),
            Some(_) if node.repeated != Some(id) => {
                let outer =
                    self.model.outer_condition(id).map_or(Ok(int(1)), |outer| self.get(Present, outer))?;
                Ok(outer.and(&self.get(Here, id)?))
            }
            _ => Ok(int(1)),
        }
    }

    fn here(&mut self, id: Id) -> Flow<Expr> {
        let (node, parent) = (&self.model.nodes[id], self.model.parent(id));
        let guard = node.guard.map_or(Ok(int(1)), |guard| self.get(Here, guard))?;
        if node.condition != Some(id) || node.repeated == Some(id) {
            return Ok(guard);
        }
        if self.model.ending(parent).is_some() {
            return self.listed_here(id);
        }
        let open = guard.and(&self.get(Undecided, id)?);
        if open.is(0) {
            return Ok(open);
        }
        let mut condition = self.optional(self.model.rules[id].condition.as_ref(), User::placing(id), 1)?;
        if needs_guard(&condition) {
            condition = self.get(Present, parent)?.and(&condition);
        }
        self.bind_anyway(id, open.and(&condition))
    }

    fn before(&self, id: Id) -> Option<Id> {
        if let Form::Branch { before, .. } = self.model.nodes[id].form {
            before
        } else {
            self.model.nodes[id].previous
        }
    }

    /// Computes a quantity for the siblings before a node, first to last, so that recursion stays shallow.
    fn warm_up(&mut self, quantity: Quantity, id: Id, before: impl Fn(&Self, Id) -> Option<Id>) -> Flow {
        let cold = std::iter::successors(before(self, id), |id| before(self, *id));
        let cold: Vec<Id> = cold.take_while(|id| self.peek((quantity, *id)).is_none()).collect();
        cold.into_iter().rev().try_for_each(|id| self.get(quantity, id).map(drop))
    }

    fn undecided(&mut self, id: Id) -> Flow<Expr> {
        self.warm_up(Undecided, id, Self::before)?;
        match self.before(id) {
            Some(before) if self.model.ending(self.model.parent(id)).is_some() => self.goes_on_after(before),
            Some(before) => Ok(self.get(Undecided, before)?.and(&self.get(Here, before)?.not())),
            None => Ok(int(1)),
        }
    }

    fn cursor(&mut self, id: Id) -> Flow<Expr> {
        let (model, parent) = (self.model, self.model.parent(id));
        if let Some(stride) = if model.ending(parent).is_some() { self.stride(parent)? } else { None } {
            return Ok(self.get(Index, id)?.times(&int(stride)));
        }
        let Some(previous) =
            model.nodes[id].previous.filter(|_| !matches!(model.nodes[parent].form, Form::Match { .. }))
        else {
            return Ok(int(0));
        };
        self.warm_up(Cursor, id, |_, id| {
            model.nodes[id].previous.filter(|it| model.rules[*it].at.is_none())
        })?;
        self.end(previous)
    }

    pub fn end(&mut self, id: Id) -> Flow<Expr> {
        Ok(self.get(Offset, id)?.plus(&self.get(Room, id)?))
    }

    fn offset(&mut self, id: Id) -> Flow<Expr> {
        let rules = &self.model.rules[id];
        let at = rules.at.as_ref().filter(|_| !self.from_content.contains(&(Offset, id)));
        if at.is_none() && rules.align.is_none() || self.get(Here, id)?.is(0) {
            return self.get(Cursor, id);
        }
        let mut offset = match at {
            Some(at) => self.eval(at, User::placing(id))?,
            None => self.get(Cursor, id)?,
        };
        if let Some(align) = &rules.align {
            offset = offset.binary(Binary::AlignUp, &self.eval(align, User::placing(id))?);
        }
        let (offset, here) = (self.bounded(id, offset, "offset")?, self.get(Here, id)?);
        if here.is(1) { Ok(offset) } else { Ok(here.select(&offset, &self.get(Cursor, id)?)) }
    }

    fn start(&mut self, id: Id) -> Flow<Expr> {
        let Some(parent) = self.model.nodes[id].parent else { return Ok(int(0)) };
        if self.model.container(id) != id {
            return self.get(Start, parent);
        }
        let base = match self.model.placed(parent).filter(|_| !self.reads_bytes(parent)) {
            Some(piece) => self.slice(piece, User::late(parent))?.start,
            None => self.get(Start, parent)?,
        };
        Ok(base.plus(&self.get(Offset, id)?))
    }

    /// The bytes that a node takes when it is there.
    pub fn taken(&mut self, id: Id) -> Flow<Expr> {
        self.get(if self.model.rules[id].size.is_some() { Declared } else { Size }, id)
    }

    fn size(&mut self, id: Id) -> Flow<Expr> {
        let rules = &self.model.rules[id];
        let size = match &self.model.nodes[id].form {
            Form::Scalar { .. } if rules.length.is_some() => self.get(Length, id)?,
            Form::Scalar { scalar, .. } => int(scalar.bits.div_ceil(8)),
            Form::Struct { .. } if rules.own_size.is_some() => self.get(OwnSize, id)?,
            Form::Struct { .. } => self.aligned_extent(id)?,
            Form::Array { .. } => self.get(Body, id)?.plus(&self.terminator_size(id)),
            Form::Match { arms } => {
                let mut size = None;
                for arm in arms.iter().rev() {
                    let here = self.get(Here, *arm)?;
                    if !here.is(0) {
                        let taken = self.taken(*arm)?;
                        let chosen = size.map_or(taken.clone(), |other| here.select(&taken, &other));
                        size = Some(self.bind(id, chosen)?);
                    }
                }
                size.unwrap_or(int(0))
            }
            Form::Broken => self.opaque(SIZES),
            _ => int(0),
        };
        if id == ROOT { self.bounded(id, size, "size") } else { Ok(size) }
    }

    fn extent(&mut self, id: Id) -> Flow<Expr> {
        let (model, members) = (self.model, self.model.children(id));
        let goes_back = |member: &Id| model.rules[*member].at.is_some();
        let run_ends = members
            .iter()
            .filter(|member| goes_back(member))
            .filter_map(|member| model.nodes[*member].previous);
        let ends: Flow<Vec<Expr>> =
            run_ends.chain(members.last().copied()).map(|member| self.end(member)).collect();
        Ok(Expr::join(&ends?, 0, Expr::greatest))
    }

    fn aligned_extent(&mut self, id: Id) -> Flow<Expr> {
        let extent = self.get(Extent, id)?;
        let Some(align) = &self.model.rules[id].own_align else { return Ok(extent) };
        let aligned = extent.binary(Binary::AlignUp, &self.eval(align, self.model.user_inside(id))?);
        self.bounded(id, aligned, "size")
    }

    fn own_size(&mut self, id: Id) -> Flow<Expr> {
        let (rules, user) = (&self.model.rules[id], self.model.user_inside(id));
        let size = self.measure(id, rules.own_size.as_ref(), user, "size")?;
        let aligned =
            size.binary(Binary::AlignUp, &self.optional(rules.own_align.as_ref(), user, 1)?).equals(&size);
        self.check_place(
            id,
            stop(aligned, self.invalid_size(id), "its `@size` is not a multiple of its `@align`"),
        )?;
        Ok(size)
    }

    fn width(&mut self, id: Id) -> Flow<Expr> {
        let (width, range) = (
            self.optional(self.model.rules[id].length.as_ref(), User::placing(id), 1)?,
            Range { low: 1.into(), high: 8.into() },
        );
        let width = self.bind(id, width)?;
        let check =
            stop(width.within(range), self.invalid_size(id), "an integer's width must be 1 to 8 bytes");
        self.check_place(id, Check { evidence: Evidence::Found(width.clone()), ..check })?;
        self.narrowed(id, width, range)
    }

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
        let negative =
            stop(int(0).at_most(&value), self.invalid_size(id), &format!("its {what} is negative"));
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

    /// The room that a node's parent has for it and its siblings.
    pub fn inside(&mut self, id: Id) -> Flow<Expr> {
        let Some(parent) = self.model.nodes[id].parent else {
            return Ok(Expr::leaf(Operand::Len(Origin::Own)));
        };
        match self.model.placed(parent).filter(|_| !self.reads_bytes(parent)) {
            Some(piece) => Ok(self.slice(piece, User::late(parent))?.len),
            None if self.model.rules[parent].own_size.is_some() && !self.model.nodes[id].precedes_size => {
                self.get(OwnSize, parent)
            }
            None => self.get(Available, parent),
        }
    }

    /// What a node may take, whatever its own `@size`. One that would take it all leaves room for those after it.
    fn outer_room(&mut self, id: Id) -> Flow<Expr> {
        let (model, rules, parent) = (self.model, &self.model.rules[id], self.model.parent(id));
        let leaves_room = rules.greedy && rules.size.is_none() && !rules.overlay && id != ROOT;
        let siblings = if leaves_room && matches!(model.nodes[parent].form, Form::Struct { .. }) {
            model.children(parent)
        } else {
            &[]
        };
        let following = siblings
            .iter()
            .filter(|next| **next > id && !model.rules[**next].overlay && !model.exclusive(id, **next));
        let (mut end, mut needed) = (None, Vec::new());
        for next in following {
            if let Some(at) = &model.rules[*next].at {
                end = Some(self.eval(at, User::placing(*next))?);
                break;
            }
            needed.push(self.get(Room, *next)?);
        }
        let end = end.map_or_else(|| self.inside(id), Ok)?;
        Ok(end.minus(&self.get(Offset, id)?).minus(&Expr::join(&needed, 0, Expr::plus)))
    }

    fn check_bounds(&mut self, quantity: Quantity, id: Id) -> Flow {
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
