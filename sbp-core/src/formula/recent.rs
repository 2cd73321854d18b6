//! A cache, for each thread, of comparisons between a variable and a value of up to four leaves.
//!
//! Such a comparison allocates a node for each leaf, and scenarios state the same few again and
//! again. A cached formula equals one built anew, so nothing can tell the two apart.

use std::cell::RefCell;
use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use super::{Encoding, Expr, Op, Variable};

const SLOTS: usize = 2048;

/// A variable, `==` or `!=`, and the leaves of the value. The tags among the leaves settle how many
/// there are, so the unused words can be zero.
type Pinning = (Variable, Op, [i64; 4]);

thread_local! {
    static RECENT: RefCell<Vec<Option<(Pinning, Expr)>>> = const { RefCell::new(Vec::new()) };
}

#[inline]
pub(super) fn comparison(
    op: Op,
    variable: Variable,
    value: Encoding,
    build: impl FnOnce(Op, Variable, Encoding) -> Expr,
) -> Expr {
    let Some(key) = as_words(&value).map(|words| (variable, op, words)) else {
        return build(op, variable, value);
    };
    // Values that count up get neighbouring slots, and so do not evict one another.
    let start = FixedState::default().hash_one((variable, op));
    let offset = (key.2.iter()).fold(0, |sum: i64, word| sum.wrapping_mul(67).wrapping_add(*word));
    let slot = start.wrapping_add(offset as u64) as usize % SLOTS;
    let found = RECENT.try_with(|recent| match recent.borrow().get(slot) {
        Some(Some((known, formula))) if *known == key => Some(formula.clone()),
        _ => None,
    });
    if let Ok(Some(formula)) = found {
        return formula;
    }
    let formula = build(op, variable, value);
    // A thread that is ending has no table left.
    let _ = RECENT.try_with(|recent| {
        let mut recent = recent.borrow_mut();
        recent.resize(SLOTS, None);
        recent[slot] = Some((key, formula.clone()));
    });
    formula
}

#[inline]
fn as_words(Encoding(leaves): &Encoding) -> Option<[i64; 4]> {
    let mut words = [0; 4];
    for (at, leaf) in leaves.iter().enumerate() {
        *words.get_mut(at)? = leaf.constant()?.to_i64()?;
    }
    Some(words)
}
