//! Text that is set in columns or written as CSV.

use crate::prelude::*;

/// Rows as columns that line up.
pub fn table(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let rows = Vec::from_iter(rows);
    let width = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cells =
            row.iter().zip(&widths).map(|(cell, width)| cell.clone() + &" ".repeat(width + 2 - cell.chars().count()));
        format!("{}\n", plain(cells.collect::<String>().trim_end()))
    };
    rows.iter().map(line).collect()
}

/// Rows as CSV. A cell that a spreadsheet would run as a formula is marked as text.
pub(crate) fn csv(rows: &[Vec<String>]) -> String {
    let inert = |cell: &String| match cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.parse::<f64>().is_err()
    {
        true => format!("'{cell}"),
        false => cell.clone(),
    };
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    // Writing to memory cannot fail.
    rows.iter().for_each(|row| _ = writer.write_record(row.iter().map(inert)));
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}
