//! Other payloads and values than the golden files', with the real tools on PATH.

use crate::builtin;
use crate::support::{Given, given};
use crate::workbench::Workbench;

/// Accepts the file `theirs`, and builds the same bytes as the file `ours`.
#[track_caller]
pub fn same(bench: &Workbench, name: &str, inputs: &Given, fields: &str) {
    let (layout, theirs) = (builtin(name), bench.read("theirs"));
    layout.reads(&theirs, &given(""), fields);
    let ours = layout.build(inputs).unwrap();
    assert!(ours == theirs, "{name} builds other bytes from {:?}", inputs.variables);
    bench.write("ours", &ours);
}

#[test]
#[ignore = "needs mkimage"]
fn mkimage_single() {
    let bench = Workbench::new();
    for (len, flags, settings) in [
        (1, "-A riscv -O opensbi -T firmware -C none", "ARCH=RiscV, OS=OpenSbi, KIND=Firmware"),
        (4096, "-A arm64 -O linux -T ramdisk -C zstd", "ARCH=Arm64, KIND=Ramdisk, COMPRESSION=Zstd"),
        (70_001, "-A mips -O u-boot -T kernel -C lzma", "ARCH=Mips, OS=UBoot, COMPRESSION=Lzma"),
    ] {
        let name = "a name of exactly thirty-two b.s";
        let inputs = given(&format!("{settings}, TIME=99, LOAD=0xFFFF0000, ENTRY=4, NAME={name}"));
        let inputs = inputs.with("image", bench.payload("in", len));
        bench.run(&format!("SOURCE_DATE_EPOCH=99 mkimage {flags} -a ffff0000 -e 4 -n '{name}' -d in theirs"));
        same(&bench, "uimage", &inputs, &format!("header.size={len}"));
        bench.says("mkimage -T kernel -l ours", &[name]);
    }
}

#[test]
#[ignore = "needs mkimage"]
fn mkimage_multi() {
    let bench = Workbench::new();
    for (kind, lens) in [("Script", &[7][..]), ("Multi", &[8, 3]), ("Multi", &[1, 2, 3, 4])] {
        let mut inputs = given(&format!("KIND={kind}, ARCH=PowerPc, LOAD=0, ENTRY=0"));
        let parts: Vec<_> = (0..lens.len()).map(|number| format!("part{number}")).collect();
        for (part, len) in parts.iter().zip(lens) {
            inputs = inputs.with(part, bench.payload(part, *len));
        }
        let (kind, parts) = (kind.to_lowercase(), parts.join(":"));
        bench.run(&format!("SOURCE_DATE_EPOCH=0 mkimage -A powerpc -T {kind} -C none -d {parts} theirs"));
        same(&bench, "uimage-multi", &inputs, &format!("contents.sizes[0]={}", lens[0]));
        bench.says("mkimage -T kernel -l ours", &[&format!("Image {}:", lens.len() - 1)]);
    }
    bench.run("mkimage -A arm -T multi -C none -d part0:part1:part2:part3:part0:part2 theirs");
    builtin("uimage-multi").reads(&bench.read("theirs"), &given(""), "contents.sizes[5]=3");
}

#[test]
#[ignore = "needs mkimage"]
fn mkimage_stm32() {
    let bench = Workbench::new();
    let inputs = given("LOAD=0xC0100000, ENTRY=0xC0100004").with("image", bench.payload("in", 70_003));
    bench.run("mkimage -T stm32image -a c0100000 -e c0100004 -d in theirs");
    same(&bench, "stm32mp1", &inputs, "size=70003");
}

#[test]
#[ignore = "needs mkenvimage"]
fn mkenvimage() {
    let bench = Workbench::new();
    for (name, flags) in [
        ("uboot-env", ""),
        ("uboot-env-be", "-b"),
        ("uboot-env-redundant", "-r"),
        ("uboot-env-redundant-be", "-r -b"),
    ] {
        for text in ["", "a=1\nlonger name=two words\n"] {
            bench.write("in", text.as_bytes());
            bench.run(&format!("mkenvimage {flags} -p 0x5A -s 0x2000 -o theirs in"));
            let inputs = given("SIZE=0x2000, FILL=0x5A").with("variables", text.replace('\n', "\0"));
            same(&bench, name, &inputs, "");
        }
    }
}

#[test]
#[ignore = "needs dfu-suffix"]
fn dfu_suffix() {
    let bench = Workbench::new();
    for (len, flags, settings) in [
        (1, "", ""),
        (65_537, "-v 1209 -p 0001 -d 0200", "VENDOR=0x1209, PRODUCT=1, DEVICE=0x200"),
        (64, "-S 011a", "DFU_VERSION=0x11A"),
    ] {
        let inputs = given(settings).with("image", bench.payload("theirs", len));
        bench.run(&format!("dfu-suffix {flags} -a theirs"));
        same(&bench, "dfu-suffix", &inputs, "suffix_size=16");
        bench.run("dfu-suffix -c ours");
    }
}

