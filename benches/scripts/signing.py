#!/usr/bin/env python3
"""Processor time to sign an MCUboot image, beside imgtool, which must be on PATH. Files go in TMPDIR."""

import filecmp
import os
import subprocess
import tempfile
from pathlib import Path

from timing import race, release_command

OURS = "build builtin:mcuboot-signed --env HEADER_SIZE=512 --env MAJOR=1 --section image=64 --key key.pem -o ours"
THEIRS = "imgtool sign --pad-header --align 8 --slot-size 0x8000000 -H 512 -v 1.0.0 -k key.pem 64 theirs"

delbin = release_command()

with tempfile.TemporaryDirectory() as folder:
    work = Path(folder)
    (work / "64").write_bytes(os.urandom(64 << 20))
    os.sync()

    def clear(name):
        (work / {"Delbin": "ours", "imgtool": "theirs"}.get(name, "other")).unlink(missing_ok=True)

    def run(*command):
        subprocess.run(command, cwd=work, check=True, stdout=subprocess.DEVNULL)

    for kind, pure in [("ed25519", False), ("ecdsa-p256", False), ("rsa-3072", False), ("ed25519", True)]:
        run("imgtool", "keygen", "-t", kind, "-k", "key.pem")
        rivals = {
            "Delbin": [delbin, *OURS.split(), "--env", f"PURE={str(pure).lower()}"],
            "imgtool": THEIRS.split() + ["--pure"] * pure,
            "Delbin, not signed": [delbin, *OURS.replace("-signed", "").split()[:8], "-o", "other"],
        }
        race(f"64 MiB with {kind}{', pure' * pure}", rivals, work, 7, clear, cpu=True)
        if kind == "ed25519":
            assert filecmp.cmp(work / "ours", work / "theirs", shallow=False), "imgtool made other bytes"
        else:
            run("imgtool", "verify", "-k", "key.pem", "ours")
