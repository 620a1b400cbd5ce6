//! Values as people type them, read by the type that they are for.

use delbin_core::layout::{Coding, Int, Literal, Meaning, Scalar, VariableType};
use delbin_core::{Code, Layout};

use crate::Error;
use crate::error::Problem;

/// Reads `-5`, `1_000`, `0x10`, `0b11` or `0o17`. Fails with [`Code::InvalidNumber`] or [`Code::Overflow`].
#[doc(hidden)]
pub fn integer(text: &str) -> Result<Int, Code> {
    let text = text.trim().to_ascii_lowercase();
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(&text);
    let (radix, digits) = match unsigned.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0o", digits)) => (8, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, unsigned),
    };
    let digits = digits.replace('_', "");
    if unsigned.starts_with('_') || digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Err(Code::InvalidNumber);
    }
    let magnitude = Int::unsigned(u128::from_str_radix(&digits, radix).map_err(|_| Code::Overflow)?);
    if text.starts_with('-') { Int::ZERO.checked_sub(magnitude).ok_or(Code::Overflow) } else { Ok(magnitude) }
}

impl Problem {
    /// A warning for a number such as `010`: it is ten here, but eight in C and sixteen in a data sheet.
    pub fn leading_zero(text: &str, subject: impl FnOnce() -> String) -> Option<Self> {
        let value = integer(text).ok()?;
        let digits = text.trim().trim_start_matches(['-', '+']).replace('_', "");
        let significant = digits.strip_prefix('0')?.trim_start_matches('0');
        let has_radix = |radix| digits.chars().all(|digit| digit.is_digit(radix));
        if significant.len() < 2 || !has_radix(10) {
            return None;
        }
        let sign = if value.is_negative() { "-" } else { "" };
        let octal = if has_radix(8) { format!(", {sign}0o{significant} for octal") } else { String::new() };
        let why = format!("{} has a leading zero, and is read as decimal {value}", subject());
        let help = format!("write {sign}0x{digits} for hexadecimal{octal}, or {value} for decimal");
        Some(Self::new(Code::LeadingZero, why).help(help))
    }
}

/// Reads hex digits, which may follow `0x` and have spaces, `:`, `-` or `_` between bytes.
pub(crate) fn hex_bytes(text: &str) -> Option<Vec<u8>> {
    let text = text.trim();
    let groups = text.strip_prefix("0x").unwrap_or(text).split([' ', ':', '-', '_']);
    groups
        .map(|group| const_hex::decode(group).ok())
        .collect::<Option<Vec<_>>>()
        .map(|groups| groups.concat())
}

fn uuid(text: &str) -> Option<Int> {
    let shaped = text.split('-').map(str::len).eq([8, 4, 4, 4, 12]);
    Some(u128::from_be_bytes(hex_bytes(text).filter(|_| shaped)?.try_into().ok()?).into())
}

/// A type as a layout spells it.
#[doc(hidden)]
pub fn type_name(layout: &Layout, ty: VariableType) -> String {
    match ty {
        VariableType::Text => "str".into(),
        VariableType::List(_) => "list".into(),
        VariableType::Bytes(Some(len)) => format!("[u8; {len}]"),
        VariableType::Bytes(None) => "[u8; ..]".into(),
        VariableType::Scalar(Scalar { meaning, bits, signed }) => match meaning {
            Meaning::Integer => format!("{}{bits}", if signed { 'i' } else { 'u' }),
            Meaning::Bool => "bool".into(),
            Meaning::Float => format!("f{bits}"),
            Meaning::Coded(coding) => coding.spelling(bits),
            Meaning::Enum(id) => layout.enums[id].item.name.clone(),
            Meaning::Bits(id) => layout.types[id].item.name.clone(),
        },
    }
}

/// Reads `text` as the value of `subject`, which messages name.
pub(crate) struct Reading<'a> {
    pub layout: &'a Layout,
    pub subject: String,
    pub text: &'a str,
}

