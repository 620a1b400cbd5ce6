//! `verify_from` and `FooVerified`: verifying through a source.

use delbin_core::Code;
use delbin_core::layout::{Algorithm, Crc, FieldId, Scalar, Shape, TypeId};
use delbin_core::names::{Extras, RemoteApi};
use delbin_core::program::{Action, Found, Holds, Local, Mask, Origin, Pass, Patch, Remote, Slice, walk};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::context::{Subject, ident};
use super::number::{Native, Tier, size};
use super::printer::Printer;
use super::{Output, docs, formatting};

/// With more reads than these, a program is smaller if they share their code.
const INLINED_READS: usize = 8;

/// The runtime's name for an algorithm that a provider can take over.
fn public(algorithm: Algorithm) -> Option<TokenStream> {
    match algorithm {
        Algorithm::Hash(hash) => {
            let name = format_ident!("{}", format!("{hash:?}"));
            Some(quote!(__rt::Digest::#name))
        }
        Algorithm::Crc(Crc { width, poly, init, refin, refout, xorout, word: 1 }) => {
            Some(quote!(__rt::Digest::crc(#width, #poly, #init, #refin, #refout, #xorout)))
        }
        _ => None,
    }
}

pub fn offers(algorithm: Algorithm) -> TokenStream {
    public(algorithm).map_or(quote!(true), |it| quote!(const { !#it.is_in(Provider::ABSENT) }))
}

/// The patches that are arrays, and the one that is the buffer.
fn split_buffer(patches: &[Patch]) -> (&[Patch], Option<&Patch>) {
    match patches {
        [others @ .., last] if matches!(last.bytes.origin, Origin::Chunk(_)) => (others, Some(last)),
        _ => (patches, None),
    }
}

fn member(field: FieldId) -> Ident {
    format_ident!("value{}", delbin_core::layout::Key::index(field))
}

impl Subject<'_> {
    pub fn remote(self, id: TypeId, out: &mut Output) {
        let cx = self.cx;
        let remote = match cx.layout.remote(id) {
            Ok(remote) => remote,
            Err(limit) => return out.implement(cx.reporter.error(&limit)),
        };
        let names = RemoteApi::new(cx.layout, cx.api, id, &remote);
        let (verified, getters) = self.verified(&remote.anywhere, &names, out);
        let passes = remote.forward.iter().chain([&remote.anywhere]);
        let extras = passes.fold(Extras::default(), |all, it| all.and(Extras::of(&it.program.needs)));
        let krate = cx.krate;
        let methods = |is_async| self.verify_from(&remote, &names, &verified, extras, is_async);
        let (plain, waiting) = (methods(false), cfg!(feature = "async").then(|| methods(true)));
        out.implement(quote! {
            #krate::__if_storage! {{ #getters #plain } else {}}
            #krate::__if_async! {{ #waiting } else {}}
        });
    }

    /// The type of what is kept of a field.
    fn found_type(self, field: FieldId, found: &Found) -> TokenStream {
        let ty = match found {
            Found::Number(_) => self.cx.scalar_type(self.scalar_of(field)),
            Found::Bytes(_, Some(owned)) => self.cx.type_path(*owned),
            Found::Bytes(bytes, None) => {
                let len = size(bytes.len.range().high.low() as u64);
                quote!([u8; #len])
            }
            Found::Range(..) => quote!(::core::ops::Range<u32>),
        };
        if self.is_optional(field) { quote!(::core::option::Option<#ty>) } else { ty }
    }

    fn scalar_of(self, field: FieldId) -> Scalar {
        let (Shape::Scalar { scalar, .. } | Shape::Let(scalar)) = self.ty.fields[field].shape else {
            unreachable!("it is a number")
        };
        scalar
    }

    fn is_optional(self, field: FieldId) -> bool {
        std::iter::successors(Some(field), |it| self.ty.fields[*it].parent)
            .any(|it| self.ty.fields[it].present.is_none())
    }

    /// Defines the result. Gives its path, and its methods.
    fn verified(self, pass: &Pass, names: &RemoteApi, out: &mut Output) -> (TokenStream, TokenStream) {
        let Subject { cx, ty, api, .. } = self;
        let (name, size) = (ident(&names.verified), ident(&names.size));
        let docs = docs::markdown(&format!(
            "The values of {} that were verified, and where its arrays are.",
            docs::code(&api.name)
        ));

        let types = Vec::from_iter(pass.found.iter().map(|(field, _, found)| self.found_type(*field, found)));
        let members = Vec::from_iter(pass.found.iter().map(|(field, ..)| member(*field)));
        let (vis, private) = (cx.visibility(&ty.item), cx.private(&ty.item));
        out.define(&ty.item, quote!(#docs #[derive(Clone)] #vis struct #name { #private total: u32, #(#private #members: #types,)* }));

        let path = cx.path(&ty.item, &names.verified);
        let labels = Vec::from_iter(
            pass.found.iter().map(|(field, ..)| names.getters[field].trim_start_matches("r#")),
        );
        let getters = pass.found.iter().zip(&types).map(|((field, _, found), rust)| {
            let (name, member, declared) = (ident(&names.getters[field]), member(*field), &ty.fields[*field]);
            let what = if let Found::Range(..) = found { "Where this is in the source: " } else { "" };
            let docs = docs::item(&declared.item, &format!("{what}{}", docs::declaration(declared)));
            quote!(#docs #[must_use] #[inline] pub fn #name(&self) -> #rust { ::core::clone::Clone::clone(&self.#member) })
        });
        let label = &names.verified;
        let shown = quote! {
            let mut members = f.debug_struct(#label);
            #(members.field(#labels, &self.#members);)*
            members.finish()
        };
        let debug = formatting::debug(&path, shown);
        let methods = quote! {
            impl #path {
                /// The bytes that the struct takes in the source.
                #[must_use] #[inline] pub const fn #size(&self) -> u32 { self.total }
                #(#getters)*
            }
            #debug
        };
        (path, methods)
    }

    fn verify_from(
        self,
        remote: &Remote,
        names: &RemoteApi,
        verified: &TokenStream,
        extras: Extras,
        is_async: bool,
    ) -> TokenStream {
        let krate = self.cx.krate;
        let (keyword, waiting) =
            if is_async { (quote!(async), quote!(.await)) } else { (quote!(), quote!()) };
        let (source, driver, reader) = if is_async {
            (quote!(AsyncSource), quote!(AsyncDriver), quote!(AsyncReader))
        } else {
            (quote!(Source), quote!(Driver), quote!(Reader))
        };
        let [plain, with] = names.methods[usize::from(is_async)].each_ref().map(|name| ident(name));
        let [anywhere, forward] = ["anywhere", "forward"].map(|it| format_ident!("__{plain}_{it}"));
        let (declared, passed) = (self.declare(extras), self.pass(extras));
        let mut reads = 0;
        walk(&remote.anywhere.program.steps, &mut |step| {
            reads += usize::from(matches!(step.action, Action::Fetch(..) | Action::Next(..)));
        });
        let is_large = reads > INLINED_READS;
        let function = |name: &Ident, pass: &Pass| {
            let body = Printer { waiting: Some(waiting.clone()), ..self.printer() }.pass(pass, verified);
            quote! {
                #[inline]
                #keyword fn #name<Storage: #krate::storage::#source + ?::core::marker::Sized, Provider: #krate::storage::Digests>(
                    bytes: &mut __rt::#reader<'_, '_, Storage, #is_large>,
                    digests: &mut __rt::Hardware<'_, Provider>,
                    #declared
                ) -> __rt::Result<#verified> { #body }
            }
        };
        let call = |name: &Ident| quote!(Self::#name(&mut bytes, &mut digests, #passed) #waiting);
        let (first, mut functions) = (call(&anywhere), function(&anywhere, &remote.anywhere));
        let attempt = match &remote.forward {
            Ok(pass) => {
                functions.extend(function(&forward, pass));
                let second = call(&forward);
                let is_quicker = remote.prefers_forward.then(|| quote!(|| Provider::REPLACES.is_empty()));
                quote!(if const { Storage::IS_FORWARD #is_quicker } { #second } else { #first })
            }
            Err(field) => {
                let (name, path) = (&self.api.name, &self.ty.fields[*field].path);
                let why = format!(
                    "`{name}` cannot be verified in one pass: `{path}` needs bytes that have gone by, or that come later"
                );
                quote!({ const { ::core::assert!(!Storage::IS_FORWARD, "{}", #why) }; #first })
            }
        };
        let (attempt, empty) =
            (self.try_each_key(extras, attempt), self.site(Code::InvalidArgument, "the buffer is empty"));
        let busy = self
            .site(Code::InvalidArgument, "one pass needs two digests at once, and the provider holds one");
        let declared = self.declare_any(extras);
        let errors = "The first check that fails, or the error of the source.";
        let docs = docs::fallible(
            "Makes every check of the bytes in `source`, through a buffer of any size.",
            errors,
        );
        let with_docs =
            docs::fallible("The same, with the caller's digests in place of those in software.", errors);
        let bound = quote!(Storage: #krate::storage::#source + ?::core::marker::Sized);
        let result = |digest| quote!(::core::result::Result<#verified, #krate::storage::Error<Storage::Error, #digest>>);
        let [plain_result, with_result] =
            [quote!(::core::convert::Infallible), quote!(Provider::Error)].map(result);
        let plain_signature =
            quote!(<#bound>(source: &mut Storage, buffer: &mut [u8], #declared) -> #plain_result);
        let with_signature = quote! {
            <#bound, Provider: #krate::storage::Digests>(
                source: &mut Storage, buffer: &mut [u8], digests: &mut Provider, #declared
            ) -> #with_result
        };
        let (path, lifetime) = (self.path(), (!self.ty.owned).then(|| quote!(<'_>)));
        let module = self
            .cx
            .derived
            .filter(|it| it.is_module && self.ty.item.module.is_none() && self.ty.inherited.is_none());
        let forwarded = module.and_then(|it| it.structure(&self.ty.item.name)).map(|rust| {
            let [own_plain, own_with] = [&plain, &with].map(|name| rust.spare(&name.to_string()));
            let (name, vis) = (&rust.name, self.cx.visibility(&self.ty.item));
            quote!(impl #name {
                #docs #[inline]
                #vis #keyword fn #own_plain #plain_signature { #path::#plain(source, buffer, #passed) #waiting }
                #with_docs #[inline]
                #vis #keyword fn #own_with #with_signature { #path::#with(source, buffer, digests, #passed) #waiting }
            })
        });
        let methods = quote! {
            #docs
            #[inline]
            pub #keyword fn #plain #plain_signature {
                Self::#with(source, buffer, &mut #krate::storage::Software, #passed) #waiting
            }

            #with_docs
            #[inline]
            pub #keyword fn #with #with_signature {
                if buffer.is_empty() {
                    return #empty.at(__rt::NONE).map_err(#krate::storage::Error::Invalid);
                }
                let (mut driver, mut digests) = (__rt::#driver::new(source, buffer), __rt::Hardware::new(digests));
                let mut bytes = driver.reader();
                let outcome = #attempt;
                if let __rt::Ok(this) = &outcome {
                    bytes.skip_to(this.total) #waiting;
                }
                digests.settle(driver.failure(), outcome, #busy)
            }

            #functions
        };
        quote!(impl #path #lifetime { #methods } #forwarded)
    }
}

impl Printer<'_> {
    fn pass(&mut self, Pass { program, found }: &Pass, verified: &TokenStream) -> TokenStream {
        let subject = self.subject;
        let (steps, total) = self.program(program, Native::U32);
        let members = found.iter().map(|(field, present, found)| {
            let value = match found {
                Found::Number(number) => subject.cx.typed(subject.scalar_of(*field), self.value(number)),
                Found::Bytes(bytes, owned) => {
                    let (origin, start) = (self.origin(&bytes.origin), self.usize(&bytes.start));
                    let (array, path) =
                        (quote!(__rt::array(#origin, #start)), owned.map(|it| subject.cx.type_path(it)));
                    path.map_or(array.clone(), |path| quote!(#path { bytes: #array }))
                }
                Found::Range(start, len) => {
                    let (start, len) = (self.expr(start, Native::U32.into()), self.bare(len, Native::U32));
                    quote!(#start..u32::wrapping_add(#start, #len))
                }
            };
            let (member, present) = (member(*field), self.bare(present, Tier::Bool));
            let optional = quote!(if #present { __rt::Some(#value) } else { __rt::None });
            let value = if subject.is_optional(*field) { optional } else { value };
            quote!(#member: #value)
        });
        quote!(#steps __rt::Ok(#verified { total: #total, #(#members,)* }))
    }

    /// The reader's arguments for some bytes.
    fn request(&mut self, from: &Slice, patches: &[Patch]) -> TokenStream {
        let (start, len) = (self.usize(&from.start), self.usize(&from.len));
        let patches = patches.iter().map(|patch| {
            let (start, bytes) = (self.usize(&patch.start), self.slice(&patch.bytes));
            quote!((#start, #bytes))
        });
        quote!(#start, #len, &[#(#patches),*])
    }

    fn fetch_into(&mut self, array: TokenStream, from: &Slice, patches: &[Patch]) -> TokenStream {
        let (others, buffered) = split_buffer(patches);
        let (request, waiting, failed) =
            (self.request(from, others), self.waiting.clone(), self.source_failed());
        let overlaid = buffered.map(|Patch { start, bytes }| {
            let [at, len, start, held] = [&from.start, &from.len, start, &bytes.len].map(|it| self.usize(it));
            quote!(bytes.overlay(&mut #array, #at, #len, #start, #held);)
        });
        quote!(if !bytes.fetch(&mut #array, #request) #waiting { #failed } #overlaid)
    }

    pub fn fetch(&mut self, local: Local, from: &Slice, patches: &[Patch]) -> TokenStream {
        let (defined, array) = self.blank(local);
        let fetched = self.fetch_into(array, from, patches);
        quote!(#defined #fetched)
    }

    pub fn next(&mut self, from: &Slice, patches: &[Patch], is_whole: bool) -> TokenStream {
        if split_buffer(patches).1.is_some() {
            let fetched = self.fetch_into(quote!(chunk), from, patches);
            return quote!(let mut chunk = [0_u8]; #fetched let chunk = chunk.as_slice(););
        }
        let (method, request) =
            (if is_whole { quote!(whole) } else { quote!(next) }, self.request(from, patches));
        let (waiting, failed) = (&self.waiting, self.source_failed());
        quote!(let __rt::Some(chunk) = bytes.#method(#request) #waiting else { #failed };)
    }

    /// The caller gets the source's own error in place of this one.
    fn source_failed(&self) -> TokenStream {
        let site = self.subject.site(Code::TooShort, "");
        quote!(return #site.at(__rt::NONE);)
    }

    /// If a provider can take a checksum over: what it does then, and otherwise `own`. `taken` gets the
    /// algorithm, and whether the provider has it.
    pub fn provided(
        &self,
        state: Local,
        taken: impl Fn(TokenStream, TokenStream) -> TokenStream,
        own: TokenStream,
    ) -> Option<TokenStream> {
        let Holds::Running(algorithm) = state.holds else { unreachable!("it is a checksum") };
        let algorithm = public(algorithm).filter(|_| self.waiting.is_some())?;
        let taken = taken(algorithm.clone(), quote!(const { !#algorithm.is_in(Provider::ABSENT) }));
        Some(
            quote!(if const { #algorithm.is_in(Provider::REPLACES) || #algorithm.is_in(Provider::ABSENT) } { #taken } else { #own }),
        )
    }

    pub fn feed_provided(&mut self, state: Local, slice: &Slice, masks: &[Mask]) -> TokenStream {
        let own = self.local(state);
        let [own, taken] =
            [quote!(&mut #own), quote!(digests)].map(|target| self.feed_to(target, slice, masks));
        let taken = |_, is_there| quote!(if #is_there { #taken });
        self.provided(state, taken, own.clone()).unwrap_or(own)
    }
}
