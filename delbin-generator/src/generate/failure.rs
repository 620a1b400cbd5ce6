//! Checks, and where their errors go.

use delbin_core::layout::{Binary, FieldId, Op, Range};
use delbin_core::program::{Action, Check, Effect, Evidence, Expr, Step};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote};
use syn::Lifetime;

use super::number::{Native, Tier, inferred, size};
use super::printer::Printer;
use super::programs::shared;
use super::tables::kind;

impl Printer<'_> {
    /// Leaves the innermost attempt or else the function, with a `Result`.
    pub fn leave(&self, result: TokenStream) -> TokenStream {
        let label = self.label();
        if self.attempts == 0 { quote!(return #result;) } else { quote!(break #label #result;) }
    }

    fn label(&self) -> Lifetime {
        Lifetime::new(&format!("'attempt{}", self.attempts), Span::call_site())
    }

    pub fn attempt(&mut self, body: &[Step], otherwise: &[Step], fails: bool) -> TokenStream {
        let (first, outcome) = self.ending_in_call(body).unwrap_or_else(|| {
            self.attempts += 1;
            let (label, body) = (self.label(), self.block(body));
            self.attempts -= 1;
            (quote!(let outcome: __rt::Result<()> = #label: { #body __rt::Ok(()) };), quote!(outcome))
        });
        let otherwise = self.block(otherwise);
        let leave = fails.then(|| self.leave(quote!(__rt::Err(error))));
        quote!(#first if let __rt::Err(error) = #outcome { #otherwise #leave })
    }

    /// Most attempts are a write and then a call, which need no block to leave.
    fn ending_in_call(&mut self, body: &[Step]) -> Option<(TokenStream, TokenStream)> {
        let [writes @ .., Step { action: Action::Call(index), .. }] = body else { return None };
        let call = self.subject.call(&shared(*index), &self.subject.methods.shared[*index])?;
        let is_write =
            |step: &Step| matches!(step.action, Action::Write(..) | Action::Fill(..) | Action::Copy(..));
        writes.iter().all(is_write).then(|| (self.block(writes), call))
    }

    /// A check, which is made only if `applies` holds.
    pub fn check(&mut self, field: FieldId, check: &Check, applies: Option<&Expr>) -> TokenStream {
        let ty = self.subject.ty;
        let path = match check.evidence {
            Evidence::Variable(id, _) => &ty.variables[id].item.name,
            _ => &ty.fields[field].path,
        };
        let mut fails = self.negated(&check.holds);
        if let Some(applies) = applies.map(|it| self.expr(it, Tier::Bool)) {
            fails = quote!(#applies && #fails);
        }
        let uncut = match check.effect {
            Effect::Warn if !self.lossy => return TokenStream::new(),
            Effect::Warn => {
                let (kind, why) = (kind(check.code), &*check.why);
                return quote!(if #fails { __rt::warn(&mut lossy, #kind, #path, #why); });
            }
            Effect::Cut(warning) if self.lossy => {
                Some(kind(warning)).map(|kind| quote!(&& !__rt::cut(&mut lossy, #kind, #path)))
            }
            Effect::Cut(_) | Effect::Stop | Effect::Fault | Effect::Invalid => None,
        };
        let error = self.error(path, check);
        let leave = self.leave(error);
        quote!(if #fails #uncut { #leave })
    }

    fn error(&mut self, path: &str, check: &Check) -> TokenStream {
        let subject = self.subject;
        let hexadecimal = matches!(check.evidence, Evidence::Values(..) | Evidence::Bytes(..));
        let site = |path| subject.cx.tables.borrow_mut().site(check.code, path, &check.why, hexadecimal);
        let offset = check.offset.as_ref().map_or(quote!(__rt::NONE), |offset| self.evidence(offset));
        let (method, numbers) = match &check.evidence {
            Evidence::Run(fields, room) => {
                let fields = fields.iter().map(|(id, len)| (site(&subject.ty.fields[*id].path), size(*len)));
                let mut fields: Vec<_> = fields.map(|(site, len)| quote!((#site, #len))).collect();
                let (last, room) = (fields.pop(), self.evidence(unclamped(room)));
                return quote!(__rt::first_missing(&[#(#fields),*], #last, #offset, #room));
            }
            Evidence::Found(found) | Evidence::Variable(_, found) => {
                (quote!(found), vec![self.evidence(found)])
            }
            Evidence::Sizes(a, b) if [a, b].iter().all(|it| !it.range().low.is_negative()) => {
                (quote!(sizes), vec![self.evidence(unclamped(a)), self.evidence(unclamped(b))])
            }
            Evidence::Sizes(a, b) | Evidence::Values(a, b) => {
                (quote!(differs), vec![self.evidence(a), self.evidence(b)])
            }
            Evidence::Bytes(a, b)
                if a.len == b.len && a.len.constant().is_some_and(|len| len <= 8.into()) =>
            {
                (quote!(bytes_differ), vec![self.slice(a), self.slice(b)])
            }
            Evidence::Bytes(..) | Evidence::None => (quote!(at), Vec::new()),
        };
        let site = site(path);
        let numbers = numbers.into_iter().map(inferred);
        if check.offset.is_none() && !matches!(&*method.to_string(), "at" | "bytes_differ") {
            let method = format_ident!("only_{method}");
            return quote!(#site.#method(#(#numbers),*));
        }
        let offset = inferred(offset);
        quote!(#site.#method(#offset #(, #numbers)*))
    }

    /// A number of an error, as an `i128`.
    fn evidence(&mut self, number: &Expr) -> TokenStream {
        if let Some(small) = number.constant().and_then(|it| it.to_u64()) {
            return size(small);
        }
        if let Op::Binary(Binary::Add, a, b) = number.op()
            && [a, b].iter().all(|it| Native::of(&[it.range()]).is_some_and(|native| native.bits <= 64))
        {
            // By their types alone, this cannot overflow.
            let (a, b) = (self.evidence(a), self.evidence(b));
            return quote!(#a + #b);
        }
        if number.range().within(Range::of_bits(128, true)) {
            return self.bare(number, Native::I128);
        }
        let exact = self.bare(number, Tier::Exact);
        quote!(__rt::narrow(#exact))
    }
}

/// The runtime takes a negative size as 0 by itself.
fn unclamped(size: &Expr) -> &Expr {
    match size.op() {
        Op::Binary(Binary::Max, size, zero) if zero.is(0) && size.range().within(Native::I64.range()) => size,
        _ => size,
    }
}
