//! The kinds of file, and how to tell them.

use std::io::{self, Read, Seek};
use std::path::Path;

use crate::lines::Prose;
use crate::records::Scan;
use crate::{intel, srec};

/// A kind of file that holds a memory image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Plain bytes. The address of each is its offset.
    Raw,
    /// Intel HEX.
    IntelHex,
    /// Motorola S-records.
    SRecords,
    /// ELF, of 32 or 64 bits and in either byte order.
    Elf,
}

impl Format {
    /// What a file's extension says. ELF files go by many names, so they are told by their content.
    pub fn of_name(path: impl AsRef<Path>) -> Option<Self> {
        match path.as_ref().extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "bin" => Some(Self::Raw),
            "hex" | "ihex" | "ihx" | "i86" | "h86" | "a43" | "eep" | "mcs" => Some(Self::IntelHex),
            "srec" | "s19" | "s28" | "s37" | "mot" | "sx" | "s1" | "s2" | "s3" | "srecord" | "mhx" => {
                Some(Self::SRecords)
            }
            _ => None,
        }
    }

    /// ELF if the file starts as one, records if it is wholly valid records with some data, and otherwise raw.
    pub fn of_content(mut file: impl Read + Seek) -> io::Result<Self> {
        let mut magic = Vec::new();
        file.rewind()?;
        file.by_ref().take(4).read_to_end(&mut magic)?;
        if magic == b"\x7FELF" {
            return Ok(Self::Elf);
        }
        for (format, scan) in [(Self::IntelHex, intel::scan as Scan), (Self::SRecords, srec::scan)] {
            let mut size = 0;
            file.rewind()?;
            let mut count = |_, bytes: &[u8], _| {
                size += bytes.len() as u64;
                Ok(())
            };
            match scan(&mut file, Prose::Refuse, &mut count) {
                Ok(_) if size > 0 => return Ok(format),
                Err(error) if error.kind() != io::ErrorKind::InvalidData => return Err(error),
                _ => {}
            }
        }
        Ok(Self::Raw)
    }
}
