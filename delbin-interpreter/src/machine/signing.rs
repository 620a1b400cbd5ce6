//! The steps that use a key.

use delbin::__private as runtime;
use delbin_core::layout::{KeyForm, Literal, VariableId};
use delbin_core::program::{Holds, Local, Signing, Slice};

use super::{Halt, Machine};
use crate::Key;

/// No key or signature is longer.
const MOST: usize = 1024;

impl<'a> Machine<'a> {
    fn key(&self, id: VariableId) -> Result<&'a Key, Halt> {
        self.data.variables[id].as_ref().and(self.data.keys[id].first().copied()).ok_or(Halt::Unknown)
    }

    /// Takes the next of the keys that were given for a name; after the last, the first again.
    pub fn turn_key(&mut self, id: VariableId) {
        self.data.keys[id].rotate_left(1);
        let scheme = self.data.keys[id].first().map(|key| runtime::Verify::scheme(*key) as u8);
        self.data.variables[id] = scheme.map(|it| Literal::Int(it.into()));
    }

    fn keep(&mut self, local: &Local, bytes: &[u8]) {
        let Holds::Hash(len) = local.holds else { unreachable!("it holds bytes") };
        self.data.assign(local, Some(Literal::Bytes(bytes[..len as usize].into())));
    }

    /// The bytes of the slices. Only Ed25519 over a whole image needs many.
    fn gather(&mut self, slices: &[Slice]) -> Result<Vec<u8>, Halt> {
        let mut bytes = Vec::new();
        for slice in slices {
            let (extent, start) = (self.data.slice(slice)?, bytes.len());
            bytes
                .try_reserve_exact(extent.len as usize)
                .map_err(|error| self.data.own_failed(&error.into()))?;
            bytes.resize(start + extent.len as usize, 0);
            self.data.read(extent.origin, extent.start, &mut bytes[start..])?;
        }
        Ok(bytes)
    }

    pub(super) fn public_key(&mut self, local: &Local, key: VariableId, form: KeyForm) -> Result<(), Halt> {
        let mut bytes = [0; MOST];
        runtime::public_key(self.key(key)?, form, &mut bytes);
        self.keep(local, &bytes);
        Ok(())
    }

    /// A dry run takes the signature of the real one.
    pub(super) fn sign(&mut self, local: &Local, signing: &Signing) -> Result<(), Halt> {
        let key = self.key(signing.key)?;
        if !self.is_dry {
            let message = self.gather(&signing.message)?;
            let stored = runtime::sign::<MOST>(key, &[&message], signing.is_der, signing.reversed as usize);
            self.signer_failure = key.take_failure();
            self.signatures.insert(local.id, stored.into());
        }
        let stored = self.signatures.get(&local.id).cloned().ok_or(Halt::Unknown)?;
        self.keep(local, &stored);
        Ok(())
    }

    pub(super) fn verifies(&mut self, signing: &Signing, stored: &Slice) -> Result<bool, Halt> {
        let key = self.key(signing.key)?;
        let (message, stored) = (self.gather(&signing.message)?, self.gather(std::slice::from_ref(stored))?);
        Ok(runtime::verifies(key, &[&message], &stored, signing.is_der, signing.reversed as usize))
    }
}
