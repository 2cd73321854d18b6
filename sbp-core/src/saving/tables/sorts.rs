//! A sort is stored as a text that spells out its structure, so any change to it shows.

use std::sync::{LazyLock, Mutex, PoisonError};

use foldhash::HashMap;

use super::read_write::{Flaw, TableReader, TableWriter, entry};
use super::registry;
use crate::formula::Domain;
use crate::formula::OPTION;
use crate::formula::{Field, Kind, Number, Range, Shape, Sort};

/// How deeply `Option`s and arrays may be nested in a sort that no declaration has.
const MAX_DEPTH: usize = 32;

/// The text of a sort, such as `Command{Stop,Plug(car:String,amps:Int 0..=255 in 6..=32)}`.
pub(super) fn describe(shape: &Shape) -> String {
    let fields = |fields: &[Field]| {
        let field = |it: &Field| {
            let range = bounds(" in ", &(it.range)());
            format!("{}:{}{range}", it.name, describe(it.shape))
        };
        Vec::from_iter(fields.iter().map(field)).join(",")
    };
    match *shape {
        Shape::Scalar(Kind::Bool, _) => "Bool".to_owned(),
        Shape::Scalar(Kind::Int, range) => format!("Int{}", bounds(" ", &range())),
        Shape::Scalar(Kind::Real, _) => "Real".to_owned(),
        Shape::Scalar(Kind::Enum(of), _) => format!("{}{{{}}}", of.name, of.names.join(",")),
        Shape::Text => "String".to_owned(),
        Shape::Array(element, length) => format!("[{};{length}]", describe(element)),
        Shape::Struct(name, own) => format!("{name}({})", fields(own)),
        Shape::Enum(of, [_, [some]]) if std::ptr::eq(of, &OPTION) => {
            format!("Option<{}>", describe(some.shape))
        }
        Shape::Enum(of, variants) => {
            let variant = |(name, own): (&&str, &&[Field])| match own {
                [] => (*name).to_owned(),
                _ => format!("{name}({})", fields(own)),
            };
            let variants = Vec::from_iter(of.names.iter().zip(variants).map(variant));
            format!("{}{{{}}}", of.name, variants.join(","))
        }
    }
}

fn bounds(prefix: &str, range: &Range) -> String {
    match Domain::new(Kind::Real, [range].into_iter()).to_string() {
        text if text == ".." => String::new(),
        text => format!("{prefix}{text}"),
    }
}

/// Whether `leaves` are the active leaves of a value of this shape.
pub(crate) fn is_encoding(shape: &Shape, leaves: &[Number]) -> bool {
    fn take(shape: &Shape, leaves: &mut std::slice::Iter<'_, Number>) -> Option<()> {
        let below = |leaf: &Number, count| {
            usize::try_from(leaf.to_i64()?)
                .ok()
                .filter(|it| *it < count)
        };
        let fields = match *shape {
            Shape::Scalar(Kind::Bool, _) => return below(leaves.next()?, 2).map(drop),
            Shape::Scalar(Kind::Enum(of), _) => {
                return below(leaves.next()?, of.names.len()).map(drop);
            }
            Shape::Scalar(Kind::Int, _) => return leaves.next()?.is_integer().then_some(()),
            Shape::Scalar(Kind::Real, _) => return leaves.next().map(drop),
            Shape::Text => return leaves.next()?.to_natural().map(drop),
            Shape::Array(element, length) => {
                return (0..length).try_for_each(|_| take(element, leaves));
            }
            Shape::Struct(_, fields) => fields,
            Shape::Enum(_, variants) => variants[below(leaves.next()?, variants.len())?],
        };
        fields
            .iter()
            .try_for_each(|field| take(field.shape, leaves))
    }
    let mut rest = leaves.iter();
    take(shape, &mut rest).is_some() && rest.len() == 0
}

type Known = HashMap<String, &'static Shape>;

