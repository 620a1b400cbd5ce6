//! The getters, setters and constants of one type.

use std::collections::BTreeMap;

use super::scope::Scope;
use super::{Extras, Form, case};
use crate::compiled::Layout;
use crate::layout::{Bytes, FieldId, Kind, Shape, Type};
use crate::program::{Methods, Needs};

/// What reads one member.
#[derive(Debug)]
pub struct Getter {
    /// The member.
    pub field: FieldId,
    /// The getter of its value.
    pub name: String,
    /// The getter of the same bytes as text.
    pub text: Option<String>,
    /// The getter of the section in them.
    pub section: Option<String>,
    /// What each of these takes.
    pub extras: Extras,
    /// The constants for its offset, its size and its fixed value.
    pub constants: [Option<String>; 3],
}

/// What sets one field.
#[derive(Debug)]
pub struct Setter {
    /// The field.
    pub field: FieldId,
    /// The setter.
    pub name: String,
    /// For `bits`, the setter that takes and gives a value.
    pub with: Option<String>,
    /// What each of these takes.
    pub extras: Extras,
}

/// The enum of a `match`.
#[derive(Debug)]
pub struct Choice {
    /// The enum.
    pub name: String,
    /// Each arm's variant. Arms of one type share a variant.
    pub variants: BTreeMap<FieldId, String>,
}

/// The names that a field gives way to. A method of a later release gives way to the field instead.
fn reserved(ty: &Type) -> impl Iterator<Item = &str> {
    let own = if ty.is_bits() {
        "from_bits bits SIZE"
    } else if ty.owned {
        "build build_lossy unsealed as_bytes to_bytes parse view view_mut from_bytes verify verifier SIZE"
    } else {
        "build build_into built_len as_bytes parse parse_unverified verify seal MIN_SIZE MAX_SIZE"
    };
    own.split(' ')
        .chain(["from_bytes_unverified", "unsealed_unverified"].into_iter().filter(|_| ty.is_signed()))
        .chain(["as_ref", "clone", "into", "try_into"])
}

/// Names the members. `parse` is what a view's setter needs before it writes.
pub fn name(
    layout: &Layout,
    ty: &Type,
    methods: &Methods,
    parse: Extras,
    scope: &mut Scope,
) -> (Vec<Getter>, Vec<Setter>) {
    reserved(ty).for_each(|name| _ = scope.generate(name.into()));
    let shown = ty.members().iter().copied().filter(|id| {
        let field = &ty.fields[*id];
        (field.kind != Kind::Padding || matches!(field.shape, Shape::Let(_))) && field.present != Some(false)
    });
    let mut getters: Vec<_> = shown.map(|field| getter(ty, methods, field, scope)).collect();

    let mut setters = Vec::new();
    let mut paths = Scope::default();
    for (id, program) in methods.setters.iter().filter(|(id, _)| has_value_type(layout, ty, **id)) {
        let Some(path) = path(layout, ty, *id) else { continue };
        let field = &ty.fields[*id];
        let name = scope.generate(paths.claim(format!("set_{path}"), &field.path, &field.item));
        let with = ty.is_bits().then(|| scope.generate(format!("with_{path}")));
        let extras = Extras::of(&program.needs).and(if ty.owned { Extras::default() } else { parse });
        setters.push(Setter { field: *id, name, with, extras });
    }
    if scope.clashes.is_empty() {
        scope.clashes = paths.clashes;
    }
    for getter in &mut getters {
        scope.give_way(&mut getter.name);
        getter.constants[2].iter_mut().for_each(|name| *name = scope.generate(name.clone()));
    }
    for getter in getters.iter_mut().filter(|getter| methods.sections.contains_key(&getter.field)) {
        let name = format!("{}_section", case::snake(&ty.fields[getter.field].item.name));
        getter.section = Some(scope.spare(name));
    }
    (getters, setters)
}

