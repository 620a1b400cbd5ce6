//! ELF files from real linkers, sealed in place.

use crate::support::{APP, COPY, Folder, app};

/// Vectors, an unsealed header and code; then padding, constants, and data that runs in RAM.
const SCRIPT: &str = "ENTRY(reset) PHDRS { flash PT_LOAD; ram PT_LOAD; } SECTIONS {
    .vectors 0x08000000 : { LONG(0x20001000) . += 0xFC; } :flash
    .header : { KEEP(*(.header)) }
    .text : { *(.text*) }
    .rodata 0x08000400 : { LONG(0x11223344) *(.rodata*) }
    .data 0x20000000 : AT(0x08000800) { in_ram = .; LONG(0x55667788) *(.data*) } :ram
    .reserved (NOLOAD) : { reserved = .; . += 12; }
    /DISCARD/ : { *(.note*) *(.eh_frame*) *(.ARM.exidx*) }
}";

const C: &str = r#"__attribute__((section(".header"), used)) const char app_header[12] = "APP0";
    int counter = 5;
    void reset(void) { for (;;) counter++; }"#;

const RUST: &str = r#"#![no_std] #![no_main]
    #[used] #[no_mangle] #[link_section = ".header"] static app_header: [u8; 12] = *b"APP0\0\0\0\0\0\0\0\0";
    #[no_mangle] extern "C" fn reset() -> ! { loop {} }
    #[panic_handler] fn panic(_: &core::panic::PanicInfo) -> ! { loop {} }"#;

const GCC: &str = "-g -static -nostdlib -fno-pie -no-pie -Wl,--build-id=none -T app.ld app.c";
const LLD: &str = "$(rustc --print target-libdir)/../bin/rust-lld -flavor gnu";

fn linked(link: &str) -> Folder {
    let folder = Folder::with_layout(APP);
    folder.write("app.ld", SCRIPT).write("app.c", C).write("app.rs", RUST).write("copy.delbin", COPY);
    // For machines with no compiler at hand, the script itself holds the program.
    let header = "app_header = .; BYTE(65) BYTE(80) BYTE(80) BYTE(48) QUAD(0)";
    folder.write(
        "whole.ld",
        SCRIPT.replace("KEEP(*(.header))", header).replace("*(.text*)", "reset = .; LONG(1)"),
    );
    folder.shell(&format!("{link} -o app.elf")).ok();
    folder
}

fn arm() -> String {
    format!("arm-none-eabi-gcc -mcpu=cortex-m3 -mthumb {GCC}")
}

#[test]
#[ignore = "needs gcc for x86-64 and for Arm, and objcopy"]
fn sealing_changes_only_what_the_checks_need() {
    let rustc = "rustc app.rs -Cpanic=abort -Crelocation-model=static -Clinker=rust-lld -Clink-arg=-Tapp.ld";
    for (target, link) in [
        ("elf32-little", arm()),
        ("elf32-big", arm() + " -mbig-endian"),
        ("elf64-little", format!("gcc {GCC}")),
        ("elf64-little", rustc.into()),
        ("elf32-little", format!("arm-none-eabi-gcc -c app.c; {LLD} -T app.ld app.o")),
        ("elf32-big", format!("{LLD} -m elf32ppc -T whole.ld -b binary app.c")),
        ("elf64-big", format!("{LLD} -m aarch64elfb -T whole.ld -b binary app.c")),
    ] {
        println!("{link}");
        let folder = linked(&link);
        let flat = |name: &str| {
            folder.shell(&format!("objcopy -I {target} -O binary --gap-fill 0xFF {name} flat")).ok();
            folder.read("flat")
        };
        let (mut elf, before) = (folder.read("app.elf"), flat("app.elf"));
        let read = folder.delbin("build copy.delbin --section image=app.elf").quiet().says("raw:app.elf");
        assert_eq!(read.output, before);

        // The first segment changes to the sealed bytes, its padding too, since some flashers write that.
        let wanted = [&before[..0x100], &app(&before[0x10C..])].concat();
        let start = elf.windows(12).position(|it| it == b"APP0\0\0\0\0\0\0\0\0").unwrap();
        elf[start..][..0x300].copy_from_slice(&wanted[0x100..0x400]);
        for at in ["app_header", ".header", "0x08000100"] {
            let run = folder.delbin(&format!("seal l.delbin app.elf --at {at} -o sealed.elf")).quiet();
            run.says("..0x08000800, which a check covers: flash must hold 0xFF");
            assert!(folder.read("sealed.elf") == elf);
        }
        assert_eq!(flat("sealed.elf"), wanted);
        folder.delbin("verify l.delbin sealed.elf --at app_header").quiet();
        folder.delbin("verify l.delbin app.elf --at app_header --deny-warnings").says("error[");
        folder.shell("cp app.elf app; delbin seal l.delbin app --at .header -o app; cmp app sealed.elf").ok();

        assert_eq!(folder.delbin("seal l.delbin app.elf --at .header -o -").ok().output, wanted);
        folder.delbin("seal l.delbin app.elf --at .header -o sealed.hex").ok();
        folder.shell("objcopy -I ihex -O binary sealed.hex flat").ok();
        assert_eq!(folder.read("flat"), wanted);
    }
}

