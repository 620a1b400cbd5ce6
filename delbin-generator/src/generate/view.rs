//! A struct of variable size: a view of borrowed bytes.

use delbin_core::Code;
use delbin_core::names::Extras;
use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Subject, constness};
use super::number::{Native, Tier};
use super::{Output, docs};

impl Subject<'_> {
    /// `is_nested` says that another type holds it.
    pub fn view(self, is_nested: bool, out: &mut Output) {
        let Subject { cx, ty, api, .. } = self;
        let (path, krate) = (self.path(), cx.krate);
        let (vis, name) = (cx.visibility(&ty.item), cx.defined(&ty.item, &api.name));
        let members = self.define_frame(out);
        let docs = docs::of_type("A view of the bytes", ty, api);
        out.define(&ty.item, quote!(#docs #vis struct #name<'a> { #members }));

        let members = [
            self.building_into(),
            self.parsing(),
            self.frame_functions(is_nested || api.twin.is_some()),
            self.getters(out),
            self.setters(out),
        ];
        let min_size = Tier::Usize.literal(ty.min_size.into());
        let max_size = ty.max_size.map(|max| Tier::Usize.literal(max.into()));
        let max_size = max_size.map_or(quote!(__rt::None), |max| quote!(__rt::Some(#max)));
        out.implement(quote! {
            impl<'a> #path<'a> {
                /// No valid value is smaller.
                pub const MIN_SIZE: usize = #min_size;
                /// No valid value is larger; `None` if the layout sets no bound.
                pub const MAX_SIZE: ::core::option::Option<usize> = #max_size;
                #(#members)*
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
        let own = quote!(#path<'_>);
        out.make_copy(own.clone());
        out.implement(self.formatting(&own));
        out.implement(self.missing_methods(&own));
        if let Some(twin) = &api.twin {
            self.twin(twin, out);
        }
    }

    fn building_into(self) -> TokenStream {
        let Subject { cx, api, methods, .. } = self;
        let (krate, inputs) = (cx.krate, self.declare_inputs());
        let (len, vec) = (cx.result(quote!(usize)), cx.result(quote!(__rt::Vec<u8>)));
        let (measure, measured) = self.builder(true).program(&methods.measure, Native::U64);
        let build = self.builder(true).program_or(&methods.build, quote!(bytes.len()));
        let passed = self.pass_inputs();
        let (seal, follows_structure) = &methods.seal;
        let frame = follows_structure.then(|| self.found_frame(false));
        let (seal, sealed) = self.printer().program(seal, Tier::Usize);
        let seal_extras = self.declare(api.seal);

        let short = self.site(Code::TooLong, "the output is too short");
        let huge = self.site(Code::InvalidSize, "it does not fit in memory");
        let len_docs = docs::fallible(
            "The number of bytes that building needs.",
            "If a length cannot be computed, or content is too long.",
        );
        let into_errors =
            format!("{} Also if `output` is too short. What it holds then is not valid.", docs::BUILD_ERRORS);
        let into_docs =
            docs::fallible("Builds it at the start of `output`, and gives its size.", &into_errors);
        let build_docs = docs::build();
        let seal_docs = docs::fallible(
            "Recomputes the computed fields in place, and gives the size.",
            "If the input is too short, or a fixed field or a requirement is wrong.",
        );
        quote! {
            #len_docs
            #[inline]
            pub fn built_len(#inputs) -> #len {
                Self::__measure(#passed __rt::None)
            }

            #into_docs
            #[inline]
            pub fn build_into(#inputs output: &mut [u8]) -> #len {
                let len = Self::built_len(#passed)?;
                let room = output.len() as i128;
                let __rt::Some(bytes) = output.get_mut(..len) else {
                    return #short.differs(__rt::NONE, len as i128, room);
                };
                Self::__build(#passed bytes, __rt::None)
            }

            #krate::__if_alloc! {{
                #build_docs
                #[inline]
                pub fn build(#inputs) -> #vec {
                    let __rt::Some(mut bytes) = __rt::zeros(Self::built_len(#passed)?) else {
                        return #huge.at(__rt::NONE);
                    };
                    let len = Self::__build(#passed &mut bytes, __rt::None)?;
                    bytes.truncate(len);
                    __rt::Ok(bytes)
                }
            } else {}}

            #[inline]
            fn __measure(#inputs mut lossy: __rt::Lossy<'_>) -> __rt::Result<usize> {
                #measure
                <usize as ::core::convert::TryFrom<u64>>::try_from(#measured).or(#huge.at(__rt::NONE))
            }

            #[inline]
            fn __build(#inputs bytes: &mut [u8], mut lossy: __rt::Lossy<'_>) -> __rt::Result<usize> {
                #build
            }

            #seal_docs
            #[inline]
            pub fn seal(bytes: &mut [u8], #seal_extras) -> #len {
                #frame
                #seal
                __rt::Ok(#sealed)
            }
        }
    }

    fn parsing(self) -> TokenStream {
        let Subject { cx, api, methods, .. } = self;
        let const_parse = constness(self.check_needs().checksums || api.parse.keys);
        let const_unverified = constness(methods.structure.needs.checksums || api.parse_unverified.keys);
        let accept = self.accept();
        let checked = self.checked_frame(const_parse.is_some());
        let found = self.found_frame(const_unverified.is_some());
        let [checked_view, found_view] = [true, false].map(|is_checked| self.printer().view(is_checked));
        let mut frame = self.checked_frame(false);
        if let Some((_, key)) = self.check_inputs() {
            frame =
                quote!(let frame = if self.checked == __rt::Some(#key) { self.frame } else { #frame frame };);
        }
        let check_sections = self.function("__check_sections", &methods.check_sections, quote!(&[u8]));
        let sections_checked = self.printer().call("__check_sections", &methods.check_sections);

        let [parse, unverified, verify] =
            [api.parse, api.parse_unverified, api.verify].map(|it| self.declare_any(it));
        let parsed = self.with_any_key(api.parse, quote!(#accept #checked __rt::Ok(#checked_view)));
        let found = self.with_any_key(api.parse_unverified, quote!(#accept #found __rt::Ok(#found_view)));
        let verified = self.with_any_key(api.verify, quote!(#frame #sections_checked __rt::Ok(())));
        let (result, unit) = (cx.result(quote!(Self)), cx.result(quote!(())));
        let parse_docs = docs::fallible(
            "Makes every check that the bytes alone allow. No getter fails after it.",
            docs::PARSE_ERRORS,
        );
        let unverified_docs = docs::fallible(
            "Checks only the structure, and no checksum.",
            "If the input is too short, or a fixed field, a length or a requirement is wrong.",
        );
        let verify_docs =
            docs::fallible("Makes every check that `parse` has not made already.", docs::CHECK_ERRORS);
        quote! {
            #parse_docs
            #[inline]
            pub #const_parse fn parse(bytes: &'a [u8], #parse) -> #result {
                #parsed
            }

            #unverified_docs
            #[inline]
            pub #const_unverified fn parse_unverified(bytes: &'a [u8], #unverified) -> #result {
                #found
            }

            /// Its bytes, without any that followed it in the input.
            #[inline]
            #[must_use]
            pub const fn as_bytes(&self) -> &'a [u8] {
                __rt::slice(self.bytes, 0, self.frame.total)
            }

            #verify_docs
            #[inline]
            pub fn verify(&self, #verify) -> #unit {
                let bytes = self.bytes;
                #verified
            }

            #check_sections
        }
    }
}
