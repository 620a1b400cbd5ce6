//! The bytes and values that a program works on.

use std::io;
use std::ops::Range;

use delbin_core::layout::{Int, Key, Literal, SectionId, Table, Type, VariableId, VariableType};
use delbin_core::program::{Local, Member, Origin};

use super::Halt;
use super::eval::{OTHER, small};
use crate::error::Problem;
use crate::items::Cell;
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

/// A value that is `None` depends on a missing input.
pub(crate) struct Data<'a> {
    pub ty: &'a Type,
    pub own: Pages<'a>,
    /// Whether the image is being written, which is then what its failures are about.
    pub writing: bool,
    pub variables: Table<VariableId, Option<Literal>>,
    pub sections: Table<SectionId, SectionData<'a>>,
    /// For each variable that is a key: those that were given, with the one in use first.
    pub keys: Table<VariableId, Vec<&'a crate::Key>>,
    /// The items of each variable that is a list.
    pub lists: Table<VariableId, Vec<Vec<Cell<'a>>>>,
    /// The member that was read last: its list, item and number, and its stream.
    pub opened: Option<((VariableId, u64, usize), Pages<'a>)>,
    /// The variables and sections that the caller gave.
    pub given: Vec<Origin>,
    /// Whether a write has changed a byte of an existing image; `None` while building.
    pub changed: Option<bool>,
    /// In sealing: the parts of the image that checksums have read.
    pub covered: Vec<Range<u64>>,
    /// The last long copy of a section, while nothing else has been written there: where from, and where to.
    pub copied: Option<(SectionId, u64, Range<u64>)>,
    /// The value being set.
    pub argument: Option<Literal>,
    /// The locals that are small numbers, and all others.
    pub numbers: Vec<i64>,
    pub locals: Vec<Option<Literal>>,
}

