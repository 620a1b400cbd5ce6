//! What the generators share: the layout, its names, and how scalars look in Rust.

use std::cell::RefCell;

use delbin_core::layout::{EnumId, FieldId, Int, Item, Meaning, Scalar, Type, TypeId};
use delbin_core::names::{self, Api, Extras, Form, TypeApi};
use delbin_core::program::Methods;
use delbin_core::{Code, Layout};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{format_ident, quote};

use super::locals::Names;
use super::number::{Native, Tier, Value};
use super::tables::Tables;
use crate::input::{Derived, RustEnum};
use crate::report::Reporter;

/// A name from [`Api`] as a token.
pub fn ident(name: &str) -> Ident {
    format_ident!("{name}")
}

/// Whether bytes are ASCII text, with any zeros.
pub fn is_printable(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| matches!(byte, b' '..=b'~' | 0))
}

/// A byte string, in hexadecimal unless it is text.
pub fn byte_string(bytes: &[u8]) -> Literal {
    if is_printable(bytes) {
        return Literal::byte_string(bytes);
    }
    let escapes: String = bytes.iter().map(|byte| format!("\\x{byte:02X}")).collect();
    format!("b\"{escapes}\"").parse().expect("escapes in quotes are a literal")
}

/// `const`, unless the function computes a checksum.
pub fn constness(checksums: bool) -> Option<TokenStream> {
    (!checksums).then(|| quote!(const))
}

/// One invocation.
pub struct Context<'a> {
    pub layout: &'a Layout,
    pub api: &'a Api,
    pub krate: &'a TokenStream,
    pub reporter: &'a Reporter<'a>,
    /// The module that holds those of the imports.
    pub imports: Ident,
    /// Whether finding some field takes a checksum, so that getters cannot be `const`.
    pub checksummed_places: bool,
    pub tables: RefCell<Tables>,
    pub derived: Option<&'a Derived>,
}

