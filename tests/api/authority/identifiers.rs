//! `$0` in its spellings.

use super::*;
use crate::support::relay::{Treatment, answer};

#[tokio::test]
async fn each_spelling_finds_its_authority() {
    let gateway = Gateway::start();
    for natural_id in
        ["n79021164", "(DE-588)4711-2", "4711-2", "sh 85012001", "http://id.example/77"]
    {
        let row = json!({"naturalId": natural_id, "source": "MARC", "topicalTerm": "Any"});
        gateway.insert(AUTHORITIES, row).await;
    }
    for (sent, expected) in [
        ("(DLC)n  79021164", "n79021164"),
        ("(dlc) N 79-21164.", "n79021164"),
        ("(uri) http://id.example/names/n79021164", "n79021164"),
        ("https://id.example/names/N79021164/", "n79021164"),
        ("id.example/names/n79021164.html", "n79021164"),
        ("(DE-588)4711-2", "(DE-588)4711-2"),
        ("(DE-101)4711-2", "4711-2"),
        ("(DLC)sh 85012001", "sh 85012001"),
        ("http://id.example/77", "http://id.example/77"),
    ] {
        let sets = [bare("a"), controlled("subjects", [subject("Any", Some(sent))])];
        let link = &gateway.put_all(sets).await.expect(200).json["authorityLinks"][0];
        assert_eq!(
            json!([link["action"], link["naturalId"]]),
            json!(["LINKED", expected]),
            "{sent}"
        );
    }
}

#[tokio::test]
async fn either_case_is_found_by_a_module_that_tells_them_apart() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    relay.follow(|call, _| {
        if call.path != AUTHORITIES {
            return Treatment::Pass;
        }
        let stored = [(FIRST, "n1"), (SECOND, "D2"), (UNKNOWN, "Loc3")].into_iter();
        let found = stored.filter(|(_, own)| call.cql.contains(&format!("\"{own}\"")));
        let rows: Value = found.map(|(id, own)| json!({"id": id, "naturalId": own})).collect();
        answer(200, &json!({ "authorities": rows }).to_string())
    });
    let entries = ["(DLC)N 1", "https://id.example/d2", "LOC3"].map(|id| subject(id, Some(id)));
    let reply = gateway.put(controlled("subjects", entries)).await.expect(200);
    assert_eq!(actions(&reply).matches("LINKED").count(), 3, "{}", reply.text);
    assert_eq!(relay.take_calls().iter().filter(|call| call.path == AUTHORITIES).count(), 2);
}

#[tokio::test]
async fn an_identifier_of_no_use_never_undoes_a_link() {
    let gateway = Gateway::start();
    add_authorities(&gateway).await;
    gateway.insert(AUTHORITIES, json!({"naturalId": "n2", "source": "MARC"})).await;
    gateway.put(controlled("subjects", [subject("Bees--Maps", Some("n1"))])).await.expect(200);
    let path = link(&gateway, &[(FIRST, 12)]).await;
    for (name, value) in [
        ("authorityNaturalId", "(XX)unknown"),
        ("authorityNaturalId", "n2"),
        ("authorityNaturalId", "https://id.example/"),
        ("authorityKey", "nobody"),
    ] {
        let reply = gateway
            .put(controlled("subjects", [json!({"value": "Bees--Maps", name: value})]))
            .await;
        assert_eq!(
            (actions(&reply), reply.warning_codes().len()),
            ("FAILED -, KEPT 1".to_owned(), 1)
        );
        assert_eq!(reply.json["unchanged"]["INSTANCE"], 1);
    }
    assert_eq!(gateway.rows(&path).await.len(), 1);
}
