//! `FooVerifier`: `verify` for sections that arrive in pieces.

use std::collections::BTreeMap;

use delbin_core::layout::{FieldId, SectionId};
use delbin_core::names::Extras;
use delbin_core::program::{Action, Origin, Stream, walk};
use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Subject, ident};
use super::locals::Held;
use super::missing::explain;
use super::number::Native;
use super::{Output, docs, formatting};

impl Subject<'_> {
    /// Whether a verifier has anything to be fed. One that has not stays out of the docs.
    pub fn needs_verifier(self) -> bool {
        self.api.updates.as_ref().is_some_and(|updates| !updates.is_empty())
    }

    /// Defines the verifier, and gives the method that makes it.
    pub fn verifier(self, out: &mut Output) -> TokenStream {
        let Subject { cx, ty, api, methods, .. } = self;
        let (Some(stream), Some(updates)) = (&methods.stream, &api.updates) else {
            return TokenStream::new();
        };
        let (header, path) = (self.path(), self.companion("Verifier"));
        let lifetime = (api.verify.params && self.params_borrow()).then(|| quote!(<'a>));
        let params = api.verify.params.then(|| self.params_type(quote!('a)));
        let state = stream.state.iter().copied().map(Held::Local);
        let members = self.declare_kept(state.clone());
        let (vis, private) = (cx.visibility(&ty.item), cx.private(&ty.item));
        let label = format!("{}Verifier", api.stem);
        let (name, kept) = (cx.defined(&ty.item, &label), params.iter());
        let docs = format!(
            "Verifies {} against sections that arrive in pieces, in constant memory.",
            docs::code(&api.name)
        );
        let docs = docs::markdown(&docs);
        let hidden = (!self.needs_verifier()).then(|| quote!(#[doc(hidden)]));
        out.define(
            &ty.item,
            quote! {
                #docs
                #hidden
                #[derive(Clone)]
                #[must_use = "nothing is verified until `finish` is called"]
                #vis struct #name #lifetime { #private header: #header, #(#private params: #kept,)* #members }
            },
        );

        let inputs = api.verify.params.then(|| quote!(let params = &self.params;));
        let inputs = quote!(let bytes = self.header.bytes.as_slice(); #inputs);
        let (ending, lacking) = self.ending(stream, updates, &inputs);
        let own = if lifetime.is_some() { quote!(#path<'_>) } else { path.clone() };
        if !lacking.is_empty() {
            out.implement(explain(&own, "NoEndBecauseNoFieldHoldsTheSize", &lacking));
        }
        let updates = updates.iter().map(|(section, name)| self.update(stream, *section, name, &inputs));
        let finish = self.finish(stream, &inputs);
        out.implement(quote!(impl #lifetime #path #lifetime { #(#updates)* #ending #finish }));
        out.implement(formatting::debug(&own, quote!(f.debug_struct(#label).finish_non_exhaustive())));
        let mut printer = self.printer();
        let start = printer.steps(&stream.start.steps);
        let state = state.map(|held| printer.member(held));
        let (kept, params) = (params.as_ref().map(|_| quote!(params: *params,)), params.iter());
        quote! {
            /// Starts `verify` for sections that arrive in pieces. The verifier holds a copy of these bytes.
            #hidden
            #[inline]
            pub fn verifier #lifetime(&self, #(params: &#params)*) -> #path #lifetime {
                let bytes = self.bytes.as_slice();
                #start
                #path { header: *self, #kept #(#state,)* }
            }
        }
    }

    /// The methods that know where a section ends, and the names of those that cannot.
    fn ending(
        self,
        stream: &Stream,
        updates: &BTreeMap<SectionId, String>,
        inputs: &TokenStream,
    ) -> (TokenStream, Vec<String>) {
        let (mut methods, mut lacking, mut each) = (TokenStream::new(), Vec::new(), Vec::new());
        for (section, update) in updates {
            let (remaining, mut padded) =
                (update.replacen("update", "remaining", 1), format!("{update}_padded"));
            while updates.values().any(|taken| *taken == padded) {
                padded.push('_');
            }
            let Some(program) = stream.remaining.get(section) else {
                lacking.extend([remaining, padded]);
                continue;
            };
            let (steps, left) = self.printer().program(program, Native::U64);
            let name = docs::code(&self.ty.sections[*section].item.name);
            let remaining_docs = docs::markdown(&format!("The bytes of {name} that are still to come."));
            let padded_docs = docs::fallible(
                &format!(
                    "Takes as much of a piece as belongs to {name}, ignores the rest, and gives the bytes taken."
                ),
                "If it comes in an order that a checksum cannot take, or an earlier call has failed.",
            );
            let ([update, remaining, padded], result) =
                ([update, &remaining, &padded].map(|it| ident(it)), self.cx.result(quote!(usize)));
            methods.extend(quote! {
                #remaining_docs
                #[inline]
                #[must_use]
                pub fn #remaining(&self) -> usize {
                    #inputs
                    #steps
                    <usize as ::core::convert::TryFrom<u64>>::try_from(#left).unwrap_or(usize::MAX)
                }

                #padded_docs
                #[inline]
                pub fn #padded(&mut self, piece: &[u8]) -> #result {
                    let piece = piece.get(..self.#remaining()).unwrap_or(piece);
                    self.#update(piece).map(|()| piece.len())
                }
            });
            each.push(remaining);
        }
        if !lacking.is_empty() {
            lacking.push("remaining".into());
        } else if !each.is_empty() {
            methods.extend(quote! {
                /// The bytes of all sections that are still to come.
                #[inline]
                #[must_use]
                pub fn remaining(&self) -> usize { 0_usize #(.saturating_add(self.#each()))* }
            });
        }
        (methods, lacking)
    }

    fn update(self, stream: &Stream, section: SectionId, name: &str, inputs: &TokenStream) -> TokenStream {
        let steps = &stream.updates[&section].steps;
        let mut passes = 0;
        walk(steps, &mut |step| {
            let Action::Feed(_, slice, _) = &step.action else { return };
            passes += usize::from(slice.origin == Origin::Argument(FieldId::FIRST));
        });
        let mut printer = self.printer();
        let piece = printer.bind(Held::Argument(FieldId::FIRST));
        let mut take = printer.steps(steps);
        if passes > 1 {
            take = quote!(for #piece in #piece.chunks(__rt::CACHED) { #take });
        }
        let judge = printer.steps(&stream.judge.steps);
        let docs = docs::fallible(
            &format!(
                "Takes the next piece of {}, of any size.",
                docs::code(&self.ty.sections[section].item.name)
            ),
            "If it is more than the struct says, or comes in an order that a checksum cannot take. Later calls fail too.",
        );
        let (name, result) = (ident(name), self.cx.result(quote!(())));
        quote! {
            #docs
            #[inline]
            pub fn #name(&mut self, #piece: &[u8]) -> #result {
                #inputs
                #take
                #judge
                __rt::Ok(())
            }
        }
    }

    fn finish(self, stream: &Stream, inputs: &TokenStream) -> TokenStream {
        let mut printer = self.printer();
        let checked = printer.call("__check", &self.methods.check);
        let steps = printer.steps(&stream.finish.steps);
        let keys = self.declare(Extras { keys: self.api.verify.keys, ..Extras::default() });
        let result = self.cx.result(quote!(()));
        let docs = docs::fallible(
            "Gives the verdict that `verify` would give on all the pieces.",
            "The first check that fails, or that the pieces came in the wrong order.",
        );
        quote! {
            #docs
            #[inline]
            pub fn finish(mut self, #keys) -> #result {
                #inputs
                #checked
                #steps
                __rt::Ok(())
            }
        }
    }
}
