//! An output may replace an input only if it holds all that the input held.

use std::path::{Path, PathBuf};

use delbin_core::Code;
use delbin_interpreter::__private::{Problem, Session};
use delbin_interpreter::{Error, memory};

use crate::arguments::{Format, Sources};
use crate::deliver::Made;
use crate::given::Given;
use crate::input::Input;
use crate::output::Output;
use crate::placed::{self, Piece};

fn refuse(output: &Output, input: &str, lost: &str) -> Result<(), Error> {
    let why = format!("cannot write {}: it is {input}, and {lost} would be lost", output.name());
    Err(Problem::new(Code::FileNotWritable, why).help("name another output").into())
}

/// Refuses to replace any of the files.
pub fn keep(output: &Output, files: impl IntoIterator<Item: AsRef<Path>>, input: &str) -> Result<(), Error> {
    match files.into_iter().any(|file| output.replaces(file.as_ref())) {
        true => refuse(output, input, "its content"),
        false => Ok(()),
    }
}

/// Refuses to replace an input that no output can hold.
pub fn keep_sources(
    output: &Output,
    layouts: &[PathBuf],
    sources: &Sources,
    given: &Given,
) -> Result<(), Error> {
    keep(output, layouts, "a file of the layout")?;
    keep(output, &sources.env_file, "a file of variables")?;
    keep(output, &given.keys.files, "a key, a passphrase or a signature")?;
    keep(output, given.lists.files(), "an input of a list")
}

/// Refuses to replace `FILE` or a section with an output that is no image.
pub fn keep_images(output: &Output, sources: &Sources, file: Option<&Path>) -> Result<(), Error> {
    let sections = sources.section.iter().map(|(_, file)| Path::new(file));
    keep(output, sections.chain(file).map(Input::path_of), "an input")
}

/// What is lost of a file even if all the bytes that it loads are written in that format.
fn lost_form(file: &Input, format: Format) -> Option<&'static str> {
    match file.memory.format() {
        memory::Format::Raw => None,
        memory::Format::Elf => Some("all but its flat image"),
        _ => (!format.has_addresses()).then_some("its addresses"),
    }
}

/// Refuses to seal a file in place into a format that holds less.
pub fn keep_sealed(output: &Output, file: &Input, format: Format) -> Result<(), Error> {
    let lost = lost_form(file, format).filter(|_| format != Format::Elf);
    lost.map_or(Ok(()), |lost| refuse(output, "the file to seal", lost))
}

/// Refuses to replace a section that the image does not hold.
pub fn keep_sections(
    output: &Output,
    made: &Made<'_>,
    appended: &[String],
    session: &mut Session<'_>,
    sources: &Sources,
    given: &Given,
) -> Result<(), Error> {
    // `given` has forgotten a file whose section is given again.
    let is_replaced = |file: &str| output.replaces(Input::path_of(Path::new(file)));
    let Some((name, _)) = sources.section.iter().find(|(_, file)| is_replaced(file)) else { return Ok(()) };

    // One file may be several sections, which hold it between them if they read it alike.
    let (mut held, mut lost) = ([Vec::new(), Vec::new()], "bytes that the output does not hold");
    for (name, section) in given.sections.iter().filter(|(_, section)| output.replaces(&section.path)) {
        let entry = section.memory.entry().filter(|entry| made.memory.entry() != Some(*entry));
        let cropped = (!section.is_whole()).then_some("what --crop leaves out");
        if let Some(form) = lost_form(section, made.format).or(entry.map(|_| "its entry point")).or(cropped) {
            lost = form;
            continue;
        }
        let mut pieces = placed::find(session, given, name, made.view(), appended)?;
        if let Some(address) = section.address() {
            let stays = |piece: &Piece| made.address + piece.to == address + piece.from;
            lost = if pieces.iter().all(stays) { lost } else { "its addresses" };
            pieces.retain(stays);
        }
        let held = &mut held[usize::from(section.address().is_some())];
        held.extend(pieces);
        held.sort_by_key(|piece| piece.from);
        let reach = |end: u64, it: &Piece| if it.from <= end { end.max(it.from + it.len) } else { end };
        if held.iter().fold(0, reach) == section.size() {
            return Ok(());
        }
    }
    refuse(output, &format!("the section {name}"), lost)
}
