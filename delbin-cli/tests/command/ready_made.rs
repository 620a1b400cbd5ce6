//! What the command says of the ready-made layouts: warnings, and the variants that it names.

use crate::support::{Folder, Run, data, noise};

const ANDROID: &str = "android-boot --section kernel=code";
const DFU: &str = "dfu-suffix --section image=code";
const ESP32: &str =
    "esp32-image --env ENTRY=0 --env CHIP=Esp32C3 --env FLASH_SIZE=Mb4 --env ADDRESS0=0x40380000
    --section segment0=code";
const ENTRY: &str = "gpt-entry --env TYPE_GUID=1 --env PARTITION_GUID=2";
const GPT: &str = "gpt --env DISK_GUID=1 --env DISK_SECTORS=1000 --section entries=entries";
const MCUBOOT: &str = "mcuboot --env HEADER_SIZE=0x200 --env MAJOR=1 --section image=code";
const STM32: &str = "stm32mp1 --env LOAD=0 --env ENTRY=0 --section image=code";
const UF2: &str =
    "uf2-block --env BLOCK_NUMBER=0 --env BLOCK_COUNT=1 --env ADDRESS=0x10000000 --section data=code";
const UIMAGE: &str = "uimage --env LOAD=0 --env ENTRY=0 --env ARCH=Arm --section image=code";
const ZIGBEE: &str =
    "zigbee-ota --env MANUFACTURER=1 --env IMAGE_TYPE=2 --env FILE_VERSION=3 --section image=code";

/// Builds the file `out` around the code, with `NAME=VALUE` settings that override the layout's.
fn build(folder: &Folder, layout: &str, settings: &str, code: &[u8]) -> Run {
    let settings: Vec<_> = settings.split_whitespace().collect();
    let mut arguments = layout.to_owned();
    for setting in &settings {
        let name = format!("--env {}=", setting.split_once('=').unwrap().0);
        if let Some((before, after)) = arguments.split_once(&name) {
            arguments = format!("{before}{}", after.trim_start_matches(|it: char| !it.is_whitespace()));
        }
        arguments += &format!(" --env {setting}");
    }
    folder.write("code", code).delbin(&format!("build builtin:{arguments} -o out"))
}

#[track_caller]
fn quiet(run: Run) {
    let errors = run.ok().errors;
    assert!(errors.lines().all(|line| line.starts_with("note: ")), "{errors}");
}

#[track_caller]
fn warns(run: Run, text: &str) {
    run.ok().says("warning[W06004]").says(text);
}

fn golden(folder: &str) -> Vec<u8> {
    data(&format!("formats/{folder}/golden.bin"))
}

fn changed(mut bytes: Vec<u8>, at: usize, new: &[u8]) -> Vec<u8> {
    bytes[at..][..new.len()].copy_from_slice(new);
    bytes
}

#[test]
fn the_files_of_real_tools_get_no_warning() {
    let folder = Folder::new();
    for name in [
        "android-boot",
        "dfu-suffix",
        "esp32-image",
        "gpt",
        "lpc-vectors",
        "mcuboot",
        "png",
        "rp2040-boot2",
        "stm32mp1",
        "uboot-env",
        "uf2",
        "uimage",
        "zigbee-ota",
    ] {
        folder.write("in", golden(&name.replace("esp32-image", "esp32-app")));
        quiet(folder.delbin(&format!("verify builtin:{name} in")));
        quiet(folder.delbin(&format!("seal builtin:{name} in -o out")));
        assert!(folder.read("out") == folder.read("in"), "{name}");
    }
    quiet(folder.write("in", data("formats/uimage/golden_multi.bin")).delbin("verify builtin:uimage in"));
}

