//! The layers of `src`: no module depends on a later one, by a path or through an `impl` block.
//!
//! The source is read as tokens, with no types. So a method that a module adds to an earlier
//! module's type is sought by its name, in every module from the type's up to its own.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

const ORDER: &str = "text error random progress clock linalg statistics exact cells expr storage points \
    read polynomial solve basis growth sbc border classifier paper columns geometry form motion \
    constraint fit audit rules law discovery ideal saved display";

/// A module, and a method that it calls on some other type than a later module's of that name.
const NAMESAKES: &[(&str, &str)] = &[];

/// The types whose `Display` and `Debug` are a whole report, which `display` writes. Tokens do not
/// show who formats one, unless its variable is named after the type, so keep this list short.
const REPORTS: &[&str] = &[
    "Audit",
    "Basis",
    "Comparison",
    "Component",
    "EpsilonPath",
    "FormulaFit",
    "Ideal",
    "Laws",
    "Model",
    "Shape",
];

#[test]
fn no_module_depends_on_a_later_one() {
    fn read(folder: &Path, prefix: &str, sources: &mut Vec<(String, String)>) {
        for entry in std::fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let name = format!("{prefix}{}", path.file_name().unwrap().display());
            if path.is_dir() {
                read(&path, &format!("{name}/"), sources);
            } else if name.ends_with(".rs") {
                sources.push((name, std::fs::read_to_string(path).unwrap()));
            }
        }
    }
    let mut sources = Vec::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "", &mut sources);

    let faults = Crate::new(ORDER, &sources).faults(NAMESAKES, REPORTS);
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

/// A word, a mark, a literal or `::` is all text. A group has its opening bracket as text.
#[derive(Clone)]
struct Token {
    text: String,
    inside: Vec<Token>,
}

/// Without comments, attributes, and whatever is under `#[cfg(test)]`. The modules that are
/// declared under it are added to `test_modules`.
fn tokens(stream: TokenStream, test_modules: &mut Vec<String>) -> Vec<Token> {
    let mut kept: Vec<Token> = Vec::new();
    let mut test_item_start = None;
    for tree in stream {
        let (text, inside) = match tree {
            TokenTree::Group(group) => {
                let bracket = match group.delimiter() {
                    Delimiter::Brace => "{",
                    Delimiter::Bracket => "[",
                    _ => "(",
                };
                (bracket.into(), tokens(group.stream(), test_modules))
            }
            other => (other.to_string(), Vec::new()),
        };

        let before: Vec<&str> = texts(&kept[kept.len().saturating_sub(2)..]);
        match (&before[..], text.as_str()) {
            (["#", "!"], "[") => kept.truncate(kept.len() - 2),
            ([.., "#"], "[") => {
                kept.pop();
                if texts(&inside) == ["cfg", "("] && texts(&inside[1].inside) == ["test"] {
                    test_item_start.get_or_insert(kept.len());
                }
            }
            ([.., ":"], ":") => kept.last_mut().unwrap().text.push(':'),
            _ => kept.push(Token { text, inside }),
        }

        let Some(start) = test_item_start else { continue };
        let item = texts(&kept[start..]);
        let may_be_generic = item.contains(&"fn") || item.contains(&"impl");
        match item[..] {
            [.., "mod", name, ";"] => test_modules.push(name.into()),
            [.., ";" | "{"] => {}
            [.., ","] if !may_be_generic => {}
            _ => continue,
        }
        kept.truncate(start);
        test_item_start = None;
    }
    kept.truncate(test_item_start.unwrap_or(kept.len()));
    kept
}

fn texts(tokens: &[Token]) -> Vec<&str> {
    tokens.iter().map(|token| token.text.as_str()).collect()
}

/// The paths that start here: one, or several if braces branch it. Each has the name that it binds.
fn paths(tokens: &[Token]) -> Vec<(Vec<String>, String)> {
    let Some(first) = tokens.first() else { return Vec::new() };
    if first.text == "{" {
        return first.inside.split(|token| token.text == ",").flat_map(paths).collect();
    }

    let head = first.text.clone();
    match texts(&tokens[1..tokens.len().min(3)])[..] {
        ["::", _] => (paths(&tokens[2..]).into_iter())
            .map(|(rest, name)| {
                let name = if name == "self" { head.clone() } else { name };
                ([vec![head.clone()], rest].concat(), name)
            })
            .collect(),
        ["as", alias] => vec![(vec![head], alias.into())],
        _ => vec![(vec![head.clone()], head)],
    }
}

