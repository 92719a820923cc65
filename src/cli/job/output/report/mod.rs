//! The page of `--report`: one file, with nothing to fetch.
//!
//! Users' text goes into it only as JSON, which the script shows only as text.

use std::{
    fs::File,
    io::{self, BufWriter, Write},
};

use indicatif::HumanCount;

use super::{
    names::names,
    spool::Lists,
    summary::{COLUMNS, Summary},
};
use crate::cli::job::Command;

const PAGE: &str = include_str!("page.html");

fn title(command: Command, is_preview: bool) -> &'static str {
    match (command, is_preview) {
        (Command::Load, true) => "Preview of a load",
        (Command::Load, false) => "Load report",
        (Command::Undo, true) => "Preview of an undo",
        (Command::Undo, false) => "Undo report",
    }
}

/// Whether a file begins as a report of any version does.
pub(super) fn is_report(start: &[u8]) -> bool {
    let start = String::from_utf8_lossy(start);
    let has_title = |title| start.contains(&format!("<title>{title}</title>"));
    let titles = [Command::Load, Command::Undo].map(|own| [title(own, true), title(own, false)]);
    start.starts_with("<!doctype html>") && titles.into_iter().flatten().any(has_title)
}

pub(super) fn write(file: File, summary: &Summary, lists: &mut Lists) -> io::Result<()> {
    let page = PAGE
        .replace("{{title}}", title(summary.command, summary.dry_run))
        .replace("{{totals}}", &totals(summary))
        .replace("/*{{style}}*/", include_str!("page.css"))
        .replace("/*{{script}}*/", include_str!("page.js"));
    let (before, after) = page.split_once("{{data}}").unwrap_or((&page, ""));
    let mut output = BufWriter::new(file);
    output.write_all(before.as_bytes())?;
    summary.write_escaped(&mut output, lists.shown(), |json| json.replace('<', "\\u003c"))?;
    output.write_all(after.as_bytes())?;
    output.flush()
}

/// A table with a stacked bar in each row.
fn totals(summary: &Summary) -> String {
    let class = |name: &str| name.to_ascii_lowercase();
    let headings: String = COLUMNS
        .iter()
        .map(|name| format!(r#"<th scope="col"><i class="key {}"></i>{name}</th>"#, class(name)))
        .collect();
    let mut html = format!("<thead><tr><td></td><td></td>{headings}</tr></thead><tbody>");
    for (entity, row) in summary.table() {
        let (all, mut start) = (row.iter().sum::<u64>().max(1) as f64, 0.0);
        let (mut bars, mut cells) = (String::new(), String::new());
        for (name, count) in COLUMNS.iter().zip(row) {
            let width = 100.0 * count as f64 / all;
            if count > 0 {
                bars += &format!(
                    r#"<rect class="{}" x="{start:.2}" width="{width:.2}" height="1"><title>{name}: {count}</title></rect>"#,
                    class(name)
                );
            }
            cells += &format!(
                r#"<td class="{}">{}</td>"#,
                if count == 0 { "zero" } else { "count" },
                HumanCount(count)
            );
            start += width;
        }
        let name = names(entity).1;
        html += &format!(
            r#"<tr><th scope="row">{name}</th><td class="chart"><svg role="img" aria-label="Shares of {name}" viewBox="0 0 100 1" preserveAspectRatio="none">{bars}</svg></td>{cells}</tr>"#
        );
    }
    html + "</tbody>"
}
