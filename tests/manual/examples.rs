// Generated from the pages by main.rs.

#[test]
fn readme_md() -> Outcome {
let mut page = Page::open("README.md");
use vanishing_ideal::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let statement = read_table("data/statement.csv")?;
    for law in discover(&statement)?.laws() {
        println!("{law}");
        println!("broken at rows {:?}", law.outliers());
    }
    Ok(())
}
main()?;
page.end_example();
let fit = fit_formula(&read_table("data/fork.csv")?, "speed = a*exp(-time/tau)*sin(w*time + p)")?;
println!("tau = {}", fit.constant("tau").unwrap());
page.end_example();
let (train, test) = paper::split(&read_table("data/penguins.csv")?, 0.7, 0)?;
let model = Classifier::auto().fit(&train, "species")?;
println!("test error: {:.2}", model.error_rate(&test)?);
page.end_example();
let surface = Array2::from_shape_fn((200, 3), |(row, axis)| (row as f64 * [1.0, 0.37, 1.37][axis]).cos());
let ideal = Ideal::of(&surface, 3)?;
println!("{:?} has {} singular points", ideal.generators(), ideal.singular_points(&surface)?.height());
page.end_example();
page.check_outputs()
}

#[test]
fn docs_audit_md() -> Outcome {
let mut page = Page::open("docs/audit.md");
use vanishing_ideal::prelude::*;

let statement = read_table("data/statement.csv")?;
let laws = discover(&statement)?;
println!("{laws}");
page.end_example();
let (mended, changes) = laws.repair(&statement)?;
write_mended("data/statement.csv", &mended, "mended.csv")?;
println!("{changes}");
page.end_example();
page.check_outputs()
}

#[test]
fn docs_choosing_epsilon_md() -> Outcome {
let mut page = Page::open("docs/choosing-epsilon.md");
use vanishing_ideal::prelude::*;

let ring = Array2::from_shape_fn((200, 2), |(row, axis)| [f64::cos, f64::sin][axis](row as f64));
let table = paper::noisy(&ring, 0.01, 0)?;
for epsilon in [0.005, 0.02, 1.0] {
    let basis = Sbc::new(Normalization::Gradient).epsilon(epsilon).max_degree(2).fit(&table)?;
    println!("ε = {epsilon}: equations of degrees {:?}", basis.degrees());
}
page.end_example();
page.check_outputs()
}

#[test]
fn docs_classification_md() -> Outcome {
let mut page = Page::open("docs/classification.md");
use vanishing_ideal::{polars::df, prelude::*};

let model = Classifier::auto().fit(&read_table("data/penguins.csv")?, "species")?;
println!("{model}");

let birds = df!(
    "island" => ["Dream", "Anvers"],
    "bill_length_mm" => [Some(50.0), None],
    "bill_depth_mm" => [18.5, 14.5],
    "flipper_length_mm" => [196, 215],
    "body_mass_g" => [3700, 5000],
    "sex" => [None, Some("female")],
    "year" => [2009, 2009],
)?;
println!("{}", model.predict(&birds)?);
page.end_example();
page.check_outputs()
}

#[test]
fn docs_components_md() -> Outcome {
let mut page = Page::open("docs/components.md");
use vanishing_ideal::prelude::*;

let scan = read_table("data/mug.csv.gz")?;
let laws = discover(&scan)?;
for part in laws.components() {
    let Some(shape) = part.shape() else { continue };
    match shape.radii().first() {
        Some(radius) => println!("{} of radius {:.3} m", shape.kind(), radius.value()),
        None => println!("{}", shape.kind()),
    }
}
page.end_example();
page.check_outputs()
}

#[test]
fn docs_discovery_md() -> Outcome {
let mut page = Page::open("docs/discovery.md");
use vanishing_ideal::prelude::*;

let planets = read_table("data/planets.csv")?;
let laws = discover(&planets)?;
println!("{laws}");
page.end_example();
let kepler = &laws.laws()[0];
let figure = kepler.plot(&planets)?;
figure.save_svg("kepler.svg")?;
figure.save_html("kepler.html")?;
page.end_example();
for (term, coefficient) in kepler.coefficients() {
    println!("{term}: {coefficient}");
}
page.end_example();
page.check_outputs()
}

