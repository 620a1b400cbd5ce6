use delbin::delbin;

delbin! { struct token { a: u8 = 1 b: u8; } }
delbin! { struct end }
delbin! { @endian = middle; struct order { a: u8; } }
delbin! { struct number { a: u8 = 1u8; b: u8 = 0x1_0000_0000_0000_0000_0000_0000_0000_0000; } }
delbin!(r#"struct string { a: [u8; 2] = @bytes("\q"); }"#);
delbin! {
    struct deep {
        a: u8 = ~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~1;
    }
}

fn main() {}
