//! Expressions.
//!
//! Nearly all values are offsets and counts. In an `i64` they stay in a register, which is several times as quick.

use delbin_core::layout::{Binary, Int, Key, Literal, Op};
use delbin_core::program::{Expr, Local, Operand, Origin, Slice};

use super::Halt;
use super::data::{Data, Extent};

/// In place of an `i64`: the value is too large for one, or is unknown.
pub(super) const OTHER: i64 = i64::MIN;

#[inline(always)]
pub(super) fn small(value: Int) -> i64 {
    value.to_i128().and_then(|it| it.try_into().ok()).unwrap_or(OTHER)
}

#[inline(never)]
fn apply(op: Binary, a: i64, b: i64) -> i64 {
    op.apply(a.into(), b.into()).map_or(OTHER, small)
}

fn number(value: &Option<Literal>) -> Result<Int, Halt> {
    if let Some(Literal::Int(value)) = value { Ok(*value) } else { Err(Halt::Unknown) }
}

impl Data<'_> {
    #[inline(always)]
    pub fn eval(&self, expr: &Expr) -> Result<Int, Halt> {
        match self.quick(expr) {
            OTHER => self.exact(expr),
            value => Ok(value.into()),
        }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, local: &Local, expr: &Expr) -> Result<(), Halt> {
        match (self.quick(expr), self.numbers.get_mut(local.id.index())) {
            (OTHER, _) | (_, None) => self.define(local, self.exact(expr)?),
            (value, Some(place)) => *place = value,
        }
        Ok(())
    }

    /// Most nodes are constants and locals, which are read here without a call.
    #[inline(always)]
    fn quick(&self, expr: &Expr) -> i64 {
        match expr.op() {
            Op::Const(value) if !value.is_negative() && value.low() >> 63 == 0 => value.low() as i64,
            Op::Leaf(Operand::Local(local)) => self.small_local(local),
            _ => self.compute(expr),
        }
    }

    #[inline(always)]
    pub(super) fn small_local(&self, local: &Local) -> i64 {
        self.numbers.get(local.id.index()).copied().unwrap_or(OTHER)
    }

    fn compute(&self, expr: &Expr) -> i64 {
        match expr.op() {
            Op::Binary(op, a, b) => match (op, self.quick(a), self.quick(b)) {
                (_, OTHER, _) | (_, _, OTHER) => OTHER,
                (Binary::Add, a, b) => a.checked_add(b).unwrap_or(OTHER),
                (Binary::Sub, a, b) => a.checked_sub(b).unwrap_or(OTHER),
                (Binary::Mul, a, b) => a.checked_mul(b).unwrap_or(OTHER),
                (Binary::Eq, a, b) => (a == b).into(),
                (Binary::Ne, a, b) => (a != b).into(),
                (Binary::Lt, a, b) => (a < b).into(),
                (Binary::Le, a, b) => (a <= b).into(),
                (Binary::Min, a, b) => a.min(b),
                (Binary::Max, a, b) => a.max(b),
                (_, a, b) => apply(*op, a, b),
            },
            Op::Select(condition, yes, no) => match self.quick(condition) {
                OTHER => OTHER,
                holds => self.quick(if holds != 0 { yes } else { no }),
            },
            Op::Leaf(Operand::Len(Origin::Own)) => self.own.size().try_into().unwrap_or(OTHER),
            _ => self.compute_exactly(expr),
        }
    }

    #[inline(never)]
    fn compute_exactly(&self, expr: &Expr) -> i64 {
        self.exact(expr).map_or(OTHER, small)
    }

    fn exact(&self, expr: &Expr) -> Result<Int, Halt> {
        match expr.op() {
            Op::Const(value) => Ok(*value),
            Op::Leaf(Operand::Local(local)) => match self.small_local(local) {
                OTHER => number(self.local(local)),
                value => Ok(value.into()),
            },
            Op::Leaf(Operand::Variable(id, _) | Operand::Scheme(id)) => number(&self.variables[*id]),
            Op::Leaf(Operand::Argument(..)) => number(&self.argument),
            Op::Leaf(Operand::Given(origin)) => Ok(self.given.contains(origin).into()),
            Op::Leaf(Operand::Len(origin)) => Ok(self.len(origin)?.into()),
            Op::Unary(op, value) => Ok(op.apply(self.exact(value)?)),
            Op::Binary(op, a, b) => Ok(op.apply(self.exact(a)?, self.exact(b)?).unwrap_or(Int::ZERO)),
            Op::Fits(op, a, b) => Ok(op.apply(self.exact(a)?, self.exact(b)?).is_ok().into()),
            Op::Select(condition, yes, no) => {
                self.exact(if self.exact(condition)?.is_zero() { no } else { yes })
            }
        }
    }

    #[inline(always)]
    pub fn holds(&self, condition: &Expr) -> Result<bool, Halt> {
        match self.quick(condition) {
            OTHER => Ok(!self.exact(condition)?.is_zero()),
            value => Ok(value != 0),
        }
    }

    /// An offset or a length.
    #[inline(always)]
    pub fn position(&self, expr: &Expr) -> Result<u64, Halt> {
        self.quick(expr).try_into().or_else(|_| self.exact(expr)?.to_u64().ok_or(Halt::Outside))
    }

    pub fn slice<'p>(&self, slice: &'p Slice) -> Result<Extent<'p>, Halt> {
        self.extent(&slice.origin, &slice.start, &slice.len)
    }

    #[inline(always)]
    pub fn extent<'p>(&self, origin: &'p Origin, start: &Expr, len: &Expr) -> Result<Extent<'p>, Halt> {
        let (start, len) = (self.position(start)?, self.position(len)?);
        let size = if let Origin::Own = origin { self.own.size() } else { self.len(origin)? };
        let inside = len == 0 || start.checked_add(len).is_some_and(|end| end <= size);
        if inside { Ok(Extent { origin, start, len }) } else { Err(Halt::Outside) }
    }
}
