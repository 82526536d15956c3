//! Line and bar charts in SVG. The style sheet colours them, so they follow a dark theme.

use super::scale::{Scale, Spacing};
use crate::show::number::scientific;

const WIDTH: f64 = 520.0;
const HEIGHT: f64 = 270.0;
const LEFT: f64 = 66.0;
const RIGHT: f64 = WIDTH - 16.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = HEIGHT - 40.0;
/// A line of more points than this has no dots.
const MOST_DOTS: usize = 120;

pub struct Series {
    pub name: &'static str,
    /// Its class in the style sheet is `c` and this number.
    pub colour: usize,
    pub points: Vec<(f64, f64)>,
}

pub struct Chart {
    pub x_label: &'static str,
    pub y_label: &'static str,
    pub spacing: Spacing,
    /// The distance between bars, for a bar chart.
    pub bar_pitch: Option<f64>,
    /// The height of a dashed line for the tolerance.
    pub tolerance: Option<f64>,
    pub series: Vec<Series>,
}

impl Chart {
    pub fn lines(y_label: &'static str, spacing: Spacing, series: Vec<Series>) -> Self {
        Self { x_label: "iteration", y_label, spacing, bar_pitch: None, tolerance: None, series }
    }

    pub fn render(mut self) -> String {
        self.series.iter_mut().for_each(|series| series.points.retain(|point| self.spacing.shows(point.1)));
        self.series.retain(|series| !series.points.is_empty());
        if self.series.is_empty() {
            return super::remark("This solve left nothing to plot here.");
        }
        let points = || self.series.iter().flat_map(|series| &series.points);
        let margin = self.bar_pitch.unwrap_or(0.0) / 2.0;
        let x = Scale::new(Spacing::Counts, points().flat_map(|point| [point.0 - margin, point.0 + margin]));
        let baseline = self.bar_pitch.map(|_| 0.0);
        let y = Scale::new(self.spacing, points().map(|point| point.1).chain(self.tolerance).chain(baseline));

        let mut svg = self.axes(&x, &y);
        if let Some(height) = self.tolerance.map(|value| vertical(y.share(value))) {
            svg += &format!(r#"<path class="guide" d="M{LEFT} {height:.1}H{RIGHT}"/>"#);
        }
        self.series.iter().for_each(|series| svg += &self.marks(series, &x, &y));
        let key =
            |series: &Series| format!(r#"<span><i class="c{}"></i>{}</span>"#, series.colour, series.name);
        let guide = self.tolerance.map(|_| r#"<span><i class="dashed"></i>tolerance</span>"#.into());
        let legend: String = self.series.iter().map(key).chain(guide).collect();
        let label = format!("{} against {}", self.y_label, self.x_label);
        format!(
            r#"<div class="legend">{legend}</div><svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{label}">{svg}</svg>"#
        )
    }

    fn axes(&self, x: &Scale, y: &Scale) -> String {
        let mut svg = String::new();
        for (share, label) in y.ticks() {
            let height = vertical(share);
            svg += &format!(r#"<path class="grid" d="M{LEFT} {height:.1}H{RIGHT}"/>"#);
            svg += &format!(r#"<text class="end" x="{}" y="{:.1}">{label}</text>"#, LEFT - 6.0, height + 4.0);
        }
        for (share, label) in x.ticks() {
            let across = horizontal(share);
            svg += &format!(r#"<path class="grid" d="M{across:.1} {BOTTOM}v4"/>"#);
            svg += &format!(r#"<text class="middle" x="{across:.1}" y="{}">{label}</text>"#, BOTTOM + 17.0);
        }
        let (across, height) = (horizontal(0.5), vertical(0.5));
        svg += &format!(r#"<text class="middle" x="{across}" y="{}">{}</text>"#, HEIGHT - 4.0, self.x_label);
        svg + &format!(
            r#"<text class="middle" transform="translate(11 {height}) rotate(-90)">{}</text>"#,
            self.y_label
        )
    }

    fn marks(&self, series: &Series, x: &Scale, y: &Scale) -> String {
        let (mut line, mut marks) = (String::new(), String::new());
        for &(index, value) in &series.points {
            let (across, height) = (horizontal(x.share(index)), vertical(y.share(value)));
            let tip = format!("<title>{}, at {index}: {}</title>", series.name, scientific(value, 4));
            if let Some(pitch) = self.bar_pitch {
                let half = (horizontal(x.share(index + 0.4 * pitch)) - across).min(20.0);
                let (left, width, tall) = (across - half, 2.0 * half, BOTTOM - height);
                marks += &format!(
                    r#"<rect x="{left:.2}" y="{height:.1}" width="{width:.2}" height="{tall:.1}">{tip}</rect>"#
                );
                continue;
            }
            line += &format!("{across:.1},{height:.1} ");
            if series.points.len() <= MOST_DOTS {
                marks += &format!(r#"<circle cx="{across:.1}" cy="{height:.1}" r="2.2">{tip}</circle>"#);
            }
        }
        format!("\n<g class=\"c{}\"><polyline points=\"{line}\"/>{marks}</g>", series.colour)
    }
}

fn horizontal(share: f64) -> f64 {
    LEFT + share * (RIGHT - LEFT)
}

fn vertical(share: f64) -> f64 {
    BOTTOM - share * (BOTTOM - TOP)
}
