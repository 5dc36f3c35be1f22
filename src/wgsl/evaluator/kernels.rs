//! The loops that carry out one step for all streams. The compiler turns them into vector instructions.

use std::{cell::Cell, marker::PhantomData};

use bytemuck::{Pod, Zeroable};

use super::{
    form::Operation,
    steps::{Slot, Step},
};
use crate::{
    simd::Simd,
    wgsl::code::{Function, WithFunction, WordFunction, types},
};

/// The number of streams that a kernel handles in one turn of its loop.
pub(crate) const BLOCK: usize = 32;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Block(pub [u32; BLOCK]);

/// The slots of a running program. A step may read and write the same slot, so they are cells.
pub(super) struct Slots<'a> {
    /// All rows, each of `width` blocks.
    blocks: &'a [Cell<Block>],
    width: usize,
    scalars: &'a [Cell<u32>],
    table: &'a [u32],
}

/// Carries out a step. Returns true if the program must not simply go on with the next: it jumps, yields or has failed.
pub(super) type Kernel<S> = fn(S, &Step, &Slots<'_>) -> bool;

#[inline(always)]
fn words_of(blocks: &[Cell<Block>]) -> &[Cell<u32>] {
    // SAFETY: a `Block` is an array of words with no padding, and a `Cell` has the layout of its content.
    unsafe { std::slice::from_raw_parts(blocks.as_ptr().cast(), blocks.len() * BLOCK) }
}

impl<'a> Slots<'a> {
    /// # Safety
    ///
    /// Kernels do not check the slots of their steps, since that would take a fifth of their time. So `blocks` must hold
    /// `Steps::rows` rows of `width` blocks, and `scalars` be as long as `Steps::scalars`, for all steps that are run on these slots.
    pub unsafe fn new(
        blocks: &'a mut [Block],
        width: usize,
        scalars: &'a mut [u32],
        table: &'a [u32],
    ) -> Self {
        let (blocks, scalars) = (Cell::from_mut(blocks), Cell::from_mut(scalars));
        Self { blocks: blocks.as_slice_of_cells(), width, scalars: scalars.as_slice_of_cells(), table }
    }

    /// A row of the memory.
    #[inline(always)]
    fn row(&self, index: usize) -> &[Cell<Block>] {
        &self.blocks[index * self.width..][..self.width]
    }

    #[inline(always)]
    fn row_in(&self, slot: Slot) -> &[Cell<Block>] {
        match slot {
            // SAFETY: the caller of `new` has provided every row that a step names.
            Slot::Row(index) => unsafe {
                std::slice::from_raw_parts(self.blocks.as_ptr().add(index as usize * self.width), self.width)
            },
            Slot::Indexed { first, offset } => {
                self.row((first + self.scalar(Slot::Scalar(offset)).get()) as usize)
            }
            Slot::Scalar(_) => unreachable!(),
        }
    }

    #[inline(always)]
    fn scalar(&self, slot: Slot) -> &Cell<u32> {
        let Slot::Scalar(index) = slot else { unreachable!() };
        // SAFETY: the caller of `new` has provided every scalar that a step names.
        unsafe { self.scalars.get_unchecked(index as usize) }
    }

    /// One block of any slot.
    #[inline(always)]
    pub fn block(&self, slot: Slot, index: usize) -> [u32; BLOCK] {
        match slot {
            Slot::Row(_) | Slot::Indexed { .. } => self.row_in(slot)[index].get().0,
            Slot::Scalar(_) => [self.scalar(slot).get(); BLOCK],
        }
    }

    /// The word of one stream in a row.
    #[inline(always)]
    fn word(&self, row: usize, block: usize, lane: usize) -> &Cell<u32> {
        &words_of(&self.blocks[row * self.width + block..][..1])[lane]
    }

    /// Gives the blocks of a slot that is known to be a scalar, or known to be a row.
    #[inline(always)]
    fn blocks_of<const IS_SCALAR: bool>(&self, slot: Slot) -> impl Fn(usize) -> [u32; BLOCK] {
        let (word, row) = if IS_SCALAR { (self.scalar(slot).get(), &[][..]) } else { (0, self.row_in(slot)) };
        #[inline(always)]
        move |index| if IS_SCALAR { [word; BLOCK] } else { row[index].get().0 }
    }
}

#[inline(always)]
fn applied<F: WordFunction>(a: [u32; BLOCK], b: [u32; BLOCK], c: [u32; BLOCK]) -> Block {
    let mut result = [0; BLOCK];
    let mut lane = 0;
    while lane < BLOCK {
        result[lane] = F::of(a[lane], b[lane], c[lane]);
        lane += 1;
    }
    Block(result)
}

/// For a first operand that is a row. `B` and `C` say whether the other two are scalars.
fn on_rows<S: Simd, F: WordFunction, const B: bool, const C: bool>(
    simd: S,
    step: &Step,
    slots: &Slots<'_>,
) -> bool {
    simd.enable(
        #[inline(always)]
        move || {
            let (to, a) = (slots.row_in(step.to), slots.row_in(step.from[0]));
            let (b, c) = (slots.blocks_of::<B>(step.from[1]), slots.blocks_of::<C>(step.from[2]));
            for index in 0..slots.width {
                to[index].set(applied::<F>(a[index].get().0, b(index), c(index)));
            }
            false
        },
    )
}

/// For operands of any kind. It is slower than `on_rows`, but is compiled only once for each function.
fn on_any<S: Simd, F: WordFunction>(simd: S, step: &Step, slots: &Slots<'_>) -> bool {
    simd.enable(
        #[inline(always)]
        move || {
            let [a, b, c] = step.from;
            for (index, to) in slots.row_in(step.to).iter().enumerate() {
                to.set(applied::<F>(slots.block(a, index), slots.block(b, index), slots.block(c, index)));
            }
            false
        },
    )
}

fn on_scalars<S: Simd, F: WordFunction>(_: S, step: &Step, slots: &Slots<'_>) -> bool {
    let [a, b, c] = step.from.map(|slot| slots.scalar(slot).get());
    slots.scalar(step.to).set(F::of(a, b, c));
    false
}

/// Runs a function of each stream's operands that vectors cannot speed up.
#[inline(always)]
fn word_by_word(step: &Step, slots: &Slots<'_>, function: impl Fn(u32, u32) -> u32) -> bool {
    let [a, b, _] = step.from;
    if let Slot::Scalar(_) = step.to {
        slots.scalar(step.to).set(function(slots.scalar(a).get(), slots.scalar(b).get()));
        return false;
    }
    for (index, to) in slots.row_in(step.to).iter().enumerate() {
        let (a, b) = (slots.block(a, index), slots.block(b, index));
        to.set(Block(std::array::from_fn(|lane| function(a[lane], b[lane]))));
    }
    false
}

fn approximate<S: Simd>(_: S, step: &Step, slots: &Slots<'_>) -> bool {
    let Operation::Approximate(function) = step.operation else { unreachable!("the kernel fits its step") };
    word_by_word(step, slots, |a, b| (function.on_cpu)(f32::from_bits(a), f32::from_bits(b)).to_bits())
}

fn first_index(step: &Step) -> usize {
    let (Operation::LookUp { first } | Operation::Load { first } | Operation::Store { first }) =
        step.operation
    else {
        unreachable!("the kernel fits its step")
    };
    first
}

fn look_up<S: Simd>(_: S, step: &Step, slots: &Slots<'_>) -> bool {
    let table = &slots.table[first_index(step)..];
    word_by_word(step, slots, |offset, _| table[offset as usize])
}

/// The offset, if it is the same in all streams of a block. It often is even where the optimiser cannot prove it.
#[inline(always)]
fn common(offsets: &[u32; BLOCK]) -> Option<usize> {
    (offsets.iter().fold(0, |differing, offset| differing | offset ^ offsets[0]) == 0)
        .then_some(offsets[0] as usize)
}

fn load<S: Simd>(simd: S, step: &Step, slots: &Slots<'_>) -> bool {
    simd.enable(
        #[inline(always)]
        move || {
            let (first, to) = (first_index(step), slots.row_in(step.to));
            if let Slot::Scalar(_) = step.from[0] {
                let row = slots.row(first + slots.scalar(step.from[0]).get() as usize);
                to.iter().zip(row).for_each(|(to, from)| to.set(from.get()));
                return false;
            }
            for (index, to) in to.iter().enumerate() {
                let offsets = slots.block(step.from[0], index);
                to.set(match common(&offsets) {
                    Some(offset) => slots.row(first + offset)[index].get(),
                    None => Block(std::array::from_fn(|lane| {
                        slots.word(first + offsets[lane] as usize, index, lane).get()
                    })),
                });
            }
            false
        },
    )
}

fn store<S: Simd>(simd: S, step: &Step, slots: &Slots<'_>) -> bool {
    simd.enable(
        #[inline(always)]
        move || {
            let (first, [offset, value, mask]) = (first_index(step), step.from);
            if step.from.map(is_scalar) == [true, false, true] {
                if slots.scalar(mask).get() != 0 {
                    let row = slots.row(first + slots.scalar(offset).get() as usize);
                    row.iter().zip(slots.row_in(value)).for_each(|(to, from)| to.set(from.get()));
                }
                return false;
            }
            for index in 0..slots.width {
                let (offsets, values, masks) =
                    (slots.block(offset, index), slots.block(value, index), slots.block(mask, index));
                if let Some(offset) = common(&offsets) {
                    let to = &slots.row(first + offset)[index];
                    to.set(applied::<types::Select>(to.get().0, values, masks));
                    continue;
                }
                for lane in (0..BLOCK).filter(|&lane| masks[lane] != 0) {
                    slots.word(first + offsets[lane] as usize, index, lane).set(values[lane]);
                }
            }
            false
        },
    )
}

/// The greatest word that any stream has in the slot.
#[inline(always)]
fn greatest<S: Simd>(simd: S, slot: Slot, slots: &Slots<'_>) -> u32 {
    if is_scalar(slot) {
        return slots.scalar(slot).get();
    }
    // A loop over blocks would be turned into gathers on AVX-512.
    simd.enable(
        #[inline(always)]
        move || words_of(slots.row_in(slot)).iter().map(Cell::get).fold(0, u32::max),
    )
}

fn is_idle<S: Simd>(simd: S, step: &Step, slots: &Slots<'_>) -> bool {
    greatest(simd, step.from[0], slots) == 0
}

fn reaches_limit<S: Simd>(simd: S, step: &Step, slots: &Slots<'_>) -> bool {
    greatest(simd, step.from[0], slots) >= slots.scalar(step.from[1]).get()
}

struct PushStop;

impl WordFunction for PushStop {
    #[inline(always)]
    fn of(stops: u32, number: u32, bound: u32) -> u32 {
        stops >> 1 | u32::from(number < bound) << (u32::BITS - 1)
    }
}

struct Fused<Inner, Outer>(PhantomData<(Inner, Outer)>);

impl<Inner: WordFunction, Outer: WordFunction> WordFunction for Fused<Inner, Outer> {
    #[inline(always)]
    fn of(a: u32, b: u32, c: u32) -> u32 {
        Outer::of(Inner::of(a, b, b), c, c)
    }
}

struct MaskedXorshift<Shift>(PhantomData<Shift>);

impl<Shift: WordFunction> WordFunction for MaskedXorshift<Shift> {
    #[inline(always)]
    fn of(a: u32, b: u32, c: u32) -> u32 {
        a ^ Shift::of(a, b, b) & c
    }
}

fn is_scalar(slot: Slot) -> bool {
    matches!(slot, Slot::Scalar(_))
}

fn of_two<S: Simd, F: WordFunction>(step: &Step) -> Kernel<S> {
    if is_scalar(step.from[1]) { on_rows::<S, F, true, true> } else { on_rows::<S, F, false, false> }
}

fn of_three<S: Simd, F: WordFunction>(step: &Step) -> Kernel<S> {
    match [step.from[1], step.from[2]].map(is_scalar) {
        [true, true] => on_rows::<S, F, true, true>,
        [true, false] => on_rows::<S, F, true, false>,
        [false, true] => on_rows::<S, F, false, true>,
        [false, false] => on_rows::<S, F, false, false>,
    }
}

/// Chooses the kernel that any function has.
struct General<'a, S>(&'a Step, PhantomData<S>);

