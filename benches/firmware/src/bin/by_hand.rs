#![no_std]
#![no_main]

probes::verify_with!(by_hand);
