(** A process is its prefix probabilities: [P t] is the thesis's P(S(t)), for a τ-free trace t.

    That a function which meets these conditions extends to one (conditional) measure on infinite traces is the
    extension theorem of section 2.1, and lemma 7.11.1. It is cited here, and not proved. *)

From Pcsp Require Export Events.

Notation process := (trace -> rat).

Section Processes.
Context {Σ : Alphabet}.
Implicit Types (P Q R : process) (E : set) (s t u : trace).

(** ≡ in the thesis. *)
Definition equal P Q := forall t, P t == Q t.

Definition nonnegative P := forall t, 0 <= P t.

(** Nothing follows ✓ (lemma 3.6.3). *)
Definition final P := forall s a u, P (s ++ tick :: a :: u) == 0.

(** After any trace the events of E exclude one another, so their probabilities add up. *)
Definition exclusive E P := forall t, sum E (fun a => P (t ++ [a])) <= P t.

(** The conditional measures of chapter 7. *)
Record conditional P : Prop := {
  starts : P [] == 1;
  never_negative : nonnegative P;
  ends_at_tick : final P;
  decreasing : forall t a, P (t ++ [a]) <= P t
}.

(** The measures of chapter 3. What the sum leaves over is the probability of stopping. *)
Definition measure P := conditional P /\ exclusive all P.

(** Between the two: ✓ is never offered beside another event. The left side of [;] needs this. *)
Definition lone_termination P := forall a, exclusive (union (only tick) (only a)) P.

(** What follows an event. It is not scaled back to 1, so it is linear in P. *)
Definition after P a : process := fun t => P (a :: t).

(** P and Q agree on the traces of fewer than n events. *)
Definition agree n P Q := forall t, (length t < n)%nat -> P t == Q t.

(** Bounds that [after] keeps, for inductions. *)
Definition submeasure P := nonnegative P /\ exclusive all P.

Global Instance equal_equivalence : Equivalence equal.
Proof. split; intros P; [easy | intros Q H t; now rewrite (H t) | intros Q R H G t; now rewrite (H t)]. Qed.

Global Instance agree_equivalence n : Equivalence (agree n).
Proof. split; intros P; [easy | intros Q H t L; now rewrite (H t) | intros Q R H G t L; rewrite (H t); auto]. Qed.

Lemma agree_0 P Q : agree 0 P Q.
Proof. now intros t. Qed.

Lemma agree_le n m P Q : agree n P Q -> (m <= n)%nat -> agree m P Q.
Proof. intros H L t Ht. apply H. lia. Qed.

Lemma agree_after n P Q a : agree n P Q -> agree (pred n) (after P a) (after Q a).
Proof. intros H t L. apply H. cbn. lia. Qed.

Lemma equal_agree P Q : equal P Q <-> forall n, agree n P Q.
Proof. split; [now intros H n t _ | intros H t; apply (H (S (length t))); lia]. Qed.

Lemma nonnegative_after P a : nonnegative P -> nonnegative (after P a).
Proof. intros H t. apply H. Qed.

Lemma final_after P a : final P -> final (after P a).
Proof. intros H s. apply (H (a :: s)). Qed.

Lemma exclusive_after E P a : exclusive E P -> exclusive E (after P a).
Proof. intros H t. apply (H (a :: t)). Qed.

Lemma submeasure_after P a : submeasure P -> submeasure (after P a).
Proof. intros []. split; auto using nonnegative_after, exclusive_after. Qed.

Lemma measure_submeasure P : measure P -> submeasure P.
Proof. now intros [[] ?]. Qed.

Lemma exclusive_subset E F P : nonnegative P -> exclusive F P -> subset E F -> exclusive E P.
Proof. intros N H S t. eapply Qle_trans; [apply (sum_subset E F) | apply H]; auto. Qed.

Lemma exclusive_only a P : exclusive (only a) P <-> forall t, P (t ++ [a]) <= P t.
Proof. split; intros H t; specialize (H t); now rewrite sum_only in *. Qed.

Lemma measure_intro P : P [] == 1 -> nonnegative P -> final P -> exclusive all P -> measure P.
Proof. repeat split; auto. intros t a. apply exclusive_only. now apply (exclusive_subset _ all). Qed.

Lemma measure_lone_termination P : measure P -> lone_termination P.
Proof. intros [[] ?] a. now apply (exclusive_subset _ all). Qed.

Lemma longer_is_rarer P t u : conditional P -> P (t ++ u) <= P t.
Proof.
  intros H. induction u as [|a u IH] using rev_ind; [rewrite app_nil_r; lra|].
  rewrite app_assoc. pose proof (decreasing P H (t ++ u) a). lra.
Qed.

Lemma probability P t : conditional P -> 0 <= P t <= 1.
Proof. intros H. split; [apply H|]. rewrite <- (starts P H). apply (longer_is_rarer P [] t H). Qed.

Lemma impossible_start P a u : conditional P -> P [a] == 0 -> P (a :: u) == 0.
Proof. intros H Z. pose proof (longer_is_rarer P [a] u H). pose proof (probability P (a :: u) H). cbn in *. lra. Qed.

(** Most operators are linear in an operand, and most laws are that fact. *)
Definition linear (F : process -> rat) :=
  forall x y P Q R, (forall t, R t == x * P t + y * Q t) -> F R == x * F P + y * F Q.

Section Linear.
Variable F : process -> rat.
Hypothesis L : linear F.

Lemma linear_scale x P R : (forall t, R t == x * P t) -> F R == x * F P.
Proof. intros H. rewrite (L x 0 P P R); [|intros; rewrite H]; ring. Qed.

Lemma linear_zero R : (forall t, R t == 0) -> F R == 0.
Proof. intros H. rewrite (linear_scale 0 R R); [|intros; rewrite H]; ring. Qed.

Lemma linear_equal P R : equal R P -> F R == F P.
Proof. intros H. rewrite (linear_scale 1 P R); [|intros t; rewrite (H t)]; ring. Qed.

Lemma linear_plus P Q R : (forall t, R t == P t + Q t) -> F R == F P + F Q.
Proof. intros H. rewrite (L 1 1 P Q R); [|intros; rewrite H]; ring. Qed.

Lemma linear_if (b : bool) P R : (forall t, R t == if b then P t else 0) -> F R == if b then F P else 0.
Proof. destruct b; [apply linear_equal | apply linear_zero]. Qed.

Lemma linear_sum E (Ps : event -> process) R :
  (forall t, R t == sum E (fun a => Ps a t)) -> F R == sum E (fun a => F (Ps a)).
Proof.
  unfold sum. revert R. induction events as [|e l IH]; intros R H; [now apply linear_zero|].
  rewrite sum_over_cons, <- (IH (fun t => sum_over l E (fun a => Ps a t))) by easy.
  rewrite <- (linear_if (E e) (Ps e) (fun t => if E e then Ps e t else 0)) by easy.
  apply linear_plus. intros t. now rewrite H, sum_over_cons.
Qed.

End Linear.
End Processes.

Infix "===" := equal (at level 70, no associativity).

#[export] Hint Resolve nonnegative_after final_after exclusive_after submeasure_after : core.
