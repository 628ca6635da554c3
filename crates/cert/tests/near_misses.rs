//! Each rule of the checker rejects a certificate that is wrong in that respect alone.

use haltiff_cert::{Certificate, Member, Partition, Rejection, Tree, Verdict, check};
use haltiff_ir::{
    Choice, Edge, Executable, Execution, Input, InputSource, Int, Location, LocationKind, Loop, Position,
    Range, Role, Site, System, Term, Variable,
};
use haltiff_smt::{Effort, Solver, Stop};

const LOOP: usize = 2;
const TERMINATING: usize = 1;
const DIVERGING: usize = 2;

struct NeverRun;

impl Executable for NeverRun {
    fn start(&self) -> Box<dyn Execution<'_> + '_> {
        unreachable!("these certificates have no run")
    }

    fn constants(&self) -> Vec<Int> {
        Vec::new()
    }
}

fn input() -> Term {
    Term::var(Role::State, 0, Range::ALL)
}

fn x() -> Term {
    Term::var(Role::State, 1, Range::ALL)
}

fn choice() -> Term {
    Term::var(Role::Choice, 0, Range::between(0, 1))
}

/// `x = input; while (x != 0) x = next;`
fn system(next: Term) -> System {
    let variable = |term, name: &str| Variable {
        term,
        name: name.to_owned(),
        declared: Range::ALL,
        meaning: Default::default(),
    };
    let mut entry = Location::new(LocationKind::Entry);
    entry.edges.push(Edge { target: LOOP, guard: Term::bool(true), updates: vec![(x(), input())] });
    let mut head = Location::new(LocationKind::Loop(Loop { at_test: true, body: None, end_line: 1 }));
    head.edges.push(Edge { target: LOOP, guard: !x().is_zero(), updates: vec![(x(), next)] });
    System {
        variables: vec![variable(input(), "x.in"), variable(x(), "x")],
        inputs: vec![Input {
            probe: None,
            term: input(),
            name: "x".to_owned(),
            label: "x".to_owned(),
            type_name: "int".to_owned(),
            position: Position::default(),
            source: InputSource::Nondet,
            site: Site::default(),
            call: None,
        }],
        choices: vec![Choice {
            term: choice(),
            name: "c".to_owned(),
            label: "c".to_owned(),
            site: Some(Site::default()),
            call: None,
        }],
        locations: vec![entry, Location::new(LocationKind::End), head],
        routines: Vec::new(),
    }
}

fn countdown() -> System {
    system(x().plus(-1))
}

/// Terminates where `ends` holds of `x`, by `rank`, and diverges elsewhere.
fn certificate(ends: Term, rank: Term) -> Certificate {
    let split =
        |ends, ranks| Tree::test(ends, Tree::member(TERMINATING, ranks), Tree::member(DIVERGING, Vec::new()));
    let terminates = ends.substitute([(x(), input())]);
    let trees = vec![
        split(terminates, vec![Term::int(1)]),
        Tree::member(Partition::END, Vec::new()),
        split(ends, vec![Term::int(0), rank]),
    ];
    Certificate {
        summaries: Vec::new(),
        partition: Partition { successors: vec![Partition::END, Partition::END, DIVERGING], trees },
        run: None,
        terminates,
        diverges: !terminates,
        diverging_input: (!ends.is_true()).then(|| vec![Int::NEG_ONE]),
    }
}

fn correct() -> Certificate {
    certificate(x().at_least_zero(), x())
}

/// Any `x` but 0 diverges, with these choices.
fn choosing(choices: Vec<(Term, Term)>) -> Certificate {
    let mut certificate = certificate(x().is_zero(), x());
    let stays = Tree::Leaf(Some(Member { class: DIVERGING, ranks: Vec::new(), choices }));
    certificate.partition.trees[LOOP] =
        Tree::test(x().is_zero(), Tree::member(TERMINATING, Vec::new()), stays);
    certificate
}

fn judge(system: &System, certificate: Certificate) -> Result<(Verdict, bool), Rejection> {
    let proof = check(system, &NeverRun, certificate, &mut Solver::new(Effort::PROOF, Stop::default()))?;
    Ok((proof.verdict(), proof.is_exact()))
}

macro_rules! assert_rejected {
    ($system:expr, $certificate:expr, $rejection:pat) => {
        let outcome = judge(&$system, $certificate);
        assert!(matches!(outcome, Err($rejection)), "{outcome:?}");
    };
}

#[test]
fn accepts_the_correct_certificates() {
    assert_eq!(judge(&countdown(), correct()), Ok((Verdict::False, true)));
    assert_eq!(
        judge(&system(choice()), choosing(vec![(choice(), Term::int(1))])),
        Ok((Verdict::False, true))
    );
    assert_eq!(judge(&countdown(), Certificate::empty(&countdown())), Ok((Verdict::Unknown, false)));
}

#[test]
fn rejects_a_rank_that_drops_but_has_no_lower_bound() {
    assert_rejected!(countdown(), certificate(Term::bool(true), x()), Rejection::RankNotBounded(_));
}

