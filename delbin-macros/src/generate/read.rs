//! Code that reads a field from `bytes`, and the Rust type that it gives.

use std::collections::BTreeSet;

use delbin_core::layout::{Elements, FieldId, Scalar, TypeId};
use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Subject, ident};

use super::frame::Frame;
use super::number::{Tier, Value, size};
use super::printer::{Exit, Local, Printer};
use super::steps::Steps;
use super::{Output, docs};
use crate::api::Form;

/// A field's value.
pub struct Read {
    /// Its type, which borrows for `'a` if at all.
    pub ty: TokenStream,
    pub code: TokenStream,
    pub borrows: bool,
    /// Whether the type is `Copy` and `PartialEq`, as iterators are not.
    pub is_plain: bool,
}

impl Subject<'_> {
    /// The type of a value that is not a view, an iterator or a `match`, without any reference.
    pub fn plain_type(self, form: &Form) -> TokenStream {
        match form {
            Form::Scalar(scalar) | Form::Let(scalar) => self.cx.scalar_type(*scalar),
            Form::Owned(id) => self.cx.type_path(*id),
            Form::Array(count, _, inner) => {
                let (inner, count) = (self.plain_type(inner), size(*count));
                quote!([#inner; #count])
            }
            Form::Bytes(Some(len)) => {
                self.plain_type(&Form::Array(*len, 0, Box::new(Form::Scalar(Scalar::BYTE))))
            }
            Form::Bytes(None) | Form::View(_) | Form::Elements(_) | Form::Match(_) => quote!([u8]),
        }
    }

    fn zero(self, form: &Form) -> TokenStream {
        match form {
            Form::Array(count, _, inner) => {
                let (zero, count) = (self.zero(inner), size(*count));
                quote!([#zero; #count])
            }
            Form::Scalar(scalar) => self.cx.typed_constant(*scalar, 0.into()),
            _ => TokenStream::new(),
        }
    }
}

impl<'a> Frame<'a> {
    /// Reads a field that is present. The enum of a `match` goes to `out`.
    pub fn read(&self, printer: &mut Printer<'a>, field: FieldId, out: &mut Output) -> Read {
        let subject = self.subject;
        let (form, place) =
            (Form::of(subject.cx.layout, subject.ty, field), &subject.ty.accessors.places[&field]);
        let ty = subject.plain_type(&form);
        let (code, borrows) = match &form {
            Form::View(id) => return self.nested_view(printer, field, *id),
            Form::Elements(element) => return self.elements(printer, field, *element, out),
            Form::Match(arms) => return self.choice(printer, field, arms, out),
            Form::Owned(_) => {
                let start = printer.usize(&place.start);
                (quote!(#ty::from_bytes(__rt::array(bytes, #start))), false)
            }
            Form::Bytes(None) => {
                let (start, len) = (printer.usize(&place.start), printer.usize(&place.len));
                (quote!(__rt::slice(bytes, #start, #len)), true)
            }
            _ if form.is_decoded() => (self.decode(printer, field, &form), false),
            _ => {
                let (start, whole) = (printer.usize(&place.start), size(subject.ty.min_size));
                (quote!(__rt::part::<#ty, #start, #whole>(&this.bytes)), true)
            }
        };
        Read { ty: if borrows { quote!(&'a #ty) } else { ty }, code, borrows, is_plain: true }
    }

    /// A scalar, or arrays of them.
    fn decode(&self, printer: &mut Printer<'a>, field: FieldId, form: &Form) -> TokenStream {
        let Subject { cx, ty, .. } = self.subject;
        let place = &ty.accessors.places[&field];
        let (Form::Array(_, element, inner), Some(elements)) = (form, &place.elements) else {
            let number = printer.value(place.value.as_ref().expect("a scalar's place has its value"));
            return cx.typed(self.subject.innermost(field), number);
        };
        let [start, limit] = [&place.start, &elements.limit].map(|it| printer.usize(it));
        let mut steps = Steps::new(std::mem::replace(printer, self.printer(Exit::Zero)));
        steps.printer.defined.extend(elements.inputs.map(|register| register.id));
        let (found, taken) = steps.program(&elements.step, Tier::Usize);
        *printer = steps.printer;
        let (zero, value, inputs) =
            (self.subject.zero(form), self.decode(printer, *element, inner), self.element_inputs(elements));
        quote!({
            let (mut array, mut start, mut index, limit): (_, usize, usize, usize) = (#zero, #start, 0, #limit);
            let mut rest = array.as_mut_slice();
            while let [first, others @ ..] = rest {
                #inputs
                #found
                *first = #value;
                (start, index, rest) = (start.wrapping_add(#taken), index.wrapping_add(1), others);
            }
            array
        })
    }

    /// Binds the inputs of an element's step to `start`, `index` and `limit`.
    fn element_inputs(&self, elements: &Elements) -> TokenStream {
        let inputs =
            elements.inputs.iter().zip([quote!(start), quote!(index), quote!(limit)]).map(|(it, given)| {
                let local = Local::Register(*it);
                let (name, value) =
                    (local.name(), Value::new(given, Tier::Usize).to(local.tier(self.subject.ty)));
                quote!(let #name = #value;)
            });
        inputs.collect()
    }

    fn nested_view(&self, printer: &mut Printer<'a>, field: FieldId, id: TypeId) -> Read {
        let (cx, place) = (self.subject.cx, &self.subject.ty.accessors.places[&field]);
        let (inner, path) = (&cx.layout.types[id], cx.type_path(id));
        let variables = inner.accessors.variables.iter().map(|id| Local::Variable(*id));
        let inputs = variables.chain(inner.accessors.sections.iter().map(|id| Local::SectionLen(*id)));
        let (start, len) = (printer.usize(&place.start), printer.usize(&place.len));
        let arguments =
            inputs.zip(&place.arguments).map(|(input, value)| printer.expr(value, input.tier(inner)));
        let code = quote!(#path::__locate(__rt::slice(bytes, #start, #len), #(#arguments),*));
        Read { ty: quote!(#path<'a>), code, borrows: true, is_plain: true }
    }

    fn elements(
        &self,
        printer: &mut Printer<'a>,
        field: FieldId,
        element: FieldId,
        out: &mut Output,
    ) -> Read {
        let Subject { cx, ty, .. } = self.subject;
        let place = &ty.accessors.places[&field];
        let elements = place.elements.as_ref().expect("an array's place has its elements");

        let mut steps = Steps::new(self.printer(Exit::Return(quote!(__rt::None))));
        steps.printer.defined.extend(elements.inputs.map(|register| register.id));
        let (found, taken) = steps.program(&elements.step, Tier::Usize);
        let Read { ty: item, code: value, .. } = self.read(&mut steps.printer, element, out);
        let inputs = self.element_inputs(elements);

        // A function pointer captures nothing, so what the view does not keep travels beside it.
        let (kept, carried): (BTreeSet<_>, BTreeSet<_>) =
            steps.printer.free.into_iter().partition(|local| !ty.owned && self.kept.contains(local));
        let (path, bindings) = (self.subject.path(), self.bind(kept));
        let (mut owner_type, mut owner) =
            (if ty.owned { quote!(&'a #path) } else { quote!(#path<'a>) }, quote!(this));
        if !carried.is_empty() {
            let types = carried.iter().map(|local| local.tier(ty).name(&cx.runtime()));
            let names = carried.iter().map(|local| printer.local(*local).code);
            (owner_type, owner) = (quote!((#owner_type, #(#types),*)), quote!((this, #(#names),*)));
        }
        let [start, limit, count] =
            [&place.start, &elements.limit, &elements.count].map(|it| printer.usize(it));
        let len = elements.uniform.then(|| printer.usize(&place.len));
        let (len, bytes) = (len.map_or(quote!(__rt::None), |len| quote!(__rt::Some(#len))), self.bytes());
        let code = quote! {
                    __rt::elements(
                        #owner,
                        |&#owner, start, index, limit| {
                            #bytes
                            #bindings
                            #inputs
        #found
                            __rt::Some((#value, #taken))
                        },
                        [#start, #limit, #count],
                        #len,
                    )
                };
        let krate = cx.krate;
        Read { ty: quote!(#krate::Elements<#item, #owner_type>), code, borrows: true, is_plain: false }
    }

    /// Binds `bytes` to those of `this`.
    pub fn bytes(&self) -> TokenStream {
        if self.subject.ty.owned {
            quote!(let bytes = this.bytes.as_slice();)
        } else {
            quote!(let bytes = this.bytes;)
        }
    }

    fn choice(&self, printer: &mut Printer<'a>, field: FieldId, arms: &[FieldId], out: &mut Output) -> Read {
        let Subject { cx, ty, api } = self.subject;
        let choice = &api.choices[&field];
        let path = cx.path(&ty.item, &choice.name);
        let (mut borrows, mut is_plain, mut code) = (false, true, TokenStream::new());
        let (mut variants, mut names) = (Vec::new(), Vec::new());
        for arm in arms {
            let (read, name) = (self.read(printer, *arm, out), ident(&choice.variants[arm]));
            let (held, value) = (read.ty, read.code);
            borrows |= read.borrows;
            is_plain &= read.is_plain;
            code.extend(if arms.last() == Some(arm) {
                quote!({ #path::#name(#value) })
            } else {
                let present = printer.condition(&ty.accessors.places[arm].present);
                quote!(if #present { #path::#name(#value) } else)
            });
            if !names.contains(&name) {
                let docs = docs::markdown(&format!("It is {}.", docs::code(&ty.fields[*arm].type_text)));
                variants.push(quote!(#docs #name(#held)));
                names.push(name);
            }
        }
        let (vis, name, krate) = (cx.visibility(&ty.item), cx.defined(&ty.item, &choice.name), cx.krate);
        let (lifetime, plain) = (borrows.then(|| quote!(<'a>)), is_plain.then(|| quote!(Copy, PartialEq)));
        let what = format!("What {} of {} holds.", docs::code(&ty.fields[field].path), docs::code(&api.name));
        let docs = docs::markdown(&what);
        out.define(
            &ty.item,
            quote!(#docs #[derive(Clone, Debug, #plain)] #vis enum #name #lifetime { #(#variants,)* }),
        );
        out.implement(quote! {
            #krate::__if_defmt! {{
                impl #lifetime __rt::defmt::Format for #path #lifetime {
                    fn format(&self, f: __rt::defmt::Formatter<'_>) {
                        match self { #(Self::#names(value) => __rt::log_member(f, "", value),)* }
                    }
                }
            } else {}}
        });
        Read { ty: quote!(#path #lifetime), code, borrows, is_plain }
    }
}
