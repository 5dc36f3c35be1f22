//! The paper's Figure 2, on a GPU if there is one: `cargo run --release --example figure2`.

use lagwalk::{Adapter, Alpha, Analysis, Engine, Experiment};

fn main() -> lagwalk::Result<()> {
    let experiment =
        Experiment::builder("gfsr:89,38".parse()?).mu(31.0 / 32.0).walks(1_000_000_000).build()?;
    let engine = Adapter::hardware().into_iter().next().map_or_else(Engine::cpu, Engine::gpu);
    let analysis = Analysis::new(&experiment, &engine.run(&experiment)?, Alpha::default());

    println!("{experiment}, on {}: {}", engine.device(), analysis.verdict());
    for row in analysis.largest_deviations().iter().take(4) {
        println!(
            "δP({}) = {:.4} ± {:.4}, exactly {:.4?}",
            row.length, row.delta_p, row.delta_p_error, row.delta_p_exact
        );
    }
    Ok(())
}
