//! Expressions to terms: names resolved, types checked, constants folded.

mod aliases;
mod arms;
mod byte_strings;
mod calls;
mod checksums;
mod data;
mod initializers;
mod kinds;
mod operators;
mod packing;
mod paths;
mod places;
mod searches;
mod shaping;
mod signatures;

use std::sync::Arc;

pub(super) use aliases::Rounds;

use super::Builder;
use super::builder::{Context, Stage};
use crate::diagnostic::{Checked, Reported};
use crate::layout::{EnumId, Meaning, Scalar, TypeId};
use crate::model::{Atom, Piece, Term, Uses};
use crate::source::Span;
use crate::syntax::{Expr, ExprKind};

/// The functions whose result can only initialize an array.
pub(super) const GIVES_BYTES: &[&str] = &[
    "bytes",
    "hex",
    "uuid",
    "guid",
    "utf16",
    "sha256",
    "hash",
    "elements",
    "pad",
    "reverse",
    "sign",
    "der",
    "public_key",
];

const JOINING_HELP: &str = "strings are not joined: use two fields, one after the other";

/// Limits on an expression once each `let` in it is written out.
const MAX_DEPTH: usize = 1024;
const MAX_HEIGHT: u32 = 512;
const MAX_WEIGHT: u32 = 8192;

#[derive(Clone)]
pub(super) enum Value {
    Number(Term, Sort),
    /// A literal, kept as text until its width is known.
    Float(Arc<str>),
    /// A string that is not in `@bytes`.
    Text(Arc<[u8]>),
    Bytes(Piece),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sort {
    Integer,
    Bool,
    Enum(EnumId),
    Bits(TypeId),
    Float(u32),
}

impl From<Scalar> for Sort {
    fn from(scalar: Scalar) -> Self {
        match scalar.meaning {
            Meaning::Integer | Meaning::Coded(_) => Sort::Integer,
            Meaning::Bool => Sort::Bool,
            Meaning::Float => Sort::Float(scalar.bits),
            Meaning::Enum(id) => Sort::Enum(id),
            Meaning::Bits(id) => Sort::Bits(id),
        }
    }
}

/// The value of a `let` or a `const`, with what using it brings along.
#[derive(Clone)]
pub(super) struct Binding {
    pub value: Value,
    uses: Uses,
    shifts: Vec<Term>,
    finds: Vec<Term>,
}

/// Stands for a term with a mistake in it, so that nothing follows from that.
fn unknown() -> Term {
    Term::leaf(Atom::Unknown)
}

impl<'a> Builder<'_, 'a> {
    /// Says what each node's text means.
    pub fn bind(&mut self) {
        let all = self.model.nodes.ids();
        all.clone().for_each(|id| self.bind_place(id));
        all.clone().rev().for_each(|id| self.place_by_arms(id));
        all.clone().for_each(|id| self.bind_from_members(id));
        all.clone().for_each(|id| self.bind_value(id));
        all.clone().for_each(|id| self.give_leaf_kind(id));
        all.rev().for_each(|id| self.sum_up(id));
    }

    fn value(&mut self, expr: &'a Expr) -> Checked<Value> {
        self.checker.budget.spend(0, expr.span, self.checker.sink)?;
        if self.checker.depth >= MAX_DEPTH {
            refuse!(self, Limit, expr.span, "values depend on each other too deeply");
        }
        self.checker.depth += 1;
        let complemented = self.context.uses.complement;
        let value = self.unlimited_value(expr);
        // A `~` excuses only a sign that comes from it.
        if !matches!(&value, Ok(Value::Number(term, _)) if term.range().low.is_negative()) {
            self.context.uses.complement = complemented;
        }
        self.checker.depth -= 1;
        let (height, weight) = match value.as_ref().map_err(|reported| *reported)? {
            Value::Number(term, _) => term.extent(),
            Value::Bytes(piece) => piece.len.extent(),
            _ => (0, 0),
        };
        if height > MAX_HEIGHT || weight > MAX_WEIGHT {
            refuse!(self, Limit, expr.span, "this is too large once each `let` is written out");
        }
        self.checker.budget.spend_bytes(16 + 8 * weight as usize, expr.span, self.checker.sink)?;
        value
    }

