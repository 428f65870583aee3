//! Rows as aligned columns, and as CSV.

use std::io;

use serde_json::Value;
use unicode_width::UnicodeWidthStr;

/// An amount of the first unit, in the largest unit that it fills.
pub fn scaled(amount: f64, base: f64, units: &[&str]) -> String {
    let power = (amount.max(1.0).log(base) as usize).min(units.len() - 1);
    format!(
        "{:.*} {}",
        power.min(1),
        amount / base.powi(power as i32),
        units[power]
    )
}

/// The first column is set to the left, and the others to the right. The first row is the longest.
pub fn columns(rows: Vec<Vec<String>>) -> String {
    let width = |at: usize| {
        rows.iter()
            .filter_map(|row| Some(row.get(at)?.width()))
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    let cell = |(at, cell): (usize, &String)| {
        let padding = " ".repeat(widths[at] - cell.width());
        if at == 0 {
            format!("{cell}{padding}")
        } else {
            format!("  {padding}{cell}")
        }
    };
    rows.iter()
        .map(|row| row.iter().enumerate().map(cell).collect::<String>() + "\n")
        .collect()
}

/// The names of the first row's fields, and then each row's values.
pub fn csv(rows: impl Iterator<Item = Vec<(&'static str, Value)>>) -> io::Result<String> {
    let mut writer = csv::Writer::from_writer(vec![]);
    for (at, row) in rows.enumerate() {
        if at == 0 {
            writer.write_record(row.iter().map(|(name, _)| name))?;
        }
        writer.write_record(row.into_iter().map(|(_, value)| match value {
            Value::Null => String::new(),
            // A spreadsheet would run such a text as a formula, unless an apostrophe comes first.
            Value::String(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
                format!("'{text}")
            }
            Value::String(text) => text,
            number => number.to_string(),
        }))?;
    }
    writer.flush()?;
    Ok(String::from_utf8_lossy(writer.get_ref()).into_owned())
}
