//! Keeping the names of one Rust namespace apart.

use std::collections::{HashMap, HashSet};

use delbin_core::layout::Item;
use delbin_core::{Code, Diagnostic};

use super::case;

/// The names taken in one namespace.
#[derive(Default)]
pub struct Scope {
    /// Each with what the layout calls its owner.
    claimed: HashMap<String, String>,
    generated: HashSet<String>,
    pub clashes: Vec<Diagnostic>,
}

impl Scope {
    /// Takes a name for something that the layout calls `written`. A second claim is an error.
    pub fn claim(&mut self, name: String, written: &str, item: &Item) -> String {
        let name = case::escape(name);
        if let Some(first) = self.claimed.insert(name.clone(), written.into())
            && self.clashes.last().is_none_or(|last| last.span != item.span)
        {
            let message = format!("`{first}` and `{written}` both give the Rust name `{name}`");
            let help = Some("rename one of them".into());
            self.clashes.push(Diagnostic { code: Code::Duplicate, span: item.span, message, help });
        }
        name
    }

    /// Takes a name that we make up, with `_` added until it is free.
    pub fn generate(&mut self, mut name: String) -> String {
        while !self.generated.insert(name.clone()) {
            name.push('_');
        }
        name
    }

    /// Takes a name that we make up, out of the way of all others.
    pub fn spare(&mut self, mut name: String) -> String {
        while self.claimed.contains_key(&name) || self.generated.contains(&name) {
            name.push('_');
        }
        self.generate(name)
    }

    /// Moves a claimed name out of the way of a generated one.
    pub fn give_way(&mut self, name: &mut String) {
        if self.generated.contains(name) {
            while self.generated.contains(name) || self.claimed.contains_key(name) {
                name.push('_');
            }
            self.generated.insert(name.clone());
        }
    }
}
