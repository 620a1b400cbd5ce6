//! What the laws ask of every way of using a layout.

use std::cell::Cell;

use delbin_random::Expected;

use crate::{Case, Datum, Trial, Twist, Way};

/// Law 1. The bytes are those worked out by hand, they verify by themselves, and each field reads as given.
pub fn what_is_built_reads_back(trial: &Trial<impl Way>) {
    trial.check(|case @ Case { way, expected, random, .. }| {
        let given = case.inputs.only(|name, value| random.inputs[name].default.as_ref() != Some(value));
        assert_eq!(way.build(&given).as_ref(), Ok(&expected.bytes), "building");
        assert_eq!(way.verify(&expected.bytes, &case.outside), Ok(()), "verifying");
        assert_reads(case, expected);
        1
    });
}

/// Asserts the value of each field of an image.
pub fn assert_reads(case: &Case<'_, impl Way>, expected: &Expected) {
    let values = case.way.read(&expected.bytes, &case.outside);
    for field in &expected.fields {
        let value = values.get(&field.path);
        assert!(value.is_some_and(|value| field.shown.contains(value)), "read {value:?} for {field:?}");
    }
}

/// Law 2. What does not fit is refused, or cut with a warning. There is a warning for a section or an optional variable that
/// goes nowhere and for a `@warn`, and none besides.
pub fn no_input_is_lost_in_silence(trial: &Trial<impl Way>) {
    trial.check(|case| {
        let misfits = case.some(2, &case.expected.misfits).into_iter().inspect(|(name, value)| {
            let inputs = case.inputs.with(name, value.clone());
            assert!(case.way.build(&inputs).is_err(), "built with {name} = {value:?}");
            assert_ne!(case.way.warnings(&inputs), Ok(vec![]), "cut {name} = {value:?}");
        });
        misfits.count()
    });
    trial.check(|Case { way, expected, random, inputs, .. }| {
        let idle = inputs.only(|name, value| {
            let is_used = expected.held.contains(name) || expected.used.contains(name);
            let empty = match value {
                Datum::Bytes(_) => Some(Datum::Bytes(vec![])),
                Datum::Items(_) => Some(Datum::Items(vec![])),
                _ => None,
            };
            !is_used && random.inputs[name].default.clone().or(empty).is_some_and(|nothing| nothing != *value)
        });
        let warnings = way.warnings(inputs).unwrap();
        let (asked, others): (Vec<_>, Vec<_>) = warnings.iter().partition(|it| it.contains("W06004"));
        assert_eq!(!asked.is_empty(), expected.warns, "`@warn` gave {asked:?}");
        assert_eq!(others.is_empty(), idle.0.is_empty(), "{idle:?} is unused, with the warnings {others:?}");
        1
    });
}

/// Law 3. No image verifies with a changed or missing byte of a checked section, with a changed byte under a
/// checksum, or with a payload behind a size of zero.
pub fn ok_accounts_for_every_byte(trial: &Trial<impl Way>) {
    trial.check(|case @ Case { way, expected, inputs, outside, .. }| {
        for range in &expected.placed {
            let at = case.rng().usize(range.clone());
            // The right section, if it is given, must not stand in for the image's copy.
            let inputs = if case.rng().bool() { inputs } else { outside };
            assert!(way.verify(&case.flipped(at), inputs).is_err(), "ok with byte {at} of a section changed");
            assert!(way.verify(&expected.bytes[..at], inputs).is_err(), "ok when cut to {at} bytes");
        }
        expected.placed.len()
    });
    trial.check(|case| {
        let flips =
            case.some(4, case.expected.protected.iter().cloned().flatten()).into_iter().inspect(|at| {
                assert!(
                    case.way.verify(&case.flipped(*at), &case.outside).is_err(),
                    "ok with byte {at} changed"
                )
            });
        flips.count()
    });
    trial.check(|case| {
        let Expected { bytes, junk, .. } = case.random.expect(&case.inputs, Twist::Junk);
        if !junk.is_empty() {
            let (verdict, sealed) =
                (case.way.verify(&bytes, &case.outside), junk.values().all(|size| *size > 0));
            assert_eq!(verdict.is_ok(), sealed, "{verdict:?} with junk after the sizes {junk:?}");
        }
        junk.len()
    });
}

/// Law 4. And sealing an image without its checksums gives the one that was built.
pub fn sealing_what_was_built_changes_nothing(trial: &Trial<impl Way>) {
    trial.check(|Case { way, expected, outside, .. }| {
        assert_eq!(way.seal(&expected.bytes, outside).as_ref(), Ok(&expected.bytes), "sealing again");
        assert_eq!(way.seal(&expected.unsealed, outside).as_ref(), Ok(&expected.bytes), "sealing first");
        1
    });
}

/// Law 5. Any one change may be refused, but few are. `in_arrays` says whether to set elements too.
pub fn setting_is_building_with_that_value(trial: &Trial<impl Way>, in_arrays: bool) {
    let refused = Cell::new(0);
    let tries = trial.check(|case| {
        let changes = case.changes(6).into_iter().filter(|(path, _)| in_arrays || !path.contains('['));
        let made = changes.inspect(|(path, value)| {
            let wanted = case.random.expect(&case.inputs, Twist::Set(path.to_string(), value.clone())).bytes;
            match case.way.set(&case.expected.bytes, &case.outside, path, value) {
                Ok(bytes) => assert_eq!(bytes, wanted, "setting {path} = {value}"),
                Err(why) => {
                    eprintln!("{path} = {value} is refused: {why}");
                    refused.set(refused.get() + 1)
                }
            }
        });
        made.count()
    });
    assert!(
        trial.only.is_some() || refused.get() * 5 <= tries,
        "{} of {tries} changes are refused",
        refused.get()
    );
}
