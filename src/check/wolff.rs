//! Runs one Wolff chain of the Ising model on numbers that the user supplies.

use std::io::Read;

use super::builder::Check;
use crate::{
    analysis::{
        IsingAnalysis,
        ising::{Origin, Setting},
    },
    chain::Chains,
    error::{Error, Result},
    experiment::{Algorithm, COUPLINGS, Cluster, GROUPS, IsingBuilder, IsingCounts, Lattice, Model, Moments},
    input::{Batch, Input, Refusal, Remedy, Scale, ToCaller},
    simd::SimdLevel,
    tally::MASK_WORDS,
};

/// Maximum count of numbers read at a time.
const BATCH: usize = 1 << 18;
/// For numbers that are ranks: the true proportion of values below a rank is within this number of grains
/// (`Scale::grain`) of the nominal one, except with probability 10⁻⁷.
const GRAINS_OF_A_RANK: f64 = 5.0;

/// The chain's counts, in blocks of consecutive clusters. When all `GROUPS` blocks are full, neighbouring
/// blocks are merged in pairs and the block length doubles.
struct Blocks {
    counts: IsingCounts,
    length: u64,
    recorded: u64,
}

impl Blocks {
    fn record(&mut self, cluster: Cluster) {
        if self.recorded == self.length * GROUPS as u64 {
            let groups = &mut self.counts.groups;
            *groups = groups.as_chunks().0.iter().map(|[a, b]: &[Moments; 2]| a.and(*b)).collect();
            groups.resize(GROUPS, Moments::default());
            self.length *= 2;
        }
        self.counts.record(self.recorded / self.length, cluster);
        self.recorded += 1;
    }
}

struct OwnChain {
    chains: Chains,
    blocks: Blocks,
    model: Model,
    algorithm: Algorithm,
    scale: Scale,
    /// How many of the values in `0..scale.range` mean a step and not a stop: μ × range, rounded.
    threshold: u128,
    warm_up: u64,
    wanted: u64,
    /// The count of numbers used so far. `stops` and `holes` count the stops and missing values among them.
    numbers: u64,
    stops: u64,
    holes: u64,
}

fn one_sequence(input: &Input<'_>) -> Result<Scale, Refusal> {
    let layout = &input.read_as.layout;
    if let Some(element) = layout.looks_like.filter(|_| layout.is_format_in_doubt) {
        let fault = format!("the bytes look like {element}, and not like the format that was stated");
        return Err(Refusal::Unreadable { fault, remedy: Some(Remedy::for_reading(element)) });
    }
    match input.claim() {
        claim if claim.is_joint() && claim.unjudged.is_empty() => Ok(claim.meaning(0).scale),
        _ => Err(Refusal::Unreadable {
            fault: "the columns are not one sequence of numbers".into(),
            remedy: Some(Remedy::ChooseColumn),
        }),
    }
}

impl OwnChain {
    fn new(settings: &IsingBuilder, (lattice, mu): (Lattice, f64), scale: Scale) -> Result<Self, Refusal> {
        let threshold = (mu * scale.range as f64).round() as u128;
        if threshold == 0 || threshold >= scale.range {
            let fault =
                format!("numbers of {} values are too coarse to give the probability {mu:.4}", scale.range);
            return Err(Refusal::Unreadable { fault, remedy: None });
        }
        let (model, chains) = (
            Model { lattice, nu: (scale.range - threshold) as f64 / scale.range as f64 },
            Chains::new(SimdLevel::best(), lattice, 1),
        );
        Ok(Self {
            chains,
            // Blocks as long as the warm-up are practically independent.
            blocks: Blocks { counts: IsingCounts::new(lattice), length: model.warm_up(), recorded: 0 },
            model,
            algorithm: settings.algorithm,
            scale,
            threshold,
            warm_up: settings.warm_up.unwrap_or(model.warm_up()),
            wanted: settings.clusters,
            numbers: 0,
            stops: 0,
            holes: 0,
        })
    }

    fn is_done(&self) -> bool {
        self.blocks.recorded == self.wanted
    }

    fn take(&mut self, numbers: &[u64]) {
        let stops_below = self.algorithm == Algorithm::N;
        let bound = if stops_below { self.scale.range - self.threshold } else { self.threshold } as u64;
        let word = |numbers: &[u64]| {
            numbers
                .iter()
                .rev()
                .fold(0, |word, &number| word << 1 | u64::from((number < bound) == stops_below))
        };
        let mask: Vec<u64> = numbers.chunks(64).map(word).collect();
        self.numbers += numbers.len() as u64;
        self.stops += mask.iter().map(|word| u64::from(word.count_ones())).sum::<u64>();
        self.chains.feed(0, &mask, numbers.len() as u64);
        self.chains.grow(|_, index, cluster| {
            if index >= self.warm_up {
                self.blocks.record(cluster);
            }
            self.blocks.recorded < self.wanted
        });
    }

