//! The saved form of `Laws`. All versions share it: a key that an earlier one lacks has a default.

use std::sync::Arc;

use glam::DVec3;
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::basis::Usage;
use super::expr::ExprText;
use super::frozen::{Frozen, frozen, serde_as_frozen};
use crate::expr::Function;
use crate::geometry::ShapeKind;
use crate::law::Verdict;
use crate::{audit, columns, constraint, form, geometry, law, motion, polynomial};

serde_as_frozen!(Laws, Law, Scale, Component, Polynomial, Shape, Measured);

frozen! {
    struct Laws for law::Laws {
        usage: Usage,
        standardized: bool,
        zero_set: ZeroSet,
        residuals: Vec<f64>,
        chosen: Option<Scale>,
        scales: Vec<Scale>,
        nearest_miss: Option<Scale>,
        extents: Vec<Vec<f64>>,
        outliers: Vec<usize>,
        notes: Vec<String>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        details: Vec<String>,
        #[serde(default)]
        laws: Vec<Law>,
        #[serde(default)]
        levels: Vec<Levels>,
        #[serde(default)]
        logarithms: Vec<Logarithm>,
        #[serde(default)]
        approximations: Vec<Law>,
        #[serde(default)]
        partial: Vec<Law>,
        #[serde(default)]
        recodings: Vec<Recoding>,
        #[serde(default)]
        rejected: Vec<Rejection>,
        #[serde(default)]
        sketches: Vec<Sketch>,
        #[serde(default)]
        worst: Vec<WorstRow>,
        #[serde(default)]
        is_over_time: bool,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        parts: Vec<Component>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        drafted: Vec<DraftedRule>,
    } without(whole)

    struct DraftedRule for law::DraftedRule {
        text: String,
        is_bound: bool,
        rows: usize,
        outliers: Vec<usize>,
    }

    struct WorstRow for audit::WorstRow {
        row: usize,
        cells: Vec<(usize, f64)>,
        column: usize,
        expected: Option<f64>,
        cause: String,
    }

    struct Scale for law::Scale {
        degrees: Vec<usize>,
        noise: f64,
        below: f64,
        above: f64,
        approximate: bool,
    }

    struct Law for law::Law {
        equation: Polynomial,
        form: Form,
        coefficients: Vec<f64>,
        subject: Option<usize>,
        verdict: Verdict,
        #[serde(alias = "doubt")]
        reason: Option<Reason>,
        support: Option<Support>,
        #[serde(default)]
        recodings: Vec<Recoding>,
        precisions: Vec<Precision>,
        scatter: f64,
        miss as typical_residual: Option<f64>,
        fitted: Option<Fitted>,
        shape: Option<Shape>,
        rows: usize,
        outliers: Vec<usize>,
        #[serde(default, skip_serializing_if = "Scope::is_plain")]
        scope: Scope,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        given: Option<Given>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        tree: Option<Tree>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        factors: Vec<Law>,
    }

    struct Given for law::Given {
        text: String,
        constants: Vec<(String, Measured)>,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        is_bounded: bool,
    }

    struct Tree for law::Tree {
        left: ExprText,
        right: ExprText,
        constant_names: Vec<String>,
    }

    struct Fitted for law::Fitted {
        form: Form,
        values: Vec<f64>,
        errors: Array2<f64>,
    }

    struct Support for law::Support {
        score: f64,
        grounds: Grounds,
        column: usize,
        closeness: f64,
        pattern: f64,
    }

    #[derive(Default)]
    struct Scope for law::Scope {
        variables: Vec<Variable>,
        groups: Option<Groups>,
        motion: Option<Motion>,
    }

    struct Groups for constraint::Groups {
        column: String,
        all: Vec<(String, Vec<Measured>)>,
    }

    struct Component for law::Component {
        laws: Vec<Law>,
        shape: Option<Shape>,
        dimension: usize,
        noise: f64,
        rows: usize,
        share: f64,
        patch: Option<(Frame, Patch)>,
    }

    struct Motion for motion::Motion {
        time: String,
        runs: Option<String>,
        rates: Vec<RateEquation>,
        span: usize,
    }

    struct RateEquation for motion::RateEquation {
        column: usize,
        form: Form,
        coefficients: Vec<f64>,
        noise: f64,
    }
}

frozen! {
    struct Form for form::Form {
        terms: Vec<Vec<Vec<Factor>>>,
        origins: Vec<(usize, f64)>,
    }

    struct Factor for form::Factor {
        column: usize,
        minus: Option<usize>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        applied: Option<Applied>,
        power: u8,
    }

    struct Applied for form::Applied {
        function: Function,
        power: i8,
        others: [Option<(u16, i8)>; 4],
        scale: f64,
        shift: f64,
        index: f64,
    }

    struct Polynomial for polynomial::Polynomial {
        variables: Arc<[String]>,
        origin: Arc<[f64]>,
        terms: Vec<Term>,
        digits: usize,
    }

    struct Term for polynomial::Term {
        coefficient: f64,
        factors: Vec<usize>,
    }
}

