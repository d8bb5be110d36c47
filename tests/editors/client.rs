//! A small editor, which talks to the real server.
//!
//! A place is given as a piece of the text with `|` for the cursor. Columns are counted here by
//! the rules of the protocol, and not by the server's code.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;
use std::{fs, thread};

use serde_json::{Value, json};

use crate::common::{self, Folder};

pub struct Editor {
    pub folder: Folder,
    /// What the server has answered to `initialize`.
    pub capabilities: Value,
    server: Child,
    messages: Receiver<Value>,
    /// By address.
    texts: BTreeMap<String, String>,
    diagnostics: BTreeMap<String, Value>,
    count: i32,
}

impl Editor {
    pub fn start(files: &[(&str, &str)]) -> Self {
        let symbols = json!({ "hierarchicalDocumentSymbolSupport": true });
        Editor::with(files, "lsp", json!({ "textDocument": { "documentSymbol": symbols } }))
    }

    pub fn with(files: &[(&str, &str)], arguments: &str, capabilities: Value) -> Self {
        let folder = Folder::with(files);
        let mut command = folder.prepare(common::o42a(), arguments);
        command.env("XDG_CACHE_HOME", folder.path(".cache"));
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, messages)) =
            (BufReader::new(server.stdout.take().unwrap()), channel());
        thread::spawn(move || {
            while let Some(message) = read_message(&mut output) {
                let _ = sender.send(message);
            }
        });
        let (texts, diagnostics) = Default::default();
        let mut editor = Editor {
            folder,
            capabilities: Value::Null,
            server,
            messages,
            texts,
            diagnostics,
            count: 0,
        };
        let params = json!({ "capabilities": capabilities, "rootUri": editor.uri("") });
        editor.capabilities = editor.request("initialize", params).unwrap()["capabilities"].take();
        editor.notify("initialized", json!({}));
        editor
    }

    /// A name with a colon is an address already.
    pub fn uri(&self, name: &str) -> String {
        match name.contains(':') {
            true => name.to_owned(),
            false => format!("file://{}", self.folder.path(name).display()).replace(' ', "%20"),
        }
    }

    pub fn send(&mut self, content: &[u8]) {
        let header = format!("Content-Length: {}\r\n\r\n", content.len());
        let input = self.server.stdin.as_mut().unwrap();
        input.write_all(&[header.as_bytes(), content].concat()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        let message = json!({ "jsonrpc": "2.0", "method": method, "params": params });
        self.send(message.to_string().as_bytes());
    }

    /// The result, or the error.
    #[track_caller]
    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, Value> {
        self.count += 1;
        let message =
            json!({ "jsonrpc": "2.0", "id": self.count, "method": method, "params": params });
        self.send(message.to_string().as_bytes());
        loop {
            let mut message = self.receive();
            if message["method"].is_null() {
                assert_eq!(message["id"], self.count);
                return message.get("result").cloned().ok_or(message["error"].take());
            }
        }
    }

    #[track_caller]
    pub fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(Duration::from_secs(60)).expect("a message");
        if message["method"] == "textDocument/publishDiagnostics" {
            let Value::String(uri) = &message["params"]["uri"] else { panic!("{message}") };
            self.diagnostics.insert(uri.clone(), message["params"]["diagnostics"].clone());
        }
        message
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let (uri, language) = (self.uri(name), if name.ends_with("rpl") { "rpl" } else { "o42a" });
        let item = json!({ "uri": uri, "languageId": language, "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": item }));
        self.texts.insert(uri, text.to_owned());
    }

    pub fn close(&mut self, name: &str) {
        let uri = self.uri(name);
        self.notify("textDocument/didClose", json!({ "textDocument": { "uri": uri } }));
        self.texts.remove(&uri);
    }

    /// As the editor has it, or else the disk.
    pub fn text(&self, name: &str) -> String {
        let uri = self.uri(name);
        let on_disk = || fs::read_to_string(uri["file://".len()..].replace("%20", " ")).unwrap();
        self.texts.get(&uri).cloned().unwrap_or_else(on_disk)
    }

    /// Types over the first occurrence of a piece.
    #[track_caller]
    pub fn replace(&mut self, name: &str, old: &str, new: &str) {
        let text = self.text(name);
        let start = text.find(old).expect("the piece");
        let [from, to] = [start, start + old.len()].map(|it| self.position(&text, it));
        let change = json!({ "range": { "start": from, "end": to }, "text": new });
        self.count += 1;
        let file = json!({ "uri": self.uri(name), "version": self.count });
        let params = json!({ "textDocument": file, "contentChanges": [change] });
        self.notify("textDocument/didChange", params);
        self.texts.insert(self.uri(name), text.replacen(old, new, 1));
    }

    pub fn position(&self, text: &str, offset: usize) -> Value {
        let lines = text[..offset].replace("\r\n", "\n");
        let line = lines.rsplit(['\n', '\r']).next().unwrap();
        let column = match self.capabilities["positionEncoding"].as_str() {
            Some("utf-8") => line.len(),
            Some("utf-32") => line.chars().count(),
            _ => line.encode_utf16().count(),
        };
        json!({ "line": lines.matches(['\n', '\r']).count(), "character": column })
    }

    fn offsets(&self, text: &str, range: &Value) -> [usize; 2] {
        let mut places: Vec<_> = text.char_indices().map(|it| it.0).chain([text.len()]).collect();
        places.retain(|&at| !(text[..at].ends_with('\r') && text[at..].starts_with('\n')));
        ["start", "end"].map(|end| {
            let key = |it: &Value| (it["line"].as_u64(), it["character"].as_u64());
            let at = places.partition_point(|&it| key(&self.position(text, it)) < key(&range[end]));
            assert_eq!(self.position(text, places[at]), range[end], "no such place in {text:?}");
            places[at]
        })
    }

    #[track_caller]
    pub fn ask(
        &mut self,
        method: &str,
        name: &str,
        place: &str,
        mut params: Value,
    ) -> Result<Value, Value> {
        let text = self.text(name);
        let start = text.find(&place.replacen('|', "", 1)).expect("the place");
        params["position"] = self.position(&text, start + place.find('|').unwrap());
        params["textDocument"] = json!({ "uri": self.uri(name) });
        self.request(&format!("textDocument/{method}"), params)
    }

    /// `file:line text`
    pub fn show(&self, uri: &Value, range: &Value) -> String {
        let (uri, line) = (uri.as_str().unwrap(), range["start"]["line"].as_u64().unwrap() + 1);
        let text = self.text(uri);
        let [start, end] = self.offsets(&text, range);
        format!("{}:{line} {}", uri.rsplit('/').next().unwrap(), &text[start..end])
    }

    pub fn edited(&self, name: &str, edits: &Value) -> String {
        let mut text = self.text(name);
        let placed = |it: &Value| (self.offsets(&text, &it["range"]), it["newText"].clone());
        let mut edits: Vec<_> = edits.as_array().unwrap().iter().map(placed).collect();
        edits.sort_by_key(|it| it.0);
        for ([start, end], new) in edits.into_iter().rev() {
            text.replace_range(start..end, new.as_str().unwrap());
        }
        text
    }

    /// Makes the edits in the editor, and opens the files for that.
    pub fn apply(&mut self, edit: &Value) {
        for (uri, edits) in edit["changes"].as_object().unwrap() {
            let text = self.edited(uri, edits);
            self.open(uri, &text);
        }
    }

    /// The server answers this only when all is checked.
    pub fn actions(&mut self, name: &str) -> Vec<Value> {
        let [start, end] = [0, 1 << 20].map(|line| json!({ "line": line, "character": 0 }));
        let params = json!({
            "textDocument": { "uri": self.uri(name) },
            "range": { "start": start, "end": end },
            "context": { "diagnostics": [] },
        });
        self.request("textDocument/codeAction", params).unwrap().as_array().unwrap().clone()
    }

    /// The place and the first line of each, in all files.
    pub fn diagnostics(&mut self) -> Vec<String> {
        self.actions("");
        let all = self.diagnostics.iter().flat_map(|(uri, list)| {
            list.as_array().unwrap().iter().map(|it| {
                let message = it["message"].as_str().unwrap().lines().next().unwrap();
                format!("{}: {message}", self.show(&uri.as_str().into(), &it["range"]))
            })
        });
        all.collect()
    }

    /// Closes the server's input, and gives its exit status.
    pub fn leave(&mut self) -> Option<i32> {
        drop(self.server.stdin.take());
        common::wait(&mut self.server)?.code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        self.leave();
    }
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let header: Vec<_> =
        output.lines().map_while(Result::ok).take_while(|it| !it.is_empty()).collect();
    let length = header.first()?.strip_prefix("Content-Length: ")?.parse().ok()?;
    serde_json::from_reader(output.take(length)).ok()
}
