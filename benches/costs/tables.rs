//! `load` with tables: a bulk edit by barcode, and the memory for a long file.

use anyhow::{Result, ensure};

use crate::{
    feed::{Feed, LOCATION},
    loader::{Loader, Run},
    records,
    rig::Rig,
    settings::Settings,
    table::{self, megabytes, seconds},
};

const NEW: &str = "instance.hrid,instance.title,instance.source,instance.instanceTypeId,holdings.hrid,\
                   holdings.permanentLocationId,holdings.sourceId,item.barcode,item.status.name,\
                   item.materialTypeId,item.permanentLoanTypeId";

pub(crate) async fn print(settings: &Settings) -> Result<()> {
    let target = match settings.storage {
        Some(_) => Some(Rig::given(settings, &Feed::made_up()).await?),
        None => None,
    };
    let loader = Loader::new(settings, target)?;
    let caption = "Without --storage, embedded storage runs in the loader's process.";
    table::begin("Tables", caption, &["Load", "Rows", "Time", "Rows a second", "Peak memory"]);

    let (word, rows) = (records::fresh_word(), settings.rows.get());
    let new = |n| {
        format!(
            "{word}{n},Title {n},BENCH,text,{word}{n},{},FOLIO,{word}{n},Available,book,Can circulate",
            LOCATION
        )
    };
    let by_barcode = |value: &'static str| {
        let word = &word;
        move |n| format!("{word}{n},{value}")
    };
    let loads: [(_, _, &dyn Fn(usize) -> String, _); 4] = [
        ("New titles, each with holdings and an item", NEW, &new, 0),
        (
            "One property of each item, by barcode",
            "item.barcode,item.copyNumber",
            &by_barcode("c. 2"),
            0,
        ),
        ("The same again, unchanged", "item.barcode,item.copyNumber", &by_barcode("c. 2"), rows),
        (
            "Each item's holdings' call number, by barcode",
            "item.barcode,holdings.callNumber",
            &by_barcode("QA1"),
            0,
        ),
    ];
    for (title, header, row, unchanged) in loads {
        loader.write("table.csv", [header.to_owned()].into_iter().chain((0..rows).map(row)))?;
        let run = loader.run("load table.csv")?;
        let Run { result, time, peak_bytes, .. } = &run;
        ensure!(
            result["entries"] == rows
                && result["failed"] == 0
                && result["unchanged"]["ITEM"] == unchanged,
            "{title}: {} {}",
            result["causes"],
            result["unchanged"]
        );
        let rate = format!("{:.0}", run.rate(rows));
        table::row(title, &[rows.to_string(), seconds(*time), rate, megabytes(*peak_bytes)]);
    }
    Ok(())
}
