//! The methods of a derive's bytes that the user's struct has too.
//!
//! A derive cannot see which methods the user has written, so there they are a trait's, and the user's come first.

use delbin_core::names::Extras;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::constructor::Parameter;
use super::context::{Subject, ident};
use super::{Output, docs};
use crate::input::RustStruct;

struct Method {
    docs: TokenStream,
    is_const: bool,
    signature: TokenStream,
    body: TokenStream,
}

impl Subject<'_> {
    pub fn forwarded(self, rust: &RustStruct, out: &mut Output) {
        let Subject { cx, ty, api, .. } = self;
        let (name, vis, krate) = (&rust.name, cx.visibility(&ty.item), cx.krate);
        let has_params = api.verify.params || api.seal.params;
        let verifier = self.companion("Verifier");
        let lifetime = (api.verify.params && self.params_borrow()).then(|| quote!(<'a>));
        let types = [
            ("Bytes", false, Some(self.path())),
            ("Error", false, Some(quote!(#krate::Error))),
            ("Env", true, Some(self.env_type(quote!('a)))),
            ("Sections", true, Some(self.sections_type(quote!('a)))),
            ("Params", true, has_params.then(|| self.params_type(quote!('a)))),
            ("Verifier", true, api.updates.as_ref().map(|_| quote!(#verifier #lifetime))),
        ];
        if cx.derived.is_some_and(|it| it.is_module) {
            let concrete = |name: &str, lifetime: TokenStream| match name {
                "Env" => self.env_type(lifetime),
                "Sections" => self.sections_type(lifetime),
                "Params" => self.params_type(lifetime),
                _ => types.iter().find(|it| it.0 == name).and_then(|it| it.2.clone()).unwrap_or_default(),
            };
            let methods = self.methods_of(rust, &concrete).into_iter().map(|it| {
                let Method { docs, signature, body, is_const } = it;
                let constness = is_const.then(|| quote!(const));
                quote!(#docs #[inline] #vis #constness #signature { #body })
            });
            return out.implement(quote!(impl #name { #(#methods)* }));
        }

        // In a function body the trait's module cannot name the types beside the struct, so they are associated.
        let associated = |name: &str, lifetime: TokenStream| {
            let (borrows, name) = (types.iter().any(|it| it.0 == name && it.1), ident(name));
            if borrows { quote!(Self::#name<#lifetime>) } else { quote!(Self::#name) }
        };
        let (mut declared, mut defined) = (Vec::new(), Vec::new());
        for (name, borrows, ty) in &types {
            let (Some(ty), name, lifetime) = (ty, ident(name), borrows.then(|| quote!(<'a>))) else {
                continue;
            };
            let docs = docs::markdown(&format!("The struct's `{name}`."));
            declared.push(quote!(#docs type #name #lifetime;));
            defined.push(quote!(type #name #lifetime = #ty;));
        }
        for Method { docs, signature, body, .. } in self.methods_of(rust, &associated) {
            declared.push(quote!(#docs #signature;));
            defined.push(quote!(#[inline] #signature { #body }));
        }
        let own = format_ident!("{}Methods", api.stem);
        let docs = docs::markdown(&format!("What {} can do through its bytes.", docs::code(&ty.item.name)));
        let definition = quote!(#docs pub trait #own: ::core::marker::Sized { #(#declared)* });
        let path = out.define_yielding(cx, &ty.item, &own, definition);
        out.implement(quote!(impl #path for #name { #(#defined)* }));
    }

    /// `named` gives a type that goes with the struct, with a lifetime.
    fn methods_of(self, rust: &RustStruct, named: &dyn Fn(&str, TokenStream) -> TokenStream) -> Vec<Method> {
        let api = self.api;
        let ty = |name| named(name, quote!('_));
        let declare = |extras: Extras| {
            let sections = extras.sections.then(|| ty("Sections")).into_iter();
            let params = extras.params.then(|| ty("Params")).into_iter();
            quote!(#(sections: &#sections,)* #(params: &#params,)*)
        };
        let (bytes, error, env) = (self.path(), ty("Error"), ty("Env"));
        let result = |ok| quote!(::core::result::Result<#ok, #error>);
        let (unit, own, sealable) = (result(quote!(())), result(quote!(Self)), result(ty("Bytes")));
        let [verify, verifier, seal, unsealed, new, encode] =
            ["verify", "verifier", "seal", "unsealed", "from_fields", "encode"].map(|name| rust.spare(name));
        let [(verify_extras, verify_passed), (seal_extras, seal_passed)] =
            [api.verify, api.seal].map(|it| (declare(it), self.pass(it)));
        let method = |docs, signature, body| Method { docs, is_const: false, signature, body };

        let mut methods = vec![
            method(
                docs::fallible("Makes every check on the fields as they are.", docs::CHECK_ERRORS),
                quote!(fn #verify(&self, #verify_extras) -> #unit),
                quote!(#bytes::__pack(self).verify(#verify_passed)),
            ),
            method(
                docs::fallible(
                    "Keeps the free fields, and recomputes the rest in place.",
                    docs::BUILD_ERRORS,
                ),
                quote!(fn #seal(&mut self, #seal_extras) -> #unit),
                quote!(*self = ::core::convert::From::from(Self::#encode(self, #seal_passed)?); __rt::Ok(())),
            ),
            Method {
                docs: docs::fallible(
                    "Its bytes without the sizes of sections and the checksums.",
                    docs::BUILD_ERRORS,
                ),
                is_const: true,
                signature: quote!(fn #unsealed(env: &#env) -> #sealable),
                body: quote!(#bytes::unsealed(env)),
            },
        ];
        if api.updates.is_some() {
            let is_module = self.cx.derived.is_some_and(|it| it.is_module);
            let borrows = api.verify.params && self.params_borrow();
            let lifetime = if borrows { quote!('a) } else { quote!('static) };
            let generics = borrows.then(|| quote!(<'a>));
            let params = api.verify.params.then(|| named("Params", lifetime.clone())).into_iter();
            let (verifier_type, passed) =
                (named("Verifier", lifetime), api.verify.params.then(|| quote!(params)));
            let hidden = (is_module && !self.needs_verifier()).then(|| quote!(#[doc(hidden)]));
            methods.push(method(
                quote!(#[doc = "Starts `verify` for sections that arrive in pieces."] #hidden),
                quote!(fn #verifier #generics(&self, #(params: &#params)*) -> #verifier_type),
                quote!(#bytes::__pack(self).verifier(#passed)),
            ));
        }
        if let Some((name, extras, parameters)) = self.constructor_parameters() {
            let (declared, passed): (Vec<_>, Vec<_>) = (parameters.into_iter())
                .map(|Parameter { field, name, ty, .. }| {
                    let form = self.form(field);
                    let Some(ty) = self.users_type(&form) else { return (quote!(#name: #ty), quote!(#name)) };
                    let (packed, borrowed) =
                        (self.packed(&form, quote!(&#name)), form.is_array().then(|| quote!(&)));
                    (quote!(#name: #ty), quote!(#borrowed #packed))
                })
                .unzip();
            let (extras, more) = (declare(extras), self.pass(extras));
            methods.push(method(
                docs::fallible("Makes it from its free fields.", docs::BUILD_ERRORS),
                quote!(fn #new(#(#declared,)* #extras) -> #own),
                quote!(#bytes::#name(#(#passed,)* #more).map(::core::convert::From::from)),
            ));
        }
        methods
    }
}
