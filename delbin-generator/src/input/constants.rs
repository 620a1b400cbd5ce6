//! The values of Rust's constant expressions, by Rust's rules: a macro cannot ask the compiler.

use std::collections::BTreeMap;

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{BinOp, Error, Expr, Lit, Result, Token, Type, UnOp};

/// A type of integer. `usize` counts as 64 bits, and generated code asserts that Rust gets the same values.
#[derive(Clone, Copy)]
pub struct Integer {
    bits: u32,
    signed: bool,
}

impl Integer {
    pub const USIZE: Self = Self { bits: 64, signed: false };
    const BYTE: Self = Self { bits: 8, signed: false };
    const U32: Self = Self { bits: 32, signed: false };

    pub fn named(name: &str) -> Option<Self> {
        let (sign, width) = name.split_at_checked(1)?;
        let bits = if width == "size" { 64 } else { width.parse().ok()? };
        (matches!(sign, "u" | "i") && matches!(bits, 8 | 16 | 32 | 64 | 128))
            .then_some(Self { bits, signed: sign == "i" })
    }

    fn of(ty: &Type) -> Option<Self> {
        Self::named(&ty.to_token_stream().to_string())
    }

    fn wrap(self, number: i128) -> i128 {
        let moved = number << (128 - self.bits);
        if self.signed { moved >> (128 - self.bits) } else { (moved as u128 >> (128 - self.bits)) as i128 }
    }
}

/// What a constant holds.
#[derive(Clone)]
pub enum Value {
    /// A `u128` is kept as its bits. A literal has no type until it meets one.
    Number(i128, Option<Integer>),
    Bytes(Vec<u8>),
    Text(String),
    /// A float or a `bool`, as the layout language writes it.
    Word(String),
}

impl Value {
    /// The same in the layout language.
    pub fn text(&self) -> String {
        let escaped = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02X}")).collect::<String>();
        match self {
            Value::Number(number, Some(Integer { signed: false, .. })) => (*number as u128).to_string(),
            Value::Number(number, _) => number.to_string(),
            Value::Bytes(bytes) => format!("@hex(\"{}\")", escaped(bytes)),
            Value::Text(text) => format!("{text:?}"),
            Value::Word(word) => word.clone(),
        }
    }
}

/// The constants of a module, and the values of its enums, by their paths.
#[derive(Default)]
pub struct Constants {
    pub written: BTreeMap<String, (Option<Integer>, Written)>,
    /// Those that were asked for. `None` stands for one that is being worked out.
    pub known: BTreeMap<String, Option<Value>>,
}

#[derive(Clone)]
pub enum Written {
    Expression(TokenStream),
    /// One more than that constant, or else 0.
    After(Option<String>),
}

fn unknown(tokens: impl ToTokens) -> Error {
    let help = "it reads literals, operators, casts, and the constants and enums of its own module";
    Error::new_spanned(tokens, format!("`delbin::layout` cannot work out this value\nhelp: {help}"))
}

impl Constants {
    pub fn declare(&mut self, name: String, ty: &Type, value: TokenStream) {
        self.written.insert(name, (Integer::of(ty), Written::Expression(value)));
    }

    /// The value of a constant, which is used at `user`.
    pub fn named(&mut self, name: &str, user: &dyn ToTokens) -> Result<Value> {
        if let Some(known) = self.known.get(name) {
            return known
                .clone()
                .ok_or_else(|| Error::new_spanned(user, format!("`{name}` depends on itself")));
        }
        let (ty, written) = self.written.get(name).cloned().ok_or_else(|| unknown(user))?;
        if self.known.values().filter(|it| it.is_none()).count() > 64 {
            return Err(Error::new_spanned(user, "constants depend on each other more than 64 deep"));
        }
        self.known.insert(name.into(), None);
        let value = match written {
            Written::Expression(tokens) => self.tokens(tokens, ty),
            Written::After(None) => Ok(Value::Number(0, ty)),
            Written::After(Some(before)) => self.named(&before, user).and_then(|before| match before {
                Value::Number(number, _) => Ok(Value::Number(number.wrapping_add(1), ty)),
                _ => Err(unknown(user)),
            }),
        };
        self.known.remove(name);
        value.inspect(|value| _ = self.known.insert(name.into(), Some(value.clone())))
    }

    /// Arrays are taken apart here, since `syn` reads them only with a feature that is slow to compile.
    fn tokens(&mut self, tokens: TokenStream, ty: Option<Integer>) -> Result<Value> {
        let all = Vec::from_iter(tokens.clone());
        let list = match &all[..] {
            [TokenTree::Punct(_), TokenTree::Group(list)] | [TokenTree::Group(list)] => Some(list),
            _ if all.len() > 256 => return Err(unknown(tokens)),
            _ => None,
        };
        let Some(list) = list.filter(|list| list.delimiter() == Delimiter::Bracket) else {
            return self.value(&syn::parse2(tokens.clone()).map_err(|_| unknown(tokens))?, ty);
        };
        let mut count = 1;
        let elements = match Punctuated::<Expr, Token![;]>::parse_terminated.parse2(list.stream()) {
            Ok(pair) if pair.len() == 2 => {
                count = self.number(&pair[1], Some(Integer::USIZE))?.0;
                Vec::from_iter(pair.into_iter().take(1))
            }
            _ => Vec::from_iter(Punctuated::<Expr, Token![,]>::parse_terminated.parse2(list.stream())?),
        };
        let bytes = elements.iter().map(|element| {
            u8::try_from(self.number(element, Some(Integer::BYTE))?.0).map_err(|_| unknown(element))
        });
        let bytes = bytes.collect::<Result<Vec<_>>>()?;
        (0..=1 << 20)
            .contains(&count)
            .then(|| Value::Bytes(bytes.repeat(count as usize)))
            .ok_or(unknown(tokens))
    }

