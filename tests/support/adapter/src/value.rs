//! What getters give and setters take, whatever the layout.

use delbin_core::layout::{Int, Literal};
use serde_json::json;

use crate::{Failure, Outcome};

/// A field's value.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// An integer, or a value of an enum that has no name.
    Int(Int),
    /// A `bool`.
    Bool(bool),
    /// A float.
    Float(f64),
    /// A `cstr`, or the name of an enum's value.
    Text(String),
    /// An array of `u8`.
    Bytes(Vec<u8>),
    /// Any other array.
    List(Vec<Value>),
    /// A struct or `bits`.
    Object(Vec<(&'static str, Value)>),
}

impl Value {
    /// The value as `delbin inspect --json` prints it. An integer past 64 bits becomes a string.
    pub fn to_json(&self) -> serde_json::Value {
        match self {
            Value::Int(value) => match (value.to_u64(), value.to_i128().map(i64::try_from)) {
                (Some(value), _) => json!(value),
                (_, Some(Ok(value))) => json!(value),
                _ => json!(value.to_string()),
            },
            Value::Bool(value) => json!(value),
            Value::Float(value) => json!(value),
            Value::Text(text) => json!(text),
            Value::Bytes(bytes) => json!(bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>()),
            Value::List(values) => values.iter().map(Value::to_json).collect(),
            Value::Object(members) => members.iter().map(|(name, value)| (*name, value.to_json())).collect(),
        }
    }

    /// The integer, if `T` holds it.
    pub fn number<T: TryFrom<i128> + TryFrom<u128>>(&self) -> Outcome<T> {
        let Value::Int(value) = self else { return Err(Failure::Untyped) };
        let signed = value.to_i128().and_then(|value| T::try_from(value).ok());
        signed
            .or_else(|| T::try_from(value.low()).ok().filter(|_| !value.is_negative()))
            .ok_or(Failure::Untyped)
    }

    /// The integer 0 or 1.
    pub fn flag(&self) -> Outcome<bool> {
        self.number::<u8>()
            .ok()
            .filter(|number| *number < 2)
            .map(|number| number == 1)
            .ok_or(Failure::Untyped)
    }

    /// The bytes.
    pub fn bytes(&self) -> Outcome<&[u8]> {
        if let Value::Bytes(bytes) = self { Ok(bytes) } else { Err(Failure::Untyped) }
    }

    /// The bytes, if there are `N`.
    pub fn array<const N: usize>(&self) -> Outcome<[u8; N]> {
        self.bytes()?.try_into().map_err(|_| Failure::Untyped)
    }

    /// The elements, converted, as a `Vec` or an array.
    pub fn list<T, L: TryFrom<Vec<T>>>(&self, convert: impl Fn(&Value) -> Outcome<T>) -> Outcome<L> {
        let Value::List(values) = self else { return Err(Failure::Untyped) };
        values.iter().map(convert).collect::<Outcome<Vec<T>>>()?.try_into().map_err(|_| Failure::Untyped)
    }
}

impl From<&Literal> for Value {
    fn from(literal: &Literal) -> Self {
        match literal {
            Literal::Int(value) => Value::Int(*value),
            Literal::Bytes(bytes) => Value::Bytes(bytes.clone()),
        }
    }
}
