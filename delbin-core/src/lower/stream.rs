//! Checksums over sections that arrive in pieces.

use super::digests::Running;
use super::engine::int;
use super::{Flow, Lowering};
use crate::layout::{Expr, Needs, Operand, Origin, StreamDigest, StreamPart};
use crate::model::{Data, Id, Piece, Quantity, User};

impl<'m> Lowering<'m> {
    /// When sections arrive in pieces, hands a checksum over one to the verifier, and says whether it did.
    pub fn leave_to_stream(&mut self, one: &mut Running<'m>, big: &Expr) -> Flow<bool> {
        let (model, user) = (self.model, User::late(one.request.1));
        let arriving = |pieces: &[Piece]| match pieces {
            [Piece { data: Data::Section(section), .. }] if model.placements(*section, user).is_empty() => {
                Some(*section)
            }
            _ => None,
        };
        if self.streaming.is_none() || one.rest.iter().all(|pieces| arriving(pieces).is_none()) {
            return Ok(false);
        }
        let (mut parts, mut possible) = (Vec::new(), self.blocks.len() == 1 && one.needed.is(1));
        for pieces in std::mem::take(&mut one.rest) {
            let (Some(section), true) = (arriving(pieces), possible) else {
                let steps = if possible {
                    self.isolated(|this| this.feed_argument(one, pieces))?.0
                } else {
                    Vec::new()
                };
                let mut needs = Needs::default();
                needs.steps(&steps);
                possible &= needs.sections.is_empty() && !matches!(pieces[0].data, Data::Digest(_));
                parts.push(StreamPart::Known(steps));
                continue;
            };
            let len = self.eval(&pieces[0].len, user)?;
            if len.is_fallible() {
                self.bind(user.id, len)?;
            }
            let bounds = pieces[0].bounds.as_deref().cloned().unwrap_or_default();
            let mut ahead = |bound: Option<crate::model::Bound>| {
                let Some(bound) = bound else { return Ok(None) };
                let (steps, offset) = self.isolated(|this| this.before_arrival(&bound.offset, user))?;
                possible &= steps.is_empty() && offset.is_some();
                Flow::Ok(offset)
            };
            let [from, to] = bounds;
            parts.push(StreamPart::Section(
                model.section_id(section),
                ahead(from)?.unwrap_or(int(0)),
                ahead(to)?,
            ));
        }
        let (field, algorithm) = (model.nodes[user.id].field, model.checksums[one.request.0].algorithm);
        if let Some(streaming) = &mut self.streaming {
            streaming.impossible |= !possible;
            streaming.digests.push(StreamDigest { id: one.id, field, algorithm, big: big.is(1), parts });
        }
        Ok(true)
    }

    /// A term with each section's size taken from the field that holds it; `None` if one has no such field.
    fn before_arrival(&mut self, term: &crate::model::Term, user: User) -> Flow<Option<Expr>> {
        let (value, sizes) = (self.eval(term, user)?, self.announced_sizes()?);
        let value = value.map(&mut |leaf| {
            let announced =
                sizes.iter().find(|(section, ..)| *leaf == Operand::Len(Origin::Section(*section)));
            announced.map_or_else(|| Expr::leaf(leaf.clone()), |(.., size)| size.clone())
        });
        let mut needs = Needs::default();
        needs.expr(&value);
        Ok(needs.sections.is_empty().then_some(value))
    }

    /// The sections from outside whose size a field holds, each with that field and its value.
    pub fn announced_sizes(&mut self) -> Flow<Vec<(usize, usize, Expr)>> {
        let model = self.model;
        let outside = (0..model.sections.len()).filter(|section| model.placements[*section].is_empty());
        let is_sure =
            |id: &&Id| model.nodes[**id].repeated.is_none() && model.fact(Quantity::Present, **id) == Some(1);
        let fields =
            outside.filter_map(|section| Some((section, *model.size_fields[section].iter().find(is_sure)?)));
        fields
            .map(|(section, id)| Ok((model.section_id(section), model.nodes[id].field, self.value(id)?)))
            .collect()
    }
}
