//! A model to programs.
//!
//! Each [`Quantity`] has one definition, in `places`, for building and reading alike. It is emitted when first
//! needed, into the block of the loop that its node belongs to. The other files are passes over the model that ask
//! for quantities, and emit their own steps through a [`Cx`].

mod advice;
mod arguments;
mod arrays;
mod bounds;
mod context;
mod cycles;
mod digests;
mod emitter;
mod encode;
mod getters;
mod inner;
mod inputs;
mod loops;
mod memos;
mod methods;
mod overlap;
mod placed;
mod places;
mod planning;
mod prepare;
mod programs;
mod read;
mod readback;
mod runs;
mod scalars;
mod searches;
mod setters;
mod shaped;
mod signatures;
mod storage;
mod stream;
mod tasks;
mod terms;
mod visit;
mod write;

use context::{Bounds, Cx, Source};
pub(crate) use emitter::Work;
use emitter::{Emitter, Flow};
use inputs::Inputs;
pub use setters::Change;

use crate::diagnostic::{Checked, Reported};
use crate::layout::{Range, SectionId, Table, Type, TypeId};
use crate::model::{Model, Quantity, ROOT, User};
use crate::plan::{Dependents, Schedule, Setting};
use crate::program::{Methods, Program, Remote};

/// A type as lowering takes it.
#[derive(Default)]
pub(crate) struct Unit {
    pub model: Model,
    pub schedule: Schedule,
    /// Measuring and building. They are lowered at once, because that finds the last mistakes in a layout.
    pub building: [Program; 2],
}

/// One of the interpreter's programs. Those that read all of the struct give its size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Job {
    /// Checks places, fixed fields, and the requirements that look only backward.
    Structure,
    /// Makes every check that the bytes alone allow.
    Check,
    /// After that, makes the checks that need sections from outside.
    CheckSections,
    /// Recomputes computed fields in place, and makes the other checks.
    Seal,
    /// Shows each field in order, until a place is invalid.
    Visit,
    /// Warns of what is doubtful in bytes that have been checked.
    Advise,
    /// The same for bytes that sealing has changed.
    AdviseSealed,
    /// Warns of fields that the given variables and sections would not build.
    Compare,
    /// Ahead of sealing: takes the size of the last placed section from the file, if it is zero or erased.
    Resize,
    /// The same, and writes the fields that the given variables initialize.
    Assign,
    /// The same, and writes the blank fields that have a value in the layout.
    Initialize,
}

impl Unit {
    fn lower<T>(&self, work: &Work, lower: impl FnOnce(Cx) -> Flow<T>) -> Checked<T> {
        lower(Cx::new(self, work, &Emitter::new(None))).map_err(|_| Reported)
    }

    /// Learns which places are constant, reports those that are wrong, and gives the range of the size.
    pub fn infer_constants(&mut self, work: &Work) -> Checked<Range> {
        let size = self.lower(work, |cx| {
            let cx = Cx { source: Source::Anything, ..cx };
            read::node(cx, ROOT, read::Checks::VALUES).and_then(|()| cx.get(Quantity::Size, ROOT))
        });
        self.model.facts = work.learned.take();
        work.overfull.take();
        self.lower(work, |cx| cx.spend(ROOT, 0))?;
        Ok(size.map_or(bounds::SIZES, |size| size.range()))
    }

    pub fn build(&self, work: &Work, is_owned: bool) -> Checked<[Program; 2]> {
        self.lower(work, |cx| programs::build(cx, is_owned, true))
    }

    /// Notes which inputs callers give: records that come from a section need none of those that building one would.
    /// The first variables are parameters, and stay.
    pub fn find_asked(&mut self, work: &Work, parameters: usize) -> Checked<()> {
        let model = &self.model;
        if model.nodes.ids().all(|id| model.placed(id).is_none() || model.is_bytes(id)) {
            return Ok(());
        }
        let mut needs = self.building[1].needs.clone();
        for job in [Job::Check, Job::CheckSections, Job::Seal, Job::Visit] {
            needs.add(&self.program(work, job, false)?.needs);
        }
        let Model { variables, sections, .. } = &mut self.model;
        variables.ids().skip(parameters).for_each(|id| variables[id].asked = needs.variables.contains(&id));
        sections.ids().for_each(|id| sections[id].asked = needs.sections.contains(&id));
        Ok(())
    }

    pub fn program(&self, work: &Work, job: Job, is_owned: bool) -> Checked<Program> {
        let lower = |cx: Cx| match job {
            Job::Structure => programs::structure(cx),
            Job::Check => programs::structure(cx).and_then(|()| programs::check_values(cx)),
            Job::CheckSections => programs::check_sections(if is_owned { cx.trusting() } else { cx }),
            Job::Seal => programs::seal(Cx { changing: true, ..cx }),
            Job::Visit => visit::node(Cx { bounds: Bounds::EachField, ..cx }, ROOT),
            Job::Advise | Job::AdviseSealed => {
                advice::run_warnings(Cx { changing: job == Job::AdviseSealed, ..cx })
                    .and_then(|()| advice::unaccounted(cx))
            }
            Job::Resize => prepare::resize(cx),
            Job::Assign | Job::Initialize => prepare::assign(cx, job == Job::Initialize),
            Job::Compare => advice::differences(Cx { inputs: Inputs::Compared, ..cx }),
        };
        let prepares = matches!(job, Job::Resize | Job::Assign | Job::Initialize);
        self.lower(work, |cx| {
            if prepares { programs::program(cx, None, &lower) } else { programs::sized(cx, &lower) }
        })
    }

    /// `None` if the struct does not hold the section.
    pub fn section(&self, work: &Work, section: SectionId) -> Checked<Option<Program>> {
        let is_held = !self.model.placements(section, User::late(ROOT)).is_empty()
            || !self.model.tiles[section].is_empty();
        self.lower(work, |cx| {
            is_held.then(|| programs::program(cx, None, &|cx| visit::section(cx, section))).transpose()
        })
    }

    pub fn remote(&self, work: &Work, types: &Table<TypeId, Type>) -> Checked<Remote> {
        self.lower(work, |cx| storage::lower(cx, types))
    }

    pub fn change(&self, work: &Work, setting: &Setting, is_owned: bool) -> Checked<Change> {
        self.lower(work, |cx| setters::change(cx, setting, is_owned))
    }

    /// `earlier` are the methods of the types before this one.
    pub fn methods(
        &self,
        work: &Work,
        types: &Table<TypeId, Type>,
        earlier: &Table<TypeId, Methods>,
        settings: Dependents,
    ) -> Checked<Methods> {
        self.lower(work, |cx| methods::lower(cx, self, &types[earlier.end()], types, earlier, settings))
    }
}
