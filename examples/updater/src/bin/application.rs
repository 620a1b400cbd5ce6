//! What the boot loader starts.
#![no_std]
#![no_main]

use semihosting::io::{Write, stdout};

#[unsafe(no_mangle)]
extern "C" fn reset() -> ! {
    let printed = stdout().and_then(|mut console| console.write(b"hello from the application\n"));
    semihosting::process::exit(printed.is_err().into())
}
