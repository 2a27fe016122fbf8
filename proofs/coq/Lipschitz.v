(** The bounds of [lipschitz] (lemmas 4.2.5 and 7.10.3), and the rates that follow from them. *)

From Pcsp Require Export Terms Choice.

Section Lipschitz.
Context {Σ : Alphabet}.
Implicit Types (P Q g : process) (e : rat).

(** ** Operators *)

Lemma choice_gap F P P' p Q Q' : partial_sum F -> weight p ->
  F (gap (choice P p Q) (choice P' p Q')) <= p * F (gap P P') + (1 - p) * F (gap Q Q').
Proof.
  unfold weight. intros H W. apply partial_sum_bound; [easy|]. intros t.
  pose proof (gap_spec P P' t). pose proof (gap_spec Q Q' t). apply gap_le; unfold choice; nra.
Qed.

(** Inequality 4.1. *)
Lemma product_gap P P' Q Q' s t : conditional P' -> conditional Q ->
  Qabs (P s * Q t - P' s * Q' t) <= gap P P' s + gap Q Q' t.
Proof.
  intros H G. pose proof (probability P' s H). pose proof (probability Q t G).
  pose proof (gap_spec P P' s). pose proof (gap_spec Q Q' t).
  assert (- gap P P' s <= (P s - P' s) * Q t <= gap P P' s) by (split; nra).
  assert (- gap Q Q' t <= (Q t - Q' t) * P' s <= gap Q Q' t) by (split; nra). apply Qabs_case; lra.
Qed.

Lemma parallel_gap F P P' Q Q' : partial_sum F -> conditional P' -> conditional Q ->
  F (gap (parallel P Q) (parallel P' Q')) <= 1 * F (gap P P') + 1 * F (gap Q Q').
Proof. intros. apply partial_sum_bound; [easy|]. intros t. rewrite !Qmult_1_l. now apply product_gap. Qed.

Lemma prefix_gap F a b P Q : linear F -> P [] == Q [] ->
  gap (a --> P) (a --> Q) [b] + F (after (gap (a --> P) (a --> Q)) b) == if only a b then F (gap P Q) else 0.
Proof.
  intros L E. rewrite gap_zero by (cbn; now destruct (only a b)). rewrite Qplus_0_l. apply (linear_if F L).
  intros t. unfold after, gap, prefix, menu. now destruct (only a b).
Qed.

Lemma prefix_d e a P Q : P [] == Q [] -> d_at_most e P Q -> d_at_most (half * e) (a --> P) (a --> Q).
Proof.
  intros E H [|N]; cbn [over_traces]; [specialize (H O); cbn in H; lra|].
  rewrite (sum_match all (only a) _ (fun _ => over_traces N (gap P Q))), sum_only; [specialize (H N); lra|].
  intros b. apply prefix_gap; [apply over_traces_partial_sum | easy].
Qed.

Lemma prefix_delta e a P Q : P [] == Q [] -> delta_at_most e P Q -> delta_at_most (half * e) (a --> P) (a --> Q).
Proof.
  intros E H. pose proof (H []) as Z. cbn in Z. intros [|b z]; cbn [along]; [lra|].
  rewrite prefix_gap by (easy || apply along_partial_sum). specialize (H z). destruct (only a b); lra.
Qed.

Lemma along_prefixes z : forall g h, (forall t u, z = t ++ u -> t <> [] -> g t <= h t) -> along z g <= along z h.
Proof.
  induction z as [|a z IH]; intros g h H; cbn [along]; [easy|]. apply Qmult_le_l; [easy|].
  apply Qplus_le_compat; [now apply (H [a] z) | apply IH; intros t u -> _; now apply (H (a :: t) u)].
Qed.

(** Along one word, a general choice is one of its sides. *)
Lemma general_delta e R P P' Q Q' : admissible R P Q -> admissible R P' Q' ->
  delta_at_most e P P' -> delta_at_most e Q Q' -> delta_at_most e (general R P Q) (general R P' Q').
