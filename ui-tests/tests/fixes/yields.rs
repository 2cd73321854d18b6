use std::num::ParseIntError;
use std::sync::Arc;
use std::time::Duration;

use sbp_runtime::prelude::*;

use super::declarations::{cold, hot, level};

scenario!(
    // help: remove `async`: a scenario waits with `yield wait_for(…)`
    // help: remove `const`
    // help: remove it
    // help: move the function out, to be a scenario, and run it with `yield from(…)`
    fn pause() {
        // help: a scenario waits with `yield wait_for(…)`
        // help: say what it waits for: `yield wait_for(true)` waits for any event
        // help: did you mean `wait_for`?
        // help: write `wait_for(constraint)`
        yield wait_for(true);
    }

    fn labels() {
        // help: did you mean `request`?
        // help: write `must_finish()`
        // help: write `yield request(hot).must_finish()`
        yield request(hot).must_finish();
        // help: write `yield wait_for(level > 3)`
        yield wait_for(level > 3);
        // help: write `.wait_for(…)`
        // help: `may` does not wake a scenario: add `.wait_for(…)`, or write `request(…)`
        yield may(hot).wait_for(hot);
        // help: add `.may(…)` or `.request(…)`, or remove the label
        yield request(hot).fair();
        // help: the labels are `may`, `must`, `wait_for`, `request`, `block`, `soft`, `maximize`, `minimize`, `priority`, `interrupt`, `must_finish`, `label`, `may_each`, `request_each`, `weight`, `timeout`, `fair`, `strongly_fair`
        yield request(hot).block(cold).maximize(level).priority(1);
        yield may_each([hot]).request_each([cold]).minimize(level);
        yield request(hot).weight(2).strongly_fair().label("hot", hot);
        // help: write `yield may(hot).must(!cold)`
        // help: add `.wait_for(…)`, or let it stand last, outside any loop
        yield may(hot).must(!cold);
    }

    fn allow() {
        // help: write `yield may(hot)`
        yield may(hot);
    }

    // note: end it with an expression of this type, with no `;` after it, or remove the return type
    fn level_now() -> i64 {
        // help: put the yield in parentheses: `(yield …).get(…)`
        (yield wait_for(true)).get(level)
    }

    // help: give it such a return type, or fail the run with `expect(…)`
    fn read() -> Result<i64, ParseIntError> {
        let text = (yield from(level_now())).to_string();
        Ok(text.parse::<i64>()? + text.parse::<i64>().expect("a number"))
    }

    fn twice() -> Result<i64, ParseIntError> {
        // help: write `(yield from(read()))?`
        Ok((yield from(read()))? * 2)
    }

    // help: name the type, or give an `Arc<dyn …>`
    fn function() -> Arc<dyn Fn() -> i64 + Send + Sync> {
        let value = yield from(level_now());
        Arc::new(move || value)
    }

    fn calls() {
        // help: write `yield from(pause())`
        // help: to run another scenario, write `yield from(pause(…))`
        // help: give each `from` a yield of its own; `spawn` runs a scenario beside this one
        yield from(pause());
        // help: `spawn(…);` is a statement of its own, with no `yield`
        spawn(allow());
        // help: `from` takes `interrupt`, `must`, `block`, `soft` and `timeout`; state the rest in the other scenario, or `spawn` one beside this
        yield from(pause())
            .interrupt(cold)
            .must(hot)
            .block(level > 3)
            .soft(hot)
            .timeout(Duration::from_secs(1));
        // help: put it on the call, as in `yield from(…).interrupt(…)`, which gives an `Option`
        let found: Option<i64> = yield from(level_now()).interrupt(cold);
        yield request(level == found.unwrap_or(0));
    }

    fn places(limit: Option<i64>) {
        // help: yield first, as in `let event = yield …;`, and use `event` here
        let event = yield wait_for(true);
        yield request(level == event.get(level));
        // help: use a `for` loop, or make the closure a scenario and run it with `yield from(…)`
        for goal in 0..3 {
            yield request(level == goal);
        }
        // help: put it on a block around the `let` and the uses of its local
        #[cfg(debug_assertions)]
        {
            let event = yield wait_for(true);
            assert!(event.get(hot));
        }
        // help: move the test into the arm, as an `if`
        match limit {
            Some(limit) => {
                if (yield from(level_now())) > limit {
                    // help: `return` ends the scenario
                    return;
                }
            }
            None => spawn(pause()),
        }
        // help: nest one `if` in another
        if let Some(limit) = limit {
            if (yield from(level_now())) > limit {
                return;
            }
        }
        // help: the nearest label is `'outer`
        // help: name a loop around it, as in `'outer: loop { … }`
        // help: add a `yield` or a `break`
        'outer: loop {
            for _ in 0..2 {
                if (yield wait_for(true)).get(hot) {
                    break 'outer;
                }
            }
        }
    }

    fn blocks() {
        // help: end the block before the yield, and start another after it
        // help: remove `unsafe`, and use an `unsafe` block in the body
        // SAFETY: the bytes are ASCII.
        let before = unsafe { std::str::from_utf8_unchecked(b"a") };
        yield wait_for(true);
        // SAFETY: as above.
        let after = unsafe { std::str::from_utf8_unchecked(b"b") };
        // help: only the scenario's own body can yield: move it out of the block
        let event = yield request(level == before.len() + after.len());
        drop(async move { event.get(level) });
    }
);
