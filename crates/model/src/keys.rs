//! The keys of packed states, and the table that numbers them.

use pcsp_base::{Budget, Limit};

use crate::monitor::SINKS;

/// Packed keys, in order of first appearance.
pub(crate) struct Keys {
    words: usize,
    len: usize,
    data: Vec<u64>,
}

impl Default for Keys {
    fn default() -> Self {
        Self { words: 1, len: 0, data: Vec::new() }
    }
}

impl Keys {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn words(&self) -> usize {
        self.words
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> &[u64] {
        &self.data[index * self.words..][..self.words]
    }

    #[inline(always)]
    pub fn get_mut(&mut self, index: usize) -> &mut [u64] {
        &mut self.data[index * self.words..][..self.words]
    }

    /// Appends a key, which may be from a narrower layout.
    #[inline(always)]
    pub fn push(&mut self, key: &[u64]) {
        self.len += 1;
        match (self.words, key) {
            (1, &[only]) => self.data.push(only),
            (2, &[first, second]) => self.data.extend_from_slice(&[first, second]),
            _ => {
                self.data.extend_from_slice(key);
                self.data.resize(self.len * self.words, 0);
            }
        }
    }

    #[inline(always)]
    pub fn repeat(&mut self, index: usize) {
        self.len += 1;
        (index * self.words..(index + 1) * self.words).for_each(|word| self.data.push(self.data[word]));
    }

    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
        self.data.truncate(len * self.words);
    }

    /// Widens the keys where they are, since there may be too many for a copy.
    #[inline]
    pub fn widen(&mut self, words: usize) {
        if words > self.words {
            let old = std::mem::replace(&mut self.words, words);
            self.data.resize(self.len * words, 0);
            for key in (0..self.len).rev() {
                self.data.copy_within(key * old..(key + 1) * old, key * words);
                self.data[key * words + old..(key + 1) * words].fill(0);
            }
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

/// An open-addressed index of [`Keys`], but for the sinks. The high bits of a hash are a key's place. A slot has its
/// other bits and then the key's number, which is shorter than a place.
pub(crate) struct Index {
    slots: Vec<u32>,
    bits: u32,
    /// The keys from this one on have no slot yet.
    entered: usize,
    /// No key has a greater last word.
    greatest: u64,
    /// Whether to spend some memory on growing less often.
    pub is_roomy: bool,
}

/// The slots of this many keys are fetched ahead.
pub(crate) const AHEAD: usize = 64;

impl Default for Index {
    fn default() -> Self {
        Self { slots: vec![0; 1 << 8], bits: 8, entered: SINKS as usize, greatest: 0, is_roomy: false }
    }
}

impl Index {
    /// Makes room for `more` keys.
    #[inline]
    pub fn reserve(&mut self, keys: &Keys, more: usize, budget: &Budget) -> Result<(), Limit> {
        if keys.len() + more > self.slots.len() / 4 * 3 { self.grow(keys, keys.len() + more, budget) } else { Ok(()) }
    }

    /// The keys are hashed again, so the old table can go before the new one comes.
    fn grow(&mut self, keys: &Keys, count: usize, budget: &Budget) -> Result<(), Limit> {
        let size = (count.div_ceil(3) * 4).next_power_of_two().clamp(self.slots.len(), 1 << 32);
        let size = if self.is_roomy && size < 1 << 23 && size.ilog2() % 2 == 1 { 2 * size } else { size };
        if size > 1 << 20 {
            budget.reserve(4 * (size - self.slots.len()))?;
        }
        self.slots = Vec::new();
        (self.slots, self.bits, self.entered) = (vec![0; size], size.ilog2(), SINKS as usize);
        self.enter(keys);
        Ok(())
    }

    /// Gives slots to the keys that have none.
    #[inline(never)]
    fn enter(&mut self, keys: &Keys) {
        let (mut hashes, size) = ([0; AHEAD], self.slots.len());
        for first in (std::mem::replace(&mut self.entered, keys.len())..keys.len()).step_by(AHEAD) {
            let hashes = &mut hashes[..AHEAD.min(keys.len() - first)];
            (first..).zip(&mut *hashes).for_each(|(number, slot)| *slot = hash(keys.get(number)));
            self.fetch(hashes);
            for (number, &hash) in (first as u32..).zip(&*hashes) {
                let mut place = self.place(hash);
                while self.slots[place] != 0 {
                    place = (place + 1) & (size - 1);
                }
                self.slots[place] = self.tag(hash) | number;
            }
        }
    }

    #[inline(always)]
    fn place(&self, hash: u32) -> usize {
        (u64::from(hash) << self.bits >> 32) as usize
    }

    #[inline(always)]
    fn tag(&self, hash: u32) -> u32 {
        (u64::from(hash) << self.bits) as u32
    }

    /// Reads the slots of these hashes. The reads are independent, so their cache misses overlap.
    #[inline]
    pub fn fetch(&self, hashes: &[u32]) {
        std::hint::black_box(hashes.iter().fold(0, |any, &hash| any | self.slots[self.place(hash)]));
    }

    /// Reads the slots of these hashes, and then the keys that they most likely stand for. A few are not worth it.
    #[inline]
    pub fn fetch_with(&self, keys: &Keys, hashes: &[u32]) {
        if hashes.len() > 4 {
            self.fetch(hashes);
            let number = |&hash: &u32| (self.slots[self.place(hash)] ^ self.tag(hash)) as usize;
            let first_word = |number: usize| keys.data[if number < keys.len { number * keys.words } else { 0 }];
            std::hint::black_box(hashes.iter().map(number).fold(0, |any, number| any | first_word(number)));
        }
    }

    /// The number of a key as wide as `keys`, which is added if it is new.
    #[inline(always)]
    pub fn intern(&mut self, keys: &mut Keys, key: &[u64], hash: u32) -> u32 {
        // A key above all others is new. Its slot can wait, so a counter that runs on misses the cache in batches.
        if let Some(&last) = key.last().filter(|&&last| last > self.greatest) {
            self.greatest = last;
            keys.push(key);
            return keys.len() as u32 - 1;
        }
        if self.entered < keys.len() {
            self.enter(keys);
        }
        let (mut place, tag, last) = (self.place(hash), self.tag(hash), self.slots.len() - 1);
        loop {
            let slot = self.slots[place];
            if slot == 0 {
                let number = keys.len() as u32;
                keys.push(key);
                (self.slots[place], self.entered) = (tag | number, keys.len());
                return number;
            }
            let number = slot ^ tag;
            if number as usize <= last && keys.get(number as usize).iter().zip(key).all(|(a, b)| a == b) {
                return number;
            }
            place = (place + 1) & last;
        }
    }
}
