//! A finished image, written in one of the output formats.

use std::io::{self, BufReader, Read, Write};

use delbin_core::Code;
use delbin_core::names::c::Names;
use delbin_interpreter::__private::Problem;
use delbin_interpreter::Error;
use ihex::Record;

use crate::arguments::Format;
use crate::image::{Addresses, Entry};

pub struct Encoder<'a> {
    pub format: Format,
    pub addresses: Addresses,
    /// What C and Rust call the array.
    pub name: &'a str,
    pub size: u64,
}

impl Encoder<'_> {
    /// Fails if the format cannot hold the image.
    pub fn check(&self) -> Result<(), Error> {
        let (load, size) = (self.addresses.load, self.size);
        if self.format.has_addresses() && load.saturating_add(size) > 1 << 32 {
            let why = format!("{size} bytes at {load:#010X} go past the format's last address, 0xFFFFFFFF");
            return Err(Problem::new(Code::InvalidSize, why).into());
        }
        Ok(())
    }

    pub fn write(&self, image: impl Read, out: &mut dyn Write) -> io::Result<()> {
        let (mut image, size) = (BufReader::with_capacity(256 << 10, image), self.size);
        match self.format {
            Format::Bin => io::copy(&mut image, out).map(drop),
            Format::Hex => {
                self.rows(image, 4096, |_, row| out.write_all(const_hex::encode_upper(row).as_bytes()))?;
                writeln!(out)
            }
            Format::Ihex => self.intel(image, out),
            Format::Srec => self.s_records(image, out),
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

    /// Gives each row with its address. Rows end at multiples of `width`, so none crosses a 64 KiB boundary.
    fn rows(
        &self,
        mut image: impl Read,
        width: u64,
        mut take: impl FnMut(u64, &[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        let (mut address, mut buffer) = (self.addresses.load, vec![0; width as usize]);
        let end = address + self.size;
        while address < end {
            let row = &mut buffer[..(width - address % width).min(end - address) as usize];
            image.read_exact(row)?;
            take(address, row)?;
            address += row.len() as u64;
        }
        Ok(())
    }

    fn elements(&self, image: impl Read, out: &mut dyn Write) -> io::Result<()> {
        self.rows(image, 12, |_, row| {
            write!(out, "   ")?;
            row.iter().try_for_each(|byte| write!(out, " {byte:#04X},"))?;
            writeln!(out)
        })
    }

    fn intel(&self, image: impl Read, out: &mut dyn Write) -> io::Result<()> {
        let mut put =
            |record: Record| writeln!(out, "{}", record.to_record_string().map_err(io::Error::other)?);
        let mut upper = 0;
        self.rows(image, 16, |address, row| {
            if address >> 16 != upper {
                upper = address >> 16;
                put(Record::ExtendedLinearAddress(upper as u16))?;
            }
            put(Record::Data { offset: address as u16, value: row.to_vec() })
        })?;
        match self.addresses.entry {
            Some(Entry::Linear(entry)) => put(Record::StartLinearAddress(entry))?,
            Some(Entry::Segmented { cs, ip }) => put(Record::StartSegmentAddress { cs, ip })?,
            None => {}
        }
        put(Record::EndOfFile)
    }

    fn s_records(&self, image: impl Read, out: &mut dyn Write) -> io::Result<()> {
        let entry = match self.addresses.entry {
            Some(Entry::Linear(entry)) => entry.into(),
            Some(Entry::Segmented { cs, ip }) => (u64::from(cs) << 4) + u64::from(ip),
            None => 0,
        };
        let highest = (self.addresses.load + self.size).saturating_sub(1).max(entry);
        let width = 2 + usize::from(highest >= 1 << 16) + usize::from(highest >= 1 << 24);
        let mut put = |kind: usize, width: usize, address: u64, data: &[u8]| {
            let bytes =
                [&[(width + data.len() + 1) as u8], &address.to_be_bytes()[8 - width..], data].concat();
            let checksum = !bytes.iter().fold(0u8, |sum, byte| sum.wrapping_add(*byte));
            writeln!(out, "S{kind}{}{checksum:02X}", const_hex::encode_upper(bytes))
        };
        put(0, 2, 0, b"")?;
        let mut records = 0;
        self.rows(image, 16, |address, row| {
            records += 1;
            put(width - 1, width, address, row)
        })?;
        match records {
            ..=0xFFFF => put(5, 2, records, b"")?,
            0x1_0000..=0xFF_FFFF => put(6, 3, records, b"")?,
            _ => {}
        }
        put(11 - width, width, entry, b"")
    }
}
