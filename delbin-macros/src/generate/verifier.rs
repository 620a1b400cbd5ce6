//! `FooVerifier`: `verify` for sections that arrive in pieces.

use delbin_core::layout::{Action, Origin, Step, Stream};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::arguments::argument;
use super::context::{Subject, ident};
use super::digest::Digest;
use super::printer::{Exit, Inputs, Local, Printer};
use super::steps::Steps;
use super::{Output, docs};
use crate::api::{Extras, walk};

impl<'a> Subject<'a> {
    /// Defines the verifier, and gives the method that makes it.
    pub fn verifier(self, out: &mut Output) -> TokenStream {
        let Subject { cx, ty, api } = self;
        let (Some(stream), Some(verifier)) = (&ty.accessors.stream, &api.verifier) else {
            return TokenStream::new();
        };
        let (header, path) = (self.path(), self.companion("Verifier"));
        let lifetime = (verifier.params && self.params_borrow()).then(|| quote!(<'a>));
        let params = verifier.params.then(|| self.params_type(quote!('a)));
        let state = stream.start.iter().filter_map(|step| match step.action {
            Action::Let(register, _) => Some((
                Local::Register(register).name(),
                Local::Register(register).tier(ty).name(&cx.runtime()),
            )),
            Action::Open(id, algorithm, _) => {
                Some((format_ident!("d{id}"), Digest(algorithm).name(&cx.runtime())))
            }
            _ => None,
        });
        let (names, types): (Vec<_>, Vec<_>) = state.unzip();
        let (vis, private) = (cx.visibility(&ty.item), cx.private(&ty.item));
        let label = format!("{}Verifier", api.stem);
        let (name, kept) = (cx.defined(&ty.item, &label), params.iter());
        let docs = format!(
            "Verifies {} against sections that arrive in pieces, in constant memory.",
            docs::code(&api.name)
        );
        let docs = docs::markdown(&docs);
        out.define(
            &ty.item,
            quote! {
                #docs
                #[derive(Clone)]
                #[must_use = "nothing is verified until `finish` is called"]
                #vis struct #name #lifetime { #private header: #header, #(#private params: #kept,)* #(#private #names: #types,)* }
            },
        );

        let inputs = verifier.params.then(|| quote!(let params = &self.params;));
        let inputs = quote!(let bytes = self.header.bytes.as_slice(); #inputs);
        let updates =
            verifier.updates.iter().map(|(section, name)| self.update(stream, *section, name, &inputs));
        let finish = self.finish(stream, &inputs);
        out.implement(quote! {
            impl #lifetime #path #lifetime { #(#updates)* #finish }

            impl #lifetime ::core::fmt::Debug for #path #lifetime {
                fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    f.debug_struct(#label).finish_non_exhaustive()
                }
            }
        });
        let start = Steps::new(Printer::new(self, Inputs::Params, Exit::Zero)).block(&stream.start);
        let (kept, params) = (params.as_ref().map(|_| quote!(params: *params,)), params.iter());
        quote! {
            /// Starts `verify` for sections that arrive in pieces. The verifier holds a copy of these bytes.
            #[inline]
            pub fn verifier #lifetime(&self, #(params: &#params)*) -> #path #lifetime {
                let bytes = self.bytes.as_slice();
                #start
                #path { header: *self, #kept #(#names,)* }
            }
        }
    }

    /// A printer for steps whose state is in `self`.
    fn streaming(self, stream: &Stream, exit: Exit) -> Steps<'a> {
        let mut steps = Steps::new(Printer::new(self, Inputs::Params, exit));
        for step in &stream.start {
            match step.action {
                Action::Let(register, _) => _ = steps.printer.state.insert(register.id),
                Action::Open(id, algorithm, _) => {
                    steps.printer.state.insert(id);
                    steps.digests.insert(id, Digest(algorithm));
                }
                _ => {}
            }
        }
        steps
    }

    fn update(self, stream: &Stream, section: usize, name: &str, inputs: &TokenStream) -> TokenStream {
        let ([take, judge], piece, mut passes) = (&stream.updates[&section], argument(0), 0);
        walk(take, &mut |step: &Step| {
            passes += usize::from(
                matches!(&step.action, Action::Feed(_, slice, _) if slice.origin == Origin::Argument(0)),
            );
        });
        let take = self.streaming(stream, Exit::Zero).block(take);
        let take = if passes > 1 {
            quote!(for #piece in piece.chunks(__rt::CACHED) { #take })
        } else {
            quote!(let #piece = piece; #take)
        };
        let judge = self.streaming(stream, Exit::Error).block(judge);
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
            pub fn #name(&mut self, piece: &[u8]) -> #result {
                #inputs
                #take
                #judge
                __rt::Ok(())
            }
        }
    }

    fn finish(self, stream: &Stream, inputs: &TokenStream) -> TokenStream {
        let mut steps = self.streaming(stream, Exit::Error);
        let body = steps.block(&stream.finish);
        steps.printer.variables.extend(self.ty.programs.check_sections.needs().variables);
        let variables = steps.printer.check_variables();
        let (header, result) = (self.path(), self.cx.result(quote!(())));
        let passed = self.pass(Extras::of(&self.ty.programs.check.needs()));
        let docs = docs::fallible(
            "Gives the verdict that `verify` would give on all the pieces.",
            "The first check that fails, or that the pieces came in the wrong order.",
        );
        quote! {
            #docs
            #[inline]
            pub fn finish(mut self) -> #result {
                #inputs
                #header::__check(bytes, #passed)?;
                #variables
                #body
                __rt::Ok(())
            }
        }
    }
}
