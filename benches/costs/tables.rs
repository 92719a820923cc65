//! `load` with tables: a bulk edit by barcode, and the memory for a long file.

use std::{
    fs::File,
    io::{BufWriter, Write},
    process::{Command, Stdio},
    thread::sleep,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::{
    feed::{Feed, LOCATION},
    process, records,
    rig::Rig,
    settings::Settings,
    table::{self, megabytes, seconds},
};

const NEW: &str = "instance.hrid,instance.title,instance.source,instance.instanceTypeId,holdings.hrid,\
                   holdings.permanentLocationId,holdings.sourceId,item.barcode,item.status.name,\
                   item.materialTypeId,item.permanentLoanTypeId";

pub(crate) async fn print(settings: &Settings) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let mut load = Command::new(&settings.binary);
    load.args(["load", "table.csv", "--json"]).current_dir(folder.path()).stderr(Stdio::null());
    if settings.storage.is_some() {
        let (_, tenant) = Rig::given(settings, &Feed::made_up()).await?;
        load.args(["--storage-url", &tenant.storage, "--tenant", &tenant.name]);
        load.envs(tenant.token.map(|token| ("INVENTORY_GATEWAY_TOKEN", token)));
    }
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
        let mut file = BufWriter::new(File::create(folder.path().join("table.csv"))?);
        writeln!(file, "{header}")?;
        (0..rows).try_for_each(|n| writeln!(file, "{}", row(n)))?;
        file.flush()?;

        let result = folder.path().join("result.json");
        let (started, mut peak) = (Instant::now(), None);
        let mut child = load.stdout(File::create(&result)?).spawn()?;
        while child.try_wait()?.is_none() {
            peak = process::peak_bytes(child.id()).or(peak);
            sleep(Duration::from_millis(20));
        }
        let time = started.elapsed();
        let result: Value = serde_json::from_reader(File::open(result)?).context(title)?;
        ensure!(
            result["entries"] == rows
                && result["failed"] == 0
                && result["unchanged"]["ITEM"] == unchanged,
            "{title}: {} {} {}",
            result["causes"],
            result["stopped"],
            result["unchanged"]
        );
        let rate = format!("{:.0}", rows as f64 / time.as_secs_f64());
        table::row(
            title,
            &[
                rows.to_string(),
                seconds(time),
                rate,
                megabytes(peak.context("no peak memory")? as usize),
            ],
        );
    }
    Ok(())
}
