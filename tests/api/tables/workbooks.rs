//! What is read of xlsx.

use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook, Worksheet};
use serde_json::json;

use super::{convert, items};

fn workbook(sheets: impl IntoIterator<Item = Worksheet>) -> Vec<u8> {
    let mut book = Workbook::new();
    sheets.into_iter().for_each(|sheet| book.push_worksheet(sheet));
    book.save_to_buffer().unwrap()
}

fn sheet(name: &str, rows: &[&[&str]]) -> Worksheet {
    let mut sheet = Worksheet::new();
    sheet
        .set_name(name)
        .unwrap()
        .write_row_matrix(0, 0, rows.iter().map(|row| row.iter().copied()))
        .unwrap();
    sheet
}

#[test]
fn numbers_and_dates_are_read_as_shown_unless_the_spreadsheet_has_spoilt_them() {
    let header =
        ["item.barcode", "item.volume", "item.missingPiecesDate", "item.discoverySuppress"];
    let mut sheet = sheet("Items", &[&["Stocktaking"], &[], &header]);
    let (shown, day) = (
        |format| Format::new().set_num_format(format),
        ExcelDateTime::from_ymd(2026, 3, 4).unwrap(),
    );
    sheet
        .write(3, 0, 39_001_012_345_678_f64)
        .unwrap()
        .write(3, 1, 0.1 + 0.2)
        .unwrap()
        .write(3, 3, true)
        .unwrap();
    sheet
        .write_with_format(4, 0, 42, &shown("000000"))
        .unwrap()
        .write_with_format(4, 1, 823.1, &shown("0.00"))
        .unwrap();
    sheet.write_with_format(4, 2, &day, &shown("d/m/yy")).unwrap();
    sheet.write(6, 0, 3.9001e13).unwrap().write(7, 0, 1_234_567_890_123_456_f64).unwrap();
    sheet.write(8, 0, "9").unwrap().write_with_format(8, 1, &day, &shown("d-mmm")).unwrap();
    let ran = convert(workbook([sheet]), "").expect(1);
    assert_eq!(
        items(&ran),
        json!([
            {"barcode": "39001012345678", "volume": "0.3", "discoverySuppress": true},
            {"barcode": "000042", "volume": "823.10", "missingPiecesDate": "2026-03-04"},
        ])
    );
    ran.says("row 7: column A: item.barcode \"3.9001E+13\"")
        .says("row 8: column A")
        .says("row 9: column B")
        .says("looked like a date");
}

#[test]
fn no_sheet_with_a_table_is_passed_over_in_silence() {
    let table = |name| sheet(name, &[&["item.barcode"], &[name]]);
    let one = workbook([sheet("Read me", &[&["Barcodes", "to move"]]), table("North")]);
    assert_eq!(items(&convert(&one, "").expect(0)), json!([{"barcode": "North"}]));
    let two = workbook([table("North"), table("South")]);
    convert(&two, "").expect(2).says("--sheet");
    assert_eq!(items(&convert(&two, "--sheet south").expect(0)), json!([{"barcode": "South"}]));
    convert(&two, "--sheet West").expect(2).says(r#"only ["North", "South"]"#);
    convert(workbook([table("North"), sheet("South", &[&["item.barcod"]])]), "")
        .expect(2)
        .says("--sheet");
    convert(&one[..one.len() / 2], "").expect(2).says("damaged or cut off");
}

#[test]
fn merged_cells_fixed_text_and_formulas_are_read_as_shown() {
    let mut merged = sheet("Items", &[&["item.barcode", "item.volume"], &["1"], &["2"]]);
    merged.merge_range(1, 1, 2, 1, "v. 1", &Format::new()).unwrap();
    for (row, format) in [(3, r#""B"000000"#), (4, r"00\ 00-0"), (5, "#,##0")] {
        merged
            .write_with_format(row, 0, 123_456 / (7 - row), &Format::new().set_num_format(format))
            .unwrap();
    }
    merged.write_formula(5, 1, Formula::new("=A1").set_result("v. 2")).unwrap();
    assert_eq!(
        items(&convert(workbook([merged]), "").expect(0)),
        json!([
            {"barcode": "1", "volume": "v. 1"}, {"barcode": "2", "volume": "v. 1"},
            {"barcode": "B030864"}, {"barcode": "41 15-2"}, {"barcode": "61728", "volume": "v. 2"},
        ])
    );
    let mut uncalculated = sheet("Items", &[&["item.barcode", "item.volume"], &["1"]]);
    uncalculated.write_formula(1, 1, "=A1").unwrap();
    convert(workbook([uncalculated]), "")
        .expect(1)
        .says("row 2: column B: item.volume is a formula without a result");
}
