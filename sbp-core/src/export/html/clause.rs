//! A scenario's constraint or wait, as the page keeps it.

use crate::formula::Expr;
use crate::scenario::Role;

/// A clause at one step. The same text under other inputs is another clause, since it then rules
/// out other events.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct PageClause {
    pub role: Role,
    pub stated: Expr,
    pub with_inputs: Expr,
}
