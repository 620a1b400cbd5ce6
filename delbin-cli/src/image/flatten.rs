//! Lays pieces that have addresses out in a temporary file. Memory grows only with the separate runs of them.

use std::collections::BTreeMap;
use std::fs::File;
use std::{fmt, io};

use delbin_core::Code;
use delbin_interpreter::__private::{Pages, Problem};
use delbin_interpreter::Error;

use super::{Addresses, Entry, MOST_BYTES};
use crate::output::scratch;
use crate::progress::Watched;
use crate::report::Reporter;
use crate::text::count;

const LARGEST_GAP: u64 = 16 << 20;

/// Where in its file a piece is.
#[derive(Clone, Copy)]
pub enum Place<'a> {
    Line(u64),
    Named(&'a str),
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Named(name) => f.write_str(name),
        }
    }
}

/// Takes bytes and their address.
pub type Sink<'a> = dyn FnMut(u64, &[u8], Place<'_>) -> io::Result<()> + 'a;

/// Gives all the pieces of a file to a sink.
pub type Scan = fn(Watched<'_>, &mut Sink<'_>) -> io::Result<Ending>;

#[derive(Default)]
pub struct Ending {
    pub entry: Option<Entry>,
    pub warning: Option<&'static str>,
}

pub fn invalid(place: Place<'_>, why: impl fmt::Display) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, format!("{place}: {why}"))
}

/// Ranges of addresses that neither overlap nor touch: each start, and its end.
#[derive(Default)]
struct Runs(BTreeMap<u64, u64>);

impl Runs {
    /// Adds a range, and gives its parts that were there already.
    fn add(&mut self, start: u64, end: u64) -> Vec<(u64, u64)> {
        // Most records go on from the one before.
        if let Some(mut last) = self.0.last_entry().filter(|last| *last.get() == start) {
            last.insert(end);
            return Vec::new();
        }
        let (mut merged, mut shared) = ((start, end), Vec::new());
        while let Some((&from, &to)) = self.0.range(..=end).next_back().filter(|(_, to)| **to >= start) {
            self.0.remove(&from);
            merged = (merged.0.min(from), merged.1.max(to));
            shared.extend(Some((from.max(start), to.min(end))).filter(|(from, to)| from < to));
        }
        self.0.extend(Some(merged).filter(|(start, end)| start < end));
        shared
    }

    fn gaps(&self) -> impl Iterator<Item = (u64, u64)> {
        self.0.values().copied().zip(self.0.keys().copied().skip(1))
    }
}

pub fn flatten(
    file: &File,
    name: &str,
    scan: Scan,
    fill: u8,
    reporter: &Reporter,
) -> Result<(File, Addresses), Error> {
    let refuse = |why: String| Problem::new(Code::FileNotReadable, format!("cannot read {name}: {why}"));
    let unreadable = |error: io::Error| match error.kind() {
        io::ErrorKind::InvalidData => {
            refuse(error.to_string()).help(format!("raw:{name} takes its bytes as they are"))
        }
        _ => Problem::io(name, false, &error),
    };
    let scan =
        |sink: &mut Sink<'_>| scan(Watched::new(file, name), sink).map_err(|it| Error::from(unreadable(it)));

    let mut runs = Runs::default();
    let ending = scan(&mut |address, bytes, _| Ok(_ = runs.add(address, address + bytes.len() as u64)))?;
    let (Some((&load, _)), Some((_, &end))) = (runs.0.first_key_value(), runs.0.last_key_value()) else {
        return Err(refuse("it loads no bytes".into()).into());
    };
    if let Some((from, to)) = runs.gaps().find(|(from, to)| to - from > LARGEST_GAP) {
        let help = "remove the far part, such as option bytes or RAM contents, with objcopy or srec_cat";
        return Err(refuse(format!("the gap from {from:#010X} to {to:#010X} is above 16 MiB"))
            .help(help)
            .into());
    }
    if end - load > MOST_BYTES {
        return Err(refuse(format!("it spans more than 4 GiB, from {load:#010X} to {end:#010X}")).into());
    }

    let flat = scratch()?;
    let mut pages = Pages::create(&flat, end - load);
    let (mut written, mut conflict) = (Runs::default(), None);
    scan(&mut |address, bytes, place| {
        if address < load || address + bytes.len() as u64 > end {
            return if bytes.is_empty() {
                Ok(())
            } else {
                Err(io::Error::other("it changed while it was read"))
            };
        }
        for (from, to) in written.add(address, address + bytes.len() as u64) {
            let mut earlier = vec![0; (to - from) as usize];
            pages.read(from - load, &mut earlier)?;
            let differs = earlier.iter().zip(&bytes[(from - address) as usize..]).position(|(a, b)| a != b);
            if let (Some(index), None) = (differs, &conflict) {
                conflict = Some((from + index as u64, place.to_string()));
            }
        }
        pages.write(address - load, bytes)
    })?;
    if let Some((at, later)) = conflict {
        let mut first = None;
        scan(&mut |address, bytes, place| {
            if (address..address + bytes.len() as u64).contains(&at) {
                first.get_or_insert_with(|| place.to_string());
            }
            Ok(())
        })?;
        let first = first.unwrap_or_default();
        return Err(refuse(format!("{later} contradicts {first} about the byte at {at:#010X}")).into());
    }
    fill_gaps(&mut pages, &runs, load, fill)
        .map_err(|error| Problem::io("a temporary file", true, &error))?;
    drop(pages);

    ending.warning.iter().for_each(|warning| reporter.warning(&format!("{name}: {warning}"), None));
    if let Some((first, _)) = runs.gaps().next() {
        let gaps = count(runs.gaps().count() as u64, "gap");
        let bytes = count(runs.gaps().map(|(from, to)| to - from).sum(), "byte");
        reporter
            .note(&format!("{name}: filled {gaps} with {fill:#04X} ({bytes}, the first at {first:#010X})"));
    }
    Ok((flat, Addresses { load, entry: ending.entry }))
}

fn fill_gaps(pages: &mut Pages<'_>, runs: &Runs, load: u64, fill: u8) -> io::Result<()> {
    let filler = vec![fill; 64 << 10];
    for (from, to) in runs.gaps() {
        for at in (from..to).step_by(filler.len()) {
            pages.write(at - load, &filler[..filler.len().min((to - at) as usize)])?;
        }
    }
    pages.flush()
}
