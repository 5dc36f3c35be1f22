//! The description of this machine that `devices`, `verify` and `bench` print, and the JSON report that holds it.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use clap::Args;
use lagwalk::{Adapter, Result, SimdLevel};
use serde::Serialize;
use sysinfo::{CpuRefreshKind, RefreshKind, System};

use super::output::{self, JsonFile, Output, field};

const UNKNOWN: &str = "unknown";
const FORMAT_VERSION: u32 = 1;

#[derive(Serialize)]
pub struct Machine {
    version: &'static str,
    os: String,
    cpu: String,
    logical_cores: usize,
    instruction_sets: Vec<String>,
    adapters: Vec<AdapterEntry>,
}

#[derive(Serialize)]
struct AdapterEntry {
    name: String,
    backend: &'static str,
    software: bool,
    driver: String,
}

/// The adapter's driver and its version. Metal reports none, because its driver is part of the system.
pub fn driver_of(adapter: &Adapter) -> String {
    Some(adapter.driver()).filter(|driver| !driver.is_empty()).unwrap_or_else(|| "that of the system".into())
}

/// Why there is no adapter, or why a hardware GPU cannot be used.
pub fn obstacle() -> Option<String> {
    match Adapter::best() {
        Err(error) => Some(error.to_string()),
        Ok(_) => Adapter::obstacle().map(|obstacle| format!("no hardware GPU: {obstacle}")),
    }
}

impl Machine {
    pub fn with_adapters(adapters: &[Adapter]) -> Self {
        let system = System::new_with_specifics(RefreshKind::nothing().with_cpu(CpuRefreshKind::nothing()));
        let brand = system.cpus().first().map(|cpu| cpu.brand().trim()).filter(|brand| !brand.is_empty());
        let entry = |adapter: &Adapter| AdapterEntry {
            name: adapter.to_string(),
            backend: adapter.backend(),
            software: adapter.is_software(),
            driver: driver_of(adapter),
        };
        let os = System::long_os_version().unwrap_or_else(|| std::env::consts::OS.into());
        Self {
            version: env!("CARGO_PKG_VERSION"),
            os: format!("{os}, {}", std::env::consts::ARCH),
            cpu: brand.unwrap_or(UNKNOWN).to_owned(),
            logical_cores: system.cpus().len(),
            instruction_sets: SimdLevel::available().iter().map(SimdLevel::to_string).collect(),
            adapters: adapters.iter().map(entry).collect(),
        }
    }

    /// The lines on the program and the processor.
    pub fn heading(&self) -> String {
        field("lagwalk", &format!("{} on {}", self.version, self.os))
            + &field("Processor", &format!("{}, {} logical cores", self.cpu, self.logical_cores))
    }
}

impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.heading())?;
        self.adapters.iter().try_for_each(|adapter| {
            write!(f, "{}{}", field("Adapter", &adapter.name), field("Driver", &adapter.driver))
        })
    }
}

#[derive(Args)]
pub struct ReportFlags {
    /// Also write the results and a description of this machine as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
}

impl ReportFlags {
    pub fn path(&self) -> Option<&Path> {
        self.json.as_deref()
    }

    /// Tries the file, so that a bad path is refused before the work starts. `format` names the kind of report.
    pub fn open(&self, format: &'static str, machine: Machine) -> Result<MachineReport> {
        // The probe refuses a file that holds a result.
        let claim = |path| Output::probe(path).and_then(|_| JsonFile::claim(path));
        Ok(MachineReport { format, machine, file: self.path().map(claim).transpose()? })
    }
}

/// The file of `--json`, if one was asked for.
pub struct MachineReport {
    format: &'static str,
    pub machine: Machine,
    file: Option<JsonFile>,
}

#[derive(Serialize)]
struct File<'a, B> {
    format: &'static str,
    format_version: u32,
    #[serde(flatten)]
    machine: &'a Machine,
    complete: bool,
    error: Option<String>,
    #[serde(flatten)]
    body: B,
}

impl MachineReport {
    /// Saves the results so far, so that a driver which crashes or hangs still leaves a report.
    pub fn save_progress(&self, body: impl Serialize) -> Result<()> {
        if matches!(self.file, Some(JsonFile::Regular(_))) { self.write(body, false, None) } else { Ok(()) }
    }

    /// Writes the report of a command that a signal has ended.
    pub fn finish_interrupted(&self, body: impl Serialize) -> Result<()> {
        output::first_failure([self.write(body, false, Some("interrupted".to_owned()))])
    }

    /// Writes the report, with the error of `outcome` if it has one, and passes `outcome` on.
    pub fn finish<T>(&self, body: impl Serialize, outcome: Result<T>) -> Result<T> {
        let written = self.write(body, outcome.is_ok(), outcome.as_ref().err().map(ToString::to_string));
        outcome.and_then(|value| output::first_failure([written]).map(|()| value))
    }

    fn write(&self, body: impl Serialize, complete: bool, error: Option<String>) -> Result<()> {
        let Some(output) = &self.file else { return Ok(()) };
        let file = File {
            format: self.format,
            format_version: FORMAT_VERSION,
            machine: &self.machine,
            complete,
            error,
            body,
        };
        output.write(&(serde_json::to_string_pretty(&file).expect("plain data serialise") + "\n"))
    }
}
