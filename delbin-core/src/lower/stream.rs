//! Checks of sections that arrive in pieces.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashMap};

use super::context::{Cx, int, stop};
use super::digests::{self, Running};
use super::emitter::{Emitter, Flow};
use super::inputs::{self, Inputs};
use super::{places, programs, scalars};
use crate::diagnostic::Code;
use crate::layout::{MAX_INPUT, Range, SectionId, Table};
use crate::model::Quantity::*;
use crate::model::{Argument, Data, Id, Piece, ROOT, User};
use crate::program::simplify::unchecked;
use crate::program::{Action, Evidence, Expr, Holds, Local, Needs, Origin, Program, Slice, Step, Stream};

const LENGTHS: Range = Range::up_to(MAX_INPUT);

/// The parts of a verifier so far, apart from its last checks.
#[derive(Default)]
pub(super) struct Arrivals {
    /// For each section: the bytes that have arrived.
    counts: Table<SectionId, Local>,
    state: RefCell<Vec<Local>>,
    start: RefCell<Vec<Step>>,
    updates: RefCell<BTreeMap<SectionId, Vec<Step>>>,
    /// What must hold of the order of the pieces, each with the field that it concerns.
    orders: RefCell<Vec<(Id, Expr)>>,
    /// Whether a check needs more of a section than one pass gives.
    is_impossible: Cell<bool>,
    /// Whether nothing has arrived yet, so that sizes are as the struct announces them.
    is_ahead: bool,
}

/// What a checksum covers next.
enum Part<'a> {
    Known(&'a Argument),
    Arriving(SectionId, [Expr; 2]),
}

impl Arrivals {
    pub fn give_up(&self) {
        self.is_impossible.set(true);
    }

    pub fn len(&self, cx: Cx, section: SectionId) -> Flow<Expr> {
        match (self.is_ahead, announcing(cx, section)) {
            (false, _) => return Ok(self.counts[section].value()),
            (true, Some(field)) => return scalars::value(cx, field),
            (true, None) => self.give_up(),
        }
        Ok(int(0))
    }

    /// Makes a local that lasts from one piece to the next.
    fn keep(&self, cx: Cx, id: Id, role: &'static str, range: Range, first: Expr) -> Local {
        let local = cx.local(id, role, Holds::Number(range));
        self.state.borrow_mut().push(local);
        self.start.borrow_mut().push(cx.step(id, Action::Let(local, first)));
        local
    }

    /// Adds to what is done with a piece of a section.
    fn on_piece(&self, cx: Cx, section: SectionId, lower: &dyn Fn(Cx) -> Flow) -> Flow {
        let (steps, ()) = apart(cx, lower)?;
        self.updates.borrow_mut().entry(section).or_default().extend(unchecked(steps));
        Ok(())
    }

    /// Where a piece starts and ends, if that is known before its section arrives.
    fn bounds(&self, cx: Cx, piece: &Piece, user: User) -> Flow<Option<[Expr; 2]>> {
        let ahead = Arrivals { is_ahead: true, ..Arrivals::default() };
        let mut bounds = [int(0), int(MAX_INPUT)];
        for (bound, written) in bounds.iter_mut().zip(piece.bounds.as_deref().into_iter().flatten()) {
            let Some(written) = written else { continue };
            let (steps, offset) =
                apart(Cx { inputs: Inputs::Arriving(&ahead), ..cx }, &|cx| cx.eval(&written.offset, user))?;
            // `finish` reports a bound that has no value.
            self.start.borrow_mut().extend(unchecked(steps));
            *bound = offset.up_to(&int(MAX_INPUT));
            if bound.constant().is_none() {
                *bound = self.keep(cx, user.id, "bound", LENGTHS, bound.clone()).value();
            }
        }
        Ok((!ahead.is_impossible.get()).then_some(bounds))
    }

    /// The bytes of the present piece that lie between two offsets in its section.
    fn arrived(&self, cx: Cx, section: SectionId, [from, to]: &[Expr; 2]) -> Flow<Slice> {
        let inside = |at: &Expr| at.minus(&self.counts[section].value()).up_to(&piece().len);
        let (start, end) = (
            if from.is(0) { int(0) } else { inside(from) },
            if to.is(MAX_INPUT) { piece().len } else { inside(to) },
        );
        cx.bind_slice(ROOT, piece().after(&start).first(&end.minus(&start).greatest(&int(0))))
    }
}

fn piece() -> Slice {
    Slice::whole(Origin::Argument(crate::layout::FieldId::FIRST))
}

