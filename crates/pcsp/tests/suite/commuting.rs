//! Commuting steps are no nondeterminism, and no scheduler loses or gains by them.

use itertools::Itertools;
use pcsp::Status;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::random::{Kind, body, check, event, one_of, pick};
use crate::support::{Model, number};

/// The least and greatest probability that a scheduler gives a trace which is offered to P.
fn scheduled(model: &Model, trace: &[char]) -> [pcsp::BigRational; 2] {
    let word = trace.iter().map(|event| format!("{event} -> ")).join("");
    let whole = format!("{}not STOP and {}not SKIP", "next ".repeat(trace.len() - 1), "next ".repeat(trace.len() - 1));
    ["pmin", "pmax"].map(|bound| model.exact(&format!("{bound}((P || {word}STOP) sat {whole})")))
}

#[test]
fn every_scheduler_gives_what_the_rule_gives() {
    let (mut commuted, mut raced) = (0, 0);
    let parts = ["ah", "hkb", "kc", "gc"].map(|events| {
        let name = format!("C{events}");
        one_of([Kind::Measure, Kind::Measure, Kind::Conditional], |kind| body(kind, 3, events, &[&name]))
            .prop_map(move |body| format!("{name} = {body}\n"))
    });
    let network = pick(&[
        "((Cah [| {h} |] Chkb) [| {k} |] Ckc) \\ {h, k}",
        "((Cah [| {h} |] Chkb) \\ {h} [| {k} |] Ckc) \\ {k}",
        "(Cah ||| Cgc) \\ {h, g}",
        "((Cah [h <-> h] Chkb) [k <-> g] Cgc)",
        "((Cah [{a, h} || {h, k, b}] Chkb) ||| Cgc) \\ {h, k, g}",
        "(((Cah ||| Cgc) ; b -> STOP) [| {h} |] Chkb[[b <- h]]) \\ {h, k, g}",
        "((Cah ||| Ckc) \\ {h, k}) /\\ b -> STOP",
    ]);
    check(500, (parts, network, vec(event("abc"), 1..=3)), |(parts, network, trace)| {
        let model = Model::new(format!("channel a, b, c, g, h, k\n{}P = {network}\n", parts.concat()));
        let outcome = model.run(&format!("query prob(P, <{}>)", trace.iter().join(", ")));
        let [least, greatest] = scheduled(&model, &trace);
        match outcome.status {
            Status::Error => raced += usize::from(least < greatest),
            _ => {
                let value = outcome.value.and_then(|value| value.exact());
                assert_eq!([&value, &value], [&Some(least), &Some(greatest)], "{trace:?} of\n{}", model.source);
                commuted += usize::from(value > Some(number("0")));
            }
        }
    });
    assert!(commuted >= 60 && raced >= 20, "{commuted} commuted and {raced} raced");
}

#[test]
fn a_scheduler_keeps_its_power_over_a_hidden_coin_and_over_a_cycle() {
    let model = Model::new(
        "channel h, left, right, heads, tails, a
        Coin = h -> (heads -> STOP [1/2] tails -> STOP)
        Guess = (Coin ||| (left -> STOP [] right -> STOP)) \\ {h}
        Loop = h -> Loop
        Busy = (Loop ||| a -> STOP) \\ {h}",
    );
    // Only a scheduler that takes the hidden step first can match the coin.
    let matched = "(eventually left and eventually heads) or (eventually right and eventually tails)";
    assert_eq!(model.exact(&format!("pmax(Guess sat {matched})")), number("1"));
    assert_eq!(model.exact("prob(Guess, <left, heads>)"), number("1/2"));
    assert_eq!(["pmin", "pmax"].map(|p| model.exact(&format!("{p}(Busy sat eventually a)"))), ["0", "1"].map(number));
    assert!(model.expect("query prob(Busy, <a>)", Status::Error).message.unwrap().contains("may go on for ever"));
}

#[test]
fn hand_overs_commute_between_buffers_and_among_many_parts() {
    let model = Model::new(
        "channel in, mid, out, first, second : {0, 1}
        channel think, done
        channel work : {1..30}
        Buffer(i, o, s) = #s < 2 & i?x -> Buffer(i, o, s ^ <x>) [] #s > 0 & o!head(s) -> Buffer(i, o, tail(s))
        Four(s) = #s < 4 & in?x -> Four(s ^ <x>) [] #s > 0 & out!head(s) -> Four(tail(s))
        Hidden = (Buffer(in, mid, <>) [| {| mid |} |] Buffer(mid, out, <>)) \\ {| mid |}
        Linked = Buffer(in, out, <>) [out <-> in] Buffer(in, out, <>)
        Try(i) = think -> (Try(i) [1/3] work.i -> SKIP)
        Crowd = ((||| i : {1..3} @ Try(i)) ; done -> STOP) \\ {| think, work |}
        Many = ((||| i : {1..30} @ think -> work.i -> SKIP) ; done -> STOP) \\ {| think, work |}
        Count(n) = in.0 -> Count(n + 1)",
    );
    assert!(model.holds("Hidden === Four(<>)") && model.holds("Linked === Four(<>)"));
    assert!(model.holds("Crowd === done -> STOP") && model.holds("Many === done -> STOP"));
    assert_eq!(model.exact("prob(Crowd |||[1/4] in.1 -> STOP, <done>)"), number("1/4"));
    assert_eq!(model.exact("prob((Count(0) ||| think -> done -> STOP) \\ {think}, <in.0, done>)"), number("1"));
    assert_eq!(model.exact("offered(Linked sat next out.1, <in.1, out.1>)"), number("1"));
}

#[test]
fn a_race_names_its_events_and_components() {
    let model = Model::new(
        "channel write : {0, 1}
        channel read : {0, 1}
        channel go
        Cell(v) = write?x -> Cell(x) [] read!v -> Cell(v)
        Ann = write.0 -> STOP
        Bob = write.1 -> STOP
        Race(P) = (Cell(0) [| {| write |} |] (Ann ||| P)) \\ {| write |}",
    );
    let message = |statement: &str| model.expect(statement, Status::Error).message.unwrap();
    for statement in ["query prob(Race(Bob) [| {| read |} |] STOP, <go>)", "query frequency(Race(Bob), go)"] {
        assert!(message(statement).contains("the hidden event write.0 of Cell(0) and Ann races with"), "{statement}");
    }
    let blind = "(Cell(0) [| {| write, read |} |] (Ann ||| go -> Bob)) \\ {| write |}";
    let later = message(&format!("query prob({blind}, <go>)"));
    assert!(later.contains("may later race with the hidden event write.1 of Cell(0) and Bob"), "{later}");
}
