//! The methods that a derive gives the user's own struct.

use proc_macro2::TokenStream;
use quote::quote;

use super::arguments::{argument, flat};
use super::context::Subject;
use super::frame::Frame;
use super::owned::{BUILD_ERRORS, PARSE_ERRORS};
use super::printer::{Exit, Inputs, Printer};
use super::steps::Steps;
use super::{Output, docs};
use crate::api::{Form, members_of};
use crate::input::Derived;

impl Subject<'_> {
    pub fn derived(self, Derived { name, fields }: &Derived, out: &mut Output) -> TokenStream {
        let Subject { cx, ty, api } = self;
        let (mut reads, mut arguments, frame) = (Vec::new(), Vec::new(), Frame::new(self));
        let mut printer = frame.printer(Exit::Zero);
        for (member, id) in fields.iter().zip(members_of(ty)) {
            let read = frame.read(&mut printer, *id, out);
            let (copied, value) = (read.borrows.then(|| quote!(*)), read.code);
            reads.push(quote!(#member: #copied #value));
            // A member of a packed struct can be copied, but not borrowed.
            let name = argument(*id);
            let value = flat(&Form::of(cx.layout, ty, *id), quote!(#name));
            arguments.push(quote!(let #name = self.#member; let #name = #value;));
        }
        let bindings = frame.bind(printer.free);
        let encode =
            self.assemble(&ty.programs.encode, Steps::new(Printer::new(self, Inputs::Params, Exit::Error)));

        let (bytes, inputs, vis) = (self.path(), self.declare_inputs(), cx.visibility(&ty.item));
        let (own, encoded) = (cx.result(quote!(Self)), cx.result(bytes.clone()));
        let [(parse, parse_passed), (seal, _)] =
            [api.parse, api.seal].map(|it| (self.declare(it), self.pass(it)));
        let build_docs = docs::fallible("Builds it. Nothing is ever cut to fit.", BUILD_ERRORS);
        let parse_docs = docs::fallible(
            "Reads the first `SIZE` bytes, and makes every check that they alone allow.",
            PARSE_ERRORS,
        );
        let encode_docs =
            docs::fallible("Takes the free fields from `self`, and recomputes the rest.", BUILD_ERRORS);
        quote! {
                    impl #name {
                        /// The size of its bytes.
                        #vis const SIZE: usize = #bytes::SIZE;

                        #build_docs
                        #[inline]
                        #vis fn build(#inputs) -> #own {
                            #bytes::build(env, sections).map(::core::convert::From::from)
                        }

                        #parse_docs
                        #[inline]
                        #vis fn parse(bytes: &[u8], #parse) -> #own {
                            #bytes::parse(bytes, #parse_passed).map(::core::convert::From::from)
                        }

                        #encode_docs
                        #[inline]
                        #vis fn encode(&self, #seal) -> #encoded {
                            #(#arguments)*
        #encode
                            __rt::Ok(this)
                        }
                    }

                    impl ::core::convert::From<#bytes> for #name {
                        #[inline]
                        fn from(this: #bytes) -> Self {
        let bytes = this.bytes.as_slice();
        #bindings
                            Self { #(#reads,)* }
                        }
                    }
                }
    }
}
