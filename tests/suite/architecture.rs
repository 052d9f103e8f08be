//! Holds the imports between the crate's top-level modules to the table in docs/architecture.md.
//!
//! It reads paths as they are written, so it does not see a method that is called on a value whose
//! type is never named. What is compiled only for tests is exempt.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use crate::support::root;

/// Each module with those that it may import.
type Table = BTreeMap<String, BTreeSet<String>>;

/// `report` defines these for the whole crate, so they are used without a path.
const MACROS_OF_REPORT: [&str; 2] = ["say", "markup"];

fn table() -> Table {
    let page = std::fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let from_heading = page.lines().skip_while(|line| *line != "| module | may import |");
    let rows = from_heading.skip(2).take_while(|line| line.starts_with('|'));
    let names =
        |cell: &str| BTreeSet::from_iter(cell.split('`').skip(1).step_by(2).map(String::from));
    let mut table = Table::new();
    for row in rows {
        let cells: Vec<&str> = row.split('|').collect();
        for module in names(cells[1]) {
            assert!(table.insert(module, names(cells[2])).is_none(), "a second row: {row}");
        }
    }
    table
}

/// The modules that import each other in a circle, with those that import them.
fn in_circles(mut table: Table) -> Vec<String> {
    loop {
        let remaining = BTreeSet::from_iter(table.keys().cloned());
        table.retain(|_, imports| !imports.is_disjoint(&remaining));
        if table.len() == remaining.len() {
            return table.into_keys().collect();
        }
    }
}

/// What one file says about other modules.
#[derive(Default)]
struct Scan {
    /// The first name of each path that starts from the crate's root.
    imports: BTreeSet<String>,
    /// The modules that it declares with `mod name;`, each by its whole path.
    submodules: Vec<Vec<String>>,
}

impl Scan {
    /// `module` is the path of the module that has this text.
    fn of(text: &str, module: &[String]) -> Self {
        let mut scan = Self::default();
        scan.tokens(text.parse().unwrap(), module);
        scan
    }

    fn tokens(&mut self, stream: TokenStream, module: &[String]) {
        let tokens = Vec::from_iter(stream);
        let mut rest = &tokens[..];
        let inner = |name: &TokenTree| [module, &[name.to_string()]].concat();
        while !rest.is_empty() {
            rest = match rest {
                [hash, attribute, item @ ..] if is(hash, "#") && is_only_for_tests(attribute) => {
                    after_item(item)
                }
                [word, name, end, rest @ ..] if is(word, "mod") && is(end, ";") => {
                    self.submodules.push(inner(name));
                    rest
                }
                [word, name, TokenTree::Group(body), rest @ ..] if is(word, "mod") => {
                    self.tokens(body.stream(), &inner(name));
                    rest
                }
                [word, next, ..]
                    if (is(word, "crate") || is(word, "super"))
                        && (is(next, ":") || is(next, "as")) =>
                {
                    self.path(rest, module.len())
                }
                [name, bang, rest @ ..]
                    if is(bang, "!") && MACROS_OF_REPORT.iter().any(|known| is(name, known)) =>
                {
                    self.imports.insert("report".into());
                    rest
                }
                [TokenTree::Group(group), rest @ ..] => {
                    self.tokens(group.stream(), module);
                    rest
                }
                _ => &rest[1..],
            };
        }
    }

    /// Follows a path that starts `depth` modules below the crate's root, and returns what is after
    /// the part that it has read.
    fn path<'a>(&mut self, tokens: &'a [TokenTree], depth: usize) -> &'a [TokenTree] {
        let [first, rest @ ..] = tokens else { return tokens };
        match first {
            _ if is(first, ":") || is(first, "self") => return self.path(rest, depth),
            _ if is(first, "crate") => return self.path(rest, 0),
            _ if is(first, "super") => return self.path(rest, depth - 1),
            TokenTree::Group(group) => {
                for branch in Vec::from_iter(group.stream()).split(|token| is(token, ",")) {
                    self.path(branch, depth);
                }
            }
            // A `*`, an `as` or a name that the root exports again is noted too. No row allows it.
            _ if depth == 0 => _ = self.imports.insert(first.to_string()),
            _ => {}
        }
        rest
    }
}

