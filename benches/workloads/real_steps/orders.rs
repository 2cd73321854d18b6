//! A service with one live scenario for each order.

use sbp_runtime::prelude::*;

use super::{Problem, noise};

#[derive(Clone, Debug, PartialEq, Sort)]
enum Order {
    Paid { id: u32 },
    Shipped { id: u32 },
    Refunded { id: u32, cents: u32 },
}

scenario!(
    static news: Option<Order>;

    /// A payment is followed by a refund of at most the price. Its amount is left open.
    fn order(mine: u32) {
        loop {
            yield wait_for(matches!(news, Some(Order::Paid { id }) if id == mine))
                .block(matches!(news, Some(Order::Refunded { id, .. }) if id == mine));
            yield request(
                matches!(news, Some(Order::Refunded { id, cents }) if id == mine && cents > 0),
            )
            .block(
                matches!(news, Some(Order::Refunded { id, cents }) if id == mine && cents > 500),
            );
        }
    }
);

/// At every other step the host posts a payment, and the step after it refunds that order. The
/// check counts the refunds that are of the order just paid.
pub fn with_open_amounts(orders: usize) -> Problem {
    let paid_at = move |step: usize| noise(0, step - step % 2, orders as u64) as u32;
    let feed = move |run: &mut Run, step: usize| {
        if step.is_multiple_of(2) {
            run.post(formula!(news == Some(Order::Paid { id: paid_at(step) })));
        }
        Ok(())
    };
    let model = Model::new().with_all((0..orders as u32).map(order));
    Problem::new(model, feed, move |event, step| {
        let news_of_step = event.get(news);
        f64::from(
            matches!(news_of_step, Some(Order::Refunded { id, cents: 1..=500 }) if id == paid_at(step)),
        )
    })
}
