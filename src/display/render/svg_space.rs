//! Draws a panel with three axes as SVG, from one fixed direction.

use glam::DVec3;

use super::layout::Cell;
use super::svg_elements::{Pixel, flat, lines, text};
use super::svg_surface;
use crate::display::figure::mesh::{Mesh, Vertex};
use crate::display::figure::scene::{GREY, GRID, Point, Shape};
use crate::text::clipped;

/// Where the viewer is, and what is then to the right and up.
pub(super) const TOWARDS: Point = [0.492, -0.758, 0.428];
const RIGHT: Point = [0.839, 0.545, 0.0];
const UP: Point = [-0.233, 0.359, 0.904];

fn dot(a: Point, b: Point) -> f64 {
    crate::linalg::dot(&a, &b)
}

/// The sides of the box: in proportion if the panel is to scale, and none too thin to see.
pub(super) fn sides(cell: &Cell) -> Point {
    let lengths = [0, 1, 2].map(|axis| cell.spans[axis].length());
    let longest = lengths.into_iter().fold(0.0, f64::max);
    lengths.map(|length| if cell.panel.to_scale { (length / longest).max(0.15) } else { 1.0 })
}

/// A mesh in the box as it is drawn: about its centre, with its [`sides`].
pub(super) fn in_box(mesh: &Mesh, cell: &Cell) -> Mesh {
    let sides = DVec3::from(sides(cell));
    let lengths = DVec3::from([0, 1, 2].map(|axis| cell.spans[axis].length()));
    let moved = |vertex: &Vertex| Vertex {
        point: ((DVec3::from(shares(&vertex.point, cell)) - 0.5) * sides).into(),
        normal: vertex.normal * lengths / sides,
    };
    Mesh { vertices: mesh.vertices.iter().map(moved).collect(), triangles: mesh.triangles.clone() }
}

fn shares(point: &Point, cell: &Cell) -> Point {
    [0, 1, 2].map(|axis| cell.share(axis, point[axis]))
}

pub(super) fn draw(cell: &Cell) -> String {
    let sides = sides(cell);
    let extent = |direction: Point| dot(direction.map(f64::abs), sides);
    let zoom = ((cell.width - 130.0) / extent(RIGHT)).min((cell.height - 50.0) / extent(UP));
    let pixel = |&position: &Point| -> Pixel {
        (
            cell.left + cell.width / 2.0 + zoom * dot(position, RIGHT),
            cell.top + cell.height / 2.0 - 14.0 - zoom * dot(position, UP),
        )
    };
    let of_shares =
        |shares: Point| pixel(&[0, 1, 2].map(|axis| (shares[axis] - 0.5) * sides[axis]));

    let mut out = walls(cell, &of_shares);
    for mark in &cell.panel.marks {
        if let Shape::Surface(mesh) = &mark.shape {
            out += &svg_surface::draw(&in_box(mesh, cell), mark.colour, TOWARDS.into(), &pixel);
        }
    }
    let marks = cell.panel.marks.iter();
    out.extend(marks.map(|mark| flat(mark, &|point| of_shares(shares(point, cell)))));
    out
}

/// The three far walls, with ticks and titles along their near edges.
fn walls(cell: &Cell, pixel: &dyn Fn(Point) -> Pixel) -> String {
    const FAR: Point = [0.0, 1.0, 0.0];
    let mut out = String::new();
    let edges = [
        ([0.0, 0.0, 0.0], (-12.0, 14.0), "middle"),
        ([1.0, 0.0, 0.0], (16.0, 12.0), "middle"),
        ([0.0, 0.0, 0.0], (-8.0, 0.0), "end"),
    ];
    for (axis, (edge, (right, down), anchor)) in edges.into_iter().enumerate() {
        let along = |mut corner: Point, share: f64, flipped: Option<usize>| {
            corner[axis] = share;
            flipped.into_iter().for_each(|other| corner[other % 3] = 1.0 - corner[other % 3]);
            pixel(corner)
        };
        let across_walls = |share: f64| {
            [Some(axis + 1), None, Some(axis + 2)]
                .map(|flipped| along(FAR, share, flipped))
                .to_vec()
        };
        let beside_edge = |share: f64, distance: f64| {
            let (x, y) = along(edge, share, None);
            (x + distance * right, y + distance * down)
        };

        for (value, label) in cell.ticks(axis, 4) {
            let share = cell.share(axis, value);
            out += &lines(&[across_walls(share)], GRID, 1.0, false);
            out += &text(beside_edge(share, 1.0), 10, anchor, &label);
        }
        out += &lines(&[across_walls(0.0), across_walls(1.0)], GREY, 0.7, false);

        let (x, y) = beside_edge(1.0, 0.0);
        let position = if axis == 2 { (x, y - 18.0) } else { beside_edge(0.5, 2.6) };
        let title = clipped(&cell.panel.axes[axis].title, 28);
        out += &text(position, 12, ["end", "start", "middle"][axis], &title);
    }
    out
}