#[test]
fn a_value_that_is_almost_surely_a_mistake_gets_a_warning() {
    let folder = Folder::new();
    for (layout, wrong, right, text) in [
        (ANDROID, "HEADER_VERSION=2", "HEADER_VERSION=1", "needs a `dtb`"),
        (ANDROID, "PATCH_YEAR=2021 PATCH_MONTH=13", "PATCH_YEAR=2021 PATCH_MONTH=12", "month"),
        (ANDROID, "PATCH_YEAR=2021", "PATCH_YEAR=2021 PATCH_MONTH=1", "month"),
        (ANDROID, "PAGE_SIZE=32768", "PAGE_SIZE=16384", "pages"),
        (DFU, "DFU_VERSION=0x110", "DFU_VERSION=0x100", "only versions"),
        (DFU, "DFU_VERSION=0x11A", "", "DfuSe"),
        (ESP32, "FLASH_FREQUENCY=8", "FLASH_FREQUENCY=15", "clock"),
        (ESP32, "FLASH_SIZE=8", "FLASH_SIZE=Mb128", "flash size"),
        (ESP32, "MIN_REVISION=100 MAX_REVISION=99", "MIN_REVISION=100 MAX_REVISION=0", "revisions"),
        (ESP32, "ADDRESS0=0x3C000000", "ADDRESS0=0x3C010020", "cannot map"),
        (ESP32, "ADDRESS0=0x42002020", "ADDRESS0=0x42002020 CHIP=Esp32C6", "cannot map"),
        (ESP32, "CHIP=Esp32", "CHIP=Esp32S3", "cannot map"),
        (ENTRY, "FIRST_SECTOR=9 LAST_SECTOR=8", "FIRST_SECTOR=9 LAST_SECTOR=9", "ends before"),
        (MCUBOOT, "LOAD=0x20000000", "LOAD=0x20000000 FLAGS=0x20", "load address"),
        (MCUBOOT, "FLAGS=0x100", "LOAD=0x8000 FLAGS=0x100", "load address"),
        (MCUBOOT, "LOAD=1 FLAGS=0x120", "", "exclude each other"),
        (MCUBOOT, "FLAGS=4", "FLAGS=0x10", "no record holds its key"),
        (MCUBOOT, "FLAGS=0xC", "", "two ciphers"),
        (MCUBOOT, "FLAGS=0x600", "FLAGS=0xC00", "two compressions"),
        (UF2, "ADDRESS=2", "ADDRESS=4", "multiple of 4"),
        (UF2, "FAMILY=0xE48BFF56 DATA_SIZE=476", "FAMILY=0x1C5F21B0 DATA_SIZE=476", "one page"),
        (UF2, "FAMILY=0xE48BFF59 ADDRESS=0x10000080", "FAMILY=0xE48BFF59", "one page"),
        (UIMAGE, "KIND=Script", "KIND=Firmware", "builtin:uimage-multi"),
        (UIMAGE, "KIND=Multi", "", "builtin:uimage-multi"),
        (UIMAGE, "ARCH=0", "ARCH=0 KIND=Filesystem", "invalid"),
        (UIMAGE, "KIND=32", "", "firmware_ivt"),
        (UIMAGE, "COMPRESSION=Gzip", "COMPRESSION=Gzip KIND=Ramdisk", "compression"),
        (ZIGBEE, "MIN_HARDWARE_VERSION=2 MAX_HARDWARE_VERSION=1", "MIN_HARDWARE_VERSION=2", "no hardware"),
    ] {
        let verify = format!("verify builtin:{} out", layout.split_once(' ').unwrap().0);
        warns(build(&folder, layout, wrong, &noise(200)), text);
        warns(folder.delbin(&verify), text);
        quiet(build(&folder, layout, right, &noise(200)));
        quiet(folder.delbin(&verify));
    }
    let header = UIMAGE.replace("uimage", "uimage-header");
    warns(build(&folder, &header, "KIND=Script", b"boot\n"), "builtin:uimage-multi");
}

#[test]
fn code_that_is_almost_surely_a_mistake_gets_a_warning() {
    let folder = Folder::new();
    for (layout, code, text) in [
        (MCUBOOT, [vec![0; 0x200], noise(99)].concat(), "room"),
        (MCUBOOT, golden("mcuboot"), "already"),
        (STM32, golden("stm32mp1"), "already"),
        (DFU, golden("dfu-suffix"), "already"),
        (DFU, b"DfuSe\x01".to_vec(), "0x011A"),
        (UIMAGE, b"\x1F\x8B\x08\0".to_vec(), "compression"),
        ("lpc-vectors --section image=code", vec![0; 64], "empty"),
        ("png-chunk --env KIND=IEND --section data=code", vec![1], "no data"),
    ] {
        warns(build(&folder, layout, "", &code), text);
    }
    for layout in [ANDROID, DFU, MCUBOOT, STM32, UIMAGE, "rp2040-boot2 --section image=code"] {
        warns(build(&folder, layout, "", b""), if layout == UIMAGE { "no data" } else { "empty" });
        quiet(build(&folder, layout, "", b"\x01"));
    }
    quiet(build(&folder, MCUBOOT, "", &[0; 0x400]));
    quiet(build(&folder, DFU, "DFU_VERSION=0x11A", b"DfuSe\x01"));
    quiet(build(&folder, UIMAGE, "COMPRESSION=Gzip", b"\x1F\x8B\x08\0"));
}