    pub fn number(&mut self, expr: &Expr, ty: Option<Integer>) -> Result<(i128, Option<Integer>)> {
        match self.value(expr, ty)? {
            Value::Number(number, ty) => Ok((number, ty)),
            _ => Err(unknown(expr)),
        }
    }

    /// `ty` is the type that the context asks for.
    fn value(&mut self, expr: &Expr, ty: Option<Integer>) -> Result<Value> {
        let wrapped =
            |number, ty: Option<Integer>| Value::Number(ty.map_or(number, |ty| ty.wrap(number)), ty);
        Ok(match expr {
            Expr::Group(syn::ExprGroup { expr, .. })
            | Expr::Paren(syn::ExprParen { expr, .. })
            | Expr::Reference(syn::ExprReference { expr, .. }) => self.value(expr, ty)?,
            Expr::Lit(literal) => match &literal.lit {
                Lit::Int(it) if it.suffix().starts_with('f') => {
                    Value::Word(format!("{}.0", it.base10_digits()))
                }
                Lit::Int(it) => {
                    Value::Number(it.base10_parse::<u128>()? as i128, Integer::named(it.suffix()).or(ty))
                }
                Lit::Byte(it) => Value::Number(it.value().into(), Some(Integer::BYTE)),
                Lit::Char(it) => Value::Number(u32::from(it.value()).into(), Some(Integer::U32)),
                Lit::ByteStr(it) => Value::Bytes(it.value()),
                Lit::Str(it) => Value::Text(it.value()),
                Lit::Bool(it) => Value::Word(it.value.to_string()),
                Lit::Float(it) => Value::Word(format!("{:?}", it.base10_parse::<f64>()?)),
                _ => return Err(unknown(expr)),
            },
            Expr::Path(path) => {
                let name = path_text(path);
                match name.split_once("::").and_then(|(ty, name)| Some((Integer::named(ty)?, name))) {
                    Some((ty, "BITS")) => Value::Number(ty.bits.into(), Some(Integer::U32)),
                    Some((ty, limit @ ("MIN" | "MAX"))) => {
                        let least = i128::from(ty.signed) << (ty.bits - 1);
                        wrapped(if limit == "MIN" { least } else { !least }, Some(ty))
                    }
                    _ => self.named(&name, expr)?,
                }
            }
            Expr::Unary(unary) => match (&unary.op, self.value(&unary.expr, ty)?) {
                (UnOp::Deref(_), value) => value,
                (UnOp::Neg(_), Value::Number(number, ty)) => wrapped(number.wrapping_neg(), ty),
                (UnOp::Neg(_), Value::Word(word)) => Value::Word(format!("-{word}")),
                (UnOp::Not(_), Value::Number(number, ty)) => wrapped(!number, ty),
                _ => return Err(unknown(expr)),
            },
            Expr::Cast(cast) => {
                let ty = Integer::of(&cast.ty).ok_or_else(|| unknown(expr))?;
                wrapped(self.number(&cast.expr, None)?.0, Some(ty))
            }
            Expr::Binary(binary) => {
                let is_shift = matches!(binary.op, BinOp::Shl(_) | BinOp::Shr(_));
                let (a, left) = self.number(&binary.left, ty)?;
                let (b, right) = self.number(&binary.right, left.filter(|_| !is_shift))?;
                let ty = left.or(right.filter(|_| !is_shift));
                wrapped(apply(&binary.op, a, b, ty).ok_or_else(|| unknown(expr))?, ty)
            }
            Expr::Call(call) if call.args.len() == 1 => {
                let name = path_text(&call.func);
                let order =
                    name.split_once("::from_").and_then(|(ty, rest)| Some((Integer::named(ty)?, rest)));
                let (Some((ty, order @ ("le_bytes" | "be_bytes"))), Value::Bytes(mut bytes)) =
                    (order, self.value(&call.args[0], None)?)
                else {
                    return Err(unknown(expr));
                };
                if order == "le_bytes" {
                    bytes.reverse();
                }
                wrapped(bytes.into_iter().fold(0, |high, low| high << 8 | i128::from(low)), Some(ty))
            }
            _ => return Err(unknown(expr)),
        })
    }
}

fn path_text(path: &dyn ToTokens) -> String {
    path.to_token_stream().to_string().replace(' ', "").replace("r#", "").trim_start_matches("self::").into()
}

/// Rust itself refuses an overflow.
fn apply(op: &BinOp, a: i128, b: i128, ty: Option<Integer>) -> Option<i128> {
    let is_unsigned = ty.is_some_and(|ty| !ty.signed);
    Some(match op {
        BinOp::Add(_) => a.wrapping_add(b),
        BinOp::Sub(_) => a.wrapping_sub(b),
        BinOp::Mul(_) => a.wrapping_mul(b),
        BinOp::Div(_) if is_unsigned => (a as u128).checked_div(b as u128)? as i128,
        BinOp::Rem(_) if is_unsigned => (a as u128).checked_rem(b as u128)? as i128,
        BinOp::Shr(_) if is_unsigned => (a as u128).checked_shr(b.try_into().ok()?)? as i128,
        BinOp::Div(_) => a.checked_div(b)?,
        BinOp::Rem(_) => a.checked_rem(b)?,
        BinOp::Shr(_) => a.checked_shr(b.try_into().ok()?)?,
        BinOp::Shl(_) => a.checked_shl(b.try_into().ok()?)?,
        BinOp::BitAnd(_) => a & b,
        BinOp::BitOr(_) => a | b,
        BinOp::BitXor(_) => a ^ b,
        _ => return None,
    })
}
