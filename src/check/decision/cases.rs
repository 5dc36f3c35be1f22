//! Tests the order of precedence among kinds of evidence, with a table of cases.

use super::decide;
use crate::{
    analysis::Verdict::{self, *},
    check::{
        builder::{Check, one_sequence},
        deviations::Deviation,
        doubt::Doubt,
        evidence::{Evidence, JointFlaw, Results, Sequence},
        flaw::{
            Cause::{self, *},
            Cure::{self, *},
            Flaw,
        },
        reading::Reading,
        repeats::{Origin, SharedStretch, Sharing, Stretches},
        rules::{Hit, Match, RepeatedValues, Repetition},
        streams::{odd_stream::OddStream, ties::Tie},
        subject::{ShownBy, Subject},
    },
    experiment::{Algorithm, Experiment},
    input::{Element, Encoding, Input, Options, StreamName, Value},
};

const LN_P: f64 = -100.0;

#[derive(Clone, Copy, Debug)]
enum Fact {
    Walks,
    WalksAcross,
    Uneven,
    StuckBit,
    Period,
    Step,
    HarmfulRule,
    HarmlessRule,
    /// Repeated values, with the proportion of the numbers that repeat.
    Repeats(f64),
    Shared(Sharing),
    Tied,
    SameDraw,
    FavouredValue,
    Odd,
    TooFew,
    OtherFormat,
}

fn evidence_on(words: impl Iterator<Item = u32>) -> Evidence {
    let mut collected = Evidence::default();
    let finding = Check::new().judge(
        |_| {},
        |session| {
            collected = one_sequence(Input::of_words(words, &Options::default())?, session)?;
            Ok(collected.clone())
        },
    );
    finding.map(|_| collected).unwrap()
}

/// Real evidence on three generators, from which the cases take their rules.
struct Generators {
    sound: Evidence,
    harmful: Evidence,
    harmless: Evidence,
}

impl Generators {
    fn new() -> Self {
        let of = |spec: &str| {
            evidence_on(Experiment::builder(spec.parse().unwrap()).build().unwrap().numbers(0).take(2000))
        };
        let step = |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
        let congruential = std::iter::successors(Some(1), step).skip(1).map(|state| (state >> 32) as u32);
        Self {
            sound: of("chacha8"),
            harmful: of("lfg:55,24"),
            harmless: evidence_on(congruential.take(2000)),
        }
    }

    fn evidence(&self, facts: impl Iterator<Item = Fact>) -> Evidence {
        let (mut evidence, mut own, mut across) =
            (self.sound.clone(), Results::default(), Results::default());
        let deviation = |flaw, is_low_bits| Deviation {
            flaw,
            shown_by: ShownBy { reading: Reading::Rows, is_low_bits },
            ln_p: LN_P,
        };
        let found = |found| (Reading::Rows, Hit { sample: 0, ln_p: LN_P, found });
        let walks = Flaw::Walks { algorithm: Algorithm::P, nu: 0.5, length: 3, count: 0, expected: 99.0 };
        let uneven = Flaw::Uneven { part: 0..1, found: 0.5, expected: 0.1 };
        for fact in facts {
            match fact {
                Fact::Walks => own.deviations.push(deviation(walks.clone(), false)),
                Fact::WalksAcross => across.deviations.push(deviation(walks.clone(), false)),
                Fact::Uneven => own.deviations.push(deviation(uneven.clone(), false)),
                Fact::StuckBit => own
                    .deviations
                    .push(deviation(Flaw::UnevenBit { bit: Some(0), found: 1.0, expected: 0.5 }, true)),
                Fact::Period => own.matches.push(found(Match::Repetition(Repetition::Period(7)))),
                Fact::Step => own.matches.push(found(Match::Repetition(Repetition::Step(0.1)))),
                Fact::HarmfulRule => own.matches.extend(self.harmful.sequences[0].results.matches.clone()),
                Fact::HarmlessRule => own.matches.extend(self.harmless.sequences[0].results.matches.clone()),
                Fact::Repeats(share) => own.matches.push(found(Match::RepeatedValues(RepeatedValues {
                    lag: 1,
                    found: share,
                    expected: 0.0,
                    is_sole_pattern: true,
                }))),
                Fact::Shared(sharing) => {
                    evidence.stretches =
                        Some(Stretches { longest: Some(stretch(sharing)), shortest_sure: None })
                }
                Fact::Tied => evidence.joint_flaws.push(JointFlaw::Tie(Tie {
                    terms: Vec::new(),
                    constant: 0.0,
                    held: 9,
                    checked: 9,
                    is_in_lowest_bit: false,
                    ln_p: LN_P,
                })),
                Fact::SameDraw => evidence.joint_flaws.push(JointFlaw::SameDraw {
                    flaw: Flaw::SameDraw { place: 0, value: Value::Whole(1), streams: 9 },
                    ln_p: LN_P,
                }),
                Fact::FavouredValue => {
                    evidence.joint_flaws.push(JointFlaw::FavouredValue { flaw: uneven.clone(), ln_p: LN_P })
                }
                Fact::Odd => evidence.joint_flaws.push(JointFlaw::OddStream(OddStream {
                    name: StreamName::Row(0),
                    own: Default::default(),
                    others: Default::default(),
                })),
                Fact::TooFew => evidence.doubts.push(Doubt::TooFew(150).about(None)),
                Fact::OtherFormat => evidence.doubts.push(
                    Doubt::OtherFormat(Element { kind: Encoding::Float, width: 8, is_big_endian: false })
                        .about(None),
                ),
            }
        }
        let sequence = |subject, results| Sequence { subject, results, ..self.sound.sequences[0].clone() };
        Evidence { sequences: vec![sequence(None, own), sequence(Some(Subject::Across), across)], ..evidence }
    }
}

