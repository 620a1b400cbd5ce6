//! Keys from files. No message repeats a parser's, which may quote the secret.

use std::rc::Rc;

use delbin::keys::Verify;
use pkcs8::der::Decode;
use pkcs8::der::asn1::{AnyRef, OctetStringRef};
use pkcs8::{
    AlgorithmIdentifierRef, AssociatedOid, EncryptedPrivateKeyInfoRef, ObjectIdentifier, PrivateKeyInfoRef,
    SubjectPublicKeyInfoRef, pkcs5,
};
use rsa::pkcs1::{RsaPrivateKeyRef, RsaPublicKeyRef};
use rsa::traits::PublicKeyParts;

use super::Key;
use super::pem::{self, advise, refuse};
use crate::error::Error;

const RSA_PSS: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.1.10");
const EC: ObjectIdentifier = p256::elliptic_curve::ALGORITHM_OID;

enum Parts<'a> {
    Private(PrivateKeyInfoRef<'a>),
    Public(SubjectPublicKeyInfoRef<'a>),
}

impl Key {
    /// Reads a key in PEM or DER: PKCS#8, SEC1, PKCS#1 or a SubjectPublicKeyInfo. Only an encrypted PKCS#8
    /// key uses `passphrase`.
    ///
    /// # Errors
    ///
    /// E07003 for a missing or wrong passphrase, and for anything but one key of a known scheme.
    pub fn parse(bytes: &[u8], passphrase: Option<&[u8]>) -> Result<Self, Error> {
        let der = pem::der(bytes)?;
        let Ok(encrypted) = EncryptedPrivateKeyInfoRef::try_from(&der[..]) else { return plain(&der) };
        let passphrase = passphrase.ok_or_else(|| refuse("the key is encrypted, and needs a passphrase"))?;
        match encrypted.decrypt(passphrase) {
            Ok(secret) => plain(secret.as_bytes()),
            Err(pkcs8::Error::EncryptedPrivateKey(
                pkcs5::Error::NoPbes1CryptSupport
                | pkcs5::Error::UnsupportedAlgorithm { .. }
                | pkcs5::Error::AlgorithmParametersInvalid { .. },
            )) => Err(unknown_encryption()),
            Err(_) => Err(refuse("the passphrase is wrong")),
        }
    }

    pub(super) fn public(key: impl Verify + 'static) -> Self {
        Self { public: Rc::new(key), signer: None, failure: Default::default() }
    }
}

fn damaged<E>(_: E) -> Error {
    refuse("the key is damaged: its numbers are not those of a valid key")
}

fn plain(der: &[u8]) -> Result<Key, Error> {
    if let Ok(info) = PrivateKeyInfoRef::from_der(der) {
        by_algorithm(info.algorithm, Parts::Private(info))
    } else if let Ok(info) = SubjectPublicKeyInfoRef::from_der(der) {
        by_algorithm(info.algorithm, Parts::Public(info))
    } else if let Ok(key) = sec1::EcPrivateKey::from_der(der) {
        let curve = key.parameters.and_then(|it| it.named_curve());
        let algorithm = AlgorithmIdentifierRef { oid: EC, parameters: curve.as_ref().map(AnyRef::from) };
        let info = PrivateKeyInfoRef::new(algorithm, OctetStringRef::new(der).map_err(damaged)?);
        by_algorithm(algorithm, Parts::Private(info))
    } else if let Ok(key) = RsaPrivateKeyRef::from_der(der) {
        usable(rsa::PrivateKey::try_from(key).map_err(damaged)?).map(Key::new)
    } else if let Ok(key) = RsaPublicKeyRef::from_der(der) {
        usable(rsa::PublicKey::try_from(key).map_err(damaged)?).map(Key::public)
    } else if looks_encrypted(der).is_ok() {
        Err(unknown_encryption())
    } else {
        Err(advise("this is not a key", "give PKCS#8, SEC1, PKCS#1 or a public key, in PEM or DER"))
    }
}

/// Encrypted PKCS#8 by its shape, whatever its algorithm.
fn looks_encrypted(der: &[u8]) -> pkcs8::der::Result<()> {
    AnyRef::from_der(der)?.sequence(|fields| {
        AlgorithmIdentifierRef::decode(fields)?;
        <&OctetStringRef>::decode(fields).map(drop)
    })
}

fn unknown_encryption() -> Error {
    advise("the key's encryption is not supported", "`openssl pkcs8 -topk8 -v2 aes256` converts it")
}

fn by_algorithm(algorithm: AlgorithmIdentifierRef<'_>, parts: Parts<'_>) -> Result<Key, Error> {
    macro_rules! read {
        ($private:ty, $public:ty, $check:expr) => {
            match parts {
                Parts::Private(info) => $check(<$private>::try_from(info).map_err(damaged)?).map(Key::new),
                Parts::Public(info) => $check(<$public>::try_from(info).map_err(damaged)?).map(Key::public),
            }
        };
    }
    match (algorithm.oid, algorithm.parameters_oid().ok()) {
        (ed25519_dalek::pkcs8::ALGORITHM_OID, _) => {
            read!(ed25519_dalek::SigningKey, ed25519_dalek::VerifyingKey, Ok)
        }
        (EC, Some(p256::NistP256::OID)) => read!(p256::ecdsa::SigningKey, p256::ecdsa::VerifyingKey, Ok),
        (EC, Some(p384::NistP384::OID)) => read!(p384::ecdsa::SigningKey, p384::ecdsa::VerifyingKey, Ok),
        (EC, Some(k256::Secp256k1::OID)) => read!(k256::ecdsa::SigningKey, k256::ecdsa::VerifyingKey, Ok),
        (EC, Some(curve)) => Err(unknown(&format!("the curve {curve}"))),
        (EC, None) => Err(unknown("a curve without a name")),
        (rsa::pkcs1::ALGORITHM_OID | RSA_PSS, _) => read!(rsa::PrivateKey, rsa::PublicKey, usable),
        (other, _) => Err(unknown(&format!("the algorithm {other}"))),
    }
}

fn usable<K: PublicKeyParts>(key: K) -> Result<K, Error> {
    match key.n().bit_width() {
        2048 | 3072 if *key.e_bytes() == [1, 0, 1] => Ok(key),
        2048 | 3072 => Err(unknown("RSA with an exponent other than 65537")),
        bits => Err(unknown(&format!("RSA with {bits} bits"))),
    }
}

fn unknown(what: &str) -> Error {
    let schemes = delbin::keys::Scheme::ALL.map(|scheme| scheme.name()).join(", ");
    advise(format!("the key is for {what}, which is not supported"), format!("the schemes are {schemes}"))
}
