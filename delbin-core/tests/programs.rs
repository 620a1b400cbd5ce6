//! The programs of a fixed and a variable layout as text, so that a redundant step shows in review.
//! Renew them with `INSTA_UPDATE=always`.

use std::io;

use delbin_core::{Job, Layout, Loader, Source, Target};

struct NoFiles;

impl Loader for NoFiles {
    fn load(&mut self, _: &Source, _: &str) -> io::Result<Source> {
        Err(io::ErrorKind::NotFound.into())
    }
}

fn compile(text: &str, target: Target) -> Layout {
    let compiled =
        delbin_core::compile_for(target, Source::decode("layout", text.as_bytes()), &mut NoFiles, &[]);
    compiled.layout.unwrap_or_else(|| panic!("{:?}", compiled.diagnostics))
}

fn programs(text: &str) -> String {
    let layout = compile(text, Target::Rust);
    let main = layout.main.unwrap();
    let (ty, methods) = (&layout.types[main], &layout.methods().unwrap()[main]);
    let named = [
        ("measure", &methods.measure),
        ("build", &methods.build),
        ("structure", &methods.structure),
        ("check", &methods.check),
        ("check_sections", &methods.check_sections),
        ("seal", &methods.seal.0),
    ];
    let mut all = Vec::from_iter(named.map(|(name, program)| (name.to_owned(), program)));
    all.extend(
        methods.getters.iter().map(|(field, it)| (format!("get {}", ty.fields[*field].path), &it.program)),
    );
    all.extend(methods.setters.iter().map(|(field, it)| (format!("set {}", ty.fields[*field].path), it)));
    all.extend(methods.shared.iter().enumerate().map(|(index, it)| (format!("shared {index}"), it)));
    all.retain(|(_, program)| !program.steps.is_empty());
    all.iter().map(|(name, program)| format!("== {name}\n{}", program.print(ty))).collect()
}

#[test]
fn fixed() {
    insta::assert_snapshot!(programs(
        r#"struct Header {
            magic: [u8; 4] = @bytes("HDR1");
            version: bcd16 = ${VERSION};
            size: u32 = @sizeof(image);
            image_crc: u32 = @crc32(image);
            crc: u32 = @crc32(@self[..crc]);
        }"#
    ));
}

#[test]
fn variable() {
    insta::assert_snapshot!(programs(
        "struct Record { kind: u8; len: u8 = @sizeof(@self.value); value: [u8; len]; }
        struct Image {
            magic: u16 = 0xB007;
            flags: u8 = ${FLAGS};
            count: u8 = @count(@self.records);
            size: u32 = @sizeof(image);
            code: [u8; size] = image;
            records: [Record; count] = [{ kind: 1, value: [7, 8] }];
            if flags == 1 { digest: [u8; 32] = @sha256(@self[..digest]); }
        }"
    ));
}

/// Lowering validates each program, and panics at a wrong one.
#[test]
fn every_program_of_the_ready_made_layouts_is_valid() {
    use Job::*;
    for (name, text) in delbin_formats::ALL {
        assert!(compile(text, Target::Rust).methods().is_ok(), "{name}");
        let layout = compile(text, Target::Interpreter);
        let main = layout.main.unwrap();
        for job in [
            Structure,
            Check,
            CheckSections,
            Seal,
            Visit,
            Advise,
            AdviseSealed,
            Compare,
            Resize,
            Assign,
            Initialize,
        ] {
            assert!(layout.program(main, job).is_ok(), "{name}: {job:?}");
        }
        assert!(layout.types[main].fields.ids().all(|field| layout.change(main, field).is_ok()));
    }
}
