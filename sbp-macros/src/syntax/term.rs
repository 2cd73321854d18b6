//! The formula language, as a view of a Rust expression.

use proc_macro2::Span;
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::{BinOp, Block, Expr, ExprCall, Ident, Stmt, UnOp};

use super::{Matching, all_operands, as_name, is_marked_plain, ungrouped};

pub struct Term<'a> {
    pub source: &'a Expr,
    pub form: Form<'a>,
}

pub enum Form<'a> {
    /// Plain Rust, whose value is a variable, a formula or an ordinary value.
    Rust,
    /// The name is that of the runtime's method, at the operator's place.
    Unary(Ident, Box<Term<'a>>),
    Binary(Ident, Box<[Term<'a>; 2]>),
    And(Vec<Term<'a>>),
    Or(Vec<Term<'a>>),
    Implies(Box<[Term<'a>; 2]>),
    If {
        keyword: Span,
        condition: Box<Term<'a>>,
        branches: Box<[Term<'a>; 2]>,
        /// Whether it is an `if let` that may test a variable.
        tests_variables: bool,
    },
    /// A `match` or a `matches!` that may test a variable.
    Match(Box<Matching>),
    /// Statements of plain Rust, and then a term.
    Block(&'a [Stmt], Box<Term<'a>>),
    Aggregate(Aggregate<'a>),
    /// A call of the user's function of this name if there is one, and otherwise of the builtin.
    Overridable(Ident, Builtin, Vec<Term<'a>>),
}

pub struct Aggregate<'a> {
    pub name: &'a Ident,
    pub count: Option<Box<Term<'a>>>,
    pub items: &'a Expr,
}

/// A function of the formula language.
#[derive(Clone, Copy)]
pub struct Builtin {
    /// How many formulas it takes first.
    pub terms: usize,
    /// Whether an iterable comes after them.
    pub has_items: bool,
}

/// The prefix of such a call's name. Unlike an attribute, it survives being put back into a macro's
/// tokens.
const OVERRIDABLE: &str = "__overridable_";

impl Builtin {
    /// Makes `call` a [`Form::Overridable`].
    pub fn mark_overridable(call: &mut ExprCall) {
        if let Some(name) = as_name(&call.func).filter(|name| *name != "implies") {
            let marked = Ident::new(&format!("{OVERRIDABLE}{name}"), name.span());
            *call.func = syn::parse_quote!(#marked);
        }
    }

    pub fn called_by(call: &ExprCall) -> Option<(&Ident, Self)> {
        let name = as_name(&call.func)?;
        let (terms, has_items) = match name.to_string().trim_start_matches(OVERRIDABLE) {
            "abs" => (1, false),
            "implies" | "min" | "max" => (2, false),
            "all" | "any" | "sum" | "distinct" => (0, true),
            "at_most" | "at_least" => (1, true),
            _ => return None,
        };
        Some((name, Self { terms, has_items }))
    }

    pub fn arity(self) -> usize {
        self.terms + usize::from(self.has_items)
    }
}

/// The runtime's method for a comparison or for arithmetic.
pub fn operator_method(op: &BinOp) -> Option<&'static str> {
    Some(match op {
        BinOp::Eq(_) => "op_eq",
        BinOp::Ne(_) => "op_ne",
        BinOp::Lt(_) => "op_lt",
        BinOp::Le(_) => "op_le",
        BinOp::Gt(_) => "op_gt",
        BinOp::Ge(_) => "op_ge",
        BinOp::Add(_) => "op_add",
        BinOp::Sub(_) => "op_sub",
        BinOp::Mul(_) => "op_mul",
        BinOp::Div(_) => "op_div",
        BinOp::Rem(_) => "op_rem",
        _ => return None,
    })
}

impl Matching {
    /// Whether its patterns could be those of a variable, and its guards bind nothing.
    pub fn can_test_variables(&self) -> bool {
        let binds = |guard: &Expr| Term::of(guard).binds();
        (self.arms.iter())
            .all(|arm| self.cases(arm).is_some() && !arm.guard.as_ref().is_some_and(binds))
    }
}

impl<'a> Term<'a> {
    /// Whatever is not of the formula language is plain Rust.
    pub fn of(expr: &'a Expr) -> Self {
        let source = ungrouped(expr);
        let form = Self::form(source, is_marked_plain(expr)).unwrap_or(Form::Rust);
        Self { source, form }
    }

    fn form(expr: &'a Expr, is_plain: bool) -> Option<Form<'a>> {
        Some(match expr {
            _ if all_operands(expr, |it| matches!(it, Expr::Lit(_))) => Form::Rust,
            Expr::Unary(unary) => {
                let method = match unary.op {
                    UnOp::Not(_) => "op_not",
                    UnOp::Neg(_) => "op_neg",
                    _ => return None,
                };
                Form::Unary(
                    Ident::new(method, unary.op.span()),
                    Box::new(Self::of(&unary.expr)),
                )
            }
            Expr::Binary(binary) => match binary.op {
                BinOp::And(_) => Form::And(Self::chain(expr, |op| matches!(op, BinOp::And(_)))),
                BinOp::Or(_) => Form::Or(Self::chain(expr, |op| matches!(op, BinOp::Or(_)))),
                op => Form::Binary(
                    Ident::new(operator_method(&op)?, op.span()),
                    Self::pair(&binary.left, &binary.right),
                ),
            },
            // It has been reported, and an editor should find no more in it.
            Expr::Assign(assign) => Form::Binary(
                Ident::new("op_eq", assign.eq_token.span),
                Self::pair(&assign.left, &assign.right),
            ),
            Expr::If(choice) => Form::If {
                keyword: choice.if_token.span,
                branches: Box::new([
                    Self::of_block(&choice.then_branch)?,
                    Self::of(&choice.else_branch.as_ref()?.1),
                ]),
                condition: Box::new(Self::of(&choice.cond)),
                tests_variables: !is_plain && Self::may_let_variables(choice),
            },
            Expr::Match(_) | Expr::Macro(_) if !is_plain => {
                let matching = match expr {
                    Expr::Match(choice) => Matching::of_match(choice),
                    Expr::Macro(call) => Matching::of_macro(&call.mac),
                    _ => None,
                };
                Form::Match(Box::new(matching.filter(Matching::can_test_variables)?))
            }
            Expr::Block(block) if block.label.is_none() => match Self::of_block(&block.block)? {
                Self {
                    form: form @ Form::Block(..),
                    ..
                } => form,
                tail => Form::Block(&[], Box::new(tail)),
            },
            Expr::Call(call) => return Self::call(call),
            _ => return None,
        })
    }

    fn call(call: &'a ExprCall) -> Option<Form<'a>> {
        let (name, builtin) = Builtin::called_by(call)?;
        let method = || Ident::new(&format!("op_{name}"), name.span());
        let arguments: Vec<_> = call.args.iter().collect();
        Some(match arguments[..] {
            _ if arguments.len() != builtin.arity() => return None,
            _ if let Some(plain) = name.to_string().strip_prefix(OVERRIDABLE) => Form::Overridable(
                Ident::new(plain, name.span()),
                builtin,
                arguments.into_iter().map(Self::of).collect(),
            ),
            [.., items] if builtin.has_items => Form::Aggregate(Aggregate {
                name,
                count: (builtin.terms == 1).then(|| Box::new(Self::of(arguments[0]))),
                items,
            }),
            [operand] => Form::Unary(method(), Box::new(Self::of(operand))),
            [left, right] if name == "implies" => Form::Implies(Self::pair(left, right)),
            [left, right] => Form::Binary(method(), Self::pair(left, right)),
            _ => return None,
        })
    }

    fn pair(left: &'a Expr, right: &'a Expr) -> Box<[Self; 2]> {
        Box::new([Self::of(left), Self::of(right)])
    }

    fn of_block(block: &'a Block) -> Option<Self> {
        let (Stmt::Expr(source, None), statements) = block.stmts.split_last()? else {
            return None;
        };
        let form = Form::Block(statements, Box::new(Self::of(source)));
        Some(Self { source, form })
    }

    fn chain(expr: &'a Expr, is_link: fn(&BinOp) -> bool) -> Vec<Self> {
        let (mut pending, mut parts) = (vec![expr], Vec::new());
        while let Some(expr) = pending.pop() {
            match ungrouped(expr) {
                Expr::Binary(link) if is_link(&link.op) => {
                    pending.extend([&*link.right, &link.left])
                }
                part => parts.push(Self::of(part)),
            }
        }
        parts
    }

    /// The parts of a condition between its `&&`s.
    pub fn conditions(condition: &Expr) -> Vec<&Expr> {
        match ungrouped(condition) {
            Expr::Binary(link) if matches!(link.op, BinOp::And(_)) => {
                let mut parts = Self::conditions(&link.left);
                parts.push(ungrouped(&link.right));
                parts
            }
            only => vec![only],
        }
    }

    fn may_let_variables(choice: &syn::ExprIf) -> bool {
        let condition = &*choice.cond;
        if let Expr::Let(test) = condition {
            let mut matching = Matching::of_let(test);
            matching.arms[0].body = Some(Expr::Verbatim(choice.then_branch.to_token_stream()));
            if matching.is_decided_by_rust() {
                return false;
            }
        }
        let tests = Self::conditions(condition)
            .into_iter()
            .filter_map(|part| match part {
                Expr::Let(test) => Some(Matching::of_let(test)),
                _ => None,
            });
        let mut tests = tests.peekable();
        tests.peek().is_some() && tests.all(|test| test.can_test_variables())
    }

    /// Whether this is the condition of an `if let`.
    pub fn binds(&self) -> bool {
        match &self.form {
            Form::And(parts) => parts.iter().any(Self::binds),
            _ => matches!(self.source, Expr::Let(_)),
        }
    }
}
