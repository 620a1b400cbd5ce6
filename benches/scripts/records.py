#!/usr/bin/env python3
"""Intel HEX and S-records beside objcopy. Fails if Delbin reads them slower, or if its memory grows."""

import filecmp
import os
import subprocess
import tempfile
from pathlib import Path

from timing import race, release_command

delbin = release_command()
FORMATS = {"ihex": "Intel HEX", "srec": "S-records"}


def flatten(file):
    return [delbin, "build", "copy.delbin", "--section", f"image={file}", "-o", "ours"]


def records(format, data, address):
    """Has objcopy make records of a file, and names them."""
    name = f"{data}-{address}.{format}"
    command = f"objcopy -I binary -O {format} --change-section-address .data={address} {data} {name}"
    subprocess.run(command.split(), cwd=work, check=True)
    return name


def stays_level(title, commands):
    (_, small), (_, large) = race(title, commands, work, 3, cpu=True).values()
    assert large < small + 1, "memory grows"


with tempfile.TemporaryDirectory() as folder:
    work = Path(folder)
    (work / "copy.delbin").write_text("struct copy { all: [u8; ..] = image; }")
    for name, size in [("small", 256), ("16", 16 << 20), ("160", 160 << 20)]:
        (work / name).write_bytes(os.urandom(size))

    for format, title in FORMATS.items():
        file = records(format, "16", 0x08000000)
        rivals = {"Delbin": flatten(file), "objcopy": f"objcopy -I {format} -O binary {file} theirs".split()}
        (ours, _), (theirs, _) = race(f"16 MiB from {title}", rivals, work, 11, cpu=True).values()
        assert all(filecmp.cmp(work / name, work / "16", shallow=False) for name in ("ours", "theirs"))
        assert ours <= theirs, "objcopy is faster"
        stays_level("Ten times the data", {"16 MiB": flatten(file), "160 MiB": flatten(records(format, "160", 0))})

    # Files of S-records may be joined.
    seals = {}
    for name, gap in [("1 KiB", 1 << 10), ("2 GiB", 2 << 30)]:
        parts = [(work / records("srec", "small", address)).read_bytes() for address in (0, 256 + gap)]
        (work / f"{gap}.srec").write_bytes(b"".join(parts))
        seals[name] = [delbin, "seal", "builtin:lpc-vectors", f"{gap}.srec", "--at", "0", "-o", "ours.hex"]
    stays_level("Sealing records with a gap", seals)
