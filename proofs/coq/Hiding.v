(** The laws of hiding. [hide k P B t] rises with k and is at most 1, and (P \ B)(t) is its limit. That limit may be
    irrational, so it is not constructed here. Each law relates the approximations instead, in such a way that the
    limits of its two sides are equal. *)

From Pcsp Require Export Closure.

Section Hiding.
Context {Σ : Alphabet}.
Implicit Types (P Q : process) (B C : set).

Lemma hide_empty k P B : hide k P B [] = P [].
Proof. now destruct k. Qed.

Lemma hide_nonnegative B k : forall P, nonnegative P -> nonnegative (hide k P B).
Proof.
  induction k as [|k IH]; intros P N [|a u]; cbn; try easy.
  assert (0 <= sum B (fun b => hide k (after P b) B (a :: u))) by (apply sum_nonnegative; intros; apply IH; auto).
  pose proof (IH (after P a) (nonnegative_after P a N) u). destruct (B a); lra.
Qed.

Theorem hide_rises B k : forall m P t, nonnegative P -> (k <= m)%nat -> hide k P B t <= hide m P B t.
Proof.
  induction k as [|k IH]; intros m P [|a u] N L; rewrite ?hide_empty; try lra; [now apply (hide_nonnegative B m)|].
  destruct m as [|m]; [easy|]. apply le_S_n in L. cbn.
  apply Qplus_le_compat; [destruct (B a); [easy|] | apply sum_le]; auto.
Qed.

Lemma hide_exclusive B k : forall P, submeasure P -> exclusive all (hide k P B).
Proof.
  induction k as [|k IH]; intros P H [|a u]; cbn; try (rewrite sum_zero by easy; easy || apply H);
    rewrite sum_plus, sum_swap.
  - apply Qle_trans with (sum all (fun a => P [a])); [|apply (proj2 H [])].
    rewrite (sum_split all B (fun a => P [a])), Qplus_comm. apply Qplus_le_compat.
    + apply (sum_le B). intros b _. change (P [b]) with (after P b []). rewrite <- (hide_empty k _ B).
      apply (IH (after P b) (submeasure_after P b H) []).
    + apply sum_compare. intros a. unfold diff. rewrite hide_empty. destruct (B a); apply Qle_refl.
  - apply Qplus_le_compat; [destruct (B a); [now rewrite sum_zero | apply IH; auto]|].
    apply sum_le. intros b _. apply (IH (after P b) (submeasure_after P b H) (a :: u)).
Qed.

Lemma hide_final B k : forall P, final P -> final (hide k P B).
Proof.
  induction k as [|k IH]; intros P F [|b s] a u; cbn; try easy.
  - rewrite sum_zero by (intros b _; apply (IH _ (final_after P b F) [])).
    destruct (B tick); [easy|]. destruct k; cbn; [easy|].
    assert (Z : forall e t, hide k (after (after P tick) e) B t == 0)
      by (intros; apply (linear_zero _ (hide_linear B k t)); intros; apply (F [])).
    rewrite sum_zero by auto. destruct (B a); now rewrite ?Z.
  - rewrite sum_zero by (intros e _; apply (IH _ (final_after P e F) (b :: s))).
    destruct (B b); now rewrite ?(IH _ (final_after P b F) s).
Qed.

(** The conditions are not strict, so the limit meets them too. *)
Theorem hide_measure k P B : measure P -> measure (hide k P B).
Proof.
  intros H. pose proof (measure_submeasure P H). destruct H as [[] _].
  apply measure_intro; auto using hide_nonnegative, hide_final, hide_exclusive. now rewrite hide_empty.
Qed.

Lemma hide_nothing_shown B k : forall P a u, (B a = false -> forall s v, P (s ++ a :: v) == 0) ->
  hide k P B (a :: u) == 0.
Proof.
  induction k as [|k IH]; intros P a u Z; cbn; [easy|].
  rewrite sum_zero by (intros b _; apply IH; intros E s; apply (Z E (b :: s))).
  destruct (B a); [easy|]. rewrite (linear_zero _ (hide_linear B k u)); [easy | apply (Z eq_refl [])].
