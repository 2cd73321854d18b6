use sbp_runtime::prelude::*;

// note: a struct or an enum of your own becomes a sort with `#[derive(Sort)]`
// help: write an enum
// help: every event gives the variable a value, so there must be one to give
// help: remove the parameters
#[derive(Clone, Copy, Debug, PartialEq, Sort)]
pub enum Tap {
    Hot,
    Cold,
}

#[derive(Clone, Debug, PartialEq, Sort)]
pub enum Command {
    Stop,
    // help: put it before the field's name, or in a tuple before its type
    Dim(#[range(0..=9)] u8),
    Plug {
        #[range(6..=32)]
        amps: u32,
    },
}

// help: declare a struct that derives `Sort`
#[derive(Clone, Debug, PartialEq, Sort)]
struct Packet {
    // help: a sort has a fixed size: keep the items in an array of `Option`s
    items: [Option<Command>; 2],
    // help: a sort has a fixed size: write an array, as in `[u8; 4]`
    bytes: [u8; 4],
    // help: write an integer, or make `level` an `f64`
    #[range(0.5..=1.5)]
    share: f64,
    // help: write `f64`
    // note: the others are `bool`, the integers, `f64`, `String`, and an `Option` or array of a sort
    others: Option<[f64; 2]>,
}

scenario!(
    // help: a variable is `static x: Bool;`, and a scenario is `fn name() { … }`
    // help: remove `mut`: each event gives the variable a new value
    // help: give each its own, or declare an array
    pub static hot: Bool;
    pub static cold: Bool;
    // help: write `level: Bool`, `level: Int` or `level: Real`
    // help: move it out, beside the scenarios, or make one at run time with `Var::new`
    pub static level: Int;
    // help: write an array, as in `[Int; 9]`, or make variables at run time with `Var::new`
    pub static cell: [Int; 9];
    // help: write `Real`
    // help: write an integer, or make `level` a `Real`
    #[range(0.5..=1.5)]
    static ratio: Real;
    // help: write a whole number from 0 to 65535, as in `#[decimals(6)]`
    #[decimals(6)]
    static smooth: Real;
    // help: write `String`
    static name: String;
    // help: write `i64`
    static goal: Option<i64>;
    // help: `..` leaves out the upper bound, and `5..=5` takes it in
    #[range(5..=5)]
    static five: Int;
    // help: the lower bound comes first: `0..=10`
    // help: keep one of them
    // help: remove the range, or make the variable an `Int`
    #[range(0..=10)]
    static ten: Int;
    // help: the lower bound comes first: `0..=9`
    #[range(0..=9)]
    static nine: Int;
    // help: write it as in `#[range(0..=100)]`
    #[range(0..=100)]
    static temperature: Int;
    // help: change the range, or use a wider type
    #[range(300..=400)]
    static wide: u16;
    // help: write `#[input]`, and give it a value with `Run::set`
    #[input]
    static lasting: Int;
    // help: keep `#[input]` for a value that lasts, or `#[posted]` for one that comes with an event
    #[posted]
    static motion: Bool;
    pub static tap: Tap;
    pub static command: Option<Command>;

    // help: give it one, in braces
    fn name_values() {
        // help: remove it; to fix the value, a scenario can yield `must(hot == true)`
        // help: remove it; to fix the value, a scenario can yield `must(level == 0)`
        let event = yield must(hot == true).must(level == 0).wait_for(true);
        // help: rename it, say to `level_value`: the variable is declared on line 4
        let level_value = event.get(level);
        let made = Var::<Int>::new("made");
        // help: `temperature` has the range `0..=100`
        yield request(made == level_value && temperature == 100);
        // note: to rule a value out, write a scenario that yields `must(…)`
        yield must(tap != Tap::Cold);
    }
);

fn set(run: &mut Run) {
    // note: `Bool` takes `bool`, `Int` takes integers, `Real` takes integers and floats
    run.set(lasting, 3).unwrap();
    run.set(hot, true).unwrap();
    run.set(ratio, 1).unwrap();
    run.set(ratio, 0.5).unwrap();
    // help: give it a value with `Run::post`
    run.post(motion);
}

fn read(event: &Event) -> (bool, String) {
    // note: a formula is read with `event.holds(…)`, and a term with `event.exact(…)`
    let exact = event.exact(formula!(level + 1));
    (event.holds(&formula!(level > 0)), exact.to_string())
}
