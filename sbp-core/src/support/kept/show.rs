//! Shows a local in a picture, if its type allows.

use std::fmt::Debug;

use crate::__private::falls_back;
use crate::scenario::StateKey;

pub struct Printable<'a, T>(Other<'a, T>);
pub struct Counted<'a, T>(Other<'a, T>);
pub struct Other<'a, T>(&'a T, &'static str);
falls_back!(['a, T] Printable<'a, T> => Other<'a, T>);
falls_back!(['a, T] Counted<'a, T> => Other<'a, T>);

#[inline]
pub fn shown<'a, T>(local: &'a T, name: &'static str) -> Printable<'a, T> {
    Printable(Other(local, name))
}

#[inline]
pub fn shown_loop<'a, T>(iterator: &'a T, name: &'static str) -> Counted<'a, T> {
    Counted(Other(iterator, name))
}

impl<T: Debug> Printable<'_, T> {
    pub fn show(&self, key: &mut StateKey) {
        key.show(self.0.1, false, Some(self.0.0));
    }
}

impl<T: Iterator> Counted<'_, T> {
    pub fn show(&self, key: &mut StateKey) {
        let (least, most) = self.0.0.size_hint();
        key.show(
            self.0.1,
            true,
            (most == Some(least)).then_some(&least as &dyn Debug),
        );
    }
}

impl<T> Other<'_, T> {
    pub fn show(&self, key: &mut StateKey) {
        key.show(self.1, false, None);
    }
}
