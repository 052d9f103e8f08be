//! Writes what was laid out.

use std::fmt::Write as _;

use super::glyph::{Glyph, Point};

pub(super) struct Part {
    /// The corners of a line, or the middle of a glyph's top edge.
    pub points: Vec<Point>,
    pub drawing: Drawing,
}

pub(super) enum Drawing {
    Line { is_taken: bool, has_arrow: bool },
    Glyph(Glyph),
}

/// The run's lines lie over the others, and shapes over both.
pub(super) fn parts(parts: &[Part]) -> String {
    let mut layers = [String::new(), String::new(), String::new()];
    for Part { points, drawing } in parts {
        match *drawing {
            Drawing::Line { is_taken, has_arrow } => {
                line(points, is_taken, has_arrow, &mut layers[usize::from(is_taken)])
            }
            Drawing::Glyph(ref glyph) => glyph.write(points[0], &mut layers[2]),
        }
    }
    layers.concat()
}

/// Arrowheads are drawn outright, since a marker needs an id, and a page holds many diagrams.
fn line(points: &[Point], is_taken: bool, has_arrow: bool, out: &mut String) {
    const ARROW: i32 = 9;
    let [.., before, (x, y)] = *points else { return };
    let (dx, dy) = ((x - before.0).signum(), (y - before.1).signum());
    let end = if has_arrow { (x - dx * ARROW, y - dy * ARROW) } else { (x, y) };
    let corners: Vec<String> =
        points[..points.len() - 1].iter().chain([&end]).map(|(x, y)| format!("{x} {y}")).collect();
    let taken = if is_taken { " taken" } else { "" };
    _ = writeln!(out, "<path class=\"flow{taken}\" d=\"M{}\"/>", corners.join("L"));
    if has_arrow {
        let [(ax, ay), (bx, by)] = [5, -5].map(|side| (end.0 + side * dy, end.1 + side * dx));
        _ = writeln!(out, "<path class=\"arrow{taken}\" d=\"M{x} {y}L{ax} {ay}L{bx} {by}z\"/>");
    }
}
