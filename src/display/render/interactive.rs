//! Draws a figure with plotly, laid out as the SVG is.

use plotly::common::{
    Anchor, ColorBar, ColorScale, ColorScaleElement, DashType, ExponentFormat, Fill, Font,
    HoverInfo, Line, Marker, MarkerSymbol, Mode, Orientation, ThicknessMode, Title,
};
use plotly::layout::{
    Annotation, AspectMode, Axis, AxisType, Camera, HoverMode, LayoutScene, Legend, Margin,
};
use plotly::mesh3d::Lighting;
use plotly::{Configuration, Mesh3D, Plot, Scatter, Scatter3D, Trace};

use super::decimation::decimated;
use super::layout::{Cell, Layout, Text};
use super::svg_space::{TOWARDS, in_box, sides};
use crate::display::figure::MAX_AXES;
use crate::display::figure::mesh::Mesh;
use crate::display::figure::scene::{
    FONT, GREY, GRID, INK, Interval, Mark, Point, RAMP, Shape, dot_size,
};
use crate::text::{clipped, markup, rounded, untagged};

type Setter = fn(plotly::Layout, Axis) -> plotly::Layout;

const SETTERS: [[Setter; MAX_AXES]; 2] = {
    use plotly::Layout as L;
    [
        [
            L::x_axis,
            L::x_axis2,
            L::x_axis3,
            L::x_axis4,
            L::x_axis5,
            L::x_axis6,
            L::x_axis7,
            L::x_axis8,
        ],
        [
            L::y_axis,
            L::y_axis2,
            L::y_axis3,
            L::y_axis4,
            L::y_axis5,
            L::y_axis6,
            L::y_axis7,
            L::y_axis8,
        ],
    ]
};

pub(super) fn draw(page: &Layout) -> Plot {
    let mut plot = Plot::new();
    let mut layout = frame(page);
    let are_axes_shared = page.cells.len() > MAX_AXES;
    let last_row = page.cells.last().map_or(0, |cell| cell.row);
    for (index, cell) in page.cells.iter().enumerate() {
        let numbers = if are_axes_shared { [cell.column, cell.row] } else { [index, index] };
        if cell.is_in_space() {
            let below = page.height - cell.top - cell.height;
            layout = layout.scene(scene(cell)).margin(margin(cell.top as usize, below as usize));
        } else {
            let across = [cell.left, cell.left + cell.width].map(|x| x / page.width);
            let up = [cell.top + cell.height, cell.top].map(|y| 1.0 - y / page.height);
            // Each axis is drawn along the other. Shared ones are at the left and at the bottom.
            let anchors = axis_names(if are_axes_shared { [0, last_row] } else { numbers });
            for (direction, domain) in [across, up].iter().enumerate() {
                let axis = axis(cell, direction, page.compact)
                    .domain(domain)
                    .anchor(&anchors[1 - direction])
                    .show_line(!are_axes_shared)
                    .mirror(true);
                layout = SETTERS[direction][numbers[direction]](layout, axis);
            }
        }
        for mark in &cell.panel.marks {
            let in_legend = page.legend.iter().any(|entry| std::ptr::eq(entry.mark, mark));
            plot.add_trace(trace(mark, cell, &axis_names(numbers), in_legend));
        }
    }

    plot.set_layout(layout);
    // Unless told not to, newer releases of plotly.js offer a button that uploads the data.
    plot.set_configuration(Configuration::new().display_logo(false).show_send_to_cloud(false));
    plot
}

/// plotly's names for the x axis and the y axis with these numbers, counting from 0.
fn axis_names([x, y]: [usize; 2]) -> [String; 2] {
    [("x", x), ("y", y)].map(|(letter, number)| match number {
        0 => letter.into(),
        _ => format!("{letter}{}", number + 1),
    })
}

fn margin(top: usize, bottom: usize) -> Margin {
    Margin::new().left(0).right(0).top(top).bottom(bottom).auto_expand(false)
}

