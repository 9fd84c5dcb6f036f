//! The search for ε, against the case files' windows and against refitting.

use vanishing_ideal::prelude::*;

use crate::support::*;

fn each_window(check: impl Fn(Sbc, &Array2<f64>, Conditions, &[(f64, f64)])) {
    for name in ["d1", "d2"] {
        let case = case(name);
        let [linear, degree, at_least] =
            ["linear", "lowest_degree", "at_least"].map(|key| parsed(&case["search"][key]));
        for (normalization, ranges) in case["windows"].as_object().unwrap() {
            let settings = Sbc::new(parsed(&normalization.as_str().into()));
            check(
                settings,
                &matrix(&case["points"]),
                Conditions::new(linear, degree, at_least),
                &parsed::<Vec<_>>(ranges),
            );
        }
    }
}

fn ends(ranges: &[(f64, f64)]) -> Vec<f64> {
    ranges.iter().flat_map(|&(low, high)| [low, high]).collect()
}

#[test]
fn the_exact_search_finds_the_known_windows() {
    each_window(|settings, points, conditions, expected| {
        let search = settings.search(points, conditions).unwrap();
        assert_close(&ends(search.ranges()), &ends(expected), 1e-6, 0.0, &search.to_string());
        assert_eq!(search.conflict().is_some(), expected.is_empty());
        assert_eq!(
            search.midpoint(),
            search.ranges().first().map(|(low, high)| (low + high) / 2.0)
        );
    });
}

#[test]
fn the_linear_search_agrees_to_its_step() {
    each_window(|settings, points, conditions, expected| {
        let step = expected.first().map_or(3.0, |range| 1.3 * range.1) / 200.0;
        let grid: Vec<f64> = (1..=200).map(|index| step * f64::from(index)).collect();
        let search = settings.search_grid(points, conditions, &grid).unwrap();
        assert_close(&ends(search.ranges()), &ends(expected), 0.0, step, &search.to_string());
    });
}

#[test]
fn a_conflict_names_its_conditions() {
    let conflict = |settings: Sbc, conditions| {
        settings.search(&case_points("d1"), conditions).unwrap().conflict().unwrap().to_owned()
    };
    let vca = conflict(Sbc::new(Normalization::Vca), Conditions::new(5, 6, 1));
    assert!(vca.contains("no other below degree 6") && vca.contains("exactly 5 linear"), "{vca}");
    let greedy = conflict(Sbc::default(), Conditions::new(5, 6, 7));
    assert!(
        greedy.contains("at least 7 of degree 6") && greedy.contains("no other below"),
        "{greedy}"
    );
    assert!(conflict(Sbc::default(), Conditions::new(9, 6, 1)).contains("7 columns"));
    assert_error(Sbc::default().search(&circle(9), Conditions::new(0, 1, 1)), &["lowest_degree"]);
}

#[test]
fn the_path_is_what_refitting_gives() {
    let tall = circle(800) + gaussian(&mut seeded(0), 800, 2) * 0.1;
    for (points, normalization) in [case_points("iris_setosa"), tall]
        .iter()
        .flat_map(|points| NORMALIZATIONS.map(|each| (points, each)))
    {
        let settings = Sbc::new(normalization).max_degree(4);
        let path = settings.path(points, 0.02, 5.0).unwrap();
        assert!(path.table().unwrap().height() > 2);
        for epsilon in ndarray::Array1::geomspace(0.021, 4.9, 25).unwrap() {
            let refit = settings.clone().epsilon(epsilon).fit(points).unwrap();
            assert_eq!(
                path.counts_at(epsilon).unwrap(),
                refit.vanishing_counts(),
                "{normalization} at {epsilon}"
            );
        }
    }
}