#[test]
fn rejects_a_rank_that_does_not_drop() {
    assert_rejected!(
        countdown(),
        certificate(x().at_least_zero(), Term::int(7)),
        Rejection::RankDoesNotDrop(_)
    );
}

#[test]
fn rejects_a_rank_that_drops_after_one_that_grows() {
    let mut certificate = correct();
    let ranked = Tree::member(TERMINATING, vec![Term::int(0), -x(), x()]);
    certificate.partition.trees[LOOP] =
        Tree::test(x().at_least_zero(), ranked, Tree::member(DIVERGING, Vec::new()));
    assert_rejected!(countdown(), certificate, Rejection::RankDoesNotDrop(_));
}

#[test]
fn rejects_a_diverging_class_that_can_be_left() {
    assert_rejected!(countdown(), certificate(x().is_zero(), x()), Rejection::LeavesDivergingClass(_));
}

#[test]
fn rejects_a_wrong_successor() {
    let mut certificate = correct();
    certificate.partition.successors[TERMINATING] = DIVERGING;
    assert_rejected!(countdown(), certificate, Rejection::WrongSuccessor(_));
}

#[test]
fn rejects_a_step_into_an_undecided_leaf() {
    let mut certificate = correct();
    certificate.partition.trees[LOOP] =
        Tree::test(x().equals(Term::int(5)), Tree::Leaf(None), certificate.partition.trees[LOOP].clone());
    assert_rejected!(countdown(), certificate, Rejection::WrongSuccessor(_));
}

#[test]
fn rejects_a_class_that_mixes_ended_and_running_states() {
    let mut running_as_ended = correct();
    running_as_ended.partition.trees[LOOP] = Tree::member(Partition::END, Vec::new());
    assert_rejected!(countdown(), running_as_ended, Rejection::MixesEndedAndRunning(_));
    let mut ended_as_running = correct();
    ended_as_running.partition.trees[System::END] = Tree::member(DIVERGING, Vec::new());
    assert_rejected!(countdown(), ended_as_running, Rejection::MixesEndedAndRunning(_));
}

#[test]
fn rejects_when_the_solver_answers_unknown() {
    let outcome = check(&countdown(), &NeverRun, correct(), &mut Solver::new(Effort(1), Stop::default()));
    assert!(matches!(outcome, Err(Rejection::SolverUnknown(_))), "{outcome:?}");
}

#[test]
fn rejects_divergence_that_leaves_a_choice_open() {
    assert_rejected!(system(choice()), choosing(Vec::new()), Rejection::LeavesDivergingClass(_));
}

#[test]
fn rejects_a_choice_out_of_range() {
    assert_rejected!(
        system(choice()),
        choosing(vec![(choice(), Term::int(2))]),
        Rejection::ChoiceOutOfRange(_)
    );
}

#[test]
fn rejects_divergence_that_picks_a_havoc() {
    let havoc = Term::var(Role::Havoc, 0, Range::between(0, 1));
    assert_rejected!(system(havoc), choosing(vec![(havoc, Term::int(1))]), Rejection::Malformed(_));
    assert_rejected!(
        system(choice() - havoc),
        choosing(vec![(choice(), Term::int(1) - havoc)]),
        Rejection::Malformed(_)
    );
}

#[test]
fn rejects_termination_that_picks_a_choice() {
    let mut certificate = choosing(vec![(choice(), Term::int(0))]);
    certificate.partition.successors[DIVERGING] = TERMINATING;
    assert_rejected!(system(choice()), certificate, Rejection::TerminatingClassChooses(_));
}

#[test]
fn rejects_a_variable_with_a_forged_range() {
    let forged = Term::var(Role::State, 1, Range::between(0, 9));
    assert_rejected!(countdown(), certificate(Term::bool(true), forged), Rejection::Malformed(_));
}

#[test]
fn rejects_a_decision_about_what_is_not_modelled() {
    let mut system = countdown();
    system.locations[LOOP] = Location::new(LocationKind::Unmodelled("asm".to_owned()));
    assert_rejected!(system, certificate(Term::bool(true), x()), Rejection::Malformed(_));
}

#[test]
fn rejects_a_precondition_that_claims_too_much() {
    assert_rejected!(
        countdown(),
        Certificate { terminates: input().plus(1).at_least_zero(), ..correct() },
        Rejection::ClaimsTooMuch(_)
    );
    assert_rejected!(
        countdown(),
        Certificate { diverges: (-input()).at_least_zero(), ..correct() },
        Rejection::ClaimsTooMuch(_)
    );
}

#[test]
fn rejects_a_diverging_input_that_terminates() {
    assert_rejected!(
        countdown(),
        Certificate { diverging_input: Some(vec![Int::ZERO]), ..correct() },
        Rejection::InputDoesNotDiverge
    );
}

#[test]
fn a_precondition_with_a_gap_is_not_exact() {
    let certificate = Certificate { terminates: input().plus(-1).at_least_zero(), ..correct() };
    assert_eq!(judge(&countdown(), certificate), Ok((Verdict::False, false)));
}
