(** The general theorems, applied to [Medium = a -> (Medium [p] b -> Medium)]. Their hypotheses can be met. *)

From Pcsp Require Export Letters Rules Lipschitz.

Definition medium p (_ : nat) := Prefix a (Binary (Choice p) (Call 0) (Prefix b (Call 0))).
Definition Medium p := mu 1 (unfolding (medium p)).

Lemma medium_well_ordered p : well_ordered (fun _ => O) 1 (unfolding (medium p)).
Proof. now apply guarded_well_ordered; auto. Qed.

Theorem medium_measure p : weight p -> forall i, measure (Medium p i).
Proof.
  intros W. apply (mu_measure _ _ _ (medium_well_ordered p)). induction k as [|k IH]; intros i; [apply STOP_measure|].
  apply prefix_measure, choice_measure, prefix_measure; easy || apply IH.
Qed.

Theorem medium_probability : Medium (1 # 10) 0 [a; a; b] == 9 # 100.
Proof. easy. Qed.

Theorem medium_ratio p : ratio (medium p 0) (half * (p * 1 + (1 - p) * (half * 1))).
Proof. repeat constructor. Qed.

(** always count(b) <= count(a) *)
Definition gain (e : letter) : rat := match e with a => -1 | b => 1 | _ => 0 end.
Definition Fair := counts gain 0.

(** [Medium sat Fair by recursion { Medium sat Fair by structure }] *)
Theorem medium_fair p calls : derives (medium p) calls nothing nothing (Call 0) Fair.
Proof.
  apply (by_recursion _ _ _ _ (fun _ R => R = Fair)); [|easy]. intros j R ->.
  apply by_prefix; [easy|]. apply by_choice; [easy | easy | |apply by_prefix; [easy|]];
    (apply (by_weakening _ _ _ _ _ Fair); [apply by_hypothesis; unfold either; auto|]);
    intros t H; repeat (split; [easy|]); now apply (counts_weaken _ _ _ _ H).
Qed.
