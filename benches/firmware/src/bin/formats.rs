//! Building, parsing and sealing the ready-made layouts of variable size.
#![no_std]
#![no_main]

macro_rules! formats {
    ($($name:literal: $view:ident,)*) => {$({
        delbin::delbin!(builtin = $name);
        probes::keep! {
            $view::build_into, (_, _, _);
            $view::parse, (_);
            $view::seal, (_);
        }
    })*};
}

#[unsafe(no_mangle)]
fn _start() {
    formats! {
        "android-boot": AndroidBoot,
        "esp32-image": Esp32Image,
        "mcuboot": Mcuboot,
        "png": Png,
        "uf2": Uf2,
        "uimage-multi": UimageMulti,
        "zigbee-ota": ZigbeeOta,
    }
}
