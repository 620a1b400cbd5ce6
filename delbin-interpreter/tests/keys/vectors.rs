//! Published vectors, and keys made from a seed.

use base64ct::{Base64, Encoding};
use delbin::__private::{KeyForm, sign, verifies};
use delbin::keys::{Scheme, Sign, Verify};
use delbin_interpreter::{Inputs, Key};
use pkcs8::{EncodePrivateKey, EncodePublicKey};
use rsa::sha2::{Digest, Sha256, Sha384, Sha512};

use crate::{form, raw};

fn hex(text: &str) -> Vec<u8> {
    const_hex::decode(text).unwrap()
}

fn pem(label: &str, der: &[u8]) -> String {
    format!("-----BEGIN {label}-----\r\n{}\r\n-----END {label}-----\r\n", Base64::encode_string(der))
}

/// RFC 8032, section 7.1, test 3.
#[test]
fn ed25519_signs_as_rfc_8032() {
    let secret = hex("c5aa8df43f9f837bedb7442f31dcb7b166d38535076f094b85ce3a2e0b4458f7");
    let key = ed25519_dalek::SigningKey::try_from(&secret[..]).unwrap();
    let wanted = hex("6291d657deec24024827e69c3abe01a30ce548a284743a445e3680d7db5ac3ac\
                      18ff9b538d16f290ae67f760984dc6594a7c15e9716ed28dc027beceea1ec40a");
    let public = hex("fc51cd8e6218a1a38da47ed00230f0580816ed13ba3303ac5deb911548908025");
    assert_eq!(form(&key, KeyForm::Raw), public);
    assert_eq!(raw(&key, &[&[0xAF], &[], &[0x82]]), wanted);
    assert!(verifies(&key.verifying_key(), &[&[0xAF], &[0x82]], &wanted, false, 0));
    assert!(!verifies(&key.verifying_key(), &[&[0xAF]], &wanted, false, 0));
}

/// With the neutral point as the key and as R, an S of 0 satisfies the equation for every message.
#[test]
fn ed25519_refuses_points_of_small_order() {
    let mut signature = [0; 64];
    signature[0] = 1;
    let key = ed25519_dalek::VerifyingKey::try_from(&signature[..32]).unwrap();
    assert!(ed25519_dalek::Verifier::verify(&key, b"any", &signature.into()).is_ok());
    assert!(!verifies(&key, &[b"any"], &signature, false, 0));
}

/// Appendices A.2.5 and A.2.6, with the message "sample".
#[test]
fn ecdsa_signs_as_rfc_6979() {
    let secret = hex("c9afa9d845ba75166b5c215767b1d6934e50c3db36e89b127b8a622b120f6721");
    let wanted = hex("efd48b2aacb6a8fd1140dd9cd45e81d69d2c877b56aaf991c34d0ea84eaf3716\
                      f7cb1c942d657c41d436c7a1b6e29f65f3e900dbb9aff4064dc4ab2f843acda8");
    let (key, digest) = (p256::ecdsa::SigningKey::from_slice(&secret).unwrap(), Sha256::digest("sample"));
    assert_eq!(raw(&key, &[&digest[..5], &digest[5..]]), wanted);
    assert!(verifies(key.verifying_key(), &[&digest], &wanted, false, 0));

    let secret = hex("6b9d3dad2e1b8c1c05b19875b6659f4de23c3b667bf297ba\
                      9aa47740787137d896d5724e4c70a825f872c9ea60d2edf5");
    let wanted = hex("94edbb92a5ecb8aad4736e56c691916b3f88140666ce9fa7\
                      3d64c4ea95ad133c81a648152e44acf96e36dd1e80fabe46\
                      99ef4aeb15f178cea1fe40db2603138f130e740a19624526\
                      203b6351d0a3a94fa329c145786e679e7b82c71a38628ac8");
    let (key, digest) = (p384::ecdsa::SigningKey::from_slice(&secret).unwrap(), Sha384::digest("sample"));
    assert_eq!(raw(&key, &[&digest]), wanted);
    assert!(verifies(key.verifying_key(), &[&digest], &wanted, false, 0));
}

#[test]
fn k256_takes_a_high_s() {
    let key = k256::ecdsa::SigningKey::from_slice(&[7; 32]).unwrap();
    let low = k256::ecdsa::Signature::from_slice(&raw(&key, &[&[1; 32]])).unwrap();
    let high = k256::ecdsa::Signature::from_scalars(low.r(), -low.s()).unwrap().to_bytes();
    assert!(high[32] >= 0x80);
    assert!(verifies(&key, &[&[1; 32]], &high, false, 0));
    assert!(!verifies(&key, &[&[2; 32]], &high, false, 0));
}

/// For a digest of zero, R = S = X is a signature that anyone can make.
#[test]
fn ecdsa_takes_only_a_digest() {
    let key = p256::ecdsa::SigningKey::from_slice(&[7; 32]).unwrap();
    let forged = form(&key, KeyForm::Raw)[..32].repeat(2);
    assert!(verifies(&key, &[&[0; 32]], &forged, false, 0));
    for message in [&[][..], &[0; 4], &[0; 65]] {
        assert!(!verifies(&key, &[message], &forged, false, 0));
        assert!(key.sign(&[message], &mut [0; 64]).is_err());
    }
}

/// A stream of hashes, as random numbers that are the same in each run.
struct Seeded(u64);

