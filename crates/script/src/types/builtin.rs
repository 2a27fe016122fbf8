//! The types of the built-in names. `Events` here is any event, channel or set of them.

use pcsp_syntax::parse_type;

use super::Checker;
use super::table::{Head, Ty};
use crate::eval::builtins::timed::{LINKED, PREFIX, WEIGHTED};
use crate::prelude::*;

const COMPRESSIONS: &str = "normal normalise normalize lazynorm sbisim dbisim wbisim diamond explicate lazyenumerate \
                            model_compress tau_loop_factor";

const TYPES: &[(&str, &str)] = &[
    ("True False", "Bool"),
    ("Bool", "{Bool}"),
    ("Int", "{Int}"),
    ("Char", "{Char}"),
    ("Proc", "{Proc}"),
    ("Events", "{Event}"),
    ("union inter diff", "({a}, {a}) -> {a}"),
    ("Union Inter", "({{a}}) -> {a}"),
    ("member", "(a, {a}) -> Bool"),
    ("card", "Eq a => ({a}) -> Int"),
    ("empty", "({a}) -> Bool"),
    ("set", "Set a => (<a>) -> {a}"),
    ("seq", "({a}) -> <a>"),
    ("Set", "({a}) -> {{a}}"),
    ("Seq", "({a}) -> {<a>}"),
    ("length", "(<a>) -> Int"),
    ("null", "(<a>) -> Bool"),
    ("head", "(<a>) -> a"),
    ("tail", "(<a>) -> <a>"),
    ("concat", "(<<a>>) -> <a>"),
    ("elem", "Eq a => (a, <a>) -> Bool"),
    ("productions", "Yieldable b => (a =>* b) -> {b}"),
    ("extensions", "Yieldable b => (a => b) -> {a}"),
    ("show", "(a) -> <Char>"),
    ("error", "(<Char>) -> a"),
    ("emptyMap", "(| k => v |)"),
    ("mapFromList", "Set k => (<(k, v)>) -> (| k => v |)"),
    ("mapToList", "((| k => v |)) -> <(k, v)>"),
    ("mapMember", "((| k => v |), k) -> Bool"),
    ("mapLookup", "((| k => v |), k) -> v"),
    ("mapUpdate", "Set k => ((| k => v |), k, v) -> (| k => v |)"),
    ("mapUpdateMultiple", "Set k => ((| k => v |), <(k, v)>) -> (| k => v |)"),
    ("mapDelete", "((| k => v |), k) -> (| k => v |)"),
    ("Map", "({k}, {v}) -> {(| k => v |)}"),
    ("transpose", "({(a, b)}) -> {(b, a)}"),
    ("relational_image", "({(a, b)}) -> (a) -> {b}"),
    ("relational_inverse_image", "({(a, b)}) -> (b) -> {a}"),
    ("mtransclose", "({(a, a)}, {a}) -> {(a, a)}"),
    ("floor ceil abs", "(Int) -> Int"),
    ("min max pow", "(Int, Int) -> Int"),
    ("STOP SKIP DIV TSTOP TSKIP here", "Proc"),
    ("RUN CHAOS", "({Event}) -> Proc"),
    (COMPRESSIONS, "(Proc) -> Proc"),
    ("loop uniform chase chase_nocache deter timed_priority reactive forever", "(Proc) -> Proc"),
    ("WAIT", "(Int) -> Proc"),
    ("BUFFER", "(Int, {(Event, Event)}) -> Proc"),
    ("WEAK_BUFFER", "(Int, Event, {(Event, Event)}) -> Proc"),
    ("SIGNAL_BUFFER", "(Int, Event, Event, {(Event, Event)}) -> Proc"),
    ("general", "({<Events>}, Proc, Proc) -> Proc"),
    ("iterate repeat", "(Proc, Int) -> Proc"),
    ("failure_watchdog trace_watchdog", "(Proc, {Event}, Event) -> Proc"),
    ("prioritise prioritise_nocache", "(Proc, <{Event}>) -> Proc"),
    ("prioritisepo", "(Proc, {Event}, {(Event, Event)}, {Event}) -> Proc"),
    ("restrict stratified", "(Proc, Events) -> Proc"),
    ("bundles pccs", "((Event, Event) -> Event, Proc, Proc) -> Proc"),
    ("apccs", "(Int, Int, {(Event, Event)}, Event, Proc, Proc) -> Proc"),
    ("apcsp pl", "(Int, Events, Proc, Proc) -> Proc"),
    ("ptpa", "(Events, Proc, Proc) -> Proc"),
    ("pacp", "(Int, Int, (Event, Event) -> Event, Proc, Proc) -> Proc"),
    ("blend", "(Int, Proc, Proc) -> Proc"),
    ("respectful stochastic", "((Proc, Proc) -> Proc, (Event, Event) -> Event, Proc, Proc) -> Bool"),
    ("model", "(<Char>, (| <Char> => a |)) -> Proc"),
];

fn signature(name: &str) -> Option<&'static str> {
    match name {
        PREFIX => Some("(Proc, a) -> Proc"),
        LINKED | WEIGHTED => Some("Proc"),
        _ => TYPES.iter().find(|entry| entry.0.split(' ').any(|listed| listed == name)).map(|entry| entry.1),
    }
}

impl Checker<'_> {
    pub(super) fn builtin(&mut self, def: DefId, name: &str, place: Place) -> Ty {
        if !self.signatures.contains_key(&def) {
            self.signatures.extend(signature(name).and_then(|text| parse_type(text).ok()).map(|it| (def, it.into())));
        }
        match self.signatures.get(&def).cloned() {
            Some(written) => self.read(&written, None, Some(place), false).0,
            None => self.table.make(Head::Unknown, [], place),
        }
    }
}

#[cfg(test)]
mod tests {
    use pcsp_syntax::tree::TypeForm;

    #[test]
    fn every_builtin_has_a_type_with_its_parameters() {
        for builtin in crate::eval::builtins::all() {
            let mut form = pcsp_syntax::parse_type(super::signature(builtin.name).expect(builtin.name)).unwrap().form;
            let mut groups = Vec::new();
            loop {
                form = match form {
                    TypeForm::Yields(_, rest) => rest.form,
                    TypeForm::Function(parameters, result) => {
                        groups.push(parameters.len());
                        result.form
                    }
                    _ => break,
                };
            }
            assert_eq!(groups, builtin.groups, "{}", builtin.name);
        }
    }
}
