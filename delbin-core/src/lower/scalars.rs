//! Scalars: reading them, and making a value fit.

use super::engine::{int, stop};
use super::{Flow, Lowering};
use crate::diagnostic::Code;
use crate::layout::{
    Binary, Check, Effect, Evidence, Expr, Fault, Int, Leaf, Meaning, Operand, Range, Scalar, Slot, Tree,
    Unary,
};
use crate::model::Quantity::*;
use crate::model::{Content, Id, Term, User, Uses};

const OUTSIDE: Fault = Fault { code: Code::InvalidValue, why: "an index lies outside its array" };

/// The values that an initializer may have without anything being lost.
pub(crate) fn accepted(scalar: Scalar, uses: Uses, constant: bool) -> Range {
    let (mut range, all_set) = (scalar.range(), Int::mask(scalar.bits));
    if matches!(scalar.meaning, Meaning::Bcd | Meaning::Bool) {
        return range;
    }
    if uses.complement {
        range.low = all_set.xor((-1).into());
    }
    if constant && !uses.variable {
        range.high = all_set;
    }
    if uses.checksum { Range::ANY } else { range }
}

/// A value as the scalar holds it.
pub(crate) fn cut<L: Leaf>(value: &Tree<L>, scalar: Scalar) -> Tree<L> {
    match scalar.meaning {
        Meaning::Bcd if !value.range().within(scalar.range()) => {
            value.cut(64, false).binary(Binary::Rem, &Tree::int(scalar.range().high).plus(&Tree::int(1)))
        }
        Meaning::Bcd | Meaning::Bool => value.clone(),
        _ => value.cut(scalar.bits, scalar.signed),
    }
}

pub(super) fn encode_units(units: &[Int], width: usize, big: bool) -> impl Iterator<Item = u8> {
    let byte =
        move |unit: &Int, index: usize| unit.low().to_le_bytes()[if big { width - 1 - index } else { index }];
    units.iter().flat_map(move |unit| (0..width).map(move |index| byte(unit, index)))
}

/// The number that stored bits stand for.
fn decoded(stored: Expr, scalar: Scalar) -> Expr {
    match scalar.meaning {
        Meaning::Bcd => stored.unary(Unary::FromBcd),
        Meaning::Bool if !stored.range().within(Range::BOOL) => stored.not().not(),
        _ => stored,
    }
}

