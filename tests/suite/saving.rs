//! Saved models: the same to the last bit, old files still open, and damaged ones are refused.

use std::path::Path;

use rand::RngExt;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use vanishing_ideal::prelude::*;
use vanishing_ideal::{Function, ShapeKind, Verdict};

use crate::support::varieties::STANDARD;
use crate::support::*;

/// The kept files. The last two are classifiers, one for each loss.
const KINDS: [&str; 4] = ["basis", "laws", "classifier", "multinomial"];

const VERSION_2: &str = "saved/version-2/laws.json";

/// The other files of that release, with their kinds.
const LATER: [(&str, &str); 2] =
    [("classifier", "saved/version-2/classifier.json"), ("basis", "saved/version-2/border.json")];

/// The kept files that have every key that `save` writes today.
const LATEST: [&str; 12] = [
    "saved/version-1/basis",
    "saved/version-2/border",
    "saved/version-2/classifier",
    "saved/version-3/laws",
    "saved/version-3/motion",
    "saved/version-3/parts",
    "formats/auto",
    "formats/drafted",
    "formats/fit",
    "formats/formula",
    "formats/ideal",
    "formats/tree",
];

fn probes(width: usize) -> Array2<f64> {
    Array2::from_shape_fn((3, width), |(row, column)| {
        0.9 + 0.7 * row as f64 - 0.2 * (column * row) as f64
    })
}

fn of_basis(basis: &Basis) -> vanishing_ideal::Result<Vec<f64>> {
    let probes = probes(basis.columns().len());
    let _ = (
        basis.to_string(),
        basis.equations(),
        basis.reduce(&probes, 1e-9),
        basis.independent(&probes),
        basis.removed(),
        basis.order_ideal(),
        basis.plot_extents().to_svg(),
    );
    let _ = (
        basis.plot_with(&probes, &PlotOptions::new().resolution(8)).map(|figure| figure.to_svg()),
        basis.nonvanishing_gradients(&probes),
    );
    Ok(basis.evaluate(&probes)?.into_iter().chain(basis.gradients(&probes)?).collect())
}

fn of_laws(laws: &Laws) -> vanishing_ideal::Result<Vec<f64>> {
    let probes = probes(laws.columns().len());
    let _ = (
        laws.to_string(),
        laws.plot_extents().to_svg(),
        laws.equations().iter().map(Polynomial::to_plain).count(),
        laws.check(&probes),
    );
    for law in laws.laws().iter().chain(laws.approximations()) {
        let _ =
            (law.coefficients(), law.columns(), law.shape().map(|shape| shape.calibrate(&probes)));
        let _ = law.plot_with(&probes, &PlotOptions::new().resolution(8));
    }
    Ok(laws.distance(&probes)?.into_iter().chain(laws.noise()).collect())
}

fn of_model(model: &Model) -> vanishing_ideal::Result<Vec<f64>> {
    let probes = probes(model.columns().len());
    let _ = (
        model.to_string(),
        model.predict(&probes)?,
        model.features(&probes)?,
        model.cross_validation(),
        model.cuts(),
    );
    Ok(model
        .probabilities(&probes)?
        .columns()
        .iter()
        .flat_map(|column| column.f64().unwrap().into_no_null_iter())
        .collect())
}

fn of_ideal(ideal: &Ideal) -> vanishing_ideal::Result<Vec<f64>> {
    let probes = probes(ideal.columns().len());
    let _ = (ideal.to_string(), ideal.to_singular(), ideal.normal_form("(x + y - z)^3"));
    let _ = ideal.plot_with(
        &probes.slice(ndarray::s![..1, ..]).to_owned(),
        &PlotOptions::new().resolution(8),
    );
    Ok(ideal.hilbert_function().into_iter().map(|count| count as f64).collect())
}

