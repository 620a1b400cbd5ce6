//! The programs in examples/ that use ready-made layouts, and the commands in docs/formats.md.

use crate::workbench::Workbench;
use crate::{file, in_project};

/// A script in which `delbin` is this checkout's command.
fn with_delbin(script: &str) -> String {
    let manifest = in_project("delbin-cli/Cargo.toml");
    let delbin = format!("delbin() {{ '{}' run -q --manifest-path {manifest:?} -- \"$@\"; }}", env!("CARGO"));
    format!("{delbin}\n{script}")
}

#[test]
fn uf2_writes_the_golden_file() {
    let bench = Workbench::new();
    bench.write("payload", &file("uf2/payload.bin"));
    bench.run(concat!("'", env!("CARGO_BIN_EXE_example-uf2"), "' payload out.uf2 0x10000000 0xE48BFF56"));
    assert!(bench.read("out.uf2") == file("uf2/golden.bin"));
}

#[test]
#[ignore = "needs objcopy and mkimage"]
fn a_linked_header_is_sealed_by_the_commands_that_the_example_prints() {
    let bench = Workbench::new();
    let advice = bench.run(concat!("'", env!("CARGO_BIN_EXE_example-seal"), "'"));
    assert!(advice.starts_with("not sealed"), "{advice}");

    let commands: Vec<_> = advice.lines().filter(|line| line.starts_with("  ")).collect();
    bench.says(&with_delbin(&commands.join("\n")), &["verified: 48 bytes of demo firmware"]);
    bench.says("mkimage -T kernel -l firmware.bin", &["demo firmware", "48 Bytes"]);

    let mut damaged = bench.read("firmware.bin");
    damaged[70] ^= 1;
    bench.write("firmware.bin", &damaged);
    let script = "objcopy --update-section .firmware=firmware.bin sealed; ./sealed 2>&1 || echo refused";
    bench.says(script, &["data_crc", "refused"]);
}

#[test]
#[ignore = "needs imgtool"]
fn the_manual_builds_an_mcuboot_image() {
    let manual = std::fs::read_to_string(in_project("docs/formats.md")).unwrap();
    let script = manual.split("```").find_map(|block| block.strip_prefix("sh\n")).unwrap();
    let bench = Workbench::new();
    bench.payload("app.bin", 777);
    bench.says(&with_delbin(script), &["app.img: ok"]);
    bench.says("imgtool verify app.img", &["correctly validated", "1.0.0+0"]);
}
