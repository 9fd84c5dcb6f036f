//! The one model of a sheet: which lines are titles, headers, section headings, data and notes.
//!
//! Each line gets a [`Shape`] from its own cells and its neighbours' columns. A shape has a cost in
//! each role, and so has each change of role. The cheapest sequence wins, by Viterbi's algorithm.
//! So a line that could be either takes the role that fits the lines around it.

mod columns;
mod shape;

use std::ops::Range;

use super::options::TableReader;
use super::records::Record;
pub(super) use shape::Shape;
use shape::Shaper;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Title,
    Header,
    Section,
    Data,
    Note,
}

const ROLES: [Role; 5] = [Role::Title, Role::Header, Role::Section, Role::Data, Role::Note];

/// A cost for each role, in the order of `ROLES`. They are judgements: 0 is usual, and 1 is what
/// one odd line in a table costs. Only their differences count.
type Costs = [f32; 5];

const NEVER: f32 = f32::INFINITY;

impl Shape {
    fn costs(self) -> Costs {
        match self {
            Self::Figures => [6.0, 4.0, NEVER, 0.0, 6.0],
            Self::Pair => [1.0, 3.0, NEVER, 0.0, 2.0],
            Self::Gaps => [2.0, 2.0, NEVER, 0.0, 1.5],
            Self::Mixed => [1.0, 1.0, NEVER, 1.0, 2.0],
            Self::Entry => [0.5, 0.0, NEVER, 0.25, 1.0],
            Self::Years => [3.0, 0.0, NEVER, 2.0, 3.0],
            Self::Names => [2.0, 0.0, NEVER, 4.0, 2.5],
            Self::FewNames => [1.0, 0.0, NEVER, 2.0, 1.0],
            Self::Span => [0.25, 0.0, NEVER, 1.0, 1.0],
            Self::Setting => [0.0, 1.0, NEVER, 2.0, 1.0],
            Self::Words => [2.0, 0.0, NEVER, 0.0, 2.0],
            Self::Label => [0.0, 0.25, NEVER, 0.0, 0.0],
            Self::Heading => [0.0, 3.0, 0.0, 1.0, 1.0],
            Self::Caption => [0.0, 3.0, NEVER, 1.0, 0.0],
            Self::Footnote => [0.25, 3.0, NEVER, 1.0, 0.0],
            Self::Ragged => [0.0, NEVER, NEVER, 1.0, 1.0],
        }
    }
}

impl Role {
    /// Of each role on the next line. A table without a header costs 2, and a further table 3, or half
    /// of that after an empty line.
    fn costs_of_next(self, is_apart: bool) -> Costs {
        match (self, is_apart) {
            (Self::Title, _) => [0.0, 0.0, 2.5, 2.0, NEVER],
            (Self::Header, false) => [NEVER, 0.5, 0.0, 0.0, NEVER],
            (Self::Header, true) => [NEVER, 1.0, 0.0, 0.0, NEVER],
            (Self::Section, _) => [NEVER, NEVER, 0.25, 0.0, NEVER],
            (Self::Data, false) => [3.0, 3.0, 0.25, 0.0, 0.5],
            (Self::Data, true) => [1.4, 1.5, 0.25, 0.0, -0.01],
            (Self::Note, false) => [1.6, 1.6, 2.0, 2.0, 0.0],
            (Self::Note, true) => [1.4, 1.5, 2.0, 2.0, 0.0],
        }
    }
}

/// Statistics offices stack a few lines of names, and wrap some. More lines of words than this are rows.
const DEEPEST_HEADER: usize = 8;

/// Of each role on the last line: a sheet ends with data or with notes.
const COSTS_AT_THE_END: Costs = [3.0, 2.0, NEVER, 0.0, 0.0];

/// What is known of some lines before they are read.
pub(super) struct Known<'a> {
    /// The role of the line above the first. It is `Title` at the top of a sheet.
    pub above: Role,
    /// The columns of numbers, if the lines are one table. Otherwise each line's neighbours tell.
    pub numeric: Option<&'a [usize]>,
    /// Whether a line has the table's number of cells.
    pub fits: &'a dyn Fn(&Record) -> bool,
}

/// Each line's shape and role.
pub(super) struct Outline {
    pub shapes: Vec<Shape>,
    pub roles: Vec<Role>,
}

/// The lines of one table, as indices.
pub(super) struct Block {
    pub title: Range<usize>,
    pub header: Range<usize>,
    pub body: Range<usize>,
    pub notes: Range<usize>,
}

