(** Each operator keeps its condition: conditional measures give conditional measures, and measures give measures. *)

From Coq Require FinFun.
From Pcsp Require Export Constructive.

Section Closure.
Context {Σ : Alphabet}.
Implicit Types (P Q : process) (E : set).

Definition weight p := 0 <= p <= 1.

(** ** STOP, prefix and menu *)

Theorem STOP_measure : measure STOP.
Proof.
  apply measure_intro; [easy | now intros [] | now intros [] |]. intros t.
  rewrite sum_zero; now destruct t.
Qed.

Theorem menu_conditional E Ps :
  (forall a, conditional (Ps a)) -> (E tick = true -> Ps tick === STOP) -> conditional (menu E Ps).
Proof.
  intros H T. split; [easy|..].
  - intros [|a u]; cbn; [easy|]. destruct (E a); [apply H | easy].
  - intros [|b s] a u; cbn; [destruct (E tick); [apply (T eq_refl (a :: u)) | easy] | destruct (E b); [apply H | easy]].
  - intros [|b t] a; cbn; [destruct (E a) | destruct (E b)]; try easy; [apply probability, H | apply H].
Qed.

Theorem prefix_conditional a P : a <> tick -> conditional P -> conditional (a --> P).
Proof. intros. apply menu_conditional; auto. now rewrite only_other. Qed.

Theorem prefix_exclusive E a P : conditional P -> exclusive E P -> exclusive E (a --> P).
Proof.
  intros H X [|b t]; cbn.
  - rewrite (sum_single a) by (intros; now rewrite only_other). rewrite only_self.
    destruct (E a); [apply probability, H | easy].
  - destruct (only a b); [apply X | now rewrite sum_zero].
Qed.

Theorem prefix_measure a P : a <> tick -> measure P -> measure (a --> P).
Proof. intros ? []. split; auto using prefix_conditional, prefix_exclusive. Qed.

Theorem SKIP_measure : measure SKIP.
Proof. destruct STOP_measure. split; [now apply menu_conditional | now apply prefix_exclusive]. Qed.

(** ** The three choices *)

