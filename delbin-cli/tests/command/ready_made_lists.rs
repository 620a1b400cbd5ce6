//! What the command refuses and warns of in the ready-made layouts that take lists, and their like.

use crate::support::{Folder, data, noise};

const ANDROID: &str = "android-boot-v4 --section kernel=code";
const ESP32: &str = "esp32-app --env CHIP=Esp32C3 --env ENTRY=0 --item SEGMENTS address=0x3C000020,data=code";
const FIP: &str = "fip --item IMAGES uuid=1,data=code";
const GPT: &str = "gpt-disk --env DISK_GUID=1 --env DISK_SECTORS=200
    --item PARTITIONS type_guid=1,partition_guid=1,first_sector=40,last_sector=49
    --item PARTITIONS type_guid=1,partition_guid=2,first_sector=60,last_sector=69";
const MATTER: &str = "matter-ota --env VENDOR=1 --env PRODUCT=1 --env VERSION=5 --section image=code";
const NRF5: &str = "nrf5-settings --env APP_VERSION=1 --env BOOTLOADER_VERSION=1";
const TABLE: &str =
    "esp32-partitions --item PARTITIONS name=nvs,type=data,subtype=nvs,offset=0x9000,size=0x6000
    --item PARTITIONS name=a,type=app,subtype=ota_0,offset=0x10000,size=0x10000";
const UBOOT: &str = "uboot-environment --env SIZE=16";
const UF2: &str = "uf2-image --env FAMILY=0xE48BFF56 --item SEGMENTS address=0x10000000,data=code";

fn folder() -> Folder {
    let folder = Folder::new();
    folder
        .write("code", noise(300))
        .write("empty", "")
        .write("suffixed", data("formats/dfu-suffix/golden.bin"));
    folder
}

fn partition(members: &str) -> String {
    format!("--item PARTITIONS {members}")
}

#[test]
fn plain_inputs_build_and_verify_with_no_warning() {
    let folder = folder();
    for layout in [
        ANDROID,
        ESP32,
        FIP,
        GPT,
        TABLE,
        UF2,
        &format!("{MATTER} --env VERSION_STRING=v"),
        &format!("{UBOOT} --item VARIABLES name=a,value=12345678"),
        "cpio --env FORMAT=crc --item FILES name=d,mode=0o40755 --item FILES name=d/a,data=code",
        "dfuse --item ELEMENTS address=0,data=code,target=1",
        "esp32-otadata --env SEQUENCE=1 --env SECOND_SEQUENCE=0",
    ] {
        folder.delbin(&format!("build builtin:{layout} -o out")).quiet();
        folder.delbin(&format!("verify builtin:{} out", layout.split(' ').next().unwrap())).quiet();
    }
}

#[test]
fn what_a_consumer_refuses_is_refused() {
    let folder = folder();
    let gpt = |sectors| partition(&format!("type_guid=1,partition_guid=3,{sectors}"));
    for (layout, more, why) in [
        (ANDROID, "--env HEADER_VERSION=2", "builtin:android-boot"),
        (ANDROID, "--env HEADER_VERSION=3 --section signature=code", "needs version 4"),
        ("cpio", "--item FILES name=,data=code", "needs a name"),
        ("cpio", "--item FILES name=a,mode=100644", "0o100644"),
        ("cpio", "--item FILES name=TRAILER!!!", "read back"),
        ("dfuse", "--item ELEMENTS address=0xFFFFFF00,data=code", "past the last address"),
        (ESP32, "--env MMU_PAGE_SIZE=0x8000", "no such MMU_PAGE_SIZE"),
        (ESP32, &"--item SEGMENTS address=4,data=code ".repeat(16), "1 to 16 segments"),
        (FIP, "--item IMAGES uuid=1,data=code", "has its UUID"),
        (FIP, "--env ALIGN=3", "power of two"),
        (FIP, "--env ALIGN=0", "power of two"),
        (GPT, &gpt("first_sector=49,last_sector=50"), "overlaps"),
        (GPT, &gpt("first_sector=100,last_sector=167"), "usable sectors"),
        (GPT, &gpt("first_sector=101,last_sector=100"), "before it starts"),
        (MATTER, "--env VERSION_STRING=", "1 to 64 bytes"),
        (MATTER, "--env VERSION_STRING=v --env DIGEST=10", "SHA-3"),
        (NRF5, "--section image=code --env APP_VALIDATION=Ecdsa", "signature"),
        (TABLE, &partition("name=b,type=1,subtype=fat,offset=0xE000,size=0x1000"), "overlaps"),
        (TABLE, &partition("name=nvs,type=1,subtype=fat,offset=0xF000,size=0x1000"), "has its name"),
        (TABLE, &partition("name=b,type=app,subtype=test,offset=0x21000,size=0x1000"), "64 KiB"),
        (TABLE, &partition("name=b,type=data,subtype=ota,offset=0xF000,size=0x1000"), "0x2000"),
        (TABLE, "--env TABLE_OFFSET=0x9000", "TABLE_OFFSET"),
        (UBOOT, "--item VARIABLES name=a,value=123456789", "do not fit"),
        (UBOOT, "--item VARIABLES name=,value=1", "needs a name"),
        (UBOOT, "--item VARIABLES name=a=b,value=1", "read back"),
        (UF2, "--item SEGMENTS address=0x10000100,data=code", "share a block"),
    ] {
        folder.refuses(&format!("build builtin:{layout} {more}"), "out", "E06004").says(why);
    }
}

