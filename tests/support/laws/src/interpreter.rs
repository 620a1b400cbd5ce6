//! The interpreter, by its stable API.

use std::collections::BTreeMap;
use std::io::Cursor;

use delbin_interpreter::{Error, Inputs, Item, Layout, Value};

use crate::{Datum, Outcome, Random, Sample, Way};

/// A layout that is loaded at run time.
#[derive(Clone)]
pub struct Interpreter(Result<Layout, String>);

impl Interpreter {
    /// Compiles it. A refusal is kept for the first use, so that it fails like any other fault.
    pub fn new(random: &Random) -> Self {
        Self(Layout::parse(&random.source).map_err(message))
    }

    fn layout(&self) -> &Layout {
        self.0.as_ref().unwrap()
    }

    /// The error of verifying, if there is one.
    pub fn error(&self, image: &[u8], inputs: &Sample) -> Option<Error> {
        self.layout().verify(Cursor::new(image), &given(inputs)).err()
    }

    /// The first error of inspecting, and whether that found the image verified.
    pub fn inspect(&self, image: &[u8], inputs: &Sample) -> (Option<Error>, bool) {
        let found = self.layout().inspect(Cursor::new(image), &given(inputs)).unwrap();
        (found.errors().first().cloned(), found.is_verified())
    }

    fn change(&self, image: &[u8], inputs: &Sample, changes: &[(&str, &str)]) -> Outcome<Vec<u8>> {
        let mut bytes = image.to_vec();
        self.layout().seal(Cursor::new(&mut bytes), &given(inputs), changes).map_err(message)?;
        Ok(bytes)
    }
}

fn message(error: Error) -> String {
    error.to_string()
}

fn given(sample: &Sample) -> Inputs<'_> {
    sample.0.iter().fold(Inputs::new(), |inputs, (name, value)| match value {
        Datum::Bytes(bytes) => inputs.section(name, bytes),
        Datum::Items(items) => {
            let items = items
                .iter()
                .map(|it| Item::new().value("id", it.id).value("name", &it.name).section("data", &it.data));
            inputs.list(name, items)
        }
        _ => inputs.variable(name, value),
    })
}

impl Way for Interpreter {
    fn build(&self, inputs: &Sample) -> Outcome<Vec<u8>> {
        let mut bytes = vec![0xC3; 4096];
        let len = self.layout().build_into(Cursor::new(&mut bytes), &given(inputs)).map_err(message)?;
        assert!(bytes.split_off(len as usize).iter().all(|byte| *byte == 0xC3), "wrote past the struct");
        Ok(bytes)
    }

    fn warnings(&self, inputs: &Sample) -> Outcome<Vec<String>> {
        let (_, warnings) = self.layout().build_lossy(&given(inputs)).map_err(message)?;
        Ok(self.layout().warnings().iter().chain(&warnings).map(|it| format!("{} {it}", it.code())).collect())
    }

    fn verify(&self, image: &[u8], inputs: &Sample) -> Outcome<()> {
        self.error(image, inputs).map(message).map_or(Ok(()), Err)
    }

    fn read(&self, image: &[u8], inputs: &Sample) -> BTreeMap<String, String> {
        let found = self.layout().inspect(Cursor::new(image), &given(inputs)).unwrap();
        let values = found.fields().iter().map(|field| {
            let shown = match (&field.value, field.range.clone()) {
                (Value::Unsigned(number), _) => number.to_string(),
                (Value::Signed(number), _) => number.to_string(),
                (Value::Name(name), _) => name.clone(),
                (Value::Bytes, Some(at)) => {
                    Datum::Bytes(image[at.start as _..at.end as _].into()).to_string()
                }
                (other, _) => format!("{other:?}"),
            };
            (field.path.clone(), shown)
        });
        values.collect()
    }

    fn seal(&self, image: &[u8], inputs: &Sample) -> Outcome<Vec<u8>> {
        self.change(image, inputs, &[])
    }

    fn set(&self, image: &[u8], inputs: &Sample, path: &str, value: &Datum) -> Outcome<Vec<u8>> {
        self.change(image, inputs, &[(path, &value.to_string())])
    }
}
