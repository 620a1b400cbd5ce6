//! `FooOwned`: the bytes of a view whose size is constant.

use delbin_core::names::{Extras, Twin};
use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Subject, ident};
use super::locals::Held;
use super::number::size;
use super::{Output, docs, formatting};

impl Subject<'_> {
    /// It takes the getters and setters that `out` has collected for it.
    pub fn twin(self, twin: &Twin, out: &mut Output) {
        let Subject { cx, ty, api, methods, .. } = self;
        let (view, len, name) = (self.path(), size(ty.min_size), cx.defined(&ty.item, &twin.name));
        let [size_name, as_view, to_bytes] = [&twin.size, &twin.view, &twin.to_bytes].map(|name| ident(name));
        let kept = Vec::from_iter(Held::inputs(&methods.frame));
        let names = Vec::from_iter(kept.iter().map(|held| &self.kept.given[held]));
        let types = kept.iter().map(|held| held.rust_type(ty, &cx.runtime()));
        let private =
            if ty.item.module.is_some() { quote!(pub(in super::super::super)) } else { quote!(pub(super)) };
        let docs = docs::markdown(&format!("The {len} bytes of {}, owned.", docs::code(&api.name)));
        let definition = quote! {
            #docs
            #[derive(Clone, Copy, PartialEq, Eq, Hash)]
            pub struct #name { #private bytes: [u8; #len], #(#private #names: #types,)* }
        };
        let path = out.define_yielding(cx, &ty.item, &name, definition);

        let mut builder = self.builder(false);
        let built = kept.iter().map(|held| builder.member(*held));
        let passed_inputs = self.pass_inputs();
        let (inputs, result, unit) = (self.declare_inputs(), cx.result(quote!(Self)), cx.result(quote!(())));
        let [parse, verify] = [api.parse, api.verify].map(|extras| self.declare_any(extras));
        let [parse_passed, verify_passed, seal_passed] =
            [api.parse, api.verify, api.seal].map(|it| self.pass(it));
        let seal = self.declare(api.seal);
        let build_docs = docs::build();
        let parse_docs = docs::fallible(
            "Copies its bytes, and makes every check that they alone allow.",
            docs::PARSE_ERRORS,
        );
        let verify_docs = docs::fallible("Makes every check.", docs::CHECK_ERRORS);
        let seal_docs =
            docs::fallible("Recomputes the computed fields in place.", "If a requirement is false.");
        let forwarded = std::mem::take(&mut out.for_twin);
        out.implement(quote! {
            impl #view<'_> {
                /// The size in bytes.
                pub const #size_name: usize = #len;
            }

            impl #path {
                /// The size in bytes.
                pub const SIZE: usize = #len;

                #build_docs
                #[inline]
                pub fn build(#inputs) -> #result {
                    let mut bytes = [0; #len];
                    #view::build_into(#passed_inputs &mut bytes)?;
                    __rt::Ok(Self { bytes, #(#built,)* })
                }

                #parse_docs
                #[inline]
                pub fn parse(bytes: &[u8], #parse) -> #result {
                    #view::parse(bytes, #parse_passed).map(::core::convert::From::from)
                }

                /// The view of its bytes.
                #[inline]
                #[must_use]
                pub fn #as_view(&self) -> #view<'_> { #view::__locate(&self.bytes #(, self.#names)*) }

                /// The bytes.
                #[inline]
                #[must_use]
                pub const fn as_bytes(&self) -> &[u8; #len] { &self.bytes }

                /// A copy of the bytes.
                #[inline]
                #[must_use]
                pub const fn #to_bytes(&self) -> [u8; #len] { self.bytes }

                #verify_docs
                #[inline]
                pub fn verify(&self, #verify) -> #unit { self.#as_view().verify(#verify_passed) }

                #seal_docs
                #[inline]
                pub fn seal(&mut self, #seal) -> #unit { #view::seal(&mut self.bytes, #seal_passed).map(|_| ()) }

                #(#forwarded)*
            }

            impl ::core::convert::From<#view<'_>> for #path {
                #[inline]
                fn from(this: #view<'_>) -> Self { Self { bytes: __rt::array(this.bytes, 0), #(#names: this.#names,)* } }
            }

            impl ::core::convert::AsRef<[u8]> for #path {
                #[inline]
                fn as_ref(&self) -> &[u8] { &self.bytes }
            }
        });
        out.implement(formatting::debug(&path, quote!(::core::fmt::Debug::fmt(&self.#as_view(), f))));
        out.implement(formatting::defmt(cx, &path, quote!(__rt::log_member(f, "", &self.#as_view()))));
        out.implement(self.missing_methods(&path));
    }

    /// Gives the twin, if there is one, a getter of the view.
    pub fn forward_getter(self, name: &str, extras: Extras, ty: &TokenStream, out: &mut Output) {
        let Some(twin) = &self.api.twin else { return };
        let docs = docs::markdown(&format!("As {} of the view.", docs::code(name)));
        let (name, view, declared, passed) =
            (ident(name), ident(&twin.view), self.declare(extras), self.pass(extras));
        out.for_twin.push(quote!(#docs #[inline] pub fn #name<'a>(&'a self, #declared) -> #ty { self.#view().#name(#passed) }));
    }

    /// The same for a setter.
    pub fn forward_setter(
        self,
        name: &str,
        docs: &TokenStream,
        [declared, passed]: [&TokenStream; 2],
        out: &mut Output,
    ) {
        let (name, view, result) = (ident(name), self.path(), self.cx.result(quote!(())));
        out.for_twin.extend(self.api.twin.as_ref().map(|_| {
            quote!(#docs #[inline] pub fn #name(&mut self, #declared) -> #result { #view::#name(&mut self.bytes, #passed) })
        }));
    }
}
