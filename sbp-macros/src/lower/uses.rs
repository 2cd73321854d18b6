//! What a body does with a kept local, as far as the verifier's key needs to know.
//!
//! It goes by name and knows no types, so in doubt it says that a use depends on order.

use syn::{BinOp, Expr, Ident, Item, Local, Macro, Member, Pat, UnOp};

use crate::syntax::{Arguments, Builtin, Scenario, as_name, same_name, source, ungrouped};
use crate::visitors::visit::{self, Visit};

/// Methods that give the same collection, or what a wrapper holds.
const SAME: &str = "clone to_owned as_ref as_mut borrow";
/// Methods of a collection that give none of its items, and do not depend on their order.
const WITHOUT_ITEMS: &str = "insert push push_back push_front contains contains_key len is_empty \
    clear extend retain reserve is_subset is_superset is_disjoint is_some is_none eq ne";
/// Those that give one item, by its key.
const WITH_ITEM: &str = "get get_mut get_key_value remove remove_entry take replace entry []";
const ITERATING: &str = "iter iter_mut into_iter keys values values_mut into_keys into_values \
    drain union intersection difference symmetric_difference";
const ITEM_BY_ITEM: &str = "copied cloned map filter filter_map flat_map flatten chain";
const IN_ANY_ORDER: &str = "count len all any sum product min max";
/// Methods by which a value changes behind a shared reference.
const INTERIOR: &str = "lock try_lock write try_write borrow_mut store swap compare_exchange \
    fetch_add fetch_sub fetch_and fetch_or fetch_xor fetch_max fetch_min fetch_update send set";

fn is_among(name: &str, names: &str) -> bool {
    names.split_whitespace().any(|it| it == name)
}

/// Whether a use may depend on the order of a collection, and on that of one of its items.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Order {
    pub own: bool,
    pub inner: bool,
}

/// One mention of a local: `name.field.field.method().method()`.
struct Use {
    name: Ident,
    fields: Vec<Member>,
    methods: Vec<String>,
    /// Whether whatever takes its value cannot see an order in it.
    is_harmless: bool,
    /// The local that it is the value of.
    alias: Option<Ident>,
    /// In a label or another macro, a field may be no field of Rust's.
    is_plain_rust: bool,
}

pub struct Uses {
    all: Vec<Use>,
    is_plain_rust: bool,
}

impl Uses {
    pub fn of(scenario: &Scenario) -> Self {
        let mut uses = Self {
            all: Vec::new(),
            is_plain_rust: true,
        };
        uses.visit_block(&scenario.body);
        uses.is_plain_rust = false;
        let labels = scenario.yields.iter().flat_map(|site| &site.labels);
        for argument in labels.flat_map(|label| &label.arguments) {
            uses.visit_expr(argument);
        }
        uses
    }

    fn named<'a>(&'a self, name: &'a Ident) -> impl Iterator<Item = &'a Use> {
        self.all.iter().filter(|it| same_name(&it.name, name))
    }

    pub fn changes_interior(&self, name: &Ident) -> bool {
        let mut methods = self.named(name).flat_map(|it| &it.methods);
        methods.any(|method| is_among(method, INTERIOR))
    }

    /// The paths of fields that plain Rust names in the local.
    pub fn fields<'a>(&'a self, name: &'a Ident) -> Vec<&'a [Member]> {
        let mut paths = Vec::new();
        for it in self.named(name) {
            if it.is_plain_rust && !it.fields.is_empty() && !paths.contains(&&*it.fields) {
                paths.push(&*it.fields);
            }
        }
        paths
    }

    pub fn order(&self, name: &Ident, fields: &[Member]) -> Order {
        let (mut order, mut names, mut next) = (Order::default(), vec![(name, fields)], 0);
        while let Some(&(name, fields)) = names.get(next) {
            for it in self.named(name).filter(|it| it.fields == fields) {
                match &it.alias {
                    Some(alias) if names.contains(&(alias, &[])) => {}
                    Some(alias) => names.push((alias, &[])),
                    None => {
                        order.own |= it.needs_order();
                        order.inner |= it.needs_inner_order();
                    }
                }
            }
            next += 1;
        }
        order
    }

