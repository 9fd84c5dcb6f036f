//! Draws a figure as SVG, for viewers that run no script.

use super::layout::{Cell, Entry, Layout};
use super::svg_elements::{Pixel, crosses, dots, flat, lines, ramp, rectangle, rings, text};
use crate::display::figure::scene::{FONT, GREY, GRID, INK, Interval, Point, Shape};
use crate::text::{clipped, short};

pub(super) fn draw(layout: &Layout) -> String {
    let (width, height) = (layout.width, layout.height);
    let mut out = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"{FONT}\" fill=\"{INK}\" class=\"tex2jax_ignore mathjax_ignore\"><rect width=\"100%\" height=\"100%\" fill=\"white\"/>"
    );
    for cell in &layout.cells {
        out += &if cell.is_in_space() {
            super::svg_space::draw(cell)
        } else {
            plane(cell, layout.compact)
        };
    }
    for label in &layout.texts {
        let anchor = if label.centred { "middle" } else { "start" };
        out += &text((label.x, label.y), label.size, anchor, &label.text);
    }
    for &Entry { mark, x, y } in &layout.legend {
        out += &match &mark.shape {
            Shape::Lines { dashed, .. } => {
                lines(&[vec![(x, y), (x + 24.0, y)]], mark.colour, 2.0, *dashed)
            }
            Shape::Band(_) | Shape::Area(_) | Shape::Surface(_) => rectangle(
                (x + 5.0, y - 6.0),
                (14.0, 12.0),
                &format!("fill=\"{}\" opacity=\"0.4\"", mark.colour),
            ),
            Shape::Crosses(_) => crosses(&[(x + 12.0, y)], mark.colour),
            Shape::Rings(_) => rings(&[(x + 12.0, y)], mark.colour),
            _ => dots(&[(x + 12.0, y)], mark.colour, 7),
        };
        out += &text((x + 32.0, y), 12, "start", &mark.name);
    }
    if let (Some((name, top)), Some(cell)) = (layout.shade, layout.cells.first()) {
        out +=
            &colour_bar((width - 84.0, cell.top + 0.2 * cell.height), 0.6 * cell.height, name, top);
    }
    out + "</svg>"
}

/// The grid of a panel in the plane, with its ticks' labels and its axes' titles.
fn axes(cell: &Cell, compact: bool) -> String {
    let Cell { left, top, width, height, panel, .. } = *cell;
    let size = if compact { 10 } else { 11 };
    let mut out = String::new();
    let mut grid = Vec::new();
    for (value, label) in cell.ticks(0, (width / 70.0).clamp(3.0, 9.0) as usize) {
        let x = left + width * cell.share(0, value);
        grid.push(vec![(x, top), (x, top + height)]);
        out += &text((x, top + height + 11.0), size, "middle", &label);
    }
    for (value, label) in cell.ticks(1, (height / 45.0).clamp(3.0, 8.0) as usize) {
        let y = top + height * (1.0 - cell.share(1, value));
        grid.push(vec![(left, y), (left + width, y)]);
        out += &text((left - 4.0, y), size, "end", &label);
    }
    out += &lines(&grid, GRID, 1.0, false);

    if !compact {
        let below = (left + width / 2.0, top + height + 31.0);
        out += &text(below, 12, "middle", &clipped(&panel.axes[0].title, 60));
        let title = text((0.0, 0.0), 12, "middle", &clipped(&panel.axes[1].title, 50));
        let (x, y) = (left - 54.0, top + height / 2.0);
        out += &format!("<g transform=\"translate({x:.1} {y:.1}) rotate(-90)\">{title}</g>");
    }
    out
}

fn plane(cell: &Cell, compact: bool) -> String {
    let Cell { left, top, width, height, panel, .. } = *cell;
    let mut out = axes(cell, compact);
    // A nested picture clips what lies outside the axes.
    out += &format!(
        "<svg x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width:.1}\" height=\"{height:.1}\">"
    );
    let pixel = |&[x, y, _]: &Point| (width * cell.share(0, x), height * (1.0 - cell.share(1, y)));
    for mark in &panel.marks {
        if let Shape::Band(ranges) = mark.shape {
            let [across, up] = [0, 1].map(|axis| {
                ranges[axis].map_or(Interval::UNIT, |Interval { low, high }| {
                    Interval::new(cell.share(axis, low).max(0.0), cell.share(axis, high).min(1.0))
                })
            });
            let corner = (width * across.low, height * (1.0 - up.high));
            let sides = (width * across.length(), height * up.length());
            out += &rectangle(corner, sides, &format!("fill=\"{}\" opacity=\"0.18\"", mark.colour));
        }
        out += &flat(mark, &pixel);
    }
    out + "</svg>"
        + &rectangle((left, top), (width, height), &format!("fill=\"none\" stroke=\"{GREY}\""))
}

fn colour_bar((x, y): Pixel, height: f64, name: &str, top: f64) -> String {
    const STEPS: u32 = 24;
    let piece = |step: u32| {
        let share = f64::from(step) / f64::from(STEPS);
        rectangle(
            (x, y + height * share),
            (14.0, height / f64::from(STEPS) + 0.5),
            &format!("fill=\"{}\"", ramp(1.0 - share)),
        )
    };
    let labels = [
        text((x, y - 16.0), 12, "start", name),
        text((x + 18.0, y), 11, "start", &short(top)),
        text((x + 18.0, y + height), 11, "start", "0"),
    ];
    (0..STEPS).map(piece).chain(labels).collect()
}