impl<S: Simd> WithFunction for General<'_, S> {
    type Output = Kernel<S>;

    fn with<F: WordFunction>(self) -> Kernel<S> {
        if is_scalar(self.0.to) { on_scalars::<S, F> } else { on_any::<S, F> }
    }
}

/// Lists the functions of two words that have fast kernels, each with the functions that can be fused after it.
macro_rules! common_functions {
    ($($inner:ident => [$($outer:ident),*],)*) => {
        /// The functions that can take the result of this one in the same step. `None` if it is not in the list.
        pub(super) fn can_fuse(inner: Function) -> Option<&'static [Function]> {
            match inner {
                $(Function::$inner => Some(&[$(Function::$outer),*]),)*
                _ => None,
            }
        }

        fn common_kernel<S: Simd>(step: &Step) -> Option<Kernel<S>> {
            Some(match step.operation {
                $(Operation::Plain(Function::$inner) => of_two::<S, types::$inner>(step),
                $(Operation::Fused { inner: Function::$inner, outer: Function::$outer } => {
                    of_three::<S, Fused<types::$inner, types::$outer>>(step)
                })*)*
                Operation::MaskedXorshift { shift: Function::ShiftLeft } => of_three::<S, MaskedXorshift<types::ShiftLeft>>(step),
                Operation::MaskedXorshift { .. } => of_three::<S, MaskedXorshift<types::ShiftRight>>(step),
                Operation::Plain(Function::Copy) => on_rows::<S, types::Copy, true, true>,
                Operation::Plain(Function::Select) => of_three::<S, types::Select>(step),
                Operation::PushStop if step.from.map(is_scalar) == [false, false, true] => on_rows::<S, PushStop, false, true>,
                _ => return None,
            })
        }
    };
}

