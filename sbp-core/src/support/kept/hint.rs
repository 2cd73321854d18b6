//! Hashes one field of a local that has no hash of its own, if the field's type allows.

use std::hash::Hash;
use std::sync::Arc;

use crate::__private::falls_back;
use crate::scenario::StateKey;

pub struct Special<'a, T: ?Sized>(Floating<'a, T>);
pub struct Floating<'a, T: ?Sized>(Hashed<'a, T>);
pub struct Hashed<'a, T: ?Sized>(Other<'a, T>);
pub struct Other<'a, T: ?Sized>(&'a T);
falls_back!(['a, T: ?Sized] Special<'a, T> => Floating<'a, T>);
falls_back!(['a, T: ?Sized] Floating<'a, T> => Hashed<'a, T>);
falls_back!(['a, T: ?Sized] Hashed<'a, T> => Other<'a, T>);

/// How generated code reads a field. Method lookup copies one that is `Copy`, since a field of a
/// packed struct cannot be borrowed, and borrows any other.
pub trait CopyOrBorrow: Copy {
    #[inline]
    fn __sbp_copy_or_borrow(self) -> Self {
        self
    }
}

impl<T: Copy> CopyOrBorrow for T {}

#[inline]
pub fn hint<T: ?Sized>(field: &T) -> Special<'_, T> {
    Special(Floating(Hashed(Other(field))))
}

/// It may be large, and is seldom what changes.
impl<T: ?Sized> Special<'_, &Arc<T>> {
    pub fn add_to(&self, _: &mut StateKey) {}
}

impl<T: Float> Floating<'_, T> {
    pub fn add_to(&self, key: &mut StateKey) {
        // The sum makes `-0.0` what `==` takes it for.
        key.hint(((*self.0.0.0).into() + 0.0_f64).to_bits());
    }
}

pub trait Float: Copy + Into<f64> {}
impl Float for f32 {}
impl Float for f64 {}

impl<T: Hash + ?Sized> Hashed<'_, T> {
    pub fn add_to(&self, key: &mut StateKey) {
        key.hint(self.0.0);
    }
}

impl<T: ?Sized> Other<'_, T> {
    pub fn add_to(&self, _: &mut StateKey) {}
}
