//! The language server, over standard input and output. A `^` in a test's text marks the cursor.

use std::collections::BTreeMap;
use std::io::{BufReader, Write};
use std::sync::mpsc::{self, Receiver};

use lsp_server::Message;
use serde_json::{Value, json};

use crate::support::{Folder, PAPER, PATIENCE, Running, each};

pub struct Client {
    folder: Folder,
    server: Running,
    incoming: Receiver<Value>,
    diagnostics: BTreeMap<String, Value>,
}

impl Client {
    pub fn new(folder: Folder) -> Self {
        Self::with(folder, json!({}))
    }

    fn with(folder: Folder, capabilities: Value) -> Self {
        let mut server = Running(folder.command("lsp").spawn().unwrap());
        let mut output = BufReader::new(server.0.stdout.take().unwrap());
        let (sender, incoming) = mpsc::channel();
        std::thread::spawn(move || {
            // lsp-server cannot read the answer to a request that had no id.
            let messages = std::iter::from_fn(|| Message::read(&mut output).transpose());
            messages
                .map(|read| {
                    read.map_or_else(
                        |error| json!({ "unread": error.to_string() }),
                        |message| json!(message),
                    )
                })
                .try_for_each(|value| sender.send(value))
        });
        let mut client = Self { folder, server, incoming, diagnostics: BTreeMap::new() };
        client.request(
            "initialize",
            json!({ "capabilities": capabilities, "rootUri": client.uri("") }),
        );
        client.notify("initialized", json!({}));
        client
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.folder.path(name).display())
            .replace(' ', "%20")
            .replace('ü', "%C3%BC")
    }

    fn send(&mut self, body: &str) {
        write!(
            self.server.0.stdin.as_mut().unwrap(),
            "Content-Length: {}\r\n\r\n{body}",
            body.len()
        )
        .unwrap();
    }

    fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    fn receive(&mut self) -> Value {
        let message = self.incoming.recv_timeout(PATIENCE).unwrap();
        if let Some(uri) = message["params"]["uri"].as_str() {
            self.diagnostics.insert(uri.into(), message["params"]["diagnostics"].clone());
        }
        message
    }

    fn answer(&mut self) -> Value {
        std::iter::repeat_with(|| self.receive())
            .find(|message| message["method"].is_null())
            .unwrap()
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(
            &json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params }).to_string(),
        );
        self.answer()
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let document =
            json!({ "uri": self.uri(name), "languageId": "bpc", "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    /// Waits until a file's diagnostics have these codes.
    pub fn shows(&mut self, name: &str, codes: &[&str]) -> Value {
        let uri = self.uri(name);
        while self.diagnostics.get(&uri).is_none_or(|shown| each(shown, "code") != codes) {
            self.receive();
        }
        self.diagnostics[&uri].clone()
    }

    /// Opens the text and asks at its cursor.
    pub fn ask(&mut self, method: &str, name: &str, marked: &str, mut params: Value) -> Value {
        self.open(name, &marked.replace('^', ""));
        let before = marked.split('^').next().unwrap();
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        params["position"] =
            json!({ "line": before.matches('\n').count(), "character": character });
        params["range"] = json!({ "start": params["position"], "end": params["position"] });
        params["textDocument"] = json!({ "uri": self.uri(name) });
        let answer = self.request(&format!("textDocument/{method}"), params);
        answer.get("result").unwrap_or(&answer["error"]).clone()
    }
}

fn ask(method: &str, marked: &str, params: Value) -> Value {
    Client::new(Folder::new()).ask(method, "m.bpc", marked, params)
}

/// The text that a range on one line covers.
pub fn covered(text: &str, range: &Value) -> String {
    let at = |end: &str, part: &str| range[end][part].as_u64().unwrap() as usize;
    let units: Vec<u16> = text.lines().nth(at("start", "line")).unwrap().encode_utf16().collect();
    String::from_utf16(&units[at("start", "character")..at("end", "character")]).unwrap()
}

#[test]
fn a_violation_is_underlined_until_an_edit_mends_it() {
    let text = PAPER.replace("seq(start,", "seq(/* 😀é */ start,").replace('\n', "\r\n");
    let mut client = Client::new(Folder::new());
    client.open("my prüfung.bpc", &text);
    let violation = &client.shows("my prüfung.bpc", &["violation"])[0];
    assert_eq!(covered(&text, &violation["range"]), "t3");
    let related = violation["relatedInformation"].as_array().unwrap();
    let steps: Vec<String> =
        related.iter().map(|step| covered(&text, &step["location"]["range"])).collect();
    assert_eq!(steps, ["t1", "t3", "t4", "obligation achieve b when c until -a"]);

    let document = json!({ "uri": client.uri("my prüfung.bpc"), "version": 2 });
    let changes = json!([{ "range": violation["range"], "text": "t3 { c" }]);
    client.notify(
        "textDocument/didChange",
        json!({ "textDocument": document, "contentChanges": changes }),
    );
    client.shows("my prüfung.bpc", &["unclosed"]);
    let changes = json!([{ "text": text.replace("{ c, d }", "{ c, b }") }]);
    client.notify(
        "textDocument/didChange",
        json!({ "textDocument": document, "contentChanges": changes }),
    );
    client.shows("my prüfung.bpc", &[]);
}

#[test]
fn a_half_typed_obligation_leaves_the_other_verdicts() {
    let mut client = Client::new(Folder::new());
    for (name, text) in [
        ("a.bpc", format!("{PAPER}obligation x: ")),
        ("b.bpc", format!("obligation achieve\n{PAPER}")),
    ] {
        client.open(name, &text);
        assert_eq!(covered(&text, &client.shows(name, &["syntax", "violation"])[1]["range"]), "t3");
    }
}

#[test]
fn dependants_follow_an_unsaved_import() {
    let mut client = Client::new(Folder::new().and("rules.bpc", "obligation achieve paid"));
    client.open("m.bpc", "import \"rules.bpc\" seq(pay { paid })");
    client.shows("m.bpc", &[]);
    client.open("rules.bpc", "obligation forbid paid");
    client.shows("m.bpc", &["violation"]);
    client.open("rules.bpc", "obligation forbid");
    client.shows("m.bpc", &["syntax"]);
    client.shows("rules.bpc", &["syntax"]);
    client.notify(
        "textDocument/didClose",
        json!({ "textDocument": { "uri": client.uri("rules.bpc") } }),
    );
    client.shows("m.bpc", &[]);
    client.shows("rules.bpc", &[]);
}

#[test]
fn hovers() {
    let hover = |marked: &str| {
        ask("hover", marked, json!({}))["contents"]["value"].as_str().unwrap().to_owned()
    };
    let rule = PAPER.replace("obligation achieve b", "/// See <b>[this](x)\nobligation achieve ^b");
    let half_typed = "/// Pays.\ntask pay { paid }\nseq(p^ay, ship { gone }, xor(";
    let texts = [
        &rule[..],
        half_typed,
        "seq(^a, a { x, -y })",
        "seq(^a)",
        "process ^p = a { x } obligation forbid x",
        "^xor(a, b)",
        "obligation ^forbid x\nseq(",
    ];
    insta::assert_snapshot!(texts.map(hover).join("\n---\n"));
}

#[test]
fn navigation_crosses_files_but_not_into_unrelated_models() {
    let library = "task \"pay up\" { paid } obligation achieve paid";
    let other = "import \"../rules.bpc\" seq(\"pay up\", local { paid })";
    let folder = Folder::new()
        .and("rules.bpc", library)
        .and("sub/other.bpc", other)
        .and("alone.bpc", "seq(x { paid })");
    let mut client = Client::new(folder);
    let model = "import \"rules.bpc\" seq(\"pay up\", local, paid, xor(";
    let definition =
        client.ask("definition", "m.bpc", &model.replace("pay up", "pay^ up"), json!({}));
    assert_eq!(each(&definition, "uri"), [client.uri("rules.bpc")]);
    assert_eq!(covered(library, &definition[0]["range"]), "\"pay up\"");

    let context = json!({ "context": { "includeDeclaration": true } });
    let references = client.ask("references", "m.bpc", &model.replace("local", "local^"), context);
    assert_eq!(each(&references, "uri"), [client.uri("m.bpc")]);

    let marked = library.replace("achieve ", "achieve ^");
    let changes =
        &client.ask("rename", "rules.bpc", &marked, json!({ "newName": "in full" }))["changes"];
    assert_eq!(changes.as_object().unwrap().len(), 2);
    assert_eq!(each(&changes[client.uri("rules.bpc")], "newText"), ["\"in full\""; 2]);
    assert_eq!(covered(other, &changes[client.uri("sub/other.bpc")][0]["range"]), "paid");

    let clash = client.ask(
        "rename",
        "m.bpc",
        &model.replace("local", "^local"),
        json!({ "newName": "pay up" }),
    );
    assert_eq!(clash["message"], "`pay up` is in use already");
}

#[test]
fn completion_offers_what_fits() {
    let labels = |marked: &str| {
        let mut client = Client::new(Folder::new().and("rules.bpc", "task pay { paid }"));
        each(&client.ask("completion", "m.bpc", marked, json!({})), "label").join(" ")
    };
    let head = "import \"rules.bpc\" task \"a b\" { -late }\n";
    assert_eq!(labels(&format!("{head}obligation achieve -p^")), "late paid");
    assert_eq!(
        labels(&format!("{head}seq(x, ^")),
        "\"a b\" x pay seq xor and or loop skip start end"
    );
    assert_eq!(labels("obligation r: ^"), "achieve maintain forbid permit follow");
    assert_eq!(labels("import \"ru^\""), "\"rules.bpc\"");
}

#[test]
fn completion_knows_values_groups_waivers_and_follow() {
    let offers = |rest: &str| {
        let marked =
            format!("process p = seq(pay)\nobligation limit: forbid data(amount) > 1\n{rest}");
        let answer = ask("completion", &marked, json!({}));
        Vec::from_iter(each(&answer, "label").into_iter().map(String::from))
    };
    for (rest, expected) in [
        ("obligation forbid this(^", "time"),
        ("obligation forbid sum(^", "pay"),
        ("obligation forbid @pay per ^", "week"),
        ("obligation forbid on(^", "weekend"),
        ("waive ^", "limit"),
        ("obligation follow ^", "p"),
        ("obligation follow p ^", "ignoring"),
    ] {
        let offers = offers(rest);
        assert!(offers.iter().any(|offer| *offer == expected), "{rest}: {offers:?}");
    }
}

#[test]
fn the_name_after_follow_is_that_of_the_process() {
    let marked = "process order = seq(order)\nobligation follow or^der ignoring note";
    let text = marked.replace('^', "");
    let definition = ask("definition", marked, json!({}));
    assert_eq!(definition[0]["range"]["start"], json!({ "line": 0, "character": 8 }));

    let renamed = ask("rename", marked, json!({ "newName": "sale" }));
    let edits = renamed["changes"].as_object().unwrap().values().next().unwrap();
    let places = edits.as_array().unwrap().iter().map(|edit| &edit["range"]);
    assert_eq!(Vec::from_iter(places.map(|range| covered(&text, range))), ["order"; 2]);

    let hover = ask("hover", marked, json!({}));
    assert!(hover["contents"]["value"].as_str().unwrap().contains("takes an audit"), "{hover}");
}

#[test]
fn a_near_miss_has_a_quick_fix() {
    let text = "seq(a { approved }) obligation achieve apr^oved";
    let actions = ask("codeAction", text, json!({ "context": { "diagnostics": [] } }));
    let edit = &actions[0]["edit"]["changes"].as_object().unwrap().values().next().unwrap()[0];
    assert_eq!(
        (&covered(&text.replace('^', ""), &edit["range"])[..], &edit["newText"]),
        ("aproved", &json!("approved"))
    );
}

#[test]
fn a_variable_is_offered_and_its_line_is_a_quick_fix() {
    let mut client = Client::new(Folder::new().and("p.bpmn", crate::decisions::mediation()));
    let mut offers = |name: &str, rest: &str| {
        let answer = client.ask(
            "completion",
            name,
            &format!("process p from \"p.bpmn\"\n{rest}"),
            json!({}),
        );
        each(&answer, "label").join(" ")
    };
    assert_eq!(offers("a.bpc", "variable ^"), "agreed");
    assert!(offers("b.bpc", "variable agreed ^").starts_with("set "));
    assert!(offers("c.bpc", "variable agreed set by invite, ^").contains("between"));

    let text = "process p from \"p.bpmn\"\nobligation forbid @med^iate after @decline";
    let actions =
        client.ask("codeAction", "m.bpc", text, json!({ "context": { "diagnostics": [] } }));
    assert_eq!(actions[0]["title"], "Add `variable agreed`");
    let edit = &actions[0]["edit"]["changes"].as_object().unwrap().values().next().unwrap()[0];
    assert_eq!(
        (&edit["newText"], &edit["range"]["start"]),
        (&json!("\nvariable agreed"), &json!({ "line": 1, "character": 41 }))
    );
}

#[test]
fn symbols_formatting_and_semantic_tokens() {
    let symbols = ask("documentSymbol", &format!("{PAPER}block b = seq("), json!({}));
    assert_eq!(
        each(&symbols, "name"),
        ["t1", "t2", "t3", "t4", "main", "achieve b when c until -a", "b"]
    );
    let options = json!({ "options": { "tabSize": 2, "insertSpaces": true } });
    assert_eq!(each(&ask("formatting", "SEQ( a )", options.clone()), "newText"), ["seq(a)\n"]);
    assert_eq!(ask("formatting", "SEQ( a", options), Value::Null);
    let tokens = ask("semanticTokens/full", "/* a\nb */ task \"😀\" { x }", json!({}));
    let expected =
        [[0, 0, 4, 6, 0], [1, 0, 4, 6, 0], [0, 5, 4, 0, 0], [0, 5, 4, 1, 1], [0, 7, 1, 3, 0]];
    assert_eq!(tokens["data"], json!(expected.concat()));
}

#[test]
fn bad_requests_get_errors_and_the_server_lives_on() {
    let mut client = Client::new(Folder::new());
    assert_eq!(client.request("no/such", json!({}))["error"]["code"], -32601);
    assert_eq!(
        client.request("textDocument/hover", json!({ "position": 3 }))["error"]["code"],
        -32602
    );
    client.send(r#"{"jsonrpc":"2.0","id":7}"#);
    assert_eq!(client.answer()["error"]["code"], -32600);
    client.send("{ not json");
    assert!(client.answer()["unread"].as_str().unwrap().contains("-32700"));
    client.notify("textDocument/didOpen", json!(null));
    let far = json!({ "textDocument": { "uri": client.uri("m.bpc") }, "position": { "line": 99, "character": 99 } });
    client.open("m.bpc", "é");
    assert!(client.request("textDocument/hover", far).get("result").is_some());
    assert_eq!(client.request("shutdown", json!(null))["result"], Value::Null);
    client.notify("exit", json!(null));
    assert!(client.server.0.wait().unwrap().success());
}

#[test]
fn only_what_the_client_can_take_is_sent() {
    let capabilities = json!({
        "textDocument": { "hover": { "contentFormat": ["plaintext"] }, "codeAction": { "codeActionLiteralSupport": {} } },
        "workspace": { "didChangeWatchedFiles": { "dynamicRegistration": true } },
    });
    let mut client = Client::with(Folder::new(), capabilities);
    let watched =
        client.receive()["params"]["registrations"][0]["registerOptions"]["watchers"].to_string();
    assert!(watched.contains("bpmn2") && watched.contains("xml"));
    let text = "seq(a { paid }) obligation achieve pia^d";
    let hover = client.ask("hover", "m.bpc", text, json!({}));
    assert!(hover["contents"]["kind"] == "plaintext" && !hover.to_string().contains("**"));
    assert!(
        client.shows("m.bpc", &["never-asserted", "violation"])[1]["relatedInformation"].is_null()
    );
    assert!(client.ask("documentSymbol", "m.bpc", text, json!({}))[0]["location"].is_object());
    for (only, count) in [("quickfix", 1), ("source.organizeImports", 0)] {
        let actions = client.ask(
            "codeAction",
            "m.bpc",
            text,
            json!({ "context": { "diagnostics": [], "only": [only] } }),
        );
        assert_eq!(actions.as_array().unwrap().len(), count);
    }
}

#[test]
fn half_a_surrogate_pair_keeps_the_server_in_step() {
    let mut client = Client::new(Folder::new());
    client.open("m.bpc", "/*😀*/ seq(a { r }) obligation achieve r");
    for (from, to, text) in [(2, 2, "\\ud83d"), (4, 5, ""), (31, 38, "forbid")] {
        let at = |character: u32| json!({ "line": 0, "character": character });
        let change = json!({ "range": { "start": at(from), "end": at(to) }, "text": "NEW" });
        let params = json!({ "textDocument": { "uri": client.uri("m.bpc"), "version": 2 }, "contentChanges": [change] });
        client.send(
            &json!({ "jsonrpc": "2.0", "method": "textDocument/didChange", "params": params })
                .to_string()
                .replace("NEW", text),
        );
    }
    client.shows("m.bpc", &["violation"]);
}

#[test]
fn an_open_model_is_decoded_once_and_a_closed_file_is_read_from_disk() {
    let mut client = Client::new(Folder::new().and("closed.bpc", "task a { r }"));
    let model = crate::import::bpmn("<task id='a' name='Prüfen'/>", "");
    client.open("m.bpmn", &format!("<?xml version='1.0' encoding='ISO-8859-1'?>{model}"));
    client.open("m.bpc", "process p from 'm.bpmn' task Prüfen { r } obligation forbid r");
    client.shows("m.bpc", &["violation"]);
    client.shows("m.bpmn", &["violation"]);
    let mut symbols = |name| {
        let params = json!({ "textDocument": { "uri": client.uri(name) } });
        client.request("textDocument/documentSymbol", params)
    };
    assert_eq!(symbols("closed.bpc")["result"][0]["name"], "a");
    assert!(symbols("gone.bpc")["error"].is_null());
}

#[test]
fn an_error_suspends_only_the_verdicts_that_it_could_change() {
    let sound = "process p = seq(a { r }, b)\nobligation forbid r\n";
    for (more, codes) in [
        ("task c { x, -x }", &["contradictory-effects", "violation"][..]),
        ("process q = seq(a, b", &["unclosed", "violation"]),
        ("process q from 'none.bpmn'", &["missing-import", "violation"]),
        ("task b { -r", &["unclosed"]),
        ("blok b = seq(x)", &["syntax"]),
        ("import 'none.bpc'", &["missing-import"]),
    ] {
        let mut client = Client::new(Folder::new());
        client.open("m.bpc", &format!("{sound}{more}"));
        client.shows("m.bpc", codes);
    }
}
