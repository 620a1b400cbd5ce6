//! Storage that only goes forward. Each checksum is fed as its bytes go by, and the checks of an array's
//! elements are made in its first loop. Whatever needs a byte again is in the way.

use std::cell::{Cell, RefCell};
use std::cmp::Reverse;
use std::collections::HashSet;

use super::Storage;
use super::blocks::Blocks;
use crate::layout::{Algorithm, Binary, Key, MAX_SIZE};
use crate::lower::bounds::SIZES;
use crate::lower::context::{Cx, int};
use crate::lower::digests::{self, Request, Running};
use crate::lower::emitter::Flow;
use crate::lower::{placed, programs, tasks};
use crate::model::Quantity::*;
use crate::model::{Bound, Data, Ending, Id, Model, Piece, ROOT, User};
use crate::plan::{Duty, TaskId};
use crate::program::{Action, Expr, Local, Mask, Slice};

/// A moment in reading.
#[derive(Clone, Copy, PartialEq)]
enum Edge {
    Arrive(Id),
    Leave(Id),
}

#[derive(Clone, Copy)]
enum Event {
    Open,
    /// An argument that is not the struct's own bytes.
    Given(usize),
    /// A piece of an argument, and the node that it is of.
    Begin(usize, usize, Id),
    End(usize, usize, Id),
    Close,
}

/// What [`Running`] holds: the checksum, and the bytes of a word that is not yet whole.
type State = (Local, Option<(Local, u8)>);

/// A checksum that is fed as its bytes go by.
struct Tap {
    request: Request,
    events: Vec<(Edge, Event)>,
    state: Cell<Option<State>>,
    masks: RefCell<Vec<Mask>>,
    /// While its bytes are going by: the range outside of which it takes none.
    active: RefCell<Option<[Expr; 2]>>,
    result: Cell<Option<Local>>,
}

pub(super) struct Forward {
    taps: Vec<Tap>,
    /// How far the checksums have been fed.
    at: Local,
    /// The tasks that share a loop, each group with its first error.
    deferred: Vec<(Vec<TaskId>, Local)>,
    reached: Cell<Id>,
    /// The nodes that have been fetched, and the arrays whose terminator has been looked for.
    done: RefCell<HashSet<(Id, bool)>>,
    pub obstacle: Cell<Option<Id>>,
}

impl Edge {
    fn node(self) -> Id {
        let (Edge::Arrive(id) | Edge::Leave(id)) = self;
        id
    }

    fn order(self, model: &Model) -> (usize, Reverse<Id>) {
        (
            if let Edge::Leave(id) = self {
                2 * model.nodes[id].end.index()
            } else {
                2 * self.node().index() + 1
            },
            Reverse(self.node()),
        )
    }

    /// The same for all the rounds of the loops around it that `scope` is not in.
    fn lifted(self, model: &Model, scope: Option<Id>, edge: fn(Id) -> Edge) -> Edge {
        model
            .loops_around(self.node())
            .take_while(|it| Some(*it) != scope)
            .last()
            .map_or(self, |it| edge(model.parent(it)))
    }
}

/// The nodes that a piece is of: none if it is not the struct's own bytes.
pub(super) fn bases(model: &Model, piece: &Piece, user: Id) -> Vec<Id> {
    match piece.data {
        Data::Node(id) => vec![id],
        Data::Section(it) => [model.placements(it, User::late(user)), model.tiles[it].clone()].concat(),
        _ => Vec::new(),
    }
}

/// Whether all the own bytes of a checksum are in blocks.
pub(super) fn is_kept(cx: Cx, blocks: &Blocks, Request { checksum, user, .. }: Request) -> bool {
    let mut all = cx.model.checksums[checksum].pieces().flat_map(|piece| bases(cx.model, piece, user));
    all.all(|id| {
        blocks.holds(cx, id)
            && cx
                .model
                .loops_around(id)
                .all(|it| cx.model.subtree(it).contains(&user) || blocks.holds(cx, cx.model.parent(it)))
    })
}

fn node_bounds(piece: &Piece) -> [Option<&Bound>; 2] {
    let bounds = piece.bounds.as_deref().filter(|_| piece.data.node().is_some());
    bounds.map_or([None, None], |[from, to]| [from.as_ref(), to.as_ref()])
}

