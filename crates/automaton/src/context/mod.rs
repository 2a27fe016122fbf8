//! Networks and compiled code wherever they stand. A state is a *context*, which is a tree with holes, beside the fields
//! of the models that fill the holes.
//!
//! The automaton would settle a subterm whose only move is τ, but here one with holes keeps that move. A scheduler gains
//! nothing by putting it off, unless such moves go on for ever and starve the others, or pass over a divergent part. If
//! either may happen, or if no such move may be left, the model gives up and is revised.

mod frames;
mod holes;

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;
use pcsp_measure::{Event, Process, Result, Term, Weight};
use pcsp_model::{Composite, Model, Moves, Performance, Shared};

use self::frames::{Findings, Frame, Frames, Hole, Inner, Jump, Lifted, STAY, Scratch, Way, within};
use self::holes::Opener;
use crate::forms::{Form, LARGE, Task};
use crate::state::{Automaton, Move, Node, State};
use crate::tape::{Fields, Outcomes, Tape};
use crate::topology::Hiding;

/// Different networks share no states, so with more than this many, trees may well be fewer.
const MAX_MODELS: usize = 64;
/// Networks and contexts may lie within each other this deep. A recursion may nest them without end.
const MAX_NESTING: usize = 64;
/// The most states that are searched for an end to τ moves.
const MAX_SEARCHED: usize = 1 << 20;
/// The first few frames look events up in a list, since most models have no more.
const DENSE_FRAMES: usize = 64;
/// In a hole that has fields, the term that stands for any compiled call.
const COMPILED: Process = Process::STOP;

/// Makes the model of a network, or of a term in its chosen form.
pub(crate) type Build<'a> = fn(&'a Automaton<'a>, Task) -> Result<Rc<dyn Model + 'a>>;

pub(crate) struct Context<'a>(RefCell<Filler<'a>>);

/// The owner of the frames, which fills them as they are met.
struct Filler<'a> {
    automaton: &'a Automaton<'a>,
    task: Task,
    build: Build<'a>,
    tables: Frames,
    numbers: HashMap<State, u32>,
    /// The models in the holes, each with its term.
    models: Vec<(Process, Rc<dyn Model + 'a>)>,
    opener: Opener,
    room: usize,
    /// States from which τ moves can lead to a visible move, or to none.
    ending: HashSet<Fields>,
    scratch: Scratch,
    overflows: bool,
    gives_up: bool,
}

impl<'a> Context<'a> {
    pub fn new(automaton: &'a Automaton<'a>, task: Task, build: Build<'a>) -> Self {
        let (tables, room) = (Frames { frames: Vec::new(), ways: vec![Way::Stay] }, automaton.forms.borrow().room);
        let (numbers, models, opener, ending, scratch, overflows, gives_up) = Default::default();
        Self(RefCell::new(Filler {
            automaton,
            task,
            build,
            tables,
            numbers,
            models,
            opener,
            room,
            ending,
            scratch,
            overflows,
            gives_up,
        }))
    }

    fn labels(&self, state: &[u32]) -> Result<Vec<Event>> {
        Ok(self.0.borrow_mut().internal_moves(state)?.labels().collect())
    }
}

impl<'a> Filler<'a> {
    /// The number of the model for a hole's term, the term that stands for it, and how many fields it is given.
    fn model(&mut self, process: Process) -> Result<(usize, Process, usize)> {
        let is_network = matches!(self.automaton.terms.term(process), Term::Parallel(..));
        let term = if is_network { process } else { COMPILED };
        let number = self.models.iter().position(|model| model.0 == term).unwrap_or(self.models.len());
        if number == self.models.len() {
            self.models.push((term, self.inner(process)?));
            self.gives_up |= number >= MAX_MODELS;
        }
        Ok((number, term, if is_network { self.models[number].1.fields() } else { self.room }))
    }

