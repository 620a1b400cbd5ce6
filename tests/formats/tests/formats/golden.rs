//! Each file that a real tool made is read, damaged and rebuilt. Values and ranges are from the formats' field tables.

use crate::support::{Given, given};
use crate::{builtin, file};

/// `covered` has the start and the end of each range in which any change must be noticed.
#[track_caller]
pub fn prove(name: &str, golden: &[u8], inputs: &Given, fields: &str, covered: &[(usize, usize)]) {
    let (layout, nothing) = (builtin(name), Given::default());
    layout.reads(golden, &nothing, fields);
    assert!(layout.build(inputs).unwrap() == golden, "{name} builds other bytes");
    for &(start, end) in covered {
        // Headers and trailers byte by byte, and a sample of what lies between.
        let chosen = |at: &usize| at - start < 80 || end - at <= 80 || at.is_multiple_of(61);
        for at in (start..end).filter(chosen) {
            let mut damaged = golden.to_vec();
            damaged[at] ^= 1 << (at % 8);
            assert!(layout.verify(&damaged, &nothing).is_err(), "{name} accepts a change at {at:#X}");
        }
    }
    assert!(layout.verify(&[], &nothing).is_err(), "{name} accepts an empty file");
}

const UIMAGE: &str = "TIME=1700000000, LOAD=0x80008000, ENTRY=0x80008040, ARCH=Arm";

fn uimage_inputs() -> Given {
    given(&format!("{UIMAGE}, NAME=demo kernel")).with("image", file("uimage/payload.bin"))
}

#[test]
fn uimage_header() {
    let (layout, inputs, golden) = (builtin("uimage-header"), uimage_inputs(), file("uimage/golden.bin"));
    let image = given("").with("image", &golden[64..]);
    layout.reads(&golden[..64], &image, "size=1001 os=Linux arch=Arm kind=Kernel compression=None");
    assert_eq!(layout.build(&inputs).unwrap(), golden[..64]);
    for at in (0..=64).chain([golden.len() - 1]) {
        let mut damaged = golden.clone();
        damaged[at] ^= 1;
        assert!(layout.verify(&damaged[..64], &given("").with("image", &damaged[64..])).is_err(), "{at}");
    }
}

#[test]
fn uimage() {
    let fields = "header.time=1700000000 header.size=1001 header.arch=Arm";
    prove("uimage", &file("uimage/golden.bin"), &uimage_inputs(), fields, &[(0, 1065)]);
    builtin("uimage").reads(
        &file("uimage/golden_multi.bin"),
        &given(""),
        "header.kind=Multi header.size=1318",
    );
}

#[test]
fn uimage_multi() {
    let second = file("uimage/second.bin");
    let fields = format!(
        "contents.sizes[0]=1001 contents.sizes[1]=302 contents.parts[1].data={} contents.parts[2]=absent",
        const_hex::encode(&second)
    );
    let inputs = given(&format!("{UIMAGE}, NAME=demo multi"));
    let inputs = inputs.with("part0", file("uimage/payload.bin")).with("part1", second);
    prove("uimage-multi", &file("uimage/golden_multi.bin"), &inputs, &fields, &[(0, 1382)]);
}

#[test]
fn stm32mp1() {
    let inputs = given("LOAD=0x2FFC2500, ENTRY=0x2FFC2600").with("image", file("stm32mp1/payload.bin"));
    let fields = "checksum=131329 size=1001 options.no_signature=true algorithm=1";
    prove("stm32mp1", &file("stm32mp1/golden.bin"), &inputs, fields, &[(0, 4), (0x44, 0x50), (0x100, 1257)]);
}

/// In TF-A's `stm32image`, the header ends with 83 bytes of padding and one for the type.
#[test]
fn stm32mp1_binary_type() {
    let (layout, mut tf_a) = (builtin("stm32mp1"), file("stm32mp1/golden.bin"));
    tf_a[255] = 0x10;
    layout.reads(&tf_a, &given(""), "binary_type=16");
    let build = |kind| {
        let inputs = given(&format!("LOAD=0x2FFC2500, ENTRY=0x2FFC2600, BINARY_TYPE={kind}"));
        layout.build(&inputs.with("image", file("stm32mp1/payload.bin")))
    };
    assert!(build("0x10").unwrap() == tf_a && build("0x10000000").unwrap() == tf_a);
    assert_eq!(build("0x100"), Err("E06004"));
}

