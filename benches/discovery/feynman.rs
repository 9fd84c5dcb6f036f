//! Algebraic formulas of the Feynman benchmark (Udrescu and Tegmark, 2020), with their ranges.

use std::f64::consts::PI;

use crate::formulas::{Formula, formula};

#[rustfmt::skip]
pub fn all() -> Vec<Formula> {
    vec![
        formula("I.8.14", [(1, 5), (1, 5), (1, 5), (1, 5)], "-yy aa -2ab bb cc -2cd dd", |[a, b, c, d]| ((b - a).powi(2) + (d - c).powi(2)).sqrt()),
        formula("I.10.7", [(1, 5), (1, 2), (3, 10)], "-ccyy ccaa yybb", |[a, b, c]| a / (1.0 - b.powi(2) / c.powi(2)).sqrt()),
        formula("I.12.1", [(1, 5), (1, 5)], "y -ba", |[a, b]| a * b),
        formula("I.12.4", [(1, 5), (1, 5), (1, 5)], "-4πybcc a", |[a, b, c]| a * c / (4.0 * PI * b * c.powi(3))),
        formula("I.13.4", [(1, 5), (1, 5), (1, 5), (1, 5)], "-2y acc abb add", |[a, b, c, d]| 1.0 / 2.0 * a * (b.powi(2) + c.powi(2) + d.powi(2))),
        formula("I.14.3", [(1, 5), (1, 5), (1, 5)], "-y bac", |[a, b, c]| a * b * c),
        formula("I.15.3x", [(5, 10), (1, 2), (3, 20), (1, 2)], "ccddbb -2ccdba ccaa -ccyy bbyy", |[a, b, c, d]| (a - b * d) / (1.0 - b.powi(2) / c.powi(2)).sqrt()),
        formula("I.15.1", [(1, 5), (1, 2), (3, 10)], "ccaabb -ccyy yybb", |[a, b, c]| a * b / (1.0 - b.powi(2) / c.powi(2)).sqrt()),
        formula("I.18.4", [(1, 5), (1, 5), (1, 5), (1, 5)], "ay -ac by -bd", |[a, b, c, d]| (a * c + b * d) / (a + b)),
        formula("I.25.13", [(1, 5), (1, 5)], "-by a", |[a, b]| a / b),
        formula("I.29.4", [(1, 10), (1, 10)], "by -a", |[a, b]| a / b),
        formula("I.32.17", [(1, 2), (1, 2), (1, 2), (1, 2), (1, 2), (3, 5)], "4πccbaeeeedd -3yeeee 6yeeff -3yffff", |[a, b, c, d, e, f]| 1.0 / 2.0 * a * b * c.powi(2) * (8.0 * PI * d.powi(2) / 3.0) * (e.powi(4) / (e.powi(2) - f.powi(2)).powi(2))),
        formula("I.34.1", [(3, 10), (1, 2), (1, 5)], "-ay ac yb", |[a, b, c]| c / (1.0 - b / a)),
        formula("I.34.27", [(1, 5), (1, 5)], "-2πy ba", |[a, b]| b / (2.0 * PI) * a),
        formula("I.39.1", [(1, 5), (1, 5)], "2y -3ba", |[a, b]| 3.0 / 2.0 * a * b),
        formula("I.39.22", [(1, 5), (1, 5), (1, 5), (1, 5)], "bda -cy", |[a, b, c, d]| a * d * b / c),
        formula("I.43.31", [(1, 5), (1, 5), (1, 5)], "y -bca", |[a, b, c]| a * c * b),
        formula("I.47.23", [(1, 5), (1, 5), (1, 5)], "yyc -ab", |[a, b, c]| (a * b / c).sqrt()),
        formula("II.2.42", [(1, 5), (1, 5), (1, 5), (1, 5), (1, 5)], "dba -dca ye", |[a, b, c, d, e]| a * (c - b) * d / e),
        formula("II.4.23", [(1, 5), (1, 5), (1, 5)], "-4πybc a", |[a, b, c]| a / (4.0 * PI * b * c)),
        formula("II.8.7", [(1, 5), (1, 5), (1, 5)], "-20πycb 3aa", |[a, b, c]| 3.0 / 5.0 * a.powi(2) / (4.0 * PI * b * c)),
        formula("II.10.9", [(1, 5), (1, 5), (1, 5)], "ycb yb -a", |[a, b, c]| a / b * 1.0 / (1.0 + c)),
        formula("II.11.20", [(1, 5), (1, 5), (1, 5), (1, 5), (1, 5)], "cabb -3yed", |[a, b, c, d, e]| a * b.powi(2) * c / (3.0 * d * e)),
        formula("II.11.28", [(0, 1), (0, 1)], "bay 2ba -3y 3", |[a, b]| 1.0 + a * b / (1.0 - a * b / 3.0)),
        formula("II.13.23", [(1, 5), (1, 2), (3, 10)], "-ccyy ccaa yybb", |[a, b, c]| a / (1.0 - b.powi(2) / c.powi(2)).sqrt()),
        formula("II.21.32", [(1, 5), (1, 5), (1, 5), (1, 2), (3, 10)], "-4πyebc 4πybcd ea", |[a, b, c, d, e]| a / (4.0 * PI * b * c * (1.0 - d / e))),
        formula("II.27.16", [(1, 5), (1, 5), (1, 5)], "ccba -y", |[a, b, c]| a * b * c.powi(2)),
        formula("II.34.2a", [(1, 5), (1, 5), (1, 5)], "-2πyc ab", |[a, b, c]| a * b / (2.0 * PI * c)),
        formula("II.34.11", [(1, 5), (1, 5), (1, 5), (1, 5)], "cab -2dy", |[a, b, c, d]| a * b * c / (2.0 * d)),
        formula("II.34.29b", [(1, 5), (1, 5), (1, 5), (1, 5), (1, 5)], "-2πecad yb", |[a, b, c, d, e]| a * d * e * c / (b / (2.0 * PI))),
        formula("II.37.1", [(1, 5), (1, 5), (1, 5)], "bca ba -y", |[a, b, c]| a * (1.0 + c) * b),
        formula("II.38.14", [(1, 5), (1, 5)], "a -2yb -2y", |[a, b]| a / (2.0 * (1.0 + b))),
        formula("III.10.19", [(1, 5), (1, 5), (1, 5), (1, 5)], "bbaa ccaa ddaa -yy", |[a, b, c, d]| a * (b.powi(2) + c.powi(2) + d.powi(2)).sqrt()),
        formula("III.13.18", [(1, 5), (1, 5), (1, 5), (1, 5)], "-4πabbc dy", |[a, b, c, d]| 2.0 * a * b.powi(2) * c / (d / (2.0 * PI))),
        formula("III.15.27", [(1, 5), (1, 5), (1, 5)], "-2πa cyb", |[a, b, c]| 2.0 * PI * a / (b * c)),
        formula("III.21.20", [(1, 5), (1, 5), (1, 5), (1, 5)], "cba yd", |[a, b, c, d]| -a * b * c / d),
        formula("test_5", [(1, 3), (1, 3), (1, 3), (1, 3)], "bcyy bdyy -4ππaaa", |[a, b, c, d]| 2.0 * PI * a.powf(1.5) / (b * (c + d)).sqrt()),
        formula("test_7", [(1, 3), (1, 3), (1, 2), (1, 2), (1, 3)], "-8πaeeb 3yyee 3cdd", |[a, b, c, d, e]| (8.0 * PI * a * b / 3.0 - c * d.powi(2) / e.powi(2)).sqrt()),
        formula("test_12", [(1, 5), (1, 3), (1, 5), (4, 6), (1, 5)], "4πyddddebb -8πyddebbbb 4πyebbbbbb -4πcdddddea 8πcdddeabb -4πcdeabbbb daabbb", |[a, b, c, d, e]| a / (4.0 * PI * e * b.powi(2)) * (4.0 * PI * e * c * d - a * d * b.powi(3) / (b.powi(2) - d.powi(2)).powi(2))),
        formula("test_17", [(1, 5), (1, 5), (1, 5), (1, 5), (1, 5), (1, 5)], "-2yad faabbeee aabbeed ccd", |[a, b, c, d, e, f]| 1.0 / (2.0 * a) * (c.powi(2) + a.powi(2) * b.powi(2) * e.powi(2) * (1.0 + f * e / d))),
        formula("test_19", [(1, 5), (1, 5), (1, 5), (1, 5), (1, 5), (1, 5)], "-8πaycc 2ddeffcc -ddffcc -ffffb", |[a, b, c, d, e, f]| -1.0 / (8.0 * PI * a) * (f.powi(4) * b / c.powi(2) + d.powi(2) * f.powi(2) * (1.0 - 2.0 * e))),
    ]
}
