(** The laws that fail as printed, and why the operators need their conditions. *)

From Pcsp Require Export Hiding Letters.

Definition once (e : letter) := e --> STOP.

Local Ltac measures :=
  repeat first [apply STOP_measure | apply SKIP_measure | apply choice_measure | apply prefix_measure]; try easy.

(** The two sides give this trace different probabilities. *)
Local Ltac differ t := repeat (split; [solve [measures]|]); intros H; specialize (H t); vm_compute in H; discriminate.

Theorem law_3_4_2_L1_refuted : exists P, measure P /\ forall k, hide (S k) P ordinary [tick] == 1.
Proof.
  exists SKIP. split; [measures|]. intros k. cbn [hide]. rewrite hide_empty, sum_zero; [easy|].
  intros [] E; try easy; now apply (linear_zero _ (hide_linear _ k _)).
Qed.

Theorem law_3_5_2_idempotence_refuted : exists P, measure P /\ ~ parallel P P === P.
Proof. exists (choice (once a) (1 # 2) STOP). differ [a]. Qed.

Theorem law_3_7_2_L3_refuted : let p := 1 # 3 in let q := 1 # 3 in
  exists P Q R, measure P /\ measure Q /\ measure R /\
  ~ interleave (interleave P (p / (1 - q)) Q) (1 - q) R === interleave (interleave R (q / (1 - p)) Q) (1 - p) P.
Proof. exists (once a), STOP, (once b). differ [a]. Qed.

Definition merge := table a a c.

Theorem law_3_8_2_L5_refuted : exists f P Q, keeps_tick f /\ measure P /\ measure Q /\
  ~ rename f (parallel P Q) === parallel (rename f P) (rename f Q).
Proof. exists merge, (once a), (once b). split; [now intros [] | differ [a]]. Qed.

Theorem law_6_2_unit_refuted : exists P, measure P /\ ~ interleave STOP (1 # 2) P === P.
Proof. exists SKIP. differ [done]. Qed.

Theorem law_6_2_1_L1_refuted : exists P Q B C, measure P /\ measure Q /\
  ~ alphabetised P B C Q === alphabetised Q B C P.
Proof. exists (once a), STOP, (among [a]), (among [b]). differ [a]. Qed.

Definition law_7_7_3_L1_refuted := law_6_2_1_L1_refuted.

(** ** Without its condition, each formula gives something that is no probability (§7.8) *)

Theorem external_needs_disjoint : external (once a) (once a) [a] == 2.
Proof. easy. Qed.

Theorem sequence_needs_lone_termination : (external SKIP (once a) ;; once a) [a] == 2.
Proof. easy. Qed.

Theorem merging_needs_a_measure : rename merge (external (once a) (once b)) [a] == 2.
Proof. easy. Qed.

Theorem interleave_needs_measures : interleave (external (once a) (once b)) (3 # 4) (once c) [c] == - (1 # 2).
Proof. easy. Qed.

(** So no rule of induction can allow a recursive call under hiding. *)
Definition later := a --> once b.

Theorem hiding_is_destructive :
  agree 2 later (once a) /\ forall k, hide (2 + k) later (among [a]) [b] == 1 /\
    hide (2 + k) (once a) (among [a]) [b] == 0.
Proof.
  assert (C : conditional STOP) by apply STOP_measure.
  assert (C' : conditional (once b)) by now apply prefix_conditional.
  split; [intros [|[] [|]] L; cbn in L; easy || lia | intros k; split].
  - etransitivity; [now apply (law_3_4_2_L5 (S k))|]. change (hide (S k) (once b) (among [a]) [b] == 1).
    etransitivity; [now apply (law_3_4_2_L5 k)|]. now destruct k.
  - etransitivity; [now apply (law_3_4_2_L5 (S k))|]. apply (law_3_4_2_L3 (S k) (among [a]) [b]).
Qed.
