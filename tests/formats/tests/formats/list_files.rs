//! More layouts against files that real tools made, or that are worked out from a tool's source.

use crate::golden::prove;
use crate::support::{Given, given};
use crate::{builtin, file};

#[track_caller]
fn refuses(name: &str, bytes: &[u8]) {
    let verdict = builtin(name).verify(bytes, &given(""));
    assert!(verdict.is_err_and(|code| code.starts_with("E06")), "{name}: {verdict:?}");
}

#[test]
fn uf2_image() {
    let inputs = given("FAMILY=0xE48BFF56").piece("SEGMENTS", 0x1000_0000, file("uf2/payload.bin"));
    let golden = file("uf2/golden.bin");
    prove("uf2-image", &golden, &inputs, "blocks[3].address=268436224", &[(0, 8), (20, 28), (2044, 2048)]);

    let blocks = |order: &[usize]| order.iter().flat_map(|at| &golden[at * 512..][..512]).copied().collect();
    let [shuffled, two_runs]: [Vec<u8>; 2] = [blocks(&[2, 0, 3, 1]), blocks(&[0, 1, 2, 3, 0, 1, 2, 3])];
    builtin("uf2-image").reads(&shuffled, &given(""), "blocks[0].block_number=2");
    builtin("uf2-image").reads(&two_runs, &given(""), "blocks[4].block_number=0");
    for order in [&[0, 1, 2][..], &[0, 1, 1, 3], &[0, 1, 2, 3, 0, 1]] {
        refuses("uf2-image", &blocks(order));
    }
}

/// Two items of a list, with the files that the real tools were given as their data.
fn two_items(settings: &str, list: &str, members: [&str; 2]) -> Given {
    let items = members.into_iter().zip(["uf2/payload.bin", "esp32-app/dram.bin"]);
    items
        .fold(given(settings), |all, (members, data)| all.item(list, given(members).with("data", file(data))))
}

#[test]
fn dfuse() {
    let inputs = two_items("", "ELEMENTS", ["address=0x08000000", "address=0x1FFFC000, target=1"]);
    let golden = file("dfuse/golden.bin");
    prove("dfuse", &golden, &inputs, "targets[1].elements[0].size=301", &[(0, golden.len())]);
    refuses("dfuse", &[&golden[..], &[0]].concat());
}

#[test]
fn fip() {
    let uuids = ["uuid=5ff9ec0b-4d22-3e4d-a544-c39d81c73f0a", "uuid=d6d0eea7-fcea-d54b-9782-9934f234b6e4"];
    let golden = file("fip/golden.bin");
    prove("fip", &golden, &two_items("ALIGN=16", "IMAGES", uuids), "entries[1].offset=1152", &[(0, 4)]);
    refuses("fip", &golden[..1152 + 300]);

    // Older versions of fiptool keep an empty image.
    let mut emptied = golden;
    emptied[72..88].copy_from_slice(&(144u128 + 1001).to_le_bytes());
    builtin("fip").reads(&emptied, &given(""), "entries[1].size=0 images[0]=absent");
}

#[test]
fn cpio() {
    let (golden, inputs) =
        (file("cpio/golden.bin"), two_items("FORMAT=Crc", "FILES", ["name=one", "name=two"]));
    prove("cpio", &golden, &inputs, "entries[1].size=301", &[(0, 6), (116, 1117)]);
    refuses("cpio", &golden[..1540]);
}

#[test]
fn gpt_disk() {
    let guid = "00112233-4455-6677-8899-aabbccddeeff";
    let item = format!("type_guid={guid}, partition_guid={guid}, first_sector=34, last_sector=38, name=boot");
    let inputs = given(&format!("DISK_GUID={guid}, DISK_SECTORS=72")).item("PARTITIONS", given(&item));
    let covered = [(510, 604), (1024, 1100), (39 * 512, 39 * 512 + 80), (71 * 512, 71 * 512 + 92)];
    prove("gpt-disk", &file("gpt/golden_disk.bin"), &inputs, "backup.entries_sector=39", &covered);
}

#[test]
fn uboot_environment() {
    let text = String::from_utf8(file("uboot-env/env.txt")).unwrap();
    let lines = text.lines().filter(|line| !line.starts_with('#')).filter_map(|line| line.split_once('='));
    let variables = lines.map(|(name, value)| {
        let variables = [("name".into(), name.into()), ("value".into(), value.into())].into();
        Given { variables, ..Given::default() }
    });
    let inputs =
        |settings: &str| variables.clone().fold(given(settings), |all, it| all.item("VARIABLES", it));
    let (layout, golden) = (builtin("uboot-environment"), file("uboot-env/golden.bin"));
    let fields = format!("variables[6].name={} variables[7]=absent flag=absent", const_hex::encode("board"));
    prove("uboot-environment", &golden, &inputs("SIZE=1024"), &fields, &[(0, 1024)]);
    for (name, form, fill) in [("redundant", "REDUNDANT=true", 0xFF), ("be_zero", "BIG_ENDIAN=true", 0)] {
        let golden = file(&format!("uboot-env/golden_{name}.bin"));
        layout.reads(&golden, &given(form), "variables[7]=absent");
        assert!(layout.build(&inputs(&format!("{form}, FILL={fill}, SIZE={}", golden.len()))) == Ok(golden));
    }
}

