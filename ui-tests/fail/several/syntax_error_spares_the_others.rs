use sbp_runtime::prelude::*;

scenario!(
    static level: Int;

    fn broken() {
        let = 3;
    }

    fn wrong() {
        yield must(level);
    }
);

fn main() {
    let _ = Model::new().with(broken()).with(wrong());
}
