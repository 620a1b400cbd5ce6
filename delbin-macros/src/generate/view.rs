//! A struct of variable size: a view of borrowed bytes.

use delbin_core::Code;
use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Subject, constness};
use super::frame::Frame;
use super::number::{Native, Tier};
use super::owned::{BUILD_ERRORS, PARSE_ERRORS};
use super::printer::{Exit, Inputs, Printer, error};
use super::steps::Steps;
use super::{Output, docs};
use crate::api::Extras;

impl Subject<'_> {
    pub fn view(self, out: &mut Output) {
        let Subject { cx, ty, api } = self;
        let (path, frame, krate) = (self.path(), Frame::new(self), cx.krate);
        let (vis, private, name) =
            (cx.visibility(&ty.item), cx.private(&ty.item), cx.defined(&ty.item, &api.name));
        let kept = frame.kept.iter().map(|local| {
            let (name, tier) = (local.name(), local.tier(ty).name(&cx.runtime()));
            quote!(#private #name: #tier)
        });
        let what = format!("A view of the bytes of {}.\n\n{}", docs::code(&ty.item.name), docs::table(ty));
        let docs = docs::item(&ty.item, &what);
        out.define(
            &ty.item,
            quote! {
                #docs
                #[derive(Clone, Copy)]
                #vis struct #name<'a> { #private bytes: &'a [u8], #private size: usize, #(#kept,)* }
            },
        );

        let (reading, checked) = frame.reading();
        let (building, getters) = (self.building_into(), frame.getters(out));
        let setters = frame.setters(&checked, ty.programs.check.needs().checksums);
        let min_size = Tier::Usize.literal(ty.min_size.into());
        let max_size = ty.max_size.map(|max| Tier::Usize.literal(max.into()));
        let max_size = max_size.map_or(quote!(__rt::None), |max| quote!(__rt::Some(#max)));
        out.implement(quote! {
            impl<'a> #path<'a> {
                /// No valid value is smaller.
                pub const MIN_SIZE: usize = #min_size;
                /// No valid value is larger; `None` if the layout sets no bound.
                pub const MAX_SIZE: ::core::option::Option<usize> = #max_size;
                #building
                #reading
                #getters
                #setters
            }

            impl ::core::convert::AsRef<[u8]> for #path<'_> {
                #[inline]
                fn as_ref(&self) -> &[u8] { self.as_bytes() }
            }

            impl ::core::cmp::PartialEq for #path<'_> {
                fn eq(&self, other: &Self) -> bool { self.as_bytes() == other.as_bytes() }
            }

            impl ::core::cmp::Eq for #path<'_> {}
        });
        if api.parse == Extras::default() {
            let result = cx.result(quote!(Self));
            out.implement(quote! {
                impl<'a> ::core::convert::TryFrom<&'a [u8]> for #path<'a> {
                    type Error = #krate::Error;
                    #[inline]
                    fn try_from(bytes: &'a [u8]) -> #result { Self::parse(bytes) }
                }
            });
        }
        out.implement(self.formatting(&quote!(#path<'_>)));
    }

    fn building_into(self) -> TokenStream {
        let Subject { cx, ty, api } = self;
        let (krate, inputs, path) = (cx.krate, self.declare_inputs(), &ty.fields[0].path);
        let (len, vec) = (cx.result(quote!(usize)), cx.result(quote!(__rt::Vec<u8>)));
        let mut steps = self.builder(true);
        let (measure, measured) = steps.program(&ty.programs.measure, Native::U64.into());
        let (build, variables) = (steps.block(&ty.programs.build.steps), steps.printer.check_variables());
        let mut steps = Steps::new(Printer::new(self, Inputs::Params, Exit::Error));
        let (seal, parameters) = (steps.undoable(&ty.programs.seal), steps.printer.check_variables());
        let seal_extras = self.declare(api.seal);

        let short = error(Code::TooLong, path, "the output is too short", false);
        let huge = error(Code::InvalidSize, path, "it does not fit in memory", false);
        let len_docs = docs::fallible(
            "The number of bytes that building gives.",
            "If a length cannot be computed, or content is too long.",
        );
        let into_errors =
            format!("{BUILD_ERRORS} Also if `output` is too short. What it holds then is not valid.");
        let into_docs =
            docs::fallible("Builds it at the start of `output`, and gives its size.", &into_errors);
        let build_docs = docs::fallible("Builds it. Nothing is ever cut to fit.", BUILD_ERRORS);
        let seal_docs = docs::fallible(
            "Recomputes the computed fields in place, and gives the size.",
            "If the input is too short, or a fixed field or a requirement is wrong.",
        );
        quote! {
            #len_docs
            #[inline]
            pub fn built_len(#inputs) -> #len {
                Self::__measure(env, sections, __rt::None)
            }

            #into_docs
            #[inline]
            pub fn build_into(#inputs, output: &mut [u8]) -> #len {
                let len = Self::built_len(env, sections)?;
                let room = output.len();
                let __rt::Some(bytes) = output.get_mut(..len) else { return __rt::Err(#short.__sizes(len, room)) };
                Self::__build(env, sections, bytes, __rt::None)?;
                __rt::Ok(len)
            }

            #krate::__if_alloc! {{
                #build_docs
                #[inline]
                pub fn build(#inputs) -> #vec {
                    let __rt::Some(mut bytes) = __rt::zeros(Self::built_len(env, sections)?) else {
                        return __rt::Err(#huge);
                    };
                    Self::__build(env, sections, &mut bytes, __rt::None)?;
                    __rt::Ok(bytes)
                }
            } else {}}

            #[inline]
            fn __measure(#inputs, mut lossy: __rt::Lossy<'_>) -> __rt::Result<usize> {
                #variables
                #measure
                <usize as ::core::convert::TryFrom<u64>>::try_from(#measured).map_err(|_| #huge)
            }

            #[inline]
            fn __build(#inputs, bytes: &mut [u8], mut lossy: __rt::Lossy<'_>) -> __rt::Result<()> {
                #build
                __rt::Ok(())
            }

            #seal_docs
            #[inline]
            pub fn seal(bytes: &mut [u8], #seal_extras) -> #len {
                #parameters
                #seal
            }
        }
    }
}

impl Frame<'_> {
    /// The methods that read, and the statements that return unless `bytes` parse.
    fn reading(&self) -> (TokenStream, TokenStream) {
        let subject @ Subject { cx, ty, api } = self.subject;
        let programs = &ty.programs;
        let (check, checked) = subject.checker("__check", &programs.check);
        let (structure, structure_checked) = subject.checker("__structure", &programs.structure);
        let (check_sections, sections_checked) =
            subject.checker("__check_sections", &programs.check_sections);
        let mut printer = Printer::new(subject, Inputs::Params, Exit::Error);
        printer.variables.extend(&ty.accessors.variables);
        let (variables, view, locate) = (printer.check_variables(), self.view(), self.locate());

        let [parse, unverified, verify] =
            [api.parse, api.parse_unverified, api.verify].map(|it| subject.declare(it));
        let [const_parse, const_unverified] = [&programs.check, &programs.structure]
            .map(|it| constness(it.needs().checksums || cx.checksummed_places));
        let (result, unit) = (cx.result(quote!(Self)), cx.result(quote!(())));
        let parse_docs = docs::fallible(
            "Makes every check that the bytes alone allow. No getter fails after it.",
            PARSE_ERRORS,
        );
        let unverified_docs = docs::fallible(
            "Checks only the structure, and no checksum.",
            "If the input is too short, or a fixed field, a length or a requirement is wrong.",
        );
        let verify_docs = docs::fallible("Makes every check.", "The first check that fails.");
        let methods = quote! {
            #parse_docs
            #[inline]
            pub #const_parse fn parse(bytes: &'a [u8], #parse) -> #result {
                #variables
                #checked
                __rt::Ok(#view)
            }

            #unverified_docs
            #[inline]
            pub #const_unverified fn parse_unverified(bytes: &'a [u8], #unverified) -> #result {
                #variables
                #structure_checked
                __rt::Ok(#view)
            }

            /// Its bytes, without any that followed it in the input.
            #[inline]
            #[must_use]
            pub const fn as_bytes(&self) -> &'a [u8] {
                __rt::slice(self.bytes, 0, self.size)
            }

            #verify_docs
            #[inline]
            pub fn verify(&self, #verify) -> #unit {
                let bytes = self.bytes;
                #checked
                #sections_checked
                __rt::Ok(())
            }

            #check
            #structure
            #check_sections
            #locate
        };
        (methods, quote!(#variables #checked))
    }

    fn locate(&self) -> TokenStream {
        let Subject { cx, ty, .. } = self.subject;
        let names: Vec<_> = self.kept.iter().map(|local| local.name()).collect();
        let zeros = self.kept.iter().map(|local| local.tier(ty).literal(0.into()));
        let empty = quote!(Self { bytes: &[], size: 0, #(#names: #zeros,)* });
        // Not `Exit::Zero`: a failed check must end its loop, whatever the bytes are.
        let mut steps = Steps::new(self.printer(Exit::Return(quote!(empty))));
        let (body, size) = steps.program(&ty.accessors.locate, Tier::Usize);
        let empty = steps.printer.fails.then(|| quote!(let empty = #empty;));
        let inputs = self.inputs.iter().map(|input| {
            let (name, tier) = (input.name(), input.tier(ty).name(&quote!(__rt)));
            quote!(#name: #tier)
        });
        let constness = constness(cx.checksummed_places);
        quote! {
            #[inline]
            #constness fn __locate(bytes: &'a [u8], #(#inputs),*) -> Self {
                #empty
                #body
                Self { bytes, size: #size, #(#names,)* }
            }
        }
    }
}