Qed.

(** As printed, where ✓ is hidden too. *)
Theorem law_3_4_2_L1 k P : conditional P -> hide k P all === STOP.
Proof. intros H [|a u]; [rewrite hide_empty; apply H | now apply hide_nothing_shown]. Qed.

(** A script cannot hide ✓. *)
Theorem law_3_4_2_L1_corrected k P : conditional P -> hide k (P ;; STOP) ordinary === STOP.
Proof.
  intros [S _ _ _] [|a u]; [now rewrite hide_empty|]. apply hide_nothing_shown. clear S.
  unfold ordinary, diff. intros T s v. revert P. induction s as [|b s IH]; intros P; cbn.
  - destruct (only tick a); [ring | easy].
  - destruct (only tick b); rewrite ?IH; ring.
Qed.

Theorem law_3_4_2_L2 k : forall P t, (length t <= k)%nat -> hide k P none t == P t.
Proof.
  induction k as [|k IH]; intros P [|a u] L; cbn in *; try easy. rewrite sum_zero, IH by (easy || lia). unfold after.
  ring.
Qed.

Theorem law_3_4_2_L3 k B : hide k STOP B === STOP.
Proof. intros [|a u]; [now rewrite hide_empty|]. apply hide_nothing_shown. now intros _ []. Qed.

Theorem law_3_4_2_L4 B C k : forall m P, (k <= m)%nat -> hide m (hide k P B) C === hide k P (union B C).
Proof.
  induction k as [|k IH]; intros m P L [|a u]; rewrite ?hide_empty; try easy; [apply hide_nothing_shown;
    now intros _ []|].
  destruct m as [|m]; [easy|]. cbn [hide].
  assert (Step : forall c t, hide m (after (hide (S k) P B) c) C t ==
    (if B c then 0 else hide k (after P c) (union B C) t) +
      sum B (fun b => hide m (after (hide k (after P b) B) c) C t)).
  { intros c t. rewrite (linear_plus _ (hide_linear C m t) (fun t => if B c then 0 else hide k (after P c) B t)
      (fun t => sum B (fun b => after (hide k (after P b) B) c t))) by easy.
    apply Qplus_comp; [|now apply (linear_sum _ (hide_linear C m t))].
    destruct (B c); [now apply (linear_zero _ (hide_linear C m t)) | apply IH; lia]. }
  rewrite (sum_eq C _ _ (fun c _ => Step c (a :: u))), sum_plus, sum_swap.
  rewrite (sum_split (union B C) B), (sum_match (inter (union B C) B) B _ (fun b => hide (S m) (hide k
    (after P b) B) C (a :: u))).
  2: { intros b. unfold inter, union at 1. destruct (B b); [symmetry; apply IH; lia | now rewrite andb_false_r]. }
  rewrite (sum_match C (diff (union B C) B) (fun c => if B c then 0 else _) (fun c => hide k (after P c) (union B C)
    (a :: u)))
    by (intros c; unfold diff, union at 2; now destruct (B c), (C c)).
  cbn [hide]. rewrite sum_plus. change (union B C a) with (B a || C a).
  destruct (C a); [rewrite orb_true_r, (sum_zero B (fun _ => 0)) by easy | rewrite orb_false_r, Step]; ring.
Qed.

Theorem law_3_4_2_L5 k a P B : conditional P -> hide (S k) (a --> P) B === if B a then hide k P B else a --> hide k P B.
Proof.
  intros H [|c u]; [destruct (B a); [rewrite !hide_empty; symmetry; apply H | easy]|]. cbn [hide].
  assert (A : forall b t, hide k (after (a --> P) b) B t == if only a b then hide k P B t else 0)
    by (intros; now apply (linear_if _ (hide_linear B k t))).
  rewrite (sum_single a) by (intros; now rewrite A, only_other).
  destruct (B a) eqn:?, (B c) eqn:?; cbn [prefix menu]; rewrite ?A, ?only_self; destruct (only_spec a c);
    try congruence; ring.
Qed.

Theorem law_3_4_2_L6 k P p Q B : hide k (choice P p Q) B === choice (hide k P B) p (hide k Q B).
Proof. intros t. now apply (hide_linear B k t). Qed.

