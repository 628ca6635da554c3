//! Axes and frames of SVG charts.

use quick_xml::escape::escape;

const LEFT: f64 = 66.0;
const RIGHT: f64 = 22.0;
const TOP: f64 = 14.0;
const BOTTOM: f64 = 52.0;

/// Shorter times are drawn as this, since a logarithmic axis has no zero.
const SHORTEST_SECONDS: f64 = 0.001;

/// The room kept beyond the last tick for the runs that have no time, as a share of the axis.
const UNSOLVED_SHARE: f64 = 0.13;

#[derive(Clone)]
pub struct Axis {
    title: String,
    /// Evenly spaced, from one end of the axis to the other.
    ticks: Vec<f64>,
    logarithmic: bool,
    has_unsolved: bool,
}

impl Axis {
    /// From 0 to at least `most`, in round steps.
    pub fn counts(title: &str, most: usize) -> Self {
        let steps = (0..).flat_map(|power| [1, 2, 5].map(|digit| digit * 10usize.pow(power)));
        let step = steps.into_iter().find(|step| step * 8 >= most).unwrap_or(1);
        let ticks = (0..=most.div_ceil(step).max(1)).map(|tick| (tick * step) as f64).collect();
        Self { title: title.into(), ticks, logarithmic: false, has_unsolved: false }
    }

    /// The powers of ten around `times`.
    pub fn seconds(title: &str, times: impl Iterator<Item = f64> + Clone) -> Self {
        let powers = times.map(|time| time.max(SHORTEST_SECONDS).log10());
        let low = powers.clone().reduce(f64::min).unwrap_or(0.0).floor() as i32;
        let high = (powers.reduce(f64::max).unwrap_or(0.0).ceil() as i32).max(low + 1);
        let ticks = (low..=high).map(|power| 10f64.powi(power)).collect();
        Self { title: title.into(), ticks, logarithmic: true, has_unsolved: false }
    }

    /// Adds a place for `None`.
    pub fn with_unsolved(self) -> Self {
        Self { has_unsolved: true, ..self }
    }

    pub fn ends(&self) -> [f64; 2] {
        [self.ticks[0], self.ticks[self.ticks.len() - 1]]
    }

    /// How far along the axis a value lies, from 0 to 1.
    fn share(&self, value: Option<f64>) -> f64 {
        let Some(value) = value else { return 1.0 };
        let scale = |value: f64| if self.logarithmic { value.max(SHORTEST_SECONDS).log10() } else { value };
        let [low, high] = self.ends().map(scale);
        (scale(value) - low) / (high - low) * if self.has_unsolved { 1.0 - UNSOLVED_SHARE } else { 1.0 }
    }

    fn marks(&self) -> impl Iterator<Item = (Option<f64>, String)> {
        let ticks = self.ticks.iter().map(|&tick| (Some(tick), tick.to_string()));
        ticks.chain(self.has_unsolved.then(|| (None, "none".into())))
    }
}

pub struct Chart {
    pub width: f64,
    pub height: f64,
    pub x: Axis,
    pub y: Axis,
}

impl Chart {
    fn across(&self, value: Option<f64>) -> f64 {
        tenths(LEFT + self.x.share(value) * (self.width - LEFT - RIGHT))
    }

    fn down(&self, value: Option<f64>) -> f64 {
        tenths(self.height - BOTTOM - self.y.share(value) * (self.height - TOP - BOTTOM))
    }

    pub fn line(&self, class: &str, points: impl Iterator<Item = (f64, f64)>, tip: &str) -> String {
        let points: Vec<String> =
            points.map(|(x, y)| format!("{},{}", self.across(Some(x)), self.down(Some(y)))).collect();
        format!(
            r#"<polyline class="{class}" points="{}"><title>{}</title></polyline>"#,
            points.join(" "),
            escape(tip)
        )
    }

    pub fn dot(&self, class: &str, x: Option<f64>, y: Option<f64>, tip: &str) -> String {
        let (x, y) = (self.across(x), self.down(y));
        format!(
            r#"<circle class="{class}" cx="{x}" cy="{y}" r="3.5"><title>{}</title></circle>"#,
            escape(tip)
        )
    }

    /// The whole picture: grid, labels and titles, with `contents` on top.
    pub fn svg(&self, contents: &str) -> String {
        let Self { width, height, .. } = self;
        let (right, bottom) = (width - RIGHT, height - BOTTOM);
        let grid = |value: Option<f64>| if value.is_some() { "grid" } else { "grid unsolved" };
        let mut svg = format!(
            r#"<svg viewBox="0 0 {width} {height}" role="img" aria-label="{} against {}">"#,
            escape(&self.y.title),
            escape(&self.x.title)
        );
        for (value, label) in self.x.marks() {
            let x = self.across(value);
            svg += &format!(r#"<path class="{}" d="M{x} {TOP}V{bottom}"/>"#, grid(value));
            svg += &format!(r#"<text x="{x}" y="{}" text-anchor="middle">{label}</text>"#, bottom + 19.0);
        }
        for (value, label) in self.y.marks() {
            let y = self.down(value);
            svg += &format!(r#"<path class="{}" d="M{LEFT} {y}H{right}"/>"#, grid(value));
            svg += &format!(r#"<text x="{}" y="{}" text-anchor="end">{label}</text>"#, LEFT - 8.0, y + 4.0);
        }
        let title = |axis: &Axis, place: String| {
            format!(
                r#"<text class="title" transform="{place}" text-anchor="middle">{}</text>"#,
                escape(&axis.title)
            )
        };
        svg += &title(&self.x, format!("translate({} {})", (LEFT + right) / 2.0, height - 8.0));
        svg += &title(&self.y, format!("translate(16 {}) rotate(-90)", (TOP + bottom) / 2.0));
        format!(r#"{svg}<path class="axis" d="M{LEFT} {TOP}V{bottom}H{right}"/>{contents}</svg>"#)
    }
}

fn tenths(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}
