//! The variables that a script or an expression may write, as far as its words show.
//!
//! It is enough to look at words, because a write that is seen wrongly only adds runs.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::writes::Written;

/// The calls by which engines let code write one variable, whose name comes first.
const SETTERS: [&str; 8] = [
    "setVariable",
    "setVariableLocal",
    "setTransientVariable",
    "setTransientVariableLocal",
    "removeVariable",
    "removeVariableLocal",
    "removeTransientVariable",
    "removeTransientVariableLocal",
];

/// How the calls begin that write many variables at once, or that run text as code.
const WHOLESALE: [&str; 6] =
    ["setVariables", "setTransientVariables", "removeVariables", "globals", "locals", "exec"];

/// How the methods begin that change the object which they are called on.
const CHANGERS: [&str; 13] = [
    "set", "put", "add", "append", "extend", "insert", "remove", "delete", "clear", "update",
    "push", "pop", "shift",
];

/// The tokens that are searched for the beginning of a chain of calls, so that a long script is not quadratic.
const LONGEST_CHAIN: usize = 200;

/// After these, a name is one of the script's own.
const LOCAL_DECLARATIONS: [&str; 8] =
    ["def", "let", "const", "final", "String", "boolean", "int", "long"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Token<'a> {
    /// A name, with any dots in it.
    Path(&'a str),
    /// Without its quotes.
    Text(&'a str),
    /// `=`, `+=`, `++` and the like.
    Assignment,
    EndOfStatement,
    Sign(char),
}

fn is_in_path(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.')
}

/// The first token of a text that does not begin with a blank, and its length.
fn first_token(text: &str, first: char) -> (Token<'_>, usize) {
    if is_in_path(first) {
        let length = text.find(|c| !is_in_path(c)).unwrap_or(text.len());
        return (Token::Path(&text[..length]), length);
    }
    // Only a plain name counts as a text. So a stray quote in a comment cannot hide the code after it.
    if matches!(first, '"' | '\'')
        && let Some(length) =
            text[1..].find(|c: char| !is_in_path(c) && !matches!(c, '-' | ' ' | ':'))
        && text[1 + length..].starts_with(first)
    {
        return (Token::Text(&text[1..1 + length]), length + 2);
    }
    let opening =
        |signs: &[&str]| signs.iter().find(|sign| text.starts_with(**sign)).map(|sign| sign.len());
    if let Some(length) = opening(&["===", "!==", "==", "!=", "<=", ">=", "=>"]) {
        return (Token::Sign(first), length);
    }
    match (opening(&["++", "--", "<<", "="]), first) {
        (Some(length), _) => (Token::Assignment, length),
        (None, '\n' | ';') => (Token::EndOfStatement, 1),
        (None, sign) => (Token::Sign(sign), sign.len_utf8()),
    }
}

fn tokens(mut text: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    loop {
        text = text.trim_start_matches([' ', '\t', '\r']);
        let Some(first) = text.chars().next() else { return tokens };
        let (token, length) = first_token(text, first);
        tokens.push(token);
        text = &text[length..];
    }
}

/// What the calls in any text write, such as `execution.setVariable("approved", true)`.
pub(super) fn written_by_calls(text: &str) -> Vec<Written> {
    if !text.contains('(') && !text.contains("Variable") {
        return Vec::new();
    }
    let mut tokens = tokens(text);
    let aliases = Aliases::new(&tokens);
    tokens.retain(|&token| token != Token::EndOfStatement);
    let mut written = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        let Token::Path(path) = token else { continue };
        let (object, method) = path.rsplit_once('.').unwrap_or(("", path));
        let after = &tokens[index + 1..];
        let is_call = after.first() == Some(&Token::Sign('('));
        if SETTERS.contains(&method) {
            // Groovy may leave out the brackets.
            written.push(match after[usize::from(is_call)..] {
                // An engine's service takes the id of a case first, and the name after it.
                [Token::Text(_), Token::Sign(','), Token::Text(name), Token::Sign(','), ..] => {
                    Written::Name(name.into())
                }
                _ if object.ends_with("Service") => Written::Anything,
                [Token::Text(name), Token::Sign(',' | ')'), ..] => Written::Name(name.into()),
                _ => Written::Anything,
            });
        } else if is_call
            && WHOLESALE.iter().any(|name| method.strip_suffix("Local").unwrap_or(method) == *name)
        {
            written.push(Written::Anything);
        } else if is_call && changes_its_object(method, after) {
            let changed = changed_objects(path, &tokens[..index]);
            written.extend(changed.into_iter().flat_map(|name| aliases.with_originals(name)));
        }
    }
    written
}

fn changes_its_object(method: &str, after: &[Token<'_>]) -> bool {
    // Camunda's Spin reads a property with one argument, and writes it with two.
    let writes_property = method == "prop" && after.get(2) == Some(&Token::Sign(','));
    writes_property || CHANGERS.iter().any(|name| method.starts_with(name))
}

/// The variables that may hold the object in `order.setTotal(…)` or `getVariable("order").setTotal(…)`.
/// `call` is the last path of such a chain.
fn changed_objects<'a>(call: &'a str, before: &[Token<'a>]) -> Vec<&'a str> {
    let object_of = |path: &'a str| path.rsplit_once('.').map_or(path, |(object, _)| object);
    if !call.starts_with('.') {
        return Vec::from_iter(call.contains('.').then(|| object_of(call)));
    }
    let mut names = Vec::new();
    let mut depth = 0;
    for token in before.iter().rev().take(LONGEST_CHAIN) {
        match *token {
            Token::Sign(')' | ']') => depth += 1,
            Token::Sign('(' | '[') => depth -= 1,
            Token::Text(name) => names.push(name),
            Token::Path(first) if depth == 0 && !first.starts_with('.') => {
                names.push(object_of(first));
                break;
            }
            _ => {}
        }
    }
    names
}

/// The names of a script that stand for the object in a variable, as `o` does after `o = getVariable("order")`.
struct Aliases<'a>(FxHashMap<&'a str, Vec<&'a str>>);

impl<'a> Aliases<'a> {
    fn new(tokens: &[Token<'a>]) -> Self {
        let mut originals = FxHashMap::<&str, Vec<&str>>::default();
        for statement in tokens.split(|&token| token == Token::EndOfStatement) {
            let Some(sign) = statement.iter().position(|&token| token == Token::Assignment) else {
                continue;
            };
            let (target, value) = (&statement[..sign], &statement[sign + 1..]);
            let Some(&Token::Path(alias)) = target.last() else { continue };
            let fetched = value.windows(3).filter_map(|call| match *call {
                [Token::Path(getter), Token::Sign('('), Token::Text(name)] => {
                    getter.contains("getVariable").then_some(name)
                }
                _ => None,
            });
            let copied = match *value {
                [.., Token::Sign(')'), Token::Path(name)]
                | [Token::Path(name)]
                | [Token::Path(name), Token::Sign('['), ..] => Some(name),
                _ => None,
            };
            originals.entry(alias).or_default().extend(fetched.chain(copied));
        }
        Self(originals)
    }

    /// What is written when the object at a path is changed in place.
    fn with_originals(&self, path: &'a str) -> Vec<Written> {
        let mut paths = IndexSet::from([path]);
        let mut next = 0;
        while let Some(&known) = paths.get_index(next) {
            let first_name = known.split('.').next().unwrap_or(known);
            paths.extend(self.0.get(first_name).into_iter().flatten());
            next += 1;
        }
        paths.into_iter().map(|path| Written::Name(path.into())).collect()
    }
}

/// What a script assigns to. Some engines keep all such names as variables of the process.
pub(super) fn written_by_assignments(script: &str) -> Vec<Written> {
    let tokens = tokens(script);
    let aliases = Aliases::new(&tokens);
    let mut written = Vec::new();
    for statement in tokens.split(|&token| token == Token::EndOfStatement) {
        let targets = match statement {
            [
                Token::Path("for" | "del" | "delete" | "import" | "from" | "with")
                | Token::Assignment,
                ..,
            ] => statement,
            _ => match statement.iter().rposition(|&token| token == Token::Assignment) {
                Some(last) => &statement[..last],
                None => continue,
            },
        };
        if matches!(targets, [Token::Path(first), Token::Path(_)] if LOCAL_DECLARATIONS.contains(first))
        {
            continue;
        }
        for (index, target) in targets.iter().enumerate() {
            let (Token::Path(name) | Token::Text(name)) = *target else { continue };
            let is_indexed = targets.get(index + 1) == Some(&Token::Sign('['));
            if name.ends_with(".variables") || name.ends_with(".variablesLocal") {
                // This is Groovy's way to call `setVariables`.
                written.push(Written::Anything);
            } else if is_indexed || name.contains('.') {
                written.extend(aliases.with_originals(name));
            } else {
                written.push(Written::Name(name.into()));
            }
        }
    }
    written
}

#[cfg(test)]
mod tests {
    use super::*;

    fn writes(script: &str, variable: &str) -> bool {
        let all = written_by_calls(script).into_iter().chain(written_by_assignments(script));
        all.into_iter().any(|written| written.touches(variable))
    }

    #[test]
    fn each_way_to_write_a_variable_is_seen() {
        let scripts = [
            "execution.setVariable('order', 1)",
            "kcontext.setVariable(\n  \"order\",\n  1);",
            "execution.setVariable \"order\", 1",
            "execution.setVariable(prefix + 'x', 1)",
            "execution.setVariable(\"ord\" + 'er', 1)",
            "execution.setVariable(\"${prefix}x\", 1)",
            "execution.setVariables(all)",
            "task.getExecution().setVariableLocal('order', 1)",
            "execution.removeVariable('order')",
            "// it's late\nexecution.setVariable('order', 1)",
            "order = 1",
            "var order = 1",
            "a, order = 1, 2",
            "a = order = 2",
            "if x: order.total += 1",
            "order['total'] = 1",
            "order.total++",
            "++order.total",
            "order.setTotal(5)",
            "order['lines'].append(5)",
            "execution.getVariable(\"order\").put('total', 5)",
            "order.prop('lines').prop('total', 5)",
            "def o = execution.getVariable('order'); o.total = 1",
            "Order o = (Order) kcontext.getVariable(\"order\");\no.setTotal(1);",
            "a = order\nb = a\nb['total'] = 1",
            "runtimeService.setVariable('123', 'order', 1)",
            "runtimeService.setVariable('123', name, 1)",
            "execution.variables = [order: 1]",
            "for order in orders: pass",
            "del order",
            "globals()['x'] = 1",
        ];
        for script in scripts {
            assert!(writes(script, "order.total"), "{script}");
        }
    }

    #[test]
    fn reading_a_variable_is_no_write() {
        let scripts = [
            "execution.setVariable('other', order.total)",
            "execution.setVariable('order.date', 1)",
            "execution.setVariable('orders', 1)",
            "x = order.total + 1",
            "x = order.prop('total')",
            "def o = execution.getVariable('order'); o = 1",
            "def text = 'total ' + order.total; text.append('!')",
            "def order = execution.getVariable('order')",
            "if (order.total == 5 || order.total >= 7) { print(order) }",
        ];
        for script in scripts {
            assert!(!writes(script, "order.total"), "{script}");
        }
    }
}
