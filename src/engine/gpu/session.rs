//! Keeps one device busy: two batches take turns, so that one runs while the other is read back.

use std::{collections::VecDeque, ops::Range, time::Instant};

use super::{
    Gpu,
    device::{Batch, Buffers, Device, Ticket},
    ledger::{self, Ledger},
    pace::Pace,
    program::Program,
};
use crate::{Experiment, Result};

/// Where batches come from, and where they go when they add up.
pub(super) trait Client {
    fn remaining(&self) -> u64;
    fn take(&mut self, most: u64) -> Option<Range<u64>>;
    fn finish(&mut self, ledger: Ledger) -> Result<()>;
    fn is_stopped(&self) -> bool;
}

struct Flight {
    ledger: Ledger,
    buffers: Buffers,
    ticket: Ticket,
    sent: Instant,
    serial: u32,
    passes: u32,
    rounds: f64,
}

pub(super) struct Session<'a> {
    #[cfg(test)]
    gpu: &'a Gpu,
    program: &'a Program,
    device: Device,
    pace: Pace,
    serial: u32,
}

impl<'a> Session<'a> {
    pub fn open(gpu: &'a Gpu, program: &'a Program) -> Result<Self> {
        Ok(Self {
            #[cfg(test)]
            gpu,
            program,
            device: Device::open(&gpu.adapter, program)?,
            pace: Pace::new(program, gpu.adapter.is_software()),
            serial: 0,
        })
    }

    /// Works until the client has no more streams. `experiment` must be one that the program fits.
    pub fn serve(&mut self, experiment: &Experiment, client: &mut impl Client) -> Result<()> {
        let layout = &self.program.layout;
        let mut flights: VecDeque<Flight> = VecDeque::new();
        let mut spare: Option<Buffers> = None;
        let mut idle_since = Instant::now();
        while !client.is_stopped() {
            while flights.len() < 2 {
                let most = self
                    .pace
                    .batch(self.rounds_for(experiment, experiment.walks_in(0..1) as f64), client.remaining());
                #[cfg(test)]
                let most = self.gpu.trial.batch.unwrap_or(most);
                let Some(streams) = client.take(most) else { break };
                let ledger = Ledger::new(experiment, layout, streams);
                let buffers = spare.take().filter(|buffers| buffers.streams >= ledger.width());
                let buffers = buffers.unwrap_or_else(|| {
                    self.device.allocate(ledger.width(), layout.slots, ledger::total_counters(layout))
                });
                flights.push_back(self.launch(experiment, ledger, buffers, true)?);
            }
            let Some(Flight { mut ledger, buffers, ticket, sent, serial, passes, rounds }) =
                flights.pop_front()
            else {
                break;
            };
            let totals = self.device.collect(&buffers, ticket)?;
            #[cfg(test)]
            let totals = self.gpu.trial.tamper(totals, layout.local_bins, ledger.streams.start);
            self.pace.measured(ledger.width(), rounds, sent.max(idle_since).elapsed());
            idle_since = Instant::now();
            ledger.book(experiment, &totals, serial, passes)?;
            if ledger.walks_left > 0 {
                flights.push_back(self.launch(experiment, ledger, buffers, false)?);
            } else {
                client.finish(ledger)?;
                spare = Some(buffers);
            }
        }
        Ok(())
    }

    /// Rounds after which even the slowest stream is done, when streams have so many walks left on
    /// average. Finished streams cost next to nothing, and another submission costs a round trip.
    fn rounds_for(&self, experiment: &Experiment, walks: f64) -> f64 {
        let scatter = (experiment.walks_in(0..1) as f64).sqrt();
        (walks + 6.0 * scatter + 16.0) * self.program.rounds_per_walk + 1.0
    }

    fn launch(
        &mut self,
        experiment: &Experiment,
        ledger: Ledger,
        buffers: Buffers,
        seed: bool,
    ) -> Result<Flight> {
        let (layout, width) = (&self.program.layout, ledger.width());
        let walks_left = ledger.walks_left as f64 / f64::from(width);
        let wanted = self.pace.rounds(width).min(self.rounds_for(experiment, walks_left));
        let most_rounds = self.program.most_rounds;
        #[cfg(test)]
        let most_rounds = self.gpu.trial.rounds.unwrap_or(most_rounds).min(most_rounds);
        let dispatches = (wanted.ceil() as u32).div_ceil(most_rounds).clamp(1, 1024);
        let rounds = ((wanted / f64::from(dispatches)).ceil() as u32)
            .clamp(1, most_rounds)
            .next_multiple_of(layout.stretch);

        self.serial = self.serial.wrapping_add(1).max(1);
        let batch = Batch {
            seed: experiment.seed(),
            first_stream: ledger.streams.start,
            stream_walks: experiment.stream_walks(),
            last_stream_walks: experiment.walks_in(ledger.streams.end - 1..ledger.streams.end),
            streams: width,
            rounds,
            serial: self.serial,
            audited_group: ledger.audited_group,
        };
        let seeding: u32 = self.program.seeding.iter().filter(|_| seed).map(|(_, jobs)| jobs).sum();
        let passes = seeding + dispatches;
        // Only the rounds that an average stream will take say anything about the speed.
        let rounds = f64::from(rounds * dispatches).min(walks_left * self.program.rounds_per_walk + 1.0);
        #[cfg(test)]
        let dispatches = self.gpu.trial.sabotage(&self.device.device, dispatches);
        let sent = Instant::now();
        let ticket = self.device.submit(&buffers, batch, seed, dispatches)?;
        Ok(Flight { ledger, buffers, ticket, sent, serial: self.serial, passes, rounds })
    }
}
