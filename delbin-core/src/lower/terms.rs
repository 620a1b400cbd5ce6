//! Terms to expressions.

use std::sync::Arc;

use super::engine::{int, read};
use super::scalars::encode_units;
use super::{Flow, Lowering, Mode, Stop};
use crate::diagnostic::Code;
use crate::layout::{
    Action, Expr, Fault, MAX_INPUT, Operand, Origin, Range, Slice, VariableId, VariableType,
};
use crate::model::Quantity::{self, *};
use crate::model::{Atom, Content, Data, Id, Input, Piece, Term, User};

const ABSENT: Fault = Fault { code: Code::InvalidValue, why: "it uses a field that is absent" };
const NO_VARIABLE: Fault =
    Fault { code: Code::InvalidArgument, why: "it is made from a variable that only `build` has" };
const TOO_WIDE: Fault = Fault { code: Code::Overflow, why: "a variable does not fit its declared type" };

impl Lowering<'_> {
    pub fn eval(&mut self, term: &Term, user: User) -> Flow<Expr> {
        let (height, weight) = term.extent();
        self.spend(user.id, weight as usize)?;
        self.deeper(user.id, height as usize, |this| {
            let mut stopped = Ok(());
            let value = term.map(&mut |atom| match stopped {
                Ok(()) => this.atom(atom, user).unwrap_or_else(|stop| {
                    stopped = Err(stop);
                    int(0)
                }),
                Err(_) => int(0),
            });
            stopped.map(|()| value)
        })
    }

    /// Whether a user has the variables and sections that building was given.
    pub fn has_inputs(&self, user: User) -> bool {
        let built = (self.options.built || self.options.comparing) && user.horizon.is_none();
        (self.mode == Mode::Plan || built && !self.model.in_overlay(user.id))
            && self.model.placed_around(user.id).is_none()
    }

    fn atom(&mut self, atom: &Atom, user: User) -> Flow<Expr> {
        Ok(match atom {
            Atom::Of(quantity, id) => self.get(*quantity, *id)?,
            Atom::Value(id, _) => {
                let value = self.value(*id)?;
                self.if_present(*id, user, value)?
            }
            Atom::Item(id, _, indices) => self.item(*id, indices, user)?,
            Atom::Total(quantity, nodes) => self.total(*quantity, nodes, user)?,
            Atom::Remaining(from, id) => self.remaining(*from, *id)?,
            Atom::Variable(variable, _) => self.variable(*variable, user)?,
            Atom::VariableLen(variable) => Expr::leaf(Operand::Len(self.variable_origin(*variable))),
            Atom::Given(_) | Atom::Sealing if self.mode == Mode::Survey => self.opaque(Range::BOOL),
            Atom::Given(variable)
                if self.mode == Mode::Plan
                    || self.options.built
                    || self.model.holder(*variable, user).is_some() =>
            {
                int(1)
            }
            Atom::Given(variable) if self.options.interpreted => self.is_supplied(Input::Variable(*variable)),
            Atom::Given(_) => int(0),
            Atom::Sealing => int(self.options.changing),
            Atom::Utf16Len(variable) => Expr::leaf(Operand::Utf16Len(self.model.variable_id(*variable))),
            Atom::Utf16Unit(variable, index) => {
                Expr::leaf(Operand::Utf16Unit(self.model.variable_id(*variable), self.eval(index, user)?))
            }
            Atom::SectionLen(section) => self.section_len(*section, user)?,
            Atom::Checksum(checksum, _) => self.digest(*checksum, user)?.1.map_or(int(0), read),
            Atom::Same(pieces) => self.same(pieces, user)?,
            Atom::Unknown => self.opaque(Range::of_bits(64, true)),
        })
    }

    pub fn if_present(&mut self, id: Id, user: User, value: Expr) -> Flow<Expr> {
        if self.model.implies(user.id, id) {
            return Ok(value);
        }
        Ok(self.get(Present, id)?.select(&value, &Expr::fail(ABSENT)))
    }

    pub fn variable(&mut self, variable: VariableId, user: User) -> Flow<Expr> {
        let VariableType::Scalar(scalar) = self.model.variables[variable].ty else { return Ok(int(0)) };
        let (id, holder) = (self.model.variable_id(variable), self.model.holder(variable, user));
        let given = Expr::leaf(Operand::Variable(id, scalar.widened().range()));
        let value = match (self.setting, holder) {
            (Some((set, field)), _) if set == variable => self.argument(field, None, self.scalar(field)),
            (_, Some(holder)) if self.options.comparing && self.has_inputs(user) => {
                self.is_supplied(Input::Variable(variable)).select(&given, &self.value(holder)?)
            }
            (_, Some(holder)) if !self.has_inputs(user) => self.value(holder)?,
            _ if self.variables.as_ref().is_some_and(|known| !known.contains(&id)) => Expr::fail(NO_VARIABLE),
            _ => given,
        };

        let (low, high) = (int(scalar.range().low), int(scalar.range().high));
        Ok(value.within(scalar.range()).select(&value.greatest(&low).least(&high), &Expr::fail(TOO_WIDE)))
    }

    fn variable_origin(&self, variable: VariableId) -> Origin {
        match self.setting {
            Some((set, field)) if set == variable => Origin::Argument(self.model.nodes[field].field),
            _ => self.model.origin(Input::Variable(variable)),
        }
    }

    /// Whether the caller gave an input. Generated code has all that it takes.
    pub fn is_supplied(&self, input: Input) -> Expr {
        if self.options.interpreted { Expr::leaf(Operand::Given(self.model.origin(input))) } else { int(1) }
    }

    fn remaining(&mut self, from: Quantity, id: Id) -> Flow<Expr> {
        let own = from == Available || self.model.ending(self.model.parent(id)).is_some();
        if !self.reads_bytes(id)
            && !(if own { self.model.has_limit(id) } else { self.model.has_outer_limit(id) })
        {
            // What is being built ends where its content does.
            return match self.stack.last().copied().filter(|key| self.is_breakable(*key)) {
                Some(key) => Err(Stop::Break(key)),
                None => Ok(int(0)),
            };
        }
        if own { self.get(Available, id) } else { Ok(self.inside(id)?.minus(&self.get(from, id)?)) }
    }

    fn total(&mut self, quantity: Quantity, nodes: &Arc<[Id]>, user: User) -> Flow<Expr> {
        let around =
            self.model.ancestry(user.id).find(|outer| self.model.subtree(*outer).contains(&nodes[0]));
        let around = around.unwrap_or(user.id);
        self.at_level_of(around, |this| {
            let total = this.input(Range::up_to(MAX_INPUT));
            this.emit(around, Action::Let(total, int(0)))?;
            this.each(nodes, &mut |this, id| {
                let part = this.get(Present, id)?.select(&this.get(quantity, id)?, &int(0));
                this.emit(id, Action::Set(total, read(total).plus(&part).least(&int(MAX_INPUT))))
            })?;
            Ok(read(total))
        })
    }

    /// Where the bytes of a node are while they are read.
    pub fn origin(&self, id: Id) -> Origin {
        let placed = self.model.ancestry(id).skip(1).filter_map(|outer| self.model.placed(outer)).last();
        match placed.map(|piece| &piece.data) {
            Some(Data::Section(section)) if self.mode == Mode::Plan => {
                Origin::Section(self.model.section_id(*section))
            }
            _ => Origin::Own,
        }
    }

    /// Where a piece's data begins.
    pub fn data(&mut self, data: &Data, user: User) -> Flow<(Origin, Expr)> {
        Ok(match data {
            Data::Constant(bytes) => (Origin::Constant(bytes.clone()), int(0)),
            Data::Units(units, width, element) => {
                let big = self.big(self.model.parent(*element))?;
                let orders = big.constant().map_or(vec![false, true], |big| vec![!big.is_zero()]);
                let bytes = orders.iter().flat_map(|big| encode_units(units, *width, *big)).collect();
                (
                    Origin::Constant(bytes),
                    if orders.len() > 1 { big.times(&int(units.len() * width)) } else { int(0) },
                )
            }
            Data::Variable(variable) => (self.variable_origin(*variable), int(0)),
            Data::Section(section) => {
                let Slice { origin, start, .. } = self.section(*section, user)?;
                if let (Some(streaming), Origin::Section(_)) = (&mut self.streaming, &origin) {
                    streaming.impossible = true;
                }
                (origin, start)
            }
            Data::Node(id) => {
                self.get(Fits, *id)?;
                (self.origin(*id), self.get(Start, *id)?)
            }
            Data::Digest(checksum) => (Origin::Digest(self.digest(*checksum, user)?.0), int(0)),
        })
    }

    /// The bytes of a piece where `needed` holds, and otherwise none.
    pub fn slice_if(&mut self, piece: &Piece, user: User, needed: &Expr) -> Flow<Slice> {
        let (origin, base) = self.data(&piece.data, user)?;
        let (start, len) = (base.plus(&self.eval(&piece.start, user)?), self.eval(&piece.len, user)?);
        self.bind_slice(Slice { origin, start, len }, user, needed)
    }

    pub fn bind_slice(
        &mut self,
        Slice { origin, start, len }: Slice,
        user: User,
        needed: &Expr,
    ) -> Flow<Slice> {
        let mut in_bounds = |value: Expr| {
            let (value, any) = (needed.select(&value, &int(0)), Range::up_to(MAX_INPUT));
            if value.range().within(any) && !value.is_fallible() && value.extent().1 <= 3 {
                return Ok(value);
            }
            self.store_in(user.id, value.range().clamp_to(any), value)
        };
        // The length is first, because it fails if the start is out of bounds.
        let len = in_bounds(len)?;
        Ok(Slice { origin, start: in_bounds(start)?, len })
    }

    pub fn slice(&mut self, piece: &Piece, user: User) -> Flow<Slice> {
        let present = self.get(Present, user.id)?;
        self.slice_if(piece, user, &present)
    }

    /// A slice inside an expression, which fails only if it is evaluated.
    pub fn lazy_slice(&mut self, piece: &Piece, user: User) -> Flow<Slice> {
        let (origin, base) = self.data(&piece.data, user)?;
        Ok(Slice {
            origin,
            start: base.plus(&self.eval(&piece.start, user)?),
            len: self.eval(&piece.len, user)?,
        })
    }

    fn same(&mut self, pieces: &[Piece; 2], user: User) -> Flow<Expr> {
        let planned = |piece: &Piece| {
            if let Data::Node(id) = piece.data { Some(id).filter(|id| !self.reads_bytes(*id)) } else { None }
        };
        match (planned(&pieces[0]), planned(&pieces[1])) {
            (None, None) => {
                let (a, b) = (self.spans(&pieces[0], user)?, self.spans(&pieces[1], user)?);
                let lengths = self.eval(&pieces[0].len, user)?.equals(&self.eval(&pieces[1].len, user)?);
                Ok(lengths.and(&super::sections::same(&a, &b)))
            }
            (Some(id), None) => self.planned_same(id, &pieces[0], &pieces[1], user),
            (None, Some(id)) => self.planned_same(id, &pieces[1], &pieces[0], user),
            // A guess; reading back refuses a wrong one.
            _ => Ok(int(0)),
        }
    }

    /// Whether the bytes that an array is going to hold equal others.
    fn planned_same(&mut self, array: Id, piece: &Piece, other: &Piece, user: User) -> Flow<Expr> {
        let content = match &self.model.rules[array].content {
            Content::Bytes(content, _) if !matches!(content.data, Data::Node(_) | Data::Digest(_)) => {
                content.clone()
            }
            _ => Piece::constant([]),
        };
        let (content, other) = (self.slice(&content, User::late(array))?, self.lazy_slice(other, user)?);
        let (skipped, len, fill) =
            (self.eval(&piece.start, user)?, self.eval(&piece.len, user)?, self.fill_after(array)?);
        let skipped = skipped.least(&content.len);
        let given = content.len.minus(&skipped).least(&len);
        let head = Slice { start: content.start.plus(&skipped), len: given.clone(), ..content };
        let tail =
            Slice { origin: other.origin.clone(), start: other.start.plus(&given), len: len.minus(&given) };
        let same = Expr::leaf(Operand::Same(head, Slice { len: given, ..other.clone() }));
        Ok(len.equals(&other.len).and(&same).and(&Expr::leaf(Operand::Filled(tail, fill))))
    }
}
