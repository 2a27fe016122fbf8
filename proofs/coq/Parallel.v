(** The laws of simple and of alphabetised parallel. They need no condition on the processes, so each holds of measures
    (chapters 3 and 6) and of conditional measures (chapter 7) alike. *)

From Pcsp Require Export Choice.

Section Parallel.
Context {Σ : Alphabet}.
Implicit Types (P Q R : process) (B C D E : set).

Theorem law_3_5_2_L1 P Q : parallel P Q === parallel Q P.
Proof. by_first_event. Qed.

Theorem law_3_5_2_L2 P Q R : parallel P (parallel Q R) === parallel (parallel P Q) R.
Proof. by_first_event. Qed.

Theorem law_3_5_2_L3 P : conditional P -> parallel P STOP === STOP.
Proof. intros H. by_first_event. now rewrite (starts P H). Qed.

Theorem law_3_5_2_L4 P p Q R : parallel (choice P p Q) R === choice (parallel P R) p (parallel Q R).
Proof. by_first_event. Qed.

Theorem law_3_5_2_L5 a P Q : parallel (a --> P) (a --> Q) === a --> parallel P Q.
Proof. by_first_event. Qed.

Theorem law_3_5_2_L6 a b P Q : a <> b -> parallel (a --> P) (b --> Q) === STOP.
Proof. intros H. by_first_event. Qed.

(** Idempotence holds of just those processes that toss no coin. *)
Theorem law_3_5_2_idempotence_corrected P : parallel P P === P <-> forall t, P t == 0 \/ P t == 1.
Proof.
  unfold parallel. split; intros H t; specialize (H t); cbn in *; [|now destruct H as [-> | ->]].
  destruct (Qmult_integral (P t) (P t - 1)); lra.
Qed.

Definition law_7_6_1_L1 := law_3_5_2_L1.
Definition law_7_6_1_L2 := law_3_5_2_L2.
Definition law_7_6_1_L3 := law_3_5_2_L3.
Definition law_7_6_1_L4 := law_3_5_2_L4.

Theorem law_7_6_1_L5 P Q p R : parallel P (choice Q p R) === choice (parallel P Q) p (parallel P R).
Proof. by_first_event. Qed.

Definition law_7_6_1_L6 := law_3_5_2_L5.
Definition law_7_6_1_L7 := law_3_5_2_L6.

Theorem law_7_6_1_L8 B C Ps Qs :
  parallel (menu B Ps) (menu C Qs) === menu (inter B C) (fun e => parallel (Ps e) (Qs e)).
Proof. by_first_event. Qed.

(** ** Alphabetised parallel *)

