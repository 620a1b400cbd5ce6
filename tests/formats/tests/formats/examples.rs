//! The programs in examples/ that use ready-made layouts.

use crate::workbench::Workbench;
use crate::{file, in_project};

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

    let manifest = in_project("delbin-cli/Cargo.toml");
    let delbin = format!("delbin() {{ '{}' run -q --manifest-path {manifest:?} -- \"$@\"; }}", env!("CARGO"));
    let commands: Vec<_> = advice.lines().filter(|line| line.starts_with("  ")).collect();
    bench.says(&format!("{delbin}\n{}", commands.join("\n")), &["verified: 48 bytes of demo firmware"]);
    bench.says("mkimage -T kernel -l firmware.bin", &["demo firmware", "48 Bytes"]);

    let mut damaged = bench.read("firmware.bin");
    damaged[70] ^= 1;
    bench.write("firmware.bin", &damaged);
    let script = "objcopy --update-section .firmware=firmware.bin sealed; ./sealed 2>&1 || echo refused";
    bench.says(script, &["data_crc", "refused"]);
}
