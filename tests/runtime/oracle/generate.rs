//! Random formulas and programs.

use fastrand::Rng;

use super::claim::{Comparison, Operator, Term};
use super::disguise::Disguise;
use super::program::{Next, Reading, Says};
use super::step::Tag;
use super::{Claim, Name, Node, Point, Program, Rule};

pub struct Generator {
    pub rng: Rng,
    names: Vec<Name>,
    /// Whether formulas mostly name single values, as those that need no solver do.
    plain: bool,
    /// Whether there is real arithmetic, a wide input, `yield from` and generic scenarios.
    is_wide: bool,
    /// Whether variables may be multiplied, and divided, by variables.
    pub nonlinear: bool,
    pub has_goals: bool,
    /// How often a `must` may clash with the others.
    pub discord: f64,
    /// The share of nodes with a failing branch.
    pub failures: f64,
    /// The share of nodes that must finish.
    pub obligations: f64,
}

impl Generator {
    /// It uses a few of the variables, so that formulas often share them.
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let (chosen, inputs) = (rng.usize(2..=4), rng.usize(0..=3) / 2 * rng.usize(1..=2));
        let mut some_of = |names: &[Name], count| {
            let mut names = names.to_vec();
            rng.shuffle(&mut names);
            names.into_iter().take(count)
        };
        let names = some_of(&Name::CHOSEN, chosen)
            .chain(some_of(&Name::INPUTS[..3], inputs))
            .collect();
        Self {
            names,
            is_wide: false,
            plain: rng.bool(),
            nonlinear: rng.u8(..4) == 0,
            has_goals: rng.bool(),
            discord: 0.1,
            failures: 0.0,
            obligations: 0.0,
            rng,
        }
    }

    /// One that reaches every part of the language.
    pub fn wide(seed: u64) -> Self {
        let mut random = Self::new(seed);
        random.is_wide = true;
        if random.chance(0.15) {
            random.names.truncate(3);
            random.names.push(Name::Load);
        }
        random
    }

    /// Keeps two chosen variables and one input at most.
    pub fn with_few_events(mut self) -> Self {
        let input = self.names.last().copied().filter(|name| name.is_input());
        self.names.truncate(2);
        self.names.extend(input);
        self
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.rng.f64() < probability
    }

    pub fn point(&mut self) -> Point {
        let mut point = Point::DEFAULT;
        for name in &self.names {
            point[*name] = self.rng.i64(name.values());
        }
        point
    }

    /// A claim that gives each chosen variable its value.
    pub fn one_event(&mut self) -> Claim {
        let at = self.point();
        let pin = |&name: &Name| match name.is_real() {
            true => Claim::Threshold(name, Comparison::Eq, at[name] / 2),
            false => Claim::Is(name, at[name]),
        };
        Claim::All(
            self.names
                .iter()
                .filter(|name| !name.is_input())
                .map(pin)
                .collect(),
        )
    }

    /// A small claim.
    pub fn constraint(&mut self) -> Claim {
        let depth = self.rng.choice([0, 0, 1, 1, 2]).unwrap();
        self.claim(depth)
    }

    /// Every part of it has a variable, so Rust's short-circuiting drops none.
    pub fn claim(&mut self, depth: u32) -> Claim {
        let Some(depth) = depth.checked_sub(1) else {
            return self.atom();
        };
        let kinds = if self.plain { 5 } else { 13 };
        match self.rng.u8(..kinds) {
            0 => self.claim(depth).negated(),
            1 | 2 => Claim::And(self.several(depth)),
            3 => Claim::Or(self.several(depth)),
            4 => Claim::Implies(self.several(depth)),
            5 => Claim::Same(self.several(depth)),
            6 => Claim::If(self.several(depth)),
            7 => Claim::All(self.several::<3>(depth).to_vec()),
            8 => Claim::Any(self.several::<3>(depth).to_vec()),
            9 => Claim::AtMost(self.operand(0), self.several::<3>(depth).to_vec()),
            10 => Claim::AtLeast(self.operand(0), self.several::<3>(depth).to_vec()),
            11 => Claim::Distinct(vec![self.term(depth), self.operand(depth), self.operand(0)]),
            _ => Claim::Compare(self.term(depth + 1), self.comparison(), self.operand(depth)),
        }
    }

    fn several<const N: usize>(&mut self, depth: u32) -> Box<[Claim; N]> {
        Box::new(std::array::from_fn(|_| self.claim(depth)))
    }

    fn atom(&mut self) -> Claim {
        let name = *self.rng.choice(&self.names).unwrap();
        if name == Name::Load {
            Claim::Compare(self.integer(name), self.comparison(), self.operand(0))
        } else if name.is_real() && self.is_wide && !self.plain {
            self.disguised(name)
        } else if name.is_real() {
            Claim::Threshold(name, self.comparison(), self.rng.i64(0..=2))
        } else if !name.is_integer() {
            Claim::Is(name, self.rng.i64(name.values()))
        } else if self.plain || self.chance(0.3) {
            // Now and then the value is out of range.
            let beyond = i64::from(self.chance(0.1));
            Claim::Is(name, self.rng.i64(name.values()) + beyond)
        } else {
            let depth = self.rng.u32(..2);
            Claim::Compare(Term::Variable(name), self.comparison(), self.operand(depth))
        }
    }

    pub fn disguised(&mut self, real: Name) -> Claim {
        // An integer that is tied to a real input is more than z3's quantifiers can decide.
        let whole = match (self.nonlinear || !real.is_input()) && self.chance(0.3) {
            true => self.term(0),
            false => Term::Constant(self.rng.i64(0..=2)),
        };
        let disguises = (0..self.rng.u8(..3)).map(|_| {
            let constant = self.rng.choice([-3.0, -0.5, 0.1, 2.0]).unwrap();
            self.rng.choice(Disguise::all(constant)).unwrap()
        });
        let disguises = disguises.collect();
        Claim::Disguised(real, self.comparison(), whole, disguises)
    }

    fn integer(&mut self, name: Name) -> Term {
        if name != Name::Load {
            return Term::Variable(name);
        }
        let parts = [(Operator::Remainder, 3), (Operator::Divide, 100)];
        let (operator, by) = self.rng.choice(parts).unwrap();
        Term::Apply(
            operator,
            Box::new([Term::Variable(name), Term::Constant(by)]),
        )
    }

    fn comparison(&mut self) -> Comparison {
        match self.plain && self.chance(0.7) {
            true => Comparison::Eq,
            false => self.rng.choice(Comparison::ALL).unwrap(),
        }
    }

    /// It has a variable.
    pub fn term(&mut self, depth: u32) -> Term {
        let Some(depth) = depth.checked_sub(1) else {
            let name = *self.rng.choice(&self.names).unwrap();
            return match name.is_integer() {
                true => self.integer(name),
                false => Term::Count(vec![self.atom()]),
            };
        };
        let left = self.term(depth);
        let operator = match self.rng.u8(..12) {
            0 => return Term::Negated(Box::new(left)),
            1 => return Term::Abs(Box::new(left)),
            2 => {
                return Term::If(
                    Box::new(self.claim(depth)),
                    Box::new([left, self.operand(depth)]),
                );
            }
            3 => return Term::Sum(vec![left, self.operand(depth), self.operand(0)]),
            4 => return Term::Count(self.several::<3>(depth).to_vec()),
            5 => Operator::Add,
            6 => Operator::Subtract,
            7 => Operator::Min,
            8 => Operator::Max,
            9 => Operator::Multiply,
            10 => Operator::Divide,
            _ => Operator::Remainder,
        };
        let right = match operator {
            Operator::Multiply | Operator::Divide | Operator::Remainder => self.factor(depth),
            _ => self.operand(depth),
        };
        Term::Apply(operator, Box::new([left, right]))
    }

    fn operand(&mut self, depth: u32) -> Term {
        match self.rng.bool() {
            true => Term::Constant(self.rng.i64(-2..=3)),
            false => self.term(depth),
        }
    }

    /// Never the constant 0, which is an error as a divisor.
    fn factor(&mut self, depth: u32) -> Term {
        match self.nonlinear && self.chance(0.7) {
            true => self.term(depth),
            false => Term::Constant(self.rng.choice([-3, -2, -1, 2, 3]).unwrap()),
        }
    }

    /// It has finitely many states, as a scenario only spawns those of later scripts.
    pub fn program(&mut self, rule: Rule, scripts: usize) -> Program {
        let (length, mut nodes) = (self.rng.usize(2..=3), Vec::new());
        // Most constraints agree on this point, or few runs would get past their first step.
        let haven = self.point();
        for script in 0..scripts {
            let (own, later) = (script * length..(script + 1) * length, scripts * length);
            for _ in 0..length {
                let mut next: Vec<Next> = (0..self.rng.usize(2..=3))
                    .map(|_| match self.rng.u8(..14) {
                        0 => Next::End,
                        1 if own.end < later => Next::GoAndSpawn(
                            self.rng.usize(own.end..later),
                            self.rng.usize(later - length..later),
                        ),
                        _ => Next::Go(self.rng.usize(own.clone())),
                    })
                    .collect();
                if self.chance(self.failures) {
                    next[1] = Next::Fail;
                }
                nodes.push(self.node(rule, &haven, next));
            }
        }
        if self.is_wide {
            self.add_calls(&mut nodes, rule, &haven);
        }
        let mut program = Program {
            originals: nodes.len(),
            nodes,
            starts: (0..scripts).map(|script| script * length).collect(),
            names: self.names.clone(),
        };
        if self.is_wide && scripts > 1 && self.chance(0.3) {
            self.add_twins(&mut program);
        }
        program
    }

    /// Turns some moves into a `yield from`. Each call has a node of its own, which may call again.
    fn add_calls(&mut self, nodes: &mut Vec<Node>, rule: Rule, haven: &Point) {
        let mut at = 0;
        while at < nodes.len() {
            let branch = self.rng.usize(..nodes[at].next.len());
            match (nodes[at].next[branch], self.rng.u8(..8)) {
                (Next::Go(own), 0) => nodes[at].next[branch] = Next::HandOver(own),
                (Next::Go(own), 1 | 2) => {
                    let called = nodes.len();
                    nodes[at].next[branch] = Next::Call(called, own);
                    let mut node = self.node(rule, haven, vec![Next::End, Next::Go(called)]);
                    node.returns_to = Some(own);
                    nodes.push(node);
                }
                _ => {}
            }
            at += 1;
        }
    }

    /// Makes the last scenario a twin of the first, which takes another branch at each node.
    fn add_twins(&mut self, program: &mut Program) {
        for copy in 1..=2 {
            let shift = copy * program.originals;
            for original in 0..program.originals {
                let mut node = program.nodes[original].clone();
                node.next = node.next.iter().map(|next| next.shifted(shift)).collect();
                node.next.rotate_left(1);
                node.returns_to = node.returns_to.map(|own| own + shift);
                program.nodes.push(node);
            }
        }
        *program.starts.last_mut().unwrap() = self.rng.usize(1..=2) * program.originals;
    }

    fn node(&mut self, rule: Rule, haven: &Point, next: Vec<Next>) -> Node {
        let says = self.says(rule, haven);
        let waits = match says {
            Says::Request(_) | Says::Requests(..) => 0.2,
            _ => 0.8,
        };
        let name = *self.rng.choice(&self.names).unwrap();
        Node {
            says,
            priority: self.rng.i32(-1..=1),
            wait_for: self.chance(waits).then(|| self.constraint()),
            interrupt: self.chance(0.08).then(|| Claim::And(self.several(0))),
            reading: match self.rng.u8(..4) {
                0 => Reading::Nothing,
                1 if !name.is_real() && name != Name::Load => Reading::Value(name),
                _ => Reading::Holds(self.constraint()),
            },
            next,
            returns_to: None,
        }
    }

    fn says(&mut self, rule: Rule, haven: &Point) -> Says {
        let (request, other) = match rule {
            Rule::Conjunction => (self.mostly_true_at(haven), self.mostly_true_at(haven)),
            _ => (self.constraint(), self.constraint()),
        };
        if self.chance(self.obligations) {
            return match self.rng.bool() {
                true => Says::MustFinish,
                false => Says::RequestAndMustFinish(request),
            };
        }
        if rule == Rule::Tagged && self.chance(0.35) {
            let tags = [Tag::Urgent, Tag::Veto, Tag::Wish(self.rng.u64(1..=3))];
            return Says::Label(self.rng.choice(tags).unwrap(), other);
        }
        let (kinds, weight) = (if self.has_goals { 15 } else { 10 }, self.rng.i64(1..=3));
        match self.rng.u8(..kinds) {
            0 => Says::Nothing,
            1 => Says::May(request),
            2..=4 => Says::Request(request),
            5 => Says::Requests(request, other),
            6 | 7 => Says::Must(self.mostly_true_at(haven)),
            8 => Says::Block(self.mostly_true_at(haven).negated()),
            9 => Says::RequestAndMust(request, self.mostly_true_at(haven)),
            10 | 11 => Says::Softs(self.constraint(), self.constraint(), weight),
            12 => Says::RequestAndSoft(request, self.constraint(), weight),
            13 => Says::Maximize(self.term(1)),
            _ => Says::RequestAndMinimize(request, self.term(1)),
        }
    }

    fn mostly_true_at(&mut self, haven: &Point) -> Claim {
        let claim = self.constraint();
        match claim.holds(haven) || self.chance(self.discord) {
            true => claim,
            false => claim.negated(),
        }
    }
}
