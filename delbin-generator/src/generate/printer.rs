//! The state of printing one function: what is in scope, and where the rest is found.

use std::collections::BTreeSet;

use delbin_core::layout::{SectionId, VariableId, VariableType};
use delbin_core::program::Local;
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::context::{Subject, ident};
use super::locals::{Held, Names};
use super::number::{Tier, Value};

pub struct Printer<'a> {
    pub subject: Subject<'a>,
    /// `env` or `params`.
    pub variables: TokenStream,
    /// In a getter: the value that has the bytes and the frame. Otherwise they are `bytes` and `frame`.
    pub owner: Option<TokenStream>,
    /// Whether `lossy` is in scope.
    pub lossy: bool,
    /// If `bytes` is a reader of storage: what follows each call of it.
    pub waiting: Option<TokenStream>,
    /// The blocks around the code that an error leaves, where it would otherwise return.
    pub attempts: usize,
    pub names: Names,
    /// What the function has bound, as far as it is in scope.
    pub defined: BTreeSet<Held>,
    /// The locals that need `mut`.
    pub changed: BTreeSet<Local>,
}

impl<'a> Subject<'a> {
    /// A printer for a function that takes `bytes`, and for a view `frame`, and may take `params`.
    pub fn printer(self) -> Printer<'a> {
        Printer {
            subject: self,
            variables: quote!(params),
            owner: None,
            lossy: false,
            waiting: None,
            attempts: 0,
            names: Names::new(self.ty, []),
            defined: BTreeSet::new(),
            changed: BTreeSet::new(),
        }
    }

    /// One for a function that takes `env`, and `lossy` if it may cut.
    pub fn builder(self, lossy: bool) -> Printer<'a> {
        Printer { variables: quote!(env), lossy, ..self.printer() }
    }

    /// One for a getter.
    pub fn reader(self, owner: TokenStream) -> Printer<'a> {
        Printer { owner: Some(owner), ..self.printer() }
    }
}

impl Printer<'_> {
    /// The name of something that the caller binds.
    pub fn bind(&mut self, held: Held) -> Ident {
        self.defined.insert(held);
        self.names.get(self.subject.ty, held)
    }

    /// The struct's own bytes, as a slice.
    pub fn bytes(&self) -> TokenStream {
        match &self.owner {
            Some(owner) if self.subject.ty.owned => quote!(#owner.bytes.as_slice()),
            Some(owner) => quote!(#owner.bytes),
            None => quote!(bytes),
        }
    }

    /// Where something is: in a local, or else kept by the verifier, the frame or the view.
    pub fn place(&mut self, held: Held) -> Option<TokenStream> {
        if self.defined.contains(&held) {
            let name = self.names.get(self.subject.ty, held);
            return Some(quote!(#name));
        }
        let name = self.subject.kept.given.get(&held)?;
        match (held, &self.owner) {
            _ if self.subject.ty.owned => Some(quote!(self.#name)),
            (Held::Local(_), Some(owner)) => Some(quote!(#owner.frame.#name)),
            (Held::Local(_), None) => Some(quote!(frame.#name)),
            (_, owner) => owner.as_ref().map(|owner| quote!(#owner.#name)),
        }
    }

    pub fn local(&mut self, local: Local) -> TokenStream {
        self.place(Held::Local(local)).unwrap_or_else(|| unreachable!("{local:?} is not in scope"))
    }

    /// A number. An input that is not kept comes from the caller.
    pub fn number(&mut self, held: Held) -> Value {
        let Subject { cx, ty, .. } = self.subject;
        match (self.place(held), held) {
            (Some(place), _) => Value::new(place, held.tier(ty)),
            (None, Held::Variable(id)) => {
                let VariableType::Scalar(scalar) = ty.variables[id].ty else {
                    unreachable!("it is a number")
                };
                cx.number(scalar, self.variable(id))
            }
            (None, Held::SectionLen(id)) => {
                let section = self.section(id);
                Value::new(quote!(#section.len()), Tier::Usize)
            }
            (None, _) => unreachable!("{held:?} is not in scope"),
        }
    }

    /// The same in the type that it is kept as.
    pub fn kept_number(&mut self, held: Held) -> TokenStream {
        self.number(held).bare(held.tier(self.subject.ty))
    }

    /// `name: value` for a struct that keeps it.
    pub fn member(&mut self, held: Held) -> TokenStream {
        let name = &self.subject.kept.given[&held];
        let value = self.place(held).unwrap_or_else(|| self.kept_number(held));
        if *name == value.to_string() { value } else { quote!(#name: #value) }
    }

    /// The member of `env` or `params` that holds a variable.
    pub fn variable(&self, id: VariableId) -> TokenStream {
        if self.subject.ty.variables[id].is_key() {
            let key = self.key(id);
            return quote!((__rt::Verify::scheme(#key) as u8));
        }
        let (variables, name) = (&self.variables, ident(&self.subject.api.variables[&id]));
        quote!(#variables.#name)
    }

    pub fn section(&self, id: SectionId) -> TokenStream {
        let name = ident(&self.subject.api.sections[&id]);
        quote!(sections.#name)
    }
}