fn of_fit(fit: &FormulaFit) -> vanishing_ideal::Result<Vec<f64>> {
    let probes = polars::df!("t" => [0.5, 9.0], "y" => [7.0, 0.2], "run" => ["A", "B"])?;
    let _ = (fit.to_string(), fit.constants(), fit.covariance(), fit.residuals(&probes));
    let _ = (
        fit.compare(fit).map(|both| both.to_string()),
        fit.plot(&probes).map(|plot| plot.to_svg()),
    );
    Ok(fit.predict(&probes)?.column("predicted")?.f64()?.iter().flatten().collect())
}

/// Loads a file, puts the model through its methods, and gives some of its results.
fn results(kind: &str, path: &Path) -> vanishing_ideal::Result<Vec<f64>> {
    match kind {
        "basis" => of_basis(&Basis::load(path)?),
        "laws" => of_laws(&Laws::load(path)?),
        "fit" => of_fit(&FormulaFit::load(path)?),
        "ideal" => of_ideal(&Ideal::load(path)?),
        _ => of_model(&Model::load(path)?),
    }
}

fn kept(kind: &str) -> std::path::PathBuf {
    path(&format!("saved/version-1/{kind}.json"))
}

#[test]
fn each_kind_loads_to_the_same_bits() {
    let (file, points, iris) =
        (tempfile::NamedTempFile::new().unwrap(), case_points("d1"), paper::iris().unwrap());
    for settings in NORMALIZATIONS
        .map(Sbc::new)
        .into_iter()
        .chain([Sbc::default().gradient_rows([0]), Sbc::default().reduce(1e-9)])
    {
        let basis = settings.epsilon(0.8).max_degree(4).fit(&points).unwrap();
        basis.save(&file).unwrap();
        assert_eq!(results("basis", file.path()).unwrap(), of_basis(&basis).unwrap());
        assert_eq!(Basis::load(&file).unwrap().to_string(), basis.to_string());
    }
    for variety in [&STANDARD[5], &STANDARD[10]] {
        let laws = discover(&variety.sample(0.01, 0.01, 0)).unwrap();
        laws.save(&file).unwrap();
        assert_eq!(results("laws", file.path()).unwrap(), of_laws(&laws).unwrap());
        assert_eq!(Laws::load(&file).unwrap().to_string(), laws.to_string());
    }
    for settings in [Classifier::new(), Classifier::compact(), Classifier::auto()] {
        let model = settings.fit(&iris, "species").unwrap();
        model.save(&file).unwrap();
        assert_eq!(results("classifier", file.path()).unwrap(), of_model(&model).unwrap());
    }
}

/// Its vanishing polynomials of both degrees are written out only when they are asked for.
#[test]
fn a_wide_basis_loads_to_the_same_bits() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (rows, width) in [(40, 22), (70, 8)] {
        let points = gaussian(&mut seeded(0), rows, width);
        let fit = || Sbc::default().max_degree(3).fit(&points).unwrap();
        fit().save(&file).unwrap();
        let (loaded, probes) = (Basis::load(&file).unwrap(), probes(width));
        assert_eq!(fit().evaluate(&probes).unwrap(), loaded.evaluate(&probes).unwrap());
    }
}

#[test]
fn an_ideal_loads_with_every_digit() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let long_fractions = gaussian(&mut seeded(0), 20, 2).mapv(|cell| (1e4 * cell).round());
    let decimals = circle(50) * ndarray::array![1.0, 2f64.powf(0.25)];
    for ideal in [Ideal::of_points(&long_fractions).unwrap(), Ideal::of(&decimals, 3).unwrap()] {
        ideal.save(&file).unwrap();
        let loaded = Ideal::load(&file).unwrap();
        assert_eq!(loaded.to_string(), ideal.to_string());
        assert_eq!(loaded.generators(), ideal.generators());
        assert_eq!(loaded.normal_form("x1^7").unwrap(), ideal.normal_form("x1^7").unwrap());
    }
}

