//! Checks that the files of a folder do not import each other, directly or through other files.
//!
//! A path counts as an import of the last module that it names. So `use super::Thing` imports the parent's `mod.rs`, even
//! if that only re-exports `Thing`. A `mod` declaration is not an import, and code under `#[cfg(test)]` is ignored.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    fs,
    path::Path,
};

use syn::{
    Attribute, UseTree,
    visit::{self, Visit},
};

/// The segments of a path, such as `["engine", "gpu"]`.
type Segments = Vec<String>;
/// The files that each file imports. File names are relative to `src/`.
type Imports = BTreeMap<String, BTreeSet<String>>;

/// The modules that one file declares, and the paths that it mentions.
#[derive(Default)]
struct Source {
    file: String,
    children: Vec<String>,
    paths: Vec<Segments>,
    /// The path behind each name that a `use` brings into scope.
    aliases: BTreeMap<String, Segments>,
}

fn is_test_only(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|attribute| {
        attribute.path().is_ident("cfg")
            && attribute.parse_args::<syn::Ident>().is_ok_and(|name| name == "test")
    })
}

impl Source {
    fn add_use(&mut self, mut path: Segments, tree: &UseTree) {
        let (name, alias) = match tree {
            UseTree::Path(tree) => {
                path.push(tree.ident.to_string());
                return self.add_use(path, &tree.tree);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.add_use(path.clone(), tree));
            }
            UseTree::Glob(_) => return self.paths.push(path),
            UseTree::Name(tree) => (&tree.ident, None),
            UseTree::Rename(tree) => (&tree.ident, Some(tree.rename.to_string())),
        };
        if name != "self" {
            path.push(name.to_string());
        }
        self.aliases.insert(alias.unwrap_or_else(|| path[path.len() - 1].clone()), path.clone());
        self.paths.push(path);
    }
}

/// Defines visitor methods that skip a node if it is compiled only for tests.
macro_rules! skip_test_code {
    ($($method:ident: $node:ident),*) => {$(
        fn $method(&mut self, node: &syn::$node) {
            if !is_test_only(&node.attrs) {
                visit::$method(self, node);
            }
        }
    )*};
}

impl Visit<'_> for Source {
    skip_test_code!(
        visit_item_const: ItemConst, visit_item_enum: ItemEnum, visit_item_fn: ItemFn, visit_item_impl: ItemImpl,
        visit_item_static: ItemStatic, visit_item_struct: ItemStruct, visit_item_trait: ItemTrait,
        visit_item_type: ItemType, visit_impl_item_fn: ImplItemFn, visit_field: Field
    );

    fn visit_item_mod(&mut self, module: &syn::ItemMod) {
        if is_test_only(&module.attrs) {
            return;
        } else if module.content.is_none() {
            return self.children.push(module.ident.to_string());
        }
        // An inline module is part of this file, so its `super` is the file's `self`.
        let mut inline = Self::default();
        visit::visit_item_mod(&mut inline, module);
        for mut path in inline.paths {
            if path[0] == "super" {
                path[0] = "self".to_owned();
            }
            self.paths.push(path);
        }
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        if !is_test_only(&item.attrs) {
            self.add_use(Vec::new(), &item.tree);
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.paths.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        }
        visit::visit_path(self, path);
    }

    /// `pub(in crate::engine)` names a module but imports nothing.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    /// The body of a macro has no syntax tree, so its text is searched for paths of the form `a::b`.
    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        let text = call.tokens.to_string().replace(" :: ", "::");
        let words = text.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
        let paths = words.filter(|word| word.contains("::"));
        self.paths.extend(paths.map(|path| path.split("::").map(str::to_owned).collect()));
    }
}

/// The module that `path` leads to from the module `from`. A path into another crate leads to `from` itself.
fn resolve(modules: &BTreeMap<Segments, Source>, from: &Segments, path: &[String]) -> Segments {
    let start = modules[from].aliases.get(&path[0]).map_or(&path[..1], Vec::as_slice);
    let mut module = from.clone();
    for segment in start.iter().chain(&path[1..]) {
        match segment.as_str() {
            "crate" => module.clear(),
            "super" => _ = module.pop(),
            "self" => {}
            _ if modules[&module].children.contains(segment) => module.push(segment.clone()),
            _ => break,
        }
    }
    module
}

/// The imports of the crate whose root is `lib.rs`. `read` returns the text of a file, if it exists.
fn imports(read: impl Fn(&str) -> Option<String>) -> Imports {
    let mut modules = BTreeMap::new();
    let mut pending = vec![Segments::new()];
    while let Some(module) = pending.pop() {
        let stem = if module.is_empty() { "lib".to_owned() } else { module.join("/") };
        let (text, file) = [format!("{stem}.rs"), format!("{stem}/mod.rs")]
            .into_iter()
            .find_map(|file| Some((read(&file)?, file)))
            .unwrap_or_else(|| panic!("the module {stem} has no file"));
        let mut source = Source { file, ..Source::default() };
        source.visit_file(&syn::parse_file(&text).unwrap());
        pending.extend(source.children.iter().map(|child| [module.clone(), vec![child.clone()]].concat()));
        modules.insert(module, source);
    }
    let of_module = |(module, source): (&Segments, &Source)| {
        let files = source.paths.iter().map(|path| modules[&resolve(&modules, module, path)].file.clone());
        (source.file.clone(), files.filter(|file| *file != source.file).collect())
    };
    modules.iter().map(of_module).collect()
}