fn getter(ty: &Type, methods: &Methods, id: FieldId, scope: &mut Scope) -> Getter {
    let field = &ty.fields[id];
    let (snake, upper) = (case::snake(&field.item.name), case::upper(&field.item.name));
    let has_bytes = !matches!(field.shape, Shape::Scalar { shift: Some(_), .. } | Shape::Let(_));
    let mut constant = |value: Option<u64>, suffix| {
        value.filter(|_| has_bytes).map(|_| scope.generate(format!("{upper}_{suffix}")))
    };
    let constants = [
        constant(field.offset, "OFFSET"),
        constant(field.size, "SIZE"),
        field.constant.as_ref().map(|_| case::escape(upper.clone())),
    ];
    let mut needs = Needs::default();
    for getters in [&methods.getters, &methods.texts, &methods.sections] {
        getters.get(&id).inspect(|getter| needs.add(&getter.program.needs));
    }
    // A view keeps what its getters need, but for the sections of a `let`, and variables that are bytes.
    let extras = Extras {
        sections: !needs.sections.is_empty() && (ty.owned || matches!(field.shape, Shape::Let(_))),
        params: needs.variables.difference(&methods.frame.variables).any(|id| !needs.keys.contains(id)),
        keys: needs.holds_key || !needs.keys.is_subset(&methods.frame.variables),
        signs: false,
    };
    let text = methods.texts.contains_key(&id).then(|| scope.generate(format!("{snake}_str")));
    let name = scope.claim(snake, &field.item.name, &field.item);
    Getter { field: id, name, text, section: None, extras, constants }
}

/// Whether there is a Rust type for a setter to take.
pub(super) fn has_value_type(layout: &Layout, ty: &Type, id: FieldId) -> bool {
    match Form::of(layout, ty, id) {
        Form::Elements(element) => matches!(Form::of(layout, ty, element), Form::Scalar(_) | Form::Owned(_)),
        Form::View(_) | Form::Match(_) => false,
        Form::Scalar(_) | Form::Let(_) | Form::Owned(_) | Form::Bytes(_) | Form::Array(..) => true,
    }
}

/// `entries_0_len` for `entries[0].len`; `None` inside an element that no list names.
pub(super) fn path(layout: &Layout, ty: &Type, id: FieldId) -> Option<String> {
    let field = &ty.fields[id];
    let parent = field.parent?;
    let last = match &ty.fields[parent].shape {
        Shape::Array { listed, .. } => listed.binary_search(&id).ok()?.to_string(),
        Shape::Match { .. } => {
            case::snake(variants(layout, ty, parent).get(&id)?).trim_end_matches('_').into()
        }
        _ => case::snake(&field.item.name),
    };
    Some(if parent == FieldId::FIRST { last } else { format!("{}_{last}", path(layout, ty, parent)?) })
}

/// Names the enum of each `match` in a field, after `stem`.
pub fn choices(layout: &Layout, ty: &Type, id: FieldId, stem: &str, found: &mut BTreeMap<FieldId, Choice>) {
    match Form::of(layout, ty, id) {
        Form::Elements(element) => choices(layout, ty, element, stem, found),
        Form::Match(_) => {
            let variants = variants(layout, ty, id);
            variants
                .iter()
                .for_each(|(arm, name)| choices(layout, ty, *arm, &format!("{stem}{name}"), found));
            found.insert(id, Choice { name: stem.into(), variants });
        }
        _ => {}
    }
}

pub(super) fn variants(layout: &Layout, ty: &Type, id: FieldId) -> BTreeMap<FieldId, String> {
    let Form::Match(arms) = Form::of(layout, ty, id) else { return BTreeMap::new() };
    let (mut taken, mut variants) = (BTreeMap::new(), BTreeMap::new());
    for arm in arms {
        let (stem, form) = (type_name(layout, ty, arm), Form::of(layout, ty, arm));
        let mut names = (1..).map(|n| if n == 1 { stem.clone() } else { format!("{stem}{n}") });
        let name = names.find(|name| *taken.entry(name.clone()).or_insert_with(|| form.clone()) == form);
        variants.insert(arm, case::escape(name.unwrap_or_default()));
    }
    variants
}

fn type_name(layout: &Layout, ty: &Type, id: FieldId) -> String {
    let field = &ty.fields[id];
    match &field.shape {
        Shape::Array { bytes: Some(Bytes::CStr), .. } => "CStr".into(),
        Shape::Array { bytes: Some(_), .. } => "Bytes".into(),
        Shape::Array { element, .. } => type_name(layout, ty, *element) + "Array",
        Shape::Match { .. } => "Match".into(),
        Shape::Struct { of: Some(of), .. } => case::camel(&layout.types[*of].item.name),
        _ => {
            let name = field.type_text.split(['(', '@']).next().unwrap_or_default();
            case::camel(name.rsplit(':').next().unwrap_or_default().trim())
        }
    }
}
