//! Adds nodes to the graph, and keeps track of scopes and of jump targets.

use std::collections::HashMap;

use proc_macro2::Span;
use syn::ext::IdentExt;
use syn::{Ident, Lifetime};

use super::{Binding, BindingId, Event, Flow, Jump, Kind, Mark, NodeId};
use crate::lower::tree::{BlockId, Point, Position};
use crate::syntax::spelling::distance;
use crate::syntax::{same_context, same_name};

/// How many bindings in scope a name is compared with, to see if it is a misspelling.
const NEAREST_BINDINGS: usize = 16;

#[derive(Default)]
pub(super) struct Builder {
    pub flow: Flow,
    /// The nodes that control may have just left. It is empty in dead code.
    pub cursor: Vec<NodeId>,
    pub returns: Vec<NodeId>,
    pub targets: Vec<Target>,
    visible: HashMap<String, Vec<BindingId>>,
    innermost: Option<BindingId>,
    /// Whose mentions are being collected.
    pub point: Option<Point>,
    pub step: Option<Position>,
    /// In a closure, the bindings numbered below this are from outside it.
    pub captured_below: usize,
}

pub(super) struct Target {
    pub label: Option<Ident>,
    /// `None` for a labelled block.
    pub head: Option<NodeId>,
    pub breaks: Vec<NodeId>,
}

impl Builder {
    pub fn mark(&mut self, point: Point) -> NodeId {
        let (node, innermost) = (self.add(Event::Pass), self.innermost);
        self.flow.marks.insert(
            point,
            Mark {
                node,
                innermost,
                mentions: Vec::new(),
                jumps: Vec::new(),
            },
        );
        self.point = Some(point);
        node
    }

    pub fn add(&mut self, event: Event) -> NodeId {
        let node = self.flow.graph.add(event, &self.cursor);
        self.cursor.clear();
        self.cursor.push(node);
        node
    }

    pub fn scoped<T>(&mut self, walk: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.innermost;
        let result = walk(self);
        while let Some(id) = self.innermost.filter(|id| Some(*id) != outer) {
            let binding = self.flow.binding(id);
            self.visible
                .get_mut(&key(&binding.name, &binding.kind))
                .and_then(Vec::pop);
            self.innermost = binding.outer;
        }
        result
    }

    pub fn breakable(
        &mut self,
        label: Option<&Lifetime>,
        head: Option<NodeId>,
        walk: impl FnOnce(&mut Self),
    ) {
        let label = label.map(|label| label.ident.clone());
        self.targets.push(Target {
            label,
            head,
            breaks: Vec::new(),
        });
        walk(self);
        self.cursor.extend(
            self.targets
                .pop()
                .into_iter()
                .flat_map(|target| target.breaks),
        );
    }

    pub fn declare(&mut self, name: &Ident, is_mut: bool, kind: Kind) -> BindingId {
        let id = BindingId(self.flow.bindings.len());
        let same_named = self.visible.entry(key(name, &kind)).or_default();
        if let Some(hidden) = same_named.last() {
            self.flow.bindings[hidden.0].is_shadowed = true;
        }
        same_named.push(id);
        let declaration = self.add(Event::Define(id));
        self.flow.bindings.push(Binding {
            name: name.clone(),
            kind,
            is_mut,
            step: self.step,
            outer: self.innermost.replace(id),
            is_shadowed: false,
            declaration,
            assignments: Vec::new(),
            uses: Vec::new(),
        });
        id
    }

    /// The binding that `name` means at `span`. A macro's name ends in `!`, and has no hygiene.
    pub fn resolve(&self, name: &str, span: Span) -> Option<BindingId> {
        let name = name.trim_start_matches("r#");
        let is_seen = |id: &BindingId| {
            name.ends_with('!') || same_context(name, self.flow.binding(*id).name.span(), span)
        };
        self.visible.get(name)?.iter().copied().rfind(is_seen)
    }

    /// A name that is no local may be a misspelt one, which rustc suggests only if it is in scope.
    pub fn read_name(&mut self, name: &str, span: Span) {
        if let Some(id) = self.resolve(name, span) {
            return self.read(id, span);
        }
        if name.len() < 3 || !name.starts_with(char::is_lowercase) {
            return;
        }
        let scope = std::iter::successors(self.innermost, |id| self.flow.binding(*id).outer);
        let similar = scope.take(NEAREST_BINDINGS).find(|id| {
            let (local, most) = (self.flow.binding(*id).name.to_string(), name.len() / 3);
            local.len().abs_diff(name.len()) <= most && distance(&local, name) <= most
        });
        similar.into_iter().for_each(|id| self.mention(id));
    }

    pub fn read(&mut self, id: BindingId, span: Span) {
        self.mention(id);
        let node = self.add(Event::Pass);
        self.flow.bindings[id.0].uses.push((node, span));
    }

    pub fn write(&mut self, id: BindingId, span: Span) {
        if id.0 < self.captured_below {
            return self.read(id, span);
        }
        self.mention(id);
        let node = self.add(Event::Define(id));
        self.flow.bindings[id.0].assignments.push(node);
    }

    fn mention(&mut self, id: BindingId) {
        if let Some(mark) = self.current_mark() {
            mark.mentions.push(id);
        }
    }

    pub fn target(
        &mut self,
        label: Option<&Lifetime>,
        jump: fn(BlockId) -> Jump,
    ) -> Option<&mut Target> {
        if let Some(mark) = self.current_mark() {
            mark.jumps
                .extend(label.and_then(BlockId::of_label).map(jump));
        }
        self.targets.iter_mut().rfind(|target| match label {
            Some(label) => (target.label.as_ref()).is_some_and(|it| same_name(it, &label.ident)),
            None => target.head.is_some(),
        })
    }

    fn current_mark(&mut self) -> Option<&mut Mark> {
        self.flow.marks.get_mut(&self.point?)
    }
}

fn key(name: &Ident, kind: &Kind) -> String {
    match kind {
        Kind::Macro(..) => format!("{}!", name.unraw()),
        _ => name.unraw().to_string(),
    }
}