#[test]
fn docs_figures_md() -> Outcome {
let mut page = Page::open("docs/figures.md");
use vanishing_ideal::prelude::*;

let curve = Array2::from_shape_fn((100, 3), |(row, column)| (row as f64).sin().powi(column as i32 + 1));
let options = PlotOptions::new().surfaces(true);
let figure = Ideal::of(&curve, 2)?.plot_with(&curve, &options)?;
figure.save_html("cubic.html")?;
page.end_example();
page.check_outputs()
}

#[test]
fn docs_fitting_md() -> Outcome {
let mut page = Page::open("docs/fitting.md");
use vanishing_ideal::prelude::*;

let swing = read_table("data/fork.csv")?;
let fit = fit_formula(&swing, "speed = a*exp(-time/tau)*sin(w*time + p)")?;
println!("{fit}");
page.end_example();
let steady = fit_formula(&swing, "speed = (a - b*time)*sin(w*time + p)")?;
println!("{}", fit.compare(&steady)?);
page.end_example();
page.check_outputs()
}

#[test]
fn docs_formulas_md() -> Outcome {
let mut page = Page::open("docs/formulas.md");
use vanishing_ideal::prelude::*;

let planets = read_table("data/planets.csv")?;
let laws = test_formula(&planets, "period = k*distance^1.5")?;
println!("{laws}");
page.end_example();
page.check_outputs()
}

#[test]
fn docs_how_it_decides_md() -> Outcome {
let mut page = Page::open("docs/how-it-decides.md");
use vanishing_ideal::prelude::*;

let laws = discover(&read_table("data/iris.csv")?)?;
let answer = laws.why_not("petal_width = k * petal_length")?;
for line in answer.lines().take(2) {
    println!("{line}");
}
page.end_example();
page.check_outputs()
}

#[test]
fn docs_ideals_md() -> Outcome {
let mut page = Page::open("docs/ideals.md");
use vanishing_ideal::{polars::df, prelude::*};

let power = |n| (0..300).map(|row| f64::from(row).sin().powi(n)).collect::<Vec<_>>();
let curve = df!("x" => power(3), "y" => power(4), "z" => power(5))?;
let ideal = Ideal::of(&curve, 4)?;
println!("{ideal}");
page.end_example();
println!("{:?}", ideal.groebner_basis());
println!("{}", ideal.contains("x^4 = y^3")?);
println!("{}", ideal.normal_form("x^5/2 + y^2")?);
println!("{}", ideal.to_singular().trim_end());
page.end_example();
page.check_outputs()
}

#[test]
fn docs_limits_md() -> Outcome {
let mut page = Page::open("docs/limits.md");
use vanishing_ideal::prelude::*;

let wide = paper::noisy(&Array2::zeros((600, 500)), 1.0, 0)?;
let basis = Sbc::new(Normalization::Gradient).fit(&wide)?;
println!("{:?}", basis.stop());
page.end_example();
page.check_outputs()
}

#[test]
fn docs_method_md() -> Outcome {
let mut page = Page::open("docs/method.md");
use vanishing_ideal::prelude::*;

let ring = Array2::from_shape_fn((200, 2), |(row, axis)| [f64::cos, f64::sin][axis](row as f64));
let table = paper::noisy(&ring, 0.01, 0)?;
let basis = Sbc::new(Normalization::Gradient).epsilon(0.02).max_degree(2).fit(&table)?;
println!("{basis}");
page.end_example();
page.check_outputs()
}

#[test]
fn docs_monomial_methods_md() -> Outcome {
let mut page = Page::open("docs/monomial-methods.md");
use vanishing_ideal::prelude::*;

let basis = Border::new(BorderMethod::Oavi).fit(&paper::four_points()?)?;
for generator in basis.equations()? {
    println!("{generator}");
}
page.end_example();
page.check_outputs()
}

