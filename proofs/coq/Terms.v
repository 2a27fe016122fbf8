(** Terms with calls, for the statements that are about every body of a recursion. *)

From Pcsp Require Export Recursion.

Section Terms.
Context {Σ : Alphabet}.

Inductive operator :=
| Choice (p : rat) | External | General (S : trace -> bool)
| Parallel | Alphabetised (B C : set) | Interface (A : set)
| Sequence | Interleave (p : rat).

(** A part that is not taken apart, such as STOP or a hiding, is a [Constant]. SKIP is [Prefix tick (Constant STOP)]. *)
Inductive term :=
| Constant (P : process)
| Call (i : nat)
| Prefix (a : event) (T : term)
| Rename (f : event -> event) (T : term)
| Binary (o : operator) (T U : term).

Definition apply (o : operator) (P Q : process) : process :=
  match o with
  | Choice p => choice P p Q
  | External => external P Q
  | General R => general R P Q
  | Parallel => parallel P Q
  | Alphabetised B C => alphabetised P B C Q
  | Interface A => interface P A Q
  | Sequence => P ;; Q
  | Interleave p => interleave P p Q
  end.

(** ⟦T⟧ρ *)
Fixpoint meaning (ρ : nat -> process) (T : term) : process :=
  match T with
  | Constant P => P
  | Call i => ρ i
  | Prefix a T => a --> meaning ρ T
  | Rename f T => rename f (meaning ρ T)
  | Binary o T U => apply o (meaning ρ T) (meaning ρ U)
  end.

(** M(X, P) of definition 4.3.1. *)
Definition unfolding (body : nat -> term) ρ i := meaning ρ (body i).

(** What each operator needs of its operands. Interface parallel is not the thesis's, and is only asked to come out
    right. *)
Definition needs (o : operator) (P Q : process) : Prop :=
  match o with
  | Choice p => weight p
  | External => disjoint P Q
  | General R => admissible R P Q
  | Parallel | Alphabetised _ _ => True
  | Interface A => conditional (interface P A Q)
  | Sequence => lone_termination P
  | Interleave p => weight p /\ measure P /\ measure Q
  end.

Fixpoint meaningful ρ (T : term) : Prop :=
  match T with
  | Constant P => conditional P
  | Call i => conditional (ρ i)
  | Prefix a T => meaningful ρ T /\ (a = tick -> meaning ρ T === STOP)
  | Rename f T => meaningful ρ T /\ keeps_tick f /\ (one_to_one f \/ measure (meaning ρ T))
  | Binary o T U => meaningful ρ T /\ meaningful ρ U /\ needs o (meaning ρ T) (meaning ρ U)
  end.

Theorem meaningful_conditional ρ T : meaningful ρ T -> conditional (meaning ρ T).
Proof.
  induction T as [| |a T IH|f T IH|o T IH U IH']; cbn; auto.
  - intros []. apply menu_conditional; auto. destruct (only_spec a tick); auto. easy.
  - intros (? & ? & []); [apply rename_conditional | apply rename_measure]; auto.
  - intros (H & G & N). destruct o; cbn in *; auto using choice_conditional, external_conditional, general_conditional,
      parallel_conditional, alphabetised_conditional, sequence_conditional. now apply interleave_measure.
Qed.

Lemma apply_non_destructive o : non_destructive (apply o).
Proof.
  destruct o; [apply choice_non_destructive | apply external_non_destructive | apply general_non_destructive
  | apply parallel_non_destructive | apply alphabetised_non_destructive | apply interface_non_destructive
  | apply sequence_non_destructive | apply interleave_non_destructive].
Qed.

Lemma meaning_non_destructive n ρ σ T : all_agree n ρ σ -> agree n (meaning ρ T) (meaning σ T).
Proof.
  intros H. induction T; cbn; [easy | apply H | | now apply relabel_non_destructive | now apply apply_non_destructive].
  apply (agree_le (S n)); auto using prefix_constructive.
Qed.

(** Every call that T may make before any event is one of [early]. *)
Fixpoint guarded_but (early : nat -> Prop) ρ (T : term) : Prop :=
  match T with
  | Constant _ | Prefix _ _ => True
  | Call i => early i
  | Rename _ T => guarded_but early ρ T
  | Binary o T U => guarded_but early ρ T /\ (guarded_but early ρ U \/ o = Sequence /\ meaning ρ T [tick] == 0)
  end.

(** With no early calls, this is lemmas 4.2.7 and 7.10.5. *)
Theorem lemma_4_2_7 (early : nat -> Prop) n ρ σ T : all_agree n ρ σ -> (forall i, early i -> agree (S n) (ρ i) (σ i)) ->
  guarded_but early ρ T -> agree (S n) (meaning ρ T) (meaning σ T).
Proof.
  intros H E. induction T; cbn; [easy | auto | | intros; apply relabel_non_destructive; auto |].
  - intros _. now apply prefix_constructive, meaning_non_destructive.
  - intros [? [|[-> Z]]]; [apply apply_non_destructive | apply sequence_constructive];
      auto using meaning_non_destructive.
Qed.

(** The arguments "constructive" and "well-ordered" of [pcsp fix]. *)
Theorem guarded_well_ordered body height delay : (forall i, height i < delay)%nat ->
  (forall ρ i, guarded_but (fun j => height j < height i)%nat ρ (body i)) -> well_ordered height delay (unfolding body).
Proof.
  intros L G. repeat split; auto; [specialize (L O); lia|]. intros n ρ σ i H E. eapply lemma_4_2_7; eauto. apply E.
Qed.

(** The proof checker's test that a term cannot terminate before it has performed an event. *)
Inductive starts_with_event (body : nat -> term) : term -> Prop :=
| starts_stop : starts_with_event body (Constant STOP)
| starts_prefix a T : a <> tick -> starts_with_event body (Prefix a T)
| starts_call i : starts_with_event body (body i) -> starts_with_event body (Call i)
| starts_choice p T U : starts_with_event body T -> starts_with_event body U ->
  starts_with_event body (Binary (Choice p) T U)
| starts_external T U : starts_with_event body T -> starts_with_event body U ->
  starts_with_event body (Binary External T U)
| starts_sequence T U : starts_with_event body T -> starts_with_event body (Binary Sequence T U).

End Terms.
