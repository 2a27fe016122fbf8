//! What each thread that runs compiled code has to itself.

use pcsp_measure::Weight;

use super::word::Word;

/// The registers of all the calls under way. This also bounds the depth of the thread's own stack.
pub(super) const REGISTERS: usize = 1 << 12;
/// The results of calls that a worker remembers.
pub(super) const CACHE: usize = 1 << 10;

/// The result of a call.
#[derive(Clone, Copy)]
pub(super) struct Cached {
    pub def: usize,
    pub inputs: [Word; 4],
    /// The state for which it holds, or 0 for all.
    pub epoch: u64,
    pub result: Word,
}

#[derive(Clone, Copy)]
pub(super) struct Outcome {
    pub digest: u32,
    /// Where its fields are.
    pub first: u32,
    pub len: u32,
    /// Its probability is this multiple of a weight.
    pub weight: Weight,
    pub times: u32,
}

/// By ten bits of a digest, the last outcome to have them.
pub(super) struct Latest(pub Box<[u32; 1 << 10]>);

impl Default for Latest {
    fn default() -> Self {
        Self(Box::new([0; 1 << 10]))
    }
}

/// The outcomes of one move, as the fields of states.
#[derive(Default)]
pub(super) struct Outcomes {
    pub fields: Vec<u32>,
    pub all: Vec<Outcome>,
    /// Those before this one are not to be changed.
    pub floor: usize,
    pub is_wide: bool,
    pub latest: Latest,
    pub weights: Vec<Weight>,
    pub padded: Vec<u32>,
}

/// A worker's own space, which is cleared for each state.
pub(super) struct Scratch {
    pub heap: Vec<Word>,
    /// The items of the values that are being built.
    pub stack: Vec<Word>,
    pub key: Vec<u32>,
    pub outcomes: Outcomes,
    pub cache: Box<[Cached]>,
    /// Counts the states.
    pub epoch: u64,
}

pub(super) struct Worker(pub Box<[Word; REGISTERS]>, pub Scratch);

impl Default for Worker {
    fn default() -> Self {
        let (heap, stack, key, outcomes) = Default::default();
        let cache =
            vec![Cached { def: usize::MAX, inputs: [Word::FAIL; 4], epoch: 0, result: Word::FAIL }; CACHE].into();
        Self(Box::new([Word::FAIL; REGISTERS]), Scratch { heap, stack, key, outcomes, cache, epoch: 0 })
    }
}
