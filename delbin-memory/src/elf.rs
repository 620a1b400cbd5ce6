//! ELF files, as `objcopy -O binary` sees them: the loaded sections, at their load addresses.

use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};

use object::elf::{FileHeader32, FileHeader64, PT_LOAD, SHF_ALLOC, SHT_NOBITS};
use object::read::elf::{FileHeader, ProgramHeader, SectionHeader};
use object::{Endianness, FileKind, ReadCache, ReadRef};

use crate::records::Metadata;
use crate::runs::{Runs, indices, pieces, shared};
use crate::spool::Spool;
use crate::store::{Part, Source, Store};
use crate::{CHUNK, Entry, invalid};

/// A section or a segment.
pub struct Area {
    pub name: String,
    pub offset: u64,
    pub size: u64,
    /// Where the program sees it.
    pub runs_at: u64,
    /// Where it is flashed.
    pub loads_at: u64,
    pub in_memory: bool,
    pub in_file: bool,
}

pub struct Headers {
    segments: Vec<Area>,
    pub sections: Vec<Area>,
    entry: u64,
    /// The offset after the file's header and the program headers that follow it.
    end: u64,
}

pub fn damaged(why: object::Error) -> io::Error {
    invalid(format_args!("bad ELF file: {why}"))
}

pub fn headers<'d, Elf: FileHeader<Endian = Endianness>>(data: impl ReadRef<'d>) -> object::Result<Headers> {
    let header = Elf::parse(data)?;
    let endian = header.endian()?;
    let all = header.program_headers(endian, data)?;
    let loads =
        Vec::from_iter(all.iter().filter(|it| it.p_type(endian) == PT_LOAD && it.p_memsz(endian).into() > 0));
    // Some linkers leave every physical address zero.
    let virtual_only = loads.len() > 1 && loads.iter().all(|segment| segment.p_paddr(endian).into() == 0);
    let segments = Vec::from_iter(loads.iter().enumerate().map(|(index, segment)| {
        let ((offset, size), runs_at) = (segment.file_range(endian), segment.p_vaddr(endian).into());
        let loads_at = if virtual_only { runs_at } else { segment.p_paddr(endian).into() };
        Area { name: index.to_string(), offset, size, runs_at, loads_at, in_memory: true, in_file: true }
    }));

    let table = header.sections(endian, data)?;
    let sections = Vec::from_iter(table.iter().map(|section| {
        let (offset, size): (u64, u64) = (section.sh_offset(endian).into(), section.sh_size(endian).into());
        let in_segment = segments.iter().find_map(|segment| {
            let inside = offset.checked_sub(segment.offset)?;
            (inside.checked_add(size)? <= segment.size).then(|| segment.loads_at.wrapping_add(inside))
        });
        let runs_at = section.sh_addr(endian).into();
        Area {
            name: String::from_utf8_lossy(table.section_name(endian, section).unwrap_or_default()).into(),
            offset,
            size,
            runs_at,
            loads_at: in_segment.unwrap_or(runs_at),
            in_memory: section.sh_flags(endian).contains(SHF_ALLOC),
            in_file: section.sh_type(endian) != SHT_NOBITS,
        }
    }));
    let follows = header.e_phoff(endian).into() == size_of::<Elf>() as u64;
    let end = (size_of::<Elf>() + if follows { size_of_val(all) } else { 0 }) as u64;
    Ok(Headers { segments, sections, entry: header.e_entry(endian).into(), end })
}

