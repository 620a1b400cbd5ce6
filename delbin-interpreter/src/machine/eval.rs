//! Expressions.

use delbin::__private as runtime;
use delbin_core::Code;
use delbin_core::layout::{Expr, Int, Literal, Op, Operand, Origin, Register, Slice};

use super::{Halt, Machine};
use crate::data::Extent;

/// Programs check their bounds first, so this is only the last line of defence.
pub(super) const OUTSIDE: Halt = Halt::Fault("it lies outside the data", Code::TooShort);

impl Machine<'_> {
    /// Most nodes are constants and registers, which are read here without a call.
    #[inline(always)]
    pub fn eval(&mut self, expr: &Expr) -> Result<Int, Halt> {
        match expr.op() {
            Op::Const(value) => Ok(*value),
            Op::Leaf(Operand::Register(register)) => self.register(*register),
            op => self.compute(op),
        }
    }

    #[inline(always)]
    fn register(&self, register: Register) -> Result<Int, Halt> {
        if let Some(Some(value)) = self.registers.get(register.id) { Ok(*value) } else { Err(Halt::Unknown) }
    }

    fn compute(&mut self, op: &Op<Operand>) -> Result<Int, Halt> {
        match op {
            Op::Const(value) => Ok(*value),
            Op::Leaf(operand) => self.operand(operand),
            Op::Unary(op, value) => Ok(op.apply(self.eval(value)?)),
            Op::Binary(op, left, right) => Ok(op.apply(self.eval(left)?, self.eval(right)?)?),
            Op::Select(condition, yes, no) => {
                let chosen = if self.holds(condition)? { yes } else { no };
                self.eval(chosen)
            }
            Op::Fail(fault) => Err((*fault).into()),
        }
    }

    #[inline(never)]
    fn operand(&mut self, operand: &Operand) -> Result<Int, Halt> {
        Ok(match operand {
            Operand::Register(register) => self.register(*register)?,
            Operand::Variable(id, _) => match self.data.variables[*id] {
                Some(Literal::Int(value)) => value,
                _ => return Err(Halt::Unknown),
            },
            Operand::Argument(..) => match self.data.argument {
                Some(Literal::Int(value)) => value,
                _ => return Err(Halt::Unknown),
            },
            Operand::Given(origin) => self.data.given.contains(origin).into(),
            Operand::Len(origin) => self.data.len(origin)?.into(),
            Operand::Load(origin, slot, signed) => self.load(origin, slot, *signed)?,
            Operand::Same(left, right) => self.same(left, right)?.into(),
            Operand::Filled(slice, byte) => self.filled(slice, byte)?.into(),
            Operand::Utf16Len(id) => runtime::utf16_len(self.data.memory(&Origin::Variable(*id))?).into(),
            Operand::Utf16Unit(id, index) => {
                let index = usize::try_from(self.position(index)?).unwrap_or(usize::MAX);
                runtime::utf16_unit(self.data.memory(&Origin::Variable(*id))?, index).into()
            }
        })
    }

    #[inline(always)]
    pub(super) fn holds(&mut self, condition: &Expr) -> Result<bool, Halt> {
        Ok(!self.eval(condition)?.is_zero())
    }

    /// An offset or a length.
    pub fn position(&mut self, expr: &Expr) -> Result<u64, Halt> {
        self.eval(expr)?.to_u64().map_or_else(|| Err(OUTSIDE), Ok)
    }

    pub fn slice<'p>(&mut self, slice: &'p Slice) -> Result<Extent<'p>, Halt> {
        self.extent(&slice.origin, &slice.start, &slice.len)
    }

    pub(super) fn extent<'p>(
        &mut self,
        origin: &'p Origin,
        start: &Expr,
        len: &Expr,
    ) -> Result<Extent<'p>, Halt> {
        let (start, len) = (self.position(start)?, self.position(len)?);
        let size = self.data.len(origin)?;
        let inside = len == 0 || start.checked_add(len).is_some_and(|end| end <= size);
        if inside { Ok(Extent { origin, start, len }) } else { Err(OUTSIDE) }
    }
}
