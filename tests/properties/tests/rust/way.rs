//! Generated code, from the macro or the derive.

use std::collections::BTreeMap;

use delbin_adapter::{Adapter, Failure, Inputs, Literal, Stored, Value};
use delbin_laws::{Datum, Domain, Input, Outcome, Random, Sample, Way};

pub mod generated {
    delbin_suites::seeded!(24);
}

pub const SEEDS: u64 = generated::ADAPTERS.len() as u64;

pub struct Rust {
    pub adapter: &'static Adapter,
    pub stored: &'static Stored,
    /// The sections that have no default.
    required: Vec<String>,
}

impl Rust {
    pub fn open(seed: u64, random: &Random) -> Self {
        let (_, adapter) = generated::ADAPTERS.iter().find(|(name, _)| *name == seed.to_string()).unwrap();
        let is_required =
            |input: &Input| matches!(input.domain, Domain::Section(..)) && input.default.is_none();
        let required = random.inputs.iter().filter(|(_, input)| is_required(input));
        let (_, stored) = generated::STORED.iter().find(|(known, _)| *known == seed).unwrap();
        Self { adapter, stored, required: required.map(|(name, _)| name.clone()).collect() }
    }

    /// A `Sections` has a member for each section, so one that is not given is empty.
    pub fn given(&self, sample: &Sample) -> Inputs {
        let mut inputs = Inputs::default();
        inputs.sections.extend(self.required.iter().map(|name| (name.clone(), Vec::new())));
        for (name, value) in sample.0.clone() {
            match value {
                Datum::Number(number) => _ = inputs.variables.insert(name, Literal::Int(number.into())),
                Datum::Text(text) => _ = inputs.variables.insert(name, Literal::Bytes(text.into())),
                Datum::Bytes(bytes) => _ = inputs.sections.insert(name, bytes),
                Datum::Items(items) => {
                    let items = items.into_iter().map(|item| Inputs {
                        variables: [
                            ("id".into(), Literal::Int(item.id.into())),
                            ("name".into(), Literal::Bytes(item.name.into())),
                        ]
                        .into(),
                        sections: [("data".into(), item.data)].into(),
                        ..Inputs::default()
                    });
                    inputs.lists.insert(name, items.collect());
                }
            }
        }
        inputs
    }
}

fn message(failure: Failure) -> String {
    format!("{failure:?}")
}

pub fn flatten(path: String, value: Value, all: &mut BTreeMap<String, String>) {
    let dot = if path.is_empty() { "" } else { "." };
    match value {
        Value::Object(members) => {
            members.into_iter().for_each(|(name, it)| flatten(format!("{path}{dot}{name}"), it, all))
        }
        Value::List(values) => values
            .into_iter()
            .enumerate()
            .for_each(|(index, it)| flatten(format!("{path}[{index}]"), it, all)),
        _ => _ = all.insert(path, value.to_json().to_string().replace('"', "")),
    }
}

impl Way for Rust {
    fn build(&self, inputs: &Sample) -> Outcome<Vec<u8>> {
        (self.adapter.build)(&self.given(inputs), false).map(|built| built.bytes).map_err(message)
    }

    fn warnings(&self, inputs: &Sample) -> Outcome<Vec<String>> {
        let built = (self.adapter.build)(&self.given(inputs), true).map_err(message)?;
        Ok(built.warnings.iter().map(|warning| format!("{warning:?}")).collect())
    }

    fn verify(&self, image: &[u8], inputs: &Sample) -> Outcome<()> {
        (self.adapter.verify)(image, &self.given(inputs)).map_err(message)
    }

    fn read(&self, image: &[u8], inputs: &Sample) -> BTreeMap<String, String> {
        let mut all = BTreeMap::new();
        flatten(String::new(), (self.adapter.read)(image, &self.given(inputs)).unwrap(), &mut all);
        all
    }

    fn seal(&self, image: &[u8], inputs: &Sample) -> Outcome<Vec<u8>> {
        let mut bytes = image.to_vec();
        (self.adapter.seal)(&mut bytes, &self.given(inputs)).map(|()| bytes).map_err(message)
    }

    fn set(&self, image: &[u8], inputs: &Sample, path: &str, value: &Datum) -> Outcome<Vec<u8>> {
        let (_, set) =
            self.adapter.setters.iter().find(|(known, _)| *known == path).ok_or("it has no setter")?;
        let value = match value {
            Datum::Number(number) => Value::Int((*number).into()),
            _ => Value::Bytes(value.bytes().into()),
        };
        let mut bytes = image.to_vec();
        let outcome = set(&mut bytes, &value, &self.given(inputs));
        assert!(outcome.is_ok() || bytes == image, "setting {path} is refused, and changes bytes");
        outcome.map(|()| bytes).map_err(message)
    }
}
