//! One way round a loop, and what repeating it does to a term.

use std::collections::BTreeMap;

use haltiff_ir::{
    Evaluator, Int, Kind, LocationId, Rewriter, State, Term, floor_div, gcd, inverse, modulo, variables,
};

use crate::tools::budgeted_system::{Context, Transition};
use crate::tools::implicant::Explainer;

const LARGEST_GUARD: u32 = 2000;
const LARGEST_TERM: u32 = 80;
const HIGHEST_DEGREE: usize = 3;

/// Some steps, with their choices fixed. It is a turn once it leads back to where it starts.
#[derive(Debug, Clone)]
pub struct Turn {
    /// A state that takes this way.
    pub start: State,
    pub target: LocationId,
    /// The states that do.
    pub literals: Vec<Term>,
    pub updates: BTreeMap<Term, Term>,
}

/// A variable that moves by a stride, and stays in `low..low + modulus`.
pub struct Counter {
    pub low: Int,
    pub modulus: Int,
    pub stride: Term,
}

pub struct End {
    /// The number of turns up to it.
    pub count: Term,
    /// A variable whose value there is plain, and that value.
    pub hit: Option<(Term, Term)>,
}

impl Turn {
    pub fn of_step(context: &mut Context, step: &Transition) -> Option<Self> {
        let mut explainer = Explainer::new(Evaluator::new(&step.state.values, &step.draws));
        explainer.keeps_wraps = true;
        let mut edges = context.edges(step.state.location).map(|(_, edge)| edge);
        let edge =
            edges.find(|edge| edge.guard.size() <= LARGEST_GUARD && explainer.evaluator.holds(edge.guard))?;
        context.charge(5 + u64::from(edge.guard.size()) / 10);
        let unknowns = context.unknowns[step.state.location].iter();
        let mut drawn =
            Rewriter::new(unknowns.map(|unknown| (*unknown, Term::int(explainer.evaluator.value(*unknown)))));
        explainer.explain(edge.guard);
        let live = edge.updates.iter().filter(|update| context.is_live(edge.target, update.0));
        let updates =
            live.map(|(variable, value)| (*variable, drawn.apply(explainer.resolve(*value)))).collect();
        let literals = drawn.apply(Term::all(explainer.literals)).conjuncts();
        Self { start: step.state.clone(), target: edge.target, literals, updates }.if_small()
    }

    pub fn then(mut self, next: &Self) -> Option<Self> {
        let mut before = Rewriter::new(self.updates.clone());
        self.literals.extend(next.literals.iter().map(|literal| before.apply(*literal)));
        self.updates.extend(next.updates.iter().map(|(variable, value)| (*variable, before.apply(*value))));
        Self { target: next.target, literals: Term::all(self.literals).conjuncts(), ..self }.if_small()
    }

    fn if_small(self) -> Option<Self> {
        let is_small =
            self.literals.iter().chain(self.updates.values()).all(|term| term.size() <= LARGEST_TERM);
        is_small.then_some(self)
    }

    /// The value of the term after one turn.
    pub fn after(&self, term: Term) -> Term {
        term.substitute(self.updates.clone())
    }

    /// The dividend, lowest value and modulus of a variable whose update wraps around.
    pub fn wrap(&self, variable: Term) -> Option<(Term, Int, Int)> {
        let (low, parts) = self.updates.get(&variable)?.summands();
        let [(remainder, factor)] = &parts[..] else { return None };
        let Kind::Mod(dividend, modulus) = remainder.kind() else { return None };
        Some((dividend.plus(low.clone()), low, modulus.as_int().filter(|_| factor.is_one())?))
    }

    pub fn counter(&self, variable: Term) -> Option<Counter> {
        let (unwrapped, low, modulus) = self.wrap(variable)?;
        let (constant, parts) = (unwrapped - variable).summands();
        let half = &modulus / Int::from(2);
        let stride = Term::sum(modulo(&(constant + &half), &modulus) - half, parts);
        (!variables([stride]).contains(&variable)).then_some(Counter { low, modulus, stride })
    }

    /// The least modulus of the counters in the term.
    pub fn modulus(&self, term: Term) -> Option<Int> {
        variables([term]).into_iter().filter_map(|variable| Some(self.counter(variable)?.modulus)).min()
    }

