//! Every public item of `pcsp`, `pcsp_measure`, `pcsp_fixpoint` and `pcsp_sat`, by its path and with its type.

// A signature is spelt out in full, since it is what is being tested.
#![allow(clippy::type_complexity)]

use std::cmp::Ordering;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::rc::Rc;
use std::time::Duration;

use pcsp::fixpoint::{Argument, Contraction, Equivalence, Iterate, Iteration, Metric};
use pcsp::fixpoint::{cylinders, distance, equivalence, probability};
use pcsp::measure::{Cylinder, Definition, Definitions, Error, Event, EventSet, Fault, Place, Process, Renaming};
use pcsp::measure::{Result, Synchronisation, Term, Terms, Weight};
use pcsp::sat::{self, Checker, Comparison, Counterexample, Derivation, Formula, Model, Objection, Observer, Proof};
use pcsp::sat::{Rule, Scheduler, Verdict};
use pcsp::{BigRational, Budget, Diagnostic, Enclosure, Limit, LoadError, Moment, Outcome, Report, Run};
use pcsp::{Script, Settings, Status};

/// Each function has this signature.
macro_rules! signatures {
    ($($($function:expr),+ => $signature:ty;)*) => { $($(const _: $signature = $function;)+)* };
}

/// Each struct, or variant of an enum, has these fields.
macro_rules! fields {
    ($($owner:ty: $shape:pat => $($field:ident: $type:ty),*;)*) => {
        $(const _: fn($owner) = |owner| match owner {
            $shape => { $(let _: $type = $field;)* }
            #[allow(unreachable_patterns)]
            _ => {}
        };)*
    };
}

/// Each type has these traits.
macro_rules! traits {
    ($($($type:ty),+ => [$($bounds:tt)+];)*) => {
        $(const _: fn() = || { fn has<T: $($bounds)+>() {} $(has::<$type>();)+ };)*
    };
}

/// Each name in a crate is the type that `pcsp` gives under that name.
macro_rules! same_types {
    ($($home:ident: $($name:ident),+;)*) => { $($(const _: fn($home::$name) -> $name = |same| same;)+)* };
}

same_types! {
    pcsp_measure: BigRational, Budget, Cylinder, Definition, Enclosure, Error, Event, EventSet, Fault, Limit, Place;
    pcsp_measure: Process, Renaming, Synchronisation, Term, Terms, Weight;
    pcsp_fixpoint: Argument, Contraction, Equivalence, Iterate, Metric;
    pcsp_sat: Comparison, Counterexample, Derivation, Formula, Model, Objection, Proof, Rule, Scheduler, Verdict;
}

