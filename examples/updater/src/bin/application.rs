//! What the boot loader starts.
#![no_std]
#![no_main]

#[unsafe(no_mangle)]
extern "C" fn reset() -> ! {
    semihosting::sys::arm_compat::sys_write0(c"hello from the application\n");
    semihosting::process::exit(0)
}
