//! Opens a page in headless Chromium, and runs a script of checks in it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// A file under `target/tmp/pages`, which stays there to be looked at.
pub struct Page {
    file: PathBuf,
    html: String,
    link: String,
    is_dark: bool,
}

/// `SBP_CHROMIUM`, or the one on the `PATH`. In CI there has to be one.
fn chromium() -> Option<String> {
    let names = ["chromium", "chromium-browser", "google-chrome"].map(String::from);
    let starts = |name: &String| Command::new(name).arg("--version").output().is_ok();
    let found = (std::env::var("SBP_CHROMIUM").ok()).or_else(|| names.into_iter().find(starts));
    assert!(
        found.is_some() || std::env::var_os("CI").is_none(),
        "Chromium is not installed"
    );
    found
}

impl Page {
    /// `None` if there is no browser.
    pub fn new(name: &str, html: String) -> Option<Self> {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("pages");
        let file = folder.join(name).with_extension("html");
        fs::create_dir_all(folder).unwrap();
        fs::write(&file, &html).unwrap();
        if chromium().is_none() {
            eprintln!("skipped: Chromium is not installed");
            return None;
        }
        Some(Self {
            file,
            html,
            link: String::new(),
            is_dark: false,
        })
    }

    pub fn at(mut self, link: &str) -> Self {
        link.clone_into(&mut self.link);
        self
    }

    pub fn dark(mut self) -> Self {
        self.is_dark = true;
        self
    }

    /// What the function body `script` returns, with the functions of `user.js` at hand. It also
    /// leaves a screenshot beside the page.
    pub fn ask(&self, script: &str) -> Value {
        let user = include_str!("user.js");
        let html = self
            .html
            .replacen("<head>", &format!("<head><script>{user}</script>"), 1);
        let file = self.file.with_extension("checked.html");
        fs::write(
            &file,
            format!("{html}<script>report(async () => {{ {script} }})</script>"),
        )
        .unwrap();

        let profile = self.file.with_extension("profile");
        let mut browser = Command::new(chromium().unwrap());
        browser.args([
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--window-size=1200,700",
            "--dump-dom",
        ]);
        // SAFETY: `geteuid` has no preconditions.
        browser.args((unsafe { libc::geteuid() } == 0).then_some("--no-sandbox"));
        browser.args(
            self.is_dark
                .then_some("--blink-settings=preferredColorScheme=0"),
        );
        browser.arg(format!("--user-data-dir={}", profile.display()));
        browser.arg(format!(
            "--screenshot={}",
            self.file.with_extension("png").display()
        ));
        let output = (browser.arg(format!("file://{}{}", file.display(), self.link)))
            .output()
            .unwrap();
        _ = fs::remove_dir_all(profile);

        let [dom, log] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
        let report = dom
            .split_once("<html lang=\"en\" data-report=\"")
            .and_then(|it| it.1.split_once('"'));
        let (report, _) = report.unwrap_or_else(|| panic!("the checks did not finish:\n{log}"));
        let bytes = report.split(',').map(|byte| byte.parse().unwrap());
        let mut report: Value = serde_json::from_slice(&Vec::from_iter(bytes)).unwrap();
        assert_eq!(report["problems"], Value::Array(Vec::new()));
        report["answer"].take()
    }
}
