//! Which binding each name means, and how control flows between their uses.

mod build;
mod expression;
mod graph;
mod macros;
mod steps;

pub use graph::{Event, Graph, NodeId};
pub use steps::analyze;

use std::collections::HashMap;

use proc_macro2::Span;
use syn::{Ident, ItemMacro};

use super::tree::{BlockId, Point, Position};

/// Bindings are numbered in the order of their declarations.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BindingId(pub usize);

#[derive(Default)]
pub struct Flow {
    pub graph: Graph,
    pub bindings: Vec<Binding>,
    pub marks: HashMap<Point, Mark>,
}

pub struct Binding {
    pub name: Ident,
    pub kind: Kind,
    pub is_mut: bool,
    /// The step that declares it. A parameter has none.
    pub step: Option<Position>,
    /// The binding that was declared last among those in scope at its declaration.
    pub outer: Option<BindingId>,
    pub is_shadowed: bool,
    pub declaration: NodeId,
    pub assignments: Vec<NodeId>,
    pub uses: Vec<(NodeId, Span)>,
}

pub enum Kind {
    Initialized,
    /// `let x;`
    Deferred,
    /// The hidden iterator of a `for` loop.
    Iterator,
    /// A `macro_rules!`, with the bindings that its text names.
    Macro(Box<ItemMacro>, Vec<BindingId>),
}

/// What is known at a point.
pub struct Mark {
    pub node: NodeId,
    /// The binding that was declared last among those in scope.
    pub innermost: Option<BindingId>,
    /// What the step here names, outside its blocks.
    pub mentions: Vec<BindingId>,
    pub jumps: Vec<Jump>,
}

/// A jump to a step that is split, which is named by its body.
#[derive(Clone, Copy)]
pub enum Jump {
    Break(BlockId),
    Continue(BlockId),
}

impl Flow {
    pub fn binding(&self, id: BindingId) -> &Binding {
        &self.bindings[id.0]
    }

    pub fn mark(&self, point: Point) -> &Mark {
        &self.marks[&point]
    }

    /// The bindings in scope at `point`, innermost first.
    pub fn scope(&self, point: Point) -> impl Iterator<Item = BindingId> {
        std::iter::successors(self.mark(point).innermost, |id| self.binding(*id).outer)
    }
}
