use sbp_runtime::prelude::*;

#[derive(Clone)]
struct Ticket;

scenario!(
    fn spend() {
        let ticket = Ticket;
        drop(ticket);
        yield wait_for(true);
        drop(ticket);
    }
);

fn main() {}
