//! A body seen as named locals at a yield: what `scenario!` adds for saved runs.

use std::any::{Any, TypeId};
use std::sync::{LazyLock, PoisonError, RwLock};

use foldhash::HashMap;

use crate::saving::encoding::Failure;
use crate::scenario::{Body, Definition, Frame, Label, Scenario};

/// The value of a local of any type.
pub type Boxed = Box<dyn Any + Send>;

/// What the macro knows of a scenario at compile time. It must live in a `static`.
#[doc(hidden)]
pub struct Source {
    pub definition: &'static Definition,
    pub module: &'static str,
    /// A hash of the scenario's tokens.
    pub fingerprint: u64,
    /// The functions that the scenario names, of which some may be scenarios.
    pub calls: &'static [&'static str],
    /// Whether the linker lists the scenario. Otherwise it is known once its function has been
    /// called.
    pub is_listed: bool,
    pub locals: &'static [Local],
    /// The places in `locals` of the locals that the scenario keeps at its start.
    pub start: &'static [u32],
    /// The places of the locals kept at each yield, or `None` for a `yield from` with nothing after
    /// it, where the scenario never stands.
    pub yields: &'static [Option<&'static [u32]>],
    /// The yields that are `yield from`s.
    pub callers: &'static [u32],
}

#[doc(hidden)]
pub struct Local {
    pub name: &'static str,
    /// Whether the local is a parameter that never changes, and whose type may hide what it is: a
    /// function, a reference or a generic type.
    pub is_fixed: bool,
}

type Write = dyn Fn(&dyn Any) -> Result<Vec<u8>, Failure> + Send + Sync;
type Read = dyn Fn(&[u8]) -> Result<Boxed, Failure> + Send + Sync;

/// All that can be done with the values of one type.
#[derive(Default)]
pub struct Codec {
    pub(crate) type_id: Option<TypeId>,
    pub(crate) type_name: &'static str,
    pub(crate) clone: Option<fn(&dyn Any) -> Boxed>,
    pub(crate) bytes: Option<(Box<Write>, Box<Read>)>,
    /// Whether the type shows that others can change what a value refers to. Neither a copy nor the
    /// model's argument would then be the same thing.
    pub(crate) is_shared_mutable: bool,
    /// Gives the address of a value, if the type is an `Arc`.
    pub(crate) pointer: Option<fn(&dyn Any) -> Pointer>,
}

pub(crate) struct Pointer {
    pub address: usize,
    /// Keeps the address from being used again.
    pub _weak: Box<dyn Send + Sync>,
}

/// What is known of one `label(…)` in the source.
pub struct LabelSite {
    pub(crate) codec: Codec,
    pub(crate) wrap: fn(Boxed) -> Option<Label>,
    /// The label's value, if that is a constant.
    pub(crate) constant: Option<Label>,
}

/// Takes the state of one scenario's body apart, and puts one together.
pub(crate) trait States: Send + Sync {
    /// The locals that `body` keeps, in the order of [`Source::kept`].
    fn locals<'a>(&self, body: &'a dyn Body) -> Vec<&'a dyn Any>;

    /// A body that stands at `site`. The values must have the types of the locals kept there.
    fn build(&self, site: Option<u32>, locals: Vec<Boxed>) -> Box<dyn Body>;
}

/// How to save and restore one scenario, or one instance of a generic scenario.
pub struct Schema {
    pub(crate) definition: &'static Definition,
    pub(crate) source: &'static Source,
    /// The generic arguments, as `type_name` gives them.
    pub(crate) instance: &'static str,
    /// A codec for each of the source's locals.
    pub(crate) codecs: Vec<Codec>,
    pub(crate) labels: Vec<LabelSite>,
    /// Makes and drops the generic scenarios that this one starts with constants, so that they
    /// become known.
    pub(crate) make_callees: fn(),
    pub(crate) states: Box<dyn States>,
}

/// The name of a scenario that the linker lists. The function gives a scenario with no state, which
/// has the schema and must not be run.
pub struct Listed(pub &'static str, pub fn() -> Scenario);

inventory::collect!(Listed);

static KNOWN: LazyLock<RwLock<HashMap<TypeId, &'static Schema>>> = LazyLock::new(RwLock::default);

impl Source {
    pub(crate) fn calls_at(&self, site: Option<u32>) -> bool {
        site.is_some_and(|site| self.callers.contains(&site))
    }

    pub(crate) fn kept(&self, site: Option<u32>) -> Option<&'static [u32]> {
        site.map_or(Some(self.start), |site| *self.yields.get(site as usize)?)
    }
}

impl Schema {
    pub(crate) fn of(instance: TypeId, make: impl FnOnce() -> Self) -> &'static Self {
        let known = KNOWN
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .get(&instance)
            .copied();
        known.unwrap_or_else(|| {
            let made = Box::new(make());
            let mut known = KNOWN.write().unwrap_or_else(PoisonError::into_inner);
            *known.entry(instance).or_insert_with(|| Box::leak(made))
        })
    }

    /// The known schemas of this name, in the order of their places in the source.
    pub(crate) fn named(name: &str) -> Vec<&'static Self> {
        for listed in inventory::iter::<Listed>().filter(|it| it.0 == name) {
            listed.1().schema();
        }
        let known = KNOWN.read().unwrap_or_else(PoisonError::into_inner);
        let mut named = Vec::from_iter(
            known
                .values()
                .copied()
                .filter(|it| it.definition.name == name),
        );
        named.sort_by_key(|it| (it.definition.location, it.source.module, it.instance));
        named
    }

    /// The names and codecs of the locals at a site. A shadowed name is followed by `name#2`.
    pub(crate) fn locals(&self, site: Option<u32>) -> Option<Vec<(String, &Local, &Codec)>> {
        let kept = self.source.kept(site)?;
        let local = |place: &u32| &self.source.locals[*place as usize];
        let describe = |(at, place): (usize, &u32)| {
            let name = local(place).name;
            let name = match kept[..at]
                .iter()
                .filter(|it| local(it).name == name)
                .count()
            {
                0 => name.to_owned(),
                earlier => format!("{name}#{}", earlier + 1),
            };
            (name, local(place), &self.codecs[*place as usize])
        };
        Some(kept.iter().enumerate().map(describe).collect())
    }
}

impl Frame {
    pub(super) fn schema(&self) -> Option<&'static Schema> {
        self.body.schema()?.downcast_ref()
    }
}

impl<T> Scenario<T> {
    pub(crate) fn schema(&self) -> Option<&'static Schema> {
        self.current().schema()
    }
}
