//! Writes the random bodies of `tests/lowering.rs`, each as a scenario and as a plain function.
//! Also the random patterns of `tests/patterns.rs`.
//!
//! `SBP_FIRST_SEED` picks other bodies than the usual ones.

mod patterns;
mod scope;
mod statements;
mod values;

use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

use scope::Generator;

const BODIES: u64 = 300;

fn main() {
    println!("cargo::rerun-if-changed=generator");
    println!("cargo::rerun-if-env-changed=SBP_FIRST_SEED");
    let first = env::var("SBP_FIRST_SEED").map_or(0, |seed| seed.parse().expect("a number"));
    let (mut code, mut table) = (String::new(), String::new());
    for seed in first..first + BODIES {
        let (parameters, body) = Generator::new(seed).function();
        let yielding = body
            .replace("SAY(", "yield request(out == ")
            .replace("CALL(", "yield from(twice(");
        let plain = body
            .replace("SAY(", "host.say(")
            .replace("CALL(", "Host::twice(host, identity(");
        writeln!(
            code,
            "scenario!(fn scenario_{seed}({parameters}) {yielding});\n"
        )
        .unwrap();
        writeln!(
            code,
            "fn plain_{seed}(host: &mut Host, {parameters}) {plain}\n"
        )
        .unwrap();
        writeln!(table, "({seed}, scenario_{seed}, plain_{seed}),").unwrap();
    }
    writeln!(code, "pub const BODIES: &[Body] = &[\n{table}];").unwrap();
    let folder = env::var("OUT_DIR").expect("cargo sets it");
    fs::write(Path::new(&folder).join("bodies.rs"), code).unwrap();
    fs::write(
        Path::new(&folder).join("patterns.rs"),
        patterns::cases(first),
    )
    .unwrap();
}
