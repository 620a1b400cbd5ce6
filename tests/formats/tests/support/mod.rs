//! One layout in the interpreter and as generated code. Each call runs both, and they must agree.

use std::collections::BTreeMap;
use std::io::Cursor;

use delbin_adapter::{Adapter, Failure, Literal, Value};
use delbin_core::layout::{Meaning, VariableType};
use delbin_interpreter::__private::integer;
use delbin_interpreter::{Inputs, Item, Layout, Value as Inspected};

/// Variables as the command takes them, and sections.
#[derive(Clone, Default)]
pub struct Given {
    pub variables: BTreeMap<String, String>,
    pub sections: BTreeMap<String, Vec<u8>>,
    /// The members of an item are its variables and sections.
    pub lists: BTreeMap<String, Vec<Given>>,
}

/// Takes `NAME=value` pairs with commas between them.
pub fn given(variables: &str) -> Given {
    let pairs = variables.split(',').map(str::trim).filter(|pair| !pair.is_empty());
    let pairs = pairs.map(|pair| pair.split_once('=').unwrap());
    Given { variables: pairs.map(|(name, value)| (name.into(), value.into())).collect(), ..Given::default() }
}

pub struct Both {
    pub layout: Layout,
    pub adapter: &'static Adapter,
}

impl Both {
    /// The bytes, or the error's code.
    pub fn build(&self, given: &Given) -> Result<Vec<u8>, &'static str> {
        let generated = (self.adapter.build)(&self.typed(given), false).map(|built| built.bytes);
        agreed(self.layout.build(&textual(given)), generated)
    }

    /// Makes every check, and gives the code of the one that fails.
    pub fn verify(&self, bytes: &[u8], given: &Given) -> Result<(), &'static str> {
        let interpreted = self.layout.verify(Cursor::new(bytes), &textual(given)).map(drop);
        agreed(interpreted, (self.adapter.verify)(bytes, &self.typed(given)))
    }

    /// Checks that the bytes verify and hold `path=value` pairs, with spaces between them. A value is a
    /// decimal number, a name, hex digits for bytes, or `absent`.
    #[track_caller]
    pub fn reads(&self, bytes: &[u8], given: &Given, fields: &str) {
        assert_eq!(self.verify(bytes, given), Ok(()));
        let inspection = self.layout.inspect(Cursor::new(bytes), &textual(given)).unwrap();
        assert!(inspection.is_verified(), "a check was not made");
        let generated = (self.adapter.read)(bytes, &self.typed(given)).unwrap();
        for (path, wanted) in fields.split_whitespace().map(|pair| pair.split_once('=').unwrap()) {
            let interpreted = inspection.field(path).map(|field| match (&field.value, &field.range) {
                (Inspected::Unsigned(value), _) => value.to_string(),
                (Inspected::Signed(value), _) => value.to_string(),
                (Inspected::Float(value), _) => value.to_string(),
                (Inspected::Bool(value), _) => value.to_string(),
                (Inspected::Name(name), _) => name.clone(),
                (Inspected::Bytes, Some(range)) => {
                    const_hex::encode(&bytes[range.start as usize..range.end as usize])
                }
                (other, _) => format!("{other:?}"),
            });
            assert_eq!(interpreted.as_deref().unwrap_or("absent"), wanted, "{path} in the interpreter");
            let generated = member(&generated, path).map(|value| match value {
                Value::Int(value) => value.to_string(),
                Value::Float(value) => value.to_string(),
                Value::Bool(value) => value.to_string(),
                // An enum's name, or a `cstr`.
                Value::Text(text) if text == wanted => text.clone(),
                Value::Text(text) => const_hex::encode(text),
                Value::Bytes(bytes) => const_hex::encode(bytes),
                other => format!("{other:?}"),
            });
            assert_eq!(generated.as_deref().unwrap_or("absent"), wanted, "{path} in generated code");
        }
    }

    fn typed(&self, given: &Given) -> delbin_adapter::Inputs {
        if given.variables.is_empty() && given.lists.is_empty() {
            return delbin_adapter::Inputs { sections: given.sections.clone(), ..Default::default() };
        }
        let layout = delbin_adapter::compile(self.adapter.source).layout.unwrap();
        let variables = &layout.types[layout.main.unwrap()].variables;
        typed(&layout, given, &|name| variables.iter().find(|it| it.item.name == name).map(|it| it.ty))
    }
}

fn typed(
    layout: &delbin_core::Layout,
    given: &Given,
    type_of: &dyn Fn(&str) -> Option<VariableType>,
) -> delbin_adapter::Inputs {
    let mut inputs = delbin_adapter::Inputs { sections: given.sections.clone(), ..Default::default() };
    for (name, text) in &given.variables {
        let value = match (type_of(name).unwrap_or_else(|| panic!("no {name}")), integer(text)) {
            (VariableType::Scalar(_), Ok(number)) => Literal::Int(number),
            (VariableType::Scalar(scalar), Err(_)) => Literal::Int(match scalar.meaning {
                Meaning::Enum(id) => layout.enums[id].values.iter().find(|it| it.0.name == *text).unwrap().1,
                Meaning::Bool => text.parse::<bool>().unwrap().into(),
                _ => u128::from_str_radix(&text.replace('-', ""), 16).expect("a GUID").into(),
            }),
            _ => Literal::Bytes(text.clone().into()),
        };
        inputs.variables.insert(name.clone(), value);
    }
    for (name, items) in &given.lists {
        let Some(VariableType::List(list)) = type_of(name) else { panic!("no list {name}") };
        let members = &layout.lists[list].members;
        let type_of = |name: &str| members.iter().find(|it| it.item.name == name).map(|it| it.ty);
        inputs.lists.insert(name.clone(), items.iter().map(|item| typed(layout, item, &type_of)).collect());
    }
    inputs
}

fn textual(given: &Given) -> Inputs<'_> {
    fn item(given: &Given) -> Item<'_> {
        let item = given.variables.iter().fold(Item::new(), |item, (name, value)| item.value(name, value));
        given.sections.iter().fold(item, |item, (name, bytes)| item.section(name, bytes))
    }
    let inputs = given.variables.iter().fold(Inputs::new(), |all, (name, value)| all.variable(name, value));
    let inputs = given.lists.iter().fold(inputs, |all, (name, items)| all.list(name, items.iter().map(item)));
    given.sections.iter().fold(inputs, |all, (name, bytes)| all.section(name, bytes))
}

/// The interpreter's outcome. Where several checks fail, generated code may name another.
fn agreed<T: PartialEq>(
    interpreted: Result<T, delbin_interpreter::Error>,
    generated: Result<T, Failure>,
) -> Result<T, &'static str> {
    match (interpreted, generated) {
        (Ok(interpreted), Ok(generated)) => {
            assert!(interpreted == generated, "the interpreter and generated code give different bytes");
            Ok(interpreted)
        }
        (Err(error), Err(Failure::Error { .. })) => {
            eprintln!("{error}");
            Err(error.code())
        }
        (interpreted, generated) => {
            panic!("interpreter: {:?}; generated code: {:?}", interpreted.err(), generated.err())
        }
    }
}

fn member<'a>(value: &'a Value, path: &str) -> Option<&'a Value> {
    path.split(['.', '[']).try_fold(value, |value, step| match value {
        Value::List(elements) => elements.get(step.strip_suffix(']')?.parse::<usize>().ok()?),
        Value::Object(members) => members.iter().find(|(name, _)| *name == step).map(|(_, value)| value),
        _ => None,
    })
}
