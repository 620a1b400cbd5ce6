//! The steps of one program so far, and the values that they have computed.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashMap, HashSet};

use crate::budget::Budget;
use crate::diagnostic::{Reported, Sink};
use crate::ids::Keys;
use crate::layout::{Int, VariableId};
use crate::model::{ChecksumId, Id, Model, Quantity};
use crate::program::{Expr, Local, Step};

/// A quantity of a node: as building plans it if the flag is set, and otherwise as reading finds it.
pub(super) type Key = (bool, Quantity, Id);
pub(super) type Known = HashMap<Key, Expr>;
/// A checksum, the node whose masks apply unless it is the same for all, and whether it is over a build's inputs.
pub(super) type DigestKey = (ChecksumId, Option<(Id, bool)>, bool);
/// A signature that lasts from the first pass of building to the second.
#[derive(Clone, Copy)]
pub(super) struct Elastic {
    pub is_made: Local,
    pub bytes: Local,
    /// The length that this pass lays out.
    pub len: Local,
}

pub(super) type Flow<T = ()> = Result<T, Stop>;

pub(super) enum Stop {
    Reported,
    /// This quantity, which is being defined, depends on itself, and must come from the content instead.
    Break(Key),
}

impl From<Reported> for Stop {
    fn from(_: Reported) -> Self {
        Stop::Reported
    }
}

/// What the programs of one request share.
#[derive(Default)]
pub(crate) struct Work {
    pub sink: RefCell<Sink>,
    pub budget: RefCell<Budget>,
    pub(super) locals: Cell<usize>,
    /// How deep the definitions and terms being lowered are.
    pub(super) depth: Cell<usize>,
    /// In inferring constants: those found, and the rooms already reported as too small.
    pub(super) learned: RefCell<HashMap<(Quantity, Id), Int>>,
    pub(super) overfull: RefCell<HashSet<Id>>,
}

impl Work {
    pub fn new(sink: Sink, budget: Budget) -> Self {
        Self { sink: sink.into(), budget: budget.into(), ..Self::default() }
    }
}

#[derive(Default)]
pub(super) struct Block {
    /// Set if quantities are defined here: those of this repeated element, or with `None` those outside any.
    scope: Option<Option<Id>>,
    /// The nodes of that element. What is known of them outside this block is of another instance.
    hides: Option<Keys<Id>>,
    /// The condition under which it runs.
    condition: Option<Expr>,
    pub steps: Vec<Step>,
    pub known: Known,
    /// The blocks of storage that have been fetched here.
    pub fetched: Vec<usize>,
    digests: HashMap<DigestKey, Local>,
}

#[derive(Default)]
pub(super) struct Emitter<'a> {
    /// The places that the program before this one has found.
    base: Option<&'a Known>,
    /// The program's own, then those that are open inside it.
    blocks: RefCell<Vec<Block>>,
    /// The quantities being defined, outermost first, and the same as a set.
    pub stack: RefCell<Vec<Key>>,
    pub pending: RefCell<HashSet<Key>>,
    /// The quantities that building takes from the content.
    pub from_content: RefCell<HashSet<Key>>,
    /// The checksums that are computed when first needed, each with whether it has been, and its result.
    pub memos: RefCell<HashMap<ChecksumId, (Local, Local)>>,
    /// For each key: whether one of its signatures has been verified.
    pub verified: RefCell<HashMap<VariableId, Local>>,
    /// In building: the signatures whose length decides places.
    pub elastic: RefCell<BTreeMap<VariableId, Elastic>>,
}

impl<'a> Emitter<'a> {
    pub fn new(base: Option<&'a Known>) -> Self {
        let blocks = RefCell::new(vec![Block { scope: Some(None), ..Block::default() }]);
        Self { base, blocks, ..Self::default() }
    }

    fn innermost<T>(&self, change: impl FnOnce(&mut Block) -> T) -> T {
        change(self.blocks.borrow_mut().last_mut().expect("the program's own block stays open"))
    }

    pub fn append(&self, steps: impl IntoIterator<Item = Step>) {
        self.innermost(|block| block.steps.extend(steps));
    }

    /// The steps of all open blocks so far.
    pub fn take_steps(&self) -> Vec<Step> {
        self.blocks.borrow_mut().iter_mut().flat_map(|block| std::mem::take(&mut block.steps)).collect()
    }