/// The page, its texts and the legend's place.
fn frame(page: &Layout) -> plotly::Layout {
    // plotly measures from the area inside the margins, which in space is the one cell.
    let (top, height) = page
        .cells
        .iter()
        .find(|cell| cell.is_in_space())
        .map_or((0.0, page.height), |cell| (cell.top, cell.height));
    let up = |y: f64| 1.0 - (y - top) / height;
    let annotation = |text: &Text| {
        let anchor = if text.centred { Anchor::Center } else { Anchor::Left };
        let placed = Annotation::new()
            .x_ref("paper")
            .y_ref("paper")
            .x(text.x / page.width)
            .y(up(text.y))
            .x_anchor(anchor)
            .y_anchor(Anchor::Middle);
        placed.text(markup(&text.text)).show_arrow(false).font(Font::new().size(text.size))
    };
    let legend_top = page.legend.first().map_or(page.height, |entry| entry.y - 14.0);
    plotly::Layout::new()
        .width(page.width as usize)
        .height(page.height as usize)
        .auto_size(false)
        .margin(margin(0, 0))
        .font(Font::new().family(FONT).size(12).color(INK))
        .paper_background_color("white")
        .plot_background_color("white")
        .hover_mode(HoverMode::Closest)
        .show_legend(!page.legend.is_empty())
        .legend(
            Legend::new()
                .item_sizing(plotly::layout::ItemSizing::Constant)
                .orientation(Orientation::Horizontal)
                .x(0.01)
                .y(up(legend_top))
                .y_anchor(Anchor::Top)
                .background_color("rgba(0,0,0,0)")
                .trace_group_gap(0),
        )
        .annotations(page.texts.iter().map(annotation).collect())
}

/// An axis that reaches so far needs no exponents: its labels are short enough in full.
const PLAIN_TICKS: std::ops::Range<f64> = 1.0..1e6;

fn axis(cell: &Cell, index: usize, compact: bool) -> Axis {
    let shown = &cell.panel.axes[index];
    let span = cell.spans[index];
    // plotly would write 20000 as 0.2e+5 on an axis that reaches 100000.
    let is_plain = !shown.log && PLAIN_TICKS.contains(&span.magnitude());
    let mut axis = Axis::new()
        .range(vec![span.low, span.high])
        .grid_color(GRID)
        .line_color(GREY)
        .zero_line(false)
        .exponent_format(if is_plain { ExponentFormat::None } else { ExponentFormat::SmallE })
        .type_(if shown.log { AxisType::Log } else { AxisType::Linear })
        .tick_font(Font::new().size(if compact { 10 } else { 11 }));
    if shown.log || shown.whole_numbers {
        let (values, labels) = cell.ticks(index, 7).into_iter().unzip();
        axis = axis.tick_values(values).tick_text(labels);
    }
    if compact {
        axis.n_ticks(5)
    } else {
        let escaped = if cell.is_in_space() { untagged } else { markup };
        axis.title(Title::with_text(escaped(&clipped(&shown.title, 50))).font(Font::new().size(12)))
    }
}

fn scene(cell: &Cell) -> LayoutScene {
    let [x, y, z] = sides(cell);
    let distance = 1.3 * (x * x + y * y + z * z).sqrt();
    let [eye_x, eye_y, eye_z] = TOWARDS.map(|part| part * distance);
    let scene = LayoutScene::new()
        .x_axis(axis(cell, 0, false))
        .y_axis(axis(cell, 1, false))
        .z_axis(axis(cell, 2, false));
    let camera = Camera::new().eye((eye_x, eye_y, eye_z).into()).center((0.0, 0.0, -0.1).into());
    scene.aspect_mode(AspectMode::Manual).aspect_ratio((x, y, z).into()).camera(camera)
}

/// The points' coordinates along one axis. Digits finer than the eye can see would only make the
/// notebook larger.
fn coordinates(points: &[Point], cell: &Cell, axis: usize) -> Vec<f64> {
    let span = cell.spans[axis];
    let digits = if cell.panel.axes[axis].log {
        5
    } else {
        4 + (span.magnitude() / span.length()).log10().ceil().max(0.0) as usize
    };
    points.iter().map(|point| rounded(point[axis], digits)).collect()
}

fn surface(mesh: &Mesh, cell: &Cell) -> Box<Mesh3D<f64, f64, f64>> {
    let Mesh { vertices, triangles } = Mesh::of(&mesh.vertices, decimated(&in_box(mesh, cell)));
    let points: Vec<Point> = vertices.iter().map(|vertex| vertex.point).collect();
    let [x, y, z] = [0, 1, 2].map(|axis| coordinates(&points, cell, axis));
    let [i, j, k] =
        [0, 1, 2].map(|corner| Some(triangles.iter().map(|corners| corners[corner]).collect()));
    // plotly's default light saturates, and leaves a translucent surface looking flat.
    let lighting = Lighting::new().ambient(0.6).diffuse(0.65).specular(0.25).roughness(0.4);
    Mesh3D::new(x, y, z, i, j, k).opacity(0.35).lighting(lighting).hover_info(HoverInfo::Skip)
}

