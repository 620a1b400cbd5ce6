//! The methods that a derive or a `delbin::layout` module gives the user's own items.

use delbin_core::layout::{EnumId, FieldId};
use delbin_core::names::Form;
use delbin_core::program::Program;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;

use super::arguments::flat;
use super::context::{Context, Subject, ident};
use super::locals::Held;
use super::{Output, docs, formatting};
use crate::input::{RustEnum, RustStruct};

/// Rust must give the constants the values that the layout took them for.
pub fn constants(constants: &[(Ident, Option<i128>)]) -> TokenStream {
    let checks = constants.iter().map(|(name, number)| match number.map(Literal::i128_suffixed) {
        Some(number) => {
            let message = format!("`{name}` is not what `delbin::layout` worked out; write it as a number");
            quote!(::core::assert!(#name as i128 == #number, #message);)
        }
        None => quote!(let _ = #name;),
    });
    quote!(#(const _: () = { #checks };)*)
}

/// How a number becomes one of the user's enums.
pub fn enumeration(
    cx: &Context,
    id: EnumId,
    RustEnum { name, variants, lacks_format }: &RustEnum,
) -> TokenStream {
    let it = &cx.layout.enums[id];
    let native = cx.native(it.base);
    let values = Vec::from_iter(it.values.iter().map(|(_, value)| native.literal(*value)));
    let (first, texts) = (variants.first(), variants.iter().map(Ident::to_string));
    let format = lacks_format.as_ref().map(|lacks| {
        let body = quote!(__rt::log_text(f, match self { #(Self::#variants => #texts,)* }););
        let format = formatting::defmt(cx, &quote!(#name), body);
        quote!(#[cfg(#lacks)] #format)
    });
    quote! {
        const _: () = ::core::assert!(#(#name::#variants as #native == #values)&&*);
        impl #name {
            // Only bytes that were not checked have another number.
            #[inline]
            const fn __of(number: #native) -> Self {
                match number { #(#values => Self::#variants,)* _ => Self::#first }
            }
        }
        #format
    }
}

impl Subject<'_> {
    /// The user's type for a form, if it holds the user's structs.
    pub fn users_type(self, form: &Form) -> Option<TokenStream> {
        match form {
            Form::Owned(id) => {
                let name = &self.cx.derived?.structure(&self.cx.layout.types[*id].item.name)?.name;
                Some(quote!(#name))
            }
            Form::Array(count, _, inner) => {
                let (inner, count) = (self.users_type(inner)?, super::number::size(*count));
                Some(quote!([#inner; #count]))
            }
            _ => None,
        }
    }

    /// A reference to a value of that type, as a value of the form's plain type.
    pub fn packed(self, form: &Form, value: TokenStream) -> TokenStream {
        let Form::Array(_, _, inner) = form else {
            let bytes = self.plain_type(form);
            return quote!(#bytes::__pack(#value));
        };
        let inner = self.packed(inner, quote!(item));
        quote!((#value).each_ref().map(|item| #inner))
    }

    /// Statements that make `this` by a program, from the members of `owner`.
    fn assemble_from(self, owner: TokenStream, fields: &[Ident], program: &Program) -> TokenStream {
        let mut printer = self.printer();
        let arguments = fields.iter().zip(self.ty.members()).map(|(member, id): (_, &FieldId)| {
            let (name, form) = (printer.bind(Held::Argument(*id)), self.form(*id));
            // A member of a packed struct can be copied, but not borrowed.
            let copy = match self.users_type(&form) {
                Some(_) => self.packed(&form, quote!(&#owner.#member)),
                None => quote!(#owner.#member),
            };
            let value = flat(&form, quote!(#name));
            quote!(let #name = #copy; let #name = #value;)
        });
        let arguments: TokenStream = arguments.collect();
        let steps = printer.assemble(program);
        quote!(#arguments #steps)
    }

    /// The conversions between the user's struct and these bytes.
    fn conversions(self, RustStruct { name, fields, .. }: &RustStruct, out: &mut Output) -> TokenStream {
        let mut reads = Vec::new();
        for (member, id) in fields.iter().zip(self.ty.members()) {
            let (getter, form) = (&self.methods.getters[id], self.form(*id));
            let mut reader = self.reader(quote!(this));
            let steps = reader.steps(&getter.program.steps);
            let read = reader.read(*id, &form, &getter.value, out);
            let (copied, value) = (read.borrows.then(|| quote!(*)), read.code);
            let mut value = quote!(#copied #value);
            if self.users_type(&form).is_some() {
                value = unpacked(&form, value);
            }
            reads.push(quote!(#member: { #steps #value }));
        }
        let (bytes, pack) = (self.path(), self.assemble_from(quote!(value), fields, &self.methods.pack));
        quote! {
            impl ::core::convert::From<#bytes> for #name {
                #[inline]
                fn from(this: #bytes) -> Self {
                    Self { #(#reads,)* }
                }
            }

            impl #bytes {
                #[inline]
                fn __pack(value: &#name) -> Self { #pack this }
            }
        }
    }

    pub fn derived(self, rust: &RustStruct, out: &mut Output) {
        let Subject { cx, ty, api, methods, .. } = self;
        let conversions = self.conversions(rust, out);
        out.implement(conversions);
        if ty.inherited.is_some() {
            return;
        }
        let encode = self.assemble_from(quote!(self), &rust.fields, &methods.encode);
        let (bytes, inputs, vis) = (self.path(), self.declare_inputs(), cx.visibility(&ty.item));
        let (own, encoded) = (cx.result(quote!(Self)), cx.result(bytes.clone()));
        let [(parse, parse_passed), (seal, _)] =
            [api.parse, api.seal].map(|it| (self.declare(it), self.pass(it)));
        let build_docs = docs::build();
        let parse_docs = docs::fallible(
            "Reads the first `SIZE` bytes, and makes every check that they alone allow.",
            docs::PARSE_ERRORS,
        );
        let encode_docs =
            docs::fallible("Takes the free fields from `self`, and recomputes the rest.", docs::BUILD_ERRORS);
        let [size, build, parse_name, encode_name] =
            ["SIZE", "build", "parse", "encode"].map(|it| rust.spare(it));
        let name = &rust.name;
        out.implement(quote! {
            impl #name {
                /// The size of its bytes.
                #vis const #size: usize = #bytes::SIZE;

                #build_docs
                #[inline]
                #vis fn #build(#inputs) -> #own {
                    #bytes::build(env, sections).map(::core::convert::From::from)
                }

                #parse_docs
                #[inline]
                #vis fn #parse_name(bytes: &[u8], #parse) -> #own {
                    #bytes::parse(bytes, #parse_passed).map(::core::convert::From::from)
                }

                #encode_docs
                #[inline]
                #vis fn #encode_name(&self, #seal) -> #encoded {
                    #encode
                    __rt::Ok(this)
                }
            }
        });
        self.forwarded(rust, out);
        out.implementations.extend(self.missing_verifier(&quote!(#name)));
    }
}

impl RustStruct {
    /// The name of one of our methods, out of the way of the user's.
    pub(super) fn spare(&self, name: &str) -> Ident {
        let mut name = name.to_owned();
        while self.own.contains(&name) {
            name.push('_');
        }
        ident(&name)
    }
}

/// A value of the form's plain type, as one of the user's type.
fn unpacked(form: &Form, value: TokenStream) -> TokenStream {
    let Form::Array(_, _, inner) = form else { return quote!(::core::convert::From::from(#value)) };
    let inner = unpacked(inner, quote!(item));
    quote!((#value).map(|item| #inner))
}