#[test]
fn an_esp32_segment_is_mapped_from_its_own_offset() {
    let (folder, two) = (Folder::new(), format!("{ESP32} --section segment1=code"));
    // 24 bytes of header, and 8 before each segment.
    quiet(build(&folder, &two, &format!("ADDRESS1={}", 0x4200_0000 + 24 + 8 + 200 + 8), &noise(200)));
    warns(build(&folder, &two, "ADDRESS1=0x42000020", &noise(200)), "cannot map");
}

#[test]
fn partitions_are_compared_with_the_disk_and_their_neighbours() {
    let folder = Folder::new();
    let table = |extents: &[(u32, u32)]| {
        let entries = extents.iter().flat_map(|(first, last)| {
            build(&folder, ENTRY, &format!("FIRST_SECTOR={first} LAST_SECTOR={last}"), b"").ok();
            folder.read("out")
        });
        build(folder.write("entries", entries.collect::<Vec<_>>()), GPT, "", b"")
    };
    // Of 1000 sectors, the MBR takes one and each table 33.
    quiet(table(&[(100, 966), (34, 99)]));
    warns(table(&[(33, 99)]), "usable sectors");
    warns(table(&[(34, 967)]), "usable sectors");
    warns(table(&[(34, 100), (100, 200)]), "overlaps");
    warns(build(&folder, GPT, "SECTOR_SIZE=520", b""), "power of two");
}

#[test]
fn a_gpt_needs_a_protective_entry_in_any_slot() {
    let (folder, disk) = (Folder::new(), golden("gpt"));
    let linux = changed(disk.clone(), 450, &[0x83]);
    warns(folder.write("in", &linux).delbin("verify builtin:gpt in"), "protective");
    for slot in 1..4 {
        folder.write("in", changed(linux.clone(), 446 + 16 * slot, &disk[446..462]));
        quiet(folder.delbin("verify builtin:gpt in"));
    }
}

#[test]
fn sealing_tells_of_what_it_leaves_stale() {
    let folder = Folder::new();
    folder.write("record", [0x24, 0, 2, 0, 0xAB, 0xCD]);
    let built = |layout: &str, more, settings| {
        quiet(build(&folder, &format!("{layout} --section {more}=record"), settings, &noise(99)));
        folder.read("out")
    };
    for (name, image, change, text) in [
        ("gpt", golden("gpt"), "entries[0].attributes=4", "backup"),
        ("mcuboot", built(MCUBOOT, "tlvs", ""), "version.major=2", "stale"),
        ("stm32mp1", changed(golden("stm32mp1"), 4, &[0xAB; 64]), "version=2", "stale"),
        ("zigbee-ota", built(ZIGBEE, "element1", "TAG1=Signature2"), "file_version=4", "stale"),
        ("zigbee-ota", built(ZIGBEE, "element1", "TAG1=IntegrityCode"), "file_version=4", "stale"),
    ] {
        let seal = format!("seal builtin:{name} in -o out");
        quiet(folder.write("in", image).delbin(&seal));
        warns(folder.delbin(&format!("{seal} --set {change}")), text);
    }
    for (name, file, change) in [
        ("esp32-image", "esp32-app", "segments[0].address=0x3FC80010"),
        ("mcuboot", "mcuboot", "version.major=2"),
        ("stm32mp1", "stm32mp1", "binary_type=0x10"),
        ("uf2", "uf2", "blocks[1].address=0x10001000"),
        ("zigbee-ota", "zigbee-ota", "file_version=4"),
    ] {
        quiet(
            folder.write("in", golden(file)).delbin(&format!("seal builtin:{name} in -o out --set {change}")),
        );
    }
}

#[test]
fn an_environment_is_found_in_a_larger_dump() {
    let folder = Folder::new();
    let big_endian = |mut block: Vec<u8>| {
        block[..4].reverse();
        block
    };
    let (plain, redundant) = (golden("uboot-env"), data("formats/uboot-env/golden_redundant.bin"));
    for (name, block) in [
        ("uboot-env-be", big_endian(plain.clone())),
        ("uboot-env-redundant-be", big_endian(redundant.clone())),
        ("uboot-env", plain),
        ("uboot-env-redundant", redundant),
    ] {
        folder.write("block", &block).write("dump", [block, vec![0xFF; 5000]].concat());
        quiet(folder.delbin(&format!("verify builtin:{name} block")));
        quiet(folder.delbin(&format!("verify builtin:{name} dump --env SIZE=1024")));
        folder.delbin(&format!("verify builtin:{name} dump")).fails("E06003");
        folder.delbin(&format!("verify builtin:{name} block --env SIZE=1025")).fails("E06001");
        folder.delbin(&format!("seal builtin:{name} dump --env SIZE=1024 -o out")).ok();
        assert!(folder.read("out") == folder.read("dump"), "{name}");
    }
}

