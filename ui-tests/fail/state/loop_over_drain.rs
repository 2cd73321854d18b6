use sbp_runtime::prelude::*;

#[derive(Clone)]
struct Car {
    queue: Vec<i64>,
}

scenario!(
    static floor: Int;

    fn serve(mut car: Car) {
        for call in car.queue.drain(..) {
            yield request(floor == call.abs());
        }
    }
);

fn main() {}
