//! Statements, and their answers.

use std::rc::Rc;

use pcsp_base::{Bounds, Precision, Rat};
use pcsp_measure::{Enclosure, Limit, Result};
use pcsp_sat::engine::{SALVAGE_STATES, allowance, resolve};
use pcsp_sat::{Comparison, Scheduler};
use pcsp_solve::{Optimum, Solver, graph};

use crate::explore::{Configuration, Space, UNKNOWN};
use crate::expression::Expression;
use crate::parser::Script;
use crate::program::Program;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Finally,
    Eventually,
    Always,
}

pub(crate) struct Goal {
    pub program: Program,
    pub mode: Mode,
    pub condition: Option<Rc<Expression>>,
    /// Only what happens up to this time counts.
    pub deadline: Option<i64>,
}

pub(crate) enum Quantity {
    Probability(Scheduler, Goal),
    Time(Scheduler, Goal),
    Final(Program),
}

pub(crate) enum Claim {
    Sat(Goal),
    Compare(Quantity, Comparison, Rat),
    Bisimilar(Program, Program),
}

pub(crate) enum Request {
    Query(Quantity),
    Assert(bool, Claim),
    Print(Program),
}

/// What a statement comes to. A query has only a value, and an assertion also a comparison or a verdict.
#[derive(Default)]
pub struct Answer {
    pub value: Option<Enclosure>,
    /// For an assertion, whether it is negated.
    pub negated: Option<bool>,
    pub comparison: Option<(Comparison, Rat)>,
    pub holds: Option<bool>,
    pub message: Option<String>,
    /// A run that shows a failure, and its probability.
    pub run: Option<(Vec<String>, Rat)>,
    /// Each final state, with its least and greatest probability.
    pub finals: Vec<(String, Enclosure, Enclosure)>,
    pub states: Option<usize>,
}

/// The most final states that are listed.
const MAX_FINALS: usize = 2000;

impl Goal {
    fn judge(&self, here: &Configuration) -> Result<Option<bool>> {
        let (always, ended) = (self.mode == Mode::Always, here.program == Program::EMPTY);
        if self.deadline.is_some_and(|deadline| here.time > deadline) {
            return Ok(Some(always));
        }
        if self.mode == Mode::Finally && !ended {
            return Ok(None);
        }
        let holds = self.condition.as_ref().map_or(Ok(true), |condition| condition.holds(&here.values, here.time))?;
        Ok((ended || holds != always).then_some(holds))
    }

    fn horizon(&self) -> i64 {
        let read = self.condition.as_ref().map_or(Some(0), |condition| condition.horizon()).unwrap_or(i64::MAX);
        read.max(self.deadline.map_or(0, |deadline| deadline.saturating_add(1)))
    }
}

/// A space, ready for the solvers.
struct Question<'a> {
    script: &'a Script,
    space: Space,
    precision: Precision,
    epsilon: f64,
}

impl Question<'_> {
    fn states(&self, verdict: bool, or_unknown: bool) -> Vec<bool> {
        let mut set: Vec<bool> =
            self.space.verdicts[..self.space.mdp.state_count()].iter().map(|&own| own == Some(verdict)).collect();
        set[UNKNOWN as usize] = or_unknown;
        set
    }

    fn solve<T>(&self, ask: impl Fn(&Solver) -> Result<T, Limit>) -> Result<T, Limit> {
        let precision = if self.space.limit.is_some() { Precision::Relative(self.epsilon) } else { self.precision };
        ask(&Solver {
            mdp: &self.space.mdp,
            start: &[(1, Rat::ONE)],
            precision,
            budget: &allowance(&self.script.terms, &self.space.limit),
        })
    }

    /// The probability of reaching the states that `set` gives, or of avoiding them.
    fn probability(&self, set: impl Fn(bool) -> Vec<bool>, reach: bool, optimum: Optimum) -> Result<Enclosure> {
        let ask = |set: Vec<bool>| {
            self.solve(|solver| if reach { solver.reach(&set, optimum) } else { solver.avoid(&set, optimum) })
        };
        let Some(limit) = &self.space.limit else { return Ok(ask(set(false))?.into()) };
        let [one, other] = [false, true].map(|or_unknown| ask(set(or_unknown)).unwrap_or_else(|_| Bounds::unit()));
        Ok(Enclosure::from(Bounds { lower: one.lower.min(other.lower), upper: one.upper.max(other.upper) })
            .limited(Some(limit.clone())))
    }

    fn of_goal(&self, mode: Mode, optimum: Optimum) -> Result<Enclosure> {
        self.probability(|or_unknown| self.states(mode != Mode::Always, or_unknown), mode != Mode::Always, optimum)
    }
}

