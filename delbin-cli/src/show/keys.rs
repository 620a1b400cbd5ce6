//! The keys in `delbin layout`.

use std::io::{self, Write};

use delbin_core::layout::Type;
use delbin_core::program::Needs;

use super::columns::BOLD;
use super::json_writer::Json;

/// Each key's name and schemes, and whether verifying needs it.
fn keys<'a>(ty: &'a Type, reading: &Needs) -> Vec<(&'a str, Vec<&'static str>, bool)> {
    let keys = ty.variables.entries().filter(|(_, it)| it.is_key());
    let describe = |(id, key): (_, &'a delbin_core::layout::Variable)| {
        (&*key.item.name, key.schemes.iter().map(|it| it.name()).collect(), reading.variables.contains(&id))
    };
    keys.map(describe).collect()
}

pub fn table(ty: &Type, reading: &Needs, out: &mut dyn Write) -> io::Result<()> {
    for (index, (name, schemes, is_needed)) in keys(ty, reading).into_iter().enumerate() {
        if index == 0 {
            writeln!(out, "\n{BOLD}Keys{BOLD:#}")?;
        }
        let also = if is_needed { ", also needed to verify" } else { "" };
        writeln!(out, "  {name}: {}{also}", schemes.join(" | "))?;
    }
    Ok(())
}

/// Adds nothing for a struct without keys.
pub fn json(ty: &Type, reading: &Needs, json: &mut Json<'_>) -> io::Result<()> {
    let keys = keys(ty, reading);
    if keys.is_empty() {
        return Ok(());
    }
    json.array("keys")?;
    for (name, schemes, is_needed) in keys {
        json.object("")?;
        json.value("name", name)?;
        json.value("schemes", schemes)?;
        json.value("needed_to_verify", is_needed)?;
        json.close()?;
    }
    json.close()
}
