//! Picks the values of draws.
//!
//! A run repeats a state only if its draws repeat, so most episodes keep to a habit at each site.

use fastrand::Rng;
use haltiff_ir::{Draw, Int, Site};
use rustc_hash::FxHashMap;

const SEED: u64 = 0x1a550;
const SPECIAL_FLOATS: [f64; 9] = [0.5, -0.5, 0.1, 1e-30, 1e8, 1e30, -1e30, f64::INFINITY, f64::NAN];
/// How many sites after a changed one may change with it.
const NEIGHBOURS: usize = 4;

pub struct Guesser {
    pub rng: Rng,
    constants: Vec<Int>,
    numbers: FxHashMap<Site, usize>,
    sites: Vec<SiteState>,
    suggestions: Vec<Vec<(usize, Int)>>,
    untried_suggestions: usize,
    style: Style,
    /// The habits that the last change has replaced.
    undo: Vec<(usize, Habit)>,
}

#[derive(Default)]
struct SiteState {
    /// The draws on the current path.
    count: usize,
    suggested: Vec<Int>,
    habit: Habit,
}

#[derive(Clone, Default)]
enum Habit {
    #[default]
    Unset,
    Random,
    Periodic(Vec<Int>),
}

/// How an episode picks its values.
#[derive(Clone, Copy)]
struct Style {
    /// The chance that a site has no habit.
    random: f32,
    /// The chance that a value is just 0 or 1...
    binary: f32,
    /// ...and then that it is 1.
    one: f32,
    /// The size of small values.
    reach: i64,
}

impl Guesser {
    pub fn new(constants: Vec<Int>) -> Self {
        Self {
            rng: Rng::with_seed(SEED),
            constants,
            numbers: FxHashMap::default(),
            sites: Vec::new(),
            suggestions: Vec::new(),
            untried_suggestions: 0,
            style: Style { random: 0.0, binary: 0.7, one: 0.5, reach: 2 },
            undo: Vec::new(),
        }
    }

    pub fn number(&mut self, site: &Site) -> usize {
        if let Some(number) = self.numbers.get(site) {
            return *number;
        }
        self.numbers.insert(site.clone(), self.sites.len());
        self.sites.push(SiteState::default());
        self.sites.len() - 1
    }

    pub fn suggest(&mut self, inputs: Vec<(Site, Int)>) {
        let numbered = inputs.into_iter().map(|(site, value)| (self.number(&site), value)).collect();
        self.suggestions.push(numbered);
        self.untried_suggestions += 1;
    }

    /// Forgets all habits, and takes a new style.
    pub fn begin_episode(&mut self) {
        let rng = &mut self.rng;
        self.style = Style {
            random: [0.0, 0.0, 0.3, 1.0][rng.usize(..4)],
            binary: [0.0, 0.4, 0.7, 0.95][rng.usize(..4)],
            one: [0.1, 0.5, 0.5, 0.9][rng.usize(..4)],
            reach: [2, 4, 8, 16, 200][rng.usize(..5)],
        };
        self.undo.clear();
        self.sites.fill_with(SiteState::default);
        let suggestion = if self.untried_suggestions > 0 {
            self.untried_suggestions -= 1;
            self.suggestions.get(self.suggestions.len() - 1 - self.untried_suggestions)
        } else {
            rng.choice(&self.suggestions).filter(|_| rng.u8(..4) > 0)
        };
        for (site, value) in suggestion.into_iter().flatten() {
            self.sites[*site].suggested.push(value.clone());
        }
    }

    /// Whether the next draw at the site is free, and not suggested.
    pub fn is_free(&self, site: usize) -> bool {
        self.sites[site].count >= self.sites[site].suggested.len()
    }

    /// The value for the next draw. `earlier` are those on the path so far.
    pub fn next(&mut self, site: usize, draw: &Draw, earlier: &[Int]) -> Int {
        if let Habit::Unset = self.sites[site].habit {
            self.sites[site].habit = self.new_habit(draw, earlier);
        }
        self.sites[site].count += 1;
        let SiteState { count, suggested, habit } = &self.sites[site];
        let value = match (suggested.get(count - 1), habit) {
            (Some(value), _) => value.clone(),
            (None, Habit::Periodic(values)) => values[count % values.len()].clone(),
            (None, Habit::Unset | Habit::Random) => self.pick(draw, earlier),
        };
        draw.range.clamp(value)
    }

    /// Takes back the last draw at the site.
    pub fn retract(&mut self, site: usize) {
        self.sites[site].count -= 1;
    }

    /// Gives the site a new habit, and at times the same to some of the sites that came after it:
    /// a condition often ties values together that are drawn close to each other.
    pub fn change(&mut self, site: usize, draw: &Draw, earlier: &[Int], later: &[usize]) {
        let habit = self.new_habit(draw, earlier);
        let neighbours = later.iter().take(if self.rng.bool() { NEIGHBOURS } else { 0 });
        let changed = neighbours.filter(|_| self.rng.u8(..3) == 0).chain([&site]);
        self.undo = changed
            .map(|site| (*site, std::mem::replace(&mut self.sites[*site].habit, habit.clone())))
            .collect();
    }

    pub fn undo_change(&mut self) {
        while let Some((site, habit)) = self.undo.pop() {
            self.sites[site].habit = habit;
        }
    }

    fn new_habit(&mut self, draw: &Draw, earlier: &[Int]) -> Habit {
        if self.rng.f32() < self.style.random {
            return Habit::Random;
        }
        let period = if self.rng.u8(..6) == 0 { self.rng.usize(2..=3) } else { 1 };
        Habit::Periodic((0..period).map(|_| self.pick(draw, earlier)).collect())
    }

    fn pick(&mut self, draw: &Draw, earlier: &[Int]) -> Int {
        let Some(bits) = draw.float_bits else { return self.pick_integer(draw, earlier) };
        let value = match self.rng.u8(..4) {
            0 => SPECIAL_FLOATS[self.rng.usize(..SPECIAL_FLOATS.len())],
            _ => self.rng.i64(-self.style.reach..=self.style.reach) as f64,
        };
        if bits == 32 { (value as f32).to_bits().into() } else { value.to_bits().into() }
    }

    fn pick_integer(&mut self, draw: &Draw, earlier: &[Int]) -> Int {
        let Self { rng, style, constants, .. } = self;
        let candidate = match rng.u8(..20) {
            _ if rng.f32() < style.binary => None,
            0..6 => Some(rng.i64(0..=style.reach).into()),
            6..10 => Some(rng.i64(-style.reach..0).into()),
            10..14 => rng.choice(&*constants).cloned(),
            14..16 => rng.choice(&*constants).map(|constant| constant + rng.i8(-1..=1)),
            16..19 => rng.choice(&earlier[earlier.len().saturating_sub(8)..]).cloned(),
            _ => if rng.bool() { &draw.range.low } else { &draw.range.high }.clone(),
        };
        candidate.filter(|value| draw.range.contains(value)).unwrap_or_else(|| (rng.f32() < style.one).into())
    }
}
