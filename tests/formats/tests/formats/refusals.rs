//! Files whose checksums are right but which a boot loader would refuse, and inputs that would be lost.

use crate::support::given;
use crate::{builtin, file};

#[track_caller]
fn refuses(name: &str, bytes: &[u8]) {
    let verdict = builtin(name).verify(bytes, &given(""));
    assert!(verdict.is_err_and(|code| code.starts_with("E06")), "{name}: {verdict:?}");
}

/// The golden MCUboot image with other unprotected records, which its hash does not cover.
fn mcuboot_with(records: impl Fn(&[u8]) -> Vec<u8>) -> Vec<u8> {
    let golden = file("mcuboot/golden.bin");
    let records = records(&golden[0x5F9..]);
    [&golden[..0x5F7], &(records.len() as u16 + 4).to_le_bytes(), &records].concat()
}

#[test]
fn mcuboot_never_passes_without_its_hash() {
    let key_hash = [&[0x01, 0, 32, 0][..], &[0xAB; 32]].concat();
    let wrong_hash = [&[0x10, 0, 32, 0][..], &[0xAB; 32]].concat();
    let after = mcuboot_with(|hash| [hash, &key_hash].concat());
    builtin("mcuboot").reads(&after, &given(""), "tlvs[0].kind=KeyHash");

    refuses("mcuboot", &mcuboot_with(|_| Vec::new()));
    refuses("mcuboot", &mcuboot_with(|_| key_hash.clone()));
    refuses("mcuboot", &mcuboot_with(|_| vec![0x10, 0, 0, 0]));
    refuses("mcuboot", &mcuboot_with(|hash| [&key_hash, hash].concat()));
    refuses("mcuboot", &mcuboot_with(|hash| [hash, &wrong_hash].concat()));
    refuses("mcuboot", &mcuboot_with(|hash| [hash, &key_hash[..20]].concat()));
    // The hash is there, but past the area that the boot loader searches.
    let mut outside = file("mcuboot/golden.bin");
    outside[0x5F7] = 4;
    refuses("mcuboot", &outside);
}

#[test]
fn a_file_cut_short_is_refused() {
    for (name, golden) in [
        ("android-boot", "android-boot/golden.bin"),
        ("dfu-suffix", "dfu-suffix/golden.bin"),
        ("esp32-image", "esp32-app/golden.bin"),
        ("gpt", "gpt/golden.bin"),
        ("mcuboot", "mcuboot/golden.bin"),
        ("png", "png/golden.bin"),
        ("rp2040-boot2", "rp2040-boot2/golden.bin"),
        ("stm32mp1", "stm32mp1/golden.bin"),
        ("uboot-env", "uboot-env/golden.bin"),
        ("uf2", "uf2/golden.bin"),
        ("uimage", "uimage/golden.bin"),
        ("uimage-multi", "uimage/golden_multi.bin"),
        ("zigbee-ota", "zigbee-ota/golden.bin"),
    ] {
        let golden = file(golden);
        refuses(name, &golden[..golden.len() - 1]);
    }
}

#[test]
fn whole_records_may_not_be_missing() {
    let png = file("png/golden.bin");
    refuses("png", &png[..0x2E8]);
    refuses("png", &[&png[..8], &png[0x21..]].concat());
    refuses("zigbee-ota", &file("zigbee-ota/golden.bin")[..0x434]);
    let uf2 = file("uf2/golden.bin");
    refuses("uf2", &uf2[..1536]);
    refuses("uf2", &[&uf2[..512], &uf2[1024..]].concat());
    // Files for several chips are joined end to end.
    builtin("uf2").reads(&uf2.repeat(2), &given(""), "blocks[4].block_number=0");
}

/// A UF2 file of runs, each with its family, its count and the numbers of the blocks that are there.
fn uf2(runs: &[(u32, u32, &[u32])]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for &(family, count, numbers) in runs {
        for &number in numbers {
            let header = [0x0A32_4655, 0x9E5D_5157, 0x2000, 256 * number, 256, number, count, family];
            bytes.extend(header.into_iter().chain([0; 119]).chain([0x0AB1_6F30]).flat_map(u32::to_le_bytes));
        }
    }
    bytes
}

#[test]
fn each_run_of_a_uf2_file_is_whole() {
    // What picotool puts before a program for the RP2350.
    let (lead, other) = ((0xE48B_FF57, 2, &[0][..]), (1, 3, &[0, 1, 2][..]));
    let files = |numbers| {
        let run = (0xE48B_FF59, 5, numbers);
        [&[run][..], &[lead, run], &[run, other], &[other, run], &[other, lead, run, lead, run]].map(uf2)
    };
    for file in files(&[0, 1, 2, 3, 4]).into_iter().chain([uf2(&[(1, 5, &[3, 0, 4, 2, 1])])]) {
        builtin("uf2").reads(&file, &given(""), "");
    }
    for numbers in [
        &[0][..],
        &[0, 1, 2, 3],
        &[1, 2, 3, 4],
        &[1, 2, 3],
        &[0, 1, 3, 4],
        &[0, 1, 2, 3, 0],
        &[0, 1, 1, 3, 4],
        &[0, 1, 2, 3, 4, 4],
    ] {
        files(numbers).iter().for_each(|file| refuses("uf2", file));
    }
    refuses("uf2", &uf2(&[lead]));
}

