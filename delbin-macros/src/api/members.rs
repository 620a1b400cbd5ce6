//! The getters, setters and constants of one type.

use std::collections::BTreeMap;

use delbin_core::Layout;
use delbin_core::layout::{self, Action, Bytes, Effect, FieldId, Kind, MAX_UNDO, Needs, Shape, Type};

use super::scope::Scope;
use super::{Extras, Form, Locator, case, members_of, walk};

#[derive(Debug)]
pub struct Getter {
    pub field: FieldId,
    pub name: String,
    /// The getter of the same bytes as text.
    pub text: Option<String>,
    /// The getter of the section in them.
    pub section: Option<String>,
    pub extras: Extras,
    /// The constants for its offset, its size and its fixed value.
    pub constants: [Option<String>; 3],
}

#[derive(Debug)]
pub struct Setter {
    /// Its index in the type's accessors.
    pub index: usize,
    pub name: String,
    /// For `bits`, the setter that takes and gives a value.
    pub with: Option<String>,
    pub extras: Extras,
}

/// The enum of a `match`.
#[derive(Debug)]
pub struct Choice {
    pub name: String,
    /// Each arm's variant. Arms of one type share a variant.
    pub variants: BTreeMap<FieldId, String>,
}

fn methods(ty: &Type) -> &'static [&'static str] {
    match (&ty.fields[0].shape, ty.owned) {
        (Shape::Scalar { .. }, _) => &["from_bits", "bits", "SIZE"],
        (_, true) => &[
            "build",
            "build_lossy",
            "unsealed",
            "as_bytes",
            "to_bytes",
            "parse",
            "view",
            "view_mut",
            "from_bytes",
            "verify",
            "verifier",
            "SIZE",
        ],
        (_, false) => &[
            "build",
            "build_into",
            "built_len",
            "as_bytes",
            "parse",
            "parse_unverified",
            "verify",
            "seal",
            "MIN_SIZE",
            "MAX_SIZE",
        ],
    }
}

/// Names the members. `checked` is what a view's setter needs before it writes.
pub fn name(layout: &Layout, ty: &Type, checked: Extras, scope: &mut Scope) -> (Vec<Getter>, Vec<Setter>) {
    methods(ty)
        .iter()
        .chain(&["as_ref", "clone", "into", "try_into"])
        .for_each(|name| _ = scope.generate((*name).into()));
    let shown = members_of(ty).iter().copied().filter(|id| {
        let field = &ty.fields[*id];
        (field.kind != Kind::Padding || matches!(field.shape, Shape::Let(_))) && field.present != Some(false)
    });
    let locator = Locator::new(ty);
    let mut getters: Vec<_> = shown.map(|field| getter(ty, field, &locator, scope)).collect();

    let refreshes: Vec<_> = ty
        .accessors
        .refreshes
        .iter()
        .map(|it| (Extras::of(&it.before.needs()).and(Extras::of(&it.after.needs())), can_refuse(&it.after)))
        .collect();
    let (mut setters, mut paths) = (Vec::new(), Scope::default());
    for (index, setter) in ty.accessors.setters.iter().enumerate() {
        let (refreshed, refuses) = setter.refresh.map(|index| refreshes[index]).unwrap_or_default();
        let Some(path) = path(layout, ty, setter.name).filter(|_| is_offered(layout, ty, setter, refuses))
        else {
            continue;
        };
        let field = &ty.fields[setter.name];
        let name = scope.generate(paths.claim(format!("set_{path}"), &field.path, &field.item));
        let with = matches!(ty.fields[0].shape, Shape::Scalar { .. })
            .then(|| scope.generate(format!("with_{path}")));
        let mut placing = Needs::default();
        if ty.owned {
            placing.steps(&setter.write);
            locator.complete(&mut placing);
        }
        let extras = refreshed.and(if ty.owned { Extras::of(&placing) } else { checked });
        setters.push(Setter { index, name, with, extras });
    }
    if scope.clashes.is_empty() {
        scope.clashes = paths.clashes;
    }
    for getter in &mut getters {
        scope.give_way(&mut getter.name);
        getter.constants[2].iter_mut().for_each(|name| *name = scope.generate(name.clone()));
    }
    for getter in &mut getters {
        let holds_section = ty.accessors.places.get(&getter.field).is_some_and(|it| it.section_len.is_some());
        let name = format!("{}_section", case::snake(&ty.fields[getter.field].item.name));
        getter.section = holds_section.then(|| scope.spare(name));
    }
    (getters, setters)
}

