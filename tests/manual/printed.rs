//! The README's program, and each step of a page that grows one file, prints what the page shows.

use std::cell::RefCell;

thread_local! {
    static PRINTED: RefCell<String> = RefCell::default();
}

/// The page has the places of a reader's own file.
fn without_places(text: &str) -> Vec<Vec<&str>> {
    let words = |line| {
        str::split(line, ' ')
            .filter(|word| !word.contains(".rs:"))
            .collect()
    };
    text.lines().map(words).collect()
}

fn record(line: &str) {
    PRINTED.with_borrow_mut(|text| text.extend([line, "\n"]));
}

macro_rules! println {
    ($($format:tt)*) => { super::record(&format!($($format)*)) };
}

macro_rules! step {
    ($name:ident, $shown:literal, $($program:tt)*) => {
        mod $name {
            $($program)*

            #[test]
            fn prints_what_the_page_shows() {
                main().unwrap();
                let printed = super::PRINTED.take();
                assert_eq!(
                    super::without_places(&printed),
                    super::without_places($shown),
                    "it printed:\n{printed}"
                );
            }
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/printed.rs"));
