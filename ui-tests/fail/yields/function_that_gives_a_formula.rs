use sbp_runtime::prelude::*;

scenario!(
    static speed: Int;

    fn moving() -> Formula {
        formula!(speed > 0)
    }

    fn park() {
        yield block(moving()).wait_for(!moving() && speed == 0);
        let _: Formula = moving();
    }
);

fn main() {}
