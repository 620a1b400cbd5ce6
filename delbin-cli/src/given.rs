//! The variables and sections named on the command line.

use std::collections::BTreeMap;
use std::path::Path;

use delbin_core::layout::{Section, Type, TypeId};
use delbin_core::program::Origin;
use delbin_core::{Code, Job, Layout, Source, nearest};
use delbin_interpreter::__private::{Problem, Purpose};
use delbin_interpreter::{Error, Inputs};

use crate::arguments::Sources;
use crate::input::Input;
use crate::keys::Keyring;
use crate::list_flags::ListFlag;
use crate::lists::{self, Lists};
use crate::report::Reporter;
use crate::{gaps, text, variables};

#[derive(Default)]
pub struct Given {
    variables: BTreeMap<String, String>,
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
        given.keys = Keyring::read(&sources.keys, &layout.types[id])?;
        Ok(given)
    }

    /// Warns of what will have no effect. The `appended` sections have one whatever the layout says.
    pub fn warn_unused(&self, ty: &Type, appended: &[String], reporter: &Reporter) {
        let variables: Vec<_> =
            ty.variables.iter().filter(|it| it.asked && !it.is_key()).map(|it| &*it.item.name).collect();
        let placed = ty.sections.iter().filter(|it| it.asked).map(|it| &*it.item.name);
        let sections: Vec<_> = placed.chain(ty.variables.iter().filter_map(|it| it.address_of())).collect();
        let located = self.addresses.keys().filter(|name| !self.sections.contains_key(*name));
        let given_sections =
            self.sections.keys().chain(located).filter(|name| !appended.contains(name)).collect();
        let kinds = [
            ("variable", self.variables.keys().collect::<Vec<_>>(), &variables),
            ("section", given_sections, &sections),
        ];
        for (noun, mut unused, known) in kinds {
            unused.retain(|name| !known.contains(&name.as_str()));
            let near = unused.iter().take(20).find_map(|name| nearest(name, known.iter().copied()));
            let (plural, verb) = if unused.len() > 1 { ("s", "are") } else { ("", "is") };
            if !unused.is_empty() {
                let message =
                    format!("{noun}{plural} {} {verb} not used by {}", text::list(&unused), ty.item.name);
                reporter.warning(&message, near.map(|near| format!("did you mean `{near}`?")));
            }
        }
    }

    /// Warns of flags that reading does without, lest their giver takes them to be checked. A file of variables
    /// is spared: it serves the build too.
    pub fn warn_ignored(
        &self,
        layout: &Layout,
        id: TypeId,
        purpose: Purpose,
        sources: &Sources,
        reporter: &Reporter,
    ) -> Result<(), Error> {
        let ty = &layout.types[id];
        let needs = purpose.needs(layout, id)?;
        let variables = ty.variables.entries().filter(|(id, variable)| {
            variable.asked
                && !variable.is_key()
                && !variable.compared
                && !needs.variables.contains(id)
                && !needs.optional.contains(&Origin::Variable(*id))
                && sources.env.iter().any(|(name, _)| *name == variable.item.name)
        });
        let variables: Vec<_> = variables.map(|(_, variable)| &variable.item.name).collect();
        // Sealing writes them.
        if !variables.is_empty() && purpose != Purpose::Seal {
            let message =
                format!("--env {} is ignored: only building and sealing use it", text::list(&variables));
            reporter.warning(&message, None);
        }
        for (id, variable) in ty.variables.entries() {
            let name = &variable.item.name;
            let is_used = needs.variables.contains(&id) || needs.optional.contains(&Origin::Variable(id));
            if !is_used && sources.lists.0.iter().any(|(list, _)| list == name) {
                reporter.warning(&format!("list {name} is ignored: only building uses it"), None);
            }
        }
        for (section, Section { item, asked, .. }) in ty.sections.entries() {
            let is_spare =
                *asked && self.sections.contains_key(&item.name) && !needs.sections.contains(&section);
            if is_spare
                && !ty.variables.iter().any(|it| it.address_of() == Some(&item.name))
                && !layout.program(id, Job::Compare)?.needs.optional.contains(&Origin::Section(section))
            {
                reporter.warning(&format!("section {} is ignored: only building uses it", item.name), None);
            }
        }
        Ok(())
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
