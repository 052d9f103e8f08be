//! End events that stop a scope around their own. Such an event leaves a *stop* in the tree, and
//! each run is cut there once the tree of that scope is whole.

use std::rc::Rc;

use crate::import::tree::{Step, Tree};
use crate::limits::descend;
use crate::syntax::ast::Operator;

/// Why no tree has the runs that are cut.
pub(super) enum Uncut {
    /// This stop lies on a parallel branch.
    BesideOthers(Rc<Step>),
    TooLarge,
}

/// The runs of a tree that pass no stop, and those that end at one. `None` is no run at all.
struct Parts {
    passing: Option<Tree>,
    stopped: Option<Tree>,
}

pub(super) fn cut(tree: &Tree, stops: &[Rc<Step>], room: &mut usize) -> Result<Tree, Uncut> {
    let Parts { passing, stopped } = parts(tree, stops, room)?;
    Ok(either(passing, stopped).unwrap_or_default())
}

fn either(a: Option<Tree>, b: Option<Tree>) -> Option<Tree> {
    a.into_iter().chain(b).reduce(|a, b| a.join(Operator::Xor, b))
}

fn then(a: Option<Tree>, b: Option<Tree>) -> Option<Tree> {
    Some(a?.then(b?))
}

fn first_stop(tree: &Tree, stops: &[Rc<Step>]) -> Option<Rc<Step>> {
    let mut found = None;
    tree.each_step(&mut |step| {
        found = found.or(stops.iter().find(|stop| std::ptr::eq(&***stop, step)))
    });
    found.cloned()
}

fn parts(tree: &Tree, stops: &[Rc<Step>], room: &mut usize) -> Result<Parts, Uncut> {
    *room = room.checked_sub(tree.size()).ok_or(Uncut::TooLarge)?;
    let Some(stop) = first_stop(tree, stops) else {
        return Ok(Parts { passing: Some(tree.clone()), stopped: None });
    };
    let Tree::Group(group) = tree else {
        return Ok(Parts { passing: None, stopped: Some(Tree::Skip) });
    };
    if matches!(group.operator, Operator::And | Operator::Or) {
        return Err(Uncut::BesideOthers(stop));
    }
    let mut children = group
        .children
        .iter()
        .map(|child| descend(|| parts(child, stops, room)))
        .collect::<Result<Vec<_>, _>>()?;
    let skip = || Parts { passing: Some(Tree::Skip), stopped: None };
    let chained = |first: Parts, rest: Parts| Parts {
        stopped: either(
            first.stopped,
            rest.stopped.and_then(|stopped| then(first.passing.clone(), Some(stopped))),
        ),
        passing: then(first.passing, rest.passing),
    };
    let whole = match group.operator {
        Operator::Seq => children.into_iter().rfold(skip(), |rest, first| chained(first, rest)),
        Operator::Loop => {
            let (body, redo) = (children.remove(0), children.pop().unwrap_or_else(skip));
            let passing = match (body.passing.clone(), redo.passing.clone()) {
                (Some(body), Some(redo)) => Some(body.repeated(redo)),
                (body, _) => body,
            };
            let round = chained(body, redo);
            let earlier = round.passing.unwrap_or_default().any_times();
            Parts { passing, stopped: then(Some(earlier), round.stopped) }
        }
        _ => children.into_iter().fold(Parts { passing: None, stopped: None }, |all, one| Parts {
            passing: either(all.passing, one.passing),
            stopped: either(all.stopped, one.stopped),
        }),
    };
    let is_too_deep = |tree: &Tree| tree.depth() > crate::limits::MODEL_NESTING;
    if whole.stopped.iter().any(is_too_deep) { Err(Uncut::TooLarge) } else { Ok(whole) }
}
