//! The lines with which `verify` ends.

use lagwalk::Adapter;

use super::comparison::{Comparisons, Outcome};
use crate::cli::{machine::Machine, output::field};

pub fn paragraph(text: &str) -> String {
    textwrap::fill(text, 80) + "\n"
}

/// The summary, whose last paragraph is the answer. `adapters` are those that were tried, or `None` if no GPU was asked for.
pub fn text(comparisons: &Comparisons<'_>, adapters: Option<&[Adapter]>, is_interrupted: bool) -> String {
    let [all, on_gpus] = [comparisons.numbers(|_| true), comparisons.numbers(|run| run.is_on_gpu)]
        .map(|numbers| numbers as f64);
    let on_gpus =
        if on_gpus > 0.0 { format!(", {on_gpus:.2e} of them on a GPU adapter") } else { String::new() };
    let mut text = format!("\n{}", Machine::with_adapters(adapters.unwrap_or_default()));
    text += &field("Compared", &format!("{all:.2e} numbers{on_gpus}"));
    match adapters {
        Some([]) => text += "The GPU was skipped: no adapter was found. `lagwalk devices` says more.\n",
        Some(adapters) if adapters.iter().all(Adapter::is_software) => {
            text += "No hardware GPU was tested, only a software adapter.\n"
        }
        _ => {}
    }
    let is_comparable = comparisons.count(Outcome::NotComparable) == 0;
    if !is_comparable {
        text += &paragraph(
            "This generator is not portable: its floats may differ between devices. A GPU's counts then belong to that \
             adapter, and are not checked against the CPU. The summary of `lagwalk run` gives the reason.",
        );
    }
    if comparisons.runs.iter().any(|run| run.compared_with != "reference") {
        text += "In the burn-in, the CPU engine stood in for the reference.\n";
    }
    let mismatches = comparisons.count(Outcome::Mismatch);
    let runs = mismatches + comparisons.count(Outcome::Agrees);
    let interruption = if is_interrupted { "The check was interrupted. " } else { "" };
    text + &match (mismatches, is_comparable) {
        (0, true) => format!("{interruption}All {runs} runs agree with the reference, count for count.\n"),
        (0, false) => {
            format!("{interruption}All {runs} runs agree on the CPU, but no GPU could be checked.\n")
        }
        _ => format!(
            "{mismatches} of {runs} runs differ from the reference.\nDo not trust those engines on this machine. \
             docs/checking-a-gpu.md says what to do.\n"
        ),
    }
}
