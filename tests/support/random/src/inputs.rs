//! Variables and sections, and values for them.

use std::collections::BTreeMap;
use std::fmt;

use fastrand::Rng;

/// The value of an input or of a field.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Datum {
    Number(i128),
    Text(String),
    /// As an input, a section.
    Bytes(Vec<u8>),
    Items(Vec<Item>),
}

/// What each list has: two variables and a section.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Item {
    pub id: u8,
    pub name: String,
    pub data: Vec<u8>,
}

/// The least and the greatest value, or length.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Domain {
    Number(i128, i128),
    Text(usize),
    Section(usize, usize),
    Items(usize),
}

/// A variable or a section.
pub struct Input {
    /// The values that fit.
    pub domain: Domain,
    /// What it is when it is not given.
    pub default: Option<Datum>,
    /// Whether a reader may need it, because the image does not hold it.
    pub outside: bool,
    pub(crate) ty: String,
}

/// Values of inputs, by name.
#[derive(Clone, Debug)]
pub struct Sample(pub BTreeMap<String, Datum>);

/// As the command takes and shows it.
impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Datum::Number(number) => write!(f, "{number}"),
            Datum::Text(text) => write!(f, "{text}"),
            Datum::Bytes(bytes) => bytes.iter().try_for_each(|byte| write!(f, "{byte:02x}")),
            Datum::Items(items) => write!(f, "{items:?}"),
        }
    }
}

impl Datum {
    pub(crate) fn number(&self) -> i128 {
        if let Datum::Number(number) = self { *number } else { panic!("{self:?} is no number") }
    }

    /// Those of a text or a section.
    pub fn bytes(&self) -> &[u8] {
        match self {
            Datum::Number(_) | Datum::Items(_) => panic!("{self:?} has no bytes"),
            Datum::Text(text) => text.as_bytes(),
            Datum::Bytes(bytes) => bytes,
        }
    }
}

impl Domain {
    /// A value, often one at an end.
    pub fn pick(self, rng: &mut Rng) -> Datum {
        let mut within = |low, high| [low, high, rng.i128(low..=high), rng.i128(low..=high)][rng.usize(..4)];
        match self {
            Domain::Number(low, high) => Datum::Number(within(low, high)),
            Domain::Text(most) => Datum::Text((0..within(0, most as _)).map(|_| rng.alphabetic()).collect()),
            Domain::Section(least, most) => {
                Datum::Bytes((0..within(least as _, most as _)).map(|_| rng.u8(..)).collect())
            }
            Domain::Items(most) => {
                let items = (0..within(0, most as _)).map(|_| Item {
                    id: rng.u8(..),
                    name: Domain::Text(4).pick(rng).to_string(),
                    data: Domain::Section(0, 7).pick(rng).bytes().into(),
                });
                Datum::Items(items.collect())
            }
        }
    }
}

impl Input {
    pub(crate) fn declaration(&self, name: &str) -> String {
        let default = self.default.as_ref().map_or(String::new(), |default| match default {
            Datum::Number(number) => format!(" = {number}"),
            _ => format!(" = {:?}", String::from_utf8_lossy(default.bytes())),
        });
        match self.domain {
            Domain::Section(..) => format!("section {name}{default};\n"),
            // A list is declared where it is made, and an address never.
            Domain::Items(_) => String::new(),
            _ if name.starts_with('@') => String::new(),
            _ => format!("env {name}: {}{default};\n", self.ty),
        }
    }
}

impl Sample {
    /// The same with one input changed or added.
    pub fn with(&self, name: &str, value: Datum) -> Self {
        Self(self.0.clone().into_iter().chain([(name.into(), value)]).collect())
    }

    /// Some of the inputs.
    pub fn only(&self, keep: impl Fn(&str, &Datum) -> bool) -> Self {
        Self(self.0.clone().into_iter().filter(|(name, value)| keep(name, value)).collect())
    }

    pub(crate) fn items(&self, name: &str) -> &[Item] {
        if let Datum::Items(items) = &self.0[name] { items } else { panic!("{name} is no list") }
    }

    pub(crate) fn number(&self, name: &str) -> i128 {
        self.0[name].number()
    }

    /// Those of a text or a section.
    pub fn bytes(&self, name: &str) -> &[u8] {
        self.0[name].bytes()
    }
}
