//! Sets of small numbers.

use smallvec::SmallVec;

/// A bit set. Its last word is never zero, so equal sets have equal words.
#[derive(Default, PartialEq, Eq, Hash)]
pub(in crate::analysis) struct Bits(SmallVec<[u64; 2]>);

/// A derived `clone` would go word by word through an iterator, which slows every expansion.
impl Clone for Bits {
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

/// The places of the bits that are set, from the lowest.
pub(in crate::analysis) fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        place
    })
}

impl Bits {
    pub fn insert(&mut self, number: usize) {
        if self.0.len() <= number / 64 {
            self.0.resize(number / 64 + 1, 0);
        }
        self.0[number / 64] |= 1 << (number % 64);
    }

    pub fn contains(&self, number: usize) -> bool {
        (self.0.get(number / 64)).is_some_and(|word| word >> (number % 64) & 1 == 1)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn union_with(&mut self, other: &Self) {
        if self.0.len() < other.0.len() {
            self.0.resize(other.0.len(), 0);
        }
        for (word, other) in self.0.iter_mut().zip(&other.0) {
            *word |= other;
        }
    }

    pub fn intersects(&self, other: &Self) -> bool {
        (self.0.iter().zip(&other.0)).any(|(word, other)| word & other != 0)
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.0.len() <= other.0.len()
            && (self.0.iter().zip(&other.0)).all(|(word, other)| word & !other == 0)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.combined(other, |word, other| word & other)
    }

    pub fn difference(&self, other: &Self) -> Self {
        self.combined(other, |word, other| word & !other)
    }

    fn combined(&self, other: &Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        let others = other.0.iter().chain(std::iter::repeat(&0));
        let words = self.0.iter().zip(others);
        let mut words: SmallVec<_> = words.map(|(word, other)| combine(*word, *other)).collect();
        while words.last() == Some(&0) {
            words.pop();
        }
        Self(words)
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        let words = self.0.iter().enumerate();
        words.flat_map(|(place, word)| ones(*word).map(move |bit| place * 64 + bit))
    }
}

impl FromIterator<usize> for Bits {
    fn from_iter<I: IntoIterator<Item = usize>>(numbers: I) -> Self {
        let mut bits = Self::default();
        numbers.into_iter().for_each(|number| bits.insert(number));
        bits
    }
}