    /// The term as it is near the start, without the wrap-arounds of its counters.
    pub fn unwrapped(&self, term: Term) -> Term {
        Rewriter::default().apply_with(term, &mut |term| match term.kind() {
            Kind::Mod(dividend, divisor) => {
                let modulus = self.modulus(dividend).filter(|modulus| Term::int(modulus.clone()) == divisor);
                modulus.map_or(term, |by| dividend.plus(-floor_div(&self.start.value(dividend), &by) * by))
            }
            _ => term,
        })
    }

    /// What a turn adds to the term, if no counter wraps around.
    pub fn stride(&self, term: Term) -> Term {
        let plain = |variable| match self.counter(variable) {
            Some(counter) => (variable, variable + counter.stride),
            None => (variable, self.after(variable)),
        };
        let term = self.unwrapped(term);
        term.substitute(variables([term]).into_iter().map(plain)) - term
    }

    /// The stride, if it is the same in every turn and not zero.
    pub fn steady_stride(&self, term: Term) -> Option<Term> {
        Some(self.stride(term)).filter(|stride| self.after(*stride) == *stride && *stride != Term::int(0))
    }

    /// The value of the term after `count` turns, at least one, if its variables are polynomials in that number.
    pub fn after_many(&self, term: Term, count: Term) -> Option<Term> {
        let values =
            variables([term]).into_iter().map(|variable| Some((variable, self.solved(variable, count)?)));
        Some(term.substitute(values.collect::<Option<Vec<_>>>()?))
    }

    /// Newton's series. It starts after the first turn, which may overwrite the variable.
    fn solved(&self, variable: Term, count: Term) -> Option<Term> {
        let mut difference = variable + self.stride(variable);
        let (mut numerator, mut denominator, mut falling) = (difference, Int::ONE, Term::int(1));
        for degree in 1..=HIGHEST_DEGREE + 1 {
            difference = self.stride(difference);
            if difference == Term::int(0) {
                let value = numerator.floor_div(Term::int(denominator));
                let wrapped =
                    |Counter { low, modulus, .. }| value.plus(-&low).modulo(Term::int(modulus)).plus(low);
                return Some(self.counter(variable).map_or(value, wrapped));
            }
            if difference.size() > LARGEST_TERM {
                break;
            }
            falling = falling * count.plus(-Int::from(degree));
            numerator = numerator.scaled(degree) + falling * difference;
            denominator *= degree;
        }
        None
    }

    /// Where a literal may fail, or a counter wraps around.
    pub fn ends(&self) -> Vec<End> {
        let (mut margins, mut gaps) = (Vec::new(), Vec::new());
        for literal in &self.literals {
            match (literal.kind(), (!*literal).kind()) {
                (Kind::AtLeastZero(margin), _) => margins.push(margin),
                (_, Kind::IsZero(gap)) => gaps.push(gap),
                _ => {}
            }
        }
        for variable in variables(margins.clone()) {
            let Some(Counter { low, modulus, .. }) = self.counter(variable) else { continue };
            margins.extend([variable.plus(-&low), (-variable).plus(low + modulus - 1)]);
        }
        let bounded = margins.into_iter().filter_map(|margin| self.turns_while_natural(margin));
        bounded
            .map(|count| End { count, hit: None })
            .chain(gaps.into_iter().filter_map(|gap| self.closing(gap)))
            .collect()
    }

    pub fn closing(&self, gap: Term) -> Option<End> {
        let stride = self.steady_stride(gap)?;
        let count = match self.modulus(gap) {
            Some(modulus) => turns_to_zero(self.unwrapped(gap), &stride.as_int()?, &modulus),
            None => (-gap).floor_div(stride),
        };
        let solved = |(part, factor): (Term, Int)| {
            let target = part - gap.scaled(factor);
            (part.as_var().is_some() && self.after(target) == target).then_some((part, target))
        };
        Some(End { count, hit: gap.summands().1.into_iter().find_map(solved) })
    }

    fn turns_while_natural(&self, margin: Term) -> Option<Term> {
        let fall = -self.steady_stride(margin)?;
        (self.start.value(fall) > Int::ZERO).then(|| self.unwrapped(margin).floor_div(fall).plus(1))
    }
}

/// How often the stride must be added until the value is as near above a multiple of the modulus as it can get.
pub fn turns_to_zero(value: Term, stride: &Int, modulus: &Int) -> Term {
    let shared = gcd(stride, modulus);
    let blocks = value.floor_div(Term::int(shared.clone()));
    blocks.scaled(-inverse(stride, modulus)).modulo(Term::int(modulus / shared))
}
