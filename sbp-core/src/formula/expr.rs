//! The untyped tree behind every formula.
//!
//! A formula that is built in a loop can be 100,000 levels deep, so every walk recurses through
//! [`Node::descend`]. A formula can also share parts until its tree is far larger than its memory,
//! so every walk remembers the [`Node::shared`] nodes that it has met.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use foldhash::HashSet;
use foldhash::fast::FixedState;
use smallvec::SmallVec;

use super::notation::Notation;
use super::{Kind, Number, Variable, Variants};

#[derive(Clone)]
#[doc(hidden)]
pub enum Expr {
    Bool(bool),
    Number(Number),
    Variant(&'static Variants, usize),
    Var(Variable),
    Node(Arc<Node>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[doc(hidden)]
pub enum Op {
    Not,
    And,
    Or,
    Implies,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Neg,
    Add,
    Sub,
    Mul,
    /// Exact division.
    Div,
    /// Division of integers, rounded toward zero.
    Quotient,
    Remainder,
    Abs,
    Min,
    Max,
    /// The arguments are the condition, then both branches.
    If,
    Distinct,
    /// The arguments are the count, then the formulas that are counted.
    AtMost,
    AtLeast,
    /// Stands where NaN or an infinity was given.
    NotFinite,
    /// Stands where a Rust value of zero was a divisor.
    ZeroDivisor,
}

pub(crate) type Args = SmallVec<[Expr; 2]>;

/// An operator with its arguments. The private fields summarise the tree, so that no question about
/// them needs a walk.
pub struct Node {
    pub(crate) op: Op,
    pub(crate) args: Args,
    pub(crate) written: Notation,
    hash: u64,
    size: u32,
    depth: u32,
    traits: u8,
    class: Class,
}

/// The sort of a term as far as arithmetic cares. A variant counts as its index.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Bool,
    Int,
    Real,
}

/// From this depth on, a walk makes sure of its stack, and a drop does not recurse.
const DEEP: u32 = 16;

// The flags in `Node::traits`. A node has a flag if any part of it does.
const CHOSEN: u8 = 1;
const INPUT: u8 = 2;
const NONLINEAR: u8 = 4;
const FLAWED: u8 = 8;
const ROUNDS: u8 = 16;
const POSTED: u8 = 32;

impl Node {
    pub(super) fn new(op: Op, args: Args) -> Arc<Self> {
        let mut hasher = FixedState::default().build_hasher();
        op.hash(&mut hasher);
        let (mut size, mut depth, mut traits) = (1u32, 0, 0);
        for arg in &args {
            arg.hash(&mut hasher);
            size = size.saturating_add(arg.size());
            depth = arg.depth().max(depth);
            traits |= arg.traits();
        }
        traits |= match op {
            Op::NotFinite | Op::ZeroDivisor => FLAWED,
            Op::Mul if args.iter().all(Expr::has_variables) => NONLINEAR,
            Op::Div | Op::Quotient | Op::Remainder if args[1].has_variables() => NONLINEAR,
            Op::Quotient | Op::Remainder => ROUNDS,
            _ => 0,
        };
        let widest = |args: &[Expr]| args.iter().map(Expr::class).max().unwrap_or(Class::Int);
        let class = match op {
            Op::Div | Op::NotFinite | Op::ZeroDivisor => Class::Real,
            Op::Quotient | Op::Remainder => Class::Int,
            Op::Neg | Op::Add | Op::Sub | Op::Mul | Op::Abs | Op::Min | Op::Max => widest(&args),
            Op::If => widest(&args[1..]),
            _ => Class::Bool,
        };
        Arc::new(Self {
            op,
            args,
            written: Notation::Plain,
            hash: hasher.finish(),
            size,
            depth: depth + 1,
            traits,
            class,
        })
    }

    /// Runs `visit`, which recurses into this node, on a stack that has room for it.
    #[inline]
    pub(crate) fn descend<T>(&self, visit: impl FnOnce() -> T) -> T {
        if self.depth < DEEP {
            return visit();
        }
        let (mut visit, mut result) = (Some(visit), None);
        with_room_on_stack(&mut || result = visit.take().map(|visit| visit()));
        result.expect("the visit has run")
    }

    /// The node's address, if a walk could meet the node again and it is costly to walk twice.
    #[inline]
    pub(crate) fn shared(self: &Arc<Self>) -> Option<usize> {
        (self.size > 64 && Arc::strong_count(self) > 1).then(|| Arc::as_ptr(self).addr())
    }

    #[inline]
    fn equals(self: &Arc<Self>, other: &Arc<Self>, equal: &mut Option<Pairs>) -> bool {
        if Arc::ptr_eq(self, other) {
            return true;
        }
        if self.hash != other.hash || self.op != other.op || self.args.len() != other.args.len() {
            return false;
        }
        // A pair met before was equal, or the comparison would have ended there.
        if let Some(pair) = self.shared().zip(other.shared())
            && !equal.get_or_insert_default().insert(pair)
        {
            return true;
        }
        let mut pairs = self.args.iter().zip(&other.args);
        self.descend(|| pairs.all(|(a, b)| a.equals(b, equal)))
    }
}

fn with_room_on_stack(visit: &mut dyn FnMut()) {
    stacker::maybe_grow(256 << 10, 4 << 20, visit);
}

/// The addresses of the shared nodes that one comparison has found equal.
type Pairs = HashSet<(usize, usize)>;

impl Drop for Node {
    #[inline]
    fn drop(&mut self) {
        if self.depth >= DEEP {
            self.drop_without_recursion();
        }
    }
}

impl Node {
    #[cold]
    fn drop_without_recursion(&mut self) {
        // The notation shares terms with the arguments. Drop it first, so that the loop below frees
        // those terms and no recursion does.
        self.written = Notation::Plain;
        let mut pending = std::mem::take(&mut self.args);
        while let Some(expr) = pending.pop() {
            if let Expr::Node(node) = expr
                && let Some(mut node) = Arc::into_inner(node)
            {
                node.written = Notation::Plain;
                pending.append(&mut node.args);
            }
        }
    }
}

impl Expr {
    /// The operator and its arguments, unless this is a constant or a variable.
    #[inline]
    pub(crate) fn parts(&self) -> Option<(Op, &[Self])> {
        match self {
            Self::Node(node) => Some((node.op, &node.args)),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn constant(&self) -> Option<Number> {
        match self {
            Self::Bool(value) => Some(Number::truth(*value)),
            Self::Number(value) => Some(value.clone()),
            Self::Variant(_, index) => Some(Number::integer(*index as i64)),
            Self::Var(_) | Self::Node(_) => None,
        }
    }

    /// The number of nodes and leaves in the tree.
    pub(crate) fn size(&self) -> u32 {
        match self {
            Self::Node(node) => node.size,
            _ => 1,
        }
    }

    pub(crate) fn depth(&self) -> u32 {
        match self {
            Self::Node(node) => node.depth,
            _ => 0,
        }
    }

    #[inline]
    fn traits(&self) -> u8 {
        match self {
            Self::Node(node) => node.traits,
            Self::Var(variable) => {
                let role = if variable.is_input() { INPUT } else { CHOSEN };
                role | (u8::from(variable.is_posted()) * POSTED)
                    | (u8::from(variable.domain().unusable) * FLAWED)
            }
            // An irrational is the root of a polynomial, which only the nonlinear solver can work
            // with.
            Self::Number(value) if value.irrational().is_some() => NONLINEAR,
            _ => 0,
        }
    }

    fn class(&self) -> Class {
        match self {
            Self::Bool(_) => Class::Bool,
            Self::Number(value) if !value.is_integer() => Class::Real,
            Self::Number(_) | Self::Variant(..) => Class::Int,
            Self::Var(variable) => match variable.kind() {
                Kind::Bool => Class::Bool,
                Kind::Int | Kind::Enum(_) => Class::Int,
                Kind::Real => Class::Real,
            },
            Self::Node(node) => node.class,
        }
    }

    pub(crate) fn is_boolean(&self) -> bool {
        self.class() == Class::Bool
    }

    /// Whether the term can have a value that is not whole.
    pub(crate) fn is_real(&self) -> bool {
        self.class() == Class::Real
    }

    pub(crate) fn has_variables(&self) -> bool {
        self.traits() & (CHOSEN | INPUT) != 0
    }

    /// Whether the term has a variable that the solver chooses, as opposed to an input.
    pub(crate) fn has_choices(&self) -> bool {
        self.traits() & CHOSEN != 0
    }

    #[inline]
    pub(crate) fn has_inputs(&self) -> bool {
        match self {
            Self::Var(variable) => variable.is_input(),
            Self::Node(node) => node.traits & INPUT != 0,
            _ => false,
        }
    }

    pub(crate) fn has_posted(&self) -> bool {
        self.traits() & POSTED != 0
    }

    pub(crate) fn is_nonlinear(&self) -> bool {
        self.traits() & NONLINEAR != 0
    }

    /// Whether the term has `/` or `%` of an integer by a constant.
    pub(crate) fn rounds(&self) -> bool {
        self.traits() & ROUNDS != 0
    }

    /// Whether the term has no meaning. [`Self::flaw`] says why.
    #[inline]
    pub(crate) fn is_flawed(&self) -> bool {
        match self {
            Self::Var(variable) => variable.domain().unusable,
            Self::Node(node) => node.traits & FLAWED != 0,
            _ => false,
        }
    }

    #[inline]
    fn equals(&self, other: &Self, equal: &mut Option<Pairs>) -> bool {
        match (self, other) {
            (Self::Bool(a), Self::Bool(b)) => a == b,
            (Self::Number(a), Self::Number(b)) => a == b,
            (Self::Variant(of, a), Self::Variant(other_of, b)) => {
                a == b && (std::ptr::eq(*of, *other_of) || of == other_of)
            }
            (Self::Var(a), Self::Var(b)) => a == b,
            (Self::Node(a), Self::Node(b)) => a.equals(b, equal),
            _ => false,
        }
    }
}

/// Two formulas are equal when they are written alike.
impl PartialEq for Expr {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.equals(other, &mut None)
    }
}

impl Eq for Expr {}

impl Hash for Expr {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Bool(value) => value.hash(state),
            Self::Number(value) => value.hash(state),
            Self::Variant(_, index) => index.hash(state),
            Self::Var(variable) => variable.hash(state),
            Self::Node(node) => node.hash.hash(state),
        }
    }
}
