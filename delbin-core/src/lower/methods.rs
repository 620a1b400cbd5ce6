//! All the programs of a generated type.

use super::context::Cx;
use super::emitter::{Emitter, Flow, Known};
use super::getters::Getters;
use super::setters::{self, Setters};
use super::{Unit, encode, inner, programs, stream};
use crate::layout::{Bytes, Kind, Table, Type, TypeId, VariableType};
use crate::model::{Quantity, ROOT, Target};
use crate::plan::Dependents;
use crate::program::simplify::unchecked;
use crate::program::{Methods, Needs, Program};

/// `earlier` are the methods of the types before this one.
pub(super) fn lower(
    cx: Cx,
    unit: &Unit,
    ty: &Type,
    types: &Table<TypeId, Type>,
    earlier: &Table<TypeId, Methods>,
    settings: Dependents,
) -> Flow<Methods> {
    let [measure, build] = unit.building.clone();
    let mut methods = Methods { measure, build, ..Methods::default() };
    let trusted = cx.trusting();
    let getters = Getters { base: None, types, methods: earlier, around: &[] };
    if ty.owned {
        let setters = accessors(trusted, getters, &settings, &mut methods)?;
        inner_setters(trusted, ty, &settings, setters, None, &mut methods)?;
        methods.check = programs::program(cx, None, &|cx| {
            programs::structure(cx).and_then(|()| programs::check_values(cx))
        })?;
        methods.check_sections = programs::program(trusted, None, &programs::check_sections)?;
        methods.seal.0 = programs::program(Cx { changing: true, ..cx }, None, &programs::seal)?;
        [_, methods.unsealed] = programs::build(cx, true, false)?;
        methods.stream = stream::verifier(trusted)?;
    } else {
        view(cx, ty, getters, &settings, &mut methods)?;
    }
    let reads_tiles = cx.schedule.reads_tiles(&cx.schedule.late(&|_| true));
    for program in [&mut methods.check_sections, &mut methods.seal.0] {
        programs::take_tiled(cx, reads_tiles, &mut program.needs);
    }
    if ty.owned && cx.model.target == Target::Derive {
        methods.encode = encode::encode(cx, &methods.seal.0.needs.variables)?;
        methods.pack = encode::pack(cx)?;
    }
    if ty.owned {
        methods.new = encode::new(cx, &methods.seal.0.needs.variables)?;
    }
    Ok(methods)
}

fn accessors<'a>(
    cx: Cx,
    getters: Getters<'a>,
    settings: &Dependents,
    methods: &mut Methods,
) -> Flow<Setters<'a>> {
    let model = cx.model;
    for id in model
        .children(ROOT)
        .iter()
        .copied()
        .filter(|id| model.is_field(*id) && model.fact(Quantity::Here, *id) != Some(0))
    {
        let field = model.nodes[id].field;
        if !model.is_stored(id) {
            methods.getters.insert(field, getters.derived(cx, id)?);
        } else if model.rules[id].kind != Some(Kind::Padding) || model.target == Target::Derive {
            methods.getters.insert(field, getters.field(cx, id)?);
        }
        if let Some(Bytes::Text | Bytes::CStr | Bytes::Unknown) = model.bytes(id) {
            methods.texts.insert(field, getters.text(cx, id)?);
        }
        if let Some(size) = cx.schedule.roomy.get(&id).filter(|_| model.is_bytes(id)) {
            methods.sections.insert(field, getters.section(cx, id, *size)?);
        }
    }
    let mut setters = Setters::new(getters.base);
    for name in model.shape().skip(1).filter(|id| !model.is_inner(*id)) {
        let Some(setting) = settings.setting(name) else { continue };
        cx.spend(name, setting.work)?;
        methods.setters.extend(setters.setter(cx, &setting)?.map(|setter| (model.nodes[name].field, setter)));
    }
    methods.shared = std::mem::take(&mut setters.shared);
    let placing = model.shape().filter(|id| model.is_stored(*id) && cx.schedule.affects_layout[*id]);
    methods.placing = placing.flat_map(|id| model.ancestry(id)).map(|id| model.nodes[id].field).collect();
    Ok(setters)
}

