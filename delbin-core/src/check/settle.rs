//! Folds the places that are constant into initializers, and reports what is then known to be wrong.

use super::Builder;
use crate::diagnostic::Diagnostic;
use crate::layout::{Int, Literal, Meaning, Scalar};
use crate::model::{Atom, Content, Data, Flavour, Form, Id, Piece, Quantity, Term, Uses};
use crate::source::Span;

impl Builder<'_, '_> {
    pub fn settle(&mut self) {
        for index in self.model.checksums.ids() {
            let mut arguments = std::mem::take(&mut self.model.checksums[index].arguments);
            let (span, when) =
                (self.model.checksums[index].span, self.model.folded(&self.model.checksums[index].when));
            for piece in arguments.iter_mut().flat_map(|argument| &mut argument.pieces) {
                self.settle_piece(piece, span, when.is(1));
            }
            self.model.checksums[index].arguments = arguments;
        }
        for id in self.model.nodes.ids() {
            if self.model.fact(Quantity::Present, id) != Some(0) || self.model.in_item(id) {
                self.settle_value(id);
                self.settle_content(id);
                self.settle_requirements(id);
            }
        }
        self.model.tiles = self.model.sections.ids().map(|section| self.model.tiling(section)).collect();
    }

    fn settled(&mut self, term: &Term, span: Span) -> Term {
        let term = self.model.folded(term);
        if let Some(fault) = term.fault() {
            self.report(Diagnostic::new(fault.code, span, fault.why));
        }
        let mut outside = None;
        term.leaves(&mut |atom| {
            let Atom::Item(_, _, indices) = atom else { return };
            for (element, index) in indices.iter() {
                let count = self.model.fact(Quantity::Count, self.model.parent(*element));
                let known = index.constant().zip(count);
                outside = outside
                    .or(known.filter(|(index, count)| index.is_negative() || *index >= (*count).into()));
            }
        });
        if let Some((index, count)) = outside {
            report!(self, InvalidRange, span, "the index is {index}, and the array has {count} elements");
        }
        term
    }

    fn settle_piece(&mut self, piece: &mut Piece, span: Span, needed: bool) {
        for bound in piece.bounds.iter_mut().flat_map(|bounds| bounds.iter_mut().flatten()) {
            bound.offset = self.model.folded(&bound.offset);
        }
        (piece.start, piece.len) = (self.model.folded(&piece.start), self.model.folded(&piece.len));
        if let Some(fault) = piece.len.fault().filter(|_| needed) {
            let shown = |index: usize| {
                let bound =
                    piece.bounds.as_ref().and_then(|bounds| bounds[index].as_ref()?.offset.constant());
                bound.map_or(String::new(), |offset| offset.to_string())
            };
            let size = piece.data.node().and_then(|id| self.model.constant_room(id));
            let size = size.map_or(String::new(), |size| format!(" of {size} bytes"));
            self.report(Diagnostic::new(
                fault.code,
                span,
                format!("{}: it is {}..{}{size}", fault.why, shown(0), shown(1)),
            ));
        }
    }

    /// A constant as its field holds it, with a warning if that is another number.
    pub fn cut_constant(&mut self, value: Int, scalar: Scalar, uses: Uses, span: Span) -> Int {
        let (range, accepted) = (scalar.range(), uses.accepted(scalar, true));
        let cut = scalar.cut(&Term::int(value)).constant().unwrap_or_default();
        let holds = format!("the field holds {} to {}", range.low, range.high);
        match accepted.contains(value) {
            true => {}
            false if uses.variable || matches!(scalar.meaning, Meaning::Coded(_) | Meaning::Enum(_)) => {
                _ = report!(self, Overflow, span, "{value} does not fit: {holds}")
            }
            false => _ = report!(self, ValueCut, span, "{value} is cut to {cut}: {holds}"),
        }
        cut
    }

