//! A partition that splits in time proportional to the members that are named, and remembers how it split.

use std::ops::Range;

pub struct Partition {
    /// The members of each block lie together.
    members: Vec<u32>,
    position: Vec<u32>,
    block: Vec<u32>,
    spans: Vec<Range<u32>>,
    /// The block that each split from. Blocks are numbered in order of birth.
    parents: Vec<u32>,
}

impl Partition {
    /// One block of this many members.
    pub fn new(size: usize) -> Self {
        let (all, spans) = (0..size as u32, Vec::from_iter(Some(0..size as u32)));
        Self { members: all.clone().collect(), position: all.collect(), block: vec![0; size], spans, parents: vec![0] }
    }

    pub fn count(&self) -> u32 {
        self.spans.len() as u32
    }

    pub fn block(&self, member: u32) -> u32 {
        self.block[member as usize]
    }

    pub fn parent(&self, block: u32) -> u32 {
        self.parents[block as usize]
    }

    pub fn members(&self, block: u32) -> &[u32] {
        let span = &self.spans[block as usize];
        &self.members[span.start as usize..span.end as usize]
    }

    /// Separates members with different keys from each other and from those not named, and empties `keyed`. No member
    /// may be named twice. The largest piece of a block keeps its number, so a new block is at most half its parent.
    pub fn split(&mut self, keyed: &mut Vec<(u32, u32)>) -> Range<u32> {
        let first = self.count();
        let mut sorted: Vec<_> = keyed.drain(..).map(|(member, key)| (self.block(member), key, member)).collect();
        sorted.sort_unstable_by_key(|&(block, key, _)| (block, key));
        let mut pieces = Vec::new();
        for named in sorted.chunk_by(|a, b| a.0 == b.0) {
            let block = named[0].0;
            let Range { start: mut next, end } = self.spans[block as usize];
            for group in named.chunk_by(|a, b| a.1 == b.1) {
                pieces.push(next..next + group.len() as u32);
                for &(_, _, member) in group {
                    let (from, displaced) = (self.position[member as usize], self.members[next as usize]);
                    self.members.swap(from as usize, next as usize);
                    (self.position[displaced as usize], self.position[member as usize]) = (from, next);
                    next += 1;
                }
            }
            pieces.push(next..end);
            let largest = (0..pieces.len()).max_by_key(|&piece| pieces[piece].len()).unwrap_or(0);
            self.spans[block as usize] = pieces.swap_remove(largest);
            for piece in pieces.drain(..).filter(|piece| !piece.is_empty()) {
                let new = self.count();
                piece.clone().for_each(|at| self.block[self.members[at as usize] as usize] = new);
                self.spans.push(piece);
                self.parents.push(block);
            }
        }
        first..self.count()
    }

    /// A member's block when there were only `count` blocks. There must have been one.
    pub fn block_when(&self, member: u32, count: u32) -> u32 {
        let mut block = self.block(member);
        while block >= count {
            block = self.parent(block);
        }
        block
    }

    /// The most blocks that there were while two members shared one.
    pub fn last_together(&self, left: u32, right: u32) -> u32 {
        let (mut left, mut right, mut count) = (self.block(left), self.block(right), self.count());
        while left != right {
            count = left.max(right);
            (left, right) = (left.min(right), self.parent(count));
        }
        count
    }
}