/// The header and body of an `impl` block.
struct Impl {
    /// The trait, with its arguments. It is empty if the block is inherent.
    of_trait: Vec<String>,
    /// The type's path, or `$` if a macro supplies it.
    of_type: Vec<String>,
    /// The functions and constants that other modules can see.
    shared: Vec<String>,
}

#[derive(Default)]
struct File {
    path: String,
    module: String,
    /// What it names at the crate's root: a module, or a re-export.
    roots: BTreeSet<String>,
    /// For each name that it imports through the root, the first step from there.
    imports: HashMap<String, String>,
    /// The types and traits that it declares.
    declared: BTreeSet<String>,
    impls: Vec<Impl>,
    /// The names that it calls as methods, or gives after a type and `::`.
    members: BTreeSet<String>,
    /// The variables that it formats by name.
    formatted: BTreeSet<String>,
    /// The words that it passes to the macros that it defines.
    macro_arguments: BTreeSet<String>,
    macros: BTreeSet<String>,
}

impl File {
    fn new(path: &str, tokens: &[Token]) -> Self {
        let steps = module_path(path);
        let mut file = Self { path: path.into(), module: steps[0].into(), ..Self::default() };
        file.scan(tokens, steps.len());
        file
    }

    /// `depth` is the number of `super`s that lead to the root.
    fn scan(&mut self, tokens: &[Token], depth: usize) {
        let words = texts(tokens);
        for (index, token) in tokens.iter().enumerate() {
            let before = &words[..index];
            match (before, &words[index..]) {
                ([.., "super", "::"], _) => {}
                (_, ["crate" | "super", "::", ..]) => {
                    self.scan_path(&tokens[index..], depth, before)
                }
                ([.., "struct" | "enum" | "trait" | "type"], [name, ..]) => {
                    self.declared.insert(name.to_string());
                }
                ([] | [.., ";" | "{" | "(" | "*" | "unsafe"], ["impl", ..]) => {
                    self.impls.extend(Impl::new(&tokens[index + 1..], depth));
                }
                ([.., "macro_rules", "!"], [name, ..]) => {
                    self.macros.insert(name.to_string());
                }
                ([.., name, "!"], _) if self.macros.contains(*name) => {
                    self.macro_arguments.extend(token.inside.iter().map(|word| word.text.clone()));
                }
                ([.., variable, "."], ["to_string", ..]) => {
                    self.formatted.insert(variable.to_string());
                }
                ([.., module, "::"], _) if module.starts_with(char::is_lowercase) => {}
                ([.., "."], [name, "(" | "::", ..]) | ([.., "::"], [name, ..]) => {
                    self.members.insert(name.to_string());
                }
                (_, [literal, ..]) if literal.starts_with('"') => {
                    let holes = literal.split('{').skip(1);
                    let names = holes.filter_map(|hole| hole.split(['}', ':']).next());
                    self.formatted.extend(names.map(String::from));
                }
                _ => {}
            }
            self.scan(&token.inside, depth + usize::from(matches!(before, [.., "mod", _])));
        }
    }

    fn scan_path(&mut self, tokens: &[Token], depth: usize, before: &[&str]) {
        for (path, name) in paths(tokens) {
            let Some(root) = root_of(&path, depth) else { continue };
            self.roots.insert(root.clone());
            if before.last() == Some(&"use") {
                self.imports.insert(name, root.clone());
            }
        }
    }
}

/// The first step that a path takes from the crate's root, if it goes through the root.
fn root_of(path: &[String], depth: usize) -> Option<&String> {
    let supers = path.iter().take_while(|step| *step == "super").count();
    path.get(if path[0] == "crate" { 1 } else { (supers == depth).then_some(supers)? })
}

fn module_path(file: &str) -> Vec<&str> {
    file.trim_end_matches(".rs").trim_end_matches("/mod").split('/').collect()
}

