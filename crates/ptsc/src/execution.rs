//! A program as a model. A state is what is left to run, the clock and the variables, and an event is the kind of a
//! transition.

use crate::prelude::*;
use crate::step::Kind;
use crate::world::World;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Finally,
    Eventually,
    Always,
}

/// What is asked of an execution.
pub(crate) struct Aim {
    pub mode: Mode,
    pub condition: Option<Rc<Expression>>,
    /// Only what happens up to this time counts.
    pub deadline: Option<i64>,
}

pub(crate) enum Start {
    /// From the initial values of the variables.
    Program(Program),
    /// Where `pcsp explore` has got to.
    Here,
    /// Both programs, from every state in the declared ranges.
    Pair([Program; 2]),
}

pub(crate) struct Execution {
    world: Rc<World>,
    start: Start,
    aim: Option<Aim>,
    /// The clock stops here, since the aim cannot tell later times apart.
    horizon: i64,
    /// By [`Kind`].
    pub events: [Event; 4],
}

/// A number takes two fields, with its sign in the lowest bit so that a small one is short.
fn halves(value: i64) -> [u32; 2] {
    let bits = (value << 1 ^ value >> 63) as u64;
    [bits as u32, (bits >> 32) as u32]
}

/// The clock and then the variables.
fn numbers(state: &[u32]) -> SmallVec<[i64; 8]> {
    let bits = state[1..].chunks(2).map(|halves| u64::from(halves[1]) << 32 | u64::from(halves[0]));
    bits.map(|bits| (bits >> 1) as i64 ^ -((bits & 1) as i64)).collect()
}

impl Execution {
    pub fn new(world: &Rc<World>, start: Start) -> Self {
        let events = ["choice", "event", "action", "time"].map(|name| world.terms.event(name));
        Self { world: world.clone(), start, aim: None, horizon: 0, events }
    }

    pub fn goal(self, aim: Aim) -> Goal {
        let read = aim.condition.as_ref().map_or(Some(0), |condition| condition.horizon()).unwrap_or(i64::MAX);
        let (horizon, is_weak) =
            (read.max(aim.deadline.map_or(0, |last| last.saturating_add(1))), aim.mode == Mode::Always);
        Goal { model: Rc::new(Self { aim: Some(aim), horizon, ..self }), reached: 1, missed: 0, is_weak }
    }
}

impl Model for Execution {
    fn fields(&self) -> usize {
        3 + 2 * self.world.variables.borrow().len()
    }

    fn start(&self, moves: &mut dyn Moves) -> Result<()> {
        let (variables, budget) = (self.world.variables.borrow(), self.world.terms.budget());
        let state = |program: Program, values: Vec<i64>| {
            [program.0, 0, 0].into_iter().chain(values.into_iter().flat_map(halves)).collect()
        };
        let mut begin = |state: Vec<u32>| {
            if moves.offer(Event::TAU) {
                moves.toss(0..state.len(), &[Weight::ONE], &state);
            }
        };
        match self.start {
            Start::Program(program) => {
                begin(state(program, variables.iter().map(|variable| variable.initial).collect()))
            }
            Start::Here if self.world.here.borrow().is_empty() => {
                return Err(Error::invalid("`here` is not defined").hint("it has a meaning only in `pcsp explore`"));
            }
            Start::Here => begin(self.world.here.borrow().clone()),
            Start::Pair(programs) => {
                let ranges = variables.iter().map(|variable| variable.range.0..=variable.range.1);
                for (count, values) in ranges.multi_cartesian_product().enumerate() {
                    budget.states(2 * count)?;
                    programs.into_iter().for_each(|program| begin(state(program, values.clone())));
                }
            }
        }
        Ok(())
    }

    fn moves(&self, state: &[u32], moves: &mut dyn Moves) -> Result<()> {
        let numbers = numbers(state);
        let (kind, transitions) = self.world.stepping(|stepper| stepper.step(Program(state[0]), &numbers[1..]))?;
        if transitions.is_empty() {
            moves.offer(Event::TICK);
        }
        let time = halves(numbers[0] + i64::from(kind == Kind::Time && numbers[0] < self.horizon));
        // Actions are the outcomes of one coin, and other transitions are a scheduler's to pick.
        for outcomes in transitions.chunks(if kind == Kind::Action { usize::MAX } else { 1 }) {
            let mut targets = SmallVec::<[u32; 64]>::new();
            for transition in outcomes {
                let first = targets.len() + 3;
                targets.extend([transition.then.0].into_iter().chain(time).chain(state[3..].iter().copied()));
                if let Some((variable, value)) = transition.write {
                    targets[first + 2 * variable..][..2].copy_from_slice(&halves(value));
                }
            }
            if moves.offer(self.events[kind as usize]) {
                let weights: SmallVec<[Weight; 4]> = outcomes.iter().map(|transition| transition.weight).collect();
                moves.toss(0..state.len(), &weights, &targets);
            }
        }
        Ok(())
    }

    fn describe(&self, state: &[u32]) -> String {
        self.world.show(Program(state[0]))
    }

    /// Atom 1 is that the aim is met here, and atom 0 that it is missed for good.
    fn holds(&self, atom: u32, state: &[u32]) -> Result<bool> {
        let Some(Aim { mode, condition, deadline }) = &self.aim else { return Ok(false) };
        let (numbers, always, ended) = (numbers(state), *mode == Mode::Always, Program(state[0]) == Program::EMPTY);
        if deadline.is_some_and(|deadline| numbers[0] > deadline) {
            return Ok(atom == u32::from(always));
        }
        if *mode == Mode::Finally && !ended {
            return Ok(false);
        }
        let holds = condition.as_ref().map_or(Ok(true), |condition| condition.holds(&numbers[1..], numbers[0]))?;
        Ok((ended || holds != always) && atom == u32::from(holds))
    }

    fn values(&self, state: &[u32]) -> Vec<i64> {
        numbers(state)[1..].to_vec()
    }

    fn show(&self, values: &[i64]) -> String {
        self.world.show_state(values)
    }

    /// The states and the delays along the run.
    fn narrate(&self, run: &[(Event, Vec<u32>)]) -> Option<Vec<String>> {
        let (mut told, mut shown, mut waited) = (Vec::new(), None, 0);
        for (event, state) in run {
            if *event == self.events[Kind::Time as usize] {
                told.truncate(told.len() - usize::from(waited > 0));
                waited += 1;
                told.push(format!("#{waited}"));
            } else if shown.replace(&state[3..]) != Some(&state[3..]) {
                waited = 0;
                told.push(format!("({})", self.show(&self.values(state))));
            }
        }
        Some(told)
    }
}
