//! The board. Semihosting stands in for its link and its console: bytes come from a file on the host.
#![no_std]

use semihosting::experimental::env::args;
use semihosting::fs::File;
use semihosting::io::Read;
use semihosting::{eprintln, process};

/// Where bytes arrive.
pub struct Link(File);

impl Link {
    /// Opens the file that the command line names.
    pub fn open() -> Self {
        let Ok(line) = args::<256>() else { fail("the command line is too long") };
        let name = (&line).nth(1).and_then(Result::ok).filter(|name| !name.is_empty());
        let Some(name) = name else { fail("name the file to receive") };
        let mut path = [0; 257];
        path[..name.len()].copy_from_slice(name.as_bytes());
        let path = core::ffi::CStr::from_bytes_until_nul(&path).unwrap_or_default();
        Self(File::open(path).unwrap_or_else(|_| fail("cannot open the file to receive")))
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

/// Stops the board, with status 1 if the input was refused.
pub fn finish(verdict: Result<(), delbin::Error>) -> ! {
    if let Err(error) = verdict {
        eprintln!("refused: {error}");
    }
    process::exit(verdict.is_err().into())
}

fn fail(why: &str) -> ! {
    eprintln!("error: {why}");
    process::exit(2)
}
