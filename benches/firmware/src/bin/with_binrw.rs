#![no_std]
#![no_main]

probes::verify_with!(with_binrw);
