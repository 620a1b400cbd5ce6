//! A caller's inputs, matched with those of a struct.

use std::io::{self, Cursor};

use delbin::keys::Verify;
use delbin_core::layout::{Item, Literal, SectionId, Table, Type, Variable, VariableType};
use delbin_core::program::{Needs, Origin};
use delbin_core::{Code, Layout};

use crate::error::Problem;
use crate::literal::{Reading, type_name};
use crate::machine::{Data, Machine, SectionData};
use crate::pages::{Pages, ReadOnly};
use crate::{Error, Inputs, Key, items};

/// A machine that has the inputs, and no image yet. A variable that is not needed may be unreadable.
pub(crate) fn bind<'a>(
    layout: &Layout,
    ty: &'a Type,
    inputs: &'a Inputs<'_>,
    needs: &Needs,
    lossy: bool,
) -> Result<Machine<'a>, Error> {
    let (mut errors, mut warnings) = (Vec::new(), Vec::new());
    let mut data = Data {
        ty,
        own: Pages::create(io::empty(), 0),
        writing: false,
        variables: ty.variables.iter().map(|variable| variable.default.clone()).collect(),
        sections: Table::default(),
        lists: ty.variables.iter().map(|_| Vec::new()).collect(),
        opened: None,
        keys: ty.variables.iter().map(|_| Vec::new()).collect(),
        given: Vec::new(),
        changed: None,
        covered: Vec::new(),
        copied: None,
        argument: None,
        numbers: Vec::new(),
        locals: Vec::new(),
    };
    for (id, variable) in ty.variables.entries().filter(|(_, variable)| variable.asked) {
        if variable.is_key() {
            data.keys[id] = suitable_keys(variable, inputs)?;
            data.variables[id] = data.keys[id].first().map(|key| Literal::Int((key.scheme() as u8).into()));
            continue;
        }
        if let (VariableType::List(list), Some(items)) = (variable.ty, inputs.lists.get(&variable.item.name))
            && needs.uses(id)
        {
            data.lists[id] = items::read(layout, &layout.lists[list], items, &mut warnings)?;
            data.variables[id] = Some(Literal::Bytes(Vec::new()));
            data.given.push(Origin::Variable(id));
        }
        let Some(text) = inputs.variables.get(&variable.item.name) else { continue };
        let reading = Reading { layout, subject: format!("variable {}", variable.item.name), text };
        match reading.variable(variable.ty, (lossy && variable.inferred).then_some(&mut warnings)) {
            Ok(value) => {
                data.variables[id] = Some(value);
                data.given.push(Origin::Variable(id));
                if let VariableType::Scalar(scalar) = variable.ty {
                    warnings.extend(reading.doubt(scalar));
                }
            }
            Err(error) if needs.uses(id) => {
                let span = Some(variable.item.span);
                errors.extend(error.__problems().into_iter().map(|problem| Problem { span, ..problem }));
            }
            Err(_) => {}
        }
    }
    Error::__any(errors)?;
    for (id, section) in ty.sections.entries() {
        let reader = inputs.reader(&section.item.name).filter(|_| section.asked);
        let pages = match reader.inspect(|_| data.given.push(Origin::Section(id))) {
            Some(reader) => Some(Pages::open(ReadOnly(reader))),
            None => section.default.as_ref().map(|bytes| Pages::open(ReadOnly(Cursor::new(bytes)))),
        };
        let unreadable = |error| Problem::io(format!("section `{}`", section.item.name), false, &error);
        data.sections
            .push(pages.transpose().map_err(unreadable)?.map_or(SectionData::Missing, SectionData::Given));
    }
    Ok(Machine::new(data, lossy, warnings))
}

fn schemes(key: &Variable) -> String {
    Vec::from_iter(key.schemes.iter().map(|scheme| scheme.name())).join(" or ")
}

/// The keys given for a name whose scheme the layout takes. It is an error if there are only others.
fn suitable_keys<'a>(key: &Variable, inputs: &'a Inputs<'_>) -> Result<Vec<&'a Key>, Error> {
    let given = inputs.keys.get(&key.item.name).into_iter().flatten();
    match given.partition::<Vec<_>, _>(|it| key.schemes.contains(&it.scheme())) {
        (suitable, others) if suitable.is_empty() && !others.is_empty() => {
            let why = format!(
                "the key `{}` must be {}, not {}",
                key.item.name,
                schemes(key),
                others[0].scheme().name()
            );
            Err(Problem { span: Some(key.item.span), ..Problem::new(Code::WrongKey, why) }.into())
        }
        (suitable, _) => Ok(suitable),
    }
}

pub(crate) fn missing_sections(data: &Data<'_>, needs: &Needs) -> Vec<SectionId> {
    needs.sections.iter().copied().filter(|id| matches!(data.sections[*id], SectionData::Missing)).collect()
}

pub(crate) fn missing(layout: &Layout, data: &Data<'_>, needs: &Needs) -> Vec<Problem> {
    let variables = needs.variables.iter().filter(|id| data.variables[**id].is_none());
    let (keys, mut variables): (Vec<_>, Vec<_>) =
        variables.map(|id| &data.ty.variables[*id]).partition(|it| it.is_key());
    let keys = keys.into_iter().map(|it| (&it.item, format!("{} ({})", it.item.name, schemes(it))));
    let keys = lack(Code::WrongKey, "key", keys.unzip());
    let mut lists = Vec::new();
    variables.retain(|variable| {
        let VariableType::List(list) = variable.ty else { return true };
        lists.push(items::lack(&layout.lists[list]));
        false
    });
    let variables =
        variables.iter().map(|it| (&it.item, format!("{} ({})", it.item.name, type_name(layout, it.ty))));
    let sections = Vec::from_iter(missing_sections(data, needs).into_iter().map(|id| &data.ty.sections[id]));
    let hints = Vec::from_iter(sections.iter().filter_map(|section| section.hint.as_deref()));
    let help = (!hints.is_empty()).then(|| hints.join("; "));
    let sections = sections.iter().map(|section| (&section.item, section.item.name.clone()));
    let variables = lack(Code::UnknownVariable, "variable", variables.unzip());
    let sections = lack(Code::UnknownSection, "section", sections.unzip());
    variables
        .into_iter()
        .chain(lists)
        .chain(sections.map(|problem| Problem { help, ..problem }))
        .chain(keys)
        .collect()
}

fn lack(code: Code, noun: &str, (items, described): (Vec<&Item>, Vec<String>)) -> Option<Problem> {
    let plural = if items.len() > 1 { "s" } else { "" };
    Some(Problem {
        span: Some(items.first()?.span).filter(|_| items.len() == 1),
        missing: items.iter().map(|item| item.name.clone()).collect(),
        ..Problem::new(code, format!("missing {noun}{plural}: {}", described.join(", ")))
    })
}

pub(crate) fn defaults<'a>(&Data { ty, ref given, .. }: &Data<'a>, needs: &Needs) -> Vec<(Origin, &'a str)> {
    let variables = needs.variables.iter().filter(|id| ty.variables[**id].default.is_some());
    let variables = variables.map(|id| (Origin::Variable(*id), &*ty.variables[*id].item.name));
    let sections = needs.sections.iter().filter(|id| ty.sections[**id].default.is_some());
    let sections = sections.map(|id| (Origin::Section(*id), &*ty.sections[*id].item.name));
    variables.chain(sections).filter(|(origin, _)| !given.contains(origin)).collect()
}
