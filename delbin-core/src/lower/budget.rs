//! The limits that keep checking quick and small, whatever the layout.

use crate::diagnostic::{Checked, Code, Reported, Sink};
use crate::source::Span;

#[derive(Default)]
pub(crate) struct Budget {
    nodes: usize,
    work: usize,
    spent: bool,
}

impl Budget {
    /// Fields, counting each use of a nested type anew.
    pub const NODES: usize = 50_000;
    /// Roughly, operations in steps.
    const WORK: usize = 1_500_000;

    pub fn spend_node(&mut self, span: Span, sink: &mut Sink) -> Checked<()> {
        self.nodes += 1;
        self.refuse_if(
            self.nodes > Self::NODES,
            "the layout has more than 50,000 fields once its types are written out",
            span,
            sink,
        )
    }

    pub fn spend(&mut self, work: usize, span: Span, sink: &mut Sink) -> Checked<()> {
        self.work += work;
        self.refuse_if(
            self.work > Self::WORK,
            "the layout's fields depend on each other in too many ways",
            span,
            sink,
        )
    }

    fn refuse_if(&mut self, passed: bool, why: &str, span: Span, sink: &mut Sink) -> Checked<()> {
        if passed && !self.spent {
            sink.error(Code::Limit, span, why);
        }
        self.spent |= passed;
        if self.spent { Err(Reported) } else { Ok(()) }
    }
}