    fn settle_value(&mut self, id: Id) {
        let init = &self.model.inits[id];
        let (Some(value), Some(span), uses) = (init.value.clone(), init.span, init.uses) else {
            return;
        };
        let mut value = self.settled(&value, span);
        let sized = self.model.rules[id].length.is_none();
        if let (Some(constant), Some(scalar), true) = (value.constant(), self.model.scalar(id), sized) {
            let cut = self.cut_constant(constant, scalar, uses, span);
            if self.model.rules[id]
                .allowed
                .as_ref()
                .is_some_and(|allowed| !allowed.iter().any(|range| range.contains(cut)))
            {
                report!(self, TypeMismatch, span, "the enum is closed, and has no name for {cut}");
            }
            value = Term::int(cut);
        }
        self.model.inits[id].value = Some(value);
    }

    fn settle_content(&mut self, id: Id) {
        let (Form::Array { .. }, Some(span)) = (&self.model.nodes[id].form, self.model.inits[id].span) else {
            return;
        };
        let mut content = std::mem::take(&mut self.model.inits[id].content);
        let (stride, mut flavour) =
            (self.model.fact(Quantity::Stride, id).unwrap_or(1).max(1), Flavour::List);
        let given = match &mut content {
            Content::Listed => {
                self.model.inits[id].items.is_empty().then_some(self.model.named(id).len() as u64)
            }

            Content::Repeated(count) => {
                *count = count.as_ref().map(|count| self.settled(count, span));
                count.as_ref().and_then(|count| count.constant()?.to_u64())
            }
            Content::Uuid(..) => {
                flavour = Flavour::Exact;
                Some(16)
            }
            Content::Bytes(piece, written) => {
                self.settle_piece(piece, span, true);
                flavour = *written;
                piece.len.constant().and_then(Int::to_u64).map(|len| len.div_ceil(stride))
            }
        };
        if let (Some(given), Some(count)) = (given, self.model.fact(Quantity::Count, id)) {
            let computed = matches!(&content, Content::Bytes(Piece { data: Data::Node(_), .. }, _));
            self.compare_lengths(given, count, flavour, computed || self.model.inits[id].uses.variable, span);
        }
        if let (Some(Literal::Bytes(bytes)), Some(count)) =
            (&self.model.rules[id].placeholder, self.model.fact(Quantity::Count, id))
            && bytes.len() as u64 > count
        {
            let message = format!("its placeholder has {} bytes, and its array has {count}", bytes.len());
            report!(self, StringCut, self.model.nodes[id].span, message);
        }
        self.model.inits[id].content = content;
    }

    fn compare_lengths(&mut self, given: u64, count: u64, flavour: Flavour, never_cut: bool, span: Span) {
        let units = if flavour == Flavour::List { "elements" } else { "bytes" };
        let message = format!("this has {given} {units}, and its array has {count}");
        match flavour {
            Flavour::Exact if given != count => {
                let shorten = if given > count {
                    format!(", or shorten this with `[..{count}]`")
                } else {
                    String::new()
                };
                report!(self, WrongArraySize, span, message, "make the array `[u8; {given}]`{shorten}")
            }
            _ if given <= count => return,
            _ if never_cut || matches!(flavour, Flavour::Placed | Flavour::Whole) => {
                report!(self, TooLong, span, message)
            }
            Flavour::List => report!(self, ValueCut, span, "{message}: the rest is cut"),
            _ => report!(self, StringCut, span, "{message}: the rest is cut"),
        };
    }

    fn settle_requirements(&mut self, id: Id) {
        let mut requirements = std::mem::take(&mut self.model.rules[id].requirements);
        for requirement in &mut requirements {
            let mut measured = Vec::new();
            for side in requirement.holds.compared().into_iter().filter(|_| requirement.compares) {
                measured.extend(self.model.folded(side).constant().map(|value| value.to_string()));
            }
            requirement.holds = self.settled(&requirement.holds, requirement.span);
            if requirement.holds.is(0)
                && !requirement.warns
                && self.model.fact(Quantity::Present, id) == Some(1)
            {
                let found = if measured.is_empty() {
                    String::new()
                } else {
                    format!(" (found {})", measured.join(" and "))
                };
                let message = format!("this requirement never holds: {}{found}", requirement.why);
                report!(self, RequirementFalse, requirement.span, message);
            }
        }

        self.model.rules[id].requirements = requirements;
    }
}
