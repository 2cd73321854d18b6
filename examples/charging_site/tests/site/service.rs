//! The real binary, over HTTP.

use std::sync::mpsc::{self, Sender};
use std::time::Duration;
use std::{fs, thread};

use serde_json::{Value, json};

use crate::fresh_directory;
use crate::server::{Client, Server, command};

#[test]
fn it_ramps_up_by_itself_and_says_why_it_stops() {
    let server = Server::start(&fresh_directory("explained"));
    let client = server.client;
    let status = client.expect(200, "PUT /bays/2", r#"{"name": "Zoë \"7\"", "cable": 10}"#);
    assert_eq!(
        status["bays"][2],
        json!({"car": {"name": "Zoë \"7\"", "cable": 10}, "amps": 6})
    );
    let has_risen = (0..300).any(|_| {
        thread::sleep(Duration::from_millis(100));
        client.expect(200, "GET /site", "")["bays"][2]["amps"] == 10
    });
    assert!(has_risen);
    let (_, explanation) = client.send("GET /site/why", "").unwrap();
    assert!(
        explanation.contains("requested by:\n  ramp_up_gently"),
        "{explanation}"
    );
    let why = client.expect(200, "GET /bays/0/why", "");
    assert_eq!(why["amps"], 0);
    assert_ne!(why["held_by"]["requirements"][0], Value::Null, "{why}");
}

#[test]
fn refused_and_malformed_requests_change_nothing() {
    let directory = fresh_directory("refused");
    let server = Server::start(&directory);
    let client = server.client;
    let car = r#"{"name": "a", "cable": 6}"#;
    let status = client.expect(200, "PUT /bays/0", car);
    let saved = fs::read(directory.join("run")).unwrap();

    for (route, body) in [("PUT /bays/0", car), ("DELETE /bays/1", "")] {
        let answer = client.expect(409, route, body);
        assert_eq!(
            answer["conflict"]["requirements"],
            json!(["one_car_per_bay"])
        );
    }
    let named = |length| json!({"name": "x".repeat(length), "cable": 16}).to_string();
    for (code, route, body, cause) in [
        (400, "PUT /limit", "", "EOF"),
        (400, "PUT /limit", r#"{"amps": 1} x"#, "trailing"),
        (422, "PUT /limit", "{}", "missing field `amps`"),
        (422, "PUT /limit", r#"{"amps": -1}"#, "amps"),
        (422, "PUT /meter", r#"{"amps": 1e99}"#, "amps"),
        (422, "PUT /meter", r#"{"amps": 1, "volts": 2}"#, "volts"),
        (
            422,
            "PUT /bays/1",
            r#"{"name": "b", "cable": 256}"#,
            "cable",
        ),
        (422, "PUT /bays/1", &named(0), "1 to 64 bytes"),
        (422, "PUT /bays/1", &named(65), "1 to 64 bytes"),
        (413, "PUT /bays/1", &named(2000), "at most 1024 bytes"),
        (404, "PUT /bays/4", car, "0 to 3"),
        (404, "GET /bays/-1/why", "", "0 to 3"),
        (405, "POST /limit", "", "no such method"),
        (404, "GET /cars", "", "no such route"),
    ] {
        let answer = client.expect(code, route, body);
        assert!(
            answer["error"].as_str().unwrap().contains(cause),
            "{answer}"
        );
    }
    assert_eq!(client.expect(200, "GET /site", ""), status);
    assert_eq!(fs::read(directory.join("run")).unwrap(), saved);
}

#[test]
fn a_larger_site_shares_its_power_and_keeps_its_cars() {
    let directory = fresh_directory("larger");
    let server = Server::start_with(&directory, &["--bays", "20"]);
    let car = json!({"name": "a", "cable": 16});
    for bay in [1, 19] {
        (server.client).expect(200, &format!("PUT /bays/{bay}"), &car.to_string());
    }
    server.client.expect(404, "PUT /bays/20", &car.to_string());
    drop(server);

    let server = Server::start_with(&directory, &["--bays", "20"]);
    let status = server.client.expect(200, "GET /site", "");
    let bays = status["bays"].as_array().unwrap();
    assert_eq!(
        (bays.len(), &bays[1]["car"], &bays[19]["car"]),
        (20, &car, &car)
    );
    let has_shared = (0..300).any(|_| {
        thread::sleep(Duration::from_millis(100));
        let bays = &server.client.expect(200, "GET /site", "")["bays"];
        bays[1]["amps"] == 6 && bays[19]["amps"] == 6
    });
    assert!(has_shared);
}

#[test]
fn a_released_state_opens_with_its_own_number_of_bays_only() {
    let (directory, saved) = (
        fresh_directory("released"),
        include_bytes!("../fixtures/four_bays.run"),
    );
    fs::create_dir_all(&directory).unwrap();
    fs::write(directory.join("run"), saved).unwrap();
    for (bays, cause) in [
        ("5", "with 4 bays and not 5: pass `--bays 4`"),
        ("0", "from 1 to 250, not `0`"),
        ("251", "from 1 to 250, not `251`"),
        ("-1", "from 1 to 250, not `-1`"),
        ("many", "from 1 to 250, not `many`"),
    ] {
        let output = command(&directory, &["--bays", bays]).output().unwrap();
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && error.contains(cause), "{error}");
        assert_eq!(fs::read(directory.join("run")).unwrap(), saved);
    }

    let server = Server::start(&directory);
    let status = server.client.expect(200, "GET /site", "");
    assert_eq!(
        (&status["limit"], &status["building"]),
        (&json!(20), &json!(20))
    );
    assert_eq!(
        status["bays"][0],
        json!({"car": {"name": "blue", "cable": 32}, "amps": 6})
    );
    assert_eq!(
        status["bays"][3],
        json!({"car": {"name": "red", "cable": 16}, "amps": 6})
    );
    server.client.expect(409, "DELETE /bays/1", "");
    server.client.expect(200, "DELETE /bays/3", "");
}

/// The route that changes each part of the status, and where the status shows it.
const PARTS: [(&str, &str); 4] = [
    ("/limit", "/limit"),
    ("/meter", "/building"),
    ("/bays/0", "/bays/0/car"),
    ("/bays/3", "/bays/3/car"),
];

/// Changes one part again and again, until no answer comes. Gives its last acknowledged value, and
/// the one that was on its way.
fn change(
    client: Client,
    path: &str,
    mut value: Value,
    round: u64,
    acks: Sender<()>,
) -> [Value; 2] {
    for count in 0..100 {
        let (method, body, next) = if !path.starts_with("/bays") {
            let amps = value.as_u64().unwrap_or(0) + 1;
            ("PUT", json!({"amps": amps}), json!(amps))
        } else if value.is_null() {
            let car = json!({"name": format!("{path} {round} {count}"), "cable": 16});
            ("PUT", car.clone(), car)
        } else {
            ("DELETE", Value::Null, Value::Null)
        };
        let body = if body.is_null() {
            String::new()
        } else {
            body.to_string()
        };
        let Some((status, answer)) = client.send(&format!("{method} {path}"), &body) else {
            return [value, next];
        };
        assert_eq!(status, 200, "{answer}");
        value = next;
        acks.send(()).unwrap();
    }
    [value.clone(), value]
}

#[test]
fn every_acknowledged_request_survives_sigkill() {
    let directory = fresh_directory("killed");
    let mut random = fastrand::Rng::with_seed(1);
    let mut server = Server::start(&directory);
    let mut status = server.client.expect(200, "GET /site", "");
    for round in 0..10 {
        let (sender, acks) = mpsc::channel();
        let clients = PARTS.map(|(path, place)| {
            let (client, sender) = (server.client, sender.clone());
            let value = status.pointer(place).unwrap().clone();
            thread::spawn(move || change(client, path, value, round, sender))
        });
        drop(sender);
        for _ in 0..random.u32(1..8) {
            acks.recv().unwrap();
        }
        // Right after an answer, a save that came too late would be lost.
        if random.bool() {
            thread::sleep(Duration::from_micros(random.u64(..50_000)));
        }
        drop(server);
        let allowed = clients.map(|client| client.join().unwrap());

        server = Server::start(&directory);
        status = server.client.expect(200, "GET /site", "");
        for ((_, place), allowed) in PARTS.into_iter().zip(allowed) {
            let found = status.pointer(place).unwrap();
            assert!(
                allowed.contains(found),
                "round {round}: {place} is {found}, not {allowed:?}"
            );
        }
    }
}
