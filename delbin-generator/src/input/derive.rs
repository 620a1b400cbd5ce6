//! A Rust struct with `#[delbin(..)]` attributes, as layout text.

use std::collections::BTreeSet;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Attribute, Data, DataStruct, DeriveInput, Error, Expr, Fields, Ident, Lit, Result, Type};

use super::constants::{Constants, Integer};
use super::flatten::{Text, doc_of};
use super::invocation::crate_path;
use super::module::words;
use super::{Files, INLINE, Input};

/// The user's own Rust items, for which nothing is defined again.
#[derive(Default)]
pub struct Derived {
    pub structs: Vec<RustStruct>,
    pub enums: Vec<RustEnum>,
    /// Those that the layout uses, each with the number that it takes them for.
    pub constants: Vec<(Ident, Option<i128>)>,
    /// Whether they come from a module, so that their `impl`s were seen too.
    pub is_module: bool,
}

pub struct RustStruct {
    pub name: Ident,
    /// Its fields, in the order of the layout's.
    pub fields: Vec<Ident>,
    /// The methods and constants that its module gives it.
    pub own: BTreeSet<String>,
}

pub struct RustEnum {
    pub name: Ident,
    pub variants: Vec<Ident>,
    /// The `cfg` under which it has no `defmt::Format`.
    pub lacks_format: Option<TokenStream>,
}

impl Derived {
    pub fn structure(&self, name: &str) -> Option<&RustStruct> {
        self.structs.iter().find(|it| it.name.unraw() == name)
    }

    pub fn enumeration(&self, name: &str) -> Option<&RustEnum> {
        self.enums.iter().find(|it| it.name.unraw() == name)
    }
}

pub fn derive(item: &DeriveInput, files: Files) -> Result<Input> {
    let mut writer = Writer::new(None);
    let structs = Vec::from_iter(writer.structure(item, BTreeSet::new()));
    writer.finish(Derived { structs, ..Derived::default() }, files)
}

