//! Work that is too large stops early and says why, and extreme values do no harm.

use std::time::Duration;

use vanishing_ideal::prelude::*;

use crate::support::*;

#[test]
fn a_fit_says_why_it_stopped_and_keeps_its_finished_degrees() {
    let points = gaussian(&mut seeded(0), 400, 12);
    let whole = gradient(0.0).max_degree(2).fit(&points).unwrap();
    assert_eq!(whole.stop(), Stop::DegreeLimit);
    let cut = gradient(0.0).memory_limit(5_000_000).fit(&points).unwrap();
    assert_eq!(
        (cut.stop(), cut.nonvanishing_counts()),
        (Stop::MemoryLimit, whole.nonvanishing_counts())
    );
    assert!(
        cut.stop_reason().contains("before degree 3") && cut.stop_reason().contains("memory_limit")
    );
    let hurried = gradient(0.0).time_limit(Duration::ZERO).fit(&points).unwrap();
    assert_eq!(
        (hurried.stop(), hurried.evaluate(&points).unwrap().dim()),
        (Stop::TimeLimit, (400, 0))
    );
    assert!(hurried.stop_reason().contains("time_limit"));
}

#[test]
fn wide_tables_are_refused_before_they_allocate() {
    let wide = gradient(0.01).max_degree(3).fit(&gaussian(&mut seeded(0), 600, 500)).unwrap();
    assert_eq!((wide.stop(), wide.nonvanishing_counts()), (Stop::MemoryLimit, vec![1, 500]));
    assert_error(
        Sbc::default().fit(&Array2::<f64>::zeros((2, 2001))),
        &["2001 columns", "`columns`"],
    );
}

#[test]
fn huge_results_are_refused() {
    let points = gaussian(&mut seeded(0), 12, 2).dot(&gaussian(&mut seeded(1), 2, 200));
    assert_error(Sbc::default().fit(&points).unwrap().equations(), &["terms", "up_to_degree"]);
    let small = Sbc::default().memory_limit(1_000_000).fit(&circle(9)).unwrap();
    assert_error(small.gradients(&circle(100_000)), &["MiB", "memory_limit"]);
}

#[test]
fn values_near_the_ends_of_the_float_range_work_or_stop_cleanly() {
    for scale in [1e150, 1e-150] {
        let points = circle(12) * scale;
        let basis = gradient(0.0).fit(&points).unwrap();
        assert_eq!(
            basis.vanishing_counts(),
            gradient(0.0).fit(&circle(12)).unwrap().vanishing_counts()
        );
        assert!(largest(&basis.evaluate(&points).unwrap()) < 1e-12 * scale);
        assert_eq!(basis.reduce(&points, 1e-9).unwrap().degrees()[..2], [2, 6]);
        let circle = &basis.up_to_degree(2).equations().unwrap()[0];
        assert_close(&[circle.coefficient(&[0, 0])], &[-scale * scale], 1e-9, 0.0, "radius");
        assert_error(basis.equations(), &["range"]);
        for normalization in NORMALIZATIONS {
            let basis = Sbc::new(normalization).fit(&points).unwrap();
            assert!(matches!(basis.stop(), Stop::Complete | Stop::OutOfRange), "{normalization}");
            assert!(largest(&basis.evaluate(&points).unwrap()).is_finite());
        }
    }
}