/// The files of a shortest cycle through `start` that stays within `folder`, found by breadth-first search.
fn shortest_cycle<'a>(imports: &'a Imports, folder: &str, start: &'a str) -> Option<Vec<&'a str>> {
    let mut seen = BTreeSet::new();
    let mut routes = VecDeque::from([vec![start]]);
    while let Some(route) = routes.pop_front() {
        for next in imports[route[route.len() - 1]].iter().filter(|file| file.starts_with(folder)) {
            if next == start {
                return Some(route);
            } else if seen.insert(next) {
                routes.push_back([&route[..], &[next.as_str()]].concat());
            }
        }
    }
    None
}

/// A shortest cycle through each file of `folder` that lies on one. Each is listed once, as `a.rs -> b.rs -> a.rs`.
fn cycles(imports: &Imports, folder: &str) -> Vec<String> {
    let describe = |mut cycle: Vec<&str>| {
        let first = (0..cycle.len()).min_by_key(|&place| cycle[place]).unwrap();
        cycle.rotate_left(first);
        format!("{} -> {}", cycle.join(" -> "), cycle[0])
    };
    let found = imports.keys().filter_map(|file| shortest_cycle(imports, folder, file));
    found.map(describe).collect::<BTreeSet<_>>().into_iter().collect()
}

fn assert_no_cycles(folder: &str) {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let imports = imports(|file| fs::read_to_string(src.join(file)).ok());
    assert!(imports.keys().any(|file| file.starts_with(folder)), "src/{folder} has no modules");
    let cycles = cycles(&imports, folder);
    assert!(cycles.is_empty(), "src/{folder} has import cycles:\n{}", cycles.join("\n"));
}

#[test]
fn check_has_no_import_cycles() {
    assert_no_cycles("check/");
}

#[test]
fn engine_has_no_import_cycles() {
    assert_no_cycles("engine/");
}

#[test]
fn theory_has_no_import_cycles() {
    assert_no_cycles("theory/");
}

#[test]
fn plot_has_no_import_cycles() {
    assert_no_cycles("report/plot/");
}

/// The cycles in a made-up folder `f/`. Its `mod.rs` declares `a`, `b` and `c`, and ends with the text `parent`.
fn made_up_cycles(parent: &str, [a, b, c]: [&str; 3]) -> Vec<String> {
    let parent = format!("mod a; mod b; mod c; #[cfg(test)] mod tests; {parent}");
    let files = BTreeMap::from([
        ("lib.rs", "mod f;"),
        ("f/mod.rs", &parent),
        ("f/a.rs", a),
        ("f/b.rs", b),
        ("f/c.rs", c),
    ]);
    cycles(&imports(|file| files.get(file).map(|&text| text.to_owned())), "f/")
}

#[test]
fn a_mutual_import_is_found_however_it_is_spelled() {
    for b in [
        "use super::a::A;",
        "use crate::f::{a::{self as other}, c::C};",
        "use super::a::*;",
        "mod inline { use super::super::a::A; }",
        "fn run() { crate::f::a::run() }",
        "use crate::f as folder; type B = folder::a::A;",
        "fn run() { assert!(super::a::holds()) }",
    ] {
        assert_eq!(made_up_cycles("", ["use super::b::B;", b, ""]), ["f/a.rs -> f/b.rs -> f/a.rs"], "{b}");
    }
}

#[test]
fn an_import_through_a_parent_that_imports_the_child_is_a_cycle() {
    let found = made_up_cycles("pub use a::A; pub use b::B;", ["use super::B;", "", ""]);
    assert_eq!(found, ["f/a.rs -> f/mod.rs -> f/a.rs"]);
}

#[test]
fn a_longer_cycle_is_found() {
    let found = made_up_cycles("", ["use super::b::B;", "use super::c::C;", "use super::a::A;"]);
    assert_eq!(found, ["f/a.rs -> f/b.rs -> f/c.rs -> f/a.rs"]);
}

#[test]
fn declarations_visibilities_and_test_code_are_not_imports() {
    let a = "use super::b::B; pub(in crate::f) struct A; #[cfg(test)] mod tests { use crate::f::Parent; }";
    let b = "#[cfg(test)] use super::a::A; #[cfg(test)] fn run() { super::a::run() }";
    assert!(made_up_cycles("use a::A;", [a, b, "use super::Parent;"]).is_empty());
}
