use sbp_runtime::prelude::*;

use super::declarations::{Command, Tap};

scenario!(
    static hot: Bool;
    static cold: Bool;
    static level: Int;
    static error: Real;
    static place: Int;
    static seat: Int;
    static cell: [Int; 9];
    static row: [u8; 3];
    static tap: Tap;
    static command: Option<Command>;

    fn operators(low: i64, high: i64, here: Var<Int>, there: Var<Int>) {
        // help: `Int` and `Real` mix as they are, and `if b { 1 } else { 0 }` counts a `Bool`
        // note: `if b { 1 } else { 0 }` makes a number of a `Bool`
        // note: `!` negates a constraint, and `if b { 1 } else { 0 }` makes a number of one
        // help: write `!`
        yield request(!cold && level + error > if hot { 1 } else { 0 });
        // help: write `&&`
        // help: write `||`
        // help: write `hot && level == 3`
        // help: write `level == 3`
        // help: join the constraints with `&&` or `||`, or repeat the label
        yield request(hot && level == 3).request(hot || cold);
        // help: write `!=` for exclusive or, and `x * x` for a power
        // help: multiply or divide by a power of two
        yield request(hot != cold && level * 4 > level / 2);
        // help: it has `abs(…)`, `min(…)` and `max(…)`, and a power is written as `x * x`
        // help: write `abs(error)`
        // help: write `abs(here - there)`
        yield request(min(abs(error), level * level) < max(abs(here - there), 1));
        // help: write `0 <= level && level <= 10`
        yield request(0 <= level && level <= 10);
        // help: write `1 <= level && level < 5`
        yield request(1 <= level && level < 5);
        // help: write `low < level && level < high`
        yield request(low < level && level < high);
        // help: write `implies(a, b)`
        // help: to constrain one case only, write `implies(condition, constraint)`
        // note: a comparison makes a constraint of it, as in `x > 0` or `tap == Tap::Hot`
        // note: numbers compare with numbers, and any other sort with itself
        yield request(implies(level > 0, tap == Tap::Hot));
        // help: no values make it true; if that is meant, write `may(false)`
        // help: no values make it true; if that is meant, write `must(false)`
        // help: no values make it true; if that is meant, write `request(false)`
        // help: no values make it false; if that is meant, write `block(true)`
        yield may(false).must(false).request(false).block(true);
    }

    fn collections(taken: Vec<i64>, n: usize, taps: [Var<Tap>; 2], others: [Var<Tap>; 2]) {
        // help: it takes anything iterable, as in `any([a, b, c])`
        // help: it takes a count and anything iterable, as in `at_most(1, [a, b])`
        yield request(any([hot, cold, level > 0]) && at_most(1, [hot, cold]));
        // help: it has 9 elements, and the first is `cell[0]`
        // help: pick one, as in `cell[0]`, or speak of each, as in `all(cell.iter().map(|it| …))`
        yield request(cell[0] == 1 && all(cell.iter().map(|it| it > 0)));
        // help: say it for each case: `all((0..n).map(|i| formula!(implies(place == i, …))))`
        yield request(all(
            (0..n).map(|i| formula!(implies(place == i, cell[i] == 1)))
        ));
        // help: write `all(taken.iter().map(|t| seat != *t))`
        // note: in a formula, write `all(items.iter().map(|it| …))` or `any(items.iter().map(|it| …))`
        yield request(all(taken.iter().map(|t| seat != *t)));
        // help: in a formula, write `any(taken.iter().map(|t| seat > *t))`
        let event = yield request(any(taken.iter().map(|t| seat > *t)));
        // help: or read its value from an event: `let event = yield …;` and then `event.get(seat)`
        assert!(taken.iter().any(|t| event.get(seat) > *t));
        // help: name some parts with `let`, or use `all(…)`, `any(…)` or `sum(…)` for a long chain
        let total = formula!(sum(cell));
        yield request(total > 3);
        // help: to compare their values, put one side in `formula!(…)`
        yield request(formula!(taps) == others);
        // note: in a formula, write `x != None` or `x == None`
        yield request(command != None).wait_for(command == None);
        // help: write `matches!(command, Some(Command::Dim(it)) if it == level)`
        yield request(matches!(command, Some(Command::Dim(it)) if it == level));
        // help: use variants, structs, arrays, literals, ranges, `|`, `_`, `..` and names for single parts
        yield request(matches!(row, [0 | 2..=4, .., last] if last > 0));
    }

    fn values(goal: i64) {
        // help: ask for an event with that value: `yield request(level == 3)`
        // help: ask for an event with that value: `yield request(level == …)`
        // help: say what to do with it, as in `request(level == 3)` or `must(level == 3)`
        yield request(level == 3).must(level == 3);
        // help: or wait until a constraint holds, with `yield wait_for(…)`
        // note: or wait until it holds, with `yield wait_for(…)`
        let event = yield wait_for(hot);
        // help: read its value from an event: `let event = yield …;` and then `event.get(hot)`
        // help: read its value from an event: `let event = yield …;` and then `event.get(tap)`
        // help: read its value from an event: `let event = yield …;` and then `event.get(level)`
        // help: or read its value from an event: `let event = yield …;` and then `event.get(level)`
        // note: read it from an event, as in `let event = yield …;` and then `event.get(x)`
        // note: or read the value from an event, as in `let event = yield …;` and then `event.get(x)`
        if event.get(hot) && event.get(tap) == Tap::Hot && event.get(level) == goal {
            // help: read the value from an event: `let event = yield …;` and then `event.get(level)`
            println!("{}", event.get(level));
        }
        // help: to build a formula, write `formula!(level >= 10)`
        // note: to build a formula, put this comparison in `formula!(…)`
        let (high, there) = (formula!(level >= 10), formula!(level == goal));
        // note: to prefer that a constraint holds, write `soft(constraint)`
        yield request(high).soft(there).soft(is_low());
    }
);

// help: move it out of `scenario!`, and build its value with `formula!(…)`
// help: state a constraint with `yield`, or move an ordinary function out of `scenario!`
fn is_low() -> Formula {
    formula!(level < 3)
}
