//! A tank is filled with doses of hot and cold water. Then the requirements change: one scenario
//! goes, new ones come with a variable of their own, and the others stay as they are.

use sbp_runtime::Error;
use sbp_runtime::prelude::*;

scenario!(
    static hot: Bool;
    static cold: Bool;

    /// Hot and cold water are never added at once.
    fn one_tap_at_a_time() {
        yield must(!(hot && cold));
    }

    /// A tap adds three doses.
    fn three_doses(tap: Var<Bool>) {
        for _ in 0..3 {
            yield may(tap).wait_for(tap);
        }
    }

    /// No tap adds two doses in a row.
    fn alternate() {
        let mut last = yield wait_for(hot || cold);
        loop {
            let used = if last.get(hot) { hot } else { cold };
            last = yield must(!used).wait_for(true);
        }
    }
);

scenario!(
    static temp: Real;

    /// A hot dose is above 50 degrees.
    fn hot_is_above_50() {
        yield must(implies(hot, temp > 50));
    }

    /// A cold dose is below 50 degrees.
    fn cold_is_below_50() {
        yield must(implies(cold, temp < 50));
    }

    /// The dose after a hot one is above 20 degrees.
    fn no_chill_after_hot() {
        loop {
            yield wait_for(hot);
            yield must(temp > 20).wait_for(!hot);
        }
    }

    /// The dose after a cold one is below 80 degrees.
    fn no_scald_after_cold() {
        loop {
            yield wait_for(cold);
            yield must(temp < 80).wait_for(!cold);
        }
    }
);

fn taps() -> Model {
    Model::new()
        .with(one_tap_at_a_time())
        .with(three_doses(hot))
        .with(three_doses(cold))
}

fn alternating() -> Model {
    taps().with(alternate())
}

fn tempered() -> Model {
    taps()
        .with(hot_is_above_50())
        .with(cold_is_below_50())
        .with(no_chill_after_hot())
        .with(no_scald_after_cold())
}

fn main() -> Result<(), Error> {
    println!("Alternating doses:\n{}\n", alternating().run(100)?);
    println!(
        "Temperature rules in place of the alternation:\n{}",
        tempered().run(100)?
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// The doses of a finished run, such as `HCHCHC`.
    fn doses(trace: &Trace) -> String {
        assert_eq!(trace.end(), &End::Idle);
        let letter = |event: &Event| match (event.get(hot), event.get(cold)) {
            (true, false) => 'H',
            (false, true) => 'C',
            _ => panic!("not exactly one tap: {event}"),
        };
        trace.events().iter().map(letter).collect()
    }

    #[test]
    fn doses_alternate_from_either_tap() {
        let orders: BTreeSet<String> = (0..20)
            .map(|seed| doses(&alternating().seed(seed).run(100).unwrap()))
            .collect();
        assert_eq!(Vec::from_iter(orders), ["CHCHCH", "HCHCHC"]);
    }

    #[test]
    fn temperatures_obey_all_four_rules_and_doses_need_not_alternate() {
        let mut repeated = false;
        for seed in 0..20 {
            let trace = tempered().seed(seed).run(100).unwrap();
            let order = doses(&trace);
            assert_eq!(
                (order.matches('H').count(), order.matches('C').count()),
                (3, 3)
            );
            repeated |= order.contains("HH");
            for dose in trace.events() {
                assert!(!dose.get(hot) || dose.get(temp) > 50.0, "{trace}");
                assert!(!dose.get(cold) || dose.get(temp) < 50.0, "{trace}");
            }
            for pair in trace.events().windows(2) {
                assert!(!pair[0].get(hot) || pair[1].get(temp) > 20.0, "{trace}");
                assert!(!pair[0].get(cold) || pair[1].get(temp) < 80.0, "{trace}");
            }
        }
        assert!(repeated);
    }

    #[test]
    fn neither_version_can_deadlock() {
        assert_eq!(alternating().verify().unwrap(), Verdict::Holds);
        assert_eq!(tempered().verify().unwrap(), Verdict::Holds);
    }
}
