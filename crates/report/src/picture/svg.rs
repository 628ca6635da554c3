//! Boxes of text, and arrows between them. The text is monospaced, so its size is known without a browser.

use quick_xml::escape::escape;

use super::Look;

const CHARACTER: f64 = 8.45;
const LINE: f64 = 20.0;
const PADDING: f64 = 10.0;
const TITLE: f64 = 26.0;
const MARGIN: f64 = 3.0;
/// Text wraps at this many characters, and is cut after this many lines.
const WIDEST: usize = 38;
const MOST_WRAPS: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Place,
    Condition,
    Detail,
}

#[derive(Default)]
pub struct Card {
    pub look: Option<Look>,
    pub lines: Vec<(Style, String)>,
}

impl Card {
    pub fn add(&mut self, style: Style, text: &str) {
        let first = self.lines.len();
        let mut line = if style == Style::Detail { "  ".to_owned() } else { String::new() };
        // A line breaks after a connective if it can, and otherwise at any space.
        let phrases = text.split_inclusive("&& ").flat_map(|phrase| phrase.split_inclusive("|| "));
        for piece in phrases
            .flat_map(|phrase| phrase.split_inclusive(move |next| next == ' ' && phrase.len() > WIDEST))
        {
            if !line.trim().is_empty() && line.len() + piece.trim_end().len() > WIDEST {
                self.lines.push((style, std::mem::replace(&mut line, " ".to_owned()).trim_end().to_owned()));
            }
            line += piece;
        }
        self.lines.push((style, line));
        if self.lines.len() > first + MOST_WRAPS {
            self.lines.truncate(first + MOST_WRAPS - 1);
            self.lines.push((style, " …".to_owned()));
        }
    }

    pub fn width(&self) -> f64 {
        let texts = self.lines.iter().map(|line| &line.1).chain(self.look.as_ref().map(|look| &look.title));
        texts.map(|text| text.chars().count()).max().unwrap_or(0) as f64 * CHARACTER + 2.0 * PADDING
    }

    fn title_height(&self) -> f64 {
        if self.look.is_some() { TITLE } else { 0.0 }
    }

    pub fn height(&self) -> f64 {
        self.title_height() + if self.lines.is_empty() { 0.0 } else { self.lines.len() as f64 * LINE + 6.0 }
    }
}

/// Arrows meet a card at this distance from its top.
pub const PORT: f64 = TITLE / 2.0;

#[derive(Default)]
pub struct Canvas {
    marks: String,
    width: f64,
    height: f64,
}

impl Canvas {
    pub fn reach(&mut self, x: f64, y: f64) {
        (self.width, self.height) = (self.width.max(x), self.height.max(y));
    }

    pub fn card(&mut self, card: &Card, x: f64, y: f64) {
        let (width, height) = (card.width(), card.height());
        self.reach(x + width, y + height);
        let colour = card.look.as_ref().map(|look| format!(" style=\"--colour:{}\"", look.colour));
        self.marks += &format!(
            "<g class=\"card\" transform=\"translate({x:.0} {y:.0})\"{}>",
            colour.unwrap_or_default()
        );
        self.marks += &format!("<rect width=\"{width:.0}\" height=\"{height:.0}\" rx=\"5\"/>");
        if let Some(look) = &card.look {
            self.marks += &format!("<rect class=\"band\" width=\"{width:.0}\" height=\"{TITLE}\" rx=\"5\"/>");
            self.text("title", PADDING, 18.0, &look.title);
        }
        for (index, (style, text)) in card.lines.iter().enumerate() {
            let class = match style {
                Style::Place => "place",
                Style::Condition => "condition",
                Style::Detail => "detail",
            };
            self.text(class, PADDING, card.title_height() + 18.0 + index as f64 * LINE, text);
        }
        self.marks += "</g>\n";
    }

    pub fn text(&mut self, class: &str, x: f64, y: f64, text: &str) {
        self.marks += &format!("<text class=\"{class}\" x=\"{x:.0}\" y=\"{y:.0}\">{}</text>", escape(text));
    }

    /// `course` is the data of an SVG path up to the tip, and `degrees` the direction there.
    pub fn arrow(&mut self, course: &str, (x, y): (f64, f64), degrees: u32) {
        self.marks += &format!(
            "<path class=\"arrow\" d=\"{course} {x:.0} {y:.0}\"/>\
             <path class=\"tip\" d=\"M0 0l-9 -4.5v9z\" transform=\"translate({x:.0} {y:.0}) rotate({degrees})\"/>\n"
        );
    }

    pub fn finish(self, class: &str) -> String {
        let (width, height) = (self.width + 2.0 * MARGIN, self.height + 2.0 * MARGIN);
        format!(
            "<svg class=\"{class}\" viewBox=\"-{MARGIN} -{MARGIN} {width:.0} {height:.0}\" width=\"{width:.0}\">\n{}</svg>\n",
            self.marks
        )
    }
}
