//! The sequences of one input that are searched for repeated stretches: all its numbers in order, and each
//! column.

use super::{
    scan::Scan,
    stretch::Origin,
    tracker::Repeats,
    window::{chance_among, chance_of_equal},
};
use crate::input::{Input, Key, StreamName};

pub(in crate::check) struct Scans {
    rows: Option<Origin>,
    columns: Vec<Origin>,
    /// `None` until the first keys arrive, because the window lengths are chosen from them.
    started: Option<Vec<Scan>>,
}

impl Scans {
    pub fn new(input: &Input<'_>, stream: Option<&StreamName>) -> Self {
        let (claim, width) = (input.claim(), Some(input.columns()).filter(|&columns| columns > 1));
        let origin = Origin {
            stream: stream.cloned(),
            part: Some(input.part).filter(|&part| part > 1),
            ..Origin::default()
        };
        let column = |&index: &usize| Origin {
            column: Some(input.read_as.layout.column_name(index)),
            ..origin.clone()
        };
        Self {
            columns: claim.samples.iter().filter(|_| width.is_some()).map(column).collect(),
            rows: claim.is_joint().then_some(Origin { width, ..origin }),
            started: None,
        }
    }

    pub fn add(&mut self, keys: &[Key], repeats: &mut Repeats) {
        if keys.is_empty() {
            return;
        }
        let scans = self.started.get_or_insert_with(|| {
            let (pooled, width) = (chance_of_equal(keys.iter().copied()), self.columns.len());
            let with_chance = |(place, origin): (usize, Origin)| {
                let own: Vec<Key> = keys.iter().copied().skip(place).step_by(width).collect();
                (
                    origin,
                    if self.rows.is_some() {
                        chance_among(&own, pooled)
                    } else {
                        chance_of_equal(own.into_iter())
                    },
                )
            };
            let columns: Vec<(Origin, f64)> = self.columns.drain(..).enumerate().map(with_chance).collect();
            let rows = self.rows.take().map(|origin| vec![(origin, pooled)]);
            rows.into_iter()
                .chain((width > 0).then_some(columns))
                .map(|each| Scan::new(each, repeats))
                .collect()
        });
        scans.iter_mut().for_each(|scan| scan.add(keys, repeats));
    }
}
