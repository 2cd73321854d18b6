//! A scenario's locals as text, for pictures. They come by the code that writes its key.

use std::fmt::{self, Debug, Write};

use super::{Purpose, StateKey};
use crate::scenario::{Scenario, panics};

/// A longer value is cut short.
const MAX_LETTERS: usize = 60;

/// A local as a picture shows it.
pub(crate) struct ShownLocal {
    pub name: &'static str,
    /// Whether it stands for a `for` loop, and its value is how many rounds are left.
    pub is_loop: bool,
    /// `None` if it has no `Debug`.
    pub value: Option<String>,
}

/// A function in progress, with the locals that it still needs.
pub(crate) struct Call {
    pub name: &'static str,
    pub locals: Vec<ShownLocal>,
}

impl Scenario {
    /// Outermost first. The locals after one whose `Debug` panics are left out.
    pub(crate) fn calls(&self) -> Vec<Call> {
        let calls = self.frames().map(|frame| {
            let key = StateKey::visiting(Purpose::Describe(Vec::new()), |key| {
                _ = panics::catch(|| frame.body.write_key(key));
            });
            let Purpose::Describe(locals) = key.visit.purpose else {
                unreachable!("a visit keeps its purpose")
            };
            let name = frame.definition.name;
            Call { name, locals }
        });
        calls.collect()
    }

    /// How a scenario that has not started was called, as in `philosopher(0, [0, 1])`.
    pub(crate) fn call_text(&self) -> String {
        let Call { name, locals } = self.calls().swap_remove(0);
        let arguments = Vec::from_iter(locals.iter().map(|it| it.value.as_deref().unwrap_or("_")));
        match arguments.is_empty() {
            true => name.to_owned(),
            false => format!("{name}({})", arguments.join(", ")),
        }
    }
}

impl StateKey {
    /// Lists a local, if that is what this key is for, and says whether it is.
    pub(crate) fn show(
        &mut self,
        name: &'static str,
        is_loop: bool,
        value: Option<&dyn Debug>,
    ) -> bool {
        let Purpose::Describe(shown) = &mut self.visit.purpose else {
            return false;
        };
        let value = value.map(abridged);
        shown.push(ShownLocal {
            name,
            is_loop,
            value,
        });
        true
    }
}

fn abridged(value: &dyn Debug) -> String {
    struct Limited(String, usize);

    impl Write for Limited {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            text.chars().try_for_each(|letter| {
                self.1 = self.1.checked_sub(1).ok_or(fmt::Error)?;
                self.0.write_char(letter)
            })
        }
    }

    let mut text = Limited(String::new(), MAX_LETTERS);
    let is_cut = write!(text, "{value:?}").is_err();
    text.0 + if is_cut { "…" } else { "" }
}
