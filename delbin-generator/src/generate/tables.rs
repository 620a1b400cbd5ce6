//! What an expansion spells out once: the sites of its errors, and its CRCs.

use std::collections::HashMap;

use delbin_core::Code;
use delbin_core::layout::{Algorithm, Crc};
use delbin_core::names::{Unique, case};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::context::ident;
use super::digest;

/// Items for the block of the `impl`s. Their names start with `__`, which those of a layout's types cannot.
#[derive(Default)]
pub struct Tables {
    pub items: Vec<TokenStream>,
    /// By what they stand for.
    names: HashMap<String, Ident>,
    unique: Unique,
}

impl Tables {
    /// The constant for an error. It is made from one for all fields that fail for that reason.
    pub fn site(&mut self, code: Code, path: &str, why: &str, hexadecimal: bool) -> Ident {
        let kind = kind(code);
        let hexadecimal = hexadecimal.then(|| quote!(.hex()));
        let site = quote!(#kind.__because(#why) #hexadecimal);
        let code = case::upper(&format!("{code:?}"));
        let reason = self.once(code.clone(), &site, |name| quote!(const #name: __rt::Site = #site;));
        let site = quote!(#reason.of(#path));
        let field = case::local(path.rsplit('.').next().unwrap_or(path)).to_uppercase();
        let last = code.rsplit('_').next().unwrap_or(&code);
        self.once(format!("{field}_{last}"), &site, |name| quote!(const #name: &__rt::Site = &#site;))
    }

    /// The alias for a CRC's state.
    pub fn crc(&mut self, crc: Crc) -> Ident {
        let state = digest::rust_type(Algorithm::Crc(crc), &quote!(__rt));
        self.once(format!("Crc{}", crc.width), &state, |name| quote!(type #name = #state;))
    }

    fn once(&mut self, name: String, value: &TokenStream, item: impl Fn(&Ident) -> TokenStream) -> Ident {
        let name = self.names.entry(value.to_string()).or_insert_with(|| {
            let name = ident(&self.unique.take(format!("__{name}")));
            self.items.push(item(&name));
            name
        });
        name.clone()
    }
}

/// The runtime's name for an error or a warning.
pub fn kind(code: Code) -> TokenStream {
    let name = format_ident!("{}", format!("{code:?}"));
    if code.is_warning() { quote!(__rt::WarningKind::#name) } else { quote!(__rt::ErrorKind::#name) }
}
