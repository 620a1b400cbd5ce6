//! An output may replace an input only if it holds all that the input held.

use std::path::{Path, PathBuf};

use delbin_core::Code;
use delbin_interpreter::__private::{Problem, Session};
use delbin_interpreter::{Error, memory};

use crate::arguments::{Format, Reading, Sources};
use crate::deliver::Made;
use crate::given::Given;
use crate::input::Input;
use crate::output::Output;
use crate::placed::{self, Piece};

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

/// Refuses to replace the file of a list, or of an item's section.
pub fn keep_lists(output: &Output, given: &Given) -> Result<(), Error> {
    match given.lists.files().any(|path| output.replaces(path)) {
        true => refuse(output, "an input of a list", "that file"),
        false => Ok(()),
    }
}

/// Refuses to replace `FILE` or a section with a part of it.
pub fn keep_inputs(output: &Output, reading: &Reading) -> Result<(), Error> {
    let sections = reading.sources.section.iter().map(|(_, file)| Path::new(file));
    match sections.chain([&*reading.file]).any(|file| output.replaces(Input::path_of(file))) {
        true => refuse(output, "an input", "all but the extracted bytes"),
        false => Ok(()),
    }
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
