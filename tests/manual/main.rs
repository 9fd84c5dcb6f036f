//! Runs the examples of the README and `docs/`, and checks their outputs and the links.
//!
//! A page's `rust` blocks run in order, as one function. What one prints must be the `text` block
//! that follows it. `examples.rs` is a generated copy of the code, so that it compiles as one program.
//!
//! After editing a page, run `UPDATE_MANUAL=1 cargo test --test manual` twice: the first run copies
//! the code, and the second writes its outputs into the page. If `examples.rs` no longer compiles,
//! empty it first.

use std::cell::RefCell;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Once;

type Outcome = Result<(), Box<dyn std::error::Error>>;

const HOW_TO_UPDATE: &str = "tests/manual/main.rs says how to update it";

thread_local! {
    static PRINTED: RefCell<String> = const { RefCell::new(String::new()) };
}

/// Takes the place of the standard macro in the examples.
macro_rules! println {
    ($($argument:tt)*) => {{
        let line = format!($($argument)*);
        PRINTED.with_borrow_mut(|printed| *printed += &(line + "\n"));
    }};
}

include!("examples.rs");

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn is_updating() -> bool {
    std::env::var_os("UPDATE_MANUAL").is_some()
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap().replace("\r\n", "\n")
}

/// The files of a folder whose names have this ending, in order, as paths from the root.
fn files(folder: &str, ending: &str) -> Vec<String> {
    let mut paths: Vec<String> = fs::read_dir(root().join(folder))
        .unwrap()
        .map(|entry| format!("{folder}/{}", entry.unwrap().file_name().display()))
        .filter(|path| path.ends_with(ending))
        .collect();
    paths.sort();
    paths
}

fn pages() -> Vec<String> {
    [vec!["README.md".into()], files("docs", ".md")].concat()
}

/// Where a page has an example's code, and its output if it shows one.
struct Example {
    code: Range<usize>,
    output: Option<Range<usize>>,
}

/// A block that starts with `:dep` is a notebook's cell, which `tests/kernel` runs.
fn examples(page: &str) -> Vec<Example> {
    const CODE: &str = "```rust\n";
    const OUTPUT: &str = "```\n\n```text\n";
    let block = |start: usize| start..start + page[start..].find("```").unwrap();

    page.match_indices(CODE)
        .map(|(fence, _)| block(fence + CODE.len()))
        .filter(|code| !page[code.clone()].starts_with(":dep"))
        .map(|code| Example {
            output: page[code.end..].starts_with(OUTPUT).then(|| block(code.end + OUTPUT.len())),
            code,
        })
        .collect()
}

/// A page whose examples are being run.
struct Page {
    path: PathBuf,
    outputs: Vec<String>,
}

impl Page {
    /// Moves into a temporary folder with a copy of `data/`, since examples write files.
    fn open(path: &str) -> Self {
        static ENTER: Once = Once::new();
        ENTER.call_once(|| {
            let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("manual");
            fs::remove_dir_all(&folder).ok();
            fs::create_dir_all(folder.join("data")).unwrap();
            for file in files("data", "") {
                fs::copy(root().join(&file), folder.join(&file)).unwrap();
            }
            std::env::set_current_dir(folder).unwrap();
        });
        PRINTED.take();
        Self { path: root().join(path), outputs: Vec::new() }
    }

    fn end_example(&mut self) {
        let printed = PRINTED.take();
        let lines = printed.trim_end().lines();
        self.outputs.push(lines.map(|line| format!("{}\n", line.trim_end())).collect());
    }

    fn check_outputs(self) -> Outcome {
        let mut page = read(&self.path);

        // From the end, so that a new output moves no range that is still to come.
        for (example, printed) in examples(&page).into_iter().zip(&self.outputs).rev() {
            let shown = example.output.clone().map_or("", |output| &page[output]);
            if shown == printed {
                continue;
            }
            let Some(output) = example.output.filter(|_| is_updating()) else {
                let path = self.path.display();
                panic!("{path} shows\n{shown}but the example prints\n{printed}{HOW_TO_UPDATE}");
            };
            page.replace_range(output, printed);
            fs::write(&self.path, &page)?;
        }
        Ok(())
    }
}

/// The source of the test that runs a page's examples, or nothing if it has none.
fn test_of(path: &str) -> String {
    let page = read(&root().join(path));
    let mut body = String::new();
    for example in examples(&page) {
        let code = &page[example.code];
        let call = if code.contains("fn main()") { "main()?;\n" } else { "" };
        body += &format!("{code}{call}page.end_example();\n");
    }
    if body.is_empty() {
        return body;
    }

    let name = path.to_lowercase().replace(['/', '-', '.'], "_");
    format!(
        "\n#[test]\nfn {name}() -> Outcome {{\nlet mut page = Page::open({path:?});\n{body}page.check_outputs()\n}}\n"
    )
}

#[test]
fn the_code_that_runs_is_the_code_of_the_pages() {
    let mut source = String::from("// Generated from the pages by main.rs.\n");
    // `tests/kernel` runs that page's cells in the real kernel.
    source.extend(
        pages().iter().filter(|path| *path != "docs/notebooks.md").map(|path| test_of(path)),
    );

    let copy = root().join("tests/manual/examples.rs");
    if read(&copy) != source {
        assert!(is_updating(), "a page's code differs from examples.rs. {HOW_TO_UPDATE}");
        fs::write(copy, source).unwrap();
    }
}

/// The anchor that GitHub gives a heading.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|&letter| letter.is_alphanumeric() || letter == '-').collect()
}

#[test]
fn links_lead_to_files_and_headings() {
    for path in [pages(), files("notebooks", ".ipynb")].concat() {
        let source = root().join(&path);
        let text = read(&source);
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());

        for link in links {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let is_within_page = file.is_empty() && !section.is_empty();
            let is_local = file.ends_with(".md") || file.ends_with(".ipynb");
            let target = match (is_within_page, is_local && !file.contains("://")) {
                (true, _) => source.clone(),
                (_, true) => source.parent().unwrap().join(file),
                _ => continue,
            };

            assert!(target.exists(), "{path} links to {link}, which does not exist");
            let is_heading = |line: &str| line.starts_with('#') && anchor(line) == section;
            let has_section = section.is_empty() || read(&target).lines().any(is_heading);
            assert!(has_section, "{path} links to {link}, which has no such heading");
        }
    }
}
