//! Having the compiler say why a method is missing.
//!
//! The method stands in an `impl` whose bound never holds, and the bound's trait has the message. Rust lets such an
//! `impl` share a name with another, and passes over it in a call, so a method of the user's is not disturbed.

use std::collections::BTreeMap;

use delbin_core::names::Lack;
use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Subject, ident};

impl Subject<'_> {
    pub fn missing_methods(self, own: &TokenStream) -> TokenStream {
        let mut by_reason = BTreeMap::<_, Vec<&str>>::new();
        self.api.inner.missing.iter().for_each(|(name, lack)| by_reason.entry(lack).or_default().push(name));
        let setters = by_reason.into_iter().map(|(lack, names)| explain(own, reason(*lack), &names));
        setters.chain(self.missing_verifier(own)).collect()
    }

    pub fn missing_verifier(self, own: &TokenStream) -> Option<TokenStream> {
        let reason = if self.ty.owned {
            "NoVerifierBecauseACheckNeedsMoreThanOnePass"
        } else {
            "NoVerifierBecauseTheDataDecidesASizeOrPlace"
        };
        let is_taken = self.api.getters.iter().any(|getter| getter.name == "verifier");
        (self.api.updates.is_none() && !self.ty.is_bits() && !is_taken)
            .then(|| explain(own, reason, &["verifier"]))
    }
}

fn reason(lack: Lack) -> &'static str {
    match lack {
        Lack::Fixed => "NoSetterBecauseTheFieldIsFixed",
        Lack::Computed => "NoSetterBecauseTheFieldIsComputed",
        Lack::Placing => "NoSetterBecauseAPlaceDependsOnTheField",
        Lack::Unsettable => "NoSetterBecauseTheFieldCannotBeReplacedInPlace",
    }
}

/// `reason` is a trait of the runtime's `why`.
pub fn explain(own: &TokenStream, reason: &str, methods: &[impl AsRef<str>]) -> TokenStream {
    let (reason, methods) = (ident(reason), methods.iter().map(|name| ident(name.as_ref())));
    // Without the `for`, Rust would refuse a bound that is known to be false.
    quote!(#[doc(hidden)] impl #own where for<'x> Self: __rt::why::#reason { #(pub fn #methods(&self) {})* })
}
