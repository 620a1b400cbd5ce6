//! Warnings of flags that have no effect, lest their giver relies on them.

use delbin_core::layout::{Section, Type, TypeId, Variable};
use delbin_core::program::{Needs, Origin};
use delbin_core::{Job, Layout, nearest};
use delbin_interpreter::__private::Purpose;
use delbin_interpreter::Error;

use crate::arguments::Sources;
use crate::flag_values::Pair;
use crate::given::Given;
use crate::input::Input;
use crate::key_flags::SigningFlags;
use crate::report::Reporter;
use crate::text;

/// Inputs that no call on this struct uses. The `appended` sections count whatever the layout says.
pub fn unused(ty: &Type, given: &Given, appended: &[String], reporter: &Reporter) {
    let variables: Vec<_> =
        ty.variables.iter().filter(|it| it.asked && !it.is_key()).map(|it| &*it.item.name).collect();
    let placed = ty.sections.iter().filter(|it| it.asked).map(|it| &*it.item.name);
    let sections: Vec<_> = placed.chain(ty.variables.iter().filter_map(|it| it.address_of())).collect();
    let located = given.addresses.keys().filter(|name| !given.sections.contains_key(*name));
    let given_sections =
        given.sections.keys().chain(located).filter(|name| !appended.contains(name)).collect();
    let kinds = [
        ("variable", given.variables.keys().collect::<Vec<_>>(), &variables),
        ("section", given_sections, &sections),
    ];
    for (noun, mut unused, known) in kinds {
        unused.retain(|name| !known.contains(&name.as_str()));
        let near = unused.iter().take(20).find_map(|name| nearest(name, known.iter().copied()));
        let (plural, verb) = if unused.len() > 1 { ("s", "are") } else { ("", "is") };
        if !unused.is_empty() {
            let message =
                format!("{noun}{plural} {} {verb} not used by {}", text::list(&unused), ty.item.name);
            reporter.warning(&message, near.map(|near| format!("did you mean `{near}`?")));
        }
    }
}

/// Values that a later use of the same flag replaces.
pub fn overridden(flag: &str, pairs: &[Pair], reporter: &Reporter) {
    for (index, (name, value)) in pairs.iter().enumerate() {
        if pairs[index + 1..].iter().find(|it| it.0 == *name).is_some_and(|it| it.1 != *value) {
            reporter.ignored(&format!("an earlier {flag} {name}"), "the last counts");
        }
    }
}

/// `--gap-fill`, unless a section or `FILE` is of a kind that has gaps.
pub fn gap_fill(sources: &Sources, given: &Given, file: Option<&Input>, reporter: &Reporter) {
    if sources.gap_fill.is_some() && given.sections.values().chain(file).all(|it| it.address().is_none()) {
        let why = "it is for a section or a FILE in HEX, S-records or ELF; a layout's own gaps take `@fill`";
        reporter.ignored("--gap-fill", why);
    }
}

/// Addresses that the layout does not ask for. Those of the sections `in_records` place the output.
pub fn section_addresses(ty: &Type, sources: &Sources, in_records: &[&str], reporter: &Reporter) {
    for (name, _) in &sources.section_address {
        if !in_records.contains(&&**name) && !is_located(ty, name) {
            let why = format!("the layout has no `@address({name})`, and no records are built around it");
            reporter.ignored(&format!("--section-address {name}"), &why);
        }
    }
}

/// Signers and signatures for a key that signs nothing.
pub fn signers(ty: &Type, flags: &SigningFlags, given: &Given, reporter: &Reporter) -> Result<(), Error> {
    for (flag, texts) in [("--signer", &flags.signer), ("--signature", &flags.signature)] {
        for text in texts {
            let (name, _) = given.keys.named(flag, text)?;
            if !ty.variables.iter().any(|it| it.item.name == name && it.signs) {
                reporter.ignored(flag, &format!("`{name}` signs nothing in {}", ty.item.name));
            }
        }
    }
    Ok(())
}

/// Inputs that only building uses. A file of variables is spared: it serves the build too.
pub fn in_reading(
    layout: &Layout,
    id: TypeId,
    purpose: Purpose,
    sources: &Sources,
    given: &Given,
    reporter: &Reporter,
) -> Result<(), Error> {
    let (ty, needs) = (&layout.types[id], purpose.needs(layout, id)?);
    let mut written = Vec::new();
    for (_, variable) in ty.variables.entries().filter(|(id, _)| !needs.uses(*id)) {
        let name = &variable.item.name;
        if sources.lists.0.iter().any(|(list, _)| list == name) {
            reporter.ignored(&format!("list {name}"), "only building uses it");
        } else if let Some(flag) = flag_of(variable, sources, given) {
            if variable.is_key() {
                reporter.ignored(&flag, "only building uses it");
            } else if !variable.compared && purpose != Purpose::Seal {
                written.push(flag);
            }
        }
    }
    if !written.is_empty() {
        reporter.ignored(&text::list(&written), "only building and sealing use it");
    }
    for (section, Section { item, asked, .. }) in ty.sections.entries() {
        let is_spare =
            *asked && given.sections.contains_key(&item.name) && !needs.sections.contains(&section);
        if is_spare
            && !is_located(ty, &item.name)
            && !layout.program(id, Job::Compare)?.needs.optional.contains(&Origin::Section(section))
        {
            reporter.ignored(&format!("section {}", item.name), "only building uses it");
        }
    }
    Ok(())
}

/// Keys and variables that only the checks use, when those are skipped.
pub fn unverified(
    layout: &Layout,
    id: TypeId,
    sources: &Sources,
    given: &Given,
    reporter: &Reporter,
) -> Result<(), Error> {
    let (ty, checking) = (&layout.types[id], Purpose::Verify.needs(layout, id)?);
    let mut finding = Needs::default();
    finding.add(&layout.program(id, Job::Visit)?.needs);
    for section in ty.sections.ids() {
        layout.section(id, section)?.inspect(|program| finding.add(&program.needs));
    }
    for (id, variable) in ty.variables.entries() {
        if (variable.compared || checking.uses(id))
            && !finding.uses(id)
            && let Some(flag) = flag_of(variable, sources, given)
        {
            reporter.ignored(&flag, "--unverified skips the checks that use it");
        }
    }
    Ok(())
}

fn is_located(ty: &Type, section: &str) -> bool {
    ty.variables.iter().any(|it| it.address_of() == Some(section))
}

/// The flag that gives a variable in this call.
fn flag_of(variable: &Variable, sources: &Sources, given: &Given) -> Option<String> {
    let name = variable.address_of().unwrap_or(&variable.item.name);
    let (flag, is_given) = match variable.address_of() {
        Some(_) => ("--section-address", sources.section_address.iter().any(|it| it.0 == name)),
        None if variable.is_key() => ("--key", given.keys.keys.iter().any(|it| it.0 == name)),
        None => ("--env", sources.env.iter().any(|it| it.0 == name)),
    };
    (variable.asked && is_given).then(|| format!("{flag} {name}"))
}
