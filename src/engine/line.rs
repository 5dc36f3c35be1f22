//! A line of a shader's threads, and the numbers that they draw.

use crate::wgsl::Thread;

/// What changes from one thread of a [`Line`] to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Axis {
    Streams,
    Seeds,
}

/// Consecutive streams under one seed, or one stream under consecutive seeds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    pub first: Thread,
    pub axis: Axis,
    pub count: usize,
}

impl Line {
    pub fn of_one(thread: Thread) -> Self {
        Self { first: thread, axis: Axis::Streams, count: 1 }
    }

    pub fn thread(self, index: usize) -> Thread {
        match self.axis {
            Axis::Streams => Thread { stream: self.first.stream + index as u64, ..self.first },
            Axis::Seeds => Thread { seed: self.first.seed + index as u64, ..self.first },
        }
    }

    /// Cuts it into lines of at most `most` threads.
    pub fn pieces(self, most: usize) -> impl Iterator<Item = Self> {
        let piece =
            move |start| Self { first: self.thread(start), count: most.min(self.count - start), ..self };
        (0..self.count).step_by(most).map(piece)
    }
}

/// The first numbers of the threads of a line.
#[derive(PartialEq)]
pub(crate) struct Numbers {
    pub threads: usize,
    /// The first number of every thread, then the second of every thread, and so on.
    pub words: Vec<u32>,
}

impl Numbers {
    /// Puts the numbers of consecutive pieces of a line together.
    pub(super) fn joined(mut pieces: Vec<Self>) -> Self {
        if pieces.len() == 1 {
            return pieces.remove(0);
        }
        let (threads, draws) = (pieces.iter().map(|piece| piece.threads).sum(), pieces[0].draws());
        let mut words = Vec::with_capacity(threads * draws);
        for draw in 0..draws {
            pieces.iter().for_each(|piece| words.extend_from_slice(piece.of_draw(draw)));
        }
        Self { threads, words }
    }

    pub fn draws(&self) -> usize {
        self.words.len() / self.threads
    }

    /// The number that each thread gives at this draw, counted from 0.
    pub fn of_draw(&self, draw: usize) -> &[u32] {
        &self.words[draw * self.threads..][..self.threads]
    }

    pub fn by_thread(&self) -> Vec<Vec<u32>> {
        let of_thread = |thread| self.words.iter().skip(thread).step_by(self.threads).copied().collect();
        (0..self.threads).map(of_thread).collect()
    }
}
