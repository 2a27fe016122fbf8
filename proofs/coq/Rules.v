(** The rules that [by] accepts for [sat] (§8.1), and their soundness.

    A safety formula is given by the finite traces after which the run may stop, and [P sat R] says that every trace of
    P is one. Two things that the checker computes are premises here: that an explored process satisfies its formula,
    and that one formula implies another. [structure] only chooses among these rules. *)

From Pcsp Require Export Traces.

Section Rules.
Context {Σ : Alphabet}.
Notation formula := (trace -> Prop).
Notation hypotheses := (nat -> formula -> Prop).

(** always Σ gain(a)·count(a) ≤ m *)
Fixpoint counts (gain : event -> rat) (m : rat) (t : trace) : Prop :=
  0 <= m /\ match t with [] => True | a :: u => counts gain (m - gain a) u end.

(** The goals that follow for [|||], [|||[p]] and [;] from the formulas of their operands. *)
Inductive adds_up : formula -> formula -> formula -> Prop :=
| bounds_add gain m n : gain tick == 0 -> 0 <= n -> adds_up (counts gain m) (counts gain n) (counts gain (m + n))
| bans_carry allowed : adds_up (Forall allowed) (Forall allowed) (Forall allowed).

Definition either (H G : hypotheses) : hypotheses := fun i R => H i R \/ G i R.
Definition nothing : hypotheses := fun _ _ => False.

(** The script's definitions, and the traces of its calls. *)
Variables (body : nat -> term) (calls : nat -> formula).
Hypothesis Unfolds : forall i t, calls i t -> traces_of calls (body i) t.

Definition sat (T : term) (R : formula) := forall t, traces_of calls T t -> R t.

(** A hypothesis of [recursion] is [waiting] until an event has passed, and then [usable]. *)
Inductive derives (usable waiting : hypotheses) : term -> formula -> Prop :=
| by_exploring T R : sat T R -> derives usable waiting T R
| by_truth T (R : formula) : (forall t, R t) -> derives usable waiting T R
| by_weakening T (R R' : formula) : derives usable waiting T R -> (forall t, R t -> R' t) -> derives usable waiting T R'
| by_conjunction T R R' :
    derives usable waiting T R -> derives usable waiting T R' -> derives usable waiting T (fun t => R t /\ R' t)
| by_unfolding i R : derives usable waiting (body i) R -> derives usable waiting (Call i) R
| by_stop (R : formula) : R [] -> derives usable waiting (Constant STOP) R
| by_prefix a T (R : formula) :
    R [] -> derives (either usable waiting) nothing T (fun t => R (a :: t)) -> derives usable waiting (Prefix a T) R
(** [choice], [external] and [general] *)
| by_choice o T U (R : formula) : match o with Choice _ | External | General _ => True | _ => False end ->
    R [] -> derives usable waiting T R -> derives usable waiting U R -> derives usable waiting (Binary o T U) R
