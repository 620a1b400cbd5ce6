//! A case's keys as values.

use delbin_adapter::{Inputs, Int, Literal, Value};
use delbin_core::Layout;
use delbin_core::layout::{Meaning, VariableType};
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

    /// Text that a scalar cannot read stays text, which the adapter refuses as Rust would.
    pub fn inputs(&self, layout: &Layout) -> Inputs {
        let variables = &layout.types[layout.main.unwrap()].variables;
        let variables = self.table("env").filter_map(|(name, text)| {
            let text = text.as_str()?;
            let value = match variables.iter().find(|it| it.item.name == *name)?.ty {
                VariableType::Text => Literal::Bytes(text.into()),
                VariableType::Bytes(_) => Literal::Bytes(hex(text)),
                VariableType::Scalar(scalar) => {
                    let number = match scalar.meaning {
                        Meaning::Enum(id) => {
                            layout.enums[id].values.iter().find(|(it, _)| it.name == text).map(|it| it.1)
                        }
                        Meaning::Bool => text.parse::<bool>().ok().map(Int::from),
                        Meaning::Float if scalar.bits == 32 => {
                            text.parse::<f32>().ok().map(|it| it.to_bits().into())
                        }
                        Meaning::Float => text.parse::<f64>().ok().map(|it| it.to_bits().into()),
                        _ => number(text),
                    };
                    number.map_or_else(|| Literal::Bytes(text.into()), Literal::Int)
                }
            };
            Some((name.clone(), value))
        });
        let sections =
            self.table("sections").map(|(name, bytes)| (name.clone(), hex(bytes.as_str().unwrap())));
        Inputs { variables: variables.collect(), sections: sections.collect() }
    }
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