fn inner_setters(
    cx: Cx,
    ty: &Type,
    settings: &Dependents,
    setters: Setters,
    base: Option<&Known>,
    methods: &mut Methods,
) -> Flow {
    let mut setters = setters.over(base, std::mem::take(&mut methods.shared));
    methods.inner = inner::setters(cx, ty, settings, &mut setters)?;
    methods.shared = setters.shared;
    Ok(())
}

/// Each of a view's programs but `structure` goes on from what that has found.
fn view(cx: Cx, ty: &Type, getters: Getters, settings: &Dependents, methods: &mut Methods) -> Flow {
    let out = Emitter::new(None);
    let cx = Cx { out: &out, ..cx };
    programs::structure(cx)?;
    let size = cx.get(Quantity::Size, ROOT)?;
    let (steps, known) = (out.take_steps(), out.take_known());
    let trusted = cx.trusting();
    let setters = accessors(trusted, Getters { base: Some(&known), ..getters }, settings, methods)?;
    methods.check =
        programs::program(trusted, Some(&known), &|cx| with_values(cx, &known, &programs::check_values))?;
    methods.check_sections = programs::program(trusted, Some(&known), &programs::check_sections)?;

    // Sealing checks the values in overlays last, so only without those is `structure` its first part.
    let goes_on = cx.schedule.views.is_empty();
    let sealing = Emitter::new(Some(&known).filter(|_| goes_on));
    let changing = Cx { out: &sealing, changing: true, ..if goes_on { trusted } else { cx } };
    if goes_on { with_values(changing, &known, &programs::seal_values) } else { programs::seal(changing) }?;
    let sealed_size = changing.get(Quantity::Size, ROOT)?;
    methods.seal = (
        programs::finish(
            cx,
            setters::undoable(cx, sealing.take_steps()).0,
            Some(sealed_size),
            Needs::default(),
        ),
        goes_on,
    );

    let mut frame = Needs::of([&size]);
    let lets = cx.model.children(ROOT).iter().filter(|id| !cx.model.is_stored(**id));
    let lets: std::collections::BTreeSet<_> = lets.map(|id| cx.model.nodes[*id].field).collect();
    for (field, getter) in [&methods.getters, &methods.texts, &methods.sections].into_iter().flatten() {
        let mut needs = getter.program.needs.clone();
        // A `let` is given its sections each time.
        needs.sections.retain(|_| !lets.contains(field));
        if std::mem::take(&mut needs.holds_key) {
            let keys = std::mem::take(&mut needs.keys);
            needs.variables.retain(|id| !keys.contains(id));
        }
        frame.add(&needs);
    }
    let later = methods.setters.values().chain([&methods.check, &methods.check_sections, &methods.seal.0]);
    frame.locals.extend(later.chain(&methods.shared).flat_map(|program| &program.needs.locals));
    // These find by themselves what the frame lacks, so that parsing does not pay for them.
    let mut framed = known.clone();
    framed.retain(|_, value| Needs::of([&*value]).locals.is_subset(&frame.locals));
    inner_setters(trusted, ty, settings, setters, Some(&framed), methods)?;
    frame.variables.retain(|id| matches!(cx.model.variables[*id].ty, VariableType::Scalar(_)));
    let kept = Needs { locals: frame.locals.clone(), ..Needs::default() };
    methods.locate = Program::new(unchecked(steps.clone()), Some(size.clone()), kept.clone());
    methods.structure = programs::finish(cx, steps, Some(size), kept);
    frame.add(&methods.locate.needs);
    methods.accept = programs::finish(
        cx,
        Vec::new(),
        None,
        Needs { variables: frame.variables.clone(), keys: frame.keys.clone(), ..Needs::default() },
    );
    methods.frame = frame;
    Ok(())
}

/// Lowers with the numbers that `structure` has read too: no byte has changed since.
fn with_values(cx: Cx, known: &Known, lower: &dyn Fn(Cx) -> Flow) -> Flow {
    known
        .iter()
        .filter(|(key, _)| key.1 == Quantity::Stored)
        .for_each(|(key, value)| cx.out.keep(*key, value.clone()));
    lower(cx)
}
