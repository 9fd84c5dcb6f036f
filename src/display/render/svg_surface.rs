//! Draws a translucent surface as SVG: a few outlines, in place of thousands of faces.
//!
//! The silhouette cuts a surface into sheets that face the viewer or face away. Each is a tinted
//! region, with a further layer inside each isophote, so that it darkens as it turns edge-on.
//! Layers of one colour look the same in any order, so none is sorted by depth.

use glam::DVec3;

use super::svg_elements::{Pixel, outline};
use crate::display::figure::mesh::{Mesh, Vertex};
use crate::display::figure::paths::simplified;
use crate::display::figure::scene::Point;

/// The opacity of a sheet that faces the viewer, and that of each further layer: about the least
/// step that shows. Together they reach a half.
const TINT: f64 = 0.15;
const LAYER_TINT: f64 = 0.03;
const LAYERS: u32 = 14;

/// In pixels: how far an outline may be moved to save points, for a sheet and for a faint layer.
const EDGE_ERROR: f64 = 0.2;
const LAYER_ERROR: f64 = 0.6;

/// The mesh must be in coordinates in which angles are true. `towards` points at the viewer.
pub(super) fn draw(
    mesh: &Mesh,
    colour: &str,
    towards: DVec3,
    pixel: &dyn Fn(&Point) -> Pixel,
) -> String {
    let mut out = format!("<g fill=\"{colour}\" fill-opacity=\"{LAYER_TINT}\">");
    for side in [-towards, towards] {
        let facing = |vertex: &Vertex| vertex.normal.normalize_or_zero().dot(side);
        for mut sheet in mesh.clipped(facing).pieces() {
            let style = format!(
                " fill-opacity=\"{TINT}\" stroke=\"{colour}\" stroke-opacity=\"0.5\" \
                 stroke-width=\"0.8\" stroke-linejoin=\"round\""
            );
            out += &region(&sheet, pixel, EDGE_ERROR, &style);
            for layer in (1..=LAYERS).rev() {
                let isophote = f64::from(layer) / f64::from(LAYERS + 1);
                sheet = sheet.clipped(|vertex| isophote - facing(vertex));
                out += &region(&sheet, pixel, LAYER_ERROR, "");
            }
        }
    }
    out + "</g>"
}

/// A sheet's image as one path, or nothing if that has no area.
fn region(sheet: &Mesh, pixel: &dyn Fn(&Point) -> Pixel, error: f64, style: &str) -> String {
    let closed = |path: Vec<Point>| {
        let pixels: Vec<Pixel> = path.iter().map(pixel).collect();
        let corners = simplified(&pixels, |&(x, y)| [x, y], error);
        (corners.len() > 3).then(|| outline(&corners[1..]) + "z")
    };
    let data: String = sheet.outlines().into_iter().filter_map(closed).collect();
    if data.is_empty() { data } else { format!("<path d=\"{data}\"{style}/>") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sphere_is_two_discs_with_the_same_layers() {
        let sphere = Mesh::sampled(|point| point.length_squared() - 1.0);
        let svg = draw(&sphere, "red", DVec3::Z, &|&[x, y, _]| (200.0 * x, 200.0 * y));
        assert_eq!(svg.matches("stroke=").count(), 2);
        // Each layer is a ring, and so has two outlines.
        assert_eq!(svg.matches('z').count(), 2 * (1 + 2 * LAYERS as usize));
    }
}
