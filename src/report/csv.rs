//! CSV: one header row, then one row for each length from 1. An unknown value is an empty cell.

use std::io::{self, Write};

use crate::{
    analysis::{Analysis, Lengths, MuScan},
    theory::Theory,
};

pub(super) fn finite(value: f64) -> Option<f64> {
    Some(value).filter(|value| value.is_finite())
}

pub(super) fn write_rows(
    out: impl Write,
    header: &[&str],
    mut rows: impl Iterator<Item = impl serde::Serialize>,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    let written = writer.write_record(header).and_then(|()| rows.try_for_each(|row| writer.serialize(row)));
    // The crate's own conversion would hide a closed pipe from the caller.
    written.map_err(|error| match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    })?;
    writer.flush()
}

impl Analysis {
    /// Writes the [`deviations`](Self::deviations) as CSV, with their fields as columns.
    pub fn write_csv(&self, out: impl Write) -> io::Result<()> {
        self.lengths().write_csv(out)
    }
}

impl Lengths<'_> {
    pub(super) fn write_csv(self, out: impl Write) -> io::Result<()> {
        let header =
            ["length", "count", "expected", "delta_p", "delta_p_error", "z", "nu_star", "delta_p_exact"];
        let rows = self.deviations().map(|row| {
            (
                row.length,
                row.count,
                row.expected,
                finite(row.delta_p),
                finite(row.delta_p_error),
                finite(row.z),
                row.nu_star,
                row.delta_p_exact,
            )
        });
        write_rows(out, &header, rows)
    }
}

impl Theory {
    /// Writes the columns `length`, `delta_p_exact` and `nu_star_exact` as CSV.
    pub fn write_csv(&self, out: impl Write) -> io::Result<()> {
        let rows = (1..=self.max_length()).map(|length| (length, self.delta_p(length), self.nu_star(length)));
        write_rows(out, &["length", "delta_p_exact", "nu_star_exact"], rows)
    }
}

impl MuScan {
    /// Writes the columns `mu`, `length`, `delta_p`, `accuracy` and `walks_needed` as CSV.
    pub fn write_csv(&self, out: impl Write) -> io::Result<()> {
        let rows = self
            .rows()
            .iter()
            .map(|row| (row.mu, row.length, row.delta_p, row.accuracy.to_string(), finite(row.walks)));
        write_rows(out, &["mu", "length", "delta_p", "accuracy", "walks_needed"], rows)
    }
}
