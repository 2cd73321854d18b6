//! Every form of control flow, with yields anywhere in it.

use std::ops::Range;

use crate::scope::{Generator, Target, Type};
use crate::values::TYPES;

impl Generator {
    pub fn statements(&mut self, count: Range<u32>) -> String {
        let count = self.random.u32(count);
        (0..count).map(|_| self.statement() + "\n").collect()
    }

    fn statement(&mut self) -> String {
        match self.below(10) {
            0..=4 if self.budget > 0 => {
                self.budget -= 1;
                self.compound()
            }
            5 | 6 if !self.targets.is_empty() || self.below(4) == 0 => self.early_exit(),
            _ => self.simple(),
        }
    }

    fn simple(&mut self) -> String {
        match self.below(16) {
            0 | 1 => {
                let ty = self
                    .random
                    .choice(TYPES)
                    .filter(|ty| *ty != Type::Event)
                    .unwrap_or(Type::Int);
                let value = self.value(ty);
                format!("let {} = {value};", self.declare(ty))
            }
            2 => {
                let (number, text) = (self.int(), self.value(Type::Text));
                let (first, second) = (self.declare(Type::Int), self.declare(Type::Text));
                format!(
                    "let ({first}, Named {{ text: {second} }}) = ({number}, Named {{ text: {text} }});"
                )
            }
            3 => {
                let said = self.int();
                format!("let {} = SAY({said});", self.declare(Type::Event))
            }
            4 if let Some(name) = self.change(Type::Event) => {
                format!("{name} = SAY({});", self.int())
            }
            5 if let Some(name) = self.change(Type::Int) => {
                format!("{name} = mix({}, 3);", self.int())
            }
            6 if let Some(name) = self.change(Type::Int) => {
                format!("{name} += mix({}, 4);", self.int())
            }
            7 if let Some(name) = self.change(Type::List) => {
                format!("{name}.push({});", self.int())
            }
            // It has no value at the yield, and a new one after it.
            8 if let Some(name) = self.change(Type::Text) => {
                format!("note(consume({name})); SAY(8); {name} = 8.to_string();")
            }
            9 if let Some(name) = self.take(Type::Text) => format!("note(consume({name}));"),
            // Only a later state tells the type of its items.
            10 => {
                let name = self.free_name();
                let pattern = self.bind(name, Type::List);
                format!("let {pattern} = Vec::new(); SAY(10); note(total(Vec::clone(&{name})));")
            }
            11 => format!("CALL({}));", self.int()),
            14 => {
                let value = self.yielding_int();
                format!("let {} = {value};", self.declare(Type::Int))
            }
            15 if let Some(name) = self.change(Type::Int) => {
                format!("{name} += {};", self.yielding_int())
            }
            12 => format!("note({});", self.int()),
            _ => format!("SAY({});", self.int()),
        }
    }

    fn early_exit(&mut self) -> String {
        let condition = self.condition();
        let last_words = match self.random.bool() {
            true => format!("SAY({}); ", self.int()),
            false => String::new(),
        };
        format!("if {condition} {{ {last_words}{}; }}", self.jump())
    }

    fn jump(&mut self) -> String {
        let index = self.random.usize(..=self.targets.len() * 4) / 4;
        let Some(target) = self.targets.get(index) else {
            let value = if self.gives_value { " Err(7)" } else { "" };
            return format!("return{value}");
        };
        let mut label = String::new();
        if !target.is_loop || index + 1 < self.targets.len() || self.random.bool() {
            label = format!(" {}", target.label);
            self.blanks[target.blank] = format!("{}: ", target.label);
        }
        if target.is_loop && self.random.bool() {
            format!("continue{label}")
        } else if target.has_value {
            format!("break{label} mix({}, 5)", self.int())
        } else {
            format!("break{label}")
        }
    }

    /// The inside of a block, which also ends the scope of all but the first `outer` locals.
    fn block(&mut self, outer: usize) -> String {
        self.statements(1..3) + &self.close(outer)
    }

    fn plain_block(&mut self) -> String {
        self.block(self.locals.len())
    }

    /// A block whose value may be one of its own locals.
    fn valued_block(&mut self, ty: Type) -> String {
        let outer = self.locals.len();
        let (statements, value) = (self.statements(0..3), self.value(ty));
        match self.close(outer) {
            uses if uses.is_empty() => format!("{statements}{value}"),
            uses => format!("{statements}let value = {value};\n{uses}value"),
        }
    }

    /// Gives the place of the label, and what `inside` wrote.
    fn target(
        &mut self,
        is_loop: bool,
        has_value: bool,
        inside: impl FnOnce(&mut Self) -> String,
    ) -> (String, String) {
        let blank = self.blank();
        self.targets.push(Target {
            label: format!("'l{}", self.targets.len()),
            blank,
            is_loop,
            has_value,
        });
        let inside = inside(self);
        self.targets.pop();
        (format!("«{blank}»"), inside)
    }

    fn compound(&mut self) -> String {
        match self.below(3) {
            0 => self.branch(),
            1 => self.repetition(),
            _ => self.valued(),
        }
    }