impl Context<'_> {
    /// The runtime's hidden items, for code outside the block that calls them `__rt`.
    pub fn runtime(&self) -> TokenStream {
        let krate = self.krate;
        quote!(#krate::__private)
    }

    pub fn result(&self, ok: TokenStream) -> TokenStream {
        let krate = self.krate;
        quote!(#krate::Result<#ok>)
    }

    /// The path of `name`, in the module of `item`.
    pub fn path(&self, item: &Item, name: &str) -> TokenStream {
        let (imports, name) = (&self.imports, ident(name));
        match names::module(item).as_deref().map(ident) {
            Some(module) => quote!(#imports::#module::#name),
            None => quote!(#name),
        }
    }

    /// A name being defined. An editor finds it at the item, and lints still see a macro's work.
    pub fn defined(&self, item: &Item, name: &str) -> Ident {
        let mut name = ident(name);
        name.set_span(Span::call_site().located_at(self.reporter.spans(item.span)[0]));
        name
    }

    pub fn visibility(&self, item: &Item) -> TokenStream {
        let written = item.visibility.as_deref().filter(|_| item.module.is_none());
        written.and_then(|text| text.parse().ok()).unwrap_or(quote!(pub))
    }

    /// What makes a struct's member private to the invocation.
    pub fn private(&self, item: &Item) -> Option<TokenStream> {
        item.module.as_ref().map(|_| quote!(pub(in super::super)))
    }

    pub fn type_path(&self, id: TypeId) -> TokenStream {
        self.path(&self.layout.types[id].item, &self.api.types[id].name)
    }

    /// A method that gives a type without a check. For one that is signed, its name says so.
    pub fn unchecked(&self, ty: &Type, name: &str) -> Ident {
        if ty.is_signed() { format_ident!("{name}_unverified") } else { ident(name) }
    }

    /// The user's own enum, if it is one.
    pub fn rust_enum(&self, id: EnumId) -> Option<&RustEnum> {
        let item = &self.layout.enums[id].item;
        self.derived.filter(|_| item.module.is_none())?.enumeration(&item.name)
    }

    pub fn enum_path(&self, id: EnumId) -> TokenStream {
        if let Some(RustEnum { name, .. }) = self.rust_enum(id) {
            return quote!(#name);
        }
        self.path(&self.layout.enums[id].item, &self.api.enums[id].name)
    }

    /// The integer that a scalar's Rust type is, or wraps.
    pub fn native(&self, scalar: Scalar) -> Native {
        match scalar.meaning {
            Meaning::Enum(id) => self.native(self.layout.enums[id].base),
            Meaning::Bits(id) => Native::holding(8 * self.layout.types[id].min_size as u32, false),
            _ => Native::holding(scalar.widened().bits, scalar.signed),
        }
    }

    pub fn scalar_type(&self, scalar: Scalar) -> TokenStream {
        match (scalar.meaning, self.native(scalar)) {
            (Meaning::Integer | Meaning::Coded(_), native) => quote!(#native),
            (Meaning::Bool, _) => quote!(bool),
            (Meaning::Float, native) => quote::ToTokens::into_token_stream(format_ident!("f{}", native.bits)),
            (Meaning::Enum(id), _) => self.enum_path(id),
            (Meaning::Bits(id), _) => self.type_path(id),
        }
    }

    /// The number that expressions see in a value of the scalar's Rust type.
    pub fn number(&self, scalar: Scalar, value: TokenStream) -> Value {
        let code = match scalar.meaning {
            Meaning::Integer | Meaning::Coded(_) => value,
            Meaning::Bool => return Value::new(value, Tier::Bool),
            Meaning::Float => quote!(#value.to_bits()),
            Meaning::Enum(id) if self.rust_enum(id).is_some() => {
                let native = self.native(scalar);
                quote!((#value as #native))
            }
            Meaning::Enum(_) => quote!(#value.0),
            Meaning::Bits(_) => quote!(#value.bits()),
        };
        Value::native(code, self.native(scalar))
    }

    /// The inverse of [`Self::number`].
    pub fn typed(&self, scalar: Scalar, number: Value) -> TokenStream {
        if scalar.meaning == Meaning::Bool {
            return number.bare(Tier::Bool);
        }
        let (ty, native) = (self.scalar_type(scalar), number.bare(self.native(scalar)));
        match scalar.meaning {
            Meaning::Float | Meaning::Bits(_) => quote!(#ty::from_bits(#native)),
            Meaning::Enum(id) if self.rust_enum(id).is_some() => quote!(#ty::__of(#native)),
            Meaning::Enum(_) => quote!(#ty(#native)),
            _ => native,
        }
    }

    pub fn typed_constant(&self, scalar: Scalar, value: Int) -> TokenStream {
        let tier = if scalar.meaning == Meaning::Bool { Tier::Bool } else { self.native(scalar).into() };
        self.typed(scalar, Value::new(tier.literal(value), tier))
    }
}

/// One type being generated.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub cx: &'a Context<'a>,
    pub ty: &'a Type,
    pub api: &'a TypeApi,
    pub methods: &'a Methods,
    /// The members of a view and its frame, or of an owned type's verifier.
    pub kept: &'a Names,
}

impl Subject<'_> {
    pub fn path(self) -> TokenStream {
        self.cx.path(&self.ty.item, &self.api.name)
    }

    pub fn form(self, field: FieldId) -> Form {
        Form::of(self.cx.layout, self.ty, field)
    }

    /// The site of an error about the whole type.
    pub fn site(self, code: Code, why: &str) -> Ident {
        self.cx.tables.borrow_mut().site(code, &self.ty.root().path, why, false)
    }

    /// The path of `FooEnv`, `FooSections` and the like.
    pub fn companion(self, suffix: &str) -> TokenStream {
        self.cx.path(&self.ty.item, &format!("{}{suffix}", self.api.stem))
    }

    /// The parameters that a method has after its own.
    pub fn declare(self, extras: Extras) -> TokenStream {
        self.declare_with(extras, quote!(Verify))
    }

    /// The same for one that tries each of several keys.
    pub fn declare_any(self, extras: Extras) -> TokenStream {
        self.declare_with(extras, quote!(Keys + ?::core::marker::Sized))
    }

    fn declare_with(self, extras: Extras, bound: TokenStream) -> TokenStream {
        let sections = extras.sections.then(|| self.sections_type(quote!('_))).into_iter();
        let params = extras.params.then(|| self.params_type(quote!('_))).into_iter();
        let keys = extras.keys.then(|| self.keys_type(extras.signs, bound)).into_iter();
        quote!(#(sections: &#sections,)* #(params: &#params,)* #(keys: &#keys,)*)
    }

    /// The arguments for [`Self::declare`].
    pub fn pass(self, extras: Extras) -> TokenStream {
        let all = [
            (extras.sections, quote!(sections,)),
            (extras.params, quote!(params,)),
            (extras.keys, quote!(keys,)),
        ];
        all.into_iter().filter_map(|(is_taken, name)| is_taken.then_some(name)).collect()
    }
}
