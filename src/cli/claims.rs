//! The three claims that the paper's last section makes about Wolff's algorithm, tested at the critical coupling.

use std::{fmt::Write, path::Path};

use lagwalk::{
    Algorithm::{self, N, P},
    Alpha, Engine, Generator, Ising, IsingAnalysis, Plot, Record, Result, Verdict,
};

use super::{
    output::{Output, notice},
    progress::Progress,
};

/// Each run gets one cluster for so many walks of a figure, which makes them all take under a minute on two cores by default.
const WALKS_PER_CLUSTER: u64 = 1250;
/// An error or a difference counts from so many standard errors on.
const RESOLVED: f64 = 3.0;
/// A cluster's size is about the lag if it is within this factor of it.
const ABOUT: f64 = 2.0;
const SIZES: [usize; 8] = [4, 6, 8, 12, 16, 24, 32, 48];
const USUAL_SIZE: usize = 16;

/// Rule, decimation, algorithm.
type Source = (&'static str, u32, Algorithm);

const R250: &str = "gfsr:250,103";
const PAPERS: &str = "gfsr:89,38";
const GLIBC: &str = "lfg:31,3:drop=1";
const LAGS: [Source; 4] = [("gfsr:31,3", 1, P), (PAPERS, 1, P), (R250, 1, P), ("gfsr:521,168", 1, P)];
/// These too run at every size, for the figure; and the next only at the usual one.
const ALSO_DRAWN: [Source; 2] = [(R250, 1, N), (R250, 3, P)];
const OTHERS: [Source; 5] = [(PAPERS, 1, N), (PAPERS, 3, P), (R250, 2, P), (GLIBC, 1, P), (GLIBC, 1, N)];

struct Run {
    source: Source,
    size: usize,
    lag: usize,
    analysis: IsingAnalysis,
}

impl Run {
    /// Of the specific heat, in per cent, with its own error; which is infinite if the run is too short to give one.
    fn error(&self) -> (f64, f64) {
        let heat = self.analysis.specific_heat();
        let error = heat.error.filter(|_| self.analysis.verdict() != Verdict::Inconclusive);
        (100.0 * heat.relative_deviation(), error.map_or(f64::INFINITY, |error| 100.0 * error / heat.exact))
    }

    fn is_resolved(&self) -> bool {
        self.error().0.abs() > RESOLVED * self.error().1
    }

    fn is_worse_than(&self, other: &Self) -> bool {
        self.error().0.abs() - other.error().0.abs() > RESOLVED * self.error().1.hypot(other.error().1)
    }
}

/// Whether a claim holds in one case, if the runs can tell; and the case in words.
type Case = (Option<bool>, String);

fn judged(claim: &str, cases: &[Case]) -> String {
    let with = |outcome: Option<bool>| {
        Vec::from_iter(cases.iter().filter(|case| case.0 == outcome).map(|case| case.1.clone()))
    };
    let (holds, fails, open) = (with(Some(true)), with(Some(false)), with(None));
    let verdict = match (holds.is_empty(), fails.is_empty()) {
        (true, true) => "These runs are too short to tell.",
        (false, true) if open.is_empty() => "It holds.",
        (false, true) => "It holds where these runs can tell.",
        (true, false) => "It fails.",
        (false, false) => "It holds only in part.",
    };
    let lists = [("Holds", holds), ("Fails", fails), ("Unresolved", open)]
        .into_iter()
        .filter(|(_, cases)| !cases.is_empty());
    lists.fold(format!("{claim} {verdict}\n"), |text, (label, cases)| {
        text + &format!("- {label}: {}.\n", cases.join("; "))
    })
}

struct Runs(Vec<Run>);

impl Runs {
    fn usual(&self, source: Source) -> &Run {
        self.0
            .iter()
            .find(|run| run.source == source && run.size == USUAL_SIZE)
            .expect("every source has that size")
    }

    fn signs(&self, rule: &'static str) -> Case {
        let [p, n] = [P, N].map(|algorithm| self.usual((rule, 1, algorithm)));
        let are_opposite = (p.is_resolved() && n.is_resolved()).then(|| p.error().0 * n.error().0 < 0.0);
        (are_opposite, format!("{rule}, {:+.1}% and {:+.1}%", p.error().0, n.error().0))
    }

    fn decimation(&self, rule: &'static str, by: u32) -> Case {
        let [whole, thinned] = [1, by].map(|by| self.usual((rule, by, P)));
        let is_smaller =
            if whole.is_worse_than(thinned) { Some(true) } else { thinned.is_resolved().then_some(false) };
        (is_smaller, format!("{rule} by {by}, from {:+.1}% to {:+.1}%", whole.error().0, thinned.error().0))
    }

    /// Whether, among the chosen runs, the worst is one whose clusters are about as large as its lag.
    fn peak(&self, name: String, is_chosen: impl Fn(&Run) -> bool) -> Case {
        let is_about =
            |run: &&Run| (run.analysis.mean_cluster_size() / run.lag as f64).ln().abs() < ABOUT.ln();
        let by_error = |a: &&Run, b: &&Run| a.error().0.abs().total_cmp(&b.error().0.abs());
        let runs = || self.0.iter().filter(|run| LAGS.contains(&run.source) && is_chosen(run));
        let (near, far) =
            (runs().filter(is_about).max_by(by_error), runs().filter(|run| !is_about(run)).max_by(by_error));
        let holds = near.zip(far).and_then(|(near, far)| {
            (near.is_worse_than(far) || far.is_worse_than(near)).then(|| near.is_worse_than(far))
        });
        let worst = runs().max_by(by_error).expect("some run is chosen");
        let (size, error) = (worst.analysis.mean_cluster_size(), worst.error().0);
        (
            holds,
            format!(
                "{name}, {error:+.1}% at L = {} and p = {}, with clusters of {size:.0}",
                worst.size, worst.lag
            ),
        )
    }

    fn conclusions(&self) -> String {
        let by_size =
            LAGS.map(|source| self.peak(format!("over L for {}", source.0), |run| run.source == source));
        let by_lag =
            [USUAL_SIZE, 2 * USUAL_SIZE].map(|size| self.peak("over p".to_owned(), |run| run.size == size));
        [
            judged(
                "Algorithms P and N err with opposite signs.",
                &[R250, PAPERS, GLIBC].map(|rule| self.signs(rule)),
            ),
            judged(
                "Decimation makes the error smaller.",
                &[(R250, 3), (PAPERS, 3), (R250, 2)].map(|(rule, by)| self.decimation(rule, by)),
            ),
            judged(
                "The error is largest where the lag p is about the mean size of a cluster.",
                &[&by_size[..], &by_lag].concat(),
            ),
        ]
        .join("\n")
    }

    fn table(&self) -> String {
        let mut table = "| Rule | Every | Algorithm | L | Mean cluster | Specific heat | Exact | Off by, % | Error, % |\n".to_owned();
        table += "|---|--:|---|--:|--:|--:|--:|--:|--:|\n";
        for run @ Run { source: (rule, by, algorithm), size, analysis, .. } in &self.0 {
            let (heat, (off, error), cluster) =
                (analysis.specific_heat(), run.error(), analysis.mean_cluster_size());
            let error = if error.is_finite() { format!("{error:.2}") } else { String::new() };
            _ = writeln!(
                table,
                "| {rule} | {by} | {algorithm} | {size} | {cluster:.1} | {:.4} | {:.4} | {off:+.2} | {error} |",
                heat.value, heat.exact
            );
        }
        table
    }
}

/// The table, and the figure in two forms.
pub struct Claims([Output; 3]);

impl Claims {
    pub fn probe(directory: &Path) -> Result<Self> {
        let file = |extension: &str| Output::probe(&directory.join(format!("ising.{extension}")));
        Ok(Self([file("md")?, file("svg")?, file("png")?]))
    }

    /// Writes the files, and gives the conclusions. The seeds count on from this one.
    pub fn test(&self, walks: u64, seed: u64, engines: &[Engine]) -> Result<String> {
        let clusters = walks.div_ceil(WALKS_PER_CLUSTER);
        let drawn = Vec::from_iter(
            LAGS.into_iter().chain(ALSO_DRAWN).flat_map(|source| SIZES.map(|size| (source, size))),
        );
        let all = [&drawn[..], &OTHERS.map(|source| (source, USUAL_SIZE))].concat();
        notice(format_args!("Wolff clusters: {} runs of {clusters} each", all.len()));
        let (mut runs, mut progress) =
            (Runs(Vec::new()), Progress::new("clusters", 0, clusters * all.len() as u64));
        for ((source @ (rule, by, algorithm), size), index) in all.into_iter().zip(0..) {
            let generator = rule.parse::<Generator>()?.decimate(by)?;
            let (lag, builder) =
                (generator.register_length(), Ising::builder(generator).algorithm(algorithm));
            let mut record =
                Record::new(builder.size(size).clusters(clusters).seed(seed.wrapping_add(index)).build()?);
            record.advance(engines, |record, faults| {
                faults.iter().for_each(|fault| progress.notice(fault));
                progress.update(index * clusters + record.progress(), u64::MAX);
                true
            })?;
            runs.0.push(Run {
                source,
                size,
                lag,
                analysis: IsingAnalysis::new(record.experiment(), record.counts(), Alpha::default()),
            });
        }
        let ([table, pictures @ ..], conclusions) = (&self.0, runs.conclusions());
        let method = format!(
            "Each run has {clusters} clusters at the critical coupling. The seeds count on from {seed}."
        );
        table.write_text(&format!("{conclusions}\n{method}\n\n{}", runs.table()))?;
        let plot =
            Plot::of_sizes(&Vec::from_iter(runs.0.into_iter().take(drawn.len()).map(|run| run.analysis)));
        pictures.iter().try_for_each(|file| file.write_plot(&plot)).map(|()| conclusions)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_claim_is_judged_by_the_cases_that_can_tell() {
        let verdict = |outcomes: &[Option<bool>]| {
            judged("So.", &Vec::from_iter(outcomes.iter().map(|&outcome| (outcome, "a".to_owned()))))
        };
        assert_eq!(verdict(&[Some(true), Some(true)]), "So. It holds.\n- Holds: a; a.\n");
        assert_eq!(
            verdict(&[Some(false), Some(true)]),
            "So. It holds only in part.\n- Holds: a.\n- Fails: a.\n"
        );
        assert!(verdict(&[None]).contains("too short") && verdict(&[None, Some(false)]).contains("It fails"));
    }
}
