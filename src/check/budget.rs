//! The significance level α, and how it is divided among everything that is tried.
//!
//! By the Bonferroni inequality, the probability of any false alarm is at most the sum of the shares that the tests get. A
//! [`Budget`] cannot be copied, only split, so those shares cannot add up to more than 1. A test that makes several
//! comparisons divides its own [`Level`] among them.

use crate::analysis::Alpha;

/// Shares that are meant to add up to 1 may exceed it by this rounding error.
const ROUNDING: f64 = 1e-12;

/// A share of α that no test has been given yet.
pub(super) struct Budget {
    level: Level,
    /// The fraction of this budget that has not been split off.
    rest: f64,
}

/// The significance level of one test: α times the test's share.
#[derive(Clone, Copy, Debug)]
pub(super) struct Level {
    ln_alpha: f64,
    ln_share: f64,
}

/// The budget of a test that is repeated as the data grow. Each repetition is called a look.
pub(super) struct Looks {
    budget: Budget,
    taken: u32,
}

impl Budget {
    pub fn whole(alpha: Alpha) -> Self {
        Self { level: Level { ln_alpha: alpha.get().ln(), ln_share: 0.0 }, rest: 1.0 }
    }

    /// Splits off `fraction` of the original budget. Panics if too little is left, with a message that names
    /// `recipient`.
    pub fn split_off(&mut self, fraction: f64, recipient: &str) -> Self {
        self.rest -= fraction;
        assert!(self.rest > -ROUNDING, "the significance level is used up before {recipient}");
        Self { level: self.level.times(fraction), rest: 1.0 }
    }

    pub fn into_looks(self) -> Looks {
        Looks { budget: self, taken: 0 }
    }

    /// Gives all that is left to one test.
    pub fn spend(self) -> Level {
        let level = self.level.times(self.rest);
        #[cfg(test)]
        SPENT.set(SPENT.get() + level.ln_share.exp());
        level
    }
}

impl Looks {
    /// Look k gets 1/(k(k + 1)) of the budget. These fractions add up to 1 however many looks there are.
    pub fn next(&mut self) -> Level {
        self.taken += 1;
        let k = f64::from(self.taken);
        self.budget.split_off(1.0 / (k * (k + 1.0)), "another look").spend()
    }
}

impl Level {
    fn times(self, fraction: f64) -> Self {
        Self { ln_share: self.ln_share + fraction.ln(), ..self }
    }

    /// The level for each comparison, if this level is divided among `comparisons` of them (the Bonferroni
    /// correction).
    pub fn among(self, comparisons: f64) -> Self {
        self.times(comparisons.recip())
    }

    /// The logarithm of the p-value below which the test raises an alarm.
    pub fn ln_threshold(self) -> f64 {
        self.ln_alpha + self.ln_share
    }

    /// Corrects the test's log p-value for its share, so that the result can be compared with ln α.
    pub fn corrected(self, ln_p: f64) -> f64 {
        ln_p - self.ln_share
    }

    /// The [`corrected`](Self::corrected) log p-value, or `None` if it is not significant.
    pub fn significant(self, ln_p: f64) -> Option<f64> {
        (ln_p < self.ln_threshold()).then(|| self.corrected(ln_p))
    }
}

#[cfg(test)]
thread_local! {
    /// The sum of the shares that this thread has spent.
    pub(super) static SPENT: std::cell::Cell<f64> = const { std::cell::Cell::new(0.0) };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_looks_together_spend_just_their_share() {
        let mut looks = Budget::whole(Alpha::default()).split_off(0.25, "the looks").into_looks();
        let spent: f64 = (0..1000).map(|_| looks.next().ln_share.exp()).sum();
        assert!((spent / 0.25 - 1000.0 / 1001.0).abs() < 1e-12);
    }

    #[test]
    #[should_panic(expected = "used up before the second")]
    fn a_budget_cannot_be_overspent() {
        let mut budget = Budget::whole(Alpha::default());
        _ = (budget.split_off(0.75, "the first"), budget.split_off(0.5, "the second"));
    }
}