fn getter(ty: &Type, id: FieldId, locator: &Locator, scope: &mut Scope) -> Getter {
    let field = &ty.fields[id];
    let (snake, upper) = (case::snake(&field.item.name), case::upper(&field.item.name));
    let is_text =
        matches!(field.shape, Shape::Array { bytes: Some(Bytes::Text | Bytes::CStr | Bytes::Unknown), .. });
    let has_bytes = !matches!(field.shape, Shape::Scalar { shift: Some(_), .. } | Shape::Let(_));
    let mut constant = |value: Option<u64>, suffix| {
        value.filter(|_| has_bytes).map(|_| scope.generate(format!("{upper}_{suffix}")))
    };
    let constants = [
        constant(field.offset, "OFFSET"),
        constant(field.size, "SIZE"),
        field.constant.as_ref().map(|_| case::escape(upper.clone())),
    ];
    let mut needs = ty.accessors.lets.get(&id).map(layout::Program::needs).unwrap_or_default();
    let extras = if ty.owned {
        place_needs(ty, id, &mut needs);
        locator.complete(&mut needs);
        Extras::of(&needs)
    } else {
        Extras {
            params: needs.variables.iter().any(|id| !ty.accessors.variables.contains(id)),
            ..Extras::of(&needs)
        }
    };
    let text = is_text.then(|| scope.generate(format!("{snake}_str")));
    Getter {
        field: id,
        name: scope.claim(snake, &field.item.name, &field.item),
        text,
        section: None,
        extras,
        constants,
    }
}

/// Adds what it takes to find a field, its arms and its elements.
pub fn place_needs(ty: &Type, id: FieldId, needs: &mut Needs) {
    let Some(place) = ty.accessors.places.get(&id) else { return };
    needs.place(place);
    match &ty.fields[id].shape {
        Shape::Array { element, .. } => place_needs(ty, *element, needs),
        Shape::Match { arms } => arms.iter().for_each(|arm| place_needs(ty, *arm, needs)),
        _ => {}
    }
}

/// Whether a refresh can fail because of the value that was written.
pub fn can_refuse(refresh: &layout::Program) -> bool {
    let mut refuses = false;
    walk(&refresh.steps, &mut |step| {
        refuses |= match &step.action {
            Action::Check(check) => {
                matches!(check.effect, Effect::Invalid | Effect::Cut(_)) || check.holds.is_fallible()
            }
            Action::Let(_, value)
            | Action::Set(_, value)
            | Action::Store(_, value)
            | Action::If(value, _) => value.is_fallible(),
            _ => false,
        }
    });
    refuses
}

/// A setter must have a Rust type to take, and be able to undo its write.
fn is_offered(layout: &Layout, ty: &Type, setter: &layout::Setter, refuses: bool) -> bool {
    let typed = match Form::of(layout, ty, setter.target) {
        Form::Elements(element) => matches!(Form::of(layout, ty, element), Form::Scalar(_) | Form::Owned(_)),
        Form::View(_) | Form::Match(_) | Form::Let(_) => false,
        Form::Scalar(_) | Form::Owned(_) | Form::Bytes(_) | Form::Array(..) => true,
    };
    typed && (ty.owned || !refuses || setter.written[0].1.range().high <= MAX_UNDO.into())
}

/// `entries_0_len` for `entries[0].len`; `None` inside an element that no list names.
fn path(layout: &Layout, ty: &Type, id: FieldId) -> Option<String> {
    let field = &ty.fields[id];
    let parent = field.parent?;
    let last = match &ty.fields[parent].shape {
        Shape::Array { listed, .. } => listed.binary_search(&id).ok()?.to_string(),
        Shape::Match { .. } => {
            case::snake(variants(layout, ty, parent).get(&id)?).trim_end_matches('_').into()
        }
        _ => case::snake(&field.item.name),
    };
    Some(if parent == 0 { last } else { format!("{}_{last}", path(layout, ty, parent)?) })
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

fn variants(layout: &Layout, ty: &Type, id: FieldId) -> BTreeMap<FieldId, String> {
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
