//! The items of lists: as a caller gives them, and as a machine reads them.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::PathBuf;
use std::{fmt, iter};

use delbin_core::layout::{List, Literal, Member, VariableType};
use delbin_core::{Code, Layout};

use crate::Error;
use crate::error::Problem;
use crate::literal::Reading;
use crate::pages::{Pages, ReadOnly};
use crate::shared::{ReadSeek, Shared};

/// One item of a list. A member that the list does not have is an error, and so is one that is given twice.
#[derive(Default)]
pub struct Item<'a> {
    members: Vec<(String, Given<'a>)>,
    source: Option<String>,
}

enum Given<'a> {
    Text(String),
    Stream(RefCell<Box<dyn ReadSeek + 'a>>),
    File(PathBuf),
}

impl<'a> Item<'a> {
    /// An item with no members yet.
    pub fn new() -> Self {
        Self::default()
    }

    fn with(mut self, name: impl Into<String>, given: Given<'a>) -> Self {
        self.members.push((name.into(), given));
        self
    }

    /// Adds a member that is no section. Its text is read as that of a variable is.
    #[must_use]
    pub fn value(self, name: impl Into<String>, value: impl ToString) -> Self {
        self.with(name, Given::Text(value.to_string()))
    }

    /// Adds a section that is in memory.
    #[must_use]
    pub fn section(self, name: impl Into<String>, bytes: impl AsRef<[u8]> + 'a) -> Self {
        self.section_reader(name, Cursor::new(bytes))
    }

    /// Adds a section that is all of a stream.
    #[must_use]
    pub fn section_reader(self, name: impl Into<String>, reader: impl Read + Seek + 'a) -> Self {
        self.with(name, Given::Stream(RefCell::new(Box::new(reader))))
    }

    /// Adds a section that is a file. It is open only while it is read, so a list may name any number.
    #[must_use]
    pub fn section_file(self, name: impl Into<String>, path: impl Into<PathBuf>) -> Self {
        self.with(name, Given::File(path.into()))
    }

    /// Says where the item comes from, such as `files.csv:3`, for messages.
    #[must_use]
    pub fn source(self, source: impl Into<String>) -> Self {
        Self { source: Some(source.into()), ..self }
    }
}

impl fmt::Debug for Item<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.members.iter().map(|(name, _)| name)).finish()
    }
}

/// The error for a list that was not given.
pub(crate) fn lack(list: &List) -> Problem {
    let required = list.members.iter().filter(|member| member.default.is_none());
    let blank = |it: &Member| format!("{}={}", it.item.name, if it.is_section { "FILE" } else { "VALUE" });
    let name = &list.item.name;
    Problem {
        span: Some(list.item.span),
        missing: vec![format!("{name} {}", Vec::from_iter(required.map(blank)).join(","))],
        ..Problem::new(Code::UnknownVariable, format!("missing list: {name}"))
    }
}

/// A section that is opened when it is read.
pub(crate) type Opener<'a> = Box<dyn Fn() -> io::Result<Pages<'a>> + 'a>;

/// A member's value.
pub(crate) enum Cell<'a> {
    Value(Literal),
    /// With its size, and what messages call it.
    Section(Opener<'a>, u64, String),
}

/// The members of each item, in the list's order.
pub(crate) fn read<'a>(
    layout: &Layout,
    list: &List,
    items: &'a [Item<'_>],
    warnings: &mut Vec<Problem>,
) -> Result<Vec<Vec<Cell<'a>>>, Error> {
    let read = |(item, number): (&'a Item<'_>, usize)| {
        let subject = item.source.clone().unwrap_or_else(|| format!("{}[{number}]", list.item.name));
        let names = || list.members.iter().map(|member| &*member.item.name);
        for (index, (name, _)) in item.members.iter().enumerate() {
            if !names().any(|known| known == name) {
                let why = format!("{subject}: an item of {} has no `{name}`", list.item.name);
                let help = format!("it has: {}", Vec::from_iter(names()).join(", "));
                return Err(Problem::new(Code::UnknownName, why).help(help).suggest(name, names()).into());
            } else if item.members[..index].iter().any(|(earlier, _)| earlier == name) {
                return Err(
                    Problem::new(Code::Duplicate, format!("{subject}: `{name}` is given twice")).into()
                );
            }
        }
        let cell = |member: &Member| {
            let given =
                item.members.iter().find(|(name, _)| *name == member.item.name).map(|(_, given)| given);
            cell(layout, member, given, format!("{subject}: {}", member.item.name), warnings)
        };
        list.members.iter().map(cell).collect()
    };
    iter::zip(items, 0..).map(read).collect()
}

fn cell<'a>(
    layout: &Layout,
    member: &Member,
    given: Option<&'a Given<'_>>,
    subject: String,
    warnings: &mut Vec<Problem>,
) -> Result<Cell<'a>, Error> {
    let refuse = |code, why: &str| Problem {
        span: Some(member.item.span),
        ..Problem::new(code, format!("{subject} {why}"))
    };
    let (open, name): (Opener, _) = match (given, member.is_section) {
        (None, _) => {
            let code = if member.is_section { Code::UnknownSection } else { Code::UnknownVariable };
            return Ok(Cell::Value(member.default.clone().ok_or_else(|| refuse(code, "is missing"))?));
        }
        (Some(Given::Text(text)), false) => {
            let reading = Reading { layout, subject, text };
            if let VariableType::Scalar(scalar) = member.ty {
                warnings.extend(reading.doubt(scalar).filter(|_| warnings.len() < 16));
            }
            return reading.variable(member.ty, None).map(Cell::Value);
        }
        (Some(Given::Stream(stream)), true) => {
            (Box::new(move || Pages::open(ReadOnly(Shared(stream)))), subject)
        }
        (Some(Given::File(path)), true) => {
            let open = move || match path.metadata()?.is_file() {
                true => Pages::open(ReadOnly(File::open(path)?)),
                false => Err(io::Error::other("it is not a regular file")),
            };
            (Box::new(open), format!("{subject} ({})", path.display()))
        }
        (_, true) => return Err(refuse(Code::TypeMismatch, "is a section, and takes no text").into()),
        (_, false) => return Err(refuse(Code::TypeMismatch, "is no section").into()),
    };
    let size = open().map_err(|error| Problem::io(&name, false, &error))?.size();
    Ok(Cell::Section(open, size, name))
}