impl Lowering<'_> {
    pub fn scalar(&self, id: Id) -> Scalar {
        self.model.scalar(id).unwrap_or(Scalar::BYTE)
    }

    pub fn big(&mut self, id: Id) -> Flow<Expr> {
        self.eval(&self.model.nodes[id].order.big(), User::placing(id))
    }

    pub fn slot(&mut self, id: Id) -> Flow<Slot> {
        let (container, bits) =
            (self.model.container(id), self.model.shift(id).map(|shift| (shift, self.scalar(id).bits)));
        Ok(Slot {
            start: self.get(Start, container)?,
            width: self.get(Size, container)?,
            big: self.big(container)?,
            bits,
        })
    }

    fn load(&self, id: Id, slot: Slot) -> Expr {
        let (signed, bits) = (self.scalar(id).signed, slot.bits);
        let whole =
            Expr::leaf(Operand::Load(self.origin(id), Slot { bits: None, ..slot }, signed && bits.is_none()));
        bits.map_or(whole.clone(), |(shift, bits)| whole.unary(Unary::Bits { shift, bits, signed }))
    }

    /// The bits of a scalar in the bytes, sign-extended.
    pub fn stored(&mut self, id: Id) -> Flow<Expr> {
        self.get(Fits, id)?;
        let slot = self.slot(id)?;
        Ok(self.load(id, slot))
    }

    pub fn value(&mut self, id: Id) -> Flow<Expr> {
        let stored = if self.reads_bytes(id) { self.stored(id)? } else { self.get(Planned, id)? };
        Ok(decoded(stored, self.scalar(id)))
    }

    pub fn encoded(&self, id: Id, value: &Expr) -> Expr {
        if self.scalar(id).meaning == Meaning::Bcd { value.unary(Unary::ToBcd) } else { value.clone() }
    }

    /// Whether a value fits a scalar, and the value as the scalar holds it.
    pub fn fit(&mut self, id: Id, value: &Expr, uses: Uses) -> Flow<(Expr, Expr)> {
        let (scalar, rules) = (self.scalar(id), &self.model.rules[id]);
        if rules.length.is_none() {
            return Ok((value.within(accepted(scalar, uses, false)), cut(value, scalar)));
        }
        let half = int(1).binary(Binary::Shl, &self.get(Length, id)?.times(&int(8)).minus(&int(1)));
        let half = self.bind(id, half)?;
        let (all, zero) = (half.plus(&half), int(0));
        let low = zero.minus(if uses.complement {
            &all
        } else if scalar.signed {
            &half
        } else {
            &zero
        });
        let fits = low.at_most(value).and(&value.below(if scalar.signed { &half } else { &all }));
        let bits = value.binary(Binary::And, &all.minus(&int(1)));
        let held = if scalar.signed { bits.binary(Binary::Xor, &half).minus(&half) } else { bits };
        Ok((if uses.checksum { int(1) } else { fits }, held.cut(64, scalar.signed)))
    }

    /// The same for the value of its initializer.
    pub fn fit_initial(&mut self, id: Id, value: &Expr) -> Flow<(Expr, Expr)> {
        let rules = &self.model.rules[id];
        let (mut fits, held) = self.fit(id, value, rules.uses)?;
        for packed in &rules.packed {
            fits = fits.and(&self.eval(packed, User::late(id))?);
        }
        Ok((fits, held))
    }

    pub fn misfit(&self, id: Id) -> String {
        let Range { low, high } = self.scalar(id).range();
        match self.model.rules[id].length {
            None => format!("the value does not fit: the field holds {low} to {high}"),
            Some(_) => "the value does not fit the field's width".into(),
        }
    }

    /// What to store for a scalar's initializer, once it is checked to fit.
    pub fn initial(&mut self, id: Id, term: &Term) -> Flow<Expr> {
        let value = self.eval(term, User::late(id))?;
        let value = self.bind(id, value)?;
        let (fits, held) = self.fit_initial(id, &value)?;
        let why = match self.model.rules[id].packed.is_empty() {
            true => self.misfit(id),
            false => "a number does not fit its bits beside the checksum".into(),
        };

        let check = stop(fits, Code::Overflow, &why);
        self.check(
            id,
            Check { effect: Effect::Cut(Code::ValueCut), evidence: Evidence::Found(value), ..check },
        )?;
        for shift in if self.options.changing { &[][..] } else { &self.model.rules[id].shifts } {
            let check = stop(
                self.eval(shift, User::late(id))?.not(),
                Code::ShiftTooFar,
                "a shift count outside 0 to 63 gave 0",
            );
            self.check(id, Check { effect: Effect::Warn, ..check })?;
        }
        Ok(self.encoded(id, &held))
    }

    /// Whether a repeated initializer with a count reaches this instance of a scalar.
    pub fn is_given(&mut self, id: Id) -> Flow<Expr> {
        let element = self.model.container(id);
        let array = self.model.parent(element);
        match &self.model.rules[array].content {
            Content::Repeated(Some(count)) if element != array => {
                Ok(self.get(Index, element)?.below(&self.eval(count, User::late(array))?))
            }
            _ => Ok(int(1)),
        }
    }

    /// A scalar inside arrays, at indices that the data decides.
    pub fn item(&mut self, id: Id, indices: &[(Id, Term)], user: User) -> Flow<Expr> {
        let (model, container, outermost) =
            (self.model, self.model.container(id), self.model.parent(indices[0].0));
        let (mut offset, mut inside, mut first) = (int(0), int(1), int(0));
        for node in model
            .ancestry(container)
            .take_while(|node| *node != outermost)
            .collect::<Vec<_>>()
            .into_iter()
            .rev()
        {
            let array = model.parent(node);
            let part = match indices.iter().find(|(element, _)| *element == node) {
                Some((_, index)) => {
                    let (index, stride) = (self.eval(index, user)?, self.stride(array)?);
                    let count = if array == outermost {
                        Some(self.get(Count, array)?)
                    } else {
                        self.peek((Count, array)).filter(|it| it.constant().is_some())
                    };
                    inside = inside
                        .and(&int(0).at_most(&index))
                        .and(&index.below(count.as_ref().unwrap_or(&index)));
                    first = if array == outermost { index.clone() } else { first };
                    stride.filter(|_| count.is_some()).map(|stride| index.times(&int(stride)))
                }
                None => self
                    .peek((Offset, node))
                    .filter(|offset| offset.constant().is_some() && model.nodes[node].guard.is_none()),
            };
            let Some(part) = part.filter(|_| {
                model.nodes[node].order == model.nodes[outermost].order
                    || model.nodes[node].order.big().constant().is_some()
            }) else {
                return Err(self.error(
                    Code::InvalidArgument,
                    user.id,
                    "an index needs elements of one size, with their members at constant offsets".into(),
                ));
            };
            offset = offset.plus(&part);
        }
        let bits = model.shift(id).map(|shift| (shift, self.scalar(id).bits));
        let Some(width) = self.peek((Size, container)).filter(|width| width.constant().is_some()) else {
            return Err(self.error(
                Code::InvalidArgument,
                user.id,
                "an index must lead to a number of constant width".into(),
            ));
        };
        let big = self.eval(&model.nodes[container].order.big(), user)?;
        let stored = if self.reads_bytes(outermost) {
            self.get(Fits, outermost)?;
            let start = self.get(Start, outermost)?.plus(&offset);
            self.load(id, Slot { start, width, big, bits })
        } else {
            self.planned_item(id, outermost, &first, Slot { start: offset, width, big, bits })?
        };
        let value = inside.select(&decoded(stored, self.scalar(id)), &Expr::fail(OUTSIDE));
        self.if_present(outermost, user, value)
    }
}
