//! Commands that reproduce an experiment, ready to be pasted.

use super::text::quantity;
use crate::{experiment::Experiment, generator::Generator};

/// The names of its one or two parts, each as a shell takes it.
fn quoted_names(generator: &Generator) -> Vec<String> {
    // PowerShell takes a bare comma for a list.
    let signs = if cfg!(windows) { "-_./:=\\" } else { "-_./:=," };
    let is_plain = |letter: char| letter.is_alphanumeric() || signs.contains(letter);
    let quoted = |name: &String| match name.chars().all(is_plain) {
        true => name.clone(),
        false if cfg!(windows) && !name.contains(['"', '$', '`', '%']) => format!("\"{name}\""),
        false if cfg!(windows) => format!("'{}'", name.replace('\'', "''")),
        false => format!("'{}'", name.replace('\'', r"'\''")),
    };
    generator.names().iter().map(quoted).collect()
}

pub(super) fn generator_flags(generator: &Generator) -> String {
    let mut flags = format!("--rng {}", quoted_names(generator).join(" --xor "));
    if generator.decimation() > 1 {
        flags += &format!(" --decimate {}", generator.decimation());
    }
    flags
}

/// The flags that decide the law of the lengths.
fn law_flags(experiment: &Experiment) -> String {
    let flags = generator_flags(experiment.generator());
    format!("{flags} --algorithm {} --mu {}", experiment.algorithm(), experiment.draws.mu_text())
}

fn seed_flag(seed: u64) -> String {
    if seed == 1 { String::new() } else { format!(" --seed {seed}") }
}

/// For a shader.
pub(super) fn test(generator: &Generator, seed: u64, threads: u64) -> String {
    format!("lagwalk test {}{} --gpu-threads {threads}", quoted_names(generator).concat(), seed_flag(seed))
}

pub(super) fn run(experiment: &Experiment) -> String {
    let seed = seed_flag(experiment.seed());
    format!("lagwalk run {}{seed} --walks {}", law_flags(experiment), quantity(experiment.walks() as f64))
}

pub(super) fn scan(experiment: &Experiment) -> String {
    format!("lagwalk theory {} --scan-mu", law_flags(experiment))
}
