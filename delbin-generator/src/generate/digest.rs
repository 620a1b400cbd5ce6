//! The runtime's types for checksums.

use delbin_core::layout::{Algorithm, Crc};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::context::Context;
use super::number::{Native, size};

fn register(crc: Crc) -> Native {
    Native::holding(crc.width.into(), false)
}

/// The algorithm, as a type and as its only value.
fn fixed(crc: Crc) -> Ident {
    format_ident!("Fixed{}", register(crc).bits)
}

/// The type of a checksum being computed, given the path of the runtime's hidden items.
pub fn rust_type(algorithm: Algorithm, runtime: &TokenStream) -> TokenStream {
    match algorithm {
        Algorithm::Crc(crc @ Crc { word: 2.., .. }) => {
            let inner = rust_type(Algorithm::Crc(Crc { word: 1, ..crc }), runtime);
            let word = size(crc.word.into());
            quote!(#runtime::Words::<#inner, #word>)
        }
        Algorithm::Crc(crc @ Crc { width, refin, refout, .. }) => {
            let (state, fixed) = (format_ident!("State{}", register(crc).bits), fixed(crc));
            let [poly, init, xorout] =
                [crc.poly, crc.init, crc.xorout].map(|it| register(crc).literal(it.into()));
            quote!(#runtime::#state::<#runtime::#fixed<#width, #poly, #init, #refin, #refout, #xorout>>)
        }
        Algorithm::Hash(hash) => {
            let name = format_ident!("{}", format!("{hash:?}"));
            quote!(#runtime::#name)
        }
        Algorithm::Signature => unreachable!("no step computes it"),
        Algorithm::Adler32 => quote!(#runtime::Adler32),
        Algorithm::Fletcher(1) => quote!(#runtime::Fletcher16),
        Algorithm::Fletcher(_) => quote!(#runtime::Fletcher32),
        Algorithm::Internet => quote!(#runtime::Internet),
        Algorithm::Sum(unit) | Algorithm::Xor(unit) => {
            let unit = size(unit.into());
            let is_xor = matches!(algorithm, Algorithm::Xor(_));
            quote!(#runtime::Fold::<#unit, #is_xor>)
        }
    }
}

/// A checksum that has been fed nothing.
pub fn start(cx: &Context, algorithm: Algorithm, big: TokenStream) -> TokenStream {
    let name = rust_type(algorithm, &quote!(__rt));
    match algorithm {
        Algorithm::Crc(crc @ Crc { word: 2.., .. }) => {
            let inner = start(cx, Algorithm::Crc(Crc { word: 1, ..crc }), big);
            let word = size(crc.word.into());
            quote!(__rt::Words::<_, #word>::new(#inner))
        }
        Algorithm::Crc(crc) => {
            let (alias, fixed) = (cx.tables.borrow_mut().crc(crc), fixed(crc));
            quote!(#alias::new(__rt::#fixed))
        }
        Algorithm::Hash(_) => quote!(#name::new()),
        _ => quote!(#name::new(#big)),
    }
}

/// Its result, and the type of that unless it is a hash.
pub fn finish(algorithm: Algorithm, state: TokenStream) -> (TokenStream, Option<Native>) {
    match algorithm {
        Algorithm::Crc(Crc { word: 2.., .. }) => (quote!(#state.into_inner().finish()), Some(Native::U64)),
        Algorithm::Crc(_) => (quote!(#state.finish()), Some(Native::U64)),
        Algorithm::Hash(_) => (quote!(#state.finish()), None),
        _ => (quote!(#state.finish()), Some(Native::U128)),
    }
}
