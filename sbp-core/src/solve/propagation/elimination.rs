//! Fourier–Motzkin elimination, on demand.
//!
//! The columns take values in turn. When two rows leave one with none, their sum without that
//! column is a new row on earlier ones, and the turn goes back to the last of those. So only the
//! few rows that matter are made, of the very many that full elimination would make.

use smallvec::SmallVec;

use super::system::{Terms, merge, scaled};
use super::{End, GaveUp, Interval, Row, Store};
use crate::formula::{Number, Op};

/// The value to try for a cost that has no known lower bound.
static FAR_BELOW: Number = Number::integer(-1 << 40);

/// A column, with the rows that have no later column. Their terms are numbered by level.
struct Level {
    column: usize,
    range: Interval,
    rows: Vec<Row>,
}

impl Store<'_> {
    /// A value for each column that satisfies the open rows, with `cost` as low as can be.
    /// Nothing else may be open. A column of integers can come out with a fraction.
    pub fn eliminate(&mut self, cost: Option<usize>) -> Result<Option<Vec<Number>>, GaveUp> {
        let nearest = |range: &Interval| range.nearest(&Number::ZERO);
        let mut solution: Vec<Number> = self.bounds.iter().map(nearest).collect();
        let Some(mut levels) = self.levels(cost) else {
            return Ok(None);
        };
        let mut values: Vec<Number> = levels
            .iter()
            .map(|it| solution[it.column].clone())
            .collect();
        let (mut turn, mut is_least) = (0, true);
        while let Some(level) = levels.get(turn) {
            let (range, limiting) = level.allowed(&values);
            self.spend(2 + level.rows.iter().map(|row| row.terms.len()).sum::<usize>())?;
            if range.is_empty() {
                match insert(level.resolve(limiting), &mut levels) {
                    Some(earlier) if earlier < turn => turn = earlier,
                    _ => return Ok(None),
                }
                continue;
            }
            let target = match &range.lower {
                _ if Some(level.column) != cost => &values[turn],
                lower => {
                    is_least = lower.as_ref().is_some_and(|end| !end.open);
                    lower.as_ref().map_or(&FAR_BELOW, |end| &end.value)
                }
            };
            values[turn] = pick(&range, level.range.whole, target);
            turn += 1;
        }
        for (level, value) in levels.iter().zip(values) {
            solution[level.column] = value;
        }
        // Whether there is a least cost at all is for z3 to say.
        if is_least {
            Ok(Some(solution))
        } else {
            Err(GaveUp)
        }
    }

    /// The cost, then integers, then reals, which can make up for the rounding of those.
    fn levels(&mut self, cost: Option<usize>) -> Option<Vec<Level>> {
        let mut columns: SmallVec<[usize; 16]> = self.open_columns().collect();
        columns.retain(|column| Some(*column) != cost);
        columns.sort_by_key(|column| !self.bounds[*column].whole);
        let mut places: SmallVec<[Option<usize>; 16]> =
            smallvec::smallvec![None; self.bounds.len()];
        let level = |(place, column): (usize, usize)| {
            places[column] = Some(place);
            Level {
                column,
                range: self.bounds[column].clone(),
                rows: Vec::new(),
            }
        };
        let mut levels: Vec<Level> = cost
            .into_iter()
            .chain(columns)
            .enumerate()
            .map(level)
            .collect();
        let mut work = self.bounds.len();
        for row in self.open_rows() {
            let (mut terms, mut limit) = (Terms::with_capacity(row.terms.len()), row.limit.clone());
            for (column, coefficient) in &row.terms {
                match places[*column] {
                    Some(place) => terms.push((place, coefficient.clone())),
                    None => limit.add_product(
                        &coefficient.negated(),
                        self.bounds[*column]
                            .point()
                            .expect("a column with no level has one value"),
                    ),
                }
            }
            merge(&mut terms);
            work += row.terms.len();
            let holds = Number::ZERO < limit || (limit.is_zero() && !row.strict);
            if !(terms.is_empty() && holds) {
                insert(
                    Row {
                        terms,
                        limit,
                        ..*row
                    },
                    &mut levels,
                )?;
            }
        }
        self.work -= work as isize;
        Some(levels)
    }
}

/// Gives the row's level, or `None` if it leaves no solution. One with no terms must be false.
fn insert(row: Row, levels: &mut [Level]) -> Option<usize> {
    let (place, coefficient) = row.terms.last()?.clone();
    let level = &mut levels[place];
    if row.terms.len() > 1 {
        level.rows.push(row);
        return Some(place);
    }
    let (value, open) = (row.limit.over(&coefficient), row.strict);
    level
        .range
        .narrow(!coefficient.is_negative(), End { value, open });
    (!level.range.is_empty()).then_some(place)
}

fn pick(range: &Interval, whole: bool, target: &Number) -> Number {
    let value = range.nearest(target);
    if !whole || value.is_integer() {
        return value;
    }
    let below = value.floor();
    let above = below.plus(&Number::ONE);
    [below, above]
        .into_iter()
        .find(|it| range.contains(it))
        .unwrap_or(value)
}

impl Level {
    /// What the earlier levels' values leave, and the rows that set its lower and its upper end.
    fn allowed(&self, values: &[Number]) -> (Interval, [Option<&Row>; 2]) {
        let (mut range, mut limiting) = (self.range.clone(), [None; 2]);
        range.whole = false;
        for row in &self.rows {
            let ((_, own), earlier) = row
                .terms
                .split_last()
                .expect("a level's rows have its column");
            let mut used = Number::ZERO;
            for (place, coefficient) in earlier {
                used.add_product(coefficient, &values[*place]);
            }
            let (value, open) = (row.limit.minus(&used).over(own), row.strict);
            let upper = !own.is_negative();
            if range.narrow(upper, End { value, open }).is_some() {
                limiting[usize::from(upper)] = Some(row);
            }
        }
        (range, limiting)
    }

    /// The sum of a lower and an upper limit on this column in which it cancels out.
    fn resolve(&self, limiting: [Option<&Row>; 2]) -> Row {
        let mut rows = limiting.into_iter().flatten();
        let (Some(first), second) = (rows.next(), rows.next()) else {
            unreachable!("a level's own range is not empty");
        };
        let (longer, shorter) = match second {
            Some(second) if second.terms.len() > first.terms.len() => (second, Some(first)),
            _ => (first, second),
        };
        let mut sum = longer.clone();
        let (_, own) = sum.terms.pop().expect("a level's rows have its column");
        if let Some(other) = shorter {
            let (earlier, last) = other.terms.split_at(other.terms.len() - 1);
            let factor = own.over(&last[0].1).negated();
            sum.terms.extend(scaled(earlier, &factor));
            merge(&mut sum.terms);
            sum.limit.add_product(&other.limit, &factor);
            sum.strict |= other.strict;
        } else {
            let end = self
                .range
                .end(own.is_negative())
                .expect("the range set the other end");
            sum.limit.add_product(&own.negated(), &end.value);
            sum.strict |= end.open;
        }
        sum
    }
}

impl Store<'_> {
    /// Whether the open rows, on reals alone, have a solution in which `column` is not `value`.
    pub(super) fn can_differ(&mut self, column: usize, value: &Number) -> Result<bool, GaveUp> {
        for op in [Op::Lt, Op::Gt] {
            let mark = self.mark();
            let found = self.restrict(column, op, value.clone()) && self.eliminate(None)?.is_some();
            self.undo(mark);
            if found {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