// Each pair takes four loops for each instruction set, so only the pairs that generators are made of are listed.
common_functions! {
    ShiftLeft => [Xor, Or, Add, And],
    ShiftRight => [Xor, Or, Add, And],
    RotateLeft => [Xor, Add],
    Multiply => [Xor, Add],
    MultiplyHigh => [Xor, Add],
    Xor => [Xor, Add, Multiply],
    Add => [Xor, Add],
    And => [Xor, Or, Add, Multiply],
    Less => [And, Add],
    Least => [],
    Or => [],
    AndNot => [],
    Subtract => [],
    Equal => [],
    AddFloat => [],
    MultiplyFloat => [],
}

pub(super) fn kernel<S: Simd>(step: &Step) -> Kernel<S> {
    let general = General(step, PhantomData);
    (!is_scalar(step.from[0])).then(|| common_kernel(step)).flatten().unwrap_or_else(|| {
        match step.operation {
            Operation::Plain(function) => function.dispatch(general),
            Operation::PushStop => general.with::<PushStop>(),
            Operation::Approximate(_) => approximate,
            Operation::LookUp { .. } => look_up,
            Operation::Load { .. } => load,
            Operation::Store { .. } => store,
            Operation::RequireBelow => reaches_limit,
            Operation::JumpIfIdle(_) => is_idle,
            Operation::Yield => |_, _, _| true,
            Operation::Fused { .. } | Operation::MaskedXorshift { .. } => {
                unreachable!("only listed pairs are fused, and only on a row")
            }
        }
    })
}
