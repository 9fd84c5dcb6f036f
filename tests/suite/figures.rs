//! What figures and reports hold. `tests/browser` looks at them as drawn.

use ndarray::array;
use serde_json::Value;
use vanishing_ideal::prelude::*;

use crate::support::varieties::STANDARD;
use crate::support::*;

fn traces(figure: &Figure) -> Vec<Value> {
    parsed(&serde_json::from_str::<Value>(&figure.plotly().to_json()).unwrap()["data"])
}

fn drawn(trace: &Value) -> Vec<Vec<f64>> {
    let axes: Vec<&Vec<Value>> =
        ["x", "y", "z"].iter().filter_map(|axis| trace[axis].as_array()).collect();
    (0..axes[0].len())
        .filter_map(|index| axes.iter().map(|axis| axis[index].as_f64()).collect())
        .collect()
}

#[test]
fn curves_and_surfaces_lie_on_the_zero_set() {
    let ring = circle(30) * 2.0 + array![[1e6, 0.0]];
    let curve =
        drawn(&traces(&gradient(1e-6).max_degree(2).fit(&ring).unwrap().plot(&ring).unwrap())[0]);
    assert!(
        curve.len() > 50
            && curve.iter().all(|point| ((point[0] - 1e6).hypot(point[1]) - 2.0).abs() < 0.01)
    );

    let torus = STANDARD[4].sample(0.0, 0.0, 0);
    let surface =
        traces(&gradient(1e-6).max_degree(4).fit(&torus).unwrap().plot(&torus).unwrap()).remove(0);
    assert_eq!(surface["type"], "mesh3d");
    assert!(
        drawn(&surface)
            .iter()
            .all(|point| ((point[0].hypot(point[1]) - 2.0).hypot(point[2]) - 1.0).abs() < 0.05)
    );

    let cubic = STANDARD[5].sample(0.001, 0.0, 0);
    let marks = traces(&discover(&cubic).unwrap().plot(&cubic).unwrap());
    assert_eq!((&marks[0]["type"], &marks[0]["mode"]), (&"scatter3d".into(), &"lines".into()));
    let curve = drawn(&marks[0]);
    assert!(
        curve
            .iter()
            .all(|point| (point[0].powi(2) - point[1]).hypot(point[0].powi(3) - point[2]) < 0.02)
    );
    assert!(curve.iter().any(|point| point[0] < -1.4) && curve.iter().any(|point| point[0] > 1.4));
    assert_eq!(marks[1]["marker"]["color"].as_array().unwrap().len(), 300);
}

fn named_traces(figure: &Figure, name: &str) -> Vec<Value> {
    let is_named =
        |trace: &Value| trace["name"].as_str().is_some_and(|text| text.starts_with(name));
    traces(figure).into_iter().filter(is_named).collect()
}

fn surface_count(figure: &Figure) -> usize {
    traces(figure).iter().filter(|trace| trace["type"] == "mesh3d").count()
}

/// Rows of a curve, for a parameter from −1.3 to 1.3.
fn along<const N: usize>(curve: fn(f64) -> [f64; N]) -> Array2<f64> {
    Array2::from_shape_fn((200, N), |(row, column)| curve(2.6 * row as f64 / 199.0 - 1.3)[column])
}

#[test]
fn a_basis_draws_its_curve_in_space_and_its_surfaces_when_asked() {
    let rows = STANDARD[5].sample(0.001, 0.0, 0);
    let basis = gradient(0.01).max_degree(4).fit(&rows).unwrap();
    let plot = |options: PlotOptions| basis.plot_with(&rows, &options).unwrap();
    let curve = drawn(&named_traces(&plot(PlotOptions::new()), "zero set of g2_1, g2_2, g2_3")[0]);
    assert!(curve.iter().all(|at| (at[0].powi(2) - at[1]).hypot(at[0].powi(3) - at[2]) < 0.02));
    assert!(curve.iter().any(|at| at[0] < -1.5) && curve.iter().any(|at| at[0] > 1.5));

    let coarse = || PlotOptions::new().resolution(12);
    let named = || coarse().polynomials(["g2_1", "g2_2"]);
    let options = [coarse(), coarse().surfaces(true), named(), named().surfaces(false)];
    assert_eq!(options.map(|options| surface_count(&plot(options))), [0, 3, 2, 0]);
    let laws = discover(&rows).unwrap();
    assert_eq!(surface_count(&laws.plot_with(&rows, &coarse().surfaces(true)).unwrap()), 3);
}

