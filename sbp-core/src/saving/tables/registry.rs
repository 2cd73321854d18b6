//! The variables and sorts that the program declares, which the linker collects.

use crate::formula::{Declaration, Shape, Var, Variable};

#[doc(hidden)]
pub enum Registered {
    Variable(&'static Declaration),
    Sort(&'static Shape),
}

inventory::collect!(Registered);

/// The `static` variables, in the order declared.
pub(super) fn declarations() -> Vec<&'static Declaration> {
    let declaration = |it: &Registered| match *it {
        Registered::Variable(declaration) => Some(declaration),
        Registered::Sort(_) => None,
    };
    let mut all = Vec::from_iter(inventory::iter().filter_map(declaration));
    all.sort_by_key(|it| (it.location, it.module, it.name));
    all
}

pub(super) fn shapes() -> impl Iterator<Item = &'static Shape> {
    inventory::iter().map(|it| match *it {
        Registered::Variable(declaration) => declaration.shape,
        Registered::Sort(shape) => shape,
    })
}

/// The `static` variables of this name. For an array it gives the element at `indices`.
pub(crate) fn declared_variables(name: &str, indices: &[usize]) -> Vec<Variable> {
    let named = declarations().into_iter().filter(|it| it.name == name);
    named.filter_map(|it| element(it, indices)).collect()
}

pub(super) fn element(declaration: &'static Declaration, indices: &[usize]) -> Option<Variable> {
    let mut pairs = indices.iter().zip(declaration.lengths);
    let index = pairs.try_fold(0, |at, (index, length)| {
        (index < length).then(|| at * length + index)
    })?;
    let is_whole = indices.len() == declaration.lengths.len();
    is_whole.then(|| Var::<()>::declared(declaration, index).erased())
}
