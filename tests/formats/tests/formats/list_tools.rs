//! The layouts that take lists against their real tools on PATH, in both directions.

use crate::builtin;
use crate::support::{Given, given};
use crate::tools::{elf2image, same};
use crate::workbench::Workbench;

const GUIDS: [&str; 3] = [
    "5ff9ec0b-4d22-3e4d-a544-c39d81c73f0a",
    "d6d0eea7-fcea-d54b-9782-9934f234b6e4",
    "00112233-4455-6677-8899-aabbccddeeff",
];

// Without `-c`, uf2conv would also look for a drive to flash.
#[test]
#[ignore = "needs uf2conv and srec_cat"]
fn uf2conv() {
    let bench = Workbench::new();
    for (len, address, family) in
        [(9, 0x2000, 0), (512, 0x1000_0000, 0xE48B_FF59u32), (70_001, 0x26004, 0xADA5_2840)]
    {
        let inputs =
            given(&format!("FAMILY={family}")).piece("SEGMENTS", address, bench.payload("in.bin", len));
        bench.run(&format!("uf2conv -c -b {address:#x} -f {family:#x} -o theirs in.bin"));
        same(&bench, "uf2-image", &inputs, &format!("blocks[0].address={address}"));
        bench.run("uf2conv -c -o back.bin ours");
        assert!(bench.read("back.bin")[..len] == bench.read("in.bin"));
    }
    let inputs = given("FAMILY=0x57755A57, FILL=0xFF").piece("SEGMENTS", 0x800_0000, bench.payload("a", 300));
    let inputs = inputs.piece("SEGMENTS", 0x801_0000, bench.payload("b", 16));
    bench.run(
        "srec_cat a -bin -offset 0x8000000 b -bin -offset 0x8010000 -o in.hex -intel
        uf2conv -c -f 0x57755A57 -o theirs in.hex",
    );
    same(&bench, "uf2-image", &inputs, "blocks[2].block_count=3");
}

#[test]
#[ignore = "needs dfuse-pack"]
fn dfuse_pack() {
    let bench = Workbench::new();
    for (device, settings, elements) in [
        ("", "", &[(0x800_0000, 1, 0)][..]),
        ("-D 0x1209:1", "VENDOR=0x1209, PRODUCT=1", &[(0x800_4000, 70_001, 0), (0x800_0000, 16, 0)]),
        ("", "", &[(0x1FFF_C000, 16, 1), (0, 5, 3), (0x100, 7, 3), (0, 2, 255)]),
    ] {
        let (mut inputs, mut flags) = (given(settings), device.to_owned());
        for (address, len, target) in elements {
            let item = given(&format!("address={address}, target={target}"));
            inputs = inputs.item("ELEMENTS", item.with("data", bench.payload(&format!("in{len}"), *len)));
            flags += &format!(" -b {address}@{target}:in{len}");
        }
        bench.run(&format!("dfuse-pack {flags} theirs"));
        same(&bench, "dfuse", &inputs, &format!("targets[0].alternate_setting={}", elements[0].2));
        assert!(!bench.run("dfuse-pack ours").contains("ERROR"));
    }
    bench.run("dfuse-pack -b 0@2:in5 -b 0@0:in7 -b 8@2:in2 theirs");
    builtin("dfuse").reads(&bench.read("theirs"), &given(""), "target_count=3 targets[2].elements[0].size=2");
}

