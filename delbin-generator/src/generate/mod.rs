//! A checked layout as Rust code.
//!
//! Types are defined beside the macro call. All `impl`s go into one unnamed `const`, where
//! `__rt` is the runtime's hidden module.

mod arguments;
mod constructor;
mod context;
mod derived;
mod digest;
mod docs;
mod expr;
mod failure;
mod formatting;
mod forwarded;
mod frame;
mod getters;
mod hygiene;
mod inputs;
mod items;
mod keys;
mod locals;
mod missing;
mod number;
mod order;
mod owned;
mod printer;
mod programs;
mod read;
mod remote;
mod setters;
mod steps;
mod tables;
mod twin;
mod verifier;
mod view;

use std::collections::{BTreeMap, BTreeSet};

use delbin_core::Layout;
use delbin_core::layout::{Item, Shape};
use delbin_core::names::{self, Api};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use context::{Context, Subject, ident};
use locals::{Held, Names};

use crate::input::Derived;
use crate::report::Reporter;

/// The code so far.
#[derive(Default)]
struct Output {
    /// By the module that they go in.
    definitions: BTreeMap<Option<String>, Vec<TokenStream>>,
    implementations: Vec<TokenStream>,
    /// The getters and setters of the present view, for the type that owns its bytes.
    for_twin: Vec<TokenStream>,
}

impl Output {
    /// Adds a definition to the module of `item`.
    fn define(&mut self, item: &Item, code: TokenStream) {
        self.definitions.entry(names::module(item)).or_default().push(code);
    }

    /// Adds a `pub` definition through a glob, so that an item of the user's keeps the name. Gives its path.
    fn define_yielding(&mut self, cx: &Context, item: &Item, name: &Ident, code: TokenStream) -> TokenStream {
        let (module, vis) = (format!("__delbin_{name}"), cx.visibility(item));
        let (path, module) = (cx.path(item, &module), ident(&module));
        let private = cx.private(item);
        let export = quote!(#[allow(unused_imports)] #vis use #module::*;);
        self.define(item, quote!(#[allow(non_snake_case, dead_code)] #private mod #module { #code } #export));
        quote!(#path::#name)
    }

    /// What `derive(Clone, Copy)` gives, in a third of the code.
    fn make_copy(&mut self, ty: TokenStream) {
        self.implement(quote! {
            impl ::core::clone::Clone for #ty { #[inline] fn clone(&self) -> Self { *self } }
            impl ::core::marker::Copy for #ty {}
        });
    }

    /// The same for `derive(Debug)`.
    fn make_debug<'a>(&mut self, ty: &TokenStream, name: &Ident, members: impl Iterator<Item = &'a str>) {
        let (labels, members): (Vec<_>, Vec<_>) =
            members.map(|it| (it.trim_start_matches("r#"), ident(it))).unzip();
        let name = name.to_string();
        let body = quote!(f.debug_struct(#name) #(.field(#labels, &self.#members))* .finish());
        self.implement(formatting::debug(ty, body));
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
    let checksummed_places = api.methods.iter().any(|methods| methods.locate.needs.checksums);
    let cx = &Context {
        layout,
        api,
        krate,
        reporter,
        imports,
        checksummed_places,
        tables: Default::default(),
        derived,
    };
    let mut out = Output::default();
    items::constants(cx, &mut out);
    layout.enums.ids().for_each(|id| items::enumeration(cx, id, &mut out));
    layout.lists.ids().for_each(|id| inputs::item_struct(cx, id, &mut out));
    let fields = layout.types.iter().flat_map(|ty| ty.fields.iter());
    let nested: BTreeSet<_> =
        fields.filter_map(|it| if let Shape::Struct { of, .. } = it.shape { of } else { None }).collect();
    let compared = order::compared(layout);
    for (id, ty) in layout.types.entries() {
        let methods = &api.methods[id];
        let locals =
            methods.frame.locals.iter().chain(methods.stream.iter().flat_map(|stream| &stream.state));
        let kept = &Names::new(ty, locals.copied().map(Held::Local).chain(Held::inputs(&methods.frame)));
        let subject = Subject { cx, ty, api: &api.types[id], methods, kept };
        if ty.owned {
            subject.owned(&mut out);
        } else {
            subject.view(nested.contains(&id), &mut out);
        }
        if !ty.is_bits() {
            subject.env_and_sections(&mut out);
        }
        subject.params(&mut out);
        subject.keys(&mut out);
        if cfg!(feature = "storage") && !ty.is_bits() {
            Subject { kept: &Names::new(ty, []), ..subject }.remote(id, &mut out);
        }
        out.implementations.extend(compared.contains(&id).then(|| subject.order()));
        if let Some(rust) =
            derived.filter(|_| ty.item.module.is_none()).and_then(|it| it.structure(&ty.item.name))
        {
            subject.derived(rust, &mut out);
        }
    }
    out.implementations.extend(derived.map(|it| derived::constants(&it.constants)));

    let Output { mut definitions, implementations, .. } = out;
    let own = definitions.remove(&None).unwrap_or_default();
    let imports = modules(cx, definitions);
    let implementations: TokenStream = implementations.into_iter().collect();
    let shadows = hygiene::shadows(&implementations, krate);
    let tables = cx.tables.take().items;
    quote! {
        #imports
        #(#own)*
        #[allow(non_camel_case_types, clippy::all, clippy::pedantic, clippy::nursery)]
        const _: () = {
            use #krate::__private as __rt;
            #shadows
            #implementations
            #(#tables)*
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
