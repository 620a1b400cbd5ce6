//! The methods that a derive gives the user's own struct.

use proc_macro2::TokenStream;
use quote::quote;

use super::arguments::flat;
use super::context::Subject;
use super::locals::Held;
use super::owned::{BUILD_ERRORS, PARSE_ERRORS};
use super::{Output, docs};
use crate::input::Derived;

impl Subject<'_> {
    pub fn derived(self, Derived { name, fields }: &Derived, out: &mut Output) -> TokenStream {
        let Subject { cx, ty, api, methods, .. } = self;
        let (mut reads, mut arguments) = (Vec::new(), Vec::new());
        let mut encoder = self.printer();
        for (member, id) in fields.iter().zip(ty.members()) {
            let (getter, form) = (&methods.getters[id], self.form(*id));
            let mut reader = self.reader(quote!(this));
            let steps = reader.steps(&getter.program.steps);
            let read = reader.read(*id, &form, &getter.value, out);
            let (copied, value) = (read.borrows.then(|| quote!(*)), read.code);
            reads.push(quote!(#member: { #steps #copied #value }));
            // A member of a packed struct can be copied, but not borrowed.
            let name = encoder.bind(Held::Argument(*id));
            let value = flat(&form, quote!(#name));
            arguments.push(quote!(let #name = self.#member; let #name = #value;));
        }
        let encode = encoder.assemble(&methods.encode);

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
                    Self { #(#reads,)* }
                }
            }
        }
    }
}
