//! `lagwalk devices`

use clap::Args;
use lagwalk::{Adapter, Engine, Result, SimdLevel};

use super::{
    machine::{Machine, ReportFlags, driver_of, obstacle},
    output::{first_failure, print_beside},
};

/// Lists the GPU adapters with their drivers, and the processor with its instruction sets
#[derive(Args)]
#[command(after_help = "Example:\n  lagwalk devices && lagwalk run --adapter 0")]
pub struct Devices {
    #[command(flatten)]
    report: ReportFlags,
}

impl Devices {
    pub fn execute(self) -> Result<()> {
        let adapters = Adapter::all();
        let report = self.report.open("lagwalk-devices", Machine::with_adapters(&adapters))?;
        let mut text = report.machine.heading() + "Adapters (--adapter)\n";
        for (index, adapter) in adapters.iter().enumerate() {
            text += &format!("  {index}  {adapter}\n     driver {}\n", driver_of(adapter));
        }
        let obstacle = obstacle();
        text.extend(obstacle.iter().map(|obstacle| format!("  {obstacle}\n")));
        let levels: Vec<String> = SimdLevel::available().iter().map(SimdLevel::to_string).collect();
        text += &format!("Instruction sets (--simd)\n  {}\n--backend auto takes\n", levels.join(", "));
        let engines = Adapter::hardware().into_iter().map(Engine::gpu).chain([Engine::cpu()]);
        text.extend(engines.map(|engine| format!("  {} ({})\n", engine.name(), engine.device())));
        first_failure([
            report.finish(serde_json::json!({ "obstacle": obstacle }), Ok(())),
            print_beside(&[self.report.path()], text),
        ])
    }
}
