//! Making and verifying signatures.

use super::bounds::SIZES;
use super::context::{Cx, int, invalid, stop};
use super::emitter::{Elastic, Flow};
use super::{digests, memos, placed, places, scalars};
use crate::diagnostic::Code;
use crate::layout::{KeyForm, Range, Scheme, VariableId};
use crate::model::{Data, Id, Piece, ROOT, Signature, User};
use crate::plan::{Duty, TaskId};
use crate::program::{
    Action, Check, Evidence, Expr, Holds, Local, Operand, Origin, Scan, Signing, Slice, Slot, Step,
};

pub(super) fn scheme(key: VariableId) -> Expr {
    Expr::leaf(Operand::Scheme(key))
}

pub(super) fn by_scheme(cx: Cx, key: VariableId, number: impl Fn(Scheme) -> Expr) -> Expr {
    let schemes = &cx.model.variables[key].schemes;
    schemes[1..].iter().fold(number(schemes[0]), |other, it| {
        scheme(key).equals(&int(*it as u8)).select(&number(*it), &other)
    })
}

fn room(cx: Cx, id: Id, role: &'static str, key: VariableId, len: impl Fn(Scheme) -> usize) -> Local {
    let most = cx.model.variables[key].schemes.iter().copied().map(len).max();
    cx.local(id, role, Holds::Hash(most.expect("a key has a scheme") as u64))
}

/// Refuses a key of a scheme that the layout does not name.
pub(super) fn check_scheme(cx: Cx, key: VariableId) -> Check {
    let variable = &cx.model.variables[key];
    let tests = Vec::from_iter(variable.schemes.iter().map(|it| scheme(key).equals(&int(*it as u8))));
    let names = Vec::from_iter(variable.schemes.iter().map(|it| it.name())).join(" or ");
    stop(
        Expr::join(&tests, 0, Expr::or),
        Code::WrongKey,
        &format!("the key `{}` must be {names}", variable.item.name),
    )
}

pub(super) fn public_key(cx: Cx, id: Id, key: VariableId, form: KeyForm) -> Flow<Origin> {
    let local = room(cx, id, "public_key", key, |it| it.key_len(form));
    cx.emit(id, Action::PublicKey(local, key, form)).map(|()| Origin::Hash(local.into()))
}

fn verified(cx: Cx, key: VariableId) -> Flow<Local> {
    let known = cx.out.verified.borrow().get(&key).copied();
    let flag = known
        .map_or_else(|| cx.in_scope_of(ROOT, || cx.define(ROOT, "is_signed", Range::BOOL, int(0))), Ok)?;
    Ok(*cx.out.verified.borrow_mut().entry(key).or_insert(flag))
}

fn key_of(cx: Cx, task: TaskId) -> Option<VariableId> {
    let task = &cx.schedule.tasks[task];
    cx.model.inits[task.id].signature.as_ref().filter(|_| task.duty == Duty::Compute).map(|it| it.key)
}

/// Whether a task is a signature of a key that has one which needs the caller's sections.
pub(super) fn waits_for_caller(cx: Cx, task: TaskId) -> bool {
    let mut others = cx.schedule.tasks.entries().filter(|(_, it)| it.reads.needs_caller());
    key_of(cx, task).is_some_and(|key| others.any(|(other, _)| key_of(cx, other) == Some(key)))
}

/// After the tasks: refuses an image that has left out all the signatures of a key. `is_whole` says that the
/// tasks are not just those that a change has touched.
pub(super) fn check_signed(cx: Cx, chosen: &[TaskId], is_whole: bool) -> Flow {
    for (key, variable) in cx.model.variables.entries().filter(|(_, it)| it.signs) {
        let own = Vec::from_iter(cx.schedule.tasks.ids().filter(|task| key_of(cx, *task) == Some(key)));
        if own.iter().all(|task| chosen.contains(task)) && (is_whole || !own.is_empty()) {
            let why = format!("it has no signature of the key `{}`", variable.item.name);
            cx.check_anyway(ROOT, invalid(verified(cx, key)?.value(), Code::NoSignature, &why))?;
        }
    }
    Ok(())
}