impl Script {
    /// Answers a statement, counted from 0.
    pub fn answer(&self, index: usize, approximate: bool, epsilon: f64) -> Result<Answer> {
        let precision = if approximate { Precision::Relative(epsilon / 4.0) } else { Precision::Exact };
        let ask = |goal: &Goal, until_false| {
            let space = self.explore(goal.program, goal.horizon(), &|here| goal.judge(here), until_false)?;
            Ok(Question { script: self, space, precision, epsilon })
        };
        let (negated, answer) = match self.requests[index].as_ref().map_err(Clone::clone)? {
            Request::Print(program) => (None, Answer { message: Some(self.show(*program)), ..Answer::default() }),
            Request::Query(quantity) => (None, self.quantity(quantity, ask)?),
            Request::Assert(negated, Claim::Compare(quantity, comparison, bound)) => (
                Some(*negated),
                Answer { comparison: Some((*comparison, bound.clone())), ..self.quantity(quantity, ask)? },
            ),
            Request::Assert(negated, Claim::Sat(goal)) => (Some(*negated), self.sat(goal.mode, ask(goal, true)?)?),
            Request::Assert(negated, Claim::Bisimilar(left, right)) => (Some(*negated), self.bisimilar(*left, *right)?),
        };
        Ok(Answer { negated, ..answer })
    }

    fn quantity<'a>(
        &'a self,
        quantity: &Quantity,
        ask: impl Fn(&Goal, bool) -> Result<Question<'a>>,
    ) -> Result<Answer> {
        let mut question = match quantity {
            Quantity::Probability(_, goal) | Quantity::Time(_, goal) => ask(goal, false)?,
            Quantity::Final(program) => {
                ask(&Goal { program: *program, mode: Mode::Finally, condition: None, deadline: None }, false)?
            }
        };
        let mut answer = Answer { states: Some(question.space.configurations.len()), ..Answer::default() };
        question.space.salvage();
        let (space, is_chain) = (&question.space, question.space.mdp.is_chain());
        answer.value = Some(match quantity {
            Quantity::Probability(scheduler, goal) => {
                resolve(*scheduler, is_chain, ["pmin", "pmax"], |optimum| question.of_goal(goal.mode, optimum))?
            }
            Quantity::Time(scheduler, _) => resolve(*scheduler, is_chain, ["emin", "emax"], |optimum| {
                // Stopping the clock where exploration stopped gives a lower bound.
                let goal = question.states(true, true);
                let found =
                    question.solve(|solver| solver.reward(&goal, &space.ticks[..space.mdp.row_count()], optimum))?;
                let (lower, upper) = found.map(|bounds| (bounds.lower, bounds.upper)).unzip();
                Ok(Enclosure::between(lower, upper.filter(|_| space.limit.is_none())).limited(space.limit.clone()))
            })?,
            Quantity::Final(_) => {
                let mut finals: Vec<u32> = (1..space.mdp.state_count() as u32)
                    .filter(|&state| space.verdicts[state as usize].is_some())
                    .collect();
                let most = if space.limit.is_some() { 10 } else { MAX_FINALS };
                answer.message =
                    (finals.len() > most).then(|| format!("only the {most} nearest final states are listed"));
                finals.truncate(most);
                finals.sort_by_key(|&state| &space.configurations[state - 1].values);
                for state in finals {
                    let set = |or_unknown| {
                        (0..space.mdp.state_count() as u32)
                            .map(|other| other == state || or_unknown && other == UNKNOWN)
                            .collect()
                    };
                    let least = question.probability(set, true, Optimum::Min)?;
                    let greatest =
                        if is_chain { least.clone() } else { question.probability(set, true, Optimum::Max)? };
                    answer.finals.push((self.show_state(&space.configurations[state - 1].values), least, greatest));
                }
                question.of_goal(Mode::Finally, Optimum::Min)?
            }
        });
        Ok(answer)
    }

    /// Probability 1 under every scheduler, decided on the graph.
    fn sat(&self, mode: Mode, mut question: Question) -> Result<Answer> {
        let mut answer = Answer { states: Some(question.space.configurations.len()), ..Answer::default() };
        let mut bad = question.space.verdicts.iter().position(|&verdict| verdict == Some(false));
        question.space.salvage();
        let space = &question.space;
        if bad.is_none() && mode != Mode::Always {
            let hopeful = graph::possibly(
                &space.mdp,
                &question.states(true, true),
                Optimum::Min,
                &allowance(&self.terms, &space.limit),
            )?;
            bad = hopeful.iter().position(|&hopeful| !hopeful);
            answer.message = bad.map(|_| "after this run it may go on for ever without getting there".to_owned());
        }
        match (bad, &space.limit) {
            (Some(state), _) => (answer.holds, answer.run) = (Some(false), Some(self.run_to(space, state as u32))),
            (None, None) => answer.holds = Some(true),
            (None, Some(limit)) => {
                let least = question.of_goal(mode, Optimum::Min)?;
                answer.value =
                    Some(Enclosure::between(least.ends().0.cloned(), Some(Rat::ONE)).limited(Some(limit.clone())));
            }
        }
        Ok(answer)
    }
}

impl Space {
    /// Cuts a partial space down to what can be solved quickly.
    fn salvage(&mut self) {
        if self.limit.is_some() {
            self.mdp.truncate(SALVAGE_STATES, UNKNOWN);
        }
    }
}
