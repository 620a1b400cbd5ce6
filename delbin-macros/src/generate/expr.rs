//! Expressions as Rust.

use delbin_core::layout::{Binary, Expr, Fault, Int, Op, Operand, Origin, Range, Slice, Unary, VariableType};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::arguments::argument;
use super::context::byte_string;
use super::number::{Native, Tier, Value};
use super::printer::{Local, Printer};

/// Where an integer is, as arguments for the runtime.
#[derive(Clone)]
pub struct Spot {
    pub start: TokenStream,
    pub width: TokenStream,
    pub big: TokenStream,
    /// The values that `width` can have.
    pub widths: Range,
}

impl Spot {
    /// The unsigned integer that holds the bytes.
    pub fn native(&self) -> Native {
        Native::holding(8 * self.widths.high.low().clamp(1, 16) as u32, false)
    }

    /// Its number of bits, if that is constant.
    fn bits(&self) -> Option<u32> {
        (self.widths.low == self.widths.high).then(|| 8 * self.widths.high.low() as u32)
    }

    pub fn load(&self, bytes: &TokenStream, signed: bool) -> Value {
        let Spot { start, width, big, .. } = self;
        let load = self.native().function("load");
        let whole = Value::native(quote!(__rt::#load(#bytes, #start, #width, #big)), self.native());
        match self.bits() {
            _ if !signed => whole,
            Some(bits) => whole.bits(0, bits, true),
            None => Value::new(quote!(__rt::load(#bytes, #start, #width, #big, true)), Tier::Exact),
        }
    }

    /// Writes a value of type [`Self::native`] into `bytes`, or into some bits of the integer there.
    pub fn store(&self, bits: Option<(u32, u32)>, value: TokenStream) -> TokenStream {
        let Spot { start, width, big, .. } = self;
        let (store, merge) = (self.native().function("store"), self.native().function("merge"));
        match bits {
            None => quote!(__rt::#store(bytes, #start, #width, #big, #value);),
            Some((shift, bits)) => {
                let mask = self.native().literal(Int::mask(bits));
                quote!(__rt::#merge(bytes, #start, #width, #big, (#shift, #mask), #value);)
            }
        }
    }
}

impl Printer<'_> {
    /// The expression's value in `tier`, or its low bits if that is too narrow.
    pub fn expr(&mut self, expr: &Expr, tier: impl Into<Tier>) -> TokenStream {
        let tier = tier.into();
        match expr.op() {
            Op::Const(value) => tier.literal(*value),
            Op::Select(condition, yes, no) => {
                let is_logic = tier == Tier::Bool;
                let (condition, a, b) =
                    (self.condition(condition), self.expr(yes, tier), self.expr(no, tier));
                match (is_logic && no.is(0), is_logic && yes.is(1)) {
                    (true, _) => quote!((#condition && #a)),
                    (_, true) => quote!((#condition || #b)),
                    _ => quote!((if #condition { #a } else { #b })),
                }
            }
            Op::Fail(fault) => {
                // Behind an `if`, so that the code after it is not reported as unreachable.
                let zero = tier.literal(Int::ZERO);
                self.fault(*fault).map_or(zero.clone(), |leave| quote!((if true { #leave } else { #zero })))
            }
            Op::Leaf(_) | Op::Unary(..) | Op::Binary(..) => self.value(expr).to(tier),
        }
    }

    pub fn condition(&mut self, expr: &Expr) -> TokenStream {
        self.expr(expr, Tier::Bool)
    }

    /// An offset or a length that the program has checked against some slice.
    pub fn usize(&mut self, expr: &Expr) -> TokenStream {
        self.expr(expr, Tier::Usize)
    }

    /// The expression in a type that holds it.
    pub fn value(&mut self, expr: &Expr) -> Value {
        match expr.op() {
            Op::Leaf(operand) => self.operand(operand),
            Op::Unary(Unary::Bits { shift, bits, signed }, a) => self.value(a).bits(*shift, *bits, *signed),
            Op::Unary(Unary::ToBcd, a) => self.value(a).through(quote!(to_bcd)),
            Op::Unary(Unary::FromBcd, a) => self.value(a).through(quote!(decode_bcd)),
            Op::Unary(Unary::IsBcd, a) => {
                let digits = self.expr(a, Tier::Exact);
                Value::new(quote!(#digits.is_bcd()), Tier::Bool)
            }
            Op::Binary(op, a, b) => {
                self.native_binary(*op, a, b, expr.range()).unwrap_or_else(|| self.exact_binary(*op, a, b))
            }
            Op::Const(_) | Op::Select(..) | Op::Fail(_) => {
                let tier = Tier::of(&[expr.range()]);
                Value::new(self.expr(expr, tier), tier)
            }
        }
    }

    fn fault(&mut self, fault: Fault) -> Option<TokenStream> {
        self.leave(|printer| printer.error(fault.code, fault.why, false))
    }

    /// The operation on Rust's integers; `None` if they cannot hold it.
    fn native_binary(&mut self, op: Binary, a: &Expr, b: &Expr, result: Range) -> Option<Value> {
        use Binary::*;
        let native =
            |ranges: &[Range]| if let Tier::Native(native) = Tier::of(ranges) { Some(native) } else { None };
        // The low bits of these results depend only on the low bits of their operands.
        let ty = match op {
            Add | Sub | Mul | And | Or | Xor | Shl => native(&[result])?,
            Shr => Native::U64,
            Eq | Ne | Lt | Le | Min | Max => native(&[a.range(), b.range()])?,
            Div | Rem => native(&[a.range(), b.range(), result])?,
            AlignUp => [a.range(), b.range(), result]
                .iter()
                .all(|it| it.within(Native::I64.range()))
                .then_some(Native::I64)?,
        };
        let right = if matches!(op, Shl | Shr) { native(&[b.range()])? } else { ty };
        let (x, y) = (self.expr(a, ty), self.expr(b, right));
        let method = |prefix: &str| format_ident!("{prefix}_{}", format!("{op:?}").to_lowercase());
        let (wrapping, checked) = (method("wrapping"), method("checked"));
        let code = match op {
            Add | Sub | Mul => quote!(#ty::#wrapping(#x, #y)),
            And => quote!((#x & #y)),
            Or => quote!((#x | #y)),
            Xor => quote!((#x ^ #y)),
            Eq => quote!((#x == #y)),
            Ne => quote!((#x != #y)),
            Lt => quote!((#x < #y)),
            Le => quote!((#x <= #y)),
            Min => quote!(({ let (a, b) = (#x, #y); if a < b { a } else { b } })),
            Max => quote!(({ let (a, b) = (#x, #y); if a < b { b } else { a } })),
            Shl | Shr if b.range().within(Range::up_to(63)) => quote!(#ty::#wrapping(#x, #y)),
            Shl | Shr => quote!((match (#x, #y) { (a, b @ 0..=63) => a.#wrapping(b as u32), _ => 0 })),
            Div | Rem => {
                let refusal = self.refusal(op, b).unwrap_or(quote!(0));
                quote!((match #ty::#checked(#x, #y) { __rt::Some(value) => value, __rt::None => #refusal }))
            }
            AlignUp => match self.refusal(op, b) {
                Some(refusal) => {
                    quote!((match (#x, #y) { (a, b @ 1..) => __rt::align_up(a, b), _ => #refusal }))
                }
                None => quote!(__rt::align_up(#x, #y)),
            },
        };
        Some(Value::new(code, if matches!(op, Eq | Ne | Lt | Le) { Tier::Bool } else { ty.into() }))
    }

    /// How to leave if the operation refuses its right operand, unless that cannot be.
    fn refusal(&mut self, op: Binary, right: &Expr) -> Option<TokenStream> {
        let (refused, fault) = op.refuses()?;
        let possible = right.range().low <= refused.high && refused.low <= right.range().high;
        possible.then(|| self.fault(fault))?
    }

    fn exact_binary(&mut self, op: Binary, a: &Expr, b: &Expr) -> Value {
        use Binary::*;
        let (x, y) = (self.expr(a, Tier::Exact), self.expr(b, Tier::Exact));
        let checked = match op {
            Eq => return Value::new(quote!(#x.equals(#y)), Tier::Bool),
            Ne => return Value::new(quote!((!#x.equals(#y))), Tier::Bool),
            Lt => return Value::new(quote!(#x.below(#y)), Tier::Bool),
            Le => return Value::new(quote!(({ let (a, b) = (#x, #y); !b.below(a) })), Tier::Bool),
            Shr => return Value::new(quote!(#x.shift_right(#y)), Tier::Exact),
            And => return Value::new(quote!(#x.and(#y)), Tier::Exact),
            Or => return Value::new(quote!(#x.or(#y)), Tier::Exact),
            Xor => return Value::new(quote!(#x.xor(#y)), Tier::Exact),
            Min => return Value::new(quote!(#x.least(#y)), Tier::Exact),
            Max => return Value::new(quote!(#x.greatest(#y)), Tier::Exact),
            AlignUp => format_ident!("checked_align_up"),
            Add | Sub | Mul | Div | Rem | Shl => {
                format_ident!("checked_{}", format!("{op:?}").to_lowercase())
            }
        };
        let refusal = self.refusal(op, b).map(|leave| {
            let negative = (op == AlignUp).then(|| quote!(|| b.is_negative()));
            quote!(if b.is_zero() #negative { #leave })
        });
        let overflow = self.fault(Fault::OVERFLOW).unwrap_or(quote!(__rt::Int::ZERO));
        let code = quote!(({
            let (a, b) = (#x, #y);
            #refusal
            match a.#checked(b) { __rt::Some(value) => value, __rt::None => #overflow }
        }));
        Value::new(code, Tier::Exact)
    }

    fn operand(&mut self, operand: &Operand) -> Value {
        match operand {
            Operand::Register(register) => self.local(Local::Register(*register)),
            Operand::Variable(id, _) => self.variable(*id),
            Operand::Argument(field, index, _) => {
                let (name, cx, scalar) = (argument(*field), self.subject.cx, self.subject.innermost(*field));
                let Some(index) = index else { return cx.number(scalar, quote!(#name)) };
                let (index, Value { code, tier }) = (self.usize(index), cx.number(scalar, quote!(it)));
                let zero = tier.literal(Int::ZERO);
                Value::new(
                    quote!((match __rt::element(#name, #index) { __rt::Some(it) => #code, __rt::None => #zero })),
                    tier,
                )
            }
            Operand::Given(_) => unreachable!("only the interpreter has optional inputs"),
            Operand::Len(Origin::Section(id)) => self.section_len(*id),
            Operand::Len(origin) => {
                let bytes = self.origin(origin);
                Value::new(quote!(#bytes.len()), Tier::Usize)
            }
            Operand::Load(origin, slot, signed) => {
                self.spot(&slot.start, &slot.width, &slot.big).load(&self.origin(origin), *signed)
            }
            Operand::Same(a, b) => {
                let (a, b) = (self.slice(a), self.slice(b));
                Value::new(quote!(__rt::same(#a, #b)), Tier::Bool)
            }
            Operand::Filled(slice, byte) => {
                let (slice, byte) = (self.slice(slice), self.expr(byte, Native::U8));
                Value::new(quote!(__rt::filled(#slice, #byte)), Tier::Bool)
            }
            Operand::Utf16Len(id) => {
                let text = self.origin(&Origin::Variable(*id));
                Value::new(quote!(__rt::utf16_len(#text)), Tier::Usize)
            }
            Operand::Utf16Unit(id, index) => {
                let (text, index) = (self.origin(&Origin::Variable(*id)), self.usize(index));
                Value::native(quote!(__rt::utf16_unit(#text, #index)), Native::holding(16, false))
            }
        }
    }

    pub fn spot(&mut self, start: &Expr, width: &Expr, big: &Expr) -> Spot {
        Spot {
            start: self.usize(start),
            width: self.usize(width),
            big: self.condition(big),
            widths: width.range(),
        }
    }

    fn origin(&mut self, origin: &Origin) -> TokenStream {
        match origin {
            Origin::Own => quote!(bytes),
            Origin::Argument(field) => quote::ToTokens::into_token_stream(argument(*field)),
            Origin::Section(id) => self.section(*id),
            Origin::Variable(id) => match (self.member(*id), self.subject.ty.variables[*id].ty) {
                (text, VariableType::Text) => quote!(#text.as_bytes()),
                (bytes, VariableType::Bytes(Some(_))) => quote!(#bytes.as_slice()),
                (bytes, _) => bytes,
            },
            Origin::Constant(bytes) => quote::ToTokens::into_token_stream(byte_string(bytes)),
            Origin::Digest(id) => {
                let digest = format_ident!("h{id}");
                quote!(#digest.as_slice())
            }
        }
    }

    pub fn slice(&mut self, Slice { origin, start, len }: &Slice) -> TokenStream {
        let is_whole = match (origin, len.op()) {
            (Origin::Constant(bytes), _) => len.is(bytes.len()),
            (_, Op::Leaf(Operand::Len(measured))) => measured == origin,
            _ => false,
        };
        let bytes = self.origin(origin);
        if start.is(0) && is_whole {
            return bytes;
        }
        let (start, len) = (self.usize(start), self.usize(len));
        quote!(__rt::slice(#bytes, #start, #len))
    }
}