fn edges(model: &Model, piece: &Piece, base: Id) -> Option<[Edge; 2]> {
    let [from, to] = node_bounds(piece);
    let end = match to.and_then(|bound| bound.node) {
        None => Edge::Leave(base),
        Some(node) if model.stored(base).any(|it| it == node) => Edge::Arrive(node),
        Some(node) => Edge::Leave(model.stored(base).rfind(|it| *it < node)?),
    };
    // Looking for a terminator feeds bytes before their element is read.
    let is_peeked = |id: Id| model.ending(id) == Some(Ending::Terminated);
    let is_early =
        model.ancestry(base).skip(1).any(is_peeked) || is_peeked(base) && *piece == Piece::elements(base);
    (!is_early).then_some([Edge::Arrive(from.and_then(|bound| bound.node).unwrap_or(base)), end])
}

/// `None` if its bytes do not come in order.
fn events(cx: Cx, request: Request) -> Option<Vec<(Edge, Event)>> {
    let model = cx.model;
    let scope = model.nodes[request.user].repeated.filter(|_| digests::steady(cx, request).is_none());
    let (mut events, mut waiting, mut reached) = (Vec::new(), vec![Event::Open], None::<Edge>);
    for (index, argument) in model.checksums[request.checksum].arguments.iter().enumerate() {
        let mut own = Vec::new();
        for (number, piece) in argument.pieces.iter().enumerate() {
            match bases(model, piece, request.user)[..] {
                [] if !matches!(piece.data, Data::Digest(_)) => {}
                [base] if model.in_item(base) => {}
                [base]
                    if argument.reversed.is_none()
                        && scope.is_none_or(|it| model.subtree(it).contains(&base)) =>
                {
                    let [begin, end] = edges(model, piece, base)?;
                    own.extend([
                        (begin, Event::Begin(index, number, base)),
                        (end, Event::End(index, number, base)),
                    ]);
                }
                _ => return None,
            }
        }
        let (Some((first, _)), Some((last, _))) = (own.first(), own.last()) else {
            waiting.push(Event::Given(index));
            continue;
        };
        let (first, last) =
            (first.lifted(model, scope, Edge::Arrive), last.lifted(model, scope, Edge::Leave));
        let order =
            reached.into_iter().chain([first]).chain(own.iter().map(|it| it.0)).map(|it| it.order(model));
        order.is_sorted().then_some(())?;
        events.extend(waiting.drain(..).map(|event| (first, event)).chain(own));
        reached = Some(last);
    }
    let last = reached?;
    events.extend(waiting.into_iter().chain([Event::Close]).map(|event| (last, event)));
    Some(events)
}

impl Forward {
    pub fn plan(cx: Cx, blocks: &Blocks) -> Flow<Self> {
        let (mut taps, mut deferred) = (Vec::new(), Vec::new());
        for chosen in programs::checked_tasks(cx) {
            for task in chosen.iter().map(|task| &cx.schedule.tasks[*task]) {
                for checksum in task.reads.checksums.iter().copied() {
                    let request = Request { checksum, user: task.id, is_masked: task.duty == Duty::Compute };
                    let is_due = cx.model.checksums[checksum].algorithm != Algorithm::Signature
                        && !is_kept(cx, blocks, request);
                    if let Some(events) =
                        events(cx, request).filter(|_| is_due && find(cx, &taps, request).is_none())
                    {
                        let (state, masks, active, result) = Default::default();
                        taps.push(Tap { request, events, state, masks, active, result });
                    }
                }
            }
            for group in tasks::groups(cx, &chosen, &|_| false) {
                let element = cx.model.nodes[cx.schedule.tasks[group[0]].id].repeated;
                let is_passed = |it: Id| {
                    cx.model.loops_around(it).last().is_some_and(|it| !blocks.holds(cx, cx.model.parent(it)))
                };
                if let Some(element) = element.filter(|it| is_passed(*it)) {
                    deferred.push((group.to_vec(), super::new_error(cx, element)?));
                }
            }
        }
        let (at, reached) = (cx.define(ROOT, "at", SIZES, int(0))?, ROOT.into());
        Ok(Self { taps, at, deferred, reached, done: RefCell::default(), obstacle: Cell::default() })
    }

    pub fn refuse(&self, id: Id) {
        self.obstacle.set(self.obstacle.get().or(Some(id)));
    }

