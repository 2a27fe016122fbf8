(** The laws of probabilistic, external and general choice. Those of lemma 7.4.1 are also those of lemma 3.3.1. *)

From Pcsp Require Export Closure.

(** For an equation that is arithmetic once the first event of the trace is known. *)
Ltac by_first_event :=
  let e := fresh "e" in let u := fresh "u" in
  intros [|e u]; cbv beta iota delta [choice general parallel external prefix menu STOP union inter diff];
  repeat match goal with
  | |- context [only ?a ?b] => destruct (only_spec a b); subst
  | |- context [?B e] => match type of (B e) with bool => destruct (B e) eqn:? end
  end; cbn [andb orb negb]; try congruence; try ring.

Section Choice.
Context {Σ : Alphabet}.
Implicit Types (P Q R : process) (B C D : set) (S : trace -> bool).

Theorem law_3_3_1_L1 P p : choice P p P === P.
Proof. by_first_event. Qed.

Theorem law_3_3_1_L2 P p Q : choice P p Q === choice Q (1 - p) P.
Proof. by_first_event. Qed.

Theorem law_3_3_1_L3 P Q : choice P 1 Q === P.
Proof. by_first_event. Qed.

Theorem law_3_3_1_L4 P Q R p q : p < 1 -> q < 1 ->
  choice (choice P (p / (1 - q)) Q) (1 - q) R === choice (choice R (q / (1 - p)) Q) (1 - p) P.
Proof. intros ? ? t. unfold choice. field. lra. Qed.

Theorem law_3_3_1_L5 a P p Q : a --> choice P p Q === choice (a --> P) p (a --> Q).
Proof. by_first_event. Qed.

Definition law_7_4_1_L1 := law_3_3_1_L1.
Definition law_7_4_1_L2 := law_3_3_1_L2.
Definition law_7_4_1_L3 := law_3_3_1_L3.
Definition law_7_4_1_L4 := law_3_3_1_L4.

Theorem law_7_4_1_L5 B Ps p Qs : menu B (fun e => choice (Ps e) p (Qs e)) === choice (menu B Ps) p (menu B Qs).
Proof. by_first_event. Qed.

Definition law_7_4_1_L6 := law_3_3_1_L5.

(** The offers that start in B, and those that also have their second event in C. *)
Definition first B (t : trace) := match t with a :: _ => B a | _ => false end.
Definition second B C (t : trace) := match t with a :: u => B a && first C u | _ => false end.

Theorem law_7_5_1_L1 S P : general S P P === P.
Proof. intros t. unfold general. now destruct (S t). Qed.

(** For any set of offers, and for one that the first event decides. *)
Theorem law_7_5_1_L2 P Q :
  (forall S, general S P Q === general (fun t => negb (S t)) Q P) /\
  (forall B, P [] == Q [] -> general (first B) P Q === general (first (diff all B)) Q P).
Proof.
  unfold general. split; [intros S t; now destruct (S t) | intros B H [|a u]; cbn; [easy|]].
  unfold diff. now destruct (B a).
Qed.

Theorem law_7_5_1_L3 P Q : general (fun _ => true) P Q === P.
Proof. easy. Qed.

Theorem law_7_5_1_L4 S1 S2 P Q R :
  general S2 (general S1 P Q) R === general (fun t => S1 t && S2 t) P (general S2 Q R).
Proof. intros t. unfold general. now destruct (S1 t), (S2 t). Qed.

Theorem law_7_5_1_L5 S P Q p R : general S P (choice Q p R) === choice (general S P Q) p (general S P R).
Proof. intros t. unfold general, choice. destruct (S t); ring. Qed.

Theorem law_7_5_1_L6 S P Q p R : choice (general S P Q) p R === general S (choice P p R) (choice Q p R).
Proof. intros t. unfold general, choice. now destruct (S t). Qed.

Theorem law_7_5_1_L7 P : conditional P -> general (first all) P STOP === P.
Proof. intros H [|a u]; [symmetry; apply H | easy]. Qed.

Theorem law_7_5_1_L8 B C D Ps Qs :
  general (fun t => first (diff B C) t || second (inter B C) D t) (menu B Ps) (menu C Qs) ===
  menu (union B C) (fun e => if negb (C e) then Ps e else if negb (B e) then Qs e else general (first D) (Ps e) (Qs e)).
Proof. intros [|e u]; [easy|]. unfold general, union, inter, diff. cbn. now destruct (B e), (C e). Qed.

Theorem law_7_5_1_L9 a B P Q : general (second (only a) B) (a --> P) (a --> Q) === a --> general (first B) P Q.
Proof. intros [|e u]; [easy|]. unfold general. cbn. now destruct (only a e). Qed.

Theorem law_7_5_guards a b P Q : a <> b ->
  general (first (only a)) (a --> P) (b --> Q) === external (a --> P) (b --> Q).
Proof. intros H. unfold first. by_first_event. Qed.

(** Any external choice is a general choice. *)
Theorem external_is_general P Q : disjoint P Q -> conditional P -> conditional Q ->
  external P Q === general (first (fun a => Qeq_bool (Q [a]) 0)) P Q.
Proof.
  intros X H G [|a u]; unfold general; cbn; [symmetry; apply G|].
  destruct (Qeq_bool (Q [a]) 0) eqn:Z; [apply Qeq_bool_iff in Z | apply Qeq_bool_neq in Z].
  - rewrite (impossible_start Q a u G Z). ring.
  - destruct (X a) as [Z'|]; [rewrite (impossible_start P a u H Z'); ring | easy].
Qed.

End Choice.