/// Colours a marker by these values from 0 to `top`, and gives it a colour bar.
fn shaded(marker: Marker, values: &[f64], top: f64, name: &str, cell: &Cell) -> Marker {
    let stop = |(index, [red, green, blue]): (usize, [u8; 3])| {
        let share = index as f64 / (RAMP.len() - 1) as f64;
        ColorScaleElement(share, format!("rgb({red},{green},{blue})"))
    };
    let bar = ColorBar::new()
        .title(Title::with_text(name))
        .thickness(14)
        .len_mode(ThicknessMode::Pixels)
        .len((0.7 * cell.height) as usize)
        .y(0.55)
        .x(0.87)
        .exponent_format(ExponentFormat::SmallE);
    marker
        .color_array(values.iter().map(|&value| rounded(value, 3)).collect())
        .cmin(0.0)
        .cmax(top)
        .color_scale(ColorScale::Vector(RAMP.into_iter().enumerate().map(stop).collect()))
        .show_scale(true)
        .color_bar(bar)
}

fn band_corners(ranges: &[Option<Interval>; 2], cell: &Cell) -> Vec<Point> {
    let whole = |axis: usize| cell.spans[axis].map(|end| cell.panel.axes[axis].value_at(end));
    let [x, y] = [0, 1].map(|axis| ranges[axis].unwrap_or(whole(axis)));
    vec![[x.low, y.low, 0.0], [x.high, y.low, 0.0], [x.high, y.high, 0.0], [x.low, y.high, 0.0]]
}

fn trace(
    mark: &Mark,
    cell: &Cell,
    [x_axis, y_axis]: &[String; 2],
    in_legend: bool,
) -> Box<dyn Trace> {
    let in_space = cell.is_in_space();
    let name = markup(&mark.name);
    // plotly draws a marker in space about three times as large.
    let dots = |size: usize| {
        Marker::new().color(mark.colour).size(if in_space { size.div_ceil(3) } else { size })
    };
    let mut line = Line::new().color(mark.colour);
    let (mode, marker, points) = match &mark.shape {
        Shape::Surface(mesh) => {
            return surface(mesh, cell).color(mark.colour).name(name).show_legend(in_legend);
        }
        Shape::Dots { points, size } => (Mode::Markers, dots(*size), points.clone()),
        Shape::Crosses(points) => {
            // In space plotly draws a cross with an emoji, which many systems have no font for.
            let symbol = if in_space { MarkerSymbol::Diamond } else { MarkerSymbol::X };
            (Mode::Markers, dots(if in_space { 15 } else { 10 }).symbol(symbol), points.clone())
        }
        Shape::Rings(points) => {
            let ring = dots(if in_space { 21 } else { 14 }).symbol(MarkerSymbol::CircleOpen);
            (Mode::Markers, ring.line(Line::new().color(mark.colour).width(2.0)), points.clone())
        }
        Shape::Shaded { points, values, top } => {
            let marker = shaded(dots(dot_size(points.len())), values, *top, &name, cell);
            (Mode::Markers, marker, points.clone())
        }
        Shape::Lines { paths, dashed } => {
            let dash = if *dashed { DashType::Dot } else { DashType::Solid };
            line = line.width(if in_space { 5.0 } else { 2.0 }).dash(dash);
            // NaN breaks a line.
            let points = paths.iter().flat_map(|path| path.iter().copied().chain([[f64::NAN; 3]]));
            (Mode::Lines, Marker::new(), points.collect())
        }
        Shape::Area(points) => {
            line = line.width(0.0);
            (Mode::Lines, Marker::new(), points.clone())
        }
        Shape::Band(ranges) => {
            line = line.width(0.0);
            (Mode::Lines, Marker::new(), band_corners(ranges, cell))
        }
    };

    let [x, y] = [0, 1].map(|axis| coordinates(&points, cell, axis));
    if in_space {
        let trace = Scatter3D::new(x, y, coordinates(&points, cell, 2));
        return trace.mode(mode).marker(marker).line(line).name(name).show_legend(in_legend);
    }
    let trace =
        Scatter::new(x, y).mode(mode).marker(marker).line(line).x_axis(x_axis).y_axis(y_axis);
    let trace = trace.legend_group(&name).name(name).show_legend(in_legend);
    if matches!(mark.shape, Shape::Band(_) | Shape::Area(_)) {
        trace.fill(Fill::ToSelf).fill_color(format!("{}2e", mark.colour))
    } else {
        trace
    }
}