/// Verifies a signature, or with `writes` makes it.
pub(super) fn run(cx: Cx, id: Id, signature: &Signature, writes: bool) -> Flow {
    let (user, &Signature { key, is_der, reversed, .. }) = (User::late(id), signature);
    let stored = places::content(cx, id)?;
    let with_message = |pieces: &[Piece]| {
        let may_be_digest = matches!(pieces, [only] if cx.model.hash_of(only).is_some() || matches!(only.data, Data::Variable(_)));
        let is_pure = by_scheme(cx, key, |it| int(may_be_digest || it == Scheme::Ed25519));
        cx.check_anyway(
            id,
            stop(is_pure, Code::WrongKey, "it signs data that is no digest, as only Ed25519 can"),
        )?;
        let is_whole = by_scheme(cx, key, |it| int((it.signature_len() as u64).is_multiple_of(reversed)));
        let why = "a signature of this key is no whole number of the groups that are reversed";
        cx.check_anyway(id, stop(is_whole, Code::WrongKey, why))?;
        let spans = pieces.iter().map(|piece| placed::spans(cx, piece, user)).collect::<Flow<Vec<_>>>()?;
        let signing = Signing {
            key,
            is_der,
            reversed,
            message: spans.into_iter().flatten().map(|(_, it)| it).collect(),
        };
        if let ([Piece { data: Data::Variable(_), .. }], [given]) = (pieces, &signing.message[..]) {
            // ECDSA would leave the rest unsigned.
            let fits = |it: Scheme| {
                if it == Scheme::Ed25519 { int(1) } else { given.len.at_most(&int(it.signature_len() / 2)) }
            };
            let why = "the value is longer than a digest for this key: sign its hash";
            cx.check_anyway(id, stop(by_scheme(cx, key, fits), Code::TooLong, why))?;
        }
        let is_valid =
            if writes && !cx.changing { int(0) } else { verifies(cx, id, &signing, stored.clone())? };
        if writes {
            // One that still holds is kept, so that sealing an unchanged image needs no signer.
            cx.when(id, &is_valid.not(), || store(cx, id, &signing, &stored))?;
        } else {
            let why = format!(
                "it is not a signature of these bytes by the key `{}`",
                cx.model.variables[key].item.name
            );
            cx.check_anyway(id, invalid(is_valid, Code::WrongSignature, &why))?;
        }
        cx.emit(id, Action::Set(verified(cx, key)?, int(1)))
    };
    cx.if_present(id, || {
        cx.when(id, &cx.eval_anyway(&signature.applies, user)?, || {
            let conditions =
                signature.messages.iter().map(|(it, _)| cx.bind(id, "is_chosen", cx.eval_anyway(it, user)?));
            let conditions = conditions.collect::<Flow<Vec<_>>>()?;
            let mut chosen = signature.messages.iter().zip(conditions).filter(|(_, holds)| !holds.is(0));
            chosen.try_for_each(|((_, pieces), holds)| cx.when(id, &holds, || with_message(pieces)))
        })
    })
}

fn verifies(cx: Cx, id: Id, signing: &Signing, stored: Slice) -> Flow<Expr> {
    cx.scan(id, "is_valid", Range::BOOL, Scan::Verifies(signing.clone().into(), stored))
}

fn store(cx: Cx, id: Id, signing: &Signing, to: &Slice) -> Flow {
    let (key, is_der) = (signing.key, signing.is_der);
    let elastic = cx.out.elastic.borrow().get(&key).copied().filter(|_| cx.model.elastic_key(id).is_some());
    let bytes =
        elastic.map_or_else(|| room(cx, id, "signature", key, |it| it.stored_len(is_der)), |it| it.bytes);
    let sign = || cx.emit(id, Action::Sign(bytes, signing.clone().into()));
    elastic.map_or_else(sign, |it| memos::once(cx, it.is_made, id, sign))?;
    let Holds::Hash(most) = bytes.holds else { unreachable!("it holds bytes") };
    let all = Slice::whole(Origin::Hash(bytes.into())).first(&int(most));
    let is_missing = cx.is_filled(id, all.clone(), int(0))?;
    cx.check_anyway(id, stop(is_missing.not(), Code::SignerFailed, "the signer gave no signature"))?;
    let why = "the public key refuses the signature that the signer gave";
    cx.check_anyway(id, stop(verifies(cx, id, signing, all.clone())?, Code::SignerFailed, why))?;
    let len = cx.bind(id, "len", stored_len(cx, id, key, bytes, is_der)?)?;
    let why = match cx.changing && is_der {
        true => "the new signature is longer than the old one; build the image again",
        false => "the signature is longer than the field",
    };
    cx.check_anyway(
        id,
        stop(len.at_most(&to.len), Code::TooLong, why).with(Evidence::Sizes(to.len.clone(), len.clone())),
    )?;
    cx.emit(id, Action::Fill(cx.bind_slice(id, to.after(&len.least(&to.len)))?, int(0)))?;
    cx.emit(id, Action::Copy(to.start.clone(), all.first(&len)))?;
    scalars::forget(cx, id)
}

