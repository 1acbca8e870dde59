//! No page escapes the doctests or the README's index, and no link is dead.

use std::fs;
use std::path::{Path, PathBuf};

use meterwire_manual::PAGES;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn anchor(heading: &str) -> String {
    let title = heading.trim_start_matches('#').trim().to_lowercase();
    title
        .replace(' ', "-")
        .replace(|c: char| !c.is_alphanumeric() && c != '-', "")
}

#[test]
fn every_page_is_tested_and_indexed() {
    let readme = fs::read_to_string(root().join("README.md")).unwrap();
    for entry in fs::read_dir(root().join("docs")).unwrap() {
        let page = format!("docs/{}", entry.unwrap().file_name().display());
        if page.ends_with(".md") {
            assert!(PAGES.contains(&page.as_str()), "{page} is not tested");
            assert!(readme.contains(&page), "{page} is not in the README");
        }
    }
}

#[test]
fn every_link_leads_somewhere() {
    for page in PAGES {
        let path = root().join(page);
        for rest in fs::read_to_string(&path).unwrap().split("](").skip(1) {
            let link = rest.split(')').next().unwrap();
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = match file {
                "" => path.clone(),
                _ => path.with_file_name(file),
            };
            assert!(target.exists(), "{page}: {link}");
            if !section.is_empty() {
                let text = fs::read_to_string(target).unwrap();
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                assert!(headings.any(|h| anchor(h) == section), "{page}: {link}");
            }
        }
    }
}
