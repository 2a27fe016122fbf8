(** The four metrics of §4.2 and §7.10. Each is a limit, so each is given by its rational upper bounds. *)

From Coq Require Export Qabs Qminmax.
From Pcsp Require Export Closure.

Fixpoint power (r : rat) (n : nat) : rat := match n with O => 1 | S n => r * power r n end.
Notation half := (1 # 2).

Lemma power_nonnegative r n : 0 <= r -> 0 <= power r n.
Proof. intros. induction n; cbn; nra. Qed.

Lemma half_positive n : 0 < power half n.
Proof. induction n; cbn [power]; lra. Qed.

Lemma half_falls n m : (n <= m)%nat -> power half m <= power half n.
Proof. induction 1; cbn [power]; [|pose proof (half_positive m)]; lra. Qed.

Lemma powers_vanish r e x : 0 <= r < 1 -> 0 <= e -> (forall n, x <= power r n * e) -> x <= 0.
Proof.
  intros R E H. destruct (Qlt_le_dec 0 x) as [X|]; [|easy].
  assert (Bernoulli : forall n, inject_Z (Z.of_nat n) * (x * (1 - r)) + power r n * e <= e).
  { induction n as [|n IH]; [cbn; change (inject_Z 0) with 0; lra|].
    rewrite Nat2Z.inj_succ, <- Z.add_1_r, inject_Z_plus. change (inject_Z 1) with 1. specialize (H n). cbn [power].
    nra. }
  assert (Step : 0 < x * (1 - r)) by nra. destruct (Qarchimedean (e / (x * (1 - r)))) as [n N].
  specialize (Bernoulli (Pos.to_nat n)). specialize (H (Pos.to_nat n)). rewrite positive_nat_Z in Bernoulli.
  apply Qlt_not_le in N. destruct N. apply Qle_shift_div_l; [easy|]. unfold inject_Z in Bernoulli. lra.
Qed.

Section Metrics.
Context {Σ : Alphabet}.
Implicit Types (P Q R g : process) (e : rat).

(** ** d′ and δ′ *)

(** d′(P, Q) ≤ e. The values of d′ are 0 and the 2⁻ⁿ, so it is below 2⁻ⁿ just if P and Q agree on n + 1 events. *)
Definition d'_at_most e P Q := forall n, e < power half n -> forall t, (length t <= S n)%nat -> P t == Q t.

(** δ′(P, Q) ≤ e, over the offered words z. *)
Definition delta'_at_most e P Q :=
  forall n, e < power half n -> forall (z : nat -> event) k, (k <= S n)%nat ->
    P (map z (seq 0 k)) == Q (map z (seq 0 k)).

Theorem delta'_is_d' e P Q : delta'_at_most e P Q <-> d'_at_most e P Q.
Proof.
  split; intros H n L.
  - intros t Ht. replace t with (map (fun i => nth i t tick) (seq 0 (length t))); [now apply (H n)|].
    clear. induction t as [|a u IH]; cbn; [easy|]. now rewrite <- seq_shift, map_map, IH.
  - intros z k Hk. apply (H n L). now rewrite map_length, seq_length.
Qed.

(** This is the definition of §4.4: d′ ≤ 2⁻ⁿ just if they agree on all traces of up to n events. *)
Theorem d'_agree n P Q : P [] == Q [] -> d'_at_most (power half n) P Q <-> agree (S n) P Q.
Proof.
  intros E. split; intros H.
  - intros t L. destruct n as [|n]; [destruct t; [easy | cbn in L; lia]|].
    apply (H n); [pose proof (half_positive n); cbn [power]; lra | lia].
  - intros m L t Ht. apply H. destruct (le_lt_dec n m) as [G%half_falls|]; [lra | lia].
Qed.

Theorem d'_ultrametric :
  (forall P Q, d'_at_most 0 P Q <-> P === Q) /\
  (forall e P Q, d'_at_most e P Q -> d'_at_most e Q P) /\
  (forall e e' P Q R, d'_at_most e P Q -> d'_at_most e' Q R -> d'_at_most (Qmax e e') P R).
Proof.
  repeat split.
  - intros H t. apply (H (length t)); [apply half_positive | lia].
  - now intros H n _ t _.
  - intros e P Q H n L t Ht. symmetry. now apply (H n).
  - intros e e' P Q R H G n []%Q.max_lub_lt_iff t Ht. rewrite (H n), (G n) by easy. easy.
Qed.

Theorem delta'_ultrametric :
  (forall P Q, delta'_at_most 0 P Q <-> P === Q) /\
  (forall e P Q, delta'_at_most e P Q -> delta'_at_most e Q P) /\
  (forall e e' P Q R, delta'_at_most e P Q -> delta'_at_most e' Q R -> delta'_at_most (Qmax e e') P R).
Proof. setoid_rewrite delta'_is_d'. exact d'_ultrametric. Qed.

(** ** d and δ *)

Definition gap P Q : process := fun t => Qabs (P t - Q t).

(** Σ over 1 ≤ n ≤ N of 2⁻ⁿ times the sum of g over the traces of length n. *)
Fixpoint over_traces (N : nat) g : rat :=
  match N with O => 0 | S N => half * sum all (fun a => g [a] + over_traces N (after g a)) end.

(** Σ over 1 ≤ n ≤ #z of 2⁻ⁿ g(z↾n). *)
Fixpoint along (z : trace) g : rat := match z with [] => 0 | a :: z => half * (g [a] + along z (after g a)) end.

(** Every partial sum is at most e. *)
Definition d_at_most e P Q := forall N, over_traces N (gap P Q) <= e.
Definition delta_at_most e P Q := forall z, along z (gap P Q) <= e.

Fixpoint of_length (n : nat) g : rat := match n with O => g [] | S n => sum all (fun a => of_length n (after g a)) end.

(** The recursion adds the terms that the thesis writes. *)
Lemma over_traces_term N : forall g, over_traces (S N) g == over_traces N g + power half (S N) * of_length (S N) g.
Proof.
  induction N as [|N IH]; intros g.
  - cbn [over_traces of_length power]. rewrite sum_plus, (sum_zero _ (fun _ => 0)) by easy. unfold after. ring.
  - change (over_traces (S (S N)) g) with (half * sum all (fun a => g [a] + over_traces (S N) (after g a))).
    rewrite (sum_linear all 1 (power half (S N)) (fun a => g [a] + over_traces N (after g a))
      (fun a => of_length (S N) (after g a))) by (intros; rewrite IH; ring).
    cbn [over_traces of_length power]. ring.
Qed.

(** What the partial sums of both metrics have in common. *)
Definition partial_sum (F : process -> rat) := linear F /\ forall g h, (forall t, g t <= h t) -> F g <= F h.

Lemma over_traces_partial_sum N : partial_sum (over_traces N).
Proof.
  induction N as [|N [L M]]; split; try (intro; intros; cbn; lra).
  - intros x y P Q R H. cbn [over_traces].
    rewrite (sum_linear all x y (fun a => P [a] + over_traces N (after P a)) (fun a => Q [a] +
      over_traces N (after Q a)));
      [|intros a _; rewrite H, (L x y (after P a) (after Q a) (after R a)) by (intros; apply H)]; ring.
  - intros g h H. apply Qmult_le_l; [easy|]. apply sum_le. intros. apply Qplus_le_compat; [|apply M; intros]; apply H.
Qed.

Lemma along_partial_sum z : partial_sum (along z).
Proof.
  induction z as [|a z [L M]]; split; try (intro; intros; cbn [along]; lra).
  - intros x y P Q R H. cbn [along]. rewrite H, (L x y (after P a) (after Q a) (after R a)) by (intros; apply H). ring.
  - intros g h H. apply Qmult_le_l; [easy|]. apply Qplus_le_compat; [|apply M; intros]; apply H.
Qed.

Lemma partial_sum_bound F x y f g h :
  partial_sum F -> (forall t, h t <= x * f t + y * g t) -> F h <= x * F f + y * F g.
Proof. intros [L M] H. rewrite <- (L x y f g (fun t => x * f t + y * g t)) by easy. now apply M. Qed.

Lemma gap_spec P Q t : P t - Q t <= gap P Q t /\ Q t - P t <= gap P Q t.
Proof. unfold gap. apply Qabs_case; lra. Qed.

Lemma gap_le P Q t e : P t - Q t <= e -> Q t - P t <= e -> gap P Q t <= e.
Proof. unfold gap. apply Qabs_case; lra. Qed.

Lemma gap_zero P Q t : P t == Q t -> gap P Q t == 0.
Proof. unfold gap. apply Qabs_case; lra. Qed.

Lemma gap_triangle F P Q R : partial_sum F -> F (gap P R) <= F (gap P Q) + F (gap Q R).
Proof.
  intros H. eapply Qle_trans; [apply (partial_sum_bound F 1 1 (gap P Q) (gap Q R) _ H) | lra].
  intros t. pose proof (gap_spec P Q t). pose proof (gap_spec Q R t). apply gap_le; lra.
Qed.

Lemma partial_sum_nonnegative F g : partial_sum F -> nonnegative g -> 0 <= F g.
Proof. intros [L M] N. rewrite <- (linear_zero F L (fun _ => 0)) by easy. now apply M. Qed.

Theorem delta_below_d e P Q : d_at_most e P Q -> delta_at_most e P Q.
Proof.
  intros H z. eapply Qle_trans; [|apply (H (length z))].
  generalize (gap P Q), (fun t => Qabs_nonneg _ : 0 <= gap P Q t).
  induction z as [|a z IH]; intros g N; cbn [along over_traces length]; [easy|]. apply Qmult_le_l; [easy|].
  eapply Qle_trans; [|apply (sum_subset (only a)); [easy|]].
  - rewrite sum_only. apply Qplus_le_r, IH. intros. apply N.
  - intros b. pose proof (partial_sum_nonnegative _ (after g b) (over_traces_partial_sum (length z)) (fun t => N _)).
    specialize (N [b]). lra.
Qed.

(** So both metrics tell unequal processes apart. *)
Theorem delta_zero P Q : P [] == Q [] -> delta_at_most 0 P Q -> P === Q.
Proof.
  intros E H t. specialize (H t). revert P Q E H. induction t as [|a t IH]; intros P Q E H; [easy|].
  pose proof (partial_sum_nonnegative _ (after (gap P Q) a) (along_partial_sum t) (fun u => Qabs_nonneg _)).
  pose proof (gap_spec P Q [a]). cbn [along] in H. apply (IH (after P a) (after Q a)); [unfold after; lra|].
  change (along t (after (gap P Q) a) <= 0). lra.
Qed.

Lemma over_traces_small N : forall n g m, submeasure m -> (forall t, g t <= m t) ->
  (forall t, (0 < length t <= n)%nat -> g t == 0) -> over_traces N g <= power half n * m [].
Proof.
  induction N as [|N IH]; intros n g m M L Z; cbn [over_traces]; pose proof (half_positive n).
  { pose proof (proj1 M []). nra. }
  apply Qle_trans with (half * sum all (fun a => 2 * power half n * m [a])).
  - apply Qmult_le_l; [easy|]. apply sum_le. intros a _.
    assert (K : over_traces N (after g a) <= power half (pred n) * m [a]).
    { apply (IH _ _ (after m a)); auto; intros; [apply L | apply Z; cbn; lia]. }
    destruct n; cbn [power pred] in *; [specialize (L [a]) | rewrite Z by (cbn; lia)]; lra.
  - rewrite sum_scale. pose proof (proj2 M []). cbn [app] in *. nra.
Qed.

(** Lemma 4.2.3: d ≤ 2d′. *)
Theorem d_below_d' n P Q : measure P -> measure Q -> agree (S n) P Q -> d_at_most (2 * power half n) P Q.
Proof.
  intros [[E N _ _] X] [[E' N' _ _] X'] A k.
  eapply Qle_trans; [apply (over_traces_small k n _ (fun t => P t + Q t)) | cbn beta; rewrite E, E'; lra].
  - split; intros t; [specialize (N t); specialize (N' t); lra | rewrite sum_plus; now apply Qplus_le_compat].
  - intros t. specialize (N t). specialize (N' t). apply gap_le; lra.
  - intros. apply gap_zero, A. lia.
Qed.

(** δ ≤ δ′. *)
Theorem delta_below_delta' n P Q : conditional P -> conditional Q -> agree (S n) P Q ->
  delta_at_most (power half n) P Q.
Proof.
  intros H G A z.
  assert (L : forall t, gap P Q t <= 1)
    by (intros t; pose proof (probability P t H); pose proof (probability Q t G); apply gap_le; lra).
  assert (Z : forall t, (0 < length t <= n)%nat -> gap P Q t == 0) by (intros; apply gap_zero, A; lia).
  revert L Z. generalize (gap P Q). clear. revert n.
  induction z as [|a z IH]; intros n g L Z; cbn [along]; [apply Qlt_le_weak, half_positive|].
  assert (K : along z (after g a) <= power half (pred n)) by (apply IH; intros; [apply L | apply Z; cbn; lia]).
  destruct n; cbn [power pred] in *; [specialize (L [a]) | rewrite Z by (cbn; lia)]; lra.
Qed.

End Metrics.
