//! Where the fields of a state lie in the words of its key.

use crate::memo::Miss;

/// Some of a field's bits, which lie together in one word.
#[derive(Clone, Copy, Default)]
struct Segment {
    field: u32,
    word: u32,
    shift: u8,
    /// The lowest bit of the field that it holds.
    from: u8,
    mask: u32,
}

/// A field that outgrows its bits gets more where all older keys have zeros, so no key ever changes. Field 0 is the
/// monitor's state, and the model's fields follow.
#[derive(Default)]
pub(crate) struct Layout {
    segments: Vec<Segment>,
    /// By field, its first segment, which most changes need alone, and the positions of the others.
    firsts: Vec<Segment>,
    others: Vec<Vec<u32>>,
    /// By word, the bits that are taken.
    taken: Vec<u8>,
    /// The bits to spare when a field grows.
    slack: u32,
}

impl Layout {
    pub fn new(fields: usize) -> Self {
        Self {
            firsts: vec![Segment::default(); fields],
            others: vec![Vec::new(); fields],
            taken: vec![0],
            ..Self::default()
        }
    }

    /// A layout for the same values with each field in one piece, and keys of its own.
    pub fn compact(&self) -> Self {
        let mut layout = Self::new(self.firsts.len());
        (0..self.firsts.len()).for_each(|field| layout.grow(field, self.width(field)));
        Self { slack: 2, ..layout }
    }

    pub fn is_compact(&self) -> bool {
        self.slack > 0
    }

    pub fn fields(&self) -> usize {
        self.firsts.len()
    }

    pub fn words(&self) -> usize {
        self.taken.len()
    }

    fn parts(&self, field: usize) -> impl Iterator<Item = &Segment> {
        self.firsts
            .get(field)
            .into_iter()
            .chain(self.others.get(field).into_iter().flatten().map(|&at| &self.segments[at as usize]))
    }

    fn width(&self, field: usize) -> u32 {
        self.parts(field).map(|segment| segment.mask.count_ones()).sum()
    }

    /// Makes room for a value in a field.
    pub fn admit(&mut self, field: usize, value: u32) {
        self.firsts.resize(self.fields().max(field + 1), Segment::default());
        self.others.resize(self.fields(), Vec::new());
        self.grow(field, (u32::BITS - value.leading_zeros() + self.slack).min(u32::BITS));
    }

    fn grow(&mut self, field: usize, width: u32) {
        let from = self.width(field);
        let Some(bits @ 1..) = width.checked_sub(from) else { return };
        let word = self.taken.iter().position(|&taken| u32::from(taken) + bits <= u64::BITS).unwrap_or(self.words());
        self.taken.resize(self.words().max(word + 1), 0);
        let (shift, mask) = (self.taken[word], u32::MAX >> (u32::BITS - bits));
        let segment = Segment { field: field as u32, word: word as u32, shift, from: from as u8, mask };
        if from == 0 {
            self.firsts[field] = segment
        } else {
            self.others[field].push(self.segments.len() as u32)
        }
        self.taken[word] += bits as u8;
        self.segments.push(segment);
    }

    /// The key must be as wide as the layout.
    #[inline]
    pub fn unpack(&self, key: &[u64], values: &mut [u32]) {
        values.fill(0);
        for segment in &self.segments {
            values[segment.field as usize] |=
                ((key[segment.word as usize] >> segment.shift) as u32 & segment.mask) << segment.from;
        }
    }

    pub fn get(&self, key: &[u64], field: usize) -> u32 {
        let bits =
            |part: &Segment| key.get(part.word as usize).map_or(0, |word| (word >> part.shift) as u32 & part.mask);
        self.parts(field).map(|part| bits(part) << part.from).sum()
    }

    /// The model's fields.
    pub fn state(&self, key: &[u64]) -> Vec<u32> {
        (1..self.fields()).map(|field| self.get(key, field)).collect()
    }

    /// Changes a field from its `old` value to a `new` one.
    #[inline(always)]
    pub fn change(&self, key: &mut [u64], field: usize, old: u32, new: u32) -> Result<(), Miss> {
        if self.flip(key, field, old ^ new) {
            Ok(())
        } else {
            self.change_parts(key, field, old ^ new).ok_or(Miss::Room(field, new))
        }
    }

    /// Flips some bits of a field, if they all lie in its first segment.
    #[inline(always)]
    pub fn flip(&self, key: &mut [u64], field: usize, bits: u32) -> bool {
        let first = self.firsts.get(field).filter(|first| bits <= first.mask);
        first.map(|first| key[first.word as usize] ^= u64::from(bits) << first.shift).is_some()
    }

    /// Changes the model's fields from `first` on, in the key of a state.
    #[inline(always)]
    pub fn set(&self, key: &mut [u64], state: &[u32], first: usize, new: &[u32]) -> Result<(), Miss> {
        let old = state.get(first..).unwrap_or_default();
        if let ([old, ..], [new]) = (old, new) {
            return self.change(key, first + 1, *old, *new);
        }
        (0..new.len()).try_for_each(|at| self.change(key, first + at + 1, old.get(at).copied().unwrap_or(0), new[at]))
    }

    /// For a key of one word, what flips it from `old` values to `new` ones, in the model's fields from `first` on.
    #[inline(always)]
    pub fn flips(&self, first: usize, old: &[u32], new: &[u32]) -> Result<u64, Miss> {
        let mut flips = 0;
        for (at, ((segment, old), new)) in self.firsts[first + 1..].iter().zip(old).zip(new).enumerate() {
            if old ^ new <= segment.mask {
                flips ^= u64::from(old ^ new) << segment.shift;
            } else {
                let mut more = [0];
                self.change_parts(&mut more, first + at + 1, old ^ new).ok_or(Miss::Room(first + at + 1, *new))?;
                flips ^= more[0];
            }
        }
        Ok(flips)
    }

    #[inline(never)]
    fn change_parts(&self, key: &mut [u64], field: usize, mut bits: u32) -> Option<()> {
        let (mut part, mut others) =
            (self.firsts.get(field), self.others.get(field).map_or(&[][..], |others| others).iter());
        while let Some(Segment { word, shift, from, mask, .. }) = part {
            key[*word as usize] ^= u64::from(bits >> from & mask) << shift;
            bits &= !(mask << from);
            part = others.next().map(|&at| &self.segments[at as usize]);
        }
        (bits == 0).then_some(())
    }
}
