//! What is in scope as a body is written, so that it compiles, and with no warning.

use fastrand::Rng;

/// Few, so that they often shadow each other.
const NAMES: [&str; 5] = ["a", "b", "c", "d", "state"];

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Int,
    Text,
    List,
    Maybe,
    Event,
    Closure,
}

pub struct Local {
    pub name: &'static str,
    pub ty: Type,
    /// The blank that becomes `mut` if it is ever changed.
    mutability: usize,
    loops: usize,
    is_read: bool,
    is_moved: bool,
}

/// A loop or a labelled block.
pub struct Target {
    pub label: String,
    /// The blank that becomes the label if it is ever used.
    pub blank: usize,
    pub is_loop: bool,
    pub has_value: bool,
}

pub struct Generator {
    pub random: Rng,
    pub locals: Vec<Local>,
    pub targets: Vec<Target>,
    /// Text that is decided after its place has been written.
    pub blanks: Vec<String>,
    /// How many more statements may have blocks in them.
    pub budget: usize,
    /// Whether the body returns a `Result<i64, i64>`.
    pub gives_value: bool,
}

impl Generator {
    pub fn new(seed: u64, gives_value: bool) -> Self {
        Self {
            random: Rng::with_seed(seed),
            locals: Vec::new(),
            targets: Vec::new(),
            blanks: Vec::new(),
            budget: 5,
            gives_value,
        }
    }

    /// The parameters and the body. `SAY(…)`, `CALL(…))`, `ASK(…))` and `CUT(…))` stand for the
    /// yields, and `SUM` and `EITHER` for 3 and `true`.
    pub fn function(mut self) -> (String, String) {
        let (number, text) = (self.bind("a", Type::Int), self.bind("b", Type::Text));
        let statements = self.statements(3..6);
        let last = self.int();
        let tails = ["Ok(1)", "ASK(2))", "Ok((ASK(3)))? + 1)"];
        let tail = self.random.choice(tails).filter(|_| self.gives_value);
        let body = format!(
            "{{\n{statements}SAY({last});\n{}{}}}",
            self.close(0),
            tail.unwrap_or("")
        );
        let fill = |text: String| {
            let blanks = self.blanks.iter().enumerate();
            blanks.fold(text, |text, (index, filled)| {
                text.replace(&format!("«{index}»"), filled)
            })
        };
        (fill(format!("{number}: i64, {text}: String")), fill(body))
    }

    pub fn below(&mut self, count: u32) -> u32 {
        self.random.u32(..count)
    }

    pub fn blank(&mut self) -> usize {
        self.blanks.push(String::new());
        self.blanks.len() - 1
    }

    /// A name that hides no local which is still to be read.
    pub fn free_name(&mut self) -> &'static str {
        let is_free = |name: &&str| self.locals.iter().all(|it| it.name != *name || it.is_read);
        let free: Vec<_> = NAMES.into_iter().filter(is_free).collect();
        match self.random.choice(free) {
            Some(name) => name,
            None => format!("spare{}", self.blank()).leak(),
        }
    }

    /// Brings a new local into scope, and gives its pattern.
    pub fn declare(&mut self, ty: Type) -> String {
        let name = self.free_name();
        self.bind(name, ty)
    }

    pub fn bind(&mut self, name: &'static str, ty: Type) -> String {
        let (mutability, loops) = (self.blank(), self.loops());
        self.locals.push(Local {
            name,
            ty,
            mutability,
            loops,
            is_read: false,
            is_moved: false,
        });
        format!("«{mutability}»{name}")
    }

    fn loops(&self) -> usize {
        self.targets.iter().filter(|it| it.is_loop).count()
    }

    fn pick(&mut self, ty: Type, accept: impl Fn(&Local) -> bool) -> Option<&mut Local> {
        let is_visible = |index: &usize| {
            let (local, later) = (&self.locals[*index], &self.locals[index + 1..]);
            local.ty == ty
                && !local.is_moved
                && accept(local)
                && later.iter().all(|it| it.name != local.name)
        };
        let visible: Vec<_> = (0..self.locals.len()).filter(is_visible).collect();
        Some(&mut self.locals[self.random.choice(visible)?])
    }

    pub fn read(&mut self, ty: Type) -> Option<&'static str> {
        let local = self.pick(ty, |_| true)?;
        local.is_read = true;
        Some(local.name)
    }

    /// A local to move out of. One from outside a loop would be gone in the second lap.
    pub fn take(&mut self, ty: Type) -> Option<&'static str> {
        let loops = self.loops();
        let local = self.pick(ty, |it| it.loops == loops)?;
        (local.is_read, local.is_moved) = (true, true);
        Some(local.name)
    }

    pub fn change(&mut self, ty: Type) -> Option<&'static str> {
        let local = self.pick(ty, |_| true)?;
        let (name, blank) = (local.name, local.mutability);
        self.blanks[blank] = "mut ".to_owned();
        Some(name)
    }

    /// Ends the scope of all but the first `count` locals, with a use of each that has had none.
    pub fn close(&mut self, count: usize) -> String {
        let unread = self.locals.drain(count..).filter(|it| !it.is_read);
        let digests: Vec<_> = unread.map(|it| it.ty.digest(it.name)).collect();
        match digests
            .into_iter()
            .reduce(|all, next| format!("mix({all}, {next})"))
        {
            Some(all) if self.random.bool() => format!("SAY({all});\n"),
            Some(all) => format!("note({all});\n"),
            None => String::new(),
        }
    }
}

impl Type {
    /// A number that depends on all of the local `name`.
    pub fn digest(self, name: &str) -> String {
        match self {
            Self::Int => name.to_owned(),
            Self::Text => format!("total({name}.bytes().map(i64::from))"),
            Self::List => format!("total({name}.iter().copied())"),
            Self::Maybe => format!("total({name})"),
            Self::Event => format!("{name}.get(noise)"),
            Self::Closure => format!("{name}(1)"),
        }
    }
}