impl Outline {
    pub fn of(lines: &[&Record], known: &Known, options: &TableReader) -> Self {
        let shaper = Shaper::new(lines, known, options);
        let shapes = shaper.shapes();
        let steps =
            shapes.iter().enumerate().map(|(index, &shape)| (shape, shaper.is_apart(index)));
        Self { roles: cheapest_roles(known.above, steps), shapes }
    }

    /// The tables, from the top. Lines that belong to none are titles with nothing under them.
    pub fn blocks(&self) -> Vec<Block> {
        let run = |start: usize, roles: &[Role]| {
            start
                ..start + self.roles[start..].iter().take_while(|role| roles.contains(role)).count()
        };
        let (mut blocks, mut start) = (Vec::<Block>::new(), 0);
        loop {
            let title = run(start, &[Role::Title]);
            let words = run(title.end, &[Role::Header]);
            let header = if words.len() > DEEPEST_HEADER {
                words.start..words.start + 1
            } else {
                words.clone()
            };
            let rest = header.end..run(words.end, &[Role::Section, Role::Data, Role::Note]).end;
            if title.end == rest.end {
                return blocks;
            }
            let notes =
                self.roles[rest.clone()].iter().rev().take_while(|&&role| role == Role::Note);
            let end = rest.end - notes.count();
            let (body, notes) = (rest.start..end, end..rest.end);
            match blocks.last_mut() {
                // Words that follow a table's rows, and head no others, are rows too.
                Some(last)
                    if last.body.end == header.start && (body.is_empty() || header != words) =>
                {
                    (last.body.end, last.notes) = (end, notes);
                }
                _ => blocks.push(Block { title, header, body, notes }),
            }
            start = rest.end;
        }
    }
}

/// For lines of these shapes, each with whether it is set apart from the one above.
fn cheapest_roles(above: Role, lines: impl Iterator<Item = (Shape, bool)>) -> Vec<Role> {
    // Of equal costs the earlier role wins, so a line is data sooner than a note.
    let cheapest = |costs: Costs| {
        (0..ROLES.len()).fold(0, |best, role| if costs[role] < costs[best] { role } else { best })
    };
    let mut totals = ROLES.map(|role| if role == above { 0.0 } else { NEVER });
    let mut came_from = Vec::new();
    for (shape, is_apart) in lines {
        let changes = ROLES.map(|role| role.costs_of_next(is_apart));
        let ways = |next: usize| std::array::from_fn(|role| totals[role] + changes[role][next]);
        let from: [usize; 5] = std::array::from_fn(|next| cheapest(ways(next)));
        let next: Costs = std::array::from_fn(|next| ways(next)[from[next]] + shape.costs()[next]);
        // Small totals keep their digits in a long file.
        totals = next.map(|total| total - next[cheapest(next)]);
        came_from.push(from);
    }

    let mut role = cheapest(std::array::from_fn(|role| totals[role] + COSTS_AT_THE_END[role]));
    let mut roles = Vec::new();
    for from in came_from.iter().rev() {
        roles.push(ROLES[role]);
        role = from[role];
    }
    roles.reverse();
    roles
}

#[cfg(test)]
mod tests {
    use super::super::records::{Place, Records};
    use super::*;

    /// The first letter of each line's role.
    fn roles(text: &str) -> String {
        let records: Vec<Record> = Records::new(text, Place::START, b',').flatten().collect();
        let known = Known { above: Role::Title, numeric: None, fits: &|_| true };
        let outline = Outline::of(&Vec::from_iter(&records), &known, &TableReader::new());
        outline.roles.iter().map(|role| format!("{role:?}").remove(0)).collect()
    }

    #[test]
    fn each_part_of_a_published_table_gets_its_role() {
        let sheet = "Pupils by sex\n(thousands)\n,Boys,,Girls\n,2020,2021,2020,2021\nNorth\n  Town,1,2,3,4\n  Farm,x,..,3,4\nSource: us\n";
        assert_eq!(roles(sheet), "TTHHSDDN");
    }

    #[test]
    fn a_row_of_names_starts_a_table_and_one_odd_row_does_not() {
        assert_eq!(roles("firm,a,b\nAcme,1,2\n\nSecond table\nshop,c,d\nBolt,3,4\n"), "HDTHD");
        assert_eq!(
            roles("firm,a,b\nAcme,1,2\nBolt,none,none\nCork,,\nDyne,1999,2000\nEast,5,6\n"),
            "HDDDDD"
        );
    }
}
