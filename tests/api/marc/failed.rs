//! `--failed` gives MARC back.

use super::record::*;
use crate::terminal::Desk;

#[test]
fn failed_records_come_back_as_they_were_and_load_once_they_are_mended() {
    let records = [
        book("b1", "Tides"),
        Marc::of(&["001 b2", FIXED, "246 00 $aSandbänke"]),
        book("b3", "Ebb"),
        Marc::of(&["001 b4", FIXED, "246 00 $aFlow"]),
    ];
    let bad = [records[1].clone(), records[3].clone()];
    type Write = fn(&[Marc]) -> Vec<u8>;
    let syntaxes: [Write; 4] =
        [iso, |own| mrk(own).into(), |own| json_lines(own).into(), |own| xml(own).into()];
    for (at, write) in syntaxes.into_iter().enumerate() {
        let desk = Desk::new();
        desk.write("in", write(&records));
        desk.run("load in --data data --failed bad").expect(1);
        let failed = desk.read("bad");
        match at {
            3 => assert!(
                failed.starts_with("<collection")
                    && failed.ends_with(&format!(
                        "{}{}</collection>\n",
                        bad[0].xml(),
                        bad[1].xml()
                    ))
            ),
            _ => assert_eq!(failed.as_bytes(), write(&bad)),
        }
        desk.write("mended", failed.replace("246", "245"));
        desk.run("load mended --data data").expect(0);
        assert_eq!(desk.exported().len(), 4);
    }
}

#[test]
fn an_unreadable_record_comes_back_byte_for_byte() {
    let (desk, latin1) = (Desk::new(), book("b2", "Färöer, Straße, Café").legacy());
    desk.write("in.mrc", [book("b1", "Tides").iso(), latin1.clone()].concat());
    desk.run("load in.mrc --data data --failed bad.mrc").expect(1);
    assert_eq!(std::fs::read(desk.path("bad.mrc")).unwrap(), latin1);
    desk.run("load bad.mrc --data data --encoding windows-1252").expect(0);
}

#[test]
fn formats_that_one_file_cannot_hold_are_refused_at_the_start() {
    let (desk, records) = (Desk::new(), [book("b1", "Tides")]);
    desk.write("a.mrc", iso(&records));
    desk.write("b.xml", xml(&records));
    desk.write("own.toml", desk.run("profile koha").out);
    desk.run("load a.mrc b.xml --data data --failed bad")
        .expect(2)
        .says("Load each format by itself");
    desk.run("load a.mrc --data data --failed bad.xlsx").expect(2).says("not as a workbook");
    desk.run("load a.mrc --data data --items own.toml --failed own.toml")
        .expect(2)
        .says("would overwrite own.toml");
    assert!(!desk.path("data").exists());
}
