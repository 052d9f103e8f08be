//! A model as `.bpc` text.

use std::fmt::Write as _;

use indexmap::IndexSet;

use super::tree::Tree;
use crate::limits::descend;
use crate::source::SourceFile;
use crate::syntax::format::format;
use crate::syntax::keywords::Keyword;
use crate::syntax::{quoted, spelled};

/// The named processes, after an empty `task` line for each step.
pub(crate) fn print(processes: &[(String, &Tree)]) -> String {
    let mut names = IndexSet::new();
    for (_, tree) in processes {
        tree.each_step(&mut |step| _ = names.insert(&step.name));
    }
    let mut text = String::new();
    names.into_iter().for_each(|name| _ = writeln!(text, "task {} {{}}", quoted(name)));
    for (name, tree) in processes {
        _ = write!(text, "\nprocess {} = ", spelled(name));
        write_tree(tree, &mut text);
        text.push('\n');
    }
    let file = SourceFile::alone(text);
    format(&file).unwrap_or(file.text)
}

fn write_tree(tree: &Tree, text: &mut String) {
    match tree {
        Tree::Skip => *text += Keyword::Skip.text(),
        Tree::Step(step) => *text += &quoted(&step.name),
        Tree::Group(group) => {
            _ = write!(text, "{}(", group.operator.keyword());
            for child in &group.children {
                descend(|| write_tree(child, text));
                text.push(',');
            }
            text.push(')');
        }
    }
}