    pub fn take_known(&self) -> Known {
        self.innermost(|block| std::mem::take(&mut block.known))
    }

    /// Stored numbers are not taken over, since the bytes may have changed since.
    pub fn find(&self, key: Key) -> Option<Expr> {
        let blocks = self.blocks.borrow();
        let is_of_bytes = matches!(key.1, Quantity::Stored | Quantity::Matches(_) | Quantity::Picked(_));
        let known = blocks[Self::visible(&blocks, Some(key.2))..].iter().rev().map(|block| &block.known);
        known.chain(self.base.filter(|_| !is_of_bytes)).find_map(|known| known.get(&key)).cloned()
    }

    /// The first block that is of the node's present instance.
    fn visible(blocks: &[Block], id: Option<Id>) -> usize {
        let hides =
            |block: &Block| block.hides.as_ref().zip(id).is_some_and(|(nodes, id)| nodes.contains(&id));
        blocks.iter().rposition(hides).unwrap_or(0)
    }

    fn position(&self, scope: Option<Id>) -> Option<usize> {
        let blocks = self.blocks.borrow();
        blocks
            .iter()
            .rposition(|block| block.scope == Some(scope))
            .filter(|at| *at >= Self::visible(&blocks, scope))
    }

    pub fn keep(&self, key: Key, value: Expr) {
        self.innermost(|block| _ = block.known.entry(key).or_insert(value));
    }

    pub fn forget(&self, key: Key) {
        self.blocks.borrow_mut().iter_mut().for_each(|block| _ = block.known.remove(&key));
    }

    pub fn add_fetched(&self, numbers: impl IntoIterator<Item = usize>) {
        self.innermost(|block| block.fetched.extend(numbers));
    }

    pub fn fetched(&self) -> Vec<usize> {
        self.blocks.borrow().iter().flat_map(|block| block.fetched.clone()).collect()
    }

    pub fn digest(&self, key: DigestKey) -> Option<Local> {
        self.blocks.borrow().iter().rev().find_map(|block| block.digests.get(&key).copied())
    }

    pub fn keep_digest(&self, key: DigestKey, result: Local) {
        self.innermost(|block| block.digests.insert(key, result));
    }

    /// Opens the scope of one instance of a repeated element.
    pub fn enter(&self, model: &Model, element: Id) {
        let hides = Some(model.subtree(element));
        self.blocks.borrow_mut().push(Block { scope: Some(Some(element)), hides, ..Block::default() });
    }

    pub fn leave(&self) -> Block {
        self.blocks.borrow_mut().pop().expect("a block was opened")
    }

    pub fn is_open(&self, scope: Option<Id>) -> bool {
        self.position(scope).is_some()
    }

    pub fn assume(&self, condition: &Expr) {
        self.innermost(|block| block.condition = Some(condition.clone()));
    }

    /// Whether an open block runs under just that condition.
    pub fn assumes(&self, condition: &Expr) -> bool {
        self.blocks.borrow().iter().any(|block| block.condition.as_ref() == Some(condition))
    }

    pub fn in_loop(&self) -> bool {
        self.blocks.borrow().iter().any(|block| matches!(block.scope, Some(Some(_))))
    }

    /// Holds back what `lower` emits. The quantities that it asks for are defined ahead of that.
    pub fn capture<T>(&self, lower: impl FnOnce() -> Flow<T>) -> Flow<(Block, T)> {
        let depth = self.blocks.borrow().len();
        self.blocks.borrow_mut().push(Block::default());
        let lowered = lower();
        self.blocks.borrow_mut().truncate(depth + 1);
        let block = self.leave();
        Ok((block, lowered?))
    }

    /// Goes on as if a block had not been held back.
    pub fn release(&self, held: Block) {
        self.innermost(|block| {
            block.steps.extend(held.steps);
            block.known.extend(held.known);
            block.fetched.extend(held.fetched);
            block.digests.extend(held.digests);
        });
    }

    /// Lowers into a scope, with the blocks inside it set aside; `None` if it is not open.
    pub fn within<T>(&self, scope: Option<Id>, lower: impl FnOnce() -> T) -> Option<T> {
        let depth = self.position(scope)? + 1;
        let inner = self.blocks.borrow_mut().split_off(depth);
        let lowered = lower();
        self.blocks.borrow_mut().splice(depth.., inner);
        Some(lowered)
    }
}
