//! The items that are not structs: constants, enums, CRCs, variables and sections.

use super::attributes::{Attributes, ON_ENUM};
use super::bind::{Binding, Sort, Value};
use super::names::{ItemKey, twice};
use super::{Builder, Checker};
use crate::diagnostic::{Checked, Code, Diagnostic, Reported};
use crate::layout::{
    Constant, Crc, Enum, EnumId, Int, Literal, Range, Scalar, Scheme, Section, Variable, VariableType,
};
use crate::source::Span;
use crate::syntax::{Expr, ItemKind, Name, Type, TypeKind};

/// All but the last two are required.
const CRC_PARAMETERS: [&str; 8] = ["width", "poly", "init", "refin", "refout", "xorout", "word", "check"];

impl<'a> Checker<'a> {
    /// Binds outside any struct, where all that succeeds is constant.
    pub fn outside<T>(&mut self, file: usize, bind: impl FnOnce(&mut Builder<'_, 'a>) -> T) -> T {
        bind(&mut Builder::new(self, file))
    }

    pub fn integer_in(
        &mut self,
        file: usize,
        expr: &'a Expr,
        range: Range,
        code: Code,
        what: &str,
    ) -> Checked<Int> {
        let value = self.outside(file, |builder| builder.integer(expr))?.constant().ok_or(Reported)?;
        if range.contains(value) {
            return Ok(value);
        }
        let message = format!("{what} must be from {} to {}, not {value}", range.low, range.high);
        Err(self.sink.report(Diagnostic::new(code, expr.span, message)))
    }

    pub fn constant_order(&mut self, file: usize, expr: &'a Expr) -> Checked<bool> {
        Ok(self.outside(file, |builder| builder.order(expr))?.is(1))
    }

    pub fn check_directives(&mut self, file: usize) {
        if let Some(order) = self.names[file].endian {
            _ = self.constant_order(file, order);
        }
    }

    pub fn constant(&mut self, key: ItemKey, used_at: Span) -> Checked<Binding> {
        let ItemKind::Const(expr) = &self.item(key).kind else { return Err(Reported) };
        let work = |checker: &mut Self| checker.outside(key.file, |builder| builder.binding(expr));
        self.once((key, key, used_at), |checker| &mut checker.constants, work)
    }

    pub fn exported_constant(&mut self, key: ItemKey) -> Option<Constant> {
        let head = &self.item(key).head;
        let mut scalar = None;
        let value = match self.constant(key, head.name.span).ok()?.value {
            Value::Number(term, Sort::Bool) => {
                scalar = Some(Scalar::BOOL);
                Literal::Int(term.constant()?)
            }
            Value::Float(text) => {
                scalar = Some(Scalar::float(64));
                Literal::Int(text.parse().ok().filter(|value: &f64| value.is_finite())?.to_bits().into())
            }
            Value::Number(term, Sort::Integer) => Literal::Int(term.constant()?),
            Value::Text(bytes) => Literal::Bytes(bytes.to_vec()),
            Value::Bytes(piece) => Literal::Bytes(piece.bytes()?.to_vec()),
            _ => return None,
        };
        Some(Constant { item: self.described(head, key.file), value, scalar })
    }

