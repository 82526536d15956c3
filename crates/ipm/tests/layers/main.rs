//! No module of this crate imports one that imports it in turn, at any depth of folders.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

type Graph = BTreeMap<String, BTreeSet<String>>;

/// The code of a file or folder without comments, each file with its depth below `path`.
fn sources(path: &Path, depth: usize) -> Vec<(String, usize)> {
    if path.is_dir() {
        let below = |child: PathBuf| sources(&child, depth + usize::from(!child.ends_with("mod.rs")));
        return std::fs::read_dir(path).unwrap().flat_map(|entry| below(entry.unwrap().path())).collect();
    }
    let text = std::fs::read_to_string(path).unwrap();
    vec![(text.lines().filter(|line| !line.trim_start().starts_with("//")).collect(), depth)]
}

/// The first name of each path that follows `prefix`.
fn names_after(code: &str, prefix: &str) -> Vec<String> {
    let first =
        |path: &str| path.trim_start().chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect();
    let mut names = Vec::new();
    for (start, _) in code.match_indices(prefix).filter(|(at, _)| !code[..*at].ends_with("::")) {
        let (rest, mut depth) = (&code[start + prefix.len()..], 0);
        names.push(first(rest));
        for (at, c) in rest.char_indices() {
            depth += i32::from(c == '{') - i32::from(c == '}');
            match (depth, c) {
                (0, _) => break,
                (1, '{' | ',') => names.push(first(&rest[at + 1..])),
                _ => {}
            }
        }
    }
    names
}

/// Which children of `folder` each one imports. `prefix` is the folder's own path in the crate.
fn imports(folder: &Path, prefix: &str) -> Graph {
    let stem = |path: &Path| path.file_stem().unwrap().to_string_lossy().into_owned();
    let children: Vec<_> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    let is_root = |path: &&PathBuf| ["mod", "lib"].contains(&stem(path).as_str());
    let root = sources(children.iter().find(is_root).unwrap(), 0).remove(0).0;
    let mut homes = BTreeMap::new();
    for child in children.iter().filter(|path| !is_root(path)).map(|path| stem(path)) {
        let exported = names_after(&root, &format!("use {child}::"));
        homes.extend(exported.into_iter().chain([child.clone()]).map(|name| (name, child.clone())));
    }
    let of_child = |path: &PathBuf| {
        let names = sources(path, 1).into_iter().flat_map(|(code, depth)| {
            [names_after(&code, prefix), names_after(&code, &"super::".repeat(depth))].concat()
        });
        let others = names.filter(|name| !name.is_empty()).filter_map(|name| homes.get(&name).cloned());
        (stem(path), others.filter(|home| *home != stem(path)).collect())
    };
    children.iter().filter(|path| !is_root(path)).map(of_child).collect()
}

/// What is left after removing, again and again, the modules that import none of the rest.
fn circles(mut graph: Graph) -> Graph {
    while let Some(leaf) = graph.keys().find(|&name| graph[name].iter().all(|it| !graph.contains_key(it))) {
        graph.remove(&leaf.clone());
    }
    graph
}

fn assert_layered(folder: &Path, prefix: &str) {
    assert_eq!(circles(imports(folder, prefix)), Graph::new(), "in {prefix}");
    for child in
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).filter(|it| it.is_dir())
    {
        assert_layered(&child, &format!("{prefix}{}::", child.file_name().unwrap().to_string_lossy()));
    }
}

#[test]
fn no_import_leads_back() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut top = imports(&source, "crate::");
    assert!(top["run"].contains("plan") && top["plan"].contains("api"), "the imports are seen: {top:?}");
    assert_layered(&source, "crate::");
    top.get_mut("api").unwrap().insert("run".into());
    assert!(circles(top).contains_key("plan"), "a circle is seen");
}
