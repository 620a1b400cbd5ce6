//! What each command does.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use clap::CommandFactory;
use delbin_core::Code;
use delbin_core::layout::{Section, TypeId};
use delbin_core::program::Origin;
use delbin_interpreter::__private::{Ledger, Problem, Purpose, Session, find_struct};
use delbin_interpreter::Error;

use crate::arguments::{Arguments, Build, Command, Format, Reading, Seal};
use crate::compiled::{load, load_struct};
use crate::encode::Encoder;
use crate::given::Given;
use crate::image::{Addresses, Encoding, Image};
use crate::output::{Output, reserve, scratch};
use crate::overwrite::{Made, keep_sealed, keep_sections, keep_texts};
use crate::progress::{self, Watched};
use crate::report::{Failure, Reporter, flags};
use crate::text::{count, inert};
use crate::{export, show};

type Outcome = Result<(), Failure>;

pub fn run(command: Command, reporter: &mut Reporter) -> Outcome {
    match command {
        Command::Build(arguments) => build(&arguments, reporter),
        Command::Check { layouts } => check(&layouts, reporter),
        Command::Layout { subject, json } => {
            let (layout, id, _) = load_struct(&subject, reporter)?;
            let show = if json { show::layout::json } else { show::layout::table };
            let reading = Purpose::Verify.needs(&layout, id)?;
            print(|out| Ok(show(&layout, &layout.types[id], &reading, out)?))
        }
        Command::Inspect { reading, json, all } => inspect(&reading, json, all, reporter),
        Command::Verify(reading) => verify(&reading, reporter),
        Command::Seal(arguments) => seal(&arguments, reporter),
        Command::Export { language: _, layout, name, output } => {
            let (layout, files) = load(&layout, reporter)?;
            let only = name.map(|name| find_struct(&layout, Some(&name))).transpose()?;
            let output = Output::new(output.as_deref())?;
            keep_texts(&output, &files, &[])?;
            output.finish(reporter, |out| export::header(&layout, only, out))
        }
        Command::Completions { shell } => {
            // The generator panics on a closed pipe, so it gets memory to write to.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "delbin", &mut script);
            print(|out| Ok(out.write_all(&script)?))
        }
    }
}

/// Writes text to standard output, in colour if that is wanted there.
fn print(write: impl FnOnce(&mut dyn Write) -> Outcome) -> Outcome {
    print_to(anstream::stdout().lock(), write)
}

fn print_to(out: impl Write, write: impl FnOnce(&mut dyn Write) -> Outcome) -> Outcome {
    progress::clear();
    let mut out = BufWriter::with_capacity(64 << 10, out);
    write(&mut out)?;
    Ok(out.flush()?)
}

fn check(layouts: &[PathBuf], reporter: &mut Reporter) -> Outcome {
    for path in layouts {
        let denied = reporter.denied();
        match load(path, reporter) {
            Ok(_) if reporter.denied() > denied => {
                reporter.note(&format!("{} fails because of --deny-warnings", path.display()));
            }
            Ok(_) | Err(Failure::Closed) => {}
            Err(Failure::Error(error)) => error.__problems().iter().for_each(|it| reporter.problem(it)),
        }
    }
    Ok(())
}

/// The file that an image is made in: the output's own draft, if it needs no encoding.
fn workpiece(output: &Output, format: Format) -> Result<File, Failure> {
    Ok(match output.draft() {
        Some(draft) if format == Format::Bin => draft.try_clone()?,
        _ => scratch()?,
    })
}

fn deliver(
    mut image: File,
    output: Output,
    format: Format,
    addresses: Addresses,
    name: &str,
    reporter: &Reporter,
) -> Outcome {
    let encoder = Encoder { format, addresses, name, size: image.seek(SeekFrom::End(0))? };
    encoder.check()?;
    if format == Format::Bin && output.draft().is_some() {
        drop(image);
        return output.finish(reporter, |_| Ok(()));
    }
    progress::clear();
    let mut reader = Watched::new(&image, "writing").quiet_if(output.is_terminal());
    reader.rewind()?;
    output.finish(reporter, |out| encoder.write(reader, out))
}

