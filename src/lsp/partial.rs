//! Keeps the verdicts that an error cannot touch, so that they stay while something else is half typed.

use rustc_hash::FxHashSet;

use crate::diagnostic::{Code, Diagnostic};
use crate::ir::Process;
use crate::lower::Compilation;
use crate::syntax::outline::{Definition, Section, TokenClass, sections};
use crate::syntax::parses;
use crate::syntax::tokens::TokenKind;

/// Blanking one statement may uncover an error in another.
const ROUNDS: usize = 3;

/// The text's own diagnostics, with the program that is left without its faulty statements and
/// without the processes that those might change.
pub(super) fn despite_errors(text: &str, compile: impl Fn(&str) -> Compilation) -> Compilation {
    let whole = compile(text);
    let (mut text, mut doubtful, mut rest) = (text.to_owned(), FxHashSet::default(), None);
    for _ in 0..ROUNDS {
        let latest: &Compilation = rest.as_ref().unwrap_or(&whole);
        let has_no_program = latest.has_errors() && latest.program.processes.is_empty();
        let Some(blanked) =
            has_no_program.then(|| without_faults(&text, latest, &mut doubtful)).flatten()
        else {
            break;
        };
        rest = Some(compile(&blanked));
        text = blanked;
    }
    // Spans stay true only while the same files lie at the same places.
    let names = |compilation: &Compilation| {
        Vec::from_iter(compilation.sources.files().iter().map(|file| file.name.clone()))
    };
    let Some(mut rest) = rest.filter(|rest| names(&whole).starts_with(&names(rest))) else {
        return whole;
    };
    let mut program = std::mem::take(&mut rest.program);
    program.processes.retain(|process| !may_change(process, &rest, &doubtful));
    Compilation { program, ..whole }
}

fn may_change(process: &Process, compilation: &Compilation, doubtful: &FxHashSet<String>) -> bool {
    let model = process
        .tasks()
        .filter_map(|task| process.span_of(task))
        .map(|span| compilation.sources.file_of(span))
        .find(|file| file.is_model);
    // In a model, a `task` line may also name an id, a branch or a subprocess.
    let is_in_model = |name: &String| {
        model.is_some_and(|model| compilation.labels.contains(name) || model.text.contains(name))
    };
    doubtful.iter().any(is_in_model)
        || (0..process.size()).any(|node| {
            doubtful.contains(process.block_name(node).unwrap_or(process.name_of(node)))
        })
}

/// The text with spaces over its faulty statements, whose names join the `doubtful`. `None` if a
/// fault could touch anything.
fn without_faults(
    text: &str,
    compilation: &Compilation,
    doubtful: &mut FxHashSet<String>,
) -> Option<String> {
    let (sections, mut bytes) = (sections(text), text.as_bytes().to_vec());
    for error in compilation.diagnostics.iter().filter(|diagnostic| diagnostic.is_error()) {
        for section in faulty(text, &sections, error, compilation)? {
            let is_rule = section.kind? == Definition::Obligation;
            if !is_rule && section.items.iter().any(|item| item.token.kind == TokenKind::OpenQuote)
            {
                return None;
            }
            for (index, item) in section.items.iter().enumerate() {
                let is_given_meaning =
                    section.items.get(index + 1).is_some_and(|next| next.token.is_any(&["{", "="]));
                let is_defined =
                    matches!(item.class, TokenClass::Defines(Definition::Task | Definition::Block));
                // A statement that is no process may be a definition with its keyword misspelt.
                if is_defined
                    || is_given_meaning
                    || item.class == TokenClass::Step && section.items[0].class == TokenClass::Step
                {
                    doubtful.insert(item.name().into());
                    doubtful.extend(item.token.keyword().map(|keyword| keyword.text().into()));
                }
            }
            bytes[section.range()].fill(b' ');
        }
    }
    String::from_utf8(bytes).ok()
}

fn faulty<'a, 'x>(
    text: &str,
    sections: &'a [Section<'x>],
    error: &Diagnostic,
    compilation: &Compilation,
) -> Option<Vec<&'a Section<'x>>> {
    let span = error.span.filter(|&span| compilation.sources.index_of(span) == 0)?;
    let at = sections
        .partition_point(|section| section.range().start <= span.start as usize)
        .checked_sub(1)?;
    if !matches!(error.code, Code::Syntax | Code::Unclosed) {
        return Some(vec![&sections[at]]);
    }
    if text[span.start as usize..].starts_with("/*") {
        return None;
    }
    // A statement that stops short is noticed only at the next one, and what follows a fault may be
    // part of it. A stray word parses, but as a process that nobody meant.
    let is_sound = |section: &Section<'_>| {
        parses(&text[section.range()]) && section.items[0].class != TokenClass::Step
    };
    let before = sections[..at].iter().rev().take_while(|section| !is_sound(section));
    let after = sections[at + 1..].iter().take_while(|section| !is_sound(section));
    let own = Some(&sections[at]).filter(|section| !is_sound(section));
    let faulty: Vec<_> = before.chain(own).chain(after).collect();
    // A misspelt `import` may have brought anything.
    let names_file =
        |section: &&Section<'_>| section.items.iter().any(|item| item.name().ends_with(".bpc"));
    Some(faulty).filter(|faulty| !faulty.is_empty() && !faulty.iter().any(names_file))
}
