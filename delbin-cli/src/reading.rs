//! What the commands that read an image have in common.

use std::ops::Range;
use std::path::PathBuf;

use delbin_core::layout::{Section, TypeId};
use delbin_core::program::Origin;
use delbin_core::{Code, Layout};
use delbin_interpreter::__private::{Purpose, Session};
use delbin_interpreter::Error;

use crate::arguments::Reading;
use crate::compiled::load_struct;
use crate::given::Given;
use crate::input::Input;
use crate::report::{Failure, Reporter};
use crate::text::{count, list, ranges};
use crate::{gaps, ignored, padding, start};

pub struct Opened {
    pub layout: Layout,
    pub id: TypeId,
    /// The layout's files.
    pub files: Vec<PathBuf>,
    pub given: Given,
    pub file: Input,
}

impl Opened {
    pub fn new(reading: &Reading, purpose: Purpose, reporter: &mut Reporter) -> Result<Self, Failure> {
        let (layout, id, files) = load_struct(&reading.subject, reporter)?;
        let given = Given::read(&layout, id, &reading.sources, reporter)?;
        let (ty, sources) = (&layout.types[id], &reading.sources);
        ignored::unused(ty, &given, &[], reporter);
        ignored::overridden("--env", &sources.env, reporter);
        ignored::section_addresses(ty, sources, &[], reporter);
        ignored::in_reading(&layout, id, purpose, sources, &given, reporter)?;
        let file = Input::open(&reading.file, None, sources, reporter)?;
        ignored::gap_fill(sources, &given, Some(&file), reporter);
        Ok(Self { layout, id, files, given, file })
    }

    /// Narrows the file to the struct and what follows it nearby, and gives the far segments after that.
    pub fn narrow(&mut self, at: Option<&str>, into_gap: bool) -> Result<Vec<Range<u64>>, Error> {
        if let Some(at) = at {
            self.file.span.start = start::find(&self.file, at, into_gap)?;
        }
        gaps::leave_far(&mut self.file, at.is_some())
    }

    /// For a command that changes nothing.
    pub fn to_read(reading: &Reading, purpose: Purpose, reporter: &mut Reporter) -> Result<Self, Failure> {
        let mut opened = Self::new(reading, purpose, reporter)?;
        let far = opened.narrow(reading.at.as_deref(), false)?;
        if !far.is_empty() {
            let message =
                format!("{}: {} is far from the rest, and is not read", opened.file.name(), ranges(&far));
            let help = format!("--crop ..{:#010X} says that this is meant", opened.file.span.end);
            reporter.warning(&message, Some(help));
        }
        gaps::check(&opened.file, reporter)?;
        Ok(opened)
    }

    /// Makes every check, and says what the file holds.
    pub fn verify(&self, reporter: &mut Reporter) -> Result<String, Failure> {
        let before = reporter.warnings();
        let outcome = self.verify_span(&self.file.span, reporter);
        let warnings = if outcome.is_ok() { reporter.warnings() - before } else { u64::MAX };
        if warnings > 0
            && let Some(crop) = self.better_crop(warnings)
        {
            let (name, bytes) = (self.file.name(), count(self.file.span.end - crop.end, "byte"));
            let crop = ranges(&[crop]);
            reporter.note(&format!(
                "{name} verifies without its last {bytes}; if that is padding, give --crop {crop}"
            ));
        }
        reporter.permit()?;
        outcome
    }

    /// A crop of the file's padding with which it verifies, and has fewer warnings than that.
    fn better_crop(&self, warnings: u64) -> Option<Range<u64>> {
        let inputs = self.given.inputs();
        let mut session = Session::new(&self.layout, self.id, &inputs, Purpose::Inspect).ok()?;
        padding::crops(&self.file, &mut session)?.into_iter().filter(|crop| !crop.is_empty()).find(|crop| {
            let mut trial = Reporter::muted();
            self.verify_span(crop, &mut trial).is_ok() && trial.warnings() < warnings
        })
    }

    fn verify_span(&self, span: &Range<u64>, reporter: &mut Reporter) -> Result<String, Failure> {
        let inputs = self.given.inputs();
        let mut session = Session::new(&self.layout, self.id, &inputs, Purpose::Verify)?;
        let size = session.verify(self.file.view_of(span.clone())).map_err(Error::__problems);

        size.as_ref().err().into_iter().flatten().for_each(|problem| reporter.problem(problem));
        // A warning may name the cause of an error, unless the file is of another format.
        if !size.as_ref().is_err_and(|problems| problems[0].code == Code::FixedMismatch) {
            advise(&mut session, reporter)?;
        }
        let size = size.map_err(|_| Failure::Silent)?;
        let takes_default = session.defaults().iter().any(|(origin, _)| matches!(origin, Origin::Section(_)));
        let tail = (span.end - span.start).saturating_sub(size);
        warn_of_tail(&session, tail, takes_default || !self.given.sections.is_empty(), reporter);
        let rest = match (session.rest(), count(tail, "byte")) {
            (Some(section), bytes) => format!(", then {bytes} of {}", section.item.name),
            (None, bytes) if tail > 0 => format!(", then {bytes} outside it"),
            _ => String::new(),
        };
        Ok(format!("{} of {}{rest}", count(size, "byte"), session.ty.item.name))
    }
}

/// Warns where the bytes after the struct may not be taken as the user thinks. `surprising` says that leaving
/// them out would be.
pub fn warn_of_tail(session: &Session<'_>, tail: u64, surprising: bool, reporter: &Reporter) {
    let bytes = count(tail, "byte");
    let name = &session.ty.item.name;
    match session.rest() {
        Some(Section { item, hint: Some(hint), .. }) => {
            let message =
                format!("`{}` names a section, and is taken to be the {bytes} after {name}", item.name);
            reporter.warning(&message, Some(hint.clone()));
        }
        None if tail > 0 && surprising => {
            let help = "if that is the payload, give it with --section only if it has a default; a length that the file holds is taken as it stands";
            reporter.warning(&format!("nothing covers the {bytes} after {name}"), Some(help.into()));
        }
        _ => {}
    }
}

pub fn advise(session: &mut Session<'_>, reporter: &mut Reporter) -> Result<(), Failure> {
    let defaults: Vec<_> = session.defaults().into_iter().map(|(_, name)| name).collect();
    if !defaults.is_empty() {
        reporter.note(&format!("not given, so the default is used: {}", list(&defaults)));
    }
    session.advise()?;
    session.take_warnings().iter().for_each(|warning| reporter.problem(warning));
    Ok(())
}
