//! What rows do to storage.

use serde_json::json;

use crate::{
    support::{Gateway, fixtures::*},
    terminal::{Desk, storage_of, through},
};

const NEW: &str = "instance.title,instance.source,instance.instanceTypeId,holdings.permanentLocationId,holdings.sourceId,\
                   item.status.name,item.materialTypeId,item.permanentLoanTypeId,item.barcode\n";

async fn stocked() -> (Gateway, Desk, String) {
    let gateway = Gateway::start();
    let copy =
        |hrid: &str| on_loan(hrid).with("barcode", format!("00{hrid}")).with("volume", "v. 1");
    gateway
        .put(set("a", [holdings("h", [copy("1"), copy("2")]).with("callNumber", "A")]))
        .await
        .expect(200);
    let target = storage_of(&gateway);
    (gateway, Desk::new(), target)
}

#[tokio::test]
async fn an_empty_cell_leaves_the_value_unless_it_is_to_clear_it() {
    let (gateway, desk, _) = stocked().await;
    let target = through(&gateway);
    desk.write("edit.csv", "item.hrid,item.barcode,item.volume,item.copyNumber\n,001,,c. 1\n");
    for (flag, volume) in [("", json!("v. 1")), ("--clear-empty", json!(null))] {
        desk.run(&format!("load edit.csv {flag} {target}")).expect(0);
        let items = gateway.stored().await.items;
        let shown = ["volume", "copyNumber"].map(|name| items["1"][name].clone());
        assert_eq!(shown, [volume, json!("c. 1")]);
        assert_eq!(
            json!([items["1"]["status"]["name"], items["2"]["_version"]]),
            json!(["Checked out", 1])
        );
    }
}

#[tokio::test]
async fn rows_create_their_records_once_whatever_the_batches_and_as_the_preview_said() {
    let mut gateway = Gateway::start();
    let desk = Desk::new();
    let row =
        |(title, barcode)| format!("{title},X,text,Main,FOLIO,Available,book,Open,{barcode}\n");
    let rows = [("Moss", "1"), ("Fern", ""), ("Moss", "2"), ("Fern", "")].map(row);
    desk.write("new.csv", format!("{NEW}{}", rows.concat()));
    for size in [1, 100] {
        gateway.switch_tenant(&format!("by{size}"));
        let load = |flags: &str| {
            let target = storage_of(&gateway);
            desk.run(&format!("load new.csv --json --batch-size {size} {flags} {target}"))
                .expect(0)
                .json()
        };
        let (preview, first) = (load("--dry-run"), load(""));
        assert_eq!(
            (&preview["metrics"], &preview["unchanged"]),
            (&first["metrics"], &first["unchanged"])
        );
        assert_eq!(first["warningCounts"], json!({"NO_IDENTIFIER": 2}));
        let stored = gateway.stored().await;
        assert_eq!((stored.instances.len(), stored.holdings.len(), stored.items.len()), (2, 2, 4));
        load("");
        load("--skip 3");
        assert_eq!(gateway.stored().await, stored);
    }
}

