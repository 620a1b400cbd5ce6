//! Agreement with the tools that make and read these files.

use crate::support::{COPY, Folder, UIMAGE_ENV, noise};

#[test]
#[ignore = "needs mkimage"]
fn mkimage_accepts_our_uimage_and_we_accept_its() {
    let folder = Folder::new();
    folder.write("u.env", UIMAGE_ENV).write("payload", noise(300_001));
    let script = "
        delbin build builtin:uimage-header --env-file u.env --section image=payload --append image -o ours
        delbin seal builtin:uimage-header ours -o ours --set name=renamed
        mkimage -T kernel -l ours
        mkimage -A riscv -O linux -T kernel -C gzip -a 0x1000 -e 0x2000 -n theirs -d payload theirs
        delbin verify builtin:uimage-header theirs";
    folder.shell(script).ok().prints("Image Name:   renamed").prints("300001 Bytes").prints("theirs: ok");
}

#[test]
#[ignore = "needs srec_cat and objcopy"]
fn we_read_what_srec_cat_and_objcopy_write() {
    let folder = Folder::with_layout(COPY);
    folder.write("payload", noise(150_001));
    for (name, make) in [
        ("a.hex", "srec_cat payload -binary -offset 0x0800FFF3 -o a.hex -intel"),
        ("b.hex", "srec_cat payload -binary -offset 0x1FFF3 -o b.hex -intel -address-length=3"),
        ("c.srec", "srec_cat payload -binary -offset 0xFF00 -o c.srec -motorola -obs=2"),
        ("d.hex", "objcopy -I binary -O ihex --change-addresses 0xEFFF3 payload d.hex"),
        ("e.s37", "objcopy -I binary -O srec --change-addresses 0x20000001 payload e.s37"),
    ] {
        let run =
            folder.shell(&format!("{make}; delbin build l.delbin --section image={name} | cmp - payload"));
        assert_eq!(run.ok().errors, "", "{make}");
    }
    let script = "
        srec_cat payload -binary -exclude 100 70000 -offset 0x1000 -o gap.hex -intel
        srec_cat gap.hex -intel -offset -0x1000 -fill 0xFF 0 150001 -o filled -binary
        delbin build l.delbin --section image=gap.hex | cmp - filled";
    folder.shell(script).ok();
}

#[test]
#[ignore = "needs srec_cat and objcopy"]
fn srec_cat_and_objcopy_read_what_we_write() {
    let folder = Folder::with_layout(COPY);
    folder.write("payload", noise(70_001));
    for (format, option) in [("ihex", "-intel"), ("srec", "-motorola")] {
        for address in ["0", "0xFFF3", "0x08000000", "0xFFFE0001"] {
            let script = format!(
                "delbin build l.delbin --section image=payload --format {format} --address {address} -o out
                 srec_cat out {option} -offset -{address} -o - -binary | cmp - payload
                 objcopy -I {format} -O binary out back; cmp back payload"
            );
            assert_eq!(folder.shell(&script).ok().errors, "");
        }
    }
}

#[test]
#[ignore = "needs gcc and objcopy"]
fn an_elf_file_is_what_objcopy_makes_of_it() {
    let folder = Folder::with_layout(COPY);
    folder.write(
        "app.c",
        "int data = 0x11223344, zero; const char text[] = \"text\"; int start(void) { return data + zero; }",
    );
    folder.write(
        "app.ld",
        "ENTRY(start) SECTIONS {
            .text 0x08000100 : { *(.text*) }
            .rodata 0x08000400 : { *(.rodata*) }
            .data 0x20000000 : AT(0x08000800) { *(.data*) }
            .bss : { *(.bss*) }
            /DISCARD/ : { *(.note*) *(.eh_frame*) }
        }",
    );
    folder.write("host.c", "int main(void) { return 0; }");
    for link in ["-g -static -nostdlib -fno-pie -no-pie -T app.ld app.c", "host.c"] {
        let script = format!(
            "gcc {link} -o app; objcopy -O binary --gap-fill 0xFF app flat
             delbin build l.delbin --section image=app | cmp - flat"
        );
        folder.shell(&script).ok().says("filled");
    }
    folder.delbin("seal l.delbin app -o app --format bin").fails("E05003").says("flat image");
    folder.write("cut", &folder.read("app")[..2000]).delbin("verify l.delbin cut").fails("E05002");

    for target in ["elf32-big", "elf32-little", "elf64-big"] {
        let script = format!(
            "objcopy -I binary -O {target} app.c wrapped; delbin build l.delbin --section image=wrapped | cmp - app.c"
        );
        folder.shell(&script).ok();
    }
}

#[test]
#[ignore = "needs imgtool and srec_cat"]
fn imgtool_makes_the_same_of_what_a_linker_gives() {
    let folder = Folder::new();
    folder.write("payload", noise(300)).write("zephyr.bin", [vec![0; 0x200], noise(300)].concat());
    let script = "
        sign() { imgtool sign -H 0x200 --align 4 -v 1.0.0 -S 0x8000 $*; }
        build() { delbin build builtin:mcuboot --deny-warnings --env HEADER_SIZE=0x200 --env MAJOR=1 $*; }

        sign zephyr.bin theirs.img
        build --env HEADER_FILL=0 --section image=zephyr.bin --crop image=0x200.. | cmp - theirs.img

        sign --pad-header payload padded.img
        delbin extract builtin:mcuboot padded.img image | cmp - payload

        srec_cat payload -binary -offset 0x08020200 -execution-start-address 0x08020241 -o app.hex -intel
        sign --pad-header app.hex theirs.hex
        build --section image=app.hex -o ours.hex
        srec_cat theirs.hex -intel -execution-start-address 0x08020241 -o theirs.srec
        srec_cmp theirs.srec ours.hex -intel
        srec_info ours.hex -intel";
    folder.shell(script).ok().prints("Execution Start Address: 08020241");
}
