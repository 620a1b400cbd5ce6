delbin::delbin! { struct header { digest: [u8; 16] = @hash("md5", image); } }

fn main() {
    let _ = Header::build(&HeaderEnv {}, &HeaderSections { image: &[] });
}
