//! The command line.

use std::path::{Path, PathBuf};

use clap::error::ErrorKind;
use clap::{ArgMatches, Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum, ValueHint};
use delbin_interpreter::__private::Problem;
use delbin_interpreter::memory;

use crate::flag_values::{Crop, Pair, crop, located, number, pair};
use crate::key_flags::{ExportFlags, KeyFlags, SigningFlags};
use crate::list_flags::ListFlags;
use crate::report::Reporter;

const EXAMPLES: &str = "\
Examples:
  delbin build boot.delbin --env VERSION=3 --section image=app.elf -o boot.bin
  delbin inspect builtin:uimage-header kernel.img
  delbin verify boot.delbin boot.bin --section image=app.elf
  delbin seal boot.delbin app.bin -o app.bin --set version=4
  delbin export c boot.delbin -o boot.h

Exit status: 0 for success, 1 for an error, 2 for wrong arguments.";

/// Builds, inspects, verifies and seals firmware headers and images
#[derive(Parser)]
#[command(name = "delbin", version, after_help = EXAMPLES, max_term_width = 100)]
#[command(override_usage = "delbin <COMMAND> ...\n       delbin <LAYOUT> [OPTIONS]   (as delbin 0.1)")]
#[command(
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    arg_required_else_help = true
)]
pub struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// Fail on a warning too, and write no output
    #[arg(long, global = true, display_order = 100)]
    deny_warnings: bool,
    /// Build this layout, cutting values that do not fit
    #[arg(required = true, help_heading = LEGACY)]
    layout: Option<PathBuf>,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "OUT", help_heading = LEGACY)]
    output: Option<PathBuf>,
    /// Hex digits or raw bytes
    #[arg(long, default_value = "hex", value_parser = ["hex", "bin"], help_heading = LEGACY)]
    format: String,
    /// Give a variable
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair, help_heading = LEGACY)]
    env: Vec<Pair>,
    /// Give a section, always read raw
    #[arg(long, value_name = "NAME=FILE", value_parser = pair, help_heading = LEGACY)]
    section: Vec<Pair>,
    /// No effect: warnings are always printed
    #[arg(long, help_heading = LEGACY)]
    verbose: bool,
}

pub const ONLY_SEAL: &str = "only `seal` writes ELF, and only of an ELF file";

const LEGACY: &str = "The 0.1 call";

