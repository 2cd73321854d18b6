use sbp_runtime::prelude::*;

#[derive(Clone, Debug, PartialEq, Sort)]
struct Image {
    pixels: [[u8; 640]; 480],
}

scenario!(
    static image: Image;
);

fn main() {}
