//! Expressions as Rust.

use delbin_core::layout::{Binary, Op, Range, Unary, VariableType};
use delbin_core::program::{Expr, Holds, Member, Operand, Origin, Slice};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

use super::context::{byte_string, ident};
use super::locals::Held;
use super::number::{Native, Tier, Value, inferred, size, unwrapped};
use super::printer::Printer;

impl Printer<'_> {
    /// The expression's value in `tier`, or its low bits if that is too narrow. It can stand beside any operator.
    pub fn expr(&mut self, expr: &Expr, tier: Tier) -> TokenStream {
        match expr.op() {
            Op::Const(value) => tier.literal(*value),
            Op::Select(condition, yes, no) => {
                let (condition, a, b) =
                    (self.expr(condition, Tier::Bool), self.expr(yes, tier), self.expr(no, tier));
                match tier {
                    Tier::Bool if no.is(0) => quote!((#condition && #a)),
                    Tier::Bool if yes.is(1) => quote!((#condition || #b)),
                    _ => {
                        let [condition, a, b] = [condition, a, b].map(unwrapped);
                        quote!((if #condition { #a } else { #b }))
                    }
                }
            }
            Op::Binary(Binary::Add, a, b) if tier == Tier::Usize => {
                let (a, b) = (self.offset(a), self.offset(b));
                quote!(__rt::add(#a, #b))
            }
            Op::Leaf(_) | Op::Unary(..) | Op::Binary(..) | Op::Fits(..) => self.value(expr).to(tier),
        }
    }

    /// The same where it stands alone.
    pub fn bare(&mut self, expr: &Expr, tier: impl Into<Tier>) -> TokenStream {
        unwrapped(self.expr(expr, tier.into()))
    }

    /// An offset or a length that the program has checked against some slice.
    pub fn usize(&mut self, expr: &Expr) -> TokenStream {
        self.bare(expr, Tier::Usize)
    }

    /// The same as an argument.
    pub fn offset(&mut self, expr: &Expr) -> TokenStream {
        inferred(self.usize(expr))
    }

    /// Whether a condition is false. It can stand beside `&&`.
    pub fn negated(&mut self, condition: &Expr) -> TokenStream {
        if let Op::Binary(Binary::Eq, flag, zero) = condition.op()
            && zero.is(0)
            && flag.range() == Range::BOOL
        {
            return self.expr(flag, Tier::Bool);
        }
        if let Op::Binary(op, a, b) = condition.op()
            && let Some([_, opposite]) = comparison(*op)
            && let Some(comparison) = self.compare(a, opposite, b)
        {
            return comparison;
        }
        let holds = self.expr(condition, Tier::Bool);
        quote!(!#holds)
    }

    /// A comparison of Rust's integers; `None` if they cannot hold both sides.
    fn compare(&mut self, a: &Expr, operator: TokenStream, b: &Expr) -> Option<TokenStream> {
        let native = Native::of(&[a.range(), b.range()])?;
        let (a, b) = (self.operand_of(a, native), self.operand_of(b, native));
        Some(quote!(#a #operator #b))
    }

    /// An operand whose type Rust can infer from the rest of its operation.
    fn operand_of(&mut self, operand: &Expr, native: Native) -> TokenStream {
        let small = operand.constant().and_then(|it| it.to_u64()).filter(|it| *it < 4096);
        small.map_or_else(|| self.expr(operand, native.into()), size)
    }

    /// The expression in a type that holds it.
    pub fn value(&mut self, expr: &Expr) -> Value {
        match expr.op() {
            Op::Leaf(operand) => self.operand(operand),
            Op::Unary(op, a) => self.unary(*op, a),
            Op::Binary(op, a, b) => {
                self.native_binary(*op, a, b, expr.range()).unwrap_or_else(|| self.exact_binary(*op, a, b))
            }
            Op::Fits(op, a, b) => {
                let (a, b, checked) =
                    (self.expr(a, Tier::Exact), self.bare(b, Tier::Exact), method("checked_", *op));
                Value::new(quote!(#a.#checked(#b).is_some()), Tier::Bool)
            }
            Op::Const(_) | Op::Select(..) => {
                let tier = if expr.range() == Range::BOOL { Tier::Bool } else { Tier::of(&[expr.range()]) };
                Value::new(self.expr(expr, tier), tier)
            }
        }
    }

    fn unary(&mut self, op: Unary, operand: &Expr) -> Value {
        let (prefix, coding, tier) = match op {
            Unary::Bits { shift, bits, signed } => return self.value(operand).bits(shift, bits, signed),
            Unary::Encode(coding) => ("to", coding, Tier::Exact),
            Unary::Decode(coding) => ("decode", coding, Tier::Exact),
            Unary::IsValid(coding) => ("is", coding, Tier::Bool),
            Unary::VarintLen => {
                let bytes = self.expr(operand, Tier::Exact);
                return Value::new(quote!(#bytes.varint_len()), Tier::Exact);
            }
        };
        let (name, arguments) = coding.call();
        let (operand, method) = (self.expr(operand, Tier::Exact), format_ident!("{prefix}_{name}"));
        Value::new(quote!(#operand.#method(#(#arguments),*)), tier)
    }

    /// The operation on Rust's integers; `None` if they cannot hold it.
    fn native_binary(&mut self, op: Binary, a: &Expr, b: &Expr, result: Range) -> Option<Value> {
        use Binary::*;
        if op == Eq && b.is(0) && a.range() == Range::BOOL {
            let negated = self.negated(a);
            return Some(Value::new(quote!((#negated)), Tier::Bool));
        }
        if let Some([operator, _]) = comparison(op) {
            return self.compare(a, operator, b).map(|code| Value::new(quote!((#code)), Tier::Bool));
        }
        let all = [a.range(), b.range(), result];
        let ty = match op {
            // The low bits of these results depend only on the low bits of their operands.
            Add | Sub | Mul | And | Or | Xor | Shl => Native::of(&[result])?,
            Shr => Native::U64,
            AlignUp => all.iter().all(|it| it.within(Native::I64.range())).then_some(Native::I64)?,
            _ => Native::of(&all)?,
        };
        let right = if matches!(op, Shl | Shr) { Native::of(&[b.range()])? } else { ty };
        let (x, y) = (self.expr(a, ty.into()), self.operand_of(b, right));
        let arguments = [x.clone(), y.clone()].map(unwrapped).map(inferred);
        let (plain, wrapping) = (method("", op), method("wrapping_", op));
        let code = match op {
            And => quote!((#x & #y)),
            Or => quote!((#x | #y)),
            Xor => quote!((#x ^ #y)),
            Shl | Shr if !b.range().within(Range::up_to(63)) => {
                quote!((match (#x, #y) { (value, index @ 0..=63) => value.#wrapping(index as u32), _ => 0 }))
            }
            Min | Max | Div | Rem => quote!(__rt::Math::<#ty>::#plain(#(#arguments),*)),
            AlignUp => quote!(__rt::align_up(#(#arguments),*)),
            _ => quote!(#ty::#wrapping(#(#arguments),*)),
        };
        Some(Value::native(code, ty))
    }

    fn exact_binary(&mut self, op: Binary, a: &Expr, b: &Expr) -> Value {
        use Binary::*;
        let (x, y) = (self.expr(a, Tier::Exact), self.expr(b, Tier::Exact));
        let (plain, checked) = (method("", op), method("checked_", op));
        let code = match op {
            Eq => quote!(#x.equals(#y)),
            Ne => quote!((!#x.equals(#y))),
            Lt => quote!(#x.below(#y)),
            Le => quote!((!#y.below(#x))),
            Shr => quote!(#x.shift_right(#y)),
            Min => quote!(#x.least(#y)),
            Max => quote!(#x.greatest(#y)),
            And | Or | Xor => quote!(#x.#plain(#y)),
            Add | Sub | Mul | Div | Rem | Shl | AlignUp => quote!(__rt::or_zero(#x.#checked(#y))),
        };
        Value::new(code, if comparison(op).is_some() { Tier::Bool } else { Tier::Exact })
    }

    fn operand(&mut self, operand: &Operand) -> Value {
        match operand {
            Operand::Local(local) => self.number(Held::Local(*local)),
            Operand::Variable(id, _) | Operand::Scheme(id) => self.number(Held::Variable(*id)),
            Operand::Argument(field, _) => {
                let argument = self.origin(&Origin::Argument(*field));
                self.subject.cx.number(self.subject.innermost(*field), argument)
            }
            Operand::Given(_) => unreachable!("only the interpreter has optional inputs"),
            Operand::Len(Origin::Section(id)) => self.number(Held::SectionLen(*id)),
            Operand::Len(origin) => {
                let bytes = self.origin(origin);
                Value::new(quote!(#bytes.len()), Tier::Usize)
            }
        }
    }

    pub fn origin(&mut self, origin: &Origin) -> TokenStream {
        match origin {
            Origin::Own => self.bytes(),
            Origin::Chunk(_) => quote!(chunk),
            Origin::Argument(field) => self.place(Held::Argument(*field)).expect("the method takes it"),
            Origin::Section(id) => self.section(*id),
            Origin::Variable(id) => as_bytes(self.variable(*id), self.subject.ty.variables[*id].ty),
            Origin::Member(member) => self.list_member(member).0,
            Origin::Constant(bytes) => byte_string(bytes).into_token_stream(),
            Origin::Hash(local) => {
                let hash = self.local(**local);
                quote!(#hash.as_slice())
            }
        }
    }

    /// A member of a list's item: its bytes, or a number of that type.
    pub fn list_member(&mut self, Member { list, item, index }: &Member) -> (TokenStream, VariableType) {
        let cx = self.subject.cx;
        let VariableType::List(id) = self.subject.ty.variables[*list].ty else {
            unreachable!("it is a list")
        };
        let (ty, name) = (cx.layout.lists[id].members[*index].ty, ident(&cx.api.lists[id].members[*index]));
        let nothing = if let VariableType::Scalar(scalar) = ty {
            cx.typed_constant(scalar, 0.into())
        } else {
            quote!(&[])
        };
        let (items, item, value) = (self.variable(*list), self.usize(item), as_bytes(quote!(item.#name), ty));
        (quote!((match __rt::item(#items, #item) { __rt::Some(item) => #value, __rt::None => #nothing })), ty)
    }

    pub fn slice(&mut self, Slice { origin, start, len }: &Slice) -> TokenStream {
        let is_whole = match (origin, len.op()) {
            (Origin::Constant(bytes), _) => len.is(bytes.len()),
            (Origin::Hash(local), Op::Const(len)) => len.to_u64().map(Holds::Hash) == Some(local.holds),
            (_, Op::Leaf(Operand::Len(measured))) => measured == origin,
            _ => false,
        };
        let bytes = self.origin(origin);
        if let Origin::Chunk(at) = origin {
            let is_all = is_whole && *start.op() == Op::Leaf(Operand::Local(**at));
            let (at, start, len) =
                (self.number(Held::Local(**at)).to(Tier::Usize), self.usize(start), self.usize(len));
            return if is_all {
                bytes
            } else {
                quote!(__rt::slice(#bytes, usize::wrapping_sub(#start, #at), #len))
            };
        }
        if start.is(0) && is_whole {
            return bytes;
        }
        let (start, len) = (self.offset(start), self.offset(len));
        quote!(__rt::slice(#bytes, #start, #len))
    }
}

fn as_bytes(input: TokenStream, ty: VariableType) -> TokenStream {
    match ty {
        VariableType::Text => quote!(#input.as_bytes()),
        VariableType::Bytes(Some(_)) => quote!(#input.as_slice()),
        _ => input,
    }
}

/// The operator of a comparison, and its opposite.
fn comparison(op: Binary) -> Option<[TokenStream; 2]> {
    match op {
        Binary::Eq => Some([quote!(==), quote!(!=)]),
        Binary::Ne => Some([quote!(!=), quote!(==)]),
        Binary::Lt => Some([quote!(<), quote!(>=)]),
        Binary::Le => Some([quote!(<=), quote!(>)]),
        _ => None,
    }
}

fn method(prefix: &str, op: Binary) -> Ident {
    format_ident!("{prefix}{}", delbin_core::names::case::snake(&format!("{op:?}")))
}
