//! z3's terms as formulas, for what quantifier elimination gives.

use foldhash::HashMap;
use z3_sys::*;

use crate::formula::{Expr, Op, Variable};
use crate::solve::z3::Failure;
use crate::solve::z3::context::{Context, text};

pub(super) struct Reader<'a> {
    context: &'a mut Context,
    known: HashMap<Z3_ast, Expr>,
}

impl<'a> Reader<'a> {
    pub fn new(context: &'a mut Context, variables: &[Variable]) -> Result<Self, Failure> {
        let constants = context.constants(variables)?.into_iter();
        let known = constants.zip(variables.iter().map(|it| Expr::Var(*it)));
        Ok(Self {
            known: known.collect(),
            context,
        })
    }

    pub fn read(&mut self, term: Z3_ast) -> Result<Expr, Failure> {
        if let Some(known) = self.known.get(&term) {
            return Ok(known.clone());
        }
        let unreadable = || Failure::Broken("it gave a term that is no linear formula".to_owned());
        let raw = self.context.raw;
        // SAFETY: see the note in `context`. A term keeps its declaration and its arguments, and
        // each index is below their number.
        let (name, args) = unsafe {
            if Z3_is_numeral_ast(raw, term) && Z3_get_bool_value(raw, term) == Z3_L_UNDEF {
                return Ok(self.context.number(term)?.into());
            }
            if !Z3_is_app(raw, term) {
                return Err(unreadable());
            }
            let declaration = self.context.made(Z3_get_app_decl(raw, term.cast()))?;
            let places = 0..Z3_get_app_num_args(raw, term.cast());
            let args = Vec::from_iter(places.map(|it| Z3_get_app_arg(raw, term.cast(), it)));
            let name = self.context.made(Z3_get_decl_name(raw, declaration))?;
            (text(Z3_get_symbol_string(raw, name)), args)
        };
        let args = args
            .into_iter()
            .map(|arg| self.read(self.context.made(arg)?));
        let args = args.collect::<Result<_, _>>()?;
        let expr = apply(&name, args).ok_or_else(unreadable)?;
        self.known.insert(term, expr.clone());
        Ok(expr)
    }
}

/// By name, since the numbers of the kinds differ between versions of z3.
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

/// z3's is never negative, and our remainder has the dividend's sign.
fn modulo(dividend: &Expr, divisor: &Expr) -> Expr {
    let size = Expr::unary(Op::Abs, divisor.clone());
    let remainder = Expr::binary(Op::Remainder, dividend.clone(), size.clone());
    let is_negative = Expr::binary(Op::Lt, remainder.clone(), 0.into());
    let raised = Expr::binary(Op::Add, remainder.clone(), size);
    Expr::if_else(is_negative, raised, remainder)
}
