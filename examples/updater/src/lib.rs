//! The board. Files on the host stand in for its external flash and its link, through semihosting.
#![no_std]

use embedded_storage::nor_flash::{ErrorType, NorFlashErrorKind, ReadNorFlash, check_read};
use semihosting::experimental::env::args;
use semihosting::fs::File;
use semihosting::io::{Read, Seek, SeekFrom};
use semihosting::{eprintln, process};

/// Where bytes arrive.
pub struct Link(File);

impl Link {
    /// Opens the file that the command line names.
    pub fn open() -> Self {
        Self(open(1).unwrap_or_else(|| fail("name the file to receive")))
    }

    /// Fills the buffer, or less of it once the sender has no more.
    pub fn receive<'a>(&mut self, buffer: &'a mut [u8]) -> &'a mut [u8] {
        let mut len = 0;
        while len < buffer.len() {
            match self.0.read(&mut buffer[len..]) {
                Ok(0) => break,
                Ok(more) => len += more,
                Err(_) => fail("cannot read the file to receive"),
            }
        }
        &mut buffer[..len]
    }
}

/// An external flash chip that reads whole words. It holds the file, and is erased after that.
pub struct Flash {
    content: File,
    /// A second file plays an attacker, who swaps the content when its start is read again.
    swapped: Option<File>,
    was_read: bool,
}

impl Flash {
    /// Opens the files that the command line names.
    pub fn open() -> Self {
        let content = open(1).unwrap_or_else(|| fail("name the file that the flash holds"));
        Self { content, swapped: open(2), was_read: false }
    }
}

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 4;

    fn capacity(&self) -> usize {
        1 << 20
    }

    fn read(&mut self, offset: u32, mut bytes: &mut [u8]) -> Result<(), NorFlashErrorKind> {
        check_read(self, offset, bytes.len())?;
        if let Some(swapped) = self.swapped.take_if(|_| offset == 0 && self.was_read) {
            self.content = swapped;
        }
        self.was_read = true;

        bytes.fill(0xFF);
        self.content.seek(SeekFrom::Start(offset.into())).map_err(|_| NorFlashErrorKind::Other)?;
        while let len @ 1.. = self.content.read(bytes).map_err(|_| NorFlashErrorKind::Other)? {
            bytes = &mut bytes[len..];
        }
        Ok(())
    }
}

/// The file that an argument names, if there is that argument.
fn open(argument: usize) -> Option<File> {
    let Ok(line) = args::<256>() else { fail("the command line is too long") };
    let name = (&line).nth(argument)?.ok().filter(|name| !name.is_empty())?;
    let mut path = [0; 257];
    path[..name.len()].copy_from_slice(name.as_bytes());
    let path = core::ffi::CStr::from_bytes_until_nul(&path).unwrap_or_default();
    Some(File::open(path).unwrap_or_else(|_| fail("cannot open a file that the command line names")))
}

/// Stops the board, with status 1 if the input was refused.
pub fn finish(verdict: Result<(), impl core::fmt::Display>) -> ! {
    if let Err(error) = &verdict {
        eprintln!("refused: {error}");
    }
    process::exit(verdict.is_err().into())
}

fn fail(why: &str) -> ! {
    eprintln!("error: {why}");
    process::exit(2)
}
