//! rustfmt formats the inside of an invocation.

use std::io::Write;
use std::process::{Command, Stdio};

const FORMATTED: &str = "\
scenario!(
    #[range(0..=10)]
    pub static level: Int;
    static cell: [Bool; 2];

    /// Fills the tank.
    fn fill(goal: i64) {
        for next in 1..=goal {
            let event = yield may(level == next).wait_for(true);
            if event.get(cell[0]) {
                yield from(drain());
            }
        }
        yield must(level >= goal && !(cell[0] || cell[1]))
            .soft(level == goal + 1_000_000, 2)
            .interrupt(cell[0] && cell[1] && level == 0);
    }
);
";

const UNFORMATTED: &str = "\
scenario!(#[range(0..=10)] pub static level:Int; static cell:[Bool;2];

/// Fills the tank.
fn fill(goal:i64){for next in 1..=goal{let event=yield may(level==next)
.wait_for(true);if event.get(cell[0]){yield from(drain());}}
yield must(level>=goal&&!(cell[0]||cell[1])).soft(level==goal+1_000_000,2).interrupt(cell[0]&&cell[1]&&level==0);});
";

#[test]
fn rustfmt_formats_variables_and_scenarios() {
    let mut rustfmt = Command::new("rustfmt")
        .args(["--edition", "2024"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("rustfmt is needed: `rustup component add rustfmt`");
    let input = rustfmt.stdin.as_mut().unwrap();
    input.write_all(UNFORMATTED.as_bytes()).unwrap();
    let output = rustfmt.wait_with_output().unwrap();
    assert_eq!(String::from_utf8(output.stdout).unwrap(), FORMATTED);
}
