//! A search keeps to its memory, and needs little stack.

use std::process::Command;

use sbp_runtime::prelude::*;
use sbp_runtime::{Found, Incomplete, Synthesis};

use crate::common::*;

/// Nothing shows how large it is.
#[derive(Clone, PartialEq)]
struct Sealed(Vec<u8>);

scenario!(
    static tick: Bool;
    static level: Int;

    fn logging(each: usize) {
        let (mut count, mut log) = (0_u64, String::new());
        loop {
            yield request(tick);
            count += 1;
            log += &"x".repeat(each);
        }
    }

    fn doubling() {
        let mut log = String::from("x");
        loop {
            yield request(tick);
            log = log.repeat(2);
        }
    }

    fn hiding() {
        let mut sealed = Sealed(Vec::new());
        loop {
            yield request(tick);
            sealed.0.extend(vec![1; 1 << 20]);
        }
    }

    fn worker() {
        yield wait_for(false);
    }

    fn hiring() {
        loop {
            yield request(tick);
            (0..20).for_each(|_| spawn(worker()));
        }
    }

    fn rising() {
        yield must(level == level.previous() + 1 && level > 0);
    }
);

#[track_caller]
fn memory_limit(verdict: Verdict) -> Incomplete {
    match verdict {
        Verdict::Incomplete(reason @ Incomplete::MemoryLimit { .. }) => reason,
        other => panic!("{other:?}"),
    }
}

#[test]
fn every_analysis_names_what_grew() {
    for (scenario, name) in [
        (logging(1000), "`log`"),
        (doubling(), "`log`"),
        (hiring(), "`worker`"),
    ] {
        let model = Model::new().with(scenario);
        let search = || model.search().max_memory(1 << 20);
        let (Found::Incomplete(unfound), Synthesis::Incomplete(unsolved)) = (
            search().find(formula!(level == 1)).unwrap(),
            search().synthesize().unwrap(),
        ) else {
            panic!("it has no end");
        };
        let verdicts = [
            search().verify().unwrap(),
            search().explore().unwrap().verdict(),
        ];
        for reason in verdicts
            .map(memory_limit)
            .into_iter()
            .chain([unfound, unsolved])
        {
            assert_mentions(reason, &[name, "1048576 bytes", "max_memory"]);
        }
    }
}

#[test]
fn a_search_that_fits_is_not_stopped() {
    scenario!(
        fn ticks() {
            for _ in 0..100 {
                yield request(tick);
            }
        }
    );
    let model = Model::new().with(ticks());
    assert_eq!(
        model.search().max_memory(1 << 20).verify(),
        Ok(Verdict::Holds)
    );
    memory_limit(model.search().max_memory(0).verify().unwrap());
}

/// It runs itself in a process whose address space is capped.
#[test]
#[cfg(target_os = "linux")]
fn slow_by_default_a_search_stays_under_a_cap_on_the_process() {
    if std::env::var_os("SBP_IS_CAPPED").is_some() {
        for (scenario, name) in [
            (logging(1 << 20), "`log`"),
            (doubling(), "`log`"),
            (hiding(), "`sealed`"),
        ] {
            let verdict = Model::new().with(scenario).verify().unwrap();
            assert_mentions(memory_limit(verdict), &[name]);
        }
        return;
    }
    let output = Command::new("sh")
        .args([
            "-c",
            "ulimit -v 1000000 && exec \"$0\" under_a_cap_on_the_process",
        ])
        .arg(std::env::current_exe().unwrap())
        .env("SBP_IS_CAPPED", "1")
        .output()
        .unwrap();
    assert!(
        String::from_utf8_lossy(&output.stdout).contains("1 passed"),
        "{output:?}"
    );
}

#[test]
fn every_analysis_works_on_a_small_stack() {
    scenario!(
        fn stuck() {
            yield request(tick);
            yield request(level * level == 2 * level + 5);
        }

        fn ticking() {
            yield may(tick);
        }
    );
    let analyses = || {
        let model = Model::new().with(stuck());
        let counterexample = violation(model.verify());
        assert_mentions(&counterexample, &["deadlock"]);
        counterexample.replay(&model).unwrap();
        let graph = model.explore().unwrap();
        assert_eq!(graph.violations().count(), 1);
        assert_mentions(graph.to_dot(), &["stuck"]);
        assert!(matches!(model.search().find(tick), Ok(Found::Trace(_))));
        assert!(matches!(
            model.search().synthesize(),
            Ok(Synthesis::Impossible(_))
        ));
        model.sample(4, 4, |_| true).unwrap();
        assert_eq!(model.look_ahead(2).run(4).unwrap().events().len(), 1);
        let endless = Model::new().with(ticking()).with(rising());
        assert_eq!(endless.verify(), Ok(Verdict::Holds));
    };
    let thread = std::thread::Builder::new().stack_size(64 << 10);
    thread.spawn(analyses).unwrap().join().unwrap();
}
