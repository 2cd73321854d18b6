#![deny(warnings)]

use sbp_runtime::prelude::*;

fn request(tap: Var<Bool>) {
    println!("{tap}");
}

scenario!(
    static hot: Bool;
    static cold: Bool;
    static level: Int;

    fn react(mut tap: Var<Bool>, taps: Vec<Var<Bool>>) {
        let event = yield wait_for(0 <= level && level <= 10);
        if event.get(hot) && event.get(level) < 3 && tap == hot {
            tap = cold;
        }
        while taps.contains(&tap) && taps.len() > event.get(level).max(0) as usize {
            tap = hot;
            yield request(tap);
        }
        request(tap);
        let full = formula!(level >= 10);
        assert!(event.holds(&full) || tap != cold);
        yield must(level == if hot { 1 } else { 2 }).wait_for(true);
        let picked = taps.first().copied().unwrap_or(cold);
        let is_hot = |other| hot == other;
        if is_hot(picked) || cold != Some(picked).into_iter().next().unwrap() {
            yield request(any(taps.iter().map(|_| formula!(hot == picked))));
        }
        yield request(sum(vec![picked == hot, cold != picked]) <= level);
        yield request(matches!(taps.len(), 0 | 2..) || hot);
        yield request(match (taps.len(), hot) {
            (0, only) => formula!(only),
            _ => formula!(cold),
        });
    }
);

fn main() {
    let _ = react(hot, Vec::new());
}
