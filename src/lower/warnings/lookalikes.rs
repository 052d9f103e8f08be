//! Pairs of names that are both in use, and were probably meant to be one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Usage;
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::ast::Name;
use crate::syntax::{Literal, Symbol};

impl Usage<'_> {
    fn text(&self, name: Name) -> &str {
        self.ast.names.text(name.symbol)
    }

    fn required(&self) -> impl Iterator<Item = Name> + Clone {
        let literals =
            self.scope.obligations.iter().flat_map(|(_, obligation)| obligation.literals());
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

    /// An effect that no obligation mentions, and that is one slip away from an atom that one does.
    /// Where nothing asserts that atom, another warning says so.
    pub(super) fn misspelt_effects(&self, out: &mut Vec<Diagnostic>) {
        // Short or numbered names are often alike on purpose.
        let is_wordy = |name: &Name| {
            self.text(*name).len() >= 6 && !self.text(*name).contains(char::is_numeric)
        };
        let required: FxHashSet<Symbol> = self.required().map(|name| name.symbol).collect();
        let (meant, others): (Vec<Name>, Vec<Name>) = self
            .atoms
            .iter()
            .copied()
            .filter(is_wordy)
            .partition(|atom| required.contains(&atom.symbol));
        for typo in others {
            let mut candidates = meant.iter().take_while(|&&atom| self.can_afford(self.text(atom)));
            if let Some(&atom) = candidates.find(|&&atom| is_slip(self.text(typo), self.text(atom)))
            {
                let message = format!(
                    "no obligation mentions {}, but one mentions {}",
                    self.quote(typo),
                    self.quote(atom)
                );
                let spelling =
                    self.spell(Literal::new(atom.symbol, self.first_denied.contains(&typo.symbol)));
                out.push(
                    Diagnostic::new(Code::NearMiss, message)
                        .at(typo.span, "so this effect changes no verdict")
                        .suggest(typo.span, &spelling),
                );
            }
        }
    }
}

fn folded(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// Two letters swapped, or one dropped or added within the word. A changed letter or a new ending
/// more often makes another word.
fn is_slip(typed: &str, meant: &str) -> bool {
    let (short, long) = if typed.len() < meant.len() { (typed, meant) } else { (meant, typed) };
    long.len() - short.len() <= 2
        && !long.starts_with(short)
        && !long.ends_with(short)
        && strsim::osa_distance(typed, meant) == 1
        && strsim::hamming(typed, meant) != Ok(1)
}
