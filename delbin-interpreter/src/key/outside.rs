//! Signatures that are made elsewhere.

use std::fmt::Display;
use std::rc::Rc;

use delbin::__private::read_der;
use delbin::keys::Verify;

use super::{Key, pem};

impl Key {
    /// Lets `signer` sign for this key, of which only the public half is used.
    ///
    /// It gets the bytes to sign, which for ECDSA and RSA are a digest. It returns the signature, raw or
    /// as DER, in binary or base64. One that this key does not verify is a failure.
    #[must_use]
    pub fn with_signer<E: Display>(self, signer: impl Fn(&[u8]) -> Result<Vec<u8>, E> + 'static) -> Self {
        let public = self.public.clone();
        let signer = move |message: &[&[u8]], signature: &mut [u8]| {
            let given = signer(&message.concat()).map_err(|error| error.to_string())?;
            let raw = accept(&*public, message, &given)?;
            signature.iter_mut().zip(raw).for_each(|(to, from)| *to = from);
            Ok(())
        };
        Self { signer: Some(Rc::new(signer)), ..self }
    }
}

/// The raw signature. The forms overlap, so the key decides among the readings. No message quotes what was
/// given, which may be a secret by mistake.
fn accept(key: &dyn Verify, message: &[&[u8]], given: &[u8]) -> Result<Vec<u8>, String> {
    let (scheme, decoded) = (key.scheme(), pem::base64(given));
    let (name, len) = (scheme.name(), scheme.signature_len());
    let mut readings = Vec::new();
    for bytes in [given].into_iter().chain(decoded.as_deref().map(Vec::as_slice)) {
        let mut raw = vec![0; len];
        readings.extend((scheme.is_ecdsa() && read_der(bytes, &mut raw).is_some()).then_some(raw));
        readings.extend((bytes.len() == len).then(|| bytes.to_vec()));
    }
    if given.is_empty() {
        return Err("the signature is empty".into());
    }
    if readings.is_empty() {
        let (size, der) = (given.len(), if scheme.is_ecdsa() { " or DER" } else { "" });
        return Err(format!(
            "the {size} bytes given are no {name} signature, which is {len} bytes{der}, in binary or base64"
        ));
    }
    readings.into_iter().find(|raw| key.verify(message, raw)).ok_or_else(|| {
        let hint = match name {
            _ if scheme.is_ecdsa() => "; the bytes are a digest, and must not be hashed again",
            "ed25519" => "",
            _ => "; the bytes are a digest, to be signed by PSS with a salt of their length",
        };
        format!("the signature is of another key, or of other bytes{hint}")
    })
}

#[cfg(test)]
mod tests {
    use delbin::keys::Sign;

    use super::Key;

    #[test]
    fn each_failure_says_why_once() {
        let private = p256::ecdsa::SigningKey::from_slice(&[7; 32]).unwrap();
        let public = Key::public(*private.verifying_key());
        let giving = |bytes: &'static [u8]| public.clone().with_signer(|_| Ok::<_, String>(bytes.to_vec()));
        let cases = [
            (public.clone(), "the key is public"),
            (public.clone().with_signer(|_| Err("no token")), "no token"),
            (giving(b""), "is empty"),
            (giving(b"PIN: 1234"), "the 9 bytes given are no p256 signature"),
            (giving(&[1; 64]), "of another key"),
        ];
        for (key, why) in cases {
            assert!(key.sign(&[&[0; 32]], &mut [0; 64]).is_err());
            assert!(key.take_failure().unwrap().contains(why), "{why}");
            assert_eq!(key.take_failure(), None);
        }
        let key = Key::new(private);
        assert!(key.sign(&[b"short"], &mut [0; 64]).is_err());
        key.sign(&[&[0; 32]], &mut [0; 64]).unwrap();
        assert_eq!(key.take_failure(), None);
    }
}
