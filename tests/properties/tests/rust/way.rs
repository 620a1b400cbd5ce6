//! Generated code, from the macro or the derive.

use std::collections::BTreeMap;

use delbin_adapter::{Adapter, Failure, Inputs, Literal, Value};
use delbin_compare::Pair;
use delbin_laws::{Datum, Outcome, Random, Sample, Way};

mod generated {
    delbin_suites::seeded!(24);
}

pub const SEEDS: u64 = generated::ADAPTERS.len() as u64;

pub struct Rust(pub &'static Adapter);

impl Rust {
    pub fn open(seed: u64, _: &Random) -> Self {
        Self(generated::ADAPTERS.iter().find(|(name, _)| *name == seed.to_string()).unwrap().1)
    }

    pub fn pair(&self) -> Pair {
        Pair::new(self.0)
    }
}

pub fn given(sample: &Sample) -> Inputs {
    let mut inputs = Inputs::default();
    for (name, value) in sample.0.clone() {
        match value {
            Datum::Number(number) => _ = inputs.variables.insert(name, Literal::Int(number.into())),
            Datum::Text(text) => _ = inputs.variables.insert(name, Literal::Bytes(text.into())),
            Datum::Bytes(bytes) => _ = inputs.sections.insert(name, bytes),
        }
    }
    inputs
}

fn message(failure: Failure) -> String {
    format!("{failure:?}")
}

fn flatten(path: String, value: Value, all: &mut BTreeMap<String, String>) {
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
        (self.0.build)(&given(inputs), false).map(|built| built.bytes).map_err(message)
    }

    fn warnings(&self, inputs: &Sample) -> Outcome<Vec<String>> {
        let built = (self.0.build)(&given(inputs), true).map_err(message)?;
        Ok(built.warnings.iter().map(|warning| format!("{warning:?}")).collect())
    }

    fn verify(&self, image: &[u8], inputs: &Sample) -> Outcome<()> {
        (self.0.verify)(image, &given(inputs)).map_err(message)
    }

    fn read(&self, image: &[u8], inputs: &Sample) -> BTreeMap<String, String> {
        let mut all = BTreeMap::new();
        flatten(String::new(), (self.0.read)(image, &given(inputs)).unwrap(), &mut all);
        all
    }

    fn seal(&self, image: &[u8], inputs: &Sample) -> Outcome<Vec<u8>> {
        let mut bytes = image.to_vec();
        (self.0.seal)(&mut bytes, &given(inputs)).map(|()| bytes).map_err(message)
    }

    fn set(&self, image: &[u8], inputs: &Sample, path: &str, value: &Datum) -> Outcome<Vec<u8>> {
        let (_, set) = self.0.setters.iter().find(|(known, _)| *known == path).ok_or("it has no setter")?;
        let value = match value {
            Datum::Number(number) => Value::Int((*number).into()),
            _ => Value::Bytes(value.bytes().into()),
        };
        let mut bytes = image.to_vec();
        let outcome = set(&mut bytes, &value, &given(inputs));
        assert!(outcome.is_ok() || bytes == image, "setting {path} is refused, and changes bytes");
        outcome.map(|()| bytes).map_err(message)
    }
}