    fn inner(&self, process: Process) -> Result<Rc<dyn Model + 'a>> {
        let (automaton, hiding) = (self.automaton, self.task.hiding);
        let is_call = matches!(automaton.terms.term(process), Term::Call(_));
        let code = is_call.then(|| automaton.compiled(process, hiding)).flatten();
        code.map_or_else(|| (self.build)(automaton, Task { process, hiding, is_part: true }), Ok)
    }

    /// The number of a context whose holes have their fields.
    fn frame(&mut self, tree: State) -> Result<u32> {
        if let Some(&known) = self.numbers.get(&tree) {
            return Ok(known);
        }
        let (mut holes, mut least, automaton) = (Vec::new(), 1, self.automaton);
        for (node, process, first) in automaton.holes(tree) {
            let (model, _, size) = self.model(process)?;
            least = least.max(first + self.models[model].1.fields());
            let (numbers, plain, lifted, may_be_lone) = Default::default();
            holes.push(Hole {
                node,
                model,
                fields: first..first + size,
                numbers,
                plain,
                lifted,
                copies: 1,
                may_be_lone,
            });
        }
        let watched = automaton.rivalled(tree, self.task.is_part, self.task.hiding != Hiding::Keep);
        let (number, is_divergent) = (self.tables.frames.len() as u32, automaton.is_divergent(tree));
        self.tables.frames.push(Frame { tree, holes, own: None, watched, is_divergent, least });
        self.numbers.insert(tree, number);
        Ok(number)
    }

    fn way(&mut self, way: Way) -> u32 {
        self.tables.ways.push(way);
        self.tables.ways.len() as u32 - 1
    }

    /// Whether a watched subterm around a hole has only a τ move, if no hole has a move but for this event of it.
    fn may_be_lone(&self, frame: usize, hole: State, event: Option<Event>) -> Result<bool> {
        let automaton = self.automaton;
        for &subterm in &self.tables.frames[frame].watched {
            let lifted = event.map_or(Ok(Vec::new()), |event| automaton.lift(subterm, hole, event))?;
            if automaton.moves(subterm)?.iter().chain(&lifted).map(|step| step.event).eq([Event::TAU])
                && automaton.holes(subterm).iter().any(|other| other.0 == hole)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn expand(&mut self, frame: usize) -> Result<()> {
        for index in 0..self.tables.frames[frame].holes.len() {
            let hole = self.tables.frames[frame].holes[index].node;
            self.tables.frames[frame].holes[index].may_be_lone = self.may_be_lone(frame, hole, None)?;
        }
        let moves = self.automaton.moves(self.tables.frames[frame].tree)?;
        let own = moves.iter().map(|step| (step.event, self.way(Way::Unknown(step.target)))).collect();
        self.tables.frames[frame].own = Some(own);
        Ok(())
    }

    fn lift(&mut self, frame: usize, index: usize, event: Event) -> Result<()> {
        let (tree, node) = (self.tables.frames[frame].tree, self.tables.frames[frame].holes[index].node);
        let mut lifted = Lifted { steps: Default::default(), may_be_lone: self.may_be_lone(frame, node, Some(event))? };
        for Move { event: label, target } in self.automaton.lift(tree, node, event)? {
            let left = self.automaton.holes(target);
            let is_left = |node: State| left.iter().any(|hole| hole.0 == node);
            let way = if target == tree {
                STAY
            } else if is_left(node) {
                let lost = self.tables.frames[frame].holes.iter().filter(|hole| !is_left(hole.node));
                let cleared = lost.map(|hole| hole.fields.clone()).collect();
                let next = self.frame(target)?;
                self.way(Way::Within(next, cleared))
            } else {
                self.way(Way::Unknown(target))
            };
            lifted.steps.push((label, way));
        }
        let hole = &mut self.tables.frames[frame].holes[index];
        if let ([(label, STAY)], ..DENSE_FRAMES) = (&lifted.steps[..], frame) {
            hole.plain.resize(hole.plain.len().max(event.index() + 1), None);
            hole.plain[event.index()] = Some(*label);
        }
        hole.copies = hole.copies.max(lifted.steps.len());
        hole.numbers.insert(event, hole.lifted.len() as u32);
        hole.lifted.push(lifted);
        Ok(())
    }

    /// Tosses the coins of a target, and the first coins of the holes that it starts.
    fn jump(&mut self, target: State) -> Result<Jump> {
        let (automaton, terms) = (self.automaton, self.automaton.terms);
        let (mut kept, mut outcomes, mut lost) = (Vec::new(), Vec::new(), Weight::ZERO);
        for (_, process, first) in automaton.holes(target) {
            kept.push(first..first + self.model(process)?.2);
        }
        for (tree, weight) in self.opener.open(automaton, target)? {
            if tree == State::LOST {
                lost = terms.plus(lost, weight);
                continue;
            }
            let (mut taken, mut nodes, mut joint) = (kept.clone(), Vec::new(), vec![(vec![0], weight)]);
            for (node, process, first) in automaton.holes(tree) {
                if first > 0 {
                    nodes.push(node);
                    continue;
                }
                let (model, term, size) = self.model(process)?;
                let first = claim(&mut taken, size);
                nodes.push(automaton.intern(Node::Hole(term, first as u32)));
                let model = if term == COMPILED { self.inner(process)? } else { self.models[model].1.clone() };
                let starts = self.first_states(&*model)?;
                automaton.budget.states(outcomes.len() + joint.len() * starts.len())?;
                for ((mut fields, weight), (start, share)) in itertools::iproduct!(std::mem::take(&mut joint), &starts)
                {
                    self.overflows |= start.as_ref().is_some_and(|start| start.len() > size);
                    match start.as_ref().filter(|start| start.len() <= size) {
                        Some(start) => {
                            fields.resize(fields.len().max(first + start.len()), 0);
                            fields[first..first + start.len()].copy_from_slice(start);
                            joint.push((fields, terms.times(weight, *share)));
                        }
                        None => lost = terms.plus(lost, terms.times(weight, *share)),
                    }
                }
            }
            let mut nodes = nodes.into_iter();
            let frame = self.frame(automaton.map_holes(tree, &mut || nodes.next().unwrap_or(State::LOST))?)?;
            joint.iter_mut().for_each(|outcome| outcome.0[0] = frame);
            outcomes.append(&mut joint);
        }
        let width = outcomes.iter().map(|outcome| outcome.0.len()).max().unwrap_or(1);
        let weights = outcomes.iter().map(|outcome| outcome.1).chain((lost != Weight::ZERO).then_some(lost)).collect();
        let values = outcomes.into_iter().flat_map(|outcome| outcome.0.into_iter().pad_using(width, |_| 0)).collect();
        Ok(Jump { weights, values, width, kept })
    }

    fn first_states(&self, model: &dyn Model) -> Result<Outcomes> {
        let mut tape = Tape::default();
        tape.record(|_, _| true, |moves| model.start(moves))?;
        tape.outcomes(self.automaton.terms, 0, &[])
    }

    /// Gives the moves of a state, and whether a watched subterm may have only a τ move.
    fn offer(&mut self, state: &[u32], moves: &mut dyn Moves) -> Result<bool> {
        loop {
            let (Self { tables, models, scratch, .. }, mut failure) = (&mut *self, None);
            let mut inner = |model: usize, state: &[u32], moves: &mut dyn Moves| {
                models[model].1.moves(state, moves).map_err(|error| failure = Some(error)).is_ok()
            };
            let found = tables.offer(state, &mut inner, moves, scratch);
            failure.map_or(Ok(()), Err)?;
            self.overflows |= found.overflows;
            self.gives_up |= found.diverges;
            if !found.has_gaps() {
                return Ok(found.may_be_lone);
            }
            moves.forget();
            self.fill(state[0] as usize, found)?;
        }
    }

    #[cold]
    fn fill(&mut self, frame: usize, found: Findings) -> Result<()> {
        if found.is_unexpanded {
            self.expand(frame)?;
        }
        for (hole, event) in found.events.into_iter().unique() {
            self.lift(frame, hole, event)?;
        }
        for way in found.ways {
            if let Way::Unknown(target) = self.tables.ways[way as usize] {
                self.tables.ways[way as usize] = Way::Jump(self.jump(target)?);
            }
        }
        Ok(self.automaton.budget.tick()?)
    }

    /// The moves of a state, with the coins of those that are τ.
    fn internal_moves(&mut self, state: &[u32]) -> Result<Tape> {
        let mut tape = Tape::default();
        tape.record(|_, label| label == Event::TAU, |moves| self.offer(state, moves).map(drop))?;
        Ok(tape)
    }

    /// Gives up if a watched subterm of a state has only a τ move, and must not keep it.
    fn watch(&mut self, state: &[u32]) -> Result<()> {
        for subterm in self.tables.frames[state[0] as usize].watched.clone() {
            let mut part = Fields::from_elem(0, state.len());
            part[0] = self.frame(subterm)?;
            for fields in self.tables.frames[part[0] as usize].holes.iter().map(|hole| within(&hole.fields, state)) {
                part[fields.clone()].copy_from_slice(&state[fields]);
            }
            part.truncate(part.iter().rposition(|&field| field != 0).unwrap_or(0) + 1);
            if !self.ending.contains(&part) && self.internal_moves(&part)?.labels().eq([Event::TAU]) {
                self.gives_up |= self.task.hiding != Hiding::Keep || !self.can_end(part)?;
            }
        }
        Ok(())
    }

    /// Whether τ moves can lead from a state to one that has a visible move, or no move.
    fn can_end(&mut self, root: Fields) -> Result<bool> {
        // Each state comes with the position of the one before it.
        let (mut queue, mut seen, mut done) = (vec![(root.clone(), 0)], HashSet::<_>::from([root]), 0);
        while let Some((state, _)) = queue.get(done).filter(|_| done < MAX_SEARCHED).cloned() {
            self.automaton.budget.tick()?;
            let tape = (!self.ending.contains(&state)).then(|| self.internal_moves(&state)).transpose()?;
            let Some(tape) = tape.filter(|tape| tape.labels().all_equal_value() == Ok(Event::TAU)) else {
                // A short way is found again at no great cost, so it is not worth keeping.
                let path = std::iter::successors(Some(done), |&at| (at > 0).then(|| queue[at].1));
                self.ending.extend(path.filter(|_| done > 2).map(|at| queue[at].0.clone()));
                return Ok(true);
            };
            for position in 0..tape.labels().len() {
                for mut next in tape.outcomes(self.automaton.terms, position, &state)?.into_iter().filter_map(|it| it.0)
                {
                    next.resize(next.len().max(1), 0);
                    queue.extend(seen.insert(next.clone()).then_some((next, done)));
                }
            }
            done += 1;
        }
        Ok(false)
    }

    /// Notes what should be different next time, and gives whether anything should.
    fn learn(&self, states: usize) -> Result<bool> {
        let (automaton, frames) = (self.automaton, self.tables.frames.len());
        let mut is_revised = self.overflows;
        for (_, model) in &self.models {
            is_revised |= model.revise(states)?.is_some();
        }
        let forms = &mut *automaton.forms.borrow_mut();
        forms.room = forms.room.max(self.room * if self.overflows { 8 } else { 1 });
        // After an overflow the states are wrong, and nothing else can be learnt from them.
        if self.overflows || !self.gives_up && is_revised {
            return Ok(true);
        }
        if !self.gives_up {
            if !forms.is_outgrown(frames + self.tables.ways.len(), states / frames.max(1)) {
                return Ok(false);
            }
            let busiest = self.opener.unfolded.iter().max_by_key(|recursion| recursion.1);
            let busiest = busiest.filter(|it| it.1 > forms.large / 64 && automaton.code().is_some());
            forms.recursions.extend(busiest.map(|recursion| recursion.0));
            if busiest.is_some() || frames < 8 * LARGE {
                return Ok(busiest.is_some());
            }
        }
        forms.chosen.insert(self.task, Form::Compiled);
        Ok(true)
    }
}

/// Takes the first stretch of so many fields that is free, and gives where it starts.
fn claim(taken: &mut Vec<Range<usize>>, size: usize) -> usize {
    taken.sort_by_key(|fields| fields.start);
    let first = taken.iter().fold(1, |first, fields| if fields.start < first + size { fields.end } else { first });
    taken.push(first..first + size);
    first
}

/// Calls `work` with a way to share each of some models, after those that are `ready`.
fn share_all(models: &[(Process, Rc<dyn Model + '_>)], ready: &[Shared], work: &mut dyn FnMut(&[Shared])) {
    match models {
        [] => work(ready),
        [first, rest @ ..] => first.1.share(&mut |shared| share_all(rest, &[ready, &[shared]].concat(), work)),
    }
}

/// Calls `task` with a way to step each of some models, and through `later` those that follow them.
fn step_all(shared: &[Shared], later: Inner, task: &mut dyn FnMut(Inner)) {
    let [rest @ .., last] = shared else { return task(later) };
    last(&mut |step| {
        let mut inner = |model: usize, state: &[u32], moves: &mut dyn Moves| {
            if model == rest.len() { step(state, moves) } else { later(model, state, moves) }
        };
        step_all(rest, &mut inner, task);
    });
}

impl Model for Context<'_> {
    fn fields(&self) -> usize {
        1
    }

    fn start(&self, moves: &mut dyn Moves) -> Result<()> {
        let filler = &mut *self.0.borrow_mut();
        filler.automaton.commuting.borrow_mut().roots.insert(filler.task.process);
        if moves.offer(Event::TAU) {
            filler.jump(State::pending(filler.task.process))?.toss(&[], moves, &mut Vec::new());
        }
        Ok(())
    }

    fn moves(&self, state: &[u32], moves: &mut dyn Moves) -> Result<()> {
        let filler = &mut *self.0.borrow_mut();
        let nesting = &filler.automaton.nesting;
        filler.gives_up |= nesting.replace(nesting.get() + 1) > MAX_NESTING;
        let done = match filler.offer(state, moves) {
            Ok(true) if !filler.gives_up => filler.watch(state),
            done => done.map(drop),
        };
        nesting.set(nesting.get() - 1);
        done
    }

    fn describe(&self, state: &[u32]) -> String {
        let Filler { automaton, tables, models, .. } = &*self.0.borrow();
        let Frame { tree, holes, least, .. } = &tables.frames[state[0] as usize];
        let state = state.iter().copied().pad_using(*least, |_| 0).collect_vec();
        let mut parts = holes.iter().map(|hole| models[hole.model].1.describe(&state[within(&hole.fields, &state)]));
        match automaton.node(*tree) {
            Node::Hole(..) => parts.join(""),
            _ if holes.is_empty() => automaton.sketch(*tree),
            _ => format!("… {} …", parts.join(" … ")),
        }
    }

    fn share(&self, work: &mut dyn FnMut(Shared)) {
        let Filler { tables, models, .. } = &*self.0.borrow();
        share_all(models, &[], &mut |shared| {
            work(&|task| {
                let mut scratch = Scratch::default();
                step_all(shared, &mut |_, _, _| false, &mut |inner| {
                    task(&mut |state, moves| tables.offer(state, inner, moves, &mut scratch).is_empty());
                });
            });
        });
    }

    fn revise<'m>(&self, states: usize) -> Result<Option<Rc<dyn Model + 'm>>>
    where
        Self: 'm,
    {
        let filler = self.0.borrow();
        Ok(if filler.learn(states)? { Some((filler.build)(filler.automaton, filler.task)?) } else { None })
    }

    fn composite(&self) -> Option<&dyn Composite> {
        Some(self)
    }
}

/// One component, as it is while it is small.
impl Composite for Context<'_> {
    fn names(&self) -> Vec<String> {
        let filler = self.0.borrow();
        vec![filler.automaton.terms.call_name(filler.task.process).unwrap_or_else(|| "component 1".to_owned())]
    }

    fn performances(&self, state: &[u32]) -> Result<Vec<Performance>> {
        let performance = |event| Performance { label: event, event, components: vec![0] };
        Ok(self.labels(state)?.into_iter().map(performance).collect())
    }

    fn waiting(&self, state: &[u32]) -> Result<Vec<Vec<Event>>> {
        Ok(vec![self.labels(state)?])
    }

    fn standing(&self, state: &[u32], _: usize) -> String {
        self.describe(state)
    }

    fn require_deterministic(&self, state: &[u32], trace: &[Event]) -> Result<()> {
        let (moves, automaton) = (self.labels(state)?.into_iter(), self.0.borrow().automaton);
        let offers = automaton.with_moves(moves.map(|event| Move { event, target: State::STOP }).collect(), false);
        pcsp_measure::engine::Reading::deterministic(automaton, offers.0, &|| trace.to_vec()).map(drop)
    }
}
