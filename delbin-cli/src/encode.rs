//! A finished image, written in a format that has no addresses.

use std::io::{self, BufReader, Read, Write};

use delbin_core::names::c::Names;

use crate::arguments::Format;

pub struct Encoder<'a> {
    pub format: Format,
    /// What C and Rust call the array.
    pub name: &'a str,
    pub size: u64,
}

impl Encoder<'_> {
    pub fn write(&self, image: impl Read, out: &mut dyn Write) -> io::Result<()> {
        let (mut image, size) = (BufReader::with_capacity(256 << 10, image), self.size);
        match self.format {
            Format::Bin => io::copy(&mut image, out).map(drop),
            Format::Ihex | Format::Srec | Format::Elf => unreachable!("a memory image writes these itself"),
            Format::Hex => {
                self.rows(image, 4096, |row| out.write_all(const_hex::encode_upper(row).as_bytes()))?;
                writeln!(out)
            }
            Format::C => {
                // C has no empty arrays.
                let (name, room) = (Names::default().take(self.name), size.max(1));
                writeln!(out, "#include <stdint.h>\n\nconst uint8_t {name}[{room}] = {{")?;
                self.elements(image, out)?;
                writeln!(out, "{}}};", if size == 0 { "    0\n" } else { "" })
            }
            Format::Rust => {
                let name = Names::default().take(&self.name.to_uppercase());
                writeln!(out, "pub const {name}: [u8; {size}] = [")?;
                self.elements(image, out)?;
                writeln!(out, "];")
            }
        }
    }

    fn rows(
        &self,
        mut image: impl Read,
        width: usize,
        mut take: impl FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut buffer = vec![0; width];
        (0..self.size).step_by(width).try_for_each(|done| {
            let row = &mut buffer[..(self.size - done).min(width as u64) as usize];
            image.read_exact(row)?;
            take(row)
        })
    }

    fn elements(&self, image: impl Read, out: &mut dyn Write) -> io::Result<()> {
        self.rows(image, 12, |row| {
            write!(out, "   ")?;
            row.iter().try_for_each(|byte| write!(out, " {byte:#04X},"))?;
            writeln!(out)
        })
    }
}
