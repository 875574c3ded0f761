//! Holds the source to the table of layers on the architecture page, and to having no circle of imports.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A module's or an item's path from the crate's root, such as `["record", "run"]`.
type ItemPath = Vec<String>;

const PAGE: &str = "docs/development/architecture.md";

/// Gives each module's code, without its comments and its tests.
fn read_modules(folder: &Path, parent: &[String], modules: &mut BTreeMap<ItemPath, String>) {
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let mut module = parent.to_vec();
        if !["mod", "lib"].contains(&name.as_str()) {
            module.push(name.clone());
        }
        if ["tests", "main"].contains(&name.as_str()) {
            continue;
        }
        if path.is_dir() {
            read_modules(&path, &module, modules);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            let lines = code.lines().filter(|line| !line.trim().starts_with("//"));
            modules.insert(module, lines.collect::<Vec<_>>().join("\n"));
        }
    }
}

/// Reads the path at the start of `text`, or each path of a group such as `a::{b, c::d}`. Gives the text after it.
fn read_paths<'a>(text: &'a str, mut path: ItemPath, found: &mut Vec<ItemPath>) -> &'a str {
    if let Some(mut rest) = text.strip_prefix('{') {
        loop {
            rest = rest.trim_start_matches([' ', '\n', ',']);
            if let Some(after) = rest.strip_prefix('}') {
                return after;
            }
            rest = read_paths(rest, path.clone(), found);
            rest = &rest[rest.find([',', '}']).unwrap()..];
        }
    }
    let rest = text.trim_start_matches(|each: char| each.is_alphanumeric() || each == '_');
    match &text[..text.len() - rest.len()] {
        "crate" => path.clear(),
        "super" => drop(path.pop()),
        "self" | "" => {}
        name => path.push(name.to_owned()),
    }
    match rest.strip_prefix("::") {
        Some(rest) => read_paths(rest, path, found),
        None => {
            found.push(path);
            rest
        }
    }
}

fn paths_after(marker: &str, code: &str, base: &[String]) -> Vec<ItemPath> {
    let mut found = Vec::new();
    for (start, _) in code.match_indices(marker) {
        if !code[..start].ends_with("::") {
            read_paths(&code[start + marker.len()..], base.to_vec(), &mut found);
        }
    }
    found
}

/// Gives the modules that each module imports from. An item that a module passes on counts as that of its first owner.
fn imports() -> BTreeMap<ItemPath, BTreeSet<ItemPath>> {
    let mut modules = BTreeMap::new();
    read_modules(Path::new("src"), &[], &mut modules);
    let mut passed_on = BTreeMap::new();
    for (module, code) in &modules {
        for item in paths_after("use ", code, module) {
            let alias = [&module[..], &item[item.len().saturating_sub(1)..]].concat();
            let is_of_crate = item.len() > 1 && modules.contains_key(&item[..item.len() - 1]);
            if is_of_crate && !modules.contains_key(&alias) {
                passed_on.insert(alias, item);
            }
        }
    }
    let owner = |mut path: ItemPath| {
        while !modules.contains_key(&path) {
            match passed_on.get(&path) {
                Some(item) if *item != path => path = item.clone(),
                _ => drop(path.pop()),
            }
        }
        path
    };
    let mut imports = BTreeMap::new();
    for (module, code) in &modules {
        let parent = &module[..module.len().saturating_sub(1)];
        let mut paths = paths_after("crate::", code, &[]);
        paths.extend(paths_after("super::", code, parent));
        imports.insert(module.clone(), paths.into_iter().map(owner).collect());
    }
    imports
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    // An import counts between the two sibling modules that hold its ends.
    let mut edges = BTreeSet::new();
    for (from, targets) in imports() {
        for to in targets {
            if let Some(depth) = from.iter().zip(&to).position(|(own, other)| own != other) {
                edges.insert((from[..=depth].join("::"), to[..=depth].join("::")));
            }
        }
    }
    let leads_to = |start: &String, goal: &String| {
        let mut reached = BTreeSet::from([start]);
        let mut waiting = vec![start];
        while let Some(module) = waiting.pop() {
            for (from, to) in &edges {
                if from == module && reached.insert(to) {
                    waiting.push(to);
                }
            }
        }
        reached.contains(goal)
    };
    let lines: Vec<String> = edges
        .iter()
        .filter(|(from, to)| leads_to(to, from))
        .map(|(from, to)| format!("{from} imports {to}"))
        .collect();
    assert!(lines.is_empty(), "in a circle:\n{}", lines.join("\n"));
}

#[test]
fn each_layer_imports_what_the_architecture_page_says() {
    let page = std::fs::read_to_string(PAGE).unwrap();
    let names = |cell: &str| -> BTreeSet<String> {
        let quoted = cell.split('`').skip(1).step_by(2);
        quoted.map(str::to_owned).collect()
    };
    let table = page.split("\n## ").find(|part| part.starts_with("Layers"));
    let mut stated = BTreeMap::new();
    for row in table.unwrap().lines().filter(|row| row.starts_with("| `")) {
        let cells: Vec<&str> = row.split('|').collect();
        stated.insert(names(cells[1]).pop_first().unwrap(), names(cells[3]));
    }
    let mut found: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for (from, targets) in imports() {
        let Some(layer) = from.first() else { continue };
        let others = targets.iter().filter_map(|to| to.first());
        let own = found.entry(layer.clone()).or_default();
        own.extend(others.filter(|other| *other != layer).cloned());
    }
    // Every layer may import the ground floor, so the page names that only for the ground floor's own layers.
    let ground_floor = ["base", "system", "analysis", "record", "spec"];
    for (layer, imported) in &mut found {
        if !ground_floor.contains(&layer.as_str()) {
            imported.retain(|other| !ground_floor.contains(&other.as_str()));
        }
    }
    assert_eq!(
        found, stated,
        "the source is on the left, and {PAGE} on the right"
    );
}
