//! Computing checksums.

use std::collections::VecDeque;

use super::context::{Cx, int};
use super::emitter::{DigestKey, Flow};
use super::{inputs, loops, memos, placed, scalars, shaped, storage, stream};
use crate::diagnostic::Code;
use crate::layout::{Algorithm, Binary, Crc, Fault, Int, Literal, Range};
use crate::model::{Argument, ChecksumId, Data, Id, Piece, Quantity, ROOT, User, encode_units};
use crate::program::{Action, Expr, Holds, Local, Mask, Origin, Scan, Slice};

pub(super) const PARTIAL_WORD: Fault =
    Fault { code: Code::InvalidRange, why: "the CRC's data is not a whole number of words" };

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Request {
    pub checksum: ChecksumId,
    pub user: Id,
    /// Whether the user is a computed field, whose masks then apply.
    pub is_masked: bool,
}

/// A checksum that is being fed.
pub(super) struct Running<'a> {
    pub request: Request,
    pub state: Local,
    /// For a CRC over words: the bytes of a word that it has been fed, and those in a word.
    pub partial: Option<(Local, u8)>,
    /// The arguments that it has yet to be fed.
    pub rest: VecDeque<&'a Argument>,
}

/// Whether a checksum has one value throughout a program.
pub(super) fn is_global(cx: Cx, checksum: ChecksumId, user: Id) -> bool {
    let checksum = &cx.model.checksums[checksum];
    let is_outside = |section| cx.model.placements[section].is_empty() && cx.model.tiles[section].is_empty();
    checksum.is_shared()
        && (inputs::are_callers(cx, User::late(user))
            || checksum.pieces().filter_map(Piece::whole_section).all(is_outside))
}

/// Whether it is computed once, ahead of its users. One that may be absent has its own, unless it is in a loop.
fn is_shared(cx: Cx, Request { checksum, user, .. }: Request) -> bool {
    let is_sure = cx.model.nodes[user].repeated.is_some()
        || cx.peek(Quantity::Present, user).is_some_and(|it| it.is(1));
    is_sure && is_global(cx, checksum, user)
}

fn key(cx: Cx, request: Request) -> DigestKey {
    (
        request.checksum,
        (!is_shared(cx, request)).then_some((request.user, request.is_masked)),
        cx.inputs.are_built(),
    )
}

pub(super) fn result(cx: Cx, checksum: ChecksumId, user: User) -> Flow<Local> {
    let request = Request { checksum, user: user.id, is_masked: cx.computing == Some(user.id) };
    if let Some(result) = storage::checksum(cx, request)? {
        return Ok(result);
    }
    if let Some((first, repeats)) = steady(cx, request)
        && (repeats || cx.out.memos.borrow().contains_key(&first))
    {
        return memoized(cx, first, request);
    }
    match is_shared(cx, request) && cx.out.in_loop() {
        true => cx.in_scope_of(ROOT, || compute(cx, vec![request]))?,
        false => compute(cx, vec![request])?,
    }
    Ok(cx.out.digest(key(cx, request)).expect("it has been computed"))
}

pub(super) fn is_needed(cx: Cx, Request { checksum, user, .. }: Request) -> Flow<Expr> {
    Ok(cx.get(Quantity::Present, user)?.and(&cx.eval(&cx.model.checksums[checksum].when, User::late(user))?))
}

/// The fields that a checksum reads as something else.
pub(super) fn masked_fields<'a>(cx: Cx<'a>, request: Request) -> &'a [Id] {
    let task = cx.schedule.computed.get(&request.user).filter(|_| request.is_masked);
    task.map_or(&[], |task| &cx.schedule.tasks[*task].masked)
}

/// As [`memos::steady_checksum`], if no mask makes it differ from others.
pub(super) fn steady(cx: Cx, request: Request) -> Option<(ChecksumId, bool)> {
    memos::steady_checksum(cx, request.checksum, request.user)
        .filter(|_| masked_fields(cx, request).is_empty())
}

/// Whether a checksum has been computed, and its result.
pub(super) fn memo(cx: Cx, checksum: ChecksumId) -> Flow<(Local, Local)> {
    if let Some(known) = cx.out.memos.borrow().get(&checksum) {
        return Ok(*known);
    }
    let memo = new_result(cx, Request { checksum, user: ROOT, is_masked: false });
    cx.in_scope_of(ROOT, || cx.emit(ROOT, Action::Let(memo, int(0))))?;
    let flag = memos::flag(cx, ROOT)?;
    Ok(*cx.out.memos.borrow_mut().entry(checksum).or_insert((flag, memo)))
}

