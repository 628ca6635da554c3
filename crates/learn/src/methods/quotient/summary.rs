//! Turns what a quotient says about the inputs into a claim that reads well.

use haltiff_cert::Claim;
use haltiff_ir::{Evaluator, System, Term, variables};
use haltiff_smt::{Answer, Effort, Solver};

use crate::tools::cube::tidy;
use crate::tools::implicant::implicant;
use crate::tools::simplify::simplify;

/// An answer that leaves inputs undecided is soon superseded, so it shows only this many cubes of each kind.
const PARTIAL_CUBES: usize = 8;

/// Short forms of the conditions under which a formula holds and fails, and a small input for which it fails.
pub fn summarise(system: &System, [holds, fails]: [Term; 2], solver: &mut Solver) -> Claim {
    let inputs: Vec<Term> = system.inputs.iter().map(|input| input.term).collect();
    let counterexample = match solver.solve_small(&[fails], &inputs) {
        Answer::Sat(model) => Some(system.state(System::ENTRY, &model).values[..inputs.len()].to_vec()),
        Answer::Unsat | Answer::Unknown => None,
    };
    let observed = system.locations[System::ENTRY].continues();
    let exact = solver.refutes(&[!holds, !fails]);
    // Where one side is plain, the other need not be read off its pieces.
    let whole = if !exact {
        [holds, fails].map(|condition| some_cubes(condition, solver))
    } else if solver.refutes(&[fails]) {
        [Term::bool(true), Term::bool(false)]
    } else if solver.refutes(&[holds, observed]) {
        [!observed, observed]
    } else {
        [holds, fails]
    };
    let effort = std::mem::replace(&mut solver.effort, Effort::GUESS);
    let simple = simplify(whole[0], whole[1], solver);
    solver.effort = effort;
    // An exact answer that is hard to read is worth more than a part of it.
    let (holds, fails) =
        if exact && !solver.refutes(&[!simple.0, !simple.1]) { whole.into() } else { simple };
    Claim { holds, fails, counterexample }
}

fn some_cubes(condition: Term, solver: &mut Solver) -> Term {
    let mut union = Term::bool(false);
    for _ in 0..PARTIAL_CUBES {
        let Answer::Sat(model) = solver.solve_small(&[condition, !union], &variables([condition])) else {
            break;
        };
        union = union | tidy(Term::all(implicant(condition, Evaluator::new(&[], &model))));
    }
    union
}
