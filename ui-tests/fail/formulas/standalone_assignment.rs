use sbp_runtime::prelude::*;

fn main() {
    let level = Var::<Int>::new("level");
    let _ = formula!(level = 3);
}
