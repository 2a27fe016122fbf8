(** The operators that are defined by recursion on the trace are linear in each operand. *)

From Pcsp Require Export Operators.

Section Linearity.
Context {Σ : Alphabet}.

Lemma sequence_linear Q t : linear (fun P => (P ;; Q) t).
Proof.
  induction t as [|a u IH]; intros x y P P' R H; cbn; rewrite H; [easy|].
  destruct (only tick a); [|rewrite (IH x y (after P a) (after P' a)) by (intros; apply H)]; ring.
Qed.

Lemma goes_linear : linear goes.
Proof. intros x y P Q R H. apply sum_linear. intros. apply H. Qed.

Lemma waits_linear p t : linear (fun P => waits p P t).
Proof.
  intros x y P Q R H. destruct t as [|a u]; cbn; [rewrite (goes_linear _ _ _ _ _ H) | destruct (only tick a)];
    rewrite H; ring.
Qed.

Lemma weave_swap p q t : forall P Q, weave p q P Q t == weave q p Q P t.
Proof.
  induction t as [|a u IH]; intros; cbn; [ring|].
  destruct (only tick a); [|rewrite (IH (after P a)), (IH (waits p P))]; ring.
Qed.

Lemma weave_linear p q t : forall Q, linear (fun P => weave p q P Q t).
Proof.
  induction t as [|a u IH]; intros Q x y P P' R H; cbn; [|destruct (only tick a)]; try (rewrite H; ring).
  rewrite (IH _ x y (after P a) (after P' a) (after R a)) by (intros; apply H).
  rewrite (IH _ x y (waits p P) (waits p P') (waits p R)) by (intros; now apply waits_linear). ring.
Qed.

Lemma weave_linear_right p q t P : linear (fun Q => weave p q P Q t).
Proof. intros x y Q Q' R H. rewrite !(weave_swap p q). now apply weave_linear. Qed.

Lemma relabel_linear r t : linear (fun P => relabel r P t).
Proof.
  induction t as [|b u IH]; intros x y P Q R H; cbn; [apply H|].
  apply sum_linear. intros. apply IH. intros. apply H.
Qed.

Lemma hide_linear B k : forall t, linear (fun P => hide k P B t).
Proof.
  induction k as [|k IH]; intros [|a u] x y P Q R H; cbn; try apply H; [ring|].
  rewrite (sum_linear B x y (fun b => hide k (after P b) B (a :: u)) (fun b => hide k (after Q b) B (a :: u)))
    by (intros; apply IH; intros; apply H).
  destruct (B a); [|rewrite (IH u x y (after P a) (after Q a) (after R a)) by (intros; apply H)]; ring.
Qed.

End Linearity.
