//! The first values of every stream, which are what streams are compared by.

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::input::{Layout, Meaning, Notices, Options, Scale, Value, claim::meaning_of, series::are_alike};

#[derive(Default)]
pub(crate) struct FirstValues(pub Vec<Vec<Value>>);

impl FirstValues {
    /// Whether they may be samples of one distribution.
    pub fn are_alike(&self) -> bool {
        let floats: Vec<Vec<f64>> =
            self.0.iter().map(|head| head.iter().filter_map(|value| value.float()).collect()).collect();
        floats.iter().any(|head| !head.is_empty())
            && are_alike(&floats.iter().map(Vec::as_slice).collect::<Vec<_>>(), 0.0)
    }

    pub fn end_to_end(&self) -> impl Iterator<Item = Value> {
        self.0.iter().flatten().copied()
    }

    /// The first number of each, then the second of each, and so on.
    pub fn across(&self) -> impl Iterator<Item = Value> {
        let mut going: Vec<_> = self.0.iter().map(|head| head.iter().copied()).collect();
        let row = move || {
            going.retain(|head| head.len() > 0);
            Some(going.iter_mut().filter_map(Iterator::next).collect::<Vec<Value>>())
                .filter(|row| !row.is_empty())
        };
        std::iter::from_fn(row).flatten()
    }

    /// Sound 32-bit words that stand in the same order of size as each stream's values, with ties broken at random. If
    /// the streams are sound, these are uniform and independent, whatever the distribution of each. A hole
    /// gets any word.
    pub fn as_uniform_words(&self) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let even = |head: &Vec<Value>| {
            let mut evened: Vec<Value> = head.iter().map(|_| Value::Whole(rng.next_u32().into())).collect();
            let present =
                head.iter().enumerate().filter_map(|(at, value)| Some((value.float()?, rng.next_u64(), at)));
            let mut by_size: Vec<(f64, u64, usize)> = present.collect();
            by_size.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            let mut words: Vec<u32> = by_size.iter().map(|_| rng.next_u32()).collect();
            words.sort_unstable();

            by_size.iter().zip(words).for_each(|(&(.., at), word)| evened[at] = Value::Whole(word.into()));
            evened
        };
        Self(self.0.iter().map(even).collect())
    }

    /// The numbers of one, by the meaning that all have in `common`, or else by its own. `None` stands for a hole.
    pub fn numbers(
        &self,
        stream: usize,
        common: Option<&Meaning>,
        layout: &Layout,
        options: &Options,
    ) -> Option<(Vec<Option<u64>>, Scale)> {
        let head = &self.0[stream];
        let own =
            common.is_none().then(|| meaning_of(head.clone(), layout, options, &mut Notices::default()).ok());
        let meaning = common.or(own.as_ref().and_then(Option::as_ref))?;
        Some((head.iter().map(|&value| meaning.number(value)).collect(), meaning.scale))
    }
}
