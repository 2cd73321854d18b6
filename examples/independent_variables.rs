//! Two scenarios each ask for their own variable to be above 50. The default rule needs only one
//! `may` to hold, so the other variable gets a value that nobody asked for. Two rules mend that.

use sbp_runtime::Error;
use sbp_runtime::prelude::*;

scenario!(
    static x1: Real;
    static x2: Real;

    /// The variable is to be above 50.
    fn above_50(x: Var<Real>) {
        yield may(x > 50);
    }

    /// What the authors of both scenarios expect of every event.
    fn nobody_is_surprised() {
        yield wait_for(x1 <= 50 || x2 <= 50);
        panic!("a variable is not above 50");
    }
);

fn under(rule: impl rules::Rule) -> Model {
    Model::new()
        .rule(rule)
        .with(above_50(x1))
        .with(above_50(x2))
}

fn main() -> Result<(), Error> {
    for (title, model) in [
        ("MayMust: one request is enough", under(rules::MayMust)),
        (
            "Separately: one request in each group of variables",
            under(rules::Separately),
        ),
        (
            "MaxMay: as many requests as can hold together",
            under(rules::MaxMay),
        ),
    ] {
        println!("{title}\n{}", model.run(4)?);
        match model.with(nobody_is_surprised()).verify()? {
            Verdict::Holds => println!("Proved: both are above 50 in every event.\n"),
            verdict => println!("That both are always above 50 is {verdict}\n"),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For each of 20 events, how many of the variables are above 50.
    fn served(model: &Model) -> Vec<usize> {
        let count = |event: &Event| {
            [x1, x2]
                .into_iter()
                .filter(|x| event.get(*x) > 50.0)
                .count()
        };
        model.run(20).unwrap().events().iter().map(count).collect()
    }

    #[test]
    fn may_must_leaves_a_variable_out() {
        let model = under(rules::MayMust);
        assert_eq!(served(&model), [1; 20]);
        let verdict = model.with(nobody_is_surprised()).verify().unwrap();
        assert!(matches!(verdict, Verdict::Violated(_)), "{verdict}");
    }

    #[test]
    fn both_remedies_serve_both_variables() {
        for model in [under(rules::Separately), under(rules::MaxMay)] {
            assert_eq!(served(&model), [2; 20]);
            assert_eq!(
                model.with(nobody_is_surprised()).verify().unwrap(),
                Verdict::Holds
            );
        }
    }
}