impl<'a> Data<'a> {
    /// `None` past the end of the list.
    pub fn cell(&self, Member { list, item, index }: &Member) -> Result<Option<&Cell<'a>>, Halt> {
        self.variables[*list].as_ref().ok_or(Halt::Unknown)?;
        Ok(self.lists[*list].get(self.position(item)? as usize).map(|item| &item[*index]))
    }

    fn read_member(&mut self, member: &Member, start: u64, buffer: &mut [u8]) -> Result<(), Halt> {
        let key = (member.list, self.position(&member.item)?, member.index);
        let Cell::Section(open, _, name) = &self.lists[key.0][key.1 as usize][key.2] else {
            unreachable!("it is one")
        };
        let mut read = || {
            let pages = self
                .opened
                .take()
                .filter(|(opened, _)| *opened == key)
                .map_or_else(open, |(_, it)| Ok(it))?;
            self.opened.insert((key, pages)).1.read(start, buffer)
        };
        read().map_err(|error| Halt::Io(Problem::io(name, false, &error).into()))
    }

    pub(super) fn local(&self, local: &Local) -> &Option<Literal> {
        self.locals.get(local.id.index()).unwrap_or(&None)
    }

    #[inline(always)]
    pub fn define(&mut self, local: &Local, value: Int) {
        match (small(value), self.numbers.get_mut(local.id.index())) {
            (OTHER, _) | (_, None) => self.assign(local, Some(Literal::Int(value))),
            (value, Some(place)) => *place = value,
        }
    }

    pub fn assign(&mut self, local: &Local, value: Option<Literal>) {
        let index = local.id.index();
        if self.locals.len() <= index {
            self.locals.resize(index + 1, None);
            self.numbers.resize(index + 1, OTHER);
        }
        self.numbers[index] = if let Some(Literal::Int(value)) = value { small(value) } else { OTHER };
        self.locals[index] = value;
    }

    /// The bytes of an origin that is in memory.
    pub fn memory<'s>(&'s self, origin: &'s Origin) -> Result<&'s [u8], Halt> {
        let value = match origin {
            Origin::Constant(bytes) => return Ok(bytes),
            Origin::Hash(local) => self.local(local),
            Origin::Variable(id) => &self.variables[*id],
            Origin::Argument(_) => &self.argument,
            Origin::Member(member) => {
                return Ok(if let Some(Cell::Value(Literal::Bytes(bytes))) = self.cell(member)? {
                    bytes
                } else {
                    &[]
                });
            }
            Origin::Own | Origin::Section(_) | Origin::Chunk(_) => unreachable!("it is a stream"),
        };
        if let Some(Literal::Bytes(bytes)) = value { Ok(bytes) } else { Err(Halt::Unknown) }
    }

    #[inline]
    pub fn len(&self, origin: &Origin) -> Result<u64, Halt> {
        match origin {
            Origin::Own => Ok(self.own.size()),
            Origin::Section(id) => match &self.sections[*id] {
                SectionData::Missing => Err(Halt::Unknown),
                SectionData::Given(pages) => Ok(pages.size()),
                SectionData::Rest(start) => Ok(self.own.size() - start),
            },
            Origin::Variable(id) if matches!(self.ty.variables[*id].ty, VariableType::List(_)) => {
                self.memory(origin).map(|_| self.lists[*id].len() as u64)
            }
            Origin::Member(member) => match self.cell(member)? {
                Some(Cell::Section(_, size, _)) => Ok(*size),
                _ => Ok(self.memory(origin)?.len() as u64),
            },
            _ => Ok(self.memory(origin)?.len() as u64),
        }
    }

    pub fn read(&mut self, origin: &Origin, start: u64, buffer: &mut [u8]) -> Result<(), Halt> {
        match origin {
            Origin::Own => self.own.read(start, buffer).map_err(|error| self.own_failed(&error)),
            Origin::Section(id) => match &mut self.sections[*id] {
                SectionData::Missing => Err(Halt::Unknown),
                SectionData::Given(pages) => pages.read(start, buffer).map_err(|error| {
                    let name = format!("section `{}`", self.ty.sections[*id].item.name);
                    Halt::Io(Problem::io(name, false, &error).into())
                }),
                &mut SectionData::Rest(rest) => self.read(&Origin::Own, rest + start, buffer),
            },
            Origin::Member(member) if matches!(self.cell(member)?, Some(Cell::Section(..))) => {
                self.read_member(member, start, buffer)
            }
            _ => {
                buffer.copy_from_slice(&self.memory(origin)?[start as usize..][..buffer.len()]);
                Ok(())
            }
        }
    }

    /// Starts on another image.
    pub fn replace_own(&mut self, own: Pages<'a>) {
        (self.own, self.copied) = (own, None);
    }

    pub fn note_covered(&mut self, Extent { origin, start, len }: Extent<'_>) {
        /// Past this many parts, the bytes between them count too.
        const MOST: usize = 1 << 16;
        let start = match origin {
            Origin::Own => start,
            Origin::Section(id) => match self.sections[*id] {
                SectionData::Rest(rest) => rest + start,
                _ => return,
            },
            _ => return,
        };
        let is_full = self.covered.len() >= MOST;
        match self.covered.last_mut() {
            _ if self.changed.is_none() || len == 0 => {}
            Some(last) if is_full || last.end == start => {
                *last = last.start.min(start)..last.end.max(start + len)
            }
            _ => self.covered.push(start..start + len),
        }
    }

    #[inline]
    pub fn write(&mut self, start: u64, bytes: &[u8]) -> Result<(), Halt> {
        self.copied.take_if(|(.., to)| start < to.end && to.start < start + bytes.len() as u64);
        if self.changed == Some(false) {
            let mut old = vec![0; bytes.len()];
            self.read(&Origin::Own, start, &mut old)?;
            self.changed = Some(old != bytes);
        }
        self.own.write(start, bytes).map_err(|error| self.own_failed(&error))
    }

    pub fn own_failed(&self, error: &io::Error) -> Halt {
        Halt::Io(Problem::io("the image", self.writing, error).into())
    }
}