/// Rust removes what a `cfg` turns off before a derive sees it, but not before an attribute or the command does.
pub fn refuse_cfg<'a>(attributes: impl IntoIterator<Item = &'a Attribute>) -> Result<()> {
    let is_cfg = |it: &&Attribute| {
        it.path().is_ident("cfg") || it.path().is_ident("cfg_attr") && words(quote!(#it)).contains("delbin")
    };
    let message =
        "the layout cannot tell whether this `cfg` holds\nhelp: put it on the whole module or derive";
    attributes.into_iter().find(is_cfg).map_or(Ok(()), |cfg| Err(Error::new_spanned(cfg, message)))
}

/// Writes Rust items as layout text.
pub struct Writer {
    pub text: Text,
    pub krate: TokenStream,
    pub errors: Vec<Error>,
    /// The types and constants of the module, if there is one.
    pub module: Option<(Vec<Ident>, Constants)>,
}

impl Writer {
    pub fn new(module: Option<(Vec<Ident>, Constants)>) -> Self {
        Self { text: Text::default(), krate: quote!(::delbin), errors: Vec::new(), module }
    }

    pub fn finish(self, derived: Derived, files: Files) -> Result<Input> {
        if let Some(mut first) = self.errors.first().cloned() {
            first.extend(self.errors.into_iter().skip(1));
            return Err(first);
        }
        let (source, origin) = self.text.finish(INLINE);
        let (origins, derived) = (vec![origin], Some(derived));
        Ok(Input { source, fixed: Vec::new(), origins, krate: self.krate, files, derived })
    }

    fn refuse(&mut self, tokens: impl ToTokens, what: &str) {
        let (reader, better) = match self.module {
            Some(_) => {
                ("delbin::layout", "move it out of the module, or write the layout with `delbin::delbin!`")
            }
            None => (
                "derive(Delbin)",
                "write the layout in a `#[delbin::layout]` module or with `delbin::delbin!`, which can say more",
            ),
        };
        self.errors.push(Error::new_spanned(tokens, format!("`{reader}` {what}\nhelp: {better}")));
    }

    pub fn structure(&mut self, item: &DeriveInput, own: BTreeSet<String>) -> Option<RustStruct> {
        let Data::Struct(DataStruct { fields: Fields::Named(fields), .. }) = &item.data else {
            self.refuse(&item.ident, "takes a struct with named fields");
            return None;
        };
        if !item.generics.params.is_empty() {
            self.refuse(&item.generics, "cannot see the values of generic parameters");
            return None;
        }
        match &item.vis {
            syn::Visibility::Inherited => self.text.word("pub(self)", Span::call_site()),
            written => self.text.tokens(written.to_token_stream()),
        }
        self.text.word("struct", item.ident.span());
        self.text.tokens(item.ident.to_token_stream());
        for tokens in arguments(&item.attrs, &mut self.errors) {
            if tokens.clone().into_iter().next().is_some_and(|first| first.to_string() == "crate") {
                match syn::parse::Parser::parse2(crate_path, tokens) {
                    Ok(path) => self.krate = path,
                    Err(error) => self.errors.push(error),
                }
            } else {
                self.text.tokens(tokens);
            }
        }
        self.text.word("{", fields.brace_token.span.open());
        for field in &fields.named {
            self.errors.extend(refuse_cfg(&field.attrs).err());
            for attribute in &field.attrs {
                doc_of(&attribute.meta).inspect(|doc| self.text.doc(doc, attribute.span()));
            }
            self.text.tokens(field.ident.to_token_stream());
            self.text.word(":", field.colon_token.span());
            self.ty(&field.ty);
            arguments(&field.attrs, &mut self.errors).into_iter().for_each(|tokens| self.text.tokens(tokens));
            self.text.word(";", field.ident.span());
        }
        self.text.word("}", fields.brace_token.span.close());
        let fields = fields.named.iter().filter_map(|field| field.ident.clone()).collect();
        Some(RustStruct { name: item.ident.clone(), fields, own })
    }

    fn ty(&mut self, ty: &Type) {
        const SCALARS: [&str; 13] =
            ["u8", "u16", "u32", "u64", "u128", "i8", "i16", "i32", "i64", "i128", "f32", "f64", "bool"];
        let mut declared = self.module.iter().flat_map(|(types, _)| types);
        match ty {
            Type::Group(inner) => self.ty(&inner.elem),
            Type::Paren(inner) => self.ty(&inner.elem),
            Type::Path(it)
                if SCALARS.iter().any(|name| it.path.is_ident(name)) || declared.any(|name| it.path.is_ident(name)) =>
            {
                self.text.tokens(ty.to_token_stream())
            }
            Type::Array(array) => {
                self.text.word("[", array.bracket_token.span.open());
                self.ty(&array.elem);
                self.text.word(";", array.semi_token.span);
                self.length(&array.len);
                self.text.word("]", array.bracket_token.span.close());
            }
            _ if self.module.is_some() => self.refuse(
                ty,
                "sees only integers of fixed width, floats, `bool`, the module's structs, its enums that have \
                a `#[repr(u8)]` or the like, and arrays of them",
            ),
            _ => self.refuse(ty, "sees only integers of fixed width, floats, `bool` and arrays of them"),
        }
    }

    fn length(&mut self, length: &Expr) {
        let span = length.span();
        if let Some((_, constants)) = &mut self.module {
            return match constants.number(length, Some(Integer::USIZE)) {
                Ok((number, _)) => self.text.word(&number.to_string(), span),
                Err(error) => self.errors.push(error),
            };
        }
        match length {
            Expr::Lit(syn::ExprLit { lit: Lit::Int(number), .. }) => {
                self.text.word(number.base10_digits(), span)
            }
            Expr::Group(syn::ExprGroup { expr, .. }) | Expr::Paren(syn::ExprParen { expr, .. }) => {
                self.text.word("(", span);
                self.length(expr);
                self.text.word(")", span);
            }
            Expr::Binary(operation) => {
                self.length(&operation.left);
                self.text.tokens(operation.op.to_token_stream());
                self.length(&operation.right);
            }
            _ => self.refuse(length, "cannot see this length; write it as a number"),
        }
    }
}

/// What each `#[delbin(..)]` holds.
fn arguments(attributes: &[Attribute], errors: &mut Vec<Error>) -> Vec<TokenStream> {
    let ours = attributes.iter().filter(|attribute| attribute.path().is_ident("delbin"));
    let lists =
        ours.filter_map(|attribute| attribute.meta.require_list().map_err(|error| errors.push(error)).ok());
    let lists: Vec<_> = lists.map(|list| list.tokens.clone()).collect();
    // It would start a field that the Rust struct does not have.
    let stray = lists.iter().cloned().flatten().filter(|token| token.to_string() == ";");
    errors.extend(stray.map(|token| Error::new(token.span(), "an attribute takes no `;`")));
    lists
}
