//! As much of the language server protocol as the tests need, on one file.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use crate::installation::Installation;

/// Only so that a server that hangs does not hang the tests.
const PATIENCE: Duration = Duration::from_secs(600);

/// The codes with which a server asks for a request to be sent again.
const RETRY: [i64; 2] = [-32801, -32802];

pub struct Client {
    server: Child,
    messages: Receiver<Value>,
    uri: String,
    /// The last number given to a request or to a version of the file.
    serial: u64,
}

impl Client {
    /// Returns once the server has loaded the crate at `root` and built its macros.
    pub fn start(installation: &Installation, root: &Path) -> Self {
        let mut server = Command::new(&installation.binary)
            .current_dir(root)
            .env("RUST_SRC_PATH", &installation.library)
            .env("CARGO_TARGET_DIR", root.join("target"))
            .env("RA_LOG", "error")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (sender, messages) = mpsc::channel();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        thread::spawn(move || {
            while let Some(message) = read_message(&mut output)
                && sender.send(message).is_ok()
            {}
        });
        let mut client = Self {
            server,
            messages,
            uri: uri(&root.join("src/main.rs")),
            serial: 0,
        };
        let settings = json!({
            "rootUri": uri(root),
            "capabilities": {
                "textDocument": { "diagnostic": {} },
                "experimental": { "serverStatusNotification": true },
            },
            "initializationOptions": { "checkOnSave": false, "cachePriming": { "enable": false } },
        });
        client.request("initialize", &settings);
        client.notify("initialized", &json!({}));
        let status = client.wait_for(|message| message["params"]["quiescent"] == true);
        assert_ne!(status["params"]["health"], "error", "{status}");
        let file = json!({ "uri": client.uri, "languageId": "rust", "version": 0, "text": "" });
        client.notify("textDocument/didOpen", &json!({ "textDocument": file }));
        client
    }

    pub fn set_text(&mut self, text: &str) {
        self.serial += 1;
        let file = json!({ "uri": self.uri, "version": self.serial });
        let change = json!({ "textDocument": file, "contentChanges": [{ "text": text }] });
        self.notify("textDocument/didChange", &change);
    }

    /// A request about the file.
    pub fn ask(&mut self, method: &str, mut parameters: Value) -> Value {
        parameters["textDocument"] = json!({ "uri": self.uri });
        self.request(&format!("textDocument/{method}"), &parameters)
    }

    fn request(&mut self, method: &str, parameters: &Value) -> Value {
        loop {
            self.serial += 1;
            let id = self.serial;
            self.send(
                &json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": parameters }),
            );
            let mut reply = self.wait_for(|it| it["id"] == id && it["method"].is_null());
            match reply["error"]["code"].as_i64() {
                None => return reply["result"].take(),
                Some(code) => assert!(RETRY.contains(&code), "{method}: {reply}"),
            }
        }
    }

    fn notify(&mut self, method: &str, parameters: &Value) {
        self.send(&json!({ "jsonrpc": "2.0", "method": method, "params": parameters }));
    }

    fn send(&mut self, message: &Value) {
        let (input, text) = (self.server.stdin.as_mut().unwrap(), message.to_string());
        write!(input, "Content-Length: {}\r\n\r\n{text}", text.len()).unwrap();
    }

    fn wait_for(&self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message = self.messages.recv_timeout(PATIENCE);
            let message = message.expect("rust-analyzer stopped answering");
            if is_wanted(&message) {
                return message;
            }
        }
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

fn read_message(output: &mut BufReader<ChildStdout>) -> Option<Value> {
    let mut length = None;
    for line in output
        .lines()
        .map_while(Result::ok)
        .take_while(|line| !line.is_empty())
    {
        length = length.or(line
            .strip_prefix("Content-Length: ")
            .and_then(|it| it.parse().ok()));
    }
    let mut body = vec![0; length?];
    std::io::Read::read_exact(output, &mut body).ok()?;
    serde_json::from_slice(&body).ok()
}

fn uri(path: &Path) -> String {
    let escape = |byte: u8| match byte {
        b'\\' => "/".to_owned(),
        _ if byte.is_ascii_alphanumeric() || b"/-._:".contains(&byte) => char::from(byte).into(),
        _ => format!("%{byte:02X}"),
    };
    let path: String = path.to_str().unwrap().bytes().map(escape).collect();
    format!("file:///{}", path.trim_start_matches('/'))
}
