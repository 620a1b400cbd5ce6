//! `seal`: gives a file back with its computed fields right.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use delbin_core::Code;
use delbin_core::layout::{Kind, Type};
use delbin_interpreter::__private::{Content, Event, Problem, Purpose, Session};
use delbin_interpreter::{Error, memory};

use crate::arguments::{Format, Seal};
use crate::deliver::{self, Made, has_extension};
use crate::input::Input;
use crate::output::Output;
use crate::overwrite::{keep_sealed, keep_sections, keep_sources};
use crate::reading::{Opened, advise, warn_of_tail};
use crate::report::{Failure, Reporter};
use crate::text::ranges;
use crate::{gaps, ignored, past_end, signing, start};

pub fn run(arguments: &Seal, reporter: &mut Reporter) -> Result<(), Failure> {
    let (reading, sources) = (&arguments.reading, &arguments.reading.sources);
    let mut opened = Opened::new(reading, Purpose::Seal, reporter)?;
    let to_sign =
        signing::attach(&arguments.signing, &mut opened.given, sources, &opened.files, Some(&reading.file))?;
    ignored::signers(&opened.layout.types[opened.id], &arguments.signing, &opened.given, reporter)?;
    ignored::overridden("--set", &arguments.set, reporter);
    let format = format(arguments, &opened.file, reporter)?;
    let address = address(arguments, &opened.file, format, reporter)?;
    let keeps_gaps = format.has_addresses() || format == Format::Elf;
    if !keeps_gaps {
        gaps::check(&opened.file, reporter)?;
    }
    // A raw file has no addresses that could tell a part from the whole, so all of it is given back.
    let flat = opened.file.address().map_or(opened.file.memory.span(..), |_| opened.file.span.clone());
    let far = opened.narrow(reading.at.as_deref(), arguments.init && format != Format::Elf)?;
    let Opened { layout, id, files, given, file } = &opened;
    if !far.is_empty() {
        reporter.note(&format!(
            "{}: {} is far from the rest, and is carried over",
            file.name(),
            ranges(&far)
        ));
    }

    let output = Output::new(Some(&arguments.output))?;
    keep_sources(&output, files, sources, given)?;
    let changes = Vec::from_iter(arguments.set.iter().map(|(field, value)| (field.as_str(), value.as_str())));
    let (inputs, written) = (given.inputs(), given.written(sources, arguments.init));
    let written = Vec::from_iter(written.iter().map(String::as_str));
    let gaps = file.memory.gaps(file.span.clone());
    let mut session = Session::new(layout, *id, &inputs, Purpose::Seal)?;
    let size = session
        .prepare(file.view(), &written, arguments.init)
        .and_then(|()| {
            session.seal(file.view(), &changes).map_err(|error| count_elements(error, &mut session, &changes))
        })
        .map_err(|error| if arguments.init { error } else { offer_init(error, &layout.types[*id], file) });
    let size = to_sign.settle(size, reporter)?;
    if keeps_gaps && !gaps.is_empty() {
        settle_gaps(&mut session, file, &gaps, format, reporter)?;
    }
    warn_of_tail(&session, file.size().saturating_sub(size), true, reporter);
    advise(&mut session, reporter)?;

    let made = Made { memory: &file.memory, flat, fill: file.fill, format, address, is_workpiece: false };
    if output.replaces(&file.path) {
        keep_sealed(&output, file, format)?;
    } else {
        keep_sections(&output, &made, &[], &mut session, sources, given)?;
    }
    made.deliver(output, &layout.types[*id].item.name, reporter)
}

fn format(arguments: &Seal, file: &Input, reporter: &Reporter) -> Result<Format, Failure> {
    let path = &arguments.output;
    let in_place = path.canonicalize().is_ok_and(|path| file.path.canonicalize().is_ok_and(|it| it == path));
    Ok(match (arguments.format, file.memory.format()) {
        (Some(Format::Elf), memory::Format::Elf) => Format::Elf,
        (None, memory::Format::Elf) if in_place || has_extension(path, &["elf", "axf", "out"]) => Format::Elf,
        (None, memory::Format::IntelHex) if in_place => Format::Ihex,
        (None, memory::Format::SRecords) if in_place => Format::Srec,
        (None, _) if in_place => Format::Bin,
        (asked, _) => deliver::format(asked, Some(path), reporter)?,
    })
}

