//! A Rust struct with `#[delbin(..)]` attributes, as layout text.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Attribute, Data, DataStruct, DeriveInput, Error, Expr, Fields, Ident, Lit, Result, Type};

use super::flatten::{Text, doc_of};
use super::invocation::crate_path;
use super::{Files, INLINE, Input};
use crate::report::Stubs;

/// The struct that a derive is on.
pub struct Derived {
    pub name: Ident,
    /// Its fields, in the order of the layout's.
    pub fields: Vec<Ident>,
}

pub fn derive(tokens: TokenStream) -> std::result::Result<Input, TokenStream> {
    let item: DeriveInput = syn::parse2(tokens).map_err(Error::into_compile_error)?;
    lower(&item).map_err(|error| {
        Stubs::of("", Some(&item.ident).filter(|_| item.generics.params.is_empty()))
            .around(error.into_compile_error())
    })
}

fn unseen(tokens: impl ToTokens, what: &str) -> Error {
    Error::new_spanned(
        tokens,
        format!("{what}\nhelp: write the layout with `delbin::delbin!`, which can say more"),
    )
}

fn lower(item: &DeriveInput) -> Result<Input> {
    let Data::Struct(DataStruct { fields: Fields::Named(fields), .. }) = &item.data else {
        return Err(unseen(&item.ident, "`derive(Delbin)` takes a struct with named fields"));
    };
    if !item.generics.params.is_empty() {
        return Err(unseen(&item.generics, "`derive(Delbin)` cannot see the values of generic parameters"));
    }
    let (mut text, mut krate, mut errors) = (Text::default(), quote!(::delbin), Vec::new());
    match &item.vis {
        syn::Visibility::Inherited => text.word("pub(self)", Span::call_site()),
        written => text.tokens(written.to_token_stream()),
    }
    text.word("struct", item.ident.span());
    text.tokens(item.ident.to_token_stream());
    for tokens in arguments(&item.attrs, &mut errors) {
        if tokens.clone().into_iter().next().is_some_and(|first| first.to_string() == "crate") {
            krate = syn::parse::Parser::parse2(crate_path, tokens)?;
        } else {
            text.tokens(tokens);
        }
    }
    text.word("{", fields.brace_token.span.open());
    for field in &fields.named {
        for attribute in &field.attrs {
            doc_of(&attribute.meta).inspect(|doc| text.doc(doc, attribute.span()));
        }
        text.tokens(field.ident.to_token_stream());
        text.word(":", field.colon_token.span());
        errors.extend(lower_type(&field.ty, &mut text).err());
        arguments(&field.attrs, &mut errors).into_iter().for_each(|tokens| text.tokens(tokens));
        text.word(";", field.ident.span());
    }
    text.word("}", fields.brace_token.span.close());
    if let Some(mut first) = errors.first().cloned() {
        first.extend(errors.into_iter().skip(1));
        return Err(first);
    }

    let (source, origin) = text.finish(INLINE);
    let fields = fields.named.iter().filter_map(|field| field.ident.clone()).collect();
    let derived = Some(Derived { name: item.ident.clone(), fields });
    Ok(Input { source, fixed: Vec::new(), origins: vec![origin], krate, files: Files::new(), derived })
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

fn lower_type(ty: &Type, text: &mut Text) -> Result<()> {
    const SCALARS: [&str; 13] =
        ["u8", "u16", "u32", "u64", "u128", "i8", "i16", "i32", "i64", "i128", "f32", "f64", "bool"];
    match ty {
        Type::Group(inner) => lower_type(&inner.elem, text)?,
        Type::Paren(inner) => lower_type(&inner.elem, text)?,
        Type::Path(path) if SCALARS.iter().any(|name| path.path.is_ident(name)) => {
            text.tokens(ty.to_token_stream())
        }
        Type::Array(array) => {
            text.word("[", array.bracket_token.span.open());
            lower_type(&array.elem, text)?;
            text.word(";", array.semi_token.span);
            lower_length(&array.len, text)?;
            text.word("]", array.bracket_token.span.close());
        }
        _ => {
            return Err(unseen(
                ty,
                "`derive(Delbin)` sees only integers of fixed width, floats, `bool` and arrays of them",
            ));
        }
    }
    Ok(())
}

fn lower_length(length: &Expr, text: &mut Text) -> Result<()> {
    let span = length.span();
    match length {
        Expr::Lit(syn::ExprLit { lit: Lit::Int(number), .. }) => text.word(number.base10_digits(), span),
        Expr::Group(syn::ExprGroup { expr, .. }) | Expr::Paren(syn::ExprParen { expr, .. }) => {
            text.word("(", span);
            lower_length(expr, text)?;
            text.word(")", span);
        }
        Expr::Binary(operation) => {
            lower_length(&operation.left, text)?;
            text.tokens(operation.op.to_token_stream());
            lower_length(&operation.right, text)?;
        }
        _ => return Err(unseen(length, "`derive(Delbin)` cannot see this length; write it as a number")),
    }
    Ok(())
}
