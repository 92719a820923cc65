//! The cells of a sheet, gathered into rows.

use std::{collections::BTreeMap, io, mem};

use calamine::{DataRef, Dimensions};

use super::{Book, damaged, value};
use crate::input::table::cell::{Cell, Form, MISSING};

const MOST_COLUMNS: u32 = 16_384;

/// Row and column, from 0.
type Position = (u32, u32);

/// What takes a pass of its own over the sheet.
#[derive(Default)]
pub(super) struct Extras {
    /// By their first cell, the last row of each range of merged cells.
    merged: BTreeMap<Position, u32>,
    /// The formulas that have no result, sorted.
    uncalculated: Vec<Position>,
}

impl Extras {
    pub(super) fn of(book: &mut Book, sheet: &str) -> io::Result<Self> {
        let ranges = book.merge_cells_by_sheet_name(sheet).map_err(damaged)?;
        let merged = ranges.into_iter().map(|Dimensions { start, end }| (start, end.0)).collect();
        let mut reader = book.worksheet_cells_reader(sheet).map_err(damaged)?;
        let (mut uncalculated, mut zeros, mut has_results) = (Vec::new(), Vec::new(), false);
        while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
            match cell.formula.is_some().then_some(&cell.value) {
                None => {}
                Some(DataRef::Empty) => uncalculated.push(cell.pos),
                Some(DataRef::Int(0) | DataRef::Float(0.0)) => zeros.push(cell.pos),
                Some(_) => has_results = true,
            }
        }
        // Programs that cannot calculate write a zero for each.
        uncalculated.extend(zeros.into_iter().filter(|_| !has_results));
        uncalculated.sort_unstable();
        Ok(Self { merged, uncalculated })
    }
}

/// Goes on while `take` says so. A merged cell stands in each of its rows.
pub(super) fn each_row(
    book: &mut Book,
    sheet: &str,
    extras: Extras,
    mut take: impl FnMut((u64, Vec<Cell>)) -> bool,
) -> io::Result<()> {
    let mut reader = book.worksheet_cells_reader(sheet).map_err(damaged)?;
    let (mut number, mut cells) = (0, Vec::new());
    // By their column, with their last row.
    let mut spanning: BTreeMap<u32, (u32, Cell)> = BTreeMap::new();
    while let Some((found, style)) = reader.next_cell_with_style_id().map_err(damaged)? {
        let format = reader.styles().get(style).and_then(|own| own.number_format.as_ref());
        let (row, column) = found.get_position();
        let cell = match extras.uncalculated.binary_search(&(row, column)) {
            Ok(_) => Cell { text: MISSING.into(), form: Form::Uncalculated },
            Err(_) => value::cell(found.get_value(), format.map_or("", |own| &own.format_code)),
        };
        if cell.text.is_empty() {
            continue;
        }
        if column >= MOST_COLUMNS {
            return Err(damaged("a cell stands beyond the last column"));
        }
        if row != number {
            if !cells.is_empty() && !take((u64::from(number) + 1, mem::take(&mut cells))) {
                return Ok(());
            }
            number = row;
            spanning.retain(|_, (last, _)| *last >= row);
            spanning.iter().for_each(|(column, (_, cell))| put(&mut cells, *column, cell.clone()));
        }
        spanning
            .extend(extras.merged.get(&(row, column)).map(|last| (column, (*last, cell.clone()))));
        put(&mut cells, column, cell);
    }
    if !cells.is_empty() {
        take((u64::from(number) + 1, cells));
    }
    Ok(())
}

fn put(cells: &mut Vec<Cell>, column: u32, cell: Cell) {
    let column = column as usize;
    cells.resize(cells.len().max(column + 1), Cell::default());
    cells[column] = cell;
}
