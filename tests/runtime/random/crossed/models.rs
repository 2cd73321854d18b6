//! Random models that cross the features of the language. A scenario interprets a script.

use std::sync::LazyLock;
use std::time::Duration;

use fastrand::Rng;
use sbp_runtime::Search;
use sbp_runtime::prelude::*;

/// Timeouts and hosts count in these.
pub const TICK: Duration = Duration::from_millis(10);

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
pub enum Command {
    Stop,
    Dim(bool),
    Aim(Option<bool>),
}

#[derive(Clone, Debug, PartialEq)]
struct Kept {
    event: Event,
}

/// An index into [`formula`].
type Atom = usize;

/// Those that a request, a post or an offer may have. The others only look.
const MAKERS: Atom = 11;
const ATOMS: Atom = 21;

pub fn formula(atom: Atom) -> Formula {
    static ALL: LazyLock<Vec<Formula>> = LazyLock::new(|| (0..ATOMS).map(build).collect());
    ALL[atom].clone()
}

fn build(atom: Atom) -> Formula {
    match atom {
        0..=2 => formula!(n == atom as i64 + 1),
        3 => formula!(n >= 2),
        4 => formula!(command == Some(Command::Stop)),
        5 => formula!(matches!(command, Some(Command::Dim(_)))),
        6 => formula!(command == Some(Command::Aim(Some(true))) && n == 1),
        7 => formula!(n == 1 && ready),
        8 => formula!(n == 2 && sensor != Some(true)),
        9 => formula!(command != command.previous() && n == 3),
        10 => formula!(n != n.previous() && n != 0),
        11 => formula!(knock),
        12 => formula!(n.previous() == 1),
        13 => formula!(n.previous() == 2),
        14 => formula!(command.previous() == Some(Command::Stop)),
        15 => formula!(command == Some(Command::Dim(true))),
        16 => formula!(sensor == Some(false)),
        17 => formula!(n == 0),
        18 => formula!(true),
        19 => formula!(command != None),
        _ => formula!(ready && n == 2),
    }
}

