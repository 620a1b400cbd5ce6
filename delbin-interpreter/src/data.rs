//! The bytes and values that a program works on.

use std::collections::HashMap;
use std::io;

use delbin_core::layout::{DigestId, Literal, Origin, Type};

use crate::error::io_problem;
use crate::machine::Halt;
use crate::pages::Pages;

pub(crate) enum SectionData<'a> {
    Missing,
    Given(Pages<'a>),
    /// The image's own bytes from that offset on.
    Rest(u64),
}

/// Bytes that lie inside their origin.
#[derive(Clone, Copy)]
pub(crate) struct Extent<'p> {
    pub origin: &'p Origin,
    pub start: u64,
    pub len: u64,
}

impl Extent<'_> {
    /// The offset and length of each piece, none above `most` bytes.
    pub fn pieces(self, most: usize) -> impl Iterator<Item = (u64, usize)> + use<> {
        let len = self.len;
        (0..len).step_by(most).map(move |offset| (offset, (len - offset).min(most as u64) as usize))
    }
}

pub(crate) struct Data<'a> {
    pub ty: &'a Type,
    pub own: Pages<'a>,
    /// Whether the image is being written, which is then what its failures are about.
    pub writing: bool,
    pub variables: Vec<Option<Literal>>,
    pub sections: Vec<SectionData<'a>>,
    /// The variables and sections that the caller gave.
    pub given: Vec<Origin>,
    /// Whether a write has changed a byte of an existing image; `None` while building.
    pub changed: Option<bool>,
    /// The value being set.
    pub argument: Option<Literal>,
    pub digests: HashMap<DigestId, Vec<u8>>,
}

fn bytes(value: &Option<Literal>) -> Result<&[u8], Halt> {
    if let Some(Literal::Bytes(bytes)) = value { Ok(bytes) } else { Err(Halt::Unknown) }
}

impl Data<'_> {
    /// The bytes of an origin that is in memory.
    pub fn memory<'s>(&'s self, origin: &'s Origin) -> Result<&'s [u8], Halt> {
        match origin {
            Origin::Constant(bytes) => Ok(bytes),
            Origin::Digest(id) => self.digests.get(id).map(Vec::as_slice).ok_or(Halt::Unknown),
            Origin::Variable(id) => bytes(&self.variables[*id]),
            Origin::Argument(_) => bytes(&self.argument),
            Origin::Own | Origin::Section(_) => Err(Halt::Unknown),
        }
    }

    pub fn len(&self, origin: &Origin) -> Result<u64, Halt> {
        match origin {
            Origin::Own => Ok(self.own.size()),
            Origin::Section(id) => match &self.sections[*id] {
                SectionData::Missing => Err(Halt::Unknown),
                SectionData::Given(pages) => Ok(pages.size()),
                SectionData::Rest(start) => Ok(self.own.size() - start),
            },
            _ => Ok(self.memory(origin)?.len() as u64),
        }
    }

    /// Fills `buffer` from `offset` in the extent.
    pub fn read(&mut self, extent: Extent<'_>, offset: u64, buffer: &mut [u8]) -> Result<(), Halt> {
        let start = extent.start + offset;
        match extent.origin {
            Origin::Own => self.read_own(start, buffer),
            Origin::Section(id) => match &mut self.sections[*id] {
                SectionData::Missing => Err(Halt::Unknown),
                SectionData::Given(pages) => pages.read(start, buffer).map_err(|error| {
                    let name = format!("section `{}`", self.ty.sections[*id].item.name);
                    Halt::Io(io_problem(name, false, &error).into())
                }),
                &mut SectionData::Rest(rest) => self.read_own(rest + start, buffer),
            },
            origin => {
                buffer.copy_from_slice(&self.memory(origin)?[start as usize..][..buffer.len()]);
                Ok(())
            }
        }
    }

    pub fn read_own(&mut self, start: u64, buffer: &mut [u8]) -> Result<(), Halt> {
        self.own.read(start, buffer).map_err(|error| self.own_failed(&error))
    }

    pub fn write(&mut self, start: u64, bytes: &[u8]) -> Result<(), Halt> {
        if self.changed == Some(false) {
            let mut old = vec![0; bytes.len()];
            self.read_own(start, &mut old)?;
            self.changed = Some(old != bytes);
        }
        self.own.write(start, bytes).map_err(|error| self.own_failed(&error))
    }

    fn own_failed(&self, error: &io::Error) -> Halt {
        Halt::Io(io_problem("the image", self.writing, error).into())
    }
}
