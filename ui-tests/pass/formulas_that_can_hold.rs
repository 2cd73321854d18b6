#![deny(warnings)]

use sbp_runtime::prelude::*;

scenario!(
    static a: Bool;
    static x: Real;
    #[range(0..=100)]
    static level: Int;
    static cell: [Bool; 2];

    fn narrowly(i: usize, j: usize, limit: f64) {
        yield request(x > 1 && x < 2);
        yield request(x >= 9 && x <= 9.0);
        yield request(x > 9 || x <= 2.5);
        yield request(level == 100);
        yield request(level > 100 || a);
        yield request(cell[i] && !cell[j]);
        yield request(x > limit && x < 0);
        yield wait_for(level > 100).request(a).must(!(a && !a));
    }

    fn on_purpose() {
        yield may(false).must(false).block(true);
    }
);

fn main() {
    let _ = Model::new().with(narrowly(0, 1, -1.0)).with(on_purpose());
}