/// Also gives every loaded part, since two may hold the same address, and the padding between them.
pub fn load(mut file: Box<dyn Source>) -> io::Result<(Store, Vec<Part>, Metadata)> {
    let cache = ReadCache::new(&mut file);
    let headers = match FileKind::parse(&cache) {
        Ok(FileKind::Elf64) => headers::<FileHeader64<Endianness>>(&cache),
        _ => headers::<FileHeader32<Endianness>>(&cache),
    };
    let Headers { segments, sections, entry, end } = headers.map_err(damaged)?;
    let entry = u32::try_from(entry).ok().filter(|entry| *entry != 0).map(Entry::Linear);
    let mut metadata = Metadata { entry, warnings: Vec::new() };

    let is_bare = sections.len() <= 1;
    let (noun, areas) = if is_bare { ("segment", &segments) } else { ("section", &sections) };
    let (file_size, mut named) = (file.seek(SeekFrom::End(0))?, Vec::new());
    for &Area { ref name, offset, size, loads_at, .. } in
        areas.iter().filter(|it| it.in_memory && it.in_file && it.size > 0)
    {
        let name = format!("{noun} {name}");
        if offset.checked_add(size).is_none_or(|end| end > file_size) || loads_at.checked_add(size).is_none()
        {
            return Err(invalid(format_args!("{name}: it goes past the end of the file, or of memory")));
        }
        let mut part = Some(Part { range: loads_at..loads_at + size, offset });
        if is_bare && offset < end {
            let start = loads_at + (after_padding(&mut file, end, offset + size)? - offset);
            part = part.and_then(|part| part.within(&(start..u64::MAX)));
            metadata.warnings.extend(part.as_ref().map(|_| {
                format!("it has no section headers, so {name} is taken to start at {start:#010X}, after the ELF header and the zeros that follow it")
            }));
        }
        named.extend(part.map(|part| (name, part)));
    }
    named.sort_by_key(|(_, part)| part.range.start);

    let mut store = Store { file, parts: Vec::new() };
    for (name, part) in &named {
        let end = store.parts.last().map_or(0, |last| last.range.end);
        if let Some(at) = first_difference(&mut store, part, end)? {
            let first = named.iter().find(|(_, part)| part.range.contains(&at)).map_or("", |(name, _)| name);
            return Err(invalid(format_args!("{name} contradicts {first} about the byte at {at:#010X}")));
        }
        store.parts.extend(part.within(&(end..u64::MAX)));
    }
    let paddings = store.parts.windows(2).filter_map(|it| padding(&it[0], &it[1], &segments, &sections));
    let loaded = named.into_iter().map(|(_, part)| part).chain(paddings).collect();
    Ok((store, loaded, metadata))
}

/// The gap between two sections, if one segment loads both and the gap's place in the file has no other use.
fn padding(below: &Part, above: &Part, segments: &[Area], sections: &[Area]) -> Option<Part> {
    let range = below.range.end..above.range.start;
    let offsets = below.offset + (below.range.end - below.range.start)..above.offset;
    let in_file = |area: &Area| area.offset..area.offset.saturating_add(area.size);
    let is_loaded =
        segments.iter().map(in_file).any(|it| it.contains(&below.offset) && it.contains(&above.offset));
    let is_free = !sections.iter().any(|it| it.in_file && shared(&in_file(it), &offsets).is_some());
    let fits = offsets.end.checked_sub(offsets.start) == Some(range.end - range.start);
    (is_loaded && is_free && fits).then_some(Part { range, offset: offsets.start })
}

/// The addresses for which the file has bytes.
pub fn room(loaded: &[Part]) -> Runs {
    let mut room = Runs::default();
    loaded.iter().for_each(|part| room.add(part.range.clone()));
    room
}

/// The offset of the first word from `start` on that is not zero.
fn after_padding(mut file: impl Read + Seek, start: u64, end: u64) -> io::Result<u64> {
    file.seek(SeekFrom::Start(start))?;
    for (offset, byte) in (start..end).zip(BufReader::new(file).bytes()) {
        if byte? != 0 {
            return Ok(start.max(offset & !3));
        }
    }
    Ok(end)
}

/// The first address below `end` at which a part differs from the store.
fn first_difference(store: &mut Store, part: &Part, end: u64) -> io::Result<Option<u64>> {
    for piece in pieces(part.range.start..part.range.end.min(end), CHUNK as u64) {
        let [mut held, mut new] = [(); 2].map(|()| vec![0; (piece.end - piece.start) as usize]);
        store.read(piece.start, &mut held)?;
        store.file.seek(SeekFrom::Start(part.offset + (piece.start - part.range.start)))?;
        store.file.read_exact(&mut new)?;
        if let Some(index) = held.iter().zip(&new).position(|(a, b)| a != b) {
            return Ok(Some(piece.start + index as u64));
        }
    }
    Ok(None)
}

/// Copies the file, with the changes in each part that loads them.
pub fn write(store: &mut Store, loaded: &[Part], changes: &mut Spool, mut out: impl Write) -> io::Result<()> {
    let room = room(loaded);
    for run in changes.held.within(0..u64::MAX) {
        let end =
            room.within(run.clone()).next().filter(|it| it.start == run.start).map_or(run.start, |it| it.end);
        if end < run.end {
            let why = format!("the ELF file has no room for the byte at {end:#010X}");
            return Err(io::Error::new(io::ErrorKind::InvalidInput, why));
        }
    }
    let (size, mut buffer) = (store.file.seek(SeekFrom::End(0))?, vec![0; CHUNK]);
    store.file.rewind()?;
    for piece in pieces(0..size, CHUNK as u64) {
        let bytes = &mut buffer[indices(&piece, piece.start)];
        store.file.read_exact(bytes)?;
        for Part { range, offset } in loaded {
            if let Some(both) = shared(&piece, &(*offset..offset + (range.end - range.start))) {
                changes.read(range.start + (both.start - offset), &mut bytes[indices(&both, piece.start)])?;
            }
        }
        out.write_all(bytes)?;
    }
    Ok(())
}
