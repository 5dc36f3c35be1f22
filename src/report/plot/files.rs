//! A plot as an SVG or PNG file.

use resvg::{tiny_skia, usvg};

use super::{
    Plot,
    canvas::{self, SIZE},
};
use crate::error::{Error, Result};

impl Plot {
    /// The picture as an SVG document.
    pub fn svg(&self) -> Result<String> {
        let mut svg = String::new();
        canvas::draw(self, &mut svg).map_err(cannot_draw)?;
        // Shown at half the canvas's size unless the viewer scales it.
        let size = |scale: u32| format!(r#"width="{}" height="{}""#, SIZE.0 / scale, SIZE.1 / scale);
        Ok(svg.replacen(&size(1), &size(2), 1))
    }

    /// The picture as a PNG file of 2000 × 1200 pixels. The font is built in.
    pub fn png(&self) -> Result<Vec<u8>> {
        Self::png_of_svg(&self.svg()?)
    }

    /// The same from what [`svg`](Self::svg) has given.
    pub fn png_of_svg(svg: &str) -> Result<Vec<u8>> {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().to_vec());
        let resolvers = usvg::Resolvers { font: &usvg::FontdbResolver::new(|| fonts), ..Default::default() };
        let tree = usvg::Tree::from_str(svg, &Default::default(), &resolvers).map_err(cannot_draw)?;
        let mut pixels = tiny_skia::Pixmap::new(SIZE.0, SIZE.1).expect("the size is not zero");
        resvg::render(&tree, tiny_skia::Transform::from_scale(2.0, 2.0), &mut pixels.as_mut());
        pixels.encode_png().map_err(cannot_draw)
    }
}

fn cannot_draw(cause: impl ToString) -> Error {
    Error::io("cannot draw the plot")(std::io::Error::other(cause.to_string()))
}
