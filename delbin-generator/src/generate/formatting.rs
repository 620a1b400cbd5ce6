//! `Debug` and `defmt::Format`.

use std::collections::BTreeSet;

use delbin_core::layout::{Bytes, FieldId, Literal, Meaning, Shape};
use delbin_core::names::{Extras, Form, Getter};
use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Context, Subject, ident, is_printable};

/// `Debug` for a type, whose `body` writes to `f`.
pub fn debug(ty: &TokenStream, body: TokenStream) -> TokenStream {
    quote! {
        impl ::core::fmt::Debug for #ty {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result { #body }
        }
    }
}

/// The same for `defmt::Format`, if `delbin` has that feature.
pub fn defmt(cx: &Context, ty: &TokenStream, body: TokenStream) -> TokenStream {
    let krate = cx.krate;
    quote! {
        #krate::__if_defmt! {{
            impl __rt::defmt::Format for #ty {
                fn format(&self, f: __rt::defmt::Formatter<'_>) { #body }
            }
        } else {}}
    }
}

impl Subject<'_> {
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

    /// The statement that adds such a field to `members`.
    fn hexadecimal(self, getter: &Getter, label: &str) -> TokenStream {
        let name = ident(&getter.name);
        let Some(choice) = self.api.choices.get(&getter.field) else {
            return quote!(members.field(#label, &__rt::Hex(self.#name())););
        };
        let path = self.cx.path(&self.ty.item, &choice.name);
        let variants = BTreeSet::from_iter(choice.variants.values()).into_iter().map(|it| ident(it));
        quote!(match self.#name() { #(#path::#variants(value) => members.field(#label, &__rt::Hex(value)),)* };)
    }

    /// `Debug` and `defmt::Format`, which show what the getters give without further arguments.
    pub fn formatting(self, own: &TokenStream) -> TokenStream {
        let (mut shown, mut logged) = (Vec::new(), Vec::new());
        for getter in self.api.getters.iter().filter(|getter| getter.extras == Extras::default()) {
            let (field, name) = (&self.ty.fields[getter.field], ident(&getter.name));
            let (label, plain) = (getter.name.trim_start_matches("r#"), quote!(&self.#name()));
            let is_text = matches!(field.shape, Shape::Array { bytes: Some(Bytes::Text | Bytes::CStr), .. });
            let is_binary = matches!(&field.constant, Some(Literal::Bytes(all)) if !is_printable(all));
            shown.push(match getter.text.as_deref().filter(|_| is_text && !is_binary).map(ident) {
                Some(text) => quote!(members.field(#label, &__rt::TextOr(self.#text(), #plain));),
                None if !self.is_hexadecimal(getter.field) => quote!(members.field(#label, #plain);),
                None => self.hexadecimal(getter, label),
            });
            let label = format!("{} {label}: ", if logged.is_empty() { "" } else { "," });
            logged.push(quote!(__rt::log_member(f, #label, #plain);));
        }
        let (name, opening) = (&self.api.name, format!("{} {{", self.api.name));
        let shown = quote!(let mut members = f.debug_struct(#name); #(#shown)* members.finish());
        let logged = quote!(__rt::log_text(f, #opening); #(#logged)* __rt::log_text(f, " }"););
        [debug(own, shown), defmt(self.cx, own, logged)].into_iter().collect()
    }
}