traits! {
    Event, EventSet, Process, Weight => [Copy + Debug + Ord + Hash + Send + Sync];
    Renaming, Place, Comparison => [Copy + Debug + Eq + Hash + Send + Sync];
    Status, Definition, Metric, Scheduler, Model, Rule => [Copy + Debug + Eq + Send + Sync];
    Term, Synchronisation => [Clone + Debug + Eq + Hash];
    Cylinder, Enclosure, Fault, Limit, Diagnostic, Argument, Equivalence => [Clone + Debug + Eq + Send + Sync];
    Outcome, Moment, Contraction, Iterate, Verdict, sat::Moment => [Clone + Debug + Send + Sync];
    Counterexample, Objection, Proof => [Clone + Debug + Send + Sync];
    Run, Report, Settings, Budget, Diagnostic => [Clone + Debug + Default + Send + Sync];
    LoadError, Error, Limit => [Clone + std::error::Error + Send + Sync + 'static];
    Run, Outcome, Enclosure, Diagnostic => [Display];
    Formula, Derivation => [Clone];
    Formula => [std::ops::Not<Output = Formula>];
    Error => [From<Limit>];
    Terms => [Default];
}

fields! {
    LoadError: LoadError { errors, .. } => errors: Vec<Diagnostic>;
    Report: Report { errors, warnings, results, .. } =>
        errors: Vec<Diagnostic>, warnings: Vec<Diagnostic>, results: Vec<Outcome>;
    Moment: Moment { event, hidden, components, alternatives, .. } =>
        event: Option<String>, hidden: bool, components: Vec<usize>, alternatives: Vec<String>;
    Run: Run { trace, cycle, probabilities, components, moments, stem, waiting, diverges, .. } =>
        trace: Vec<String>, cycle: Vec<String>, probabilities: Vec<Enclosure>, components: Vec<String>,
        moments: Vec<Moment>, stem: usize, waiting: Vec<Vec<String>>, diverges: bool;
    Outcome: Outcome { file, line, text, status, value, exact_ends, states, message, .. } =>
        file: String, line: usize, text: String, status: Status, value: Option<Enclosure>, exact_ends: bool,
        states: Option<usize>, message: Option<String>;
    Outcome: Outcome { diagnostic, counterexample, witness, distribution, explanation, .. } =>
        diagnostic: Option<Diagnostic>, counterexample: Option<Run>, witness: Option<Vec<String>>,
        distribution: Vec<(String, Enclosure, Enclosure)>, explanation: Vec<String>;
    Settings: Settings { constants, statements, processes, approximate, epsilon, budget, .. } =>
        constants: Vec<(String, String)>, statements: Vec<String>, processes: Vec<String>, approximate: bool,
        epsilon: f64, budget: Budget;
    Diagnostic: Diagnostic { warning, message, hint, file, line, column, source_line, width, .. } =>
        warning: bool, message: String, hint: Option<String>, file: String, line: usize, column: usize,
        source_line: String, width: usize;
    Limit: Limit::States(n) | Limit::Memory(n) => n: usize;
    Limit: Limit::Fixed(why) => why: String;
    Limit: Limit::Time | Limit::Interrupted | Limit::Unresolved => ;

    Place: Place { file, start, end } => file: u32, start: u32, end: u32;
    Fault: Fault { message, hint, place, .. } => message: String, hint: Option<String>, place: Option<Place>;
    Error: Error::Invalid(fault) | Error::Unsupported(fault) => fault: Box<Fault>;
    Error: Error::Unguarded(call) => call: Process;
    Error: Error::NoDenotation(why) => why: &'static str;
    Error: Error::Limit(limit) => limit: Box<Limit>;
    Synchronisation: Synchronisation::Interface(set) => set: EventSet;
    Synchronisation: Synchronisation::Alphabets(sets) => sets: Rc<[EventSet]>;
    Synchronisation: Synchronisation::Linked(links, inverse) => links: Renaming, inverse: Renaming;
    Term: Term::Stop | Term::Skip | Term::Div => ;
    Term: Term::Prefix(event, p) => event: Event, p: Process;
    Term: Term::Choice(all) | Term::Interleave(all) => all: Rc<[(Weight, Process)]>;
    Term: Term::External(all) | Term::Internal(all) => all: Rc<[Process]>;
    Term: Term::Sequence(p, q) | Term::Timeout(p, q) => p: Process, q: Process;
    Term: Term::Parallel(how, all) => how: Rc<Synchronisation>, all: Rc<[Process]>;
    Term: Term::Hide(p, set) => p: Process, set: EventSet;
    Term: Term::Rename(p, renaming) => p: Process, renaming: Renaming;
    Term: Term::Interrupt(p, set, q) | Term::Synchronising(p, set, q) | Term::Exception(p, set, q) =>
        p: Process, set: EventSet, q: Process;
    Term: Term::General(traces, p, q) => traces: Rc<[Vec<Event>]>, p: Process, q: Process;
    Term: Term::Uniform(p) => p: Process;
    Term: Term::Call(key) => key: u32;

    Argument: Argument::Constructive | Argument::Lipschitz | Argument::Linear => ;
    Argument: Argument::WellOrdered(calls) | Argument::Refused(calls) => calls: Vec<String>;
    Argument: Argument::Operational(why) => why: &'static str;
    Equivalence: Equivalence::Differ { trace, probabilities, agree } =>
        trace: Vec<Event>, probabilities: Box<[Enclosure; 2]>, agree: u64;
    Equivalence: Equivalence::Unknown { agree, limit } => agree: u64, limit: Limit;

    Verdict: Verdict::Holds => ;
    Verdict: Verdict::Fails(run) => run: Option<Box<Counterexample>>;
    Verdict: Verdict::Unknown(bounds) => bounds: Enclosure;
    pcsp_sat::Moment: sat::Moment { label, event, components, alternatives, .. } =>
        label: Event, event: Event, components: Vec<usize>, alternatives: Vec<Event>;
    Counterexample: Counterexample { trace, cycle, probability, moments, stem, components, waiting, diverges, .. } =>
        trace: Vec<Event>, cycle: Vec<Event>, probability: Enclosure, moments: Vec<sat::Moment>, stem: usize,
        components: Vec<String>, waiting: Vec<Vec<Event>>, diverges: bool;
    Objection: Objection { step, reason, trace, limit, .. } =>
        step: String, reason: String, trace: Option<Vec<Event>>, limit: Option<Limit>;
    Proof: Proof { tree, objection, .. } => tree: Vec<String>, objection: Option<Objection>;
}

signatures! {
    Script::load => fn(&'static str, &Settings) -> Result<Script, LoadError>;
    Script::from_source => fn(&str, Vec<u8>, &Settings) -> Result<Script, LoadError>;
    Script::statements => fn(&Script) -> Vec<Outcome>;
    Script::check => fn(&Script, usize) -> Outcome;
    Script::check_all => fn(&Script) -> Report;
    Script::take_warnings => fn(&Script) -> Vec<Diagnostic>;
    Script::terms => fn(&Script) -> &Terms;
    Script::process => fn(&Script, usize) -> pcsp_measure::Result<Process>;
    Script::diagnose => fn(&Script, &Error) -> Diagnostic;
    Status::name => fn(Status) -> &'static str;
    Status::exit_code => fn(Vec<Status>) -> u8;
    Outcome::open => fn(&str, usize, &str) -> Outcome;
    Outcome::answer => fn(&Outcome) -> String;
    Report::exit_code => fn(&Report) -> u8;
    Report::to_json => fn(&Report) -> String;
    Diagnostic::new => fn(String, &'static str, Option<&str>) -> Diagnostic;
    Budget::with_max_states, Budget::with_max_memory => fn(Budget, usize) -> Budget;
    Budget::with_timeout => fn(Budget, Duration) -> Budget;
    Budget::max_states, Budget::progress => fn(&Budget) -> usize;
    Budget::interrupt => fn(&pcsp::measure::Budget);
    Budget::memory_in_use => fn() -> Option<usize>;
    Budget::check, Budget::tick => fn(&Budget) -> Result<(), Limit>;
    Budget::reserve, Budget::states => fn(&Budget, usize) -> Result<(), Limit>;
    Budget::descend => fn(&Budget, fn() -> Result<u8>) -> Result<u8>;
    Enclosure::lower, Enclosure::upper, Enclosure::exact => fn(&Enclosure) -> Option<pcsp::measure::BigRational>;
    Enclosure::is_exact => fn(&pcsp::measure::Enclosure) -> bool;
    Enclosure::limit => fn(&Enclosure) -> Option<&pcsp::measure::Limit>;

    Cylinder::trace => fn(&Cylinder) -> &[Event];
    Cylinder::probability => fn(&Cylinder) -> &Enclosure;
    Cylinder::is_conditional => fn(&Cylinder) -> bool;
    Error::invalid, Error::unsupported => fn(String) -> Error;
    Error::hint => fn(Error, &'static str) -> Error;
    Error::at => fn(Error, Place) -> Error;
    Error::fault => fn(&Error) -> Option<&Fault>;
    Event::TAU, Event::TICK => Event;
    Event::is_ordinary => fn(Event) -> bool;
    Event::index => fn(Event) -> usize;
    EventSet::NONE, EventSet::ALL => EventSet;
    Process::STOP, Process::SKIP, Process::DIV => Process;
    Process::index => fn(Process) -> usize;
    Weight::ONE, Weight::ZERO => Weight;
    Weight::index => fn(Weight) -> usize;
    Definition::new => fn(Option<u32>, Option<Place>) -> Definition;
    Definition::group => fn(&Definition) -> Option<u32>;
    Definition::place => fn(&Definition) -> Option<Place>;
    Term::map => fn(&Term, fn(Process) -> Process) -> Term;
    Term::running, Term::operands => fn(&Term) -> Vec<Process>;
    Terms::new => fn() -> Terms;
    Terms::set_budget => fn(&Terms, Budget);
    Terms::budget => fn(&Terms) -> Budget;
    Terms::term => fn(&Terms, Process) -> Term;
    Terms::event => fn(&Terms, &str) -> Event;
    Terms::name => fn(&Terms, Event) -> Rc<str>;
    Terms::show => fn(&Terms, &[Event]) -> String;
    Terms::show_set => fn(&Terms, EventSet) -> String;
    Terms::describe => fn(&Terms, Process) -> String;
    Terms::set => fn(&Terms, Vec<Event>) -> EventSet;
    Terms::set_where => fn(&Terms, Box<dyn Fn(Event) -> bool>) -> EventSet;
    Terms::union => fn(&Terms, EventSet, EventSet) -> EventSet;
    Terms::contains => fn(&Terms, EventSet, Event) -> bool;
    Terms::members => fn(&Terms, EventSet) -> Option<Rc<[Event]>>;
    Terms::renaming => fn(&Terms, Vec<(Event, Event)>) -> Renaming;
    Terms::renaming_by => fn(&Terms, Box<dyn Fn(&Terms, Event) -> Result<Vec<Event>>>) -> Renaming;
    Terms::image, Terms::renamed => fn(&Terms, Renaming, Event) -> Result<Rc<[Event]>>;
    Terms::prefix => fn(&Terms, Event, Process) -> Process;
    Terms::choice, Terms::interleave => fn(&Terms, Process, &BigRational, Process) -> Result<Process>;
    Terms::choice_among, Terms::interleave_among => fn(&Terms, &[(BigRational, Process)]) -> Result<Process>;
    Terms::external => fn(&Terms, Vec<Process>) -> Process;
    Terms::internal => fn(&Terms, Vec<Process>) -> Result<Process>;
    Terms::sequence, Terms::lockstep, Terms::interrupt, Terms::timeout => fn(&Terms, Process, Process) -> Process;
    Terms::parallel => fn(&Terms, EventSet, Vec<Process>) -> Process;
    Terms::alphabetised => fn(&Terms, Vec<(EventSet, Process)>) -> Process;
    Terms::linked => fn(&Terms, Process, Renaming, Renaming, Process) -> Process;
    Terms::hide => fn(&Terms, Process, EventSet) -> Process;
    Terms::rename => fn(&Terms, Process, Renaming) -> Process;
    Terms::exception => fn(&Terms, Process, EventSet, Process) -> Process;
    Terms::general => fn(&Terms, Vec<Vec<Event>>, Process, Process) -> Process;
    Terms::uniform => fn(&Terms, Process) -> Process;
    Terms::declare => fn(&Terms, &str) -> Process;
    Terms::define => fn(&Terms, Process, Process) -> Result<()>;
    Terms::recursive => fn(&Terms, &str, Box<dyn FnOnce(Process) -> Result<Process>>) -> Result<Process>;
    Terms::set_definitions => fn(&Terms, Rc<dyn pcsp_measure::Definitions>);
    Terms::deferred => fn(&Terms, u32) -> Process;
    Terms::unfold, Terms::recursive_call => fn(&Terms, Process) -> Result<Process>;
    Terms::call_name => fn(&Terms, Process) -> Option<String>;
    Terms::call_place => fn(&Terms, Process) -> Option<Place>;
    Terms::same_recursion => fn(&Terms, Process, Process) -> bool;
    Terms::iterate => fn(&Terms, Process, u32, Process) -> Result<Process>;
    Terms::probability => fn(&Terms, Process, &[Event]) -> Result<BigRational>;
    Terms::cylinders => fn(&Terms, Process, usize) -> Result<Vec<Cylinder>>;

    distance, pcsp_fixpoint::distance => fn(&Terms, Metric, Process, Process, f64) -> Result<Enclosure>;
    equivalence, pcsp_fixpoint::equivalence => fn(&Terms, Process, Process, Option<u64>) -> Result<Equivalence>;
    probability, pcsp_fixpoint::probability => fn(&Terms, Process, &[Event], f64) -> Result<Enclosure>;
    cylinders, pcsp_fixpoint::cylinders => fn(&Terms, Process, usize) -> Result<(Vec<Cylinder>, Option<Limit>)>;
    Metric::D, Metric::DPrime, Metric::Delta, Metric::DeltaPrime => Metric;
    Metric::name => fn(Metric) -> &'static str;
    Metric::is_primed => fn(Metric) -> bool;
    Contraction::of => fn(&Terms, Process) -> Result<Contraction>;
    Contraction::lipschitz => fn(&Contraction) -> Result<Enclosure>;
    Contraction::argument => fn(&Contraction) -> &Argument;
    Contraction::call_count => fn(&Contraction) -> usize;
    Contraction::is_complete => fn(&Contraction) -> bool;
    Contraction::accept => fn(&Contraction, &Terms) -> Result<()>;
    Iterate::distance => fn(&Iterate) -> &Enclosure;
    Iterate::promised, Iterate::a_priori, Iterate::a_posteriori => fn(&Iterate) -> Option<BigRational>;
    Iterate::rate => fn(&Iterate) -> Option<f64>;
    Iteration::new => fn(&'static Terms, Process, Process, Metric) -> Result<pcsp_fixpoint::Iteration<'static>>;
    Iteration::natural_metric => fn(&Terms, Process, Process) -> Result<Metric>;
    Iteration::covers_all_calls => fn(&Iteration<'static>) -> bool;
    Iteration::step => fn(&mut Iteration<'static>) -> Result<Iterate>;

    Checker::new => fn(&'static Terms) -> pcsp_sat::Checker<'static>;
    Checker::approximate => fn(Checker<'static>, bool) -> Checker<'static>;
    Checker::epsilon => fn(Checker<'static>, f64) -> Checker<'static>;
    Checker::states => fn(&Checker<'static>) -> usize;
    Checker::sat => fn(&Checker<'static>, Process, &Formula, Option<u64>) -> Result<Verdict>;
    Checker::probability => fn(&Checker<'static>, Process, &Formula, Scheduler, Option<u64>) -> Result<Enclosure>;
    Checker::risk => fn(&Checker<'static>, Process, &Formula, Option<u64>) -> Result<(Enclosure, Option<Vec<Event>>)>;
    Checker::expect => fn(&Checker<'static>, Process, EventSet, EventSet, Scheduler) -> Result<Enclosure>;
    Checker::expect_to_terminate => fn(&Checker<'static>, Process, EventSet, Scheduler) -> Result<Enclosure>;
    Checker::frequency => fn(&Checker<'static>, Process, EventSet, Option<EventSet>) -> Result<Enclosure>;
    Checker::trace_refinement => fn(&Checker<'static>, Process, Process) -> Result<Verdict>;
    Checker::deadlock_free => fn(&Checker<'static>, Process, Model) -> Result<Verdict>;
    Checker::divergence_free => fn(&Checker<'static>, Process) -> Result<Verdict>;
    Checker::has_trace => fn(&Checker<'static>, Process, &[Event]) -> Result<Verdict>;
    Checker::derive => fn(&Checker<'static>, &Derivation, &[Event]) -> Result<Proof>;
    Verdict::holds, Verdict::fails => fn(&Verdict) -> bool;
    Comparison::accepts => fn(Comparison, Ordering) -> bool;
    Comparison::opposite => fn(Comparison) -> Comparison;
    Formula::constant => fn(bool) -> Formula;
    Formula::event => fn(EventSet) -> Formula;
    Formula::skip, Formula::stop => fn() -> Formula;
    Formula::count => fn(&[(BigRational, EventSet)], Comparison, &BigRational) -> Formula;
    Formula::holds => fn(Rc<dyn pcsp_sat::Observer>) -> Formula;
    Formula::traces => fn(Process) -> Formula;
    Formula::all, Formula::any => fn(Vec<Formula>) -> Formula;
    Formula::and, Formula::or, Formula::implies => fn(Formula, Formula) -> Formula;
    Formula::until, Formula::unless, Formula::before => fn(Formula, Formula) -> Formula;
    Formula::next, Formula::eventually, Formula::always => fn(Formula) -> Formula;
    Formula::eventually_within, Formula::always_within => fn(Formula, u64) -> Formula;
    Formula::is_safety => fn(&Formula) -> bool;
    Formula::show => fn(&Formula, &Terms) -> String;
    Derivation::sat => fn(Process, Formula) -> Derivation;
    Derivation::equals => fn(Process, Process) -> Derivation;
    Derivation::by => fn(Derivation, Rule, Vec<Derivation>) -> Derivation;
    Proof::is_accepted => fn(&Proof) -> bool;
    Rule::NAMES => &[(&str, Rule)];
    Rule::Direct, Rule::Truth, Rule::Conjunction, Rule::Weakening, Rule::Stop, Rule::Prefix, Rule::Choice => Rule;
    Rule::External, Rule::General, Rule::Parallel, Rule::Alphabetised, Rule::Interleaving, Rule::Sequence => Rule;
    Rule::Recursion, Rule::Hypothesis, Rule::Structure => Rule;
}

// A user may match these two in full, so they cannot gain a variant.
const _: fn(Scheduler) = |(Scheduler::Any | Scheduler::Min | Scheduler::Max)| ();
const _: fn(Comparison) = {
    use Comparison::{AtLeast, AtMost, Equal, Greater, Less, Unequal};
    |(Less | AtMost | Equal | Unequal | AtLeast | Greater)| ()
};

fn ratio(text: &str) -> BigRational {
    text.parse().unwrap()
}

/// `Coin = h -> Coin [1/3] t -> Coin`, and its two events.
fn coin(terms: &Terms) -> Result<(Process, Event, Event)> {
    let (h, t) = (terms.event("h"), terms.event("t"));
    Ok((terms.recursive("Coin", |x| terms.choice(terms.prefix(h, x), &ratio("1/3"), terms.prefix(t, x)))?, h, t))
}

#[test]
fn a_program_runs_a_script() -> Result<(), Box<dyn std::error::Error>> {
    let mut settings = Settings::default();
    settings.constants.push(("loss".into(), "1/4".into()));
    settings.processes.push("Medium".into());
    settings.statements = vec!["query frequency(Medium, out)".into(), "assert Medium sat always not out".into()];
    let script = Script::load(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/data/medium.pcsp"), &settings)?;
    let report = script.check_all();
    assert_eq!((script.statements().len(), report.exit_code()), (2, 1));
    assert_eq!(script.check(0).value.unwrap().exact(), Some(ratio("3/7")));
    assert_eq!(report.results[1].counterexample.as_ref().unwrap().trace, ["in", "out"]);
    assert!(report.to_json().contains(r#""exact":"3/7""#));
    let trace = ["in", "in"].map(|name| script.terms().event(name));
    assert_eq!(script.terms().probability(script.process(0)?, &trace)?, ratio("1/4"));

    let program = Script::from_source("a.ptsc", "query expect(#1 [1/2] #2, time)", &Settings::default())?;
    assert_eq!(program.check(0).answer(), "3/2 = 1.5");
    let errors = Script::from_source("a.pcsp", "\nP = Q", &Settings::default()).err().unwrap().errors;
    assert_eq!((errors[0].file.as_str(), errors[0].line, errors[0].column), ("a.pcsp", 2, 5));
    let all = [Status::Value, Status::Holds, Status::Fails, Status::Unknown, Status::Unsupported, Status::Error];
    assert_eq!(all.map(Status::name), ["value", "holds", "fails", "unknown", "unsupported", "error"]);
    assert_eq!(all.map(|status| Status::exit_code([status])), [0, 0, 1, 3, 3, 2]);
    Ok(())
}

/// `Count(n) = up -> Count(n + 1) [1/2] STOP`. The `Rc` shows that it need not be `Send`.
struct Count(Rc<str>);

impl Definitions for Count {
    fn unfold(&self, terms: &Terms, key: u32) -> Result<Process> {
        terms.choice(terms.prefix(terms.event(&self.0), terms.deferred(key + 1)), &ratio("1/2"), Process::STOP)
    }

    fn name(&self, _: &Terms, key: u32) -> Option<String> {
        Some(format!("Count({key})"))
    }

    fn definition(&self, _: u32) -> Option<Definition> {
        Some(Definition::new(Some(0), Some(Place { file: 0, start: 0, end: 1 })))
    }
}

#[test]
fn a_program_defines_infinitely_many_processes() -> Result<()> {
    let terms = Terms::new();
    terms.set_definitions(Rc::new(Count("up".into())));
    let (count, up) = (terms.deferred(0), terms.event("up"));
    assert_eq!(terms.call_name(count).as_deref(), Some("Count(0)"));
    assert_eq!(Count("up".into()).lipschitz(&terms, 0), None::<BigRational>);
    assert_eq!(terms.probability(count, &[up, up, Event::TAU])?, ratio("1/8"));
    assert!(matches!(terms.choice(count, &ratio("2"), count), Err(Error::Invalid(_))));

    terms.set_budget(Budget::default().with_max_states(20));
    let ends = Checker::new(&terms).probability(count, &Formula::stop().eventually(), Scheduler::Any, None)?;
    assert_eq!((ends.limit(), ends.upper()), (Some(&Limit::States(20)), Some(ratio("1"))));
    Ok(())
}

#[test]
fn a_program_finds_a_fixed_point() -> Result<()> {
    let terms = Terms::new();
    let (coin, h, t) = coin(&terms)?;
    let retry = terms.recursive("Retry", |x| terms.choice(terms.prefix(h, x), &ratio("1/3"), x))?;
    assert_eq!(Contraction::of(&terms, retry)?.lipschitz()?.to_string(), "5/6");
    assert_eq!(Contraction::of(&terms, coin)?.argument(), &Argument::Constructive);
    let once = terms.iterate(retry, 1, Process::STOP)?;
    assert_eq!(distance(&terms, Metric::D, once, Process::STOP, 1e-6)?.to_string(), "1/6");
    assert_eq!(Iteration::new(&terms, retry, Process::STOP, Metric::D)?.step()?.distance().to_string(), "1/6");
    assert_eq!(equivalence(&terms, retry, terms.prefix(h, retry), None)?, Equivalence::Equal);
    assert!(matches!(equivalence(&terms, retry, coin, Some(3))?, Equivalence::Differ { agree: 0, .. }));
    assert_eq!(probability(&terms, terms.lockstep(coin, coin), &[h, t], 1e-6)?.exact(), Some(ratio("4/81")));
    assert_eq!(cylinders(&terms, coin, 2)?, (terms.cylinders(coin, 2)?, None));
    Ok(())
}

/// Whether an event has happened an even number of times. The `Rc` shows that it need not be `Send`.
struct Even(Rc<Event>);

impl Observer for Even {
    fn start(&self, _: &Terms) -> Result<u32> {
        Ok(0)
    }

    fn step(&self, _: &Terms, state: u32, event: Event) -> Result<u32> {
        Ok(state ^ u32::from(event == *self.0))
    }

    fn holds(&self, _: &Terms, state: u32) -> Result<bool> {
        Ok(state == 0)
    }
}

#[test]
fn a_program_checks_specifications() -> Result<()> {
    let terms = Terms::new();
    let ((coin, h, t), checker) = (coin(&terms)?, Checker::new(&terms));
    let (heads, even) = (terms.set([h]), Formula::holds(Rc::new(Even(Rc::new(h)))));
    assert_eq!(checker.probability(coin, &even.next(), Scheduler::Any, None)?.to_string(), "5/9");
    assert!(checker.sat(coin, &Formula::event(heads).eventually().always(), None)?.holds());
    let never = (!Formula::event(heads)).always();
    let Verdict::Fails(Some(run)) = checker.sat(coin, &never, None)? else { panic!("heads can come up") };
    assert_eq!((run.trace, run.probability.exact()), (vec![h], Some(ratio("1/3"))));
    assert_eq!(checker.risk(coin, &never, Some(2))?.1, Some(vec![h]));
    assert_eq!(checker.expect(coin, EventSet::ALL, heads, Scheduler::Max)?.to_string(), "3");
    assert_eq!(checker.frequency(coin, heads, Some(terms.set([t])))?.to_string(), "1/2");
    assert!(checker.deadlock_free(Process::DIV, Model::Failures)?.holds());
    assert!(checker.deadlock_free(Process::DIV, Model::FailuresDivergences)?.fails());
    assert!(checker.trace_refinement(coin, terms.prefix(t, Process::STOP))?.holds());
    let derivation = Derivation::sat(Process::STOP, never).by(Rule::Stop, []);
    assert!(checker.derive(&derivation, &[h, t])?.is_accepted());
    Ok(())
}
