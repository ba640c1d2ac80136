//! Imports go one way: between crates, and between the modules of each.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use syn::visit::{self, Visit};

/// Each may import only those before it.
const CRATES: &str = "core geoio ingest climate fetch dhdt krige record firn corrections gravity mass config store stages report products simulate icemass";
const SCIENCE: [&str; 7] = ["dhdt", "krige", "record", "firn", "corrections", "gravity", "mass"];

/// A path of modules or items, such as `["raster", "band"]`.
type Name = Vec<String>;

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// What one file says, outside its tests.
#[derive(Default)]
struct Module {
    children: Vec<String>,
    /// The path that each imported name stands for.
    imports: BTreeMap<String, Name>,
    /// The paths that it needs itself, and does not just pass on.
    needs: Vec<Name>,
}

impl Module {
    fn import(&mut self, mut path: Name, tree: &syn::UseTree, is_needed: bool) {
        let (item, name) = match tree {
            syn::UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.import(path, &step.tree, is_needed);
            }
            syn::UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.import(path.clone(), tree, is_needed));
            }
            syn::UseTree::Name(name) => (name.ident.to_string(), name.ident.to_string()),
            syn::UseTree::Rename(name) => (name.ident.to_string(), name.rename.to_string()),
            syn::UseTree::Glob(_) => ("self".to_owned(), "*".to_owned()),
        };
        let name = if name == "self" { path.last().unwrap().clone() } else { name };
        path.extend((item != "self").then_some(item));
        self.needs.extend(is_needed.then(|| path.clone()));
        self.imports.insert(name, path);
    }
}

impl Visit<'_> for Module {
    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        if !item.attrs.iter().any(|attribute| attribute.path().is_ident("cfg")) {
            self.children.extend(item.content.is_none().then(|| item.ident.to_string()));
            visit::visit_item_mod(self, item);
        }
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.import(Vec::new(), &item.tree, matches!(item.vis, syn::Visibility::Inherited));
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        let name: Name = path.segments.iter().map(|segment| segment.ident.to_string()).collect();
        // A lone word in lower case may be a variable.
        if name.len() > 1 || name[0].starts_with(char::is_uppercase) {
            self.needs.push(name);
        }
        visit::visit_path(self, path);
    }
}

struct Crate(BTreeMap<Name, Module>);

impl Crate {
    fn read(&mut self, source: &Path, name: Name) {
        let stem = source.join(name.join("/"));
        let files = [stem.join("lib.rs"), stem.join("mod.rs"), stem.with_extension("rs")];
        let text = files.iter().find_map(|file| std::fs::read_to_string(file).ok()).unwrap();
        let mut module = Module::default();
        module.visit_file(&syn::parse_file(&text).unwrap());
        for child in &module.children {
            self.read(source, [&name[..], std::slice::from_ref(child)].concat());
        }
        self.0.insert(name, module);
    }

    /// The module that defines what a path in module `at` names; `at` itself for what is not the crate's.
    fn owner(&self, at: &[String], path: &[String]) -> Name {
        let (module, Some((first, rest))) = (&self.0[at], path.split_first()) else { return at.to_vec() };
        match first.as_str() {
            "crate" => self.owner(&[], rest),
            "super" if !at.is_empty() => self.owner(&at[..at.len() - 1], rest),
            "self" => self.owner(at, rest),
            _ if module.children.contains(first) => self.owner(&[at, &path[..1]].concat(), rest),
            _ => match module.imports.get(first) {
                Some(import) if import[0] != *first => self.owner(at, &[import, rest].concat()),
                _ => at.to_vec(),
            },
        }
    }

    /// The imports that are part of a circle. Seen from outside, a folder of modules counts as one.
    fn circles(source: &Path) -> Vec<String> {
        let mut all = Self(BTreeMap::new());
        all.read(source, Vec::new());
        let mut edges = BTreeSet::new();
        for (name, module) in &all.0 {
            for other in module.needs.iter().map(|path| all.owner(name, path)).filter(|other| other != name) {
                let shared = name.iter().zip(&other).take_while(|(a, b)| a == b).count();
                let beside = |name: &Name| match name.get(..=shared) {
                    Some(child) => child.join("::"),
                    None => format!("{}::self", name.join("::")),
                };
                edges.insert([beside(name), beside(&other)]);
            }
        }
        loop {
            let [from, to] =
                [0, 1].map(|end| edges.iter().map(|edge| edge[end].clone()).collect::<BTreeSet<_>>());
            let before = edges.len();
            edges.retain(|[a, b]| to.contains(a) && from.contains(b));
            if edges.len() == before {
                return edges.iter().map(|edge| edge.join(" > ")).collect();
            }
        }
    }
}

#[test]
fn crates_import_only_those_before_them_and_science_only_the_core() {
    let order: Vec<&str> = CRATES.split(' ').collect();
    assert_eq!(folder().read_dir().unwrap().count(), order.len());
    for (place, name) in order.iter().enumerate() {
        let manifest = std::fs::read_to_string(folder().join(name).join("Cargo.toml")).unwrap();
        let allowed = &order[..if SCIENCE.contains(name) { 1 } else { place }];
        for import in manifest.lines().filter_map(|line| line.strip_prefix("icemass-")?.split('.').next()) {
            assert!(allowed.contains(&import), "{name} imports {import}");
        }
    }
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    let of_crate = |name: &str| (name.to_owned(), Crate::circles(&folder().join(name).join("src")));
    let circles: Vec<_> = CRATES.split(' ').map(of_crate).filter(|(_, edges)| !edges.is_empty()).collect();
    assert!(circles.is_empty(), "{circles:?}");
}

#[test]
fn a_circle_is_found_through_a_re_export() {
    let scratch = crate::support::Scratch::new();
    scratch.write("src/lib.rs", "mod a; mod b; mod c; pub use a::A;");
    scratch.write("src/a.rs", "pub struct A(crate::b::B);");
    scratch.write("src/b.rs", "use crate::{A}; pub struct B(Box<A>);");
    scratch.write("src/c.rs", "use crate::A;");
    assert_eq!(Crate::circles(&scratch.path("src")), ["a > b", "b > a"]);
}
