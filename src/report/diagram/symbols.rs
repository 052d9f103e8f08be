//! BPMN's shapes and lines at given coordinates.

use super::wrap::wrap;
use crate::import::picture::{Bounds, Element, Form, Sign};
use crate::text::escaped;

/// Lines of text, the first with its baseline at `y`.
pub(super) fn text(class: &str, lines: &[String], x: i32, y: i32, spacing: i32) -> String {
    lines
        .iter()
        .zip(0..)
        .map(|(line, row)| {
            format!(
                "<text class=\"{class}\" x=\"{x}\" y=\"{}\">{}</text>",
                y + row * spacing,
                escaped(line)
            )
        })
        .collect()
}

pub(super) fn badge(class: &str, label: &str, bounds: Bounds) -> String {
    let words = text("", &[label.into()], bounds.x + bounds.width / 2, bounds.y + 13, 0);
    format!(
        "<g class=\"{class}\">{}{words}</g>\n",
        rectangle("", bounds, if class == "number" { 9 } else { 3 })
    )
}

fn rectangle(class: &str, Bounds { x, y, width, height }: Bounds, radius: i32) -> String {
    format!(
        "<rect class=\"{class}\" x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" rx=\"{radius}\"/>"
    )
}

pub(super) fn line(form: Form, points: &[(i32, i32)], is_taken: bool) -> String {
    let [.., (px, py), (x, y)] = *points else { return String::new() };
    let class = match form {
        Form::Message => " message",
        Form::Association => " association",
        _ if is_taken => " taken",
        _ => "",
    };
    let corners = Vec::from_iter(points.iter().map(|(x, y)| format!("{x} {y}"))).join("L");
    let angle = f64::from(y - py).atan2(f64::from(x - px)).to_degrees();
    let arrow = (form != Form::Association).then(|| format!("<path class=\"arrow{class}\" d=\"M1 0l-11 5.5v-11z\" transform=\"translate({x} {y}) rotate({angle:.0})\"/>"));
    format!("<path class=\"flow{class}\" d=\"M{corners}\"/>{}\n", arrow.unwrap_or_default())
}

/// With the label that stands inside it. An open subprocess has its content drawn in it.
pub(super) fn shape(
    element: &Element,
    bounds: Bounds,
    is_upright: bool,
    is_open: bool,
    has_content: bool,
) -> String {
    let Bounds { x, y, width, height } = bounds;
    let (cx, cy, radius) = (x + width / 2, y + height / 2, width.min(height) / 2);
    let centred = |class: &str, d: &str| {
        format!(
            "<path class=\"{class}\" transform=\"translate({cx} {cy}) scale({:.2})\" d=\"{d}\"/>",
            f64::from(radius) / if matches!(element.form, Form::Gateway(_)) { 25.0 } else { 18.0 }
        )
    };
    let lines = |room: i32, most: i32| wrap(&element.label, 11.0, room, most.max(1) as usize);
    match element.form {
        Form::Lane if is_upright && width < height => {
            rectangle("lane", bounds, 0) + &text("name", &lines(width, 2), cx, y + 15, 13)
        }
        Form::Lane => {
            let lines = lines(height, 2);
            let words = text("name", &lines, 0, 25 - 6 * lines.len() as i32, 12);
            format!(
                "{}<g transform=\"translate({x} {cy}) rotate(-90)\">{words}</g>",
                rectangle("lane", bounds, 0)
            )
        }
        Form::Activity { is_call, is_handler, marker } => {
            let class = [
                "outline",
                if is_call { " call" } else { "" },
                if is_handler { " dotted" } else { "" },
                if is_open { " open" } else { "" },
            ]
            .concat();
            let lines = lines(width - 4, if is_open { 1 } else { (height - 4) / 13 });
            let top = if is_open { y + 15 } else { cy + 10 - 13 * lines.len() as i32 / 2 };
            let marks =
                [marker, if (has_content || is_call) && !is_open { "⊞" } else { "" }].concat();
            rectangle(&class, bounds, 9)
                + &text("name", &lines, cx, top, 13)
                + &text("name", &wrap(&marks, 11.0, 100, 1), cx, y + height - 3, 0)
        }
        Form::Event { rings, is_thrown, is_dashed, trigger } => {
            let circle = |class: &str, radius: i32| {
                format!(
                    "<circle class=\"{class}{}\" cx=\"{cx}\" cy=\"{cy}\" r=\"{}\"/>",
                    if is_dashed { " dashed" } else { "" },
                    radius.max(0)
                )
            };
            let inner = if rings == 2 { circle("detail", radius - 3) } else { String::new() };
            circle(if rings == 0 { "outline end" } else { "outline" }, radius)
                + &inner
                + &centred(
                    if is_thrown { "detail thrown" } else { "detail" },
                    trigger_path(trigger),
                )
        }
        Form::Gateway(sign) => {
            let (class, d) = match sign {
                Sign::One => ("sign", "M-8-8l16 16m0-16l-16 16"),
                Sign::All => ("sign", "M-11 0h22m-11-11v22"),
                Sign::Some => ("sign", "M-10 0a10 10 0 1 0 20 0a10 10 0 1 0-20 0"),
                Sign::Complex => ("sign", "M-11 0h22m-11-11v22M-8-8l16 16m0-16l-16 16"),
                Sign::Event => {
                    ("detail", "M-13 0a13 13 0 1 0 26 0a13 13 0 1 0-26 0M0-8l8 6-3 9h-10l-3-9z")
                }
            };
            format!(
                "<path class=\"outline\" d=\"M{cx} {y}L{} {cy}L{cx} {}L{x} {cy}z\"/>{}",
                x + width,
                y + height,
                centred(class, d)
            )
        }
        Form::Data => format!(
            "<path class=\"outline\" d=\"M{x} {y}h{}l10 10v{}H{x}z\"/>",
            width - 10,
            height - 10
        ),
        Form::Note => format!(
            "<path class=\"detail\" d=\"M{} {y}h-10v{height}h10\"/>{}",
            x + 10,
            text("remark", &lines(width, (height / 13).max(3)), x + 5, y + 14, 13)
        ),
        Form::Group => rectangle("lane dashed", bounds, 9),
        Form::Process | Form::Flow | Form::Message | Form::Association => String::new(),
    }
}

fn trigger_path(trigger: &str) -> &'static str {
    match trigger {
        "message" => "M-8-6h16v12h-16zl8 6 8-6",
        "timer" => "M-10 0a10 10 0 1 0 20 0a10 10 0 1 0-20 0M2-7L0 0h5",
        "error" => "M-8 8l4-16 6 10 6-10-4 16-6-9z",
        "escalation" => "M0-9l7 17-7-6-7 6z",
        "signal" => "M0-9l8 14h-16z",
        "compensate" => "M-10 0l8-6v12zm8 0l8-6v12z",
        "conditional" => "M-6-8h12v16h-12zM-4-4h8M-4 0h8M-4 4h8",
        "link" => "M-7-3h8v-4l8 7-8 7v-4h-8z",
        "cancel" => "M-7-7l14 14m0-14l-14 14",
        "terminate" => "M-10 0a10 10 0 1 0 20 0a10 10 0 1 0-20 0",
        _ => "M0 0",
    }
}