impl rsa::rand_core::TryRng for Seeded {
    type Error = std::convert::Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Self::Error> {
        self.try_next_u64().map(|word| word as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Self::Error> {
        self.0 += 1;
        Ok(u64::from_le_bytes(*Sha256::digest(self.0.to_le_bytes()).first_chunk().unwrap()))
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Self::Error> {
        bytes.iter_mut().try_for_each(|byte| self.try_next_u64().map(|word| *byte = word as u8))
    }
}

impl rsa::rand_core::TryCryptoRng for Seeded {}

/// A private key of each scheme in PKCS#8, and its public key as its crate writes it.
fn seeded() -> [(Vec<u8>, Vec<u8>); 6] {
    fn both(private: &impl EncodePrivateKey, public: &impl EncodePublicKey) -> (Vec<u8>, Vec<u8>) {
        (private.to_pkcs8_der().unwrap().as_bytes().into(), public.to_public_key_der().unwrap().into_vec())
    }
    let ed25519 = ed25519_dalek::SigningKey::from_bytes(&[7; 32]);
    let p256 = p256::ecdsa::SigningKey::from_slice(&[7; 32]).unwrap();
    let p384 = p384::ecdsa::SigningKey::from_slice(&[7; 48]).unwrap();
    let k256 = k256::ecdsa::SigningKey::from_slice(&[7; 32]).unwrap();
    let [small, large] = [2048, 3072].map(|bits| rsa::PrivateKey::new(&mut Seeded(0), bits).unwrap());
    [
        both(&ed25519, &ed25519.verifying_key()),
        both(&p256, p256.verifying_key()),
        both(&p384, p384.verifying_key()),
        both(&k256, k256.verifying_key()),
        both(&small, small.as_ref()),
        both(&large, large.as_ref()),
    ]
}

#[test]
fn each_scheme_is_read_signs_and_takes_a_signature_from_outside() {
    for ((private, spki), scheme) in seeded().into_iter().zip(Scheme::ALL) {
        let text = format!("a comment\n{}{}", pem("EC PARAMETERS", b"x"), pem("PRIVATE KEY", &private));
        let (key, public) = (Key::parse(text.as_bytes(), None).unwrap(), Key::parse(&spki, None).unwrap());
        assert_eq!((key.scheme(), public.scheme()), (scheme, scheme));
        assert_eq!(form(&key, KeyForm::Spki), spki);
        assert_eq!(raw(&public, &[&[1; 32]]), vec![0; scheme.signature_len()]);

        for digest in [&Sha256::digest("x")[..], &Sha384::digest("x"), &Sha512::digest("x")] {
            let stored = sign::<1024>(&key, &[digest], true, 0);
            assert!(verifies(&public, &[digest], &stored, true, 0), "{scheme:?}");
            assert!(!verifies(&public, &[&vec![1; digest.len()]], &stored, true, 0));
        }

        let (message, wanted) = ([3; 32], raw(&key, &[&[3; 32]]));
        let mut forms = vec![wanted.clone()];
        let der = sign::<1024>(&key, &[&message], true, 0);
        forms.extend(scheme.is_ecdsa().then(|| der[..usize::from(der[1]) + 2].to_vec()));
        let texts = Vec::from_iter(forms.iter().map(|it| (Base64::encode_string(it) + "\n").into_bytes()));
        for given in forms.into_iter().chain(texts) {
            let outside = public.clone().with_signer(move |_| Ok::<_, String>(given.clone()));
            assert_eq!(raw(&outside, &[&message]), wanted);
            assert!(outside.sign(&[&[4; 32]], &mut wanted.clone()).is_err());
        }
    }
}

#[test]
fn other_rsa_keys_do_nothing() {
    let key = rsa::PrivateKey::new_with_exp(&mut Seeded(0), 2048, 3_u8.into()).unwrap();
    let signature = key.pss_sign_prehash::<Sha256>(&[1; 32]).unwrap();
    assert!(!verifies(&key, &[&[1; 32]], &signature, false, 0));
    assert!(Sign::sign(&key, &[&[1; 32]], &mut [0; 256]).is_err());
    let error = Key::parse(key.to_pkcs8_der().unwrap().as_bytes(), None).unwrap_err();
    assert!(error.to_string().contains("an exponent other than 65537"), "{error}");
}

#[test]
fn what_is_no_key_is_told_apart_and_never_quoted() {
    let der = p256::ecdsa::SigningKey::from_slice(&[7; 32]).unwrap().to_pkcs8_der().unwrap();
    let (der, text) = (der.as_bytes(), pem("PRIVATE KEY", der.as_bytes()));
    let mut changed = der.to_vec();
    changed[40] ^= 1;
    let cases: [(Vec<u8>, &str); 8] = [
        (Vec::new(), "this is not a key"),
        (der[..50].into(), "this is not a key"),
        (changed, "the key is damaged"),
        (text[..90].into(), "damaged or cut short"),
        (text.replacen("MI", "M!", 1).into(), "damaged or cut short"),
        (text.repeat(2).into(), "holds 2 keys"),
        (pem("CERTIFICATE", der).into(), "a certificate"),
        (pem("X509 CRL", der).into(), "holds no key"),
    ];
    for (bytes, why) in cases {
        let error = Key::parse(&bytes, None).unwrap_err();
        assert_eq!(error.code(), "E07003");
        assert!(error.to_string().contains(why) && !error.to_string().contains("BwcH"), "{error}");
    }
    let shown = format!("{:?}", Inputs::new().key("k", Key::parse(der, None).unwrap()));
    assert!(shown.contains(r#"{"k": [Key { scheme: P256, .. }]}"#), "{shown}");
}