/// Computes a checksum unless one like it has been.
fn memoized(cx: Cx, first: ChecksumId, request: Request) -> Flow<Local> {
    let (flag, memo) = memo(cx, first)?;
    memos::once(cx, flag, request.user, || together(cx, &[request], &int(1), &[memo])).map(|()| memo)
}

/// Computes checksums at once, into locals that have been defined.
fn together(cx: Cx, group: &[Request], needed: &Expr, results: &[Local]) -> Flow {
    let mut running = group.iter().map(|request| open(cx, *request, needed)).collect::<Flow<Vec<_>>>()?;
    feed_all(cx, &mut running)?;
    running.iter().zip(results).try_for_each(|(one, result)| match result.holds {
        Holds::Hash(_) => close(cx, one, *result).map(drop),
        _ => cx.emit(ROOT, Action::Set(*result, close(cx, one, new_result(cx, one.request))?.value())),
    })
}

/// The same where a provider may hold only one at a time.
fn together_or_in_turn(cx: Cx, group: &[Request], needed: &Expr) -> Flow<Vec<Local>> {
    let (id, results) = (blamed(cx, group[0]), Vec::from_iter(group.iter().map(|it| new_result(cx, *it))));
    results.iter().try_for_each(|result| cx.emit(id, Action::Let(*result, int(0))))?;
    let is_single = cx.scan(id, "is_single", Range::BOOL, Scan::IsSingle)?;
    let in_turn =
        || group.iter().zip(&results).try_for_each(|(one, result)| together(cx, &[*one], needed, &[*result]));
    cx.when(id, &needed.and(&is_single), in_turn)?;
    cx.when(id, &needed.and(&is_single.not()), || together(cx, group, needed, &results)).map(|()| results)
}

/// Computes the checksums where they are needed. Those under one condition read a section once between them.
pub(super) fn compute(cx: Cx, mut requests: Vec<Request>) -> Flow {
    requests.sort_by_key(|request| key(cx, *request));
    requests.dedup_by_key(|request| key(cx, *request));
    let mut groups: Vec<(Expr, Vec<Request>)> = Vec::new();
    for request in requests.into_iter().filter(|request| cx.out.digest(key(cx, *request)).is_none()) {
        let needed = if is_shared(cx, request) { int(1) } else { is_needed(cx, request)? };
        match groups.iter_mut().find(|(condition, _)| *condition == needed) {
            Some((_, group)) => group.push(request),
            None => groups.push((needed, vec![request])),
        }
    }
    for (needed, group) in groups {
        let results = if cx.storage.is_some() && group.len() > 1 {
            together_or_in_turn(cx, &group, &needed)?
        } else {
            cx.when(blamed(cx, group[0]), &needed, || {
                let mut running =
                    group.iter().map(|request| open(cx, *request, &needed)).collect::<Flow<Vec<_>>>()?;
                feed_all(cx, &mut running)?;
                running
                    .iter()
                    .map(|one| close(cx, one, new_result(cx, one.request)))
                    .collect::<Flow<Vec<_>>>()
            })?
        };
        group
            .into_iter()
            .zip(results)
            .for_each(|(request, result)| cx.out.keep_digest(key(cx, request), result));
    }
    Ok(())
}

/// The node that a checksum's errors name; outside its loops, that is the outermost array.
fn blamed(cx: Cx, request: Request) -> Id {
    cx.model.ancestry(request.user).find(|id| cx.out.is_open(cx.model.nodes[*id].repeated)).unwrap_or(ROOT)
}

