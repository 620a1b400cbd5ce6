//! What is known of an image without Delbin.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::{Datum, Domain};

/// How an image differs from the one that is built. Its checksums are right all the same.
#[derive(Clone, Debug, Default)]
pub enum Twist {
    /// It does not.
    #[default]
    None,
    /// The free field with this path has been set.
    Set(String, Datum),
    /// Other bytes than fill lie past the size of each placed section.
    Junk,
}

/// An image, and the facts about it.
#[derive(Debug, Default)]
pub struct Expected {
    /// What building must give.
    pub bytes: Vec<u8>,
    /// The same with zeros for most checksums.
    pub unsealed: Vec<u8>,
    /// The fields whose values are known.
    pub fields: Vec<Field>,
    /// The inputs that the image holds whole.
    pub held: BTreeSet<String>,
    /// The other sections that present fields use.
    pub used: BTreeSet<String>,
    /// A value for an input that its field has no room for.
    pub misfits: Vec<(String, Datum)>,
    /// Whether the condition of a `@warn` is false.
    pub warns: bool,
    /// The bytes that a strong checksum of the outermost struct covers.
    pub protected: Vec<Range<usize>>,
    /// Each slice and copy of the sections that have a checksum.
    pub placed: Vec<Range<usize>>,
    /// For each array with junk in it, the size of its section.
    pub junk: BTreeMap<String, usize>,
    /// Whether the struct ends in a section of size zero, so that a payload would follow it.
    pub awaits_payload: bool,
}

/// A field that is present.
#[derive(Debug)]
pub struct Field {
    /// Such as `a[1].b`.
    pub path: String,
    /// What it may read as, in the form of [`Datum`].
    pub shown: Vec<String>,
    /// What it can be set to, if it is free and no place depends on it.
    pub free: Option<Domain>,
}