frozen! {
    struct ZeroSet for geometry::ZeroSet {
        equations: Vec<Polynomial>,
        codimension: usize,
        mixing: Array2<f64>,
        units: Vec<f64>,
        slack: f64,
        rounding: f64,
        anchors: Array2<f64>,
    }

    struct Shape for geometry::Shape {
        kind: ShapeKind,
        columns: Vec<String>,
        centre: Vec<Measured>,
        radii: Vec<Measured>,
        axes: Vec<Vec<Measured>>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        angle: Option<Measured>,
    }

    struct Measured for geometry::Measured {
        value: f64,
        standard_error: f64,
    }

    struct Frame for geometry::Frame {
        columns: Vec<usize>,
        origin: DVec3,
        units: DVec3,
    }

    struct Patch for geometry::Patch {
        primitive: Primitive,
        noise: f64,
        anchors: Vec<DVec3>,
        spacing: f64,
        reach: f64,
        contrast: f64,
    }

    struct Primitive for geometry::Primitive {
        kind: Kind,
        is_planar: bool,
        centre: DVec3,
        axis: DVec3,
        sizes: [f64; 2],
    }
}

frozen! {
    struct Precision for columns::Precision {
        step: f64,
        digits: Option<u8>,
        absolute: f64,
        relative: f64,
    }

    struct Recoding for columns::Recoding {
        column: usize,
        missing: Vec<f64>,
        blank_is_zero: bool,
    }

    struct Levels for columns::Levels {
        column: usize,
        values: Vec<f64>,
    }

    struct Logarithm for columns::Logarithm {
        column: usize,
        argument: usize,
        shift: f64,
        slope: f64,
        offset: f64,
    }

    struct Sketch for columns::Sketch {
        column: usize,
        values: Vec<f64>,
        digits: Precision,
    }
}

frozen! {
    #[serde(rename_all = "snake_case")]
    enum Reason for law::Reason {
        Dull | PassedOver,
        #[serde(alias = "pattern")]
        Loose | Inexact,
        MovesTogether,
        Far,
        #[serde(alias = "outliers")]
        Broken,
        Product,
        Unsettled | Unwritable | Undetermined,
        AboveNoise,
        CutShort | OffTarget,
        Biased,
        Series,
        Implied,
    }

    #[serde(rename_all = "snake_case")]
    enum Grounds for law::Grounds {
        NoMiss as NoResidual,
        Closeness,
        WholeNumbers,
        Curve,
        Track,
        Thinness,
    }

    #[serde(rename_all = "snake_case")]
    enum Kind for geometry::Kind {
        Plane,
        Sphere,
        Cylinder,
        Cone,
        Torus,
        Line,
        Ring,
    }
}

impl Scope {
    fn is_plain(&self) -> bool {
        self.variables.is_empty()
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Variable {
    Previous(usize),
    Constant(usize),
    Rate(usize),
}

impl Frozen<law::Variable> for Variable {
    fn freeze(live: &law::Variable) -> Self {
        match *live {
            law::Variable::Previous(column) => Self::Previous(column),
            law::Variable::Constant(index) => Self::Constant(index),
            law::Variable::Rate(column) => Self::Rate(column),
        }
    }

    fn thaw(self) -> law::Variable {
        match self {
            Self::Previous(column) => law::Variable::Previous(column),
            Self::Constant(index) => law::Variable::Constant(index),
            Self::Rate(column) => law::Variable::Rate(column),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Rejection {
    columns: Vec<usize>,
    text: String,
    reason: Reason,
    /// The name of a reason that `reason` is only the nearest to. Older releases pass over it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    detail: Option<String>,
}

const DETAILS: [(law::Reason, &str); 5] = [
    (law::Reason::Inexact, "inexact"),
    (law::Reason::Unwritable, "unwritable"),
    (law::Reason::OffTarget, "off_target"),
    (law::Reason::Undetermined, "undetermined"),
    (law::Reason::PassedOver, "passed_over"),
];

impl Frozen<law::Rejection> for Rejection {
    fn freeze(law::Rejection { columns, text, reason }: &law::Rejection) -> Self {
        let detail =
            DETAILS.iter().find(|(other, _)| other == reason).map(|&(_, name)| name.into());
        Self {
            columns: columns.clone(),
            text: text.clone(),
            reason: Frozen::freeze(reason),
            detail,
        }
    }

    fn thaw(self) -> law::Rejection {
        let detail = DETAILS.iter().find(|&&(_, name)| Some(name) == self.detail.as_deref());
        let reason = detail.map_or(self.reason.thaw(), |&(reason, _)| reason);
        law::Rejection { columns: self.columns, text: self.text, reason }
    }
}
