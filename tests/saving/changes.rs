//! Each module is another version of one program.

use sbp_runtime::ErrorKind;
use sbp_runtime::prelude::*;

use crate::common::*;

macro_rules! version {
    ($version:ident, $($items:tt)*) => {
        mod $version {
            use sbp_runtime::prelude::*;
            $($items)*
        }
    };
}

version!(first, scenario!(
    pub fn counter() { for k in 0..3 { yield request(super::level == k); } }
););
version!(reformatted, scenario!(
    /// Counts to two.
    pub fn counter() {
        // One step each.
        for k in 0..3 {

            yield request(super::level==k,);
        }
    }
););
version!(edited, scenario!(
    pub fn counter() { for k in 0..4 { yield request(super::level == k); } }
););

scenario!(
    #[range(0..=9)]
    static level: Int;

    fn bystander() {
        yield wait_for(level == 9);
    }

    fn holds<S: Sort>(var: Var<S>) {
        yield wait_for(level == 9);
        yield request(var == var);
    }

    fn starts_later() {
        yield request(level == 1);
        spawn(bystander());
    }
);

fn saved(model: Model) -> Vec<u8> {
    let mut run = model.start();
    step(&mut run);
    run.save().unwrap()
}

/// As if the program had had `old` where it has `new`.
fn with_text(mut bytes: Vec<u8>, new: &str, old: &str) -> Vec<u8> {
    let at = bytes
        .windows(new.len())
        .position(|it| it == new.as_bytes())
        .unwrap();
    bytes[at..at + new.len()].copy_from_slice(old.as_bytes());
    mended(bytes)
}

#[test]
fn comments_lines_and_the_order_of_scenarios_are_no_change() {
    let bytes = saved(Model::new().with(first::counter()).with(bystander()));
    let model = Model::new().with(bystander()).with(reformatted::counter());
    assert_eq!(
        steps(&mut model.restore(&bytes).unwrap(), 3),
        ["level = 1", "level = 2", "idle"]
    );
}

#[test]
fn an_edited_added_or_removed_scenario_is_named() {
    let bytes = saved(Model::new().with(first::counter()));
    for (scenarios, words) in [
        (vec![edited::counter()], ["`counter`", "not the same"]),
        (vec![first::counter(), bystander()], ["`bystander`", "new"]),
        (vec![], ["`counter`", "lacks"]),
    ] {
        assert_fails(
            Model::new().with_all(scenarios).restore(&bytes),
            ErrorKind::ProgramChanged,
            &words,
        );
    }
}

#[test]
fn so_is_one_that_has_yet_to_start() {
    let model = Model::new().with(starts_later());
    let bytes = with_text(model.start().save().unwrap(), "bystander", "passer_by");
    assert_fails(
        model.restore(&bytes),
        ErrorKind::ProgramChanged,
        &["`passer_by`", "gone"],
    );
}

#[test]
fn a_changed_variable_is_named() {
    let model = |var| Model::new().with(holds::<Int>(var));
    let bytes = saved(model(Var::with_range("dial", 0..5)));
    for (var, how) in [
        (Var::with_range("dial", 0..6), "range"),
        (Var::input_with_range("dial", 0..5), "#[input]"),
        (Var::with_range("knob", 0..5), "no longer"),
    ] {
        assert_fails(
            model(var).restore(&bytes),
            ErrorKind::ProgramChanged,
            &["`dial`", how],
        );
    }
    let model = Model::new().with(bystander());
    for (new, old, how) in [
        ("level", "lever", "no longer declared"),
        ("Int", "Big", "sort"),
    ] {
        let bytes = with_text(saved(model.clone()), new, old);
        assert_fails(
            model.restore(&bytes),
            ErrorKind::ProgramChanged,
            &["`leve", how],
        );
    }
}
