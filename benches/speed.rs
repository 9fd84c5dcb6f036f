//! Single measurements, printed as JSON. `benches/run` sets them beside the NumPy baseline.

#[path = "../tests/suite/support/scenes.rs"]
#[allow(dead_code)]
mod scenes;
#[path = "../tests/suite/support/varieties.rs"]
#[allow(dead_code)]
mod varieties;

use std::hint::black_box;
use std::time::Instant;

use polars::prelude::{CsvReadOptions, SerReader};
use serde_json::{Value, json};
use vanishing_ideal::prelude::*;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// The best of at least three runs that take two seconds in all, as the baseline is timed.
fn best_time<T>(mut job: impl FnMut() -> T) -> f64 {
    let (mut times, began) = (Vec::new(), Instant::now());
    while times.len() < 3 || began.elapsed().as_secs_f64() < 2.0 {
        let start = Instant::now();
        black_box(job());
        times.push(start.elapsed().as_secs_f64());
    }
    times.into_iter().fold(f64::INFINITY, f64::min)
}

fn fit(path: &str, epsilon: f64, max_degree: usize) -> Outcome<Value> {
    let (table, settings) =
        (read_table(path)?, Sbc::default().epsilon(epsilon).max_degree(max_degree));
    let basis = settings.fit(&table)?;
    basis.evaluate(&table)?;
    Ok(json!({
        "fit": best_time(|| settings.fit(&table)),
        "with evaluate": best_time(|| settings.fit(&table)?.evaluate(&table)),
        "rows": table.height(),
        "nonvanishing": basis.nonvanishing_counts(),
    }))
}

fn noisy(variety: &str, rows: usize) -> Array2<f64> {
    let variety =
        varieties::STANDARD.iter().find(|known| known.name == variety).expect("a known variety");
    variety.with_rows(rows).sample(0.008, 0.0, 0)
}

fn torus(rows: usize, then: &str) -> Outcome<Value> {
    let (points, settings) = (noisy("torus", rows), Sbc::default().epsilon(0.02).max_degree(6));
    let basis = settings.fit(&points)?;
    let seconds = match then {
        "fit" => best_time(|| settings.fit(&points)),
        "evaluate" => best_time(|| basis.evaluate(&points)),
        "gradients" => best_time(|| basis.gradients(&points)),
        _ => best_time(|| basis.reduce(&points, 1e-9)),
    };
    let outputs = [("evaluate", 1), ("gradients", 3)]
        .iter()
        .find(|(name, _)| *name == then)
        .map_or(0, |found| found.1);
    Ok(json!({"seconds": seconds, "data": 8 * rows * (3 + outputs * basis.len())}))
}

fn search(path: &str) -> Outcome<Value> {
    let (table, settings) = (read_table(path)?, Sbc::default().max_degree(6));
    let refit = || {
        (1..=200)
            .map(|step| settings.clone().epsilon(1e-3 * f64::from(step)).fit(&table))
            .collect::<Vec<_>>()
    };
    Ok(
        json!({"exact": best_time(|| settings.search(&table, paper::d1_conditions())), "refit": best_time(refit)}),
    )
}

fn read(path: &str) -> Outcome<Value> {
    let by_polars =
        || CsvReadOptions::default().try_into_reader_with_file_path(Some(path.into()))?.finish();
    assert!(by_polars()?.equals(&read_table(path)?));
    Ok(json!({"ours": best_time(|| read_table(path)), "polars": best_time(by_polars)}))
}

fn classifier(name: &str) -> Classifier {
    match name {
        "auto" => Classifier::auto(),
        "compact" => Classifier::compact(),
        _ => Classifier::new(),
    }
}

fn classify(settings: Classifier) -> Outcome<Value> {
    let time = |dataset: paper::Dataset| -> Outcome<f64> {
        let train = &dataset.splits()?[0].0;
        Ok(best_time(|| settings.fit(train, dataset.label())))
    };
    Ok(
        json!({"Iris": time(paper::Dataset::Iris)?, "Vowel": time(paper::Dataset::Vowel)?, "Vehicle": time(paper::Dataset::Vehicle)?}),
    )
}

/// The tables' label is called `class`.
fn errors(settings: Classifier, train: &str, test: &str) -> Outcome<Value> {
    let reader = TableReader::new().header(true);
    let (train, start) = (reader.read(train)?, Instant::now());
    let model = settings.fit(&train, "class")?;
    let seconds = start.elapsed().as_secs_f64();
    let (error, trials) = (model.error_rate(&reader.read(test)?)?, model.cross_validation()?);
    let brier = trials.column("brier")?.f64()?.into_no_null_iter().fold(f64::MAX, f64::min);
    Ok(json!({
        "error": error,
        "features": model.feature_count(),
        "brier": brier,
        "equations": model.uses_equations(),
        "seconds": seconds,
    }))
}

/// One fit that asks for too much. It must end by itself and say why.
fn excess(case: &str) -> Outcome<Value> {
    let cloud = |rows, columns| paper::noisy(&Array2::zeros((rows, columns)), 1.0, 0);
    let scaled = |scale: f64| paper::noisy(&(noisy("torus", 1000) * scale), 0.0, 0);
    let (settings, table) = match case {
        "500 columns at degree 3" => {
            (Sbc::default().epsilon(0.01).max_degree(3), cloud(2000, 500)?)
        }
        "ε = 0 on 100,000 noisy rows" => {
            (Sbc::default(), paper::noisy(&noisy("torus", 100_000), 0.0, 0)?)
        }
        "coefficient normalization in 30 variables" => {
            (Sbc::new(Normalization::Coefficient).epsilon(0.1), cloud(2000, 30)?)
        }
        "values near 1e150" => (Sbc::default().epsilon(2e148), scaled(1e150)?),
        _ => (Sbc::default().epsilon(2e-152), scaled(1e-150)?),
    };
    let start = Instant::now();
    let basis = settings.fit(&table)?;
    Ok(
        json!({"seconds": start.elapsed().as_secs_f64(), "stop": format!("{:?}", basis.stop()), "degree": basis.vanishing_counts().len() - 1}),
    )
}