    fn record(&mut self, expr: &Expr, is_harmless: bool, alias: Option<&Ident>) {
        let (mut link, mut fields, mut methods) = (ungrouped(expr), Vec::new(), Vec::new());
        loop {
            link = ungrouped(match link {
                Expr::Reference(inner) => &inner.expr,
                Expr::Unary(inner) if matches!(inner.op, UnOp::Deref(_)) => &inner.expr,
                Expr::Field(inner) => {
                    fields.insert(0, inner.member.clone());
                    &inner.base
                }
                Expr::Index(inner) => {
                    self.visit_expr(&inner.index);
                    fields.clear();
                    methods.insert(0, "[]".to_owned());
                    &inner.expr
                }
                Expr::MethodCall(call) => {
                    let mut method = call.method.to_string();
                    let takes_set = method.starts_with("is_") || is_among(&method, ITERATING);
                    call.args
                        .iter()
                        .for_each(|it| self.record(it, takes_set, None));
                    let into = source::text(&call.turbofish);
                    if method == "collect" && (into.contains("Set") || into.contains("Map")) {
                        method = "count".to_owned();
                    }
                    fields.clear();
                    methods.insert(0, method);
                    &call.receiver
                }
                _ => break,
            });
        }
        let Some(name) = as_name(link) else {
            return self.visit_parts(link);
        };
        methods.retain(|method| !is_among(method, SAME));
        self.all.push(Use {
            name: name.clone(),
            fields,
            alias: alias.filter(|_| methods.is_empty()).cloned(),
            methods,
            is_harmless,
            is_plain_rust: self.is_plain_rust,
        });
    }

    fn visit_parts(&mut self, expr: &Expr) {
        match expr {
            Expr::Assign(assign) => {
                self.record(&assign.left, true, None);
                self.record(&assign.right, false, as_name(&assign.left));
            }
            Expr::Binary(both) if matches!(both.op, BinOp::Eq(_) | BinOp::Ne(_)) => {
                self.record(&both.left, true, None);
                self.record(&both.right, true, None);
            }
            Expr::Call(call) => {
                let callee = match &*call.func {
                    Expr::Path(it) => it.path.segments.last().map(|it| it.ident.to_string()),
                    _ => None,
                };
                let is_harmless = callee.is_some_and(|it| is_among(&it, "drop black_box"))
                    || !self.is_plain_rust && Builtin::called_by(call).is_some();
                self.visit_expr(&call.func);
                call.args
                    .iter()
                    .for_each(|it| self.record(it, is_harmless, None));
            }
            // A field of a union can be named only there.
            Expr::Unsafe(_) => self.outside_plain_rust(|this| visit::visit_expr(this, expr)),
            other => visit::visit_expr(self, other),
        }
    }

    fn outside_plain_rust(&mut self, visit: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.is_plain_rust, false);
        visit(self);
        self.is_plain_rust = outer;
    }
}

impl Use {
    fn needs_order(&self) -> bool {
        let Some((first, rest)) = self.methods.split_first() else {
            return !self.is_harmless;
        };
        if !is_among(first, ITERATING) {
            return !is_among(first, WITHOUT_ITEMS) && !is_among(first, WITH_ITEM);
        }
        match rest.iter().find(|it| !is_among(it, ITEM_BY_ITEM)) {
            Some(last) => !is_among(last, IN_ANY_ORDER),
            None => !self.is_harmless,
        }
    }

    fn needs_inner_order(&self) -> bool {
        match self.methods.last() {
            Some(last) => !is_among(last, WITHOUT_ITEMS) && last != "remove" && last != "count",
            None => !self.is_harmless,
        }
    }
}

impl Visit<'_> for Uses {
    fn visit_expr(&mut self, expr: &Expr) {
        self.record(expr, false, None);
    }

    fn visit_local(&mut self, local: &Local) {
        match (&local.pat, &local.init) {
            (Pat::Ident(alias), Some(init)) if init.diverge.is_none() => {
                self.record(&init.expr, false, Some(&alias.ident));
            }
            _ => visit::visit_local(self, local),
        }
    }

    fn visit_macro(&mut self, call: &Macro) {
        let name = crate::syntax::macro_name(call);
        let is_harmless = is_among(
            &name,
            "assert_eq assert_ne print println eprint eprintln dbg",
        );
        let is_known = is_among(&name, "assert assert_eq assert_ne vec");
        let visit = |this: &mut Self| {
            for argument in Arguments::of(call).iter().flat_map(|it| &it.exprs) {
                this.record(argument, is_harmless, None);
            }
        };
        if is_known {
            visit(self)
        } else {
            self.outside_plain_rust(visit)
        }
    }

    fn visit_item(&mut self, _: &Item) {}
}
