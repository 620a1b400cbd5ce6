//! A struct of constant size, and `bits`: wrappers of a byte array.

use delbin_core::Code;
use delbin_core::layout::{Scalar, Shape};
use delbin_core::names::Extras;
use delbin_core::program::{Action, fold_writes, walk};
use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Subject, byte_string, constness, ident};
use super::number::{Native, size};
use super::{Output, docs};

impl Subject<'_> {
    pub fn owned(self, out: &mut Output) {
        let Subject { cx, ty, api, .. } = self;
        let (path, len) = (self.path(), size(ty.min_size));
        let (vis, private, name) =
            (cx.visibility(&ty.item), cx.private(&ty.item), cx.defined(&ty.item, &api.name));
        let docs = docs::of_type(&format!("The {len} bytes"), ty, api);
        out.define(
            &ty.item,
            quote! {
                #docs
                #[derive(PartialEq, Hash)]
                #[repr(transparent)]
                #vis struct #name { #private bytes: [u8; #len] }
            },
        );
        let methods = match ty.root().shape {
            Shape::Scalar { scalar, .. } => self.bits(scalar, out),
            _ => [
                self.constructor().unwrap_or_default(),
                self.building(),
                self.sealing(),
                self.reading(out),
                self.verifier(out),
            ]
            .into_iter()
            .collect(),
        };
        let (getters, setters) = (self.getters(out), self.setters(out));
        out.implement(quote! {
            impl #path {
                /// The size in bytes.
                pub const SIZE: usize = #len;
                #methods
                #getters
                #setters
            }
        });
        out.make_copy(path.clone());
        out.implement(quote!(impl ::core::cmp::Eq for #path {}));
        out.implement(self.formatting(&path));
        out.implement(self.missing_methods(&path));
    }

    fn bits(self, scalar: Scalar, out: &mut Output) -> TokenStream {
        let (path, len) = (self.path(), size(self.ty.min_size));
        let native = Native::holding(8 * self.ty.min_size as u32, false);
        let (load, store) = (native.function("load"), native.function("store"));
        let dropped = format!(" Bits from {} up are dropped.", scalar.bits);
        let docs = format!(
            "Takes any bits, without checks.{}",
            if scalar.bits < native.bits { &dropped } else { "" }
        );
        let docs = docs::markdown(&docs);
        let (image, rest) = fold_writes(&self.methods.build, self.ty.min_size as usize);
        let mut is_constant = Extras::of(&self.methods.build.needs) == Extras::default();
        walk(&rest, &mut |step| is_constant &= !matches!(step.action, Action::Write(..)));
        if is_constant {
            let image = byte_string(&image);
            out.implement(quote! {
                impl ::core::default::Default for #path {
                    fn default() -> Self { Self { bytes: *#image } }
                }
            });
        }
        quote! {
            #docs
            #[inline]
            #[must_use]
            pub const fn from_bits(bits: #native) -> Self {
                let mut bytes = [0; #len];
                __rt::#store(&mut bytes, 0, #len, false, bits);
                Self { bytes }
            }

            /// All the bits, those that no member names included.
            #[inline]
            #[must_use]
            pub const fn bits(self) -> #native {
                __rt::#load(&self.bytes, 0, #len, false)
            }
        }
    }

    fn building(self) -> TokenStream {
        let Subject { cx, api, methods, .. } = self;
        let (krate, inputs, env) = (cx.krate, self.declare_inputs(), self.env_type(quote!('_)));
        let (result, with_warnings) = (cx.result(quote!(Self)), cx.result(quote!((Self, #krate::Warnings))));
        let build = self.builder(true).assemble(&methods.build);
        let unsealed = self.builder(false).assemble(&methods.unsealed);
        let seal = self.printer().steps(&methods.seal.0.steps);
        let (seal_extras, passed) = (self.declare(api.seal), self.pass_inputs());
        let unsealed_keys = Extras { keys: !methods.unsealed.needs.keys.is_empty(), ..Extras::default() };
        let (unsealed_name, unsealed_const) =
            (cx.unchecked(self.ty, "unsealed"), constness(methods.unsealed.needs.checksums));
        let unsealed_keys = self.declare(unsealed_keys);
        let build_docs = docs::build();
        let lossy_docs = docs::fallible(
            "Builds it, cuts what does not fit, and says where.",
            "If a requirement is false, or a value cannot be computed.",
        );
        let unsealed_docs = docs::fallible(
            "Builds all but the sizes of sections and the checksums: for a `static` that is sealed after linking.",
            docs::BUILD_ERRORS,
        );
        quote! {
            #build_docs
            #[inline]
            pub fn build(#inputs) -> #result {
                Self::__build(#passed __rt::None)
            }

            #lossy_docs
            #[inline]
            pub fn build_lossy(#inputs) -> #with_warnings {
                let mut warnings = <__rt::Warnings as ::core::default::Default>::default();
                let this = Self::__build(#passed __rt::Some(&mut warnings))?;
                __rt::Ok((this, warnings))
            }

            #[inline(always)]
            fn __build(#inputs mut lossy: __rt::Lossy<'_>) -> __rt::Result<Self> {
                #build
                __rt::Ok(this)
            }

            #unsealed_docs
            #[inline]
            pub #unsealed_const fn #unsealed_name(env: &#env, #unsealed_keys) -> #result {
                #unsealed
                __rt::Ok(this)
            }

            #[inline]
            fn __seal(bytes: &mut [u8], #seal_extras) -> __rt::Result<()> {
                #seal
                __rt::Ok(())
            }
        }
    }

    fn reading(self, out: &mut Output) -> TokenStream {
        let Subject { cx, ty, api, methods, .. } = self;
        let (path, len, krate) = (self.path(), size(ty.min_size), cx.krate);
        let programs = [("__check", &methods.check), ("__check_sections", &methods.check_sections)];
        let functions = programs.map(|(name, program)| self.function(name, program, quote!(&[u8])));
        let [checked, sections_checked] = programs.map(|(name, program)| self.printer().call(name, program));
        let verified = self.check_with_any_key(api.verify, quote!(#checked #sections_checked));
        let (checked, from_bytes) =
            (self.check_with_any_key(api.parse, checked), cx.unchecked(ty, "from_bytes"));
        let (constness, extras) =
            (constness(methods.check.needs.checksums || api.parse.keys), self.declare_any(api.parse));
        let view_verified = ident(&api.view_verified);
        let verify_extras = self.declare_any(api.verify);
        let [owned, shared, unique, unit] =
            [quote!(Self), quote!(&'a Self), quote!(&'a mut Self), quote!(())].map(|ok| cx.result(ok));
        let short = self.site(Code::TooShort, "the input ends too soon");
        let short = quote!(#short.at(__rt::NONE));
        let [parse_docs, view_docs, view_mut_docs] = [
            "Copies the first `SIZE` bytes, and makes every check that they alone allow.",
            "As `parse`, without a copy, at any alignment.",
            "As `view`, for setters to change the bytes in place.",
        ]
        .map(|summary| docs::fallible(summary, docs::PARSE_ERRORS));
        let verified_docs =
            docs::fallible("As `view` and then `verify`, with each check made once.", docs::CHECK_ERRORS);
        let verify_docs = docs::fallible("Makes every check, those of the sections too.", docs::CHECK_ERRORS);
        out.implement(quote! {
            // SAFETY: it is a transparent wrapper of a byte array.
            unsafe impl __rt::Transparent for #path {}

            impl ::core::convert::AsRef<[u8]> for #path {
                #[inline]
                fn as_ref(&self) -> &[u8] { &self.bytes }
            }
        });
        if api.parse == Extras::default() {
            out.implement(quote! {
                impl ::core::convert::TryFrom<&[u8]> for #path {
                    type Error = #krate::Error;
                    #[inline]
                    fn try_from(bytes: &[u8]) -> #owned { Self::parse(bytes) }
                }
            });
        }
        quote! {
            #parse_docs
            #[inline]
            pub #constness fn parse(bytes: &[u8], #extras) -> #owned {
                #checked
                __rt::Ok(Self { bytes: __rt::array(bytes, 0) })
            }

            #view_docs
            #[inline]
            pub #constness fn view<'a>(bytes: &'a [u8], #extras) -> #shared {
                #checked
                match __rt::view(bytes) { __rt::Some(this) => __rt::Ok(this), __rt::None => #short }
            }

            #view_mut_docs
            #[inline]
            pub #constness fn view_mut<'a>(bytes: &'a mut [u8], #extras) -> #unique {
                #checked
                match __rt::view_mut(bytes) { __rt::Some(this) => __rt::Ok(this), __rt::None => #short }
            }

            #verified_docs
            #[inline]
            pub fn #view_verified<'a>(bytes: &'a [u8], #verify_extras) -> #shared {
                #verified
                match __rt::view(bytes) { __rt::Some(this) => __rt::Ok(this), __rt::None => #short }
            }

            /// Takes any bytes without checks, for looking at damaged ones.
            #[inline]
            #[must_use]
            pub const fn #from_bytes(bytes: [u8; #len]) -> Self { Self { bytes } }

            /// The bytes.
            #[inline]
            #[must_use]
            pub const fn as_bytes(&self) -> &[u8; #len] { &self.bytes }

            /// A copy of the bytes.
            #[inline]
            #[must_use]
            pub const fn to_bytes(&self) -> [u8; #len] { self.bytes }

            #verify_docs
            #[inline]
            pub fn verify(&self, #verify_extras) -> #unit {
                let bytes = self.bytes.as_slice();
                #verified
                __rt::Ok(())
            }

            #(#functions)*
        }
    }
}
