//! The variables and sections named on the command line.

use std::collections::BTreeMap;
use std::path::Path;

use delbin_core::layout::TypeId;
use delbin_core::{Code, Layout, Source};
use delbin_interpreter::__private::Problem;
use delbin_interpreter::{Error, Inputs};

use crate::arguments::Sources;
use crate::input::Input;
use crate::keys::Keyring;
use crate::list_flags::ListFlag;
use crate::lists::{self, Lists};
use crate::report::Reporter;
use crate::{gaps, variables};

#[derive(Default)]
pub struct Given {
    pub variables: BTreeMap<String, String>,
    pub sections: BTreeMap<String, Input>,
    pub lists: Lists,
    /// Where sections were linked, by their files or by `--section-address`.
    pub addresses: BTreeMap<String, u64>,
    pub keys: Keyring,
}

impl Given {
    /// Reads the files, and fails with all that cannot be read.
    pub fn read(layout: &Layout, id: TypeId, sources: &Sources, reporter: &Reporter) -> Result<Self, Error> {
        let (mut given, mut problems) = (Self::default(), Vec::from_iter(stray_crop(sources)));
        let list = |name: &str| lists::find(layout, &layout.types[id], name);
        for path in &sources.env_file {
            let read = variables::read(path).and_then(|(source, variables, tables)| {
                given.variables.extend(variables);
                tables.into_iter().try_for_each(|(name, (at, rows))| {
                    let list = list(&name).map_err(|error| in_file(error, &source, at))?;
                    given.lists.add_rows(list, path, &source, rows, reporter)
                })
            });
            problems.extend(read.err().into_iter().flat_map(Error::__problems));
        }
        let mut flags = sources.lists.0.iter();
        let added = flags.try_for_each(|(name, flag)| given.lists.add(list(name)?, flag, sources, reporter));
        problems.extend(added.err().into_iter().flat_map(Error::__problems));
        given.variables.extend(sources.env.iter().cloned());
        for (name, file) in &sources.section {
            let input = Input::open(Path::new(file), Some(name), sources, reporter);
            match input.and_then(|input| gaps::check(&input, reporter).map(|()| input)) {
                Ok(image) => {
                    if given.sections.insert(name.clone(), image).is_some() {
                        reporter.warning(&format!("section {name} is given twice; the last counts"), None);
                    }
                }
                Err(error) => problems.extend(error.__problems()),
            }
        }
        let linked = given.sections.iter().filter_map(|(name, file)| Some((name.clone(), file.address()?)));
        given.addresses.extend(linked);
        for (name, address) in &sources.section_address {
            if let Some(other) = given.addresses.insert(name.clone(), *address).filter(|it| it != address) {
                let message =
                    format!("--section-address takes {name} to be at {address:#010X}, not {other:#010X}");
                reporter.warning(&message, None);
            }
        }
        Error::__any(problems)?;
        given.keys = Keyring::read(&sources.keys, &layout.types[id], reporter)?;
        Ok(given)
    }

    /// The variables whose fields sealing writes. Files serve the build too, so theirs count only with `init`.
    pub fn written(&self, sources: &Sources, init: bool) -> Vec<String> {
        let variables =
            self.variables.keys().filter(|name| init || sources.env.iter().any(|it| it.0 == **name));
        let sections = self
            .addresses
            .keys()
            .filter(|name| init || sources.section_address.iter().any(|it| it.0 == **name));
        variables.cloned().chain(sections.map(|name| format!("@address({name})"))).collect()
    }

    pub fn inputs(&self) -> Inputs<'_> {
        let inputs = self
            .variables
            .iter()
            .fold(self.lists.give(self.keys.inputs()), |inputs, (name, value)| inputs.variable(name, value));
        let inputs =
            self.addresses.iter().fold(inputs, |inputs, (name, at)| inputs.section_address(name, *at));
        self.sections.iter().fold(inputs, |inputs, (name, file)| inputs.section_reader(name, file.view()))
    }
}

fn in_file(error: Error, source: &Source, at: usize) -> Problem {
    let (problem, (line, _)) = (error.__problems().remove(0), source.line_and_column(at));
    Problem { why: format!("{}:{line}: {}", source.name, problem.why), ..problem }
}

/// A crop that took no effect would leave bytes in that the user believes to be out.
fn stray_crop(sources: &Sources) -> Option<Problem> {
    sources.crop.iter().enumerate().find_map(|(index, crop)| {
        let images = sources.lists.0.iter().filter(|(_, flag)| matches!(flag, ListFlag::List(_)));
        let names = sources.section.iter().map(|(name, _)| &**name).chain(images.map(|(name, _)| &**name));
        if sources.crop[..index].iter().any(|earlier| earlier.section == crop.section) {
            let why = format!("--crop {} is the second for its file", crop.text);
            return Some(Problem::new(Code::InvalidArgument, why).help("give one range for each file"));
        }
        let name = crop.section.as_ref().filter(|name| !names.clone().any(|it| it == *name))?;
        let why = format!("--crop {}: no --section gives `{name}`", crop.text);
        Some(Problem::new(Code::UnknownSection, why).suggest(name, names))
    })
}
