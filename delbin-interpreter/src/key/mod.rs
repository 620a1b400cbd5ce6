//! A key of any scheme.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

use delbin::keys::{Scheme, Sign, SignError, Verify};

#[cfg(feature = "signatures")]
mod outside;
#[cfg(feature = "signatures")]
mod parse;
#[cfg(feature = "signatures")]
pub(crate) mod pem;

/// Signs as [`Sign::sign`] does, or says why not.
type Signer = dyn Fn(&[&[u8]], &mut [u8]) -> Result<(), String>;

/// A key for [`Inputs::key`](crate::Inputs::key). With the feature `signatures`, `Key::parse` reads one from a
/// file's bytes.
///
/// Clones share the secret. One that was parsed is wiped when the last of them is dropped.
#[derive(Clone)]
pub struct Key {
    public: Rc<dyn Verify>,
    signer: Option<Rc<Signer>>,
    failure: RefCell<Option<String>>,
}

impl Key {
    /// A key that is kept elsewhere, such as in another library or a hardware unit.
    pub fn new(key: impl Sign + 'static) -> Self {
        let key = Rc::new(key);
        let public = key.clone();
        let signer = move |message: &[&[u8]], signature: &mut [u8]| {
            key.sign(message, signature).map_err(|_| {
                let len: usize = message.iter().map(|part| part.len()).sum();
                format!("the {} key would not sign these {len} bytes", key.scheme().name())
            })
        };
        Self { public, signer: Some(Rc::new(signer)), failure: RefCell::default() }
    }

    /// Why the last `sign` failed, if it did.
    pub(crate) fn take_failure(&self) -> Option<String> {
        self.failure.take()
    }
}

impl Verify for Key {
    fn scheme(&self) -> Scheme {
        self.public.scheme()
    }

    fn public_key(&self, raw: &mut [u8]) {
        self.public.public_key(raw);
    }

    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> bool {
        self.public.verify(message, signature)
    }
}

/// Fails for a public key that has no signer.
impl Sign for Key {
    fn sign(&self, message: &[&[u8]], signature: &mut [u8]) -> Result<(), SignError> {
        let outcome = match &self.signer {
            Some(signer) => signer(message, signature),
            None => Err("the key is public, and signing needs the private key or a signer".into()),
        };
        self.failure.replace(outcome.clone().err());
        outcome.map_err(|_| SignError)
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Key").field("scheme", &self.scheme()).finish_non_exhaustive()
    }
}