#[test]
fn rp2040_boot2() {
    let inputs = given("").with("image", file("rp2040-boot2/payload.bin"));
    prove("rp2040-boot2", &file("rp2040-boot2/golden.bin"), &inputs, "crc=3010069969", &[(0, 256)]);
}

#[test]
fn uboot_env() {
    let text = String::from_utf8(file("uboot-env/env.txt")).unwrap();
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let variables: String = lines.flat_map(|line| [line, "\0"]).collect();
    let inputs = |settings| given(settings).with("variables", variables.clone());
    let last = format!("variables[6]={} ", const_hex::encode("board=demo"));

    let fields = format!("{last} variables[7]=absent");
    prove("uboot-env", &file("uboot-env/golden.bin"), &inputs("SIZE=1024"), &fields, &[(0, 1024)]);
    let (golden, fields) = (file("uboot-env/golden_redundant.bin"), format!("{last} flag=1"));
    prove("uboot-env-redundant", &golden, &inputs("SIZE=1024"), &fields, &[(0, 4), (5, 1024)]);
    let (golden, fields) = (file("uboot-env/golden_be_zero.bin"), format!("block.{last}"));
    prove("uboot-env-be", &golden, &inputs("SIZE=1024, FILL=0"), &fields, &[(0, 1024)]);
}

#[test]
fn gpt() {
    let entries = [
        "TYPE_GUID=C12A7328-F81F-11D2-BA4B-00A0C93EC93B, PARTITION_GUID=11111111-2222-3333-4455-66778899AABB,
        FIRST_SECTOR=34, LAST_SECTOR=49, NAME=boot",
        "TYPE_GUID=0FC63DAF-8483-4772-8E79-3D69D8477DE4, PARTITION_GUID=A1A2A3A4-B1B2-C1C2-D1D2-E1E2E3E4E5E6,
        FIRST_SECTOR=50, LAST_SECTOR=94, NAME=rootfs, ATTRIBUTES=0x1000000000000000",
    ];
    let entries = entries.map(|entry| builtin("gpt-entry").build(&given(entry)).unwrap()).concat();
    let inputs = given("DISK_GUID=01234567-89AB-CDEF-0123-456789ABCDEF, DISK_SECTORS=128");
    let fields =
        "backup_sector=127 last_usable_sector=94 entries[1].first_sector=50 entries[127].last_sector=0";
    let covered = [(0x1FE, 0x25C), (0x400, 0x4400)];
    prove("gpt", &file("gpt/golden.bin"), &inputs.with("entries", entries), fields, &covered);
}

#[test]
fn uf2() {
    let (golden, payload) = (file("uf2/golden.bin"), file("uf2/payload.bin"));
    let mut magics = Vec::new();
    for (number, (block, data)) in golden.chunks(512).zip(payload.chunks(256)).enumerate() {
        let address = 0x1000_0000 + 256 * number;
        let inputs = format!("ADDRESS={address}, BLOCK_NUMBER={number}, BLOCK_COUNT=4, FAMILY=0xE48BFF56");
        let fields = format!("address={address} data_size=256 flags.has_family=true");
        prove("uf2-block", block, &given(&inputs).with("data", data), &fields, &[(0, 8), (508, 512)]);
        magics.extend([(0, 8), (508, 512)].map(|(start, end)| (512 * number + start, 512 * number + end)));
    }
    let fields = "blocks[3].block_number=3 blocks[4]=absent";
    prove("uf2", &golden, &given("").with("blocks", golden.clone()), fields, &magics);
}

#[test]
fn mcuboot() {
    let inputs = |more| {
        given(&format!("HEADER_SIZE=0x200, MAJOR=1, MINOR=2, REVISION=3, BUILD=4, {more}"))
            .with("image", file("mcuboot/payload.bin"))
    };
    let fields = "version.build=4 protected.tlvs[0].kind=SecurityCounter protected.tlvs[0].value=07000000";
    prove("mcuboot", &file("mcuboot/golden.bin"), &inputs("SECURITY_COUNTER=7"), fields, &[(0, 1565)]);
    let fields = "protected=absent hash_kind=Sha256 tlvs[0]=absent";
    prove("mcuboot", &file("mcuboot/golden_zeropad.bin"), &inputs("HEADER_FILL=0"), fields, &[(0, 1553)]);
}

#[test]
fn dfu_suffix() {
    let inputs = given("VENDOR=0x0483, PRODUCT=0xDF11, DEVICE=0x0102");
    let inputs = inputs.with("image", file("dfu-suffix/payload.bin"));
    prove("dfu-suffix", &file("dfu-suffix/golden.bin"), &inputs, "vendor=1155 device=258", &[(0, 1017)]);
}