#[test]
fn multiples_of_a_surface_and_a_few_points_are_no_curve() {
    let coarse = PlotOptions::new().resolution(12);
    let mut sphere = gaussian(&mut seeded(0), 200, 3);
    sphere.rows_mut().into_iter().for_each(|mut row| row /= row.dot(&row).sqrt());
    for rows in [sphere, gaussian(&mut seeded(0), 8, 3)] {
        let basis = gradient(1e-6).max_degree(3).fit(&rows).unwrap();
        let figure = basis.plot_with(&rows, &coarse).unwrap();
        assert_eq!(surface_count(&figure), 3);
        assert!(named_traces(&figure, "singular").is_empty());
    }
}

#[test]
fn every_plot_of_a_cusp_reaches_its_tip_and_marks_it() {
    let rows = along(|t| [t * t, t * t * t]);
    let (basis, laws) =
        (gradient(1e-8).max_degree(4).fit(&rows).unwrap(), discover(&rows).unwrap());
    for figure in [basis.plot(&rows), laws.plot(&rows), laws.laws()[0].plot(&rows)] {
        let figure = figure.unwrap();
        let is_tip = |point: &Vec<f64>| point[0].hypot(point[1]) < 2e-3;
        assert!(drawn(&traces(&figure)[0]).iter().any(is_tip));
        let marked = drawn(&named_traces(&figure, "singular points")[0]);
        assert!(marked.len() == 1 && is_tip(&marked[0]));
        assert!(figure.to_svg().contains("singular points"));
    }
}

#[test]
fn a_node_is_marked_only_if_the_fitted_equation_has_one() {
    let exact = along(|t| [t * t - 1.0, t * t * t - t]);
    let noisy = &exact + gaussian(&mut seeded(0), 200, 2) * 0.003;
    let marks = |rows: &Array2<f64>| {
        let basis = gradient(0.01).max_degree(3).fit(rows).unwrap();
        assert_eq!(basis.degrees(), [3]);
        named_traces(&basis.plot(rows).unwrap(), "singular").len()
    };
    assert_eq!([marks(&exact), marks(&noisy)], [1, 0]);
}

#[test]
fn a_surface_takes_little_room() {
    let torus = STANDARD[4].sample(0.0, 0.0, 0);
    let figure = gradient(1e-6).max_degree(4).fit(&torus).unwrap().plot(&torus).unwrap();
    assert!(figure.plotly().to_json().len() + figure.to_svg().len() < 250_000);
}

#[test]
fn one_component_is_drawn_alone_and_framed_on_its_rows() {
    let scan = read_table("data/mug.csv.gz").unwrap();
    let laws = discover(&scan).unwrap();
    let component = |index| PlotOptions::new().component(index);
    let figure = laws.plot_with(&scan, &component(2)).unwrap();
    let names: Vec<Value> = traces(&figure).iter().map(|trace| trace["name"].clone()).collect();
    assert_eq!(names, ["", "2: cylinder", "in no part"]);
    assert_eq!(drawn(&traces(&figure)[1]).len(), laws.components()[2].rows());
    // The wall is two metres away.
    assert!(traces(&figure).iter().flat_map(drawn).all(|point| (0.6..0.9).contains(&point[2])));

    assert_error(laws.plot_with(&scan, &component(3)), &["component", "which is 3"]);
    assert_error(laws.plot_with(&scan, &component(2).slice(["x", "y"])), &["`slice`"]);
    assert_error(laws.plot_with(&scan.head(Some(5)), &component(2)), &["no row"]);
}

#[test]
fn a_figure_says_what_it_leaves_out() {
    let iris = paper::iris().unwrap();
    let basis = gradient(0.1).max_degree(3).fit(&iris).unwrap();
    assert!(basis.plot(&iris).unwrap().to_svg().contains("2 principal axes"));
    assert!(
        basis
            .plot_with(&iris, &PlotOptions::new().slice(["petal_length", "petal_width"]))
            .unwrap()
            .to_svg()
            .contains("at their means")
    );
    assert!(basis.plot_extents().to_svg().contains("ε = 0.1"));
    let many = circle(1_000_000);
    let figure = gradient(1e-6).max_degree(2).fit(&circle(9)).unwrap().plot(&many).unwrap();
    assert!(
        figure.to_svg().contains("Thinned to 3000 of the 1000000 rows")
            && drawn(&traces(&figure)[1]).len() == 3000
    );
}

