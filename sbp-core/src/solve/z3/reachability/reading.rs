//! z3's terms as formulas, for what quantifier elimination gives.

use foldhash::HashMap;
use z3::AstKind;
use z3::ast::{Ast, Dynamic};

use crate::formula::{Expr, Op, Variable};
use crate::solve::z3::Failure;
use crate::solve::z3::context::Context;
use crate::solve::z3::numerals::number;

pub(super) struct Reader(HashMap<Dynamic, Expr>);

impl Reader {
    pub fn new(context: &mut Context, variables: &[Variable]) -> Self {
        let known = |variable: &Variable| (context.constant(*variable), Expr::Var(*variable));
        Self(variables.iter().map(known).collect())
    }

    pub fn read(&mut self, term: &Dynamic) -> Result<Expr, Failure> {
        if let Some(known) = self.0.get(term) {
            return Ok(known.clone());
        }
        if term.kind() == AstKind::Numeral && term.as_bool().is_none() {
            return Ok(number(term)?.into());
        }
        let unreadable = || Failure::Broken("it gave a term that is no linear formula".to_owned());
        let name = term.safe_decl().map_err(|_| unreadable())?.name();
        let args = term.children().into_iter().map(|arg| self.read(&arg));
        let expr = apply(&name, args.collect::<Result<_, _>>()?).ok_or_else(unreadable)?;
        self.0.insert(term.clone(), expr.clone());
        Ok(expr)
    }
}

/// Applies an operator of z3's by its name, since the numbers of operators differ between versions.
fn apply(name: &str, args: Vec<Expr>) -> Option<Expr> {
    let op = match (name, &args[..]) {
        ("true", _) => return Some(true.into()),
        ("false", _) => return Some(false.into()),
        ("and", _) => return Some(Expr::all(args)),
        ("or", _) => return Some(Expr::any(args)),
        ("distinct", _) => return Some(Expr::distinct(args)),
        ("not", [formula]) => return Some(formula.negation()),
        ("-", [term]) => return Some(Expr::unary(Op::Neg, term.clone())),
        ("to_real", [term]) => return Some(term.clone()),
        ("if" | "ite", [condition, then, otherwise]) => {
            return Some(Expr::if_else(
                condition.clone(),
                then.clone(),
                otherwise.clone(),
            ));
        }
        ("mod", [dividend, divisor]) => return Some(modulo(dividend, divisor)),
        ("div", [dividend, divisor]) => {
            let multiple = Expr::binary(Op::Sub, dividend.clone(), modulo(dividend, divisor));
            return Some(Expr::binary(Op::Quotient, multiple, divisor.clone()));
        }
        ("=" | "iff", [_, _]) => Op::Eq,
        ("xor", [_, _]) => Op::Ne,
        ("=>", [_, _]) => Op::Implies,
        ("<=", [_, _]) => Op::Le,
        ("<", [_, _]) => Op::Lt,
        (">=", [_, _]) => Op::Ge,
        (">", [_, _]) => Op::Gt,
        ("+", _) => Op::Add,
        ("-", _) => Op::Sub,
        ("*", _) => Op::Mul,
        ("/", _) => Op::Div,
        _ => return None,
    };
    (args.into_iter()).reduce(|left, right| Expr::binary(op, left, right))
}

/// z3's `mod`, which is never negative, in terms of our remainder, which has the dividend's sign.
fn modulo(dividend: &Expr, divisor: &Expr) -> Expr {
    let size = Expr::unary(Op::Abs, divisor.clone());
    let remainder = Expr::binary(Op::Remainder, dividend.clone(), size.clone());
    let is_negative = Expr::binary(Op::Lt, remainder.clone(), 0.into());
    let raised = Expr::binary(Op::Add, remainder.clone(), size);
    Expr::if_else(is_negative, raised, remainder)
}
