//! A finished image on its way to the output.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use delbin_core::Code;
use delbin_interpreter::__private::Problem;
use delbin_interpreter::memory::{self, Image, View};

use crate::arguments::{Format, ONLY_SEAL};
use crate::encode::Encoder;
use crate::output::{Output, reserve, scratch};
use crate::progress::{self, Watched};
use crate::report::{Failure, Reporter};

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|it| extensions.iter().any(|known| it.eq_ignore_ascii_case(known)))
}

/// The format of an output that no ELF file is sealed into.
pub fn format(asked: Option<Format>, path: Option<&Path>, reporter: &Reporter) -> Result<Format, Failure> {
    match (asked, path) {
        (Some(Format::Elf), _) => {
            Err(Problem::new(Code::InvalidArgument, "--format elf needs an ELF file to seal")
                .help(ONLY_SEAL)
                .into())
        }
        (None, Some(path)) if has_extension(path, &["elf", "axf"]) => {
            reporter.warning(&format!("{} gets raw bytes", path.display()), Some(ONLY_SEAL.into()));
            Ok(Format::Bin)
        }
        _ => Ok(asked.or(path.and_then(Format::of_name)).unwrap_or(Format::Bin)),
    }
}

/// The file that an image is made in: the output's own draft, if it needs no encoding.
pub fn workpiece(output: &Output, format: Format) -> Result<File, Failure> {
    Ok(match output.draft() {
        Some(draft) if format == Format::Bin => draft.try_clone()?,
        _ => scratch()?,
    })
}

/// A finished image that is not yet the output.
pub struct Made<'a> {
    pub memory: &'a Image,
    /// What a format without addresses gets of it, and the byte for its gaps.
    pub flat: Range<u64>,
    pub fill: u8,
    pub format: Format,
    /// The address that its first byte gets in records.
    pub address: u64,
    /// Whether it was made in the output's [`workpiece`].
    pub is_workpiece: bool,
}

impl<'a> Made<'a> {
    pub fn of_workpiece(memory: &'a Image, format: Format, address: u64) -> Self {
        Self { memory, flat: memory.span(..), fill: 0, format, address, is_workpiece: true }
    }

    pub fn view(&self) -> View<'a> {
        self.memory.view(self.flat.clone(), self.fill)
    }

    /// `name` is what C and Rust call the array.
    pub fn deliver(self, output: Output, name: &str, reporter: &Reporter) -> Result<(), Failure> {
        progress::clear();
        let format = match self.format {
            Format::Bin if self.is_workpiece && output.draft().is_some() => {
                return output.finish(reporter, |_| Ok(()));
            }
            Format::Ihex => memory::Format::IntelHex,
            Format::Srec => memory::Format::SRecords,
            Format::Elf => memory::Format::Elf,
            format => {
                let mut reader = Watched::new(self.view(), "writing").quiet_if(output.is_terminal());
                let encoder = Encoder { format, name, size: reader.seek(SeekFrom::End(0))? };
                reader.rewind()?;
                output
                    .draft()
                    .filter(|_| format == Format::Bin)
                    .inspect(|draft| reserve(draft, encoder.size));
                return output.finish(reporter, |out| encoder.write(reader, out));
            }
        };
        let (span, address) = (self.memory.span(..), self.address);
        let size = span.end - span.start;
        if self.format.has_addresses() && address.saturating_add(size) > 1 << 32 {
            let why =
                format!("{size} bytes at {address:#010X} go past the format's last address, 0xFFFFFFFF");
            return Err(Problem::new(Code::InvalidSize, why).into());
        }
        output.finish(reporter, |out| self.memory.write_moved(format, address, out))
    }
}

/// A finished workpiece as a memory image.
pub fn finished(workpiece: &File) -> io::Result<Image> {
    Image::read(workpiece.try_clone()?, memory::Format::Raw)
}
