//! A checked layout, which lowers each program when it is first asked for.

use std::fmt;
use std::sync::OnceLock;

use crate::budget::Budget;
use crate::check::Items;
use crate::diagnostic::{Checked, Diagnostic, Sink};
use crate::layout::{Constant, Enum, EnumId, FieldId, List, ListId, SectionId, Table, Type, TypeId};
use crate::lower::{Change, Job, Unit, Work};
use crate::plan::Dependents;
use crate::program::{Methods, Program, Remote};
use crate::stack;

/// Everything that a layout file and its imports declare.
pub struct Layout {
    /// Structs and `bits`. A type comes after the types that it holds.
    pub types: Table<TypeId, Type>,
    /// Enums.
    pub enums: Table<EnumId, Enum>,
    /// Lists.
    pub lists: Table<ListId, List>,
    /// `const` items, except the values of enums.
    pub constants: Vec<Constant>,
    /// The last struct of the first file.
    pub main: Option<TypeId>,
    units: Table<TypeId, Unit>,
    programs: Table<TypeId, [OnceLock<Lowered<Program>>; Job::Initialize as usize + 1]>,
    /// What checking has left for each request.
    budget: Budget,
}

/// Lowering a checked layout fails only by passing a limit.
pub type Lowered<T> = Result<T, Diagnostic>;

impl Layout {
    pub(crate) fn new(Items { types, enums, lists, constants, main, units, budget }: Items) -> Self {
        let programs = types.ids().map(|_| Default::default()).collect();
        Self { types, enums, lists, constants, main, units, programs, budget }
    }

    fn lower<T: Send>(&self, lower: &(dyn Fn(&Work) -> Checked<T> + Sync)) -> Lowered<T> {
        stack::deep(&mut || {
            let work = Work::new(Sink::default(), self.budget.for_request());
            lower(&work).map_err(|_| {
                work.sink
                    .take()
                    .finish()
                    .into_iter()
                    .find(|it| !it.code.is_warning())
                    .expect("it was reported")
            })
        })
    }

    fn dependents(&self, ty: TypeId) -> Dependents<'_> {
        Dependents::new(&self.units[ty].model, &self.units[ty].schedule, &self.types, &self.enums)
    }

    /// The program that gives the size of a build, and the one that then makes it.
    pub fn building(&self, ty: TypeId) -> &[Program; 2] {
        &self.units[ty].building
    }

    /// One of the interpreter's other programs.
    pub fn program(&self, ty: TypeId, job: Job) -> Lowered<&Program> {
        let lower = || self.lower(&|work| self.units[ty].program(work, job, self.types[ty].owned));
        self.programs[ty][job as usize].get_or_init(lower).as_ref().map_err(Diagnostic::clone)
    }

    /// The program that shows where a section's bytes are, if the type holds them.
    pub fn section(&self, ty: TypeId, section: SectionId) -> Lowered<Option<Program>> {
        self.lower(&|work| self.units[ty].section(work, section))
    }

    /// How the interpreter sets a field, if it can.
    pub fn change(&self, ty: TypeId, field: FieldId) -> Lowered<Option<Change>> {
        let (unit, is_owned) = (&self.units[ty], self.types[ty].owned);
        self.lower(&|work| {
            let node = unit
                .model
                .shape()
                .find(|id| unit.model.is_field(*id) && unit.model.nodes[*id].field == field);
            node.and_then(|node| self.dependents(ty).setting(node))
                .map(|it| unit.change(work, &it, is_owned))
                .transpose()
        })
    }

    /// How generated code verifies a struct through a source.
    pub fn remote(&self, ty: TypeId) -> Lowered<Remote> {
        self.lower(&|work| self.units[ty].remote(work, &self.types))
    }

    /// The programs of generated code, for each type.
    pub fn methods(&self) -> Lowered<Table<TypeId, Methods>> {
        self.lower(&|work| {
            let mut all = Table::default();
            for (ty, unit) in self.units.entries() {
                all.push(unit.methods(work, &self.types, &all, self.dependents(ty))?);
            }
            Ok(all)
        })
    }
}

impl fmt::Debug for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Layout").field("types", &self.types).finish_non_exhaustive()
    }
}