#[test]
#[ignore = "needs gcc for Arm"]
fn a_symbol_stands_for_its_load_address() {
    let folder = linked(&arm());
    folder.write("word.delbin", "struct h { word: u32; }");
    assert_eq!(
        folder.delbin("inspect word.delbin app.elf --at in_ram --json").ok().json()["fields"]["word"],
        0x5566_7788
    );
}

#[test]
#[ignore = "needs gcc for Arm"]
fn a_file_without_section_headers_leaves_its_own_header_out() {
    let folder = linked(&arm());
    // With no PHDRS, the first segment starts with the file's header.
    folder.write(
        "app.ld",
        "ENTRY(reset) SECTIONS { .text 0x08000100 : { KEEP(*(.header)) *(.text*) *(.data*) } }",
    );
    let link = "-Wl,-z,max-page-size=0x10000 -o app.elf; arm-none-eabi-objcopy -O binary app.elf flat";
    folder.shell(&format!("{} {link}", arm())).ok();
    let mut elf = folder.read("app.elf");
    [0x20..0x24, 0x30..0x34].into_iter().for_each(|field| elf[field].fill(0));
    let run = folder.write("bare", elf).delbin("build copy.delbin --section image=bare").ok();
    assert_eq!(run.says("no section headers").output, folder.read("flat"));
}

#[test]
#[ignore = "needs gcc for Arm"]
fn a_bad_file_or_name_gives_the_cause_and_leaves_the_output() {
    let folder = linked(&arm());
    folder.write("cut.elf", &folder.read("app.elf")[..2000]);
    folder.shell("arm-none-eabi-objcopy --change-section-lma .data=0x08000000 app.elf twice.elf").ok();
    for (file, code, cause) in [
        ("cut.elf", "E05002", "bad ELF file"),
        ("twice.elf", "E05002", "contradicts section"),
        ("app.elf --at app_haeder", "E02002", "no symbol or section of that name"),
        ("app.elf --at reserved", "E04002", "the section .reserved has no bytes in the file"),
        ("app.elf --at .reserved --init", "E04002", "the section .reserved has no bytes in the file"),
        ("app.elf --at .comment", "E04002", "not loaded"),
        ("app.elf --at 0x08000600 --init", "E04002", "no bytes at 0x08000600"),
        ("app.elf --at .header --address 0", "E04003", "cannot move"),
    ] {
        folder.refuses(&format!("seal l.delbin {file}"), "out.elf", code).says(cause);
    }
    folder.write("long.delbin", "struct h { word: u32; crc: u32 = @crc32(@self.word); }");
    folder.refuses("seal long.delbin app.elf --at .rodata", "out.elf", "E04002").says("no bytes for crc");
}
