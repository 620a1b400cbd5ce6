//! The page cache against a plain vector.

use std::io::Cursor;

use delbin_interpreter::__private::Pages;

#[test]
fn any_mix_of_small_and_large_transfers_is_coherent() {
    const SIZE: usize = 1_500_001;
    let mut state = 1u64;
    let mut below = |limit: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % limit
    };
    let (mut model, mut stream) = (vec![0; SIZE], Vec::new());
    let mut pages = Pages::create(Cursor::new(&mut stream), SIZE as u64);
    for round in 0..5000 {
        let start = below(SIZE);
        let most = [8, 5000, 70_000][below(3)];
        let range = start..SIZE.min(start + below(most));
        if below(2) == 0 {
            model[range.clone()].fill(round as u8);
            pages.write(start as u64, &model[range]).unwrap();
        } else {
            let mut found = vec![0xEE; range.len()];
            pages.read(start as u64, &mut found).unwrap();
            assert!(found == model[range], "round {round}");
        }
    }
    pages.write(SIZE as u64 - 1, &model[SIZE - 1..]).unwrap();
    pages.flush().unwrap();
    drop(pages);
    assert!(stream == model);
}
