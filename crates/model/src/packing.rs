//! Vectors of small numbers packed into words, and the table that numbers them.

use pcsp_base::{Budget, Limit};
use smallvec::SmallVec;

use crate::memo::Miss;

/// Where each field's digits lie. A field that outgrows its digits gets another at the end, where all older keys have
/// zero, so no key ever changes.
#[derive(Clone)]
pub(crate) struct Layout {
    /// For each field, the positions of its four-bit digits, least significant first.
    fields: Vec<SmallVec<[u32; 4]>>,
    /// For each position, its field and that digit's shift.
    digits: Vec<(u32, u32)>,
}

impl Layout {
    pub fn new(fields: usize) -> Self {
        Self { fields: vec![SmallVec::new(); fields], digits: Vec::new() }
    }

    pub fn fields(&self) -> usize {
        self.fields.len()
    }

    pub fn words(&self) -> usize {
        self.digits.len().div_ceil(16).max(1)
    }

    /// Makes room for a value in a field.
    pub fn admit(&mut self, field: usize, value: u32) {
        while u64::from(value) >= 1 << (4 * self.fields[field].len()) {
            self.digits.push((field as u32, 4 * self.fields[field].len() as u32));
            self.fields[field].push(self.digits.len() as u32 - 1);
        }
    }

    #[inline]
    pub fn unpack(&self, key: &[u64], values: &mut [u32]) {
        values.fill(0);
        for (digits, &word) in self.digits.chunks(16).zip(key) {
            let mut word = word;
            for &(field, shift) in digits {
                values[field as usize] |= (word as u32 & 15) << shift;
                word >>= 4;
            }
        }
    }

    pub fn get(&self, key: &[u64], field: usize) -> u32 {
        let digit =
            |&position: &u32| key.get(position as usize / 16).map_or(0, |word| word >> (position % 16 * 4) & 15);
        self.fields[field].iter().rev().fold(0, |value, position| value << 4 | digit(position) as u32)
    }

    /// The model's fields, which are all but the last.
    pub fn state(&self, key: &[u64]) -> Vec<u32> {
        (0..self.fields() - 1).map(|field| self.get(key, field)).collect()
    }

    /// Changes a field from its `old` value to a `new` one.
    #[inline]
    pub fn change(&self, key: &mut [u64], field: usize, old: u32, new: u32) -> Result<(), Miss> {
        let (mut bits, mut positions) = (old ^ new, self.fields[field].iter());
        while bits != 0 {
            let position = positions.next().ok_or(Miss::Room(field, new))?;
            key[*position as usize / 16] ^= u64::from(bits & 15) << (position % 16 * 4);
            bits >>= 4;
        }
        Ok(())
    }
}

/// Packed keys, in order of first appearance.
pub(crate) struct Keys {
    words: usize,
    data: Vec<u64>,
}

impl Default for Keys {
    fn default() -> Self {
        Self { words: 1, data: Vec::new() }
    }
}

impl Keys {
    pub fn len(&self) -> usize {
        self.data.len() / self.words
    }

    pub fn words(&self) -> usize {
        self.words
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[u64] {
        &self.data[index * self.words..][..self.words]
    }

    #[inline]
    pub fn get_mut(&mut self, index: usize) -> &mut [u64] {
        &mut self.data[index * self.words..][..self.words]
    }

    /// Appends a key, which may be from a narrower layout.
    #[inline]
    pub fn push(&mut self, key: &[u64]) {
        for word in 0..self.words {
            self.data.push(key.get(word).copied().unwrap_or(0));
        }
    }

    #[inline]
    pub fn repeat(&mut self, index: usize) {
        for word in index * self.words..(index + 1) * self.words {
            self.data.push(self.data[word]);
        }
    }

    pub fn truncate(&mut self, len: usize) {
        self.data.truncate(len * self.words);
    }

    pub fn widen(&mut self, words: usize) {
        if words > self.words {
            let mut wider = Self { words, data: Vec::with_capacity(self.len() * words) };
            self.data.chunks(self.words).for_each(|key| wider.push(key));
            *self = wider;
        }
    }
}

/// A zero word adds nothing, so that widening a key keeps its hash.
#[inline]
pub(crate) fn hash(key: &[u64]) -> u32 {
    let (mut sum, mut factor) = (0u64, 0x9E37_79B9_7F4A_7C15u64);
    for &word in key {
        let wide = u128::from(word) * u128::from(factor);
        sum = sum.wrapping_add(wide as u64 ^ (wide >> 64) as u64);
        factor = factor.wrapping_mul(0xD6E8_FEB8_6659_FD93);
    }
    (sum.wrapping_mul(0xD6E8_FEB8_6659_FD93) >> 32) as u32
}

/// An open-addressed index of [`Keys`]. A slot holds a key's hash and number, so growing never reads a key, and the
/// slots of a whole batch can be fetched ahead.
pub(crate) struct Index {
    slots: Vec<u64>,
    shift: u32,
}

impl Index {
    pub fn new() -> Self {
        Self { slots: vec![0; 1 << 8], shift: 24 }
    }

    /// Makes room for `count` keys.
    pub fn reserve(&mut self, count: usize, budget: &Budget) -> Result<(), Limit> {
        while count > self.slots.len() / 4 * 3 {
            if self.slots.len() > 1 << 20 {
                budget.reserve(self.slots.len() * 16)?;
            }
            let old = std::mem::take(&mut self.slots);
            (self.slots, self.shift) = (vec![0; old.len() * 2], self.shift - 1);
            for slot in old.into_iter().filter(|&slot| slot != 0) {
                let mut position = (slot >> 32 >> self.shift) as usize;
                while self.slots[position] != 0 {
                    position = (position + 1) & (self.slots.len() - 1);
                }
                self.slots[position] = slot;
            }
        }
        Ok(())
    }

    /// Reads the slots of these hashes. The reads are independent, so their cache misses overlap.
    #[inline]
    pub fn fetch(&self, hashes: &[u32]) {
        std::hint::black_box(hashes.iter().fold(0, |any, &hash| any | self.slots[(hash >> self.shift) as usize]));
    }

    /// The number of a key as wide as `keys`, which is added if it is new. Number 0 must be taken beforehand.
    #[inline]
    pub fn intern(&mut self, keys: &mut Keys, key: &[u64], hash: u32) -> u32 {
        let mut position = (hash >> self.shift) as usize;
        loop {
            let slot = self.slots[position];
            if slot == 0 {
                let number = keys.len() as u32;
                keys.push(key);
                self.slots[position] = u64::from(hash) << 32 | u64::from(number);
                return number;
            }
            if (slot >> 32) as u32 == hash && keys.get(slot as u32 as usize).iter().zip(key).all(|(a, b)| a == b) {
                return slot as u32;
            }
            position = (position + 1) & (self.slots.len() - 1);
        }
    }
}
