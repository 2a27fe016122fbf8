//! Which channels the text of a process names, through all the definitions that it uses.

use std::ops::Range;

use crate::eval::builtins;
use crate::index::{Index, Mention, Symbol};
use crate::prelude::*;

/// The built-ins that give events which no text names.
const OPEN: [&str; 3] = ["Events", "here", "model"];

#[derive(Default)]
pub(crate) struct Vocabulary {
    mentions: Vec<Mention>,
    /// The mentions of each definition outside a `let`, and of each constructor's fields, which may be events.
    texts: HashMap<Symbol, Range<usize>>,
    /// The mentions in statements, in the order of their places.
    loose: Vec<Mention>,
}

impl Vocabulary {
    pub fn new(index: Index) -> Self {
        let (mut texts, mut is_loose) = (HashMap::new(), vec![true; index.mentions.len()]);
        for item in index.items {
            is_loose[item.mentions.clone()].fill(false);
            texts.extend(item.symbols.iter().map(|&symbol| (symbol, item.mentions.clone())));
        }
        let loose = index.mentions.iter().zip(is_loose).filter(|it| it.1).map(|it| *it.0);
        let loose = loose.sorted_by_key(|mention| (mention.place.file, mention.place.start)).collect();
        Self { mentions: index.mentions, texts, loose }
    }

    /// False only if it is sure that a statement's code leads to none of the channels.
    pub fn may_name(&self, program: &Program, written: Id, channels: &HashSet<u32>) -> bool {
        let place = program.places[written];
        let before = |offset| self.loose.partition_point(|it| (it.place.file, it.place.start) < (place.file, offset));
        let own = &self.loose[before(place.start)..before(place.end)];
        let is_given = |mention: &Mention| match mention.symbol {
            Symbol::Variable(binder) => !place.contains(binder),
            Symbol::Def(def) => def >= program.statement_defs,
            _ => false,
        };
        if own.is_empty() || own.iter().any(is_given) {
            return true;
        }
        let (mut pending, mut seen) = (vec![own], HashSet::new());
        while let Some(text) = pending.pop() {
            for Mention { symbol, .. } in text.iter().filter(|it| !it.declares && seen.insert(it.symbol)) {
                let is_named = match *symbol {
                    Symbol::Constructor(tag) => channels.contains(&tag),
                    Symbol::Def(def) => builtins::of(def).is_some_and(|builtin| OPEN.contains(&builtin.name)),
                    _ => false,
                };
                if is_named {
                    return true;
                }
                pending.extend(self.texts.get(symbol).map(|range| &self.mentions[range.clone()]));
            }
        }
        false
    }
}
