//! Opens streams that each come from a separate input. A few binary numbers are not enough to detect their
//! format, so the format of consecutive short inputs is detected from their concatenation.

use std::io::{self, Cursor, Read};

use crate::input::{
    Input, Notice, Notices, Options, Refusal,
    layout::{self, Element, Spelling},
    refusal::Result,
};

/// An input with fewer bytes than this (512 doubles) is too short to detect its format on its own.
const SHORT_INPUT_BYTES: usize = 4096;

/// The element type of `inputs`, if all of them are raw binary numbers of one type.
fn common_element(inputs: &[Vec<u8>], options: &Options) -> Option<Element> {
    let (joined, mut notices) = (inputs.concat(), Notices::default());
    let layout = layout::open(&joined[..], options, &mut notices).ok()?.layout;
    let element = match layout.spelling {
        Spelling::Binary(elements) if layout.columns.len() == 1 => elements[0],
        Spelling::FullWords => layout::WORDS,
        _ => return None,
    };
    let is_bare =
        layout.wrappers.is_empty() && notices.iter().all(|notice| matches!(notice, Notice::Format(_)));
    (is_bare && inputs.iter().all(|input| input.len().is_multiple_of(element.width))).then_some(element)
}

/// Opens `count` inputs in order, and passes each to `take` with its index.
pub(crate) fn open_each<R: Read>(
    count: usize,
    options: &Options,
    mut open: impl FnMut(usize) -> io::Result<R>,
    mut take: impl FnMut(usize, Result<Input<'_>>) -> Result<()>,
) -> Result<()> {
    let mut short: Vec<Vec<u8>> = Vec::new();
    for index in 0..=count {
        let mut start = Vec::new();
        let opened = (index < count).then(|| {
            let mut input = open(index)?;
            input.by_ref().take(SHORT_INPUT_BYTES as u64).read_to_end(&mut start).map(|_| input)
        });
        if matches!(opened, Some(Ok(_))) && start.len() < SHORT_INPUT_BYTES {
            short.push(start);
            continue;
        }
        let element = common_element(&short, options);
        for (index, bytes) in (index - short.len()..).zip(short.drain(..)) {
            let input = match element.filter(|_| !bytes.is_empty()) {
                Some(element) => Input::of_elements(&bytes[..], element, options),
                None => Input::open(&bytes[..], options),
            };
            take(index, input)?;
        }
        if let Some(rest) = opened {
            take(
                index,
                rest.map_err(Refusal::from)
                    .and_then(|rest| Input::open(Cursor::new(start).chain(rest), options)),
            )?;
        }
    }
    Ok(())
}
