//! Items that pass from one record of a file to another, with the guide's stylesheets.

use super::{IDENTITY, collection, record, stylesheet};
use crate::{
    support::Gateway,
    terminal::{Desk, Ran, storage_of},
};

const GUIDE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/guide");

struct Site(Gateway, Desk);

impl Site {
    /// Its first title has the items 7001 and 7002.
    fn with(flags: &str) -> Self {
        let site = Self(Gateway::start(), Desk::new());
        let shared = "<xsl:template match='instance'><processing><identifierTypeId>7e591197-f335-4afb-bc6d-a6d76ca3bace</identifierTypeId>
            <localIdentifier><xsl:value-of select='hrid'/></localIdentifier>
            <institutionId>40ee00ca-a518-4b49-be01-0638d0a4ac57</institutionId></processing>
            <instance><xsl:copy-of select='*'/><matchKey><xsl:value-of select='hrid'/></matchKey></instance></xsl:template>";
        site.1.write("shared.xsl", stylesheet("2.0", &format!("{IDENTITY}{shared}")));
        let both = title("n1", &[("7001", "store"), ("7002", "store")]);
        site.load(&[&both, &title("n2", &[])], flags).expect(0);
        site
    }

    fn load(&self, records: &[&str], flags: &str) -> Ran {
        self.1.write("in.xml", collection(&[records.concat()]));
        let steps = format!("--xslt '{GUIDE}/to-folio.xsl' --xslt '{GUIDE}/rooms.xsl'");
        self.1.run(&format!("load in.xml {steps} {flags} {}", storage_of(&self.0)))
    }

    async fn outline(&self) -> String {
        self.0.stored().await.outline()
    }
}

fn title(number: &str, copies: &[(&str, &str)]) -> String {
    let copy =
        |(barcode, room): &(&str, &str)| format!("<copy barcode='{barcode}' room='{room}'/>");
    let copies = String::from_iter(copies.iter().map(copy));
    record(number, "Tides").replace("</record>", &(copies + "</record>"))
}

fn delete(number: &str) -> String {
    format!("<record status='withdrawn'><number>{number}</number></record>")
}

#[tokio::test]
async fn an_item_that_may_move_to_a_record_which_has_failed_waits_for_it() {
    let site = Site::with("--state state");
    let id = site.0.stored().await.items["lh-7001"]["id"].clone();
    let giver = title("n1", &[]);
    site.load(&[&giver, "<record><title>cut"], "").expect(1);
    assert_eq!(site.outline().await, "n1(n1-store(lh-7001 lh-7002)) n2");

    let failing = title("n2", &[("7001", "attic"), ("970021", "attic")]);
    let refused = title("", &[("7001", "store")]);
    for (records, flags) in [
        (&[&*giver, &failing][..], "--state state"),
        (&[&giver, &delete("n9"), &failing], ""),
        (&[&giver, &failing], "--batch-size 1"),
        (&[&failing, &giver], "--batch-size 1"),
        (&[&refused, &giver], "--batch-size 1"),
        (&[&giver, &failing.replace("7001", "70 01")], ""),
        (&[&delete("n1"), &failing], ""),
        (&[&refused, &delete("n1")], ""),
    ] {
        site.load(records, flags).expect(1).says("ITEM lh-7001 was kept, since another entry");
        assert_eq!(site.outline().await, "n1(n1-store(lh-7001)) n2", "{records:?}");
    }
    site.load(&[&giver, &title("n2", &[("7001", "store")])], "--state state").expect(0);
    assert_eq!(site.outline().await, "n1 n2(n2-store(lh-7001))");
    assert_eq!(site.0.stored().await.items["lh-7001"]["id"], id);
}

#[tokio::test]
async fn in_a_shared_index_it_waits_by_its_barcode() {
    let flags = "--xslt shared.xsl --scheme matchkey";
    let site = Site::with(flags);
    site.load(&[&title("n2", &[("7001", "attic")]), &title("n1", &[])], flags).expect(1);
    let items = site.0.stored().await.items;
    assert_eq!(Vec::from_iter(items.values().map(|own| &own["barcode"])), ["7001"]);
}

#[tokio::test]
async fn a_delete_before_a_break_is_carried_out() {
    let site = Site::with("");
    site.load(&[&delete("n1"), "<record><title>cut"], "").expect(1);
    assert_eq!(site.outline().await, "n2");
}

#[tokio::test]
async fn a_title_that_comes_again_with_other_items_draws_a_warning() {
    let site = Site::with("");
    let [one, other] = ["7001", "7002"].map(|own| title("n1", &[(own, "store")]));
    site.load(&[&one, &other], "--batch-size 1")
        .expect(0)
        .says("The title n1 has come before (in.xml, record 1 (line 2)). This record replaces that one, and drops 1 of");
    assert_eq!(site.outline().await, "n1(n1-store(lh-7002)) n2");
    let again = site.load(&[&other, &other], "--json").expect(0).json();
    assert_eq!(again["warnings"], serde_json::json!([]));
}