impl Impl {
    /// From the tokens after `impl`.
    fn new(tokens: &[Token], depth: usize) -> Option<Self> {
        let words = texts(tokens);
        let body = words.iter().position(|&word| word == "{")?;
        let mut open = 0;
        let generics_end = (0..body).find(|&index| {
            open += i32::from(words[index] == "<");
            open -= i32::from(words[index] == ">" && words[index - 1] != "-");
            open == 0
        })?;
        let start = if words[0] == "<" { generics_end + 1 } else { 0 };
        let end = words[..body].iter().position(|&word| word == "where").unwrap_or(body);
        let split = (start..end).find(|&index| words[index] == "for");
        let of_type = split.map_or(start, |split| split + 1);
        let of_type = of_type + usize::from(words[of_type] == "&");

        let is_shared = |visibility: &[Token]| match texts(visibility)[..] {
            ["crate"] | ["in", "crate"] => true,
            ["super"] => depth == 1,
            _ => false,
        };
        let mut shared = Vec::new();
        for item in tokens[body].inside.split(|token| token.text == "{" || token.text == ";") {
            let words = texts(item);
            let is_visible = match words[..] {
                ["pub", "(", ..] => is_shared(&item[1].inside),
                _ => words.first() == Some(&"pub"),
            };
            let keyword = |keyword| words.iter().position(|&word| word == keyword);
            if is_visible && let Some(index) = keyword("fn").or(keyword("const")) {
                shared.push(words[index + 1].to_owned());
            }
        }

        let of_trait =
            words[start..split.unwrap_or(start)].iter().map(ToString::to_string).collect();
        Some(Self { of_trait, of_type: paths(&tokens[of_type..end]).pop()?.0, shared })
    }
}

struct Crate {
    order: Vec<String>,
    /// For each name that `lib.rs` re-exports, its module.
    exports: HashMap<String, String>,
    files: Vec<File>,
}

impl Crate {
    /// Each source is a path under `src`, and its text.
    fn new(order: &str, sources: &[(String, String)]) -> Self {
        let mut exports = HashMap::new();
        let mut files = Vec::new();
        let mut test_modules = Vec::new();
        for (path, text) in sources {
            let mut declared = Vec::new();
            let tokens = tokens(text.parse().unwrap(), &mut declared);
            let parent = if path == "lib.rs" { Vec::new() } else { module_path(path) };
            test_modules
                .extend(declared.iter().map(|name| [&parent[..], &[name]].concat().join("/")));

            if path != "lib.rs" {
                files.push(File::new(path, &tokens));
                continue;
            }
            for index in (0..tokens.len()).filter(|&index| tokens[index].text == "use") {
                for (path, name) in paths(&tokens[index + 1..]) {
                    exports.insert(name, root_of(&path, 1).unwrap_or(&path[0]).clone());
                }
            }
        }

        let is_for_tests = |file: &File| {
            let path = module_path(&file.path).join("/");
            test_modules.iter().any(|module| Path::new(&path).starts_with(module))
        };
        files.retain(|file| !is_for_tests(file));
        Self { order: order.split_whitespace().map(String::from).collect(), exports, files }
    }

    /// The position in the order of a module, or of the module that a re-export comes from.
    fn rank(&self, root: &str) -> Option<usize> {
        let module = self.exports.get(root).map_or(root, String::as_str);
        self.order.iter().position(|known| known == module)
    }

    fn declares(&self, module: &str, name: &str) -> bool {
        self.files.iter().any(|file| file.module == module && file.declared.contains(name))
    }

    /// The rank of the module that a file has this type from, if that is another.
    fn origin(&self, file: &File, path: &[String]) -> Option<usize> {
        if let Some(root) = root_of(path, module_path(&file.path).len()) {
            return self.rank(root);
        }
        let name = path.iter().find(|step| *step != "super")?;
        let through_parent = || {
            let mut siblings = self.files.iter().filter(|other| other.module == file.module);
            siblings.find_map(|other| other.imports.get(name))
        };
        let is_declared = self.declares(&file.module, name);
        self.rank(file.imports.get(name).or_else(|| through_parent().filter(|_| !is_declared))?)
    }

