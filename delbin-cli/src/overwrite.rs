//! An output may replace an input only if it holds all that the input held.

use std::fs::File;
use std::path::{Path, PathBuf};

use delbin_core::Code;
use delbin_interpreter::__private::{Problem, Session};
use delbin_interpreter::Error;

use crate::arguments::{Format, Sources};
use crate::given::Given;
use crate::image::{Encoding, Entry, Image};
use crate::output::Output;
use crate::placed::{self, Piece};

/// A finished image that is not yet the output.
pub struct Made<'a> {
    pub image: &'a File,
    /// The sections that were put after the struct.
    pub appended: &'a [String],
    pub format: Format,
    /// The address of its first byte, if it becomes records.
    pub address: u64,
}

fn refuse(output: &Output, input: &str, lost: &str) -> Result<(), Error> {
    let why = format!("cannot write {}: it is {input}, and {lost} would be lost", output.name());
    Err(Problem::new(Code::FileNotWritable, why).help("name another output").into())
}

/// Refuses to replace a file of the layout, or one of variables.
pub fn keep_texts(output: &Output, layouts: &[PathBuf], variables: &[PathBuf]) -> Result<(), Error> {
    for (paths, input) in [(layouts, "a file of the layout"), (variables, "a file of variables")] {
        if paths.iter().any(|path| output.replaces(path)) {
            return refuse(output, input, "its text");
        }
    }
    Ok(())
}

/// What is lost of a file even if all the bytes that it loads are written in that format.
fn lost_form(file: &Image, format: Format) -> Option<&'static str> {
    match file.encoding {
        Encoding::Elf => Some("all but its flat image"),
        Encoding::IntelHex | Encoding::SRecords if !format.has_addresses() => Some("its addresses"),
        _ => None,
    }
}

/// Refuses to seal a file in place into a format that holds less.
pub fn keep_sealed(output: &Output, file: &Image, format: Format) -> Result<(), Error> {
    lost_form(file, format).map_or(Ok(()), |lost| refuse(output, "the file to seal", lost))
}

/// Refuses to replace a section that the image does not hold.
pub fn keep_sections(
    output: &Output,
    made: &Made<'_>,
    session: &mut Session<'_>,
    sources: &Sources,
    given: &Given,
) -> Result<(), Error> {
    // `given` has forgotten a file whose section is given again.
    let is_replaced = |file: &str| output.replaces(Image::path_of(Path::new(file)));
    let Some((name, _)) = sources.section.iter().find(|(_, file)| is_replaced(file)) else { return Ok(()) };

    // One file may be several sections, which hold it between them if they read it alike.
    let (mut held, mut lost) = ([Vec::new(), Vec::new()], "bytes that the output does not hold");
    for (name, section) in given.sections.iter().filter(|(_, section)| output.replaces(&section.path)) {
        // S-records say 0 where they have no entry point.
        let entry = section.addresses.and_then(|it| it.entry).filter(|it| !matches!(it, Entry::Linear(0)));
        if let Some(form) = lost_form(section, made.format).or(entry.map(|_| "its entry point")) {
            lost = form;
            continue;
        }
        let mut pieces = placed::find(session, given, name, made.image, made.appended)?;
        if let Some(addresses) = section.addresses {
            let stays = |piece: &Piece| made.address + piece.to == addresses.load + piece.from;
            lost = if pieces.iter().all(stays) { lost } else { "its addresses" };
            pieces.retain(stays);
        }
        let held = &mut held[usize::from(section.addresses.is_some())];
        held.extend(pieces);
        held.sort_by_key(|piece| piece.from);
        let reach = |end: u64, it: &Piece| if it.from <= end { end.max(it.from + it.len) } else { end };
        if held.iter().fold(0, reach) == section.size {
            return Ok(());
        }
    }
    refuse(output, &format!("the section {name}"), lost)
}
