//! Expressions.

use delbin_core::layout::{Int, Literal, Op};
use delbin_core::program::{Expr, Operand, Origin, Slice};

use super::Halt;
use super::data::{Data, Extent};

#[inline(always)]
fn number(value: &Option<Literal>) -> Result<Int, Halt> {
    if let Some(Literal::Int(value)) = value { Ok(*value) } else { Err(Halt::Unknown) }
}

impl Data<'_> {
    /// Most nodes are constants and locals, which are read here without a call.
    #[inline(always)]
    pub fn eval(&self, expr: &Expr) -> Result<Int, Halt> {
        match expr.op() {
            Op::Const(value) => Ok(*value),
            Op::Leaf(Operand::Local(local)) => number(self.local(local)),
            op => self.compute(op),
        }
    }

    fn compute(&self, op: &Op<Operand>) -> Result<Int, Halt> {
        match op {
            Op::Const(_) | Op::Leaf(Operand::Local(_)) => unreachable!("`eval` reads it"),
            Op::Leaf(Operand::Variable(id, _) | Operand::Scheme(id)) => number(&self.variables[*id]),
            Op::Leaf(Operand::Argument(..)) => number(&self.argument),
            Op::Leaf(Operand::Given(origin)) => Ok(self.given.contains(origin).into()),
            Op::Leaf(Operand::Len(origin)) => Ok(self.len(origin)?.into()),
            Op::Unary(op, value) => Ok(op.apply(self.eval(value)?)),
            Op::Binary(op, a, b) => Ok(op.apply(self.eval(a)?, self.eval(b)?).unwrap_or(Int::ZERO)),
            Op::Fits(op, a, b) => Ok(op.apply(self.eval(a)?, self.eval(b)?).is_ok().into()),
            Op::Select(condition, yes, no) => self.eval(if self.holds(condition)? { yes } else { no }),
        }
    }

    #[inline(always)]
    pub fn holds(&self, condition: &Expr) -> Result<bool, Halt> {
        Ok(!self.eval(condition)?.is_zero())
    }

    /// An offset or a length.
    pub fn position(&self, expr: &Expr) -> Result<u64, Halt> {
        self.eval(expr)?.to_u64().ok_or(Halt::Outside)
    }

    pub fn slice<'p>(&self, slice: &'p Slice) -> Result<Extent<'p>, Halt> {
        self.extent(&slice.origin, &slice.start, &slice.len)
    }

    pub fn extent<'p>(&self, origin: &'p Origin, start: &Expr, len: &Expr) -> Result<Extent<'p>, Halt> {
        let (start, len) = (self.position(start)?, self.position(len)?);
        let size = self.len(origin)?;
        let inside = len == 0 || start.checked_add(len).is_some_and(|end| end <= size);
        if inside { Ok(Extent { origin, start, len }) } else { Err(Halt::Outside) }
    }
}
