//! Commands that reproduce an experiment, ready to be pasted.

use super::text::quantity;
use crate::experiment::Experiment;

/// The flags that decide the law of the lengths.
fn law_flags(experiment: &Experiment) -> String {
    let generator = experiment.generator();
    let mut flags = format!("--rng {}", generator.names().join(" --xor "));
    if generator.decimation() > 1 {
        flags += &format!(" --decimate {}", generator.decimation());
    }
    // PowerShell takes a bare comma for a list.
    if cfg!(windows) {
        let quoted = |word: &str| if word.contains(',') { format!("\"{word}\"") } else { word.to_owned() };
        flags = flags.split(' ').map(quoted).collect::<Vec<String>>().join(" ");
    }
    format!("{flags} --algorithm {} --mu {}", experiment.algorithm(), experiment.draws.mu_text())
}

pub(super) fn run(experiment: &Experiment) -> String {
    format!("lagwalk run {} --walks {}", law_flags(experiment), quantity(experiment.walks() as f64))
}

pub(super) fn scan(experiment: &Experiment) -> String {
    format!("lagwalk theory {} --scan-mu", law_flags(experiment))
}