pub(super) fn open<'a>(cx: Cx<'a>, request: Request, needed: &Expr) -> Flow<Running<'a>> {
    let (checksum, id) = (&cx.model.checksums[request.checksum], blamed(cx, request));
    let word =
        if let Algorithm::Crc(Crc { word: word @ 2.., .. }) = checksum.algorithm { Some(word) } else { None };
    let mut one = Running {
        request,
        state: cx.local(id, "state", Holds::Running(checksum.algorithm)),
        partial: word.map(|word| (cx.local(id, "partial", Holds::Number(Range::up_to(7))), word)),
        rest: checksum.arguments.iter().collect(),
    };
    // A provider may hold only one, so a digest inside it comes first.
    for piece in checksum.pieces().filter(|it| cx.storage.is_some() && matches!(it.data, Data::Digest(_))) {
        Cx { computing: Some(request.user).filter(|_| request.is_masked), ..cx }
            .slice_anyway(piece, User::late(request.user))?;
    }
    let big = cx.eval_anyway(&checksum.big, User::late(request.user))?;
    let opening =
        [Action::Open(one.state, big)].into_iter().chain(one.partial.map(|(it, _)| Action::Let(it, int(0))));
    let opening = opening.map(|action| cx.step(id, action)).collect();
    cx.out.append(stream::take_over(cx, &mut one, opening, needed)?);
    Ok(one)
}

pub(super) fn new_result(cx: Cx, request: Request) -> Local {
    let holds = match cx.model.checksums[request.checksum].algorithm {
        Algorithm::Hash(hash) => Holds::Hash(hash.size()),
        other => Holds::Number(other.range().expect("it is a number")),
    };
    cx.local(blamed(cx, request), "computed", holds)
}

fn close(cx: Cx, one: &Running, result: Local) -> Flow<Local> {
    let id = blamed(cx, one.request);
    one.partial.map(|(partial, _)| cx.fail_unless(id, partial.value().not(), PARTIAL_WORD)).transpose()?;
    cx.emit(id, Action::Close(one.state, result)).map(|()| result)
}

pub(super) fn feed(cx: Cx, fed: &[&Running], slice: Slice, masks: Vec<Mask>) -> Flow {
    let id = blamed(cx, fed[0].request);
    for (partial, word) in fed.iter().filter_map(|one| one.partial) {
        cx.emit(id, Action::Set(partial, partial.value().plus(&slice.len).binary(Binary::Rem, &int(word))))?;
    }
    let states = fed.iter().map(|one| one.state).collect();
    match cx.storage {
        _ if slice.len.is(0) => Ok(()),
        Some(storage) if slice.origin == Origin::Own => {
            storage.feed(cx, id, fed[0].request, states, slice, masks)
        }
        _ => cx.emit(id, Action::Feed(states, slice, masks)),
    }
}

/// Feeds each checksum its arguments in order, and a section to all that are waiting for it at once.
fn feed_all(cx: Cx, running: &mut [Running]) -> Flow {
    loop {
        for one in running.iter_mut() {
            let is_apart =
                |it: &&Argument| it.reversed.is_some() || !matches!(it.pieces[0].data, Data::Section(_));
            while let Some(argument) = one.rest.front().copied().filter(is_apart) {
                one.rest.pop_front();
                feed_argument(cx, one, argument)?;
            }
        }
        let Some(next) = running.iter().find_map(|one| one.rest.front().map(|it| &it.pieces)) else {
            return Ok(());
        };
        let mut feeds: Vec<(Vec<_>, Vec<&Running>)> = Vec::new();
        for one in running.iter_mut().filter(|one| one.rest.front().is_some_and(|it| it.pieces == *next)) {
            one.rest.pop_front();
            // Bounds that take steps would differ in their locals, so the first user's stand for all that see it alike.
            let user = User::late(one.request.user);
            let is_alike = |other: &Running| sees_alike(cx, &next[0], user, User::late(other.request.user));
            match feeds.iter_mut().find(|(_, fed)| is_alike(fed[0])) {
                Some((_, fed)) => fed.push(one),
                None => feeds.push((masked(cx, one.request, &next[0])?, vec![one])),
            }
        }
        for (parts, fed) in feeds {
            parts.into_iter().try_for_each(|(slice, masks)| feed(cx, &fed, slice, masks))?;
        }
    }
}

/// Whether two users find the same bytes of a section, and no computed field among them.
fn sees_alike(cx: Cx, piece: &Piece, a: User, b: User) -> bool {
    let view = |user| (inputs::are_callers(cx, user), cx.model.piece_reads(piece, user).nodes);
    let has_records = |id: &Id| cx.model.placed(*id).is_some() && !cx.model.is_bytes(*id);
    view(a) == view(b) && (view(a).0 || !view(a).1.iter().any(has_records))
}

