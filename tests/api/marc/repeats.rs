//! A number, an item or a barcode that a load has twice.

use super::{Site, record::*};
use crate::terminal::{Ran, storage_of};

fn load(site: &Site, words: &str) -> Ran {
    site.desk.run(&format!("load {words} --items sirsi {}", storage_of(&site.gateway)))
}

fn parts() -> [Marc; 3] {
    [stocked("b1", &[("QA1", "x")]), stocked("b1", &[("QA2", "y")]), stocked("b2", &[])]
}

#[tokio::test]
async fn the_parts_of_a_title_lose_no_item_wherever_they_stand() {
    let [first, second, other] = parts().map(|own| own.iso());
    for (files, warning) in [
        ([[&first[..], &second, &other].concat(), vec![]], ""),
        (
            [[&first[..], &other, &second].concat(), vec![]],
            "record 1 (001 b1, offset 0): The number is that of record 3 too",
        ),
        (
            [first.clone(), [&other[..], &second].concat()],
            "The number is that of record 2 of b too",
        ),
    ] {
        let site = Site::new();
        ["a", "b"].into_iter().zip(&files).for_each(|(name, file)| site.desk.write(name, file));
        load(&site, "a b --batch-size 1").expect(0).says(warning);
        assert_eq!(site.shelves().await, "b1(QA1(x) QA2(y)) b2()");
        let before = Vec::from_iter(site.gateway.stored().await.rows().cloned());
        load(&site, "a b --batch-size 1").expect(0);
        assert_eq!(Vec::from_iter(site.gateway.stored().await.rows().cloned()), before);
    }
}

#[tokio::test]
async fn parts_in_a_row_delete_what_none_of_them_has() {
    let site = Site::new();
    site.load(&[stocked("b1", &[("QA1", "x"), ("QA2", "y"), ("QA2", "gone")])], "--items sirsi")
        .expect(0);
    site.load(&parts(), "--items sirsi").expect(0);
    assert_eq!(site.shelves().await, "b1(QA1(x) QA2(y)) b2()");
}

#[tokio::test]
async fn an_unreadable_part_costs_no_item_neither_then_nor_when_it_is_loaded_again() {
    let site = Site::new();
    let [first, second, _] = parts();
    site.load(&[first.clone(), second.clone()], "--items sirsi").expect(0);
    site.desk
        .write("a", [first.iso(), second.and("500 __ $aFäröer, Straße, Café").legacy()].concat());
    load(&site, "a --failed bad").expect(1);
    assert_eq!(site.shelves().await, "b1(QA1(x) QA2(y))");
    load(&site, "bad --encoding windows-1252").expect(0);
    assert_eq!(site.shelves().await, "b1(QA1(x) QA2(y))");
}

#[tokio::test]
async fn a_failed_record_comes_back_with_those_whose_items_it_would_delete_or_take() {
    let site = Site::new();
    let untitled = |number: &str, barcode| {
        Marc::of(&[
            &format!("001 {number}"),
            FIXED,
            &format!("246 00 $aTitle {number}"),
            &format!("999 __ $aQB1$i{barcode}$mMAIN"),
        ])
    };
    let [first, _, other] = parts();
    let kin = [first, stocked("b3", &[("QA1", "z")]), untitled("b1", "y"), untitled("b4", "z")];
    site.desk.write("a", mrk(&[other]) + &mrk(&kin));
    load(&site, "a --failed bad").expect(1);
    let failed = site.desk.read("bad");
    assert_eq!(failed, mrk(&[0, 2, 1, 3].map(|at| kin[at].clone())));
    site.desk.write("mended", failed.replace("=246", "=245"));
    load(&site, "mended").expect(0);
    assert_eq!(site.shelves().await, "b1(QA1(x) QB1(y)) b2() b3(QA1(z)) b4(QB1(-))");
}

#[tokio::test]
async fn a_repeated_barcode_loses_no_item_and_moves_none() {
    let site = Site::new();
    site.desk.write("a", stocked("b1", &[("QA1", "x")]).iso());
    site.desk.write("b", stocked("b2", &[("QB1", "X")]).xml());
    for _ in 0..2 {
        load(&site, "a b")
            .expect(0)
            .says("The barcode \"X\" is that of an item of record 1 of a too");
        assert_eq!(site.shelves().await, "b1(QA1(x)) b2(QB1(-))");
    }
}

#[tokio::test]
async fn a_repeated_item_is_loaded_once() {
    let site = Site::new();
    let records = ["b1", "b2"].map(|number| book(number, number).and("952 __ $aMAIN$oQA1$px$97"));
    site.load(&records, "--items koha")
        .expect(0)
        .says("The item id \"7\" is that of an item of record 1 too");
    assert_eq!(site.shelves().await, "b1(QA1(x)) b2(QA1())");
}