#[test]
fn esp32_image() {
    let inputs = given(
        "CHIP=Esp32C3, ENTRY=0x40380010, FLASH_SIZE=Mb4, FLASH_FREQUENCY=15, MIN_REVISION=3,
        ADDRESS0=0x3FC80000, ADDRESS1=0x40380000",
    );
    let inputs =
        inputs.with("segment0", file("esp32-app/dram.bin")).with("segment1", file("esp32-app/iram.bin"));
    let fields = "flash_mode=Dio flash.size=Mb4 segments[0].size=304 segments[1].size=1004 checksum=159";
    prove("esp32-image", &file("esp32-app/golden.bin"), &inputs, fields, &[(0, 1392)]);
}

#[test]
fn lpc_vectors() {
    let inputs = given("").with("image", file("lpc-vectors/payload.bin"));
    prove("lpc-vectors", &file("lpc-vectors/golden.bin"), &inputs, "checksum=3913128932", &[(0, 32)]);
}

#[test]
fn android_boot() {
    let inputs = |version| {
        given(&format!(
            "HEADER_VERSION={version}, BOARD=demo, CMDLINE=console=ttyS0,
            OS_MAJOR=11, OS_MINOR=2, OS_PATCH=3, PATCH_YEAR=2023, PATCH_MONTH=11"
        ))
        .with("kernel", file("android-boot/kernel.bin"))
        .with("ramdisk", file("android-boot/ramdisk.bin"))
    };
    let mut covered = vec![(0, 12), (0x10, 0x14), (0x18, 0x1C), (0x24, 0x2C), (0x240, 0x254)];
    covered.extend([(0x800, 0x800 + 2501), (0x1800, 0x1800 + 703)]);
    let fields = "os_version.major=11 os_version.patch_year=23 ramdisk_size=703 dtb_size=absent";
    prove("android-boot", &file("android-boot/golden_v0.bin"), &inputs(0), fields, &covered);

    covered.extend([(0x660, 0x674), (0x2000, 0x2000 + 302)]);
    let inputs = inputs(2).with("dtb", file("android-boot/dtb.bin"));
    prove(
        "android-boot",
        &file("android-boot/golden.bin"),
        &inputs,
        "header_size=1660 dtb_size=302",
        &covered,
    );
}

#[test]
fn zigbee_ota() {
    let hardware = "MIN_HARDWARE_VERSION=0x0101, MAX_HARDWARE_VERSION=0x0203";
    let all = format!("{hardware}, CREDENTIAL_VERSION=2, DESTINATION=0x0011223344556677");
    for (golden, optional, header, fields) in [
        ("golden", all.as_str(), 69, "credential_version=2 max_hardware_version=515"),
        ("golden_hw", hardware, 60, "destination=absent min_hardware_version=257"),
        ("golden_minimal", "", 56, "min_hardware_version=absent"),
    ] {
        let inputs = given(&format!(
            "MANUFACTURER=0x1234, IMAGE_TYPE=0x5678, FILE_VERSION=0x01020304, DESCRIPTION=demo ota,
            TAG1=0xF100,{optional}"
        ));
        let inputs = inputs
            .with("image", file("zigbee-ota/payload.bin"))
            .with("element1", file("zigbee-ota/extra.bin"));
        let fields =
            format!("{fields} header_size={header} elements[0].tag=UpgradeImage elements[1].size=203");
        // There is no checksum: only the magic, the version and the sizes can be found wrong.
        let covered = [(0, 9), (0x34, 0x38), (header + 2, header + 6), (header + 1009, header + 1013)];
        prove("zigbee-ota", &file(&format!("zigbee-ota/{golden}.bin")), &inputs, &fields, &covered);
    }
}

#[test]
fn png() {
    let golden = file("png/golden.bin");
    let chunks = [("IHDR", 0x10..0x1D), ("gAMA", 0x29..0x2D), ("IDAT", 0x39..0x2E4), ("IEND", 0..0)];
    let chunks = chunks.map(|(kind, data)| {
        builtin("png-chunk").build(&given(&format!("KIND={kind}")).with("data", &golden[data])).unwrap()
    });
    let fields = "chunks[1].data=0000b18f chunks[2].size=683 chunks[4]=absent";
    prove("png", &golden, &given("").with("chunks", chunks.concat()), fields, &[(0, 756)]);
}
