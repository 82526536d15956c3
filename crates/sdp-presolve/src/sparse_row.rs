//! A row of a sparse Gaussian elimination, which knows rounding from a small entry.

/// A sum this small beside everything that was added to make it counts as zero.
const CANCELLATION: f64 = 1e-13;

/// A number, and the sum of the magnitudes that it was made from.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tracked {
    pub value: f64,
    mass: f64,
}

impl Tracked {
    pub fn new(value: f64) -> Self {
        Self { value, mass: value.abs() }
    }

    pub fn minus(self, multiple: f64, other: Self) -> Self {
        let (value, mass) = (self.value - multiple * other.value, self.mass + (multiple * other.value).abs());
        if value.abs() <= CANCELLATION * mass { Self::default() } else { Self { value, mass } }
    }
}

/// Nonzeros, sorted by their keys.
#[derive(Clone, Debug)]
pub(crate) struct SparseRow<K>(Vec<(K, Tracked)>);

impl<K: Copy + Ord> SparseRow<K> {
    pub fn new(terms: impl IntoIterator<Item = (K, f64)>) -> Self {
        let mut terms: Vec<_> = terms.into_iter().map(|(key, value)| (key, Tracked::new(value))).collect();
        terms.sort_by_key(|term| term.0);
        Self(terms)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn terms(&self) -> impl Iterator<Item = (K, f64)> + Clone {
        self.0.iter().map(|&(key, term)| (key, term.value))
    }

    pub fn get(&self, key: K) -> f64 {
        self.0.binary_search_by_key(&key, |term| term.0).map_or(0.0, |index| self.0[index].1.value)
    }

    pub fn negate(&mut self) {
        self.0.iter_mut().for_each(|term| term.1.value = -term.1.value);
    }

    /// This row less `multiple` times `other`. It tells `filled` of each new key.
    pub fn minus(&self, multiple: f64, other: &Self, mut filled: impl FnMut(K)) -> Self {
        let mut merged = Vec::with_capacity(self.len() + other.len());
        let mut own = self.0.iter().copied().peekable();
        for &(key, value) in &other.0 {
            merged.extend(std::iter::from_fn(|| own.next_if(|term| term.0 < key)));
            let present = own.next_if(|term| term.0 == key).map(|term| term.1);
            if present.is_none() {
                filled(key);
            }
            let difference = present.unwrap_or_default().minus(multiple, value);
            merged.extend((difference.value != 0.0).then_some((key, difference)));
        }
        merged.extend(own);
        Self(merged)
    }
}
