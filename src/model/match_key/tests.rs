use serde_json::json;

use super::*;

fn key(instance: &Value, style: KeyStyle) -> String {
    compute(instance.as_object().unwrap(), style)
}

/// The key with each run of three or more underscores written as its length.
fn short(instance: &Value) -> String {
    let runs = regex::Regex::new("_{3,}").unwrap();
    runs.replace_all(&key(instance, KeyStyle::Ascii), |run: &regex::Captures| {
        format!("<{}>", run[0].len())
    })
    .into_owned()
}

fn person(name: impl Into<Value>) -> Value {
    json!({"contributorNameTypeId": NAME_TYPES[0], "name": name.into()})
}

#[test]
fn each_segment_has_its_place_and_width() {
    let book = json!({
        "title": "The Mill & the Miller's Cat: poèmes",
        "instanceTypeId": INSTANCE_TYPES[8].0,
        "publication": [{"publisher": "An Orchard House Press", "dateOfPublication": "2004, ©19987"}],
        "physicalDescriptions": ["iv, 12345 p."],
        "editions": ["New ed."],
        "contributors": [{"contributorNameTypeId": NAME_TYPES[2], "name": "Fête"}, person("Öst, Liv")],
        "classifications": [{"classificationTypeId": GOVERNMENT_DOCUMENT, "classificationNumber": "A 1.2/3"}],
    });
    let expected =
        "mill_and_the_millers_cat__poemes<38>19981234Neworchard_hot<40>öst__livfête<23>1_2/3p";
    assert_eq!(short(&book), expected);

    let parts = json!({"matchKey": {
        "title": "Weirs", "remainder-of-title": "a survey", "medium": "[an electronic map]",
        "name-of-part-section-of-work": "THE NORTH", "number-of-part-section-of-work": "THE 2ND",
        "inclusive-dates": "1850-60",
    }});
    assert_eq!(short(&parts), "weirs_survey<58>elect0000<18>north<25>the_2nd<23>1850_60<8>e");
}

#[test]
fn the_oddities_of_stored_keys_are_kept() {
    let long_number = format!("{}𠮷", "x".repeat(63));
    for (instance, expected) in [
        (json!({}), "<70>0000<93>p".to_owned()),
        (json!({"title": null}), "0000<93>p".to_owned()),
        (json!({"title": "Smørrebrød 書"}), "smrrebrd<62>0000<93>p".to_owned()),
        (
            json!({"title": "word ".repeat(16)}),
            format!("{}wwwwwww<18>0000<93>p", "word_".repeat(9)),
        ),
        (
            json!({"matchKey": {"remainder-of-title": "z ".repeat(60)}}),
            format!("{}{}<5>0000<93>p", "z_".repeat(22), "z".repeat(25)),
        ),
        (
            json!({"physicalDescriptions": ["9 p.\r"], "editions": ["3\n"]}),
            "<70>0000<93>p".to_owned(),
        ),
        (json!({"editions": ["1st of 250"]}), "<70>0000<4>250<86>p".to_owned()),
        (json!({"contributors": [person(Value::Null)]}), "<70>0000<58>null<31>p".to_owned()),
        (json!({"contributors": [person("𠮷")]}), "<70>0000<58>𠮷<33>p".to_owned()),
        (
            json!({"classifications": [{"classificationTypeId": GOVERNMENT_DOCUMENT, "classificationNumber": long_number}]}),
            format!("<70>0000<93>{}?p", "x".repeat(63)),
        ),
    ] {
        assert_eq!(short(&instance), expected, "{instance}");
    }
}

#[test]
fn a_null_that_the_java_module_refuses_counts_as_absent() {
    let nulls = json!({
        "contributors": [null, {"contributorNameTypeId": null}], "classifications": null, "editions": [null, "2"],
    });
    assert_eq!(short(&nulls), short(&json!({"editions": ["2"]})));
}

#[test]
fn the_unicode_style_changes_only_titles_in_other_scripts() {
    let of = |title: &str, style| {
        key(&json!({"title": title, "contributors": [person("Лукин")]}), style)
    };
    for latin in ["Łódź", "Hawaiʻi © ½", "Þórr"] {
        assert_eq!(of(latin, KeyStyle::Unicode), of(latin, KeyStyle::Ascii));
    }
    for (a, b) in [("Чайка", "Мост"), ("мой", "мои"), ("かき", "がき"), ("كتاب", "كتب")]
    {
        assert_eq!(of(a, KeyStyle::Ascii), of(b, KeyStyle::Ascii));
        assert_ne!(of(a, KeyStyle::Unicode), of(b, KeyStyle::Unicode));
    }
    for (a, b) in [("Чайка, 2", "чаи\u{306}ка 2."), ("ΟΔΟΣ", "οδος"), ("山 の 音", "山の音")]
    {
        assert_eq!(of(a, KeyStyle::Unicode), of(b, KeyStyle::Unicode));
    }
}
