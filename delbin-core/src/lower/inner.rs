//! Setters for what lies in an array or a `match`. One serves all elements, and all arms of one type.

use std::collections::BTreeMap;

use super::context::{Cx, int, stop};
use super::emitter::{Emitter, Flow};
use super::setters::Setters;
use super::{arrays, loops};
use crate::diagnostic::Code;
use crate::layout::{Bytes, FieldId, Range, Shape, Type};
use crate::model::Quantity::*;
use crate::model::{Form, Id, ROOT};
use crate::plan::{Dependents, Setting};
use crate::program::{Evidence, Expr, Holds, InnerSetter, Local, Needs, Program};

/// These bound the code of one setter, whose list may name many elements, and that of a type.
const MAX_TARGETS: usize = 64;
const MAX_SETTERS: usize = 256;

pub(super) fn setters(
    cx: Cx,
    ty: &Type,
    settings: &Dependents,
    setters: &mut Setters,
) -> Flow<Vec<InnerSetter>> {
    let model = cx.model;
    // Text is set as a whole, and so are the bytes of a record that have no constant length.
    let is_set_whole = |id: Id| match (model.parent(id), model.bytes(model.parent(id))) {
        (_, Some(Bytes::Text | Bytes::CStr | Bytes::Placed)) => true,
        (array, bytes) => bytes.is_some() && model.is_inner(array) && model.fact(Count, array).is_none(),
    };
    let mut groups = BTreeMap::<_, Vec<Id>>::new();
    for id in model.shape().filter(|id| model.is_stored(*id) && model.is_inner(*id) && !is_set_whole(*id)) {
        groups.entry(way(ty, model.nodes[id].field)).or_default().push(id);
    }
    let mut groups = Vec::from_iter(groups.into_values().filter(|group| group.len() <= MAX_TARGETS));
    groups.sort();
    let mut all = Vec::new();
    for group in groups.into_iter().take(MAX_SETTERS) {
        let targets = Vec::from_iter(group.iter().filter_map(|id| settings.setting(*id)));
        let Some(first) = targets.first() else { continue };
        let mut called = Needs::default();
        for setting in &targets {
            cx.spend(setting.name, setting.work)?;
            called.add(&setters.prepare(cx, setting)?);
        }
        let arrays = model.ancestry(first.name).filter(|id| model.is_element(*id));
        let any = Holds::Number(Range::up_to(u64::MAX));
        let mut indices = Vec::from_iter(arrays.map(|id| cx.local(id, "meant", any)));
        indices.reverse();
        let out = Emitter::new(setters.base);
        if (Descent { targets: &targets, setters }).node(Cx { out: &out, ..cx }, ROOT, &indices)? {
            let fields = group.iter().map(|id| model.nodes[*id].field).collect();
            all.push(InnerSetter { fields, indices, program: Program::new(out.take_steps(), None, called) });
        }
    }
    Ok(all)
}

/// The way to a field, without indices, and with its type for an arm.
fn way(ty: &Type, id: FieldId) -> String {
    let Some(parent) = ty.fields[id].parent else { return String::new() };
    let last = match ty.fields[parent].shape {
        Shape::Array { .. } => "[]".into(),
        Shape::Match { .. } => type_key(ty, id),
        _ => ty.fields[id].item.name.clone(),
    };
    format!("{}.{last}", way(ty, parent))
}

fn type_key(ty: &Type, id: FieldId) -> String {
    match &ty.fields[id].shape {
        Shape::Array { bytes: Some(Bytes::CStr), .. } => "cstr".into(),
        Shape::Array { element, .. } => format!("[{}]", type_key(ty, *element)),
        Shape::Struct { of, .. } => format!("{of:?}"),
        Shape::Scalar { scalar, .. } => format!("{scalar:?}"),
        _ => "match".into(),
    }
}

/// Going down to the target that the indices and the data choose.
struct Descent<'a> {
    targets: &'a [Setting],
    setters: &'a Setters<'a>,
}

impl Descent<'_> {
    /// Gives whether each target in the node can be set.
    fn node(&self, cx: Cx, id: Id, indices: &[Local]) -> Flow<bool> {
        let model = cx.model;
        if let Some(setting) = self.targets.iter().find(|it| it.name == id) {
            return self.setters.set(cx, setting, false);
        }
        let leads = |child: &Id| self.targets.iter().any(|it| model.subtree(*child).contains(&it.name));
        let mut ways = Vec::new();
        for child in model.children(id).iter().copied().filter(leads) {
            let is_meant = match model.nodes[id].form {
                Form::Match { .. } => cx.get(Present, child)?,
                Form::Array { .. } if child == model.element(id) => {
                    int(model.named(id).len()).at_most(&indices[0].value())
                }
                Form::Array { .. } => indices[0].value().equals(&cx.get(Index, child)?),
                _ => return self.node(cx, child, indices),
            };
            ways.push((child, is_meant));
        }
        let is_any = Expr::join(&Vec::from_iter(ways.iter().map(|(_, it)| it.clone())), 0, Expr::or);
        cx.check_anyway(id, stop(cx.get(Present, id)?, Code::InvalidValue, "the field is absent"))?;
        let is_array = model.ending(id).is_some();
        if is_array {
            let (index, count) = (indices[0].value(), cx.get(Count, id)?);
            let check = stop(index.below(&count), Code::InvalidValue, "an index lies outside its array");
            cx.check_anyway(id, check.with(Evidence::Found(index)))?;
            cx.check_anyway(id, stop(is_any, Code::InvalidArgument, "in that element it is not free"))?;
        } else {
            cx.check_anyway(id, stop(is_any, Code::InvalidValue, "another arm of the `match` is chosen"))?;
        }
        let mut can = true;
        for (child, is_meant) in ways {
            can &= match is_array && child == model.element(id) {
                true => self.repeated(cx, id, &is_meant, indices)?,
                false => {
                    cx.when(id, &is_meant, || self.node(cx, child, &indices[usize::from(is_array)..]))?
                }
            };
        }
        Ok(can)
    }

    fn repeated(&self, cx: Cx, array: Id, is_meant: &Expr, indices: &[Local]) -> Flow<bool> {
        let (element, index) = (cx.model.element(array), indices[0].value());
        let Some(stride) = arrays::stride(cx, array)? else {
            let can = std::cell::Cell::new(true);
            loops::repeat(cx, array, &|element| {
                let is_meant = cx.get(Index, element)?.equals(&index);
                cx.when(element, &is_meant, || self.node(cx, element, &indices[1..])).map(|it| can.set(it))
            })?;
            return Ok(can.get());
        };
        let index = cx.bind(array, "index", index.least(&int(cx.get(Count, array)?.range().high)))?;
        cx.out.enter(cx.model, element);
        loops::place_instance(cx, element, index.clone(), index.times(&int(stride)));
        let can = self.node(cx, element, &indices[1..])?;
        cx.emit_if(array, is_meant, cx.out.leave().steps).map(|()| can)
    }
}
