(** An alphabet of three events and ✓, for counterexamples and for the comparison with the crate [measure]. *)

From Pcsp Require Export Terms.

Inductive letter := done | a | b | c.

#[export, refine] Instance letters : Alphabet := {| event := letter; tick := done; events := [done; a; b; c] |}.
Proof.
  - decide equality.
  - repeat constructor; cbn; intuition discriminate.
  - intros []; cbn; auto.
Defined.

Definition among (l : list letter) : set := fun e => existsb (@only letters e) l.

(** A function, by its values at a, b and c. *)
Definition table (x y z e : letter) := match e with done => done | a => x | b => y | c => z end.

(** The offers that start with one of some traces. *)
Definition starting (l : list (list letter)) (t : list letter) :=
  existsb (fun s => if list_eq_dec (@event_eq letters) s (firstn (length s) t) then true else false) l.

(** The numerator and denominator of each trace's probability, for a term whose one call has a guarded body. *)
Definition fractions (body T : term) (traces : list (list letter)) : list (Z * Z) :=
  map (fun t => let p := Qred (meaning (mu 1 (unfolding (fun _ => body))) T t) in (Qnum p, QDen p)) traces.