/// Adds `shape`, the sorts of its parts, and those of its tags.
fn add(known: &mut Known, shape: &'static Shape) {
    if known.insert(describe(shape), shape).is_some() {
        return;
    }
    match *shape {
        Shape::Scalar(..) | Shape::Text => {}
        Shape::Array(element, _) => add(known, element),
        Shape::Struct(_, fields) => fields.iter().for_each(|it| add(known, it.shape)),
        Shape::Enum(of, variants) => {
            let tag = Shape::Scalar(Kind::Enum(of), Range::full);
            (known.entry(describe(&tag))).or_insert_with(|| Box::leak(Box::new(tag)));
            (variants.iter().copied().flatten()).for_each(|it| add(known, it.shape));
        }
    }
}

fn find(known: &mut Known, text: &str, depth: usize) -> Option<&'static Shape> {
    if let Some(shape) = known.get(text) {
        return Some(shape);
    }
    let depth = depth.checked_sub(1)?;
    let shape = match text.strip_prefix("Option<") {
        Some(inner) => {
            let shape = find(known, inner.strip_suffix('>')?, depth)?;
            let (name, range) = ("0", Range::full);
            let some: &[Field] = vec![Field { name, shape, range }].leak();
            Shape::Enum(&OPTION, vec![&[][..], some].leak())
        }
        None => {
            let (element, length) = text
                .strip_prefix('[')?
                .strip_suffix(']')?
                .rsplit_once(';')?;
            Shape::Array(find(known, element, depth)?, length.parse().ok()?)
        }
    };
    let shape = Some(shape).filter(|it| !it.is_too_large())?;
    Some(
        known
            .entry(text.to_owned())
            .or_insert(Box::leak(Box::new(shape))),
    )
}

/// Pairs each text with its shape, or with `None` if this program has no such sort.
pub(super) fn resolve(sorts: Vec<String>) -> Vec<(String, Option<&'static Shape>)> {
    static KNOWN: LazyLock<Mutex<Known>> = LazyLock::new(|| {
        macro_rules! shapes {
            ($($sort:ty),*) => { [$(<$sort as Sort>::SHAPE),*] };
        }
        let signed = shapes!(
            i8,
            i16,
            i32,
            i64,
            i128,
            crate::Int,
            f64,
            String,
            Option<bool>
        );
        let built_in = signed.into_iter().chain(shapes!(u8, u16, u32, u64, u128));
        let mut known = Known::default();
        (built_in.chain(registry::shapes())).for_each(|shape| add(&mut known, shape));
        Mutex::new(known)
    });
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let with_shape = |text: String| {
        let shape = find(&mut known, &text, MAX_DEPTH);
        (text, shape)
    };
    sorts.into_iter().map(with_shape).collect()
}

impl TableWriter {
    pub fn sort(&mut self, shape: &'static Shape) -> usize {
        let place = self.shapes.entry(std::ptr::from_ref(shape).addr());
        *place.or_insert_with(|| self.sorts.insert_full(describe(shape)).0)
    }
}

impl TableReader {
    pub(super) fn sort(&self, place: usize) -> Result<&'static Shape, Flaw> {
        let (text, shape) = entry(&self.sorts, place, "a sort")?;
        shape.ok_or_else(|| Flaw::Changed(format!("the sort `{text}` is gone or has changed")))
    }

    pub fn expect_sort(&mut self, place: usize, shape: &'static Shape) -> Result<(), Flaw> {
        let (saved, _) = entry(&self.sorts, place, "a sort")?;
        let pair = (place, std::ptr::from_ref(shape).addr());
        if !self.agreeing.contains(&pair) && *saved != describe(shape) {
            let now = describe(shape);
            return Err(Flaw::Changed(format!(
                "its sort was `{saved}`, and is now `{now}`"
            )));
        }
        self.agreeing.insert(pair);
        Ok(())
    }
}
