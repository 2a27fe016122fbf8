//! Numbering of distinct values.

use std::hash::Hash;

use foldhash::fast::FixedState;
use indexmap::{Equivalent, IndexSet};

/// Gives each distinct value a small number, in order of first appearance.
#[derive(Clone, Debug)]
pub struct Interner<T>(IndexSet<T, FixedState>);

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self(IndexSet::default())
    }
}

impl<T: Hash + Eq> Interner<T> {
    pub fn intern(&mut self, value: T) -> u32 {
        self.0.insert_full(value).0 as u32
    }

    /// The value's number, and whether this is its first appearance.
    pub fn insert(&mut self, value: T) -> (u32, bool) {
        let (id, fresh) = self.0.insert_full(value);
        (id as u32, fresh)
    }

    pub fn find<Q: Hash + Equivalent<T> + ?Sized>(&self, value: &Q) -> Option<u32> {
        self.0.get_index_of(value).map(|id| id as u32)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.iter()
    }
}

impl<T> std::ops::Index<u32> for Interner<T> {
    type Output = T;

    fn index(&self, id: u32) -> &T {
        &self.0[id as usize]
    }
}
