//! The uImage header with Delbin.

delbin::delbin!(builtin = "uimage-header");

#[inline]
pub fn build(fields: &UimageHeaderEnv, image: &[u8]) -> Option<[u8; 64]> {
    UimageHeader::build(fields, &UimageHeaderSections { image }).ok().map(|header| header.to_bytes())
}

#[inline]
pub fn parse(bytes: &[u8]) -> Option<UimageHeader> {
    UimageHeader::parse(bytes).ok()
}

#[inline]
pub fn verify(bytes: &[u8], image: &[u8]) -> bool {
    UimageHeader::view_verified(bytes, &UimageHeaderSections { image }).is_ok()
}
