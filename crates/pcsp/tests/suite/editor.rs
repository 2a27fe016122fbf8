//! `pcsp lsp`, through its protocol.

use std::collections::HashMap;
use std::io::BufReader;
use std::process::{Child, ChildStdout, Command, Stdio};

use lsp_server::Message;
use serde_json::{Value, json};
use tempfile::TempDir;

const LIBRARY: &str = "-- What the wire carries.\nchannel put : {0..2}\nswap((x, y)) = (y, x)\n";
const MAIN: &str = "include \"lib wire.csp\"
Send(n) = {- 𝔸 -} put!n -> (Send(n) [1/4] STOP)
Up(n) = put.0 -> Up(n + 1)
query prob(Send(1), <put.1, put.1>)
assert Up(0) :[deadlock free]
";

struct Editor {
    server: Child,
    output: BufReader<ChildStdout>,
    folder: TempDir,
    requests: u32,
    diagnostics: HashMap<String, Value>,
    responses: HashMap<u64, Value>,
}

impl Editor {
    fn new() -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pcsp"));
        let mut server = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (output, folder) = (BufReader::new(server.stdout.take().unwrap()), TempDir::new().unwrap());
        std::fs::write(folder.path().join("lib wire.csp"), LIBRARY).unwrap();
        std::fs::write(folder.path().join("main.pcsp"), MAIN).unwrap();
        let (diagnostics, responses) = Default::default();
        let mut editor = Self { server, output, folder, requests: 0, diagnostics, responses };
        assert_eq!(editor.ask("initialize", json!({"capabilities": {}}))["capabilities"]["hoverProvider"], true);
        editor
    }

    fn uri(&self, name: &str) -> String {
        let folder = self.folder.path().canonicalize().unwrap();
        format!("file://{}/{}", folder.display(), name.replace(' ', "%20"))
    }

    fn send(&mut self, message: Value) {
        serde_json::from_value::<Message>(message).unwrap().write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn start(&mut self, method: &str, parameters: Value) -> u64 {
        self.requests += 1;
        self.send(json!({"id": self.requests, "method": method, "params": parameters}));
        self.requests.into()
    }

    /// The result of a request, or the message of its error.
    fn wait(&mut self, id: u64) -> Value {
        while !self.responses.contains_key(&id) {
            let message = json!(Message::read(&mut self.output).unwrap().unwrap());
            if let Some(uri) = message["params"]["uri"].as_str() {
                self.diagnostics.insert(uri.to_owned(), message["params"]["diagnostics"].clone());
            } else if let Some(id) = message["id"].as_u64() {
                self.responses.insert(id, message.get("result").unwrap_or(&message["error"]["message"]).clone());
            }
        }
        self.responses[&id].clone()
    }

    fn ask(&mut self, method: &str, parameters: Value) -> Value {
        let id = self.start(method, parameters);
        self.wait(id)
    }

    fn write(&mut self, name: &str, text: &str) {
        let document = json!({"uri": self.uri(name), "text": text});
        self.send(json!({"method": "textDocument/didOpen", "params": {"textDocument": document}}));
    }

    fn at(&mut self, method: &str, name: &str, line: u32, character: u32, new: &str) -> Value {
        let position = json!({"line": line, "character": character});
        let parameters = json!({"textDocument": {"uri": self.uri(name)}, "position": position, "newName": new});
        self.ask(&format!("textDocument/{method}"), parameters)
    }

    /// The line and the severity of each diagnostic.
    fn marks(&mut self, name: &str) -> Vec<(u64, u64)> {
        self.at("hover", name, 0, 0, "");
        let mark = |it: &Value| (it["range"]["start"]["line"].as_u64().unwrap(), it["severity"].as_u64().unwrap());
        self.diagnostics[&self.uri(name)].as_array().unwrap().iter().map(mark).collect()
    }

    fn lens(&mut self, index: usize) -> Value {
        self.at("codeLens", "main.pcsp", 0, 0, "")[index]["command"].clone()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}

fn each<'a>(all: &'a Value, field: &str) -> Vec<&'a str> {
    all.as_array().unwrap().iter().map(|item| item[field].as_str().unwrap()).collect()
}

#[test]
fn diagnostics_follow_the_text_through_includes() {
    let mut editor = Editor::new();
    editor.write("main.pcsp", MAIN);
    assert_eq!(editor.marks("main.pcsp"), []);
    editor.write("main.pcsp", &format!("{MAIN}Half = put.0 -> (\nWhole = put!true -> Half\n"));
    assert_eq!(editor.marks("main.pcsp"), [(5, 1), (6, 2)]);
    editor.write("main.pcsp", MAIN);
    editor.write("lib wire.csp", &LIBRARY.replace("{0..2}", "Bool"));
    assert!(editor.marks("main.pcsp").contains(&(2, 2)));
    editor.write("lib wire.csp", LIBRARY);
    assert_eq!(editor.marks("main.pcsp"), []);
}

#[test]
fn a_fragment_is_read_with_the_script_that_includes_it() {
    let mut editor = Editor::new();
    editor.write("lib wire.csp", &format!("{LIBRARY}Again = Up(0)\nWrong = Down(0)\n"));
    assert_eq!(editor.marks("lib wire.csp"), [(4, 1)]);
}

