(** The laws of weighted interleaving. *)

From Pcsp Require Export Sequence.

Section Interleaving.
Context {Σ : Alphabet}.
Implicit Types P Q R U V W : process.

Theorem law_3_7_2_L1 P p Q : interleave P p Q === interleave Q (1 - p) P.
Proof.
  intros t. unfold interleave. rewrite weave_swap. apply weave_agree with (S (length t)); try easy; [ring | lia].
Qed.

Theorem law_3_7_2_L2 P p Q q R : interleave (choice P p Q) q R === choice (interleave P q R) p (interleave Q q R).
Proof. intros t. now apply (weave_linear q (1 - q) t R). Qed.

(** Beside a process H that does nothing but perhaps terminate, P goes on alone, whatever the weights. *)
Lemma beside_halted p q H P : H [] == 1 -> (forall a u, tick <> a -> H (a :: u) == 0) ->
  weave p q H P === P ;; (fun t => H [tick] * SKIP t).
Proof.
  intros S Z t. revert P. induction t as [|a u IH]; intros P; cbn; [rewrite S; ring|].
  destruct (only_spec tick a); [ring|].
  rewrite (linear_zero _ (weave_linear p q u _) (after H a)) by (intros; now apply Z).
  rewrite (weave_equal p q (waits p H) H (after P a) (after P a)), IH; [ring | | easy].
  intros [|b v]; cbn; [unfold goes; rewrite sum_zero; [ring | intros b; destruct (ordinary_spec b); auto; easy]|].
  destruct (only_spec tick b); [|rewrite Z by easy]; ring.
Qed.

Theorem law_3_7_2_L4 p P : conditional P -> interleave SKIP p P === P.
Proof.
  intros H. unfold interleave. rewrite beside_halted; [|easy | intros; cbn; now rewrite only_other].
  transitivity (P ;; SKIP); [|now apply law_3_6_2_L1].
  apply (respects_equal _ _ _ _ _ sequence_non_destructive); [easy|]. intros t. cbn. rewrite only_self. ring.
Qed.

Theorem law_6_2_unit_corrected p P : interleave STOP p P === P ;; STOP.
Proof.
  unfold interleave. rewrite beside_halted by easy. intros t. revert P.
  induction t as [|a u IH]; intros P; cbn in *; [easy|]. destruct (only tick a); rewrite ?IH; ring.
Qed.

(** A process that is sure to go on waits just when the coin says so. *)
Lemma waits_going p P : goes P == P [] -> (forall u, P (tick :: u) == 0) -> forall t, waits p P t == (1 - p) * P t.
Proof.
  intros G Z [|a u]; cbn; [rewrite G; ring|]. destruct (only_spec tick a) as [<-|]; rewrite ?Z; ring.
Qed.

Lemma weave_going p q P Q a u : tick <> a ->
  (forall t, waits p P t == (1 - p) * P t) -> (forall t, waits q Q t == (1 - q) * Q t) ->
  weave p q P Q (a :: u) == (1 - q) * weave p q (after P a) Q u + (1 - p) * weave p q P (after Q a) u.
Proof.
  intros N H G. cbn. rewrite only_other by easy.
  now rewrite (linear_scale _ (weave_linear_right p q u _) _ _ _ G), (linear_scale _ (weave_linear p q u _) _ _ _ H).
Qed.

Theorem law_3_7_2_L5 a b P p Q : a <> tick -> b <> tick -> conditional P -> conditional Q ->
  interleave (a --> P) p (b --> Q) === choice (a --> interleave P p (b --> Q)) p (b --> interleave (a --> P) p Q).
Proof.
  assert (W : forall q c R, c <> tick -> conditional R -> forall t, waits q (c --> R) t == (1 - q) * (c --> R) t).
  { intros q c R N H. apply waits_going; [|intros; cbn; now rewrite only_other].
    unfold goes. cbn. rewrite (sum_single c), only_self by (intros; now rewrite only_other).
    destruct (ordinary_spec c) as [|[]]; [apply H | auto]. }
  intros Na Nb H G [|e u]; unfold choice, interleave; [cbn; ring|]. destruct (only_spec tick e) as [<-|].
  - cbn. rewrite only_self, !only_other by easy. ring.
  - rewrite weave_going by auto.
    rewrite (linear_if _ (weave_linear _ _ u _) (only a e) P (after _ e)) by easy.
    rewrite (linear_if _ (weave_linear_right _ _ u _) (only b e) Q (after _ e)) by easy. cbn. ring.
Qed.

(** It never stops and never terminates. *)
Definition endless P := forall s, sum ordinary (fun a => P (s ++ [a])) == P s /\ forall u, P (s ++ tick :: u) == 0.

Lemma endless_after P a : endless P -> endless (after P a).
Proof. intros H s. apply (H (a :: s)). Qed.

Lemma endless_step p P Q a u : endless P -> endless Q -> tick <> a ->
  interleave P p Q (a :: u) == p * interleave (after P a) p Q u + (1 - p) * interleave P p (after Q a) u.
Proof.
  intros H G N. unfold interleave. rewrite weave_going; [ring | easy | ..]; apply waits_going;
    (apply (H []) || apply (G [])).
Qed.

Lemma endless_tick p P Q u : endless P -> interleave P p Q (tick :: u) == 0.
Proof. intros H. cbn. rewrite only_self, (proj2 (H []) [] : P [tick] == 0). ring. Qed.

Lemma endless_interleave p P Q : endless P -> endless Q -> endless (interleave P p Q).
Proof.
  intros H G s. revert P Q H G. induction s as [|b s IH]; intros P Q H G; cbn [app].
  - split; [|intros; now apply endless_tick]. change (goes (weave p (1 - p) P Q) == P [] * Q []).
    rewrite goes_weave, (proj1 (H []) : goes P == P []), (proj1 (G []) : goes Q == Q []). ring.
  - destruct (only_spec tick b) as [<-|].
    + split; [rewrite sum_zero|]; intros; now rewrite endless_tick.
    + destruct (IH (after P b) Q) as [A A'], (IH P (after Q b)) as [B B']; auto using endless_after.
      split; [rewrite endless_step, <- A, <- B by easy; apply sum_linear|]; intros; rewrite endless_step by easy;
        rewrite ?A', ?B'; ring.
Qed.

Lemma endless_triple p q U V W a u : endless U -> endless V -> endless W -> tick <> a ->
  let three U V W := interleave (interleave U p V) q W in
  three U V W (a :: u) ==
  q * p * three (after U a) V W u + q * (1 - p) * three U (after V a) W u + (1 - q) * three U V (after W a) u.
Proof.
  intros HU HV HW N. cbv zeta. rewrite endless_step by auto using endless_interleave. unfold interleave at 1.
  rewrite (weave_linear _ _ u W p (1 - p) (interleave (after U a) p V) (interleave U p (after V a)))
    by (intros; now apply endless_step). unfold interleave. ring.
Qed.

Theorem law_3_7_2_L3_corrected p q U V W : p < 1 -> q < 1 -> endless U -> endless V -> endless W ->
  interleave (interleave U (p / (1 - q)) V) (1 - q) W === interleave (interleave W (q / (1 - p)) V) (1 - p) U.
Proof.
  intros Hp Hq HU HV HW t. revert U V W HU HV HW. induction t as [|a u IH]; intros; [cbn; ring|].
  destruct (only_spec tick a) as [<-|]; [now rewrite !endless_tick by auto using endless_interleave|].
  rewrite !endless_triple, !IH by auto using endless_after. field. lra.
Qed.

End Interleaving.