#[test]
#[ignore = "needs fiptool"]
fn fiptool() {
    let (bench, layout) = (Workbench::new(), builtin("fip"));
    for (flags, settings, lens) in [
        ("", "", [1, 2, 3]),
        ("--align 4096 --plat-toc-flags 0x1234", "ALIGN=4096, PLATFORM_FLAGS=0x1234", [4096, 70_001, 1]),
        ("--align 16", "ALIGN=16", [301, 77, 9]),
    ] {
        let images = ["a", "b", "c"].into_iter().zip(lens).zip(GUIDS);
        let inputs = images.fold(given(settings), |all, ((name, len), uuid)| {
            all.item("IMAGES", given(&format!("uuid={uuid}")).with("data", bench.payload(name, len)))
        });
        bench.run(&format!(
            "fiptool create {flags} --tb-fw a --nt-fw b --blob uuid={},file=c theirs",
            GUIDS[2]
        ));
        same(&bench, "fip", &inputs, &format!("images[2].data={}", const_hex::encode(bench.read("c"))));
        bench.run("fiptool unpack --force --nt-fw back ours; cmp back b");
    }
    // The table need not be in the order of the images.
    let mut theirs = bench.read("theirs");
    assert!(layout.verify(&theirs[..300], &given("")).is_err());
    theirs[16..96].rotate_left(40);
    bench.write("turned", &theirs);
    bench.run("fiptool unpack --force --tb-fw back turned; cmp back a");
    layout.reads(&theirs, &given(""), "entries[1].size=301 images[0]=absent");
    assert_eq!(layout.verify(&theirs[..theirs.len() - 8], &given("")), Err("E06004"));
}

#[test]
#[ignore = "needs cpio"]
fn cpio() {
    let (bench, layout) = (Workbench::new(), builtin("cpio"));
    let files = [
        ("run", 0o100755, bench.payload("run", 70_001)),
        ("empty", 0o100600, bench.payload("empty", 0)),
        ("to", 0o120777, b"run".to_vec()),
        ("ab", 0o100644, bench.payload("ab", 6)),
    ];
    bench.run("ln -s run to; chmod 755 run; chmod 600 empty; chmod 644 ab; touch -hd @99 run empty to ab");
    for (flags, settings) in
        [("-H newc", ""), ("-H crc", "FORMAT=Crc"), ("-H crc -B", "FORMAT=Crc, BLOCK_SIZE=5120")]
    {
        let inputs = files.iter().fold(given(settings), |all, (name, mode, data)| {
            let item = given(&format!("name={name}, mode={mode}, uid=1, gid=2, mtime=99"));
            all.item("FILES", item.with("data", data.clone()))
        });
        bench.run(&format!(
            "printf '%s\\n' run empty to ab | cpio -o {flags} --reproducible -R +1:+2 >theirs"
        ));
        same(&bench, "cpio", &inputs, "entries[3].size=6 entries[5]=absent");
    }
    let mut damaged = bench.read("theirs");
    damaged[200] ^= 1;
    assert_eq!(layout.verify(&damaged, &given("")), Err("E06003"));

    bench.run("mkdir d; ln ab d/twin; mkfifo d/pipe; (echo ab; find d) | cpio -o -H crc >theirs");
    layout.reads(&bench.read("theirs"), &given(""), "entries[4].mode=0");

    let inputs = given("FORMAT=Crc").item("FILES", given("name=etc, mode=0o40750"));
    let inputs = inputs.item("FILES", given("name=etc/x, mode=0o700").with("data", "hello"));
    let inputs = inputs.item("FILES", given("name=null, mode=0o20666, rdev_major=1, rdev_minor=3"));
    bench.write("ours", &layout.build(&inputs).unwrap());
    bench.says("cpio -tv <ours", &["drwxr-x---", "-rwx------", "crw-rw-rw-", "1,   3"]);
    assert_eq!(bench.run("cpio -i --quiet 'etc*' <ours 2>&1; cat etc/x"), "hello");
}

#[test]
#[ignore = "needs mkenvimage"]
fn mkenvimage() {
    let (bench, layout) = (Workbench::new(), builtin("uboot-environment"));
    bench.write("in", b"a=1\nempty=\nargs=root=/dev/sda rw\n");
    for (flags, form) in [
        ("", ""),
        ("-b", "BIG_ENDIAN=true"),
        ("-r", "REDUNDANT=true"),
        ("-r -b", "REDUNDANT=true, BIG_ENDIAN=true"),
    ] {
        bench.run(&format!("mkenvimage {flags} -p 0x5A -s 0x2000 -o theirs in"));
        let items = ["name=a, value=1", "name=empty, value=", "name=args, value=root=/dev/sda rw"];
        let inputs = given(&format!("SIZE=0x2000, FILL=0x5A, {form}"));
        let inputs = items.iter().fold(inputs, |all, item| all.item("VARIABLES", given(item)));
        layout.reads(&bench.read("theirs"), &given(form), "variables[0].name=61 variables[3]=absent");
        assert!(layout.build(&inputs).unwrap() == bench.read("theirs"), "{flags}");
    }
}

