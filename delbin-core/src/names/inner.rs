//! The setters of elements and arms, and the setters that a type lacks.

use std::collections::BTreeSet;

use super::members::{has_value_type, variants};
use super::scope::Scope;
use super::{Extras, Setter, case};
use crate::compiled::Layout;
use crate::layout::{FieldId, Kind, Shape, Type};
use crate::program::Methods;

/// So many missing setters of a type have their reason.
const MAX_MISSING: usize = 256;

/// The names of what later releases added to setters. They give way to all others.
#[derive(Debug, Default)]
pub struct Inner {
    /// Each with its index in [`Methods::inner`].
    pub setters: Vec<(usize, Setter)>,
    /// For each member that is a `match`: the setter that takes its enum.
    pub choices: Vec<(FieldId, String)>,
    /// The names that a user may try in vain.
    pub missing: Vec<(String, Lack)>,
}

/// Why a field has no setter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Lack {
    Fixed,
    Computed,
    /// A place depends on it.
    Placing,
    Unsettable,
}

/// `extras` is what each setter needs beside its own.
pub fn name(layout: &Layout, ty: &Type, methods: &Methods, extras: Extras, scope: &mut Scope) -> Inner {
    let mut inner = Inner::default();
    for (index, setter) in methods.inner.iter().enumerate() {
        let field = *setter.fields.last().expect("it sets something");
        if let Some(path) = path(layout, ty, field).filter(|_| has_value_type(layout, ty, field)) {
            let (name, extras) =
                (scope.spare(format!("set_{path}")), Extras::of(&setter.program.needs).and(extras));
            inner.setters.push((index, Setter { field, name, with: None, extras }));
        }
    }
    for id in ty.members() {
        let arms = variants(layout, ty, *id);
        let is_set = |arm: &FieldId| {
            matches!(
                ty.fields[*arm].shape,
                Shape::Scalar { .. } | Shape::Struct { .. } | Shape::Array { bytes: Some(_), .. }
            ) && inner.setters.iter().any(|(index, _)| methods.inner[*index].fields.contains(arm))
        };
        if !arms.is_empty() && arms.keys().all(is_set) {
            inner.choices.push((*id, scope.spare(format!("set_{}", case::snake(&ty.fields[*id].item.name)))));
        }
    }
    let is_byte = |parent: FieldId| matches!(ty.fields[parent].shape, Shape::Array { bytes: Some(_), .. });
    let shown = ty.fields.entries().filter(|(_, it)| it.kind != Kind::Padding && it.present != Some(false));
    let mut seen = BTreeSet::new();
    for (id, field) in shown.filter(|(_, it)| !it.parent.is_none_or(is_byte)).take(MAX_MISSING) {
        let name = path(layout, ty, id).map(|path| format!("set_{path}"));
        let lack = match field.kind {
            Kind::Fixed => Lack::Fixed,
            Kind::Computed => Lack::Computed,
            _ if methods.placing.contains(&id) => Lack::Placing,
            _ => Lack::Unsettable,
        };
        inner
            .missing
            .extend(name.filter(|it| scope.is_free(it) && seen.insert(it.clone())).map(|it| (it, lack)));
    }
    inner
}

/// `entries_len` for `entries[].len`, `entries_at` for `entries[]`, and `body_u16` for an arm.
fn path(layout: &Layout, ty: &Type, id: FieldId) -> Option<String> {
    let (mut words, mut id) = (Vec::new(), id);
    let mut is_last = true;
    while let Some(parent) = ty.fields[id].parent {
        is_last &= matches!(ty.fields[parent].shape, Shape::Array { .. });
        match ty.fields[parent].shape {
            Shape::Array { .. } => words.extend(is_last.then(|| "at".into())),
            Shape::Match { .. } => words.push(case::words(variants(layout, ty, parent).get(&id)?)),
            _ => words.push(case::snake(&ty.fields[id].item.name)),
        }
        id = parent;
    }
    words.reverse();
    Some(words.join("_"))
}
