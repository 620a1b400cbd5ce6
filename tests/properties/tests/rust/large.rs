//! Storage of almost 4 GiB, where sums of sizes no longer fit in 32 bits.

use delbin::storage::Source;

delbin::delbin! {
    struct Part { len: u32; data: [u8; len]; }
    struct Large {
        size:  u32;
        first: [u8; size];
        room:  u32;
        parts: [Part; ..] @size(room);
        end:   u8 = 7;
        let last = @offsetof(@find(parts, it.len < 3)) + size;
    }
}

/// Zeros, but for some numbers.
struct Sparse {
    size: u32,
    numbers: Vec<(u64, u32)>,
}

impl Source for Sparse {
    type Error = ();

    fn size(&self) -> u32 {
        self.size
    }

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), ()> {
        for (at, byte) in (u64::from(offset)..).zip(bytes) {
            assert!(at < self.size.into());
            let number = self.numbers.iter().find(|(start, _)| (*start..start + 4).contains(&at));
            *byte = number.map_or(0, |(start, number)| number.to_le_bytes()[(at - start) as usize]);
        }
        Ok(())
    }
}

#[test]
fn no_sum_of_sizes_wraps_around() {
    let edges = [0, 2, 5, 1 << 31, (1 << 31) - 9, u32::MAX - 21, u32::MAX - 20, u32::MAX - 8, u32::MAX - 3];
    let (mut passed, pairs) = (0, edges.into_iter().flat_map(|size| edges.map(|len| (size, len))));
    for ((size, len), limit) in pairs.flat_map(|it| [(it, u32::MAX), (it, u32::MAX - 1), (it, 40)]) {
        // A part of that length, and an empty one.
        let (parts, room) = (8 + u64::from(size), 8 + u64::from(len));
        let numbers = vec![(0, size), (parts - 4, room as u32), (parts, len), (parts + room, 7)];
        let found = Large::verify_from(&mut Sparse { size: limit, numbers }, &mut [0; 8]).ok();

        let last = u64::from(size) + if len < 3 { parts } else { parts + room - 4 };
        let expected = (parts + room < limit.into()).then_some((parts + room + 1, Some(last as i64)));
        assert_eq!(found.map(|it| (it.verified_len().into(), it.last())), expected, "{size}, {len}, {limit}");
        passed += usize::from(expected.is_some());
    }
    assert!(passed > 40, "{passed}");
}
