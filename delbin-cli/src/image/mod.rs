//! Input files, as the flat image that they load.

mod elf;
mod flatten;
mod intel;
mod lines;
mod srec;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, StdinLock};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use delbin_core::Code;
use delbin_interpreter::__private::Problem;
use delbin_interpreter::Error;

use crate::output::scratch;
use crate::progress::Watched;
use crate::report::Reporter;

/// The most that is taken from a pipe or a device, or made of records.
const MOST_BYTES: u64 = 1 << 32;

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Raw,
    IntelHex,
    SRecords,
    Elf,
}

impl Encoding {
    /// What a file's extension says.
    pub fn of_name(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "bin" => Some(Self::Raw),
            "hex" | "ihex" | "ihx" => Some(Self::IntelHex),
            "srec" | "s19" | "s28" | "s37" | "mot" | "sx" => Some(Self::SRecords),
            _ => None,
        }
    }

    fn of_prefix(argument: &Path) -> Option<(Self, &Path)> {
        let (prefix, path) = argument.to_str()?.split_once(':')?;
        let prefixes =
            [("raw", Self::Raw), ("ihex", Self::IntelHex), ("srec", Self::SRecords), ("elf", Self::Elf)];
        Some((prefixes.iter().find(|(known, _)| *known == prefix)?.1, Path::new(path)))
    }
}

/// Where an image loads, and where it starts to run.
#[derive(Clone, Copy, Default)]
pub struct Addresses {
    pub load: u64,
    pub entry: Option<Entry>,
}

#[derive(Clone, Copy)]
pub enum Entry {
    Linear(u32),
    Segmented { cs: u16, ip: u16 },
}

pub struct Image {
    pub path: PathBuf,
    pub encoding: Encoding,
    /// `None` for a raw file.
    pub addresses: Option<Addresses>,
    pub size: u64,
    file: File,
}

impl Image {
    pub fn open(argument: &Path, gap_fill: u8, reporter: &Reporter) -> Result<Self, Error> {
        let (prefixed, path) = (Encoding::of_prefix(argument), Self::path_of(argument));
        let unreadable = |error| Problem::io(path.display(), false, &error);
        let mut file = seekable(path)?;
        let encoding = match prefixed.map(|(encoding, _)| encoding).or(Encoding::of_name(path)) {
            Some(encoding) => encoding,
            None if elf::has_magic(&file).map_err(unreadable)? => Encoding::Elf,
            None => Encoding::Raw,
        };
        let scan = match encoding {
            Encoding::Raw => None,
            Encoding::IntelHex => Some(intel::scan as flatten::Scan),
            Encoding::SRecords => Some(srec::scan as _),
            Encoding::Elf => Some(elf::scan as _),
        };
        let mut addresses = None;
        if let Some(scan) = scan {
            let flat = flatten::flatten(&file, &path.to_string_lossy(), scan, gap_fill, reporter)?;
            (file, addresses) = (flat.0, Some(flat.1));
        }
        let size = file.seek(SeekFrom::End(0)).map_err(unreadable)?;
        Ok(Self { path: path.to_owned(), encoding, addresses, size, file })
    }

    /// The file that an argument names, without its prefix.
    pub fn path_of(argument: &Path) -> &Path {
        Encoding::of_prefix(argument).map_or(argument, |(_, path)| path)
    }

    pub fn name(&self) -> String {
        self.path.to_string_lossy().into_owned()
    }

    pub fn reader(&self) -> Watched<'_> {
        Watched::new(&self.file, &self.name())
    }

    /// Adds its bytes to the end of a file.
    pub fn append_to(&self, mut to: &File) -> Result<(), Error> {
        let mut from = self.reader();
        let mut copy = || {
            from.rewind()?;
            to.seek(SeekFrom::End(0))?;
            io::copy(&mut io::BufReader::with_capacity(256 << 10, (&mut from).take(self.size)), &mut to)
        };
        match copy() {
            Ok(copied) if copied == self.size => Ok(()),
            Ok(_) => Err(Problem::io(self.name(), false, &io::ErrorKind::UnexpectedEof.into()).into()),
            Err(error) => Err(Problem::io(format!("the output from {}", self.name()), true, &error).into()),
        }
    }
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
