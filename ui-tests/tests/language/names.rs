//! Generated code depends on nothing that the user names or imports.

#[no_implicit_prelude]
#[allow(dead_code, non_camel_case_types, unused_macros)]
mod hostile {
    struct Some;
    struct None;
    struct Option;
    struct Scenario;
    struct Var;
    struct usize;
    trait Clone {}
    trait Iterator {}
    trait IntoIterator {}
    mod core {}
    mod std {}
    mod sbp_runtime {}
    macro_rules! module_path {
        () => {};
    }

    #[derive(::core::clone::Clone, ::sbp_runtime::Sort)]
    pub enum Kind {
        Some,
        None,
    }

    ::sbp_runtime::scenario!(
        pub static state: ::sbp_runtime::Int;
        static event: ::sbp_runtime::Bool;
        static key: [::sbp_runtime::Bool; 2];
        static index: Kind;
        static value: ::sbp_runtime::Bool;
        static sum: ::sbp_runtime::Int;
        static r#type: ::sbp_runtime::Bool;

        pub fn r#loop(turn: i64, min: i64) {
            for r#in in 0..turn {
                let kept_across_yield = r#in + 1;
                yield request(state == r#in && (event || value) && sum == sum(key));
                yield request(
                    state == min(kept_across_yield, min) && index == Kind::None && r#type,
                );
            }
        }
    );
}

#[test]
fn hostile_names_change_nothing() {
    let trace = sbp_runtime::Model::new()
        .with(hostile::r#loop(2, 1))
        .run(9)
        .unwrap();
    let values: Vec<_> = trace
        .events()
        .iter()
        .map(|event| event.get(hostile::state))
        .collect();
    assert_eq!(values, [0, 1, 1, 1]);
    assert_eq!(hostile::r#loop(0, 0).name(), "loop");
}