#[tokio::test]
async fn errors_name_row_and_column_and_their_rows_come_back_as_a_table() {
    let (gateway, desk, target) = stocked().await;
    gateway.insert("/loan-types", json!({"id": TYPE, "name": "Open"})).await;
    let rows = "009;;=1+1\n001;Opne;-1\n3,9E+13;;\n";
    desk.write(
        "edit.csv",
        format!("Loans\n\nCode;item.temporaryLoanTypeId;item.volume\n002;Open;\n{rows}"),
    );
    let load = |file: &str, failed: &str| {
        desk.run(&format!("load {file} --column Code=item.barcode --failed {failed} {target}"))
    };
    load("edit.csv", "failed.csv")
        .expect(1)
        .says(r#"edit.csv, row 5: ITEM: column A (Code): item.barcode "009" finds no item"#)
        .says(r#"edit.csv, row 6: ITEM 1: column B: item.temporaryLoanTypeId "Opne" is neither"#)
        .says("edit.csv, row 7: column A (Code)");
    let guarded = rows.replace(";=", ";'=").replace(";-", ";'-");
    assert_eq!(
        desk.read("failed.csv"),
        format!("Code;item.temporaryLoanTypeId;item.volume\n{guarded}")
    );

    load("edit.csv", "failed.xlsx").expect(1);
    gateway.insert("/loan-types", json!({"id": CODE, "name": "Opne"})).await;
    for file in ["failed.csv", "failed.xlsx"] {
        load(file, "again.xlsx").expect(1).says("3 entries, 2 with errors");
        assert_eq!(gateway.stored().await.items["1"]["volume"], "-1");
    }
}

#[tokio::test]
async fn a_later_file_with_an_unknown_column_or_another_kind_stops_before_any_write() {
    let (gateway, desk, target) = stocked().await;
    let before = gateway.stored().await;
    desk.write("good.csv", "item.barcode,item.volume\n001,x\n");
    desk.write("bad.csv", "item.barcode,item.volum\n002,x\n");
    desk.write("sets.jsonl", bare("b").to_string());
    for (rest, expected) in [
        ("bad.csv", "Is it item.volume?"),
        ("sets.jsonl --failed f", "both rows and record sets"),
        ("--scheme matchkey", "without --scheme"),
    ] {
        desk.run(&format!("load good.csv {rest} {target}")).expect(2).says(expected);
    }
    assert_eq!(gateway.stored().await, before);
}

#[tokio::test]
async fn a_title_that_is_changed_in_one_of_its_rows_draws_a_warning() {
    let (_gateway, desk, target) = stocked().await;
    desk.write(
        "edit.csv",
        "instance.hrid,instance.title,item.hrid\na,New,1\na,,2\na,Tide tables,2\n",
    );
    desk.run(&format!("load edit.csv --batch-size 1 {target}"))
        .expect(0)
        .says("row 4: INSTANCE a has another title here than in edit.csv, row 2")
        .says("Warnings: 1 ROWS_DISAGREE");
}

#[tokio::test]
async fn a_corrected_row_is_not_taken_for_its_twin_that_went_in() {
    let (gateway, desk, target) = stocked().await;
    let row = |status| format!("Fern,X,text,Main,FOLIO,{status},book,Open,\n");
    desk.write("new.csv", format!("{NEW}{}{}{}", row("Available"), row("Availble"), row("")));
    desk.run(&format!("load new.csv --failed failed.csv {target}")).expect(1);
    desk.write(
        "failed.csv",
        desk.read("failed.csv")
            .replace("Availble", "Available")
            .replace(",,book", ",Available,book"),
    );
    for _ in 0..2 {
        desk.run(&format!("load failed.csv {target}")).expect(0);
        assert_eq!(gateway.stored().await.items.len(), 2 + 3);
    }
}

#[tokio::test]
async fn a_row_that_was_cut_short_clears_nothing_when_it_comes_back_and_a_taken_barcode_is_named() {
    let (gateway, desk, target) = stocked().await;
    let before = gateway.stored().await;
    desk.write("edit.csv", "item.hrid,item.barcode,item.volume\n1,001\n2,001,v. 1\n");
    desk.run(&format!("load edit.csv --clear-empty --failed failed.xlsx {target}"))
        .expect(1)
        .says("column B: item.barcode already exists in another record");
    desk.run(&format!("load failed.xlsx --clear-empty {target}")).expect(1).says("2 with errors");
    assert_eq!(gateway.stored().await, before);
}

#[test]
fn a_barcode_that_two_new_copies_share_is_noticed_whatever_the_batches() {
    let row =
        |(place, barcode)| format!("Moss,X,text,{place},FOLIO,Available,book,Open,{barcode}\n");
    for size in [1, 100] {
        let desk = Desk::new();
        desk.write(
            "new.csv",
            format!(
                "{NEW}{}",
                [("Main", 1), ("Annex", 2), ("Annex", 1), ("Attic", 2)].map(row).concat()
            ),
        );
        let ran = desk.run(&format!("load new.csv --json --batch-size {size}")).expect(1);
        assert_eq!(ran.failed_lines(), [4]);
        ran.says("or check the barcode")
            .says("row 5: HOLDINGS_RECORD of ITEM 2 has another permanentLocationId");
    }
}
