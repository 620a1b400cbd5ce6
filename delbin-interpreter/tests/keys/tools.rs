//! Against openssl and espsecure.

use std::process::Command;

use delbin::__private::{KeyForm, sign, verifies};
use delbin::keys::{Scheme, Verify};
use delbin_interpreter::Key;
use rsa::sha2::{Digest, Sha256};

use crate::form;

struct Folder(tempfile::TempDir);

impl Folder {
    /// It holds a new key as `k.pem`.
    fn with_key(options: &str) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.run(&format!("openssl genpkey -out k.pem -algorithm {options}"));
        folder
    }

    fn of(scheme: Scheme) -> Self {
        Self::with_key(match scheme.name() {
            "ed25519" => "ed25519",
            "p256" => "EC -pkeyopt ec_paramgen_curve:P-256",
            "p384" => "EC -pkeyopt ec_paramgen_curve:P-384",
            "k256" => "EC -pkeyopt ec_paramgen_curve:secp256k1",
            "rsa2048" => "RSA -pkeyopt rsa_keygen_bits:2048",
            _ => "RSA -pkeyopt rsa_keygen_bits:3072",
        })
    }

    fn run(&self, script: &str) -> Vec<u8> {
        let output = Command::new("sh").args(["-ec", script]).current_dir(&self.0).output().unwrap();
        assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        std::fs::write(self.0.path().join(name), bytes).unwrap();
    }

    fn key(&self) -> Key {
        Key::parse(&self.run("cat k.pem"), None).unwrap()
    }

    #[track_caller]
    fn refuses(&self, script: &str, passphrase: Option<&[u8]>, why: &str) {
        let error = Key::parse(&self.run(script), passphrase).unwrap_err().to_string();
        assert!(error.contains(why), "{script}: {error}");
    }
}

#[test]
#[ignore = "needs openssl"]
fn openssl_and_we_verify_each_other() {
    for scheme in Scheme::ALL {
        let folder = Folder::of(scheme);
        let key = folder.key();
        for bits in [224, 256, 384, 512] {
            let digest = folder.run(&format!("echo x | openssl dgst -sha{bits} -binary | tee digest"));
            let options = match scheme {
                Scheme::Ed25519 => "-rawin".into(),
                _ if scheme.is_ecdsa() => String::new(),
                _ => format!(
                    "-pkeyopt digest:sha{bits} -pkeyopt rsa_padding_mode:pss -pkeyopt rsa_pss_saltlen:digest"
                ),
            };
            let tool = format!("openssl pkeyutl -inkey k.pem -in digest {options}");
            assert!(verifies(&key, &[&digest], &folder.run(&format!("{tool} -sign")), true, 0), "{scheme:?}");

            let ours = sign::<1024>(&key, &[&digest], true, 0);
            let len = if scheme.is_ecdsa() { usize::from(ours[1]) + 2 } else { scheme.signature_len() };
            folder.write("ours", &ours[..len]);
            folder.run(&format!("{tool} -verify -sigfile ours"));
        }
    }
}

#[test]
#[ignore = "needs openssl"]
fn every_file_of_openssl_gives_its_public_key() {
    for scheme in Scheme::ALL {
        let folder = Folder::of(scheme);
        let spki = folder.run("openssl pkey -in k.pem -pubout -outform DER");
        let mut ways = vec!["pkcs8 -topk8 -nocrypt", "pkey -pubout", "pkcs8 -topk8 -passout pass:word"];
        let mut pkcs1 = spki.clone();
        if scheme.is_ecdsa() {
            ways.extend(["ec", "ec -no_public", "ec -pubout -conv_form compressed"]);
        } else if scheme == Scheme::Ed25519 {
            ways.push("pkcs8 -topk8 -passout pass:word -scrypt");
            ways.push("pkcs8 -topk8 -passout pass:word -v2 des3 -v2prf hmacWithSHA1");
        } else {
            ways.extend(["rsa -traditional", "rsa -RSAPublicKey_out"]);
            pkcs1 = folder.run("openssl rsa -in k.pem -RSAPublicKey_out -outform DER");
        }
        for (way, encoding) in ways.into_iter().flat_map(|way| [(way, "PEM"), (way, "DER")]) {
            let file = folder.run(&format!("openssl {way} -in k.pem -outform {encoding}"));
            let key = Key::parse(&file, Some(b"word")).unwrap_or_else(|error| panic!("{way}: {error}"));
            assert_eq!((key.scheme(), form(&key, KeyForm::Spki)), (scheme, spki.clone()), "{way}");
        }
        assert_eq!(form(&folder.key(), KeyForm::Pkcs1), pkcs1);
    }
}

#[test]
#[ignore = "needs openssl"]
fn files_that_cannot_be_used_say_why() {
    let folder = Folder::of(Scheme::P256);
    let encrypted = "openssl pkcs8 -in k.pem -topk8 -passout pass:word";
    folder.refuses(encrypted, None, "needs a passphrase");
    folder.refuses(encrypted, Some(b"sword"), "the passphrase is wrong");
    folder.refuses(&format!("{encrypted} -v1 PBE-SHA1-3DES"), Some(b"word"), "encryption is not supported");
    folder.refuses(&format!("{encrypted} -v2 camellia128"), Some(b"word"), "encryption is not supported");
    folder.refuses("openssl ec -in k.pem -aes128 -passout pass:word", Some(b"word"), "old way");
    folder.refuses("openssl req -x509 -key k.pem -subj /CN=x", None, "a certificate");
    folder.refuses("openssl pkey -in k.pem -ec_param_enc explicit", None, "a curve without a name");
    folder.refuses("openssl ecparam -genkey -name secp521r1", None, "the curve 1.3.132.0.35");
    folder.refuses("openssl genpkey -algorithm x25519", None, "the algorithm 1.3.101.110");
    folder.refuses("openssl genrsa 1024", None, "RSA with 1024 bits");
    folder.refuses("openssl genrsa 4096 | openssl pkey -pubout", None, "RSA with 4096 bits");
}

#[test]
#[ignore = "needs openssl and espsecure"]
fn the_esp32_forms_are_those_of_espsecure() {
    let image = [0xE9; 4096];
    let digest = Sha256::digest(image);
    // Where a signature block has its key and its signature, and the width of that signature's numbers.
    for (scheme, key_at, signature_at, width) in
        [(Scheme::Rsa3072, 36, 812, 384), (Scheme::P256, 37, 101, 32)]
    {
        let folder = Folder::of(scheme);
        folder.write("app", &image);
        folder.run("espsecure sign-data --version 2 --keyfile k.pem --output signed app");
        let (key, block) = (folder.key(), folder.run("tail -c 4096 signed"));
        assert_eq!(form(&key, KeyForm::Esp32), block[key_at..signature_at]);
        assert!(verifies(&key, &[&digest], &block[signature_at..][..scheme.signature_len()], false, width));
    }
}
