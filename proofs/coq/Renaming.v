(** The laws of renaming. *)

From Pcsp Require Export Parallel.

Section Renaming.
Context {Σ : Alphabet}.
Implicit Types (P Q : process) (f g : event -> event).

Lemma rename_linear f t : linear (fun P => rename f P t).
Proof. apply relabel_linear. Qed.

Lemma rename_step f P b u : rename f P (b :: u) = sum (preimage f b) (fun a => rename f (after P a) u).
Proof. easy. Qed.

Theorem law_3_8_2_L1 f : rename f STOP === STOP.
Proof. intros [|b u]; [easy|]. apply sum_zero. intros. now apply (linear_zero _ (rename_linear f u)). Qed.

Theorem law_3_8_2_L2 f g P : rename f (rename g P) === rename (fun e => f (g e)) P.
Proof.
  intros t. revert P. induction t as [|c u IH]; intros P; [easy|]. rewrite !rename_step.
  rewrite <- (sum_preimages g (preimage f c)). apply sum_eq. intros b _.
  rewrite (linear_sum _ (rename_linear f u) (preimage g b) (fun a => rename g (after P a))) by easy. now apply sum_eq.
Qed.

Theorem law_3_8_2_L3 f a P : rename f (a --> P) === f a --> rename f P.
Proof.
  intros [|b u]; [easy|]. rewrite rename_step, (sum_single a).
  - cbn. unfold preimage. destruct (only (f a) b); [|easy].
    apply (linear_equal _ (rename_linear f u)). intros t. cbn. now rewrite only_self.
  - intros. apply (linear_zero _ (rename_linear f u)). intros. cbn. now rewrite only_other.
Qed.

Theorem law_3_8_2_L4 f P p Q : rename f (choice P p Q) === choice (rename f P) p (rename f Q).
Proof. intros t. now apply (rename_linear f t). Qed.

(** ** Functions that may merge events *)

Section Merging.
Variable f : event -> event.
Hypothesis K : keeps_tick f.

Lemma only_tick_image a : only tick (f a) = only tick a.
Proof.
  destruct (only_spec tick a) as [<-|N]; [rewrite (proj2 (K tick) eq_refl); apply only_self|].
  apply only_other. intros E. apply N. symmetry. now apply K.
Qed.

Lemma only_tick_preimage a b : preimage f b a = true -> only tick a = only tick b.
Proof. destruct (preimage_spec f b a) as [<-|]; now rewrite ?only_tick_image. Qed.

Lemma rename_tick P u : rename f P (tick :: u) == rename f (after P tick) u.
Proof.
  rewrite rename_step, <- (sum_only tick (fun a => rename f (after P a) u)). apply sum_match. intros a.
  rewrite <- only_tick_image. destruct (preimage_spec f tick a), (only_spec tick (f a)); easy || congruence.
Qed.

Theorem law_3_8_2_L6 P Q : rename f (P ;; Q) === rename f P ;; rename f Q.
Proof.
  intros t. revert P. induction t as [|b u IH]; intros P; [easy|]. cbn [sequence]. rewrite rename_tick, !rename_step.
  rewrite (sum_linear _ (P [tick]) (if only tick b then 0 else 1) (fun a => rename f (after Q a) u)
    (fun a => (rename f (after P a) ;; rename f Q) u)).
  - rewrite <- (linear_sum _ (sequence_linear _ u) _ (fun a => rename f (after P a)) (after (rename f P) b)) by easy.
    change (rename f (after P tick) []) with (P [tick]). destruct (only tick b); ring.
  - intros a E. rewrite <- IH. apply (rename_linear f u). intros t. unfold after at 1 2. cbn.
    rewrite (only_tick_preimage a b E). destruct (only tick b); ring.
Qed.

Lemma rename_waits p P : rename f (waits p P) === waits p (rename f P).
Proof.
  intros [|b u]; cbn [waits].
  - enough (E : goes (rename f P) == goes P) by now rewrite E. unfold goes. cbn.
    rewrite (sum_preimages f ordinary (fun a => P [a])). apply sum_match. intros a. unfold ordinary, diff.
    now rewrite only_tick_image.
  - rewrite !rename_step. destruct (only tick b) eqn:T; [|rewrite <- sum_scale]; apply sum_eq; intros a E;
      [apply (linear_equal _ (rename_linear f u)) | apply (linear_scale _ (rename_linear f u))];
      intros t; cbn; now rewrite (only_tick_preimage a b E), T.
Qed.

