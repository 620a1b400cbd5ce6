//! Building an image, and saying where its sections went.

use std::io::{Read, Seek, Write};
use std::ops::Range;

use delbin_core::program::{Action, Origin, Step};

use super::Session;
use crate::Error;
use crate::machine::Machine;
use crate::pages::Pages;

impl<'a> Session<'a> {
    /// The size that building will give.
    pub fn measure(&mut self) -> Result<u64, Error> {
        Error::__any(self.missing())?;
        Ok(self.machine.run(&self.layout.building(self.id)[0])?)
    }

    pub fn build(&mut self, output: impl Read + Write + Seek + 'a) -> Result<u64, Error> {
        let size = self.measure()?;
        self.machine.data.replace_own(Pages::create(output, size));
        self.machine.run(&self.layout.building(self.id)[1])?;
        self.flush().map(|()| self.machine.data.own.size())
    }

    /// For a finished image: the bytes that building copies from a section, and the offset that each goes to.
    pub fn copies(&mut self, section: &str) -> Result<Vec<(Range<u64>, u64)>, Error> {
        let mut copies = Vec::new();
        let mut note = |machine: &mut Machine<'a>, step: &Step| {
            if let Action::Shrink(_) = step.action {
                copies.clear();
            }
            if let Action::Copy(to, from) = &step.action
                && matches!(from.origin, Origin::Section(id) if self.ty.sections[id].item.name == section)
            {
                let (to, from) =
                    (machine.data.extent(&Origin::Own, to, &from.len)?, machine.data.slice(from)?);
                copies.push((from.start..from.start + from.len, to.start));
            }
            Ok(())
        };
        self.machine.is_dry = true;
        let run = self.machine.leniently(|it| it.observe(&self.layout.building(self.id)[1], &mut note));
        self.machine.is_dry = false;
        run.map(|_| copies)
    }
}
