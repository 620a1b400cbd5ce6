//! `FooKeys`, and the steps that use a key.

use delbin_core::Code;
use delbin_core::layout::{KeyForm, VariableId};
use delbin_core::names::Extras;
use delbin_core::program::{Holds, Local, Signing};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::context::{Subject, ident};
use super::number::size;
use super::printer::Printer;
use super::{Output, docs};

impl Subject<'_> {
    pub fn keys(self, out: &mut Output) {
        let Subject { cx, ty, api, .. } = self;
        if api.keys.is_empty() {
            return;
        }
        let types = Vec::from_iter((0..api.keys.len()).map(|index| format_ident!("Key{index}")));
        let members = api.keys.iter().zip(&types).map(|((id, name), key)| {
            let variable = &ty.variables[*id];
            let schemes = Vec::from_iter(variable.schemes.iter().map(|it| it.name())).join(" or ");
            let docs = docs::item(
                &variable.item,
                &format!("The key {}: {schemes}.", docs::code(&variable.item.name)),
            );
            let name = ident(name);
            quote!(#docs pub #name: &'a #key)
        });
        let (vis, label) = (cx.visibility(&ty.item), format!("{}Keys", api.stem));
        let (name, path) = (cx.defined(&ty.item, &label), self.companion("Keys"));
        let docs = docs::markdown(&format!(
            "The keys for {}. To verify, each may be a slice of keys.",
            docs::code(&api.name)
        ));
        out.define(
            &ty.item,
            quote!(#docs #vis struct #name<'a, #(#types: ?::core::marker::Sized),*> { #(#members,)* }),
        );
        out.implement(quote! {
            impl<#(#types: ?::core::marker::Sized),*> ::core::fmt::Debug for #path<'_, #(#types),*> {
                fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    f.debug_struct(#label).finish_non_exhaustive()
                }
            }
        });
    }

    /// `bound` is that of the keys which do not sign.
    pub fn keys_type(self, signs: bool, bound: TokenStream) -> TokenStream {
        let bounds = self
            .api
            .keys
            .keys()
            .map(|id| if signs && self.ty.variables[*id].signs { quote!(Sign) } else { bound.clone() });
        let path = self.companion("Keys");
        quote!(#path<'_, #(impl __rt::#bounds),*>)
    }

    /// Statements that end in a `Result`, tried with each of the caller's keys until one passes.
    pub fn with_any_key(self, extras: Extras, body: TokenStream) -> TokenStream {
        if !extras.keys {
            return body;
        }
        let none = self.site(Code::WrongKey, "no key is given");
        let each =
            |body, member: &Ident, key: &Ident| quote!(__rt::any_key(keys.#member, #none, |#key| #body));
        self.for_each_key(body, each)
    }

    /// The same for an expression that may wait. A source that only goes forward allows one attempt.
    pub fn try_each_key(self, extras: Extras, attempt: TokenStream) -> TokenStream {
        if !extras.keys {
            return attempt;
        }
        let none =
            self.site(Code::WrongKey, "no key is given, or several for a source that only goes forward");
        let each = |body, member: &Ident, key: &Ident| quote!({ for #key in __rt::to_try(keys.#member, Storage::IS_FORWARD) #body });
        let loops =
            self.for_each_key(quote!(if __rt::keep_best(&mut outcome, #attempt) { break 'keys; }), each);
        quote!({ let mut outcome = __rt::None; 'keys: #loops outcome.unwrap_or(#none.at(__rt::NONE)) })
    }

    /// Puts statements that see one key of each member inside what `each` makes for that member and that key.
    fn for_each_key(
        self,
        body: TokenStream,
        each: impl Fn(TokenStream, &Ident, &Ident) -> TokenStream,
    ) -> TokenStream {
        let members = Vec::from_iter(self.api.keys.values().map(|name| ident(name)));
        let chosen = Vec::from_iter((0..members.len()).map(|index| format_ident!("key{index}")));
        let path = self.companion("Keys");
        let body = quote!({ let keys = &#path { #(#members: #chosen),* }; #body });
        members.iter().zip(&chosen).fold(body, |body, (member, key)| each(body, member, key))
    }

    /// As [`Self::with_any_key`], for statements that only check.
    pub fn check_with_any_key(self, extras: Extras, checks: TokenStream) -> TokenStream {
        let tried = self.with_any_key(extras, quote!(#checks __rt::Ok(())));
        if extras.keys { quote!(#tried?;) } else { checks }
    }
}

fn len(local: Local) -> TokenStream {
    let Holds::Hash(len) = local.holds else { unreachable!("it holds bytes") };
    size(len)
}

impl Printer<'_> {
    pub fn key(&self, id: VariableId) -> TokenStream {
        let name = ident(&self.subject.api.keys[&id]);
        quote!(keys.#name)
    }

    pub fn public_key(&mut self, local: Local, key: VariableId, form: KeyForm) -> TokenStream {
        let (key, form) = (self.key(key), format_ident!("{}", format!("{form:?}")));
        let (defined, array) = self.blank(local);
        quote!(#defined __rt::public_key(#key, __rt::KeyForm::#form, &mut #array);)
    }

    /// Defines bytes that are then written in their place, since a temporary would be copied. Also gives that place.
    pub fn blank(&mut self, local: Local) -> (TokenStream, TokenStream) {
        let len = len(local);
        self.changed.insert(local);
        (self.define(local, quote!([0_u8; #len])), self.local(local))
    }

    /// The runtime's arguments before a stored signature, and those after it.
    pub fn signing(&mut self, Signing { key, message, is_der, reversed }: &Signing) -> [TokenStream; 2] {
        let (key, reversed) = (self.key(*key), size(*reversed));
        let message = message.iter().map(|part| self.slice(part));
        [quote!(#key, &[#(#message),*]), quote!(#is_der, #reversed)]
    }

    pub fn sign(&mut self, local: Local, signing: &Signing) -> TokenStream {
        let (len, [message, form]) = (len(local), self.signing(signing));
        quote!(__rt::sign::<#len>(#message, #form))
    }
}
