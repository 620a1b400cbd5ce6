//! The names for verifying through a source. Each gives way to any name that the type has already.

use std::collections::BTreeMap;

use super::scope::Scope;
use super::{Api, case, members};
use crate::compiled::Layout;
use crate::layout::{FieldId, TypeId};
use crate::program::Remote;

/// The names of one type's methods that take a source, and of what they give.
#[derive(Debug)]
pub struct RemoteApi {
    /// `verify_from` and `verify_from_with`, and then their async forms.
    pub methods: [[String; 2]; 2],
    /// The type of the result.
    pub verified: String,
    /// Its getters, and the one for its size.
    pub getters: BTreeMap<FieldId, String>,
    /// See `getters`.
    pub size: String,
}

impl RemoteApi {
    /// Those of a type.
    pub fn new(layout: &Layout, api: &Api, id: TypeId, remote: &Remote) -> Self {
        let (ty, own, mut scope) = (&layout.types[id], &api.types[id], Scope::default());
        let mut getters =
            BTreeMap::from_iter(own.getters.iter().map(|it| (it.field, scope.generate(it.name.clone()))));
        let methods = ["", "_async"]
            .map(|form| ["", "_with"].map(|with| scope.spare(format!("verify_from{form}{with}"))));
        for (field, ..) in &remote.anywhere.found {
            let path = || members::path(layout, ty, *field).map(case::escape).unwrap_or_default();
            getters.entry(*field).or_insert_with(|| scope.spare(path()));
        }
        let mut types = Scope::default();
        let choices = api.types.iter().flat_map(|it| it.choices.values().map(|choice| &choice.name));
        let all =
            api.types.iter().map(|it| &it.stem).chain(api.enums.iter().map(|it| &it.name)).chain(choices);
        all.for_each(|name| _ = types.generate(name.clone()));
        let verified = types.spare(format!("{}Verified", own.stem));
        Self { methods, verified, getters, size: scope.spare("verified_len".into()) }
    }
}
