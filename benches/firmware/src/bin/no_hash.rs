//! Every kind of generated function, for a layout of constant size and one of variable size.
#![no_std]
#![no_main]

use probes::keep;
use probes::peers::with_delbin::{UimageHeader, UimageHeaderVerifier};

delbin::delbin!(file = "../../examples/updater/settings.delbin");

#[unsafe(no_mangle)]
fn _start() {
    keep! {
        UimageHeader::build, (_, _);
        UimageHeader::build_lossy, (_, _);
        UimageHeader::unsealed, (_);
        UimageHeader::parse, (_);
        UimageHeader::view_mut, (_);
        UimageHeader::verify, (_, _);
        UimageHeader::name_str, (_);
        UimageHeader::set_load, (_, _);
        UimageHeader::set_name, (_, &'static [u8]);
        UimageHeader::verifier, (_);
        UimageHeaderVerifier::update_image, (_, _);
        UimageHeaderVerifier::finish, (_);

        Settings::built_len, (_, _);
        Settings::build_into, (_, _, _);
        Settings::parse, (_);
        Settings::parse_unverified, (_);
        Settings::verify, (_);
        Settings::seal, (_);
        Settings::set_boots, (_, _);
        |settings: Settings, index| settings.peers().get(index), (_, _);
        |settings: Settings<'static>, index| settings.entries().get(index)?.value_str(), (_, _);
        |settings: Settings| settings.entries().fold(0, |keys, entry| keys ^ entry.key()), (_);
    }
}