Lemma restrict_all t B : (forall a, with_tick B a = true) -> restrict t B = t /\ forallb (with_tick B) t = true.
Proof. unfold restrict. intros H. induction t as [|a u [IH IH']]; cbn; now rewrite ?H, ?IH. Qed.

Lemma forallb_same (f g : set) t : (forall a, f a = g a) -> forallb f t = forallb g t.
Proof. intros H. induction t; cbn; congruence. Qed.

Theorem law_7_7_2 P Q : parallel P Q === alphabetised P ordinary ordinary Q.
Proof.
  assert (H : forall a, with_tick ordinary a = true)
    by (intros a; unfold with_tick, ordinary, union, diff; now destruct (only tick a)).
  intros t. unfold alphabetised. rewrite (proj1 (restrict_all t _ H)), (forallb_same _ (with_tick ordinary)).
  - now rewrite (proj2 (restrict_all t _ H)).
  - intros a. now rewrite with_tick_union, H.
Qed.

Theorem law_7_7_3_L1_corrected P B C Q : alphabetised P B C Q === alphabetised Q C B P.
Proof.
  intros t. unfold alphabetised. rewrite (forallb_same _ (with_tick (union C B))).
  - destruct forallb; ring.
  - intros a. rewrite !with_tick_union. apply orb_comm.
Qed.

Lemma restrict_twice t B C : subset (with_tick B) (with_tick C) -> restrict (restrict t C) B = restrict t B.
Proof.
  unfold restrict. intros H. induction t as [|a u IH]; cbn; [easy|]. specialize (H a).
  destruct (with_tick C a); cbn; rewrite IH; [easy|]. destruct (with_tick B a); [now discriminate H | easy].
Qed.

Lemma restrict_inside t B : forallb (with_tick B) (restrict t B) = true.
Proof. apply forallb_forall. now intros a []%filter_In. Qed.

Theorem law_7_7_3_L2 P Q R B C D :
  alphabetised (alphabetised P B C Q) (union B C) D R === alphabetised P B (union C D) (alphabetised Q C D R).
Proof.
  intros t. unfold alphabetised.
  rewrite !restrict_inside, !restrict_twice by (intros a H; rewrite with_tick_union, H; auto using orb_true_r).
  rewrite (forallb_same _ (with_tick (union B (union C D)))).
  - destruct forallb; ring.
  - intros a. now rewrite !with_tick_union, orb_assoc.
Qed.

(** The first step, from which the remaining laws follow. *)
Lemma alphabetised_step P B C Q a u : alphabetised P B C Q (a :: u) ==
  if with_tick B a || with_tick C a
  then alphabetised (if with_tick B a then after P a else P) B C (if with_tick C a then after Q a else Q) u else 0.
Proof.
  unfold alphabetised, restrict. cbn. rewrite with_tick_union. now destruct (with_tick B a), (with_tick C a).
Qed.

Theorem law_7_7_3_L3 P B C : conditional P -> subset B C -> alphabetised P B C STOP === STOP.
Proof.
  intros H S [|a u]; [cbn; now rewrite (starts P H)|]. rewrite alphabetised_step. specialize (S a).
  unfold with_tick, union, alphabetised, after.
  destruct (only tick a), (B a), (C a), forallb; cbn; try ring; now discriminate S.
Qed.

Theorem law_7_7_3_L4 P p Q B C R :
  alphabetised (choice P p Q) B C R === choice (alphabetised P B C R) p (alphabetised Q B C R).
Proof. intros t. unfold alphabetised, choice. destruct forallb; ring. Qed.

Theorem law_7_7_3_L5 P B C Q p R :
  alphabetised P B C (choice Q p R) === choice (alphabetised P B C Q) p (alphabetised P B C R).
Proof. intros t. unfold alphabetised, choice. destruct forallb; ring. Qed.

(** Decides the first event e by its place in each set. [B tick] is false, since a script cannot name ✓. *)
Local Ltac by_alphabets B C :=
  intros [|e u]; [easy|]; rewrite alphabetised_step;
  cbv beta iota delta [general first prefix menu STOP with_tick union inter diff] in *;
  repeat match goal with |- context [only ?a e] => destruct (only_spec a e) end;
  destruct (B e) eqn:?, (C e) eqn:?; cbn [andb orb negb]; try congruence;
  cbv beta iota delta [alphabetised after];
  repeat match goal with |- context [only ?a e] => destruct (only_spec a e) end; try congruence;
  try destruct forallb; try ring.

Theorem law_7_7_3_L6 a P B C Q : B a = true -> C a = true ->
  alphabetised (a --> P) B C (a --> Q) === a --> alphabetised P B C Q.
Proof. intros ? ?. by_alphabets B C. Qed.

Theorem law_7_7_3_L7 a b P B C Q : B a = true -> C a = true -> B b = true -> C b = false -> b <> tick ->
  alphabetised (b --> P) B C (a --> Q) === b --> alphabetised P B C (a --> Q).
Proof. intros ? ? ? ? ?. by_alphabets B C. Qed.

Theorem law_7_7_3_L8 a b P B C Q : a <> b -> B a = true -> C a = true -> B b = true -> C b = true ->
  alphabetised (b --> P) B C (a --> Q) === STOP.
Proof. intros ? ? ? ? ?. by_alphabets B C. Qed.

Theorem law_7_7_3_L9 b c P B C Q : B b = true -> C b = false -> B c = false -> C c = true -> b <> tick -> c <> tick ->
  alphabetised (b --> P) B C (c --> Q) ===
  general (first (only b)) (b --> alphabetised P B C (c --> Q)) (c --> alphabetised (b --> P) B C Q).
Proof. intros ? ? ? ? ? ?. by_alphabets B C. Qed.

Theorem law_7_7_3_L10 B C D E Ps Qs : subset D B -> subset E C -> B tick = false -> C tick = false ->
  let next D Ps e := if D e then Ps e else menu D Ps in
  alphabetised (menu D Ps) B C (menu E Qs) ===
  menu (union (inter D E) (union (diff D C) (diff E B))) (fun e => alphabetised (next D Ps e) B C (next E Qs e)).
Proof.
  intros S S' ? ? next [|e u]; [easy|]. rewrite alphabetised_step. specialize (S e). specialize (S' e).
  unfold next, alphabetised, after, with_tick, inter, diff. cbn [menu]. destruct forallb; unfold union;
    destruct (only_spec tick e), (B e) eqn:?, (C e) eqn:?, (D e) eqn:?, (E e) eqn:?; cbn [andb orb negb menu];
    rewrite ?Heqb1, ?Heqb2; try ring; exfalso; intuition congruence.
Qed.

Definition law_6_2_1_L1_corrected := law_7_7_3_L1_corrected.
Definition law_6_2_1_L2 := law_7_7_3_L3.
Definition law_6_2_1_L3 := law_7_7_3_L2.
Definition law_6_2_1_L4 := law_7_7_3_L4.
Definition law_6_2_1_L5 := law_7_7_3_L5.
Definition law_6_2_1_L6 := law_7_7_3_L6.
Definition law_6_2_1_L7 := law_7_7_3_L7.
Definition law_6_2_1_L8 := law_7_7_3_L8.

End Parallel.