/// Products choose their routine by shape and layout, so this takes many shapes: degrees of one
/// polynomial among them.
#[test]
fn bases_of_any_shape_load_to_the_same_bits() {
    let (file, random) = (tempfile::NamedTempFile::new().unwrap(), &mut seeded(0));
    for trial in 0..60 {
        let (rows, width) = (random.random_range(3..60), random.random_range(1..20));
        let mut points = gaussian(random, rows, width);
        points.columns_mut().into_iter().zip(0..).for_each(|(mut x, k)| x *= 0.5f64.powi(k));
        let settings = Sbc::new(NORMALIZATIONS[trial % 4]).epsilon(random.random_range(0.0..0.6));
        let fitted = settings.max_degree(4).fit(&points).unwrap();
        let probes = gaussian(random, 300, width);
        for basis in [fitted.reduce(&points, 1e-9).unwrap(), fitted] {
            basis.save(&file).unwrap();
            let [before, after] = [basis, Basis::load(&file).unwrap()].map(|basis| {
                let others = basis.evaluate_nonvanishing(&probes).unwrap();
                (basis.evaluate(&probes).unwrap(), basis.gradients(&probes).unwrap(), others)
            });
            assert!(before == after, "trial {trial}");
        }
    }
}

#[test]
fn a_wide_classifier_loads_to_the_same_bits() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let (train, test) = paper::split(&paper::vehicle().unwrap(), 0.6, 0).unwrap();
    for settings in [Classifier::new(), Classifier::as_in_paper(Normalization::Gradient)] {
        let model = settings.epsilons([0.12]).costs([0.1]).fit(&train, "class").unwrap();
        model.save(&file).unwrap();
        let loaded = Model::load(&file).unwrap();
        assert!(loaded.features(&test).unwrap().equals(&model.features(&test).unwrap()));
        assert!(loaded.probabilities(&test).unwrap().equals(&model.probabilities(&test).unwrap()));
    }
}

#[test]
fn laws_at_extreme_scales_load_again() {
    let plain = crate::discovery::tables::drawn(60, |[a, b, ..]: [f64; 5]| {
        [a, b, a + b, a * b, a.hypot(b)]
    });
    for scale in [1e-300, 1e-150, 1e-30, 1e30, 1e150, 1e300] {
        let one_column = &plain * &ndarray::array![1.0, 1.0, 1.0, scale, 1.0];
        for table in [&plain * scale, one_column, &plain + scale] {
            match discover(&table) {
                Ok(laws) => assert_round_trip(&laws),
                Err(error) => assert!(scale.log10().abs() > 100.0, "{scale:e}: {error}"),
            }
        }
    }
}

/// Where most cells are zero, shuffled rows obey a product too, and a released version saved a gap of 0.
#[test]
fn a_file_with_a_gap_of_zero_opens() {
    let mut file: Value = json_of(path(VERSION_2));
    file["model"]["chosen"]["above"] = json!(0.0);
    file["checksum"] = checksum(&file["model"]).into();
    assert!(load_text("laws", file.to_string()).is_ok());
}

#[test]
fn version_1_files_give_what_they_gave() {
    let expected: Value = json_of(kept("results"));
    for kind in KINDS {
        assert_close(
            &results(kind, &kept(kind)).unwrap(),
            &parsed::<Vec<f64>>(&expected[kind]),
            1e-9,
            1e-12,
            kind,
        );
    }
}

#[test]
fn the_equations_of_a_version_1_file_become_laws_that_check_rows() {
    let (laws, file) = (Laws::load(kept("laws")).unwrap(), tempfile::NamedTempFile::new().unwrap());
    assert_eq!(
        laws.laws().iter().map(|law| law.equation().to_string()).collect::<Vec<_>>(),
        laws.equations().iter().map(ToString::to_string).collect::<Vec<_>>()
    );
    let rows = ndarray::array![[0.5, 0.25, 0.125], [0.5, 0.25, 0.9]];
    assert_eq!(values(&laws.check(&rows).unwrap(), "row"), [1.0, 1.0]);
    laws.save(&file).unwrap();
    assert!(std::fs::read_to_string(&file).unwrap().contains("\"version\":2"));
    assert_eq!(Laws::load(&file).unwrap().to_string(), laws.to_string());
}

