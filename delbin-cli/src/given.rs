//! The variables and sections named on the command line.

use std::collections::BTreeMap;
use std::path::Path;

use delbin_core::layout::{Section, Type, TypeId};
use delbin_core::program::Origin;
use delbin_core::{Job, Layout, nearest};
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
        let variables: Vec<_> = ty.variables.iter().filter(|it| it.asked).map(|it| &*it.item.name).collect();
        let sections: Vec<_> = ty.sections.iter().filter(|it| it.asked).map(|it| &*it.item.name).collect();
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
                && !variable.compared
                && !needs.variables.contains(id)
                && !needs.optional.contains(&Origin::Variable(*id))
                && sources.env.iter().any(|(name, _)| *name == variable.item.name)
        });
        let variables: Vec<_> = variables.map(|(_, variable)| &variable.item.name).collect();
        if !variables.is_empty() {
            let help = (purpose == Purpose::Seal).then(|| "--set FIELD=VALUE changes a field".into());
            let message = format!("--env {} is ignored: only building uses it", text::list(&variables));
            reporter.warning(&message, help);
        }
        for (section, Section { item, asked, .. }) in ty.sections.entries() {
            let is_spare =
                *asked && self.sections.contains_key(&item.name) && !needs.sections.contains(&section);
            if is_spare
                && !layout.program(id, Job::Compare)?.needs.optional.contains(&Origin::Section(section))
            {
                reporter.warning(&format!("section {} is ignored: only building uses it", item.name), None);
            }
        }
        Ok(())
    }

    pub fn inputs(&self) -> Inputs<'_> {
        let inputs =
            self.variables.iter().fold(Inputs::new(), |inputs, (name, value)| inputs.variable(name, value));
        self.sections.iter().fold(inputs, |inputs, (name, image)| inputs.section_reader(name, image.reader()))
    }
}
