//! `FooVerifier`: `verify` for sections that arrive in pieces.

use delbin_core::Code;
use delbin_core::layout::{Expr, SectionId, Stream, StreamDigest, StreamPart};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::context::{Subject, ident};
use super::digest::Digest;
use super::number::{Native, Tier, size};
use super::printer::{Exit, Inputs, Local, Printer, error};
use super::steps::Steps;
use super::{Output, docs};
use crate::api::Extras;

impl<'a> Subject<'a> {
    /// Defines the verifier, and gives the method that makes it.
    pub fn verifier(self, out: &mut Output) -> TokenStream {
        let Subject { cx, ty, api } = self;
        let (Some(stream), Some(verifier)) = (&ty.accessors.stream, &api.verifier) else {
            return TokenStream::new();
        };
        let (header, path, krate) = (self.path(), self.companion("Verifier"), cx.krate);
        let lifetime = (verifier.params && self.params_borrow()).then(|| quote!(<'a>));
        let params = verifier.params.then(|| self.params_type(quote!('a)));

        let mut members = vec![(ident("header"), header.clone(), quote!(*self))];
        members.push((ident("error"), quote!(::core::option::Option<#krate::Error>), quote!(__rt::None)));
        members.extend(params.clone().map(|params| (ident("params"), params, quote!(*params))));
        let counts: Vec<_> = verifier.updates.keys().map(|id| Local::SectionLen(*id).name()).collect();
        members.extend(counts.iter().map(|count| (count.clone(), quote!(u64), quote!(0))));
        for StreamDigest { id, algorithm, big, parts, .. } in &stream.digests {
            let digest = Digest(*algorithm);
            members.push((format_ident!("d{id}"), digest.name(&cx.runtime()), digest.start(quote!(#big))));
            members.extend((parts.len() > 1).then(|| (format_ident!("part{id}"), quote!(usize), quote!(0))));
        }
        let (vis, private) = (cx.visibility(&ty.item), cx.private(&ty.item));
        let label = format!("{}Verifier", api.stem);
        let (name, fields) =
            (cx.defined(&ty.item, &label), members.iter().map(|(name, ty, _)| quote!(#private #name: #ty)));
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
                #vis struct #name #lifetime { #(#fields,)* }
            },
        );

        let inputs = verifier.params.then(|| quote!(let params = &self.params;));
        let inputs =
            quote!(let bytes = self.header.bytes.as_slice(); #inputs #(let #counts = self.#counts;)*);
        let updates =
            verifier.updates.iter().map(|(section, name)| self.update(stream, *section, name, &inputs));
        let advances =
            stream.digests.iter().filter(|digest| digest.parts.len() > 1).map(|it| self.advance(it, &inputs));
        let finish = self.finish(stream, &inputs);
        out.implement(quote! {
            impl #lifetime #path #lifetime { #(#updates)* #finish #(#advances)* }

            impl #lifetime ::core::fmt::Debug for #path #lifetime {
                fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    f.debug_struct(#label).field("error", &self.error).finish_non_exhaustive()
                }
            }
        });
        let (params, values) =
            (params.into_iter(), members.iter().map(|(name, _, value)| quote!(#name: #value)));
        quote! {
            /// Starts `verify` for sections that arrive in pieces. The verifier holds a copy of these bytes.
            #[inline]
            pub fn verifier #lifetime(&self, #(params: &#params)*) -> #path #lifetime {
                #path { #(#values,)* }
            }
        }
    }

    fn streaming(self) -> Steps<'a> {
        Steps::new(Printer::new(self, Inputs::Counted, Exit::Error))
    }

    fn update(self, stream: &Stream, section: SectionId, name: &str, inputs: &TokenStream) -> TokenStream {
        // `finish` reports an offset that has no value.
        let mut printer = Printer::new(self, Inputs::Counted, Exit::Zero);
        let mut offset = |expr: &Expr| match expr.range().within(Native::U64.range()) {
            true => printer.expr(expr, Native::U64),
            false => {
                let exact = printer.expr(expr, Tier::Exact);
                quote!((__rt::offset(#exact) as u64))
            }
        };
        let mut limits = TokenStream::new();
        for (_, field, value) in stream.sizes.iter().filter(|(sized, ..)| *sized == section) {
            let why = "more of the section has arrived than this field says";
            let (error, limit) =
                (error(Code::ComputedMismatch, &self.ty.fields[*field].path, why, false), offset(value));
            let error = quote!(#error.__values(__rt::Some(#limit as i128), __rt::Some(end as i128)));
            limits.extend(quote!(if end > #limit { return __rt::Err(#error); }));
        }
        let (mut bounds, mut feeds) = (Vec::new(), Vec::new());
        for digest in &stream.digests {
            let (state, part, advance) = digest_names(digest);
            for (index, covered) in digest.parts.iter().enumerate() {
                let StreamPart::Section(of, from, to) = covered else { continue };
                if *of != section {
                    continue;
                }
                let (bound, index) = (format_ident!("bounds{}", bounds.len()), size(index as u64));
                let (from, to) = (offset(from), to.as_ref().map_or(quote!(u64::MAX), &mut offset));
                bounds.push(quote!(let #bound = (#from, #to);));
                let why = "the pieces did not come in the order that this checksum covers them";
                let late = error(Code::InvalidRange, &self.ty.fields[digest.field].path, why, false);
                let order = (digest.parts.len() > 1).then(
                    || quote!(if self.#part > #index { return __rt::Err(#late); } self.#advance(#index)?;),
                );
                feeds.push(quote! {
                    let covered = __rt::overlap(piece, at, #bound.0, #bound.1);
                    if !covered.is_empty() {
                        #order
                        __rt::Checksum::update(&mut self.#state, covered);
                    }
                });
            }
        }
        let feed = match feeds.len() {
            0 | 1 => quote!(#(#feeds)*),
            _ => {
                quote!(for piece in piece.chunks(__rt::CACHED) { #(#feeds)* at = at.wrapping_add(piece.len() as u64); })
            }
        };
        let (count, feeder) = (Local::SectionLen(section).name(), format_ident!("__feed{section}"));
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
                if self.error.is_none() {
                    self.error = self.#feeder(piece).err();
                }
                self.error.map_or(__rt::Ok(()), __rt::Err)
            }

            #[inline]
            fn #feeder(&mut self, piece: &[u8]) -> __rt::Result<()> {
                #inputs
                let (mut at, end) = (#count, #count.saturating_add(piece.len() as u64));
                #limits
                #(#bounds)*
                #feed
                self.#count = end;
                __rt::Ok(())
            }
        }
    }

    /// The function that moves a checksum on to one of its parts, and feeds it the known bytes before that.
    fn advance(self, digest: &StreamDigest, inputs: &TokenStream) -> TokenStream {
        let ((state, part, advance), mut steps) = (digest_names(digest), self.streaming());
        let known = digest.parts.iter().enumerate().filter_map(|(index, covered)| {
            let StreamPart::Known(body) = covered else { return None };
            let (index, body) = (size(index as u64), steps.block(body));
            Some(quote!(if (self.#part..to).contains(&#index) { #body }))
        });
        quote! {
            #[inline]
            fn #advance(&mut self, to: usize) -> __rt::Result<()> {
                #inputs
                let mut #state = &mut self.#state;
                #(#known)*
                self.#part = to;
                __rt::Ok(())
            }
        }
    }

    fn finish(self, stream: &Stream, inputs: &TokenStream) -> TokenStream {
        let mut steps = self.streaming();
        let (mut advances, mut states) = (Vec::new(), Vec::new());
        for digest in &stream.digests {
            let ((state, _, advance), end) = (digest_names(digest), size(digest.parts.len() as u64));
            advances.extend((digest.parts.len() > 1).then(|| quote!(self.#advance(#end)?;)));
            steps.digests.insert(digest.id, Digest(digest.algorithm));
            states.push(state);
        }
        let body = steps.block(&stream.finish.steps);
        steps.printer.variables.extend(self.ty.programs.check_sections.needs().variables);
        let variables = steps.printer.check_variables();
        let (header, result) = (self.path(), self.cx.result(quote!(())));
        let passed = self.pass(Extras::of(&self.ty.programs.check.needs()));
        let docs = docs::fallible(
            "Gives the verdict that `verify` would give on all the pieces.",
            "The first check that fails, or the error of an earlier piece.",
        );
        let again = (!advances.is_empty()).then_some(inputs);
        quote! {
            #docs
            #[inline]
            pub fn finish(mut self) -> #result {
                #inputs
                #header::__check(bytes, #passed)?;
                #variables
                self.error.map_or(__rt::Ok(()), __rt::Err)?;
                #(#advances)*
                #again
                #(let mut #states = self.#states;)*
                #body
                __rt::Ok(())
            }
        }
    }
}

/// The names of a checksum's state, of the part that it has reached, and of the function that moves it on.
fn digest_names(
    StreamDigest { id, .. }: &StreamDigest,
) -> (proc_macro2::Ident, proc_macro2::Ident, proc_macro2::Ident) {
    (format_ident!("d{id}"), format_ident!("part{id}"), format_ident!("__advance{id}"))
}
