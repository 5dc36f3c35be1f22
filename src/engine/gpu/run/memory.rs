//! The buffers of batches: as large as they are wanted, or else the largest that fit, one at a time.

use std::any::Any;

use super::device::{Buffers, Device};
use crate::{
    engine::gpu::{
        hooks::Hooks,
        write::{layout::GROUP, program::Program},
    },
    error::Result,
};

/// Other programs may free memory, so a shortage is forgotten after so many batches.
const SHORTAGE_BATCHES: u32 = 32;

/// The memory of one batch.
pub(super) struct Room {
    pub buffers: Buffers,
    _reservation: Box<dyn Any>,
}

/// Since an allocation failed: batches have at most so many streams, and none runs beside another.
struct Shortage {
    most_streams: u32,
    batches_left: u32,
}

pub(super) struct Memory<'a> {
    hooks: &'a dyn Hooks,
    program: &'a Program,
    device: &'a Device,
    spare: Option<Room>,
    shortage: Option<Shortage>,
}

impl<'a> Memory<'a> {
    pub fn new(hooks: &'a dyn Hooks, program: &'a Program, device: &'a Device) -> Self {
        Self { hooks, program, device, spare: None, shortage: None }
    }

    /// Room for the only batch: for so many streams, or within an eighth of the most that fit.
    pub fn alone(&mut self, wanted: u32) -> Result<Room> {
        self.shortage.take_if(|shortage| shortage.batches_left == 0);
        let mut streams = wanted;
        if let Some(shortage) = &mut self.shortage {
            shortage.batches_left -= 1;
            streams = streams.min(shortage.most_streams);
        }
        loop {
            if let Some(room) = self.exactly(streams) {
                return Ok(room);
            }
            if streams <= GROUP {
                return Err(self.device.out_of_memory());
            }
            streams = ((streams - streams / 8) / GROUP).max(1) * GROUP;
            self.shortage = Some(Shortage { most_streams: streams, batches_left: SHORTAGE_BATCHES });
        }
    }

    /// Room for a batch beside the one that runs. It is never smaller than wanted, since waiting costs less.
    pub fn beside(&mut self, wanted: u32) -> Option<Room> {
        if self.shortage.is_some() {
            return None;
        }
        let room = self.exactly(wanted);
        if room.is_none() {
            self.shortage = Some(Shortage { most_streams: u32::MAX, batches_left: SHORTAGE_BATCHES });
        }
        room
    }

    pub fn give_back(&mut self, room: Room) {
        self.spare = Some(room);
    }

    /// A spare that is too small is freed first.
    fn exactly(&mut self, streams: u32) -> Option<Room> {
        self.spare.take().filter(|room| room.buffers.streams >= streams).or_else(|| {
            let _reservation = self.hooks.reserve(streams.next_multiple_of(GROUP))?;
            let (slots, counters) = (self.program.layout.slots, self.program.counters());
            Some(Room { buffers: self.device.allocate(streams, slots, counters)?, _reservation })
        })
    }
}
