//! `extract`: the bytes of a field or a section.

use std::ops::Range;

use delbin_core::Code;
use delbin_core::layout::Shape;
use delbin_interpreter::__private::{Content, Event, Problem, Purpose, Session};
use delbin_interpreter::Error;

use crate::arguments::{Extract, Format};
use crate::deliver::{self, Made};
use crate::output::Output;
use crate::overwrite::{keep_images, keep_sources};
use crate::reading::Opened;
use crate::report::{Failure, Reporter};
use crate::{ignored, past_end};

pub fn run(arguments: &Extract, reporter: &mut Reporter) -> Result<(), Failure> {
    let (reading, path) = (&arguments.reading, &arguments.path);
    let opened = Opened::to_read(reading, Purpose::Verify, reporter)?;
    let output = Output::new(arguments.output.as_deref())?;
    keep_sources(&output, &opened.files, &reading.sources, &opened.given)?;
    keep_images(&output, &reading.sources, Some(&reading.file))?;
    if arguments.unverified {
        ignored::unverified(&opened.layout, opened.id, &reading.sources, &opened.given, reporter)?;
    } else {
        opened.verify(reporter)?;
    }
    let (file, inputs) = (&opened.file, opened.given.inputs());
    let mut session = Session::new(&opened.layout, opened.id, &inputs, Purpose::Inspect)?;
    session.open(file.view())?;
    let pieces = find(&mut session, path)?;
    if let Some(piece) = pieces.iter().find(|piece| piece.end > file.size()) {
        let why = format!("{path} ends at {:#X}, past the end of {}", piece.end, file.name());
        return Err(Problem::new(Code::TooShort, why).into());
    }

    let shown = output.is_terminal().then_some(Format::Hex);
    let format = deliver::format(shown, arguments.output.as_deref(), reporter)?;
    let address = match (file.address(), &pieces[..]) {
        _ if !format.has_addresses() => 0,
        (Some(address), [piece]) => address + piece.start,
        _ => {
            let why = format!("{path} has no one address in {}, which records need", file.name());
            return Err(Problem::new(Code::InvalidArgument, why).help("name a .bin output").into());
        }
    };
    let workpiece = deliver::workpiece(&output, format)?;
    pieces.into_iter().try_for_each(|piece| file.append_to(piece, &workpiece))?;
    Made::of_workpiece(&deliver::finished(&workpiece)?, format, address).deliver(output, path, reporter)
}

/// As in a layout, a bare name is a section before it is a field, and `@self.name` is the field.
fn find(session: &mut Session<'_>, path: &str) -> Result<Vec<Range<u64>>, Error> {
    let ty = session.ty;
    let is_section = ty.sections.iter().any(|section| section.item.name == path);
    if is_section && let Some(pieces) = session.section_ranges(path)? {
        return Ok(pieces);
    }
    let wanted = path.strip_prefix("@self.").unwrap_or(path);
    if let Some(range) = field(session, wanted)? {
        return Ok(vec![range]);
    }
    let (name, fields) = (&ty.item.name, ty.fields.iter().skip(1).map(|field| field.path.as_str()));
    let problem = if is_section || fields.clone().any(|it| it == wanted) {
        Problem::new(
            Code::UnknownName,
            format!("this image does not hold `{path}`, or its place cannot be found"),
        )
    } else {
        Problem::new(Code::UnknownName, format!("{name} has no field or section `{path}` in this image"))
            .help("`delbin inspect` shows what it has")
            .suggest(wanted, fields.chain(ty.sections.iter().map(|section| section.item.name.as_str())))
    };
    Err(Problem { help: past_end::help(session, wanted).or(problem.help), ..problem }.into())
}

fn field(session: &mut Session<'_>, path: &str) -> Result<Option<Range<u64>>, Error> {
    // The start of each open group, if it is the one.
    let (mut open, mut found) = (Vec::new(), None);
    session.walk(|event, _| {
        let (entry, opens) = match event {
            Event::Open(entry) => (entry, true),
            Event::Leaf(entry) => (entry, false),
            Event::Close(size) => {
                if let (Some(Some(start)), Some(size)) = (open.pop(), size) {
                    found = Some(start..start + size);
                }
                return Ok(());
            }
        };
        let mut group = None;
        if found.is_none() && !open.is_empty() && entry.path() == path {
            match (entry.content, &entry.field.shape) {
                (Content::Let(..), _) | (_, Shape::Scalar { shift: Some(_), .. }) => {
                    let why = format!("`{path}` has no bytes of its own");
                    let help = "`delbin inspect --json` gives its value";
                    return Err(Error::from(Problem::new(Code::InvalidArgument, why).help(help)));
                }
                (Content::Scalar { start, len, .. } | Content::Bytes { start, len, .. }, _) => {
                    found = Some(start..start + len);
                }
                (Content::Group { start }, _) => group = Some(start),
                (Content::Unknown, _) => {}
            }
        }
        open.extend(opens.then_some(group));
        Ok(())
    })?;
    Ok(found)
}
