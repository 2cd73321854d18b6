#![deny(warnings)]

use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn placed(text: String, side: bool) {
        let parse = || -> Result<u8, std::num::ParseIntError> { Ok(text.parse::<u8>()? + 1) };
        let Ok(doses) = parse() else {
            yield wait_for(hot);
            std::process::exit(1);
        };
        let mut event = if side {
            yield request(hot)
        } else {
            yield request(!hot)
        };
        for _ in 0..doses {
            assert!(event.get(hot), "{}", stringify!(yield));
            event = yield soft(hot, 2).soft(!hot).request(true).must_finish();
        }
        let true = side else {
            yield must(hot);
        };
    }
);

fn main() {
    let _ = placed(String::new(), true);
}
