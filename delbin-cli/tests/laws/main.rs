//! The laws through the command, on seeded layouts. `tests/support/laws` has what they ask of every way.

#[allow(dead_code, reason = "the other tests use more of it")]
#[path = "../command/support.rs"]
mod support;
mod way;

use std::fs;

use delbin_laws::{Case, Datum, Interpreter, Trial, Twist};
use serde_json::json;
use way::{Command, accepted, warnings};

/// Each try starts a process, so there are few. Seeds that a property has no use for cost next to nothing.
const TRIAL: Trial<Command> = Trial { open: Command::open, seeds: 1000, only: None, samples: 1, enough: 16 };
const FEW: Trial<Command> = Trial { enough: 8, ..TRIAL };

#[test]
fn law_1_what_is_built_reads_back() {
    delbin_laws::what_is_built_reads_back(&TRIAL);
}

#[test]
fn law_2_no_input_is_lost_in_silence() {
    delbin_laws::no_input_is_lost_in_silence(&TRIAL);
    // A leading zero may have meant another base.
    FEW.check(|case @ Case { way, inputs, expected, .. }| {
        let large = inputs.0.iter().filter(|(_, value)| matches!(value, Datum::Number(10..)));
        let Some((name, value)) = case.some(1, large.filter(|it| expected.held.contains(it.0))).pop() else {
            return 0;
        };
        let run = way.building(inputs, &format!("--env {name}=0{value}")).ok();
        assert!(warnings(&run, false).iter().any(|it| it.contains(name)), "{name}=0{value}: {}", run.errors);
        1
    });
    // An input that the image holds is compared with it.
    TRIAL.check(|case @ Case { way, expected, outside, .. }| {
        let Some(name) = case.some(1, &expected.held).pop() else { return 0 };
        let (built, other) = (&case.inputs.0[name], case.random.inputs[name].domain.pick(&mut case.rng()));
        for value in [built, &other] {
            let run = way.reading("verify", &expected.bytes, &outside.with(name, value.clone())).ok();
            assert_eq!(warnings(&run, false).is_empty(), value == built, "{name} = {value}: {}", run.errors);
        }
        1
    });
    // Sealing names a default that changes a byte.
    FEW.check(|case @ Case { way, expected, .. }| {
        let has_default = |name: &&String| case.random.inputs[*name].default.is_some();
        let Some(name) = case.some(1, expected.used.iter().filter(has_default)).pop() else { return 0 };
        let run =
            way.reading("seal -o image.bin", &expected.bytes, &case.outside.only(|it, _| it != name)).ok();
        let changed = way.folder.read("image.bin") != expected.bytes;
        assert_eq!(
            warnings(&run, false).iter().any(|it| it.contains(name)),
            changed,
            "{name}: {}",
            run.errors
        );
        usize::from(changed)
    });
}

#[test]
fn law_3_ok_accounts_for_every_byte() {
    delbin_laws::ok_accounts_for_every_byte(&TRIAL);
    // Junk in the array of a section gets a warning, and so does a payload after a size of zero.
    FEW.check(|case| {
        let expected = case.random.expect(&case.inputs, Twist::Junk);
        if expected.junk.is_empty() || expected.junk.values().any(|size| *size == 0) {
            return 0;
        }
        let run = case.way.reading("verify", &expected.bytes, &case.outside).ok();
        assert!(!warnings(&run, false).is_empty(), "junk after the sizes {:?}", expected.junk);
        1
    });
    FEW.check(|Case { way, expected, outside, .. }| {
        if !expected.awaits_payload {
            return 0;
        }
        let run = accepted(way.reading("verify", &[&expected.bytes[..], b"some payload"].concat(), outside));
        assert!(
            !run.is_ok_and(|run| warnings(&run, false).is_empty()),
            "ok with a payload after a size of 0"
        );
        1
    });
}

#[test]
fn law_4_sealing_what_was_built_changes_nothing() {
    delbin_laws::sealing_what_was_built_changes_nothing(&TRIAL);
}

#[test]
fn law_5_setting_is_building_with_that_value() {
    delbin_laws::setting_is_building_with_that_value(&Trial { enough: 40, ..TRIAL }, true);
}

