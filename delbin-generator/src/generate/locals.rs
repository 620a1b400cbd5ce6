//! The values that generated code keeps, and their names.

use std::collections::BTreeMap;

use delbin_core::layout::{FieldId, Range, SectionId, Type, VariableId, VariableType};
use delbin_core::names::{Unique, case};
use delbin_core::program::{Holds, Local, Needs};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::context::ident;
use super::digest;
use super::number::{Native, Tier, size};

/// What generated code calls its own parameters, locals and members.
const OURS: &str = "array buffer bytes checked chunk digests env error first frame header index item keys limit lossy others outcome \
    owner params rest sections source start this total value";

/// Something that has a name of its own: as a local, or in a view, a frame or a verifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Held {
    Variable(VariableId),
    SectionLen(SectionId),
    Local(Local),
    Argument(FieldId),
}

impl Held {
    /// The variables, and then the sizes of the sections.
    pub fn inputs(needs: &Needs) -> impl Iterator<Item = Self> {
        let variables = needs.variables.iter().copied().map(Held::Variable);
        variables.chain(needs.sections.iter().copied().map(Held::SectionLen))
    }

    /// The type of a number.
    pub fn tier(self, ty: &Type) -> Tier {
        match self {
            Held::Variable(id) => {
                let VariableType::Scalar(scalar) = ty.variables[id].ty else {
                    unreachable!("bytes are not kept")
                };
                Tier::of(&[scalar.range()])
            }
            Held::SectionLen(_) => Native::U64.into(),
            Held::Local(local) if local.range() == Range::BOOL => Tier::Bool,
            Held::Local(local) => Tier::of(&[local.range()]),
            Held::Argument(_) => unreachable!("an argument has its field's type"),
        }
    }

    /// Its type, given the path of the runtime's hidden items.
    pub fn rust_type(self, ty: &Type, runtime: &TokenStream) -> TokenStream {
        match self {
            Held::Local(Local { holds: Holds::Running(algorithm), .. }) => {
                digest::rust_type(algorithm, runtime)
            }
            Held::Local(Local { holds: Holds::Hash(len), .. }) => {
                let len = size(len);
                quote!([u8; #len])
            }
            _ => self.tier(ty).name(runtime),
        }
    }

    fn words(self, ty: &Type) -> String {
        match self {
            Held::Variable(id) => ty.variables[id].item.name.clone(),
            Held::SectionLen(id) => format!("{} len", ty.sections[id].item.name),
            Held::Local(local) => format!("{} {}", field_name(ty, local.field), local.role),
            Held::Argument(FieldId::FIRST) => "piece".into(),
            Held::Argument(field) => format!("new {}", field_name(ty, field)),
        }
    }
}

/// An element or an arm goes by what holds it, and the type itself by nothing.
fn field_name(ty: &Type, id: FieldId) -> &str {
    match (ty.fields[id].parent, &*ty.fields[id].item.name) {
        (None, _) => "",
        (Some(parent), "") => field_name(ty, parent),
        (_, name) => name,
    }
}

/// The names in one function, or in one struct.
pub struct Names {
    pub given: BTreeMap<Held, Ident>,
    unique: Unique,
}

impl Names {
    pub fn new(ty: &Type, known: impl IntoIterator<Item = Held>) -> Self {
        let mut names = Self { given: BTreeMap::new(), unique: Unique::default() };
        OURS.split(' ').for_each(|name| names.unique.reserve(name));
        known.into_iter().for_each(|held| _ = names.get(ty, held));
        names
    }

    /// Keeps a parameter's name from the locals.
    pub fn reserve(&mut self, name: &Ident) {
        self.unique.reserve(&name.to_string());
    }

    pub fn get(&mut self, ty: &Type, held: Held) -> Ident {
        let new = || ident(&self.unique.take(case::local(&held.words(ty))));
        self.given.entry(held).or_insert_with(new).clone()
    }
}
