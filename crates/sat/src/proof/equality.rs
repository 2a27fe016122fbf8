//! Recursion induction for equalities (rules 4.4.3, 4.4.4, 7.10.8 and 7.10.9).
//!
//! Given P = F(P) and F(Q) === Q, agreement of P and Q on n events gives agreement of F(P) and F(Q) on n + 1. That needs
//! a constructive F, and that `===` is a congruence for its operators. Where it is one only for some kind of process,
//! the induction also shows that P is of that kind, from Q and F(Q) being so.

use pcsp_fixpoint::equivalence;

use super::algebra::{Laws, follows};
use super::kind::Need;
use super::prover::{Checked, Prover, Stop, wrong};
use super::shape::{alike, starts_with_event};
use crate::prelude::*;

/// Where in a body a subterm lies.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Position {
    Unguarded,
    Guarded,
    /// Under an operator that can bring later events forward.
    Destroyed,
}

/// A subterm, where it lies, and what the operators above it need of it.
type Occurrence = (Process, Position, Need);

/// Deeper subterms are taken to be constants of the body.
const MAX_DEPTH: usize = 200;
/// The most members of a family that are checked one by one.
const MAX_EXCEPTIONS: u64 = 10_000;
/// The members that are checked before the generic one, since a fault is plainer there. The proof tree lists no others.
const FIRST_MEMBERS: u64 = 2;
/// The most states that are explored for one member of a family.
const MEMBER_STATES: usize = 5000;

/// An induction that is under way.
struct Induction<'d> {
    step: &'d Derivation,
    equations: Vec<[Process; 2]>,
    /// The most that an operator above a call needs.
    need: Need,
    /// Whether each F(Q) so far has the same moves as its Q. Then P has too, whatever the operators.
    same_moves: bool,
    /// Each F(Q) and Q so far.
    sides: Vec<Process>,
    /// The image of each subterm, or `None` while it is being found.
    images: HashMap<Occurrence, Option<Process>>,
}

