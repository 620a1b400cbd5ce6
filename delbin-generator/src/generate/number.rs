//! The Rust types that expressions are computed in.

use delbin_core::layout::{Int, Range};
use proc_macro2::{Delimiter, Ident, Literal, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};

/// One of Rust's integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Native {
    pub bits: u32,
    pub signed: bool,
}

impl Native {
    pub const U8: Self = Self::holding(8, false);
    pub const U32: Self = Self::holding(32, false);
    pub const U64: Self = Self::holding(64, false);
    pub const I64: Self = Self::holding(64, true);
    pub const U128: Self = Self::holding(128, false);
    pub const I128: Self = Self::holding(128, true);

    /// The narrowest that has at least that many bits.
    pub const fn holding(bits: u32, signed: bool) -> Self {
        Self { bits: if bits < 8 { 8 } else { bits.next_power_of_two() }, signed }
    }

    /// The narrowest that expressions are computed in and that holds all of these.
    pub fn of(ranges: &[Range]) -> Option<Self> {
        let mut natives = [Self::U32, Self::U64, Self::I64, Self::I128, Self::U128].into_iter();
        natives.find(|native| ranges.iter().all(|range| range.within(native.range())))
    }

    pub fn range(self) -> Range {
        Range::of_bits(self.bits, self.signed)
    }

    /// The runtime's function `name_u32`, or whichever suits.
    pub fn function(self, name: &str) -> Ident {
        format_ident!("{name}_u{}", self.bits)
    }

    /// The low bits of `value`.
    pub fn literal(self, value: Int) -> TokenStream {
        let value = value.bits(0, self.bits, self.signed);
        let name = self.to_token_stream();
        let text = match value.to_i128() {
            Some(small @ ..4096) => format!("{}_{name}", small.unsigned_abs()),
            _ => format!("{:#X}_{name}", value.low()),
        };
        let digits: Literal = text.parse().expect("digits and a suffix are a literal");
        if value.is_negative() { quote!((-#digits)) } else { quote!(#digits) }
    }
}

impl ToTokens for Native {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        format_ident!("{}{}", if self.signed { "i" } else { "u" }, self.bits).to_tokens(tokens);
    }
}

/// The type of a computed value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    Bool,
    Usize,
    Native(Native),
    /// The runtime's `Int`, which holds any value.
    Exact,
}

impl Tier {
    /// The narrowest that holds all of these.
    pub fn of(ranges: &[Range]) -> Self {
        Native::of(ranges).map_or(Tier::Exact, Tier::Native)
    }

    /// Its name, given the path of the runtime's hidden items.
    pub fn name(self, runtime: &TokenStream) -> TokenStream {
        match self {
            Tier::Bool => quote!(bool),
            Tier::Usize => quote!(usize),
            Tier::Native(native) => quote!(#native),
            Tier::Exact => quote!(#runtime::Int),
        }
    }

    pub fn literal(self, value: Int) -> TokenStream {
        match self {
            Tier::Bool => (!value.is_zero()).to_token_stream(),
            Tier::Usize => match value.to_u64() {
                Some(small @ ..=0xFFFF_FFFF) => size(small),
                Some(large) => quote!((#large as usize)),
                None => quote!(usize::MAX),
            },
            Tier::Native(native) => native.literal(value),
            Tier::Exact if value.is_negative() && value.to_i128().is_none() => {
                let low = Native::U128.literal(value);
                quote!(__rt::Int::MIN.or(__rt::Int::unsigned(#low)))
            }
            Tier::Exact => {
                let native = Native::holding(128, value.is_negative());
                Value::native(native.literal(value), native).to(Tier::Exact)
            }
        }
    }
}

impl From<Native> for Tier {
    fn from(native: Native) -> Self {
        Tier::Native(native)
    }
}

/// A length or an offset, as a literal without a type.
pub fn size(value: u64) -> TokenStream {
    Literal::u64_unsuffixed(value).to_token_stream()
}

/// The code without parentheses around all of it.
pub fn unwrapped(code: TokenStream) -> TokenStream {
    let mut tokens = code.clone().into_iter();
    match (tokens.next(), tokens.next()) {
        (Some(TokenTree::Group(group)), None) if group.delimiter() == Delimiter::Parenthesis => {
            group.stream()
        }
        _ => code,
    }
}

/// An argument without the type of its last cast, which the parameter gives.
pub fn inferred(argument: TokenStream) -> TokenStream {
    match &Vec::from_iter(argument.clone())[..] {
        [value @ .., TokenTree::Ident(cast), _]
            if cast == "as" && value.iter().all(|it| it.to_string() != "+") =>
        {
            quote!(#(#value)* as _)
        }
        _ => argument,
    }
}

/// Code that computes a value. It can stand beside any operator.
#[derive(Clone)]
pub struct Value {
    pub code: TokenStream,
    pub tier: Tier,
}

impl Value {
    pub fn new(code: TokenStream, tier: Tier) -> Self {
        Self { code, tier }
    }

    pub fn native(code: TokenStream, native: Native) -> Self {
        Self::new(code, native.into())
    }

    /// The value in another type: its low bits if that is narrower, and as a `bool` whether it is not zero.
    pub fn to(self, tier: impl Into<Tier>) -> TokenStream {
        let (Value { code, tier: from }, tier) = (self, tier.into());
        match (from, tier) {
            _ if from == tier => code,
            (Tier::Exact, Tier::Bool) => quote!((!#code.is_zero())),
            (_, Tier::Bool) => quote!((#code != 0)),
            (Tier::Exact, _) => Value::native(quote!(#code.low()), Native::U128).to(tier),
            (Tier::Native(Native { signed: true, .. }), Tier::Exact) => {
                let wide = Value::new(code, from).bare(Native::I128);
                quote!(__rt::Int::signed(#wide))
            }
            (_, Tier::Exact) => {
                let wide = Value::new(code, from).bare(Native::U128);
                quote!(__rt::Int::unsigned(#wide))
            }
            (_, Tier::Usize) => quote!((#code as usize)),
            (_, Tier::Native(native)) => quote!((#code as #native)),
        }
    }

    /// The same where it stands alone.
    pub fn bare(self, tier: impl Into<Tier>) -> TokenStream {
        unwrapped(self.to(tier))
    }

    /// The `bits` bits from bit `shift` up, sign-extended if `signed`.
    pub fn bits(self, shift: u32, bits: u32, signed: bool) -> Value {
        if bits == 0 || shift + bits > 128 {
            let exact = self.to(Tier::Exact);
            return Value::new(quote!(#exact.bits(#shift, #bits, #signed)), Tier::Exact);
        }
        let native = Native::holding(shift + bits, signed);
        let mut code = self.to(native);
        for (operator, count) in [(quote!(<<), native.bits - shift - bits), (quote!(>>), native.bits - bits)]
        {
            if count > 0 {
                let count = size(count.into());
                code = quote!((#code #operator #count));
            }
        }
        Value::native(code, native)
    }
}
