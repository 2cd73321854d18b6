//! A body as a tree of steps: each statement with a yield in it is split into its blocks, and has
//! no value.

use proc_macro2::Span;
use syn::token::Brace;
use syn::{Attribute, Expr, Ident, Item, Lifetime, Local, Pat, Stmt, Token};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct BlockId(pub usize);

/// Just before a step, or at the end of its block.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Position {
    pub block: BlockId,
    pub index: usize,
}

/// A place where a state can start.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Point {
    At(Position),
    /// The start of each lap of the loop that has this body.
    Head(BlockId),
}

#[derive(Default)]
pub struct Tree {
    pub blocks: Vec<Block>,
    /// Items that every state shares.
    pub items: Vec<Item>,
    /// The lints that were allowed on statements which are now spread over several states.
    pub allowed: Vec<Attribute>,
    /// The yields whose value is at once that of the scenario.
    pub returned: Vec<usize>,
}

pub struct Block {
    /// The step that it is part of.
    pub parent: Option<Position>,
    /// Items that mean the same when each state has its own copy.
    pub items: Vec<Item>,
    pub steps: Vec<Step>,
}

pub enum Step {
    /// A statement with no yield in it.
    Rust(Stmt),
    Yield(usize),
    /// Gives a hidden local `()`, the value of a block with no tail, if control can get here.
    Unit(Ident),
    LetElse(Box<Local>, Span, BlockId),
    If(Expr, BlockId, Option<BlockId>),
    Match(Token![match], Expr, Brace, Vec<Arm>),
    Scope {
        body: BlockId,
        is_labelled: bool,
    },
    Loop(Span, Head, BlockId),
}

pub struct Arm {
    pub attrs: Vec<Attribute>,
    pub pattern: Pat,
    pub body: BlockId,
    /// The last token of the body.
    pub end: Span,
}

pub enum Head {
    Forever,
    While(Box<Expr>),
    For {
        pattern: Box<Pat>,
        items: Box<Expr>,
        iterator: Ident,
    },
}

/// What runs after a position, however many blocks end there.
pub enum Next {
    Step(Position),
    Lap(BlockId),
    End,
    /// The end of this `else` block of a `let`, which control must not reach.
    Nothing(Span),
}

impl BlockId {
    pub const ROOT: Self = Self(0);
    const LABEL: &str = "__block";

    pub fn start(self) -> Position {
        Position {
            block: self,
            index: 0,
        }
    }

    /// Every jump to a step that is split names the step's body by this label.
    pub fn label(self) -> Lifetime {
        Lifetime::new(&format!("'{}{}", Self::LABEL, self.0), Span::mixed_site())
    }

    pub fn of_label(label: &Lifetime) -> Option<Self> {
        label
            .ident
            .to_string()
            .strip_prefix(Self::LABEL)?
            .parse()
            .ok()
            .map(Self)
    }
}

impl Position {
    pub fn next(self) -> Self {
        Self {
            index: self.index + 1,
            ..self
        }
    }
}

impl Tree {
    pub fn block(&self, id: BlockId) -> &Block {
        &self.blocks[id.0]
    }

    pub fn step(&self, at: Position) -> Option<&Step> {
        self.block(at.block).steps.get(at.index)
    }

    pub fn end(&self, block: BlockId) -> Position {
        Position {
            block,
            index: self.block(block).steps.len(),
        }
    }

    pub fn positions(&self) -> impl Iterator<Item = (Position, &Step)> {
        self.blocks.iter().enumerate().flat_map(|(id, block)| {
            let at = move |index| Position {
                block: BlockId(id),
                index,
            };
            block
                .steps
                .iter()
                .enumerate()
                .map(move |(index, step)| (at(index), step))
        })
    }

    /// The step that `at` is in, then the one that is in, and so on.
    pub fn enclosing(&self, at: Position) -> impl Iterator<Item = Position> {
        std::iter::successors(self.block(at.block).parent, |at| {
            self.block(at.block).parent
        })
    }

    pub fn next(&self, mut at: Position) -> Next {
        while self.step(at).is_none() {
            let Some(parent) = self.block(at.block).parent else {
                return Next::End;
            };
            match self.step(parent) {
                Some(Step::Loop(..)) => return Next::Lap(at.block),
                Some(Step::LetElse(_, block, _)) => return Next::Nothing(*block),
                _ => at = parent.next(),
            }
        }
        Next::Step(at)
    }

    /// Whether the scenario ends as soon as control is here.
    pub fn ends_at(&self, at: Position) -> bool {
        match self.next(at) {
            Next::End => true,
            Next::Step(next) => matches!(
                self.step(next),
                Some(Step::Rust(Stmt::Expr(Expr::Return(done), _))) if done.expr.is_none()
            ),
            Next::Lap(_) | Next::Nothing(_) => false,
        }
    }
}
