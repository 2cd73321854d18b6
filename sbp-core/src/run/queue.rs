//! Posted events that wait their turn.
//!
//! Posts that were refused for the same reasons form a group, which is not tried again until
//! something that bears on it changes. Then only its oldest post is tried, and if that is refused
//! for one of the group's reasons, so are all the others. A backlog behind a `must` that comes and
//! goes therefore drains in linear time.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::formula::Expr;
use crate::solve::{Cause, Refusal};

/// A post that is refused for more reasons than this forgets the earlier ones.
const MAX_REASONS: usize = 8;

/// Formulas of which each rules a post out, as [`Refusal::reason`] describes.
type Reasons = Arc<[Expr]>;

#[derive(Default)]
pub(super) struct Queue {
    /// By their numbers, which count up. A post that was never refused has no reasons.
    posts: BTreeMap<u64, (Expr, Option<Reasons>)>,
    /// The posts that were never refused, and the oldest of each group that is not blocked.
    to_try: BTreeSet<u64>,
    groups: HashMap<Reasons, Group>,
    by_cause: HashMap<Cause, HashSet<Reasons>>,
    count: u64,
}

#[derive(Default)]
struct Group {
    posts: BTreeSet<u64>,
    /// The posts stay refused until one of these goes or changes.
    blocked_by: Option<Vec<Cause>>,
}

/// A post as plain data, with the reasons and the causes of its group.
#[derive(Clone)]
pub(crate) struct Post {
    pub formula: Expr,
    pub reasons: Vec<Expr>,
    pub blocked_by: Option<Vec<Cause>>,
}

impl Queue {
    pub fn len(&self) -> usize {
        self.posts.len()
    }

    /// The formulas, oldest first, with their numbers.
    pub fn iter(&self) -> impl Iterator<Item = (u64, &Expr)> {
        self.posts.iter().map(|(number, post)| (*number, &post.0))
    }

    /// Oldest first.
    pub fn to_data(&self) -> impl Iterator<Item = Post> {
        self.posts.values().map(|(formula, reasons)| Post {
            formula: formula.clone(),
            reasons: reasons.as_deref().unwrap_or_default().to_vec(),
            blocked_by: (reasons.as_ref()).and_then(|it| self.groups[it].blocked_by.clone()),
        })
    }

    pub fn push(&mut self, formula: Expr) {
        self.count += 1;
        self.posts.insert(self.count, (formula, None));
        self.to_try.insert(self.count);
    }

    pub fn restore(&mut self, post: Post) {
        self.push(post.formula);
        if !post.reasons.is_empty() {
            self.to_try.remove(&self.count);
            self.join(self.count, post.reasons.into(), post.blocked_by);
        }
    }

    /// The oldest post that is worth trying, among those after the one with this number.
    pub fn next_after(&self, number: u64) -> Option<(u64, Expr)> {
        let next = *self.to_try.range(number + 1..).next()?;
        Some((next, self.posts[&next].0.clone()))
    }

    pub fn remove(&mut self, number: u64) {
        self.leave(number);
        self.posts.remove(&number);
    }

    /// Sets aside a post, and all the others that are known to be refused with it.
    pub fn block(&mut self, number: u64, Refusal { reason, causes }: Refusal) {
        let reasons = match self.leave(number) {
            Some(known) if known.contains(&reason) => known,
            Some(known) if known.len() < MAX_REASONS => [&known[..], &[reason]].concat().into(),
            _ => [reason].into(),
        };
        self.join(number, reasons, Some(causes));
    }

    /// To be told of each `must` that goes, and each input that changes.
    pub fn release(&mut self, cause: Cause) {
        if !self.by_cause.is_empty() {
            for cause in [cause, Cause::Anything] {
                let groups = self.by_cause.remove(&cause).into_iter().flatten();
                groups.for_each(|reasons| self.unblock(&reasons));
            }
        }
    }

    /// Puts a post that is in no group into one, which `causes` block unless it is blocked already.
    fn join(&mut self, number: u64, reasons: Reasons, causes: Option<Vec<Cause>>) {
        let group = self.groups.entry(reasons.clone()).or_default();
        if let Some(oldest) = group.posts.first() {
            self.to_try.remove(oldest);
        }
        group.posts.insert(number);
        match (&group.blocked_by, causes) {
            (Some(_), _) => {}
            (None, None) => self.to_try.extend(group.posts.first()),
            (None, Some(causes)) => {
                for cause in group.blocked_by.insert(causes) {
                    let groups = self.by_cause.entry(*cause).or_default();
                    groups.insert(reasons.clone());
                }
            }
        }
        if let Some(post) = self.posts.get_mut(&number) {
            post.1 = Some(reasons);
        }
    }

    /// Takes a post out of its group, and gives that group's reasons.
    fn leave(&mut self, number: u64) -> Option<Reasons> {
        self.to_try.remove(&number);
        let reasons = self.posts.get_mut(&number)?.1.take()?;
        let group = self.groups.get_mut(&reasons)?;
        group.posts.remove(&number);
        if group.posts.is_empty() {
            self.unblock(&reasons);
            self.groups.remove(&reasons);
        } else if group.blocked_by.is_none() {
            self.to_try.extend(group.posts.first());
        }
        Some(reasons)
    }

    fn unblock(&mut self, reasons: &Reasons) {
        let Some(group) = self.groups.get_mut(reasons) else {
            return;
        };
        self.to_try.extend(group.posts.first());
        for cause in group.blocked_by.take().into_iter().flatten() {
            if let Some(groups) = self.by_cause.get_mut(&cause)
                && groups.remove(reasons)
                && groups.is_empty()
            {
                self.by_cause.remove(&cause);
            }
        }
    }
}
