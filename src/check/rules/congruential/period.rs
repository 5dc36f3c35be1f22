//! The period of a congruential generator, from the prime factors of its modulus.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use super::recurrence::Recurrence;

/// Factors below this are found by trial division.
const SMALL_FACTORS: u32 = 1 << 10;
/// The Miller–Rabin test with these bases is exact up to 2⁸¹. Beyond that it fails only on numbers
/// constructed to defeat it.
const BASES: [u32; 13] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41];
/// Pollard's rho runs for up to 2^`POLLARD_DOUBLINGS` steps, which finds factors up to about 2³⁴.
const POLLARD_DOUBLINGS: u32 = 18;
const STEPS_PER_GCD: u32 = 64;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Period {
    Exact(BigInt),
    /// An upper bound, because some number in the calculation had prime factors too large to find. The true
    /// period lacks such a factor only if the generator was designed that way.
    AtMost(BigInt),
    Unknown,
}

fn is_prime(odd: &BigInt) -> bool {
    let last: BigInt = odd - 1;
    let twos = last.trailing_zeros().unwrap_or(0);
    BASES.into_iter().all(|base| {
        let first = BigInt::from(base).modpow(&(&last >> twos), odd);
        let squares = std::iter::successors(Some(first.clone()), |power| Some(power * power % odd));
        first.is_one() || squares.take(twos as usize).any(|power| power == last)
    })
}

/// Finds a proper divisor by Pollard's rho in Brent's form. If all factors appear in the same round, it
/// retries with another constant to separate them.
fn divisor(composite: &BigInt) -> Option<BigInt> {
    let with_constant = |constant: u32| {
        let mut moving = BigInt::from(2);
        for length in (0..POLLARD_DOUBLINGS).map(|doublings| 1_u32 << doublings) {
            let (fixed, round) = (moving.clone(), (length / STEPS_PER_GCD).clamp(1, STEPS_PER_GCD));
            for _ in 0..length / round {
                let product = (0..round).fold(BigInt::one(), |product, _| {
                    moving = (&moving * &moving + constant) % composite;
                    product * (&moving - &fixed) % composite
                });
                if let Some(common) = Some(product.gcd(composite)).filter(|common| !common.is_one()) {
                    return Some(common);
                }
            }
        }
        None
    };
    let root = (2..=3).map(|k| (k, composite.nth_root(k))).find(|(k, root)| root.pow(*k) == *composite);
    root.map(|(_, root)| root)
        .or_else(|| BASES.into_iter().map_while(with_constant).find(|found| found != composite))
}

/// The factors of `number`, with multiplicity. Each comes with whether it is prime, which is false for a
/// factor that could not be split.
fn factors(mut number: BigInt) -> Vec<(BigInt, bool)> {
    let mut found = Vec::new();
    for small in 2..SMALL_FACTORS {
        while (&number % small).is_zero() {
            number /= small;
            found.push((small.into(), true));
        }
    }
    let mut left: Vec<BigInt> = Some(number).into_iter().filter(|rest| !rest.is_one()).collect();
    while let Some(rest) = left.pop() {
        let is_prime = is_prime(&rest);
        match (!is_prime).then(|| divisor(&rest)).flatten() {
            Some(part) => left.extend([&rest / &part, part]),
            None => found.push((rest, is_prime)),
        }
    }
    found
}

/// Whether the states repeat after n = `steps` steps, that is, whether tⁿ = 1 modulo (t − 1) f(t), where f is
/// the recurrence's characteristic polynomial.
fn returns_after(recurrence: &Recurrence, steps: &BigInt) -> bool {
    let Recurrence { modulus, multipliers, .. } = recurrence;
    let (order, zero, minus_one) = (multipliers.len() + 1, BigInt::zero(), BigInt::from(-1));
    let earlier = [&minus_one].into_iter().chain(multipliers);
    let of_states: Vec<BigInt> = multipliers.iter().chain([&zero]).zip(earlier).map(|(a, b)| a - b).collect();
    let power = (0..steps.bits()).rev().fold(vec![BigInt::one()], |power, bit| {
        let mut square = vec![BigInt::zero(); 2 * order];
        for (i, a) in power.iter().enumerate() {
            for (j, b) in power.iter().enumerate() {
                square[i + j + usize::from(steps.bit(bit))] += a * b;
            }
        }
        while let Some(top) = (square.len() > order).then(|| square.pop()).flatten() {
            square.iter_mut().rev().zip(&of_states).for_each(|(entry, a)| *entry += &top * a % modulus);
        }
        square.iter().map(|entry| entry.mod_floor(modulus)).collect()
    });
    power[0].is_one() && power[1..].iter().all(Zero::is_zero)
}

