//! `bpc check --watch`.

use crate::import::bpmn;
use crate::support::{Folder, PATIENCE, Running, lines_of};

#[test]
fn checks_again_when_a_model_changes() {
    let folder =
        Folder::with("task a { r } obligation achieve r").and("m.bpmn", bpmn("<task id='a'/>", ""));
    let mut watcher =
        Running(folder.command("check m.bpc --model m.bpmn --watch").spawn().unwrap());
    let lines = lines_of(watcher.0.stdout.take().unwrap());
    while !lines.recv_timeout(PATIENCE).unwrap().starts_with("compliant") {}
    folder.write("m.bpmn", bpmn("<task id='b'/>", ""));
    while !lines.recv_timeout(PATIENCE).unwrap().starts_with("violated") {}
}

#[test]
fn checks_again_when_an_import_is_created_or_replaced() {
    let folder = Folder::with("import \"rules/r.bpc\" seq(a { r })");
    let mut watcher = Running(folder.command("check m.bpc --watch").spawn().unwrap());
    let lines = lines_of(watcher.0.stdout.take().unwrap());
    let wait_for = |start: &str| while !lines.recv_timeout(PATIENCE).unwrap().starts_with(start) {};
    wait_for("no verdict");
    folder.write("rules/r.bpc", "obligation achieve r");
    wait_for("compliant");
    folder.write("new", "obligation forbid r");
    std::fs::rename(folder.path("new"), folder.path("rules/r.bpc")).unwrap();
    wait_for("violated");
}

#[test]
fn checks_again_when_a_list_changes() {
    let rules = "seq(a { r }) obligation achieve r obligation forbid @a and this(vendor) in file(\"blocked.txt\")";
    let folder = Folder::with(rules);
    let mut watcher = Running(folder.command("check m.bpc --watch").spawn().unwrap());
    let lines = lines_of(watcher.0.stdout.take().unwrap());
    let wait_for = |start: &str| while !lines.recv_timeout(PATIENCE).unwrap().starts_with(start) {};
    wait_for("no verdict");
    folder.write("blocked.txt", "Acme\n");
    wait_for("undecided");
}

#[cfg(unix)]
#[test]
fn checks_again_when_a_folder_or_a_link_in_the_path_is_replaced() {
    let [good, bad] =
        ["achieve", "forbid"].map(|kind| format!("seq(a {{ r }}) obligation {kind} r"));
    let folder = Folder::new()
        .and("one/x/y/m.bpc", &good)
        .and("two/x/y/m.bpc", &bad)
        .and("new/y/m.bpc", &good);
    let rename = |from, to| std::fs::rename(folder.path(from), folder.path(to)).unwrap();
    std::os::unix::fs::symlink("one", folder.path("current")).unwrap();
    let mut watcher = Running(folder.command("check current/x/y/m.bpc --watch").spawn().unwrap());
    let lines = lines_of(watcher.0.stdout.take().unwrap());
    let wait_for = |start: &str| while !lines.recv_timeout(PATIENCE).unwrap().starts_with(start) {};
    wait_for("compliant");
    std::os::unix::fs::symlink("two", folder.path("next")).unwrap();
    rename("next", "current");
    wait_for("violated");
    rename("two/x", "old");
    rename("new", "two/x");
    wait_for("compliant");
}
