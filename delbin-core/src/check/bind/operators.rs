//! Operators.

use std::sync::Arc;

use super::{Builder, JOINING_HELP, Sort, Value};
use crate::diagnostic::{Checked, Diagnostic};
use crate::layout::{Binary, Fault, Op, Range};
use crate::model::{Atom, Data, Piece, Term};
use crate::source::Span;
use crate::syntax::{Expr, ExprKind, Infix, Prefix};

impl<'a> Builder<'_, 'a> {
    /// Applies an operator, and reports a failure that is certain.
    pub(super) fn apply(&mut self, operator: Binary, a: &Term, b: &Term, span: Span) -> Checked<Term> {
        let result = a.binary(operator, b);
        let refused =
            operator.refuses().filter(|(refused, _)| b.range().within(*refused) && b.constant().is_some());
        let fault = result.fault().or(refused.map(|(_, fault)| fault));
        match fault {
            Some(fault) if !self.context.reached.is(0) => {
                Err(self.report(Diagnostic::new(fault.code, span, fault.why)))
            }
            _ => Ok(result),
        }
    }

    /// Rounds up to a multiple of `step`, and fails in the caller's own words if that is not 1 or more.
    pub(super) fn rounded_up(&mut self, len: &Term, step: &Term, fault: Fault, span: Span) -> Checked<Term> {
        let is_positive = Term::int(0).below(step);
        if is_positive.is(0) && !self.context.reached.is(0) {
            return Err(self.report(Diagnostic::new(fault.code, span, fault.why)));
        }
        let rounded = self.apply(Binary::AlignUp, len, &step.greatest(&Term::int(1)), span)?;
        Ok(is_positive.select(&rounded, &Term::fail(fault)))
    }

    /// Binds what is evaluated only if `condition` holds.
    pub(super) fn only_if<T>(&mut self, condition: &Term, bind: impl FnOnce(&mut Self) -> T) -> T {
        let inner = self.context.reached.and(condition);
        let outer = std::mem::replace(&mut self.context.reached, inner);
        let bound = bind(self);
        self.context.reached = outer;
        bound
    }

    pub(super) fn note_shift(&mut self, too_far: Term) {
        const KEPT: usize = 64;
        let shifts = &mut self.context.shifts;
        if !too_far.is(0) && shifts.len() < KEPT && !shifts.contains(&too_far) {
            shifts.push(too_far);
        }
    }

    pub(super) fn prefix(&mut self, operator: Prefix, operand: &'a Expr, span: Span) -> Checked<Value> {
        if operator == Prefix::Not {
            return Ok(Value::Number(self.condition(operand)?.not(), Sort::Bool));
        }
        let term = match self.value(operand)? {
            Value::Float(text) if operator == Prefix::Negate => {
                return Ok(Value::Float(
                    text.strip_prefix('-').map_or_else(|| format!("-{text}").into(), Arc::from),
                ));
            }
            other => self.as_integer(other, operand.span)?,
        };
        let complement = operator == Prefix::Complement;
        self.context.uses.complement |= complement;
        Ok(Value::Number(
            self.apply(Binary::Sub, &Term::int(-i32::from(complement)), &term, span)?,
            Sort::Integer,
        ))
    }

    pub(super) fn infix(
        &mut self,
        operator: Infix,
        [left, right]: &'a [Expr; 2],
        span: Span,
    ) -> Checked<Value> {
        let Infix::Arithmetic(operator) = operator else {
            return Ok(Value::Number(self.logical(operator, left, right)?, Sort::Bool));
        };
        let outer = std::mem::take(&mut self.context.uses.complement);
        let a = self.value(left);
        let first = std::mem::take(&mut self.context.uses.complement);
        let b = self.value(right);
        if operator == Binary::Add {
            self.refuse_joining(&a, &b, span)?;
        }
        let a = a.and_then(|a| self.as_integer(a, left.span));
        let b = if a.is_err() && matches!(right.kind, ExprKind::Float(_)) {
            a.clone()
        } else {
            b.and_then(|b| self.as_integer(b, right.span))
        };
        let second = self.context.uses.complement;
        // `a & b` is negative only if both are.
        self.context.uses.complement =
            outer || if operator == Binary::And { first && second } else { first || second };
        let (a, b) = (a?, b?);
        let wide = matches!(a.op(), Op::Const(_) | Op::Leaf(Atom::Value(..) | Atom::Variable(..)));
        if operator == Binary::Shr && wide && a.range().high > u64::MAX.into() {
            let message = "`>>` acts on the low 64 bits, and this has more";
            report!(self, ValueCut, left.span, message, "divide by a power of two instead");
        }
        if matches!(operator, Binary::Shl | Binary::Shr) {
            let too_far = self.context.reached.and(&b.within(Range::up_to(63)).not());
            match b.constant() {
                Some(count) if !too_far.is(0) => {
                    report!(self, ShiftTooFar, span, "a shift by {count} is outside 0 to 63, and gives 0");
                }
                _ => self.note_shift(too_far),
            }
        }
        Ok(Value::Number(self.apply(operator, &a, &b, span)?, Sort::Integer))
    }

    fn refuse_joining(&mut self, a: &Checked<Value>, b: &Checked<Value>, span: Span) -> Checked<()> {
        match (a, b) {
            (Err(reported), Ok(Value::Text(_) | Value::Bytes(_))) => Err(*reported),
            (Ok(Value::Text(_)), _)
            | (_, Ok(Value::Text(_)))
            | (Ok(Value::Bytes(_)), Ok(Value::Bytes(_))) => {
                refuse!(self, TypeMismatch, span, "`+` adds only integers", JOINING_HELP)
            }
            _ => Ok(()),
        }
    }

    fn logical(&mut self, operator: Infix, left: &'a Expr, right: &'a Expr) -> Checked<Term> {
        if let Infix::Compare(operator, swapped) = operator {
            return self.chain(operator, swapped, left, right).map(|(holds, _)| holds);
        }
        let a = self.condition(left);
        let go_on = a
            .clone()
            .map_or_else(|_| super::unknown().not(), |a| if operator == Infix::And { a } else { a.not() });
        let b = self.only_if(&go_on, |builder| builder.condition(right));
        Ok(if operator == Infix::And { a?.and(&b?) } else { a?.or(&b?) })
    }

    /// Whether a chain of comparisons holds, and its last operand.
    fn chain(
        &mut self,
        operator: Binary,
        swapped: bool,
        left: &'a Expr,
        right: &'a Expr,
    ) -> Checked<(Term, Value)> {
        let before = match &left.kind {
            ExprKind::Infix(Infix::Compare(operator, swapped), pair) => {
                self.chain(*operator, *swapped, &pair[0], &pair[1])
            }
            _ => self.value(left).map(|value| (Term::int(1), value)),
        };
        let b = self.value(right);
        let ((holds, a), b) = (before?, b?);
        Ok((holds.and(&self.compare(operator, swapped, &a, &b, right.span)?), b))
    }

    /// `span` is where `b` is.
    pub(super) fn compare(
        &mut self,
        operator: Binary,
        swapped: bool,
        a: &Value,
        b: &Value,
        span: Span,
    ) -> Checked<Term> {
        let equality = matches!(operator, Binary::Eq | Binary::Ne);
        let comparable = |a: Sort, b: Sort| match (a, b) {
            (Sort::Float(_), _) | (_, Sort::Float(_)) => false,
            (Sort::Bool, _) | (_, Sort::Bool) => a == b && equality,
            _ => a == b || a == Sort::Integer || b == Sort::Integer,
        };
        match (a, b) {
            (Value::Number(x, a), Value::Number(y, b)) if comparable(*a, *b) => {
                Ok(if swapped { y.binary(operator, x) } else { x.binary(operator, y) })
            }
            (Value::Text(_) | Value::Bytes(_), Value::Text(_) | Value::Bytes(_)) if equality => {
                let pieces = [self.comparand(a, b, span)?, self.comparand(b, a, span)?];
                let same = match (pieces[0].bytes(), pieces[1].bytes()) {
                    (Some(x), Some(y)) => Term::int(x == y),
                    _ => Term::leaf(Atom::Same(pieces.into())),
                };
                Ok(if operator == Binary::Eq { same } else { same.not() })
            }
            _ => {
                let how = if equality { "compared with" } else { "ordered against" };
                let message = format!("{} cannot be {how} {}", self.describe(a), self.describe(b));
                refuse!(self, TypeMismatch, span, message)
            }
        }
    }

    /// Bytes to compare with `other`. A constant is filled up to a field of constant length, as `@bytes` is.
    fn comparand(&mut self, value: &Value, other: &Value, span: Span) -> Checked<Piece> {
        let piece = match value {
            Value::Text(bytes) => Piece::constant(bytes.clone()),
            Value::Bytes(piece) => piece.clone(),
            _ => Piece::constant([]),
        };
        let (Some(bytes), Value::Bytes(Piece { data: Data::Node(id), bounds: None, .. })) =
            (piece.bytes(), other)
        else {
            return Ok(piece);
        };
        let Some(len) = self.model.rules[*id].length.as_ref().and_then(|length| length.constant()?.to_u64())
        else {
            return Ok(piece);
        };
        match (len.checked_sub(bytes.len() as u64), self.model.inits[*id].constant_rest()) {
            (Some(0), _) => Ok(piece),
            (Some(short @ ..=0x1_0000), Some(fill)) => {
                Ok(Piece::constant([bytes, &vec![fill; short as usize]].concat()))
            }
            _ => {
                let message = format!(
                    "`{}` has {len} bytes, so it never equals these {}",
                    self.model.nodes[*id].path,
                    bytes.len()
                );
                refuse!(self, WrongArraySize, span, message)
            }
        }
    }

    pub(super) fn conditional(&mut self, [condition, yes, no]: &'a [Expr; 3]) -> Checked<Value> {
        let condition = self.condition(condition);
        let taken = condition.clone().unwrap_or_else(|_| super::unknown().not());
        let a = self.only_if(&taken, |builder| builder.value(yes));
        let b = self.only_if(&taken.not(), |builder| builder.value(no));
        match (condition?, a?, b?) {
            (condition, Value::Number(a, x), Value::Number(b, y)) if x == y => {
                Ok(Value::Number(condition.select(&a, &b), x))
            }
            (condition, a, b) if condition.constant().is_some() && !matches!(a, Value::Number(..)) => {
                Ok(if condition.is(0) { b } else { a })
            }
            (condition, a, b) => {
                let (a, b) = (self.as_integer(a, yes.span)?, self.as_integer(b, no.span)?);
                Ok(Value::Number(condition.select(&a, &b), Sort::Integer))
            }
        }
    }
}
