//! Delbin beside its peers. Name groups to run only those: `cargo run --release -- header bulk`.

mod bulk;
mod growth;
mod header;
mod layouts;
mod old;
mod race;
mod stored;
mod thresholds;

use std::process::ExitCode;

#[path = "../peers"]
mod peers {
    pub mod by_hand;
    pub mod with_binrw;
    pub mod with_deku;
    pub mod with_delbin;
    pub mod with_zerocopy;

    include!("../peers/shared.rs");
    include!("../peers/host.rs");
}

const GROUPS: [(&str, fn()); 6] = [
    ("header", header::run),
    ("layouts", layouts::run),
    ("bulk", bulk::run),
    ("stored", stored::run),
    ("growth", growth::run),
    ("thresholds", thresholds::run),
];

/// Bytes with no short period.
fn payload(len: usize) -> Vec<u8> {
    (0..len as u32).map(|index| (index.wrapping_mul(0x9E37_79B1) >> 24) as u8).collect()
}

fn main() -> ExitCode {
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    let names = GROUPS.map(|(name, _)| name);
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        eprintln!("error: no group is named `{unknown}`; there are {}", names.join(", "));
        return ExitCode::from(2);
    }
    for (name, run) in GROUPS {
        if wanted.is_empty() || wanted.iter().any(|it| it == name) {
            run();
        }
    }
    ExitCode::SUCCESS
}
