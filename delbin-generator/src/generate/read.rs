//! What a getter gives: its Rust type, and the code that makes it.

use delbin_core::layout::{FieldId, TypeId};
use delbin_core::names::Form;
use delbin_core::program::{Elements, Expr, Origin, Slice, Value};
use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Subject, ident};
use super::locals::Held;
use super::number::{Native, Tier, size};
use super::printer::Printer;
use super::{Output, docs, formatting};

/// A field's value.
pub struct Read {
    /// Its type, which borrows for `'a` if at all.
    pub ty: TokenStream,
    pub code: TokenStream,
    pub borrows: bool,
    /// Whether the type is `Copy` and `PartialEq`, as iterators are not.
    pub is_plain: bool,
}

impl Read {
    fn owned(ty: TokenStream, code: TokenStream) -> Self {
        Self { ty, code, borrows: false, is_plain: true }
    }

    fn borrowed(ty: TokenStream, code: TokenStream) -> Self {
        Self { ty, code, borrows: true, is_plain: true }
    }
}

impl Subject<'_> {
    /// The type of a value that is not a view, an iterator or a `match`, without any reference.
    pub fn plain_type(self, form: &Form) -> TokenStream {
        let (inner, count) = match form {
            Form::Scalar(scalar) | Form::Let(scalar) => return self.cx.scalar_type(*scalar),
            Form::Owned(id) => return self.cx.type_path(*id),
            Form::Array(count, _, inner) => (self.plain_type(inner), size(*count)),
            Form::Bytes(Some(len)) => (quote!(u8), size(*len)),
            Form::Bytes(None) | Form::View(_) | Form::Elements(_) | Form::Match(_) => return quote!([u8]),
        };
        quote!([#inner; #count])
    }

    fn zero(self, form: &Form) -> TokenStream {
        match form {
            Form::Array(count, _, inner) => {
                let (zero, count) = (self.zero(inner), size(*count));
                quote!([#zero; #count])
            }
            Form::Scalar(scalar) => self.cx.typed_constant(*scalar, 0.into()),
            _ => unreachable!("only scalars are decoded"),
        }
    }
}

impl Printer<'_> {
    /// Reads a field that is present, after its getter's steps. The enum of a `match` goes to `out`.
    pub fn read(&mut self, field: FieldId, form: &Form, value: &Value, out: &mut Output) -> Read {
        let ty = self.subject.plain_type(form);
        match (form, value) {
            (Form::Scalar(scalar) | Form::Let(scalar), Value::Number(number)) => {
                Read::owned(ty, self.subject.cx.typed(*scalar, self.value(number)))
            }
            (_, Value::Text(start, len, fill)) => {
                let (bytes, fill) = (self.own(start, len), self.bare(fill, Native::U8));
                Read::borrowed(quote!(::core::option::Option<&'a str>), quote!(__rt::text(#bytes, #fill)))
            }
            (Form::Owned(of), Value::Bytes(start, _)) => {
                let from_bytes = self.subject.cx.unchecked(&self.subject.cx.layout.types[*of], "from_bytes");
                let (bytes, start) = (self.bytes(), self.usize(start));
                Read::owned(ty.clone(), quote!(#ty::#from_bytes(__rt::array(#bytes, #start))))
            }
            (Form::Bytes(None), Value::Bytes(start, len)) => {
                Read::borrowed(quote!(&'a #ty), self.own(start, len))
            }
            (Form::Bytes(_), Value::Bytes(start, _)) => self.part(ty, start),
            (Form::Array(_, element, inner), Value::Elements(elements)) if inner.is_decoded() => {
                Read::owned(ty, self.decode(self.subject.zero(form), *element, inner, elements, out))
            }
            (Form::Array(..), Value::Elements(elements)) => self.part(ty, &elements.bounds[0]),
            (Form::Elements(element), Value::Elements(elements)) => self.elements(*element, elements, out),
            (_, Value::View(id, start, len, inputs)) => {
                let bytes = self.own(start, len);
                self.nested_view(*id, bytes, inputs)
            }
            (_, Value::Choice(arms)) => self.choice(field, arms, out),
            _ => unreachable!("{form:?} is not made from {value:?}"),
        }
    }

    fn own(&mut self, start: &Expr, len: &Expr) -> TokenStream {
        self.slice(&Slice { origin: Origin::Own, start: start.clone(), len: len.clone() })
    }

    /// Borrows an array at a constant offset.
    fn part(&mut self, ty: TokenStream, start: &Expr) -> Read {
        let start = self.usize(start);
        let (owner, whole) = (&self.owner, size(self.subject.ty.min_size));
        Read::borrowed(quote!(&'a #ty), quote!(__rt::part::<#ty, #start, #whole>(&#owner.bytes)))
    }

    fn nested_view(&mut self, id: TypeId, bytes: TokenStream, inputs: &[Expr]) -> Read {
        let cx = self.subject.cx;
        let tiers = Held::inputs(&cx.api.methods[id].frame).map(|held| held.tier(&cx.layout.types[id]));
        let inputs = inputs.iter().zip(tiers).map(|(input, tier)| self.bare(input, tier));
        let path = cx.type_path(id);
        Read::borrowed(quote!(#path<'a>), quote!(#path::__locate(#bytes #(, #inputs)*)))
    }

    /// Statements that find the element at `start`, `index` and `limit`; its value; and its size.
    fn element(
        &mut self,
        id: FieldId,
        form: &Form,
        elements: &Elements,
        out: &mut Output,
    ) -> (TokenStream, Read, TokenStream) {
        let program = &elements.element.program;
        let mut found = TokenStream::new();
        for (local, given) in elements.inputs.into_iter().zip([quote!(start), quote!(index), quote!(limit)]) {
            if program.needs.locals.contains(&local) {
                let name = self.bind(Held::Local(local));
                let ty = Held::Local(local).rust_type(self.subject.ty, &quote!(__rt));
                found.extend(quote!(let #name = #given as #ty;));
            }
        }
        let (steps, len) = self.program(program, Tier::Usize);
        (quote!(#found #steps), self.read(id, form, &elements.element.value, out), len)
    }

    /// An array of scalars, by value.
    fn decode(
        &mut self,
        zeros: TokenStream,
        id: FieldId,
        form: &Form,
        elements: &Elements,
        out: &mut Output,
    ) -> TokenStream {
        let [start, limit, _] = elements.bounds.each_ref().map(|it| self.usize(it));
        let (found, Read { code, .. }, len) = self.element(id, form, elements, out);
        quote!({
            let (mut start, mut index, limit): (usize, usize, usize) = (#start, 0, #limit);
            let mut array = #zeros;
            let mut rest = array.as_mut_slice();
            while let [first, others @ ..] = rest {
                #found
                *first = #code;
                (start, index, rest) = (start.wrapping_add(#len), index.wrapping_add(1), others);
            }
            array
        })
    }

    fn elements(&mut self, id: FieldId, elements: &Elements, out: &mut Output) -> Read {
        let subject @ Subject { cx, ty, .. } = self.subject;
        // A function pointer captures nothing, so what the view does not keep travels beside it.
        let needs = &elements.element.program.needs;
        let locals = needs.locals.iter().filter(|local| !elements.inputs.contains(local));
        let needed = Held::inputs(needs).chain(locals.copied().map(Held::Local));
        let carried: Vec<_> = needed.filter(|held| !subject.kept.given.contains_key(held)).collect();

        let (path, owner) = (subject.path(), &self.owner);
        let mut owner_type = if ty.owned { quote!(&'a #path) } else { quote!(#path<'a>) };
        let mut owner = if ty.owned { quote!(#owner) } else { quote!(*#owner) };
        let this = if ty.owned { quote!(this) } else { quote!(ref this) };
        let mut inner = subject.reader(quote!(this));
        let (mut pattern, mut taken, mut kept) = (quote!(&mut #this), quote!(), quote!());
        if !carried.is_empty() {
            let types = carried.iter().map(|held| held.rust_type(ty, &cx.runtime()));
            let values = carried.iter().map(|held| self.kept_number(*held));
            let mut names = Vec::new();
            for (held, nth) in carried.iter().zip((1..).map(syn::Index::from)) {
                let name = inner.bind(*held);
                let is_memo = matches!(held, Held::Local(local) if elements.memos.contains(local));
                kept.extend(is_memo.then(|| quote!(owner.#nth = #name;)));
                names.push(if is_memo { quote!(mut #name) } else { quote!(#name) });
            }
            owner_type = quote!((#owner_type, #(#types),*));
            owner = quote!((#owner, #(#values),*));
            (pattern, taken) = (quote!(owner), quote!(let (#this, #(#names),*) = *owner;));
        }
        let (found, Read { ty: item, code, .. }, size) = inner.element(id, &subject.form(id), elements, out);
        let bounds = elements.bounds.each_ref().map(|it| self.usize(it));
        let len = elements.len.as_ref().map(|len| self.usize(len));
        let len = len.map_or(quote!(__rt::None), |len| quote!(__rt::Some(#len)));
        let locate =
            quote!(|#pattern, start, index, limit| { #taken #found #kept __rt::Some((#code, #size)) });
        let code = quote!(__rt::elements(#owner, [#(#bounds),*], #len, #locate));
        let krate = cx.krate;
        Read { ty: quote!(#krate::Elements<#item, #owner_type>), code, borrows: true, is_plain: false }
    }

    fn choice(&mut self, field: FieldId, arms: &[(FieldId, Expr, Value)], out: &mut Output) -> Read {
        let subject @ Subject { cx, ty, api, .. } = self.subject;
        let choice = &api.choices[&field];
        let path = cx.path(&ty.item, &choice.name);
        let mut whole = Read::owned(TokenStream::new(), TokenStream::new());
        let (mut variants, mut names) = (Vec::new(), Vec::new());
        for (index, (arm, is_chosen, value)) in arms.iter().enumerate() {
            let Read { ty: held, code, borrows, is_plain } = self.read(*arm, &subject.form(*arm), value, out);
            let name = ident(&choice.variants[arm]);
            whole.borrows |= borrows;
            whole.is_plain &= is_plain;
            whole.code.extend(if index + 1 == arms.len() {
                quote!({ #path::#name(#code) })
            } else {
                let is_chosen = self.bare(is_chosen, Tier::Bool);
                quote!(if #is_chosen { #path::#name(#code) } else)
            });
            if !names.contains(&name) {
                let docs = docs::markdown(&format!("It is {}.", docs::code(&ty.fields[*arm].type_text)));
                variants.push(quote!(#docs #name(#held)));
                names.push(name);
            }
        }
        let (vis, name) = (cx.visibility(&ty.item), cx.defined(&ty.item, &choice.name));
        let lifetime = whole.borrows.then(|| quote!(<'a>));
        let plain = whole.is_plain.then(|| quote!(Copy, PartialEq));
        let what = format!("What {} of {} holds.", docs::code(&ty.fields[field].path), docs::code(&api.name));
        let docs = docs::markdown(&what);
        out.define(
            &ty.item,
            quote! {
                #docs
                #[derive(Clone, Debug, #plain)]
                #[allow(clippy::derive_partial_eq_without_eq)]
                #vis enum #name #lifetime { #(#variants,)* }
            },
        );
        let own = if whole.borrows { quote!(#path<'_>) } else { path.clone() };
        let logged = quote!(match self { #(Self::#names(value) => __rt::log_member(f, "", value),)* });
        out.implement(formatting::defmt(cx, &own, logged));
        Read { ty: quote!(#path #lifetime), ..whole }
    }
}