#[test]
fn likely_mistakes_are_warned_of() {
    let folder = folder();
    for (layout, more, why) in [
        ("android-boot-v4", "", "neither a kernel"),
        (ANDROID, "--env PATCH_MONTH=13", "month"),
        ("cpio", "--item FILES name=a,mode=755", "0o644"),
        ("cpio", "--item FILES name=a,mode=0o40755,data=code", "has data"),
        ("cpio", "--item FILES name=a,mode=0o120777", "its target"),
        ("dfuse", "--item ELEMENTS address=0,data=empty", "empty"),
        ("dfuse", "--item ELEMENTS address=0,data=suffixed", "suffix"),
        (ESP32, "--item SEGMENTS address=0x3C000100,data=code", "overlaps"),
        (ESP32, "--item SEGMENTS address=0x3C001000,data=code", "in its page"),
        (
            ESP32,
            "--item SEGMENTS address=0x42000020,data=code --item SEGMENTS address=0x42100020,data=code",
            "only two",
        ),
        ("esp32-otadata", "--env SEQUENCE=0", "start at 1"),
        (FIP, "--item IMAGES uuid=2,data=empty", "left out"),
        (GPT, &partition("type_guid=1,partition_guid=1,first_sector=50,last_sector=50"), "has its GUID"),
        (GPT, &partition("type_guid=0,partition_guid=3,first_sector=50,last_sector=50"), "unused"),
        (MATTER, "--env VERSION_STRING=v --env MIN_VERSION=5", "must be older"),
        (MATTER, "--env VERSION_STRING=v --env MIN_VERSION=3 --env MAX_VERSION=2", "within these bounds"),
        (MATTER, "--env VERSION_STRING=v --env RELEASE_NOTES=x", "https"),
        (NRF5, "--section image=empty", "no program"),
        (TABLE, &partition("name=b,type=app,subtype=nvs,offset=0x20000,size=0x1000"), "this subtype"),
        (TABLE, &partition("name=b,type=data,subtype=nvs,offset=0x20000,size=0x1000"), "0x3000"),
        (UF2, "--item SEGMENTS address=0x10001010,data=code", "RP2040"),
        (UF2, "--item SEGMENTS address=2,data=code", "multiple of 4"),
    ] {
        folder.delbin(&format!("build builtin:{layout} {more} -o out")).warns("W06004").says(why);
    }
    // The last file, when it is read.
    folder.delbin("verify builtin:uf2-image out").warns("W06004").says("multiple of 4");
}

#[test]
#[ignore = "needs srec_cat, dfuse-pack with IntelHex, mkenvimage and sgdisk"]
fn the_files_that_the_real_tools_take_are_lists() {
    let script = r"
        srec_cat code -bin -offset 0x08000000 suffixed -bin -offset 0x1FFFC000 -o a.hex -intel
        dfuse-pack -i a.hex theirs; delbin build builtin:dfuse --list ELEMENTS=a.hex -o ours; cmp ours theirs
        printf '# boot\nbootdelay=3\n\nbootargs=root=/dev/sda1 rw\n' >e.txt; mkenvimage -s 0x400 -r -b -o theirs e.txt
        delbin build builtin:uboot-environment --list VARIABLES=e.txt -o ours \
            --env SIZE=0x400 --env REDUNDANT=true --env BIG_ENDIAN=true
        cmp ours theirs
        truncate -s 4M disk; sgdisk -n 1:2048:4095 disk
        delbin seal builtin:gpt-disk disk --set 'entries[0].last_sector=6143' -o disk; sgdisk -v -p disk";
    folder().shell(script).ok().prints("No problems found").prints("6143");
}
