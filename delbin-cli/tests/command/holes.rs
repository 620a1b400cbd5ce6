//! Seeded memory images with holes, beside srec_cat and objcopy.

use crate::support::{COPY, Folder};

/// Has srec_cat make `made` of a few ranges, and gives the addresses of the first byte and after the last.
fn make(folder: &Folder, seed: u64) -> (u64, u64) {
    let mut rng = fastrand::Rng::with_seed(seed);
    // Each is just below an address at which records change their kind.
    let start =
        [0, 0xFF00, 0xF_FF00, 0xFF_FF00, 0x0800_FF00, 0x7FFF_FF00][seed as usize % 6] + rng.u64(..0x100);
    let (mut end, mut inputs) = (start, String::new());
    for nth in 0..rng.usize(2..7) {
        let [gap, len] =
            [(); 2].map(|()| [1, rng.u64(1..40), rng.u64(1..900), rng.u64(1..70_000)][rng.usize(..4)]);
        let address = if nth == 0 { start } else { end + gap };
        folder.write(&format!("{nth}.bin"), Vec::from_iter((0..len).map(|_| rng.u8(..))));
        inputs += &format!("{nth}.bin -binary -offset {address} ");
        end = address + len;
    }
    folder.shell(&format!("srec_cat {inputs} -execution-start-address {} -o made", start + 1)).ok();
    (start, end)
}

#[test]
#[ignore = "needs srec_cat and objcopy"]
fn they_are_read_and_written_alike() {
    for seed in 0..24 {
        let folder = Folder::with_layout(COPY);
        folder.write("free.delbin", "struct h { first: u8; }");
        let (start, end) = make(&folder, seed);
        let (width, second, middle) = (1 + seed * 10, start + 1, start.midpoint(end));
        let script = format!(
            "srec_cat made -o a.hex -intel -obs={width}; srec_cat made -o a.srec -obs={width}
             objcopy -I srec -O ihex made b.hex; objcopy -I srec -O srec made b.srec
             srec_cat made -fill 0xFF {start} {end} -offset -{start} -o flat -binary
             srec_cat made -crop 0 {middle} -o half; objcopy -I srec -O binary --gap-fill 0x11 half half.bin
             srec_cat made -exclude {start} {second} -generate {start} {second} -constant 0x5A \
                 -execution-start-address {second} -o wanted
             objcopy -I srec -O binary wanted wanted.bin
             for file in a.hex a.srec b.hex b.srec; do
                 delbin build l.delbin --section image=$file | cmp - flat
                 delbin build l.delbin --section image=$file --crop image=..{middle} --gap-fill 0x11 | cmp - half.bin
                 for format in ihex srec; do
                     delbin seal free.delbin $file --set first=0x5A --format $format -o out
                     srec_cmp wanted out -guess
                     objcopy -I $format -O binary out out.bin; cmp out.bin wanted.bin
                 done
             done"
        );
        let run = folder.shell(&script);
        assert_eq!(run.status, Some(0), "seed {seed}: {}{}", run.text(), run.errors);
    }
}
