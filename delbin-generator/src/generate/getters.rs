//! A type's constants and getters.

use delbin_core::layout::{Bytes, Literal, Shape};
use delbin_core::names::{Form, Getter};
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
}