impl Period {
    /// Modulo a prime p, the period of a recurrence of order r divides a power of p times the product of
    /// pᵈ − 1 for d = 1, …, r. Starting from that multiple, each factor is removed in turn if the states
    /// still repeat without it.
    pub(super) fn of(recurrence: &Recurrence) -> Self {
        let (mut parts, order) = (factors(recurrence.modulus.clone()), recurrence.multipliers.len() as u32);
        if parts.iter().any(|(_, is_prime)| !is_prime) {
            return Self::AtMost(recurrence.modulus.pow(order));
        }
        let mut primes: Vec<BigInt> = parts.iter().map(|part| part.0.clone()).collect();
        primes.sort();
        primes.dedup();
        for (prime, degree) in primes.iter().flat_map(|prime| (1..=order).map(move |degree| (prime, degree)))
        {
            let divisors = (1..degree).rev().filter(|smaller| degree % smaller == 0);
            let new = divisors.fold(prime.pow(degree) - 1, |rest: BigInt, smaller| {
                &rest / rest.gcd(&(prime.pow(smaller) - 1))
            });
            parts.extend(factors(new).into_iter().chain([(prime.clone(), true)]));
        }
        let mut period: BigInt = parts.iter().map(|part| &part.0).product();
        if !returns_after(recurrence, &period) {
            return Self::Unknown;
        }
        parts.retain(|(factor, _)| {
            let shorter = &period / factor;
            let is_needed = !returns_after(recurrence, &shorter);
            period = if is_needed { period.clone() } else { shorter };
            is_needed
        });
        if parts.iter().all(|part| part.1) { Self::Exact(period) } else { Self::AtMost(period) }
    }

    /// The period, or the upper bound on it.
    pub fn most(&self) -> Option<f64> {
        let (Self::Exact(most) | Self::AtMost(most)) = self else { return None };
        most.to_f64()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn period(modulus: u128, multipliers: &[u128]) -> Period {
        let multipliers = multipliers.iter().map(|&a| a.into()).collect();
        Period::of(&Recurrence { modulus: modulus.into(), multipliers, first_differences: Vec::new() })
    }

    #[test]
    fn periods_match_a_count() {
        for (modulus, a, b) in (2..60).flat_map(|m| [(m, 7, 0), (m, 1, 1), (m, 13, 0), (m, 3, 11)]) {
            let step = |&(x, y): &(u128, u128)| Some((y, (a * y + b * x + 1) % modulus));
            let states = std::iter::successors(step(&(0, 0)), step).take(10_000).skip(1);
            let multipliers = if b == 0 { vec![a] } else { vec![a, b] };
            let start = states.clone().next();
            if multipliers[multipliers.len() - 1].gcd(&modulus) == 1 {
                let counted = states.skip(1).position(|state| Some(state) == start).unwrap() + 1;
                assert_eq!(period(modulus, &multipliers), Period::Exact(counted.into()), "{modulus} {a} {b}");
            }
        }
    }

    #[test]
    fn large_factors_are_found_or_leave_a_bound() {
        let (p, q) = (4_294_967_087_u128, 4_294_944_443);
        let mut found = factors((p * q).into());
        found.sort();
        assert_eq!(found, [(q.into(), true), (p.into(), true)]);
        let hard = ((1 << 61) - 1) * (u128::from(u64::MAX) - 58);
        assert_eq!(period(hard, &[5]), Period::AtMost(hard.into()));
    }
}
