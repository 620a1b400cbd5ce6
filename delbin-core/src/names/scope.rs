//! Keeping the names of one namespace apart.

use std::collections::{HashMap, HashSet};

use super::case;
use crate::diagnostic::{Code, Diagnostic};
use crate::layout::Item;

/// Hands out names, each once: one that is wanted again gets a number.
#[derive(Clone, Default)]
pub struct Unique {
    taken: HashSet<String>,
    /// The last number given to each name that was wanted again.
    repeats: HashMap<String, usize>,
}

impl Unique {
    /// `base`, or else `base_2` and so on.
    pub fn take(&mut self, base: String) -> String {
        let mut name = base.clone();
        while !self.taken.insert(name.clone()) {
            let number = self.repeats.entry(base.clone()).or_insert(1);
            *number += 1;
            name = format!("{base}_{number}");
        }
        name
    }

    /// Keeps a name from being handed out.
    pub fn reserve(&mut self, name: &str) {
        self.taken.insert(name.to_owned());
    }
}

/// The released names of one Rust namespace.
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

    pub fn is_free(&self, name: &str) -> bool {
        !self.claimed.contains_key(name) && !self.generated.contains(name)
    }

    /// Takes a name that we make up, out of the way of all others.
    pub fn spare(&mut self, mut name: String) -> String {
        while !self.is_free(&name) {
            name.push('_');
        }
        self.generate(name)
    }

    /// Moves a claimed name out of the way of a generated one.
    pub fn give_way(&mut self, name: &mut String) {
        if self.generated.contains(name) {
            *name = self.spare(name.clone());
        }
    }
}
