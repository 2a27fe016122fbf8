(** The operators, as formulas for prefix probabilities. They all compute. *)

From Pcsp Require Export Processes.

Section Operators.
Context {Σ : Alphabet}.
Implicit Types (P Q : process) (A B C E : set) (t u : trace) (p q : rat).

(** §3.1 *)
Definition STOP : process := fun t => match t with [] => 1 | _ => 0 end.

(** §7.3: e : E → Pₑ *)
Definition menu E (Ps : event -> process) : process :=
  fun t => match t with [] => 1 | a :: u => if E a then Ps a u else 0 end.

(** §3.2 *)
Definition prefix a P := menu (only a) (fun _ => P).
Definition SKIP := prefix tick STOP.

(** §3.3: [P [p] Q] *)
Definition choice P p Q : process := fun t => p * P t + (1 - p) * Q t.

(** [P [] Q], where no event may start both. *)
Definition external P Q : process := fun t => match t with [] => 1 | _ => P t + Q t end.
Definition disjoint P Q := forall a, P [a] == 0 \/ Q [a] == 0.

(** §7.5. [S t] says that every offer which starts with t is in the thesis's set S. Until that is decided, P and Q must
    agree. *)
Definition general (S : trace -> bool) P Q : process := fun t => if S t then P t else Q t.
Definition admissible (S : trace -> bool) P Q := forall t u, S t <> S (t ++ u) -> P t == Q t.

(** §3.5 and §7.6: [P || Q] *)
Definition parallel P Q : process := fun t => P t * Q t.

(** §6.2 and §7.7: [P [B || C] Q]. ✓ is in every alphabet, and an event outside both is refused. *)
Definition with_tick B := union (only tick) B.
Definition restrict t B := filter (with_tick B) t.
Definition alphabetised P B C Q : process :=
  fun t => if forallb (with_tick (union B C)) t then P (restrict t B) * Q (restrict t C) else 0.

(** [P [| A |] Q], which is not the thesis's. It is a process only where the sides never compete for an event. *)
Fixpoint interface P A Q t : rat :=
  match t with
  | [] => P [] * Q []
  | a :: u =>
      if with_tick A a then interface (after P a) A (after Q a) u
      else interface (after P a) A Q u + interface P A (after Q a) u
  end.

(** §3.6: [P ; Q]. Either P terminates now, or it performs the first event. [sequence_formula] has the closed form. *)
Fixpoint sequence P Q t : rat :=
  match t with
  | [] => P []
  | a :: u => P [tick] * Q (a :: u) + (if only tick a then 0 else sequence (after P a) Q u)
  end.

(** The probability that P goes on, with an event other than ✓. *)
Definition goes P := sum ordinary (fun a => P [a]).

(** P, jointly with its not taking the next turn, which it takes with probability p if it goes on. *)
Definition waits p P : process :=
  fun t => match t with [] => P [] - p * goes P | a :: _ => if only tick a then P t else (1 - p) * P t end.

(** §3.7: one side moves while the other waits, and ✓ needs both. *)
Fixpoint weave p q P Q t : rat :=
  match t with
  | [] => P [] * Q []
  | a :: u =>
      if only tick a then P [tick] * Q [tick] * STOP u
      else weave p q (after P a) (waits q Q) u + weave p q (waits p P) (after Q a) u
  end.

(** [P |||[p] Q] *)
Definition interleave P p Q := weave p (1 - p) P Q.

(** §3.8: the sum over the preimages, where [r b] is the set of events that become b. *)
Fixpoint relabel (r : event -> set) P t : rat :=
  match t with [] => P [] | b :: u => sum (r b) (fun a => relabel r (after P a) u) end.

Definition preimage (f : event -> event) b : set := fun a => only (f a) b.
Definition rename f := relabel (preimage f).
Definition image f B : set := fun b => existsb (inter (preimage f b) B) events.
Definition keeps_tick (f : event -> event) := forall a, f a = tick <-> a = tick.
Definition one_to_one (f : event -> event) := forall a b, f a = f b -> a = b.

(** §3.4: the probability that [P \ B] shows t within the first k events of P. Hiding is the limit in k. *)
Fixpoint hide (k : nat) P B t : rat :=
  match t, k with
  | [], _ => P []
  | _, O => 0
  | a :: u, S k => (if B a then 0 else hide k (after P a) B u) + sum B (fun b => hide k (after P b) B t)
  end.

End Operators.

Infix "-->" := prefix (at level 55, right associativity).
Infix ";;" := sequence (at level 61, left associativity).
