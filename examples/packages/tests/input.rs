//! Untidy files give the same plan, and bad input gives a message that names the cause.

use super::outcomes;
use crate::control::{FileKind, parse};
use crate::{INDEX, STATUS};

#[test]
fn line_ends_marks_and_stray_spaces_do_not_matter() {
    let goals = "install swiftmail gallery";
    let expected = outcomes(INDEX, STATUS, goals).unwrap();
    let variants: [fn(&str) -> String; 4] = [
        |text| text.replace('\n', "\r\n"),
        |text| text.replace('\n', " \t\n"),
        |text| format!("\u{feff}{}", text.trim_end()),
        |text| text.replace("Depends", "depends").replace(" (>= ", "(>="),
    ];
    for vary in variants {
        assert_eq!(
            outcomes(&vary(INDEX), &vary(STATUS), goals).unwrap(),
            expected
        );
    }
}

#[test]
fn a_malformed_index_is_refused_with_its_line() {
    for (rest, message) in [
        (
            "nonsense",
            "index:5: expected `Field: value`, found `nonsense`",
        ),
        ("Depends: a", "index:4: this stanza has no `Version` field"),
        (
            "Version: one two",
            "index:5: in `Version`, `one two` is not a Debian version",
        ),
        (
            "Version: 1\nPackage: c",
            "index:6: a second `Package` field: is a blank line missing?",
        ),
        (
            "Version: 1\nDepends : a",
            "index:6: `Depends ` is not a field name",
        ),
        (
            "Version: 1\nDepends: a (>= 1",
            "index:6: in `Depends`, `(>= 1` does not end with `)`",
        ),
        (
            "Version: 1\nBreaks: a (1)",
            "index:6: in `Breaks`, `(1)` needs one of << <= = >= >> before the version",
        ),
        (
            "Version: 1\nDepends: a |",
            "index:6: in `Depends`, a package name is missing",
        ),
        (
            "Version: 1\nDepends: a c",
            "index:6: in `Depends`, `a c` is not a package name",
        ),
        (
            "Version: 1\nProvides: c (>= 1)",
            "index:6: in `Provides`, `c (>= 1)` must be one name, with `=` before any version",
        ),
    ] {
        let index = format!("Package: a\nVersion: 1\n\nPackage: b\n{rest}\n");
        assert_eq!(outcomes(&index, "", "install a").unwrap_err(), message);
    }
}

#[test]
fn a_version_that_dpkg_refuses_is_refused() {
    for version in ["1:", "1-", "-", "1:-1", "a:1"] {
        let index = format!("Package: a\nVersion: {version}\n");
        assert_eq!(
            outcomes(&index, "", "install a").unwrap_err(),
            format!("index:2: in `Version`, `{version}` is not a Debian version")
        );
    }
}

#[test]
fn the_wrong_kind_of_file_is_refused() {
    let error = |index, status| outcomes(index, status, "install gallery").unwrap_err();
    assert_eq!(
        error(STATUS, INDEX),
        "status:1: this stanza has no `Status` field"
    );
    assert!(error("", STATUS).contains("the index has no packages"));
    assert!(error(INDEX, &format!("{STATUS}\n{STATUS}")).contains("`libcore` installed twice"));
    let gzip = parse("Packages.gz", b"\x1f\x8b\x08\0\0", FileKind::Index);
    assert!(gzip.is_err_and(|why| why.contains("decompress")));
}

#[test]
fn a_bad_command_line_is_refused() {
    for (words, message) in [
        (
            "install galery",
            "no package is called `galery`, and none provides it",
        ),
        ("gallery", "expected `install` or `remove` before `gallery`"),
        ("install gallery remove", "`remove` needs a package name"),
        ("install gallery --index", "`--index` needs a file"),
        (
            "install gallery --index a",
            "`--index` and `--status` go together",
        ),
        ("install gallery --force", "unknown option `--force`"),
    ] {
        assert_eq!(outcomes(INDEX, STATUS, words).unwrap_err(), message);
    }
}