Proof.
  intros A A' H G z. destruct (R z) eqn:E; (eapply Qle_trans; [apply along_prefixes|]); [|apply H| |apply G];
    intros t u -> _; specialize (A t u); specialize (A' t u); rewrite E in *; unfold gap, general;
    destruct (R t); rewrite ?A, ?A' by easy; apply Qle_refl.
Qed.

(** Where the first event passes from one side to the other, the first term of the sum outweighs the rest. *)
Lemma along_crossing a z P Q : conditional P -> conditional Q -> P [a] <= Q [a] ->
  along (a :: z) (gap P Q) <= along (a :: z) Q.
Proof.
  intros H G L. assert (K : forall g m, 0 <= m -> (forall t, g t <= m) -> along z g <= m).
  { induction z as [|b z IH]; intros g m M B; cbn [along]; [easy|].
    pose proof (IH (after g b) m M (fun t => B _)). specialize (B [b]). lra. }
  assert (A : along z (after (gap P Q) a) <= 1 * along z (after P a) + 1 * along z (after Q a)).
  { apply partial_sum_bound; [apply along_partial_sum|]. intros t. unfold after.
    pose proof (probability P (a :: t) H). pose proof (probability Q (a :: t) G). apply gap_le; lra. }
  pose proof (K (after P a) (P [a]) (never_negative P H _) (fun t => longer_is_rarer P [a] t H)).
  assert (gap P Q [a] <= Q [a] - P [a]) by (apply gap_le; lra). cbn [along]. lra.
Qed.

Lemma along_gaps a z P Q R R' :
  (forall u, P (a :: u) - Q (a :: u) == R (a :: u) - R' (a :: u) \/
    P (a :: u) - Q (a :: u) == R' (a :: u) - R (a :: u)) ->
  along (a :: z) (gap P Q) <= along (a :: z) (gap R R').
Proof.
  intros H. apply along_prefixes. intros [|b t] u E N; [easy|]. injection E as <- _.
  pose proof (gap_spec R R' (a :: t)). destruct (H t); apply gap_le; lra.
Qed.

Lemma crossing_delta e a z P P' Q Q' : conditional P -> conditional P' -> conditional Q -> conditional Q' ->
  Q [a] == 0 -> P' [a] == 0 -> P [a] <= Q' [a] -> along (a :: z) (gap Q Q') <= e ->
  along (a :: z) (gap (external P Q) (external P' Q')) <= e.
Proof.
  intros HP HP' HQ HQ' Z Z' L B.
  apply Qle_trans with (along (a :: z) (gap P Q')); [|eapply Qle_trans; [now apply along_crossing|]].
  - apply along_gaps. left. cbn. rewrite (impossible_start Q a u), (impossible_start P' a u) by easy. ring.
  - eapply Qle_trans; [apply along_prefixes | apply B]. intros [|b t] u E N; [easy|]. injection E as <- _.
    pose proof (gap_spec Q Q' (a :: t)). pose proof (impossible_start Q a t HQ Z). lra.
Qed.

Lemma external_delta e P P' Q Q' : conditional P -> conditional P' -> conditional Q -> conditional Q' ->
  disjoint P Q -> disjoint P' Q' ->
  delta_at_most e P P' -> delta_at_most e Q Q' -> delta_at_most e (external P Q) (external P' Q').
Proof.
  intros HP HP' HQ HQ' X X' H G [|a z]; [apply (H [])|].
  assert (Via : forall R R', along (a :: z) (gap R R') <= e ->
    (forall u, let t := a :: u in P t + Q t - (P' t + Q' t) == R t - R' t \/ P t + Q t - (P' t + Q' t) == R' t - R t) ->
    along (a :: z) (gap (external P Q) (external P' Q')) <= e)
    by (intros R R' B E; eapply Qle_trans; [apply along_gaps, E | easy]).
  assert (Flip : forall R R', delta_at_most e R R' -> along (a :: z) (gap R' R) <= e)
    by (intros R R' B; eapply Qle_trans; [apply along_gaps | apply B]; now right).
  destruct (X a) as [Z|Z], (X' a) as [Z'|Z'].
  - apply (Via Q Q' (G _)). left. rewrite (impossible_start P a u), (impossible_start P' a u) by easy. ring.
  - destruct (Qlt_le_dec (Q [a]) (P' [a])); [apply (Via (external Q P) (external Q' P')) | apply (Via
      (external P' Q') (external P Q))];
      try (apply crossing_delta; auto using Qlt_le_weak); cbn; intros; [left | right]; ring.
  - destruct (Qlt_le_dec (P [a]) (Q' [a])); [|apply (Via (external Q' P') (external Q P))];
      try (apply crossing_delta; auto using Qlt_le_weak); cbn; intros; right; ring.
  - apply (Via P P' (H _)). left. rewrite (impossible_start Q a u), (impossible_start Q' a u) by easy. ring.
Qed.

(** A trace of one side is the restriction of several prefixes of the word, whose weights add up to at most twice its
    own. *)
Lemma along_restricted B z : forall g, nonnegative g ->
  along z (fun t => g (restrict t B)) <= g [] + 2 * along (restrict z B) g.
Proof.
  unfold restrict. induction z as [|a z IH]; intros g N; [specialize (N []); cbn; lra|].
  cbn [along filter]. unfold after at 1. cbn [filter]. destruct (with_tick B a); cbn [along].
  - specialize (IH (after g a) (nonnegative_after g a N)). specialize (N []). unfold after at 1 2 in IH. lra.
  - specialize (IH g N).
    pose proof (partial_sum_nonnegative _ g (along_partial_sum (filter (with_tick B) z)) N). lra.
Qed.

Lemma alphabetised_delta e e' P P' B C Q Q' : conditional P -> conditional P' -> conditional Q -> conditional Q' ->
  delta_at_most e P P' -> delta_at_most e' Q Q' ->
  delta_at_most (2 * (e + e')) (alphabetised P B C Q) (alphabetised P' B C Q').
Proof.
  intros HP HP' HQ HQ' H G z. eapply Qle_trans.
  - apply (partial_sum_bound _ 1 1 (fun t => gap P P' (restrict t B)) (fun t => gap Q Q' (restrict t C)) _
      (along_partial_sum z)).
    intros t. rewrite !Qmult_1_l. unfold gap at 1, alphabetised. destruct forallb; [now apply product_gap|].
    pose proof (gap_spec P P' (restrict t B)). pose proof (gap_spec Q Q' (restrict t C)). apply Qabs_case; lra.
  - pose proof (along_restricted B z (gap P P') (fun t => Qabs_nonneg _)) as L.
    pose proof (along_restricted C z (gap Q Q') (fun t => Qabs_nonneg _)) as R.
    rewrite gap_zero in L, R by now rewrite !starts. specialize (H (restrict z B)). specialize (G (restrict z C)). lra.
Qed.

(** ** Terms *)

(** The bound r that [lipschitz] computes. Other operators have none, and a part without calls is a [Constant]. *)
Inductive ratio : term -> rat -> Prop :=
| ratio_constant P : ratio (Constant P) 0
| ratio_call i : ratio (Call i) 1
| ratio_prefix a T r : ratio T r -> ratio (Prefix a T) (half * r)
| ratio_choice p T U r s : ratio T r -> ratio U s -> ratio (Binary (Choice p) T U) (p * r + (1 - p) * s)
| ratio_parallel T U r s : ratio T r -> ratio U s -> ratio (Binary Parallel T U) (r + s)
| ratio_external T U r s : ratio T r -> ratio U s -> ratio (Binary External T U) (Qmax r s)
| ratio_general R T U r s : ratio T r -> ratio U s -> ratio (Binary (General R) T U) (Qmax r s)
| ratio_alphabetised B C T U r s : ratio T r -> ratio U s -> ratio (Binary (Alphabetised B C) T U) (2 * (r + s)).

(** Only prefix, probabilistic choice and [||] stand above its calls. *)
Fixpoint of_measures (T : term) : Prop :=
  match T with
  | Constant _ | Call _ => True
  | Prefix _ T => of_measures T
  | Binary (Choice _ | Parallel) T U => of_measures T /\ of_measures U
  | _ => False
  end.

Local Hint Resolve meaningful_conditional over_traces_partial_sum along_partial_sum : core.

Lemma constant_gap F P : partial_sum F -> F (gap P P) == 0.
Proof. intros [L _]. apply (linear_zero F L). intros. now apply gap_zero. Qed.

Theorem lemma_4_2_5 e ρ σ T r : (forall i, d_at_most e (ρ i) (σ i)) ->
  ratio T r -> of_measures T -> meaningful ρ T -> meaningful σ T -> d_at_most (r * e) (meaning ρ T) (meaning σ T).
Proof.
  intros D. induction 1 as [| |a T r _ IH|p T U r s _ IH _ IH'|T U r s _ IH _ IH'| | |]; cbn; try easy.
  - intros _ _ _ N. rewrite constant_gap by easy. lra.
  - intros _ _ _ N. specialize (D i N). lra.
  - intros O [H _] [G _] N. rewrite <- Qmult_assoc. apply prefix_d; auto. now rewrite !starts by auto.
  - intros [O O'] (H & H' & W) (G & G' & _) N. eapply Qle_trans; [now apply choice_gap|].
    specialize (IH O H G N). specialize (IH' O' H' G' N). destruct W. nra.
  - intros [O O'] (H & H' & _) (G & G' & _) N. eapply Qle_trans; [apply parallel_gap; auto|].
    specialize (IH O H G N). specialize (IH' O' H' G' N). lra.
Qed.

Theorem lemma_7_10_3 e ρ σ T r : (forall i, delta_at_most e (ρ i) (σ i)) ->
  ratio T r -> meaningful ρ T -> meaningful σ T -> delta_at_most (r * e) (meaning ρ T) (meaning σ T).
Proof.
  intros D. pose proof (D O []) as E. cbn in E.
  assert (Max : forall r s P Q, delta_at_most (r * e) P Q \/ delta_at_most (s * e) P Q ->
    delta_at_most (Qmax r s * e) P Q).
  { intros x y P Q [H|H] z; specialize (H z); [pose proof (Q.le_max_l x y) | pose proof (Q.le_max_r x y)]; nra. }
  induction 1 as [| |a T r _ IH|p T U r s _ IH _ IH'|T U r s _ IH _ IH'|T U r s _ IH _ IH'|R T U r s _ IH _ IH'
    |B C T U r s _ IH _ IH']; cbn; try (intros (H & H' & W) (G & G' & W'); specialize (IH H G); specialize (IH' H' G')).
  - intros _ _ z. rewrite constant_gap by easy. lra.
  - intros _ _ z. specialize (D i z). lra.
  - intros [H _] [G _] z. rewrite <- Qmult_assoc. apply prefix_delta; auto. now rewrite !starts by auto.
  - intros z. eapply Qle_trans; [now apply choice_gap|]. specialize (IH z). specialize (IH' z). destruct W. nra.
  - intros z. eapply Qle_trans; [apply parallel_gap; auto|]. specialize (IH z). specialize (IH' z). lra.
  - apply external_delta; auto.
  - apply general_delta; auto.
  - intros z. eapply Qle_trans; [apply alphabetised_delta; eauto | lra].
Qed.

(** ** Recursion *)

(** Theorems 4.2.8 and 7.10.6: where every body has a bound below 1, there is at most one fixed point. *)
Theorem lipschitz_unique body r ρ σ : 0 <= r < 1 -> (forall i, exists s, ratio (body i) s /\ s <= r) ->
  (forall X, X = ρ \/ X = σ -> solves (unfolding body) X /\ forall i, conditional (X i) /\ meaningful X (body i)) ->
  forall i, ρ i === σ i.
Proof.
  intros R Bound H. destruct (H ρ) as [S M], (H σ) as [S' M']; auto.
  assert (E : forall i, ρ i [] == σ i []) by (intros i;
    now rewrite (starts _ (proj1 (M i))), (starts _ (proj1 (M' i)))).
  assert (Near : forall n i, delta_at_most (power r n * 1) (ρ i) (σ i)).
  { induction n as [|n IH]; intros i.
    - apply (delta_below_delta' 0); [apply M | apply M' | intros [|] L; [apply E | cbn in L; lia]].
    - destruct (Bound i) as (s & B & L). intros z. pose proof (power_nonnegative r n (proj1 R)).
      pose proof (lemma_7_10_3 _ ρ σ _ s IH B (proj2 (M i)) (proj2 (M' i)) z) as K.
      rewrite (linear_equal _ (proj1 (along_partial_sum z)) (gap (meaning ρ (body i)) (meaning σ (body i))));
        [cbn [power]; nra | intros t; unfold gap; now rewrite (S i t), (S' i t)]. }
  intros i. apply delta_zero; [easy|]. intros z. apply (powers_vanish r 1); try easy. intros n. apply Near.
Qed.

Section Banach.
(** The partial sums of d, which are [over_traces], or those of δ, which are [along]. *)
Variables (J : Type) (sums : J -> process -> rat).
Hypothesis Sums : forall j, partial_sum (sums j).

Definition within e (X Y : nat -> process) := forall i j, sums j (gap (X i) (Y i)) <= e.

(** The iterates, of which the lemmas above give the last hypothesis. *)
Variables (X : nat -> nat -> process) (r first : rat).
Hypothesis Rate : 0 <= r < 1.
Hypothesis First : 0 <= first /\ within first (X 0%nat) (X 1%nat).
Hypothesis Contracts : forall n e, within e (X n) (X (S n)) -> within (r * e) (X (S n)) (X (S (S n))).

(** The column "bound" of [pcsp fix]. *)
Theorem lipschitz_step_bound n : within (power r n * first) (X n) (X (S n)).
Proof.
  induction n as [|n IH]; intros i j; cbn [power]; [rewrite Qmult_1_l; apply First|].
  rewrite <- Qmult_assoc. now apply Contracts.
Qed.

(** The column "a priori", and from the iterate before with n = 1 the column "a posteriori". The fixed point may be
    irrational, so the bound is on every later iterate, and with them on their limit. *)
Theorem lipschitz_a_priori_bound m : forall n, within (power r n * first / (1 - r)) (X n) (X (m + n)%nat).
Proof.
  induction m as [|m IH]; intros n i j.
  - rewrite constant_gap by easy. pose proof (power_nonnegative r n). apply Qle_shift_div_l; nra.
  - rewrite Nat.add_succ_comm. eapply Qle_trans; [now apply (gap_triangle _ _ (X (S n) i))|].
    eapply Qle_trans; [apply Qplus_le_compat; [apply lipschitz_step_bound | apply IH]|].
    apply Qle_lteq. right. cbn [power]. field. lra.
Qed.

End Banach.
End Lipschitz.