#[test]
fn panels_mark_what_a_reduction_removed() {
    let points = paper::four_points().unwrap();
    let basis = Sbc::default().fit(&points).unwrap();
    let row = basis
        .plot_with(
            &points,
            &PlotOptions::new().panels(true).mark_removed(&basis.reduce(&points, 1e-9).unwrap()),
        )
        .unwrap();
    let names: Vec<Value> =
        traces(&row).iter().step_by(2).map(|trace| trace["name"].clone()).collect();
    assert_eq!(names, ["kept", "kept", "removed", "removed"]);
    assert_eq!(traces(&Figure::stack([row.clone(), row.clone(), row.clone()]).unwrap()).len(), 24);
    assert_error(Figure::row([row.clone(), row.clone(), row]), &["at most 8"]);
}

#[test]
fn bad_options_are_refused_by_name() {
    let (points, options) = (circle(9), PlotOptions::new);
    let basis = Sbc::default().fit(&points).unwrap();
    assert_error(
        basis.plot_with(&points, &options().resolution(100_000)),
        &["resolution", "8 to 1000"],
    );
    assert_error(basis.plot_with(&points, &options().polynomials(["g9_9"])), &["\"g9_9\""]);
    assert_error(basis.plot_with(&points, &options().slice(["x1", "x1"])), &["slice"]);
    assert_error(basis.plot_with(&points, &options().mark_point("p", &[1.0])), &["mark_point"]);
    assert_error(
        basis.plot(&points).unwrap().save_svg("no/such/folder/figure.svg"),
        &["cannot write"],
    );
}

#[test]
fn odd_tables_draw_without_nan() {
    let mut tables = vec![circle(20) * 1e150, circle(20) * 1e-150, circle(20) + 1e12];
    for width in 1..=5 {
        tables.extend([
            Array2::zeros((3, width)),
            gaussian(&mut seeded(0), 1, width),
            gaussian(&mut seeded(1), 7, width),
        ]);
    }
    for points in tables {
        let (basis, laws) = (Sbc::default().fit(&points).unwrap(), discover(&points).unwrap());
        for figure in [
            basis.plot(&points).unwrap(),
            basis.plot_extents(),
            laws.plot(&points).unwrap(),
            laws.plot_extents(),
        ] {
            let svg = figure.to_svg();
            assert!(
                !svg.contains("NaN")
                    && !svg.contains("inf")
                    && !figure.plotly().to_json().contains("\"range\":[null"),
                "{points}"
            );
        }
    }
}

#[test]
fn hostile_names_stay_text() {
    for name in ["<b>x</b>", "$a_1$", "温度", "a\nEVCXR_END_CONTENT", "</script><script>", "%{x}\\"]
    {
        let table = named(&[name, "y"], &circle(30));
        let (basis, laws) =
            (Sbc::default().max_degree(2).fit(&table).unwrap(), discover(&table).unwrap());
        let (figure, equation) = (laws.plot(&table).unwrap(), &laws.equations()[0]);
        for text in [figure.to_svg(), figure.plotly().to_json(), equation.to_latex()] {
            assert!(
                ["<b>", "<script", "$a_1$", "\n", "EVCXR_"]
                    .iter()
                    .all(|piece| !text.contains(piece)),
                "{name:?}"
            );
            assert_eq!(text.contains("温度"), name == "温度");
        }
        assert!(
            !format!("{basis} {laws} {equation} {:?}", basis.evaluate(&circle(1).t()))
                .contains("EVCXR_")
        );
        assert!(
            equation
                .to_plain()
                .chars()
                .all(|character| character.is_ascii_alphanumeric() || "_*+- ".contains(character))
        );
    }
}

#[test]
fn a_saved_page_is_closed_to_its_typesetter() {
    let table = named(&["$$p$$", "<body>"], &circle(30));
    let page = Figure::scatter(&table, "$$p$$", "<body>", None).unwrap().to_html();
    let body = &page[page.rfind("</head>").unwrap() + "</head>".len()..];
    assert!(body.trim_start().starts_with("<body class=\"mathjax_ignore\">"));
}

#[test]
fn axes_in_space_show_names_without_entities_or_tags() {
    let table = named(&["fat %", "R&D", "</script>"], &gaussian(&mut seeded(0), 8, 3));
    let figure = Sbc::default().fit(&table).unwrap().plot(&table).unwrap();
    let plot: Value = serde_json::from_str(&figure.plotly().to_json()).unwrap();
    let title = |axis| plot["layout"]["scene"][axis]["title"]["text"].as_str().unwrap();
    assert_eq!(["xaxis", "yaxis", "zaxis"].map(title), ["fat %", "R&D", "<\u{2060}/script>"]);
}

#[test]
fn long_reports_are_cut_short() {
    let report = Sbc::default().fit(&gaussian(&mut seeded(0), 100, 20)).unwrap().to_string();
    assert!(
        report.lines().count() < 20
            && report.lines().all(|line| line.chars().count() < 300)
            && report.contains("more.")
    );
}
