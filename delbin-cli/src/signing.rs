//! Signing without the private key: `--signer`, `--to-sign` and `--signature`.

use std::cell::OnceCell;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::rc::Rc;

use delbin_core::Code;
use delbin_interpreter::__private::Problem;
use delbin_interpreter::Error;

use crate::arguments::Sources;
use crate::given::Given;
use crate::key_flags::SigningFlags;
use crate::keys::{LIMIT, read_secret};
use crate::output::Output;
use crate::overwrite::{keep_images, keep_sources};
use crate::progress;
use crate::report::{Failure, Reporter};
use crate::text::count;

type Signer = Box<dyn Fn(&[u8]) -> Result<Vec<u8>, String>>;

/// What `--to-sign` waits for, if it was given.
pub struct ToSign(Option<Request>);

struct Request {
    name: String,
    output: Output,
    message: Rc<OnceCell<Vec<u8>>>,
}

fn refuse(why: String, help: String) -> Error {
    Problem::new(Code::InvalidArgument, why).help(help).into()
}

/// Gives the keys their signers. `--to-sign` may replace no input, and so none of `layouts` and `image`.
pub fn attach(
    flags: &SigningFlags,
    given: &mut Given,
    sources: &Sources,
    layouts: &[PathBuf],
    image: Option<&Path>,
) -> Result<ToSign, Error> {
    let (mut signers, mut request) = (Vec::<(String, Signer)>::new(), None);
    for text in &flags.signer {
        let (name, command) = given.keys.named("--signer", text)?;
        let command = command.to_owned();
        signers.push((name, Box::new(move |message| run(&command, message))));
    }
    for text in &flags.signature {
        let (name, file) = given.keys.named("--signature", text)?;
        let signature = read_secret(Path::new(file))?;
        signers.push((name, Box::new(move |_| Ok(signature.to_vec()))));
        given.keys.files.push(file.into());
    }
    if let Some(text) = &flags.to_sign {
        let (name, file) = given.keys.named("--to-sign", text)?;
        let (output, message) = (Output::new(Some(Path::new(file)))?, Rc::new(OnceCell::new()));
        keep_sources(&output, layouts, sources, given)?;
        keep_images(&output, sources, image)?;
        request = Some(Request { name: name.clone(), output, message: message.clone() });
        let record = move |bytes: &[u8]| {
            message.get_or_init(|| bytes.to_vec());
            Err("--to-sign only asks for the bytes".into())
        };
        signers.push((name, Box::new(record)));
    }

    if let Some(name) = repeated(&given.keys.keys) {
        return Err(refuse(format!("--key {name} is given twice"), "only one key can sign".into()));
    }
    if let Some(name) = repeated(&signers) {
        let help = "give it one --signer, --to-sign or --signature".into();
        return Err(refuse(format!("the key `{name}` has two ways to sign"), help));
    }
    for (name, signer) in signers {
        let Some((_, key)) = given.keys.keys.iter_mut().find(|(it, _)| *it == name) else {
            let why = format!("a signature for `{name}` cannot be checked without its public key");
            return Err(refuse(why, format!("give --key {name}=FILE")));
        };
        *key = key.clone().with_signer(signer);
    }
    Ok(ToSign(request))
}

fn repeated<T>(named: &[(String, T)]) -> Option<&str> {
    let is_again = |at: &usize| named[..*at].iter().any(|(name, _)| *name == named[*at].0);
    (0..named.len()).find(is_again).map(|at| &*named[at].0)
}

impl ToSign {
    /// Passes on the outcome of building or sealing. With `--to-sign` it ends the command instead, and with
    /// success if that stopped for want of the signature.
    pub fn settle<T>(self, outcome: Result<T, Error>, reporter: &Reporter) -> Result<T, Failure> {
        let Some(Request { name, output, message }) = self.0 else { return Ok(outcome?) };
        match (outcome, message.get()) {
            (Err(error), asked) if asked.is_none() || error.code() != Code::SignerFailed.as_str() => {
                Err(error.into())
            }
            (_, None) => {
                Err(Problem::new(Code::NoSignature, format!("--to-sign: `{name}` signs nothing here")).into())
            }
            (_, Some(message)) => {
                let (size, place) = (count(message.len() as u64, "byte"), output.name().to_owned());
                progress::clear();
                output.finish(reporter, |out| out.write_all(message))?;
                reporter.note(&format!("{place} has the {size} to sign; --signature then writes the image"));
                Err(Failure::Silent)
            }
        }
    }
}

/// What the command prints. Its standard error is ours, for its prompts and complaints.
fn run(command: &str, message: &[u8]) -> Result<Vec<u8>, String> {
    let broken = |error| format!("the signer cannot be run: {error}");
    progress::clear();
    let mut child = shell(command).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().map_err(broken)?;
    let (input, output, mut printed) = (child.stdin.take(), child.stdout.take(), Vec::new());
    let read = std::thread::scope(|scope| {
        // A signer that does not read it all is judged by its status and its signature.
        scope.spawn(|| input.map(|mut input| input.write_all(message)));
        let read = output.map_or(Ok(0), |output| output.take(LIMIT as u64).read_to_end(&mut printed));
        if printed.len() == LIMIT {
            _ = child.kill();
        }
        read
    });
    let status = child.wait().map_err(broken)?;
    match read.map_err(broken)? {
        LIMIT => Err("the signer prints far more than a signature".into()),
        _ if !status.success() => Err(format!("the signer failed ({status})")),
        0 => Err("the signer printed nothing".into()),
        _ => Ok(printed),
    }
}

#[cfg(not(windows))]
fn shell(command: &str) -> Command {
    let mut shell = Command::new("sh");
    shell.arg("-c").arg(command);
    shell
}

#[cfg(windows)]
fn shell(command: &str) -> Command {
    use std::os::windows::process::CommandExt;
    let mut shell = Command::new("cmd");
    shell.raw_arg(format!("/S /C \"{command}\""));
    shell
}

#[cfg(all(test, unix))]
mod tests {
    use super::run;

    #[test]
    fn a_signer_gets_the_bytes_and_each_failure_has_its_message() {
        let long = vec![7; 1 << 20];
        assert_eq!(run("wc -c | tr -d ' '", &long).unwrap(), b"1048576\n");
        assert_eq!(run("printf early", &long).unwrap(), b"early");
        assert_eq!(run("echo x; exit 3", b"").unwrap_err(), "the signer failed (exit status: 3)");
        assert_eq!(run("true", b"").unwrap_err(), "the signer printed nothing");
        assert!(run("cat", &long).unwrap_err().contains("far more"));
    }
}
