use delbin::Delbin;

const N: usize = 4;

#[derive(Delbin)]
struct Unseen {
    name: String,
    size: usize,
    data: [u8; N],
}

#[derive(Delbin)]
struct Tuple(u8);

#[derive(Delbin)]
struct Generic<const M: usize> {
    data: [u8; M],
}

#[derive(Delbin)]
struct Moving {
    at: u8,
    #[delbin(@at(at))]
    value: u8,
}

#[derive(Delbin)]
struct Wrong {
    #[delbin(= @crc23(image))]
    crc: u32,
}

#[derive(Delbin)]
struct Smuggled {
    #[delbin(= 1; extra: u8)]
    one: u8,
}

fn main() {
    let _ = Wrong::parse(&[0; Wrong::SIZE]).unwrap().crc;
    let _ = WrongBytes::build(&WrongEnv {}, &WrongSections { image: &[] });
}
