//! Where a node is, and how much room it takes.

use super::bounds::SIZES;
use super::engine::{int, needs_guard, stop};
use super::{Flow, Key, Lowering, Mode};
use crate::layout::{Binary, Check, Evidence, Expr, Operand, Origin, Range};
use crate::model::Quantity::{self, *};
use crate::model::{Form, Id, ROOT, Term, User};

impl Lowering<'_> {
    /// Whether a node's values come from bytes. In building they do inside a placed section.
    pub fn reads_bytes(&self, id: Id) -> bool {
        self.mode != Mode::Plan || self.model.placed_around(id).is_some()
    }

    pub fn define(&mut self, (quantity, id): Key) -> Flow<Expr> {
        let (model, rules) = (self.model, &self.model.rules[id]);
        let by_content = self.mode == Mode::Plan && self.from_content.contains(&(quantity, id));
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
        let at = rules
            .at
            .as_ref()
            .filter(|_| self.mode != Mode::Plan || !self.from_content.contains(&(Offset, id)));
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

    /// The siblings that a node which would take all its room must leave room for.
    pub fn followers(&self, id: Id) -> Vec<Id> {
        let (model, rules, parent) = (self.model, &self.model.rules[id], self.model.parent(id));
        let leaves_room = rules.greedy && rules.size.is_none() && !rules.overlay && id != ROOT;
        let in_struct = matches!(model.nodes[parent].form, Form::Struct { .. });
        let siblings = model.children(parent).iter().copied().take_while(|_| leaves_room && in_struct);
        siblings
            .filter(|next| *next > id && !model.rules[*next].overlay && !model.exclusive(id, *next))
            .collect()
    }

    /// What a node may take, whatever its own `@size`.
    pub fn outer_room(&mut self, id: Id) -> Flow<Expr> {
        let model = self.model;
        let (mut end, mut needed) = (None, Vec::new());
        for next in &self.followers(id) {
            if let Some(at) = &model.rules[*next].at {
                end = Some(self.eval(at, User::placing(*next))?);
                break;
            }
            needed.push(self.get(Room, *next)?);
        }
        let end = end.map_or_else(|| self.inside(id), Ok)?;
        Ok(end.minus(&self.get(Offset, id)?).minus(&Expr::join(&needed, 0, Expr::plus)))
    }
}
