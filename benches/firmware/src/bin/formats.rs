//! Building, parsing and sealing the ready-made layouts of variable size.
#![no_std]
#![no_main]

/// `+ _` marks a layout whose reading takes parameters.
macro_rules! formats {
    ($($name:literal: $view:ident $(+ $input:tt)?,)*) => {$({
        delbin::delbin!(builtin = $name);
        probes::keep! {
            $view::build_into, (_, _, _);
            $view::parse, (_ $(, $input)?);
            $view::seal, (_ $(, $input)?);
        }
    })*};
}

#[unsafe(no_mangle)]
fn _start() {
    formats! {
        "android-boot": AndroidBoot,
        "android-boot-v4": AndroidBootV4,
        "cpio": Cpio,
        "dfuse": Dfuse,
        "esp32-app": Esp32App,
        "esp32-image": Esp32Image,
        "esp32-partitions": Esp32Partitions,
        "fip": Fip,
        "gpt-disk": GptDisk + _,
        "matter-ota": MatterOta,
        "mcuboot": Mcuboot,
        "png": Png,
        "uboot-environment": UbootEnvironment + _,
        "uf2": Uf2,
        "uf2-image": Uf2Image,
        "uimage-multi": UimageMulti,
        "zigbee-ota": ZigbeeOta,
    }
}
