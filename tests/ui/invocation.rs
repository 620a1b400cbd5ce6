use delbin::delbin;

delbin!();
delbin!(path = "header.delbin");
delbin!(file = "missing.delbin");
delbin!(file = ".");
delbin!(builtin = "uimage-heder");
delbin!("struct a {}", "struct b {}");
delbin!(env(N = 1, N = 2), struct twice { a: u8 = ${N}; });
delbin!(env(M = 1), struct unknown { a: u8 = ${N}; });
delbin!(env(N = 1 +), struct partial { a: u8 = ${N}; });
delbin!("struct text {\n    crc: u32 = @crc23(image);\n}");

fn main() {}