/// The rules are those of the PNG specification, under "Chunk ordering" and "IHDR Image header".
#[test]
fn a_png_has_what_a_decoder_needs() {
    let chunk = |kind: &str, data: &[u8]| {
        builtin("png-chunk").build(&given(&format!("KIND={kind}")).with("data", data))
    };
    let png = |width, depth, colour, kinds: &[&str]| {
        let mut bytes = file("png/golden.bin")[..8].to_vec();
        bytes.extend(chunk("IHDR", &[0, 0, 0, width, 0, 0, 0, 1, depth, colour, 0, 0, 0]).unwrap());
        bytes.extend(kinds.iter().flat_map(|kind| chunk(kind, b"IDAT..").unwrap()));
        [bytes, chunk("IEND", b"").unwrap()].concat()
    };
    for file in [png(1, 16, 6, &["tEXt", "IDAT", "IDAT", "tEXt"]), png(1, 4, 3, &["PLTE", "IDAT"])] {
        builtin("png").reads(&file, &given(""), "");
    }
    for file in [
        png(1, 8, 0, &[]),
        png(1, 8, 0, &["tEXt"]),
        png(1, 8, 3, &["IDAT"]),
        png(1, 8, 3, &["IDAT", "PLTE"]),
        png(1, 8, 3, &["PLTE"]),
        png(0, 8, 0, &["IDAT"]),
        png(1, 4, 2, &["IDAT"]),
        png(1, 8, 1, &["IDAT"]),
        png(1, 16, 3, &["PLTE", "IDAT"]),
    ] {
        refuses("png", &file);
        assert_eq!(builtin("png").build(&given("").with("chunks", &file[8..])), Err("E06004"));
    }
    for (kind, size) in [("IHDR", 12), ("PLTE", 4), ("ID4T", 1)] {
        assert_eq!(chunk(kind, &vec![1; size]), Err("E06004"));
    }
}

#[test]
fn a_file_of_a_sibling_format_is_refused() {
    refuses("uimage-multi", &file("uimage/golden.bin"));
    refuses("uboot-env", &file("uboot-env/golden_redundant.bin"));
    refuses("uboot-env", &file("uboot-env/golden_be_zero.bin"));
    refuses("uboot-env-redundant", &file("uboot-env/golden.bin"));
}

#[test]
fn no_input_is_dropped_cut_or_moved() {
    let uimage = "LOAD=0, ENTRY=0, ARCH=Arm";
    let esp32 = "CHIP=Esp32, ENTRY=0, FLASH_SIZE=Mb4, ADDRESS0=0x3FFB0000";
    let uf2 = "ADDRESS=0, BLOCK_NUMBER=0, BLOCK_COUNT=1";
    let mcuboot = |more| given(&format!("MAJOR=1, {more}")).with("image", "code");
    let gpt = |sectors| given(&format!("DISK_GUID=1, DISK_SECTORS={sectors}"));
    for (name, inputs, code) in [
        ("android-boot", given("HEADER_VERSION=1").with("kernel", "k").with("dtb", "d"), "E06004"),
        ("android-boot", given("").with("kernel", "k").with("recovery_dtbo", "r"), "E06004"),
        ("android-boot", given("HEADER_VERSION=3").with("kernel", "k"), "E06004"),
        ("android-boot", given("PATCH_YEAR=23").with("kernel", "k"), "E03003"),
        ("esp32-image", given(esp32).with("segment0", "a").with("segment1", "b"), "E06004"),
        ("esp32-image", given(esp32).with("segment0", ""), "E06004"),
        ("gpt", gpt(60).with("entries", ""), "E06004"),
        ("gpt", gpt(1000).with("entries", [0; 129 * 128]), "E03005"),
        ("lpc-vectors", given("").with("image", [0; 31]), "E04002"),
        ("mcuboot", mcuboot("HEADER_SIZE=32, SECURITY_COUNTER=0x100000000"), "E03003"),
        ("mcuboot", mcuboot("HEADER_SIZE=32, SECURITY_COUNTER=-2"), "E03003"),
        ("png-chunk", given("KIND=END"), "E06004"),
        ("rp2040-boot2", given("").with("image", [0; 253]), "E03005"),
        ("uboot-env", given("SIZE=8").with("variables", "a=1\0"), "E03004"),
        ("uboot-env", given("SIZE=64").with("variables", "a=1\n"), "E06001"),
        ("uboot-env", given("SIZE=64").with("variables", "a=1\0\0b=2\0"), "E06004"),
        ("uf2-block", given(uf2).with("data", [0; 257]), "E03005"),
        ("uimage-multi", given(uimage).with("part0", "kernel").with("part2", "tree"), "E06004"),
    ] {
        assert_eq!(builtin(name).build(&inputs).err(), Some(code), "{name} with {:?}", inputs.variables);
    }
}