fn build(arguments: &Build, reporter: &mut Reporter) -> Outcome {
    let (layout, id, files) = load_struct(&arguments.subject, reporter)?;
    let given = Given::read(&arguments.sources, reporter)?;
    given.warn_unused(&layout.types[id], &arguments.append, reporter);
    let (output, format) =
        (Output::new(arguments.output.as_deref())?, arguments.format.unwrap_or(Format::Bin));
    keep_texts(&output, &files, &arguments.sources.env_file)?;
    let image = workpiece(&output, format)?;
    let inputs = given.inputs();
    let mut session = Session::new(&layout, id, &inputs, Purpose::Build { lossy: arguments.lossy })?;

    let mut missing = session.missing();
    for name in arguments.append.iter().filter(|name| !given.sections.contains_key(*name)) {
        if !missing.iter().any(|it| it.code == Code::UnknownSection && it.missing.contains(name)) {
            let problem = Problem::new(Code::UnknownSection, format!("missing section to append: {name}"));
            missing.push(Problem { missing: vec![name.clone()], ..problem });
        }
    }
    Error::__any(missing)?;

    let appended: u64 = arguments.append.iter().map(|name| given.sections[name].size).sum();
    let built = session.measure().and_then(|size| {
        reserve(&image, size + appended);
        session.build(Watched::new(&image, "checking"))
    });
    session.take_warnings().iter().for_each(|warning| reporter.problem(warning));
    built?;
    arguments.append.iter().try_for_each(|name| given.sections[name].append_to(&image))?;

    if format == Format::Bin && output.is_terminal() {
        reporter.permit()?;
        session.open(&image)?;
        reporter.note("this is a terminal, so the bytes are shown; -o or a redirection writes them");
        return print(|out| show::table::write(&mut session, None, false, out));
    }
    let addresses = Addresses { load: arguments.address.unwrap_or(0).into(), entry: None };
    let made = Made { image: &image, appended: &arguments.append, format, address: addresses.load };
    keep_sections(&output, &made, &mut session, &arguments.sources, &given)?;
    drop(session);
    match (arguments.format, arguments.output.as_deref().and_then(format_of_name)) {
        (None, Some(_)) => reporter.note("the output is raw bytes; for records give --format ihex or srec"),
        (Some(Format::Ihex | Format::Srec), _) if arguments.address.is_none() => {
            reporter.note("the records start at address 0; --address gives another");
        }
        _ => {}
    }
    deliver(image, output, format, addresses, &layout.types[id].item.name, reporter)
}

fn format_of_name(path: &Path) -> Option<Format> {
    match Encoding::of_name(path)? {
        Encoding::IntelHex => Some(Format::Ihex),
        Encoding::SRecords => Some(Format::Srec),
        Encoding::Raw | Encoding::Elf => None,
    }
}

/// What the commands that read an image start from.
struct Opened {
    layout: delbin_core::Layout,
    id: TypeId,
    /// The layout's files.
    files: Vec<PathBuf>,
    given: Given,
    image: Image,
}

fn open(reading: &Reading, purpose: Purpose, reporter: &mut Reporter) -> Result<Opened, Failure> {
    let (layout, id, files) = load_struct(&reading.subject, reporter)?;
    let given = Given::read(&reading.sources, reporter)?;
    given.warn_unused(&layout.types[id], &[], reporter);
    given.warn_ignored(&layout, id, purpose, &reading.sources, reporter)?;
    let image = Image::open(&reading.file, reading.sources.gap_fill, reporter)?;
    Ok(Opened { layout, id, files, given, image })
}

/// Warns where the bytes after the struct may not be taken as the user thinks. `surprising` says that leaving
/// them out would be.
fn warn_of_tail(session: &Session<'_>, tail: u64, surprising: bool, reporter: &Reporter) {
    let bytes = count(tail, "byte");
    let name = &session.ty.item.name;
    match session.rest() {
        Some(Section { item, hint: Some(hint), .. }) => {
            let message =
                format!("`{}` names a section, and is taken to be the {bytes} after {name}", item.name);
            reporter.warning(&message, Some(hint.clone()));
        }
        None if tail > 0 && surprising => {
            let help = "if that is the payload, give it with --section only if it has a default; a length that the file holds is taken as it stands";
            reporter.warning(&format!("nothing covers the {bytes} after {name}"), Some(help.into()));
        }
        _ => {}
    }
}

fn advise(session: &mut Session<'_>, reporter: &mut Reporter) -> Outcome {
    let defaults: Vec<_> = session.defaults().into_iter().map(|(_, name)| name).collect();
    if !defaults.is_empty() {
        reporter.note(&format!("not given, so the default is used: {}", crate::text::list(&defaults)));
    }
    session.advise()?;
    session.take_warnings().iter().for_each(|warning| reporter.problem(warning));
    Ok(())
}

fn verify(reading: &Reading, reporter: &mut Reporter) -> Outcome {
    let Opened { layout, id, given, image, .. } = open(reading, Purpose::Verify, reporter)?;
    let inputs = given.inputs();
    let mut session = Session::new(&layout, id, &inputs, Purpose::Verify)?;
    let size = session.verify(image.reader()).map_err(Error::__problems);

    size.as_ref().err().into_iter().flatten().for_each(|problem| reporter.problem(problem));
    // A warning may name the cause of an error, unless the file is of another format.
    if !size.as_ref().is_err_and(|problems| problems[0].code == Code::FixedMismatch) {
        advise(&mut session, reporter)?;
    }
    let size = size.map_err(|_| Failure::Closed)?;
    let takes_default = session.defaults().iter().any(|(origin, _)| matches!(origin, Origin::Section(_)));
    let tail = image.size.saturating_sub(size);
    warn_of_tail(&session, tail, takes_default || !given.sections.is_empty(), reporter);
    reporter.permit()?;
    let rest = match (session.rest(), count(tail, "byte")) {
        (Some(section), bytes) => format!(", then {bytes} of {}", section.item.name),
        (None, bytes) if image.size > size => format!(", then {bytes} outside it"),
        _ => String::new(),
    };
    let line = format!("{}: ok ({} of {}{rest})", image.name(), count(size, "byte"), session.ty.item.name);
    print(|out| Ok(writeln!(out, "{}", inert(&line))?))
}

