//! Input that would overflow rustc's stack gets an error, whichever way it is deep.

use super::expansion;

/// What is repeated before the innermost part, that part, and what is repeated after it.
const SHAPES: [[&str; 3]; 15] = [
    ["x + ", "x", ""],
    ["a && !", "a", ""],
    ["(", "a", " || a)"],
    ["!", "a", ""],
    ["- ", "x", ""],
    ["&", "x", ""],
    ["&mut ", "x", ""],
    ["", "x", ".abs()"],
    ["", "x", "[0]"],
    ["", "x", " as u8"],
    ["x = ", "x", ""],
    ["move |_: u8| ", "x", ""],
    ["if c { ", "yield wait_for(true);", " }"],
    ["if c { yield wait_for(true); } else ", "{}", ""],
    ["f::<", "u8", ">"],
];

/// Three quarters of what rustc gives a macro.
const STACK: usize = 6 << 20;

#[test]
fn every_depth_expands_or_is_refused() {
    let is_refused = |[before, inner, after]: [&str; 3], depth: usize| {
        let code = [before.repeat(depth), inner.to_owned(), after.repeat(depth)].concat();
        let place = if code.contains("yield") {
            format!("{code};")
        } else {
            format!("yield must({code});")
        };
        let output = expansion(&format!("fn deep() {{ {place} }}"));
        output.to_string().contains("too deeply")
    };
    let check = move || {
        for shape in SHAPES {
            let mut depths = std::iter::successors(Some(3000), |depth| Some(depth * 9 / 10));
            let deepest = depths.find(|depth| !is_refused(shape, *depth)).unwrap();
            assert!((50..1000).contains(&deepest), "{shape:?}: {deepest}");
        }
    };
    let thread = std::thread::Builder::new().stack_size(STACK).spawn(check);
    thread.unwrap().join().unwrap();
}
