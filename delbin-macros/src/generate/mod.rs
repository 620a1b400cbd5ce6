//! A checked layout as Rust code.
//!
//! Types are defined beside the macro call. All `impl`s go into one unnamed `const`, where
//! `__rt` is the runtime's hidden module.

mod arguments;
mod context;
mod derived;
mod digest;
mod docs;
mod expr;
mod frame;
mod getters;
mod hygiene;
mod inputs;
mod items;
mod number;
mod owned;
mod printer;
mod programs;
mod read;
mod setters;
mod steps;
mod verifier;
mod view;

use std::collections::BTreeMap;

use delbin_core::Layout;
use delbin_core::layout::{Item, Shape};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

pub use context::ident;
use context::{Context, Subject};

use crate::api::{self, Api};
use crate::input::Derived;
use crate::report::Reporter;

/// The code so far.
#[derive(Default)]
struct Output {
    /// By the module that they go in.
    definitions: BTreeMap<Option<String>, Vec<TokenStream>>,
    implementations: Vec<TokenStream>,
}

impl Output {
    /// Adds a definition to the module of `item`.
    fn define(&mut self, item: &Item, code: TokenStream) {
        self.definitions.entry(api::module(item)).or_default().push(code);
    }

    fn implement(&mut self, code: TokenStream) {
        self.implementations.push(code);
    }
}

pub fn layout(
    layout: &Layout,
    api: &Api,
    krate: &TokenStream,
    reporter: &Reporter,
    derived: Option<&Derived>,
) -> TokenStream {
    let last = layout
        .main
        .map(|main| &api.types[main].name)
        .or(api.enums.last().map(|it| &it.name))
        .or(api.constants.last());
    let imports = format_ident!("__delbin_{}", last.map_or("", |name| name.trim_start_matches("r#")));
    let checksummed_places = layout.types.iter().any(|ty| ty.accessors.locate.needs().checksums);
    let cx = &Context { layout, api, krate, reporter, imports, checksummed_places };
    let mut out = Output::default();
    items::constants(cx, &mut out);
    (0..layout.enums.len()).for_each(|id| items::enumeration(cx, id, &mut out));
    for (ty, api) in layout.types.iter().zip(&api.types) {
        let subject = Subject { cx, ty, api };
        if ty.owned {
            subject.owned(&mut out)
        } else {
            subject.view(&mut out)
        }
        if matches!(ty.fields[0].shape, Shape::Struct { .. }) {
            subject.env_and_sections(&mut out);
        }
        subject.params(&mut out);
        let methods = derived.map(|derived| subject.derived(derived, &mut out));
        out.implementations.extend(methods);
    }

    let Output { mut definitions, implementations } = out;
    let own = definitions.remove(&None).unwrap_or_default();
    let imports = modules(cx, definitions);
    let implementations: TokenStream = implementations.into_iter().collect();
    let shadows = hygiene::shadows(&implementations, krate);
    quote! {
            #imports
            #(#own)*
            #[allow(clippy::all, clippy::pedantic, clippy::nursery)]
            const _: () = {
                use #krate::__private as __rt;
    #shadows
    #implementations
            };
        }
}

/// The modules of the imports. They have a common parent because in a function body `super` cannot reach a
/// sibling, and a glob exports them so that two invocations in one module may import under one name.
fn modules(cx: &Context, definitions: BTreeMap<Option<String>, Vec<TokenStream>>) -> Option<TokenStream> {
    let parent = &cx.imports;
    let modules = definitions.iter().filter_map(|(name, items)| {
        let name = name.as_deref()?;
        let (docs, name) =
            (docs::markdown(&format!("What the layout imports as {}.", docs::code(name))), ident(name));
        Some(quote! {
            #docs
            pub mod #name {
                mod #parent { pub use super::super::*; }
                #(#items)*
            }
        })
    });
    (!definitions.is_empty())
        .then(|| quote!(#[allow(non_snake_case)] mod #parent { #(#modules)* } pub use #parent::*;))
}
