use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn press(button: Var<Bool>) {
        yield request(button);
    }
);

fn main() {
    let _ = press(level);
}
