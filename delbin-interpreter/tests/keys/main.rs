//! Keys of every scheme, through the runtime's traits and `Key`.

#[cfg(unix)]
mod tools;
mod vectors;

use delbin::__private::{KeyForm, public_key, sign};
use delbin::keys::{Sign, Verify};

fn form(key: &impl Verify, form: KeyForm) -> Vec<u8> {
    let mut bytes = vec![0; key.scheme().key_len(form)];
    public_key(key, form, &mut bytes);
    bytes
}

fn raw(key: &impl Sign, message: &[&[u8]]) -> Vec<u8> {
    sign::<1024>(key, message, false, 0)[..key.scheme().signature_len()].to_vec()
}
