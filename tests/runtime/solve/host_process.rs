//! The solver leaves the process that it runs in alone. Each test has a process of its own.
#![cfg(unix)]

use std::time::Duration;

use sbp_runtime::prelude::*;
use sbp_runtime::{ErrorKind, Number};

use crate::common::*;
use crate::oracle::seeds;

scenario!(
    static r: Real;
    #[range(0..=12)]
    static x: Int;
    #[range(0..=12)]
    static y: Int;
    #[input]
    #[range(0..=300)]
    static n: Int;

    fn highest(wish: Formula) {
        yield may(wish).maximize(r);
    }
);

fn alone(test: impl FnOnce()) {
    match is_child_process() {
        true => test(),
        false => drop(rerun_in_child_process()),
    }
}

#[test]
fn an_interrupted_proof_does_not_crash() {
    let wishes = [
        formula!(x * 10 + y * 7 == n && x * 2 - y > 1),
        formula!(x * 3 - y <= min(n, 5) && x * 10 + y * 2 == n),
        formula!(abs(x - y) <= min(n, 5) && x * 5 + y * 7 == min(n, 25)),
        formula!(x * 25 + y * 7 == n),
    ];
    alone(|| {
        for (round, wish) in seeds(60).zip(wishes.iter().cycle()) {
            let limit = Duration::from_micros(500 + round * 7919 % 40_000);
            let model = Model::new().with(request_once(wish.clone())).timeout(limit);
            assert_ne!(model.shortcuts(round % 8 < 4).verify(), Ok(Verdict::Holds));
        }
    });
}

#[test]
fn the_hosts_signal_handler_is_never_touched() {
    extern "C" fn handler(_: libc::c_int, _: *mut libc::siginfo_t, _: *mut libc::c_void) {}
    // SAFETY: all zeros is a valid `sigaction`, and the handler does nothing.
    let exchange = |new: Option<&libc::sigaction>| unsafe {
        let mut old: libc::sigaction = std::mem::zeroed();
        libc::sigaction(
            libc::SIGINT,
            new.map_or(std::ptr::null(), |new| new),
            &mut old,
        );
        old
    };
    alone(|| {
        let mut action = exchange(None);
        (action.sa_sigaction, action.sa_flags) = (handler as *const () as usize, libc::SA_SIGINFO);
        exchange(Some(&action));
        let installed = || (exchange(None).sa_sigaction, exchange(None).sa_flags);
        let before = installed();
        let solve = |wish: Formula| {
            let model = Model::new().with(highest(wish)).shortcuts(false);
            std::thread::spawn(move || model.run(10).unwrap())
        };
        let threads = [formula!(r <= x), formula!(r <= y), formula!(r * r <= 2)].map(solve);
        while !threads.iter().all(|thread| thread.is_finished()) {
            assert_eq!(installed(), before);
            std::thread::sleep(Duration::from_micros(200));
        }
        assert!(threads.into_iter().all(|thread| thread.join().is_ok()));
        assert_eq!(installed(), before);
    });
}

#[test]
fn timeouts_work_in_a_child_after_fork() {
    let [a, b, c] = ["a", "b", "c"].map(Var::<Int>::new);
    let cubes = Model::new().with(offer(formula!(a * a * a + b * b * b + c * c * c == 33)));
    let works = || {
        let hard = cubes.clone().timeout(Duration::from_millis(200)).run(1);
        let root = Model::new().with(offer(formula!(r * r == 2))).run(1);
        hard.is_err_and(|error| error.kind() == ErrorKind::Timeout) && root.is_ok()
    };
    alone(|| {
        assert!(works());
        let mut status = -1;
        // SAFETY: the child leaves by `_exit`, or by its alarm if it hangs.
        unsafe {
            match libc::fork() {
                0 => {
                    libc::alarm(60);
                    libc::_exit(i32::from(!works()));
                }
                child => libc::waitpid(child, &mut status, 0),
            };
        }
        assert_eq!(status, 0);
    });
}

#[cfg(target_os = "linux")]
#[test]
fn threads_start_on_first_need_and_do_not_grow_with_the_runs() {
    let threads = || std::fs::read_dir("/proc/self/task").unwrap().count();
    alone(|| {
        let (model, before) = (Model::new().with(offer(formula!(x + y == 7))), threads());
        model.run(3).unwrap();
        assert_eq!(threads(), before);
        let mut runs = Vec::from_iter((0..20).map(|_| model.clone().shortcuts(false).start()));
        runs.iter_mut().for_each(|run| _ = next_event(run));
        assert_eq!(threads(), before + 1);
        runs.iter_mut().for_each(|run| _ = next_event(run));
        assert_eq!(threads(), before + 6);
    });
}

#[test]
fn irrationals_compare_in_a_thread_locals_destructor() {
    struct Last(Number, std::sync::mpsc::Sender<bool>);
    impl Drop for Last {
        fn drop(&mut self) {
            self.1.send(self.0 > Number::from(1)).unwrap();
        }
    }
    thread_local!(static LAST: std::cell::Cell<Option<Last>> = const { std::cell::Cell::new(None) });
    alone(|| {
        let root = first_event(Model::new().with(offer(formula!(r * r == 2 && r > 0)))).exact(r);
        let (sender, receiver) = std::sync::mpsc::channel();
        std::thread::spawn(move || {
            LAST.set(Some(Last(root.clone(), sender)));
            assert!(root < Number::from(2));
        });
        assert_eq!(receiver.recv(), Ok(true));
    });
}
