//! Reads, verifies and seals any bytes with a ready-made format: generated code against the interpreter.
#![no_main]

use delbin_adapter::Inputs;
use delbin_compare::Pair;

mod formats {
    delbin_suites::builtins!();
}

thread_local! {
    static PAIRS: Vec<(Pair, Inputs)> = formats::ADAPTERS.iter().map(|(_, adapter)| {
        let pair = Pair::new(adapter);
        let inputs = pair.inputs_for_reading();
        (pair, inputs)
    }).collect();
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((format, bytes)) = data.split_first() else { return };
    PAIRS.with(|pairs| {
        let (pair, inputs) = &pairs[usize::from(*format) % pairs.len()];
        pair.examine(bytes, inputs);
    });
});