    fn unlimited_value(&mut self, expr: &'a Expr) -> Checked<Value> {
        if self.is_alias(expr) {
            return self.alias(expr);
        }
        match &expr.kind {
            ExprKind::Integer(value) => Ok(Value::Number(Term::int(*value), Sort::Integer)),
            ExprKind::Float(text) => Ok(Value::Float(Arc::from(&**text))),
            ExprKind::Text(bytes) => Ok(Value::Text(Arc::from(&**bytes))),
            ExprKind::Variable(name) => self.variable(name, expr.span),
            ExprKind::Path(_) | ExprKind::Own | ExprKind::Member(..) | ExprKind::Index(..) => {
                self.named_value(expr)
            }
            ExprKind::Slice(slice) => {
                let piece = self.bytes_or_section(&slice.of)?;
                Ok(Value::Bytes(self.slice(piece, slice, expr.span)?))
            }
            ExprKind::Call(call) if &*call.name.text == "find" => self.named_value(expr),
            ExprKind::Call(call) => self.call(call),
            ExprKind::Paren(inner) => self.value(inner),
            ExprKind::Prefix(operator, operand) => self.prefix(*operator, operand, expr.span),
            ExprKind::Infix(operator, operands) => self.infix(*operator, operands, expr.span),
            ExprKind::Conditional(parts) => self.conditional(parts),
            ExprKind::List(_) | ExprKind::Repeat(..) | ExprKind::Optional(_) | ExprKind::For(..) => {
                refuse!(self, TypeMismatch, expr.span, "a list can only initialize an array")
            }
            ExprKind::Members(_) => {
                refuse!(self, TypeMismatch, expr.span, "`{{ .. }}` can only initialize a struct or `bits`")
            }
            ExprKind::Broken => Err(Reported),
        }
    }

    /// Binds a value to be used again, apart from the expression that first uses it.
    pub fn binding(&mut self, expr: &'a Expr) -> Checked<Binding> {
        let context = Context::new(self.context.scope, self.context.node, Stage::Filling);
        self.binding_in(context, |builder| builder.value(expr))
    }

    fn binding_in(
        &mut self,
        context: Context,
        bind: impl FnOnce(&mut Self) -> Checked<Value>,
    ) -> Checked<Binding> {
        let (value, Context { uses, shifts, finds, .. }) = self.within(context, bind);
        Ok(Binding { value: value?, uses, shifts, finds })
    }

    fn use_binding(&mut self, binding: Binding) -> Value {
        self.context.uses.add(binding.uses);
        for shift in binding.shifts {
            self.note_shift(self.context.reached.and(&shift));
        }
        binding.value
    }

    fn describe(&self, value: &Value) -> String {
        match value {
            Value::Number(_, sort) => self.describe_sort(*sort),
            Value::Float(_) => "a float".into(),
            Value::Text(_) => "a string".into(),
            Value::Bytes(_) => "bytes".into(),
        }
    }

    fn describe_sort(&self, sort: Sort) -> String {
        match sort {
            Sort::Integer => "an integer".into(),
            Sort::Bool => "a `bool`".into(),
            Sort::Float(bits) => format!("an `f{bits}`"),
            Sort::Enum(id) => format!("the enum `{}`", self.checker.enums[id].item.name),
            Sort::Bits(_) => "`bits`".into(),
        }
    }

    fn mismatch(&mut self, span: Span, expected: &str, found: &Value) -> Reported {
        let message = format!("expected {expected}, found {}", self.describe(found));
        let help = match found {
            Value::Number(_, Sort::Bool) if expected == "an integer" => {
                "choose the numbers: `condition ? 1 : 0`"
            }
            Value::Number(_, Sort::Integer) if expected == "a `bool`" => {
                "compare it, as in `x != 0`, or declare a variable as `env X: bool;`"
            }
            Value::Float(_) | Value::Number(_, Sort::Float(_)) if expected == "an integer" => {
                "a float can be stored, but not computed with"
            }
            Value::Text(_) | Value::Bytes(_) if expected == "an integer" => {
                "text and digests go in an array: `[u8; N]`"
            }
            _ => return report!(self, TypeMismatch, span, message),
        };
        report!(self, TypeMismatch, span, message, help)
    }