#[test]
fn names_are_followed_across_files() {
    let mut editor = Editor::new();
    editor.write("main.pcsp", MAIN);
    let hover = editor.at("hover", "main.pcsp", 1, 19, "");
    assert_eq!(hover["contents"]["value"], "put :: Number => Event\n\nWhat the wire carries.");
    assert_eq!(hover["range"]["end"], json!({"line": 1, "character": 22}));
    assert_eq!(editor.at("hover", "lib wire.csp", 2, 0, "")["contents"]["value"], "swap :: ((a, b)) -> (b, a)");
    let definition = editor.at("definition", "main.pcsp", 1, 19, "");
    assert_eq!(definition["uri"], editor.uri("lib wire.csp"));
    assert_eq!(definition["range"]["start"], json!({"line": 1, "character": 8}));
    assert_eq!(each(&editor.at("references", "main.pcsp", 1, 19, ""), "uri").len(), 5);
    assert_eq!(each(&editor.at("references", "main.pcsp", 1, 5, ""), "uri").len(), 3);
    assert_eq!(each(&editor.at("documentSymbol", "main.pcsp", 0, 0, ""), "name")[..2], ["Send", "Up"]);
    editor.write("main.pcsp", &format!("{MAIN}Next = pu"));
    let offered = editor.at("completion", "main.pcsp", 5, 9, "");
    assert!(["put", "Send", "union", "eventually"].iter().all(|name| each(&offered, "label").contains(name)));
    assert_eq!(offered[0]["textEdit"]["range"]["start"]["character"], 7);
}

#[test]
fn a_rename_never_changes_what_a_name_means() {
    let mut editor = Editor::new();
    editor.write("main.pcsp", MAIN);
    let changes = &editor.at("rename", "main.pcsp", 1, 19, "wire")["changes"];
    assert_eq!(each(&changes[editor.uri("main.pcsp")], "newText"), ["wire"; 4]);
    assert_eq!(each(&changes[editor.uri("lib wire.csp")], "newText"), ["wire"]);
    for (character, new) in [(19, "Up"), (19, "n"), (5, "Send"), (5, "if"), (5, "a b")] {
        assert!(editor.at("rename", "main.pcsp", 1, character, new).is_string(), "{new}");
    }
    editor.write("main.pcsp", "(x, y) = (1, 2)\nprint x + y + x\n");
    assert_eq!(
        each(&editor.at("rename", "main.pcsp", 0, 1, "z")["changes"][editor.uri("main.pcsp")], "newText").len(),
        3
    );
    editor.write("main.pcsp", "x′ = 1\nprint x′\n");
    assert_eq!(editor.at("definition", "main.pcsp", 1, 6, "")["range"]["end"], json!({"line": 0, "character": 2}));
    editor.write("main.pcsp", "module M\nexports\n  x = 1\nendmodule\nprint (M::x)\n");
    let edits = &editor.at("rename", "main.pcsp", 0, 7, "Box")["changes"][editor.uri("main.pcsp")];
    assert_eq!(edits[0]["range"], json!({"start": {"line": 4, "character": 7}, "end": {"line": 4, "character": 8}}));
}

#[test]
fn a_lens_shows_the_answer_to_the_text_as_it_stands() {
    let mut editor = Editor::new();
    editor.write("main.pcsp", &MAIN.replace("1/4", "1/2"));
    let run = editor.lens(0);
    assert_eq!(editor.ask("workspace/executeCommand", run), "1/2 = 0.5");
    assert_eq!(editor.lens(0)["title"], "1/2 = 0.5");
    editor.write("main.pcsp", MAIN);
    assert_eq!(editor.lens(0)["title"], "Run");
}

#[test]
fn an_endless_run_is_cancelled_in_either_way() {
    let mut editor = Editor::new();
    editor.write("main.pcsp", MAIN);
    for by_lens in [true, false] {
        let run = editor.lens(1);
        let id = editor.start("workspace/executeCommand", run);
        let cancel = editor.lens(1);
        assert_eq!(cancel["command"], "pcsp.cancel");
        match by_lens {
            true => drop(editor.ask("workspace/executeCommand", cancel)),
            false => editor.send(json!({"method": "$/cancelRequest", "params": {"id": id}})),
        }
        assert_eq!((editor.wait(id), &editor.lens(1)["title"]), (Value::Null, &json!("Run")));
    }
}

#[test]
fn odd_requests_are_answered_and_the_server_ends_cleanly() {
    let mut editor = Editor::new();
    editor.write("main.pcsp", MAIN);
    assert_eq!(editor.at("hover", "main.pcsp", 900, 900, ""), Value::Null);
    assert_eq!(editor.at("hover", "absent.pcsp", 0, 0, ""), Value::Null);
    assert!(editor.at("formatting", "main.pcsp", 0, 0, "").is_string());
    assert!(editor.ask("workspace/executeCommand", json!({"command": "pcsp.run", "arguments": [7]})).is_string());
    editor.ask("shutdown", Value::Null);
    editor.send(json!({"method": "exit"}));
    assert!(editor.server.wait().unwrap().success());
}