fn inspect(reading: &Reading, json: bool, all: bool, reporter: &mut Reporter) -> Outcome {
    let Opened { layout, id, given, image, .. } = open(reading, Purpose::Inspect, reporter)?;
    let inputs = given.inputs();
    let mut session = Session::new(&layout, id, &inputs, Purpose::Inspect)?;
    session.open(image.reader())?;
    let ledger = session.check()?;
    // The status must be right even if the output is closed early.
    reporter.failed |= !ledger.errors.is_empty();
    session.open(image.reader().quiet_if(io::stdout().is_terminal()))?;
    if json {
        // It has no colours to filter out, and may be very long.
        print_to(io::stdout().lock(), |out| show::json::write(&mut session, &ledger, out))?;
    } else {
        print(|out| show::table::write(&mut session, Some(&ledger), all, out))?;
    }
    report_inspection(&session, &ledger, reporter);
    advise(&mut session, reporter)
}

fn report_inspection(session: &Session<'_>, ledger: &Ledger, reporter: &mut Reporter) {
    const SHOWN: usize = 10;
    // The table shows each in its place; this is for whoever reads only standard error.
    for error in ledger.errors.iter().take(SHOWN) {
        reporter.problem(&Problem { span: None, ..error.clone() });
    }
    if ledger.errors.len() > SHOWN {
        reporter.note(&format!("and {}", count((ledger.errors.len() - SHOWN) as u64, "more error")));
    }
    for missing in session.missing() {
        reporter.warning(&format!("{}; what depends on that is not checked", missing.why), flags(&missing));
    }
}

fn seal(arguments: &Seal, reporter: &mut Reporter) -> Outcome {
    let Opened { layout, id, files, given, image } = open(&arguments.reading, Purpose::Seal, reporter)?;
    let path = &arguments.output;
    let in_place = path.canonicalize().is_ok_and(|path| image.path.canonicalize().is_ok_and(|it| it == path));
    let is_elf =
        in_place && image.encoding == Encoding::Elf || path.extension().is_some_and(|it| it == "elf");
    let format = match (arguments.format.or(format_of_name(path).filter(|_| !in_place)), image.encoding) {
        (_, Encoding::Elf) if is_elf => {
            let why = format!("cannot write {}: sealing an ELF file gives the flat image", path.display());
            return Err(Problem::new(Code::FileNotWritable, why)
                .help("name a .bin, .hex or .srec output")
                .into());
        }
        (Some(format), _) => format,
        (None, Encoding::IntelHex) if in_place => Format::Ihex,
        (None, Encoding::SRecords) if in_place => Format::Srec,
        (None, _) => Format::Bin,
    };
    let mut addresses = Addresses::default();
    if format.has_addresses() {
        let Some(load) = arguments.address.map(u64::from).or(image.addresses.map(|known| known.load)) else {
            let why = format!("{} is raw, so the records have no address", image.name());
            return Err(Problem::new(Code::InvalidArgument, why)
                .help("give --address, or --format bin")
                .into());
        };
        addresses = Addresses { load, ..image.addresses.unwrap_or_default() };
    }

    let output = Output::new(Some(path))?;
    keep_texts(&output, &files, &arguments.reading.sources.env_file)?;
    let copy = workpiece(&output, format)?;
    reserve(&copy, image.size);
    image.append_to(&copy)?;
    let changes: Vec<_> =
        arguments.set.iter().map(|(field, value)| (field.as_str(), value.as_str())).collect();
    let inputs = given.inputs();
    let mut session = Session::new(&layout, id, &inputs, Purpose::Seal)?;
    let size = session.seal(Watched::new(&copy, "sealing"), &changes)?;
    warn_of_tail(&session, image.size.saturating_sub(size), true, reporter);
    advise(&mut session, reporter)?;
    if output.replaces(&image.path) {
        keep_sealed(&output, &image, format)?;
    } else {
        let made = Made { image: &copy, appended: &[], format, address: addresses.load };
        keep_sections(&output, &made, &mut session, &arguments.reading.sources, &given)?;
    }
    drop(session);
    drop(image);
    deliver(copy, output, format, addresses, &layout.types[id].item.name, reporter)
}
