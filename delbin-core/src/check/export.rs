//! A checked model as a [`Type`].

use super::Builder;
use super::names::ItemKey;
use crate::diagnostic::Checked;
use crate::layout::{
    Field, Inherited, Item, Kind, Literal, MAX_OWNED, MAX_SIZE, Meaning, Range, Scalar, Shape, Table, Type,
    TypeId,
};
use crate::lower::Unit;
use crate::model::{Argument, Content, Data, Form, Id, Input, Model, Order, Piece, Quantity, ROOT};
use crate::plan;

/// A fixed array of bytes is offered as a constant up to this length.
const MAX_CONSTANT: u64 = 4096;

impl Builder<'_, '_> {
    /// `size` is the range of the whole struct's size. Building is lowered only while there is no error.
    pub fn export(&mut self, key: ItemKey, inherited: Option<Inherited>, size: Range) -> Checked<TypeId> {
        let fields =
            self.model.nodes.ids().filter(|id| self.model.is_field(*id)).map(|id| self.field(id)).collect();
        self.written = Table::default();
        let checker = &mut *self.checker;
        let mut unit = Unit { model: std::mem::take(&mut self.model), ..Unit::default() };
        let owned = is_owned(&unit.model, &checker.types);
        mark_compared(&mut unit.model);
        match plan::schedule(&unit.model, checker.sink, &mut checker.budget) {
            Ok(schedule) if checker.sink.errors == 0 => {
                checker.relied_on.extend(schedule.sources.iter().filter_map(|id| unit.model.inits[*id].span));
                unit.schedule = schedule;
                unit.building = checker.lower(|work| unit.build(work, owned))?;
                checker.lower(|work| unit.find_asked(work, self.parameter_ids.len()))?;
            }
            _ => _ = checker.flawed.insert(key),
        }
        let ty = Type {
            item: checker.described(&checker.item(key).head, key.file),
            inherited,
            fields,
            variables: unit.model.variables.clone(),
            sections: unit.model.sections.clone(),
            owned,
            min_size: size.low.to_u64().unwrap_or(0),
            max_size: size.high.to_u64().filter(|high| *high < MAX_SIZE || size.low == size.high),
        };
        checker.units.push(unit);
        Ok(checker.types.push(ty))
    }

    fn field(&self, id: Id) -> Field {
        let (model, written) = (&self.model, &self.written[id]);
        let (node, rules, init) = (&model.nodes[id], &model.rules[id], &model.inits[id]);
        let unnamed = Item { span: node.span, ..Item::default() };
        let in_bits = model.container(id) != id;
        Field {
            item: written.head.map_or(unnamed, |head| Item {
                module: None,
                ..self.checker.described(head, written.scope.file)
            }),
            path: node.path.clone(),
            parent: node.parent.map(|parent| model.nodes[parent].field),
            // Reading checks an item only as it does any other.
            kind: rules
                .kind
                .filter(|kind| !model.in_item(id) || model.is_own_initializer(id) || *kind == Kind::Padding)
                .unwrap_or(Kind::Free),
            shape: self.shape(id),
            type_text: match (written.ty, &node.form) {
                (Some(ty), _) => self.checker.text(ty.span),
                (None, Form::Scalar { .. }) if id != ROOT => "u8".into(),
                (None, Form::Let) => "let".into(),
                _ => node.path.clone(),
            },
            initializer: init.span.map(|span| {
                if init.default {
                    format!("@default({})", self.checker.text(span))
                } else {
                    self.checker.text(span)
                }
            }),
            constant: constant(model, id),
            offset: if in_bits || id == ROOT { Some(0) } else { model.fact(Quantity::Offset, id) },
            size: model.constant_room(if model.is_stored(id) { model.container(id) } else { id }),
            big: if let Order::Known(big) = inner_order(model, id) { Some(big) } else { None },
            present: model
                .fact(Quantity::Here, id)
                .map(|here| here != 0)
                .or((node.guard.is_none() && node.condition != Some(id)).then_some(true)),
            overlay: rules.overlay,
            is_run: model.is_run(id),
            covers: covers(model, id),
            width: model.scalar(id).and_then(|_| model.fact(Quantity::Size, model.container(id))),
        }
    }

