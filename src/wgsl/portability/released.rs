//! The looser rule of portability under which result files without a `driver` field were written. It tells whether the GPU's
//! counts in such a file were checked against the CPU.

use super::bounds::is_power_of_two;
use crate::wgsl::code::{Code, Function, Op, Row};

/// True unless the code has an approximated function, a division by anything but a power of two, or a rounded result that goes
/// straight into a further sum or product.
pub(in crate::wgsl) fn was_portable(code: &Code) -> bool {
    let scales = |row: Row| code.constants[row].is_some_and(is_power_of_two);
    let mut is_rounded = vec![false; code.constants.len()];
    loop {
        let before = is_rounded.clone();
        for op in code.init.ops.iter().chain(&code.next.ops) {
            match *op {
                Op::Approximate { .. } => return false,
                Op::Compute { function, to, from: [a, b, _] } => {
                    let takes_rounded = is_rounded[a] || is_rounded[b];
                    is_rounded[to] |= match function {
                        Function::Copy | Function::Select | Function::ClampFloat | Function::Ldexp => {
                            takes_rounded
                        }
                        Function::MultiplyFloat if scales(a) => takes_rounded,
                        Function::MultiplyFloat | Function::DivideFloat if scales(b) => takes_rounded,
                        Function::AddFloat
                        | Function::SubtractFloat
                        | Function::MultiplyFloat
                        | Function::Fract
                            if !takes_rounded =>
                        {
                            true
                        }
                        Function::AddFloat
                        | Function::SubtractFloat
                        | Function::MultiplyFloat
                        | Function::Fract
                        | Function::DivideFloat => return false,
                        _ => false,
                    };
                }
                Op::Read { ref place, to } => {
                    is_rounded[to] |= is_rounded[place.within.clone()].contains(&true)
                }
                Op::Write { ref place, from } if is_rounded[from] => {
                    is_rounded[place.within.clone()].fill(true)
                }
                _ => {}
            }
        }
        if is_rounded == before {
            return true;
        }
    }
}
