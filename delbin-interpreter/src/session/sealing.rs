//! Sealing an image in place.

use std::io::{Read, Seek, Write};
use std::mem;
use std::ops::Range;

use delbin_core::program::Origin;
use delbin_core::{Code, Job};

use super::Session;
use crate::Error;
use crate::error::Problem;
use crate::literal::Reading;
use crate::machine::{Data, SectionData};
use crate::set::Setting;

impl<'a> Session<'a> {
    /// Ahead of sealing: writes the fields that the named variables initialize, and if `fills_room` the blank
    /// fields that have a value in the layout.
    pub fn prepare(
        &mut self,
        image: impl Read + Write + Seek + 'a,
        written: &[&str],
        fills_room: bool,
    ) -> Result<(), Error> {
        let mut given = Vec::new();
        for (id, variable) in self
            .ty
            .variables
            .entries()
            .filter(|(_, it)| it.asked && !it.is_key() && written.contains(&&*it.item.name))
        {
            let Some(text) = self.texts.get(&variable.item.name) else { continue };
            Reading { layout: self.layout, subject: format!("variable {}", variable.item.name), text }
                .variable(variable.ty, None)?;
            given.push(Origin::Variable(id));
        }
        if given.is_empty() && !fills_room {
            return Ok(());
        }
        self.take(image)?;
        self.machine.data.changed = Some(false);
        let all = mem::replace(&mut self.machine.data.given, given);
        let job = if fills_room { Job::Initialize } else { Job::Assign };
        // A value that does not fit is no error if the image holds it already, as a lossy build cut it.
        let run = self.run(job).or_else(|error| {
            self.machine.lossy = true;
            let again = self.run(job);
            self.machine.lossy = false;
            again.ok().filter(|_| self.machine.data.changed == Some(false)).ok_or(error)
        });
        self.machine.data.given = all;
        run.and_then(|_| self.flush())
    }

    /// After sealing: the offsets in the image that checksums have read, sorted and apart.
    pub fn covered(&self) -> Vec<Range<u64>> {
        let mut covered = self.machine.data.covered.clone();
        covered.sort_by_key(|range| range.start);
        covered.dedup_by(|next, last| {
            let touches = next.start <= last.end;
            last.end = if touches { last.end.max(next.end) } else { last.end };
            touches
        });
        covered
    }

    pub fn seal(
        &mut self,
        image: impl Read + Write + Seek + 'a,
        changes: &[(&str, &str)],
    ) -> Result<u64, Error> {
        self.take(image)?;
        self.machine.data.changed.get_or_insert(false);
        // What is wrong with a file that is too short, sealing says better.
        _ = self
            .run(Job::Resize)
            .or_else(|error| if error.code() == Code::TooShort.as_str() { Ok(0) } else { Err(error) })?;
        self.find_rest()?.map_or(Ok(()), Err)?;
        Error::__any(self.missing())?;
        self.compare()?;
        for warning in self.machine.warnings.iter_mut().filter(|warning| warning.code == Code::Differs) {
            warning.help =
                Some("sealing keeps what the image holds; `--set FIELD=VALUE` changes a field".into());
        }
        self.warn_of_guesses()?;
        let mut made = Vec::new();
        for &(path, text) in changes {
            let reading = Reading { layout: self.layout, subject: path.to_owned(), text };
            let setting = Setting::new(&mut self.machine, self.id, &reading)?;
            setting.run(&mut self.machine, &setting.change.write)?;
            made.push(setting);
        }
        let size = self.run(Job::Seal)?;
        made.iter().try_for_each(|setting| setting.run(&mut self.machine, &setting.change.confirm))?;
        self.flush().map(|()| size)
    }

    /// Warns where sealing will change a field that is computed from a default.
    fn warn_of_guesses(&mut self) -> Result<(), Error> {
        let defaults = self.defaults();
        let wrong = if defaults.is_empty() { Vec::new() } else { self.check()?.mismatches() };
        for (origin, name) in defaults.into_iter().filter(|_| !wrong.is_empty()) {
            let (mut variable, mut section) = (None, SectionData::Missing);
            let mut swap = |data: &mut Data<'a>| match origin {
                Origin::Variable(id) => mem::swap(&mut data.variables[id], &mut variable),
                Origin::Section(id) => mem::swap(&mut data.sections[id], &mut section),
                _ => unreachable!("nothing else has a default"),
            };
            swap(&mut self.machine.data);
            let without = self.check();
            swap(&mut self.machine.data);
            if let Some(field) = without?.not_made().find(|field| wrong.contains(field)) {
                let field = &self.ty.fields[field];
                self.machine.warnings.push(Problem {
                    field: Some(field.path.clone()),
                    span: Some(field.item.span),
                    help: Some(format!("give `{name}` as the build had it")),
                    ..Problem::new(Code::Guessed, format!("sealing changes it by the default of `{name}`"))
                });
            }
        }
        Ok(())
    }
}
