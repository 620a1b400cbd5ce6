//! A type's constants and getters, and the traits that show them.

use std::collections::BTreeSet;

use delbin_core::layout::{Bytes, FieldId, Literal, Meaning, Shape};
use delbin_core::names::{Extras, Form, Getter};
use delbin_core::program::{self, Value};
use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Subject, constness, ident};
use super::items::byte_array;
use super::number::{Tier, size};
use super::read::Read;
use super::{Output, docs};

impl Subject<'_> {
    /// The members of the type's `impl`.
    pub fn getters(self, out: &mut Output) -> TokenStream {
        let Subject { ty, api, methods, .. } = self;
        let mut members: TokenStream = api.getters.iter().map(|getter| self.constants(getter)).collect();
        for getter in &api.getters {
            let (id, field) = (getter.field, &ty.fields[getter.field]);
            let mut what = docs::declaration(field);
            if field.present.is_none() {
                what += ", if it is present.";
            }
            if self.can_fail(getter) {
                what += "\n\n# Errors\n\nIf it has no value for these sections.";
            }
            // Bytes with no initializer are seldom text, so that getter is only mentioned.
            let is_text = !matches!(field.shape, Shape::Array { bytes: Some(Bytes::Unknown), .. });
            if let Some(name) = getter.text.as_deref().filter(|_| !is_text) {
                what += &format!("\n\nIf it holds text, {} gives that.", docs::code(&format!("{name}()")));
            }
            members.extend(docs::item(&field.item, &what));
            members.extend(self.getter(getter, &getter.name, &methods.getters[&id], self.form(id), out));

            let path = docs::code(&field.path);
            if let Some(name) = &getter.text {
                let what = "up to its first zero and without its fill, if that is UTF-8";
                let docs = docs::markdown(&format!("The text in {path}, {what}."));
                members.extend(if is_text { docs } else { quote!(#[doc(hidden)]) });
                members.extend(self.getter(getter, name, &methods.texts[&id], Form::Bytes(None), out));
            }
            if let Some(name) = &getter.section {
                members.extend(docs::markdown(&format!(
                    "The section in {path}, without what follows it there."
                )));
                members.extend(self.getter(getter, name, &methods.sections[&id], Form::Bytes(None), out));
            }
        }
        members
    }

    fn can_fail(self, getter: &Getter) -> bool {
        getter.extras.sections && matches!(self.ty.fields[getter.field].shape, Shape::Let(_))
    }

    fn constants(self, getter: &Getter) -> TokenStream {
        let Subject { cx, ty, .. } = self;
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

    /// One of a member's getters.
    fn getter(
        self,
        getter: &Getter,
        name: &str,
        lowered: &program::Getter,
        form: Form,
        out: &mut Output,
    ) -> TokenStream {
        let mut printer = self.reader(quote!(self));
        let (steps, is_present) = printer.program(&lowered.program, Tier::Bool);
        let Read { mut ty, mut code, borrows, .. } = printer.read(getter.field, &form, &lowered.value, out);
        if self.ty.fields[getter.field].present.is_none() && getter.section.as_deref() != Some(name) {
            if !matches!(lowered.value, Value::Text(..)) {
                (ty, code) = (quote!(::core::option::Option<#ty>), quote!(__rt::Some(#code)));
            }
            code = quote!(if #is_present { #code } else { __rt::None });
        }
        if self.can_fail(getter) {
            (ty, code) = (self.cx.result(ty), quote!(__rt::Ok(#code)));
        }
        self.forward_getter(name, getter.extras, &ty, out);
        let must_use = (!self.can_fail(getter)).then(|| quote!(#[must_use]));
        let constness = constness(lowered.program.needs.checksums || self.cx.checksummed_places);
        let (name, extras) = (ident(name), self.declare(getter.extras));
        let inputs =
            if self.ty.owned && borrows { quote!(<'a>(&'a self, #extras)) } else { quote!((&self, #extras)) };
        quote!(#must_use #[inline] pub #constness fn #name #inputs -> #ty { #steps #code })
    }

    /// Whether it is a magic number or a checksum.
    fn is_hexadecimal(self, id: FieldId) -> bool {
        let field = &self.ty.fields[id];
        let is_checksum = !field.covers.is_empty();
        match (self.form(id), &field.constant) {
            (Form::Scalar(scalar), _) if scalar.signed || scalar.meaning != Meaning::Integer => false,
            (Form::Scalar(_), Some(Literal::Int(value))) => *value > 9.into(),
            (Form::Scalar(_), _) => is_checksum,
            (Form::Bytes(_), constant) => is_checksum || constant.is_some(),
            (Form::Match(arms), _) => {
                let is_plain =
                    |arm: &FieldId| !matches!(self.form(*arm), Form::Match(_)) && self.is_hexadecimal(*arm);
                field.present == Some(true) && arms.iter().all(is_plain)
            }
            _ => false,
        }
    }

    /// `Debug` and `defmt::Format`, which show what the getters give without further arguments.
    pub fn formatting(self, own: &TokenStream) -> TokenStream {
        let (mut debug, mut log) = (Vec::new(), Vec::new());
        for getter in self.api.getters.iter().filter(|getter| getter.extras == Extras::default()) {
            let (field, name) = (&self.ty.fields[getter.field], ident(&getter.name));
            let (label, plain) = (getter.name.trim_start_matches("r#"), quote!(&self.#name()));
            let is_text = matches!(field.shape, Shape::Array { bytes: Some(Bytes::Text | Bytes::CStr), .. });
            let is_binary = matches!(&field.constant, Some(Literal::Bytes(all)) if !all.iter().all(|it| matches!(it, 0 | b' '..=b'~')));
            debug.push(match getter.text.as_deref().filter(|_| is_text && !is_binary).map(ident) {
                Some(text) => quote!(members.field(#label, &__rt::TextOr(self.#text(), #plain));),
                None if !self.is_hexadecimal(getter.field) => quote!(members.field(#label, #plain);),
                None => match self.api.choices.get(&getter.field) {
                    Some(choice) => {
                        let path = self.cx.path(&self.ty.item, &choice.name);
                        let variants = BTreeSet::from_iter(choice.variants.values()).into_iter().map(|it| ident(it));
                        quote!(match self.#name() { #(#path::#variants(value) => members.field(#label, &__rt::Hex(value)),)* };)
                    }
                    None => quote!(members.field(#label, &__rt::Hex(self.#name()));),
                },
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
