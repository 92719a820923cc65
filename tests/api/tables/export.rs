//! `export --format`.

use serde_json::json;

use crate::{
    support::{Gateway, fixtures::*},
    terminal::{Desk, storage_of},
};

fn export(desk: &Desk, gateway: &Gateway, flags: &str) {
    let output = desk.command(&format!("export {flags} {}", storage_of(gateway))).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    desk.write("table", output.stdout);
}

#[tokio::test]
async fn a_table_has_its_hrids_and_a_row_for_each_lowest_record() {
    let (gateway, desk) = (Gateway::start(), Desk::new());
    let items = [item("i").with("volume", "=SUM(1)").with("formerIds", ["a", "b"]), item("j")];
    gateway
        .put_all([set("a", [holdings("g", []), holdings("h", items)]), bare("b")])
        .await
        .expect(200);
    for (columns, expected) in [
        (
            "item.volume,item.formerIds,item.hrid",
            "instance.hrid,holdings.hrid,item.hrid,item.volume,item.formerIds\na,g,,,\na,h,i,'=SUM(1),a|b\na,h,j,,\nb,,,,\n",
        ),
        ("instance.title", "instance.hrid,instance.title\na,Tide tables\nb,Tide tables\n"),
    ] {
        export(&desk, &gateway, &format!("--format csv --columns {columns}"));
        assert_eq!(desk.read("table"), format!("\u{feff}{expected}"));
    }
    desk.run(&format!("export --columns item.volum {}", storage_of(&gateway)))
        .expect(2)
        .says("Is it item.volume?");
}

#[tokio::test]
async fn loading_it_back_writes_nothing_and_loading_it_elsewhere_gives_the_same_values() {
    const TEXTS: [&str; 12] = [
        "=1+1",
        "+49",
        "-",
        "@home",
        "'=x",
        " padded ",
        "a\r\nb\tc",
        "\"Rain\", 'tis; so",
        "3.9E+13",
        "#N/A",
        "007",
        "_x000D_ 雨",
    ];
    let (mut gateway, desk) = (Gateway::start(), Desk::new());
    let items = TEXTS.iter().enumerate().map(|(at, text)| {
        let notes = json!([{"note": text, "staffOnly": true}]);
        (item(&format!("0{at}"))
            .with("barcode", *text)
            .with("formerIds", [*text, "x|y"])
            .with("notes", notes))
        .with("missingPiecesDate", "03/04/2026")
        .with("materialTypeId", "book")
        .with("discoverySuppress", at % 2 == 0)
    });
    gateway.put(set("a", [holdings("h", items)])).await.expect(200);
    let (home, before) = (gateway.tenant.clone(), gateway.stored().await);
    let columns = "instance.title,instance.source,instance.instanceTypeId,holdings.permanentLocationId,holdings.sourceId,\
                   item.id,item._version,item.barcode,item.formerIds,item.notes,item.missingPiecesDate,item.discoverySuppress,\
                   item.status.name,item.materialTypeId,item.permanentLoanTypeId,item.volume,item.tags.tagList";
    for format in ["csv", "tsv", "xlsx"] {
        for flags in [String::new(), format!("--names --columns {columns}")] {
            export(&desk, &gateway, &format!("--format {format} {flags}"));
            for clear in ["", "--clear-empty"] {
                let ran = desk
                    .run(&format!("load table --json {clear} {}", storage_of(&gateway)))
                    .expect(0);
                assert_eq!(ran.json()["warnings"], json!([]));
                assert_eq!(gateway.stored().await, before, "{format} {flags} {clear}");
            }
        }
        gateway.switch_tenant(format);
        desk.run(&format!("load table {}", storage_of(&gateway))).expect(0);
        assert_eq!(gateway.stored().await.content(), before.content(), "{format}");
        gateway.switch_tenant(&home);
    }
}
