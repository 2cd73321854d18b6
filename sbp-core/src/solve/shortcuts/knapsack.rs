//! A lower bound on a cost from one row and the columns' bounds, as in the fractional knapsack
//! problem: take the best of every column, then give back the least valuable until the row fits.

use crate::formula::Number;
use crate::solve::propagation::{Interval, Row};

struct Item {
    column: usize,
    cost: Number,
    weight: Number,
}

pub(super) struct Knapsack {
    /// Those that the cost and the row pull in opposite ways, the least cost for its weight first.
    contested: Vec<Item>,
    others: Vec<Item>,
    limit: Number,
}

impl Knapsack {
    /// `None` unless the row makes columns of the cost compete.
    pub fn new(cost: &[(usize, Number)], row: &Row) -> Option<Self> {
        let find = |terms: &[(usize, Number)], column: usize| {
            let place = terms.binary_search_by_key(&column, |term| term.0);
            place.map_or(Number::ZERO, |place| terms[place].1.clone())
        };
        let item = |column: usize| Item {
            column,
            cost: find(cost, column),
            weight: find(&row.terms, column),
        };
        let is_contested = |item: &Item| item.cost.times(&item.weight).is_negative();
        let in_row = || row.terms.iter().map(|term| item(term.0));
        in_row().filter(is_contested).nth(1)?;
        let not_in_row = cost
            .iter()
            .map(|it| item(it.0))
            .filter(|it| it.weight.is_zero());
        let (mut contested, others): (Vec<_>, _) =
            in_row().chain(not_in_row).partition(is_contested);
        contested.sort_by(|a, b| {
            a.cost
                .times(&b.weight)
                .abs()
                .cmp(&b.cost.times(&a.weight).abs())
        });
        Some(Self {
            contested,
            others,
            limit: row.limit.clone(),
        })
    }

    pub fn len(&self) -> usize {
        self.contested.len() + self.others.len()
    }

    /// The contested columns, from the most valuable.
    pub fn by_value(&self) -> impl Iterator<Item = usize> {
        self.contested.iter().rev().map(|item| item.column)
    }

    pub fn least(&self, bounds: &[Interval]) -> Option<Number> {
        let (mut cost, mut excess) = (Number::ZERO, self.limit.negated());
        for item in self.contested.iter().chain(&self.others) {
            let pull = if item.cost.is_zero() {
                &item.weight
            } else {
                &item.cost
            };
            let best = &bounds[item.column].end(pull.is_negative())?.value;
            cost.add_product(&item.cost, best);
            excess.add_product(&item.weight, best);
        }
        for item in &self.contested {
            if excess <= Number::ZERO {
                break;
            }
            let width = bounds[item.column].width();
            if width.as_ref().is_some_and(Number::is_zero) {
                continue;
            }
            let (price, weight) = (item.cost.abs(), item.weight.abs());
            match width.filter(|width| width.times(&weight) <= excess) {
                Some(width) => {
                    cost.add_product(&price, &width);
                    excess.add_product(&weight.negated(), &width);
                }
                None => return Some(cost.plus(&price.times(&excess).over(&weight))),
            }
        }
        Some(cost)
    }
}