/// Has esptool make `theirs`, and gives its segments as a list.
fn segments(bench: &Workbench, flags: &str, settings: &str, segments: &[(usize, u32)]) -> Given {
    elf2image(bench, flags, "", segments);
    let inputs = given(&format!("ENTRY=0, {settings}"));
    segments
        .iter()
        .fold(inputs, |all, (len, address)| all.piece("SEGMENTS", *address, bench.payload("in", *len)))
}

#[test]
#[ignore = "needs esptool and objcopy"]
fn esptool() {
    let bench = Workbench::new();
    let twelve: Vec<_> =
        (0..12).map(|number| (number * 5 + 1, 0x4080_0000 + 0x100 * number as u32)).collect();
    for (chip, flags, settings, pieces, count) in [
        ("C6", "--flash-size 16MB --flash-freq 20m", "FLASH_SIZE=Mb16, FLASH_FREQUENCY=2", &twelve[..], 12),
        // Mapped segments come first. With nothing else to put between them, esptool takes zeros too.
        ("S3", "--dont-append-digest", "HAS_HASH=false", &[(9, 0x3FC8_8000), (99, 0x4200_0020)], 2),
        ("C3", "--min-rev-full 3", "MIN_REVISION=3", &[(99, 0x3C00_0020), (999, 0x4200_0020)], 3),
        ("H2", "--flash-mmu-page-size 8KB", "MMU_PAGE_SIZE=8192", &[(9, 0x4200_0020), (9, 0x4200_4020)], 3),
        ("", "", "", &[(0xFFE4, 0x3F40_0020), (5, 0x400D_0020)], 3),
        ("S2", "", "", &[(5, 0x3F00_0020), (5, 0x4008_0024)], 3),
        ("P4", "", "", &[(5, 0x4000_0010)], 2),
        ("S31", "", "", &[(5, 0x5000_0010)], 2),
        ("E22", "", "", &[(5, 0x3F00_0010)], 2),
    ] {
        let flags = format!("--chip esp32{} elf2image --flash-mode dio {flags}", chip.to_lowercase());
        let inputs = segments(&bench, &flags, &format!("CHIP=Esp32{chip}, {settings}"), pieces);
        same(&bench, "esp32-app", &inputs, &format!("segment_count={count}"));
    }
    // Here esptool cuts the segment for RAM in two, and we do not.
    let pieces = [(300, 0x3C00_0020), (70_001, 0x3FC8_0000), (999, 0x4200_0020)];
    let (layout, inputs) =
        (builtin("esp32-app"), segments(&bench, "--chip esp32c3 elf2image", "CHIP=5", &pieces));
    layout.reads(&bench.read("theirs"), &given(""), "segment_count=4");
    bench.write("ours", &layout.build(&inputs).unwrap());
    let report = bench.run("esptool image-info ours");
    assert!(report.matches("(valid)").count() == 2 && report.contains("0x42000020  0x00010018"), "{report}");

    let description = [&0xABCD_5432u32.to_le_bytes()[..], &[0; 12], b"v1.2", &[0; 236]].concat();
    let inputs = given("CHIP=Esp32C6, ENTRY=0").piece("SEGMENTS", 0x4200_0020, "code");
    bench.write("ours", &layout.build(&inputs.piece("SEGMENTS", 0x4201_0020, description)).unwrap());
    bench.says("esptool image-info ours", &["App version: v1.2", "0x42010020  0x00000018"]);
}

