//! What someone may have meant by a name that is no generator's.

use super::{Operation, PRESETS, WGSL_PRESETS};

/// Names are alike if at most this share of their letters must be changed.
const MOST_CHANGED: f64 = 0.45;
/// So many letters can be looked for within names and their descriptions.
const SHORTEST_PART: usize = 3;
const MOST_SUGGESTED: usize = 3;

/// The likeliest first. A misspelt family of rules keeps its lags.
pub(super) fn for_unknown(spec: &str) -> Vec<String> {
    let (given, rest) = spec.split_at(spec.find(':').unwrap_or(spec.len()));
    let families = Operation::ALL.into_iter().map(|operation| (operation.definition().family, ""));
    let presets = PRESETS.iter().map(|preset| (preset.name, preset.origin));
    let presets = presets.chain(WGSL_PRESETS.iter().map(|preset| (preset.name, preset.origin)));
    let is_rule = rest.contains(',');
    let names: Vec<(&str, &str)> =
        if is_rule { families.collect() } else { presets.chain([("chacha8", "")]).collect() };

    let given = if is_rule { given } else { spec.trim_start_matches("std::") };
    let distance = |(name, origin): (&'static str, &str)| {
        let changed = 1.0 - strsim::normalized_damerau_levenshtein(given, name);
        let is_part = given.len() >= SHORTEST_PART && (name.contains(given) || given.starts_with(name));
        let is_described = given.len() >= SHORTEST_PART && origin.to_lowercase().contains(given);
        (changed <= MOST_CHANGED || is_part || is_described).then_some((changed.min(MOST_CHANGED), name))
    };
    let mut near: Vec<(f64, &str)> = names.into_iter().filter_map(distance).collect();
    near.sort_by(|a, b| a.0.total_cmp(&b.0));
    near.into_iter()
        .take(MOST_SUGGESTED)
        .map(|(_, name)| format!("{name}{}", if is_rule { rest } else { "" }))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slips_and_other_names_get_a_suggestion() {
        for (given, meant) in [
            ("glbic", "glibc"),
            ("ranlux5", "ranlux"),
            ("gsfr:89,38", "gfsr:89,38"),
            ("mersenne", "mt19937"),
            ("std::mt19937", "mt19937"),
            ("philox4x32-10", "philox"),
            ("pcg", "pcg32"),
            ("numpy", "pcg64"),
            ("chacha", "chacha8"),
            ("pythia", "ranmar"),
        ] {
            assert_eq!(for_unknown(given).first().map(String::as_str), Some(meant), "{given}");
        }
        assert!(for_unknown("kiss99").is_empty() && for_unknown("").is_empty());
    }
}
