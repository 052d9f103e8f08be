//! Pairs of names that are both in use, and were probably meant to be one.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Usage;
use super::spelling::{Doubt, Neighbours, is_wordy, letters};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::Name;
use crate::syntax::{Literal, Symbol};
use crate::text::code;

impl Usage<'_> {
    fn text(&self, name: Name) -> &str {
        self.ast.names.text(name.symbol)
    }

    fn required(&self) -> impl Iterator<Item = Name> + Clone {
        let literals = self
            .scope
            .conditions()
            .flat_map(|condition| condition.tests())
            .filter_map(super::written);
        literals.map(|written| Name { symbol: written.literal.atom(), span: written.span })
    }

    pub(super) fn letter_case(&self, out: &mut Vec<Diagnostic>) {
        let blocks = self.scope.blocks.iter().map(|block| block.declared);
        let declared = self.scope.tasks.iter().copied().chain(blocks).map(|declared| declared.name);
        // A model's twins matter only where one has effects, and the other may lack them.
        let tasks = self.scope.tasks.iter().filter(|_| !self.labels.is_empty());
        let given: FxHashSet<String> = tasks.map(|task| folded(self.text(task.name))).collect();
        let labels =
            self.labels.iter().copied().filter(|&label| given.contains(&folded(self.text(label))));
        self.twins(self.steps().chain(declared).chain(labels), out);
        self.twins(self.atoms.iter().copied().chain(self.required()), out);
    }

    fn twins(&self, names: impl Iterator<Item = Name> + Clone, out: &mut Vec<Diagnostic>) {
        // One of any two twins has a capital or a space, and most names have neither.
        let may_differ = |name: &Name| {
            self.text(*name).contains(|c: char| c.is_uppercase() || c.is_whitespace())
        };
        let mut groups: FxHashMap<String, Vec<Name>> = FxHashMap::default();
        for name in names.clone().filter(may_differ) {
            groups.entry(folded(self.text(name))).or_default().push(name);
        }
        if groups.is_empty() {
            return;
        }
        for name in names.filter(|name| !may_differ(name) && !name.symbol.is_keyword()) {
            if let Some(group) = groups.get_mut(self.text(name)) {
                group.push(name);
            }
        }
        for mut group in groups.into_values().filter(|group| group.len() > 1) {
            group.sort_by_key(|name| (name.symbol, name.span));
            group.dedup_by_key(|name| name.symbol);
            group.sort_by_key(|name| name.span);
            for &twin in &group[1..] {
                let [one, other] = [group[0], twin].map(|name| self.quote(name));
                let what = if one.to_lowercase() == other.to_lowercase() {
                    "letter case"
                } else {
                    "spacing"
                };
                out.push(
                    Diagnostic::new(
                        Code::LetterCase,
                        format!("{other} and {one} differ only in {what}"),
                    )
                    .label(group[0].span, "one name")
                    .at(twin.span, "another name")
                    .help("names are case-sensitive; if both mean the same, spell them the same"),
                );
            }
        }
    }

    fn comparable(&self, names: impl Iterator<Item = Name>) -> impl Iterator<Item = (&str, Name)> {
        let texts = names.take(limits::COMPARED_NAMES).map(|name| (self.text(name), name));
        texts.filter(|(text, name)| !name.symbol.is_keyword() && is_wordy(text))
    }

    /// A step without effects that is nearly a block, or a task with some.
    pub(super) fn misspelt_steps(&self, out: &mut Vec<Diagnostic>) {
        let named: IndexMap<Symbol, Name> = self
            .scope
            .conditions()
            .flat_map(|condition| condition.tests())
            .flat_map(|part| part.tasks())
            .map(|task| (task.symbol, task))
            .collect();
        let is_bare = |name: &Name| {
            self.scope.is_undeclared(name.symbol) && !named.contains_key(&name.symbol)
        };
        let by_id = self.labels_with_ids.iter().filter(|(_, id)| named.contains_key(id));
        let named_by_id = FxHashSet::from_iter(by_id.map(|&(label, _)| label));
        let labels = self.labels.iter().copied().filter(|label| {
            self.is_bare_label[label.symbol.index()]
                && !named.contains_key(&label.symbol)
                && !named_by_id.contains(&label.symbol)
        });
        let bare: Vec<_> = self.comparable(self.steps().filter(is_bare).chain(labels)).collect();
        if bare.is_empty() {
            return;
        }
        let has_meaning = |name: &Name| {
            self.scope.block(name.symbol).is_some()
                || self
                    .scope
                    .effects(name.symbol)
                    .is_some_and(|effects| effects.first < effects.end)
        };
        let blocks = self.scope.blocks.iter().map(|block| block.declared);
        let declared = self.scope.tasks.iter().copied().chain(blocks).map(|declared| declared.name);
        let meant = Meant::new(self.comparable(
            declared.chain(self.steps()).filter(has_meaning).chain(named.values().copied()),
        ));
        let mended: FxHashSet<Span> =
            out.iter().filter_map(|warning| Some(warning.fix.as_ref()?.span)).collect();
        for (text, typo) in bare.into_iter().filter(|(_, typo)| !mended.contains(&typo.span)) {
            let Some(meant) = meant
                .find(text, Doubt::Some)
                .filter(|&meant| !has_meaning(&meant) || folded(self.text(meant)) != folded(text))
            else {
                continue;
            };
            let (wrong, right) = (self.quote(typo), self.quote(meant));
            let what = match has_meaning(&meant) {
                true if self.scope.block(meant.symbol).is_some() => "is a block",
                true => "has some",
                false => "is named in a rule",
            };
            let warning = Diagnostic::new(
                Code::NearMiss,
                format!("{wrong} is a step without effects, but {right} {what}"),
            )
            .label(meant.span, "nearly the same name")
            .at(typo.span, "so this step changes no verdict");
            let declaration = code(format!("task {} {{}}", self.ast.names.spell(typo.symbol)));
            out.push(if self.is_bare_label[typo.symbol.index()] {
                warning.help(format!(
                    "mend the label in the model, or say what it asserts: {declaration}"
                ))
            } else {
                let spelling = self.ast.names.spell(meant.symbol);
                warning
                    .help(format!("did you mean {}? If not, write {declaration}", code(&spelling)))
                    .fix(typo.span, spelling)
            });
        }
    }

    /// An effect that no obligation mentions, and that is nearly a literal that one does. Where
    /// nothing asserts that literal's atom, another warning says so.
    pub(super) fn misspelt_effects(&self, out: &mut Vec<Diagnostic>) {
        let required: FxHashSet<Symbol> = self.required().map(|name| name.symbol).collect();
        let (meant, others): (Vec<Name>, Vec<Name>) =
            self.atoms.iter().partition(|atom| required.contains(&atom.symbol));
        let meant = Meant::new(self.comparable(meant.into_iter()));
        let named =
            |text: &str| self.ast.names.get(text.trim()).filter(|atom| required.contains(atom));
        for typo in others.into_iter().take(limits::COMPARED_NAMES) {
            let (text, is_denied) = (self.text(typo), self.first_denied.contains(&typo.symbol));
            if text.len() > limits::COMPARED_NAME {
                continue;
            }
            // To take back what nothing asserts is odd in itself.
            let doubt = if self.asserts(Literal::new(typo.symbol, false)) {
                Doubt::Slight
            } else {
                Doubt::Strong
            };
            let negated = without_negation(text)
                .find_map(|rest| named(rest).or_else(|| named(&rest.to_lowercase())));
            let literals = match (negated, meant.find(text, doubt).filter(|_| is_wordy(text))) {
                (Some(atom), _) => vec![Literal::new(atom, !is_denied)],
                (_, Some(atom)) if folded(self.text(atom)) == folded(text) => continue,
                (_, Some(atom)) => vec![Literal::new(atom.symbol, is_denied)],
                _ => self.run_together(text, is_denied, &required),
            };
            let Some(mentioned) =
                literals.iter().find(|literal| required.contains(&literal.atom()))
            else {
                continue;
            };
            let message = format!(
                "no obligation mentions {}, but one mentions {}",
                self.quote(typo),
                code(self.ast.names.text(mentioned.atom()))
            );
            let spelling =
                Vec::from_iter(literals.iter().map(|&literal| self.spell(literal))).join(", ");
            out.push(
                Diagnostic::new(Code::NearMiss, message)
                    .at(typo.span, "so this effect changes no verdict")
                    .suggest(typo.span, &spelling),
            );
        }
    }

    /// The literals of `"paid, shipped"` or `paid-shipped`, if all of them are known.
    fn run_together(
        &self,
        text: &str,
        is_denied: bool,
        required: &FxHashSet<Symbol>,
    ) -> Vec<Literal> {
        let has_comma = text.contains(',');
        let literals =
            text.split(if has_comma { ',' } else { '-' }).enumerate().map(|(index, part)| {
                let bare = part.trim().trim_start_matches('-');
                let atom = self.ast.names.get(bare)?;
                let is_atom = required.contains(&atom) || self.asserts(Literal::new(atom, false));
                let is_negated =
                    if index == 0 { is_denied } else { !has_comma || bare != part.trim() };
                is_atom.then_some(Literal::new(atom, is_negated))
            });
        literals
            .collect::<Option<Vec<_>>>()
            .filter(|literals| literals.len() > 1)
            .unwrap_or_default()
    }
}

