//! Stage two: the mistakes that show without types. What is reported is also repaired or replaced,
//! so that rustc goes on to find the other mistakes, and not this one again.

mod declaration;
mod equality;
mod formula;
mod generics;
mod host_use;
mod names;
mod patterns;
pub mod satisfiable;
mod shape;
mod statements;
mod symbolic;

pub use declaration::{check_derived, check_variable};
pub use equality::probe_equalities;
pub use generics::imply_clone;
pub use host_use::tested_operands;
pub use names::{Declared, Names};

use syn::Expr;

use crate::diagnostics::Errors;
use crate::syntax::{Role, Scenario};
use crate::visitors::visit_mut::VisitMut;
use host_use::Checker;

pub fn check_scenario(scenario: &mut Scenario, names: &Names, errors: &mut Errors) {
    names.forbid_shadowing(scenario, errors);
    statements::check_statements(scenario, names, errors);
    let mut checker = Checker::new(names, errors);
    checker.visit_block_mut(&mut scenario.body);
    for label in scenario.yields.iter_mut().flat_map(|site| &mut site.labels) {
        let Some(kind) = label.kind else { continue };
        let before = checker.errors.len();
        for (argument, role) in label.arguments.iter_mut().zip(kind.roles()) {
            match role {
                Role::Formula => checker.formula(argument),
                Role::Items => checker.items(argument),
                Role::Weight | Role::Rust => checker.visit_expr_mut(argument),
            }
        }
        if checker.errors.len() == before {
            satisfiable::check_label(label, names, checker.errors);
        }
    }
}

/// The argument of `formula!`, which sees no declarations.
pub fn check_formula(formula: &mut Expr, errors: &mut Errors) {
    Checker::new(&Names::outside(&Declared::default()), errors).formula(formula);
}
