//! Setters, and the programs that they share.

use delbin_core::layout::FieldId;
use delbin_core::names::{Extras, Form, Setter};
use delbin_core::program::{Local, Program};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::context::{Subject, ident};
use super::locals::Held;
use super::programs::shared;
use super::{Output, docs};

impl Subject<'_> {
    /// The members of the type's `impl`.
    pub fn setters(self, out: &mut Output) -> TokenStream {
        let Subject { api, methods, .. } = self;
        let mut members = TokenStream::new();
        for setter in &api.setters {
            members.extend(self.setter(setter, &methods.setters[&setter.field], &[setter.field], &[], out));
        }
        for (index, setter) in &api.inner.setters {
            let inner = &methods.inner[*index];
            members.extend(self.setter(setter, &inner.program, &inner.fields, &inner.indices, out));
        }
        members.extend(api.inner.choices.iter().map(|(field, name)| self.choice_setter(*field, name, out)));
        let functions = methods.shared.iter().enumerate();
        members.extend(
            functions.map(|(index, program)| self.function(&shared(index), program, quote!(&mut [u8]))),
        );
        members
    }

    /// The setter that takes what the getter of a `match` gives.
    fn choice_setter(self, field: FieldId, name: &str, out: &mut Output) -> TokenStream {
        let Subject { cx, ty, api, methods, .. } = self;
        let choice = &api.choices[&field];
        let (path, mut extras) = (cx.path(&ty.item, &choice.name), Extras::default());
        let mut arms = std::collections::BTreeMap::new();
        for (arm, variant) in &choice.variants {
            let found =
                api.inner.setters.iter().find(|(index, _)| methods.inner[*index].fields.contains(arm));
            let (_, setter) = found.expect("each arm has a setter");
            let (method, passed) = (ident(&setter.name), self.pass(setter.extras));
            extras = extras.and(setter.extras);
            arms.insert(ident(variant), quote!(Self::#method(bytes, value, #passed)));
        }
        let borrows = choice.variants.keys().any(|arm| matches!(self.form(*arm), Form::Bytes(_)));
        let (lifetime, declared, passed) =
            (borrows.then(|| quote!(<'_>)), self.declare(extras), self.pass(extras));
        let docs = docs::fallible(
            &format!("Sets the arm of {} that the data has chosen.", docs::code(&ty.fields[field].path)),
            "If the value is that of another arm, or the arm's setter refuses it. Then nothing changes.",
        );
        let declared = quote!(value: #path #lifetime, #declared);
        self.forward_setter(name, &docs, [&declared, &quote!(value, #passed)], out);
        let (name, result, variants, calls) =
            (ident(name), cx.result(quote!(())), arms.keys(), arms.values());
        quote! {
            #docs
            #[inline]
            pub fn #name(bytes: &mut [u8], #declared) -> #result {
                match value { #(#path::#variants(value) => #calls,)* }
            }
        }
    }

    /// The program reads the one value as the argument of any of `fields`.
    fn setter(
        self,
        setter: &Setter,
        program: &Program,
        fields: &[FieldId],
        indices: &[Local],
        out: &mut Output,
    ) -> TokenStream {
        let Subject { cx, ty, .. } = self;
        let (taken, argument, is_generic) = self.argument(setter.field);
        let mut printer = self.printer();
        for field in fields {
            printer.names.given.insert(Held::Argument(*field), ident("value"));
            printer.bind(Held::Argument(*field));
        }
        let names = (1..=indices.len())
            .map(|nth| if nth == 1 { ident("index") } else { format_ident!("index{nth}") });
        let names = Vec::from_iter(names);
        for (local, name) in indices.iter().zip(&names) {
            printer.names.reserve(name);
            printer.names.given.insert(Held::Local(*local), name.clone());
            printer.bind(Held::Local(*local));
        }
        let argument = (argument.to_string() != "value").then(|| quote!(let value = #argument;));
        let steps = printer.steps(&program.steps);

        let is_const = !(program.needs.checksums
            || !ty.owned && self.check_needs().checksums
            || is_generic
            || setter.extras.keys);
        let (receiver, opening, refused) = if ty.owned {
            let opening = quote!(let bytes = self.bytes.as_mut_slice(););
            (quote!(&mut self), opening, "what it would refresh is wrong already")
        } else {
            let (accept, frame) = (self.accept(), self.checked_frame(is_const));
            (quote!(bytes: &mut [u8]), quote!(#accept #frame), "the bytes do not parse")
        };
        let constness = is_const.then(|| quote!(const));
        let (name, declared) = (ident(&setter.name), self.declare(setter.extras));
        let path = docs::code(&ty.fields[setter.field].path);
        let with = setter.with.as_deref().map(ident).map(|with| {
            let (passed, result) = (self.pass(setter.extras), cx.result(quote!(Self)));
            let docs =
                docs::fallible(&format!("The same bits with another {path}."), "If the value does not fit.");
            quote! {
                #docs
                #[inline]
                pub #constness fn #with(mut self, value: #taken, #declared) -> #result {
                    match self.#name(value, #passed) {
                        __rt::Ok(()) => __rt::Ok(self),
                        __rt::Err(error) => __rt::Err(error),
                    }
                }
            }
        });
        let docs = docs::fallible(
            &format!("Sets {path}, and refreshes what depends on it."),
            &format!(
                "If the value does not fit or breaks a requirement, or {refused}. Then nothing changes."
            ),
        );
        let (result, passed) = (cx.result(quote!(())), self.pass(setter.extras));
        let declared = quote!(#(#names: usize,)* value: #taken, #declared);
        self.forward_setter(&setter.name, &docs, [&declared, &quote!(#(#names,)* value, #passed)], out);
        quote! {
            #docs
            #[inline]
            pub #constness fn #name(#receiver, #declared) -> #result {
                #opening
                #(let #names = #names as u64;)*
                #argument
                #steps
                __rt::Ok(())
            }
            #with
        }
    }
}
