//! Writes the random bodies of `tests/lowering.rs`, each as a scenario and as a plain function.
//! Also its random formulas, and the random patterns of `tests/patterns.rs`.
//!
//! `SBP_FIRST_SEED` picks other bodies than the usual ones.

mod formulas;
mod patterns;
mod scope;
mod statements;
mod values;

use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

use scope::Generator;

const BODIES: u64 = 300;
const FORMULAS: u64 = 100;

fn main() {
    println!("cargo::rerun-if-changed=generator");
    println!("cargo::rerun-if-env-changed=SBP_FIRST_SEED");
    let first = env::var("SBP_FIRST_SEED").map_or(0, |seed| seed.parse().expect("a number"));
    let (mut code, mut table) = (String::new(), String::new());
    for seed in first..first + BODIES {
        code += &functions(seed);
        let whole = match gives_value(seed) {
            true => format!(
                "|a, b| noting(scenario_{seed}(a, b)), |host, a, b| note_result(plain_{seed}(host, a, b))"
            ),
            false => format!("scenario_{seed}, plain_{seed}"),
        };
        writeln!(table, "({seed}, {whole}),").unwrap();
    }
    let terms: Vec<_> = (first..first + FORMULAS).map(formulas::formula).collect();
    writeln!(
        code,
        "pub fn terms() -> Vec<Term> {{ vec![{}] }}",
        terms.join(",\n")
    )
    .unwrap();
    writeln!(code, "pub const BODIES: &[Body] = &[\n{table}];").unwrap();
    let folder = env::var("OUT_DIR").expect("cargo sets it");
    fs::write(Path::new(&folder).join("bodies.rs"), code).unwrap();
    fs::write(
        Path::new(&folder).join("patterns.rs"),
        patterns::cases(first),
    )
    .unwrap();
}

fn gives_value(seed: u64) -> bool {
    seed.is_multiple_of(3)
}

/// Every other pair is written by a `macro_rules!`, whose caller passes in fragments, and names
/// that are spelt like the macro's own.
fn functions(seed: u64) -> String {
    let (parameters, body) = Generator::new(seed, gives_value(seed)).function();
    let output = if gives_value(seed) {
        "-> Result<i64, i64>"
    } else {
        ""
    };
    let yielding = body
        .replace("SAY(", "yield request(out == ")
        .replace("CALL(", "yield from(twice(")
        .replace("ASK(", "yield from(checked(")
        .replace("CUT(", "yield interrupt(noise % 3 == 0).from(checked(");
    let plain = body
        .replace("SAY(", "host.say(")
        .replace("CALL(", "Host::twice(host, identity(")
        .replace("ASK(", "host.checked(identity(")
        .replace("CUT(", "host.cut(identity(");
    let both = format!(
        "scenario!(fn scenario_{seed}({parameters}) {output} {yielding});\n\n\
         fn plain_{seed}(host: &mut Host, {parameters}) {output} {plain}\n\n"
    );
    if seed.is_multiple_of(2) {
        return both.replace("SUM", "3").replace("EITHER", "true");
    }
    let both = both
        .replace("{c}>\"", "{}>\", c")
        .replace("{d}>\"", "{}>\", d")
        .replace("'l1", "$label");
    let words = both.split_inclusive(|letter: char| !letter.is_alphanumeric() && letter != '_');
    let both: String = words
        .map(
            |word| match word.trim_end_matches(|letter: char| !letter.is_alphanumeric()) {
                "c" | "d" | "SUM" | "EITHER" => format!("${word}"),
                _ => word.to_owned(),
            },
        )
        .collect();
    format!(
        "macro_rules! define_{seed} {{ ($c:ident, $d:ident, $label:lifetime, $SUM:expr, $EITHER:expr) => {{\n{both}}} }}\n\
         define_{seed}!(a, b, 'l0, 1 + 2, true || false);\n\n"
    )
}