#[test]
fn esp32_app() {
    let inputs = given("CHIP=Esp32C3, ENTRY=0x40380010, FLASH_SIZE=Mb4, FLASH_FREQUENCY=15, MIN_REVISION=3")
        .piece("SEGMENTS", 0x3FC8_0000, file("esp32-app/dram.bin"))
        .piece("SEGMENTS", 0x4038_0000, file("esp32-app/iram.bin"));
    prove("esp32-app", &file("esp32-app/golden.bin"), &inputs, "segments[1].size=1004", &[(0, 0x570)]);

    // The older layout aligns nothing, so the boot loader could not map this.
    let inputs = given("CHIP=Esp32C3, ENTRY=0, FLASH_SIZE=Mb4, ADDRESS0=0x42000000").with("segment0", "code");
    refuses("esp32-app", &builtin("esp32-image").build(&inputs).unwrap());
}

/// ESP-IDF's table for a single program. The rows follow its script's `struct` format, and the MD5 is from `hashlib`.
#[test]
fn esp32_partitions() {
    let (mut inputs, mut rows) = (given(""), Vec::new());
    for (name, names, codes, offset, size) in [
        ("nvs", "type=Data, subtype=Nvs", [1, 2], 0x9000u32, 0x6000u32),
        ("phy_init", "type=Data, subtype=Phy", [1, 1], 0xF000, 0x1000),
        ("factory", "type=App, subtype=Factory", [0, 0], 0x1_0000, 0x10_0000),
    ] {
        inputs =
            inputs.item("PARTITIONS", given(&format!("name={name}, {names}, offset={offset}, size={size}")));
        rows.extend([&[0xAA, 0x50], &codes[..], &offset.to_le_bytes(), &size.to_le_bytes()].concat());
        rows.extend(format!("{name:\0<20}").bytes());
    }
    let table = |rows: &[u8]| [rows, &vec![0xFF; 0xC00 - rows.len()]].concat();
    let md5 = const_hex::decode("ebebfffffffffffffffffffffffffffff4ad4f4538564b5d7435b62c75b69524").unwrap();
    let fields = "partition_count=3 partitions[2].type=App partitions[2].size=1048576";
    prove("esp32-partitions", &table(&[&rows[..], &md5].concat()), &inputs, fields, &[(0, 98), (112, 132)]);

    inputs.variables.insert("HAS_MD5".into(), "false".into());
    prove("esp32-partitions", &table(&rows), &inputs, "md5=absent", &[(96, 100)]);
    builtin("esp32-partitions").reads(&table(&[&rows[64..], &rows[..64]].concat()), &given(""), "");
    // The first partition grows into the third, past the second.
    rows[10] = 1;
    rows[32 + 6] = 0x20;
    refuses("esp32-partitions", &table(&rows));
}

/// The CRCs are Python's `binascii.crc32(sequence, 0xFFFFFFFF)`, which `otatool.py` takes.
#[test]
fn esp32_otadata() {
    let mut wanted = vec![0xFF; 0x2000];
    builtin("esp32-otadata").reads(&wanted, &given(""), "records[0].crc=absent");
    wanted[..4].copy_from_slice(&[1, 0, 0, 0]);
    wanted[28..32].copy_from_slice(&0x4743_989Au32.to_le_bytes());
    prove("esp32-otadata", &wanted, &given("SEQUENCE=1"), "records[0].state=Undefined", &[(0, 4), (28, 32)]);
    wanted[0x1000..0x1004].copy_from_slice(&[2, 0, 0, 0]);
    wanted[0x1018..0x1020].copy_from_slice(&(0x55F6_3774u64 << 32 | 2).to_le_bytes());
    let inputs = given("SEQUENCE=1, SECOND_SEQUENCE=2, SECOND_STATE=Valid");
    prove("esp32-otadata", &wanted, &inputs, "records[1].state=Valid", &[(0x1000, 0x1004)]);
}

/// The two files are those of Matter's own test of its parser.
#[test]
fn matter_ota() {
    let settings = "VENDOR=0xDEAD, PRODUCT=0xBEEF, VERSION=0xFFFFFFFF, VERSION_STRING=1.0";
    let inputs = given(&format!("{settings}, MIN_VERSION=1, MAX_VERSION=2, RELEASE_NOTES=https://rn"));
    let (layout, golden) = (builtin("matter-ota"), file("matter-ota/golden.bin"));
    let fields = "header.vendor.value=57005 header.min_version=1 header.max_version=2 header.payload_size=12";
    prove("matter-ota", &golden, &inputs.with("image", "test payload"), fields, &[(0, 19), (59, 110)]);
    let fields = "header.min_version=absent header.options[0].digest.kind=9";
    layout.reads(&file("matter-ota/golden_sha3.bin"), &given(""), fields);

    // Devices take the bounds only in the order of their tags.
    refuses("matter-ota", &[&golden[..40], &golden[43..46], &golden[40..43], &golden[46..]].concat());
}

