//! What the streams show together: end to end, across, and in ties.

use rayon::prelude::*;

use super::{
    JOINED_SHARE, OWN_JUDGEMENT, StreamsJudge, Subject, TIES_SHARE,
    ties::{self, Compared, Tie},
};
use crate::{
    check::{
        Doubt, Finding, Flaw, Reason,
        judge::{Role, Rules, Scope},
    },
    input::{Input, Meaning, Options, Refusal, StreamName, Value},
};

/// The states of a linear generator that no stream was long enough to name: those of Java's. And of a lagged one's
/// seeds: those of .NET's.
const UNNAMED_STATE_BITS: i32 = 48;
const SEED_BITS: i32 = 31;
/// Where the generator is biased anyway, its seeding is wrongly blamed for a tie at most so often.
const WRONG_BLAME: f64 = 1e-3;

impl StreamsJudge<'_> {
    fn joined_scope(&self, rules: Rules) -> Scope {
        Scope { ln_share: JOINED_SHARE.ln(), rules, role: Role::Joined, ..self.scope.clone() }
    }

    /// Streams of several distributions are judged across by their ranks.
    pub(super) fn judge_ranks_across(&mut self) -> Result<(), Refusal> {
        let Some((_, first)) = self.gathered.most_telling.as_ref().filter(|_| !self.gathered.is_biased())
        else {
            return Ok(());
        };
        let (read_as, evened) = (first.read_as.clone(), self.heads.evened());
        let words = evened.across().filter_map(Value::float).map(|word| word as u32);
        let options = Options { range: Some(1 << u32::BITS), uniform: true, ..Options::default() };
        let across = self.judged(Input::of_words(words, &options)?, self.joined_scope(Rules::None), None)?;
        self.gathered.add(Subject::Across, Finding { read_as, ..across });
        Ok(())
    }

    /// Gives what the numbers have in common. A rule that a stream has shown would only show again, at other lags.
    pub(super) fn judge_together(&mut self, has_short_streams: bool) -> Result<Meaning, Refusal> {
        let heads = std::mem::take(&mut self.heads);
        let scope = |judge: &Self, is_all: bool| match () {
            () if judge.gathered.has_rule() => judge.joined_scope(Rules::None),
            () if is_all => judge.joined_scope(Rules::All),
            () => judge.joined_scope(Rules::Short),
        };
        let mut along =
            self.judged(self.input_of(heads.end_to_end())?, scope(self, self.judged_alone == 0), None)?;
        let (meaning, ln_p_along) = (along.read_as.claim.meaning(0).clone(), along.ln_p);
        let (was_biased, longest) =
            (self.gathered.is_biased(), heads.0.iter().map(Vec::len).max().unwrap_or(1));
        for (_, doubt) in &along.doubts {
            if let Doubt::UnknownPeriod { span, ln_p } = *doubt
                && span > longest
            {
                (along.flaw, along.ln_p) = (Some(Flaw::RuleOverStreams), along.ln_p.min(ln_p));
            }
        }
        self.gathered.take_law_of(&along);
        let unclear = along.doubts.iter().find(|(_, doubt)| doubt.reason() == Reason::UnclearDistribution);
        match has_short_streams {
            true => self.gathered.add_along(Subject::EndToEnd, along.clone(), longest.min(OWN_JUDGEMENT) - 1),
            false => {
                unclear.iter().for_each(|(_, doubt)| self.gathered.doubt(Subject::EndToEnd, doubt.clone()));
                self.gathered.add(Subject::EndToEnd, along.clone());
            }
        }
        // Related streams also show end to end, at a lag of their length; but less plainly.
        if !was_biased {
            let across = self.judged(self.input_of(heads.across())?, scope(self, true), None)?;
            let is_plainer = across.ln_p < ln_p_along || matches!(across.flaw, Some(Flaw::Step(_)));
            self.gathered.most_telling.take_if(|_| across.flaw.is_some() && is_plainer && !along.has_rule());
            self.gathered.add(Subject::Across, across);
        }
        self.heads = heads;
        Ok(meaning)
    }

    /// Also says whether the streams were long enough to show one.
    pub(super) fn tie(&self, common: Option<&Meaning>) -> (Option<Tie>, bool) {
        let Self { heads, layout, options, names, count, .. } = self;
        let compared = |(stream, name): (usize, &StreamName)| {
            let (numbers, scale) = heads.numbers(stream, common, layout.as_ref()?, options)?;
            (numbers.len() >= ties::FEWEST_NUMBERS).then(|| Compared::new(name.clone(), &numbers, scale))
        };
        let alpha = self.scope.alpha.get() * TIES_SHARE / 2.0;
        let states = match &self.gathered.first_rule {
            (_, Some(rule)) => rule.states().unwrap_or(2_f64.powi(UNNAMED_STATE_BITS)),
            (Some(_), None) => 2_f64.powi(SEED_BITS),
            _ if self.judged_alone == 0 => 2_f64.powi(UNNAMED_STATE_BITS),
            _ => f64::INFINITY,
        };
        let ln_most_sums = (states * if self.gathered.is_biased() { WRONG_BLAME } else { alpha }).ln();
        self.pool.install(|| {
            let streams: Vec<Compared> = names.par_iter().enumerate().filter_map(compared).collect();
            let tie = ties::find(&streams, ln_most_sums, alpha.ln());
            (tie.map(|tie| Tie { ln_p: tie.ln_p - (TIES_SHARE / 2.0).ln(), ..tie }), streams.len() == *count)
        })
    }
}