fn stretch(sharing: Sharing) -> SharedStretch {
    SharedStretch {
        starts: [0, 500],
        length: 100,
        uncertainty: 0,
        is_to_the_end: false,
        origins: [Origin::default(), Origin::default()],
        sharing,
        ln_p: LN_P,
        stretches: 1,
        involved: Vec::new(),
    }
}

type Outcome = (Verdict, Option<Cause>, Option<Cure>);

const fn biased(cause: Cause, cure: Cure) -> Outcome {
    (Biased, Some(cause), Some(cure))
}

#[rustfmt::skip]
const CASES: &[(&[Fact], Outcome)] = {
    use Sharing::*;
    use Fact::*;
    &[
        (&[], (NoBiasFound, None, None)),
        (&[HarmlessRule], (NoBiasFound, None, None)),
        (&[TooFew], (Inconclusive, None, None)),
        (&[Odd], (Inconclusive, None, None)),
        (&[Shared(WithinTable)], (Inconclusive, Some(SharedNumbers), None)),
        (&[OtherFormat, Uneven, HarmfulRule], (Inconclusive, None, None)),
        (&[Walks, TooFew], biased(Correlation, Generator)),
        (&[Uneven, Odd], biased(NonUniform, Generator)),
        (&[Walks, StuckBit], biased(NonUniform, Generator)),
        (&[Uneven, HarmlessRule], biased(NonUniform, Generator)),
        (&[Uneven, HarmfulRule], biased(Correlation, Generator)),
        (&[Period, Uneven, HarmfulRule], biased(Periodic, Seeding)),
        (&[Step, Walks], biased(ConstantStep, Seeding)),
        (&[Repeats(0.5), Walks], biased(Correlation, Seeding)),
        (&[Repeats(0.01), HarmlessRule], biased(Correlation, Seeding)),
        (&[Repeats(0.5), HarmfulRule], biased(Correlation, Generator)),
        (&[Repeats(1.0), HarmfulRule], biased(Correlation, Seeding)),
        (&[WalksAcross], biased(RelatedStreams, Seeding)),
        (&[WalksAcross, Uneven], biased(NonUniform, Generator)),
        (&[FavouredValue], biased(NonUniform, Generator)),
        (&[FavouredValue, Walks], biased(Correlation, Generator)),
        (&[SameDraw, Uneven, FavouredValue], biased(RelatedStreams, Seeding)),
        (&[Tied, HarmfulRule, FavouredValue], biased(RelatedStreams, Seeding)),
        (&[Shared(BetweenStreams), Tied, SameDraw, Period], biased(SharedNumbers, Seeding)),
        (&[Shared(WithinSequence), Walks, HarmfulRule], biased(SharedNumbers, Seeding)),
        (&[Shared(WithinSequence), Period], biased(Periodic, Seeding)),
        (&[Shared(WithinTable), Walks], biased(SharedNumbers, Seeding)),
        (&[Shared(WithinTable), HarmfulRule], biased(Correlation, Generator)),
    ]
};

#[test]
fn each_case_has_its_outcome_in_whatever_order_the_evidence_came() {
    let generators = Generators::new();
    for &(facts, expected) in CASES {
        for evidence in
            [generators.evidence(facts.iter().copied()), generators.evidence(facts.iter().copied().rev())]
        {
            let decision = decide(&evidence).unwrap();
            assert_eq!((decision.verdict, decision.cause, decision.cure), expected, "{facts:?}");
        }
    }
}
