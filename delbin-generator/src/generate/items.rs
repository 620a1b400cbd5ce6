//! Enums and constants.

use std::collections::{BTreeMap, HashSet};

use delbin_core::layout::{Constant, EnumId, Item, Literal};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use super::context::{Context, byte_string, ident};
use super::number::{Native, size};
use super::{Output, docs, formatting};

/// The type and the value of a constant that is bytes.
pub fn byte_array(bytes: &[u8]) -> (TokenStream, TokenStream) {
    let (len, bytes) = (size(bytes.len() as u64), byte_string(bytes));
    (quote!([u8; #len]), quote!(*#bytes))
}

pub fn constants(cx: &Context, out: &mut Output) {
    let is_users = |it: &Constant| {
        let mut own = cx.derived.iter().flat_map(|derived| &derived.constants);
        it.item.module.is_none() && own.any(|(name, _)| name.unraw() == it.item.name)
    };
    let (mut taken, mut yielding) = (HashSet::new(), BTreeMap::<_, (&Item, TokenStream)>::new());
    for (it, name) in cx.layout.constants.iter().zip(&cx.api.constants).filter(|(it, _)| !is_users(it)) {
        let vis = cx.visibility(&it.item);
        if it.scalar.is_none() {
            out.define(&it.item, constant(cx, it, name, vis));
        } else if taken.insert((&it.item.module, name)) {
            let vis = if vis.to_string() == "pub" { vis } else { quote!(pub(crate)) };
            let (_, code) = yielding.entry(&it.item.module).or_insert((&it.item, quote!()));
            code.extend(constant(cx, it, name, vis));
        }
    }
    // Through a glob, so that an item of the user's with the same name keeps it.
    let module = format_ident!("{}_constants", cx.imports);
    for (item, code) in yielding.into_values() {
        out.define(item, quote!(#[allow(non_snake_case, dead_code)] mod #module { #code }));
        out.define(item, quote!(#[allow(unused_imports)] pub use #module::*;));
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
    let (path, method, text) = (cx.enum_path(id), ident(&method), &api.name);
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
    });
    let shown = quote! {
        match self.#method() {
            __rt::Some(name) => f.write_str(name),
            __rt::None => f.debug_tuple(#text).field(&self.0).finish(),
        }
    };
    let logged = quote! {
        match self.#method() {
            __rt::Some(name) => __rt::log_text(f, name),
            __rt::None => __rt::log_member(f, "", &self.0),
        }
    };
    out.implementations.extend([formatting::debug(&path, shown), formatting::defmt(cx, &path, logged)]);
}
