//! A checked model as a [`Type`].

use super::Builder;
use super::names::ItemKey;
use crate::diagnostic::Checked;
use crate::layout::{
    Accessors, Field, Inherited, Item, Kind, Literal, MAX_OWNED, MAX_SIZE, Meaning, Program, Programs, Range,
    Scalar, Shape, Type,
};
use crate::lower;
use crate::model::{Content, Data, Form, Id, Model, Order, Piece, Quantity, ROOT};

/// A fixed array of bytes is offered as a constant up to this length.
const MAX_CONSTANT: u64 = 4096;

impl Builder<'_, '_> {
    /// `size` is the range of the whole struct's size. Programs are made only while there is no error.
    pub fn export(&mut self, key: ItemKey, inherited: Option<Inherited>, size: Range) -> Checked<Type> {
        let (model, checker) = (&mut self.model, &mut *self.checker);
        for (id, compared) in lower::compared_variables(model).into_iter().enumerate() {
            model.variables[id].compared = compared;
        }
        let owned = is_owned(model, &checker.types);
        let schedule = lower::Schedule::new(model, checker.sink, &mut checker.budget);
        let (mut programs, mut accessors) = Default::default();
        match &schedule {
            Ok(schedule) if checker.sink.errors == 0 => {
                let mut lower = |model: &Model| {
                    lower::Job {
                        model,
                        schedule,
                        types: &checker.types,
                        enums: &checker.enums,
                        owned,
                        target: checker.target,
                    }
                    .run(checker.sink, &mut checker.budget)
                };
                (programs, accessors) = lower(model)?;
                if drop_unasked(model, &programs, &accessors, self.parameter_ids.len()) {
                    (programs, accessors) = lower(model)?;
                }
                checker
                    .relied_on
                    .extend(schedule.sources.iter().filter_map(|id| model.rules[*id].initializer));
            }
            _ => _ = checker.flawed.insert(key),
        }
        let model = &self.model;
        let settable = |id| schedule.as_ref().is_ok_and(|schedule| schedule.is_settable(model, id));
        let fields =
            (0..model.nodes.len()).filter(|id| model.is_field(*id)).map(|id| self.field(id, settable(id)));
        Ok(Type {
            item: self.checker.described(&self.checker.item(key).head, key.file),
            inherited,
            fields: fields.collect(),
            variables: asked(&model.variables, &model.unasked_variables),
            sections: asked(&model.sections, &model.unasked_sections),
            owned,
            min_size: size.low.to_u64().unwrap_or(0),
            max_size: size.high.to_u64().filter(|high| *high < MAX_SIZE || size.low == size.high),
            programs,
            accessors,
        })
    }

