(** Constructive recursion: one fixed point, and the rate at which the iterates approach it. A recursion has any set I
    of calls (§4.3), and a single one is the case of one call. *)

From Pcsp Require Export Metrics.

Section Mutual.
Context {Σ : Alphabet} {I : Type}.
Notation vector := (I -> process).
Implicit Types (X Y : vector) (F : vector -> vector).

Definition all_agree n X Y := forall i, agree n (X i) (Y i).
Definition solves F X := forall i, X i === F X i.
Definition iterate F n X : vector := Nat.iter n F X.

(** Definitions 4.2.6 and 7.10.4. *)
Definition constructive F := forall n X Y, all_agree n X Y -> all_agree (S n) (F X) (F Y).

(** It is a contraction, with ratio 1/2, in the supremum of d′ over the calls. By [delta'_is_d'] also in δ′. *)
Theorem constructive_contracts F n X Y : constructive F -> (forall i, X i [] == Y i []) ->
  (forall i, d'_at_most (power half n) (X i) (Y i)) -> forall i, d'_at_most (half * power half n) (F X i) (F Y i).
Proof.
  intros C E H i. assert (A : all_agree (S n) X Y) by (intros j; now apply d'_agree).
  apply (d'_agree (S n)); apply (C _ _ _ A). cbn. lia.
Qed.

(** Definition 4.3.4: before any event, a body makes only calls of less height. The greatest height is the delay. *)
Definition well_ordered (height : I -> nat) (delay : nat) F :=
  (0 < delay)%nat /\ (forall i, height i < delay)%nat /\
  forall n X Y i, all_agree n X Y -> (forall j, (height j < height i)%nat -> agree (S n) (X j) (Y j)) ->
    agree (S n) (F X i) (F Y i).

Lemma constructive_well_ordered F : constructive F -> well_ordered (fun _ => O) 1 F.
Proof. intros C. repeat split; auto. intros. now apply C. Qed.

Lemma iterate_plus F n m X : iterate F (n + m) X = iterate F n (iterate F m X).
Proof. unfold iterate. induction n; cbn; [easy | now f_equal]. Qed.

(** Whatever makes F a contraction, a coin that only delays it changes no fixed point. *)
Theorem delay_keeps_solutions F p X : 0 < p -> solves (fun X i => choice (F X i) p (X i)) X <-> solves F X.
Proof.
  unfold choice. intros Hp. split; intros H i t; specialize (H i t); cbn in *; [apply (Qmult_inj_l _ _ p); lra|].
  rewrite <- H. ring.
Qed.

Section WellOrdered.
Variables (height : I -> nat) (delay : nat) (F : vector -> vector).
Hypothesis W : well_ordered height delay F.

Lemma step_keeps n X Y : all_agree n X Y -> all_agree n (F X) (F Y).
Proof.
  destruct n; intros H i; [apply agree_0|]. apply W; [|auto]. intros j. apply (agree_le (S n)); auto.
Qed.

Lemma iterate_keeps k n X Y : all_agree n X Y -> all_agree n (iterate F k X) (iterate F k Y).
Proof. intros H. induction k; [easy | now apply step_keeps]. Qed.

Lemma delay_gains : constructive (iterate F delay).
Proof.
  intros n X Y H i. destruct W as (_ & L & G). specialize (L i). revert i L. generalize delay.
  intros k. induction k as [|k IH]; intros i L; [easy|]. apply G; [now apply iterate_keeps|]. intros. apply IH. lia.
Qed.

Lemma iterate_gains k n X Y : all_agree n X Y -> all_agree (k / delay + n) (iterate F k X) (iterate F k Y).
Proof.
  intros H. rewrite (Nat.div_mod_eq k delay) at 2 3. rewrite !iterate_plus, Nat.mul_comm.
  induction (k / delay)%nat as [|m IH]; [now do 2 apply iterate_keeps|]. cbn [Nat.mul]. rewrite !iterate_plus.
  now apply delay_gains.
Qed.

Lemma iterates_meet n X Y : all_agree n (iterate F (n * delay) X) (iterate F (n * delay) Y).
Proof.
  pose proof (iterate_gains (n * delay) 0 X Y (fun i => agree_0 _ _)) as H.
  rewrite Nat.div_mul, Nat.add_0_r in H; [easy | destruct W; lia].
Qed.

(** μX • F(X). A trace of n events has its final probability after (n + 1)·delay steps from STOP. *)
Definition mu : vector := fun i t => iterate F (S (length t) * delay) (fun _ => STOP) i t.

Lemma mu_is_limit n X : all_agree n (iterate F (n * delay) X) mu.
Proof.
  intros i t L. replace n with (S (length t) + (n - S (length t)))%nat by lia.
  rewrite Nat.mul_add_distr_r, iterate_plus. apply iterates_meet. lia.
Qed.

Lemma solution_stays X k n : solves F X -> all_agree n X (iterate F k X).
Proof. intros H. induction k; intros i; [easy|]. intros t L. rewrite (H i t). now apply (step_keeps n). Qed.

(** Theorems 4.2.8, 4.3.5 and 7.10.6: there is exactly one fixed point. *)
Theorem theorem_4_3_5 : solves F mu /\ forall X, solves F X -> forall i, X i === mu i.
Proof.
  split; [intros i | intros X H i]; apply equal_agree; intros n.
  - rewrite <- (step_keeps n _ _ (mu_is_limit n mu) i), <- (mu_is_limit n (F mu) i).
    change (F mu) with (iterate F 1 mu). now rewrite <- iterate_plus, Nat.add_1_r.
  - rewrite <- (mu_is_limit n X i). now apply solution_stays.
Qed.

(** The fixed point meets a condition if the iterates do. *)
Theorem mu_conditional : (forall k i, conditional (iterate F k (fun _ => STOP) i)) -> forall i, conditional (mu i).
Proof.
  intros H i. split; [apply H | intros t; apply H | intros s a u; apply H | intros t a].
  pose proof (mu_is_limit (2 + length t) (fun _ => STOP) i) as L.
  rewrite <- (L t), <- (L (t ++ [a])) by (rewrite ?app_length; cbn; lia). apply H.
Qed.

Theorem mu_measure : (forall k i, measure (iterate F k (fun _ => STOP) i)) -> forall i, measure (mu i).
Proof.
  intros H i. split; [apply mu_conditional; intros; apply H|]. intros t.
  pose proof (mu_is_limit (2 + length t) (fun _ => STOP) i) as L. rewrite <- (L t) by lia.
  eapply Qle_trans; [apply sum_le | apply H]. intros a _. rewrite <- (L (t ++ [a])) by (rewrite app_length; cbn; lia).
  apply Qle_refl.
Qed.

(** What [pcsp fix] prints for d′ and δ′, where the first step has the distance 2^(1 − m). The column "bound": *)
Theorem step_bound m n X : all_agree m X (F X) -> all_agree (n / delay + m) (iterate F n X) (iterate F (S n) X).
Proof. intros H. rewrite <- Nat.add_1_r, iterate_plus. now apply iterate_gains. Qed.

(** The column "a priori". With n = 1, and the iterate before for X, it is the column "a posteriori". *)
Theorem a_priori_bound m n X : all_agree m X (F X) -> all_agree (n / delay + m) (iterate F n X) mu.
Proof.
  intros H i. rewrite (solution_stays mu n _ (proj1 theorem_4_3_5) i). apply iterate_gains. intros j.
  rewrite <- (mu_is_limit m X j). generalize (m * delay)%nat. intros k. revert j.
  induction k; intros j; [easy|]. rewrite (H j). now apply step_keeps.
Qed.

(** The same column for d and δ, whose greatest values are 2 and 1. *)
Theorem a_priori_bound_unprimed n X i : (forall j, X j [] == mu j []) ->
  (measure (iterate F n X i) -> measure (mu i) -> d_at_most (2 * power half (n / delay)) (iterate F n X i) (mu i)) /\
  (conditional (iterate F n X i) -> conditional (mu i) ->
    delta_at_most (power half (n / delay)) (iterate F n X i) (mu i)).
Proof.
  intros E. enough (agree (S (n / delay)) (iterate F n X i) (mu i)) by auto using d_below_d', delta_below_delta'.
  rewrite (solution_stays mu n _ (proj1 theorem_4_3_5) i), <- Nat.add_1_r. apply iterate_gains.
  intros j [|] L; [apply E | cbn in L; lia].
Qed.

(** Rules 4.4.3, 4.4.4, 7.10.8 and 7.10.9, for a predicate that is continuous as in theorem 4.4.1. *)
Theorem rule_4_4_4 (R : vector -> Prop) :
  (exists X, R X) -> (forall X, (forall n, exists Y, all_agree n Y X /\ R Y) -> R X) ->
  (forall X, R X -> R (F X)) -> R mu.
Proof.
  intros [X H] Continuous Step. apply Continuous. intros n. exists (iterate F (n * delay) X).
  split; [apply mu_is_limit | induction (n * delay)%nat; cbn; auto].
Qed.

Theorem law_4_2_9_L1 i : mu i === F mu i.
Proof. apply theorem_4_3_5. Qed.

Theorem law_4_2_9_L2 X Y : solves F X -> solves F Y -> forall i, X i === Y i.
Proof. intros H G i. now rewrite (proj2 theorem_4_3_5 X H), (proj2 theorem_4_3_5 Y G). Qed.

(** Z = F(Z) [p] Z has one solution, and it is that of X = F(X). *)
Theorem law_4_2_9_L3 p Z : 0 < p -> solves (fun Z i => choice (F Z i) p (Z i)) Z <-> forall i, Z i === mu i.
Proof.
  intros Hp. rewrite delay_keeps_solutions by easy. split; [apply theorem_4_3_5|]. intros H i.
  rewrite (H i), (law_4_2_9_L1 i). apply equal_agree. intros n. apply step_keeps. intros j t _. symmetry. apply H.
Qed.

Definition law_7_10_7_L6 := law_4_2_9_L1.
Definition law_7_10_7_L7 := law_4_2_9_L2.
Definition law_7_10_7_L8 := law_4_2_9_L3.

End WellOrdered.
End Mutual.
