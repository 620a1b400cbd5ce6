//! Where the records of a build start, so that its sections stay at the addresses that they were linked for.

use delbin_interpreter::__private::Session;
use delbin_interpreter::Error;
use delbin_interpreter::memory::Entry;

use crate::arguments::Build;
use crate::given::Given;
use crate::ignored;
use crate::report::Reporter;

/// A byte of a section: its offset in the image, and its linked address.
struct Anchor<'a> {
    section: &'a str,
    offset: u64,
    address: u64,
}

/// One for each piece of a section that has an address, in the order of the image.
fn anchors<'a>(
    session: &mut Session<'_>,
    size: u64,
    appended: &'a [String],
    given: &'a Given,
) -> Result<Vec<Anchor<'a>>, Error> {
    let mut anchors = Vec::new();
    for (section, address) in &given.addresses {
        let copies = session.copies(section)?.into_iter().filter(|(from, _)| !from.is_empty());
        anchors.extend(copies.map(|(from, offset)| Anchor {
            section,
            offset,
            address: address.saturating_add(from.start),
        }));
    }
    let mut offset = size;
    for section in appended {
        anchors.extend(given.addresses.get(section).map(|&address| Anchor { section, offset, address }));
        offset += given.sections[section].size();
    }
    anchors.sort_by_key(|anchor| anchor.offset);
    Ok(anchors)
}

/// The address of the first byte, and the entry point: that of the first section in the image that has one.
pub fn place(
    session: &mut Session<'_>,
    size: u64,
    arguments: &Build,
    given: &Given,
    reporter: &Reporter,
) -> Result<(u64, Option<Entry>), Error> {
    let anchors = anchors(session, size, &arguments.append, given)?;
    let anchored = Vec::from_iter(anchors.iter().map(|it| it.section));
    ignored::section_addresses(session.ty, &arguments.sources, &anchored, reporter);
    let first = anchors.iter().find_map(|it| Some((it.address.checked_sub(it.offset)?, it.section)));
    let (start, cause) = match (arguments.address, first) {
        (Some(address), _) => (address.into(), "--address".into()),
        (None, Some((start, section))) => (start, format!("the address of {section}")),
        (None, None) => {
            reporter.note("the records start at address 0; --address gives another");
            (0, "what comes before it".into())
        }
    };
    let mut warned = Vec::new();
    for &Anchor { section, offset, address } in &anchors {
        let lands = start.saturating_add(offset);
        if lands != address && !warned.contains(&section) {
            warned.push(section);
            let message =
                format!("section {section}: what was linked at {address:#010X} is put at {lands:#010X}");
            reporter.warning(&message, Some(format!("{cause} decides its place; it may not run there")));
        }
    }
    Ok((start, anchors.iter().find_map(|it| given.sections.get(it.section)?.memory.entry())))
}
