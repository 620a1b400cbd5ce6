//! Ten times the records, and ten times the payload.

use std::hint::black_box;

use crate::payload;
use crate::race::Race;

delbin::delbin!(builtin = "png");
delbin::delbin!(builtin = "uimage");

/// A PNG's chunks, each with 20 bytes of data but the last.
fn chunks(count: usize) -> Vec<u8> {
    let chunk = |kind: &[u8], data: &[u8]| {
        let covered = [kind, data].concat();
        [&(data.len() as u32).to_be_bytes()[..], &covered, &crc32fast::hash(&covered).to_be_bytes()].concat()
    };
    let header = chunk(b"IHDR", &[0, 0, 0, 1, 0, 0, 0, 1, 8, 0, 0, 0, 0]);
    [header, chunk(b"IDAT", &[7; 20]).repeat(count - 2), chunk(b"IEND", &[])].concat()
}

fn compare<T>(title: &str, inputs: &[Vec<u8>; 2], work: impl Fn(&[u8]) -> T) {
    let [usual, larger] = inputs;
    let race = Race::default().with("usual", || work(black_box(usual)));
    race.with("ten times", || work(black_box(larger))).report(title, None);
}

pub fn run() {
    let records = [10_000, 100_000].map(chunks);
    let build = |chunks: &[u8]| Png::build(&PngEnv {}, &PngSections { chunks }).unwrap();
    compare("Build a PNG of 10,000 chunks", &records, build);
    compare("Parse it, and read each chunk", &records.map(|chunks| build(&chunks)), |file| {
        Png::parse(file).unwrap().chunks().map(|chunk| chunk.data().len()).sum::<usize>()
    });

    let env = UimageEnv {
        time: 0,
        load: 0,
        entry: 0,
        os: UimageEnv::OS,
        arch: 2.into(),
        kind: UimageEnv::KIND,
        compression: UimageEnv::COMPRESSION,
        name: "",
    };
    let files = [64 << 20, 640 << 20]
        .map(|len| Uimage::build(&env, &UimageSections { image: &payload(len) }).unwrap());
    compare("Parse a whole uImage of 64 MiB", &files, |file| Uimage::parse(file).unwrap().image().len());
}
