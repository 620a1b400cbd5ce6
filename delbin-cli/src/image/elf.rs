//! ELF files, as `objcopy -O binary` sees them: the loaded sections, at their load addresses.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use object::elf::{FileHeader32, FileHeader64, PT_LOAD, SHF_ALLOC, SHT_NOBITS};
use object::read::elf::{FileHeader, ProgramHeader, SectionHeader};
use object::{Endianness, FileKind, ReadCache, ReadRef};

use super::Entry;
use super::flatten::{Ending, Place, Sink, invalid};
use crate::progress::Watched;

pub fn has_magic(mut file: &File) -> io::Result<bool> {
    let mut magic = Vec::new();
    file.rewind()?;
    file.take(4).read_to_end(&mut magic)?;
    Ok(magic == b"\x7FELF")
}

/// Bytes of the file that are loaded.
struct Part {
    name: String,
    offset: u64,
    size: u64,
    address: u64,
}

fn parts<'d, Elf: FileHeader<Endian = Endianness>>(
    data: impl ReadRef<'d>,
) -> object::Result<(Vec<Part>, u64)> {
    let header = Elf::parse(data)?;
    let endian = header.endian()?;
    let loads =
        header.program_headers(endian, data)?.iter().filter(|segment| segment.p_type(endian) == PT_LOAD);
    let loads: Vec<_> = loads.filter(|segment| segment.p_memsz(endian).into() > 0).collect();
    // Some linkers leave every physical address zero.
    let virtual_only = loads.len() > 1 && loads.iter().all(|segment| segment.p_paddr(endian).into() == 0);
    let segments = loads.iter().enumerate().map(|(index, segment)| {
        let (offset, size) = segment.file_range(endian);
        let address = if virtual_only { segment.p_vaddr(endian) } else { segment.p_paddr(endian) }.into();
        Part { name: format!("segment {index}"), offset, size, address }
    });
    let segments: Vec<_> = segments.collect();

    let table = header.sections(endian, data)?;
    let loaded =
        table.iter().filter(|it| it.sh_flags(endian).contains(SHF_ALLOC) && it.sh_type(endian) != SHT_NOBITS);
    let sections = loaded.map(|section| {
        let (offset, size): (u64, u64) = (section.sh_offset(endian).into(), section.sh_size(endian).into());
        let in_segment = segments.iter().find_map(|segment| {
            let inside = offset.checked_sub(segment.offset)?;
            (inside.checked_add(size)? <= segment.size).then(|| segment.address.wrapping_add(inside))
        });
        let name = String::from_utf8_lossy(table.section_name(endian, section).unwrap_or_default());
        let address = in_segment.unwrap_or(section.sh_addr(endian).into());
        Part { name: format!("section {name}"), offset, size, address }
    });
    let sections = sections.collect();
    Ok((if table.is_empty() { segments } else { sections }, header.e_entry(endian).into()))
}

pub fn scan(file: Watched<'_>, sink: &mut Sink<'_>) -> io::Result<Ending> {
    let cache = ReadCache::new(file);
    let parsed = match FileKind::parse(&cache) {
        Ok(FileKind::Elf64) => parts::<FileHeader64<Endianness>>(&cache),
        _ => parts::<FileHeader32<Endianness>>(&cache),
    };
    let (parts, entry) = parsed.map_err(|why| invalid(Place::Named("bad ELF file"), why))?;
    let mut file = cache.into_inner();
    let file_size = file.seek(SeekFrom::End(0))?;
    let mut buffer = vec![0; 256 << 10];
    for Part { name, offset, size, address } in parts.into_iter().filter(|part| part.size > 0) {
        let place = Place::Named(&name);
        if offset.checked_add(size).is_none_or(|end| end > file_size) || address.checked_add(size).is_none() {
            return Err(invalid(place, "it goes past the end of the file, or of memory"));
        }
        file.seek(SeekFrom::Start(offset))?;
        for done in (0..size).step_by(buffer.len()) {
            let len = (size - done).min(buffer.len() as u64) as usize;
            file.read_exact(&mut buffer[..len])?;
            sink(address + done, &buffer[..len], place)?;
        }
    }
    Ok(Ending { entry: entry.try_into().ok().map(Entry::Linear), warning: None })
}
