//! Initializers, placeholders and requirements.

use std::sync::Arc;

use super::signatures::sign_call;
use super::{Builder, Context, Sort, Stage, Value, unknown};
use crate::check::builder::{Given, Scope};
use crate::diagnostic::{Checked, Reported, check_all};
use crate::layout::{Algorithm, Int, Literal, Meaning, Op, Range, Scalar};
use crate::model::{Atom, Content, Data, Flavour, Form, Id, Piece, Quantity, Requirement, Term};
use crate::syntax::{Attribute, Expr, ExprKind, Infix};

/// A repeated constant is written out up to this many elements.
const MAX_WRITTEN_OUT: u64 = 4096;

/// Whether a condition is a comparison, or several that `&&` and `||` join.
fn is_comparisons(condition: &Expr) -> bool {
    match &condition.unparenthesized().kind {
        ExprKind::Infix(Infix::Compare(..), _) => true,
        ExprKind::Infix(Infix::And | Infix::Or, sides) => sides.iter().all(is_comparisons),
        _ => false,
    }
}

impl<'a> Builder<'_, 'a> {
    pub(super) fn bind_value(&mut self, id: Id) {
        let written = self.written[id].clone();
        if let Some(Meaning::Enum(known)) = self.model.scalar(id).map(|scalar| scalar.meaning) {
            self.model.rules[id].allowed = self.checker.enum_ranges[known].clone();
        }
        match (&self.model.nodes[id].form, written.given) {
            (Form::Let | Form::Parameter(_), _) => _ = self.bind_let(id),
            (_, Some(given)) => self.bind_initializer(id, given),
            _ => {}
        }
        let is_signature = written.given.is_some_and(|given| sign_call(given.expr).is_some());
        if let Some(when) = written.attributes.get("when").filter(|_| !is_signature) {
            report!(
                self,
                InvalidArgument,
                when.span,
                "only a signature's own field takes `@when`",
                "for a field that may be absent, use `if`"
            );
        }
        if let Some(placeholder) = written.attributes.argument("placeholder") {
            self.model.rules[id].placeholder = self.placeholder(id, placeholder).ok();
        }
        let own = written.attributes.all().filter(|attribute| attribute.is_requirement());
        for requirement in own.chain(written.requirement) {
            let scope = Scope { it: Some(id).filter(|_| written.requirement.is_none()), ..written.scope };
            let (bound, _) = self
                .within(Context::new(scope, Some(id), Stage::Requiring), |it| it.requirement(requirement));
            self.model.rules[id].requirements.extend(bound);
        }
    }

    fn requirement(&mut self, attribute: &'a Attribute) -> Checked<Requirement> {
        let (condition, why) = (&attribute.arguments[0], attribute.arguments.get(1));
        let (holds, why) = (self.condition(condition), why.map(|why| self.constant_bytes(why)).transpose());
        let why = match why? {
            Some(why) => String::from_utf8_lossy(&why).into_owned(),
            None => format!("`{}` is false", self.checker.text(condition.span)),
        };
        let why =
            why.chars().flat_map(|c| if c.is_control() { c.escape_default().collect() } else { vec![c] });
        let warns = &*attribute.name.text == "warn";
        let (why, compares) = (why.collect::<String>().into(), is_comparisons(condition));
        Ok(Requirement { holds: holds?, compares, warns, why, span: condition.span })
    }

    fn bind_let(&mut self, id: Id) -> Checked<()> {
        let span = self.model.nodes[id].span;
        self.model.inits[id].value = Some(unknown());
        let binding = self.let_value(id, span)?;
        let is_parameter = matches!(self.model.nodes[id].form, Form::Parameter(_));
        if let (Value::Bytes(_), true) = (&binding.value, is_parameter) {
            return Ok(());
        }
        let Value::Number(term, sort) = &binding.value else {
            return Err(self.mismatch(span, "a number or a `bool` as the value of a `let`", &binding.value));
        };
        if !is_parameter && term.any(|atom| matches!(atom, Atom::Len(_))) {
            refuse!(self, TypeMismatch, span, "a `let` cannot use a variable that is text or bytes");
        }
        let result = match *sort {
            Sort::Bool => Scalar::BOOL,
            Sort::Float(bits) => Scalar::float(bits),
            Sort::Enum(known) => Scalar { meaning: Meaning::Enum(known), ..self.checker.enums[known].base },
            _ => Scalar::integer(if term.range().within(Range::of_bits(64, true)) { 64 } else { 128 }, true),
        };
        self.model.rules[id].result = Some(result);
        if !is_parameter && !binding.finds.is_empty() {
            self.model.rules[id].found = Some(Term::join(&binding.finds, 1, Term::and));
            self.model.nodes[id].condition = Some(id);
        }
        let init = &mut self.model.inits[id];
        (init.value, init.uses) = (Some(term.clone()), binding.uses);
        init.span = self.written[id].given.map(|given| given.expr.span);
        Ok(())
    }

    fn bind_initializer(&mut self, id: Id, given: Given<'a>) {
        let expr = given.expr;
        let literal = matches!(expr.kind, ExprKind::Members(_));
        let (bound, context) = self.within(Context::new(given.scope, Some(id), Stage::Filling), |builder| {
            match builder.model.nodes[id].form {
                Form::Struct { .. }
                | Form::Scalar { scalar: Scalar { meaning: Meaning::Bits(_), .. }, .. }
                    if literal => {}
                Form::Struct { .. } if !matches!(expr.kind, ExprKind::Broken) => {
                    let message = "a struct is initialized with `{ name: value }`";
                    refuse!(builder, TypeMismatch, expr.span, message);
                }
                Form::Scalar { scalar, .. } => {
                    builder.model.inits[id].value = Some(unknown());
                    builder.model.inits[id].value = Some(builder.scalar_initializer(expr, scalar)?);
                }
                Form::Array { .. } => builder.model.inits[id].content = builder.content(id, expr)?,
                _ => {}
            }
            Ok(())
        });
        let init = &mut self.model.inits[id];
        (init.uses, init.shifts, init.default) = (context.uses, context.shifts, given.default);
        // A failed initializer counts as computed, so that nothing is said about its kind.
        init.uses.checksum |= bound.is_err();
        (init.span, init.owner) = (Some(expr.span), given.scope.owner);
        // A variable that is fixed makes a condition constant in a layout where it is not.
        init.from_literal |= !given.default
            && given.scope.owner != self.written[id].scope.owner
            && self.model.nodes[id].guard.is_some()
            && self.checker.loaded.fixed.is_empty();
        if let (Some(value), Form::Scalar { scalar, .. }) = (&init.value, &self.model.nodes[id].form)
            && init.uses.checksum
            && !init.uses.complement
            && !scalar.signed
        {
            init.packed = super::packing::conditions(value, scalar.value_bits());
        }
    }

    fn scalar_initializer(&mut self, expr: &'a Expr, scalar: Scalar) -> Checked<Term> {
        let term = self.scalar_value(expr, scalar)?;
        if let Op::Leaf(Atom::Checksum(checksum, _)) = term.op()
            && let Algorithm::Crc(crc) = self.model.checksums[*checksum].algorithm
            && scalar.cuts_checksums()
            && u32::from(crc.width) > scalar.value_bits()
            && matches!(expr.kind, ExprKind::Call(_))
        {
            let message = format!("this CRC has {} bits, and is cut to {}", crc.width, scalar.value_bits());
            report!(self, ValueCut, expr.span, message);
        }
        Ok(term)
    }

    fn content(&mut self, id: Id, expr: &'a Expr) -> Checked<Content> {
        let element = self.model.element(id);
        let call = if let ExprKind::Call(call) = &expr.kind { Some(&**call) } else { None };
        call.map_or(Ok(()), |call| self.check_call(call))?;
        let name = call.map_or("", |call| &call.name.text);
        let is_given = |argument: &'a Expr| match &argument.kind {
            ExprKind::Variable(name) => self.checker.fixed_value(name).is_none(),
            _ => self.is_alias(argument),
        };
        let is_uuid =
            matches!(name, "uuid" | "guid") && call.is_some_and(|call| is_given(&call.arguments[0]));
        if matches!(self.model.nodes[element].form, Form::Broken) {
            return Err(Reported);
        }
        if let Some((call, around)) = sign_call(expr) {
            return self.signature(id, call, around);
        }
        match (&expr.kind, name) {
            (ExprKind::List(_) | ExprKind::Repeat(..), _) if self.model.parts(id).len() > 1 => {
                Ok(Content::Listed)
            }
            (ExprKind::List(values), _) => self.constant_list(element, values),
            (ExprKind::Repeat(value, count), _) => self.repeated(id, value, count.as_deref()),
            (ExprKind::Members(_), _) => {
                refuse!(self, TypeMismatch, expr.span, "an array is initialized with `[ .. ]`")
            }
            (ExprKind::Call(call), "utf16") => self.utf16(element, &call.arguments[0]),
            (ExprKind::Call(call), "pad") => self.padded_content(id, call),
            (ExprKind::Call(call), "reverse") => self.reversed_content(id, call),
            (ExprKind::Call(call), _) if is_uuid && self.model.is_bytes(id) => Ok(Content::Uuid(
                self.scalar_value(&call.arguments[0], Scalar::integer(128, false))?,
                name == "guid",
            )),
            _ => self.bytes_content(id, expr, false).map(|(piece, flavour)| Content::Bytes(piece, flavour)),
        }
    }

    /// `is_argument` says that a function stands around it, which takes any data but gives only bytes.
    pub(super) fn bytes_content(
        &mut self,
        id: Id,
        expr: &'a Expr,
        is_argument: bool,
    ) -> Checked<(Piece, Flavour)> {
        let is_other = |name| {
            self.checker.find_item(self.context.scope.file, name).is_none() || self.is_declared_section(name)
        };
        let piece = match expr.bare_name().is_some_and(is_other) || is_argument {
            true => self.bytes_or_section(expr)?,
            false => match self.value(expr)? {
                Value::Bytes(piece) => piece,
                Value::Text(bytes) if matches!(expr.kind, ExprKind::Variable(_)) => Piece::constant(bytes),
                other => {
                    let help = match other {
                        Value::Text(_) => "write `@bytes(..)` around it",
                        _ => "write `[value; _]` to repeat it, or give the field an integer type",
                    };
                    let message = format!("an array cannot be initialized with {}", self.describe(&other));
                    refuse!(self, TypeMismatch, expr.span, message, help);
                }
            },
        };
        let is_bytes = self.model.is_bytes(id);
        let flavour = match &piece.data {
            Data::Section(_) if is_bytes && (self.model.in_run(id) || self.is_alias(expr)) => Flavour::Whole,
            Data::Section(_) if is_bytes || !is_argument => return Ok((piece, Flavour::Placed)),
            Data::Member(member) if self.model.member(member).is_section => Flavour::Whole,
            Data::Digest(_) => Flavour::Exact,
            Data::PublicKey(..) => Flavour::Whole,
            _ if expr.call_of("uuid").or(expr.call_of("guid")).is_some() => Flavour::Exact,
            _ if expr.call_of("bytes").is_some() => Flavour::Text,
            _ => Flavour::Binary,
        };
        if !is_bytes {
            refuse!(self, TypeMismatch, expr.span, "bytes can only initialize an array of `u8`");
        }
        Ok((piece, flavour))
    }

    /// The bytes of constant elements.
    fn units(&mut self, element: Id, values: Vec<Int>, flavour: Flavour) -> Checked<Content> {
        let scalar = self.model.scalar(element).ok_or(Reported)?;
        let stored = values.iter().map(|value| {
            if let Meaning::Coded(coding) = scalar.meaning { coding.encode(*value) } else { *value }
        });
        let width = scalar.bits as usize / 8;
        let bytes = values.len() * if width > 1 { size_of::<Int>() + 8 * width } else { 4 };
        self.checker.budget.spend_bytes(bytes, self.model.nodes[element].span, self.checker.sink)?;
        let piece = match width {
            1 => Piece::constant(stored.map(|value| value.low() as u8).collect::<Arc<[u8]>>()),
            _ => Piece::whole(Data::Units(stored.collect(), width, element), Term::int(values.len() * width)),
        };
        Ok(Content::Bytes(piece, flavour))
    }

    fn constant_element(&mut self, element: Id, expr: &'a Expr) -> Checked<Int> {
        let scalar = self.model.scalar(element).ok_or(Reported)?;
        let context = Context::new(self.context.scope, Some(element), Stage::Filling);
        let (term, context) = self.within(context, |builder| builder.scalar_value(expr, scalar));
        Ok(self.cut_constant(term?.constant().ok_or(Reported)?, scalar, context.uses, expr.span))
    }

    fn constant_list(&mut self, element: Id, values: &'a [Expr]) -> Checked<Content> {
        if values.is_empty()
            && (self.model.scalar(element).is_none()
                || self.written[element].length.is_some()
                || self.model.is_varint(element))
        {
            return Ok(Content::Listed);
        }
        let values = check_all(values.iter().map(|expr| self.constant_element(element, expr)))?;
        self.units(element, values, Flavour::List)
    }

    fn repeated(&mut self, id: Id, value: &'a Expr, count: Option<&'a Expr>) -> Checked<Content> {
        let (element, scope) = (self.model.element(id), self.context.scope);
        let given = count.map(|count| self.integer(count)).transpose()?;
        if let Some((given, count)) = given.as_ref().zip(count) {
            let check = if self.model.in_item(id) { Self::check_ahead } else { Self::check_placing };
            check(self, given, self.model.nodes.end(), count.span)?;
            if given.range().high.is_negative() {
                refuse!(self, InvalidSize, count.span, "a count cannot be negative");
            }
        }
        let total = given
            .as_ref()
            .or(self.model.rules[id].length.as_ref())
            .and_then(|total| total.constant()?.to_u64());
        let plain = self.model.scalar(element).is_some()
            && self.model.children(element).is_empty()
            && self.written[element].length.is_none()
            && !self.model.is_varint(element);
        match total
            .filter(|total| *total <= MAX_WRITTEN_OUT && plain && self.is_constant(value, scope, false))
        {
            Some(total) => {
                self.written[element].given = None;
                let value = self.constant_element(element, value)?;
                self.units(element, vec![value; total as usize], Flavour::List)
            }
            None if total == Some(0) && given.is_some() => Ok(Content::Listed),
            None if given.is_some() && self.model.scalar(element).is_none() => {
                let span = count.map_or(value.span, |count| count.span);
                let message = "this count must be a constant";
                refuse!(self, InvalidArgument, span, message, "write `_` to fill the array")
            }
            None => Ok(Content::Repeated(given)),
        }
    }

    fn utf16(&mut self, element: Id, text: &'a Expr) -> Checked<Content> {
        if self.model.scalar(element) != Some(Scalar::integer(16, false)) {
            refuse!(self, TypeMismatch, text.span, "`@utf16` can only initialize an array of `u16`");
        }
        let piece = self.bytes(text)?;
        let ty = match &piece.data {
            Data::Variable(variable) => Some(self.model.variables[*variable].ty),
            Data::Member(member) => Some(self.model.member(member).ty),
            _ => None,
        };
        if ty == Some(crate::layout::VariableType::Text) && piece.bounds.is_none() {
            let init = &mut self.model.inits[element];
            init.value = Some(Term::leaf(Atom::Utf16Unit(piece.data.clone(), Quantity::Index.of(element))));
            init.uses.variable = true;
            return Ok(Content::Repeated(Some(Term::leaf(Atom::Utf16Len(piece.data)))));
        }
        match piece.bytes().map(str::from_utf8) {
            Some(Ok(text)) => {
                self.units(element, text.encode_utf16().map(Int::from).collect(), Flavour::Text)
            }
            _ => refuse!(self, InvalidString, text.span, "`@utf16` takes text that is UTF-8"),
        }
    }

    fn placeholder(&mut self, id: Id, expr: &'a Expr) -> Checked<Literal> {
        if !self.model.inits[id].uses.checksum
            || self.model.scalar(id).is_some() && self.written[id].length.is_some()
        {
            let message = "only a checksum's own field, of constant width, takes `@placeholder`";
            refuse!(self, InvalidArgument, expr.span, message);
        }
        let (file, scalar) = (self.written[id].scope.file, self.model.scalar(id));
        let expr = match &expr.kind {
            ExprKind::Repeat(byte, None) if scalar.is_none() => byte,
            _ => expr,
        };
        let (value, uses) = self
            .checker
            .outside(file, |builder| builder.binding(expr))
            .map(|binding| (binding.value, binding.uses))?;
        let digits = scalar.filter(|it| it.loose_coding().is_some()).map(|it| it.bits as usize / 8);
        if (scalar.is_none() || digits.is_some()) && !matches!(value, Value::Number(..)) {
            let bytes = self.checker.outside(file, |builder| builder.constant_bytes(expr))?;
            if let Some(digits) = digits.filter(|digits| *digits != bytes.len()) {
                refuse!(
                    self,
                    WrongArraySize,
                    expr.span,
                    format!("expected {digits} bytes, found {}", bytes.len())
                );
            }
            return Ok(Literal::Bytes(bytes.to_vec()));
        }
        let value = self.as_integer(value, expr.span)?.constant().ok_or(Reported)?;
        Ok(Literal::Int(self.cut_constant(value, scalar.unwrap_or(Scalar::BYTE), uses, expr.span)))
    }
}