Theorem law_3_8_2_L7 P p Q : rename f (interleave P p Q) === interleave (rename f P) p (rename f Q).
Proof.
  unfold interleave. generalize (1 - p). intros q t. revert P Q. induction t as [|b u IH]; intros P Q; [easy|].
  cbn [weave]. destruct (only tick b) eqn:T.
  - destruct (only_spec tick b) as [<-|]; [|easy]. rewrite !rename_tick, <- (law_3_8_2_L1 f u).
    apply (linear_scale _ (rename_linear f u)). intros t. cbn. now rewrite only_self.
  - rewrite (linear_sum _ (weave_linear p q u _) (preimage f b) (fun a => rename f (after P a))) by easy.
    rewrite (linear_sum _ (weave_linear_right p q u _) (preimage f b) (fun a => rename f (after Q a)) (after _ b))
      by easy.
    rewrite rename_step, <- sum_plus. apply sum_eq. intros a E.
    rewrite (linear_plus _ (rename_linear f u) (weave p q (after P a) (waits q Q)) (weave p q (waits p P) (after Q a)))
      by (intros t; unfold after at 1; cbn; now rewrite (only_tick_preimage a b E), T).
    rewrite !IH. apply Qplus_comp; apply weave_equal; auto using rename_waits; easy.
Qed.

End Merging.

(** ** One-to-one functions *)

Section OneToOne.
Variable g : event -> event.
Hypothesis I : one_to_one g.

Lemma rename_image t : forall P, rename g P (map g t) == P t.
Proof.
  induction t as [|a u IH]; intros P; [easy|]. cbn [map]. rewrite rename_step, (sum_single a).
  - unfold preimage. now rewrite only_self, IH.
  - intros b. destruct (preimage_spec g (g a) b) as [->%I|]; easy.
Qed.

Lemma equal_on_images P Q : (forall t, P (map g t) == Q (map g t)) -> P === Q.
Proof.
  intros H u. enough (exists t, map g t = u) as [t <-] by easy.
  induction u as [|b u [t <-]]; [now exists [] | destruct (one_to_one_onto g I b) as [a <-]; now exists (a :: t)].
Qed.

Lemma image_spec B a : image g B (g a) = B a.
Proof.
  apply eq_true_iff_eq. unfold image, inter. rewrite existsb_exists. split.
  - intros (b & _ & H). destruct (preimage_spec g (g a) b) as [E|]; [now rewrite <- (I _ _ E) | easy].
  - exists a. unfold preimage. rewrite only_self. auto using events_complete.
Qed.

Theorem law_3_8_2_L5_corrected P Q : rename g (parallel P Q) === parallel (rename g P) (rename g Q).
Proof. apply equal_on_images. intros t. unfold parallel. now rewrite !rename_image. Qed.

(** The right side is [[] e : B @ g(e) -> rename(g, Ps(e))], with h the inverse of g. *)
Theorem law_7_8_1_L3 h B Ps : (forall e, h (g e) = e) ->
  rename g (menu B Ps) === menu (image g B) (fun e => rename g (Ps (h e))).
Proof.
  intros H. apply equal_on_images. intros t. rewrite rename_image. destruct t as [|a u]; cbn; [easy|].
  rewrite image_spec, H. destruct (B a); now rewrite ?rename_image.
Qed.

Theorem law_7_8_1_L5 P B C Q : keeps_tick g ->
  rename g (alphabetised P B C Q) === alphabetised (rename g P) (image g B) (image g C) (rename g Q).
Proof.
  intros K. apply equal_on_images. intros t. rewrite rename_image. unfold alphabetised.
  assert (T : forall B a, with_tick (image g B) (g a) = with_tick B a)
    by (intros; unfold with_tick, union; now rewrite image_spec, only_tick_image).
  assert (R : forall B, restrict (map g t) (image g B) = map g (restrict t B)).
  { intros A. unfold restrict. induction t as [|a u IH]; cbn; [easy|]. rewrite T, IH. now destruct (with_tick A a). }
  replace (forallb _ (map g t)) with (forallb (with_tick (union B C)) t).
  - destruct forallb; now rewrite ?R, ?rename_image.
  - clear R. induction t as [|a u IH]; cbn; now rewrite ?IH, ?with_tick_union, ?T.
Qed.

End OneToOne.

Definition law_7_8_1_L1 := law_3_8_2_L1.
Definition law_7_8_1_L2 := law_3_8_2_L2.
Definition law_7_8_1_L4 := law_3_8_2_L4.

End Renaming.