    fn faults(&self, namesakes: &[(&str, &str)], reports: &[&str]) -> Vec<String> {
        let mut faults = BTreeSet::new();
        for file in &self.files {
            let Some(rank) = self.rank(&file.module) else {
                faults.insert(format!("{} has no place in the order", file.module));
                continue;
            };
            for root in &file.roots {
                let is_everything = ["*", "prelude"].contains(&root.as_str());
                if is_everything || self.rank(root).is_some_and(|other| other > rank) {
                    faults.insert(format!("{} imports {root}", file.path));
                }
            }

            for block in &file.impls {
                let types = match block.of_type.iter().any(|step| step == "$") {
                    true => file.macro_arguments.iter().map(|name| vec![name.clone()]).collect(),
                    false => vec![block.of_type.clone()],
                };
                for path in types {
                    let Some(origin) = self.origin(file, &path).filter(|&from| from < rank) else {
                        continue;
                    };
                    // A module before the type's own cannot hold a value of it.
                    let is_between = |user: &&File| {
                        self.rank(&user.module).is_some_and(|user| (origin..rank).contains(&user))
                    };
                    let users: Vec<&File> = self.files.iter().filter(is_between).collect();
                    let addition = Addition { file, block, to: path.last().unwrap(), users };
                    faults.extend(addition.early_calls(namesakes));
                    faults.extend(addition.late_trait(self, reports));
                }
            }
        }
        faults.into_iter().collect()
    }
}

/// An `impl` block for a type of an earlier module.
struct Addition<'a> {
    file: &'a File,
    block: &'a Impl,
    to: &'a str,
    /// The files that could use it, and must not.
    users: Vec<&'a File>,
}

impl Addition<'_> {
    fn early_calls(&self, namesakes: &[(&str, &str)]) -> Vec<String> {
        let mut faults = Vec::new();
        for name in &self.block.shared {
            for user in self.users.iter().filter(|user| user.members.contains(name)) {
                if !namesakes.contains(&(&user.module, name)) {
                    faults.push(format!(
                        "{} uses {}::{name} of {}",
                        user.path, self.to, self.file.path
                    ));
                }
            }
        }
        faults
    }

    /// The use of a trait leaves no token to seek. So it must be one that no earlier module can
    /// name, or print a report, or be serde's, which only saving uses.
    fn late_trait(&self, source: &Crate, reports: &[&str]) -> Vec<String> {
        let Self { file, block, to, users } = self;
        let Some(name) = block.of_trait.iter().take_while(|word| *word != "<").last() else {
            return Vec::new();
        };
        let is_local =
            |word: &String| source.declares(&file.module, word) && !file.imports.contains_key(word);
        let is_serde = ["Serialize", "Deserialize"].contains(&name.as_str());
        if is_serde || block.of_trait.iter().any(is_local) {
            return Vec::new();
        }
        if !(reports.contains(to) && ["Display", "Debug"].contains(&name.as_str())) {
            return vec![format!("{} implements {name} for {to}", file.path)];
        }

        let is_named_after_it = |variable: &String| variable.replace('_', "") == to.to_lowercase();
        let printers = users.iter().filter(|user| user.formatted.iter().any(is_named_after_it));
        printers.map(|user| format!("{} prints {to} by {}", user.path, file.path)).collect()
    }
}

/// Of a crate with the modules `base`, `law` and `show`, and these files beside two usual ones.
fn faults_of(files: &[(&str, &str)]) -> Vec<String> {
    let usual = [
        ("lib.rs", "pub use law::{Law, Model as Fitted}; pub use {ndarray, show::Figure};"),
        ("law/mod.rs", "pub struct Law; pub struct Model; pub(crate) struct Fit;"),
    ];
    let sources: Vec<(String, String)> =
        usual.iter().chain(files).map(|&(path, text)| (path.into(), text.into())).collect();
    Crate::new("base law show", &sources).faults(&[("law", "fill")], &["Model"])
}

