//! `lagwalk test` judges every column that may be a sample, and blames none for what was made from it.

use lagwalk::{Check, Verdict};

use crate::samples::*;

#[test]
fn columns_are_judged_apart_and_around_their_holes() {
    let (bad, good) = (numbers("glibc", 4000), numbers("chacha8", 4000));
    let table = format!(
        "step,good,bad\n{}",
        lines(&bad, |row, number| format!("{row},{},{}\n", unit(good[row]), unit(2 * number)))
    );
    assert_named(&table, &[31, 3], "column 3 (\"bad\")");
    assert_named(lines(&bad, |row, number| format!("{} {}\n", number % 6, good[row])), &[31, 3], "column 1");
    assert_eq!(judge(Check::new().column("good"), &table).verdict(), Verdict::NoBiasFound);
    assert_eq!(lags(&judge(Check::new().column("3"), &table)), [31, 3]);
    assert_refused(Check::new().column("ugly"), table.as_bytes(), "column 2 (\"good\")");
    assert_passes(
        column(&good, |number| format!("{},{}", unit(number), 1.0 - unit(number))),
        "each on its own scale",
    );
    for hole in ["", "NA", "NaN", "#N/A"] {
        let with_holes = |numbers: &[u32]| {
            lines(numbers, |at, number| {
                if good[3999 - at] % 10 == 0 { format!("{hole}\n") } else { format!("{number}\n") }
            })
        };
        let finding = judge(Check::new(), in_rows(&with_holes(&bad), 8, ","));
        assert!(
            finding.rule().is_some_and(|rule| rule.lags == [31, 3] && rule.held == rule.checked),
            "{finding}"
        );
        assert_passes(in_rows(&with_holes(&good), 8, ","), "holes");
    }
}

#[test]
fn what_was_made_from_the_numbers_is_not_blamed_on_them() {
    let good = numbers("chacha8", 20_001);
    let x: Vec<f64> = good.iter().map(|&number| unit(number)).collect();
    let totals: Vec<f64> = x.iter().scan(0.0, |sum, x| Some(*sum).inspect(|_| *sum += x - 0.5)).collect();
    let table = |row: &dyn Fn(usize) -> String| lines(&good[..10_000], |at, _| row(at) + "\n");
    let lottery = |at: usize| {
        let mut balls: Vec<usize> = (1..=12).collect();
        [0, 1]
            .map(|draw| balls.remove((x[2 * at + draw] * balls.len() as f64) as usize).to_string())
            .join(" ")
    };
    assert_passes(table(&|at| format!("{at},{},{}", x[at], totals[at])), "column 3 varies slowly");
    assert_passes(
        table(&|at| format!("{},{}", x[at], totals[at] / (at + 1) as f64)),
        "column 2 varies slowly",
    );
    assert_passes(table(&|at| format!("{},{}", good[10_000 + at / 5], x[at])), "column 1 varies slowly");
    assert_passes(table(&|at| format!("{},{}", x[at], u8::from(x[at] < 0.1))), "ranks");
    assert_passes(table(&|at| format!("{},{}", x[at], x[at + 1])), "each on its own scale");
    assert_passes(table(&|at| format!("{},{},{}", x[at], x[10_000 + at], x[at])), "each on its own scale");
    assert_passes(table(&lottery), "each on its own scale");
}
