//! What CQL matches, and how results are paged.

use super::*;

async fn assert_matches(storage: &Storage, path: &str, cases: &[(&str, &[&str])]) {
    for (query, expected) in cases {
        assert_eq!(
            storage.found(path, &format!("{query} sortBy hrid"), "hrid").await,
            *expected,
            "{query}"
        );
    }
}

#[tokio::test]
async fn whole_values_words_and_ranges_match_as_in_folio() {
    let storage = Storage::start();
    let records = [
        with(&instance("a*z"), json!({"title": "Winter bees", "dates": {"date1": "9"}})),
        with(&instance("abz"), json!({"title": "Bees in winter", "dates": {"date1": "10"}})),
        with(
            &instance("Straße'%"),
            json!({"title": "Salt", "source": "Café", "languages": ["dan"]}),
        ),
    ];
    storage.upsert(INSTANCES, &records.each_ref()).await.expect(201);
    let cases: &[(&str, &[&str])] = &[
        (r#"hrid=="a*z""#, &["a*z", "abz"]),
        (r#"hrid==("A\*Z" or "STRASSE'%" or "ab")"#, &["a*z", "Straße'%"]),
        (r#"hrid=="a_z""#, &[]),
        (r#"hrid=="a＿z""#, &["a*z", "abz"]),
        ("source==cafe", &[]),
        ("source==CAFÉ", &["Straße'%"]),
        (r#"title="winter bees""#, &["a*z"]),
        (r#"title all "winter bee*""#, &["a*z", "abz"]),
        (r#"title any "salt in""#, &["abz", "Straße'%"]),
        ("languages=dan", &["Straße'%"]),
        ("dates.date1>5", &["a*z"]),
        ("dates.date1>/number 5", &["a*z", "abz"]),
        ("dates.date1<>9", &["abz"]),
        ("cql.allRecords=1 not dates.date1==9", &["abz", "Straße'%"]),
        ("hrid==abz or title==salt and source==test", &["abz"]),
        ("unknown==x or id==nonsense", &[]),
    ];
    assert_matches(&storage, INSTANCES, cases).await;
    let sorted =
        storage.found(INSTANCES, "id=* sortBy source title/sort.descending", "title").await;
    assert_eq!(sorted, ["Salt", "Winter bees", "Bees in winter"]);
}

#[tokio::test]
async fn identifier_search_follows_updates_and_deletes() {
    let storage = Storage::start();
    let other_type = Uuid::new_v4().to_string();
    let identified = |record: &Value, pairs: &[(&str, &str)]| {
        let identifiers =
            pairs.iter().map(|(kind, value)| json!({"identifierTypeId": kind, "value": value}));
        with(record, json!({"_version": 1, "identifiers": Value::from_iter(identifiers)}))
    };
    let a = identified(&instance("a"), &[(ANY_TYPE, "(Örebro)71001"), (&other_type, "x9")]);
    let b = identified(&instance("b"), &[(&other_type, "71001")]);
    storage.upsert(INSTANCES, &[&a, &b]).await.expect(201);
    let typed = |value| format!(r#"identifiers =/@value/@identifierTypeId="{ANY_TYPE}" "{value}""#);
    let cases: &[(&str, &[&str])] = &[
        (r#"identifiers any "none 71001""#, &["a", "b"]),
        (r#"identifiers=("orebro 71001" or "none")"#, &["a"]),
        (r#"identifiers="71001 orebro""#, &[]),
        (r#"identifiers="7100*""#, &["a", "b"]),
        (r#"identifiers="\"-""#, &[]),
        (&typed("71001"), &["a"]),
        (&typed("x9"), &[]),
    ];
    assert_matches(&storage, INSTANCES, cases).await;

    storage.upsert(INSTANCES, &[&identified(&a, &[(ANY_TYPE, "new")])]).await.expect(201);
    storage.delete(INSTANCES, &b).await.expect(204);
    storage
        .upsert(INSTANCES, &[&identified(&instance("c"), &[(ANY_TYPE, "new")])])
        .await
        .expect(201);
    assert_matches(
        &storage,
        INSTANCES,
        &[("identifiers=71001", &[]), ("identifiers=new", &["a", "c"])],
    )
    .await;
}

#[tokio::test]
async fn records_are_found_through_their_parents_and_children() {
    let storage = Storage::start();
    let [instance, holdings, _] = storage.shelve("a").await;
    storage.shelve("b").await;
    let by_holdings = format!("holdingsRecordId==(nonsense or {})", id(&holdings).to_uppercase());
    let by_instance = format!("holdingsRecords.instanceId<>{}", id(&instance));
    let cases: &[(&str, &[&str])] =
        &[(&by_holdings, &["a"]), (&by_instance, &["b"]), ("instance.hrid==b", &["b"])];
    assert_matches(&storage, ITEMS, cases).await;
    assert_matches(&storage, INSTANCES, &[("item.hrid==a", &["a"])]).await;
}

#[tokio::test]
async fn paging_by_id_visits_every_record_once() {
    let storage = Storage::start();
    let records: Vec<_> = (0..1050).map(|number| instance(&number.to_string())).collect();
    storage.upsert(INSTANCES, &Vec::from_iter(&records)).await.expect(201);
    let mut expected: Vec<_> = records.iter().map(id).collect();
    expected.sort_unstable();

    let mut seen = vec![Uuid::nil().to_string()];
    for _ in 0..12 {
        let query = format!(r#"id>"{}" sortBy id"#, seen.last().unwrap());
        seen.extend(storage.found(INSTANCES, &query, "id").await);
    }
    assert_eq!(seen[1..], expected);

    for (request, length) in [
        (json!({}), 10),
        (json!({"query": "source==test", "limit": 0}), 0),
        (json!({"query": "source==test", "offset": 1045}), 5),
    ] {
        let page = storage.post(&format!("{INSTANCES}/retrieve"), &request).await.expect(200).json;
        assert_eq!(
            (page["instances"].as_array().unwrap().len(), &page["totalRecords"]),
            (length, &json!(1050))
        );
    }
}

#[tokio::test]
async fn a_bad_query_is_a_400_that_says_why() {
    let storage = Storage::start();
    for (query, words) in [
        ("hrid==(a or", "expected a field or a term"),
        (&"(".repeat(500), "nested more than"),
        ("id>x", "Invalid UUID"),
        ("identifiers=a?b", "? wildcard"),
        ("identifiers=a*b", "* wildcard"),
        ("title =/@value a", "Unsupported modifier @value"),
        ("title=a sortBy title/up", "Unsupported modifier up"),
    ] {
        assert_refused(storage.query(INSTANCES, query).await, 400, words);
    }
}
