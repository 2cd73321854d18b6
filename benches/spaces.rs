//! The verifier, against SPIN and against the latest release.

use crate::measure::{Job, Measurement, in_turns, median_of};
use crate::peers::{released, spin};
use crate::workloads::state_spaces::Space;
use crate::{MAX_SLOWDOWN, Report, speedup};

fn search(space: Space, size: usize, threads: usize) -> Job {
    Job::Search {
        space,
        size,
        threads,
    }
}

impl Report {
    pub fn spaces(&mut self) {
        self.against_spin("philosophers", Space::Philosophers, 11);
        self.against_spin("commit", Space::Commit, 7);
        self.against_release("philosophers", Space::Philosophers, 10);
        self.against_release("commit", Space::Commit, 7);
        self.against_release("tank", Space::Tank, 100);
        let few = self.against_release("values", Space::Values, 2000);
        let many = median_of(3, || search(Space::Values, 20_000, 1).measure());
        let ratio = many.seconds / few.seconds;
        println!(
            "`values 20000`: {}; {ratio:.1} times as long as 2000 (about 10, at most 15{})",
            figures(&many),
            self.mark(many.verdict.is_some() && ratio <= 15.0)
        );
        self.within_memory("flags", Space::Flags, 13, 8192, 500.0);
        self.within_memory("commit", Space::Commit, 9, 10_340_352, 1500.0);
    }

    fn against_spin(&mut self, name: &str, space: Space, size: usize) {
        let pan = spin::Pan::build(name, size);
        let [one, two, theirs] = in_turns(
            5,
            [
                &|| search(space, size, 1).measure(),
                &|| search(space, size, 2).measure(),
                &|| pan.as_ref().map(spin::Pan::measure).unwrap_or_default(),
            ],
        );
        println!("`{name} {size}`: {}", figures(&one));
        match pan {
            Ok(_) => {
                assert_eq!(one.count, theirs.count, "SPIN has other states");
                let ratio = one.seconds / theirs.seconds;
                println!(
                    "  {ratio:.2} times as long as SPIN's breadth-first search, which takes {:.3} s and {:.0} MB (at most 1.5{})",
                    theirs.seconds,
                    theirs.peak_megabytes,
                    self.mark(ratio <= 1.5)
                );
            }
            Err(why) => println!("  SPIN is skipped: {why}"),
        }
        assert!(one.verdict.is_some(), "the search is not complete");
        assert_eq!(
            one.verdict, two.verdict,
            "the verdict depends on the threads"
        );
        let ratio = speedup(&two, &one);
        println!(
            "  two threads take {:.3} s and {:.0} MB: {ratio:.2} times as fast (at least 1.6{})",
            two.seconds,
            two.peak_megabytes,
            self.mark(ratio >= 1.6)
        );
    }

    fn against_release(&mut self, name: &str, space: Space, size: usize) -> Measurement {
        let job = search(space, size, 1);
        let [before, now] = in_turns(7, [&|| released::measure(job), &|| job.measure()]);
        let ratio = speedup(&before, &now);
        println!(
            "`{name} {size}`: {}; {ratio:.2} times as long as in the release (at most {MAX_SLOWDOWN}{})",
            figures(&now),
            self.mark(now.verdict.is_some() && ratio <= MAX_SLOWDOWN)
        );
        now
    }

    fn within_memory(&mut self, name: &str, space: Space, size: usize, states: u64, most: f64) {
        let found = search(space, size, 2).measure();
        let is_whole = found.verdict.is_some() && found.count == states;
        println!(
            "`{name} {size}`, on two threads: {} (all {states} states, in under {most} MB{})",
            figures(&found),
            self.mark(is_whole && found.peak_megabytes < most)
        );
    }
}

fn figures(found: &Measurement) -> String {
    let gap = if found.verdict.is_some() {
        ""
    } else {
        ", incomplete"
    };
    format!(
        "{} states{gap}, {:.3} s, {:.0} MB",
        found.count, found.seconds, found.peak_megabytes
    )
}
