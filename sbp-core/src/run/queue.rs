//! Posted events that wait their turn. One that the `must`s refuse is not tried again until
//! something that bears on it changes.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use crate::formula::Expr;
use crate::solve::Cause;

#[derive(Default)]
pub(super) struct Queue {
    /// By their numbers, which count up.
    posts: BTreeMap<u64, Post>,
    unblocked: BTreeSet<u64>,
    by_cause: HashMap<Cause, BTreeSet<u64>>,
    count: u64,
}

#[derive(Clone)]
pub(crate) struct Post {
    pub formula: Expr,
    /// It stays refused until one of these goes or changes.
    pub blocked_by: Option<Vec<Cause>>,
}

impl Queue {
    #[inline]
    pub fn len(&self) -> usize {
        self.posts.len()
    }

    /// Oldest first, with their numbers.
    pub fn iter(&self) -> impl Iterator<Item = (u64, &Post)> {
        self.posts.iter().map(|(number, post)| (*number, post))
    }

    pub fn push(&mut self, formula: Expr, blocked_by: Option<Vec<Cause>>) {
        self.count += 1;
        let post = Post {
            formula,
            blocked_by: None,
        };
        self.posts.insert(self.count, post);
        self.unblocked.insert(self.count);
        if let Some(causes) = blocked_by {
            self.block(self.count, causes);
        }
    }

    /// The oldest that is not blocked, among those after the one with this number.
    pub fn next_after(&self, number: u64) -> Option<(u64, Expr)> {
        let next = *self.unblocked.range(number + 1..).next()?;
        Some((next, self.posts[&next].formula.clone()))
    }

    pub fn remove(&mut self, number: u64) {
        self.unblock(number);
        self.unblocked.remove(&number);
        self.posts.remove(&number);
    }

    pub fn block(&mut self, number: u64, causes: Vec<Cause>) {
        if let Some(post) = self.posts.get_mut(&number) {
            self.unblocked.remove(&number);
            for cause in post.blocked_by.insert(causes) {
                self.by_cause.entry(*cause).or_default().insert(number);
            }
        }
    }

    /// To be told of each `must` that goes, and each input that changes.
    #[inline]
    pub fn release(&mut self, cause: Cause) {
        if !self.by_cause.is_empty() {
            for cause in [cause, Cause::Anything] {
                let posts = self.by_cause.remove(&cause).into_iter().flatten();
                posts.for_each(|number| self.unblock(number));
            }
        }
    }

    fn unblock(&mut self, number: u64) {
        let post = self.posts.get_mut(&number);
        let Some(causes) = post.and_then(|post| post.blocked_by.take()) else {
            return;
        };
        self.unblocked.insert(number);
        for cause in causes {
            if let Some(posts) = self.by_cause.get_mut(&cause)
                && posts.remove(&number)
                && posts.is_empty()
            {
                self.by_cause.remove(&cause);
            }
        }
    }
}