/// Numbers and lengths take the fewest of 1, 2 or 4 bytes. The digests are from Python's `hashlib`.
#[test]
fn matter_ota_widths_and_digests() {
    let url = format!("https://{}", "x".repeat(248));
    let sha384 =
        "69fca46943118a952e4f165e122a47f2b7b5336fa8fa1674a26437d183a7e947f15a4a0afabece6d6b28e3c84f60fac2";
    for (digest, wanted) in [("Sha256_32", ["06300904", "de2f2560"]), ("Sha384", ["07300930", sha384])] {
        let settings = "VENDOR=255, PRODUCT=256, VERSION=65536, VERSION_STRING=v, MAX_VERSION=65535";
        let inputs = given(&format!("{settings}, RELEASE_NOTES={url}, DIGEST={digest}"));
        let built = builtin("matter-ota").build(&inputs.with("image", vec![0; 65536])).unwrap();
        let start = "152400ff25010001260200000100 2c030176 260400000100 2506ffff 2d070001".replace(' ', "");
        let header = const_hex::encode(&built[16..built.len() - 65536]);
        assert_eq!(header, format!("{start}{}2408{}18", const_hex::encode(&url), wanted.concat()));
    }
}

/// The files are from the generator of nrfutil 6.1.7.
#[test]
fn nrf5_settings() {
    let layout = builtin("nrf5-settings");
    for (name, settings, fields) in [
        ("golden", "", "image_size=1004 app_validation.kind=Crc softdevice_validation.kind=None"),
        ("golden_v1", "SETTINGS_VERSION=1", "image_code=App validation_crc=absent"),
        ("golden_unchecked", "APP_VALIDATION=None", "app_validation.kind=None"),
        ("golden_softdevice", "APP_VALIDATION=Sha256", "softdevice_size=304 app_validation.kind=Sha256"),
    ] {
        let mut golden = file(&format!("nrf5-settings/{name}.bin"));
        let mut programs = given("").with("image", file("uf2/payload.bin"));
        if name == "golden_softdevice" {
            assert!(layout.verify(&golden, &programs).is_err(), "the SoftDevice is not given");
            programs = programs.with("softdevice", file("esp32-app/dram.bin"));
        }
        layout.reads(&golden, &programs, fields);
        let variables = given(&format!("APP_VERSION=7, BOOTLOADER_VERSION=3, {settings}")).variables;
        assert!(layout.build(&Given { variables, ..programs.clone() }).unwrap() == golden, "{name}");
        assert_eq!(layout.verify(&golden, &programs.clone().with("image", vec![0; 1001])), Err("E06003"));
        let last = golden.len() - 2;
        golden[last] ^= 1;
        assert_eq!(layout.verify(&golden, &programs), Err("E06003"));
    }
}

/// Debian's mkbootimg has no version 4, so the places are those of AOSP's `bootimg.h`.
#[test]
fn android_boot_v4() {
    let mut wanted = vec![0; 5 * 4096];
    wanted[..8].copy_from_slice(b"ANDROID!");
    for (at, value) in [(8, 4097u32), (12, 2), (16, 13 << 25 | 23 << 4 | 5), (20, 1584), (40, 4), (1580, 3)] {
        wanted[at..][..4].copy_from_slice(&value.to_le_bytes());
    }
    wanted[44] = b'q';
    let mut inputs = given("OS_MAJOR=13, PATCH_YEAR=2023, PATCH_MONTH=5, CMDLINE=q");
    for (part, page, len) in [("kernel", 1, 4097), ("ramdisk", 3, 2), ("signature", 4, 3)] {
        wanted[page * 4096..][..len].fill(page as u8);
        inputs = inputs.with(part, vec![page as u8; len]);
    }
    prove("android-boot-v4", &wanted, &inputs, "signature=040404", &[(0, 8), (40, 44)]);
    refuses("android-boot-v4", &wanted[..4 * 4096]);
    refuses("android-boot-v4", &file("android-boot/golden.bin"));
}

/// What the manual promises of the inputs in Rust.
#[test]
fn inputs_are_made_with_defaults() {
    mod app {
        delbin::delbin!(builtin = "esp32-app");
    }
    let (dram, iram) = (file("esp32-app/dram.bin"), file("esp32-app/iram.bin"));
    let segments = [
        app::SegmentsItem::with_defaults(0x3FC8_0000, &dram),
        app::SegmentsItem::with_defaults(0x4038_0000, &iram),
    ];
    let mut env = app::Esp32AppEnv::with_defaults(0x4038_0010, app::esp::Chip::Esp32C3, &segments);
    (env.flash_size, env.flash_frequency, env.min_revision) = (app::esp::FlashSize::Mb4, 15, 3);
    let mut buffer = [0; 0x600];
    let len = app::Esp32App::build_into(&env, &app::Esp32AppSections::with_defaults(), &mut buffer).unwrap();
    assert!(buffer[..len] == file("esp32-app/golden.bin"));
}
