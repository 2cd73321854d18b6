//! What a user does in an editor, at a cursor that is written as `$`.

use serde_json::{Value, json};

use crate::client::Client;

/// `HERE` is after a yield, in a loop. `BEFORE` and `AFTER` are in other stretches of the body.
pub const PROGRAM: &str = "use sbp_runtime::prelude::*;

scenario!(
    /// How full the tank is.
    static level: Int;
    static hot: Bool;

    fn fill(mut goal: i64) {
        let mut readings = Vec::new();
        let first = yield wait_for(level > 0);
        goal += 1;
        BEFORE
        for round in 0..goal {
            let event = yield may(level == round).wait_for(true);
            readings.push(event.get(level));
            HERE
            if first.get(hot) {
                yield must(!hot).wait_for(true);
            }
        }
        AFTER
        yield request(level == readings[0]);
    }
);

fn main() {
    let _ = formula!(level > 1);
    let _ = fill(3);
}
";

pub struct Editor {
    pub client: Client,
    /// What stands at `BEFORE` and at `AFTER`.
    pub around: [&'static str; 2],
    text: String,
}

impl Editor {
    pub fn new(client: Client) -> Self {
        Self {
            client,
            around: ["", ""],
            text: String::new(),
        }
    }

    /// Puts `statement` at `HERE`, and gives the place of its cursor.
    fn write(&mut self, statement: &str) -> Value {
        let [before, after] = self.around;
        let text = PROGRAM
            .replace("HERE", statement)
            .replace("BEFORE", before)
            .replace("AFTER", after);
        self.text = text.replace('$', "");
        self.client.set_text(&self.text);
        let mut lines = text.lines().enumerate();
        let cursor = lines.find_map(|(line, text)| Some((line, text.find('$')?)));
        let (line, character) = cursor.unwrap_or_default();
        json!({ "position": { "line": line, "character": character } })
    }

    pub fn completions(&mut self, statement: &str) -> Vec<String> {
        let cursor = self.write(statement);
        let reply = self.client.ask("completion", cursor);
        let items = reply["items"].as_array().into_iter().flatten();
        items.map(|item| string(&item["filterText"])).collect()
    }

    pub fn hover(&mut self, statement: &str) -> String {
        let cursor = self.write(statement);
        string(&self.client.ask("hover", cursor)["contents"]["value"])
    }

    /// The line of each definition, with its name in brackets.
    pub fn definitions(&mut self, statement: &str) -> Vec<String> {
        let cursor = self.write(statement);
        let reply = self.client.ask("definition", cursor);
        let places = reply.as_array().into_iter().flatten();
        let shown = |place: &Value| match string(&place["uri"]) {
            file if file.ends_with("editor/src/main.rs") => self.marked(&place["range"]),
            file => file,
        };
        places.map(shown).collect()
    }

    /// The program before and after the name at the cursor becomes `renamed`.
    pub fn rename(&mut self, statement: &str) -> (String, String) {
        let mut request = self.write(statement);
        request["newName"] = "renamed".into();
        let reply = self.client.ask("rename", request);
        let mut edits: Vec<_> = reply["documentChanges"][0]["edits"]
            .as_array()
            .unwrap()
            .iter()
            .collect();
        edits.sort_by_key(|edit| self.offset(&edit["range"]["start"]));
        let mut text = self.text.clone();
        for edit in edits.into_iter().rev() {
            let [start, end] = ["start", "end"].map(|it| self.offset(&edit["range"][it]));
            text.replace_range(start..end, &string(&edit["newText"]));
        }
        (self.text.clone(), text)
    }

    /// Each error and warning: its line with its place in brackets, and its message.
    pub fn problems(&mut self, statement: &str) -> Vec<(String, String)> {
        self.write(statement);
        let reply = self.client.ask("diagnostic", json!({}));
        let items = reply["items"].as_array().unwrap().iter();
        items
            .map(|item| (self.marked(&item["range"]), string(&item["message"])))
            .collect()
    }

    fn offset(&self, position: &Value) -> usize {
        let [line, character] =
            ["line", "character"].map(|it| position[it].as_u64().unwrap() as usize);
        let lines = self.text.split_inclusive('\n').take(line);
        lines.map(str::len).sum::<usize>() + character
    }

    fn marked(&self, range: &Value) -> String {
        let [start, end] = ["start", "end"].map(|it| self.offset(&range[it]));
        let before = self.text[..start].rsplit('\n').next().unwrap().trim_start();
        let after = self.text[end..].split('\n').next().unwrap();
        format!("{before}[{}]{after}", &self.text[start..end])
    }
}

fn string(value: &Value) -> String {
    value.as_str().unwrap_or_default().to_owned()
}
