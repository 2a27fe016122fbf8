//! A language that the engines have never heard of: a file is a number n, and means n wins in a row at a fair coin.

use pcsp::{Script, Settings, engine::*, measure::*, sat::engine::Sampling};
use pcsp_base::{number::rat, text::*};
use pcsp_model::{Model, Moves};
use pcsp_question::*;

struct Streak(u32, Event, Weight);

#[rustfmt::skip]
impl Model for Streak {
    fn fields(&self) -> usize { 1 }
    fn describe(&self, state: &[u32]) -> String { format!("{} wins", state[0]) }
    fn moves(&self, state: &[u32], moves: &mut dyn Moves) -> Result<()> {
        if moves.offer(if state[0] == self.0 { Event::TICK } else { self.1 }) { moves.toss(0..1, &[self.2; 2], &[0, state[0] + 1]) }
        Ok(())
    }
}

struct Toy(Terms, Sources, [Heading; 1]);

#[rustfmt::skip]
impl Language for Toy {
    fn terms(&self) -> &Terms { &self.0 }
    fn sources(&self) -> &Sources { &self.1 }
    fn headings(&self) -> &[Heading] { &self.2 }
    fn subject(&self, _: usize) -> Result<Subject> {
        let streak = Streak(self.1.text(0).parse().unwrap(), self.0.event("toss"), self.0.weight(rat(1, 2)));
        Ok(Subject::Model(std::rc::Rc::new(streak)))
    }
    fn question(&self, _: usize) -> Result<Question> {
        let property = Property { subject: self.subject(0)?, formula: Formula::skip().eventually_within(5), depth: None };
        Ok(Question::Query(Quantity::Probability(Scheduler::Any, property)))
    }
}

#[test]
fn a_new_language_is_checked_exported_and_sampled() {
    let sources = Sources::new("two.toy", b"2", &Options::default()).unwrap();
    let heading = sources.heading("two wins in a row, in four tosses".into(), sources.whole(0));
    let script = Script::from_language(Box::new(Toy(Terms::new(), sources, [heading])), &Settings::default());
    // Of the 16 words, a Fibonacci number have no two wins in a row: 8.
    assert_eq!(script.check(0).value.unwrap().to_string(), "1/2");
    let exported = machine(script.terms(), script.language().subject(0).unwrap()).unwrap();
    assert_eq!(pcsp_report::export::Prism(&exported).to_string().matches("[toss] s=").count(), 3);
    let tally = estimate(&script, 0, Sampling { seed: 1, runs: 4000, traced: 0 }).1.unwrap();
    assert!(tally.yes.abs_diff(2000) < 130 && tally.yes + tally.no == 4000);
}