    fn shape(&self, id: Id) -> Shape {
        let model = &self.model;
        let fields = |ids: &[Id]| {
            ids.iter().filter(|id| model.is_field(**id)).map(|id| model.nodes[*id].field).collect()
        };
        match &model.nodes[id].form {
            Form::Scalar { scalar, shift, members } => {
                let own = Scalar { meaning: Meaning::Bits(self.checker.types.end()), ..*scalar };
                Shape::Scalar {
                    scalar: if id == ROOT { own } else { *scalar },
                    shift: *shift,
                    members: fields(members),
                }
            }
            Form::Struct { of, members, .. } => Shape::Struct { of: *of, members: fields(members) },
            Form::Match { arms } => Shape::Match { arms: fields(arms) },
            Form::Array { .. } => Shape::Array {
                listed: fields(&[model.named(id), &model.inits[id].items].concat()),
                element: model.nodes[model.element(id)].field,
                count: model.fact(Quantity::Count, id),
                bytes: model.bytes(id),
            },
            Form::Let => Shape::Let(model.rules[id].result.unwrap_or(Scalar::BOOL)),
            _ => Shape::Struct { of: None, members: Vec::new() },
        }
    }
}

/// Notes the variables for which comparing shows any value but the one that the bytes were built from.
fn mark_compared(model: &mut Model) {
    let users = model.initialized_from();
    for id in model.variables.ids() {
        let is_comparable = |node: &Id| model.is_comparable(*node);
        model.variables[id].compared = model.holders[id].iter().any(is_comparable)
            || users.get(&Input::Variable(id)).is_some_and(|all| all.iter().all(is_comparable));
    }
}

fn inner_order(model: &Model, id: Id) -> Order {
    if let Form::Struct { order, .. } = model.nodes[id].form { order } else { model.nodes[id].order }
}

fn is_owned(model: &Model, types: &Table<TypeId, Type>) -> bool {
    let known = |quantity, id| model.fact(quantity, id).is_some();
    let is_constant = |id: Id| {
        let node = &model.nodes[id];
        let placed = node.repeated == Some(id)
            || model.in_item(id)
            || known(Quantity::Offset, id) && known(Quantity::Room, id);
        let formed = match node.form {
            Form::Match { .. } => false,
            Form::Struct { of, .. } => of.is_none_or(|of| types[of].owned),
            Form::Array { .. } => known(Quantity::Count, id) && known(Quantity::Stride, id),
            _ => model.rules[id].length.is_none(),
        };
        placed && formed && known(Quantity::Size, id) && matches!(inner_order(model, id), Order::Known(_))
    };
    let mut stored = model
        .nodes
        .ids()
        .skip(1)
        .filter(|id| model.is_stored(*id) && model.container(*id) == *id && !model.in_run(*id));
    model.fact(Quantity::Size, ROOT).is_some_and(|size| size <= MAX_OWNED)
        && matches!(inner_order(model, ROOT), Order::Known(_))
        && stored.all(is_constant)
}

fn constant(model: &Model, id: Id) -> Option<Literal> {
    let init = &model.inits[id];
    if model.rules[id].kind != Some(Kind::Fixed) || init.reversed.is_some() {
        return None;
    }
    let Content::Bytes(piece, _) = &init.content else {
        return init.value.as_ref()?.constant().map(Literal::Int);
    };
    let count =
        model.fact(Quantity::Count, id).filter(|count| *count <= MAX_CONSTANT && model.is_bytes(id))?;
    let mut bytes = piece.bytes()?.to_vec();
    bytes.resize(count as usize, init.constant_rest()?);
    Some(Literal::Bytes(bytes))
}

fn covers(model: &Model, id: Id) -> Vec<String> {
    if !model.inits[id].uses.checksum {
        return Vec::new();
    }
    let range = |piece: &Piece| {
        let Data::Node(node) = piece.data else { return None };
        let start = model.fact(Quantity::Start, node)? + piece.start.constant()?.to_u64()?;
        Some(format!(" ({start:#X}..{:#X})", start + piece.len.constant()?.to_u64()?))
    };
    let checksums = model.initializer_reads(id).checksums;
    let arguments = checksums.iter().flat_map(|checksum| &model.checksums[*checksum].arguments);
    arguments
        .filter(|argument| !argument.text.is_empty())
        .map(|Argument { text, pieces, .. }| {
            text.clone() + &if let [only] = &pieces[..] { range(only) } else { None }.unwrap_or_default()
        })
        .collect()
}
