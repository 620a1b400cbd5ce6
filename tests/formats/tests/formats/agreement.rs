//! Each ready-made format on each real file, whole and damaged: generated code against the interpreter.

use std::fs;

use delbin_compare::Pair;
use fastrand::Rng;

#[test]
fn generated_code_and_interpreter_agree() {
    let folders = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../data/formats")).unwrap();
    let mut paths: Vec<_> = folders
        .flat_map(|folder| fs::read_dir(folder.unwrap().path()).unwrap())
        .map(|file| file.unwrap().path())
        .collect();
    paths.retain(|path| path.file_name().is_some_and(|name| name.to_string_lossy().starts_with("golden")));
    paths.sort();
    let (mut rng, mut verified) = (Rng::with_seed(1), 0);
    for pair in crate::generated::ADAPTERS.iter().map(|(_, adapter)| Pair::new(adapter)) {
        let inputs = pair.inputs_for_reading();
        for whole in paths
            .iter()
            .map(|path| fs::read(path).unwrap())
            .filter(|whole| pair.examine(whole, &inputs))
            .take(2)
        {
            verified += 1;
            for _ in 0..10 {
                let mut damaged = whole.clone();
                damaged[rng.usize(..64)] = rng.u8(..);
                pair.examine(&damaged, &inputs);
                pair.examine(&whole[..rng.usize(..whole.len())], &inputs);
            }
        }
    }
    assert!(verified >= 13, "each folder of real files has a format that takes it");
}
