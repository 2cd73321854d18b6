use super::*;

const ROUNDING: f64 = 1e-9;

/// No sun, a load of 1 kW, and power at 10 cents until 6:00 and 40 after. The car is at home until 8:00.
fn two_prices(slot: usize) -> Conditions {
    Conditions {
        price: if slot < 24 { 10.0 } else { 40.0 },
        sunshine: 0.0,
        load: 1.0,
        is_plugged_in: slot < 32,
    }
}

fn bill_of(model: Model, house: &House) -> f64 {
    let plan = plan(&mut model.start(), house, two_prices).unwrap();
    plan.exact(bill()).to_f64()
}

#[test]
fn the_bill_of_a_simple_day_is_the_one_worked_out_by_hand() {
    // The night fills the car and the battery. The day draws the battery down to half again.
    let (house, half) = (House::at(0), CAPACITY / 2.0);
    let night = 10.0 * (6.0 + house.car_needs + half / EFFICIENCY);
    let day = 40.0 * (18.0 - half * EFFICIENCY);
    assert!((bill_of(planner(), &house) - night - day).abs() < ROUNDING);

    scenario!(
        /// The charger hums, so it stays off until 6:00.
        fn quiet_nights() {
            yield must(all((0..24).map(|t| car[t] == 0)));
        }
    );
    let dearer = bill_of(planner().with(quiet_nights()), &house) - night - day;
    assert!(
        (dearer - 30.0 * house.car_needs).abs() < ROUNDING,
        "{dearer}"
    );
}

#[test]
fn the_house_keeps_its_limits_and_the_car_leaves_ready() {
    // At 5:00 the car needs nearly all that the charger can give before it leaves at 7:00.
    let (mut run, mut house) = (planner().start(), House::at(20));
    for _ in 0..9 {
        let now = house.outlook(0);
        let plan = plan(&mut run, &house, |ahead| house.outlook(ahead)).unwrap();
        let settings = first_settings(&plan);
        assert!(settings.solar <= now.sunshine && (now.is_plugged_in || settings.car == 0.0));
        let from_grid = house.advance(settings);
        assert!((-EXPORT_LIMIT - ROUNDING..=FUSE + ROUNDING).contains(&from_grid));
        assert!((RESERVE - ROUNDING..=CAPACITY + ROUNDING).contains(&house.stored));
    }
    assert!(house.shortfall < ROUNDING && house.car_needs > 10.0);
}
