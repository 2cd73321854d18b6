//! A program in the language of the first release, which wrote `fixtures/released_*.json` from it.

use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
pub enum Tap {
    Left,
    Right,
}

pub mod north {
    sbp_runtime::scenario!(
        pub static level: sbp_runtime::Int;
    );
}

pub mod south {
    sbp_runtime::scenario!(
        pub static level: sbp_runtime::Int;
    );
}

scenario!(
    pub static hot: Bool;
    pub static tap: Tap;
    pub static temp: Real;
    #[range(2..=9)]
    pub static doses: [Int; 2];
    #[input]
    pub static offset: Int;

    fn values() {
        yield request(hot && tap == Tap::Right && temp * 3 == -101);
        yield request(north::level == 9007199254740993_i64 + offset && temp == 0.1);
        yield request(temp * temp - temp == 1 && temp < 0);
        yield request(south::level == 4 && doses[1] > 8);
    }

    fn namesakes(unused: Var<Int>, first: Var<Int>, second: Var<Int>, odd: Var<Bool>) {
        let own = Var::<Int>::new("x");
        yield request(second == 2);
        yield request(first == 1 && odd);
        yield request(own == 3);
        yield request(south::level == 1)
            .block(south::level > 0)
            .wait_for(unused == 1);
    }
);

pub fn awkward_values() -> Model {
    Model::new().with(values()).with_input(offset, 2).unwrap()
}

pub fn awkward_names() -> (Model, [Var<Int>; 3]) {
    let vars = [(); 3].map(|()| Var::new("x"));
    let scenario = namesakes(vars[0], vars[1], vars[2], Var::new("step"));
    (Model::new().with(scenario), vars)
}
