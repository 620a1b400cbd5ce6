//! The comments in which an example says what it does. docs/language.md explains them to readers.

use std::fs;
use std::io::Cursor;
use std::path::Path;

use delbin_interpreter::{Error, Inputs, Layout, Warning};

use crate::notation::{bytes, hex, holds, inputs};

/// The verb and the rest of a line such as `// builds: 01 02`.
pub fn claim(line: &str) -> Option<(&str, &str)> {
    let (verb, rest) = line.strip_prefix("// ")?.split_once(':')?;
    verb.bytes().all(|letter| letter.is_ascii_lowercase()).then_some((verb, rest.trim()))
}

/// Checks one block. It is saved in `folder`, where later blocks can import it.
pub fn check(block: &str, folder: &Path) -> Result<(), String> {
    let claims: Vec<_> = block.lines().filter_map(claim).collect();
    if claims.is_empty() {
        return Err("the example claims nothing".into());
    }
    let stated = |verb| claims.iter().find(|claim| claim.0 == verb).map(|claim| claim.1);
    let path = folder.join(stated("file").unwrap_or("example.delbin"));
    fs::write(&path, block).unwrap();

    let layout = Layout::from_file(&path);
    let messages: Vec<String> = match &layout {
        Ok(layout) => layout.warnings().iter().map(Warning::to_string).collect(),
        Err(error) => error.to_string().lines().map(String::from).collect(),
    };
    let codes: Vec<_> = messages.iter().filter_map(|message| message.split(':').next()).collect();
    if codes.join(", ") != stated("check").unwrap_or_default() {
        return Err(format!("compiling gives {messages:?}"));
    }

    let mut given = Inputs::new();
    for (verb, rest) in claims {
        match (verb, &layout) {
            ("file" | "check", _) => {}
            ("given", _) => given = inputs(rest),
            (_, Ok(layout)) => {
                run(verb, rest, layout, &given).map_err(|why| format!("`{verb}: {rest}` {why}"))?
            }
            (_, Err(_)) => return Err(format!("`{verb}` needs a layout that compiles")),
        }
    }
    Ok(())
}

fn run(verb: &str, rest: &str, layout: &Layout, given: &Inputs<'_>) -> Result<(), String> {
    let (mut image, expected) =
        rest.split_once(" => ").map_or((vec![], rest), |(from, to)| (bytes(from), to));
    let outcome = match verb {
        // A strict build returns no warnings, so they are taken from a lossy one.
        "builds" => layout.build(given).and_then(|built| Ok(describe(&built, &layout.build_lossy(given)?.1))),
        "lossy" => layout.build_lossy(given).map(|(built, warnings)| describe(&built, &warnings)),
        "seals" => layout.seal(Cursor::new(&mut image), given, &[]).map(|_| hex(&image)),
        "warns" => layout
            .inspect(Cursor::new(&image), given)
            .map(|found| found.warnings().iter().map(Warning::code).collect::<Vec<_>>().join(", ")),
        "reads" => read(layout, &image, given, expected),
        _ => return Err("is not a known claim".into()),
    };
    match outcome {
        Ok(found) if found == expected => Ok(()),
        Err(error) if error.code() == expected => Ok(()),
        Ok(found) => Err(format!("gives {found}")),
        Err(error) => Err(format!("gives {error}")),
    }
}

fn describe(built: &[u8], warnings: &[Warning]) -> String {
    warnings.iter().fold(hex(built), |text, warning| format!("{text}, {}", warning.code()))
}

/// Verifies an image, and gives `expected` back if all of it is true.
fn read(layout: &Layout, image: &[u8], given: &Inputs<'_>, expected: &str) -> Result<String, Error> {
    layout.verify(Cursor::new(image), given)?;
    let inspection = layout.inspect(Cursor::new(image), given)?;
    let right = expected == "ok" || expected.split(", ").all(|part| holds(part, &inspection, image));
    Ok(if right { expected.into() } else { format!("{:?}", inspection.fields()) })
}
