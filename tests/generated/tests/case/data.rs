//! A case's keys as values.

use delbin_adapter::{Inputs, Int, Literal, Value};
use delbin_core::Layout;
use delbin_core::layout::{List, Meaning, VariableType};
use serde_json::Value as Json;

pub struct Case(toml::Value);

impl Case {
    pub fn load(file: &str, index: usize) -> Self {
        let table: toml::Table = std::fs::read_to_string(file).unwrap().parse().unwrap();
        Self(table["case"][index].clone())
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.0.get(key)?.as_str()
    }

    pub fn flag(&self, key: &str, default: bool) -> bool {
        self.0.get(key).map_or(default, |flag| flag.as_bool().unwrap())
    }

    /// Sorted.
    pub fn list(&self, key: &str) -> Option<Vec<&str>> {
        let mut list: Vec<_> = self.0.get(key)?.as_array()?.iter().map(|it| it.as_str().unwrap()).collect();
        list.sort_unstable();
        Some(list)
    }

    fn table(&self, key: &str) -> impl Iterator<Item = (&String, &toml::Value)> {
        self.0.get(key).and_then(toml::Value::as_table).into_iter().flatten()
    }

    /// What `set` gives each field: a number, hex for bytes, or a list of those.
    pub fn settings(&self) -> impl Iterator<Item = (&str, Value)> {
        fn value(given: &toml::Value) -> Value {
            match given {
                toml::Value::Integer(number) => Value::Int((*number).into()),
                toml::Value::Array(list) => Value::List(list.iter().map(value).collect()),
                _ => Value::Bytes(hex(given.as_str().unwrap())),
            }
        }
        self.table("set").map(|(path, given)| (path.as_str(), value(given)))
    }

    pub fn inputs(&self, layout: &Layout) -> Inputs {
        let variables = &layout.types[layout.main.unwrap()].variables;
        let type_of = |name: &str| Some(variables.iter().find(|it| it.item.name == name)?.ty);
        let variables = self
            .table("env")
            .filter_map(|(name, text)| Some((name.clone(), literal(layout, type_of(name)?, text.as_str()?))));
        let sections =
            self.table("sections").map(|(name, bytes)| (name.clone(), hex(bytes.as_str().unwrap())));
        let lists = self.table("lists").map(|(name, items)| {
            let Some(VariableType::List(list)) = type_of(name) else { panic!("{name} is no list") };
            let items = items.as_array().unwrap().iter();
            (name.clone(), items.map(|it| item(layout, &layout.lists[list], it)).collect())
        });
        Inputs { variables: variables.collect(), sections: sections.collect(), lists: lists.collect() }
    }
}

/// A section is written `{ hex = ".." }`.
fn item(layout: &Layout, list: &List, given: &toml::Value) -> Inputs {
    let mut item = Inputs::default();
    for (name, value) in given.as_table().unwrap() {
        let ty = list.members.iter().find(|it| it.item.name == *name).unwrap().ty;
        match value.as_str() {
            Some(text) => _ = item.variables.insert(name.clone(), literal(layout, ty, text)),
            None => _ = item.sections.insert(name.clone(), hex(value["hex"].as_str().unwrap())),
        }
    }
    item
}

/// Text that a scalar cannot read stays text, which the adapter refuses as Rust would.
fn literal(layout: &Layout, ty: VariableType, text: &str) -> Literal {
    let scalar = match ty {
        VariableType::Scalar(scalar) => scalar,
        VariableType::Bytes(_) => return Literal::Bytes(hex(text)),
        _ => return Literal::Bytes(text.into()),
    };
    let number = match scalar.meaning {
        Meaning::Enum(id) => layout.enums[id].values.iter().find(|(it, _)| it.name == text).map(|it| it.1),
        Meaning::Bool => text.parse::<bool>().ok().map(Int::from),
        Meaning::Float if scalar.bits == 32 => text.parse::<f32>().ok().map(|it| it.to_bits().into()),
        Meaning::Float => text.parse::<f64>().ok().map(|it| it.to_bits().into()),
        _ => number(text),
    };
    number.map_or_else(|| Literal::Bytes(text.into()), Literal::Int)
}

fn number(text: &str) -> Option<Int> {
    match text.strip_prefix("0x") {
        Some(digits) => u128::from_str_radix(digits, 16).ok().map(Int::from),
        None => text.parse::<i128>().ok().map(Int::from),
    }
}

pub fn hex(text: &str) -> Vec<u8> {
    (0..text.len()).step_by(2).map(|at| u8::from_str_radix(&text[at..at + 2], 16).unwrap()).collect()
}

/// Whether `found` holds all of `wanted`, where `null` stands for an absent member.
pub fn contains(found: &Json, wanted: &Json) -> bool {
    match (found, wanted) {
        (Json::Object(_), Json::Object(members)) => {
            members.iter().all(|(name, it)| contains(&found[name], it))
        }
        (Json::Array(found), Json::Array(wanted)) => {
            found.len() == wanted.len()
                && found.iter().zip(wanted).all(|(found, wanted)| contains(found, wanted))
        }
        _ => found == wanted,
    }
}
