//! The types that a name stands for.

use super::Checker;
use super::names::ItemKey;
use crate::diagnostic::{Checked, Code, Diagnostic};
use crate::layout::{Coding, Meaning, Range, Scalar};
use crate::syntax::{Expr, ItemKind, Name, Type, TypeKind};

const COMMON: &[&str] =
    &["u8", "u16", "u32", "u64", "i8", "i16", "i32", "i64", "f32", "f64", "bool", "cstr", "uint", "int"];

pub(super) enum Named<'a> {
    Scalar(Scalar),
    Bits(Scalar, ItemKey),
    /// `uint(n)`, or `int(n)` if the flag is set.
    Sized(&'a Expr, bool),
    CStr,
    Varint,
    Struct(ItemKey, &'a [Expr]),
}

pub(super) fn built_in_scalar(name: &str) -> Option<Scalar> {
    if name == "bool" {
        return Some(Scalar::BOOL);
    }
    let (prefix, digits) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
    let bits: u32 = digits.parse().ok().filter(|_| !digits.starts_with('0'))?;
    match (prefix, bits) {
        ("u" | "i", 1..=128) => Some(Scalar::integer(bits, prefix == "i")),
        ("f", 32 | 64) => Some(Scalar::float(bits)),
        ("bcd", 1..=64) => Some(Scalar { bits, ..Scalar::coded(Coding::Bcd) }),
        _ => None,
    }
}

pub(super) fn is_built_in(name: &str) -> bool {
    COMMON.contains(&name) || name == "str" || built_in_scalar(name).is_some()
}

impl<'a> Checker<'a> {
    pub fn named_type(
        &mut self,
        file: usize,
        path: &[Name],
        arguments: &'a [Expr],
        ty: &Type,
    ) -> Checked<Named<'a>> {
        let single = if let [only] = path { &*only.text } else { "" };
        // These came after the first release, so a layout's own type keeps the name.
        let later = if self.find_item(file, single).is_none() { single } else { "" };
        if let Some((_, radix)) = Coding::RADICES.into_iter().find(|(name, _)| *name == later) {
            let [len] = arguments else {
                refuse!(
                    self.sink,
                    ArgumentCount,
                    ty.span,
                    "`{single}` takes its number of digits, as in `{single}(8)`"
                );
            };
            let range = Range { low: 1.into(), high: 16.into() };
            let len = self.integer_in(file, len, range, Code::InvalidSize, "the number of digits")?;
            return Ok(Named::Scalar(Scalar::coded(Coding::Digits(radix, len.low() as u8))));
        }
        let (named, parameters) = match (single, arguments) {
            _ if later == "varint" => (Named::Varint, 0),
            ("uint" | "int", [width]) => return Ok(Named::Sized(width, single == "int")),
            ("uint" | "int", _) => {
                let message = format!("`{single}` takes its number of bytes, as in `{single}(4)`");
                refuse!(self.sink, ArgumentCount, ty.span, message);
            }
            ("cstr", _) => (Named::CStr, 0),
            _ => match built_in_scalar(single) {
                Some(scalar) => (Named::Scalar(scalar), 0),
                None => self.declared_type(file, path, arguments, ty)?,
            },
        };
        if arguments.len() != parameters {
            let (name, given) = (&path[path.len() - 1].text, arguments.len());
            let message = format!(
                "`{name}` takes {parameters} argument{}, not {given}",
                if parameters == 1 { "" } else { "s" }
            );
            refuse!(self.sink, ArgumentCount, ty.span, message);
        }
        Ok(named)
    }

    fn declared_type(
        &mut self,
        file: usize,
        path: &[Name],
        arguments: &'a [Expr],
        ty: &Type,
    ) -> Checked<(Named<'a>, usize)> {
        if let [only] = path
            && matches!(&*only.text, "str" | "String")
            && self.find_item(file, &only.text).is_none()
        {
            let unknown =
                Diagnostic::new(Code::UnknownName, ty.span, format!("a field cannot be `{}`", only.text));
            return Err(self.sink.report(unknown.help("text is `[u8; N]` with `@bytes(..)`, or `cstr`")));
        }
        let (key, rest) = self.resolve(file, path, "type", COMMON)?;
        match &self.item(key).kind {
            ItemKind::Enum(_) if rest.is_empty() => {
                let id = self.enum_id(key, ty.span)?;
                Ok((Named::Scalar(Scalar { meaning: Meaning::Enum(id), ..self.enums[id].base }), 0))
            }
            ItemKind::Record(record) if rest.is_empty() => match &record.base {
                Some(base) => {
                    let meaning = Meaning::Bits(self.type_id(key, None, ty.span)?);
                    Ok((Named::Bits(Scalar { meaning, ..self.integer_type(base, false)? }, key), 0))
                }
                None => Ok((Named::Struct(key, arguments), record.parameters.len())),
            },
            _ => refuse!(self.sink, TypeMismatch, ty.span, format!("`{}` is not a type", self.text(ty.span))),
        }
    }

    /// The type of a variable or a parameter.
    pub fn scalar_type(&mut self, file: usize, ty: &'a Type) -> Checked<Scalar> {
        if let TypeKind::Named(path, arguments) = &ty.kind
            && let Named::Scalar(scalar) | Named::Bits(scalar, _) =
                self.named_type(file, path, arguments, ty)?
        {
            return Ok(scalar);
        }
        refuse!(self.sink, TypeMismatch, ty.span, "expected a number, `bool`, an enum or `bits`")
    }

    /// The base of an enum or of `bits`.
    pub fn integer_type(&mut self, ty: &Type, may_be_signed: bool) -> Checked<Scalar> {
        if let TypeKind::Named(path, arguments) = &ty.kind
            && let ([name], []) = (&path[..], &arguments[..])
            && let Some(scalar) = built_in_scalar(&name.text)
            && scalar.meaning == Meaning::Integer
            && (may_be_signed || !scalar.signed)
        {
            return Ok(scalar);
        }
        let sort = if may_be_signed { "an" } else { "an unsigned" };
        refuse!(self.sink, TypeMismatch, ty.span, "expected {sort} integer type, such as `u8`")
    }

    /// Refuses a scalar that cannot be a field of its own.
    pub fn whole_bytes(&mut self, scalar: Scalar, ty: &Type) -> Checked<()> {
        if scalar.bits.is_multiple_of(8)
            && (scalar.bits <= 64 || scalar.bits == 128 || scalar.loose_coding().is_some())
        {
            return Ok(());
        }
        let message = format!("a field has 8, 16, .. 64 or 128 bits, not {}", scalar.bits);
        refuse!(self.sink, TypeMismatch, ty.span, message, "other widths go inside `bits`")
    }
}