| by_parallel T U R R' : derives usable waiting T R -> derives usable waiting U R' ->
    derives usable waiting (Binary Parallel T U) (fun t => R t /\ R' t)
| by_alphabetised B C T U R R' : derives usable waiting T R -> derives usable waiting U R' ->
    derives usable waiting (Binary (Alphabetised B C) T U)
      (fun t => forallb (with_tick (union B C)) t = true /\ R (restrict t B) /\ R' (restrict t C))
| by_interleaving o T U R R' R'' : o = Interface none \/ (exists p, o = Interleave p) -> adds_up R R' R'' ->
    derives usable waiting T R -> derives usable waiting U R' -> derives usable waiting (Binary o T U) R''
| by_sequence T U R R' R'' : adds_up R R' R'' ->
    derives usable waiting T R -> derives usable waiting U R' -> derives usable waiting (Binary Sequence T U) R''
| by_guarding_sequence T U R R' R'' : adds_up R R' R'' -> starts_with_event body T ->
    derives usable waiting T R -> derives (either usable waiting) nothing U R' ->
    derives usable waiting (Binary Sequence T U) R''
| by_recursion (H : hypotheses) i R :
    (forall j R', H j R' -> derives usable (either waiting H) (body j) R') -> H i R -> derives usable waiting (Call i) R
| by_hypothesis i R : usable i R -> derives usable waiting (Call i) R.

(** ** Counts and bans *)

Lemma counts_start gain m t : counts gain m t -> 0 <= m.
Proof. now destruct t; intros []. Qed.

Lemma counts_weaken gain t : forall m n, counts gain m t -> m <= n -> counts gain n t.
Proof. induction t; intros m n [? H] L; (split; [lra|]); [easy | apply (IHt _ _ H); lra]. Qed.

Lemma adds_up_merged R R' R'' s u t : adds_up R R' R'' -> merges none s u t -> R s -> R' u -> R'' t.
Proof.
  intros [gain m n Z _|allowed] M; [revert m n|]; induction M as [|a s u t M IH|a s u t M IH|a s u t T M IH].
  5-8: rewrite ?Forall_cons_iff; tauto.
  all: intros m n H G; pose proof (counts_start _ _ _ H); pose proof (counts_start _ _ _ G); (split; [lra|]).
  - easy.
  - apply (counts_weaken _ _ _ _ (IH _ _ (proj2 H) G)). lra.
  - apply (counts_weaken _ _ _ _ (IH _ _ H (proj2 G))). lra.
  - apply (counts_weaken _ _ _ _ (IH _ _ (proj2 H) (proj2 G))). unfold with_tick, union in T.
    destruct (only_spec tick a) as [<-|]; [lra | easy].
Qed.

Lemma adds_up_left R R' R'' t : adds_up R R' R'' -> R t -> R'' t.
Proof. intros []; [|easy]. intros C. apply (counts_weaken _ _ _ _ C). lra. Qed.

Lemma adds_up_chained R R' R'' s u : adds_up R R' R'' -> R (s ++ [tick]) -> R' u -> R'' (s ++ u).
Proof.
  intros [gain m n _ N|allowed]; [|rewrite !Forall_app; tauto]. intros H G. revert m H.
  induction s as [|a s IH]; intros m [? H]; [apply (counts_weaken _ _ _ _ G); lra|].
  split; [lra|]. apply (counts_weaken _ _ _ _ (IH _ H)). lra.
Qed.

Lemma merges_shorter A s u t : merges A s u t -> (length s <= length t /\ length u <= length t)%nat.
Proof. induction 1; cbn; lia. Qed.

Lemma starts_with_event_traces T : starts_with_event body T -> ~ traces_of calls T [tick].
Proof.
  induction 1; cbn; auto; try (now intros [|[]]).
  - intros H. now apply H.
  - intros [|(u & E & _)]; congruence.
  - intros [[N _]|([|b [|]] & a & u & E & _ & X & _)]; try easy. apply N. now left.
Qed.

(** ** Soundness, by induction on the length of a trace *)

Definition sat_below n T (R : formula) := forall t, (length t < n)%nat -> traces_of calls T t -> R t.
Definition hold_below n (H : hypotheses) := forall i R, H i R -> sat_below n (Call i) R.

Lemma hold_below_le n m H : hold_below n H -> (m <= n)%nat -> hold_below m H.
Proof. intros G L i R E t Ht. apply (G i R E). lia. Qed.

Lemma after_event n usable waiting : hold_below n usable -> hold_below (pred n) waiting ->
  hold_below (pred n) (either usable waiting) /\ hold_below (pred (pred n)) nothing.
Proof. intros H G. split; [|easy]. intros i R [E|E]; [apply (hold_below_le n _ _ H); [lia | easy] | auto]. Qed.

Lemma derives_below usable waiting T R : derives usable waiting T R ->
  forall n, hold_below n usable -> hold_below (pred n) waiting -> sat_below n T R.
Proof.
  induction 1 as [| | | | |u w R E|u w a T R E _ IH|u w o T U R O E _ IH _ IH'|u w T U R R' _ IH _ IH'
    |u w B C T U R R' _ IH _ IH'|u w o T U R R' R'' O A _ IH _ IH'|u w T U R R' R'' A _ IH _ IH'
    |u w T U R R' R'' A G _ IH _ IH'|u w H i R _ IH E|]; intros n Hu Hw;
      destruct (after_event n _ _ Hu Hw) as [Hu' Hw'];
    try specialize (IH n Hu Hw); try specialize (IH' n Hu Hw).
  1-5: unfold sat_below in *; cbn; eauto.
  - intros [|] _ X; [easy | now destruct X].
  - intros t L [->|(v & -> & X)]; [easy|]. apply (IH _ Hu' Hw'); [cbn in L; lia | easy].
  - destruct o; try easy; intros t L [->|[]]; auto.
  - intros t L []. auto.
  - intros t L (? & ? & ?). pose proof (restrict_shorter t B). pose proof (restrict_shorter t C).
    repeat split; [|apply IH | apply IH']; auto; lia.
  - destruct O as [->|[p ->]]; intros t L (s & v & X & Y & M); destruct (merges_shorter _ _ _ _ M);
      apply (adds_up_merged _ _ _ _ _ _ A M); (apply IH || apply IH'); auto; lia.
  - intros t L [[_ X]|(s & a & v & -> & _ & X & Y)]; [apply (adds_up_left _ _ _ _ A); auto|]. rewrite app_length in L.
    apply (adds_up_chained _ _ _ _ _ A); [apply IH | apply IH']; auto; rewrite ?app_length; cbn in *; lia.
  - intros t L [[_ X]|(s & a & v & -> & _ & X & Y)]; [apply (adds_up_left _ _ _ _ A); auto|]. rewrite app_length in L.
    destruct s as [|b s]; [now apply starts_with_event_traces in X|].
    apply (adds_up_chained _ _ _ _ _ A); [apply IH | apply (IH' _ Hu' Hw')]; auto; rewrite ?app_length; cbn in *; lia.
  - enough (K : forall m, (m <= n)%nat -> hold_below m H) by now apply (K n).
    induction m as [|m IHm]; intros Lm j R' E' t L X; [easy|].
    apply (IH j R' E' (S m)); auto; [now apply (hold_below_le n)|].
    intros k R'' [W|W]; [apply (hold_below_le _ m _ Hw) | apply IHm]; auto; lia.
  - auto.
Qed.

Theorem rules_sound T R : derives nothing nothing T R -> sat T R.
Proof. intros D t. apply (derives_below _ _ _ _ D (S (length t))); try easy. lia. Qed.

End Rules.

(** So a derived formula holds of every trace that has positive probability. *)
Theorem rules_sound_for_measures {Σ : Alphabet} body ρ T R :
  solves (unfolding body) ρ -> (forall i, meaningful ρ (body i)) -> meaningful ρ T ->
  derives body (fun i => possible (ρ i)) nothing nothing T R -> forall t, ~ meaning ρ T t == 0 -> R t.
Proof.
  intros S M M' D t H. apply (rules_sound body (fun i => possible (ρ i))) with T; auto using meaning_traces.
  intros i s X. apply meaning_traces; [easy|]. unfold possible in *. now rewrite (S i s) in X.
Qed.