#[derive(Subcommand)]
pub enum Command {
    /// Build a header or an image
    #[command(after_help = "Examples:
  delbin build boot.delbin --env VERSION=3 --section image=app.elf -o boot.bin
  delbin build boot.delbin --section image=app.hex --append image \\
      --crop image=..0x08100000 --env-file release.env -o image.hex")]
    Build(Build),
    /// Report every mistake in layouts
    #[command(after_help = "Example:\n  delbin check layouts/*.delbin --deny-warnings")]
    Check {
        /// Layout files or .rs files, `-` for standard input, or builtin:NAME
        #[arg(required = true, value_name = "LAYOUT")]
        layouts: Vec<PathBuf>,
    },
    /// Show offsets, sizes, kinds, and the inputs needed
    #[command(after_help = "Example:\n  delbin layout builtin:uimage-header")]
    Layout {
        #[command(flatten)]
        subject: Subject,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// List the ready-made layouts
    Formats,
    /// Show a file's fields beside their bytes, with each check
    #[command(after_help = "Examples:
  delbin inspect builtin:uimage-header kernel.img
  delbin inspect boot.delbin boot.bin --section image=app.bin --json")]
    Inspect {
        #[command(flatten)]
        reading: Reading,
        /// Print JSON
        #[arg(long)]
        json: bool,
        /// Show all elements and bytes of long arrays
        #[arg(long)]
        all: bool,
    },
    /// Make every check on a file
    #[command(after_help = "Example:\n  delbin verify boot.delbin boot.bin --section image=app.bin")]
    Verify(Reading),
    /// Set free fields of a file, and recompute the computed ones
    #[command(after_help = "Examples:
  delbin seal boot.delbin app.bin -o app.bin --set version.minor=4
  delbin seal boot.delbin app.elf -o app.elf --at .header --init --env VERSION=3")]
    Seal(Seal),
    /// Verify a file, and write the bytes of a field or a section
    #[command(after_help = "Example:\n  delbin extract builtin:mcuboot app.img image -o app.bin")]
    Extract(Extract),
    /// Describe a layout in C, or write a public key
    #[command(after_help = "Examples:
  delbin export c boot.delbin -o boot.h
  delbin export key release.pem --format rust -o key.rs")]
    Export {
        /// What to write
        #[arg(value_parser = ["c", "key"], value_name = "WHAT")]
        what: String,
        /// A layout or .rs file, `-` for standard input, or builtin:NAME; for `key`, a key file
        #[arg(value_name = "FILE")]
        file: PathBuf,
        /// Export only this struct and the types that it holds
        #[arg(long = "struct", value_name = "NAME")]
        name: Option<String>,
        /// Write here instead of to standard output
        #[arg(short, long, value_name = "OUT")]
        output: Option<PathBuf>,
        #[command(flatten)]
        key: ExportFlags,
    },
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(delbin completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Subject {
    /// A layout file or a .rs file, `-` for standard input, or builtin:NAME
    pub layout: PathBuf,
    /// Use this struct instead of the last
    #[arg(long = "struct", value_name = "NAME")]
    pub name: Option<String>,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Inputs")]
pub struct Sources {
    /// Give a variable: 16, 0x10, -5, true, an enum's name, text
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    pub env: Vec<Pair>,
    /// Read variables from a .env file, or variables and lists from a .toml file; --env overrides them
    #[arg(long, value_name = "FILE")]
    pub env_file: Vec<PathBuf>,
    /// Give a section: raw, Intel HEX, S-records or ELF. The prefix raw:, ihex:, srec: or elf: decides
    #[arg(long, value_name = "NAME=FILE", value_parser = pair, value_hint = ValueHint::FilePath)]
    pub section: Vec<Pair>,
    #[command(flatten)]
    pub lists: ListFlags,
    /// Take only these addresses of a section or a list, or of FILE; offsets, if it is raw. A bound may be left out
    #[arg(long, value_name = "[NAME=]START..END", value_parser = crop)]
    pub crop: Vec<Crop>,
    /// Say where a raw section was linked: the address of its first byte, after --crop
    #[arg(long, value_name = "NAME=ADDRESS", value_parser = located)]
    pub section_address: Vec<(String, u64)>,
    /// The byte for gaps in HEX, S-record and ELF files [default: 0xFF]
    #[arg(long, value_name = "BYTE", value_parser = number::<u8>)]
    pub gap_fill: Option<u8>,
    #[command(flatten)]
    pub keys: KeyFlags,
}

#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    pub subject: Subject,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// How to write it [default: what OUT's name says, or bin]
    #[arg(long)]
    pub format: Option<Format>,
    /// The address of the first byte, for ihex and srec [default: where sections stay as linked]
    #[arg(long, value_parser = number::<u32>)]
    pub address: Option<u32>,
    /// Put this section after the struct
    #[arg(long, value_name = "SECTION")]
    pub append: Vec<String>,
    /// Cut values that do not fit, with a warning
    #[arg(long)]
    pub lossy: bool,
    #[command(flatten)]
    pub sources: Sources,
    #[command(flatten)]
    pub signing: SigningFlags,
}

#[derive(Args)]
pub struct Reading {
    #[command(flatten)]
    pub subject: Subject,
    /// The image, read as a section is; `-` for standard input
    pub file: PathBuf,
    /// Where the struct starts in FILE: an address (an offset, if it is raw), an ELF symbol or section
    #[arg(long, value_name = "WHERE")]
    pub at: Option<String>,
    #[command(flatten)]
    pub sources: Sources,
}

#[derive(Args)]
pub struct Seal {
    /// Write here; it may be FILE. A .hex, .srec or .elf name gives that format
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Change a free field first
    #[arg(long, value_name = "FIELD=VALUE", value_parser = pair)]
    pub set: Vec<Pair>,
    /// Also write fixed fields and defaults, into room that the linker only reserved
    #[arg(long)]
    pub init: bool,
    /// How to write it, whatever OUT's name
    #[arg(long)]
    pub format: Option<Format>,
    /// The address of the first byte, for ihex and srec [default: FILE's]
    #[arg(long, value_parser = number::<u32>)]
    pub address: Option<u32>,
    #[command(flatten)]
    #[command(next_help_heading = None)]
    pub reading: Reading,
    #[command(flatten)]
    pub signing: SigningFlags,
}

#[derive(Args)]
pub struct Extract {
    #[command(flatten)]
    pub reading: Reading,
    /// A section, or a field such as entries[2].data
    #[arg(help_heading = None)]
    pub path: String,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "OUT", help_heading = None)]
    pub output: Option<PathBuf>,
    /// Skip the checks
    #[arg(long, help_heading = None)]
    pub unverified: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Bin,
    Hex,
    Ihex,
    Srec,
    Elf,
    C,
    Rust,
}

impl Format {
    /// The records that a file's name asks for.
    pub fn of_name(path: &Path) -> Option<Self> {
        match memory::Format::of_name(path)? {
            memory::Format::IntelHex => Some(Self::Ihex),
            memory::Format::SRecords => Some(Self::Srec),
            _ => None,
        }
    }

