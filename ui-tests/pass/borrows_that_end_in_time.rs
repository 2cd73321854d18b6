#![deny(warnings)]

use sbp_runtime::prelude::*;

struct Route {
    stops: Vec<i64>,
}

trait Item: Clone + Send + 'static {}

impl Item for u8 {}

scenario!(
    static level: Int;

    fn visit(goals: Vec<i64>, route: &'static Route, name: &'static str, item: impl Item) {
        let brief = std::rc::Rc::new(&goals);
        let first = goals.first().copied().unwrap_or(brief.len() as i64);
        for goal in goals.clone() {
            yield request(level == goal + first + goals.iter().sum::<i64>());
        }
        for stop in &route.stops {
            yield request(level == stop);
        }
        for letter in name.bytes() {
            yield request(level == letter);
        }
        let mut rest = goals;
        for goal in std::mem::take(&mut rest) {
            let stop = route.stops.first().unwrap();
            yield request(level == goal);
            yield request(level == stop);
        }
        drop(item);
    }
);

fn main() {
    static ROUTE: Route = Route { stops: Vec::new() };
    let _ = visit(Vec::new(), &ROUTE, "", 0);
}