/// The address of the output's first byte.
fn address(arguments: &Seal, file: &Input, format: Format, reporter: &Reporter) -> Result<u64, Error> {
    let (name, own) = (file.name(), file.memory.span(..).start);
    let refuse = |why: String, help| Err(Problem::new(Code::InvalidArgument, why).help(help).into());
    match (arguments.address.map(u64::from), file.address()) {
        (Some(asked), _) if format == Format::Elf && asked != own => {
            refuse(format!("--address cannot move {name} from {own:#010X}"), "name a .hex or .srec output")
        }
        (Some(_), _) if !format.has_addresses() && format != Format::Elf => {
            reporter.ignored("--address", "only records have addresses; name a .hex or .srec output");
            Ok(own)
        }
        _ if !format.has_addresses() => Ok(own),
        (None, None) => refuse(
            format!("{name} is raw, so the records have no address"),
            "give --address, or --format bin",
        ),
        (Some(asked), Some(_)) if asked != own => {
            let message = format!("{name}: what was linked at {own:#010X} is put at {asked:#010X}");
            reporter.warning(&message, Some("without --address it stays".into()));
            Ok(asked)
        }
        (asked, _) => Ok(asked.unwrap_or(own)),
    }
}

/// Adds help where `--set` names an element that the image does not have.
fn count_elements(error: Error, session: &mut Session<'_>, changes: &[(&str, &str)]) -> Error {
    let mut problems = error.clone().__problems();
    for problem in problems.iter_mut().filter(|it| it.code == Code::UnknownName) {
        let named = changes.iter().find(|(path, _)| problem.why.contains(&format!("`{path}`")));
        problem.help = named.and_then(|(path, _)| past_end::help(session, path)).or(problem.help.take());
    }
    Error::__any(problems).err().unwrap_or(error)
}

/// Adds help where a fixed field is zeros or erased flash.
fn offer_init(error: Error, ty: &Type, file: &Input) -> Error {
    let is_blank = |problem: &Problem| {
        let field = ty.fields.iter().find(|field| Some(&field.path) == problem.field.as_ref());
        let (mut view, mut bytes) = (file.view(), Vec::new());
        view.seek(SeekFrom::Start(problem.offset?)).ok()?;
        view.take(field.and_then(|field| field.size).unwrap_or(1).min(256)).read_to_end(&mut bytes).ok()?;
        Some([0, 0xFF].iter().any(|blank| bytes.iter().all(|byte| byte == blank)))
    };
    let mut problems = error.clone().__problems();
    for problem in
        problems.iter_mut().filter(|it| it.code == Code::FixedMismatch && is_blank(it) == Some(true))
    {
        problem.help = Some("the room is blank; --init writes fixed fields and defaults into it".into());
    }
    Error::__any(problems).err().unwrap_or(error)
}

/// The parts of sorted, separate ranges that lie in another.
fn within(sorted: &[Range<u64>], range: &Range<u64>) -> impl Iterator<Item = Range<u64>> {
    let after = &sorted[sorted.partition_point(|it| it.end <= range.start)..];
    after.iter().map(|it| it.start.max(range.start)..it.end.min(range.end)).take_while(|it| !it.is_empty())
}

/// A gap that a check covers must hold the fill. Records are given it; an ELF file has room for it only in a
/// segment's padding, where some flashers would otherwise write the linker's zeros.
fn settle_gaps(
    session: &mut Session<'_>,
    file: &Input,
    gaps: &[Range<u64>],
    format: Format,
    reporter: &Reporter,
) -> Result<(), Error> {
    let (name, base) = (file.name(), file.span.start);
    let written = Vec::from_iter(file.memory.changes().iter().flat_map(|change| within(gaps, change)));
    let mut needed = Vec::new();
    for range in session.covered() {
        needed.extend(within(gaps, &(base + range.start..base + range.end)));
    }
    // A field is written whole, even where a byte of it happens to equal the fill.
    session.walk(|event, _| {
        let Event::Leaf(entry) = event else { return Ok(()) };
        let (Content::Scalar { start, len, .. } | Content::Bytes { start, len, .. }) = entry.content else {
            return Ok(());
        };
        let range = base + start..base + start + len;
        let is_written = within(&written, &range).next().is_some();
        if is_written && format == Format::Elf {
            let why = format!("{name} has no bytes for {}, at {:#010X}", entry.path(), range.start);
            return Err(Error::from(Problem::new(Code::InvalidRange, why).help(start::GIVE_BYTES)));
        } else if is_written || matches!(entry.field.kind, Kind::Fixed | Kind::Computed) {
            needed.extend(within(gaps, &range));
        }
        Ok(())
    })?;
    needed.sort_by_key(|range| range.start);
    needed.dedup_by(|next, last| {
        let joins = next.start <= last.end;
        last.end = if joins { last.end.max(next.end) } else { last.end };
        joins
    });

    gaps::warn_if_large(file, &needed, reporter);
    if format != Format::Elf {
        gaps::note_filled(file, &needed, reporter);
    } else if !needed.is_empty() {
        let (gaps, fill) = (ranges(&needed), file.fill);
        reporter.note(&format!(
            "{name} has no section at {gaps}, which a check covers: flash must hold {fill:#04X} there"
        ));
        needed = needed.into_iter().flat_map(|gap| file.memory.padding(gap)).collect();
    }
    let filled = needed.into_iter().try_for_each(|gap| file.memory.fill(gap, file.fill));
    Ok(filled.map_err(|error| Problem::io("the image", true, &error))?)
}
