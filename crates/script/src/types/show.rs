//! Types as an annotation writes them, and clashes as warnings.

use super::Checker;
use super::table::{ATOM, COMPLETE, COST, Clash, Classes, EQ, EVENTS, Head, Key, ORD, SET, Ty, YIELDABLE};
use crate::prelude::*;

/// The most parts of one type that are shown.
const PARTS: usize = 60;

/// The variables that have been given letters, so that they agree across one message.
#[derive(Default)]
pub(super) struct Letters(Vec<(Key, Ty)>);

fn letter(number: usize) -> String {
    let letter = char::from(b'a' + (number % 26) as u8);
    if number < 26 { letter.to_string() } else { format!("{letter}{}", number / 26) }
}

impl Checker<'_> {
    pub(super) fn show(&mut self, ty: Ty, letters: &mut Letters) -> String {
        self.write(ty, letters, &mut { PARTS })
    }

    /// A type with the classes of its variables.
    pub(super) fn show_whole(&mut self, ty: Ty) -> String {
        let mut letters = Letters::default();
        let shown = self.show(ty, &mut letters);
        let constraint = |(number, &(_, ty)): (usize, &(Key, Ty))| {
            let classes = self.table.variable(ty)?.classes;
            let class = [(ORD, "Ord"), (EQ, "Eq"), (SET, "Set")].into_iter().find(|class| classes & class.0 != 0)?;
            Some(format!("{} {}", class.1, letter(number)))
        };
        match &letters.0.iter().enumerate().filter_map(constraint).collect_vec()[..] {
            [] => shown,
            [only] => format!("{only} => {shown}"),
            all => format!("({}) => {shown}", all.join(", ")),
        }
    }

    fn write(&mut self, ty: Ty, letters: &mut Letters, room: &mut usize) -> String {
        let Some(less) = room.checked_sub(1) else { return "…".to_owned() };
        *room = less;
        let (head, mut parts) = (self.table.head(ty), Vec::new());
        for part in self.table.parts(ty).into_iter().take(PARTS) {
            let is_open = matches!(self.table.head(part), Head::Function | Head::Partial);
            let shown = self.write(part, letters, room);
            parts.push(if is_open && matches!(head, Head::Dot | Head::Partial) { format!("({shown})") } else { shown });
        }
        match head {
            Head::Variable(key) => {
                letters.0.extend(letters.0.iter().all(|known| known.0 != key).then_some((key, ty)));
                letter(letters.0.iter().take_while(|known| known.0 != key).count())
            }
            Head::Unknown => "_".to_owned(),
            Head::Rigid(name, _) => self.table.rigid[name as usize].clone(),
            Head::Number if self.is_plain(Sources::MAIN) => "Int".to_owned(),
            Head::Number | Head::Bool | Head::Char | Head::Proc | Head::Event => format!("{head:?}"),
            Head::Loose => "Event or channel".to_owned(),
            Head::Data(def) => self.program.defs[def].name.clone().unwrap_or_default(),
            Head::Set => format!("{{{}}}", parts[0]),
            Head::Sequence => format!("<{}>", parts[0]),
            Head::Map => format!("(| {} |)", parts.join(" => ")),
            Head::Tuple => format!("({})", parts.join(", ")),
            Head::Function => {
                let result = parts.pop().unwrap_or_default();
                format!("({}) -> {result}", parts.join(", "))
            }
            Head::Dot => parts.join("."),
            Head::Partial => parts.join(" => "),
        }
    }

    /// Adds to a warning where a type came from.
    fn trace(&mut self, warning: Fault, ty: Ty, letters: &mut Letters) -> Fault {
        let (shown, origin) = (self.show(ty, letters), self.table.origin(ty));
        warning.note(origin, format!("`{shown}` comes from `{}`", self.sources.excerpt(origin)))
    }

    /// The warning for a clash within these two types.
    pub(super) fn explain(&mut self, clash: Clash, [expected, found]: [Ty; 2], place: Place) -> Fault {
        let letters = &mut Letters::default();
        match clash {
            Clash::Unlike(ours, theirs) => {
                let (wanted, given) = (self.show(expected, letters), self.show(found, letters));
                let warning = Fault::new(place, format!("expected `{wanted}`, found `{given}`"));
                let warning = self.trace(warning, ours, letters);
                self.trace(warning, theirs, letters).hint(self.way_out(ours, theirs))
            }
            Clash::Lacks(ty, class, origin) => {
                let message = format!("expected {}, found `{}`", described(class), self.show(ty, letters));
                let asking = format!("`{}` asks for that", self.sources.excerpt(origin));
                let hint = match self.table.head(ty) {
                    Head::Rigid(..) => "add a constraint to the annotation, as in `Eq a => …`",
                    Head::Proc if class == EQ => "processes are compared by `assert P === Q`, or by refinement",
                    _ => "give it a value of another type",
                };
                self.trace(Fault::new(place, message).note(origin, asking), ty, letters).hint(hint)
            }
            Clash::Cyclic(variable, ty) => {
                let (part, whole) = (self.show(variable, letters), self.show(ty, letters));
                let warning = Fault::new(place, format!("`{part}` and `{whole}` cannot be one type"));
                let warning = self.trace(warning.hint("for values that nest, declare a datatype"), variable, letters);
                self.trace(warning, ty, letters)
            }
        }
    }

    fn way_out(&mut self, expected: Ty, found: Ty) -> &'static str {
        match (self.table.head(expected), self.table.head(found)) {
            (Head::Sequence, Head::Set) => "a sequence is written `< >`, and `seq(S)` makes one of a set",
            (Head::Set, Head::Sequence) => "a set is written `{ }`, and `set(s)` makes one of a sequence",
            (Head::Event, Head::Partial | Head::Loose) => "an event needs all its fields; `{| c |}` is all events of c",
            (Head::Data(_), Head::Partial) => "a field is missing",
            (Head::Event | Head::Data(_), Head::Dot) => "there is a field too many",
            (Head::Set, Head::Event | Head::Partial) => "`{| c |}` is the set of the events of c",
            (Head::Bool, Head::Dot) => "`.` binds more loosely than a comparison, so write `x == (c.1)`",
            (Head::Proc, Head::Event) => "to perform it, follow it with `-> STOP` or `-> SKIP`",
            (Head::Function, Head::Function) => "the numbers of arguments differ",
            (_, Head::Function) => "a function needs its arguments",
            (Head::Rigid(..), _) | (_, Head::Rigid(..)) => "the annotation is more general than the definition",
            _ => "change one of the two, so that they agree",
        }
    }
}

fn described(class: Classes) -> &'static str {
    match class {
        EQ => "a value that can be compared",
        ORD => "a value that has an order",
        SET => "a value that a set can hold",
        COMPLETE => "a value with all its fields",
        YIELDABLE => "a channel or a constructor",
        EVENTS => "an event, a channel or a set of them",
        ATOM => "a formula: an event, a channel, a set of them or a Boolean",
        COST => "events, or a function from events to numbers",
        _ => "another type",
    }
}
