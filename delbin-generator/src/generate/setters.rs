//! Setters, and the programs that they share.

use delbin_core::names::Setter;
use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Subject, ident};
use super::docs;
use super::locals::Held;
use super::programs::shared;

impl Subject<'_> {
    /// The members of the type's `impl`.
    pub fn setters(self) -> TokenStream {
        let functions = self.methods.shared.iter().enumerate();
        let functions =
            functions.map(|(index, program)| self.function(&shared(index), program, quote!(&mut [u8])));
        self.api.setters.iter().map(|setter| self.setter(setter)).chain(functions).collect()
    }

    fn setter(self, setter: &Setter) -> TokenStream {
        let Subject { cx, ty, methods, .. } = self;
        let program = &methods.setters[&setter.field];
        let (taken, argument, is_generic) = self.take(setter.field);
        let mut printer = self.printer();
        printer.names.given.insert(Held::Argument(setter.field), ident("value"));
        printer.bind(Held::Argument(setter.field));
        let argument = (argument.to_string() != "value").then(|| quote!(let value = #argument;));
        let steps = printer.steps(&program.steps);

        let is_const = !(program.needs.checksums
            || !ty.owned && self.checking().checksums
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
        let result = cx.result(quote!(()));
        quote! {
            #docs
            #[inline]
            pub #constness fn #name(#receiver, value: #taken, #declared) -> #result {
                #opening
                #argument
                #steps
                __rt::Ok(())
            }
            #with
        }
    }
}
