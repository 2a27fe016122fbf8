//! Values as the fields of a state. Equal values give equal fields, in any process that runs the same script.
//!
//! A small natural number n is the field 2n, so that it packs well. Any other value starts with an odd field, which has
//! a form and a small number. The items of a value follow it.

use super::vm::{MAX_DEPTH, Vm};
use super::word::{KINDS, Node, Word};

/// The most fields of a state. A larger one is left to the terms.
const MAX_FIELDS: usize = 1 << 10;
/// A constant with more items than this is written as its place, and not in full.
pub(super) const LONG: usize = 32;

/// The bits of a word that a small natural number may have.
pub(super) const SMALL: u64 = 0x7fff_ffff << 3;

/// The forms after those of the kinds of node.
const ATOM: u32 = 5;
const NEGATIVE: u32 = 6;
/// The word's own bits: its tag here, and the rest in two more fields.
const RAW: u32 = 7;

fn header(form: u32, number: u32) -> u32 {
    number << 4 | form << 1 | 1
}

impl Vm<'_> {
    #[inline(always)]
    pub fn write(&self, word: Word, fields: &mut Vec<u32>) -> Option<()> {
        if word.0 & !SMALL == 0 {
            fields.push((word.0 >> 2) as u32);
            Some(())
        } else if let Some(bits) = word.as_bits() {
            fields.extend([header(RAW, word.0 as u32 & 7), bits as u32, (bits >> 32) as u32]);
            Some(())
        } else {
            self.write_any(word, fields, fields.len() + MAX_FIELDS, 0)
        }
    }

    fn write_any(&self, word: Word, fields: &mut Vec<u32>, end: usize, depth: usize) -> Option<()> {
        match (word.as_int(), word.as_node()) {
            (Some(n @ 0..0x8000_0000), _) => fields.push(2 * n as u32),
            (Some(n @ -0x100_0000..0), _) => fields.push(header(NEGATIVE, -n as u32)),
            (_, Some(node)) if !node.is_constant || node.len <= LONG => {
                (fields.len() + node.len < end && depth < MAX_DEPTH).then_some(())?;
                fields.push(header(node.kind as u32, node.len as u32));
                for &item in self.items(node) {
                    match item.as_int() {
                        Some(n @ 0..0x8000_0000) => fields.push(2 * n as u32),
                        _ => self.write_any(item, fields, end, depth + 1)?,
                    }
                }
            }
            _ if word.as_atom().is_some() && word.0 < 1 << 31 => fields.push(header(ATOM, (word.0 >> 3) as u32)),
            _ => fields.extend([header(RAW, word.0 as u32 & 7), (word.0 >> 3) as u32, (word.0 >> 35) as u32]),
        }
        Some(())
    }

    /// Reads the value at a position, and moves that on. Fields past the end are 0.
    #[inline(always)]
    pub fn read(&mut self, fields: &[u32], at: &mut usize) -> Word {
        let field = next(fields, at);
        if field & 1 == 0 { Word(u64::from(field) << 2) } else { self.read_rest(field, fields, at) }
    }

    fn read_rest(&mut self, field: u32, fields: &[u32], at: &mut usize) -> Word {
        let number = field >> 4;
        match field >> 1 & 7 {
            ATOM => Word(u64::from(number) << 3 | Word::FALSE.0),
            NEGATIVE => Word::int(-i64::from(number)),
            RAW => Word(u64::from(number) | u64::from(next(fields, at)) << 3 | u64::from(next(fields, at)) << 35),
            kind => {
                let (first, len) = (self.scratch.heap.len(), number as usize);
                self.scratch.heap.resize(first + len, Word::FAIL);
                for item in first..first + len {
                    self.scratch.heap[item] = self.read(fields, at);
                }
                Word::node(Node { kind: KINDS[kind as usize], is_constant: false, first, len })
            }
        }
    }
}

#[inline(always)]
fn next(fields: &[u32], at: &mut usize) -> u32 {
    *at += 1;
    fields.get(*at - 1).copied().unwrap_or(0)
}
