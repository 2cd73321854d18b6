//! The probe for a field that the body names. The field's type may show a hazard that the local's
//! own type hides, and its hash is a hint for finding a local that has no hash.

use std::hash::Hash;
use std::sync::Arc;

use super::hazards;
use crate::__private::fallback_chain;
use crate::scenario::{Sight, StateKey};

pub struct OtherField<'a, T> {
    value: &'a T,
    sight: Sight,
    wants_hint: bool,
}
fallback_chain! { ['a, T] ['a, T] ArcField, FloatField, HashedField, OtherField }

/// How generated code reads a field. Method lookup copies one that is `Copy`, since a field of a
/// packed struct cannot be borrowed, and borrows any other.
pub trait CopyOrBorrow: Copy {
    fn __sbp_copy_or_borrow(self) -> Self {
        self
    }
}

impl<T: Copy> CopyOrBorrow for T {}

pub fn field<T>(value: &T, sight: Sight, wants_hint: bool) -> ArcField<'_, T> {
    ArcField(FloatField(HashedField(OtherField {
        value,
        sight,
        wants_hint,
    })))
}

/// A field behind an `Arc` gives no hint, since it may be large and is seldom what changes.
impl<T: ?Sized> ArcField<'_, &Arc<T>> {
    pub fn visit(&self, key: &mut StateKey) {
        key.note_count(self.sight);
        hazards::check::<T>(self.sight, key);
    }
}

pub trait Float: Copy + Into<f64> {}
impl Float for f32 {}
impl Float for f64 {}

impl<T: Float> FloatField<'_, T> {
    pub fn visit(&self, key: &mut StateKey) {
        if self.wants_hint {
            // Adding zero turns `-0.0` into `0.0`, which `==` takes for the same.
            key.hint(((*self.value).into() + 0.0_f64).to_bits());
        }
    }
}

/// No hash collection, lock or cell is `Hash`.
impl<T: Hash> HashedField<'_, T> {
    pub fn visit(&self, key: &mut StateKey) {
        if self.wants_hint {
            key.hint(self.value);
        }
    }
}

impl<T> OtherField<'_, T> {
    pub fn visit(&self, key: &mut StateKey) {
        hazards::check::<T>(self.sight, key);
    }
}
