#!/usr/bin/env python3
"""Compile times. Name `cold` or `fields` to run only that; a number sets the rounds (3)."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import ROOT, race, release_command

PEERS = ROOT / "benches/peers"
DELBIN = f"path = {json.dumps(str(ROOT))}"
# Cargo compiles a dependency from git or a registry without this, but one from a path with it.
os.environ["CARGO_INCREMENTAL"] = "0"
rounds = next((int(word) for word in sys.argv[1:] if word.isdigit()), 3)


def crate(folder, dependencies, source):
    """Writes a library with the benchmarks' versions of everything, and downloads them."""
    (folder / "src").mkdir(parents=True)
    package = '[package]\nname = "user"\nedition = "2024"\n[workspace]\n'
    (folder / "Cargo.toml").write_text(f"{package}[dependencies]\n{dependencies}\n")
    (folder / "src/lib.rs").write_text(source)
    shutil.copy(ROOT / "benches/Cargo.lock", folder)
    subprocess.run(["cargo", "fetch", "-q"], cwd=folder, check=True)


def cargo(verb, folder):
    return ["cargo", verb, "-q", "--offline", "--manifest-path", folder / "Cargo.toml", "--target-dir", folder / "target"]


def cold(work):
    def with_peer(name):
        # The peers' inputs are a type that Delbin generates, so here they get a plain one.
        fields = """pub mod with_delbin { pub struct Code(pub u8); pub struct UimageHeaderEnv {
            pub time: u32, pub load: u32, pub entry: u32, pub name: &'static str,
            pub os: Code, pub arch: Code, pub kind: Code, pub compression: Code } }"""
        shared, host, peer = (json.dumps(str(PEERS / file)) for file in ("shared.rs", "host.rs", f"with_{name}.rs"))
        source = f"include!({shared}); include!({host}); #[path = {peer}] pub mod peer; {fields}"
        return f'{name} = "*"\ncrc32fast = "*"', source

    ours = (PEERS / "with_delbin.rs").read_text()
    crates = {
        "Delbin": (f"delbin = {{ {DELBIN} }}", ours),
        "Delbin, no default features": (f"delbin = {{ {DELBIN}, default-features = false }}", ours),
        "binrw": with_peer("binrw"),
        "deku": with_peer("deku"),
    }
    for name, (dependencies, source) in crates.items():
        crate(work / name, dependencies, source)
    commands = {name: cargo("build", work / name) for name in crates}
    clean = lambda name: shutil.rmtree(work / name / "target", ignore_errors=True)
    race("Cold debug build of a crate with one header", commands, work, rounds, clean)


def fields(work):
    def layout(count):
        members = "".join(f"    f{index}: u32 = ${{V{index}}};\n" for index in range(count))
        return f"struct wide {{\n{members}    crc: u32 = @crc32(@self);\n}}\n"

    folder = work / "wide"
    crate(folder, f"delbin = {{ {DELBIN}, default-features = false }}", "")
    subprocess.run(cargo("check", folder), check=True)

    def rewrite(name):
        (folder / "src/lib.rs").write_text(f"delbin::delbin! {{ {layout(int(name.split()[0]))} }}")

    commands = {f"{count} fields": cargo("check", folder) for count in (200, 2000)}
    race("`cargo check` of one struct, with dependencies built", commands, work, rounds, rewrite)

    delbin, counts = release_command(), (200, 2000, 20000)
    for count in counts:
        (work / f"{count}.delbin").write_text(layout(count))
    race("`delbin check`", {f"{count} fields": [delbin, "check", f"{count}.delbin"] for count in counts}, work, rounds)


groups = {"cold": cold, "fields": fields}
wanted = [word for word in sys.argv[1:] if not word.isdigit()] or groups
if not set(wanted) <= set(groups):
    sys.exit(__doc__)
with tempfile.TemporaryDirectory() as folder:
    for name in wanted:
        groups[name](Path(folder))