fn timed(settings: Discovery, table: &dyn vanishing_ideal::Table) -> Outcome<(Laws, f64)> {
    let start = Instant::now();
    Ok((settings.fit(table)?, start.elapsed().as_secs_f64()))
}

fn laws(path: &str, settings: Discovery) -> Outcome<Value> {
    let (laws, seconds) = timed(settings, &read_table(path)?)?;
    let texts: Vec<String> = laws.laws().iter().map(|law| law.to_plain()).collect();
    Ok(json!({"laws": texts, "seconds": seconds}))
}

/// Each law's text, after the words that say how sure it is.
fn graded(path: &str) -> Outcome<Value> {
    let laws = discover(&read_table(path)?)?;
    let mut graded = Vec::new();
    for law in laws.laws() {
        let account = laws.why_not(&law.columns().join(" "))?;
        let grade = account.split_once(&format!("{law}. It is a law. ")).map(|(_, why)| why);
        graded.push(json!([grade.and_then(|why| why.split(':').next()), law.to_string()]));
    }
    Ok(json!({"laws": graded}))
}

fn formula(path: &str, text: &str) -> Outcome<Value> {
    let (table, start) = (read_table(path)?, Instant::now());
    let fit = fit_formula(&table, text)?;
    let (seconds, constants) = (start.elapsed().as_secs_f64(), fit.constants()?);
    let names = constants.column("constant")?.str()?.iter().flatten();
    let values = names.map(|name| (name.into(), json!(fit.constant(name).map(|c| c.value()))));
    Ok(
        json!({"constants": Value::Object(values.collect()), "warnings": fit.warnings(), "seconds": seconds}),
    )
}

/// The rows go into a file, each with its true part and the one that was found, or −1 for none.
fn scene(seed: u64, path: &str) -> Outcome<Value> {
    let scene = scenes::Scene::new(seed, scenes::ROWS_EACH);
    let (laws, seconds) = timed(Discovery::new(), &scene.points)?;
    let numbers = |all: &[Option<usize>]| {
        all.iter().map(|own| own.map_or(-1, |at| at as i64)).collect::<Vec<_>>()
    };
    let (truth, labels) = (numbers(&scene.labels), numbers(&scenes::labels(&laws, &scene.points)));
    std::fs::write(
        path,
        json!({"points": scene.points.as_slice(), "truth": truth, "labels": labels}).to_string(),
    )?;
    let kinds: Vec<String> = scene.parts.iter().map(|own| own.kind.to_string()).collect();
    let named: Vec<_> =
        laws.components().iter().map(|own| own.shape().map(|own| own.kind().to_string())).collect();
    Ok(json!({"kinds": kinds, "named": named, "noise": scene.noise, "seconds": seconds}))
}

/// The time includes the fit of the basis.
fn ideal(path: &str, max_degree: usize) -> Outcome<Value> {
    let (table, start) = (read_table(path)?, Instant::now());
    let ideal = Sbc::default().max_degree(max_degree).fit(&table)?.ideal(&table);
    let seconds = start.elapsed().as_secs_f64();
    let ideal = match ideal {
        Ok(ideal) => ideal,
        Err(error) => return Ok(json!({"error": error.to_string(), "seconds": seconds})),
    };
    let generators = ideal.generators();
    Ok(json!({
        "generators": generators.iter().map(|generator| generator.to_plain()).collect::<Vec<_>>(),
        "degrees": generators.iter().map(|generator| generator.degree()).collect::<Vec<_>>(),
        "singular": ideal.to_singular(),
        "max_degree": ideal.max_degree(),
        "is_exact": ideal.is_exact(),
        "dimension": ideal.dimension(),
        "degree": ideal.degree(),
        "notes": ideal.notes(),
        "seconds": seconds,
    }))
}

/// The least of three times, once the table is read.
fn enforce(path: &str, rules: &str) -> Outcome<Value> {
    let (table, rules) = (read_table(path)?, Rules::parse(rules)?);
    let (mut seconds, mut failed) = (f64::MAX, Vec::new());
    for _ in 0..3 {
        let start = Instant::now();
        let summary = rules.summary(&table)?;
        seconds = seconds.min(start.elapsed().as_secs_f64());
        failed = summary.column("failed")?.i64()?.iter().flatten().collect();
    }
    Ok(json!({"failed": failed, "seconds": seconds}))
}

fn main() -> Outcome<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let result = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["fit", path, epsilon, max_degree] => fit(path, epsilon.parse()?, max_degree.parse()?)?,
        ["torus", rows, then] => torus(rows.parse()?, then)?,
        ["search", path] => search(path)?,
        ["read", path] => read(path)?,
        ["errors", name, train, test] => errors(classifier(name), train, test)?,
        ["classify", name] => classify(classifier(name))?,
        ["excess", case] => excess(case)?,
        ["discover", path] => laws(path, Discovery::new())?,
        ["discover", path, time] => laws(path, Discovery::new().time(time))?,
        ["graded", path] => graded(path)?,
        ["formula", path, text] => formula(path, text)?,
        ["rules", path, rules] => enforce(path, rules)?,
        ["scene", seed, path] => scene(seed.parse()?, path)?,
        ["ideal", path, max_degree] => ideal(path, max_degree.parse()?)?,
        _ => json!("Run benches/run, which gives this program its arguments."),
    };
    println!("{result}");
    Ok(())
}
