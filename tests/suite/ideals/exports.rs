//! The exported scripts, run by the systems that they are for. `tests/run algebra` installs those.

use std::process::Command;

use super::*;

/// The lines that a program prints for a script.
fn printed(program: &str, options: &[&str], script: &str) -> Vec<String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, script).unwrap();
    let output = Command::new(program).args(options).arg(file.path()).output().expect(program);
    assert!(output.status.success(), "{script}\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().lines().map(String::from).collect()
}

fn singular(script: &str) -> Vec<String> {
    printed("Singular", &["--quiet", "--no-rc", "--no-tty"], &format!("{script}\nquit;"))
}

fn python(script: &str) -> Vec<String> {
    printed(&std::env::var("PYTHON").unwrap_or("python3".into()), &[], script)
}

impl Parametrized {
    /// Defines the ring `S`, and in it the ideal `E` of the image.
    fn elimination(&self) -> String {
        let in_singular = |text: &&str| text.replace(".0", "").replace([' ', '\n'], "");
        let polynomials: Vec<String> = self.polynomials.iter().map(in_singular).collect();
        let (denominator, width) = (&polynomials[0], polynomials.len() - 1);
        let variables: String = (1..=width).map(|at| format!(", x{at}")).collect();
        let graph: String = (1..=width)
            .map(|at| format!(", {denominator}*x{at} - ({})", polynomials[at]))
            .collect();
        format!(
            "ring S = 0, (w, {}{variables}), dp;\n\
             ideal E = eliminate(ideal({denominator}*w - 1{graph}), w*{});\n",
            self.parameters.join(", "),
            self.parameters.join("*")
        )
    }
}

#[test]
#[ignore = "needs Singular"]
fn singulars_elimination_dimension_and_degree_agree_with_ours() {
    for classical in &CLASSICAL {
        let ideal = classical.ideal();
        let basis = ideal.groebner_basis().into_iter().map(|member| member.to_plain());
        // Each difference is counted by its members.
        let script = format!(
            "{}{}option(redSB);\n\
             ideal J = std(imap(S, E));\n\
             size(reduce(I, J)) + size(reduce(J, std(I)));\n\
             dim(std(I));\n\
             mult(std(I));\n\
             ideal G = {};\n\
             int differing;\n\
             for (int k = 1; k <= ncols(J); k++) {{\n\
                 if (deg(J[k]) <= {}) {{ differing = differing + (J[k] / leadcoef(J[k]) != G[k]); }}\n\
             }}\n\
             differing;",
            classical.variety.elimination(),
            ideal.to_singular(),
            basis.collect::<Vec<_>>().join(", "),
            ideal.max_degree()
        );
        let expected = [0, ideal.dimension(), ideal.degree(), 0].map(|count| count.to_string());
        assert_eq!(singular(&script), expected, "{script}");
    }
}

#[test]
#[ignore = "needs Singular"]
fn the_tutorials_check_prints_what_it_says() {
    let ring = Ideal::of(&cayleys_cubic(), 5).unwrap().to_singular();
    let check = "LIB \"sing.lib\"; dim(std(I)); mult(std(I)); vdim(std(slocus(I)));";
    assert_eq!(singular(&format!("{ring}{check}")), ["2", "3", "4"]);
}

/// Names that a system would read as its own words, or as code.
fn awkward_ideals() -> [Ideal; 3] {
    let names = ["ring", "I", "θ\"); quit; //"];
    let cubic = named(&names, &TWISTED_CUBIC.sample(100));
    let irrational = named(&["e", "R"], &(circle(50) * ndarray::array![1.0, 2f64.powf(0.25)]));
    let cloud = named(&["x"], &gaussian(&mut seeded(0), 50, 1));
    [cubic, irrational, cloud].map(|table| Ideal::of(&table, 2).unwrap())
}

#[test]
#[ignore = "needs Singular"]
fn singular_reads_any_names_decimals_and_the_zero_ideal() {
    for ideal in awkward_ideals() {
        let lines = singular(&format!("{}size(I);\ndim(std(I));", ideal.to_singular()));
        let numbers: Vec<_> = lines.into_iter().filter(|line| !line.starts_with("//")).collect();
        assert_eq!(numbers, [ideal.generators().len(), ideal.dimension()].map(|n| n.to_string()));
    }
}

#[test]
#[ignore = "needs SymPy"]
fn sympy_finds_the_same_groebner_basis_and_normal_form() {
    for ideal in CLASSICAL[..6].iter().map(Classical::ideal) {
        let basis: Vec<String> = ideal.groebner_basis().iter().map(|g| g.to_plain()).collect();
        let script = format!(
            "{}from sympy import groebner, sympify\n\
             G = groebner(generators, *R.symbols, order='grevlex', domain=QQ)\n\
             low = {{g.as_expr() for g in G.polys if g.total_degree() <= {}}}\n\
             print(low == set(sympify({basis:?})))\n\
             print(G.reduce((x1 + x2/3)**5)[1] == sympify({:?}))\n\
             print(I.contains(x1 * generators[0]))",
            ideal.to_sympy(),
            ideal.max_degree(),
            ideal.normal_form("(x1 + x2/3)^5").unwrap().to_plain()
        );
        assert_eq!(python(&script), ["True"; 3], "{script}");
    }
    for ideal in awkward_ideals() {
        let count = python(&format!("{}print(len(R.symbols))", ideal.to_sympy()));
        assert_eq!(count, [ideal.columns().len().to_string()]);
    }
}