    /// Feeds one part of the input to the chain, until the chain is done or has used `limit` numbers over all
    /// parts.
    fn run(
        &mut self,
        input: &mut Input<'_>,
        limit: u64,
        watch: &mut impl FnMut(u64, u64),
    ) -> Result<(), Refusal> {
        let mut batch = Batch::default();
        while !self.is_done() {
            let wanted =
                (limit - self.numbers).min(BATCH as u64) as usize / input.columns() * input.columns();
            input.read(wanted, wanted, &mut batch)?;
            if batch.whole.numbers.is_empty() {
                break;
            }
            self.holes += batch.whole.holes.len() as u64;
            for numbers in batch.whole.numbers.chunks(64 * MASK_WORDS) {
                if !self.is_done() {
                    self.take(numbers);
                }
            }
            watch(self.blocks.recorded, self.wanted);
        }
        Ok(())
    }

    /// The model whose stop probability is closest to the observed one, among the models that the input's imprecision
    /// can explain. Rounded digits, an estimated end of the range and holes can all shift the stop probability
    /// through no fault of the generator.
    fn possible_model(&self) -> Model {
        let (Scale { grain, slack, is_ranks, .. }, numbers) = (self.scale, self.numbers.max(1) as f64);
        let rounding = grain.unwrap_or(0.0) * if is_ranks { GRAINS_OF_A_RANK } else { 1.0 };
        let tolerance = rounding + slack + self.holes as f64 / numbers;
        let [most, least] = [COUPLINGS.start(), COUPLINGS.end()].map(|coupling| (-2.0 * coupling).exp());
        let found = (self.stops as f64 / numbers).clamp(least, most);
        // If there are only a few distinct values, their ranks can give any stop probability.
        let is_free = is_ranks && (found - self.model.nu).abs() > tolerance;
        Model {
            nu: if is_free {
                found
            } else {
                found.clamp(self.model.nu - tolerance, self.model.nu + tolerance)
            },
            ..self.model
        }
    }
}

impl Check {
    /// Runs one Wolff chain on the numbers in a file or pipe, until the numbers end or the chain has the
    /// requested number of clusters. The generator, the seed and the clusters per stream in `settings` are
    /// ignored. `watch` is called with the number of clusters so far and the number requested.
    pub fn ising(
        &self,
        settings: &IsingBuilder,
        input: impl Read,
        mut watch: impl FnMut(u64, u64),
    ) -> Result<IsingAnalysis> {
        self.refuse_bad_options()?;
        let (asked, limit) = (settings.lattice_and_mu()?, self.options.limit.unwrap_or(u64::MAX));
        let run = || -> Result<IsingAnalysis, Refusal> {
            let mut input = Input::open(input, &self.options)?;
            let mut chain = OwnChain::new(settings, asked, one_sequence(&input)?)?;
            loop {
                chain.run(&mut input, limit, &mut watch)?;
                let wants_more = !chain.is_done() && limit - chain.numbers >= input.columns() as u64;
                let Some(next) = wants_more.then(|| input.next_part(&self.options)).transpose()?.flatten()
                else {
                    break;
                };
                let scale = one_sequence(&next)?;
                if (scale.range, scale.is_ranks) != (chain.scale.range, chain.scale.is_ranks) {
                    return Err(Refusal::Unreadable {
                        fault: "the arrays hold different kinds of numbers; give each a file of its own"
                            .into(),
                        remedy: None,
                    });
                }
                input = next;
            }
            let setting = Setting {
                origin: Origin::Input {
                    read_as: input.read_as,
                    notices: input.notices,
                    caller: self.caller,
                    numbers: chain.numbers,
                },
                algorithm: chain.algorithm,
                model: chain.model,
                possible_model: Some(chain.possible_model()),
                warm_up: chain.warm_up,
                chain_clusters: chain.blocks.recorded,
                group_clusters: chain.blocks.length,
            };
            Ok(IsingAnalysis::of(setting, chain.blocks.counts, self.alpha))
        };
        run().map_err(|refusal| Error::Invalid(ToCaller(refusal, self.caller).to_string()))
    }
}