#[test]
fn every_kind_of_path_to_a_later_module_is_found() {
    for (text, root) in [
        ("use crate::law::Law;", "law"),
        ("use crate::{base::Row, law::{self, Law}};", "law"),
        ("fn f(law: &crate::Law) {}", "Law"),
        ("fn f() { g(|| vec![crate::Fitted::new()]) }", "Fitted"),
        ("pub(crate) use crate::Figure as Picture;", "Figure"),
        ("macro_rules! m { () => { $crate::show::f() } }", "show"),
        ("use super::super::law::Law;", "law"),
        ("mod inner { use super::super::super::Law; }", "Law"),
        ("use crate::prelude::*;", "prelude"),
        ("use crate::*;", "*"),
        ("#[cfg(not(test))] use crate::Law;", "Law"),
        ("#[cfg(test)] mod tests {} use crate::Law;", "Law"),
        ("struct S { #[cfg(test)] a: u8, b: crate::Law }", "Law"),
    ] {
        assert_eq!(
            faults_of(&[("base/a.rs", text)]),
            [format!("base/a.rs imports {root}")],
            "{text}"
        );
    }
    assert_eq!(faults_of(&[("base/mod.rs", "use super::Law;")]), ["base/mod.rs imports Law"]);
    assert_eq!(faults_of(&[("new.rs", "")]), ["new has no place in the order"]);
}

#[test]
fn comments_strings_tests_and_earlier_modules_are_no_faults() {
    let text = r#"
        //! See [`Law`](crate::Law).
        use super::law;
        /// Unlike [`crate::Law`]. /* crate::Law */
        const NAME: &str = "crate::Law";
        #[cfg(test)]
        impl<A, B> Pair<A, B> { fn f(law: crate::Law) {} }
        #[cfg(test)]
        #[allow(unused)]
        mod tests { use crate::Law; }
        #[cfg(test)]
        mod testing;
    "#;
    let helper = ("base/a/testing.rs", "use crate::Law;");
    let later = ("show.rs", "use crate::{Law, base, ndarray};");
    assert_eq!(faults_of(&[("base/a.rs", text), helper, later]), [""; 0]);
}

#[test]
fn a_method_of_a_later_module_is_found_by_its_name() {
    let faults = |user: &str, added: &str| faults_of(&[("law/a.rs", user), ("show/mod.rs", added)]);
    for added in [
        "use crate::Law; impl Law { pub fn text(&self) {} }",
        "use crate::law::Law; impl Law { fn f() {} pub(crate) const fn text(&self) {} }",
        "use crate::law; impl<T: Fn() -> u8> law::Law<T> { pub(super) fn text(&self) {} }",
        "impl crate::Law { #[inline] pub fn text<T>(&self) {} }",
        "use crate::Law; macro_rules! m { ($t:ty) => { impl $t { pub fn text() {} } } } m!(Law);",
    ] {
        for user in ["fn f() { law.text() }", "fn f() { laws.map(Law::text) }"] {
            assert_eq!(faults(user, added), ["law/a.rs uses Law::text of show/mod.rs"], "{added}");
        }
        assert_eq!(faults("fn f() { law.text; text(); crate::text::f() }", added), [""; 0]);
    }

    for harmless in [
        "use crate::Law; impl Law { fn text() {} pub fn fill() {} }",
        "use crate::Law; impl Law { pub(in crate::show) fn text() {} }",
        "struct Law; impl Law { pub fn text() {} }",
    ] {
        assert_eq!(faults("fn f() { a.text(); b.fill(0) }", harmless), [""; 0], "{harmless}");
    }
}

#[test]
fn a_type_that_a_parent_imports_is_traced_to_its_module() {
    let files = [
        ("base.rs", "fn f() { other.text() }"),
        ("law/a.rs", "fn f() { fit.text() }"),
        ("show/mod.rs", "use crate::law::Fit;"),
        ("show/a.rs", "use super::Fit; impl Fit { pub fn text() {} }"),
    ];
    assert_eq!(faults_of(&files), ["law/a.rs uses Fit::text of show/a.rs"]);
}

#[test]
fn only_a_report_is_printed_by_a_later_module() {
    let faults = |user: &str, added: &str| faults_of(&[("law/a.rs", user), ("show.rs", added)]);
    let late = "impl fmt::Display for crate::Law {}";
    assert_eq!(faults("", late), ["show.rs implements Display for Law"]);
    assert_eq!(faults("", "trait Show {} impl Show for crate::Law {}"), [""; 0]);

    let report = "impl fmt::Display for crate::law::Model {}";
    assert_eq!(faults(r#"fn f() { format!("{name}") }"#, report), [""; 0]);
    for user in [r#"fn f() { format!("a {model:?}") }"#, "fn f() { model.to_string() }"] {
        assert_eq!(faults(user, report), ["law/a.rs prints Model by show.rs"]);
    }
}