impl Reading<'_> {
    fn quoted(&self) -> String {
        let shown: String = self.text.chars().take(80).collect();
        let more = if shown.len() < self.text.len() { "..." } else { "" };
        format!("{}: `{shown}{more}`", self.subject)
    }

    pub fn refuse(&self, code: Code, why: &str) -> Problem {
        Problem::new(code, format!("{} {why}", self.quoted()))
    }

    /// A scalar's value, not yet held against its range.
    pub fn scalar(&self, scalar: Scalar) -> Result<Int, Error> {
        let text = self.text.trim();
        let name = type_name(self.layout, VariableType::Scalar(scalar));
        let mismatch = || self.refuse(Code::TypeMismatch, &format!("is not a value of type {name}"));
        let overflow = || self.refuse(Code::Overflow, &format!("does not fit {name}"));
        let value = match (scalar.meaning, integer(text)) {
            (Meaning::Float, whole) => {
                let digits = whole.ok().filter(|whole| !whole.is_zero());
                let digits = digits.map_or_else(|| text.replace('_', ""), |whole| whole.to_string());
                let read = match scalar.bits {
                    32 => digits.parse().map(|value: f32| (value.to_bits().into(), value.is_infinite())),
                    _ => digits.parse().map(|value: f64| (value.to_bits().into(), value.is_infinite())),
                };
                match read {
                    Ok((_, true)) if digits.contains(char::is_numeric) => Err(overflow()),
                    Ok((bits, _)) => Ok(bits),
                    Err(_) => Err(mismatch().help("write a number such as 1.5 or -2e3")),
                }
            }
            (_, Ok(value)) => Ok(value),
            (_, Err(Code::Overflow)) => Err(overflow()),
            (Meaning::Bool, _) => match text.to_ascii_lowercase().parse::<bool>() {
                Ok(value) => Ok(value.into()),
                Err(_) => Err(mismatch().help("write true or false")),
            },
            (Meaning::Enum(id), _) => {
                let values = &self.layout.enums[id].values;
                let wanted = text.strip_prefix(&format!("{name}::")).unwrap_or(text);
                let names = || values.iter().map(|(item, _)| item.name.as_str());
                // Other tools' files have `ota_0` for `Ota0`.
                let plain = |name: &str| name.replace(['_', '-'], "").to_ascii_lowercase();
                let mut alike = values.iter().filter(|(item, _)| plain(&item.name) == plain(wanted));
                let only = || alike.next().filter(|_| alike.next().is_none());
                let found = values.iter().find(|(item, _)| item.name == wanted).or_else(only);
                found.map(|(_, value)| *value).ok_or_else(|| {
                    let listed = names().take(40).collect::<Vec<_>>().join(", ");
                    mismatch().help(format!("write a number or a name: {listed}")).suggest(wanted, names())
                })
            }
            _ => uuid(text)
                .filter(|_| scalar.widened().bits == 128)
                .ok_or_else(|| mismatch().help("write an integer such as 16, 0x10, 0b1_0000 or -5")),
        };
        Ok(value?)
    }

    /// A warning, if the text is a decimal number that was likely meant in another base.
    pub fn doubt(&self, scalar: Scalar) -> Option<Problem> {
        let has_bases = !matches!(scalar.meaning, Meaning::Coded(Coding::Bcd) | Meaning::Float);
        Problem::leading_zero(self.text, || self.quoted()).filter(|_| has_bases)
    }

    /// Why `value` is not one of the scalar's, if it is not.
    pub fn misfit(&self, scalar: Scalar, value: Int) -> Option<Problem> {
        let (range, name) = (scalar.range(), type_name(self.layout, VariableType::Scalar(scalar)));
        let why = || format!("does not fit {name}, which holds {} to {}", range.low, range.high);
        (!range.contains(value)).then(|| self.refuse(Code::Overflow, &why()))
    }

    pub fn bytes(&self) -> Result<Vec<u8>, Error> {
        let help = "write two hex digits for each byte, such as deadbeef";
        Ok(hex_bytes(self.text).ok_or_else(|| self.refuse(Code::TypeMismatch, "is not bytes").help(help))?)
    }

    /// A variable's value. Given somewhere to put the warning, it cuts an integer that does not fit.
    pub fn variable(&self, ty: VariableType, lossy: Option<&mut Vec<Problem>>) -> Result<Literal, Error> {
        match ty {
            VariableType::Text => Ok(Literal::Bytes(self.text.into())),
            VariableType::List(_) => {
                Err(self.refuse(Code::TypeMismatch, "is one value, and a list takes items").into())
            }
            VariableType::Bytes(wanted) => match (self.bytes()?, wanted) {
                (bytes, Some(wanted)) if bytes.len() as u64 != wanted => {
                    let code = if bytes.len() as u64 > wanted { Code::TooLong } else { Code::WrongArraySize };
                    Err(self.refuse(code, &format!("is {} bytes, not {wanted}", bytes.len())).into())
                }
                (bytes, _) => Ok(Literal::Bytes(bytes)),
            },
            VariableType::Scalar(scalar) => {
                let value = self.scalar(scalar)?;
                match (self.misfit(scalar, value), lossy) {
                    (None, _) => Ok(Literal::Int(value)),
                    (Some(misfit), Some(warnings)) if scalar.meaning == Meaning::Integer => {
                        let cut = value.bits(0, scalar.bits, scalar.signed);
                        warnings.push(Problem::new(Code::ValueCut, format!("{}; cut to {cut}", misfit.why)));
                        Ok(Literal::Int(cut))
                    }
                    (Some(misfit), _) => Err(misfit.into()),
                }
            }
        }
    }
}