#[test]
fn a_version_2_file_keeps_its_laws_shapes_and_levels() {
    let laws = Laws::load(path(VERSION_2)).unwrap();
    let lines =
        ["area = w·h", "(x − 3)² + y² = 4", "1.9965 ± 0.0018", "lw = ln(w)", "flag ∈ {0, 1}"];
    assert!(lines.iter().all(|line| laws.to_string().contains(line)), "{laws}");
    assert_eq!(
        (laws.degrees(), laws.outliers(), laws.laws()[0].rows()),
        (vec![2; 3], &[3][..], 39)
    );
}

#[test]
fn version_3_files_keep_their_functions_groups_rows_above_and_rates() {
    let laws = Laws::load(path("saved/version-3/laws.json")).unwrap();
    let table = polars::df!("item" => ["b", "a"], "count" => [3, 5], "total" => [Some(100.0), None], "angle" => [0.0, 1.0]);
    let filled = laws.fill(&table.unwrap()).unwrap();
    assert_eq!(
        [values(&filled, "cost"), values(&filled, "total")],
        [[12.75, 12.5], [100.0, 112.5]]
    );
    assert_close(&values(&filled, "height"), &[2.0, 2.0 * 1f64.cos()], 1e-5, 0.0, "heights");
    let motion = Laws::load(path("saved/version-3/motion.json")).unwrap();
    let track = motion.integrate(&[("x", 1.0)], &[0.0, 2.0]).unwrap();
    assert_close(&values(&track, "x"), &[1.0, (-1f64).exp()], 1e-6, 0.0, "x");
}

#[test]
fn a_version_2_classifier_and_a_border_basis_give_what_they_gave() {
    let expected = std::fs::read(path("saved/version-2/results.json")).unwrap();
    let expected: Value = serde_json::from_slice(&expected).unwrap();
    for (kind, file) in LATER {
        let found = results(kind, &path(file)).unwrap();
        assert_close(&found, &parsed::<Vec<f64>>(&expected[kind]), 1e-9, 1e-12, kind);
    }
}

#[test]
fn border_bases_load_to_the_same_bits() {
    let (file, points) = (tempfile::NamedTempFile::new().unwrap(), case_points("iris_setosa"));
    for method in BORDER_METHODS {
        let basis = Border::new(method).epsilon(0.05).max_degree(4).fit(&points).unwrap();
        basis.save(&file).unwrap();
        assert_eq!(results("basis", file.path()).unwrap(), of_basis(&basis).unwrap());
        assert_eq!(Basis::load(&file).unwrap().to_string(), basis.to_string());
    }
}

fn json_of(path: impl AsRef<Path>) -> Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

#[test]
fn files_of_the_latest_versions_are_saved_again_as_they_were() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for name in LATEST {
        let original = path(&format!("{name}.json"));
        let expected = json_of(&original);
        match expected["kind"].as_str().unwrap() {
            "basis" => Basis::load(&original).unwrap().save(&file).unwrap(),
            "laws" => Laws::load(&original).unwrap().save(&file).unwrap(),
            "fit" => FormulaFit::load(&original).unwrap().save(&file).unwrap(),
            "ideal" => Ideal::load(&original).unwrap().save(&file).unwrap(),
            _ => Model::load(&original).unwrap().save(&file).unwrap(),
        }
        assert!(json_of(&file) == expected, "{name}");
    }
}

/// Serde's traits give and take the part of a file that holds the value.
fn assert_saved_as<T: Serialize + DeserializeOwned>(value: &T, saved: &Value) {
    assert_eq!(json!(value), *saved);
    assert_eq!(json!(T::deserialize(saved).unwrap()), *saved);
}

