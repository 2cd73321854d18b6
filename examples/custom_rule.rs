//! Labels and a composition rule of one's own: the teams in an office vote on the thermostat each
//! hour, and the building's manager can overrule them.

use std::ops::{Range, RangeInclusive};

use sbp_runtime::Error;
use sbp_runtime::prelude::*;
use sbp_runtime::rules::{Constraints, Problem, Rule};

/// The label of a wish that so many people share.
#[derive(Clone, Debug, PartialEq)]
struct Votes(u64);

/// The label of a constraint that goes before any vote.
#[derive(Clone, Debug, PartialEq)]
struct Order;

/// An order is followed if it can be. Otherwise the event with the most votes wins.
struct Ballot;

impl Rule for Ballot {
    fn compose(&self, constraints: &Constraints<'_>) -> Problem {
        let orders = constraints.labelled::<Order>().map(|(_, order)| order);
        let wishes = || constraints.labelled::<Votes>();
        let any_wish = Problem::one_of(wishes().map(|(_, wish)| wish));
        let most_votes = wishes().fold(any_wish, |problem, (votes, wish)| {
            problem.prefer(wish, votes.0)
        });
        Problem::one_of(orders).or_else(most_votes)
    }
}

/// Hours count from the start of the working day, and each is one event.
#[derive(Clone, PartialEq)]
struct Team {
    name: &'static str,
    people: u64,
    hours: Range<usize>,
    comfort: RangeInclusive<i64>,
}

const TEAMS: [Team; 3] = [
    Team {
        name: "support",
        people: 3,
        hours: 0..6,
        comfort: 19..=21,
    },
    Team {
        name: "design",
        people: 4,
        hours: 1..8,
        comfort: 23..=25,
    },
    Team {
        name: "sales",
        people: 2,
        hours: 2..5,
        comfort: 21..=22,
    },
];

scenario!(
    static degrees: Int;

    /// The heating works from 16 to 24 degrees.
    fn heating() {
        yield must(16 <= degrees && degrees <= 24);
    }

    /// While a team is in, its people vote for their comfort.
    fn vote(team: Team) {
        let pleased = formula!(*team.comfort.start() <= degrees && degrees <= *team.comfort.end());
        yield from(wait(team.hours.start));
        for _ in team.hours.clone() {
            yield label(Votes(team.people), pleased).wait_for(true);
        }
    }

    /// For one hour, the manager orders a setting.
    fn overrule(hour: usize, setting: i64) {
        yield from(wait(hour));
        yield label(Order, degrees == setting).wait_for(true);
    }

    fn wait(hours: usize) {
        for _ in 0..hours {
            yield wait_for(true);
        }
    }
);

fn office() -> Model {
    Model::new()
        .rule(Ballot)
        .with(heating())
        .with_all(TEAMS.map(vote))
}

fn pleased_teams(hour: usize, setting: i64) -> impl Iterator<Item = Team> {
    let is_pleased =
        move |team: &Team| team.hours.contains(&hour) && team.comfort.contains(&setting);
    TEAMS.into_iter().filter(is_pleased)
}

fn main() -> Result<(), Error> {
    println!("The teams vote, and the manager orders 17 degrees in hour 3.");
    println!("hour  degrees  pleased");
    let day = office().with(overrule(3, 17)).run(24)?;
    for (hour, event) in day.events().iter().enumerate() {
        let setting = event.get(degrees);
        let names: Vec<_> = pleased_teams(hour, setting).map(|team| team.name).collect();
        let names = if names.is_empty() {
            "nobody".into()
        } else {
            names.join(", ")
        };
        println!("{hour:>4}  {setting:>7}  {names}");
    }
    println!("{}", day.end());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settings(model: &Model) -> Vec<i64> {
        let day = model.run(24).unwrap();
        assert_eq!((day.events().len(), day.end()), (8, &End::Idle));
        day.events()
            .iter()
            .map(|event| event.get(degrees))
            .collect()
    }

    fn wins_the_vote(hour: usize, setting: i64) -> bool {
        let votes = |setting| {
            pleased_teams(hour, setting)
                .map(|team| team.people)
                .sum::<u64>()
        };
        (16..=24).contains(&setting) && (16..=24).all(|other| votes(other) <= votes(setting))
    }

    #[test]
    fn no_setting_has_more_votes_than_the_one_chosen() {
        for seed in 0..5 {
            for (hour, setting) in settings(&office().seed(seed)).into_iter().enumerate() {
                assert!(wins_the_vote(hour, setting), "{setting} in hour {hour}");
            }
        }
    }

    #[test]
    fn an_order_beats_the_vote_for_its_hour() {
        let day = settings(&office().with(overrule(3, 17)));
        assert_eq!(day[3], 17);
        assert!(wins_the_vote(2, day[2]) && wins_the_vote(4, day[4]));
    }

    #[test]
    fn an_order_that_breaks_a_must_leaves_it_to_the_vote() {
        assert!(wins_the_vote(
            3,
            settings(&office().with(overrule(3, 30)))[3]
        ));
    }
}
