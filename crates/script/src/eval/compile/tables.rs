//! What the evaluator has told compiled code.

use hashbrown::HashMap;
use pcsp_base::Interner;
use pcsp_measure::Weight;

use super::word::Word;
use crate::code::Id;
use crate::eval::Eval;
use crate::value::Value;

/// What all workers read. Only the owner adds to it.
#[derive(Default)]
pub(super) struct Tables {
    /// The items of constants.
    pub pool: Vec<Word>,
    /// By definition.
    pub constants: HashMap<usize, Word>,
    /// By constructor, its number of fields.
    pub arities: Vec<Option<usize>>,
    /// The evaluator's answers about dotted values, by the question and then the value as fields.
    pub answers: HashMap<Box<[u32]>, Word>,
    /// A probability and its complement.
    pub chances: HashMap<Word, [Weight; 2]>,
    /// For each operation on weights, its results by its operands.
    pub weights: [HashMap<u64, Weight>; 3],
    /// The code at which a state may rest, and the variables that matter there.
    pub positions: Vec<(Id, Box<[usize]>)>,
}

/// What only the owner has.
#[derive(Default)]
pub(super) struct Private {
    pub opaque: Interner<Value>,
    pub pooled: HashMap<Value, Word>,
    pub numbers: HashMap<Id, u32>,
    /// By definition, whether it may offer ✓ at once, if it starts with a menu.
    pub menus: HashMap<usize, Option<bool>>,
    /// How many inputs have been compiled.
    pub inputs: u32,
}

pub(super) struct Owner<'a> {
    pub tables: &'a mut Tables,
    pub private: &'a mut Private,
    pub eval: &'a Eval<'a>,
}

pub(super) enum Access<'a> {
    Owner(Owner<'a>),
    Shared(&'a Tables),
}

impl Access<'_> {
    #[inline(always)]
    pub fn tables(&self) -> &Tables {
        match self {
            Self::Owner(owner) => owner.tables,
            Self::Shared(tables) => tables,
        }
    }
}
