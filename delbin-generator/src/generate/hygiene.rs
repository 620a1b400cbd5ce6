//! Keeping the user's statics and constants out of our patterns.
//!
//! With `const len: u8` in scope, `let len = ..` is an error, and no span prevents that. A local may hide a
//! function, though, so each of our names is first made to stand for one.

use std::collections::BTreeSet;

use delbin_core::names::case;
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::{format_ident, quote};

fn collect(tokens: TokenStream, names: &mut BTreeSet<String>) {
    let (mut tokens, mut before) = (tokens.into_iter().peekable(), String::new());
    while let Some(token) = tokens.next() {
        match &token {
            TokenTree::Group(_) if before == "#" => {}
            TokenTree::Group(group) => collect(group.stream(), names),
            TokenTree::Ident(name) if !matches!(&*before, "." | ":" | "'" | "fn" | "as") => {
                let is_called = matches!(tokens.peek(), Some(TokenTree::Group(it)) if it.delimiter() == Delimiter::Parenthesis);
                names.extend(Some(name.to_string()).filter(|_| !is_called));
            }
            _ => {}
        }
        before = if let TokenTree::Group(_) | TokenTree::Literal(_) = token {
            String::new()
        } else {
            token.to_string()
        };
    }
}

/// An import that hides whatever has the name of one of the code's locals.
pub fn shadows(code: &TokenStream, krate: &TokenStream) -> TokenStream {
    let mut names = BTreeSet::new();
    collect(code.clone(), &mut names);
    // The import is found through that path.
    krate.clone().into_iter().for_each(|segment| _ = names.remove(&segment.to_string()));
    let is_local = |name: &String| {
        name.starts_with(char::is_lowercase) && case::escape(name.clone()) == *name && !name.contains('#')
    };
    let names = names.into_iter().filter(is_local).map(|name| format_ident!("{name}"));
    quote!(#[allow(unused_imports)] use __rt::{#(local as #names),*};)
}