/// The names that a slip may have been meant for.
struct Meant {
    by_letters: FxHashMap<String, Name>,
    neighbours: Neighbours<Name>,
}

impl Meant {
    fn new<'a>(names: impl Iterator<Item = (&'a str, Name)>) -> Self {
        let names: Vec<_> = names.collect();
        let by_letters = names.iter().rev().map(|&(text, name)| (letters(text), name)).collect();
        Self { by_letters, neighbours: Neighbours::new(names.into_iter()) }
    }

    fn find(&self, typed: &str, doubt: Doubt) -> Option<Name> {
        self.by_letters.get(&letters(typed)).copied().or_else(|| self.neighbours.find(typed, doubt))
    }
}

/// What is left of a name that begins with a sign or a word of negation.
fn without_negation(name: &str) -> impl Iterator<Item = &str> {
    const NEGATIONS: [&str; 9] = ["-", "!", "¬", "\u{2212}", "\u{2013}", "not", "non", "no", "un"];
    NEGATIONS.into_iter().filter_map(|negation| {
        let rest = name
            .get(..negation.len())
            .filter(|start| start.eq_ignore_ascii_case(negation))
            .map(|_| &name[negation.len()..])?;
        let word = rest.trim_start_matches([' ', '_', '-']);
        // `notice` does not deny `ice`.
        let is_apart =
            word != rest || word.starts_with(char::is_uppercase) || !negation.starts_with('n');
        is_apart.then_some(word)
    })
}

fn folded(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}
