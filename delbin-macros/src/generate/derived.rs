//! The methods that a derive gives the user's own struct.

use delbin_core::layout::{Kind, Needs, Step};
use proc_macro2::TokenStream;
use quote::quote;

use super::context::Subject;
use super::docs;
use super::owned::{BUILD_ERRORS, PARSE_ERRORS};
use super::printer::{Exit, Inputs, Printer};
use crate::api::{Extras, Form, members_of};
use crate::input::Derived;

impl Subject<'_> {
    pub fn derived(self, Derived { name, fields }: &Derived) -> TokenStream {
        let Subject { cx, ty, api } = self;
        let (mut reads, mut writes) = (Vec::new(), Vec::new());
        let mut printer = Printer::new(self, Inputs::Params, Exit::Zero);
        for (member, id) in fields.iter().zip(members_of(ty)) {
            let (field, place, form) =
                (&ty.fields[*id], &ty.accessors.places[id], Form::of(cx.layout, ty, *id));
            let spot = printer.spot(&place.start, &place.len, &place.big);
            let value = self.decode(*id, &form, &spot);
            reads.push(quote!(#member: #value));
            // Sealing overwrites a computed number, unless it says how much of a field is a placed section.
            let is_taken =
                field.kind == Kind::Free || field.kind == Kind::Computed && matches!(form, Form::Scalar(_));
            // Encoding has no variables to make such padding from.
            let mut own_steps = ty.programs.build.steps.iter().filter(|step| step.field == *id);
            let is_given = field.kind == Kind::Padding && own_steps.any(|step| !self.writes_constant(step));
            if (is_taken || is_given) && !field.overlay {
                writes.push(self.encode(*id, &form, &spot, quote!(self.#member)).store);
            }
        }
        let constant = self.assemble(&ty.programs.build, false, |step| self.writes_constant(step));
        let (bytes, inputs, vis) = (self.path(), self.declare_inputs(), cx.visibility(&ty.item));
        let (own, encoded) = (cx.result(quote!(Self)), cx.result(bytes.clone()));
        let [(parse, parse_passed), (seal, seal_passed)] =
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
                    #constant
                    #(#writes)*
                    #bytes::__seal(bytes, #seal_passed)?;
                    __rt::Ok(this)
                }
            }

            impl ::core::convert::From<#bytes> for #name {
                #[inline]
                fn from(encoded: #bytes) -> Self {
                    let bytes = encoded.bytes.as_slice();
                    Self { #(#reads,)* }
                }
            }
        }
    }

    /// Whether a step of building makes a fixed field or padding, as the loop over a long array does.
    fn writes_constant(self, step: &Step) -> bool {
        let mut needs = Needs::default();
        needs.steps(std::slice::from_ref(step));
        let is_check = matches!(step.action, delbin_core::layout::Action::Check(_));
        let is_constant = step.field != 0 && self.ty.fields[step.field].kind <= Kind::Fixed;
        is_constant && !is_check && Extras::of(&needs) == Extras::default()
    }
}
