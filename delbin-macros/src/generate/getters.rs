//! A type's constants and getters, and the traits that show them.

use delbin_core::layout::{Bytes, Literal, Meaning, Scalar, Shape};
use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Subject, constness, ident};
use super::frame::Frame;
use super::items::byte_array;
use super::number::{Native, Tier, Value, size};
use super::printer::Exit;
use super::read::Read;
use super::steps::Steps;
use super::{Output, docs};
use crate::api::{Extras, Getter};

impl Frame<'_> {
    /// The members of the type's `impl`.
    pub fn getters(&self, out: &mut Output) -> TokenStream {
        let Subject { ty, api, .. } = self.subject;

        let mut members: TokenStream = api.getters.iter().map(|getter| self.constants(getter)).collect();
        for getter in &api.getters {
            members.extend(match ty.fields[getter.field].shape {
                Shape::Let(scalar) => self.computed(getter, scalar),
                _ => self.getter(getter, out),
            });
            members.extend(self.text(getter));
            members.extend(self.section(getter));
        }
        members
    }

    fn constants(&self, getter: &Getter) -> TokenStream {
        let Subject { cx, ty, .. } = self.subject;
        let field = &ty.fields[getter.field];
        let value = match (&field.constant, &field.shape) {
            (Some(Literal::Int(value)), Shape::Scalar { scalar, .. } | Shape::Let(scalar)) => {
                Some((cx.scalar_type(*scalar), cx.typed_constant(*scalar, *value)))
            }
            (Some(Literal::Bytes(bytes)), _) => Some(byte_array(bytes)),
            _ => None,
        };
        let [offset, len] = [field.offset, field.size].map(|it| it.map(|it| (quote!(usize), size(it))));
        let all = getter.constants.iter().zip([(offset, "offset"), (len, "size"), (value, "value")]);
        let constants = all.filter_map(|(name, (constant, what))| {
            let (name, (ty, value)) = (ident(name.as_ref()?), constant?);
            let docs = docs::markdown(&format!("The {what} of {}.", docs::code(&field.path)));
            Some(quote!(#docs pub const #name: #ty = #value;))
        });
        constants.collect()
    }

    /// A getter whose body has `this` and `bytes`. What it gives borrows for `'a`.
    fn method(
        &self,
        getter: &Getter,
        name: &str,
        Read { ty, code, borrows, .. }: Read,
        checksums: bool,
    ) -> TokenStream {
        let (name, extras, bytes) = (ident(name), self.subject.declare(getter.extras), self.bytes());
        let (receiver, this) = match self.subject.ty.owned {
            true if borrows => (quote!(<'a>(&'a self, #extras)), quote!(self)),
            true => (quote!((&self, #extras)), quote!(self)),
            false => (quote!((&self, #extras)), quote!(*self)),
        };
        let constness = constness(checksums || self.subject.cx.checksummed_places);
        quote! {
            #[inline]
            pub #constness fn #name #receiver -> #ty {
                let this = #this;
                #bytes
                #code
            }
        }
    }

    fn getter(&self, getter: &Getter, out: &mut Output) -> TokenStream {
        let field = &self.subject.ty.fields[getter.field];
        let mut printer = self.printer(Exit::Zero);
        let mut read = self.read(&mut printer, getter.field, out);
        let mut ours = docs::declaration(field);
        if field.present.is_none() {
            let present = printer.condition(&self.subject.ty.accessors.places[&getter.field].present);
            let (ty, code) = (read.ty, read.code);
            read.ty = quote!(::core::option::Option<#ty>);
            read.code = quote!(if #present { __rt::Some(#code) } else { __rt::None });
            ours += ", if it is present.";
        }
        let (bindings, code) = (self.bind(printer.free), read.code);
        let method = self.method(getter, &getter.name, Read { code: quote!(#bindings #code), ..read }, false);
        let docs = docs::item(&field.item, &ours);
        quote!(#docs #[must_use] #method)
    }

    /// The getter of a `let`.
    fn computed(&self, getter: &Getter, scalar: Scalar) -> TokenStream {
        let Subject { cx, ty, .. } = self.subject;
        let (field, program) = (&ty.fields[getter.field], &ty.accessors.lets[&getter.field]);
        let (needs, mut result) = (program.needs(), cx.scalar_type(scalar));
        let (fails, optional) = (!needs.sections.is_empty(), field.present.is_none());
        let tier = if scalar.meaning == Meaning::Bool { Tier::Bool } else { cx.native(scalar).into() };
        let (mut zero, mut absent) = (cx.typed_constant(scalar, 0.into()), quote!(__rt::None));
        if optional {
            (result, zero) = (quote!(::core::option::Option<#result>), quote!(__rt::None));
        }
        let mut steps = Steps::new(self.printer(if fails { Exit::Error } else { Exit::Return(zero) }));
        steps.printer.field = getter.field;
        let place = ty.accessors.places.get(&getter.field).filter(|_| optional);
        let present = place.map(|place| steps.printer.condition(&place.present)).into_iter();
        let (body, number) = steps.program(program, tier);
        let mut value = cx.typed(scalar, Value::new(number, tier));
        if optional {
            value = quote!(__rt::Some(#value));
        }
        let mut ours = docs::declaration(field);
        if fails {
            (result, value, absent) =
                (cx.result(result), quote!(__rt::Ok(#value)), quote!(__rt::Ok(#absent)));
            ours += "\n\n# Errors\n\nIf it has no value for these sections.";
        }
        let bindings = self.bind(steps.printer.free);
        let code = quote!(#bindings #(if !#present { return #absent; })* #body #value);
        let read = Read { ty: result, code, borrows: false, is_plain: true };
        let (docs, must_use) = (docs::item(&field.item, &ours), (!fails).then(|| quote!(#[must_use])));
        let method = self.method(getter, &getter.name, read, needs.checksums);
        quote!(#docs #must_use #method)
    }

    fn section(&self, getter: &Getter) -> Option<TokenStream> {
        let (name, ty) = (getter.section.as_ref()?, self.subject.ty);
        let (field, place, mut printer) =
            (&ty.fields[getter.field], &ty.accessors.places[&getter.field], self.printer(Exit::Zero));

        let (start, len) = (printer.usize(&place.start), printer.usize(place.section_len.as_ref()?));
        let bindings = self.bind(printer.free);
        let read = Read {
            ty: quote!(&'a [u8]),
            code: quote!(#bindings __rt::slice(bytes, #start, #len)),
            borrows: true,
            is_plain: true,
        };
        let docs = docs::markdown(&format!(
            "The section in {}, without what follows it there.",
            docs::code(&field.path)
        ));
        let method = self.method(getter, name, read, false);
        Some(quote!(#docs #[must_use] #method))
    }

    fn text(&self, getter: &Getter) -> Option<TokenStream> {
        let (name, field) = (getter.text.as_ref()?, &self.subject.ty.fields[getter.field]);
        let is_filled = !matches!(field.shape, Shape::Array { bytes: Some(Bytes::CStr), .. });
        let mut printer = self.printer(Exit::Zero);
        let fill = if is_filled {
            printer.expr(&self.subject.ty.accessors.places[&getter.field].fill, Native::U8)
        } else {
            quote!(0)
        };
        let bindings = self.bind(printer.free);
        let (raw, extras) = (ident(&getter.name), self.subject.pass(getter.extras));
        let code = match field.present {
            Some(_) => quote!(__rt::text(this.#raw(#extras), #fill)),
            None => {
                quote!(match this.#raw(#extras) { __rt::Some(raw) => __rt::text(raw, #fill), _ => __rt::None })
            }
        };
        let read = Read {
            ty: quote!(::core::option::Option<&'a str>),
            code: quote!(#bindings #code),
            borrows: true,
            is_plain: true,
        };
        let what = "up to its first zero and without its fill, if that is UTF-8";
        let docs = docs::markdown(&format!("The text in {}, {what}.", docs::code(&field.path)));
        let method = self.method(getter, name, read, false);
        Some(quote!(#docs #[must_use] #method))
    }
}

impl Subject<'_> {
    /// `Debug` and `defmt::Format`, which show what the getters give without further arguments.
    pub fn formatting(self, own: &TokenStream) -> TokenStream {
        let (mut debug, mut log) = (Vec::new(), Vec::new());
        for getter in self.api.getters.iter().filter(|getter| getter.extras == Extras::default()) {
            let (field, name) = (&self.ty.fields[getter.field], ident(&getter.name));
            let (label, plain) = (getter.name.trim_start_matches("r#"), quote!(&self.#name()));
            let is_text = matches!(field.shape, Shape::Array { bytes: Some(Bytes::Text | Bytes::CStr), .. });
            debug.push(match getter.text.as_deref().filter(|_| is_text).map(ident) {
                Some(text) => quote!(members.field(#label, &__rt::TextOr(self.#text(), #plain));),
                None => quote!(members.field(#label, #plain);),
            });
            let label = format!("{} {label}: ", if log.is_empty() { "" } else { "," });
            log.push(quote!(__rt::log_member(f, #label, #plain);));
        }
        let (name, krate) = (&self.api.name, self.cx.krate);
        let opening = format!("{name} {{");
        quote! {
            impl ::core::fmt::Debug for #own {
                fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    let mut members = f.debug_struct(#name);
                    #(#debug)*
                    members.finish()
                }
            }

            #krate::__if_defmt! {{
                impl __rt::defmt::Format for #own {
                    fn format(&self, f: __rt::defmt::Formatter<'_>) {
                        __rt::log_text(f, #opening);
                        #(#log)*
                        __rt::log_text(f, " }");
                    }
                }
            } else {}}
        }
    }
}
