//! Time and steps against size, side by side on logarithmic axes.

use std::io;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::Comparison;
use super::trial::{Cost, SECONDS, STEPS};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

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
const GREY: RGBColor = RGBColor(110, 117, 125);
const FONT: &str = "sans-serif";
const PANEL: (u32, u32) = (460, 380);
const KEY_LINE: u32 = 20;

pub fn svg(comparison: &Comparison) -> io::Result<String> {
    let mut text = String::new();
    let height = PANEL.1 + KEY_LINE * (comparison.encodings.len() as u32 + 1);
    let whole = SVGBackend::with_string(&mut text, (2 * PANEL.0, height)).into_drawing_area();
    draw(comparison, whole).map_err(io::Error::other)?;
    Ok(text)
}

fn draw(comparison: &Comparison, whole: Area) -> Drawn {
    whole.fill(&WHITE)?;
    let (panels, below) = whole.split_vertically(PANEL.1);
    let (left, right) = panels.split_horizontally(PANEL.0);
    panel(comparison, &left, SECONDS, "Time in seconds")?;
    panel(comparison, &right, STEPS, "Steps")?;
    key(comparison, &below)?;
    whole.present()
}

fn colour(at: usize) -> RGBColor {
    COLOURS[at % COLOURS.len()]
}

fn panel(comparison: &Comparison, area: &Area, cost: Cost, title: &str) -> Drawn {
    let series: Vec<_> = comparison
        .encodings
        .iter()
        .map(|encoding| encoding.points(cost))
        .collect();
    let (sizes, costs): (Vec<f64>, Vec<f64>) = series.iter().flatten().copied().unzip();
    let mut chart = ChartBuilder::on(area)
        .caption(title, (FONT, 20))
        .margin(16)
        .x_label_area_size(42)
        .y_label_area_size(58)
        .build_cartesian_2d(range(&sizes).log_scale(), range(&costs).log_scale())?;
    chart
        .configure_mesh()
        .x_desc(comparison.command.variable().unwrap_or_default())
        .label_style((FONT, 15).into_font().color(&GREY))
        .x_label_formatter(&label)
        .y_label_formatter(&label)
        .axis_style(GREY)
        .bold_line_style(GREY.mix(0.2))
        .max_light_lines(0)
        .draw()?;
    for (at, points) in series.into_iter().enumerate() {
        chart.draw_series(
            LineSeries::new(points, colour(at).filled().stroke_width(2)).point_size(3),
        )?;
    }
    Ok(())
}

fn key(comparison: &Comparison, area: &Area) -> Drawn {
    for (at, encoding) in comparison.encodings.iter().enumerate() {
        let y = (KEY_LINE * at as u32 + KEY_LINE / 2) as i32;
        let growth = encoding
            .growth(STEPS)
            .map(|fit| format!(" ({})", fit.order))
            .unwrap_or_default();
        area.draw(&PathElement::new(
            [(74, y), (98, y)],
            colour(at).stroke_width(3),
        ))?;
        area.draw(&Text::new(
            format!("{}{growth}", encoding.name),
            (106, y - 6),
            (FONT, 16),
        ))?;
    }
    Ok(())
}

/// From the power of ten at or below the values to that at or above, with a little room for the marks.
fn range(values: &[f64]) -> Range<f64> {
    let powers = || values.iter().map(|value| value.log10());
    let low = powers().reduce(f64::min).unwrap_or(0.0).floor();
    let high = powers().fold(low + 1.0, f64::max).ceil();
    10_f64.powf(low - 0.1)..10_f64.powf(high + 0.1)
}

fn label(value: &f64) -> String {
    let rounded = format!("{value:.0e}");
    let is_short = (0.000_9..110_000.0).contains(value);
    rounded
        .parse::<f64>()
        .ok()
        .filter(|_| is_short)
        .map_or(rounded, |plain| plain.to_string())
}
