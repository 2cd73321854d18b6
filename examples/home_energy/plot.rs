//! Pictures of one plan, and of what the house did over a week.

use plotters::style::RGBColor;
use sbp_runtime::prelude::*;

use crate::chart::{BLUE, Chart, GREY, Line, ORANGE, Scale, Svg};
use crate::requirements::{SLOT_HOURS, car, price, slots, solar, stored};

const GREEN: RGBColor = RGBColor(0, 158, 115);

pub fn plan(plan: &Event) -> Svg {
    let shown = Vec::from_iter(slots().map(|slot| (plan, slot)));
    chart("The plan on Monday at midnight", &shown)
}

pub fn week(plans: &[Event]) -> Svg {
    let shown = Vec::from_iter(plans.iter().map(|plan| (plan, 0)));
    chart("The week, as it was carried out", &shown)
}

/// `shown` has a plan and one of its slots for each quarter hour.
fn chart(title: &'static str, shown: &[(&Event, usize)]) -> Svg {
    let line = |name, colour, series: &[Var<Real>], scale: f64| {
        let values = shown
            .iter()
            .map(|(plan, slot)| scale * plan.get(series[*slot]));
        Line::new(
            name,
            colour,
            (0..).map(|it| f64::from(it) * SLOT_HOURS).zip(values),
        )
    };
    let lines = vec![
        line("price (10 cents a kWh)", GREY, &price, 0.1),
        line("solar (kW)", ORANGE, &solar, 1.0),
        line("car (kW)", GREEN, &car, 1.0),
        line("battery (kWh)", BLUE, &stored, 1.0),
    ];
    Chart {
        title,
        axes: ["hours", "kW, kWh and price"],
        scale: Scale::Time,
        lines,
    }
    .to_svg()
}
