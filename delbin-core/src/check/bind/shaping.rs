//! `@pad` and `@reverse`, which stand around the data of a checksum, of `@sizeof`, or of an array of bytes.

use super::{Builder, Value};
use crate::diagnostic::{Checked, Code, Reported};
use crate::layout::{Binary, Fault, Range, Scalar};
use crate::model::{Argument, Atom, Content, Data, Flavour, Id, Piece, Quantity, Term};
use crate::syntax::{Attribute, Expr};

const PARTIAL_GROUP: Fault =
    Fault { code: Code::InvalidRange, why: "`@reverse` needs a whole number of groups" };
const NO_MULTIPLE: Fault =
    Fault { code: Code::InvalidArgument, why: "`@pad` fills up to a multiple of 1 or more" };
/// Constants are padded when compiling up to this length.
const MOST: u64 = 1 << 16;

impl<'a> Builder<'_, 'a> {
    fn constant_in(&mut self, expr: &'a Expr, range: Range, what: &str) -> Checked<u64> {
        let file = self.context.scope.file;
        Ok(self.checker.integer_in(file, expr, range, Code::InvalidArgument, what)?.low() as u64)
    }

    /// The size of a `@reverse`'s groups.
    pub(super) fn group(&mut self, call: &'a Attribute) -> Checked<u64> {
        self.check_call(call)?;
        self.constant_in(
            &call.arguments[0],
            Range { low: 1.into(), high: MOST.into() },
            "the size of a group",
        )
    }

    /// The length that a `@pad` makes of `len`, and its byte.
    fn padding(&mut self, call: &'a Attribute, len: &Term) -> Checked<(Term, u8)> {
        let multiple = self.integer(&call.arguments[1])?;
        let byte = self.constant_in(&call.arguments[2], Scalar::BYTE.range(), "the byte")?;
        Ok((self.rounded_up(len, &multiple, NO_MULTIPLE, call.span)?, byte as u8))
    }

    /// Turns a constant around; other bytes only get their length checked. Says whether that is still to do.
    fn reverse(&mut self, piece: &mut Piece, group: u64, call: &Attribute) -> Checked<Option<u64>> {
        let is_whole = piece.len.binary(Binary::Rem, &Term::int(group)).not();
        if is_whole.is(0) {
            refuse!(self, InvalidRange, call.span, PARTIAL_GROUP.why);
        }
        if let Some(bytes) = piece.bytes() {
            *piece = Piece::constant(Vec::from_iter(
                bytes.chunks(group as usize).flat_map(|it| it.iter().rev().copied()),
            ));
            return Ok(None);
        }
        piece.len = is_whole.select(&piece.len, &Term::fail(PARTIAL_GROUP));
        Ok(Some(group))
    }

    /// What a checksum takes for an expression, and the length of all that.
    pub(super) fn arguments(&mut self, expr: &'a Expr) -> Checked<(Vec<Argument>, Term)> {
        let text = self.checker.text(expr.span);
        if let Some(call) = expr.call_of("pad") {
            self.check_call(call)?;
            let (mut all, len) = self.arguments(&call.arguments[0])?;
            let (padded, byte) = self.padding(call, &len)?;
            let filler = Piece::whole(Data::Filler(byte), padded.minus(&len));
            all.push(Argument { text: String::new(), pieces: vec![filler], reversed: None });
            return Ok((all, padded));
        }
        if let Some(call) = expr.call_of("reverse") {
            let group = self.group(call)?;
            let mut piece = self.one_piece(&call.arguments[1])?;
            let (reversed, len) = (self.reverse(&mut piece, group, call)?, piece.len.clone());
            return Ok((vec![Argument { text, pieces: vec![piece], reversed }], len));
        }
        let (pieces, through_array) = self.data(expr)?;
        let nodes = pieces.iter().filter_map(|piece| piece.data.node());
        let len = match through_array {
            true => Term::leaf(Atom::Total(Quantity::Room, nodes.collect())),
            false => pieces.first().ok_or(Reported)?.len.clone(),
        };
        Ok((vec![Argument { text, pieces, reversed: None }], len))
    }

    /// As a value, they take only constants.
    pub(super) fn shaped_constant(&mut self, call: &'a Attribute) -> Checked<Value> {
        let is_pad = &*call.name.text == "pad";
        let mut piece = self.bytes_or_section(&call.arguments[usize::from(!is_pad)])?;
        if let (Some(bytes), true) = (piece.bytes(), is_pad) {
            let (len, byte) = self.padding(call, &piece.len)?;
            if let Some(len) = len.constant().and_then(|it| it.to_u64()).filter(|len| *len <= MOST) {
                return Ok(Value::Bytes(Piece::constant(
                    [bytes, &vec![byte; len as usize - bytes.len()]].concat(),
                )));
            }
        } else if piece.bytes().is_some() {
            let group = self.group(call)?;
            return self.reverse(&mut piece, group, call).map(|_| Value::Bytes(piece));
        }
        let message = format!(
            "`@{}` stands only in a checksum, in `@sizeof`, or as an array's initializer",
            call.name.text
        );
        refuse!(self, TypeMismatch, call.span, message)
    }

    pub(super) fn padded_content(&mut self, id: Id, call: &'a Attribute) -> Checked<Content> {
        let (piece, flavour) = self.bytes_content(id, &call.arguments[0], true)?;
        let (len, byte) = self.padding(call, &piece.len)?;
        let init = &mut self.model.inits[id];
        let flavour = if flavour == Flavour::Placed { flavour } else { Flavour::Whole };
        *(if flavour == Flavour::Placed { &mut init.gap } else { &mut init.rest }) = Some(Term::int(byte));
        init.padded = Some(len);
        Ok(Content::Bytes(piece, flavour))
    }

    pub(super) fn reversed_content(&mut self, id: Id, call: &'a Attribute) -> Checked<Content> {
        let group = self.group(call)?;
        let (mut piece, flavour) = self.bytes_content(id, &call.arguments[1], true)?;
        self.model.inits[id].reversed = self.reverse(&mut piece, group, call)?;
        Ok(Content::Bytes(piece, if flavour == Flavour::Exact { flavour } else { Flavour::Whole }))
    }
}
