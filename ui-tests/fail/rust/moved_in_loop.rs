use sbp_runtime::prelude::*;

#[derive(Clone)]
struct Ticket;

scenario!(
    fn spend(ticket: Ticket) {
        loop {
            yield wait_for(true);
            drop(ticket);
        }
    }
);

fn main() {}
