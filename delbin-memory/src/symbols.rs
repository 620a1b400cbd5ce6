//! The names in an ELF file, and the load addresses that they stand for.

use std::io::{self, Read, Seek};

use object::elf::{
    EM_ARM, FileHeader32, FileHeader64, SHT_DYNSYM, SHT_SYMTAB, STT_FILE, STT_FUNC, STT_SECTION,
};
use object::read::elf::{FileHeader, Sym};
use object::{Endianness, FileKind, ReadCache, ReadRef};

use crate::elf::{self, Area};

/// Takes a name, and its address or the section that keeps it from having one.
type Visit<'a> = dyn FnMut(&[u8], Result<u64, &Area>) + 'a;

pub fn each(file: impl Read + Seek, visit: &mut Visit<'_>) -> io::Result<()> {
    let cache = ReadCache::new(file);
    let visited = match FileKind::parse(&cache) {
        Ok(FileKind::Elf64) => each_of::<FileHeader64<Endianness>>(&cache, visit),
        _ => each_of::<FileHeader32<Endianness>>(&cache, visit),
    };
    visited.map_err(elf::damaged)
}

fn load_address(section: &Area, address: u64) -> Result<u64, &Area> {
    let is_loaded = section.in_memory && section.in_file && section.size > 0;
    is_loaded.then(|| section.loads_at.wrapping_add(address - section.runs_at)).ok_or(section)
}

fn each_of<'d, Elf: FileHeader<Endian = Endianness>>(
    data: impl ReadRef<'d>,
    visit: &mut Visit<'_>,
) -> object::Result<()> {
    let sections = elf::headers::<Elf>(data)?.sections;
    sections.iter().for_each(|it| visit(it.name.as_bytes(), load_address(it, it.runs_at)));
    let header = Elf::parse(data)?;
    let endian = header.endian()?;
    for kind in [SHT_SYMTAB, SHT_DYNSYM] {
        let table = header.sections(endian, data)?.symbols(endian, data, kind)?;
        for (index, symbol) in table.enumerate() {
            if symbol.is_undefined(endian) || [STT_FILE, STT_SECTION].contains(&symbol.st_type()) {
                continue;
            }
            // The lowest bit of an Arm function says that it is Thumb code.
            let is_tagged = header.e_machine(endian) == EM_ARM && symbol.st_type() == STT_FUNC;
            let value = symbol.st_value(endian).into() & !u64::from(is_tagged);
            // A linker script's symbol may belong to no section, or to one that it lies outside of.
            let own = table.symbol_section(endian, symbol, index)?.and_then(|it| sections.get(it.0));
            let mut candidates = own.into_iter().chain(sections.iter().filter(|it| it.in_memory));
            let home =
                candidates.find(|it| value.checked_sub(it.runs_at).is_some_and(|inside| inside < it.size));
            // A name that is too long to read is not one that anybody asks for.
            let name = table.symbol_name(endian, symbol).unwrap_or_default();
            visit(name, home.map_or(Ok(value), |section| load_address(section, value)));
        }
    }
    Ok(())
}

pub fn address(file: impl Read + Seek, name: &str) -> io::Result<Option<u64>> {
    let mut found = Vec::new();
    each(file, &mut |it, address| {
        if it == name.as_bytes() && !it.is_empty() {
            found.push(address.map_err(|section| match section.in_memory {
                true => format!("the section {} has no bytes in the file", section.name),
                false => format!("the section {} is not loaded into memory", section.name),
            }));
        }
    })?;
    let refuse = |why| io::Error::new(io::ErrorKind::InvalidInput, why);
    let mut found = found.into_iter().collect::<Result<Vec<_>, _>>().map_err(refuse)?;
    found.dedup();
    match found[..] {
        [first, second, ..] => Err(refuse(format!("`{name}` names both {first:#010X} and {second:#010X}"))),
        _ => Ok(found.pop()),
    }
}
