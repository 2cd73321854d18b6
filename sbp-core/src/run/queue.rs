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

/// The reasons of a group: formulas of which each rules a post out, as [`Refusal::reason`]
/// describes.
type Reasons = Arc<[Expr]>;

/// Names a post while it is queued. The numbers count up, and no post has the default.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PostNumber(u64);

#[derive(Default)]
pub(super) struct Queue {
    /// Each post's formula, and the reasons of its group. A post that was never refused has no
    /// reasons.
    posts: BTreeMap<PostNumber, (Expr, Option<Reasons>)>,
    /// The posts that were never refused, and the oldest of each group that is not blocked.
    to_try: BTreeSet<PostNumber>,
    groups: HashMap<Reasons, Group>,
    /// For each cause, the groups that it blocks.
    by_cause: HashMap<Cause, HashSet<Reasons>>,
    latest: PostNumber,
}

#[derive(Default)]
struct Group {
    posts: BTreeSet<PostNumber>,
    /// The group's posts stay refused until one of these causes goes or changes.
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
    #[inline]
    pub fn len(&self) -> usize {
        self.posts.len()
    }

    /// The posts' numbers and formulas, oldest first.
    pub fn iter(&self) -> impl Iterator<Item = (PostNumber, &Expr)> {
        self.posts.iter().map(|(number, post)| (*number, &post.0))
    }

    /// The posts as plain data, oldest first.
    pub fn to_data(&self) -> impl Iterator<Item = Post> {
        self.posts.values().map(|(formula, reasons)| Post {
            formula: formula.clone(),
            reasons: reasons.as_deref().unwrap_or_default().to_vec(),
            blocked_by: (reasons.as_ref()).and_then(|it| self.groups[it].blocked_by.clone()),
        })
    }

    pub fn push(&mut self, formula: Expr) {
        self.latest.0 += 1;
        self.posts.insert(self.latest, (formula, None));
        self.to_try.insert(self.latest);
    }

    pub fn restore(&mut self, post: Post) {
        self.push(post.formula);
        if !post.reasons.is_empty() {
            self.to_try.remove(&self.latest);
            self.join(self.latest, post.reasons.into(), post.blocked_by);
        }
    }

    /// The oldest post that is worth trying, among those after the one with this number.
    pub fn next_after(&self, number: PostNumber) -> Option<(PostNumber, Expr)> {
        let next = *self.to_try.range(PostNumber(number.0 + 1)..).next()?;
        Some((next, self.posts[&next].0.clone()))
    }

    pub fn remove(&mut self, number: PostNumber) {
        self.leave(number);
        self.posts.remove(&number);
    }

    /// Sets aside a post, and all the others that are known to be refused with it.
    pub fn block(&mut self, number: PostNumber, Refusal { reason, causes }: Refusal) {
        let reasons = match self.leave(number) {
            Some(known) if known.contains(&reason) => known,
            Some(known) if known.len() < MAX_REASONS => [&known[..], &[reason]].concat().into(),
            _ => [reason].into(),
        };
        self.join(number, reasons, Some(causes));
    }

    /// Unblocks the groups that `cause` blocks. The run calls this for each `must` that goes, and
    /// each input that changes.
    #[inline]
    pub fn release(&mut self, cause: Cause) {
        if !self.by_cause.is_empty() {
            for cause in [cause, Cause::Anything] {
                let groups = self.by_cause.remove(&cause).into_iter().flatten();
                groups.for_each(|reasons| self.unblock(&reasons));
            }
        }
    }

    /// Puts a post that is in no group into the group of `reasons`. `causes` block the group,
    /// unless it is blocked already.
    fn join(&mut self, number: PostNumber, reasons: Reasons, causes: Option<Vec<Cause>>) {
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
    fn leave(&mut self, number: PostNumber) -> Option<Reasons> {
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
