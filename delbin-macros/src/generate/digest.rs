//! The runtime's types for checksums, and the tables of CRCs.

use delbin_core::layout::{Algorithm, Crc};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::context::Context;
use super::number::{Native, size};

/// A checksum being computed.
#[derive(Clone, Copy)]
pub struct Digest(pub Algorithm);

fn register(crc: Crc) -> Native {
    Native::holding(crc.width.into(), false)
}

impl Digest {
    /// Whether `finish` gives an `Option` of the CRC inside.
    pub fn takes_words(self) -> bool {
        matches!(self.0, Algorithm::Crc(Crc { word: 2.., .. }))
    }

    /// What `finish` gives, unless it is a hash.
    pub fn result(self) -> Native {
        if matches!(self.0, Algorithm::Crc(_)) { Native::U64 } else { Native::U128 }
    }

    /// Its type, given the path of the runtime's hidden items.
    pub fn name(self, runtime: &TokenStream) -> TokenStream {
        match self.0 {
            Algorithm::Crc(crc) => {
                let (state, word) = (format_ident!("Crc{}", register(crc).bits), size(crc.word.into()));
                let state = quote!(#runtime::#state::<'static>);
                if self.takes_words() { quote!(#runtime::Words::<#state, #word>) } else { state }
            }
            Algorithm::Hash(hash) => {
                let name = format_ident!("{}", format!("{hash:?}"));
                quote!(#runtime::#name)
            }
            Algorithm::Sum(unit) | Algorithm::Xor(unit) => {
                let (unit, xor) = (size(unit.into()), matches!(self.0, Algorithm::Xor(_)));
                quote!(#runtime::Fold::<#unit, #xor>)
            }
        }
    }

    pub fn start(self, cx: &Context, big: TokenStream) -> TokenStream {
        let argument = match self.0 {
            Algorithm::Crc(crc) if self.takes_words() => {
                Digest(Algorithm::Crc(Crc { word: 1, ..crc })).start(cx, big)
            }
            Algorithm::Crc(crc) => {
                let mut used = cx.crcs.borrow_mut();
                let index = used.iter().position(|known| *known == crc).unwrap_or_else(|| {
                    used.push(crc);
                    used.len() - 1
                });
                quote::ToTokens::into_token_stream(format_ident!("__CRC{index}"))
            }
            Algorithm::Hash(_) => TokenStream::new(),
            Algorithm::Sum(_) | Algorithm::Xor(_) => big,
        };
        let name = self.name(&quote!(__rt));
        quote!(#name::new(#argument))
    }
}

/// A table for each CRC in use. They are `const` so that every caller can fold their parameters.
pub fn tables(cx: &Context) -> TokenStream {
    let tables = cx.crcs.take().into_iter().enumerate().map(|(index, crc)| {
        let Crc { width, refin, refout, .. } = crc;
        let (name, table) = (format_ident!("__CRC{index}"), format_ident!("Table{}", register(crc).bits));
        let [poly, init, xorout] =
            [crc.poly, crc.init, crc.xorout].map(|value| register(crc).literal(value.into()));
        quote! {
            const #name: &__rt::#table = &__rt::#table::new(&__rt::Algorithm {
                width: #width, poly: #poly, init: #init, refin: #refin, refout: #refout, xorout: #xorout,
                check: 0, residue: 0,
            });
        }
    });
    tables.collect()
}
