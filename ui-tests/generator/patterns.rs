//! Random uses of `match`, `matches!` and `if let` on the sorts of `tests/patterns.rs`.

use std::fmt::Write;

use fastrand::Rng;

const CASES: u64 = 30;

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Number,
    Flag,
    Light,
    Pair,
    Spot,
    Row,
    Message,
    Maybe(&'static Type),
    /// The message and the light, in a tuple.
    Both,
}

/// A constructor, with `{}` in the place of its fields, and their names and types.
type Form = (&'static str, Vec<(&'static str, Type)>);

impl Type {
    fn forms(self) -> Vec<Form> {
        use Type::*;
        let tuple = |text, types: &[Type]| (text, types.iter().map(|it| ("", *it)).collect());
        match self {
            Number => Vec::new(),
            Flag => vec![tuple("true", &[]), tuple("false", &[])],
            Light => ["Light::Red", "Amber", "Light::G", "STOP"]
                .map(|it| tuple(it, &[]))
                .into(),
            Pair => vec![tuple("Pair({})", &[Flag, Number])],
            Spot => vec![(
                "Spot { {} }",
                vec![("at", Number), ("light", Light), ("on", Maybe(&Flag))],
            )],
            Row => vec![tuple("[{}]", &[Number; 3])],
            Message => vec![
                tuple("Message::Nothing", &[]),
                tuple("Message::One({})", &[Number]),
                tuple("Two({})", &[Number, Number]),
                ("Alias::Named { {} }", vec![("spot", Spot), ("row", Row)]),
                tuple("Message::Deep({})", &[Maybe(&Pair), Light]),
            ],
            Maybe(inner) => vec![
                tuple("None", &[]),
                tuple("Some({})", &[*inner]),
                tuple("Some({})", &[*inner]),
            ],
            Both => vec![tuple("({})", &[Maybe(&Message), Light])],
        }
    }

    fn has_number(self) -> bool {
        let mut fields = self.forms().into_iter().flat_map(|form| form.1);
        self == Self::Number || fields.any(|field| field.1.has_number())
    }
}

/// With `binds`, it binds `n` to a number.
fn pattern(rng: &mut Rng, of: Type, binds: bool, depth: u32) -> String {
    if depth < 4 && rng.u8(..5) == 0 {
        let cases = [(); 2].map(|()| pattern(rng, of, binds, depth + 2));
        return format!("({})", cases.join(" | "));
    }
    if !binds && rng.u32(..6) < depth.min(3) {
        return "_".to_owned();
    }
    if of == Type::Number {
        let low = rng.i8(-2..=1);
        let test = match rng.u8(..8) {
            0 => format!("{low}..={}", low + 1),
            1 => format!("{low}..{}", low + 2),
            2 => format!("({low}..)"),
            3 => format!("(..={low})"),
            4 => "ONE".to_owned(),
            _ => low.to_string(),
        };
        return match binds {
            true if rng.bool() => "n".to_owned(),
            true => format!("n @ {test}"),
            false => test,
        };
    }
    let mut forms = of.forms();
    forms.retain(|form| !binds || form.1.iter().any(|field| field.1.has_number()));
    let (text, fields) = rng.choice(forms).unwrap();
    let numbered: Vec<_> = (0..fields.len())
        .filter(|at| fields[*at].1.has_number())
        .collect();
    let binder = rng.choice(numbered).filter(|_| binds);
    let left_out = rng.usize(..=fields.len() * 2);
    let mut parts = Vec::new();
    for (at, (name, of)) in fields.iter().enumerate() {
        let part = pattern(rng, *of, binder == Some(at), depth + 1);
        parts.push(match *name {
            _ if at == left_out && binder != Some(at) => "..".to_owned(),
            "" => part,
            name => format!("{name}: {part}"),
        });
    }
    if text.ends_with('}') {
        rng.shuffle(&mut parts);
        parts.sort_by_key(|part| part == "..");
    }
    text.replace("{}", &parts.join(", "))
}

/// A pattern, a guard or nothing, and a value.
fn arm(rng: &mut Rng, of: Type, number: i8) -> [String; 3] {
    let binds = rng.bool();
    let guard = match rng.u8(..4) {
        0 | 1 if binds => format!("n > {}", rng.i8(-2..=1)),
        2 => "light != Light::Red".to_owned(),
        _ => String::new(),
    };
    let value = if binds {
        format!("n + {number}")
    } else {
        number.to_string()
    };
    [pattern(rng, of, binds, 0), guard, value]
}

fn expression(rng: &mut Rng) -> String {
    let (subject, of) = match rng.bool() {
        true => ("message", Type::Maybe(&Type::Message)),
        false => ("(message, light)", Type::Both),
    };
    let with = |word: &str, guard: &str| match guard {
        "" => String::new(),
        guard => format!(" {word} {guard}"),
    };
    let [pattern, guard, value] = arm(rng, of, 10);
    match rng.u8(..4) {
        0 => format!(
            "if matches!({subject}, {pattern}{}) {{ 1 }} else {{ 0 }}",
            with("if", &guard)
        ),
        1 => format!(
            "if let {pattern} = {subject}{} {{ {value} }} else {{ 0 }}",
            with("&&", &guard)
        ),
        _ => {
            let mut arms = vec![[pattern, guard, value]];
            arms.extend((2..rng.i8(3..6)).map(|number| arm(rng, of, number * 10)));
            let arms = (arms.iter()).map(|[pattern, guard, value]| {
                format!("{pattern}{} => {value}, ", with("if", guard))
            });
            format!("match {subject} {{ {}_ => 0 }}", arms.collect::<String>())
        }
    }
}

pub fn cases(first_seed: u64) -> String {
    let mut code = "pub const CASES: &[Case] = &[\n".to_owned();
    for seed in first_seed..first_seed + CASES {
        let text = expression(&mut Rng::with_seed(seed));
        writeln!(
            code,
            "Case {{
                text: {text:?},
                rust: |message, light| {text},
                on_terms: |message, light| formula!({text}),
                on_a_term_and_a_value: |message, light| formula!({text}),
                on_values: |message, light| formula!({text}),
            }},"
        )
        .unwrap();
    }
    code + "];\n"
}
