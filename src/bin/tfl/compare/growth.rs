//! The order of growth that fits a cost.

use super::Encoding;
use super::trial::Cost;

/// Only the largest sizes are fitted, because fixed costs hide the growth at small ones.
const FITTED: usize = 3;
/// How far an exponent may lie from a whole number, and still take its name.
const TOLERANCE: f64 = 0.15;

pub struct Growth {
    /// The power of the size that the cost goes with.
    pub exponent: f64,
    pub order: &'static str,
}

impl Encoding {
    /// Size and cost of each finished run that has a place on logarithmic axes.
    pub(super) fn points(&self, (_, cost): Cost) -> Vec<(f64, f64)> {
        // A run that failed may have stopped early, so it counts only if they all did.
        let has_answers = self
            .trials
            .iter()
            .any(|trial| trial.is_finished() && !trial.answers.is_empty());
        let finished = self
            .trials
            .iter()
            .filter(|trial| trial.is_finished() && trial.answers.is_empty() != has_answers);
        let points = finished.filter_map(|trial| Some((trial.size? as f64, cost(trial))));
        points
            .filter(|&(size, cost)| size > 0.0 && cost > 0.0)
            .collect()
    }

    pub(super) fn growth(&self, cost: Cost) -> Option<Growth> {
        fit(&self.points(cost))
    }
}

fn fit(points: &[(f64, f64)]) -> Option<Growth> {
    let points = &points[points.len().saturating_sub(FITTED)..];
    let (exponent, misfit) = line(points.iter().map(|&(size, cost)| (size.ln(), cost.ln())))?;
    let (_, exponential_misfit) = line(points.iter().map(|&(size, cost)| (size, cost.ln())))?;
    let is_whole = (exponent - exponent.round()).abs() <= TOLERANCE;
    let order = match exponent.round() as i64 {
        3.. if points.len() == FITTED && exponential_misfit < misfit / 10.0 => "exponential",
        0 if is_whole => "constant",
        1 if is_whole => "linear",
        2 if is_whole => "quadratic",
        3 if is_whole => "cubic",
        _ if exponent < 1.0 => "sublinear",
        _ => "superlinear",
    };
    Some(Growth { exponent, order })
}

/// The slope of the least-squares line, and the sum of the squares that it leaves.
fn line(points: impl ExactSizeIterator<Item = (f64, f64)> + Clone) -> Option<(f64, f64)> {
    let mean =
        |of: &dyn Fn((f64, f64)) -> f64| points.clone().map(of).sum::<f64>() / points.len() as f64;
    let (mean_x, mean_y) = (mean(&|(x, _)| x), mean(&|(_, y)| y));
    let slope = mean(&|(x, y)| (x - mean_x) * (y - mean_y)) / mean(&|(x, _)| (x - mean_x).powi(2));
    slope.is_finite().then(|| {
        (
            slope,
            mean(&|(x, y)| (y - mean_y - slope * (x - mean_x)).powi(2)),
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn order(sizes: &[f64], cost: fn(f64) -> f64) -> Option<&'static str> {
        fit(&sizes
            .iter()
            .map(|&size| (size, cost(size)))
            .collect::<Vec<_>>())
        .map(|growth| growth.order)
    }

    #[test]
    fn orders_get_their_names() {
        let sizes = [1.0, 100.0, 1000.0, 10000.0];
        assert_eq!(order(&sizes, |_| 7.0), Some("constant"));
        assert_eq!(order(&sizes, f64::sqrt), Some("sublinear"));
        assert_eq!(order(&sizes, |n| 3.0 * n + 50.0), Some("linear"));
        assert_eq!(order(&sizes, |n| n.powf(1.5)), Some("superlinear"));
        assert_eq!(order(&sizes, |n| n * n / 2.0 + n), Some("quadratic"));
        assert_eq!(order(&[10.0, 15.0, 20.0], |n| n.powi(3)), Some("cubic"));
        assert_eq!(order(&[10.0, 15.0, 20.0], f64::exp2), Some("exponential"));
    }

    #[test]
    fn a_fit_needs_two_sizes() {
        assert_eq!((order(&[], |n| n), order(&[10.0], |n| n)), (None, None));
    }
}