#[test]
fn law_6_every_way_of_checking_gives_one_verdict() {
    TRIAL.check(|case @ Case { way, .. }| {
        let (image, inputs) = &case.some(1, case.damaged(4))[0];
        let error = Interpreter::new(case.random).error(image, inputs);
        let (found, verified) =
            (way.reading("inspect --json", image, inputs).json(), way.reading("verify", image, inputs));
        let first = &found["errors"][0];
        assert_eq!(
            json!([found["verified"], first["code"], first["field"], first["offset"]]),
            error.as_ref().map_or(json!([true, null, null, null]), |it| json!([
                false,
                it.code(),
                it.field(),
                it.offset()
            ]))
        );
        match error {
            Some(error) => verified.fails(error.code()).says(error.field().unwrap_or_default()),
            None => verified.ok(),
        };
        1
    });
}

/// In a struct of constant size, each accessor of an integer must give its value too.
#[test]
#[ignore = "needs gcc"]
fn law_7_what_check_accepts_compiles() {
    Trial { enough: 20, ..TRIAL }.check(|Case { way, random, expected, .. }| {
        let header = way.folder.delbin("export c l.delbin").ok().text();
        let numbers = expected.fields.iter().filter_map(|field| {
            let getter = format!("{}_get_{}(", random.name.to_lowercase(), field.path.replace('.', "_"));
            let is_integer = header.contains(&format!("_t {getter}const void *data)"));
            let value = field.shown[0].parse::<i128>().ok().filter(|_| is_integer)?;
            Some(format!("assert((uint64_t){getter}image) == {}u);\n", value as u64))
        });
        let (checks, bytes) = (numbers.collect::<String>(), format!("{:?}", expected.bytes).replace(['[', ']'], ""));
        let program = format!(
            "#include <assert.h>\n#include \"l.h\"\nconst uint8_t image[] = {{{bytes}}};\nint main(void) {{\n{checks}}}\n"
        );
        way.folder.write("l.h", &header).write("main.c", program);
        way.folder.shell("gcc -std=c11 -Wall -Wextra -Werror -pedantic main.c -o main; ./main").ok();
        usize::from(!checks.is_empty())
    });
}

#[test]
fn law_8_no_input_file_is_lost() {
    Trial { enough: 40, ..TRIAL }.check(|case @ Case { way, inputs, expected, .. }| {
        let (folder, mut rng) = (&way.folder, case.rng());
        let call = rng.choice(["build", "build", "seal", "export c"]).unwrap();
        let given = if call == "seal" { &case.outside } else { inputs };
        let sections = given.only(|_, value| matches!(value, Datum::Bytes(_))).0.into_keys();
        let (arguments, names) = match call {
            "export c" => (String::new(), vec![]),
            "seal" => (format!("image.bin {}", way.options(given)), sections.collect()),
            _ => (way.options(given), sections.collect()),
        };
        let section = rng.choice(names).filter(|_| rng.usize(..4) > 0);
        let other = if arguments.is_empty() || rng.bool() { "l.delbin" } else { "l.env" };
        let file = section.as_ref().map_or(other.into(), |name| format!("{name}.bin"));
        let appended = section.as_ref().filter(|_| call == "build" && rng.usize(..4) == 0);
        let append = appended.map_or(String::new(), |name| format!("--append {name}"));

        fs::create_dir(folder.path("sub")).unwrap();
        let output = rng.choice([file.clone(), format!("./{file}"), format!("sub/../{file}")]).unwrap();
        let before = folder.write("image.bin", &expected.bytes).read(&file);
        let run = accepted(folder.delbin(&format!("{call} l.delbin {arguments} {append} -o {output}")));
        let is_held = call == "build" && section.as_ref().is_some_and(|name| expected.held.contains(name));
        assert!(run.is_ok() || appended.is_none(), "`-o {output}` is refused with {append}");
        let is_kept = folder.read(&file) == before || before.is_empty();
        assert!(
            is_kept || run.is_ok() && (is_held || appended.is_some()),
            "`{call} -o {output}` loses the file"
        );
        1
    });
}
