//! A struct's inputs, for `delbin layout`.

use std::io::{self, Write};

use delbin_core::Layout;
use delbin_core::layout::{Item, List, Literal, Member, Type, Variable, VariableType};
use delbin_core::program::Needs;
use delbin_interpreter::__private::type_name;

use super::columns::{self, BOLD, DIM, wrap};
use super::json_writer::Json;
use super::{docs, value};
use crate::text::{inert, quoted};

/// Each variable that callers give, with its list if it is one, and whether verifying needs it.
fn variables<'a>(
    layout: &'a Layout,
    ty: &'a Type,
    reading: &'a Needs,
) -> impl Iterator<Item = (&'a Variable, Option<&'a List>, bool)> {
    ty.variables.entries().filter(|(_, it)| it.asked && !it.is_key()).map(|(id, variable)| {
        let list = if let VariableType::List(list) = variable.ty { Some(&layout.lists[list]) } else { None };
        (variable, list, reading.variables.contains(&id))
    })
}

fn default_text(layout: &Layout, ty: VariableType, default: &Option<Literal>) -> Option<String> {
    Some(match (default.as_ref()?, ty) {
        (Literal::Int(value), VariableType::Scalar(scalar)) => value::scalar(layout, scalar, *value, false),
        (Literal::Int(value), _) => value.to_string(),
        (Literal::Bytes(bytes), VariableType::Text) => quoted(bytes),
        (Literal::Bytes(bytes), _) => const_hex::encode(bytes),
    })
}

fn member_type(layout: &Layout, member: &Member) -> String {
    if member.is_section { "section".into() } else { type_name(layout, member.ty) }
}

pub fn table(layout: &Layout, ty: &Type, reading: &Needs, out: &mut dyn Write) -> io::Result<()> {
    let also = |needed: bool| if needed { ", also needed to verify" } else { "" };
    let optional = |optional: bool| if optional { ", optional" } else { "" };
    let default = |ty, it| default_text(layout, ty, it).map(|text| format!(" = {text}")).unwrap_or_default();
    // Each line has its indent, its item, and what follows the name.
    let (mut plain, mut lists) = (Vec::<(usize, &Item, String)>::new(), Vec::new());
    for (Variable { item, ty, default: value, .. }, list, needed) in variables(layout, ty, reading) {
        let Some(list) = list else {
            plain.push((
                2,
                item,
                format!(": {}{}{}", type_name(layout, *ty), default(*ty, value), also(needed)),
            ));
            continue;
        };
        lists.push((2, item, format!("{}{}", optional(value.is_some()), also(needed))));
        lists.extend(list.members.iter().map(|it| {
            let default = match it.is_section {
                true => optional(it.default.is_some()).into(),
                false => default(it.ty, &it.default),
            };
            (4, &it.item, format!(": {}{default}", member_type(layout, it)))
        }));
    }
    let sections = ty.sections.entries().filter(|(_, it)| it.asked).map(|(id, it)| {
        (2, &it.item, format!("{}{}", optional(it.default.is_some()), also(reading.sections.contains(&id))))
    });
    for (title, lines) in [("Variables", plain), ("Sections", sections.collect()), ("Lists", lists)] {
        if !lines.is_empty() {
            writeln!(out, "\n{BOLD}{title}{BOLD:#}")?;
        }
        for (indent, item, rest) in lines {
            writeln!(out, "{:indent$}{}", "", inert(&format!("{}{rest}", item.name)))?;
            let (docs, indent) = (inert(&docs(item, " ")), indent + 4);
            for text in wrap(&docs, columns::width() - indent).iter().filter(|text| !text.is_empty()) {
                writeln!(out, "{:indent$}{DIM}{text}{DIM:#}", "")?;
            }
        }
    }
    Ok(())
}

fn default(json: &mut Json, layout: &Layout, ty: VariableType, default: &Option<Literal>) -> io::Result<()> {
    match (default, ty) {
        (Some(Literal::Int(value)), VariableType::Scalar(scalar)) => {
            super::json::scalar(json, layout, "default", scalar, *value)
        }
        (Some(Literal::Bytes(text)), VariableType::Text) => {
            json.value("default", String::from_utf8_lossy(text))
        }
        _ => json.value("default", default_text(layout, ty, default)),
    }
}

/// An object with the name, what `more` writes, and any doc comment.
fn object(json: &mut Json, item: &Item, more: impl FnOnce(&mut Json) -> io::Result<()>) -> io::Result<()> {
    json.object("")?;
    json.value("name", &item.name)?;
    more(json)?;
    if !item.docs.is_empty() {
        json.value("docs", docs(item, "\n"))?;
    }
    json.close()
}

pub fn json(layout: &Layout, ty: &Type, reading: &Needs, json: &mut Json) -> io::Result<()> {
    json.array("variables")?;
    for (variable, _, needed) in variables(layout, ty, reading).filter(|(_, list, _)| list.is_none()) {
        object(json, &variable.item, |json| {
            json.value("type", type_name(layout, variable.ty))?;
            default(json, layout, variable.ty, &variable.default)?;
            json.value("needed_to_verify", needed)
        })?;
    }
    json.close()?;
    json.array("sections")?;
    for (id, section) in ty.sections.entries().filter(|(_, it)| it.asked) {
        object(json, &section.item, |json| {
            json.value("optional", section.default.is_some())?;
            json.value("needed_to_verify", reading.sections.contains(&id))
        })?;
    }
    json.close()?;
    json.array("lists")?;
    for (variable, list, needed) in variables(layout, ty, reading) {
        let Some(list) = list else { continue };
        object(json, &variable.item, |json| {
            json.value("optional", variable.default.is_some())?;
            json.value("needed_to_verify", needed)?;
            json.array("members")?;
            for member in &list.members {
                object(json, &member.item, |json| {
                    json.value("type", member_type(layout, member))?;
                    default(json, layout, member.ty, &member.default)
                })?;
            }
            json.close()
        })?;
    }
    json.close()
}
