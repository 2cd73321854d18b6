//! What the `lru` crate's documentation promises. An event is a call, with what it has to give.

use sbp_runtime::prelude::*;

pub const CAPACITY: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
pub enum Call {
    Get,
    Peek,
    Pop,
    Push(u8),
}

scenario!(
    pub static call: Call;
    #[range(0..5)]
    pub static key: Int;
    /// The value that the key had.
    pub static found: Option<u8>;
    /// The key that had to make room.
    pub static evicted: Option<u8>;

    /// A client makes any call, with any key and value.
    fn client() {
        loop {
            yield request(matches!(call, Call::Push(_)))
                .request(call == Call::Get)
                .request(call == Call::Peek || call == Call::Pop);
        }
    }

    /// A key has the value that was last pushed, until it is popped or evicted.
    fn remember(own: u8) {
        let mut value: Option<u8> = None;
        loop {
            let event = yield must(implies(key == own, found == value))
                .wait_for(key == own && matches!(call, Call::Push(_) | Call::Pop))
                .wait_for(evicted == Some(own));
            value = match event.get(call) {
                Call::Push(new) if event.get(evicted) != Some(own) => Some(new),
                _ => None,
            };
        }
    }

    /// A new key in a full cache evicts the least recently used. `get` and `push` count as a use,
    /// and `peek` does not.
    fn evict_the_least_recently_used() {
        let mut oldest_first: Vec<u8> = Vec::new();
        loop {
            let victim = (oldest_first.len() == CAPACITY).then(|| oldest_first[0]);
            let adds_a_key = formula!(matches!(call, Call::Push(_)) && found == None);
            let event = yield must(if adds_a_key {
                evicted == victim
            } else {
                evicted == None
            })
            .wait_for(call != Call::Peek);
            let used = event.get(key) as u8;
            oldest_first.retain(|it| *it != used && Some(*it) != event.get(evicted));
            if let (Call::Push(_), _) | (Call::Get, Some(_)) = (event.get(call), event.get(found)) {
                oldest_first.push(used);
            }
        }
    }
);

pub fn model() -> Model {
    Model::new()
        .with(client())
        .with_all((0..5).map(remember))
        .with(evict_the_least_recently_used())
}
