delbin::delbin! {
    struct Rest { x: [u8; ..]; }
    struct Row(width: u8) { cell: uint(width); }
    struct Empty {}

    struct two_open { a: [u8; ..]; inner: Rest; }
    struct later { data: [u8; n]; n: u8; }
    struct no_progress { xs: [Empty; ..]; }
    struct arguments { a: Row; b: Row(1, 2); }
    struct widths { a: uint(9); }
    struct until { a: u8 @until(it == 0); }
    struct terminator { a: [u8; ..] @terminator(256); }
    struct presence { a: u8 = @present(nothing); }
    struct counted { a: u8; n: u8 = @count(@self.a); }
    struct arms { k: u8; v: match k { 1 => u8, 1 => u16 }; }
    struct order { a: u16 @endian(7); }
    struct huge { a: [u8; 1 << 32]; }
}

fn main() {}
