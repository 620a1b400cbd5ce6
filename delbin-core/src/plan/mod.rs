//! A model to a [`Schedule`]: which fields the places depend on, and in what order values are worked out.
//! [`Dependents`] then says what setting a field touches.

mod anchors;
mod coverage;
mod followers;
mod groups;
mod schedule;
mod setters;
mod signatures;
mod tasks;

pub(crate) use coverage::{Coverage, Covers};
pub(crate) use schedule::{Duty, Schedule, Task};
pub(crate) use setters::{Dependents, Setting, Touched};

use crate::budget::Budget;
use crate::diagnostic::{Checked, Sink};
pub(crate) use crate::ids::TaskId;
use crate::model::Model;

pub(crate) fn schedule(model: &Model, sink: &mut Sink, budget: &mut Budget) -> Checked<Schedule> {
    let mut schedule = Schedule::of_places(model);
    let coverage = Coverage::new(model);
    anchors::find(model, &coverage, &mut schedule, sink, budget)?;
    tasks::find(model, &coverage, &mut schedule, sink, budget)?;
    signatures::check(model, &coverage, sink, budget)?;
    Ok(schedule)
}
