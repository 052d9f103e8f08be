//! `follow PROCESS`, with its `ignoring` and `tolerate`.

use super::{Builder, Built, mistake, take};
use crate::syntax::Rule;
use crate::syntax::pairs::{Pair, Pairs};
use crate::syntax::rule::{self, Follow};
use crate::text::code;

impl Builder<'_> {
    pub(super) fn follow(&mut self, mut parts: Pairs<'_>, rule: &mut rule::Rule) -> Built<()> {
        let _keyword = take(&mut parts);
        let process = self.name(&take(&mut parts))?;
        let mut ignored = Vec::new();
        self.each_once(parts.clone())?;
        for Pair { rule: part, mut inner, .. } in parts {
            let opener = take(&mut inner);
            let span = self.span(&opener);
            match part {
                Rule::tolerance => rule.tolerance = Some(self.tolerance(span, inner)?),
                Rule::ignoring => {
                    ignored = inner.map(|name| self.name(&name)).collect::<Built<_>>()?
                }
                _ => {
                    let message = format!("`follow` takes no {}", code(self.text(&opener)));
                    let help =
                        "it is about each whole case, and takes only `ignoring` and `tolerate`";
                    return Err(mistake(message, span, "here").help(help).into());
                }
            }
        }
        rule.follow = Some(Follow { process, ignored });
        Ok(())
    }
}
