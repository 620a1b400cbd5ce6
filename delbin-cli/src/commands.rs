//! What each command does.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;

use clap::CommandFactory;
use delbin_core::Code;
use delbin_interpreter::__private::{Ledger, Problem, Purpose, Session, find_struct};
use delbin_interpreter::Error;

use crate::arguments::{Arguments, Build, Command, Format, Reading};
use crate::compiled::{load, load_struct};
use crate::deliver::{self, Made};
use crate::given::Given;
use crate::output::{Output, reserve};
use crate::overwrite::{keep, keep_sections, keep_sources};
use crate::progress::{self, Watched};
use crate::reading::{Opened, advise};
use crate::report::{Failure, Reporter, flags};
use crate::text::{count, inert};
use crate::{export, export_key, extract, ignored, linked, seal, show, signing};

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
        Command::Formats => print(show::formats::table),
        Command::Inspect { reading, json, all } => inspect(&reading, json, all, reporter),
        Command::Verify(reading) => verify(&reading, reporter),
        Command::Seal(arguments) => seal::run(&arguments, reporter),
        Command::Extract(arguments) => extract::run(&arguments, reporter),
        Command::Export { what, file, output, key, .. } if what == "key" => {
            export_key::run(&file, &key, output.as_deref(), reporter)
        }
        Command::Export { what: _, file, name, output, key } => {
            export_key::refuse(&key)?;
            let (layout, files) = load(&file, name.as_deref(), reporter)?;
            let only = name.map(|name| find_struct(&layout, Some(&name))).transpose()?;
            let output = Output::new(output.as_deref())?;
            keep(&output, &files, "a file of the layout")?;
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
        match crate::compiled::check(path, reporter) {
            Ok(_) if reporter.denied() > denied => {
                reporter.note(&format!("{} fails because of --deny-warnings", path.display()));
            }
            Ok(_) | Err(Failure::Silent) => {}
            Err(Failure::Error(error)) => error.__problems().iter().for_each(|it| reporter.problem(it)),
        }
    }
    Ok(())
}

fn build(arguments: &Build, reporter: &mut Reporter) -> Outcome {
    let (layout, id, files) = load_struct(&arguments.subject, reporter)?;
    let mut given = Given::read(&layout, id, &arguments.sources, reporter)?;
    let to_sign = signing::attach(&arguments.signing, &mut given, &arguments.sources, &files, None)?;
    let (ty, sources) = (&layout.types[id], &arguments.sources);
    ignored::unused(ty, &given, &arguments.append, reporter);
    ignored::overridden("--env", &sources.env, reporter);
    ignored::gap_fill(sources, &given, None, reporter);
    ignored::signers(ty, &arguments.signing, &given, reporter)?;
    let format = deliver::format(arguments.format, arguments.output.as_deref(), reporter)?;
    if !format.has_addresses() {
        ignored::section_addresses(ty, sources, &[], reporter);
    }
    let output = Output::new(arguments.output.as_deref())?;
    keep_sources(&output, &files, sources, &given)?;
    let image = deliver::workpiece(&output, format)?;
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

    let appended: u64 = arguments.append.iter().map(|name| given.sections[name].size()).sum();
    let built = session.measure().and_then(|size| {
        reserve(&image, size + appended);
        session.build(Watched::new(&image, "checking"))
    });
    session.take_warnings().iter().for_each(|warning| reporter.problem(warning));
    let size = to_sign.settle(built, reporter)?;
    // A signature may have turned out shorter than the room that was laid out for it.
    if image.metadata().is_ok_and(|it| it.len() > size) {
        image.set_len(size).map_err(|error| Problem::io(output.name(), true, &error))?;
    }
    for section in arguments.append.iter().map(|name| &given.sections[name]) {
        section.append_to(0..section.size(), &image)?;
    }

    if format == Format::Bin && output.is_terminal() {
        reporter.permit()?;
        session.open(&image)?;
        reporter.note("this is a terminal, so the bytes are shown; -o or a redirection writes them");
        return print(|out| show::table::write(&mut session, None, false, out));
    }
    let (mut memory, mut address) = (deliver::finished(&image)?, 0);
    if format.has_addresses() {
        let entry;
        (address, entry) = linked::place(&mut session, size, arguments, &given, reporter)?;
        memory.set_entry(entry);
    }
    let made = Made::of_workpiece(&memory, format, address);
    keep_sections(&output, &made, &arguments.append, &mut session, sources, &given)?;
    made.deliver(output, &ty.item.name, reporter)
}

fn verify(reading: &Reading, reporter: &mut Reporter) -> Outcome {
    let opened = Opened::to_read(reading, Purpose::Verify, reporter)?;
    let line = format!("{}: ok ({})", opened.file.name(), opened.verify(reporter)?);
    print(|out| Ok(writeln!(out, "{}", inert(&line))?))
}

fn inspect(reading: &Reading, json: bool, all: bool, reporter: &mut Reporter) -> Outcome {
    let Opened { layout, id, given, file, .. } = Opened::to_read(reading, Purpose::Inspect, reporter)?;
    let inputs = given.inputs();
    let mut session = Session::new(&layout, id, &inputs, Purpose::Inspect)?;
    session.open(file.view())?;
    let ledger = session.check()?;
    // The status must be right even if the output is closed early.
    reporter.failed |= !ledger.errors.is_empty();
    session.open(file.view().quiet_if(io::stdout().is_terminal()))?;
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
