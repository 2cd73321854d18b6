//! Many scenarios, two awake at a step. The check is the sum of the token's values.

use std::time::Duration;

use sbp_runtime::prelude::*;

use super::Workload;

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
enum Message {
    Nothing,
    Token(usize),
}

scenario!(
    static token: Int;
    static message: Message;

    fn node(at: usize, size: usize) {
        if at == 0 {
            yield request(token == 0);
            yield request(token == 1);
        }
        loop {
            yield wait_for(token == at);
            yield request(token == (at + 1) % size);
        }
    }

    fn node_with_data(at: usize, size: usize) {
        if at == 0 {
            yield request(message == Message::Token(1));
        }
        loop {
            yield wait_for(message == Message::Token(at));
            yield request(message == Message::Token((at + 1) % size));
        }
    }

    fn sleeper(seconds: u64) {
        yield timeout(Duration::from_secs(seconds));
    }
);

pub fn workload(size: usize) -> Workload {
    Workload {
        model: Model::new().with_all((0..size).map(|at| node(at, size))),
        observe: |event| event.get(token) as f64,
    }
}

pub fn beside_sleepers(size: usize, sleepers: u64) -> Workload {
    let mut ring = workload(size);
    ring.model = ring.model.with_all((1..=sleepers).map(sleeper));
    ring
}

/// It reads a variable of each event as the plain ring does, so that only the steps differ.
pub fn with_data(size: usize) -> Workload {
    Workload {
        model: Model::new().with_all((0..size).map(|at| node_with_data(at, size))),
        observe: |event| event.get(token) as f64,
    }
}
