//! A figure as PDF, with its text kept as text.

use super::figure::Figure;
use icemass_core::{Error, Result};
use std::sync::{Arc, LazyLock};
use svg2pdf::usvg::{Options, Tree, fontdb};

static FONTS: LazyLock<Arc<fontdb::Database>> = LazyLock::new(|| {
    let mut fonts = fontdb::Database::new();
    fonts.load_font_source(fontdb::Source::Binary(Arc::new(super::font::bytes())));
    let family = fonts.faces().next().and_then(|face| face.families.first()).map(|(name, _)| name.clone());
    fonts.set_sans_serif_family(family.unwrap_or_default());
    Arc::new(fonts)
});

/// svg2pdf lists a page's resources in random order. Sorting them moves no object, and makes every run's file the same.
fn in_order(pdf: Vec<u8>) -> Vec<u8> {
    let is_reference = |line: &[u8]| line.trim_ascii_start().starts_with(b"/") && line.ends_with(b" 0 R\n");
    let mut lines: Vec<&[u8]> = pdf.split_inclusive(|&byte| byte == b'\n').collect();
    lines.chunk_by_mut(|a, b| is_reference(a) && is_reference(b)).for_each(<[_]>::sort);
    lines.concat()
}

impl Figure {
    /// One page of the figure's own size.
    pub fn to_pdf(&self) -> Result<Vec<u8>> {
        let failed = |cause: String| {
            let cause = format!("the figure `{}` cannot be made a PDF ({cause})", self.name);
            Error::other(cause, "Set `stages.report.pdf: false`, and report this")
        };
        let options = Options { dpi: 72.0, fontdb: Arc::clone(&FONTS), ..Options::default() };
        let tree = Tree::from_str(&self.svg, &options).map_err(|cause| failed(cause.to_string()))?;
        svg2pdf::to_pdf(&tree, Default::default(), Default::default())
            .map(in_order)
            .map_err(|cause| failed(cause.to_string()))
    }
}
