(** The traces of a term. The rules for [sat] need no more, so they also cover what has no prefix probabilities: [|~|]
    has the traces of [Choice], [|||] those of [Interface none], and the sides of [External] may overlap. *)

From Pcsp Require Export Terms.

Section Traces.
Context {Σ : Alphabet}.
Notation traces := (trace -> Prop).

(** The third trace is a run of the first two, which share the events of A and ✓. *)
Inductive merges (A : set) : trace -> trace -> trace -> Prop :=
| merges_nil : merges A [] [] []
| merges_left a s u t : merges A s u t -> merges A (a :: s) u (a :: t)
| merges_right a s u t : merges A s u t -> merges A s (a :: u) (a :: t)
| merges_both a s u t : with_tick A a = true -> merges A s u t -> merges A (a :: s) (a :: u) (a :: t).

Definition merged A (X Y : traces) t := exists s u, X s /\ Y u /\ merges A s u t.

Definition chained (X Y : traces) t :=
  ~ In tick t /\ X t \/ exists s a u, t = s ++ a :: u /\ ~ In tick s /\ X (s ++ [tick]) /\ Y (a :: u).

Definition combined (o : operator) (X Y : traces) : traces :=
  match o with
  | Choice _ | External | General _ => fun t => t = [] \/ X t \/ Y t
  | Parallel => fun t => X t /\ Y t
  | Alphabetised B C => fun t => forallb (with_tick (union B C)) t = true /\ X (restrict t B) /\ Y (restrict t C)
  | Interface A => merged A X Y
  | Interleave _ => merged none X Y
  | Sequence => chained X Y
  end.

Definition possible (P : process) : traces := fun t => ~ P t == 0.

Fixpoint traces_of (calls : nat -> traces) (T : term) : traces :=
  match T with
  | Constant P => possible P
  | Call i => calls i
  | Prefix a T => fun t => t = [] \/ exists u, t = a :: u /\ traces_of calls T u
  | Rename f T => fun t => exists s, t = map f s /\ traces_of calls T s
  | Binary o T U => combined o (traces_of calls T) (traces_of calls U)
  end.

(** ** A trace of positive probability is one of these *)

Lemma nonzero_sum x y : ~ x + y == 0 -> ~ x == 0 \/ ~ y == 0.
Proof. intros H. destruct (Qeq_dec x 0); [right; lra | now left]. Qed.

Lemma nonzero_product x y : ~ x * y == 0 -> ~ x == 0 /\ ~ y == 0.
Proof. intros H. split; intros Z; apply H; rewrite Z; ring. Qed.

Local Hint Constructors merges : core.

Lemma interface_traces A t : forall P Q, possible (interface P A Q) t -> merged A (possible P) (possible Q) t.
Proof.
  unfold merged, possible. induction t as [|a t IH]; cbn; intros P Q H.
  - apply nonzero_product in H. now exists [], [].
  - destruct (with_tick A a) eqn:E; [|apply nonzero_sum in H as [H|H]]; apply IH in H as (s & u & ? & ? & ?); eauto 7.
Qed.

Lemma waits_traces p P t : submeasure P -> possible (waits p P) t -> possible P t.
Proof.
  intros M H Z. apply H. destruct t as [|a u]; cbn; [|destruct (only tick a); rewrite Z; ring].
  pose proof (goes_bounds P M). assert (G : goes P == 0) by lra. rewrite Z, G. ring.
Qed.

Lemma weave_traces p q t : weight p -> weight q -> forall P Q, submeasure P -> submeasure Q ->
  possible (weave p q P Q) t -> merged none (possible P) (possible Q) t.
Proof.
  intros Wp Wq. unfold merged. induction t as [|a t IH]; intros P Q M N H; unfold possible in H; cbn in H.
  - apply nonzero_product in H. now exists [], [].
  - destruct (only_spec tick a) as [<-|].
    + apply nonzero_product in H as [[X Y]%nonzero_product Z]. destruct t; [|now destruct Z].
      exists [tick], [tick]. auto using with_tick_tick.
    + apply nonzero_sum in H as [H|H]; apply IH in H as (s & u & X & Y & ?); auto using waits_submeasure.
      * exists (a :: s), u. eauto using waits_traces.
      * exists s, (a :: u). eauto using waits_traces.
Qed.

Lemma sequence_traces Q t : forall P, possible (P ;; Q) t -> chained (possible P) (possible Q) t.
Proof.
  unfold chained, possible. induction t as [|a t IH]; cbn [sequence]; intros P H; [now left|].
  apply nonzero_sum in H as [[]%nonzero_product | H]; [right; now exists [], a, t|].
  destruct (only_spec tick a); [now destruct H|].
  apply IH in H as [[]|(s & b & u & -> & ? & ? & ?)]; [left | right; exists (a :: s), b, u]; cbn; intuition congruence.
Qed.

Lemma rename_traces f t : forall P, possible (rename f P) t -> exists s, t = map f s /\ possible P s.
Proof.
  induction t as [|b t IH]; intros P H; [now exists []|]. apply sum_witness in H as (a & E & (s & -> & H)%IH).
  exists (a :: s). now destruct (preimage_spec f b a) as [<-|].
Qed.

Lemma combined_monotone o (X X' Y Y' : traces) t :
  (forall t, X t -> X' t) -> (forall t, Y t -> Y' t) -> combined o X Y t -> combined o X' Y' t.
Proof.
  intros H G. destruct o; cbn; try (now intuition); try (intros (s & u & ? & ? & ?); exists s, u; auto).
  intros [[]|(s & a & u & ? & ? & ? & ?)]; [left | right; exists s, a, u]; auto.
Qed.

Lemma apply_traces o P Q t : needs o P Q -> possible (apply o P Q) t -> combined o (possible P) (possible Q) t.
Proof.
  destruct o; cbn; intros N H; auto using interface_traces, sequence_traces.
  - apply nonzero_sum in H as [[]%nonzero_product|[]%nonzero_product]; auto.
  - destruct t; [now left | right; now apply nonzero_sum].
  - unfold possible, general in *. destruct (S t); auto.
  - now apply nonzero_product.
  - unfold possible, alphabetised in *. destruct forallb; [now apply nonzero_product in H | now destruct H].
  - destruct N as (W & ? & ?). apply (weave_traces p (1 - p)); auto using measure_submeasure. unfold weight in *. lra.
Qed.

Theorem meaning_traces ρ T : meaningful ρ T ->
  forall t, possible (meaning ρ T) t -> traces_of (fun i => possible (ρ i)) T t.
Proof.
  induction T as [| |a T IH|f T IH|o T IH U IH']; cbn; auto.
  - intros [M _] [|b u] H; [now left | right]. unfold possible in H. cbn in H.
    destruct (only_spec a b) as [<-|]; [eauto | now destruct H].
  - intros [M _] t (s & ? & ?)%rename_traces. eauto.
  - intros (M & M' & N) t H. eapply combined_monotone; [| |apply apply_traces]; eauto.
Qed.

End Traces.
