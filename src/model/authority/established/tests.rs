use proptest::{prelude::*, test_runner::RngSeed};
use serde_json::{Value, json};

use super::*;
use crate::model::authority::Headings::{AlternativeTitles, Contributors, Series, Subjects};

fn established(authority: &Value, list: Headings) -> Option<Established> {
    Established::of(authority.as_object()?, list)
}

/// Each line is the heading, what is sent, and the text of a new link. A `?` marks a doubtful one.
fn check(list: Headings, see_from: &[&str], table: &str) {
    for line in table.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let [heading, sent, expected] = Vec::from_iter(line.split(" | "))[..] else {
            unreachable!("{line}")
        };
        let authority =
            established(&json!({"topicalTerm": heading, "sftTopicalTerm": see_from}), list);
        let word = |sent, stored| Established::word(authority.as_ref(), list, sent, stored);
        let Wording { text, is_doubtful } = word(sent, None);
        let expected = if expected == "=" { sent } else { expected };
        assert_eq!(format!("{text}{}", if is_doubtful { " ?" } else { "" }), expected, "{line}");
        assert_eq!(word(sent, Some(&text)).text, text, "again: {line}");
        assert_eq!(word(&text, Some(&text)).text, text, "fetched: {line}");
    }
}

#[test]
fn subdivisions_follow_the_feed() {
    check(
        Subjects,
        &[],
        "Tides | Tides--Tables | =
         Tides | TIDES. | =
         Tides | Tydes--Tables | Tides--Tables
         Tides. | Tydes. -- Tables -- Maps. | Tides -- Tables -- Maps.
         Tides | Ebb and flow—Tables | Tides—Tables ?
         Tides | Wales--Tides | =
         Tides | Tideslip | Tides ?
         Beekeeping | Bee keeping--Maps | Beekeeping--Maps
         Quays (Harbours) | Quay (Harbors)--Design | Quays (Harbours)--Design
         Dykes 19th century | Dykes--19th century--Maps | =
         Dykes 19th century | Dikes--19th century--Maps | Dykes--19th century--Maps
         Dykes--History | Dykes--Histroy--Maps | Dykes--History--Maps
         North Sea History | North Sea--Maps | North Sea History--Maps ?
         Dykes History War, 1861-1865 | Dykes--History--War, 1861-1866--Maps | Dykes--History--War, 1861-1865--Maps
         Hull (N.Y.) Maps | Hul (N.Y.)--Maps | Hull (N.Y.)--Maps
         Dykes History | Dykes--Italy--History | =
         Hull (England) | England--Hull | =
         Tides | Tydes/tables | Tides/tables
         Regatta | Regata (3rd : 1984) | Regatta (3rd : 1984)
         Lind, Ada, 1900-1980 | Lind, Ada, 1900---Letters | Lind, Ada, 1900-1980--Letters
         Lind, Ada, 1900- | Lint, Ada, 1900---Letters | Lind, Ada, 1900---Letters
         C++ (Language) | C (Language) | C++ (Language)
         Écluses | E\u{301}cluses--Cartes | =
         Écluses | Ecluses--Cartes | Écluses--Cartes
         潮汐 | 潮夕--表 | 潮汐--表 ?",
    );
}

#[test]
fn a_numbering_follows_the_feed() {
    check(
        Series,
        &[],
        "Harbour studies | Harbour studies ; 12. | =
         Harbour studies | Harbor studies ; v. 12 | Harbour studies ; v. 12
         Harbour studies | Harbor studies, no. 3 | Harbour studies, no. 3
         Harbour studies | Hafenschriften Bd. 7 | Harbour studies Bd. 7 ?
         Harbour studies | Port papers (Hull ; Leith) 7 | Harbour studies 7 ?
         Papers. Series A | Papers. Series B ; 3 | Papers. Series A ; 3
         Port papers (Hull) | Port papers. Series B ; 4 | Port papers (Hull). Series B ; 4
         Coast 2000 | Cost 2000 ; 3 | Coast 2000 ; 3",
    );
}

#[test]
fn a_title_after_a_name_follows_the_feed() {
    check(
        Contributors,
        &[],
        "Lind, Ada, 1900-1980 | Lind, Ada, 1900-1980. Poems | =
         Lind, Ada, 1900-1980 | Lint, Ada, 1900-1980 Poems | Lind, Ada, 1900-1980 Poems
         Lind, Ada, 1900-1980 | Lind, Ada, 1900- Poems | Lind, Ada, 1900-1980 Poems
         Lind, Ada, 1900-1980 | Lind, Ada. Poems | Lind, Ada, 1900-1980. Poems
         Lind, Ada, 1900-1980 | Lind, Ada, 1900-2001 | Lind, Ada, 1900-1980 ?
         Lind, Ada, 1900-1980 | Lind, Ada | Lind, Ada, 1900-1980
         Lindqvist, Adelheid, 1900-1980 | Lindkvist, A., 1900-1980. Poems | Lindqvist, Adelheid, 1900-1980. Poems ?
         Lindqvist, Adelheid, 1900-1980 | Lindqvist, A. Poems | Lindqvist, Adelheid, 1900-1980 ?
         Lind, Ada M. | Lint, Ada M., editor | Lind, Ada M., editor
         Lind, Ada | Lind, A. M. | Lind, Ada ?
         U.S. Tide Office | US Tide Office | =
         Harbour Ferry Guild | Harbour Ferry Union | Harbour Ferry Guild",
    );
}

