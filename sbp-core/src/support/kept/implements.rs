//! Whether a type has a trait, in generic code too, where method lookup sees only the bounds.
//!
//! `Fuse` is documented to do nothing for a `FusedIterator`. So an iterator that is declared fused
//! only if `T` has the trait is asked again after its end only then. If that ever stopped being so,
//! the answer would be `false`, which each caller takes for the careful one.

/// `implements!(T: Trait)`, as a `bool`.
macro_rules! implements {
    ($type:ty: $bound:path) => {{
        /// Gives `None`, and then `Some`.
        struct Restarting<U>(bool, std::marker::PhantomData<U>);

        impl<U> Iterator for Restarting<U> {
            type Item = ();

            fn next(&mut self) -> Option<()> {
                std::mem::replace(&mut self.0, true).then_some(())
            }
        }

        impl<U: $bound> std::iter::FusedIterator for Restarting<U> {}

        let mut fused = Restarting::<$type>(false, std::marker::PhantomData).fuse();
        fused.next().or_else(|| fused.next()).is_some()
    }};
}
pub(super) use implements;
