(** [P === Q by recursion]: rules 4.4.3, 4.4.4, 7.10.8 and 7.10.9, as the checker applies them.

    The checker also asks that operands be of the kinds in [needs]. Those are the conditions under which the formulas
    give a process at all: see [meaningful_conditional], and [Counterexamples] for what happens without them. *)

From Pcsp Require Export Terms.

Section Induction.
Context {Σ : Alphabet}.

(** The script's definitions, what its calls mean, and the equations [Call i === U], of which there may be infinitely
    many. *)
Variables (body : nat -> term) (ρ : nat -> process) (equation : nat -> term -> Prop).
Hypothesis Solves : solves (unfolding body) ρ.

(** The second term is the first with right sides for some calls. The flag says whether an event has passed. Nothing is
    replaced under hiding, which lies within a [Constant]. *)
Inductive substituted : bool -> term -> term -> Prop :=
| left_alone guarded T : substituted guarded T T
| replaced i U : equation i U -> substituted true (Call i) U
| unfolded guarded i U : substituted guarded (body i) U -> substituted guarded (Call i) U
| under_prefix guarded a T T' : substituted true T T' -> substituted guarded (Prefix a T) (Prefix a T')
| under_rename guarded f T T' : substituted guarded T T' -> substituted guarded (Rename f T) (Rename f T')
| under_operator guarded o T T' U U' :
    substituted guarded T T' -> substituted guarded U U' -> substituted guarded (Binary o T U) (Binary o T' U')
| after_sequence T T' U U' : starts_with_event body T ->
    substituted false T T' -> substituted true U U' -> substituted false (Binary Sequence T U) (Binary Sequence T' U').

Lemma starts_with_event_meaning T : starts_with_event body T -> meaning ρ T [tick] == 0.
Proof.
  induction 1 as [| | |p T U _ H _ G|T U _ H _ G|T U _ H]; cbn; unfold choice;
    rewrite ?only_self, ?only_other, ?H, ?G by easy; try ring. now rewrite (Solves i [tick]).
Qed.

Lemma substituted_agree n guarded T T' : (forall i U, equation i U -> agree n (ρ i) (meaning ρ U)) ->
  substituted guarded T T' -> agree (if guarded then n else S n) (meaning ρ T) (meaning ρ T').
Proof.
  intros E. induction 1 as [| |g i U _ IH|g| | |]; cbn.
  - easy.
  - auto.
  - intros t L. rewrite (Solves i t). now apply IH.
  - apply (agree_le (S n)); [now apply prefix_constructive | destruct g; lia].
  - now apply relabel_non_destructive.
  - now apply apply_non_destructive.
  - apply sequence_constructive; auto using starts_with_event_meaning.
Qed.

Theorem recursion_induction :
  (forall i U, equation i U -> exists T, substituted false (body i) T /\ meaning ρ T === meaning ρ U) ->
  forall i U, equation i U -> ρ i === meaning ρ U.
Proof.
  intros H i U E. apply equal_agree. intros n. revert i U E. induction n as [|n IH]; intros i U E; [apply agree_0|].
  destruct (H i U E) as (T & S & Q). intros t L. rewrite (Solves i t), <- (Q t).
  now apply (substituted_agree n false _ _ IH S).
Qed.

End Induction.
