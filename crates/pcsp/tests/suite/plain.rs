//! What a `.csp` file may hold, and what it is told.

use pcsp::{Outcome, Script, Settings, Status};

fn run(name: &str, source: &str, statements: &[&str]) -> Vec<Outcome> {
    let mut settings = Settings::default();
    settings.statements = statements.iter().map(|&statement| statement.to_owned()).collect();
    Script::from_source(name, source, &settings).unwrap().check_all().results
}

fn statuses(name: &str, source: &str, statements: &[&str]) -> Vec<Status> {
    run(name, source, statements).iter().map(|outcome| outcome.status).collect()
}

#[test]
fn reductions_and_a_last_colon_change_no_verdict() {
    let source = "datatype Side = Left | Right
channel turn : Side
assert Spin :[deadlock free]:
Spin = turn?side -> Spin
assert turn.Left -> STOP :[deadlock free [F]]: :[partial order reduce [precise]]
assert STOP [T= Spin :[symmetry reduce]: Side, Bool :[partial order reduce]
assert Spin [T= Idle :[symmetry reduce]:
Idle = STOP";
    assert_eq!(statuses("a.csp", source, &[]), [Status::Holds, Status::Fails, Status::Fails, Status::Holds]);
}

#[test]
fn a_question_reads_a_minus_as_its_file_does() {
    assert_eq!(statuses("a.csp", "", &["assert -9 % 4 == -1", "assert 1/2 > 0"]), [Status::Holds; 2]);
    assert_eq!(statuses("a.pcsp", "", &["assert -9 % 4 == 3"]), [Status::Holds]);
}

#[test]
fn a_running_process_binds_tuples_lazily() {
    let source = "channel out : {0..3}
Count(n) = let (now, next, never) = (n, (now + 1) % 4, head(<>)) within out.now -> Count(next)
Plain(n) = out.n -> Plain((n + 1) % 4)
assert Plain(0) ||| Plain(0) [T= Count(0) ||| Count(0)
assert Count(0) ||| Count(0) :[deadlock free]";
    assert_eq!(statuses("a.csp", source, &[]), [Status::Holds; 2]);
}

#[test]
fn unguarded_recursion_is_called_that() {
    let source = "channel a\nP = P [] a -> P\nassert P :[deadlock free]";
    let message = |name| run(name, source, &[]).remove(0).message.unwrap();
    assert_eq!(message("a.csp"), "the recursion is unguarded: P calls P before any event");
    assert!(message("a.pcsp").contains("Lipschitz"));
}
