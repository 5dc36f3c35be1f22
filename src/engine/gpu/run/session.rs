//! Keeps one device busy: two batches take turns, so that one runs while the other is read back.

use std::{collections::VecDeque, ops::Range, time::Instant};

use super::{
    device::{Batch, Device, Submission},
    memory::{Memory, Room},
    pace::Pace,
};
use crate::{
    engine::{
        gpu::{
            backend::Gpu,
            check::{
                mistakes,
                totals::{BatchTotals, Sent},
            },
            hooks::Hooks,
            job::OnGpu,
            write::{
                layout::{GROUP, Layout},
                program::Program,
            },
        },
        queue::Queue,
    },
    error::{Error, Result},
    experiment::Job,
    wgsl::Thread,
};

/// A software adapter is several times slower than the CPU engine on the same cores. Beside it, it
/// takes small batches and rests so many times as long as it worked, which costs the run 2%.
const SOFTWARE_REST: u32 = 50;
const SOFTWARE_STREAMS: u64 = 128;

/// Where batches come from, and where they go when they add up.
pub(in crate::engine::gpu) trait Client<J: OnGpu> {
    fn take(&mut self, most: u64) -> Option<Range<u64>>;
    fn finish(&mut self, batch_totals: BatchTotals<J>) -> Result<()>;

    /// The size of the next batch of `take`, if that is one to do again, which is not in the queue.
    fn next_retry(&self) -> Option<u64> {
        None
    }

    /// Hears of the units that each submission made.
    fn made(&mut self, _units: u64) {}

    /// No stream takes more numbers than this.
    fn most_numbers(&self) -> u64 {
        u64::MAX
    }
}

struct RunningBatch<J: OnGpu> {
    batch_totals: BatchTotals<J>,
    room: Room,
    submission: Submission,
    sent: Sent,
    sent_at: Instant,
    /// Those that an average stream will take.
    rounds: f64,
}

pub(in crate::engine::gpu) struct Session<'a> {
    hooks: &'a dyn Hooks,
    program: &'a Program,
    device: &'a Device,
    pace: Pace,
    memory: Memory<'a>,
    competes_with_cpu: bool,
    serial: u32,
}

impl<'a> Session<'a> {
    pub fn new(
        gpu: &'a Gpu,
        program: &'a Program,
        device: &'a Device,
        widening: u32,
        competes_with_cpu: bool,
    ) -> Self {
        let pace = Pace::new(program, gpu.adapter.is_software(), gpu.adapter.batch_bytes(), widening);
        let memory = Memory::new(&*gpu.hooks, program, device);
        Self { hooks: &*gpu.hooks, program, device, pace, memory, competes_with_cpu, serial: 0 }
    }

    pub fn layout(&self) -> &Layout {
        &self.program.layout
    }

    /// Works until the client has no more streams. The queue's job must be one that the program fits.
    pub fn serve<J: OnGpu>(&mut self, queue: &Queue<'_, J>, client: &mut impl Client<J>) -> Result<()> {
        let job = queue.job;
        let most_steps = client.most_numbers().saturating_mul(job.draws().generator.steps_per_number());
        let mut running: VecDeque<RunningBatch<J>> = VecDeque::new();
        let (mut idle_since, mut rested_at) = (Instant::now(), Instant::now());
        while !queue.is_stopped() {
            while running.len() < if self.competes_with_cpu { 1 } else { 2 } {
                let Some(batch) = self.begin(queue, client, running.is_empty())? else { break };
                running.push_back(batch);
            }
            let Some(RunningBatch { mut batch_totals, room, submission, sent, sent_at, rounds }) =
                running.pop_front()
            else {
                break;
            };
            let Some(mut totals) = self.device.collect(&room.buffers, submission, || queue.is_stopped())?
            else {
                break;
            };
            let thread = |invocation| Thread {
                seed: job.draws().seed,
                stream: batch_totals.streams.start + invocation as u64,
            };
            mistakes::take(&mut totals, job.draws(), thread)?;
            let totals = self.hooks.totals(totals, &batch_totals.streams, &self.program.consumer.audit);
            let took = self.hooks.submission_time(sent_at.max(idle_since).elapsed());
            self.pace.measured(batch_totals.width(), rounds, took);
            idle_since = Instant::now();
            let units_left = batch_totals.units_left;
            batch_totals.add(job, &self.program.consumer, &totals, sent)?;
            client.made(units_left - batch_totals.units_left);
            if batch_totals.units_left == 0 {
                client.finish(batch_totals)?;
                self.memory.give_back(room);
                if self.competes_with_cpu {
                    queue.pause(SOFTWARE_REST * rested_at.elapsed());
                    rested_at = Instant::now();
                }
            } else if batch_totals.steps > most_steps {
                return Err(Error::Gpu("the streams go on after they should have ended".into()));
            } else if queue.is_wanted(&batch_totals.streams) {
                running.push_back(self.launch(job, batch_totals, room, false)?);
            }
        }
        Ok(())
    }

