use sbp_runtime::prelude::*;

#[derive(Clone)]
struct Car {
    queue: Vec<i64>,
}

impl Car {
    fn top(&self) -> Option<&i64> {
        self.queue.first()
    }
}

scenario!(
    static floor: Int;

    fn serve(car: Car) {
        loop {
            if let Some(call) = car.top() {
                yield wait_for(true);
                yield request(floor == *call);
            }
        }
    }
);

fn main() {}
