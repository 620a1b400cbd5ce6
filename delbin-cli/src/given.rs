//! The variables and sections named on the command line.

use std::collections::BTreeMap;
use std::path::Path;

use delbin_core::layout::{Origin, Type};
use delbin_core::nearest;
use delbin_interpreter::__private::Purpose;
use delbin_interpreter::{Error, Inputs};

use crate::arguments::Sources;
use crate::image::Image;
use crate::report::Reporter;
use crate::{text, variables};

pub struct Given {
    variables: BTreeMap<String, String>,
    pub sections: BTreeMap<String, Image>,
}

impl Given {
    /// Reads the files, and fails with all that cannot be read.
    pub fn read(sources: &Sources, reporter: &Reporter) -> Result<Self, Error> {
        let (mut given, mut problems) =
            (Self { variables: BTreeMap::new(), sections: BTreeMap::new() }, Vec::new());
        for path in &sources.env_file {
            match variables::read(path) {
                Ok(variables) => given.variables.extend(variables),
                Err(error) => problems.extend(error.__problems()),
            }
        }
        given.variables.extend(sources.env.iter().cloned());
        for (name, file) in &sources.section {
            match Image::open(Path::new(file), sources.gap_fill, reporter) {
                Ok(image) => {
                    if given.sections.insert(name.clone(), image).is_some() {
                        reporter.warning(&format!("section {name} is given twice; the last counts"), None);
                    }
                }
                Err(error) => problems.extend(error.__problems()),
            }
        }
        Error::__any(problems).map(|()| given)
    }

    /// Warns of what will have no effect. The `appended` sections have one whatever the layout says.
    pub fn warn_unused(&self, ty: &Type, appended: &[String], reporter: &Reporter) {
        let variables: Vec<_> = ty.variables.iter().map(|variable| variable.item.name.as_str()).collect();
        let sections: Vec<_> = ty.sections.iter().map(|section| section.item.name.as_str()).collect();
        let given_sections = self.sections.keys().filter(|name| !appended.contains(name)).collect();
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
    pub fn warn_ignored(&self, ty: &Type, purpose: Purpose, sources: &Sources, reporter: &Reporter) {
        let (needs, compared) = (purpose.needs(ty), ty.programs.compare.needs().optional);
        let variables = ty.variables.iter().enumerate().filter(|(id, variable)| {
            !variable.compared
                && !needs.variables.contains(id)
                && !needs.optional.contains(&Origin::Variable(*id))
                && sources.env.iter().any(|(name, _)| *name == variable.item.name)
        });
        let variables: Vec<_> = variables.map(|(_, variable)| &variable.item.name).collect();
        if !variables.is_empty() {
            let help = (purpose == Purpose::Seal).then(|| "--set FIELD=VALUE changes a field".into());
            reporter.warning(
                &format!("--env {} is ignored: only building uses it", text::list(&variables)),
                help,
            );
        }
        for (id, section) in
            ty.sections.iter().enumerate().filter(|(_, it)| self.sections.contains_key(&it.item.name))
        {
            if !needs.sections.contains(&id) && !compared.contains(&Origin::Section(id)) {
                reporter.warning(
                    &format!("section {} is ignored: only building uses it", section.item.name),
                    None,
                );
            }
        }
    }

    pub fn inputs(&self) -> Inputs<'_> {
        let inputs =
            self.variables.iter().fold(Inputs::new(), |inputs, (name, value)| inputs.variable(name, value));
        self.sections.iter().fold(inputs, |inputs, (name, image)| inputs.section_reader(name, image.reader()))
    }
}