#[test]
fn a_see_from_form_shows_where_the_heading_ends() {
    check(
        Subjects,
        &["Hive Press Ltd", "Skeps--Makers", "Lind, A.", "Hive Press--History", "Lind, Ada, 1900-1980"],
        "Hive Press | Hive Press Ltd--History | Hive Press--History
         Hive Press | Hive Press--History | =
         Apiary Books | Hive Press Ltd. Annual report | Apiary Books. Annual report
         Apiary Books | Skeps--Makers--Wales | Apiary Books--Wales
         Lind, Ada Maria, 1900-1980 | Lind, Ada, 1900-1980. Poems | Lind, Ada Maria, 1900-1980. Poems
         Oakes, Ada | Lind, A. M. | Oakes, Ada ?",
    );
}

#[test]
fn a_kept_link_keeps_its_spelling_until_the_feed_has_the_authoritys() {
    let tides = established(&json!({"topicalTerm": "Tides"}), Subjects);
    let hull = established(&json!({"topicalTerm": "Hull (N.Y.) History"}), Subjects);
    let town = established(&json!({"topicalTerm": "Hull (N.Y.)"}), Subjects);
    for (authority, stored, sent, expected) in [
        (
            &hull,
            "Hull (N.Y.) History--Maps",
            "Hull (N.Y.)--History--Maps",
            "Hull (N.Y.)--History--Maps",
        ),
        (&town, "Hull (N.Y.)", "HULL (N.Y.). Council", "Hull (N.Y.). Council"),
        (&town, "Hull (N.Y.)", "Hull (N.Y.), issuing body", "Hull (N.Y.), issuing body"),
        (&tides, "TIDES.", "Tides.", "Tides."),
        (&tides, "Tides", "Tides.", "Tides"),
        (&tides, "Tides.", "TIDES", "Tides."),
        (&tides, "Tides.", "tydes--Maps", "Tides--Maps"),
        (&tides, "tides--Maps", "Tides--Maps", "Tides--Maps"),
        (&tides, "Tides--Maps", "Tydes", "Tides"),
        (&tides, "Tydes--Maps", "Tydes--Maps", "Tides--Maps"),
        (&tides, "Tides", "", "Tides"),
        (&None, "Tides--Maps", "Ebb--Tables", "Tides--Tables"),
    ] {
        assert_eq!(
            Established::word(authority.as_ref(), Subjects, sent, Some(stored)).text,
            expected
        );
    }
}

#[test]
fn a_uniform_title_does_not_get_its_authors_name_nor_a_subject_lose_its_topic() {
    let work =
        established(&json!({"personalNameTitle": "Lind, Ada. Sea poems"}), AlternativeTitles);
    let form = established(&json!({"formSubdivision": "Maps"}), Subjects);
    for (authority, list, stored, sent, expected) in [
        (&work, AlternativeTitles, None, "See poems", "See poems"),
        (&work, AlternativeTitles, Some("See poems"), "Sea poems. Welsh", "Sea poems. Welsh"),
        (&work, AlternativeTitles, Some("Sea poems"), "See poems", "Sea poems"),
        (&work, AlternativeTitles, Some("Cerddi. Parts"), "Cerddi. Score", "Cerddi. Score"),
        (&form, Subjects, None, "Tides--Charts", "Tides--Charts"),
        (&form, Subjects, Some("Tides--Maps"), "Dykes--Maps", "Dykes--Maps"),
    ] {
        assert_eq!(Established::word(authority.as_ref(), list, sent, stored).text, expected);
    }
}

fn text() -> impl Strategy<Value = String> {
    let pieces = vec![
        "Tides", "tydes", "É", "e\u{301}", "İ", "19", "v", " ", " ", "--", "-", ".", ", ", ";",
        "(", ")", "—",
    ];
    prop::collection::vec(prop::sample::select(pieces), 0..9).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn sending_again_changes_nothing(
        heading in text(), form in text(), sent in text(), stored in prop::option::of(text()),
        list in prop::sample::select(vec![Subjects, Series]),
    ) {
        let authority = established(&json!({"topicalTerm": heading, "sftTopicalTerm": [form]}), list);
        let word = |stored| Established::word(authority.as_ref(), list, &sent, stored).text;
        let first = word(stored.as_deref());
        prop_assert_eq!(word(Some(&first)), first);
    }
}
