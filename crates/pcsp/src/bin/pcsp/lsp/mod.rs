//! `pcsp lsp`: a language server on standard input and output.

mod lens;
mod names;
mod positions;
mod workspace;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, RequestId, Response};
use pcsp::engine::batch::{FAULT, STACK};
use serde_json::{Value, json};

use self::lens::{Finished, Lenses};
use self::positions::path_of;
use self::workspace::Workspace;
use crate::output;

/// Why a request has no result.
type Refusal = (ErrorCode, String);

fn refusal(message: impl Into<String>) -> Refusal {
    (ErrorCode::RequestFailed, message.into())
}

enum Event {
    Client(Message),
    Finished(Finished),
    Closed,
}

pub fn run() -> u8 {
    let (Connection { sender, receiver }, threads) = Connection::stdio();
    let (events, inbox) = channel();
    let forward = events.clone();
    std::thread::spawn(move || {
        receiver.into_iter().map(Event::Client).chain([Event::Closed]).try_for_each(|event| forward.send(event).ok())
    });
    let serve = move || {
        let send = &|message| _ = sender.send(message);
        let (workspace, lenses) = Default::default();
        Server { send, events, workspace, lenses, refreshes: None, is_shut_down: false }.serve(&inbox)
    };
    let served = std::thread::Builder::new().stack_size(STACK).spawn(serve).ok().and_then(|thread| thread.join().ok());
    // Joining lets the last answers out.
    if let Some(Err(error)) = served.map(|_| threads.join()) {
        output::note(&format!("error: this is not the Language Server Protocol: {error}"));
    }
    served.unwrap_or_else(|| {
        output::note(FAULT);
        2
    })
}

struct Server<'a> {
    send: &'a dyn Fn(Message),
    events: Sender<Event>,
    workspace: Workspace,
    lenses: Lenses,
    /// How often the editor was asked to fetch its lenses again, if it can be.
    refreshes: Option<i32>,
    is_shut_down: bool,
}

impl Server<'_> {
    /// Gives the exit code, which the protocol fixes.
    fn serve(mut self, inbox: &Receiver<Event>) -> u8 {
        loop {
            // Keystrokes that have piled up are analysed once.
            let event = inbox.try_recv().or_else(|_| {
                self.analyse();
                inbox.recv()
            });
            match event {
                Ok(Event::Client(Message::Notification(notice))) if notice.method != "exit" => self.notice(&notice),
                Ok(Event::Client(Message::Request(request))) => {
                    self.analyse();
                    let answer = catch_unwind(AssertUnwindSafe(|| self.answer(&request)));
                    if let Some(result) = answer.unwrap_or_else(|_| Err(refusal(FAULT))).transpose() {
                        self.respond(request.id, result);
                    }
                }
                Ok(Event::Client(Message::Response(_))) => {}
                Ok(Event::Finished(finished)) => self.finish(finished),
                _ => return u8::from(!self.is_shut_down),
            }
        }
    }

    fn notify(&self, method: &str, parameters: Value) {
        (self.send)(Notification::new(method.to_owned(), parameters).into());
    }

    fn respond(&self, id: RequestId, result: Result<Value, Refusal>) {
        let response = match result {
            Ok(value) => Response::new_ok(id, value),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        };
        (self.send)(response.into());
    }

    fn analyse(&mut self) {
        for diagnostics in self.workspace.analyse() {
            self.notify("textDocument/publishDiagnostics", diagnostics);
        }
    }

    fn notice(&mut self, Notification { method, params }: &Notification) {
        let document = &params["textDocument"];
        let uri = document["uri"].as_str().unwrap_or_default();
        let change = params["contentChanges"].as_array().and_then(|all| all.last()).unwrap_or(document);
        match (method.as_str(), change["text"].as_str()) {
            ("textDocument/didOpen" | "textDocument/didChange", Some(text)) => self.workspace.hold(uri, text),
            ("textDocument/didClose", _) => self.workspace.release(uri),
            ("textDocument/didSave" | "workspace/didChangeWatchedFiles", _) => self.workspace.reread(),
            ("$/cancelRequest", _) => self.lenses.cancel_request(&params["id"]),
            _ => {}
        }
    }

    /// Gives nothing for a request that is answered later.
    fn answer(&mut self, Request { id, method, params }: &Request) -> Result<Option<Value>, Refusal> {
        let path = path_of(params["textDocument"]["uri"].as_str().unwrap_or_default());
        let (workspace, position) = (&self.workspace, &params["position"]);
        Ok(Some(match method.as_str() {
            "initialize" => {
                self.refreshes =
                    (params["capabilities"]["workspace"]["codeLens"]["refreshSupport"] == true).then_some(0);
                json!({"capabilities": capabilities(), "serverInfo": {"name": "pcsp", "version": env!("CARGO_PKG_VERSION")}})
            }
            "shutdown" => {
                self.is_shut_down = true;
                Value::Null
            }
            "textDocument/hover" => workspace.hover(&path, position).into(),
            "textDocument/definition" => workspace.definition(&path, position).into(),
            "textDocument/references" => {
                workspace.references(&path, position, params["context"]["includeDeclaration"] != false)
            }
            "textDocument/rename" => {
                workspace.rename(&path, position, params["newName"].as_str().unwrap_or_default())?
            }
            "textDocument/completion" => workspace.completions(&path, position).into(),
            "textDocument/documentSymbol" => workspace.outline(&path),
            "textDocument/codeLens" => self.lenses.list(workspace, &path),
            "workspace/executeCommand" => return self.execute(id, params),
            _ => return Err((ErrorCode::MethodNotFound, format!("pcsp does not serve {method}"))),
        }))
    }

    fn refresh_lenses(&mut self) {
        if let Some(count) = &mut self.refreshes {
            *count += 1;
            (self.send)(Request::new((*count).into(), "workspace/codeLens/refresh".to_owned(), ()).into());
        }
    }
}

fn capabilities() -> Value {
    json!({
        "textDocumentSync": {"openClose": true, "change": 1, "save": true},
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "renameProvider": true,
        "completionProvider": {},
        "documentSymbolProvider": true,
        "codeLensProvider": {},
        "executeCommandProvider": {"commands": [lens::RUN, lens::CANCEL]},
    })
}
