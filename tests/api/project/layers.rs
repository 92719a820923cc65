//! Each folder of the crate imports only from those that the architecture allows it.

use std::{
    fs,
    path::{Path, PathBuf},
};

use regex::Regex;

const ALLOWED: [(&str, &[&str]); 10] = [
    ("pattern", &[]),
    ("xslt", &[]),
    ("model", &["pattern"]),
    ("input", &["model", "pattern", "xslt"]),
    ("plan", &["model"]),
    ("embedded", &["model"]),
    ("folio", &["model"]),
    ("engine", &["model", "plan", "folio"]),
    ("import", &["model", "xslt", "input", "folio", "engine"]),
    ("http", &["model", "plan", "input", "folio", "engine", "import"]),
];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let all = paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|own| own == "rs")).collect()
}

#[test]
fn no_folder_imports_one_above_it() {
    // As rustfmt writes them: after `crate::`, or first in a line of the list that follows it.
    let (list, single) = (r"(?s)use crate::\{(.*?)\};", r"\bcrate::(\w+)");
    let entry = Regex::new(r"(?m)(?:^    |\A|, )(\w+)::").unwrap();
    let (list, single) = (Regex::new(list).unwrap(), Regex::new(single).unwrap());
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for (folder, allowed) in ALLOWED {
        for path in sources(&src.join(folder)) {
            let text = fs::read_to_string(&path).unwrap();
            let lists = list.captures_iter(&text).map(|found| found.get(1).unwrap().as_str());
            let named = lists.flat_map(|list| entry.captures_iter(list));
            for name in named.chain(single.captures_iter(&text)).map(|found| found[1].to_owned()) {
                let may = name == folder || allowed.contains(&&*name) || !src.join(&name).is_dir();
                assert!(may, "{} imports {name}", path.display());
            }
        }
    }
}
