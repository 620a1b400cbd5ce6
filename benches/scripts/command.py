#!/usr/bin/env python3
"""`delbin build` beside cp, and beside mkimage and imgtool, which must be on PATH. Files go in TMPDIR."""

import filecmp
import os
import tempfile
from pathlib import Path

from timing import race, release_command

UIMAGE = "builtin:uimage --env LOAD=0x8000 --env ENTRY=0x8000 --env ARCH=Arm --env NAME=kernel"
MKIMAGE = "mkimage -A arm -O linux -T kernel -C none -a 0x8000 -e 0x8000 -n kernel -d 64 theirs"
MCUBOOT = "builtin:mcuboot --env HEADER_SIZE=512 --env MAJOR=1"
IMGTOOL = "imgtool sign --pad-header --align 8 --slot-size 0x8000000 -H 512 -v 1.0.0 64 theirs"

delbin = release_command()
os.environ["SOURCE_DATE_EPOCH"] = "0"


def build(layout, mib):
    return [delbin, "build", *layout.split(), "--section", f"image={mib}", "-o", "ours"]


with tempfile.TemporaryDirectory() as folder:
    work = Path(folder)
    piece = os.urandom(64 << 20)
    (work / "64").write_bytes(piece)
    with open(work / "640", "wb") as large:
        large.writelines([piece] * 10)
    os.sync()

    def clear(name):
        (work / {"mkimage": "theirs", "imgtool": "theirs", "cp": "copy"}.get(name, "ours")).unlink(missing_ok=True)

    for title, layout, peer in [("uImage", UIMAGE, MKIMAGE.split()), ("MCUboot image", MCUBOOT, IMGTOOL.split())]:
        rivals = {"Delbin": build(layout, 64), peer[0]: peer, "cp": ["cp", "--reflink=never", "64", "copy"]}
        race(f"A whole {title} of 64 MiB", rivals, work, 11, clear)
        assert filecmp.cmp(work / "ours", work / "theirs", shallow=False), f"{peer[0]} made other bytes"
        race("Ten times the payload", {f"{mib} MiB": build(layout, mib) for mib in (64, 640)}, work, 3, clear)

    (work / "16").write_bytes(piece[: 16 << 20])
    uf2 = [delbin, "build", "builtin:uf2-image", "--item", "SEGMENTS", "address=0x10000000,data=16", "-o", "ours"]
    race("16 MiB as UF2", {"Delbin": uf2, "cp": ["cp", "--reflink=never", "ours", "copy"]}, work, 11, clear)
