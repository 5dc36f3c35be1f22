//! What the evidence on a shader's launch adds to the diagnosis of its long sample.

use super::sequence::Diagnosis;
use crate::check::{
    evidence::Launch,
    flaw::{Cure, Flaw},
    launch::repeats::{RepeatCause, RepeatedThreads},
};

/// If this share of the threads repeat others, the variance of every count across them grows by about as much.
const DEVIATING_SHARE: f64 = 1.0 / 4.0;

impl RepeatCause {
    pub(crate) fn cure(self) -> Cure {
        match self {
            Self::Pattern | Self::ShortCycle | Self::SeedingBits(_) | Self::SeedBits(_) => Cure::Seeding,
            Self::StateBits(_) | Self::Merging => Cure::Generator,
        }
    }
}

impl Launch {
    /// The repeats to report: the first that do not come by chance, or else the most frequent of those that do harm, or else of all.
    pub(crate) fn clearest_repeats(&self) -> Option<&RepeatedThreads> {
        let systematic = self.repeats.iter().find(|repeats| self.harmless_size(repeats).is_none());
        // A rate is not taken from the few long threads. A handful of repeats among them says nothing of a million.
        let fewest = self.threads.size().min(self.many_seeds.size());
        let by_chance = self.repeats.iter().filter(|repeats| repeats.block.size() >= fewest);
        systematic.or(by_chance.max_by_key(|repeats| (!self.is_harmless(repeats), repeats.involved)))
    }

    /// Whether the share of repeated threads reaches `DEVIATING_SHARE`, which alone can make the tests across threads fail.
    pub(crate) fn do_repeats_explain_relations(&self) -> bool {
        self.repeats.iter().any(|repeats| repeats.share >= DEVIATING_SHARE)
    }

    pub(crate) fn harmless_size(&self, repeats: &RepeatedThreads) -> Option<u64> {
        repeats.cause.harmless_square(self.threads.draws).map(|square| square.sqrt() as u64)
    }

    /// The number of threads, or of seeds, that is compared with the harmless size.
    pub(crate) fn size_for(&self, repeats: &RepeatedThreads) -> u64 {
        let is_of_seeds = matches!(repeats.cause, RepeatCause::SeedBits(_));
        (if is_of_seeds { self.many_seeds.seeds() } else { self.threads.streams() }) as u64
    }

    /// Whether the launch may be small enough for these repeats to be rare in it, given the uncertainty of their rate.
    pub(crate) fn is_harmless(&self, repeats: &RepeatedThreads) -> bool {
        let square = repeats.cause.harmless_square(self.threads.draws);
        square
            .is_some_and(|most| (self.size_for(repeats) as f64).powi(2) <= most * repeats.uncertainty.exp2())
    }
}

/// Replaces the flaw that the long sample has `found`, where the launch explains it or shows one of its own. `is_across` says
/// that the long sample showed its flaw across the streams.
pub(super) fn weigh(found: &mut Diagnosis, is_across: bool, launch: &Launch) {
    let relation = launch.relations.first();
    let is_of_first_draws = relation.is_some() && launch.later_flaw.is_none();
    let may_be_replaced = match &found.flaw {
        None | Some(Flaw::Shared | Flaw::SameDraw { .. }) => true,
        Some(
            Flaw::Uneven { .. }
            | Flaw::UnevenBit { .. }
            | Flaw::BitChanges { .. }
            | Flaw::Walks { .. }
            | Flaw::RepeatedValues { .. },
        ) => !found.rule.as_ref().is_some_and(|rule| rule.is_harmful()) && (is_across || is_of_first_draws),
        Some(_) => false,
    };
    if !may_be_replaced {
        return;
    }
    let is_the_cause = |repeats: &&RepeatedThreads| {
        // Repeats that are rare in the launch can still be frequent under the many seeds, or in the long sample's many draws.
        let explain_the_relation = relation.is_some() && launch.do_repeats_explain_relations();
        let explain_the_stretch =
            found.flaw == Some(Flaw::Shared) && matches!(repeats.cause, RepeatCause::StateBits(_));
        !launch.is_harmless(repeats) || explain_the_relation || explain_the_stretch
    };
    if let Some(repeats) = launch.clearest_repeats().filter(is_the_cause) {
        found.overrule(Flaw::RepeatedThreads, repeats.ln_p);
    } else if let Some(relation) =
        relation.filter(|_| !matches!(found.flaw, Some(Flaw::Shared | Flaw::SameDraw { .. })))
    {
        found.overrule(launch.later_flaw.clone().unwrap_or(Flaw::RelatedThreads), relation.ln_p);
    }
}
