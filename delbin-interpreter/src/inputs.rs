//! The variables and sections that a caller gives.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;
use std::io::{Cursor, Read, Seek};

use crate::shared::{ReadSeek, Shared};
use crate::{Item, Key};

/// Variables, sections and keys, by name. Those that a layout does not use are ignored, and a variable or a
/// section given twice has its last value.
#[derive(Default)]
pub struct Inputs<'a> {
    pub(crate) variables: BTreeMap<String, String>,
    pub(crate) lists: BTreeMap<String, Vec<Item<'a>>>,
    pub(crate) keys: BTreeMap<String, Vec<Key>>,
    sections: BTreeMap<String, RefCell<Box<dyn ReadSeek + 'a>>>,
}

impl<'a> Inputs<'a> {
    /// No variables and no sections.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a variable. Its text is read by the variable's type, as the command reads `--env`: a number
    /// such as `0x10` or `-5`, `true`, an enum's name, any text for a `str`, or hex digits for bytes.
    #[must_use]
    pub fn variable(mut self, name: impl Into<String>, value: impl ToString) -> Self {
        self.variables.insert(name.into(), value.to_string());
        self
    }

    /// Adds the address at which a section was linked, for `@address(name)`.
    #[must_use]
    pub fn section_address(self, name: &str, address: u64) -> Self {
        self.variable(format!("@address({name})"), address)
    }

    /// Adds a section that is in memory.
    #[must_use]
    pub fn section(self, name: impl Into<String>, bytes: impl AsRef<[u8]> + 'a) -> Self {
        self.section_reader(name, Cursor::new(bytes))
    }

    /// Adds a section that is all of a stream, such as a file. It is read in pieces, and needs no buffer.
    #[must_use]
    pub fn section_reader(mut self, name: impl Into<String>, reader: impl Read + Seek + 'a) -> Self {
        self.sections.insert(name.into(), RefCell::new(Box::new(reader)));
        self
    }

    /// Adds items to the end of a list. A list that is given with none is empty, and not missing.
    #[must_use]
    pub fn list(mut self, name: impl Into<String>, items: impl IntoIterator<Item = Item<'a>>) -> Self {
        self.lists.entry(name.into()).or_default().extend(items);
        self
    }

    /// Adds a key. If a name has several, an image verifies with any one of them.
    #[must_use]
    pub fn key(mut self, name: impl Into<String>, key: Key) -> Self {
        self.keys.entry(name.into()).or_default().push(key);
        self
    }

    pub(crate) fn reader(&self, name: &str) -> Option<impl Read + Seek + use<'_, 'a>> {
        self.sections.get(name).map(Shared)
    }
}

impl fmt::Debug for Inputs<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sections = self.sections.keys();
        f.debug_struct("Inputs")
            .field("variables", &self.variables)
            .field("sections", &sections)
            .field("lists", &self.lists.keys())
            .field("keys", &self.keys)
            .finish()
    }
}
