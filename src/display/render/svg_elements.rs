//! The text, lines and dots that an SVG figure is made of.

use crate::display::figure::scene::{Mark, Point, RAMP, Shape, dot_size};
use crate::text::markup;

pub(super) type Pixel = (f64, f64);

/// Dots and lines, which look the same in the plane and in space.
pub(super) fn flat(mark: &Mark, pixel: &dyn Fn(&Point) -> Pixel) -> String {
    let is_drawn = |(x, y): &Pixel| x.abs() < 1e6 && y.abs() < 1e6;
    let pixels = |points: &[Point]| points.iter().map(pixel).filter(is_drawn).collect::<Vec<_>>();
    match &mark.shape {
        Shape::Dots { points, size } => dots(&pixels(points), mark.colour, *size),
        Shape::Crosses(points) => crosses(&pixels(points), mark.colour),
        Shape::Rings(points) => rings(&pixels(points), mark.colour),
        Shape::Lines { paths, dashed } => lines(
            &paths.iter().map(|path| pixels(path)).collect::<Vec<_>>(),
            mark.colour,
            2.0,
            *dashed,
        ),
        Shape::Shaded { points, values, top } => {
            const STEPS: usize = 24;
            let mut by_step = vec![Vec::new(); STEPS];
            for (&point, value) in points.iter().zip(values) {
                by_step[((value / top * STEPS as f64) as usize).min(STEPS - 1)].push(point);
            }
            let of_step = |step: usize| {
                let colour = ramp((step as f64 + 0.5) / STEPS as f64);
                dots(&pixels(&by_step[step]), &colour, dot_size(points.len()))
            };
            (0..STEPS).map(of_step).collect()
        }
        Shape::Area(points) => {
            let (corners, colour) = (outline(&pixels(points)), mark.colour);
            format!("<path d=\"{corners}\" fill=\"{colour}\" opacity=\"0.18\"/>")
        }
        Shape::Band(_) | Shape::Surface(_) => String::new(),
    }
}

pub(super) fn text((x, y): Pixel, size: usize, anchor: &str, text: &str) -> String {
    format!(
        "<text x=\"{x:.1}\" y=\"{:.1}\" font-size=\"{size}\" text-anchor=\"{anchor}\">{}</text>",
        y + 0.35 * size as f64,
        markup(text)
    )
}

pub(super) fn rectangle((x, y): Pixel, (width, height): Pixel, style: &str) -> String {
    format!(
        "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{:.1}\" height=\"{:.1}\" {style}/>",
        width.max(0.0),
        height.max(0.0)
    )
}

pub(super) fn outline(path: &[Pixel]) -> String {
    path.iter()
        .enumerate()
        .map(|(index, (x, y))| format!("{}{x:.1} {y:.1}", if index == 0 { 'M' } else { ' ' }))
        .collect()
}

fn stroke(data: String, colour: &str, width: f64, extra: &str) -> String {
    if data.is_empty() {
        return data;
    }
    format!(
        "<path d=\"{data}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\" stroke-linejoin=\"round\"{extra}/>"
    )
}

pub(super) fn lines(paths: &[Vec<Pixel>], colour: &str, width: f64, dashed: bool) -> String {
    stroke(
        paths.iter().map(|path| outline(path)).collect(),
        colour,
        width,
        if dashed { " stroke-dasharray=\"5 4\"" } else { "" },
    )
}

/// A dot is a line of no length with round ends, which is far shorter to write than a circle.
pub(super) fn dots(centres: &[Pixel], colour: &str, size: usize) -> String {
    stroke(
        centres.iter().map(|(x, y)| format!("M{x:.1} {y:.1}h.01")).collect(),
        colour,
        size as f64,
        " stroke-linecap=\"round\"",
    )
}

pub(super) fn crosses(centres: &[Pixel], colour: &str) -> String {
    stroke(
        centres
            .iter()
            .map(|(x, y)| format!("M{:.1} {:.1}l9 9m0-9l-9 9", x - 4.5, y - 4.5))
            .collect(),
        colour,
        2.5,
        "",
    )
}

pub(super) fn rings(centres: &[Pixel], colour: &str) -> String {
    let ring = |(x, y): &Pixel| format!("M{:.1} {y:.1}a7 7 0 0 0 14 0a7 7 0 0 0-14 0", x - 7.0);
    stroke(centres.iter().map(ring).collect(), colour, 2.0, "")
}

pub(super) fn ramp(share: f64) -> String {
    let position = share.clamp(0.0, 0.999) * (RAMP.len() - 1) as f64;
    let (from, to) = (RAMP[position as usize], RAMP[position as usize + 1]);
    let [red, green, blue] = [0, 1, 2].map(|part| {
        (f64::from(from[part]) + position.fract() * (f64::from(to[part]) - f64::from(from[part])))
            as u8
    });
    format!("#{red:02x}{green:02x}{blue:02x}")
}