    /// A block is about to be fetched.
    pub fn fetches(&self, cx: Cx, storage: &Storage, id: Id, start: &Expr) -> Flow {
        if self.reached.get() != id || !self.done.borrow_mut().insert((id, false)) {
            self.refuse(id);
        }
        cx.if_present(id, || self.advance(cx, storage, id, start))
    }

    /// An array's terminator is about to be looked for.
    pub fn peeks(&self, cx: Cx, storage: &Storage, array: Id, start: &Expr) -> Flow {
        let overlaps = cx.model.terminator_size(array) > cx.model.fact(Stride, array).unwrap_or(1);
        if self.reached.get() != array || overlaps || !self.done.borrow_mut().insert((array, true)) {
            self.refuse(array);
        }
        self.advance(cx, storage, array, start)
    }

    /// Feeds the bytes before `end` to the checksums that they belong to.
    pub fn advance(&self, cx: Cx, storage: &Storage, id: Id, end: &Expr) -> Flow {
        let active =
            Vec::from_iter(self.taps.iter().filter_map(|tap| Some((tap, tap.active.borrow().clone()?))));
        if active.is_empty() {
            return Ok(());
        }
        let end =
            cx.define(id, "end", SIZES, end.up_to(&Slice::whole(crate::program::Origin::Own).len))?.value();
        storage.blocks.each_chunk(cx, id, self.at, &end, &|chunk| {
            active.iter().try_for_each(|(tap, [from, to])| {
                let inside = |at: &Expr| at.minus(&chunk.start).up_to(&chunk.len);
                let skipped = if from.is(0) { int(0) } else { inside(from) };
                let part =
                    if to.is(MAX_SIZE) { chunk.clone() } else { chunk.first(&inside(to).greatest(&skipped)) };
                let part = if from.is(0) && to.is(MAX_SIZE) {
                    part
                } else {
                    cx.bind_slice(id, part.after(&skipped))?
                };
                digests::feed(cx, &[&tap.running()], part, tap.masks.borrow().clone())
            })
        })
    }

    pub fn arrive(&self, cx: Cx, storage: &Storage, id: Id) -> Flow {
        let model = cx.model;
        self.reached.set(id);
        let goes_on = model
            .fact(Cursor, id)
            .zip(model.fact(Offset, id))
            .is_some_and(|(cursor, offset)| cursor <= offset);
        if model.rules[id].at.is_some() && !goes_on && !storage.blocks.holds(cx, ROOT) {
            self.refuse(id);
        }
        self.pass(cx, storage, Edge::Arrive(id))?;
        for tap in self.taps.iter().filter(|tap| digests::masked_fields(cx, tap.request).contains(&id)) {
            let placeholder = model.rules[id].placeholder.as_ref().filter(|_| id == tap.request.user);
            digests::add_masks(cx, id, placeholder, &mut tap.masks.borrow_mut())?;
        }
        Ok(())
    }

    pub fn leave(&self, cx: Cx, storage: &Storage, id: Id) -> Flow {
        self.pass(cx, storage, Edge::Leave(id))?;
        if cx.model.nodes[id].repeated != Some(id) {
            return Ok(());
        }
        // Its blocks end with this round.
        self.advance(cx, storage, id, &cx.get(Start, id)?.plus(&cx.get(Room, id)?))?;
        let tasks = &cx.schedule.tasks;
        for (group, error) in
            self.deferred.iter().filter(|it| cx.model.nodes[tasks[it.0[0]].id].repeated == Some(id))
        {
            let check =
                || group.iter().try_for_each(|task| tasks::run_one(cx.trusting(), &tasks[*task], false));
            super::defer(cx, id, *error, check)?;
        }
        Ok(())
    }