fn is(token: &TokenTree, text: &str) -> bool {
    match token {
        TokenTree::Ident(word) => word == text,
        TokenTree::Punct(mark) => text.chars().eq([mark.as_char()]),
        _ => false,
    }
}

fn is_only_for_tests(attribute: &TokenTree) -> bool {
    attribute.to_string().replace(' ', "") == "[cfg(test)]"
}

/// An item ends with its braces or a semicolon, and a field with a comma.
fn after_item(tokens: &[TokenTree]) -> &[TokenTree] {
    let is_end = |token: &TokenTree| match token {
        TokenTree::Group(group) => group.delimiter() == Delimiter::Brace,
        _ => is(token, ";") || is(token, ","),
    };
    tokens.iter().position(is_end).map_or(&[], |end| &tokens[end + 1..])
}

fn file_of(module: &[String]) -> PathBuf {
    let stem = Path::new("src").join(module.join("/"));
    if root().join(&stem).join("mod.rs").exists() {
        stem.join("mod.rs")
    } else {
        stem.with_extension("rs")
    }
}

fn scan_file(file: &Path, module: &[String]) -> Scan {
    Scan::of(&std::fs::read_to_string(root().join(file)).unwrap(), module)
}

#[test]
fn each_module_imports_only_what_the_table_allows() {
    let table = table();
    let mut pending = scan_file(Path::new("src/lib.rs"), &[]).submodules;
    let top_level = BTreeSet::from_iter(pending.iter().map(|module| module[0].clone()));
    assert_eq!(top_level, table.keys().cloned().collect(), "each module has one row");

    let mut faults = Vec::new();
    let mut allowed_imports = 0;
    while let Some(module) = pending.pop() {
        let file = file_of(&module);
        let scan = scan_file(&file, &module);
        for import in scan.imports.iter().filter(|import| **import != module[0]) {
            if table[&module[0]].contains(import) {
                allowed_imports += 1;
            } else {
                faults.push(format!("{} imports `{import}`", file.display()));
            }
        }
        pending.extend(scan.submodules);
    }
    assert!(faults.is_empty(), "docs/architecture.md does not allow:\n{}", faults.join("\n"));
    assert!(allowed_imports > 300, "only {allowed_imports} imports were seen");
}

#[test]
fn the_table_has_no_circle() {
    let table = table();
    for import in table.values().flatten() {
        assert!(table.contains_key(import), "`{import}` has no row");
    }
    assert_eq!(in_circles(table), Vec::<String>::new());
}

#[test]
fn a_circle_would_be_found() {
    let mut table = table();
    table.get_mut("source").unwrap().insert("import".into());
    assert!(in_circles(table).contains(&"source".to_owned()));
}

#[test]
fn every_way_to_write_an_import_is_seen() {
    let cases = [
        ("use crate::a::B;", "a"),
        ("use crate::{a, b::{C, d}, e as f};", "a b e"),
        ("use {crate::a, std::fmt};", "a"),
        ("use super::super::a::B;", "a"),
        ("use super::{near, super::a};", "a"),
        ("use super::near; pub(crate) fn f() {} pub(super) fn g() {}", ""),
        ("mod inner { use super::super::near; use super::super::super::a; }", "a"),
        ("fn f() -> crate::a::B { format!(\"{}\", crate::c::D) }", "a c"),
        ("fn f() { say!(out) }", "report"),
        ("use crate::*; use crate as all;", "* as"),
        ("// crate::a\n/// [`crate::b`]\nconst C: &str = \"crate::c\";", ""),
        ("#[cfg(test)] mod tests { use crate::a; } use crate::b;", "b"),
        ("#[cfg(any(test, feature = \"web\"))] use crate::a;", "a"),
    ];
    for (text, expected) in cases {
        let imports = Scan::of(text, &["top".into(), "file".into()]).imports;
        assert_eq!(Vec::from_iter(imports).join(" "), expected, "{text}");
    }
}
