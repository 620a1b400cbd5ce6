//! Counts a layout's fields before any is written out, so that too many are refused at once.

use std::collections::HashMap;

use super::Checker;
use super::names::ItemKey;
use crate::diagnostic::Checked;
use crate::syntax::{ItemKind, MAX_NESTING, Member, Type, TypeKind};

struct Counter<'c, 'a> {
    checker: &'c Checker<'a>,
    known: HashMap<ItemKey, usize>,
    depth: usize,
}

impl Checker<'_> {
    pub fn count_fields(&mut self) -> Checked<()> {
        let (mut counter, mut total) = (Counter { checker: self, known: HashMap::new(), depth: 0 }, 0usize);
        let modules = self.loaded.modules.iter().enumerate();
        let mut keys = modules.flat_map(|(file, module)| {
            (0..module.file.items.len()).map(move |index| ItemKey { file, index })
        });
        let Some(key) = keys.find(|key| {
            total = total.saturating_add(counter.item(*key));
            total > crate::budget::Budget::NODES
        }) else {
            return Ok(());
        };
        self.budget.spend_nodes(total, 0, self.item(key).head.name.span, self.sink)
    }
}

impl Counter<'_, '_> {
    /// A cycle, or a chain that is too deep, counts as nothing: checking reports it.
    fn item(&mut self, key: ItemKey) -> usize {
        let ItemKind::Record(record) = &self.checker.item(key).kind else { return 0 };
        if !self.known.contains_key(&key) && self.depth < MAX_NESTING {
            self.known.insert(key, 0);
            self.depth += 1;
            let count = self.members(key.file, &record.members).saturating_add(1);
            self.depth -= 1;
            self.known.insert(key, count);
        }
        self.known.get(&key).copied().unwrap_or(0)
    }

    fn members(&mut self, file: usize, members: &[Member]) -> usize {
        let counts = members.iter().map(|member| match member {
            Member::Field(field) => self.ty(file, &field.typed.ty),
            Member::If(branches) => branches
                .iter()
                .map(|branch| self.members(file, &branch.members))
                .fold(branches.len(), usize::saturating_add),
            _ => 1,
        });
        counts.fold(0, usize::saturating_add)
    }

    fn ty(&mut self, file: usize, ty: &Type) -> usize {
        match &ty.kind {
            TypeKind::Named(path, _) => {
                self.checker.find_path(file, path).map_or(1, |key| self.item(key).max(1))
            }
            TypeKind::Array(element, _) => self.ty(file, element).saturating_add(1),
            TypeKind::Match(_, arms) => {
                arms.iter().map(|arm| self.ty(file, &arm.typed.ty)).fold(1, usize::saturating_add)
            }
        }
    }
}