    /// Launches the client's next batch, if it has one and there is room.
    fn begin<J: OnGpu>(
        &mut self,
        queue: &Queue<'_, J>,
        client: &mut impl Client<J>,
        is_alone: bool,
    ) -> Result<Option<RunningBatch<J>>> {
        let job = queue.job;
        let remaining = queue.remaining();
        if remaining == 0 && client.next_retry().is_none() {
            return Ok(None);
        }
        let planned = match self.competes_with_cpu {
            true => SOFTWARE_STREAMS,
            false => self.pace.batch(self.rounds_for(job, job.units_made(0..1) as f64), remaining),
        };
        // A batch that is done again keeps its size, and so its sample, if that still fits.
        let wanted =
            client.next_retry().unwrap_or_else(|| self.hooks.batch_streams(planned).min(remaining)) as u32;
        // Memory comes first, so that a device that has little takes few streams.
        let room = if is_alone { Some(self.memory.alone(wanted)?) } else { self.memory.beside(wanted) };
        let Some(room) = room else { return Ok(None) };
        let Some(streams) = client.take(wanted.min(room.buffers.streams).into()) else { return Ok(None) };
        self.launch(job, BatchTotals::new(job, &self.program.consumer, streams), room, true).map(Some)
    }

    /// Rounds after which even the slowest stream is done, when streams have so many units left on
    /// average. Finished streams cost next to nothing, and another submission costs a round trip.
    fn rounds_for(&self, job: &impl Job, units: f64) -> f64 {
        let scatter = (job.units_made(0..1) as f64).sqrt();
        (units + 6.0 * scatter + 16.0) * self.program.rounds_per_unit + 1.0
    }

    fn launch<J: OnGpu>(
        &mut self,
        job: &J,
        batch_totals: BatchTotals<J>,
        room: Room,
        seed: bool,
    ) -> Result<RunningBatch<J>> {
        let (layout, width) = (&self.program.layout, batch_totals.width());
        let units_left = batch_totals.units_left as f64 / f64::from(width);
        let wanted = self.pace.rounds(width).min(self.rounds_for(job, units_left));
        let most_rounds = self.hooks.rounds_per_dispatch(self.program.most_rounds);
        let dispatches = (wanted.ceil() as u32).div_ceil(most_rounds).clamp(1, 1024);
        let rounds = ((wanted / f64::from(dispatches)).ceil() as u32)
            .clamp(1, most_rounds)
            .next_multiple_of(self.program.consumer.stretch);

        self.serial = self.serial.wrapping_add(1).max(1);
        let batch = Batch {
            seed: job.draws().seed,
            first_stream: batch_totals.streams.start,
            stream_quota: job.quota().per_stream,
            last_stream_quota: job.quota().of(batch_totals.streams.end - 1..batch_totals.streams.end),
            streams: width,
            rounds,
            serial: self.serial,
            audited_group: batch_totals.audited_group,
            unrecorded: job.unrecorded() as u32,
            is_across_seeds: 0,
            padding: [0; 2],
        };
        let seeding: u32 = self.program.seeding.iter().filter(|_| seed).map(|(_, jobs)| jobs).sum();
        let sure_rounds = if layout.may_skip_rounds() { 1 } else { rounds };
        let steps = u64::from(sure_rounds * dispatches) * layout.round_steps as u64;
        let workgroups = |passes: u32, streams: u32| u64::from(passes) * u64::from(width.div_ceil(streams));
        let workgroups = workgroups(seeding, GROUP) + workgroups(dispatches, layout.workgroup_streams());
        let sent = Sent { serial: self.serial, workgroups, steps };
        // Only the rounds that an average stream will take say anything about the speed.
        let rounds = f64::from(rounds * dispatches).min(units_left * self.program.rounds_per_unit + 1.0);
        let (dispatches, sent_at) =
            (self.hooks.dispatches(dispatches, width, &self.device.device), Instant::now());
        let submission = self.device.submit(&room.buffers, batch, seed, dispatches)?;
        Ok(RunningBatch { batch_totals, room, submission, sent, sent_at, rounds })
    }
}
