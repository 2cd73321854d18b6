use sbp_runtime::prelude::*;

#[derive(Clone)]
struct Route {
    stops: Vec<i64>,
}

scenario!(
    static level: Int;

    fn visit(route: Route) {
        for stop in &route.stops {
            yield request(level == stop);
        }
    }
);

fn main() {}