fn stored_len(cx: Cx, id: Id, key: VariableId, bytes: Local, is_der: bool) -> Flow<Expr> {
    let second = Slot { start: int(1), width: int(1), big: int(0), signed: false };
    let inside = scalars::read(cx, id, "der_len", Origin::Hash(bytes.into()), second)?;
    Ok(by_scheme(cx, key, |it| {
        if is_der && it.is_ecdsa() { inside.plus(&int(2)) } else { int(it.signature_len()) }
    }))
}

/// Ahead of building: defines what lasts from laying out with the longest signatures to finishing with the real
/// ones. The digests that they sign are among that, since planning has shown that those do not change.
pub(super) fn prepare(cx: Cx) -> Flow {
    for (id, key) in cx.model.shape().filter_map(|id| Some((id, cx.model.elastic_key(id)?))) {
        let messages = cx.model.inits[id].signature.iter().flat_map(|it| &it.messages);
        for piece in messages.flat_map(|(_, pieces)| pieces) {
            let Data::Digest(checksum) = piece.data else { continue };
            memos::steady_checksum(cx, checksum, id)
                .map(|(first, _)| digests::memo(cx, first))
                .transpose()?;
        }
        if !cx.out.elastic.borrow().contains_key(&key) {
            let bytes = room(cx, ROOT, "signature", key, |it| it.stored_len(true));
            cx.emit(ROOT, Action::Let(bytes, int(0)))?;
            let len = cx.define(
                ROOT,
                "signature_len",
                Range::up_to(1024),
                by_scheme(cx, key, |it| int(it.stored_len(true))),
            )?;
            let elastic = Elastic { is_made: memos::flag(cx, ROOT)?, bytes, len };
            cx.out.elastic.borrow_mut().insert(key, elastic);
        }
    }
    Ok(())
}

/// Building that runs again if a signature has turned out shorter. It gives the size.
pub(super) fn in_passes(
    cx: Cx,
    ahead: Vec<Step>,
    measuring: Vec<Step>,
    size: &Expr,
    building: Vec<Step>,
) -> Flow<(Vec<Step>, Expr)> {
    cx.out.append(ahead);
    let [pass, total] = ["pass", "size"].map(|role| cx.define(ROOT, role, SIZES, int(0)));
    let (pass, total) = (pass?, total?);
    let (round, ()) = cx.out.capture(|| {
        cx.out.append(measuring);
        let fits = size.at_most(&Slice::whole(Origin::Own).len);
        cx.check_anyway(ROOT, stop(fits, Code::TooLong, "it grows when its signature is shorter"))?;
        cx.emit(ROOT, Action::Set(total, size.clone()))?;
        cx.emit(ROOT, Action::Shrink(size.clone()))?;
        cx.out.append(building);
        let mut changes = Vec::new();
        for (key, Elastic { is_made, bytes, len }) in cx.out.elastic.take() {
            let real = cx.bind(
                ROOT,
                "len",
                is_made.value().select(&stored_len(cx, ROOT, key, bytes, true)?, &len.value()),
            )?;
            changes.push(cx.define(ROOT, "differs", Range::BOOL, real.equals(&len.value()).not())?.value());
            cx.emit(ROOT, Action::Set(len, real))?;
        }
        cx.emit(ROOT, Action::BreakUnless(Expr::join(&changes, 0, Expr::or)))
    })?;
    cx.emit(ROOT, Action::Loop(pass, round.steps))?;
    Ok((cx.out.take_steps(), total.value()))
}