impl Prover<'_> {
    pub(super) fn equality(&mut self, step: &Derivation, other: Process) -> Checked {
        let alone = step.premises.is_empty() && step.families.is_empty();
        match step.rule {
            Rule::Direct if alone => self.equal(step.process, other, true).map(drop)?,
            Rule::Recursion => {
                let mut equations = Vec::new();
                for premise in if alone { std::slice::from_ref(step) } else { &step.premises } {
                    let Claim::Equals(solution) = premise.claim else {
                        return wrong("the premises must be equalities");
                    };
                    equations.push([premise.process, solution]);
                }
                let (sides, images) = Default::default();
                let induction = Induction { step, equations, need: Need::Determinism, same_moves: true, sides, images };
                self.concludes(&induction, other)?;
                self.induct(induction)?;
            }
            _ => return wrong("an equality is shown by `recursion`, or checked directly"),
        }
        self.glance(&[step.process, other], Need::Determinism)
    }

    /// Checks that the claim is one of the equations, either way round.
    fn concludes(&self, induction: &Induction, other: Process) -> Checked {
        let terms = self.checker.terms;
        for [left, right] in [[induction.step.process, other], [other, induction.step.process]] {
            let call = terms.recursive_call(left).unwrap_or(left);
            let member = self.solution(induction, call)?.map(|solution| [call, solution]);
            for &[call, solution] in member.iter().chain(&induction.equations) {
                if alike(terms, call, left)?
                    && (alike(terms, solution, right)? || follows(terms, solution, right, Laws::Moves)?)
                {
                    return Ok(());
                }
            }
        }
        wrong("this equality is not among the premises")
    }

    fn induct(&mut self, mut induction: Induction) -> Checked {
        let (terms, families) = (self.checker.terms, &induction.step.families);
        for equation in induction.equations.clone() {
            self.body(equation[0])?;
            self.solves(&mut induction, equation, true)?;
        }
        for family in families {
            self.body(family.member(terms, 0)?[0])?;
            for index in 0..FIRST_MEMBERS {
                self.as_member(|prover| prover.solves(&mut induction, family.member(terms, index)?, false))?;
            }
            self.as_member(|prover| prover.solves(&mut induction, family.generic(terms)?, false))?;
        }
        // Whatever looks at a generic member may find more exceptions to it, so the search for those comes last.
        let mut checked = vec![FIRST_MEMBERS; families.len()];
        loop {
            if !induction.same_moves && induction.need > Need::Determinism {
                let meets = |prover: &mut Self| prover.meets(&induction.sides, induction.need);
                if families.is_empty() { meets(self)? } else { self.as_member(meets)? }
            }
            if families.iter().zip(&checked).all(|(family, &checked)| family.exceptions() <= checked) {
                break;
            }
            for (family, checked) in families.iter().zip(&mut checked) {
                if family.exceptions() > MAX_EXCEPTIONS {
                    let limit = format!("more than {MAX_EXCEPTIONS} members of the family need a check of their own");
                    return Err(Limit::Fixed(limit).into());
                }
                for index in std::mem::replace(checked, family.exceptions().max(*checked))..*checked {
                    self.as_member(|prover| prover.solves(&mut induction, family.member(terms, index)?, false))?;
                    self.tree.pop();
                }
            }
        }
        for family in families {
            self.note(&family.scope());
        }
        self.note("each body, with the right sides for the calls, equals its right side; each call follows an event");
        Ok(())
    }

    /// Runs a check of a family's members, which have a limit of their own since most are infinite.
    fn as_member(&mut self, check: impl FnOnce(&mut Self) -> Checked) -> Checked {
        match capped(self.checker.terms, MEMBER_STATES, || check(self)) {
            Err(Stop::Failed(Error::Limit(limit))) if *limit == Limit::States(MEMBER_STATES) => {
                let limit = format!("the laws do not show it, and a member has more than {MEMBER_STATES} states");
                Err(Limit::Fixed(limit).into())
            }
            checked => checked,
        }
    }

    /// Checks F(Q) === Q for one equation.
    fn solves(&mut self, induction: &mut Induction, [call, solution]: [Process; 2], listed: bool) -> Checked {
        let terms = self.checker.terms;
        self.begin(format!("the body of {} === {}", terms.describe(call), terms.describe(solution)), Rule::Direct)?;
        let body = terms.unfold(terms.recursive_call(call)?)?;
        induction.images.clear();
        let body = self.substitute(induction, (body, Position::Unguarded, Need::Determinism), 0)?;
        induction.same_moves &= self.equal(body, solution, listed)?;
        induction.sides.extend([body, solution]);
        self.open.pop();
        Ok(())
    }

    /// Checks an equality, and tells whether the two sides evidently have the same moves. `alike` may go deep, which
    /// in a generic member would make exceptions of many others, so it is only for equations that are `listed`.
    fn equal(&self, left: Process, right: Process, listed: bool) -> Checked<bool> {
        let terms = self.checker.terms;
        if listed && alike(terms, left, right)? || follows(terms, left, right, Laws::Moves)? {
            return Ok(true);
        }
        if !listed && follows(terms, left, right, Laws::Traces)? {
            return Ok(false);
        }
        match equivalence(terms, left, right, None)? {
            Equivalence::Equal => Ok(false),
            Equivalence::Differ { trace, probabilities, .. } => {
                let reason =
                    format!("the two sides give a trace the probabilities {}", probabilities.iter().join(" and "));
                Err(Stop::Wrong(reason, Some(trace)))
            }
            Equivalence::Unknown { limit, .. } => Err(limit.into()),
            _ => wrong("the two sides could not be compared"),
        }
    }

    /// The right side of a call's equation, if it has one.
    fn solution(&self, induction: &Induction, call: Process) -> Checked<Option<Process>> {
        let listed = induction.equations.iter().filter(|equation| equation[0] == call).map(|equation| Ok(equation[1]));
        let members = induction.step.families.iter();
        let members = members.filter_map(|family| family.solution(self.checker.terms, call).transpose());
        Ok(listed.chain(members).next().transpose()?)
    }

    /// Whether a process is a call of a recursion that no equation is about.
    fn is_foreign(&self, induction: &Induction, process: Process) -> Checked<bool> {
        let terms = self.checker.terms;
        if !terms.same_recursion(process, process) {
            return Ok(false);
        }
        let members: Vec<_> = induction.step.families.iter().map(|family| family.member(terms, 0)).try_collect()?;
        Ok(!induction.equations.iter().chain(&members).any(|equation| terms.same_recursion(equation[0], process)))
    }

    /// F(Q): a body with the solutions in place of the calls. Any call that is left stands for itself, as a constant.
    fn substitute(&self, induction: &mut Induction, at: Occurrence, depth: usize) -> Checked<Process> {
        let (process, position, need) = at;
        let terms = self.checker.terms;
        terms.budget().states(induction.images.len())?;
        let known = induction.images.get(&at).copied();
        if let Some(solution) = self.solution(induction, process)? {
            let fault = match position {
                Position::Guarded => {
                    induction.need = induction.need.max(need);
                    return Ok(solution);
                }
                // A call that comes before any event is unfolded in turn, which ends if the calls are well ordered.
                Position::Unguarded if known != Some(None) && depth < MAX_DEPTH => None,
                Position::Unguarded => Some("is reached before any event"),
                Position::Destroyed => Some("lies under hiding or an internal step"),
            };
            if let Some(fault) = fault {
                return wrong(format!("the body is not constructive: {} {fault}", terms.describe(process)));
            }
        }
        if known.is_some() || depth > MAX_DEPTH || terms.is_unlisted(process) || self.is_foreign(induction, process)? {
            return Ok(known.flatten().unwrap_or(process));
        }
        induction.images.insert(at, None);
        let term = terms.term(process);
        let parts = if let Term::Call(_) = term { vec![terms.unfold(process)?] } else { term.operands() };
        let mut images = Vec::new();
        for (operand, &part) in parts.iter().enumerate() {
            let (inner, need) = (self.position(&term, operand, position)?, need.max(self.need(&term, operand)?));
            images.push(self.substitute(induction, (part, inner, need), depth + 1)?);
        }
        let image = match term {
            _ if images == parts => process,
            Term::Call(_) => images[0],
            _ => {
                let mut images = images.into_iter();
                terms.make(term.map(|part| images.next().unwrap_or(part)))
            }
        };
        induction.images.insert(at, Some(image));
        Ok(image)
    }

    /// Where an operand lies, given where its term does.
    fn position(&self, term: &Term, operand: usize, outer: Position) -> Checked<Position> {
        Ok(match term {
            _ if outer == Position::Destroyed => outer,
            Term::Prefix(..) => Position::Guarded,
            Term::Sequence(first, _)
                if outer == Position::Unguarded && operand == 1 && starts_with_event(self.checker.terms, *first)? =>
            {
                Position::Guarded
            }
            Term::Parallel(how, _) if !matches!(**how, Synchronisation::Linked(..)) => outer,
            Term::Call(_) | Term::Choice(_) | Term::External(_) | Term::General(..) => outer,
            Term::Sequence(..) | Term::Interleave(_) | Term::Rename(..) => outer,
            _ => Position::Destroyed,
        })
    }
}