    fn as_integer(&mut self, value: Value, span: Span) -> Checked<Term> {
        match value {
            Value::Number(term, Sort::Integer | Sort::Enum(_) | Sort::Bits(_)) => Ok(term),
            other => Err(self.mismatch(span, "an integer", &other)),
        }
    }

    pub fn integer(&mut self, expr: &'a Expr) -> Checked<Term> {
        let value = self.value(expr)?;
        self.as_integer(value, expr.span)
    }

    pub fn condition(&mut self, expr: &'a Expr) -> Checked<Term> {
        match self.value(expr)? {
            Value::Number(term, Sort::Bool) => Ok(term),
            other => Err(self.mismatch(expr.span, "a `bool`", &other)),
        }
    }

    /// 1 for `big`, 0 for `little`.
    pub fn order(&mut self, expr: &'a Expr) -> Checked<Term> {
        match (&expr.unparenthesized().kind, expr.unparenthesized().bare_name()) {
            (_, Some(name @ ("big" | "little"))) => Ok(Term::int(name == "big")),
            (ExprKind::Conditional(parts), _) => {
                let (condition, yes, no) =
                    (self.condition(&parts[0]), self.order(&parts[1]), self.order(&parts[2]));
                Ok(condition?.select(&yes?, &no?))
            }
            (ExprKind::Broken, _) => Err(Reported),
            _ => refuse!(self, InvalidArgument, expr.span, "a byte order is `big` or `little`"),
        }
    }

    /// A value of the scalar's sort, which may not fit it.
    pub fn scalar_value(&mut self, expr: &'a Expr, scalar: Scalar) -> Checked<Term> {
        let wanted = Sort::from(scalar);
        if let (ExprKind::Conditional(parts), Sort::Float(_)) = (&expr.unparenthesized().kind, wanted) {
            let condition = self.condition(&parts[0])?;
            return Ok(condition
                .select(&self.scalar_value(&parts[1], scalar)?, &self.scalar_value(&parts[2], scalar)?));
        }
        match (self.value(expr)?, wanted) {
            (Value::Number(term, sort), _) if sort == wanted => Ok(term),
            (Value::Number(term, Sort::Integer), Sort::Enum(_) | Sort::Bits(_)) => Ok(term),
            (Value::Float(text), Sort::Float(bits)) => self.float(&text, bits, expr.span),
            (Value::Number(term, Sort::Integer), Sort::Float(bits)) if term.constant().is_some() => {
                self.float(&term.range().low.to_string(), bits, expr.span)
            }
            (value, Sort::Integer) => self.as_integer(value, expr.span),
            (value, _) => Err(self.mismatch(expr.span, &self.describe_sort(wanted), &value)),
        }
    }

    fn float(&mut self, text: &str, bits: u32, span: Span) -> Checked<Term> {
        let value = match bits {
            32 => {
                text.parse().ok().filter(|value: &f32| value.is_finite()).map(|value| value.to_bits().into())
            }
            _ => text.parse().ok().filter(|value: &f64| value.is_finite()).map(f64::to_bits),
        };
        value
            .map(Term::int)
            .ok_or_else(|| report!(self, Overflow, span, "this is too large for an `f{bits}`"))
    }

    pub fn constant_bytes(&mut self, expr: &'a Expr) -> Checked<Arc<[u8]>> {
        let value = self.value(expr)?;
        let bytes = match &value {
            Value::Text(bytes) => Some(bytes.clone()),
            Value::Bytes(piece) => piece.bytes().map(Arc::from),
            _ => None,
        };
        let bytes: Arc<[u8]> = bytes.ok_or_else(|| self.mismatch(expr.span, "a constant string", &value))?;
        self.checker.budget.spend_bytes(8 * bytes.len(), expr.span, self.checker.sink).map(|()| bytes)
    }
}
