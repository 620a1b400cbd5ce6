//! `--at`: where the struct starts in `FILE`.

use delbin_core::Code;
use delbin_interpreter::__private::Problem;
use delbin_interpreter::Error;
use delbin_interpreter::memory::Format;

use crate::flag_values::number;
use crate::input::Input;
use crate::text::ranges;

/// The address that `at` names. It must hold a byte, unless the struct may be written `into_gap`.
pub fn find(input: &Input, at: &str, into_gap: bool) -> Result<u64, Error> {
    let (name, memory) = (input.name(), &input.memory);
    let address = number::<u64>(at).or_else(|_| symbol(input, at))?;
    let has_byte = !memory.ranges(address..=address).is_empty();
    let why = match (input.span.contains(&address), has_byte) {
        (true, _) if has_byte || into_gap => return Ok(address),
        (_, true) => format!("--at {at}: --crop leaves {address:#010X} out"),
        (_, false) => format!("--at {at}: {name} has no bytes at {address:#010X}"),
    };
    let raw = if input.address().is_none() { "; a raw file has offsets, not addresses" } else { "" };
    let help = format!("it holds {}{raw}", ranges(&memory.ranges(input.span.clone())));
    Err(Problem::new(Code::InvalidRange, why).help(help).into())
}

pub const GIVE_BYTES: &str = "the linker must give the header bytes in flash: define it as a constant, in a section that is not NOLOAD";

fn symbol(input: &Input, at: &str) -> Result<u64, Error> {
    let name = input.name();
    let unknown = |why: &str| Problem::new(Code::UnknownName, format!("--at {at}: {name} {why}"));
    let problem = match input.memory.address_of(at) {
        Ok(Some(address)) => return Ok(address),
        Ok(None) if input.memory.format() != Format::Elf => {
            unknown("is not an ELF file, so it has no symbols").help("give a number, such as 0x100")
        }
        Ok(None) => unknown("has no symbol or section of that name")
            .help("a stripped file has only its sections, and a Rust static needs `#[unsafe(no_mangle)]`")
            .suggest(at, input.memory.names().unwrap_or_default().iter().map(String::as_str)),
        Err(error) if error.kind() == std::io::ErrorKind::InvalidInput => {
            let help = if error.to_string().contains("names both") { "give the address" } else { GIVE_BYTES };
            Problem::new(Code::InvalidRange, format!("--at {at}: in {name}, {error}")).help(help)
        }
        Err(error) => Problem::io(name, false, &error),
    };
    Err(problem.into())
}
