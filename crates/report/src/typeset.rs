//! Tables for a paper: rounded, without their empty columns, and with users' names kept as text.

use crate::{Cell, Table};

fn markdown(text: &str) -> String {
    let escape = |c: char| match c {
        '<' => "&lt;".to_owned(),
        '&' => "&amp;".to_owned(),
        '\\' | '|' | '*' | '_' | '`' | '[' | ']' | '~' | '$' => format!("\\{c}"),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

fn latex(text: &str) -> String {
    let escape = |c: char| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => r"\textbackslash{}".to_owned(),
        '~' => r"\textasciitilde{}".to_owned(),
        '^' => r"\textasciicircum{}".to_owned(),
        '<' => r"\textless{}".to_owned(),
        '>' => r"\textgreater{}".to_owned(),
        '|' => r"\textbar{}".to_owned(),
        // At the start of a row, the line break before would take these for its own.
        '[' | '*' => format!("{{{c}}}"),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

impl Table {
    /// The header and each row, with text through `escape` and figures through `figure`.
    fn typeset(
        &self,
        escape: fn(&str) -> String,
        figure: fn(String) -> String,
    ) -> (Vec<String>, Vec<Vec<String>>) {
        let shown = self.shown();
        let entry = |cell: &Cell| match cell {
            Cell::Text(_) | Cell::Empty => escape(&cell.for_people()),
            _ => figure(cell.for_people()),
        };
        let rows = self.rows.iter().map(|row| shown.iter().map(|&column| entry(&row[column])).collect());
        (shown.iter().map(|&column| escape(&self.columns[column])).collect(), rows.collect())
    }

    /// A Markdown table, below any `caveat`.
    pub fn to_markdown(&self, caveat: Option<&str>) -> String {
        let (header, rows) = self.typeset(markdown, |figure| figure);
        let rule = self
            .shown()
            .into_iter()
            .map(|column| if self.is_text(column) { "---" } else { "---:" }.to_owned());
        let lines =
            [header, rule.collect()].into_iter().chain(rows).map(|row| format!("| {} |\n", row.join(" | ")));
        caveat.map(|caveat| format!("{caveat}.\n\n")).into_iter().chain(lines).collect()
    }

    /// A LaTeX `tabular` that needs no package, with any `caveat` in its last row.
    pub fn to_latex(&self, caveat: Option<&str>) -> String {
        let figure = |figure: String| match figure.split_once('e') {
            Some((digits, power)) => format!(r"${digits}\times10^{{{power}}}$"),
            None => format!("${figure}$"),
        };
        let (header, rows) = self.typeset(latex, figure);
        let layout: String =
            self.shown().into_iter().map(|column| if self.is_text(column) { 'l' } else { 'r' }).collect();
        let line = |row: &Vec<String>| format!("{} \\\\\n", row.join(" & "));
        let note = caveat.map_or(String::new(), |caveat| {
            line(&vec![format!(r"\multicolumn{{{}}}{{l}}{{{caveat}.}}", header.len())])
        });
        let body: String = rows.iter().map(line).collect();
        format!(
            "\\begin{{tabular}}{{{layout}}}\n\\hline\n{}\\hline\n{body}\\hline\n{note}\\end{{tabular}}\n",
            line(&header)
        )
    }
}
