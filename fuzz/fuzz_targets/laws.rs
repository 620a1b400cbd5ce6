//! The laws through the interpreter, on the layout of any seed.
#![no_main]

use delbin_laws::{Interpreter, Trial};

libfuzzer_sys::fuzz_target!(|input: (u32, u8)| {
    let (only, open) = (Some(input.0.into()), |_, random: &_| Interpreter::new(random));
    let trial = &Trial { open, seeds: 1, only, samples: 2, enough: usize::MAX };
    match input.1 % 5 {
        0 => delbin_laws::what_is_built_reads_back(trial),
        1 => delbin_laws::no_input_is_lost_in_silence(trial),
        2 => delbin_laws::ok_accounts_for_every_byte(trial),
        3 => delbin_laws::sealing_what_was_built_changes_nothing(trial),
        _ => delbin_laws::setting_is_building_with_that_value(trial, true),
    }
});
