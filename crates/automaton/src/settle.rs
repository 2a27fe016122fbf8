//! Settling: every subterm whose only move is τ is replaced by where that leads, and every coin is tossed.

use std::collections::BTreeMap;

use pcsp_base::Rat;
use pcsp_measure::engine::{Outcome, Reading, merge};
use pcsp_measure::{Error, Event, Process, Result, Weight};
use smallvec::{SmallVec, smallvec};

use crate::state::{Automaton, Distribution, Move, Node, Operands, Operator, Settled, State, surely};

/// Steps that are followed one by one before a linear system is set up: after a coin, and before any.
const DIRECT_STEPS: usize = 3;
const SURE_STEPS: usize = 4096;

impl Automaton<'_> {
    /// The distribution over settled states that a term denotes.
    pub fn initial(&self, process: Process) -> Result<Distribution> {
        self.commuting.borrow_mut().roots.insert(process);
        self.settle(State::pending(process))
    }

    /// The distribution over settled states that the target of a move denotes.
    pub fn settle(&self, state: State) -> Result<Distribution> {
        match self.settled(state) {
            Settled::Itself => return Ok(surely(state)),
            Settled::Surely(known) => return Ok(surely(known)),
            Settled::Spread(number) => return Ok(self.spreads.borrow()[number as usize].clone()),
            Settled::Underway => {
                return Err(Error::invalid(
                    "a process restarts itself inside an operator before it performs any event",
                )
                .hint("put an event before the recursive call"));
            }
            Settled::NotYet => {}
        }
        self.check_size()?;
        self.record(state, Settled::Underway);
        let result = self.budget.descend(|| self.come_to_rest(state));
        self.record(state, result.as_ref().map_or(Settled::NotYet, |resting| self.settling(state, resting)));
        result
    }

    /// The one state that a target is known to settle to, or else the target.
    pub(crate) fn if_sure(&self, target: State) -> State {
        if let Settled::Surely(state) = self.settled(target) { state } else { target }
    }

    pub(crate) fn settled(&self, state: State) -> Settled {
        match state.as_pending() {
            Some(process) => self.pending.borrow().get(process.index()).copied().unwrap_or_default(),
            None => self.facts.borrow()[state.index()].settled,
        }
    }

    fn settling(&self, state: State, resting: &Distribution) -> Settled {
        match resting[..] {
            [(first, _), ..] if first == state => Settled::Itself,
            [(only, Weight::ONE)] => Settled::Surely(only),
            _ => {
                let spreads = &mut *self.spreads.borrow_mut();
                spreads.push(resting.clone());
                Settled::Spread(spreads.len() as u32 - 1)
            }
        }
    }

    fn record(&self, state: State, settled: Settled) {
        if let Settled::Surely(resting) = settled {
            self.note_settled(state, resting);
        }
        match state.as_pending() {
            Some(process) => self.pending.borrow_mut().set(process.index(), settled),
            None => self.facts.borrow_mut()[state.index()].settled = settled,
        }
    }

    fn come_to_rest(&self, root: State) -> Result<Distribution> {
        // Steps without a coin need no arithmetic, unless they go round.
        let mut path: SmallVec<[State; 8]> = smallvec![root];
        let mut moving = loop {
            let last = path[path.len() - 1];
            let Some(next) = self.step(last)? else {
                let passed = path.iter().filter(|&&state| self.settled(state) == Settled::NotYet);
                passed.for_each(|&state| self.record(state, Settled::Surely(last)));
                return Ok(surely(last));
            };
            match next[..] {
                [(next, Weight::ONE)] if path.len() < SURE_STEPS && next != path[path.len() / 2] => path.push(next),
                _ => break next,
            }
            self.check_size()?;
        };
        let mut resting = Distribution::new();
        for _ in 0..DIRECT_STEPS {
            merge(self.terms, &mut moving);
            for (state, weight) in std::mem::take(&mut moving) {
                match self.step(state)? {
                    None => resting.push((state, weight)),
                    Some(next) => moving.extend(next.into_iter().map(|(s, w)| (s, self.terms.times(weight, w)))),
                }
            }
            if moving.is_empty() {
                merge(self.terms, &mut resting);
                return Ok(resting);
            }
        }
        let step = |&state: &State| {
            self.check_size()?;
            Ok(self.step(state)?.map(|next| next.into_iter().map(|(s, w)| (s, self.terms.value(w))).collect()))
        };
        for (state, outcome) in self.walker.walk(root, step)?.into_iter().rev() {
            resting = self.resting(outcome);
            if self.settled(state) == Settled::NotYet {
                self.record(state, self.settling(state, &resting));
            }
        }
        Ok(resting)
    }

    /// Where the mass of a walk comes to rest.
    pub(crate) fn resting(&self, outcome: Outcome<State>) -> Distribution {
        let all = outcome.exits.into_iter().chain([(State::DIVERGED, outcome.looping), (State::LOST, outcome.lost)]);
        let mut resting = all.filter(|exit| !exit.1.is_zero()).map(|(s, w)| (s, self.terms.weight(w))).collect();
        merge(self.terms, &mut resting);
        resting
    }

    /// One step towards rest, or `None` for a settled state.
    fn step(&self, state: State) -> Result<Option<Distribution>> {
        match self.settled(state) {
            Settled::Itself => return Ok(None),
            Settled::Surely(_) | Settled::Spread(_) => return self.settle(state).map(Some),
            _ => {}
        }
        if let Some(process) = state.as_pending() {
            return self.begin(process).map(Some);
        }
        let next = match self.node(state) {
            Node::Inert(_) | Node::Moves(..) | Node::Hole(..) => None,
            Node::Mixture(distribution) => Some(distribution.iter().copied().collect()),
            Node::General(traces, inside, outside) => Some(self.general(&traces, inside, outside)?),
            Node::Enclosed(process, trace) => Some(self.consult(process, &trace)?),
            // The operand's forced step is this state's too. Taking it here lets a loop pass through the operator.
            Node::Running(operator, operands) if operator.is_transparent() => match self.settled(operands[0]) {
                Settled::Itself => None,
                _ => {
                    let inner = self.budget.descend(|| self.step(operands[0]))?;
                    inner.map(|inner| self.product(&operator, &[inner])).transpose()?
                }
            },
            Node::Running(operator, operands) => {
                // The operands of `|||[p]` must be measures, which commuting steps do not spoil.
                let rest = if matches!(operator, Operator::Interleave(_)) { Self::commuted } else { Self::settle };
                let (mut next, mut has_coins) = (Operands::from_slice(&operands), false);
                for operand in &mut next {
                    if self.settled(*operand) != Settled::Itself || matches!(operator, Operator::Interleave(_)) {
                        let rested = rest(self, *operand)?;
                        (*operand, has_coins) = (rested[0].0, has_coins || rested.len() > 1);
                    }
                }
                match operator {
                    _ if next != operands && has_coins => {
                        let rested: Vec<_> = operands.iter().map(|&it| rest(self, it)).collect::<Result<_>>()?;
                        Some(self.product(&operator, &rested)?)
                    }
                    _ if next != operands => Some(surely(self.running(&operator, next))),
                    Operator::Interleave(ref weights) => Some(self.interleave(&operator, weights, &operands)?),
                    Operator::Uniform => Some(self.uniform(operands[0])?),
                    Operator::Chase | Operator::Deter => self.chase(&operator, operands[0])?,
                    // Endless internal steps are an alternative to any τ move that is left.
                    Operator::Prioritise(_) if self.is_divergent(state) => {
                        self.record(state, Settled::Itself);
                        return Ok(None);
                    }
                    _ => None,
                }
            }
        };
        if next.is_some() {
            return Ok(next);
        }
        if self.has_only_tau(state)? && !(self.keeps_divergence && self.is_divergent(state)) {
            return Ok(Some(surely(self.target(state, 0)?)));
        }
        self.record(state, Settled::Itself);
        Ok(None)
    }

    /// Tosses the coin of `|||[p]` among the sides that offer an event other than ✓.
    fn interleave(&self, operator: &Operator, weights: &[Weight], sides: &[State]) -> Result<Distribution> {
        let (mut going, mut ending) = (Vec::new(), 0);
        for (side, &state) in sides.iter().enumerate() {
            match *self.moves(state)? {
                [] => {}
                [Move { event: Event::TICK, .. }] => ending += 1,
                [only] => going.push((side, only, self.terms.value(weights[side]))),
                [first, second, ..] => {
                    let name =
                        |event| if event == Event::TAU { "an internal step".into() } else { self.terms.name(event) };
                    let (first, second) = (name(first.event), name(second.event));
                    return Err(Error::invalid(format!(
                        "the operands of `|||[p]` must be measures, but one offers a choice between {first} and {second}"
                    ))
                    .hint("resolve the choice with `[p]` or `uniform(…)`, or use plain `|||`"));
                }
            }
        }
        let divergent = sides.iter().any(|&side| self.is_divergent(side));
        if going.is_empty() {
            return Ok(surely(if ending == sides.len() { State::SKIP } else { self.with_moves([].into(), divergent) }));
        }
        if going.iter().all(|side| side.2.is_zero()) {
            going.iter_mut().for_each(|side| side.2 = Rat::ONE);
        }
        let calculator = self.terms.calculator();
        let total = calculator.sum(going.iter().map(|side| &side.2));
        let chosen = |(side, step, weight): (usize, Move, Rat)| {
            let target = self.replacing(operator, sides, side, step.target);
            (
                self.with_moves([Move { target, ..step }].into(), divergent),
                self.terms.weight(calculator.over(&weight, &total)),
            )
        };
        Ok(going.into_iter().filter(|side| !side.2.is_zero()).map(chosen).collect())
    }

    /// Takes the first τ move of a state, if it has any.
    fn chase(&self, operator: &Operator, state: State) -> Result<Option<Distribution>> {
        if self.is_divergent(state) {
            return Ok(Some(surely(State::DIVERGED)));
        }
        Ok(self.after_first_tau(state, &|_| Ok(false))?.map(|next| surely(self.running(operator, smallvec![next]))))
    }

    fn uniform(&self, state: State) -> Result<Distribution> {
        let moves = self.moves(state)?;
        if moves.is_empty() {
            return Ok(surely(state));
        }
        let share = self.terms.weight(Rat::ONE / Rat::from(moves.len()));
        let chosen = |step: &Move| {
            let target = self.running(&Operator::Uniform, smallvec![step.target]);
            (self.with_moves([Move { target, ..*step }].into(), self.is_divergent(state)), share)
        };
        Ok(moves.iter().map(chosen).collect())
    }

    /// `general(T, P, Q)`: P's state supplies the events that stay in or enter S, and Q's those that leave it.
    fn general(&self, traces: &[Vec<Event>], inside: State, outside: State) -> Result<Distribution> {
        let (inside, outside) = (self.commuted(inside)?, self.commuted(outside)?);
        if inside.iter().chain(&outside).any(|entry| entry.0 == State::LOST) {
            return Ok(surely(State::LOST));
        }
        let mut rests = BTreeMap::<Event, Vec<Vec<Event>>>::new();
        traces.iter().for_each(|trace| rests.entry(trace[0]).or_default().push(trace[1..].to_vec()));
        let mut undecided = BTreeMap::new();
        for (&event, rest) in rests.iter().filter(|(_, rest)| !rest[0].is_empty()) {
            let ((p, after_p), (q, after_q)) = (self.given(&inside, event)?, self.given(&outside, event)?);
            if p != q {
                return Err(Error::invalid(format!(
                    "the sides of `general` must agree until the trace decides between them, but they perform {} \
                     with probabilities {p} and {q}",
                    self.terms.name(event)
                ))
                .hint("shorten the traces that decide the choice, or make the two sides agree on their prefixes"));
            }
            if !p.is_zero() {
                undecided.insert(event, self.intern(Node::General(rest.as_slice().into(), after_p, after_q)));
            }
        }
        let mut distribution = Distribution::new();
        for (&(p, p_weight), &(q, q_weight)) in itertools::iproduct!(&inside, &outside) {
            self.check_size()?;
            self.deterministic(p.0, &Vec::new)?;
            self.deterministic(q.0, &Vec::new)?;
            let mut moves: Vec<Move> =
                self.moves(p)?.iter().filter(|m| rests.contains_key(&m.event)).copied().collect();
            moves.iter_mut().for_each(|step| step.target = *undecided.get(&step.event).unwrap_or(&step.target));
            moves.extend(self.moves(q)?.iter().filter(|step| !rests.contains_key(&step.event)));
            let divergent = self.is_divergent(p) || self.is_divergent(q);
            distribution.push((self.with_moves(moves.into(), divergent), self.terms.times(p_weight, q_weight)));
        }
        Ok(distribution)
    }

    /// The probability that a distribution performs an event, and what follows given that it does.
    pub fn given(&self, distribution: &[(State, Weight)], event: Event) -> Result<(Rat, State)> {
        let mut next = Vec::new();
        for &(state, weight) in distribution {
            let moves = self.moves(state)?;
            next.extend(
                moves.iter().filter(|step| step.event == event).map(|step| (step.target, self.terms.value(weight))),
            );
        }
        let calculator = self.terms.calculator();
        let total = calculator.sum(next.iter().map(|entry| &entry.1));
        let next: Distribution = next
            .into_iter()
            .map(|(state, weight)| (state, self.terms.weight(calculator.over(&weight, &total))))
            .collect();
        Ok((total, if next.is_empty() { State::STOP } else { self.mixture(next) }))
    }

    /// For a state that runs the left side of `;`, that side and what follows it.
    pub fn split_sequence(&self, state: State) -> Option<(State, Process)> {
        match self.node(state) {
            Node::Running(Operator::Sequence(rest), operands) => Some((operands[0], rest)),
            _ => None,
        }
    }
}
