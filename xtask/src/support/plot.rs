//! Line plots as SVG.

use super::table::number;
use anyhow::Result;
use plotters::coord::combinators::{BindKeyPoints, WithKeyPoints};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

/// A labelled axis.
pub struct Axis {
    label: String,
    logarithmic: bool,
}

impl Axis {
    pub fn linear(label: &str) -> Self {
        Self { label: label.into(), logarithmic: false }
    }

    pub fn log(label: &str) -> Self {
        Self { label: label.into(), logarithmic: true }
    }

    fn position(&self, value: f64) -> f64 {
        if self.logarithmic { value.log10() } else { value }
    }

    fn tick_label(&self, position: f64) -> String {
        let text =
            number(if self.logarithmic { 10f64.powf(position) } else { position }).replace(".00e", "e");
        let is_decimal = text.contains('.') && !text.contains('e');
        if is_decimal { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
    }

    /// A range that holds `positions`, with ticks at round values.
    fn range(&self, positions: impl Iterator<Item = f64> + Clone) -> WithKeyPoints<RangedCoordf64> {
        let low = positions.clone().reduce(f64::min).unwrap_or(0.0);
        let high = positions.reduce(f64::max).unwrap_or(1.0);
        let margin = if high - low > 1e-9 { 0.04 * (high - low) } else { 0.5 };
        let range = low - margin..high + margin;
        let mut ticks = RangedCoordf64::from(range.clone()).key_points(8);
        if self.logarithmic {
            let mantissas: &[f64] = match high - low {
                ..0.7 => &[1.0, 1.2, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0],
                ..3.5 => &[1.0, 2.0, 5.0],
                _ => &[1.0],
            };
            let decades = range.start.floor() as i32..=range.end.ceil() as i32;
            let round =
                decades.flat_map(|decade| mantissas.iter().map(move |m| f64::from(decade) + m.log10()));
            ticks = round.filter(|tick| range.contains(tick)).collect();
        }
        range.with_key_points(ticks)
    }
}

/// Named lines on two axes.
pub struct Plot {
    title: String,
    x: Axis,
    y: Axis,
    lines: Vec<Line>,
}

struct Line {
    name: String,
    positions: Vec<(f64, f64)>,
    marked: bool,
}

impl Plot {
    pub fn new(title: &str, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, lines: Vec::new() }
    }

    /// Adds measured points, marked and joined. Points that the axes cannot show are left out.
    pub fn series(&mut self, name: &str, points: &[(f64, f64)]) -> &mut Self {
        self.add(name, points, true)
    }

    /// Adds a line without marks.
    pub fn curve(&mut self, name: &str, points: &[(f64, f64)]) -> &mut Self {
        self.add(name, points, false)
    }

    fn add(&mut self, name: &str, points: &[(f64, f64)], marked: bool) -> &mut Self {
        let positions = points.iter().map(|&(x, y)| (self.x.position(x), self.y.position(y)));
        let positions = positions.filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
        self.lines.push(Line { name: name.into(), positions, marked });
        self
    }

    pub fn svg(&self) -> Result<String> {
        let mut svg = String::new();
        self.draw(&SVGBackend::with_string(&mut svg, (860, 440)).into_drawing_area())?;
        Ok(svg)
    }

    fn draw(&self, area: &DrawingArea<SVGBackend, plotters::coord::Shift>) -> Result<()> {
        area.fill(&WHITE)?;
        // The legend has a column of its own, so that it never hides a line.
        let (left, legend) = area.split_horizontally(630);
        let positions = self.lines.iter().flat_map(|line| &line.positions);
        let mut chart = ChartBuilder::on(&left)
            .caption(&self.title, ("sans-serif", 20))
            .margin(12)
            .x_label_area_size(46)
            .y_label_area_size(70)
            .build_cartesian_2d(
                Ticked(self.x.range(positions.clone().map(|point| point.0))),
                Ticked(self.y.range(positions.map(|point| point.1))),
            )?;
        chart
            .configure_mesh()
            .bold_line_style(BLACK.mix(0.1))
            .label_style(("sans-serif", 16))
            .x_desc(&self.x.label)
            .y_desc(&self.y.label)
            .x_label_formatter(&|&x| self.x.tick_label(x))
            .y_label_formatter(&|&y| self.y.tick_label(y))
            .draw()?;
        for ((line, colour), y) in self.lines.iter().zip(COLOURS.iter().cycle()).zip((56..).step_by(22)) {
            let style = colour.filled().stroke_width(2);
            let marks = if line.marked { 3 } else { 0 };
            chart.draw_series(LineSeries::new(line.positions.iter().copied(), style).point_size(marks))?;
            legend.draw(&PathElement::new([(0, y), (20, y)], style))?;
            legend.draw(&Text::new(line.name.as_str(), (26, y - 6), ("sans-serif", 16)))?;
        }
        Ok(area.present()?)
    }
}

/// Gives a range with chosen ticks the label formatter that plotters asks of an axis.
struct Ticked(WithKeyPoints<RangedCoordf64>);

impl Ranged for Ticked {
    type FormatOption = plotters::coord::ranged1d::DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        self.0.map(value, limit)
    }

    fn key_points<Hint: plotters::coord::ranged1d::KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.0.key_points(hint)
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.0.range()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn draws_round_ticks_and_keeps_names_as_text() {
        let mut plot = Plot::new("title", Axis::log("m"), Axis::linear("s"));
        plot.series("a<b", &[(10.0, 1.0), (0.0, 2.0), (1000.0, 3.0)]).curve("empty", &[]);
        let svg = plot.svg().unwrap();
        assert!(svg.contains("a&lt;b") && svg.contains("\n200\n"), "{svg}");
        assert_eq!(svg.matches("<circle").count(), 2);
    }
}