    pub fn enum_id(&mut self, key: ItemKey, used_at: Span) -> Checked<EnumId> {
        let item = self.item(key);
        let ItemKind::Enum(written) = &item.kind else { return Err(Reported) };
        let work = |checker: &mut Self| {
            let closed =
                Attributes::check(&written.attributes, ON_ENUM, "an enum", checker.sink).get("closed");
            let base = checker.integer_type(&written.base, true)?;
            let (mut values, mut next) = (Vec::new(), Some(Int::ZERO));
            for (head, expr) in &written.values {
                let what = format!("`{}`", head.name.text);
                let value = match (expr, next.filter(|next| base.range().contains(*next))) {
                    (Some(expr), _) => {
                        checker.integer_in(key.file, expr, base.range(), Code::Overflow, &what)
                    }
                    (None, Some(next)) => Ok(next),
                    (None, None) => {
                        refuse!(checker.sink, Overflow, head.name.span, "no value is left for {what}")
                    }
                };
                checker.earlier_values.insert((key, &head.name.text), value.unwrap_or_default());
                next = value.unwrap_or_default().checked_add(Int::ONE);
                values.push((checker.described(head, key.file), value.unwrap_or_default()));
            }
            let id = checker.enums.end();
            for ((head, _), (_, value)) in written.values.iter().zip(&values) {
                if checker.enum_values.insert((id, &head.name.text), *value).is_some() {
                    twice(&head.name, checker.sink);
                }
            }
            let mut sorted: Vec<Int> = values.iter().map(|(_, value)| *value).collect();
            sorted.sort_unstable();
            let runs = sorted.chunk_by(|a, b| a.checked_add(Int::ONE).is_none_or(|next| next >= *b));
            checker.enum_ranges.push(
                closed.map(|_| runs.map(|run| Range { low: run[0], high: run[run.len() - 1] }).collect()),
            );
            checker.enums.push(Enum {
                item: checker.described(&item.head, key.file),
                base,
                closed: closed.is_some(),
                values,
            });
            Ok(id)
        };
        self.once((key, key, used_at), |checker| &mut checker.enum_ids, work)
    }

    pub fn crc(&mut self, key: ItemKey, used_at: Span) -> Checked<Crc> {
        let item = self.item(key);
        let ItemKind::Crc(written) = &item.kind else {
            let message = format!("`{}` is not a `crc` item", item.head.name.text);
            refuse!(self.sink, TypeMismatch, used_at, message);
        };
        let work = |checker: &mut Self| checker.crc_parameters(key.file, &item.head.name, written);
        self.once((key, key, used_at), |checker| &mut checker.crcs, work)
    }

    fn crc_parameters(&mut self, file: usize, name: &Name, written: &'a [(Name, Expr)]) -> Checked<Crc> {
        let (known, required) = (&CRC_PARAMETERS, &CRC_PARAMETERS[..6]);
        let find = |wanted: &str| written.iter().find(|(name, _)| &*name.text == wanted);
        let errors = self.sink.errors;
        for (name, _) in written {
            if !known.contains(&&*name.text) {
                let unknown =
                    Diagnostic::new(Code::UnknownName, name.span, format!("a CRC has no `{}`", name.text));
                self.sink.report(unknown.suggest(&name.text, known.iter().copied()));
            } else if find(&name.text).is_some_and(|(first, _)| first.span != name.span) {
                twice(name, self.sink);
            }
        }
        let missing: Vec<&str> = required.iter().copied().filter(|wanted| find(wanted).is_none()).collect();
        if !missing.is_empty() && self.sink.errors == errors {
            let message = format!("`{}` needs `{}`", name.text, missing.join("`, `"));
            report!(self.sink, ArgumentCount, name.span, message);
        }
        let mut number = |wanted: &str, low: u64, high: u64| {
            let (_, expr) = find(wanted).ok_or(Reported)?;
            let range = Range { low: low.into(), high: high.into() };
            Ok(self.integer_in(file, expr, range, Code::InvalidArgument, &format!("`{wanted}`"))?.low()
                as u64)
        };
        let width: Checked<u64> = number("width", 1, 64);
        let mask = Int::mask(width.unwrap_or(64) as u32).low() as u64;
        let (poly, init, xorout) =
            (number("poly", 1, mask), number("init", 0, mask), number("xorout", 0, mask));
        let word = if find("word").is_some() { number("word", 1, 8) } else { Ok(1) };
        let check = find("check").map(|(_, expr)| (number("check", 0, mask), expr.span));
        let [refin, refout] = ["refin", "refout"].map(|wanted| {
            let (_, expr) = find(wanted).ok_or(Reported)?;
            Ok(self.outside(file, |builder| builder.condition(expr))?.is(1))
        });
        let (width, word) = (width? as u8, word? as u8);
        let crc =
            Crc { width, poly: poly?, init: init?, refin: refin?, refout: refout?, xorout: xorout?, word };
        match check.map(|(check, span)| (check, span, super::catalogue::check_value(crc))) {
            Some((Ok(check), span, found)) if check != found => {
                let message = format!("these parameters give {found:#X} for \"123456789\", not {check:#X}");
                let help = "`poly` and `init` are written unreflected, even with `refin: true`";
                refuse!(self.sink, InvalidArgument, span, message, help)
            }
            _ => Ok(crc),
        }
    }