pub(super) fn feed_argument(cx: Cx, one: &Running, Argument { pieces, reversed, .. }: &Argument) -> Flow {
    let id = blamed(cx, one.request);
    let feed = |piece: &Piece| {
        if let Data::Filler(byte) = piece.data {
            let len = cx.bind(id, "padding", cx.eval_anyway(&piece.len, User::late(one.request.user))?)?;
            return shaped::filler(cx, id, byte, &len, &|slice| feed(cx, &[one], slice, Vec::new()));
        }
        match (masked(cx, one.request, piece)?, reversed) {
            (parts, None) => parts.into_iter().try_for_each(|(slice, masks)| feed(cx, &[one], slice, masks)),
            (parts, Some(group)) if parts.len() == 1 => {
                shaped::reversed(cx, id, &parts[0].0, *group, &|_, byte| {
                    feed(cx, &[one], byte, parts[0].1.clone())
                })
            }
            _ => Err(cx.error(
                Code::InvalidArgument,
                id,
                "a section that is placed in slices cannot be reversed",
            )),
        }
    };
    let nodes: Vec<Id> =
        pieces.iter().filter_map(|it| if let Data::Node(id) = it.data { Some(id) } else { None }).collect();
    if nodes.is_empty() {
        return pieces.iter().try_for_each(feed);
    }
    loops::each(cx, &nodes, &|id| match cx.get(Quantity::Present, id)? {
        present if present.is(0) => Ok(()),
        present => cx.when(id, &present, || feed(&pieces[nodes.partition_point(|node| *node < id)])),
    })
}

/// The bytes of a piece, each part with its masks.
fn masked(cx: Cx, request: Request, piece: &Piece) -> Flow<Vec<(Slice, Vec<Mask>)>> {
    let model = cx.model;
    let computing = Some(request.user).filter(|_| request.is_masked);
    let spans = placed::spans(Cx { computing, ..cx }, piece, User::late(request.user))?;
    let mut masks = Vec::new();
    for id in masked_fields(cx, request).iter().copied().filter(|_| spans[0].1.origin == Origin::Own) {
        let placeholder = model.rules[id].placeholder.as_ref().filter(|_| id == request.user);
        let is_apart = matches!(piece.data, Data::Node(base) if !model.subtree(base).contains(&id) && !model.in_overlay(base));
        // Building leaves zeros in a field until it is sealed.
        let is_zero = cx.inputs.are_built()
            && cx.schedule.is_sealed(model, id)
            && model.container(id) == id
            && !model.is_foreign(id);
        if !is_apart && (placeholder.is_some() || !is_zero) {
            add_masks(cx, id, placeholder, &mut masks)?;
        }
    }
    cx.spend(request.user, 4 * masks.len())?;
    Ok(spans.into_iter().map(|(_, slice)| (slice, masks.clone())).collect())
}

pub(super) fn add_masks(cx: Cx, id: Id, placeholder: Option<&Literal>, masks: &mut Vec<Mask>) -> Flow {
    let whole = cx.model.container(id);
    let present = cx.get(Quantity::Present, id)?;
    let (start, size) = (cx.get(Quantity::Start, whole)?, cx.get(Quantity::Size, whole)?);
    let mask = |applies: &Expr, keep, put| Mask {
        start: start.clone(),
        len: present.and(applies).select(&size, &int(0)),
        keep,
        put,
    };
    let shift = cx.model.shift(id);
    let is_number = matches!(placeholder, Some(Literal::Int(_))) || shift.is_some();
    let Some(scalar) = cx.model.scalar(id).filter(|_| is_number) else {
        let put = match placeholder {
            Some(Literal::Bytes(bytes)) => bytes.clone(),
            Some(Literal::Int(byte)) => vec![byte.low() as u8; 64],
            None => Vec::new(),
        };
        masks.push(mask(&int(1), Vec::new(), put));
        return Ok(());
    };
    let value = if let Some(Literal::Int(value)) = placeholder {
        scalar.encode(&int(*value)).range().low
    } else {
        Int::ZERO
    };
    let [keep, put] = [(Int::MAX, Int::ZERO), (Int::ZERO, value)]
        .map(|(all, own)| all.with_bits(shift.unwrap_or(0), scalar.bits, own));
    let big = scalars::big(cx, whole)?;
    for (order, applies) in
        [(false, big.not()), (true, big)].into_iter().filter(|(_, applies)| !applies.is(0))
    {
        let bytes = |value: Int| encode_units(&[value], size.range().high.low() as usize, order).collect();
        masks.push(mask(&applies, bytes(keep), bytes(put)));
    }
    Ok(())
}