Section Sequence.
Variable B : set.
Hypothesis Visible : B tick = false.

Lemma hide_sequence_step k P Q a u : hide (S k) (P ;; Q) B (a :: u) ==
  P [tick] * hide (S k) Q B (a :: u) + (if with_tick B a then 0 else hide k (after P a ;; Q) B u) +
  sum B (fun b => hide k (after P b ;; Q) B (a :: u)).
Proof.
  assert (A : forall b t, hide k (after (P ;; Q) b) B t ==
    P [tick] * hide k (after Q b) B t + (if only tick b then 0 else 1) * hide k (after P b ;; Q) B t).
  { intros. apply (hide_linear B k t). intros. unfold after at 1 2. cbn. destruct (only tick b); ring. }
  cbn [hide]. rewrite (sum_linear B (P [tick]) 1 (fun b => hide k (after Q b) B (a :: u))
    (fun b => hide k (after P b ;; Q) B (a :: u))) by (intros b E; rewrite A, only_other by congruence; easy).
  unfold with_tick, union. destruct (B a); rewrite ?A; destruct (only tick a); cbn [orb]; ring.
Qed.

Lemma sequence_hide_step k P Z a u : (hide (S k) P B ;; Z) (a :: u) ==
  P [tick] * Z (a :: u) + (if with_tick B a then 0 else (hide k (after P a) B ;; Z) u) +
  sum B (fun b => (hide k (after P b) B ;; Z) (a :: u)).
Proof.
  cbn [sequence]. rewrite sum_plus, (sum_eq B (fun b => _ * _) (fun b => Z (a :: u) * hide k (after P b) B [tick])),
    sum_scale
    by (intros; ring).
  change (hide (S k) P B [tick]) with ((if B tick then 0 else hide k (after P tick) B []) +
    sum B (fun b => hide k (after P b) B [tick])).
  rewrite Visible, hide_empty. change (after P tick []) with (P [tick]). unfold with_tick, union.
  destruct (only tick a); cbn [orb]; [rewrite (sum_zero B (fun _ => 0)) by easy; ring|].
  rewrite (linear_plus _ (sequence_linear Z u) (fun t => if B a then 0 else hide k (after P a) B t)
    (fun t => sum B (fun b => after (hide k (after P b) B) a t))) by easy.
  rewrite (linear_sum _ (sequence_linear Z u) B (fun b => after (hide k (after P b) B) a) (fun t => sum _ _)) by easy.
  destruct (B a); [rewrite (linear_zero _ (sequence_linear Z u) (fun _ => 0)) by easy | change (fun t => hide k
    (after P a) B t) with (hide k (after P a) B)];
    ring.
Qed.

(** Each side's approximations are overtaken by the other's. *)
Theorem law_3_6_2_L7 k m P Q t : nonnegative P -> nonnegative Q ->
  ((k <= m)%nat -> hide k (P ;; Q) B t <= (hide k P B ;; hide m Q B) t) /\
  (hide k P B ;; hide m Q B) t <= hide (k + m) (P ;; Q) B t.
Proof.
  intros N G. revert P t N. induction k as [|k IH]; intros P [|a u] N;
    try (cbn [sequence]; rewrite !hide_empty; split; intros; apply Qle_refl).
  - assert (Z : (hide 0 P B ;; hide m Q B) (a :: u) == 0).
    { cbn. destruct (only tick a); [|rewrite (linear_zero _ (sequence_linear _ u)) by easy]; ring. }
    rewrite Z. split; [easy | now apply hide_nonnegative, sequence_nonnegative].
  - cbn [plus]. rewrite !hide_sequence_step, sequence_hide_step. pose proof (N [tick]).
    split; [intros L|]; repeat apply Qplus_le_compat;
      try (destruct (with_tick B a); [easy|]); try (apply sum_le; intros); try (apply IH; auto; lia);
      rewrite !(Qmult_comm (P [tick])); apply Qmult_le_compat_r; auto; apply hide_rises; auto; lia.
Qed.

End Sequence.
End Hiding.
