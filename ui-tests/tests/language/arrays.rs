//! `==` between arrays of variables.

use sbp_runtime::prelude::*;

use super::{out, said};

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
enum Tap {
    Hot,
    Cold,
}

scenario!(
    static left: [Tap; 2];
    static right: [Tap; 2];

    fn declared() {
        yield request(left == right && left == [Tap::Cold, Tap::Hot] && out == 1);
        yield request(left != right && out == 2);
    }

    fn by_value(a: [Var<Tap>; 2], b: [Var<Tap>; 2], c: [Var<u8>; 1], d: [Var<u8>; 1]) {
        yield request(formula!(a) == b && a == [Tap::Cold; 2] && c == d && out == 3);
    }
);

#[test]
#[expect(deprecated, reason = "it may be meant to compare values")]
fn arrays_of_enum_variables_are_compared_by_rust() {
    let (a, b, slice) = (left, right, &left[..]);
    let compared = [
        formula!(a == a),
        formula!(a != b),
        formula!(&a != &b),
        formula!([a, b] != [b, a]),
        formula!(a == slice),
        formula!(a == *slice),
    ];
    assert_eq!(compared, [true; 6].map(Formula::from));
}

#[test]
fn other_arrays_are_compared_by_value() {
    assert_eq!(said(declared()), [1, 2]);
    let [c, d] = ["c", "d"].map(|name| [Var::new(name)]);
    let trace = Model::new()
        .with(by_value(left, right, c, d))
        .run(1)
        .unwrap();
    assert_eq!(trace.events()[0].get(right), [Tap::Cold; 2]);
}