Theorem choice_conditional P p Q : weight p -> conditional P -> conditional Q -> conditional (choice P p Q).
Proof.
  unfold weight, choice. intros W [S N F D] [S' N' F' D']. split.
  - rewrite S, S'. ring.
  - intros t. specialize (N t). specialize (N' t). nra.
  - intros s a u. rewrite (F s), (F' s). ring.
  - intros t a. specialize (D t a). specialize (D' t a). nra.
Qed.

Theorem choice_exclusive E P p Q : weight p -> exclusive E P -> exclusive E Q -> exclusive E (choice P p Q).
Proof.
  unfold weight, choice. intros W H G t. rewrite sum_plus, !sum_scale. specialize (H t). specialize (G t). nra.
Qed.

Theorem choice_measure P p Q : weight p -> measure P -> measure Q -> measure (choice P p Q).
Proof. intros W [] []. split; auto using choice_conditional, choice_exclusive. Qed.

Theorem external_conditional P Q : disjoint P Q -> conditional P -> conditional Q -> conditional (external P Q).
Proof.
  intros X H G. split; [easy|..].
  - intros [|a u]; cbn; [easy|]. pose proof (probability P (a :: u) H). pose proof (probability Q (a :: u) G). lra.
  - intros s a u. pose proof (ends_at_tick P H s a u). pose proof (ends_at_tick Q G s a u). destruct s; cbn in *; lra.
  - intros [|b t] a; cbn.
    + pose proof (probability P [a] H). pose proof (probability Q [a] G). destruct (X a); lra.
    + apply Qplus_le_compat; [apply (decreasing P H (b :: t)) | apply (decreasing Q G (b :: t))].
Qed.

Theorem general_conditional S P Q : admissible S P Q -> conditional P -> conditional Q -> conditional (general S P Q).
Proof.
  unfold general. intros A H G. split.
  - destruct (S []); [apply H | apply G].
  - intros t. destruct (S t); [apply H | apply G].
  - intros s a u. destruct (S _); [apply H | apply G].
  - intros t a. specialize (A t [a]).
    destruct (S t), (S (t ++ [a])); [|rewrite A by easy | rewrite <- A by easy|]; now apply decreasing.
Qed.

(** ** The two parallels *)

Theorem parallel_conditional P Q : conditional P -> conditional Q -> conditional (parallel P Q).
Proof.
  unfold parallel. intros [S N F D] [S' N' F' D']. split.
  - now rewrite S, S'.
  - intros t. now apply Qmult_le_0_compat.
  - intros s a u. rewrite (F s). ring.
  - intros t a. specialize (D t a). specialize (D' t a). specialize (N t). specialize (N' (t ++ [a])). nra.
Qed.

Theorem parallel_exclusive E P Q : nonnegative P -> exclusive E P -> conditional Q -> exclusive E (parallel P Q).
Proof.
  unfold parallel. intros N X G t. apply Qle_trans with (sum E (fun a => Q t * P (t ++ [a]))).
  - apply sum_le. intros a _. pose proof (decreasing Q G t a). specialize (N (t ++ [a])). nra.
  - rewrite sum_scale. specialize (X t). pose proof (probability Q t G). nra.
Qed.

(** One side is enough. That is how a scheduler makes a measure of a conditional one (§8.2). *)
Theorem parallel_measure P Q : measure P -> conditional Q -> measure (parallel P Q).
Proof. intros [H X] G. split; [now apply parallel_conditional | apply parallel_exclusive; auto; apply H]. Qed.

Lemma with_tick_tick B : with_tick B tick = true.
Proof. unfold with_tick, union. now rewrite only_self. Qed.

Lemma with_tick_union B C a : with_tick (union B C) a = with_tick B a || with_tick C a.
Proof. unfold with_tick, union. now destruct (only tick a). Qed.

Theorem alphabetised_conditional P B C Q : conditional P -> conditional Q -> conditional (alphabetised P B C Q).
Proof.
  unfold alphabetised, restrict. intros H G.
  assert (N : forall s t, 0 <= P s * Q t) by (intros; apply Qmult_le_0_compat; [apply H | apply G]). split.
  - cbn. now rewrite (starts P H), (starts Q G).
  - intros t. now destruct forallb.
  - intros s a u. rewrite forallb_app, !filter_app. cbn. rewrite !with_tick_tick, with_tick_union.
    destruct (with_tick B a), (with_tick C a); cbn; rewrite ?andb_false_r; try easy; destruct (_ && _); try easy;
      rewrite ?(ends_at_tick P H _ a), ?(ends_at_tick Q G _ a); ring.
  - intros t a. rewrite forallb_app, !filter_app. destruct (forallb _ t), (forallb _ [a]); try easy. cbn [andb].
    apply Qmult_le_compat_nonneg; (split; [now apply probability | now apply longer_is_rarer]).
Qed.

(** ** Sequential composition *)

Lemma sequence_nonnegative Q : nonnegative Q -> forall P, nonnegative P -> nonnegative (P ;; Q).
Proof.
  intros G P H t. revert P H. induction t as [|a u IH]; intros P H; cbn; [apply H|].
  pose proof (Qmult_le_0_compat _ _ (H [tick]) (G (a :: u))).
  destruct (only tick a); [|specialize (IH (after P a) (nonnegative_after P a H))]; lra.
Qed.

Lemma sequence_final Q : final Q -> forall P, final (P ;; Q).
Proof.
  intros G P s a u. revert P. induction s as [|b s IH]; intros P; cbn.
  - rewrite only_self, (G [] a u : Q (tick :: a :: u) == 0). ring.
  - rewrite (G (b :: s) a u : Q (b :: s ++ _) == 0). destruct (only tick b); rewrite ?IH; ring.
Qed.

Theorem sequence_exclusive E P Q :
  nonnegative P -> exclusive (with_tick E) P -> Q [] == 1 -> exclusive E Q -> exclusive E (P ;; Q).
Proof.
  intros N X S Y t. revert P N X. induction t as [|b t IH]; intros P N X; cbn; rewrite sum_plus, sum_scale.
  - specialize (X []). specialize (Y []). specialize (N [tick]). cbn in X, Y.
    rewrite (sum_split _ (only tick)), (sum_match _ (only tick) _ (fun a => P [a])), sum_only in X
      by (intros a; unfold inter, with_tick, union; now destruct (only tick a), (E a)).
    rewrite (sum_match E (diff (with_tick E) (only tick)) (fun a => if only tick a then 0 else _) (fun a => P [a]))
      by (intros a; unfold diff, with_tick, union; now destruct (only tick a), (E a)).
    nra.
  - apply Qplus_le_compat; [specialize (Y (b :: t)); specialize (N [tick]); cbn in Y; nra|].
    destruct (only tick b); [now rewrite sum_zero | auto].
Qed.

Theorem sequence_conditional P Q : conditional P -> lone_termination P -> conditional Q -> conditional (P ;; Q).
Proof.
  intros [] L []. split; auto using sequence_nonnegative, sequence_final.
  intros t a. apply exclusive_only, sequence_exclusive; auto; [apply L | now apply exclusive_only].
Qed.

Theorem sequence_measure P Q : measure P -> measure Q -> measure (P ;; Q).
Proof.
  intros M [G Y]. pose proof (measure_lone_termination P M). destruct M as [C X].
  split; [now apply sequence_conditional|]. destruct C, G.
  apply sequence_exclusive; auto. now apply (exclusive_subset _ all).
Qed.

(** ** Weighted interleaving *)

Lemma goes_bounds P : submeasure P -> 0 <= goes P /\ 0 <= P [tick] /\ P [tick] + goes P <= P [].
Proof.
  intros [N X]. specialize (X []). rewrite sum_all in X. repeat split; auto. now apply sum_nonnegative.
Qed.

Lemma goes_waits p P : goes (waits p P) == (1 - p) * goes P.
Proof.
  unfold goes. rewrite <- sum_scale. apply sum_eq. intros a. cbn. now destruct (only tick a).
Qed.

Lemma waits_submeasure p P : weight p -> submeasure P -> submeasure (waits p P).
Proof.
  unfold weight. intros W H. pose proof (goes_bounds P H). destruct H as [N X]. split; intros [|a u].
  - cbn. nra.
  - cbn. specialize (N (a :: u)). destruct (only tick a); nra.
  - rewrite sum_all. change (waits p P [tick] + goes (waits p P) <= waits p P []).
    rewrite goes_waits. cbn. rewrite only_self. nra.
  - specialize (X (a :: u)). cbn in *. destruct (only tick a); [|rewrite sum_scale]; nra.
Qed.

Lemma goes_weave p q P Q : goes (weave p q P Q) == goes P * (Q [] - q * goes Q) + (P [] - p * goes P) * goes Q.
Proof.
  rewrite (Qmult_comm (goes P)). apply sum_linear. intros a. cbn. unfold after.
  destruct (only tick a); [easy | intros; ring].
Qed.

Lemma weave_submeasure p P Q : weight p -> submeasure P -> submeasure Q -> submeasure (interleave P p Q).
Proof.
  unfold interleave. intros W H G. assert (W' : weight (1 - p)) by (unfold weight in *; lra).
  destruct (measure_submeasure _ STOP_measure) as [N X].
  enough (K : forall t, 0 <= weave p (1 - p) P Q t /\
    sum all (fun a => weave p (1 - p) P Q (t ++ [a])) <= weave p (1 - p) P Q t) by (split; intros t; apply K).
  intros t. revert P Q H G.
  induction t as [|a u IH]; intros P Q H G; pose proof (goes_bounds P H); pose proof (goes_bounds Q G).
  - rewrite sum_all. change (sum ordinary _) with (goes (weave p (1 - p) P Q)). rewrite goes_weave. cbn.
    rewrite only_self. assert (P [tick] * Q [tick] <= (P [] - goes P) * (Q [] - goes Q)) by
      (apply Qmult_le_compat_nonneg; lra). split; [apply Qmult_le_0_compat|]; lra.
  - cbn. destruct (only tick a).
    + rewrite sum_scale. specialize (N u). specialize (X u). assert (0 <= P [tick] * Q [tick]) by nra. nra.
    + rewrite sum_plus. destruct (IH (after P a) (waits (1 - p) Q)), (IH (waits p P) (after Q a));
        auto using waits_submeasure. lra.
Qed.

Lemma weave_final p q P Q : final (weave p q P Q).
Proof.
  intros s a u. revert P Q. induction s as [|b s IH]; intros; cbn; [rewrite only_self; ring|].
  destruct (only tick b); [destruct s; cbn | rewrite !IH]; ring.
Qed.

Theorem interleave_measure P p Q : weight p -> measure P -> measure Q -> measure (interleave P p Q).
Proof.
  intros W H G. destruct (weave_submeasure p P Q); auto using measure_submeasure.
  apply measure_intro; auto; [|apply weave_final]. cbn. now rewrite (starts P (proj1 H)), (starts Q (proj1 G)).
Qed.

(** ** Renaming *)

Lemma preimage_spec f b a : reflect (f a = b) (preimage f b a).
Proof. apply only_spec. Qed.

Lemma sum_preimages f E g : sum E (fun b => sum (preimage f b) g) == sum (fun a => E (f a)) g.
Proof.
  rewrite (sum_eq E _ (fun b => sum all (fun a => if preimage f b a then g a else 0)))
    by (intros; now apply sum_match).
  rewrite sum_swap. apply sum_match. intros a. cbn. unfold preimage.
  rewrite (sum_single (f a)) by (intros; now rewrite only_other). now rewrite only_self.
Qed.

Lemma relabel_nonnegative r P : nonnegative P -> nonnegative (relabel r P).
Proof. intros H t. revert P H. induction t; intros; cbn; [apply H | apply sum_nonnegative; auto]. Qed.

Lemma rename_final f P : keeps_tick f -> final P -> final (rename f P).
Proof.
  intros K H s a u. revert P H. induction s as [|b s IH]; intros P H; apply sum_zero; intros e He; [|apply IH; auto].
  destruct (preimage_spec f tick e) as [T|]; [|easy]. rewrite (proj1 (K e) T).
  apply sum_zero. intros b _. apply (linear_zero _ (relabel_linear _ u)). intros t. apply (H []).
Qed.

Lemma rename_exclusive f E P : exclusive (fun a => E (f a)) P -> exclusive E (rename f P).
Proof.
  unfold rename. intros X t. revert P X. induction t as [|b t IH]; intros P X; cbn.
  - rewrite (sum_preimages f E (fun a => P [a])). apply (X []).
  - rewrite sum_swap. apply sum_le. auto.
Qed.

Theorem rename_measure f P : keeps_tick f -> measure P -> measure (rename f P).
Proof.
  intros K [[] X]. apply measure_intro; auto using rename_final, rename_exclusive. now apply relabel_nonnegative.
Qed.

(** A function on finitely many events that merges none misses none. *)
Lemma one_to_one_onto f : one_to_one f -> forall b, exists a, f a = b.
Proof.
  intros H. apply FinFun.Endo_Injective_Surjective; [exists events; exact events_complete | | exact H].
  intros a b. destruct (event_eq a b); [now left | now right].
Qed.

Theorem rename_conditional f P : keeps_tick f -> one_to_one f -> conditional P -> conditional (rename f P).
Proof.
  intros K I []. split; auto using rename_final; [now apply relabel_nonnegative|].
  intros t b. destruct (one_to_one_onto f I b) as [a <-]. apply exclusive_only, rename_exclusive.
  apply (exclusive_subset _ (only a)); [easy | now apply exclusive_only|].
  intros e. destruct (only_spec (f a) (f e)) as [->%I|]; [now rewrite only_self | easy].
Qed.

End Closure.