#[test]
fn public_types_serialize_as_they_are_saved() {
    let file = path("saved/version-3/parts.json");
    let (laws, saved) = (Laws::load(&file).unwrap(), &json_of(&file)["model"]);
    let (part, saved_part) = (&laws.components()[0], &saved["parts"][0]);
    let shape = part.shape().unwrap();
    assert_saved_as(&laws, saved);
    assert_saved_as(part, saved_part);
    assert_saved_as(&part.laws()[0], &saved_part["laws"][0]);
    assert_saved_as(part.laws()[0].equation(), &saved_part["laws"][0]["equation"]);
    assert_saved_as(shape, &saved_part["shape"]);
    assert_saved_as(&shape.centre()[0], &saved_part["shape"]["centre"][0]);

    let laws = Laws::load(kept("laws")).unwrap();
    assert_saved_as(&laws.scales()[0], &json_of(kept("laws"))["model"]["scales"][0]);
    assert_saved_as(&Basis::load(kept("basis")).unwrap(), &json_of(kept("basis"))["model"]);
    let file = path("saved/version-2/classifier.json");
    assert_saved_as(&Model::load(&file).unwrap(), &json_of(&file)["model"]);
}

#[test]
fn public_enums_keep_their_saved_names() {
    fn assert_names<T: Serialize + DeserializeOwned>(variants: &[T], names: &str) {
        assert_eq!(variants.len(), names.split(' ').count(), "{names}");
        for (variant, name) in variants.iter().zip(names.split(' ')) {
            assert_saved_as(variant, &json!(name));
        }
    }
    use BorderMethod::*;
    use Normalization::*;
    use ShapeKind::*;
    use Stop::*;
    use Verdict::*;

    assert_names(Function::ALL, "log exp sin cos sqrt abs max power");
    assert_names(
        &[Exact, WithinNoise, Approximation, Partial],
        "exact within_noise approximation partial",
    );
    assert_names(
        &[Line, Plane, Circle, Ellipse, Sphere, Ellipsoid, Cylinder, Cone, Torus],
        "line plane circle ellipse sphere ellipsoid cylinder cone torus",
    );
    assert_names(&[Gradient, Coefficient, Identity, Vca], "gradient coefficient identity vca");
    assert_names(&[Abm, GradientAbm, Oavi, SparseOavi], "abm gradient_abm oavi sparse_oavi");
    assert_names(
        &[Complete, DegreeLimit, MemoryLimit, TimeLimit, OutOfRange, IllConditioned],
        "complete degree_limit memory_limit time_limit out_of_range ill_conditioned",
    );
}

#[test]
fn earlier_names_of_a_reason_are_read() {
    let mut law = json_of(path("saved/version-3/laws.json"))["model"]["laws"][0].take();
    law.as_object_mut().unwrap().remove("reason");
    for (earlier, present) in [("pattern", "loose"), ("outliers", "broken")] {
        law["doubt"] = json!(earlier);
        assert_eq!(json!(parsed::<vanishing_ideal::Law>(&law))["reason"], present);
    }
}

fn load_text(kind: &str, bytes: impl AsRef<[u8]>) -> vanishing_ideal::Result<Vec<f64>> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    results(kind, file.path())
}

#[test]
fn a_cut_edited_newer_or_foreign_file_is_named_as_such() {
    let text = std::fs::read_to_string(kept("basis")).unwrap();
    assert_error(load_text("basis", &text[..text.len() / 2]), &["cut off"]);
    assert_error(load_text("basis", text.replace("\"epsilon\":0.", "\"epsilon\":1.")), &["edited"]);
    assert_error(
        load_text("basis", text.replace("\"version\":1", "\"version\":2")),
        &["version 2", "Upgrade"],
    );
    assert_error(load_text("laws", &text), &["\"basis\"", "\"laws\""]);
    assert_error(load_text("basis", "{}"), &["not a model"]);
    assert_error(load_text("basis", "[".repeat(100_000)), &["not JSON"]);
    let pretty =
        serde_json::to_string_pretty(&serde_json::from_str::<Value>(&text).unwrap()).unwrap();
    assert!(load_text("basis", format!("\u{feff}{}", pretty.replace('\n', "\r\n"))).is_ok());
}

