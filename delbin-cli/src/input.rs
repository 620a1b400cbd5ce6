//! Input files: the memory image that each holds, and the part of it that is used.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, StdinLock};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use delbin_core::Code;
use delbin_interpreter::__private::Problem;
use delbin_interpreter::Error;
use delbin_interpreter::memory::{Format, Image, View};

use crate::arguments::Sources;
use crate::flag_values::Crop;
use crate::output::scratch;
use crate::progress::Watched;
use crate::report::Reporter;
use crate::text::ranges;

/// The most that is taken from a pipe or a device, or made of records.
pub const MOST_BYTES: u64 = 1 << 32;

const PREFIXES: [(&str, Format); 4] =
    [("raw", Format::Raw), ("ihex", Format::IntelHex), ("srec", Format::SRecords), ("elf", Format::Elf)];

fn prefix(argument: &Path) -> Option<(Format, &Path)> {
    let (prefix, path) = argument.to_str()?.split_once(':')?;
    Some((PREFIXES.iter().find(|(known, _)| *known == prefix)?.1, Path::new(path)))
}

pub struct Input {
    pub path: PathBuf,
    /// The section that it is; `None` for `FILE`.
    pub section: Option<String>,
    pub memory: Image,
    /// The addresses that are used; offsets, in a raw file.
    pub span: Range<u64>,
    pub fill: u8,
}

impl Input {
    /// Reads a section or `FILE`, and crops it.
    pub fn open(
        argument: &Path,
        section: Option<&str>,
        sources: &Sources,
        reporter: &Reporter,
    ) -> Result<Self, Error> {
        let path = Self::path_of(argument);
        let (name, memory) = (path.display(), read(argument, reporter)?);
        memory.warnings().iter().for_each(|warning| reporter.warning(&format!("{name}: {warning}"), None));
        let crop = sources.crop.iter().find(|crop| crop.section.as_deref() == section);
        let span = memory.span(crop.map_or(0..u64::MAX, |crop| crop.range.clone()));
        if let Some(Crop { text, .. }) = crop.filter(|_| span.is_empty()) {
            let why = format!("--crop {text} leaves nothing of {name}");
            let help = format!("it holds {}", ranges(&memory.ranges(..)));
            return Err(Problem::new(Code::InvalidRange, why).help(help).into());
        }
        Ok(Self {
            path: path.to_owned(),
            section: section.map(Into::into),
            memory,
            span,
            fill: sources.gap_fill.unwrap_or(0xFF),
        })
    }

    /// The file that an argument names, without its prefix.
    pub fn path_of(argument: &Path) -> &Path {
        prefix(argument).map_or(argument, |(_, path)| path)
    }

    pub fn name(&self) -> String {
        self.path.to_string_lossy().into_owned()
    }

    pub fn size(&self) -> u64 {
        self.span.end - self.span.start
    }

    /// The address of the first byte that is used. A raw file has none.
    pub fn address(&self) -> Option<u64> {
        (self.memory.format() != Format::Raw).then_some(self.span.start)
    }

    /// Whether all that it loads is used.
    pub fn is_whole(&self) -> bool {
        self.span == self.memory.span(..)
    }

    pub fn view(&self) -> Watched<View<'_>> {
        self.view_of(self.span.clone())
    }

    pub fn view_of(&self, span: Range<u64>) -> Watched<View<'_>> {
        Watched::new(self.memory.view(span, self.fill), &self.name())
    }

    /// Adds some of its bytes, by their offsets, to the end of a file.
    pub fn append_to(&self, offsets: Range<u64>, mut to: &File) -> Result<(), Error> {
        let (mut from, len) = (self.view(), offsets.end - offsets.start);
        let mut copy = || {
            from.seek(SeekFrom::Start(offsets.start))?;
            to.seek(SeekFrom::End(0))?;
            let capacity = len.min(256 << 10) as usize;
            io::copy(&mut io::BufReader::with_capacity(capacity, (&mut from).take(len)), &mut to)
        };
        match copy() {
            Ok(copied) if copied == len => Ok(()),
            Err(error) if error.kind() != io::ErrorKind::UnexpectedEof => {
                Err(Problem::io(format!("the output from {}", self.name()), true, &error).into())
            }
            _ => Err(Problem::io(self.name(), false, &io::ErrorKind::UnexpectedEof.into()).into()),
        }
    }
}

fn read(argument: &Path, reporter: &Reporter) -> Result<Image, Error> {
    let path = Input::path_of(argument);
    let name = path.to_string_lossy();
    let unreadable = |error: io::Error| match (Problem::io(&name, false, &error), error.kind()) {
        (problem, io::ErrorKind::InvalidData) => {
            problem.help(format!("raw:{name} takes its bytes as they are"))
        }
        (problem, _) => problem,
    };
    let file = seekable(path)?;
    let format = match (prefix(argument), Format::of_name(path)) {
        (Some((format, _)), _) => format,
        (None, Some(format)) if format != Format::Raw => format,
        (None, named) => match Format::of_content(&file).map_err(unreadable)? {
            Format::Elf if named.is_none() => Format::Elf,
            Format::Raw | Format::Elf => Format::Raw,
            records => {
                let (noun, prefix) =
                    if records == Format::IntelHex { ("Intel HEX", "ihex") } else { ("S-records", "srec") };
                let help =
                    format!("{prefix}:{name} reads the records, and raw:{name} takes the text as it is");
                reporter.warning(&format!("{name} looks like {noun}, but is read as raw bytes"), Some(help));
                Format::Raw
            }
        },
    };
    let image = match format {
        // Only these are read at once.
        Format::IntelHex | Format::SRecords => Image::read(Watched::new(file, &name), format),
        _ => Image::read(file, format),
    };
    Ok(image.map_err(unreadable)?)
}

/// Standard input, for the first who asks: a second would find it empty.
pub fn standard_input() -> Result<StdinLock<'static>, Error> {
    static TAKEN: AtomicBool = AtomicBool::new(false);
    match TAKEN.swap(true, Ordering::Relaxed) {
        true => Err(Problem::new(Code::FileNotReadable, "only one input can be `-`, standard input").into()),
        false => Ok(io::stdin().lock()),
    }
}

/// The file itself; or, for a pipe or a device that has no size, a copy of all that it gives.
fn seekable(path: &Path) -> Result<File, Error> {
    let unreadable = |error| Error::from(Problem::io(path.display(), false, &error));
    let stream: Box<dyn Read> = if path == Path::new("-") {
        Box::new(standard_input()?)
    } else {
        let mut file = File::open(path).map_err(unreadable)?;
        if file.metadata().map_err(unreadable)?.is_dir() {
            return Err(unreadable(io::ErrorKind::IsADirectory.into()));
        }
        if file.seek(SeekFrom::End(0)).is_ok_and(|size| size > 0) {
            return Ok(file);
        }
        Box::new(file)
    };
    let mut copy = scratch()?;
    if io::copy(&mut stream.take(MOST_BYTES + 1), &mut copy).map_err(unreadable)? > MOST_BYTES {
        return Err(unreadable(io::Error::other("it is a stream that goes on past 4 GiB")));
    }
    Ok(copy)
}
