//! The limits that keep checking quick and small, whatever the layout.

use crate::diagnostic::{Checked, Reported, Sink};
use crate::source::Span;

#[derive(Clone, Default)]
pub(crate) struct Budget {
    nodes: usize,
    /// Roughly, the memory taken; time is counted as the memory that could be filled in it.
    bytes: usize,
    spent: bool,
}

impl Budget {
    /// Fields, counting each use of a nested type anew.
    pub const NODES: usize = 25_000;
    const BYTES: usize = 140 << 20;
    const NODE: usize = 1500;
    const OPERATION: usize = 100;

    /// What a later request starts with. Much of what checking took has been given back by then.
    pub fn for_request(&self) -> Self {
        Self { bytes: self.bytes.min(Self::BYTES / 2), ..*self }
    }

    /// `text` is the length of their paths and their documentation.
    pub fn spend_nodes(&mut self, count: usize, text: usize, span: Span, sink: &mut Sink) -> Checked<()> {
        self.nodes = self.nodes.saturating_add(count);
        let why = "the layout has more than 25,000 fields once its types are written out";
        self.refuse_if(self.nodes > Self::NODES, why, span, sink)?;
        self.spend_bytes(count * Self::NODE + 2 * text, span, sink)
    }

    /// `work` counts operations in steps.
    pub fn spend(&mut self, work: usize, span: Span, sink: &mut Sink) -> Checked<()> {
        self.spend_bytes(work * Self::OPERATION, span, sink)
    }

    pub fn spend_bytes(&mut self, bytes: usize, span: Span, sink: &mut Sink) -> Checked<()> {
        self.bytes = self.bytes.saturating_add(bytes);
        let why = "the layout is too large once its types and dependencies are written out";
        self.refuse_if(self.bytes > Self::BYTES, why, span, sink)
    }

    fn refuse_if(&mut self, passed: bool, why: &str, span: Span, sink: &mut Sink) -> Checked<()> {
        if passed && !self.spent {
            report!(sink, Limit, span, why);
        }
        self.spent |= passed;
        if self.spent || sink.is_full() { Err(Reported) } else { Ok(()) }
    }
}
