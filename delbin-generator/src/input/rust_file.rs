//! The layouts in a file of Rust code, for the command.

use std::path::Path;

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{DeriveInput, Error, Result};

use super::module::words;
use super::{Files, Input, Module, derive, invocation};

/// `syn` recurses.
const MAX_DEPTH: usize = 128;

/// A derive, a `delbin::layout` module or a call of `delbin!`.
pub struct Found {
    /// Where it starts.
    pub span: Span,
    /// The layout's text, or after a mistake the code.
    text: String,
    /// What the macro would compile.
    pub input: Result<Input>,
}

impl Found {
    /// Whether it has a struct of that name.
    pub fn declares(&self, name: &str) -> bool {
        let words =
            self.text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|it| !matches!(*it, "" | "r"));
        Vec::from_iter(words).windows(2).any(|pair| pair == ["struct", name])
    }
}

/// Finds them in order, but not those in tests or in `macro_rules!`. `root` is the folder of the crate.
pub fn layouts(code: &str, root: &Path) -> Result<Vec<Found>> {
    let tokens: TokenStream = code.parse().map_err(|error: proc_macro2::LexError| {
        Error::new(
            error.span(),
            "this is not Rust: a bracket or a quote is not closed, or a character is stray",
        )
    })?;
    check_depth(tokens.clone(), 0)?;
    let mut found = Vec::new();
    search(tokens, root, &mut found);
    Ok(found)
}

fn check_depth(tokens: TokenStream, depth: usize) -> Result<()> {
    tokens.into_iter().try_for_each(|token| match token {
        TokenTree::Group(group) if depth == MAX_DEPTH => {
            Err(Error::new(group.span_open(), format!("brackets may nest {MAX_DEPTH} deep")))
        }
        TokenTree::Group(group) => check_depth(group.stream(), depth + 1),
        _ => Ok(()),
    })
}

fn search(tokens: TokenStream, root: &Path, found: &mut Vec<Found>) {
    let all = Vec::from_iter(tokens);
    let ends_item = |token: &TokenTree| match token {
        TokenTree::Group(group) => group.delimiter() == Delimiter::Brace,
        TokenTree::Punct(punct) => punct.as_char() == ';',
        _ => false,
    };
    for mut item in all.split_inclusive(ends_item) {
        let (whole, mut attributes) = (item, Vec::new());
        while let [TokenTree::Punct(hash), rest @ ..] = item
            && let [TokenTree::Group(group), rest @ ..]
            | [TokenTree::Punct(_), TokenTree::Group(group), rest @ ..] = rest
            && hash.as_char() == '#'
        {
            attributes.push((group, &item[..item.len() - rest.len()]));
            item = rest;
        }
        let says =
            |text: &str| attributes.iter().any(|(it, _)| it.stream().to_string().replace(' ', "") == text);
        if says("cfg(test)") || says("test") || item.first().is_some_and(|it| it.to_string() == "macro_rules")
        {
            continue;
        }
        let mut add = |span, code: &TokenStream, input: Result<Input>| {
            let text = input.as_ref().map_or_else(|_| code.to_string(), |it| it.source.text.clone());
            found.push(Found { span, text, input });
        };
        let outer =
            attributes.iter().filter(|(_, written)| written.len() == 2).flat_map(|(_, written)| *written);
        let code = || outer.clone().chain(item).cloned().collect::<TokenStream>();
        let is_derive =
            |group: &Group| words(group.stream()).is_superset(&["derive".into(), "Delbin".into()].into());
        if let Some(arguments) = attributes.iter().find_map(|(group, _)| layout_arguments(group, item)) {
            let input = Module::parse(code()).and_then(|module| module.input(arguments, Files::at(root)));
            add(whole[0].span(), &code(), input);
        } else if attributes.iter().any(|(group, _)| is_derive(group)) {
            add(
                whole[0].span(),
                &code(),
                derived.parse2(code()).and_then(|item| derive(&item, Files::at(root))),
            );
        } else if let Some([name, _, TokenTree::Group(call)]) = item.windows(3).find(|it| is_call(it)) {
            add(name.span(), &call.stream(), invocation(call.stream(), Files::at(root)));
        } else if let [.., before, TokenTree::Group(body)] = item
            && before.to_string() != "!"
        {
            search(body.stream(), root, found);
        }
    }
}

/// Whether the tokens are a call of `delbin!`.
fn is_call(tokens: &[TokenTree]) -> bool {
    matches!(tokens, [TokenTree::Ident(name), TokenTree::Punct(bang), TokenTree::Group(_)]
        if name == "delbin" && bang.as_char() == '!')
}

/// The struct's own `cfg` only says whether there is a layout.
fn derived(input: ParseStream) -> Result<DeriveInput> {
    let item: DeriveInput = input.parse()?;
    let conditional = item.attrs.iter().filter(|it| it.path().is_ident("cfg_attr"));
    let is_derive = |it: &syn::Attribute| words(quote::quote!(#it)).contains("derive");
    super::derive::refuse_cfg(conditional.filter(|it| !is_derive(it)))?;
    Ok(item)
}

/// Those of `#[delbin::layout(..)]`, under any path, if that is the attribute and the item is a module.
fn layout_arguments(attribute: &Group, item: &[TokenTree]) -> Option<TokenStream> {
    let is_module = item.iter().any(|token| matches!(token, TokenTree::Ident(word) if word == "mod"));
    match &Vec::from_iter(attribute.stream())[..] {
        [.., TokenTree::Ident(name)] if name == "layout" && is_module => Some(TokenStream::new()),
        [.., TokenTree::Ident(name), TokenTree::Group(list)] if name == "layout" && is_module => {
            Some(list.stream())
        }
        _ => None,
    }
}