    pub fn has_addresses(self) -> bool {
        matches!(self, Self::Ihex | Self::Srec)
    }
}

fn warn_of_leading_zeros(matches: &ArgMatches, reporter: &mut Reporter) {
    for flag in ["address", "gap-fill", "at", "crop", "section-address"] {
        let values = matches.try_get_raw(&flag.replace('-', "_")).into_iter().flatten().flatten();
        for text in values.filter_map(|it| it.to_str()?.rsplit('=').next()).flat_map(|it| it.split("..")) {
            if let Some(warning) = Problem::leading_zero(text, || format!("--{flag} {}", text.trim())) {
                reporter.problem(&warning);
            }
        }
    }
}

/// The 0.1 call would take a misspelt command for a layout, and then blame the next argument.
fn refuse_misspelt_command() {
    let mut parser = Arguments::command();
    let first = std::env::args_os().nth(1).filter(|first| !Path::new(first).exists());
    let first = first.map(|first| first.to_string_lossy().into_owned());
    let first = first.filter(|first| !first.starts_with('-')).unwrap_or_default();
    let takes_more = std::env::args_os().nth(2).is_some_and(|next| !next.to_string_lossy().starts_with('-'));
    let near = delbin_core::nearest(&first, parser.get_subcommands().map(clap::Command::get_name));
    if let Some(near) =
        near.filter(|_| takes_more && parser.find_subcommand(&first).is_none() && first != "help")
    {
        let why = format!("there is no command '{}'; did you mean '{near}'?", crate::text::inert(&first));
        parser.error(ErrorKind::InvalidSubcommand, why).exit();
    }
}

/// The command to run. The 0.1 call becomes the `build` that it stands for.
pub fn parse(reporter: &mut Reporter) -> Command {
    refuse_misspelt_command();
    let matches = Arguments::command().get_matches();
    let Arguments { command, deny_warnings, layout, output, format, env, section, verbose: _ } =
        Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    reporter.deny_warnings = deny_warnings;
    if let Some((_, matches)) = matches.subcommand() {
        warn_of_leading_zeros(matches, reporter);
    }
    if let Some(Command::Build(build)) = &command {
        let refuse = |why| Arguments::command().error(ErrorKind::ArgumentConflict, why).exit();
        let format = build.format.or(build.output.as_deref().and_then(Format::of_name));
        if format == Some(Format::Elf) {
            refuse(ONLY_SEAL);
        }
        if build.address.is_some() && !format.is_some_and(Format::has_addresses) {
            refuse("--address needs --format ihex or --format srec, or an output named .hex or .srec");
        }
        if build.sources.crop.iter().any(|crop| crop.section.is_none()) {
            refuse("--crop needs a section's name here, as in --crop image=0x200..");
        }
    }
    command.unwrap_or_else(|| {
        let section = section.into_iter().map(|(name, file)| (name, format!("raw:{file}"))).collect();
        Command::Build(Build {
            subject: Subject { layout: layout.unwrap_or_default(), name: None },
            output,
            format: Some(if format == "bin" { Format::Bin } else { Format::Hex }),
            address: None,
            append: Vec::new(),
            lossy: true,
            sources: Sources { env, section, ..Sources::default() },
            signing: SigningFlags::default(),
        })
    })
}
