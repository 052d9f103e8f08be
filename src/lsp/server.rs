//! The life cycle, and which handler takes which message.

use lsp_server::{ErrorCode, Notification, Request};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::client::Client;
use super::diagnostics::{self, Publisher};
use super::document::{escape_uri, path_of};
use super::transport::{Fault, notify};
use super::watching::Watchers;
use super::workspace::Workspace;
use super::{assist, hover, navigate};

#[derive(Default)]
pub(super) struct Server {
    workspace: Workspace,
    publisher: Publisher,
    watchers: Watchers,
    is_initialised: bool,
    pub is_shut_down: bool,
}

impl Server {
    pub fn answer(&mut self, Request { method, params, .. }: Request) -> Result<Value, Fault> {
        macro_rules! dispatch {
            ($($request:ident => $handler:path,)*) => {
                match &method[..] {
                    $(request::$request::METHOD => {
                        let uri = params["textDocument"]["uri"].as_str().map(escape_uri);
                        let params = read(params)?;
                        // Of a file that is neither open nor on disk, there is nothing to say.
                        if uri.and_then(|uri| uri.parse().ok()).is_some_and(|uri| self.workspace.document(&uri).is_err()) {
                            return Ok(Value::Null);
                        }
                        let result: <request::$request as request::Request>::Result =
                            $handler(&mut self.workspace, params)?;
                        Ok(json!(result))
                    })*
                    _ => Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
                }
            };
        }
        match (&method[..], self.is_initialised) {
            ("initialize", false) => Ok(self.initialise(&params)),
            (_, false) => Err((ErrorCode::ServerNotInitialized, "`initialize` comes first".into())),
            ("initialize", true) => {
                Err((ErrorCode::InvalidRequest, "the server is running already".into()))
            }
            _ if self.is_shut_down => {
                Err((ErrorCode::InvalidRequest, "the server is shut down".into()))
            }
            ("shutdown", _) => {
                self.publish();
                self.is_shut_down = true;
                Ok(Value::Null)
            }
            _ => dispatch! {
                HoverRequest => hover::hover,
                GotoDefinition => navigate::definition,
                References => navigate::references,
                PrepareRenameRequest => navigate::prepare_rename,
                Rename => navigate::rename,
                Completion => assist::completion,
                DocumentSymbolRequest => assist::symbols,
                Formatting => assist::formatting,
                SemanticTokensFullRequest => assist::semantic_tokens,
                CodeActionRequest => diagnostics::quick_fixes,
            },
        }
    }

    fn initialise(&mut self, params: &Value) -> Value {
        self.is_initialised = true;
        self.workspace.client = Client(params["capabilities"].clone());
        let prepares = self.workspace.client.supports("/rename/prepareSupport");
        let has_actions = self.workspace.client.supports("/codeAction/codeActionLiteralSupport");
        let folders = params["workspaceFolders"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|folder| &folder["uri"]);
        self.workspace.folders =
            folders.chain([&params["rootUri"]]).filter_map(|uri| path_of(uri.as_str()?)).collect();
        json!({
            "serverInfo": { "name": "bpc", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": "utf-16",
                "textDocumentSync": { "openClose": true, "change": 2, "save": true },
                "hoverProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "renameProvider": if prepares { json!({ "prepareProvider": true }) } else { json!(true) },
                "completionProvider": { "triggerCharacters": ["\"", "/", "@"] },
                "documentSymbolProvider": true,
                "documentFormattingProvider": true,
                "codeActionProvider": if has_actions { json!({ "codeActionKinds": ["quickfix"] }) } else { json!(false) },
                "semanticTokensProvider": {
                    "full": true,
                    "legend": { "tokenTypes": assist::TOKEN_TYPES, "tokenModifiers": ["declaration"] },
                },
            },
        })
    }

    /// A notification has no answer, so a malformed one is only logged.
    pub fn notice(&mut self, Notification { method, params }: Notification) {
        let workspace = &mut self.workspace;
        let done = match &method[..] {
            _ if !self.is_initialised || self.is_shut_down => Ok(()),
            notification::DidOpenTextDocument::METHOD => {
                read(params).map(|params| workspace.open(params))
            }
            notification::DidChangeTextDocument::METHOD => {
                read(params).map(|params| workspace.change(params))
            }
            notification::DidCloseTextDocument::METHOD => {
                read(params).map(|params| workspace.close(params))
            }
            notification::DidSaveTextDocument::METHOD
            | notification::DidChangeWatchedFiles::METHOD => {
                workspace.forget_disk();
                Ok(())
            }
            notification::Initialized::METHOD if workspace.client.watches_files() => {
                self.watchers.watch_rules_and_models();
                Ok(())
            }
            _ => Ok(()),
        };
        if let Err((_, problem)) = done {
            let message = json!({ "type": 1, "message": format!("{method}: {problem}") });
            notify(notification::LogMessage::METHOD, &message);
        }
    }

    pub fn publish(&mut self) {
        let publish = |params: &_| notify(notification::PublishDiagnostics::METHOD, params);
        self.publisher.update(&mut self.workspace, publish);
        if self.workspace.client.watches_files() {
            self.watchers.watch_lists(&self.workspace);
        }
    }
}

fn read<T: DeserializeOwned>(mut params: Value) -> Result<T, Fault> {
    if let Some(Value::String(uri)) = params.pointer_mut("/textDocument/uri") {
        *uri = escape_uri(uri);
    }
    serde_json::from_value(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))
}