/// The checksum as `docs/saved-format.md` defines it.
fn checksum(model: &Value) -> String {
    fn bytes(value: &Value) -> Vec<u8> {
        match value {
            Value::Null => b"n".into(),
            Value::Bool(truth) => vec![if *truth { b't' } else { b'f' }],
            Value::Number(number) => number.as_f64().unwrap().to_le_bytes().into(),
            Value::String(text) => format!("\"{text}\"").into(),
            Value::Array(items) => {
                [b"[".into(), items.iter().flat_map(bytes).collect::<Vec<_>>(), b"]".into()]
                    .concat()
            }
            Value::Object(fields) => {
                let sorted: std::collections::BTreeMap<_, _> = fields.iter().collect();
                [
                    b"{".into(),
                    sorted
                        .iter()
                        .flat_map(|(key, value)| key.bytes().chain(bytes(value)))
                        .collect::<Vec<_>>(),
                    b"}".into(),
                ]
                .concat()
            }
        }
    }
    format!(
        "{:016x}",
        bytes(model).iter().fold(0xcbf2_9ce4_8422_2325u64, |hash, &byte| (hash ^ u64::from(byte))
            .wrapping_mul(0x0100_0000_01b3))
    )
}

fn mutate(value: &mut Value, random: &mut Random) {
    let count = value
        .as_array()
        .map(Vec::len)
        .or(value.as_object().map(|fields| fields.len()))
        .unwrap_or(0);
    let (place, is_last) =
        (random.random_range(0..count.max(1)), count == 0 || random.random_ratio(1, 8));
    match value {
        Value::Array(items) if !is_last => mutate(&mut items[place], random),
        Value::Object(fields) if !is_last => {
            mutate(fields.values_mut().nth(place).unwrap(), random)
        }
        Value::Array(items) if count > 0 && random.random() => items.truncate(place),
        Value::Array(items) if count > 0 => items.push(items[place].clone()),
        _ => {
            let others = [
                json!(0),
                json!(1),
                json!(3),
                json!(-1.5),
                json!(1e308),
                json!(1e-320),
                json!(u64::MAX),
                json!(1u64 << 40),
                json!(null),
                json!([]),
                json!("x"),
            ];
            *value = others[random.random_range(0..others.len())].clone();
        }
    }
}

#[test]
fn mutated_files_never_panic_even_with_a_true_checksum() {
    let others = [
        ("laws", VERSION_2),
        ("ideal", "formats/ideal.json"),
        ("fit", "formats/fit.json"),
        ("laws", "formats/tree.json"),
        ("laws", "formats/drafted.json"),
        ("classifier", "formats/auto.json"),
    ];
    let later = LATER.into_iter().chain(others).map(|(kind, at)| (kind, path(at)));
    for (kind, file) in KINDS.map(|kind| (kind, kept(kind))).into_iter().chain(later) {
        let (original, random) = (std::fs::read(file).unwrap(), &mut seeded(0));
        let expected = load_text(kind, &original).unwrap();
        for _ in 0..200 {
            let mut bytes = original.clone();
            bytes[random.random_range(0..original.len())] = random.random_range(32..127);
            assert!(load_text(kind, bytes).map_or(true, |found| found == expected));
        }
        let mut outcomes = [0; 2];
        for _ in 0..1000 {
            let mut file: Value = serde_json::from_slice(&original).unwrap();
            mutate(&mut file["model"], random);
            file["checksum"] = checksum(&file["model"]).into();
            let outcome = load_text(kind, file.to_string());
            assert!(outcome.iter().flatten().all(|value| value.is_finite()));
            outcomes[usize::from(outcome.is_ok())] += 1;
        }
        assert!(outcomes.iter().all(|&count| count > 50), "{kind}: {outcomes:?}");
    }
}
