//! The message of ECDSA and RSA.

/// Joins the parts, if they are as long as a digest. Anyone can forge an ECDSA signature of no bytes.
pub fn join<'a>(message: &[&[u8]], room: &'a mut [u8; 64]) -> Option<&'a [u8]> {
    let len = message.iter().fold(0_usize, |len, part| len.saturating_add(part.len()));
    let digest = room.get_mut(..len).filter(|_| len >= 16)?;
    digest.iter_mut().zip(message.iter().copied().flatten()).for_each(|(to, from)| *to = *from);
    Some(digest)
}
