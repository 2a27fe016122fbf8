(** The laws of sequential composition. *)

From Pcsp Require Export Closure.

Section Sequence.
Context {Σ : Alphabet}.
Implicit Types P Q R : process.

(** Σ over 0 ≤ k < #t of P(t↾k ✓)·Q(t/k), plus P(t) if t has no ✓. *)
Theorem sequence_formula Q t : forall P, final P -> (P ;; Q) t ==
  fold_right Qplus 0 (map (fun k => P (firstn k t ++ [tick]) * Q (skipn k t)) (seq 0 (length t))) +
  (if existsb (only tick) t then 0 else P t).
Proof.
  induction t as [|a u IH]; intros P F; cbn; [ring|]. rewrite <- seq_shift, map_map. cbn.
  destruct (only_spec tick a) as [<-|]; cbn; [|rewrite IH by auto; unfold after; ring].
  clear IH. induction (seq 0 (length u)) as [|k l IHl]; cbn; [ring|].
  assert (Z : P (tick :: firstn k u ++ [tick]) == 0) by (destruct (firstn k u); apply (F [])). rewrite Z. lra.
Qed.

Lemma after_tick P u : final P -> P (tick :: u) == P [tick] * STOP u.
Proof. intros F. destruct u as [|a u]; cbn; [|rewrite (F [] a u : P (tick :: a :: u) == 0)]; ring. Qed.

Theorem law_3_6_2_L1 P : conditional P -> SKIP ;; P === P /\ P ;; SKIP === P.
Proof.
  intros [S _ F _]. split.
  - intros [|a u]; cbn; [easy|]. rewrite only_self. destruct (only tick a) eqn:E; [ring|].
    rewrite (linear_zero _ (sequence_linear P u)); [ring | intros; cbn; now rewrite E].
  - clear S. intros t. revert P F. induction t as [|a u IH]; intros P F; cbn; [easy|].
    destruct (only_spec tick a) as [<-|]; [rewrite (after_tick P u F) | rewrite IH by auto; unfold after]; ring.
Qed.

Theorem law_3_6_2_L2 P : STOP ;; P === STOP.
Proof.
  intros [|a u]; cbn; [easy|]. destruct (only tick a); [|rewrite (linear_zero _ (sequence_linear P u)) by easy]; ring.
Qed.

Theorem law_3_6_2_L3 P Q R : (P ;; Q) ;; R === P ;; (Q ;; R).
Proof.
  intros t. revert P. induction t as [|a u IH]; intros P; cbn; [easy|].
  rewrite only_self. destruct (only tick a) eqn:E; [ring|].
  rewrite (sequence_linear R u (P [tick]) 1 (after Q a) (after P a ;; Q)), IH; [ring|].
  intros t. unfold after at 1 2. cbn. rewrite E. ring.
Qed.

Theorem law_3_6_2_L4 P p Q R : choice P p Q ;; R === choice (P ;; R) p (Q ;; R).
Proof. intros t. now apply (sequence_linear R t). Qed.

Theorem law_3_6_2_L5 P Q p R : P ;; choice Q p R === choice (P ;; Q) p (P ;; R).
Proof.
  intros t. revert P. unfold choice. induction t as [|a u IH]; intros P; cbn; [ring|].
  destruct (only tick a); rewrite ?IH; ring.
Qed.

Theorem law_3_6_2_L6 a P Q : a <> tick -> (a --> P) ;; Q === a --> (P ;; Q).
Proof.
  intros H [|b u]; cbn; [easy|]. rewrite (only_other a tick H).
  destruct (only_spec tick b) as [<-|]; [rewrite (only_other a tick H); ring|].
  rewrite (linear_if _ (sequence_linear Q u) (only a b) P) by easy. ring.
Qed.

(** The proof checker also uses this, which the thesis does not state. *)
Theorem external_sequence P Q R : P [tick] == 0 -> Q [tick] == 0 -> external P Q ;; R === external (P ;; R) (Q ;; R).
Proof.
  intros H G [|a u]; cbn; [easy|]. rewrite H, G.
  destruct (only tick a); [|rewrite (linear_plus _ (sequence_linear R u) (after P a) (after Q a)) by easy]; ring.
Qed.

(** This is one of the conditions, which [Closure] shows that every operator keeps. *)
Theorem law_3_6_3 P : measure P -> forall s a u, P (s ++ tick :: a :: u) == 0.
Proof. intros H. apply H. Qed.

End Sequence.
