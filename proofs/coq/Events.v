(** Events, sets of them, and sums over those sets. *)

From Coq Require Export List Bool Arith Lia QArith Lqa Morphisms Setoid.
Export ListNotations.

(** The letter Q is kept for processes. *)
Notation rat := QArith_base.Q.

(** Σ is any finite set with an event ✓. The padding τ is no event here: it is the probability that is left over. *)
Class Alphabet := {
  event : Type;
  tick : event;
  events : list event;
  event_eq : forall a b : event, {a = b} + {a <> b};
  events_distinct : NoDup events;
  events_complete : forall a, In a events
}.

Notation trace := (list event).
Notation set := (event -> bool).

Section Sets.
Context {Σ : Alphabet}.

Definition only (a : event) : set := fun b => if event_eq a b then true else false.
Definition all : set := fun _ => true.
Definition none : set := fun _ => false.
Definition union (B C : set) : set := fun a => B a || C a.
Definition inter (B C : set) : set := fun a => B a && C a.
Definition diff (B C : set) : set := fun a => B a && negb (C a).
Definition subset (B C : set) := forall a, B a = true -> C a = true.

(** What a script calls [Events]: all but ✓. *)
Definition ordinary : set := diff all (only tick).

Lemma only_spec a b : reflect (a = b) (only a b).
Proof. unfold only. destruct (event_eq a b); now constructor. Qed.

Lemma only_self a : only a a = true.
Proof. now destruct (only_spec a a). Qed.

Lemma only_other a b : a <> b -> only a b = false.
Proof. now destruct (only_spec a b). Qed.

Lemma ordinary_spec a : reflect (tick <> a) (ordinary a).
Proof. unfold ordinary, diff. destruct (only_spec tick a); constructor; auto. Qed.

(** [Qred] only keeps the fractions short when a sum is computed. *)
Definition sum_over (l : list event) (E : set) (f : event -> rat) : rat :=
  fold_right (fun a rest => if E a then Qred (f a + rest) else rest) 0 l.

(** Σ over a ∈ E of f(a). *)
Definition sum := sum_over events.

Lemma sum_over_cons a l E f : sum_over (a :: l) E f == (if E a then f a else 0) + sum_over l E f.
Proof. cbn [sum_over fold_right]. fold (sum_over l E f). destruct (E a); rewrite ?Qred_correct; ring. Qed.

Local Ltac over_events := unfold sum; induction events as [|e l IH]; [cbn; lra | rewrite !sum_over_cons].

Lemma sum_compare (E F : set) f g :
  (forall a, (if E a then f a else 0) <= (if F a then g a else 0)) -> sum E f <= sum F g.
Proof. intros H. over_events. specialize (H e). lra. Qed.

Lemma sum_match (E F : set) f g :
  (forall a, (if E a then f a else 0) == (if F a then g a else 0)) -> sum E f == sum F g.
Proof. intros H. apply Qle_antisym; apply sum_compare; intros a; rewrite (H a); lra. Qed.

Lemma sum_le E f g : (forall a, E a = true -> f a <= g a) -> sum E f <= sum E g.
Proof. intros H. apply sum_compare. intros a. specialize (H a). destruct (E a); [auto | lra]. Qed.

Lemma sum_eq E f g : (forall a, E a = true -> f a == g a) -> sum E f == sum E g.
Proof. intros H. apply sum_match. intros a. specialize (H a). destruct (E a); [auto | lra]. Qed.

Lemma sum_linear E x y f g h :
  (forall a, E a = true -> h a == x * f a + y * g a) -> sum E h == x * sum E f + y * sum E g.
Proof. intros H. rewrite (sum_eq _ _ _ H). over_events. rewrite IH. destruct (E e); ring. Qed.

Lemma sum_plus E f g : sum E (fun a => f a + g a) == sum E f + sum E g.
Proof. rewrite (sum_linear E 1 1 f g); intros; ring. Qed.

Lemma sum_scale E x f : sum E (fun a => x * f a) == x * sum E f.
Proof. rewrite (sum_linear E x 0 f f); intros; ring. Qed.

Lemma sum_zero E f : (forall a, E a = true -> f a == 0) -> sum E f == 0.
Proof. intros H. rewrite (sum_linear E 0 0 f f); [ring | intros; rewrite H; auto; ring]. Qed.

Lemma sum_nonnegative E f : (forall a, 0 <= f a) -> 0 <= sum E f.
Proof. intros H. rewrite <- (sum_zero E (fun _ => 0)) by easy. now apply sum_le. Qed.

Lemma sum_split (E F : set) f : sum E f == sum (inter E F) f + sum (diff E F) f.
Proof. over_events. rewrite IH. unfold inter, diff. destruct (E e), (F e); cbn [andb negb]; ring. Qed.

Lemma sum_swap E F f : sum E (fun a => sum F (f a)) == sum F (fun b => sum E (fun a => f a b)).
Proof.
  unfold sum at 1 4. induction events as [|e l IH]; [now rewrite sum_zero|].
  rewrite sum_over_cons, IH, (sum_linear F (if E e then 1 else 0) 1 (f e) (fun b => sum_over l E (fun a => f a b))
    (fun b => sum_over (e :: l) E (fun a => f a b))); [|intros; rewrite sum_over_cons]; destruct (E e); ring.
Qed.

Lemma sum_only a f : sum (only a) f == f a.
Proof.
  enough (H : forall l, NoDup l -> sum_over l (only a) f == if in_dec event_eq a l then f a else 0).
  { unfold sum. rewrite H by apply events_distinct. destruct in_dec as [|[]]; [easy | apply events_complete]. }
  induction 1 as [|e l Hnew _ IH]; [easy|]. rewrite sum_over_cons, IH.
  destruct (only_spec a e), (in_dec event_eq a l), (in_dec event_eq a (e :: l)) as [[]|]; subst;
    try ring; exfalso; cbn in *; intuition.
Qed.

Lemma sum_single a (E : set) f :
  (forall b, E b = true -> a <> b -> f b == 0) -> sum E f == if E a then f a else 0.
Proof.
  intros H. rewrite <- (sum_only a (fun b => if E b then f b else 0)). apply sum_match. intros b. specialize (H b).
  destruct (only_spec a b), (E b); auto; easy.
Qed.

Lemma sum_all f : sum all f == f tick + sum ordinary f.
Proof. now rewrite (sum_split all (only tick)), <- (sum_only tick f). Qed.

Lemma sum_subset E F f : subset E F -> (forall a, 0 <= f a) -> sum E f <= sum F f.
Proof.
  intros H Hf. apply sum_compare. intros a. specialize (H a). specialize (Hf a).
  destruct (E a); [rewrite H by easy | destruct (F a)]; lra.
Qed.

Lemma sum_witness E f : ~ sum E f == 0 -> exists a, E a = true /\ ~ f a == 0.
Proof.
  unfold sum. induction events as [|e l IH]; [now intros [] | rewrite sum_over_cons].
  destruct (E e) eqn:He, (Qeq_dec (f e) 0); eauto; intros; apply IH; lra.
Qed.

End Sets.