/// Steps that share nothing with those around them.
fn apart<T>(cx: Cx, lower: &dyn Fn(Cx) -> Flow<T>) -> Flow<(Vec<Step>, T)> {
    let out = Emitter::new(None);
    let value = lower(Cx { out: &out, ..cx })?;
    Ok((out.take_steps(), value))
}

/// The field that holds the size of a section from outside.
fn announcing(cx: Cx, section: SectionId) -> Option<Id> {
    let model = cx.model;
    let is_sure = |id: &Id| model.nodes[*id].repeated.is_none() && model.fact(Present, *id) == Some(1);
    let is_outside = model.placements[section].is_empty() && model.tiles[section].is_empty();
    model.size_fields[section].iter().copied().find(is_sure).filter(|_| is_outside)
}

/// Whether a verifier takes the field for the size to expect.
pub(super) fn announces(cx: Cx, id: Id) -> bool {
    matches!(cx.inputs, Inputs::Arriving(_))
        && cx.model.sections.ids().any(|it| announcing(cx, it) == Some(id))
}

fn arriving<'a>(cx: Cx<'a>, piece: &Piece, user: User) -> Option<(&'a Arrivals, SectionId)> {
    let (Inputs::Arriving(arrivals), Data::Section(section)) = (cx.inputs, &piece.data) else { return None };
    let is_outside = cx.model.placements(*section, user).is_empty() && !inputs::is_tiled(cx, *section, user);
    (is_outside && !arrivals.is_ahead).then_some((arrivals, *section))
}

pub(super) fn verifier(cx: Cx) -> Flow<Option<Stream>> {
    let mut arrivals = Arrivals::default();
    arrivals.counts =
        cx.model.sections.ids().map(|_| arrivals.keep(cx, ROOT, "arrived", LENGTHS, int(0))).collect();
    let cx = Cx { inputs: Inputs::Arriving(&arrivals), ..cx };
    let (last, ()) = apart(cx, &programs::check_sections)?;
    let check_order =
        |cx: Cx| {
            let why = "its data does not come in the order of one pass over the sections";
            arrivals.orders.borrow().iter().try_for_each(|(id, holds)| {
                cx.check_anyway(*id, stop(holds.clone(), Code::InvalidRange, why))
            })
        };
    let (judge, ()) = apart(cx, &|cx| {
        check_order(cx)?;
        for (field, count) in arrivals
            .counts
            .entries()
            .filter_map(|(section, count)| Some((announcing(cx, section)?, count.value())))
        {
            let size = scalars::value(cx, field)?;
            let check = stop(
                count.at_most(&size),
                Code::ComputedMismatch,
                "more of the section has arrived than this field says",
            );
            cx.check(field, check.with(Evidence::Sizes(size, count)))?;
        }
        Ok(())
    })?;
    let mut remaining = BTreeMap::new();
    for (section, count) in arrivals.counts.entries() {
        if let Some(field) = announcing(cx, section) {
            let (steps, size) = apart(cx, &|cx| scalars::value(cx, field))?;
            let left = size.minus(&count.value()).up_to(&int(MAX_INPUT));
            remaining.insert(section, Program::new(unchecked(steps), Some(left), Needs::default()));
        }
        let all = count.value().plus(&piece().len).least(&int(MAX_INPUT));
        arrivals.on_piece(cx, section, &|cx| cx.emit(ROOT, Action::Set(*count, all.clone())))?;
    }
    let finish = programs::finish(cx, [apart(cx, &check_order)?.0, last].concat(), None, Needs::default());
    let state = arrivals.state.take();
    let keeping = |steps| {
        Program::new(steps, None, Needs { locals: state.iter().copied().collect(), ..Needs::default() })
    };
    Ok((!arrivals.is_impossible.get()).then(|| Stream {
        start: keeping(arrivals.start.take()),
        updates: arrivals
            .updates
            .take()
            .into_iter()
            .map(|(section, steps)| (section, keeping(steps)))
            .collect(),
        remaining,
        judge: keeping(judge),
        finish,
        state: state.clone(),
    }))
}