    fn pass(&self, cx: Cx, storage: &Storage, edge: Edge) -> Flow {
        let here = edge.node();
        for (tap, event) in self
            .taps
            .iter()
            .flat_map(|tap| tap.events.iter().filter(|it| it.0 == edge).map(move |it| (tap, it.1)))
        {
            let (user, arguments) =
                (User::late(tap.request.user), &cx.model.checksums[tap.request.checksum].arguments);

            let at = |base: Id, offset: &crate::model::Term| {
                super::unchecked(cx, || Ok(cx.get(Start, base)?.plus(&cx.eval_anyway(offset, user)?)))
            };
            let reach =
                |at: &Expr| cx.if_present(cx.model.parent(here), || self.advance(cx, storage, here, at));
            match event {
                Event::Open => {
                    let one = super::unchecked(cx, || digests::open(cx, tap.request, &int(1)))?;
                    tap.state.set(Some((one.state, one.partial)));
                }
                Event::Given(index) => {
                    super::unchecked(cx, || digests::feed_argument(cx, &tap.running(), &arguments[index]))?
                }
                Event::Begin(index, number, base) => {
                    let (piece, start) = (&arguments[index].pieces[number], cx.get(Start, here)?);
                    reach(&start)?;
                    if self.taps.iter().all(|it| it.active.borrow().is_none()) {
                        cx.emit_if_present(
                            cx.model.parent(here),
                            Action::Set(self.at, start.up_to(&int(MAX_SIZE))),
                        )?;
                    }
                    let mut range = [int(0), int(MAX_SIZE)];
                    if let Data::Section(_) = piece.data {
                        let (_, slice) = super::unchecked(cx, || placed::spans(cx, piece, user))?.remove(0);
                        range = [slice.start.clone(), slice.start.plus(&slice.len)];
                    }
                    for (limit, bound) in range.iter_mut().zip(node_bounds(piece)) {
                        if let Some(bound) = bound.filter(|bound| bound.node.is_none()) {
                            *limit =
                                cx.bind(here, "bound", at(base, &bound.offset)?.up_to(&int(MAX_SIZE)))?;
                        }
                    }
                    tap.active.replace(Some(range));
                }
                Event::End(index, number, base) => {
                    let piece = &arguments[index].pieces[number];
                    reach(&match (node_bounds(piece)[1], &piece.data) {
                        (Some(Bound { offset, node: Some(_) }), _) => at(base, offset)?,
                        (None, Data::Node(_)) => at(base, &piece.start.plus(&piece.len))?,
                        _ => cx.get(Start, base)?.plus(&cx.get(Room, base)?),
                    })?;
                    tap.active.take();
                }
                Event::Close => {
                    let result = digests::new_result(cx, tap.request);
                    cx.emit(here, Action::Close(tap.running().state, result))?;
                    tap.result.set(Some(result));
                }
            }
        }
        Ok(())
    }

    /// Makes the checks that computing it here would.
    pub fn result(&self, cx: Cx, request: Request) -> Flow<Option<Local>> {
        let Some((tap, result)) =
            find(cx, &self.taps, request).and_then(|tap| Some((tap, tap.result.get()?)))
        else {
            return Ok(None);
        };
        let is_at_hand = |piece: &&Piece| !matches!(piece.data, Data::Node(id) if !cx.out.is_open(cx.model.nodes[id].repeated) || cx.model.in_item(id));
        for piece in cx.model.checksums[request.checksum].pieces().filter(is_at_hand) {
            cx.eval_anyway(&piece.len, User::late(request.user))?;
        }
        let partial =
            tap.running().partial.map(|(it, word)| it.value().binary(Binary::Rem, &int(word)).not());
        partial.map(|is_whole| cx.fail_unless(request.user, is_whole, digests::PARTIAL_WORD)).transpose()?;
        Ok(Some(result))
    }
}

impl Tap {
    fn running(&self) -> Running<'static> {
        let (state, partial) = self.state.get().expect("it has been opened");
        Running { request: self.request, state, partial, rest: Default::default() }
    }
}

fn find<'t>(cx: Cx, taps: &'t [Tap], request: Request) -> Option<&'t Tap> {
    let first = |request| digests::steady(cx, request).map(|(first, _)| first);
    taps.iter().find(|tap| {
        tap.request == request || first(request).is_some() && first(request) == first(tap.request)
    })
}

/// If the tasks from this one on have been checked in their array's first loop: fails as they did.
pub(in crate::lower) fn raise_tasks(cx: Cx, first: TaskId) -> Flow<bool> {
    let mut deferred = cx.storage.iter().flat_map(|it| &it.forward).flat_map(|it| &it.deferred);
    let error =
        deferred.find(|(group, _)| group[0] == first).map(|(_, error)| cx.emit(ROOT, Action::Raise(*error)));
    error.transpose().map(|raised| raised.is_some())
}