#[test]
fn docs_replication_md() -> Outcome {
let mut page = Page::open("docs/replication.md");
use vanishing_ideal::prelude::*;

for normalization in [Normalization::Vca, Normalization::Gradient] {
    let basis = Sbc::new(normalization).fit(&paper::four_points()?)?;
    println!("{normalization}: {}", basis.len());
}
page.end_example();
page.check_outputs()
}

#[test]
fn docs_richer_laws_md() -> Outcome {
let mut page = Page::open("docs/richer-laws.md");
use vanishing_ideal::prelude::*;

let prices = read_table("data/big-mac.csv")?;
let laws = Discovery::new().columns(["dollar_price", "usd_raw"]).target("usd_raw").fit(&prices)?;
println!("{}", laws.laws()[0]);
println!("{} constants", laws.laws()[0].constants()?.height());
page.end_example();
let swing = read_table("data/fork.csv")?;
let motion = Discovery::new().time("time").fit(&swing)?;
for law in motion.laws() {
    println!("{law}");
}
let track = motion.integrate(&[("angle", 0.25), ("speed", 0.0)], &[0.0, 15.9])?;
println!("angle after 15.9 s: {:.2}", track.column("angle")?.f64()?.last().unwrap());
page.end_example();
page.check_outputs()
}

#[test]
fn docs_rules_md() -> Outcome {
let mut page = Page::open("docs/rules.md");
use vanishing_ideal::prelude::*;

let drafted = discover(&read_table("data/invoices-march.csv")?)?.rules();
drafted.save("invoices.rules")?;
println!("{}", drafted.to_string().trim_end());
page.end_example();
let rules = Rules::parse(
    r#"total = net + tax + tip
       vat: tax = 0.2 * net within 0.005
       nights = end - start
       tip = 0 if pay is "cash"
       end >= 2026-04-01"#,
)?;
let april = read_table("data/invoices-april.csv")?;
println!("{}", rules.summary(&april)?);
page.end_example();
let audit = rules.audit(&april)?.key("invoice")?;
println!("{audit}");
audit.save_html("april.html")?;

let (mended, _) = rules.repair(&april)?;
write_mended("data/invoices-april.csv", &rules.fill(&mended)?, "april.csv")?;
page.end_example();
page.check_outputs()
}

#[test]
fn docs_saved_format_md() -> Outcome {
let mut page = Page::open("docs/saved-format.md");
use vanishing_ideal::{polars::df, prelude::*};

discover(&read_table("data/planets.csv")?)?.save("kepler.json")?;

let laws = Laws::load("kepler.json")?;
let ceres = laws.fill(&df!("distance" => [413.7])?)?;
println!("{:.0} days", ceres.column("period")?.f64()?.get(0).unwrap());
page.end_example();
page.check_outputs()
}

#[test]
fn docs_tables_md() -> Outcome {
let mut page = Page::open("docs/tables.md");
use vanishing_ideal::prelude::*;

let file = r#"Field survey
t,cost
s,
0.5,$12.25
1.5,"$1,250.75"
Total,"$1,263.00"
"#;
std::fs::write("survey.csv", file)?;
println!("{}", TableReader::new().read_with_notes("survey.csv")?);
page.end_example();
let file = "Pupils by district
,Boys,,Girls,
District,2020,2021,2020,2021
North
  Town,304,310,298,305
  Farms,87,x,92*,95
Total,391,399,390,400
Source: made up

Teachers
Subject,Full time,Part time
Maths,12,3
";
std::fs::write("schools.csv", file)?;
let tables = TableReader::new().read_all("schools.csv")?;
println!("{} tables. The first is {:?}:", tables.len(), tables[0].title());
println!("{}\n{}", tables[0].table(), tables[0]);
page.end_example();
page.check_outputs()
}