const IMGTOOL: &str = "imgtool sign --pad-header --align 8 --slot-size 0x40000";

#[test]
#[ignore = "needs imgtool"]
fn imgtool_hash_only() {
    let bench = Workbench::new();
    for (len, flags, settings) in [
        (1, "-H 32 -v 0.0.0", "HEADER_SIZE=32, MAJOR=0"),
        (4096, "-H 64 -v 9.0.0 -s 0 --sha 512", "HEADER_SIZE=64, MAJOR=9, SECURITY_COUNTER=0, HASH=Sha512"),
        (
            70_001,
            "-H 0x400 -v 255.254.65535+4000000000 -s 0xA1B2C3D4 --load-addr 0x20000000 --erased-val 0",
            "HEADER_SIZE=0x400, MAJOR=255, MINOR=254, REVISION=65535, BUILD=4000000000,
            SECURITY_COUNTER=0xA1B2C3D4, LOAD=0x20000000, FLAGS=0x20, HEADER_FILL=0",
        ),
    ] {
        let inputs = given(settings).with("image", bench.payload("in.bin", len));
        bench.run(&format!("{IMGTOOL} {flags} in.bin theirs"));
        same(&bench, "mcuboot", &inputs, &format!("image_size={len}"));
        bench.says("imgtool verify ours", &["correctly validated"]);
    }
}

#[test]
#[ignore = "needs imgtool"]
fn imgtool_signed() {
    let (bench, layout) = (Workbench::new(), builtin("mcuboot"));
    let image = bench.payload("in.bin", 3001);
    for (key, hash, hash_size, signature) in [
        ("ecdsa-p256", "Sha256", 32, "Ecdsa"),
        ("ecdsa-p384", "Sha384", 48, "Ecdsa"),
        ("ed25519", "Sha256", 32, "Ed25519"),
        ("rsa-2048", "Sha256", 32, "Rsa2048"),
    ] {
        bench.run(&format!("imgtool keygen -k key -t {key}; {IMGTOOL} -H 512 -v 2.0.0 -k key in.bin theirs"));
        let mut theirs = bench.read("theirs");
        let inputs = given(&format!("HEADER_SIZE=512, MAJOR=2, HASH={hash}")).with("image", image.clone());
        let inputs = inputs.with("tlvs", &theirs[512 + 3001 + 8 + hash_size..]);
        same(&bench, "mcuboot", &inputs, &format!("tlvs[0].kind=KeyHash tlvs[1].kind={signature}"));
        bench.says("imgtool verify -k key ours", &["correctly validated"]);

        *theirs.last_mut().unwrap() ^= 1;
        assert_eq!(layout.verify(&theirs, &given("")), Ok(()), "a signature is only read");
        theirs[600] ^= 1;
        assert_eq!(layout.verify(&theirs, &given("")), Err("E06003"));
    }
    // Protected records that we do not build, and a file that is filled up to its slot.
    bench.run(&format!(
        "{IMGTOOL} -H 512 -v 2.0.0 -k key -s 5 -d '(1,1.2.3)' --custom-tlv 0xA0 0x0102 --pad in.bin theirs"
    ));
    let fields = "protected.tlvs[1].kind=Dependency protected.tlvs[2].value=0102";
    layout.reads(&bench.read("theirs"), &given(""), fields);
}

/// Has esptool make `theirs` from segments of those lengths and addresses, and gives them as inputs.
pub fn elf2image(bench: &Workbench, flags: &str, settings: &str, segments: &[(usize, u32)]) -> Given {
    let mut inputs = given(&format!("ENTRY=0, {settings}"));
    bench.run("echo > none; objcopy -I binary -O elf32-little none elf");
    for (number, (len, address)) in segments.iter().enumerate() {
        let name = format!("segment{number}");
        inputs.variables.insert(format!("ADDRESS{number}"), address.to_string());
        inputs = inputs.with(&name, bench.payload("in", *len));
        bench.run(&format!(
            "objcopy -I elf32-little --add-section {name}=in --set-section-flags {name}=alloc,load \
            --change-section-address {name}={address} elf"
        ));
    }
    let mut elf = bench.read("elf");
    // e_machine: esptool takes only Xtensa and RISC-V.
    elf[18] = 0xF3;
    bench.write("elf", &elf);
    bench.run(&format!("esptool {flags} -o theirs elf"));
    inputs
}

