//! The real binary on a free loopback port, and a client for it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;

/// Dropping it sends SIGKILL.
pub struct Server {
    process: Child,
    pub client: Client,
}

#[derive(Clone, Copy)]
pub struct Client(SocketAddr);

pub fn command(state: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_charging_site"));
    command.args(["--listen", "127.0.0.1:0", "--state"]);
    command.arg(state).args(arguments);
    command
}

impl Server {
    pub fn start(state: &Path) -> Self {
        Self::start_with(state, &[])
    }

    pub fn start_with(state: &Path, arguments: &[&str]) -> Self {
        let mut process = command(state, arguments)
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.as_mut().unwrap())
            .read_line(&mut line)
            .unwrap();
        let address = line
            .trim()
            .strip_prefix("listening on http://")
            .expect("it starts");
        Self {
            process,
            client: Client(address.parse().unwrap()),
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}

impl Client {
    /// The status and the body, for a route such as `GET /site`. `None` if no answer came.
    pub fn send(self, route: &str, body: &str) -> Option<(u16, String)> {
        let mut stream = TcpStream::connect(self.0).ok()?;
        stream
            .set_read_timeout(Some(Duration::from_secs(60)))
            .ok()?;
        let request = format!(
            "{route} HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\n\
             content-type: application/json\r\ncontent-length: {}\r\n\r\n{body}",
            body.len()
        );
        stream.write_all(request.as_bytes()).ok()?;
        let mut answer = String::new();
        stream.read_to_string(&mut answer).ok()?;
        let (head, body) = answer.split_once("\r\n\r\n")?;
        Some((head.split(' ').nth(1)?.parse().ok()?, body.to_owned()))
    }

    #[track_caller]
    pub fn expect(self, status: u16, route: &str, body: &str) -> Value {
        let answer = self.send(route, body).expect("an answer");
        assert_eq!(answer.0, status, "{route} {body}: {}", answer.1);
        serde_json::from_str(&answer.1).unwrap()
    }
}