#[test]
#[ignore = "needs sgdisk"]
fn sgdisk() {
    let (bench, layout) = (Workbench::new(), builtin("gpt-disk"));
    for (sectors, count, partitions) in [
        (100, 128, &[(34, 66, "", 0)][..]),
        (20_000, 256, &[(4096, 8191, "données", 60), (66, 99, "b", 0), (100, 100, "c", 2)]),
        (500, 4, &[(3, 497, "a name of exactly thirty-six letters", 63)]),
    ] {
        let mut inputs =
            given(&format!("DISK_GUID={}, DISK_SECTORS={sectors}, ENTRY_COUNT={count}", GUIDS[2]));
        let mut flags = format!("-a 1 -S {count} -U {}", GUIDS[2]);
        for (((first, last, name, bit), guid), n) in partitions.iter().zip(GUIDS).zip(1..) {
            let item = format!("type_guid={}, partition_guid={guid}, name={name}", GUIDS[0]);
            let item =
                format!("{item}, first_sector={first}, last_sector={last}, attributes={}", 1u64 << bit);
            inputs = inputs.item("PARTITIONS", given(&item));
            flags += &format!(" -n {n}:{first}:{last} -t {n}:{} -u {n}:{guid} -c '{n}:{name}'", GUIDS[0]);
            flags += &format!(" -A {n}:set:{bit}");
        }
        bench.run(&format!("rm -f theirs; truncate -s {} theirs; sgdisk {flags} theirs", sectors * 512));
        same(&bench, "gpt-disk", &inputs, &format!("backup.header_sector={}", sectors - 1));
        bench.says("sgdisk -v ours", &["No problems found"]);
    }
    for at in [512 + 56, 1024 + 40, 498 * 512 + 40, 499 * 512 + 56] {
        let mut damaged = bench.read("theirs");
        damaged[at] ^= 1;
        assert!(layout.verify(&damaged, &given("")).is_err(), "{at}");
    }
    // A moved table, an unused first entry and a hybrid MBR.
    bench.run("rm theirs; truncate -s 4M theirs; sgdisk -j 64 -n 3:2048:4095 theirs; sgdisk -h 3 theirs");
    layout.reads(&bench.read("theirs"), &given(""), "header.entries_sector=64 entries[2].first_sector=2048");

    let item = format!("type_guid=1, partition_guid={}, first_sector=8, last_sector=9", GUIDS[2]);
    let inputs = given("DISK_GUID=2, DISK_SECTORS=64, SECTOR_SIZE=4096").item("PARTITIONS", given(&item));
    let mut disk = layout.build(&inputs).unwrap();
    layout.reads(&disk, &given("SECTOR_SIZE=4096"), "backup.entries_sector=59");
    // With the first header gone, partx takes the backup.
    disk[4096] = 0;
    bench.write("disk", &disk);
    bench.says("partx -S 4096 --raw --output START,UUID disk", &[&format!("64 {}", GUIDS[2])]);
}

#[test]
#[ignore = "needs mkbootimg"]
fn mkbootimg() {
    let bench = Workbench::new();
    let line = "a".repeat(1500);
    for (flags, settings, parts) in [
        ("", "", &[("kernel", 4096)][..]),
        ("--os_version 11.1.2", "OS_MAJOR=11, OS_MINOR=1, OS_PATCH=2", &[("kernel", 4097), ("ramdisk", 1)]),
        ("--os_patch_level 2021-12", "PATCH_YEAR=2021, PATCH_MONTH=12", &[("kernel", 1), ("ramdisk", 9000)]),
    ] {
        let mut inputs = given(&format!("HEADER_VERSION=3, CMDLINE={line}, {settings}"));
        let mut flags = flags.to_owned();
        for (part, len) in parts {
            inputs = inputs.with(part, bench.payload(part, *len));
            flags += &format!(" --{part} {part}");
        }
        bench.run(&format!("mkbootimg --header_version 3 {flags} --cmdline {line} -o theirs"));
        // Which size it states depends on its version.
        let stated = u32::from_le_bytes(bench.read("theirs")[20..24].try_into().unwrap());
        inputs.variables.insert("HEADER_SIZE".into(), stated.to_string());
        same(&bench, "android-boot-v4", &inputs, "signature_size=absent");
        bench.run("unpack_bootimg --boot_img ours --out out; cmp out/kernel kernel");
    }
}