/// When its section arrives in pieces: whether a field has matched all of them.
pub(super) fn compare(cx: Cx, id: Id, piece: &Piece, user: User) -> Flow<Option<Expr>> {
    let Some((arrivals, section)) = arriving(cx, piece, user) else { return Ok(None) };
    let own = places::content(cx, id)?;
    let Some([from, to]) = arrivals.bounds(cx, piece, user)?.filter(|_| own.start.constant().is_some())
    else {
        arrivals.orders.borrow_mut().push((id, int(0)));
        return Ok(Some(int(0)));
    };
    let matches = arrivals.keep(cx, id, "matches", Range::BOOL, int(1));
    arrivals.on_piece(cx, section, &|cx| {
        let arrived = arrivals.arrived(cx, section, &[from.clone(), to.least(&from.plus(&own.len))])?;
        let own =
            own.after(&arrivals.counts[section].value().minus(&from).up_to(&own.len)).first(&arrived.len);
        let is_same = cx.is_same(id, own, arrived)?;
        cx.emit(id, Action::Set(matches, matches.value().and(&is_same)))
    })?;
    Ok(Some(matches.value()))
}

/// Takes over feeding a checksum whose section arrives in pieces. Any other gets back the steps that open it.
pub(super) fn take_over<'a>(
    cx: Cx<'a>,
    one: &mut Running<'a>,
    opening: Vec<Step>,
    needed: &Expr,
) -> Flow<Vec<Step>> {
    let user = User::late(one.request.user);
    let Some((arrivals, _)) = one.rest.iter().find_map(|it| arriving(cx, &it.pieces[0], user)) else {
        return Ok(opening);
    };
    let all = std::mem::take(&mut one.rest);
    arrivals.state.borrow_mut().extend(opening.iter().filter_map(|step| step.action.target()));
    arrivals.start.borrow_mut().extend(opening);
    if cx.out.in_loop()
        || !needed.is(1)
        || all.iter().any(|it| it.reversed.is_some() || matches!(it.pieces[0].data, Data::Digest(_)))
    {
        arrivals.give_up();
        return Ok(Vec::new());
    }
    let mut parts = Vec::new();
    for argument @ Argument { pieces, .. } in all {
        if let [piece] = &pieces[..]
            && !matches!(piece.data, Data::Node(id) if cx.model.nodes[id].repeated.is_some())
        {
            cx.eval(&piece.len, user)?;
        }
        match arriving(cx, &pieces[0], user) {
            Some((_, section)) => match arrivals.bounds(cx, &pieces[0], user)? {
                Some(bounds) => parts.push(Part::Arriving(section, bounds)),
                None => arrivals.give_up(),
            },
            None if cx.model.piece_reads(&pieces[0], user).outside => arrivals.give_up(),
            None => parts.push(Part::Known(argument)),
        }
    }
    feed_in_turn(cx, arrivals, one, &parts).map(|()| Vec::new())
}

fn feed_in_turn(cx: Cx, arrivals: &Arrivals, one: &Running, parts: &[Part]) -> Flow {
    let id = one.request.user;
    if let [Part::Arriving(section, bounds)] = parts {
        return arrivals.on_piece(cx, *section, &|cx| {
            digests::feed(cx, &[one], arrivals.arrived(cx, *section, bounds)?, Vec::new())
        });
    }
    let turn = arrivals.keep(cx, id, "turn", Range::up_to(parts.len() as u64), int(0));
    let in_order = arrivals.keep(cx, id, "in_order", Range::BOOL, runs_forward(parts));
    arrivals.orders.borrow_mut().push((id, in_order.value()));
    let is_due = |index: usize| turn.value().at_most(&int(index));
    let catch_up = |cx: Cx, to: usize| {
        parts[..to].iter().enumerate().try_for_each(|(index, part)| match part {
            Part::Known(known) => cx.when(id, &is_due(index), || digests::feed_argument(cx, one, known)),
            Part::Arriving(..) => Ok(()),
        })
    };
    for (index, part) in parts.iter().enumerate() {
        let Part::Arriving(section, bounds) = part else { continue };
        arrivals.on_piece(cx, *section, &|cx| {
            let arrived = arrivals.arrived(cx, *section, bounds)?;
            cx.when(id, &arrived.len.is_not_zero(), || {
                catch_up(cx, index)?;
                cx.emit(id, Action::Set(in_order, in_order.value().and(&is_due(index))))?;
                cx.emit(id, Action::Set(turn, int(index)))?;
                digests::feed(cx, &[one], arrived, Vec::new())
            })
        })?;
    }
    catch_up(cx, parts.len())
}

/// Whether each part of a section starts at or after the end of those before it.
fn runs_forward(parts: &[Part]) -> Expr {
    let (mut reached, mut forward) = (HashMap::new(), Vec::new());
    for part in parts {
        let Part::Arriving(section, [from, to]) = part else { continue };
        let end = reached.entry(*section).or_insert(int(0));
        forward.push(to.at_most(from).or(&end.at_most(from)));
        *end = to.at_most(from).select(end, to);
    }
    Expr::join(&forward, 1, Expr::and)
}