    fn branch(&mut self) -> String {
        let outer = self.locals.len();
        match self.below(9) {
            7 => {
                let (first, connective) = (self.condition(), ["&&", "||"][self.random.usize(..2)]);
                let (second, then) = (self.yielding_int(), self.plain_block());
                format!("if {first} {connective} {second} > 500 {{\n{then}}}")
            }
            8 => {
                let (said, pattern) = (self.int(), self.declare(Type::Int));
                format!(
                    "if let Ok({pattern}) = ASK({said})) {{\n{}}}",
                    self.block(outer)
                )
            }
            0 => format!("if {} {{\n{}}}", self.condition(), self.plain_block()),
            1 => {
                let [first, second] = [(); 2]
                    .map(|()| format!("if {} {{\n{}}}", self.condition(), self.plain_block()));
                format!("{first} else {second} else {{\n{}}}", self.plain_block())
            }
            2 => {
                let (value, pattern) = (self.value(Type::Maybe), self.declare(Type::Int));
                let chain = match self.random.bool() {
                    true => format!(" && {}", self.condition()),
                    false => String::new(),
                };
                let (then, otherwise) = (self.block(outer), self.plain_block());
                format!(
                    "if let Some({pattern}) = {value}{chain} {{\n{then}}} else {{\n{otherwise}}}"
                )
            }
            3 => {
                let (value, otherwise, jump) =
                    (self.value(Type::Maybe), self.plain_block(), self.jump());
                format!(
                    "let Some({}) = {value} else {{\n{otherwise}{jump};\n}};",
                    self.declare(Type::Int)
                )
            }
            4 => {
                let (value, said) = (self.value(Type::Maybe), self.int());
                let guarded = format!(
                    "Some({}) if {} => {{\n{}}}",
                    self.declare(Type::Int),
                    self.condition(),
                    self.block(outer)
                );
                let bound = format!(
                    "Some({} @ (0..=300 | 900..)) => {{\n{}}}",
                    self.declare(Type::Int),
                    self.block(outer)
                );
                format!(
                    "match {value} {{\n{guarded}\n{bound}\nSome(_) => {},\nNone => {{ SAY({said}); }}\n}}",
                    self.jump()
                )
            }
            5 => format!("{{\n{}}}", self.plain_block()),
            _ => {
                let (label, body) =
                    self.target(false, false, |this| this.early_exit() + &this.plain_block());
                format!("{label}{{\n{body}}}")
            }
        }
    }

    fn repetition(&mut self) -> String {
        let (outer, laps) = (self.locals.len(), format!("laps{}", self.blank()));
        match self.below(6) {
            5 => {
                let (label, rest) = self.target(true, false, |this| {
                    let (item, body) = (this.declare(Type::Int), this.block(outer));
                    format!("Ok({item}) = ASK({laps})) {{\n{laps} += 1;\nif {laps} > 3 {{ break; }}\n{body}}}")
                });
                format!("let mut {laps} = 1;\n{label}while let {rest}")
            }
            0 => {
                let (label, body) = self.target(true, false, Self::plain_block);
                format!(
                    "let mut {laps} = 0;\n{label}loop {{\n{laps} += 1;\nif {laps} > 2 {{ break; }}\n{body}}}"
                )
            }
            1 => {
                let (label, body) = self.target(true, false, Self::plain_block);
                format!("let mut {laps} = 2;\n{label}while {laps} > 0 {{\n{laps} -= 1;\n{body}}}")
            }
            2 => {
                let list = self.value(Type::List);
                let (label, rest) = self.target(true, false, |this| {
                    format!(
                        "Some({}) = {laps}.pop() {{\n{}}}",
                        this.declare(Type::Int),
                        this.block(outer)
                    )
                });
                format!("let mut {laps} = {list};\n{label}while let {rest}")
            }
            _ => {
                let (items, is_numbered) = self.items();
                let (label, rest) = self.target(true, false, |this| {
                    let (item, body) = (this.declare(Type::Int), this.block(outer));
                    match is_numbered {
                        true => format!("({laps}, {item}) in {items} {{\nnote({laps}.try_into().unwrap());\n{body}}}"),
                        false => format!("{item} in {items} {{\n{body}}}"),
                    }
                });
                format!("{label}for {rest}")
            }
        }
    }

    /// A local whose value comes out of a statement that may yield.
    fn valued(&mut self) -> String {
        let mut ty = self
            .random
            .choice([Type::Int, Type::Text, Type::List])
            .unwrap();
        let value = match self.below(5) {
            0 => format!(
                "if {} {{\n{}\n}} else {{\n{}\n}}",
                self.condition(),
                self.valued_block(ty),
                self.valued_block(ty)
            ),
            1 => {
                let (value, first, second) = (self.int(), self.valued_block(ty), self.value(ty));
                format!(
                    "match mix({value}, 6) % 4 {{\n0 | 1 => {{\n{first}\n}}\n2 => {second},\n_ => {},\n}}",
                    self.jump()
                )
            }
            2 => {
                ty = Type::Int;
                let (laps, last) = (format!("laps{}", self.blank()), self.int());
                let (label, body) = self.target(true, true, Self::plain_block);
                format!(
                    "{{ let mut {laps} = 0;\n{label}loop {{\n{laps} += 1;\nif {laps} > 2 {{ break {last}; }}\n{body}}} }}"
                )
            }
            3 => {
                ty = Type::Int;
                let (label, body) = self.target(false, true, |this| {
                    this.early_exit() + "\n" + &this.valued_block(ty)
                });
                format!("{label}{{\n{body}\n}}")
            }
            _ => {
                let (name, condition) = (format!("late{}", self.blank()).leak(), self.condition());
                let [then, otherwise] = [(); 2].map(|()| {
                    let (outer, before) = (self.locals.len(), self.statements(0..2));
                    format!(
                        "{before}{name} = {};\n{}",
                        self.value(ty),
                        self.block(outer)
                    )
                });
                let pattern = self.bind(name, ty);
                return format!(
                    "let {pattern};\nif {condition} {{\n{then}\n}} else {{\n{otherwise}\nSAY(9);\n}}"
                );
            }
        };
        format!("let {} = {value};", self.declare(ty))
    }
}