#[test]
fn a_variant_that_is_not_read_is_named() {
    let folder = Folder::new();
    let zigbee = |body: &[u8]| {
        let header = data("formats/zigbee-ota/golden_minimal.bin")[..56].to_vec();
        [&changed(header, 52, &(56 + body.len() as u32).to_le_bytes()), body].concat()
    };
    for (name, file, text) in [
        ("zigbee-ota", zigbee(b"\x00\xF0\x04\0\0\0\x01\x0Ccode"), "Telink"),
        ("zigbee-ota", zigbee(b"\x2A\0\x01 and firmware"), "Hue"),
        ("android-boot", changed(golden("android-boot"), 40, &[0, 0, 2, 0]), "Qualcomm"),
        ("android-boot", changed(golden("android-boot"), 36, &[0, 0, 0, 0, 4]), "versions 3 and 4"),
        ("stm32mp1", changed(golden("stm32mp1"), 0x4A, &[2]), "header_version"),
    ] {
        folder.write("in", file).delbin(&format!("verify builtin:{name} in")).fails("E06").says(text);
    }
    quiet(folder.write("in", zigbee(b"\x00\xF0\x04\0\0\0code")).delbin("verify builtin:zigbee-ota in"));
}

#[test]
#[ignore = "needs imgtool"]
fn imgtools_signed_and_encrypted_images() {
    let folder = Folder::new();
    let script = "
        imgtool keygen -t ed25519 -k signing.pem
        imgtool keygen -t x25519 -k device.pem
        imgtool getpub -e pem -k device.pem > public.pem
        sign='imgtool sign --pad-header -H 0x200 -S 0x20000 --align 4 -v 1.0.0 -k signing.pem code.bin'
        $sign signed
        $sign aes128 -E public.pem
        $sign aes256 -E public.pem --encrypt-keylen 256
        $sign clear -E public.pem --clear
        $sign named --vid example.com --cid board";
    folder.write("code.bin", noise(999)).shell(script).ok();
    warns(folder.delbin("seal builtin:mcuboot signed -o out --set version.minor=1"), "stale");
    for name in ["aes128", "aes256"] {
        folder.delbin(&format!("verify builtin:mcuboot {name}")).fails("E06003").says("encrypted");
        folder.delbin(&format!("seal builtin:mcuboot {name} -o out")).fails("E06004").says("encrypted");
    }
    quiet(folder.delbin("verify builtin:mcuboot clear"));
    folder.delbin("inspect builtin:mcuboot clear").prints("EncryptionX25519");
    folder.delbin("inspect builtin:mcuboot named").prints("VendorUuid").prints("ClassUuid");
}

#[test]
#[ignore = "needs esptool"]
fn esptools_uf2_has_a_run_for_each_file() {
    let folder = Folder::new();
    folder.write("a", noise(701)).write("b", noise(9000));
    folder.shell("esptool --chip esp32 merge-bin -f uf2 -o whole 0x1000 a 0x10000 b").ok();
    quiet(folder.delbin("verify builtin:uf2 whole"));
    folder.write("cut", &folder.read("whole")[..10 * 512]).delbin("verify builtin:uf2 cut").fails("E06004");
}

#[test]
#[ignore = "needs mkbootimg and mkimage"]
fn mkbootimgs_and_mkimages_other_kinds() {
    let folder = Folder::new();
    let script = "
        mkbootimg --header_version 3 --kernel code -o boot
        mkimage -A arm -T firmware_ivt -C none -d code ivt
        mkimage -A arm -T script -d code script
        gzip -k code; mkimage -A arm -T kernel -d code.gz kernel";
    folder.write("code", noise(999)).shell(script).ok();
    let errors = folder.delbin("verify builtin:android-boot boot").fails("E06004").errors;
    assert!(errors.lines().next().unwrap().contains("versions 3 and 4"), "{errors}");
    folder.delbin("verify builtin:uimage ivt").fails("E06").says("firmware_ivt");
    quiet(folder.delbin("verify builtin:uimage script"));
    quiet(folder.delbin("verify builtin:uimage kernel"));
}

#[test]
#[ignore = "needs sgdisk"]
fn sgdisks_tables() {
    let folder = Folder::new();
    let script = "
        truncate -s 8M disk; sgdisk -n 1:0:+1M -n 3:0:0 disk
        cp disk hybrid; sgdisk --hybrid 1:EE hybrid";
    folder.shell(script).ok();
    quiet(folder.delbin("verify builtin:gpt disk"));
    quiet(folder.delbin("verify builtin:gpt hybrid"));
    warns(folder.delbin("seal builtin:gpt disk -o disk --set entries[0].attributes=4"), "backup");
    folder.shell("sgdisk --verify disk").prints("backup partition table is invalid");
}