    fn field(&self, id: Id, settable: bool) -> Field {
        let (model, written) = (&self.model, &self.written[id]);
        let (node, rules) = (&model.nodes[id], &model.rules[id]);
        let unnamed = Item { span: node.span, ..Item::default() };
        let in_bits = model.container(id) != id;
        Field {
            item: written.head.map_or(unnamed, |head| Item {
                module: None,
                ..self.checker.described(head, written.scope.file)
            }),
            path: node.path.clone(),
            parent: node.parent.map(|parent| model.nodes[parent].field),
            // Reading checks an optional element only as it does any other.
            kind: rules
                .kind
                .filter(|kind| !node.build_only || rules.has_twin || *kind == Kind::Padding)
                .unwrap_or(Kind::Free),
            shape: self.shape(id),
            type_text: match (written.ty, &node.form) {
                (Some(ty), _) => self.checker.text(ty.span),
                (None, Form::Scalar { .. }) if id != ROOT => "u8".into(),
                (None, Form::Let) => "let".into(),
                _ => node.path.clone(),
            },
            initializer: rules.initializer.map(|span| {
                if rules.default {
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
            covers: covers(model, id),
            settable,
        }
    }

    fn shape(&self, id: Id) -> Shape {
        let model = &self.model;
        let fields = |ids: &[Id]| {
            ids.iter().filter(|id| model.is_field(**id)).map(|id| model.nodes[*id].field).collect()
        };
        match &model.nodes[id].form {
            Form::Scalar { scalar, shift, members } => {
                let own = Scalar { meaning: Meaning::Bits(self.checker.types.len()), ..*scalar };
                Shape::Scalar {
                    scalar: if id == ROOT { own } else { *scalar },
                    shift: *shift,
                    members: fields(members),
                }
            }
            Form::Struct { of, members, .. } => Shape::Struct { of: *of, members: fields(members) },
            Form::Match { arms } => Shape::Match { arms: fields(arms) },
            Form::Array { .. } => Shape::Array {
                listed: fields(model.listed(id)),
                element: model.nodes[model.element(id)].field,
                count: model.fact(Quantity::Count, id),
                bytes: model.bytes(id),
            },
            Form::Let => Shape::Let(model.rules[id].result.unwrap_or(Scalar::BOOL)),
            _ => Shape::Struct { of: None, members: Vec::new() },
        }
    }
}

/// Records that come from a section need none of the inputs that building one would. Notes those inputs,
/// and says whether there are any.
fn drop_unasked(model: &mut Model, programs: &Programs, accessors: &Accessors, parameters: usize) -> bool {
    if (0..model.nodes.len()).all(|id| model.placed(id).is_none() || model.is_bytes(id)) {
        return false;
    }
    let all = [&programs.build, &programs.check, &programs.check_sections, &programs.seal, &programs.visit];
    let (mut variables, mut sections) = (accessors.variables.clone(), accessors.sections.clone());
    for needs in all
        .into_iter()
        .chain(accessors.lets.values())
        .chain(accessors.refreshes.iter().map(|it| &it.after))
        .map(Program::needs)
    {
        variables.extend(needs.variables);
        sections.extend(needs.sections);
    }
    model.unasked_variables =
        (parameters..model.variables.len()).filter(|id| !variables.contains(id)).collect();
    model.unasked_sections = (0..model.sections.len()).filter(|id| !sections.contains(id)).collect();
    !model.unasked_variables.is_empty() || !model.unasked_sections.is_empty()
}

fn asked<T: Clone>(inputs: &[T], unasked: &[usize]) -> Vec<T> {
    let kept = inputs.iter().enumerate().filter(|(id, _)| unasked.binary_search(id).is_err());
    kept.map(|(_, input)| input.clone()).collect()
}

fn inner_order(model: &Model, id: Id) -> Order {
    if let Form::Struct { order, .. } = model.nodes[id].form { order } else { model.nodes[id].order }
}

fn is_owned(model: &Model, types: &[Type]) -> bool {
    let known = |quantity, id| model.fact(quantity, id).is_some();
    let is_constant = |id: Id| {
        let node = &model.nodes[id];
        let placed = node.repeated == Some(id)
            || node.build_only
            || known(Quantity::Offset, id) && known(Quantity::Room, id);
        let formed = match node.form {
            Form::Match { .. } => false,
            Form::Struct { of, .. } => of.is_none_or(|of| types[of].owned),
            Form::Array { .. } => known(Quantity::Count, id) && known(Quantity::Stride, id),
            _ => model.rules[id].length.is_none(),
        };
        placed && formed && known(Quantity::Size, id) && matches!(inner_order(model, id), Order::Known(_))
    };
    let mut stored = (1..model.nodes.len()).filter(|id| model.is_stored(*id) && model.container(*id) == *id);
    model.fact(Quantity::Size, ROOT).is_some_and(|size| size <= MAX_OWNED)
        && matches!(inner_order(model, ROOT), Order::Known(_))
        && stored.all(is_constant)
}

fn constant(model: &Model, id: Id) -> Option<Literal> {
    let rules = &model.rules[id];
    if rules.kind != Some(Kind::Fixed) {
        return None;
    }
    let Content::Bytes(piece, _) = &rules.content else {
        return rules.value.as_ref()?.constant().map(Literal::Int);
    };
    let count =
        model.fact(Quantity::Count, id).filter(|count| *count <= MAX_CONSTANT && model.is_bytes(id))?;
    let mut bytes = piece.bytes()?.to_vec();
    bytes.resize(
        count as usize,
        rules.rest.as_ref().map_or(Some(0), |fill| Some(fill.constant()?.low() as u8))?,
    );
    Some(Literal::Bytes(bytes))
}

fn covers(model: &Model, id: Id) -> Vec<String> {
    if !model.rules[id].uses.checksum {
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
        .map(|(text, pieces)| {
            text.clone() + &if let [only] = &pieces[..] { range(only) } else { None }.unwrap_or_default()
        })
        .collect()
}
