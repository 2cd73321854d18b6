use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;

    fn watch(mode: u8) {
        match mode {
            0 if (yield wait_for(true)).get(hot) => {}
            _ => {}
        }
    }
);

fn main() {}
