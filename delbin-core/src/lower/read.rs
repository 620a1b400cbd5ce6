//! Reading a value's structure: places, fixed fields, and what each value may be.

use super::engine::{int, invalid, stop};
use super::{Flow, Lowering, Mode};
use crate::diagnostic::Code;
use crate::layout::{Evidence, Expr, Kind, Meaning, Operand, Origin, Slice, Unary};
use crate::model::Quantity::*;
use crate::model::{Content, Flavour, Form, Id, Piece, User};

impl Lowering<'_> {
    /// With `requirements`, also checks those that need nothing further on.
    pub fn read(&mut self, id: Id, requirements: bool) -> Flow {
        let model = self.model;

        if self.get(Present, id)?.is(0) {
            return Ok(());
        }
        if model.is_stored(id) {
            self.get(Start, id)?;

            if self.mode == Mode::Read && self.schedule.solid[id] {
                self.get(Fits, id)?;
            }
            match model.nodes[id].form {
                Form::Scalar { .. } => self.read_scalar(id)?,
                Form::Match { .. } => self.check_arm(id)?,
                _ => {}
            }
            match model.ending(id) {
                Some(_) => self.read_array(id, requirements)?,
                None => model.children(id).iter().try_for_each(|member| self.read(*member, requirements))?,
            }
            self.finish_place(id)?;
        }
        let early = (0..model.rules[id].requirements.len())
            .filter(|index| requirements && self.schedule.is_early(id, *index));
        early.collect::<Vec<_>>().into_iter().try_for_each(|index| self.require(id, index))
    }

    /// The checks of a node's place that come after those of its members.
    pub fn finish_place(&mut self, id: Id) -> Flow {
        if matches!(self.model.nodes[id].form, Form::Struct { .. }) {
            self.check_overlap(id)?;
            if self.model.rules[id].own_size.is_some() && !self.options.trusted {
                let (extent, size) = (self.get(Extent, id)?, self.get(Size, id)?);
                if self.model.children(id).iter().any(|member| self.model.nodes[*member].precedes_size) {
                    self.check_room(id, extent, size, true)?;
                }
            }
        }
        self.get(Fits, id)?;
        if self.mode == Mode::Survey && self.model.container(id) == id {
            [Here, Size, Room].into_iter().try_for_each(|quantity| self.get(quantity, id).map(drop))?;
        }
        Ok(())
    }

    pub fn check_arm(&mut self, id: Id) -> Flow {
        let Some(last) = self.model.children(id).last().copied() else { return Ok(()) };
        let chosen = self.get(Undecided, last)?.not().or(&self.get(Here, last)?);
        let chosen = if self.model.rules[last].condition.as_ref().is_some_and(|test| test.is(1)) {
            int(1)
        } else {
            chosen
        };
        self.check(id, stop(chosen, Code::InvalidValue, "no arm of the `match` takes the value"))
    }

    fn waits(&self, id: Id) -> bool {
        let model = self.model;
        let in_computed = || model.ancestry(id).skip(1).any(|outer| model.has_own(outer, Kind::Computed));
        self.options.views_wait && (model.in_overlay(id) || in_computed())
    }

    /// Checks the values that waited.
    pub fn read_views(&mut self) -> Flow {
        let model = self.model;
        let is_view = |id: &Id| {
            model.rules[*id].overlay || model.has_own(*id, Kind::Computed) && !model.children(*id).is_empty()
        };
        let views: Vec<Id> =
            (0..model.nodes.len()).filter(is_view).filter(|id| !model.nodes[*id].build_only).collect();
        self.options.views_wait = false;
        self.each(&views, &mut |this, id| this.read(id, false))
    }

    /// Whether a fixed field needs checking: building has just written the others.
    fn checks_fixed(&self, id: Id) -> bool {
        self.mode == Mode::Read
            && !self.waits(id)
            && self.model.has_own(id, Kind::Fixed)
            && (!self.options.built || self.model.is_foreign(id) || self.stands_for_optional(id))
    }

    fn stands_for_optional(&self, id: Id) -> bool {
        let model = self.model;
        let elements = model.ancestry(id).filter(|outer| model.nodes[*outer].repeated == Some(*outer));
        elements.filter_map(|element| model.nodes[element].previous).any(|last| model.nodes[last].build_only)
    }

    fn read_scalar(&mut self, id: Id) -> Flow {
        let rules = &self.model.rules[id];
        self.get(Fits, id)?;
        if self.mode == Mode::Survey
            || self.waits(id)
            || matches!(rules.kind, Some(Kind::Padding))
            || self.model.has_own(id, Kind::Computed)
        {
            return Ok(());
        }
        match &rules.value {
            Some(value) if self.checks_fixed(id) => {
                self.compare_scalar(id, value, Code::FixedMismatch, "it does not have its fixed value")
            }
            _ if self.model.has_own(id, Kind::Fixed) => Ok(()),
            _ => self.check_validity(id),
        }
    }

    /// Checks that a scalar's bits stand for a value.
    pub fn check_validity(&mut self, id: Id) -> Flow {
        let (stored, meaning) = (self.stored(id)?, self.model.scalar(id).map(|scalar| scalar.meaning));
        let (holds, why) = match (meaning, &self.model.rules[id].allowed) {
            (Some(Meaning::Bool), _) => (stored.at_most(&int(1)), "a `bool` must be 0 or 1"),
            (Some(Meaning::Bcd), _) => (stored.unary(Unary::IsBcd), "it is not decimal digits"),
            (_, Some(allowed)) => {
                self.spend(id, 20 * allowed.len())?;
                let value = self.bind(id, stored.clone())?;
                let tests: Vec<Expr> = allowed.iter().map(|range| value.within(*range)).collect();
                (Expr::join(&tests, 0, Expr::or), "its enum is closed, and has no name for it")
            }
            _ => return Ok(()),
        };
        self.check(id, invalid(holds, Code::InvalidValue, why, Evidence::Found(stored)))
    }

    /// Checks that a scalar holds its initializer's value.
    pub fn compare_scalar(&mut self, id: Id, value: &crate::model::Term, code: Code, why: &str) -> Flow {
        let expected = self.eval(value, User::late(id))?;
        let expected = self.bind(id, expected)?;
        let ((fits, held), found) = (self.fit_initial(id, &expected)?, self.stored(id)?);
        let held = self.encoded(id, &held);
        let (holds, expected) = (fits.and(&found.equals(&held)), fits.select(&held, &expected));
        let is_size = code == Code::ComputedMismatch && !self.model.rules[id].uses.checksum;
        let evidence =
            if is_size { Evidence::Sizes { expected, found } } else { Evidence::Values { expected, found } };
        let needed = self.get(Present, id)?.and(&self.is_given(id)?);
        self.check_if(id, needed, invalid(holds, code, why, evidence))
    }

    /// Checks that an array holds its content, and then its fill.
    pub fn compare_bytes(&mut self, id: Id, piece: &Piece, flavour: Flavour, code: Code, why: &str) -> Flow {
        self.get(Fits, id)?;
        let (mut expected, start, body) =
            (self.slice(piece, User::late(id))?, self.get(Start, id)?, self.get(Body, id)?);
        let counted = self.model.fact(Count, id).is_some();
        if counted && piece.len.constant().is_some() {
            expected.len = expected.len.least(&body);
        }
        let len = expected.len.least(&body);
        let head = Slice { origin: Origin::Own, start: start.clone(), len: len.clone() };
        let mut holds =
            if flavour == Flavour::Exact { expected.len.equals(&body) } else { expected.len.at_most(&body) };
        holds = holds.and(&Expr::leaf(Operand::Same(head, expected.clone())));
        let rest = Slice { origin: Origin::Own, start: start.plus(&len), len: body.minus(&len) };
        if !rest.len.is(0) && flavour != Flavour::Exact && (counted || flavour != Flavour::List) {
            holds = holds.and(&Expr::leaf(Operand::Filled(rest, self.fill_after(id)?)));
        }
        let found = Slice { origin: Origin::Own, start, len: body };
        self.check(id, invalid(holds, code, why, Evidence::Bytes { expected, found }))
    }

    fn read_array(&mut self, id: Id, requirements: bool) -> Flow {
        let (model, element) = (self.model, self.model.element(id));
        let why = "it does not have its fixed value";
        if self.stride(id)?.is_some() && self.has_length(id) {
            self.get(Fits, id)?;
        }
        model.listed(id).iter().try_for_each(|listed| self.read(*listed, requirements))?;
        match (self.uniform_byte(id).flatten().and_then(|byte| byte.constant()), self.checks_fixed(element)) {
            (Some(byte), true) if model.listed(id).is_empty() => {
                let all =
                    Slice { origin: Origin::Own, start: self.get(Start, id)?, len: self.get(Body, id)? };
                self.check(
                    id,
                    invalid(
                        Expr::leaf(Operand::Filled(all, int(byte))),
                        Code::FixedMismatch,
                        why,
                        Evidence::None,
                    ),
                )?;
            }
            _ if model.is_bytes(id) && self.mode == Mode::Read && !self.checks_fixed(element) => {}
            _ => self.repeat(id, &mut |this, element| this.read(element, requirements))?,
        }
        match &model.rules[id].content {
            Content::Bytes(piece, flavour) if self.checks_fixed(id) => {
                self.compare_bytes(id, piece, *flavour, Code::FixedMismatch, why)
            }
            _ if self.mode == Mode::Survey => self.get(Count, id).map(drop),
            _ => Ok(()),
        }
    }
}
