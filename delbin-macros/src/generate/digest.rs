//! The runtime's types for checksums.

use delbin_core::layout::{Algorithm, Crc};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::number::{Native, size};

/// A checksum being computed.
#[derive(Clone, Copy)]
pub struct Digest(pub Algorithm);

fn register(crc: Crc) -> Native {
    Native::holding(crc.width.into(), false)
}

fn state(crc: Crc) -> Ident {
    format_ident!("State{}", register(crc).bits)
}

/// The algorithm, as a type and as its only value.
fn fixed(crc: Crc) -> TokenStream {
    let Crc { width, refin, refout, .. } = crc;
    let name = format_ident!("Fixed{}", register(crc).bits);
    let [poly, init, xorout] =
        [crc.poly, crc.init, crc.xorout].map(|value| register(crc).literal(value.into()));
    quote!(#name::<#width, #poly, #init, #refin, #refout, #xorout>)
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
                let (state, word) = (state(crc), size(crc.word.into()));
                let fixed = fixed(crc);
                let state = quote!(#runtime::#state::<#runtime::#fixed>);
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

    pub fn start(self, big: TokenStream) -> TokenStream {
        let argument = match self.0 {
            Algorithm::Crc(crc) if self.takes_words() => {
                Digest(Algorithm::Crc(Crc { word: 1, ..crc })).start(big)
            }
            Algorithm::Crc(crc) => {
                let (state, fixed) = (state(crc), fixed(crc));
                return quote!(__rt::#state::new(__rt::#fixed));
            }
            Algorithm::Hash(_) => TokenStream::new(),
            Algorithm::Sum(_) | Algorithm::Xor(_) => big,
        };
        let name = self.name(&quote!(__rt));
        quote!(#name::new(#argument))
    }
}
