#[delbin::layout]
struct NoModule;

#[delbin::layout]
mod unseen {
    const fn four() -> usize {
        4
    }
    const LEN: usize = four();
    pub enum Bare {
        A,
    }
    #[repr(u8)]
    pub enum Data {
        A(u8),
    }
    pub struct Header {
        pub name: [u8; LEN],
        pub bare: Bare,
        #[cfg(unix)]
        pub extra: u8,
    }
}

#[delbin::layout]
mod wrong {
    pub const MAGIC: u16 = 0x1234;
    pub struct Header {
        #[delbin(= MAGIK)]
        pub magic: u16,
    }
}

delbin::delbin! {
    #[derive(Ord, Default)]
    struct Version { major: u8; }
    #[repr(C)]
    struct Plain { major: u8; }
}

delbin::delbin!(file = concat!(env!("DELBIN_NOT_SET"), "/x.delbin"));
delbin::delbin!(file = include_str!("x"));

fn main() {
    let _ = wrong::Header::parse(&[0; wrong::Header::SIZE]).unwrap().magic;
}