fn formulas(atoms: &[Atom]) -> Vec<Formula> {
    atoms.iter().copied().map(formula).collect()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Mood {
    Plain,
    MustFinish,
    Fair,
    StronglyFair,
}

/// What a scenario does with the event that woke it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Reaction {
    Nothing,
    Refuse(Atom),
    EndOn(Atom),
    SkipOn(Atom),
    Keep,
    RefuseKept(Atom),
    /// Refuses the event from the second tick on.
    RefuseLate(Atom),
    RefuseTimeout,
    Spawn,
    Call,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Line {
    requests: Vec<Atom>,
    blocks: Vec<Atom>,
    waits: Vec<Atom>,
    ticks: Option<u32>,
    mood: Mood,
    priority: i32,
    reaction: Reaction,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Script {
    lines: Vec<Line>,
    repeats: bool,
    /// What it spawns or calls.
    child: Vec<Line>,
}

impl Script {
    fn offspring(&self) -> Self {
        Self {
            lines: self.child.clone(),
            repeats: false,
            child: Vec::new(),
        }
    }
}

scenario!(
    #[range(0..=3)]
    pub static n: Int;
    static command: Option<Command>;
    #[input]
    pub static ready: Bool;
    #[input]
    pub static sensor: Option<bool>;
    #[posted]
    static knock: Bool;
    static power: Real;
    static total: Int;

    /// `name` tells twins apart, and changes nothing else.
    fn interpret(script: Script, name: usize) {
        let (mut place, mut kept, mut spawns_left) = (0, None::<Kept>, 2);
        while place < script.lines.len() {
            let line = &script.lines[place];
            let (requests, rank) = (formulas(&line.requests), line.priority);
            let blocked = formula!(any(formulas(&line.blocks)));
            let awaited = formula!(any(formulas(&line.waits)));
            let (length, mood) = (line.ticks.map(|ticks| TICK * ticks), line.mood);
            let event = match (length, mood) {
                (None, Mood::Plain) => Some(
                    yield request_each(requests)
                        .block(blocked)
                        .wait_for(awaited)
                        .priority(rank),
                ),
                (None, Mood::MustFinish) => Some(
                    yield request_each(requests)
                        .block(blocked)
                        .wait_for(awaited)
                        .must_finish(),
                ),
                (None, Mood::Fair) => Some(
                    yield request_each(requests)
                        .block(blocked)
                        .wait_for(awaited)
                        .fair(),
                ),
                (None, Mood::StronglyFair) => Some(
                    yield request_each(requests)
                        .wait_for(awaited)
                        .must_finish()
                        .strongly_fair(),
                ),
                (Some(length), Mood::Plain | Mood::Fair) => {
                    yield request_each(requests)
                        .block(blocked)
                        .wait_for(awaited)
                        .timeout(length)
                }
                (Some(length), _) => {
                    yield request_each(requests)
                        .wait_for(awaited)
                        .timeout(length)
                        .must_finish()
                }
            };
            let holds =
                |event: Option<&Event>, atom| event.is_some_and(|it| it.holds(&formula(atom)));
            let reaction = script.lines[place].reaction;
            match reaction {
                Reaction::Refuse(atom) => assert!(!holds(event.as_ref(), atom)),
                Reaction::EndOn(atom) if holds(event.as_ref(), atom) => return,
                Reaction::SkipOn(atom) => place += usize::from(holds(event.as_ref(), atom)),
                Reaction::Keep => kept = event.map(|event| Kept { event }),
                Reaction::RefuseKept(atom) => {
                    assert!(!holds(kept.take().as_ref().map(|it| &it.event), atom))
                }
                Reaction::RefuseLate(atom) => {
                    assert!(!holds(event.as_ref().filter(|it| it.time() >= TICK), atom))
                }
                Reaction::RefuseTimeout => assert!(event.is_some()),
                Reaction::Spawn if spawns_left > 0 => {
                    spawns_left -= 1;
                    spawn(interpret(script.offspring(), name * (2 + spawns_left)));
                }
                Reaction::Call => yield from(interpret(script.offspring(), name)),
                _ => {}
            }
            place += 1;
            if script.repeats {
                place %= script.lines.len();
            }
        }
    }

    /// Its real number makes the solver fill in the other fields of `command`.
    fn limits() {
        let is_known =
            formula!(command == Some(Command::Dim(true)) || command == Some(Command::Stop));
        yield must(is_known && power >= 0);
    }

    /// Its sum has endlessly many values, which only the prover covers.
    fn accountant(least: i64) {
        yield must(total == total.previous() + n - 1).wait_for(total < least);
        panic!("the total is too low");
    }
);

#[derive(Debug)]
pub struct Case {
    scripts: Vec<Script>,
    rule: usize,
    has_limits: bool,
    least_total: Option<i64>,
    pub posts: Vec<Atom>,
    pub offers: Vec<Atom>,
    pub goal: Atom,
    pub allows_deadlocks: bool,
    /// No search covers a scenario that does.
    pub reads_time: bool,
}

/// The features that one model uses, so that each is often met with few others in the way.
struct Palette {
    rng: Rng,
    makers: Vec<Atom>,
    lookers: Vec<Atom>,
    is_timed: bool,
    has_moods: bool,
    reads_time: bool,
    keeps_events: bool,
}

impl Palette {
    fn maker(&mut self) -> Atom {
        self.makers[self.rng.usize(..self.makers.len())]
    }

    fn any(&mut self) -> Atom {
        match self.rng.bool() {
            true => self.maker(),
            false => self.lookers[self.rng.usize(..self.lookers.len())],
        }
    }

    fn line(&mut self) -> Line {
        let ticks =
            (self.is_timed && self.rng.u8(..5) < 2).then(|| self.rng.u32(..5).saturating_sub(1));
        let requests = [0, 0, 1, 1, 2][self.rng.usize(..if ticks.is_some() { 3 } else { 5 })];
        let waits = usize::from(requests == 0 && ticks.is_none() || self.rng.u8(..3) == 0);
        let blocks = usize::from(self.rng.u8(..6) == 0);
        let moods = [
            Mood::MustFinish,
            Mood::MustFinish,
            Mood::Fair,
            Mood::StronglyFair,
        ];
        let mood = moods.get(self.rng.usize(..7)).filter(|_| self.has_moods);
        Line {
            requests: (0..requests).map(|_| self.maker()).collect(),
            blocks: (0..blocks).map(|_| self.maker()).collect(),
            waits: (0..waits).map(|_| self.any()).collect(),
            ticks,
            mood: mood.copied().unwrap_or(Mood::Plain),
            priority: self.rng.i32(0..2),
            reaction: match self.rng.u8(..16) {
                0 => Reaction::Refuse(self.any()),
                1 => Reaction::EndOn(self.any()),
                2 => Reaction::SkipOn(self.any()),
                3 => Reaction::Spawn,
                4 => Reaction::Call,
                5 if waits > 0 => Reaction::RefuseTimeout,
                12..=15 if self.reads_time => Reaction::RefuseLate(self.maker()),
                _ => Reaction::Nothing,
            },
        }
    }

    fn script(&mut self) -> Script {
        let mut lines = Vec::from_iter((0..self.rng.usize(1..=4)).map(|_| self.line()));
        if let [.., keeper, reader] = &mut lines[..]
            && self.keeps_events
        {
            (keeper.reaction, reader.reaction) = (Reaction::Keep, Reaction::RefuseKept(self.any()));
        }
        Script {
            lines,
            child: (0..self.rng.usize(1..=2)).map(|_| self.line()).collect(),
            repeats: self.rng.u8(..3) == 0,
        }
    }
}

impl Case {
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let is_timed = rng.bool();
        let mut palette = Palette {
            makers: (0..3).map(|_| rng.usize(..MAKERS)).collect(),
            lookers: (0..2).map(|_| rng.usize(MAKERS..ATOMS)).collect(),
            has_moods: rng.bool(),
            reads_time: is_timed && rng.u8(..6) == 0,
            keeps_events: rng.u8(..5) == 0,
            rng: rng.fork(),
            is_timed,
        };
        let has_limits = rng.u8(..12) == 0;
        if palette.keeps_events {
            (palette.makers, palette.lookers) = (vec![0, 1, 2], vec![12, 13]);
        } else if has_limits {
            (palette.makers[0], palette.lookers[0]) = (4, 14);
        }
        let mut scripts = Vec::from_iter((0..rng.usize(1..=3)).map(|_| palette.script()));
        scripts.extend((rng.u8(..3) == 0).then(|| scripts[0].clone()));
        let mut outside = |odds: u8| {
            let atom = if rng.bool() { MAKERS } else { palette.maker() };
            Vec::from_iter((rng.u8(..odds) == 0).then_some(atom))
        };
        Self {
            posts: outside(3),
            offers: outside(5),
            goal: palette.any(),
            rule: rng.usize(..7),
            has_limits,
            least_total: (rng.u8(..100) == 0).then(|| -rng.i64(0..4)),
            allows_deadlocks: rng.bool(),
            reads_time: palette.reads_time,
            scripts,
        }
    }

    fn lines(&self) -> impl Iterator<Item = &Line> {
        (self.scripts.iter()).flat_map(|script| script.lines.iter().chain(&script.child))
    }

    pub fn has_fairness(&self) -> bool {
        (self.lines()).any(|line| matches!(line.mood, Mood::Fair | Mood::StronglyFair))
    }

    pub fn has_twins(&self) -> bool {
        let spawns = self.lines().any(|line| line.reaction == Reaction::Spawn);
        spawns || self.scripts[1..].contains(&self.scripts[0])
    }

    pub fn has_endless_state(&self) -> bool {
        self.least_total.is_some()
    }

    /// With `names_twins`, no two scenarios are ever in one local state.
    pub fn model(&self, names_twins: bool) -> Model {
        let names = [5, 7, 11, 13].map(|name| name * usize::from(names_twins));
        let scripts = self.scripts.iter().zip(names);
        let model = Model::new()
            .with_all(scripts.map(|(script, name)| interpret(script.clone(), name)))
            .with_all(self.has_limits.then(limits))
            .with_all(self.least_total.map(accountant))
            .wake_limit(200);
        let model = model.with_input(ready, true).unwrap();
        let model = model.with_input(sensor, None).unwrap();
        match self.rule {
            0 => model.rule(rules::Conjunction),
            1 => model.rule(rules::MaxMay),
            2 => model.rule(rules::Separately),
            3 => model.rule(rules::Priority),
            _ => model,
        }
    }

    pub fn search<'a>(&self, model: &'a Model) -> Search<'a> {
        let search = model.search().max_states(600).threads(1);
        // A few models in a thousand would take z3 a minute. They count as incomplete.
        let search = search.time_limit(Duration::from_secs(10));
        let search = formulas(&self.posts)
            .into_iter()
            .fold(search, Search::may_post);
        let search = formulas(&self.offers)
            .into_iter()
            .fold(search, Search::may_offer);
        match self.allows_deadlocks {
            true => search.allow_deadlocks(),
            false => search,
        }
    }
}
