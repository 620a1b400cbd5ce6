//! Enums and constants.

use std::collections::{BTreeMap, HashSet};

use delbin_core::layout::{Constant, EnumId, Item, Literal};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use super::context::{Context, byte_string, ident};
use super::number::{Native, size};
use super::{Output, docs};

/// The type and the value of a constant that is bytes.
pub fn byte_array(bytes: &[u8]) -> (TokenStream, TokenStream) {
    let (len, bytes) = (size(bytes.len() as u64), byte_string(bytes));
    (quote!([u8; #len]), quote!(*#bytes))
}

pub fn constants(cx: &Context, out: &mut Output) {
    let mut taken: HashSet<_> = HashSet::new();
    let is_users = |it: &Constant| {
        let mut own = cx.derived.iter().flat_map(|derived| &derived.constants);
        it.item.module.is_none() && own.any(|(name, _)| name.unraw() == it.item.name)
    };
    let all = || cx.layout.constants.iter().zip(&cx.api.constants).filter(|(it, _)| !is_users(it));
    let mut yielding = BTreeMap::<_, (&Item, TokenStream)>::new();
    for (it, name) in all().filter(|(it, name)| it.scalar.is_none() || taken.insert((&it.item.module, *name)))
    {
        match it.scalar {
            None => out.define(&it.item, constant(cx, it, name, cx.visibility(&it.item))),
            Some(_) => {
                let vis = if cx.visibility(&it.item).to_string() == "pub" {
                    quote!(pub)
                } else {
                    quote!(pub(crate))
                };
                yielding
                    .entry(&it.item.module)
                    .or_insert((&it.item, quote!()))
                    .1
                    .extend(constant(cx, it, name, vis));
            }
        }
    }
    // Through a glob, so that an item of the user's with the same name keeps it.
    let module = format_ident!("{}_constants", cx.imports);
    for (item, code) in yielding.into_values() {
        out.define(item, quote!(#[allow(non_snake_case, dead_code)] mod #module { #code } #[allow(unused_imports)] pub use #module::*;));
    }
}

fn constant(
    cx: &Context,
    Constant { item, value, scalar }: &Constant,
    name: &str,
    vis: TokenStream,
) -> TokenStream {
    let (ty, value) = match (value, scalar) {
        (Literal::Bytes(bytes), _) => byte_array(bytes),
        (Literal::Int(value), Some(scalar)) => (cx.scalar_type(*scalar), cx.typed_constant(*scalar, *value)),
        (Literal::Int(value), None) => {
            let natives = [Native::U64, Native::I64, Native::U128, Native::I128];
            let Some(native) = natives.into_iter().find(|native| native.range().contains(*value)) else {
                return TokenStream::new();
            };
            (quote!(#native), native.literal(*value))
        }
    };
    let docs = docs::item(item, &format!("The layout's constant {}.", docs::code(&item.name)));
    let name = cx.defined(item, name);
    quote!(#docs #vis const #name: #ty = #value;)
}

pub fn enumeration(cx: &Context, id: EnumId, out: &mut Output) {
    if let Some(rust) = cx.rust_enum(id) {
        return out.implement(super::derived::enumeration(cx, id, rust));
    }
    let (it, api) = (&cx.layout.enums[id], &cx.api.enums[id]);
    let (vis, name, native) = (cx.visibility(&it.item), cx.defined(&it.item, &api.name), cx.native(it.base));
    let unnamed = if it.closed { "is refused in a struct" } else { "is valid too" };
    let docs =
        docs::item(&it.item, &format!("A number with names for some values. One without a name {unnamed}."));
    let order = it.item.is_ordered.then(|| quote!(PartialOrd, Ord));
    out.define(&it.item, quote!(#docs #[derive(PartialEq, Hash, #order)] #vis struct #name(pub #native);));

    out.make_copy(cx.enum_path(id));

    let (mut constants, mut names, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
    for ((item, value), name) in it.values.iter().zip(&api.values) {
        let (docs, literal) = (docs::item(item, &format!("The value {value}.")), native.literal(*value));
        let (name, text) = (ident(name), &item.name);
        constants.push(quote!(#docs pub const #name: Self = Self(#literal);));
        if seen.insert(*value) {
            names.push(quote!(#literal => __rt::Some(#text),));
        }
    }
    let mut method = String::from("name");
    while api.values.contains(&method) {
        method.push('_');
    }
    let (path, method, text, krate) = (cx.enum_path(id), ident(&method), &api.name, cx.krate);
    out.implement(quote! {
        #[allow(non_upper_case_globals)]
        impl #path {
            #(#constants)*

            /// The first name that the layout gives this value.
            #[must_use]
            pub const fn #method(self) -> ::core::option::Option<&'static str> {
                match self.0 { #(#names)* _ => __rt::None }
            }
        }

        impl ::core::cmp::Eq for #path {}

        impl ::core::convert::From<#native> for #path {
            fn from(value: #native) -> Self { Self(value) }
        }

        impl ::core::convert::From<#path> for #native {
            fn from(value: #path) -> Self { value.0 }
        }

        impl ::core::fmt::Debug for #path {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                match self.#method() {
                    __rt::Some(name) => f.write_str(name),
                    __rt::None => f.debug_tuple(#text).field(&self.0).finish(),
                }
            }
        }

        #krate::__if_defmt! {{
            impl __rt::defmt::Format for #path {
                fn format(&self, f: __rt::defmt::Formatter<'_>) {
                    match self.#method() {
                        __rt::Some(name) => __rt::log_text(f, name),
                        __rt::None => __rt::log_member(f, "", &self.0),
                    }
                }
            }
        } else {}}
    });
}
