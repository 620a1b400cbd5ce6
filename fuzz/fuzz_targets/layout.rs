//! Compiles any text. What compiles is built from some inputs, and what is built must verify.
#![no_main]

use std::io::Cursor;

use delbin_core::layout::{List, VariableType};
use delbin_interpreter::{Inputs, Item, Layout};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let text = String::from_utf8_lossy(data);
    let compiled = delbin_adapter::compile(&text);
    for diagnostic in &compiled.diagnostics {
        let source = &compiled.sources[diagnostic.span.file as usize];
        assert!(source.text.get(diagnostic.span.range()).is_some(), "{diagnostic:?}");
    }
    let Some(ty) = compiled.layout.as_ref().and_then(|layout| Some(&layout.types[layout.main?])) else {
        return;
    };
    let layout = Layout::parse(&text).expect("it compiled once");
    for variant in 0..3 {
        let variables = ty.variables.iter().enumerate().fold(Inputs::new(), |inputs, (index, variable)| {
            let value = match variable.ty {
                VariableType::Scalar(_) => ((index + 1) * variant % 5).to_string(),
                VariableType::Bytes(Some(len)) => "01".repeat(len.min(64) as usize),
                VariableType::List(list) => {
                    let list = &compiled.layout.as_ref().unwrap().lists[list];
                    return inputs.list(&variable.item.name, (0..variant).map(|number| item(list, number)));
                }
                _ => "ab".repeat(variant),
            };
            inputs.variable(&variable.item.name, value)
        });
        let content = &b"\x01\x02\x00456789"[..[0, 4, 9][variant]];
        let inputs =
            ty.sections.iter().fold(variables, |inputs, section| inputs.section(&section.item.name, content));
        exercise(&layout, &inputs, &data[data.len().saturating_sub(20 * variant)..]);
    }
});

fn item(list: &List, number: usize) -> Item<'static> {
    list.members.iter().fold(Item::new(), |item, member| match member.ty {
        _ if member.is_section => item.section(&member.item.name, &b"\x01\x00345"[..2 + 3 * number]),
        VariableType::Scalar(_) => item.value(&member.item.name, number),
        VariableType::Bytes(Some(len)) => item.value(&member.item.name, "01".repeat(len.min(64) as usize)),
        _ => item.value(&member.item.name, "ab".repeat(number)),
    })
}

fn exercise(layout: &Layout, inputs: &Inputs<'_>, noise: &[u8]) {
    const INTERNAL: &str = "lies outside the data";
    // A small output, so that a huge struct fails early.
    let mut output = [0xA5; 2048];
    match layout.build_into(Cursor::new(&mut output[..]), inputs) {
        Ok(len) => {
            let built = &output[..len as usize];
            assert_eq!(layout.build(inputs).unwrap(), built, "every byte is written");
            layout.verify(Cursor::new(built), inputs).expect("what is built verifies");
            let mut sealed = built.to_vec();
            layout.seal(Cursor::new(&mut sealed), inputs, &[]).expect("what is built can be sealed");
            assert_eq!(sealed, built);
            assert!(layout.inspect(Cursor::new(built), inputs).unwrap().is_verified());
        }
        Err(error) => assert!(!error.to_string().contains(INTERNAL), "{error}"),
    }
    let mut sealed = noise.to_vec();
    _ = layout.inspect(Cursor::new(noise), inputs);
    match layout.seal(Cursor::new(&mut sealed), inputs, &[]) {
        Ok(_) => _ = layout.verify(Cursor::new(&sealed), inputs).expect("what is sealed verifies"),
        Err(error) => assert!(!error.to_string().contains(INTERNAL), "{error}"),
    }
}