#[test]
#[ignore = "needs esptool and objcopy"]
fn esptool() {
    let bench = Workbench::new();
    let eight: Vec<_> = (0..8).map(|number| (number * 5 + 1, 0x4080_0000 + 0x100 * number as u32)).collect();
    for (flags, settings, segments) in [
        (
            "--chip esp32c6 elf2image --flash-mode qio --flash-size 16MB --flash-freq 20m --max-rev-full 199",
            "CHIP=Esp32C6, FLASH_MODE=Qio, FLASH_SIZE=Mb16, FLASH_FREQUENCY=2, MAX_REVISION=199",
            &eight[..],
        ),
        (
            "--chip esp32s3 elf2image --flash-mode dout --flash-size 1MB --flash-freq 40m --dont-append-digest",
            "CHIP=Esp32S3, FLASH_MODE=Dout, FLASH_SIZE=Mb1, HAS_HASH=false",
            &[(4096, 0x4037_8000)],
        ),
    ] {
        let inputs = elf2image(&bench, flags, settings, segments);
        same(&bench, "esp32-image", &inputs, &format!("segment_count={}", segments.len()));
        let report = bench.run("esptool image-info ours");
        let checks = if flags.contains("digest") { 1 } else { 2 };
        assert_eq!(report.matches("(valid)").count(), checks, "{report}");
    }
    // Without a hash, the checksum alone must notice.
    let mut damaged = bench.read("theirs");
    damaged[100] ^= 1;
    assert_eq!(builtin("esp32-image").verify(&damaged, &given("")), Err("E06003"));

    // For a segment that is mapped from flash, esptool adds a filler.
    elf2image(&bench, "--chip esp32c3 elf2image", "", &[(99, 0x4038_0000), (999, 0x4200_1000)]);
    builtin("esp32-image").reads(&bench.read("theirs"), &given(""), "chip=Esp32C3 segment_count=3");
}

#[test]
#[ignore = "needs esptool and objcopy"]
fn esptool_chips() {
    let bench = Workbench::new();
    for chip in ["", "S2", "S3", "S31", "C2", "C3", "C5", "C6", "C61", "E22", "H2", "H21", "H4", "P4"] {
        elf2image(&bench, &format!("--chip esp32{} elf2image", chip.to_lowercase()), "", &[(9, 0x2000_0000)]);
        builtin("esp32-image").reads(&bench.read("theirs"), &given(""), &format!("chip=Esp32{chip}"));
    }
}

#[test]
#[ignore = "needs mkbootimg"]
fn mkbootimg() {
    let bench = Workbench::new();
    let line = "a".repeat(500);
    for (version, page, parts) in [
        (0, 2048, &[("kernel", 2048)][..]),
        (1, 4096, &[("kernel", 1), ("second", 4097)]),
        (2, 16384, &[("kernel", 9), ("ramdisk", 8), ("second", 7), ("dtb", 5)]),
    ] {
        let mut inputs =
            given(&format!("HEADER_VERSION={version}, PAGE_SIZE={page}, BASE=0x80000000, CMDLINE={line}"));
        let mut flags = format!("--header_version {version} --pagesize {page} --base 0x80000000");
        for (part, len) in parts {
            inputs = inputs.with(part, bench.payload(part, *len));
            flags += &format!(" --{part} {part}");
        }
        bench.run(&format!("mkbootimg {flags} --cmdline {line} -o theirs"));
        same(&bench, "android-boot", &inputs, &format!("page_size={page}"));
    }
}

// The mkbootimg of platform tools 29 crashes on `--recovery_dtbo`, so that part is only unpacked.
#[test]
#[ignore = "needs unpack_bootimg"]
fn unpack_bootimg() {
    let bench = Workbench::new();
    let parts = [("kernel", 2049), ("ramdisk", 8), ("second", 7), ("recovery_dtbo", 6), ("dtb", 5)];
    let mut inputs = given("HEADER_VERSION=2");
    for (part, len) in parts {
        inputs = inputs.with(part, bench.payload(part, len));
    }
    bench.write("ours", &builtin("android-boot").build(&inputs).unwrap());
    bench.run("unpack_bootimg --boot_img ours --out out");
    for (part, _) in parts {
        assert_eq!(bench.read(&format!("out/{part}")), bench.read(part), "{part}");
    }
}

#[test]
#[ignore = "needs partx"]
fn partx() {
    let bench = Workbench::new();
    let guid = "00112233-4455-6677-8899-aabbccddeeff";
    let entry = format!("TYPE_GUID=1, PARTITION_GUID={guid}, FIRST_SECTOR=64, LAST_SECTOR=127, NAME=données");
    let entry = builtin("gpt-entry").build(&given(&entry)).unwrap();
    for (sector, count) in [(512, 57), (4096, 128)] {
        let inputs = format!("DISK_GUID=2, DISK_SECTORS=256, SECTOR_SIZE={sector}, ENTRY_COUNT={count}");
        let mut disk = builtin("gpt").build(&given(&inputs).with("entries", entry.clone())).unwrap();
        disk.resize(256 * sector, 0);
        builtin("gpt").reads(&disk, &given(&format!("SECTOR_SIZE={sector}")), "entries[0].last_sector=127");
        bench.write("disk", &disk);
        // partx counts in 512 bytes whatever the sector size.
        let row = format!("{} {} {guid}", 64 * sector / 512, r"donn\xc3\xa9es");
        bench.says(&format!("LC_ALL=C partx -S {sector} --raw --output START,NAME,UUID disk"), &[&row]);
    }
}
