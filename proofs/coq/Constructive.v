(** Lemmas 4.2.7 and 7.10.5: a prefix gains one event of agreement, and no other operator but hiding loses any. So each
    operator also respects [===]. *)

From Pcsp Require Export Linearity.

Section Constructive.
Context {Σ : Alphabet}.

Theorem menu_constructive n E Ps Qs :
  (forall a, E a = true -> agree n (Ps a) (Qs a)) -> agree (S n) (menu E Ps) (menu E Qs).
Proof. intros H [|a u] L; cbn in *; [easy|]. destruct (E a) eqn:Ha; [apply H; auto; lia | easy]. Qed.

Theorem prefix_constructive n a P Q : agree n P Q -> agree (S n) (a --> P) (a --> Q).
Proof. intros H. now apply menu_constructive. Qed.

Definition non_destructive (op : process -> process -> process) :=
  forall n P P' Q Q', agree n P P' -> agree n Q Q' -> agree n (op P Q) (op P' Q').

Theorem choice_non_destructive p : non_destructive (fun P Q => choice P p Q).
Proof. intros n P P' Q Q' H G t L. unfold choice. now rewrite (H t), (G t). Qed.

Theorem external_non_destructive : non_destructive external.
Proof. intros n P P' Q Q' H G [|a u] L; cbn; [easy|]. now rewrite (H _ L), (G _ L). Qed.

Theorem general_non_destructive S : non_destructive (general S).
Proof. intros n P P' Q Q' H G t L. unfold general. destruct (S t); auto. Qed.

Theorem parallel_non_destructive : non_destructive parallel.
Proof. intros n P P' Q Q' H G t L. unfold parallel. now rewrite (H t), (G t). Qed.

Lemma restrict_shorter t B : (length (restrict t B) <= length t)%nat.
Proof. unfold restrict. induction t as [|a u]; cbn; [|destruct (with_tick B a); cbn]; lia. Qed.

Theorem alphabetised_non_destructive B C : non_destructive (fun P Q => alphabetised P B C Q).
Proof.
  intros n P P' Q Q' H G t L. unfold alphabetised. destruct forallb; [|easy].
  pose proof (restrict_shorter t B). pose proof (restrict_shorter t C). apply Qmult_comp; [apply H | apply G]; lia.
Qed.

Local Hint Resolve agree_after : core.
Local Hint Extern 1 (_ < _)%nat => cbn in *; lia : core.

Lemma agree_pred n P Q : agree n P Q -> agree (pred n) P Q.
Proof. intros H. apply (agree_le n); [easy | lia]. Qed.

Theorem interface_non_destructive A : non_destructive (fun P Q => interface P A Q).
Proof.
  intros n P P' Q Q' H G t. revert n P P' Q Q' H G.
  induction t as [|a u IH]; intros n P P' Q Q' H G L; cbn; [apply Qmult_comp; auto|].
  destruct (with_tick A a); [|apply Qplus_comp]; apply (IH (pred n)); auto using agree_pred.
Qed.

Theorem sequence_non_destructive : non_destructive sequence.
Proof.
  intros n P P' Q Q' H G t. revert n P P' H G. induction t as [|a u IH]; intros n P P' H G L; cbn; [auto|].
  apply Qplus_comp; [apply Qmult_comp; auto|]. destruct (only tick a); [easy|].
  apply (IH (pred n)); auto using agree_pred.
Qed.

(** A left side that cannot terminate at once guards the right side. *)
Theorem sequence_constructive n P P' Q Q' :
  P [tick] == 0 -> agree (S n) P P' -> agree n Q Q' -> agree (S n) (P ;; Q) (P' ;; Q').
Proof.
  intros Z H G [|a u] L; cbn; [auto|]. rewrite <- (H [tick]), Z, !Qmult_0_l by auto.
  apply Qplus_comp; [easy|]. destruct (only tick a); [easy|].
  apply (sequence_non_destructive n); auto. now apply (agree_after (S n)).
Qed.

Lemma waits_agree n p p' P P' : p == p' -> agree n P P' -> agree (pred n) (waits p P) (waits p' P').
Proof.
  intros Hp H [|a u] L; cbn; [|destruct (only tick a)]; rewrite <- ?Hp, (H _) by auto; try easy.
  unfold goes. now rewrite (sum_eq _ (fun a => P [a]) (fun a => P' [a])) by auto.
Qed.

Lemma weave_agree p p' q q' t : p == p' -> q == q' -> forall n P P' Q Q',
  agree n P P' -> agree n Q Q' -> (length t < n)%nat -> weave p q P Q t == weave p' q' P' Q' t.
Proof.
  intros Hp Hq. induction t as [|a u IH]; intros n P P' Q Q' H G L; cbn; [apply Qmult_comp; auto|].
  destruct (only tick a); [now rewrite (H [tick]), (G [tick]) by auto|].
  apply Qplus_comp; apply (IH (pred n)); auto using waits_agree.
Qed.

Theorem interleave_non_destructive p : non_destructive (fun P Q => interleave P p Q).
Proof. intros n P P' Q Q' H G t L. now apply (weave_agree p p _ _ t) with n. Qed.

Theorem relabel_non_destructive r n P P' : agree n P P' -> agree n (relabel r P) (relabel r P').
Proof.
  intros H t. revert n P P' H. induction t as [|b u IH]; intros n P P' H L; cbn; [auto|].
  apply sum_eq. intros. apply (IH (pred n)); auto.
Qed.

Lemma respects_equal op P P' Q Q' : non_destructive op -> P === P' -> Q === Q' -> op P Q === op P' Q'.
Proof. rewrite !equal_agree. auto. Qed.

Lemma weave_equal p q P P' Q Q' t : P === P' -> Q === Q' -> weave p q P Q t == weave p q P' Q' t.
Proof. rewrite !equal_agree. intros. apply weave_agree with (S (length t)); auto; easy. Qed.

End Constructive.
