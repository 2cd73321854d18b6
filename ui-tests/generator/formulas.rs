//! Random terms whose parts arrive as `macro_rules!` fragments, with no brackets of their own.

use fastrand::Rng;

/// `(term, function)`: the same tokens as a formula over `out`, and as plain Rust over an `i64`.
pub fn formula(seed: u64) -> String {
    let random = &mut Rng::with_seed(seed);
    let own = ["v", "2", "3"];
    let fragments = [
        sum(random, &own),
        sum(random, &own),
        test(random, &own, "v > 0"),
    ]
    .join(", ");
    let parts = ["$p", "$q", "2"];
    let (condition, then, otherwise) = (
        test(random, &parts, "$c"),
        sum(random, &parts),
        sum(random, &parts),
    );
    format!(
        "{{ macro_rules! term {{ ($wrap:ident, $p:expr, $q:expr, $c:expr) => {{ \
         $wrap!(if {condition} {{ $p * {then} }} else {{ {otherwise} }}) }} }}\n\
         ({{ let v = out; term!(formula, {fragments}) }}, |v| term!(plain, {fragments})) }}"
    )
}

/// The first of `atoms` has the variable in it, and is always used.
fn sum(random: &mut Rng, atoms: &[&str]) -> String {
    let mut text = format!("{}{}", ["", "-"][random.usize(..2)], atoms[0]);
    for _ in 0..random.usize(1..4) {
        text += &match random.choice(["+", "-", "*", "/", "%", "- -"]).unwrap() {
            operator @ ("/" | "%") => format!(" {operator} {}", random.u8(2..5)),
            operator => format!(" {operator} {}", random.choice(atoms).unwrap()),
        };
    }
    text
}

fn test(random: &mut Rng, atoms: &[&str], condition: &str) -> String {
    let negation = if condition.starts_with('$') && random.bool() {
        "!"
    } else {
        ""
    };
    let connective = ["&&", "||"][random.usize(..2)];
    let comparison = random.choice(["<=", ">", "==", "!="]).unwrap();
    let left = sum(random, atoms);
    format!("{negation}{condition} {connective} {left} {comparison} 1")
}