    pub fn variable_type(&mut self, file: usize, ty: &'a Type) -> Checked<VariableType> {
        match &ty.kind {
            TypeKind::Named(path, _) if path.len() == 1 && &*path[0].text == "str" => Ok(VariableType::Text),
            TypeKind::Array(element, length) => {
                if self.scalar_type(file, element)? != Scalar::BYTE {
                    refuse!(self.sink, TypeMismatch, element.span, "an array variable holds `u8`");
                }
                let range = Range::up_to(crate::layout::MAX_SIZE);
                let length = length
                    .as_ref()
                    .map(|expr| self.integer_in(file, expr, range, Code::InvalidSize, "a length"));
                Ok(VariableType::Bytes(length.transpose()?.map(|length| length.low() as u64)))
            }
            _ => Ok(VariableType::Scalar(self.scalar_type(file, ty)?)),
        }
    }

    /// The value of a default, or of a variable that is fixed.
    pub fn literal(&mut self, file: usize, expr: &'a Expr, ty: VariableType) -> Checked<Literal> {
        if let VariableType::Scalar(scalar) = ty {
            let value = self
                .outside(file, |builder| builder.scalar_value(expr, scalar))?
                .constant()
                .ok_or(Reported)?;
            let range = scalar.range();
            if !range.contains(value) {
                let message =
                    format!("{value} does not fit the variable, which holds {} to {}", range.low, range.high);
                refuse!(self.sink, Overflow, expr.span, message);
            }
            return Ok(Literal::Int(value));
        }
        let bytes = self.outside(file, |builder| builder.constant_bytes(expr))?;
        match ty {
            VariableType::Text if str::from_utf8(&bytes).is_err() => {
                refuse!(self.sink, InvalidString, expr.span, "a `str` must be UTF-8")
            }
            VariableType::Bytes(Some(len)) if bytes.len() as u64 != len => {
                let message = format!("expected {len} bytes, found {}", bytes.len());
                refuse!(self.sink, WrongArraySize, expr.span, message)
            }
            _ => Ok(Literal::Bytes(bytes.to_vec())),
        }
    }

    pub fn declared_variable(&mut self, key: ItemKey) -> Checked<Variable> {
        let item = self.item(key);
        let ItemKind::Env(ty, default) = &item.kind else { return Err(Reported) };
        let ty = self.variable_type(key.file, ty)?;
        let default = default.as_ref().map(|expr| self.literal(key.file, expr, ty)).transpose()?;
        Ok(Variable { default, ..Variable::new(self.described(&item.head, key.file), ty) })
    }

    pub fn declared_key(&mut self, key: ItemKey) -> Checked<Variable> {
        let item = self.item(key);
        let ItemKind::Key(names) = &item.kind else { return Err(Reported) };
        let mut schemes = Vec::new();
        for name in names {
            match Scheme::ALL.into_iter().find(|scheme| scheme.name() == &*name.text) {
                Some(scheme) if schemes.contains(&scheme) => return Err(twice(name, self.sink)),
                Some(scheme) => schemes.push(scheme),
                None => {
                    let help = format!("the schemes are `{}`", Scheme::ALL.map(Scheme::name).join("`, `"));
                    refuse!(
                        self.sink,
                        UnknownName,
                        name.span,
                        format!("unknown scheme `{}`", name.text),
                        help
                    )
                }
            }
        }
        let variable =
            Variable::new(self.described(&item.head, key.file), VariableType::Scalar(Scalar::BYTE));
        Ok(Variable { schemes, ..variable })
    }

    pub fn declared_section(&mut self, key: ItemKey) -> Checked<Section> {
        let item = self.item(key);
        let ItemKind::Section(default) = &item.kind else { return Err(Reported) };
        let default =
            default.as_ref().map(|expr| self.outside(key.file, |builder| builder.constant_bytes(expr)));
        let default = default.transpose()?.map(|bytes| bytes.to_vec());
        Ok(Section { item: self.described(&item.head, key.file), default, hint: None, asked: true })
    }
}
