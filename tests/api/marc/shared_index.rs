//! MARC under `--scheme matchkey`.

use super::{Site, convert, record::*};
use crate::support::{Gateway, members::*};

fn load(site: &Site, member: Member, records: &[Marc]) {
    let flags = format!(
        "--scheme matchkey --items koha --institution 'Member {}' --identifier-type {}",
        member.0,
        member.identifier_type()
    );
    site.load(records, &flags).expect(0);
}

fn held(member: Member, number: &str, title: &str, barcode: &str) -> Marc {
    book(number, title)
        .and("260 __ $bEstuary Press,$c2019.")
        .and(&format!("952 __ $aMember {}$o{number}$p{barcode}$91", member.0))
}

#[tokio::test]
async fn two_libraries_records_meet_by_their_key_and_keep_their_own_holdings() {
    let site = Site::of(Gateway::consortium().await);
    load(&site, NORTH, &[held(NORTH, "n1", "Tides :$ba primer /$cby Ida Marsh.", "x")]);
    load(&site, SOUTH, &[held(SOUTH, "s1", "Tides$bA Primer.", "y")]);
    let index = site.gateway.index().await;
    assert!(index.starts_with("tides") && index.ends_with("(n1(x) s1(y))"), "{index}");

    load(&site, NORTH, &[held(NORTH, "n1", "Tides :$ba primer", "x").leader(5, "d")]);
    let stored = site.gateway.stored().await;
    let suppressed =
        stored.rows().filter(|own| own["discoverySuppress"] == true && own["barcode"].is_null());
    assert_eq!(Vec::from_iter(suppressed.map(|own| &own["callNumber"])), ["n1"]);

    load(&site, SOUTH, &[held(SOUTH, "s1", "Sandbanks", "y")]);
    let stored = site.gateway.stored().await;
    assert_eq!((stored.instances.len(), stored.holdings.len(), stored.items.len()), (2, 2, 2));
}

#[tokio::test]
async fn the_library_must_be_named_and_known() {
    let (site, records) = (Site::of(Gateway::consortium().await), [book("n1", "Tides")]);
    site.load(&records, "--scheme matchkey")
        .expect(2)
        .says("Give --institution and --identifier-type");
    site.load(&records, "--scheme matchkey --institution 'Membr 1' --identifier-type Own")
        .expect(2)
        .says("Nearest: \"Member 1\"");
    convert(iso(&records), "--institution North").expect(2).says("Add --scheme matchkey");
}

#[tokio::test]
async fn an_item_moves_between_a_librarys_titles_in_either_order() {
    for (scheme, order) in
        [("matchkey", [0, 1]), ("matchkey-and-hrid", [0, 1]), ("matchkey-and-hrid", [1, 0])]
    {
        let site = Site::of(Gateway::consortium().await);
        let flags = format!(
            "--scheme {scheme} --items koha --batch-size 1 --institution 'Member 1' --identifier-type {}",
            NORTH.identifier_type()
        );
        let with = |number: &str, barcodes: &[&str]| {
            barcodes.iter().fold(book(number, number), |own, barcode| {
                own.and(&format!("952 __ $aMember 1$o{number}$p{barcode}"))
            })
        };
        site.load(&[with("tides", &["x", "y"]), with("ebb", &["z"])], &flags).expect(0);
        let moved = [with("tides", &["x"]), with("ebb", &["y", "z"])];
        site.load(&order.map(|at| moved[at].clone()), &flags).expect(0);
        let shelves = site.shelves().await;
        assert!(
            shelves.contains("(tides(x))") && shelves.contains("(ebb(y z))"),
            "{scheme} {order:?}: {shelves}"
        );
    }
}
