//! The rules for a tenant that has none. They cover the common fields, under the names of FOLIO's stock reference data.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::model::record::Record;

const TIDY: &str = "remove_ending_punc,trim";

/// A tag, a subfield, the identifier type, and the subfields that qualify the number.
const IDENTIFIERS: [(&str, &str, &str, &str); 11] = [
    ("010", "a", "LCCN", ""),
    ("010", "z", "Canceled LCCN", ""),
    ("019", "a", "Cancelled system control number", ""),
    ("020", "a", "ISBN", "cq"),
    ("020", "z", "Invalid ISBN", "qc"),
    ("022", "a", "ISSN", ""),
    ("022", "yzm", "Invalid ISSN", ""),
    ("022", "l", "Linking ISSN", ""),
    ("024", "a", "Other standard identifier", "q2"),
    ("028", "a", "Publisher or distributor number", "bq"),
    ("074", "a", "GPO item number", ""),
];
const CLASSIFICATIONS: [(&str, &str); 6] = [
    ("050", "LC"),
    ("060", "NLM"),
    ("080", "UDC"),
    ("082", "Dewey"),
    ("086", "GDC"),
    ("090", "LC"),
];
/// The end of the tags 1XX and 7XX, the name type, the subfields of the name, and that of the relator term.
const NAMES: [(&str, &str, &str, &str); 3] = [
    ("00", "Personal name", "abcdfgjklnpqtu", "e"),
    ("10", "Corporate name", "abcdfgklnptu", "e"),
    ("11", "Meeting name", "abcdfgklnptu", "j"),
];
const OTHER_TITLES: [(&str, &str, &str); 4] = [
    ("130", "Uniform title", "adfghklmnoprst"),
    ("240", "Uniform title", "adfghklmnoprs"),
    ("246", "Variant title", "abfghnp"),
    ("247", "Former title", "abfghnpx"),
];
const NOTES: [(&str, &str, &str); 18] = [
    ("500", "General note", "a35"),
    ("501", "With note", "a5"),
    ("502", "Dissertation note", "abcdgo"),
    ("504", "Bibliography note", "ab"),
    ("505", "Formatted Contents Note", "agrtu"),
    ("506", "Restrictions on Access note", "abcdefu235"),
    ("508", "Creation / Production Credits note", "a"),
    ("511", "Participant or Performer note", "a"),
    ("515", "Numbering peculiarities note", "a"),
    ("518", "Date / time and place of an event note", "adop3"),
    ("520", "Summary", "abcu23"),
    ("521", "Target Audience note", "ab3"),
    ("530", "Additional Physical Form Available note", "abcdu3"),
    ("533", "Reproduction note", "abcdefmn35"),
    ("538", "System Details note", "aiu35"),
    ("540", "Terms Governing Use and Reproduction note", "abcdu35"),
    ("546", "Language note", "ab3"),
    ("588", "Source of Description note", "a5"),
];
/// A tag, the subject type, and the subfields before the subdivisions.
const SUBJECTS: [(&str, &str, &str); 8] = [
    ("600", "Personal name", "abcdfgjklmnopqrst"),
    ("610", "Corporate name", "abcdfgklmnoprst"),
    ("611", "Meeting name", "acdefgklnpqst"),
    ("630", "Uniform title", "adfgklmnoprst"),
    ("648", "Chronological term", "a"),
    ("650", "Topical term", "abcd"),
    ("651", "Geographic name", "a"),
    ("655", "Genre/form", "abc"),
];
/// By the second indicator.
const THESAURI: [(&str, &str); 2] =
    [("0", "Library of Congress Subject Headings"), ("2", "Medical Subject Headings")];

#[derive(Default)]
struct Book(BTreeMap<String, Vec<Value>>);

pub(super) fn all() -> Record {
    let mut book = Book::default();
    book.control_fields();
    book.numbers();
    book.description();
    book.headings();
    book.links();
    book.0.into_iter().map(|(tag, entries)| (tag, entries.into())).collect()
}

fn codes(letters: &str) -> Vec<String> {
    letters.chars().map(String::from).collect()
}

/// The functions run on each subfield.
fn each(target: &str, subfields: &str, functions: &str, parameter: Value) -> Value {
    let rules = json!([{"conditions": [{"type": functions, "parameter": parameter}]}]);
    json!({"target": target, "subfield": codes(subfields), "rules": rules})
}

/// The functions run on the joined subfields.
fn whole(target: &str, subfields: &str, functions: &str, parameter: Value) -> Value {
    with(
        each(target, subfields, functions, parameter),
        json!({"applyRulesOnConcatenatedData": true}),
    )
}

fn text(target: &str, subfields: &str, functions: &str) -> Value {
    whole(target, subfields, functions, json!({}))
}

fn with(mut entry: Value, more: Value) -> Value {
    entry
        .as_object_mut()
        .into_iter()
        .for_each(|own| own.extend(more.as_object().cloned().unwrap_or_default()));
    entry
}

impl Book {
    fn add(&mut self, tag: &str, entries: impl IntoIterator<Item = Value>) {
        self.0.entry(tag.to_owned()).or_default().extend(entries);
    }

    fn entity(&mut self, tag: &str, mappings: impl IntoIterator<Item = Value>) {
        self.add(tag, [json!({"entity": Vec::from_iter(mappings)})]);
    }

    fn entity_for_each(&mut self, tag: &str, mappings: impl IntoIterator<Item = Value>) {
        self.add(
            tag,
            [json!({"entityPerRepeatedSubfield": true, "entity": Vec::from_iter(mappings)})],
        );
    }

    fn control_fields(&mut self) {
        let unspecified = json!({"unspecifiedInstanceTypeCode": "zzz"});
        self.add(
            "LDR",
            [
                text("modeOfIssuanceId", "", "set_issuance_mode_id"),
                whole("instanceTypeId", "", "set_instance_type_id", unspecified.clone()),
            ],
        );
        self.add(
            "LDR",
            ["discoverySuppress", "staffSuppress", "deleted"]
                .map(|own| text(own, "", "set_deleted")),
        );
        let part = |target, from: u8, to: u8| {
            whole(target, "", "char_select", json!({"from": from, "to": to}))
        };
        let dates = [
            text("dates.dateTypeId", "", "set_date_type_id"),
            part("dates.date1", 7, 11),
            part("dates.date2", 11, 15),
        ];
        self.add("008", dates.map(|own| with(own, json!({"createSingleObject": true}))));
        self.add(
            "008",
            [whole(
                "languages",
                "",
                "char_select,remove_substring,trim",
                json!({"from": 35, "to": 38, "substring": "|"}),
            )],
        );
        let in_threes = json!({"subFieldSplit": {"type": "split_every", "value": "3"}});
        self.entity_for_each("041", [with(each("languages", "a", "trim", json!({})), in_threes)]);

        let last_counts = json!({"ignoreSubsequentSubfields": true, "subFieldDelimiter": [{"value": "~", "subfields": codes("ab")}]});
        let content = with(
            whole("instanceTypeId", "ab", "set_instance_type_id", unspecified),
            last_counts.clone(),
        );
        self.add("336", [with(content, json!({"ignoreSubsequentFields": true}))]);
        self.add(
            "338",
            [with(text("instanceFormatIds", "ab", "set_instance_format_id"), last_counts)],
        );
    }

    fn numbers(&mut self) {
        let typed = |subfields, name| {
            each(
                "identifiers.identifierTypeId",
                subfields,
                "set_identifier_type_id_by_name",
                json!({"name": name}),
            )
        };
        let value = |subfields, qualifiers| {
            let parameter = json!({"subfieldsToConcat": codes(qualifiers), "subfieldsToStopConcat": codes("az")});
            each(
                "identifiers.value",
                subfields,
                &format!("concat_subfields_by_name,{TIDY}"),
                parameter,
            )
        };
        for (tag, subfields, name, qualifiers) in IDENTIFIERS {
            self.entity_for_each(tag, [typed(subfields, name), value(subfields, qualifiers)]);
        }
        let by_agency = json!({"names": ["System control number", "OCLC"], "oclc_regex": r"(\(OCoLC\)|(ocm|ocn|on)\d).*"});
        self.entity_for_each(
            "035",
            [
                each(
                    "identifiers.identifierTypeId",
                    "a",
                    "set_identifier_type_id_by_value",
                    by_agency,
                ),
                value("a", ""),
            ],
        );
        self.entity_for_each(
            "035",
            [typed("z", "Cancelled system control number"), value("z", "")],
        );
        for (tag, name) in CLASSIFICATIONS {
            // A slash marks where a Dewey number may be shortened.
            let parameter = json!({"subfieldsToConcat": ["b"], "substring": if tag == "082" { "/" } else { "" }});
            self.entity_for_each(
                tag,
                [
                    each(
                        "classifications.classificationTypeId",
                        "a",
                        "set_classification_type_id",
                        json!({"name": name}),
                    ),
                    each(
                        "classifications.classificationNumber",
                        "a",
                        "concat_subfields_by_name,remove_substring",
                        parameter,
                    ),
                ],
            );
        }
    }

    fn description(&mut self) {
        self.add(
            "245",
            [
                text("title", "abcfghknps", ""),
                text("indexTitle", "abnp", "remove_prefix_by_indicator,capitalize"),
            ],
        );
        for (tag, name, subfields) in OTHER_TITLES {
            self.entity(
                tag,
                [
                    text("alternativeTitles.alternativeTitle", subfields, TIDY),
                    whole(
                        "alternativeTitles.alternativeTitleTypeId",
                        subfields,
                        "set_alternative_title_type_id",
                        json!({"name": name}),
                    ),
                ],
            );
        }
        self.add("250", [text("editions", "ab", TIDY)]);
        let imprint = [
            ("place", "a", ""),
            ("publisher", "b", ""),
            ("dateOfPublication", "c", ",trim_period"),
        ]
        .map(|(name, code, more)| {
            let mapping =
                each(&format!("publication.{name}"), code, &format!("{TIDY}{more}"), json!({}));
            with(mapping, json!({"subFieldDelimiter": [{"value": " ; ", "subfields": [code]}]}))
        });
        self.entity("260", imprint.clone());
        self.entity(
            "264",
            imprint.into_iter().chain([text("publication.role", "abc", "set_publisher_role")]),
        );
        self.add("300", [text("physicalDescriptions", "abcefg3", "")]);
        self.add("310", [text("publicationFrequency", "ab", "trim_period")]);
        self.add("362", [text("publicationRange", "az", "trim_period")]);
        for (tag, name, subfields) in NOTES {
            let kind = whole(
                "notes.instanceNoteTypeId",
                subfields,
                "set_note_type_id",
                json!({"name": name}),
            );
            self.entity(tag, [text("notes.note", subfields, "trim_period"), kind]);
        }
    }

    fn headings(&mut self) {
        for (first, is_primary) in [("1", "true"), ("7", "false")] {
            for (rest, name, subfields, term) in NAMES {
                let relator =
                    json!({"contributorCodeSubfield": "4", "contributorNameSubfield": term});
                let as_text = with(
                    text("contributors.contributorTypeText", term, "trim_punctuation"),
                    json!({"ignoreSubsequentSubfields": true}),
                );
                let role = whole(
                    "contributors.contributorTypeId",
                    &format!("4{term}"),
                    "set_contributor_type_id_by_code_or_name",
                    relator,
                );
                self.entity(
                    &format!("{first}{rest}"),
                    [
                        text("contributors.name", subfields, "trim_punctuation"),
                        whole(
                            "contributors.contributorNameTypeId",
                            "",
                            "set_contributor_name_type_id",
                            json!({"name": name}),
                        ),
                        with(role, json!({"alternativeMapping": as_text})),
                        with(
                            text("contributors.primary", "", ""),
                            json!({"rules": [{"conditions": [], "value": is_primary}]}),
                        ),
                    ],
                );
            }
        }
        for (tag, name, heading) in SUBJECTS {
            let subfields = &format!("{heading}vxyz");
            let groups = [(" ", heading), ("--", "vxyz"), ("--", "")]
                .map(|(value, own)| json!({"value": value, "subfields": codes(own)}));
            let common = [
                with(
                    text("subjects.value", subfields, "trim_period,trim"),
                    json!({"subFieldDelimiter": groups}),
                ),
                whole("subjects.typeId", subfields, "set_subject_type_id", json!({"name": name})),
            ];
            let named = THESAURI.map(|(indicator, name)| {
                (
                    indicator,
                    whole(
                        "subjects.sourceId",
                        subfields,
                        "set_subject_source_id",
                        json!({"name": name}),
                    ),
                )
            });
            for (indicator, source) in named
                .into_iter()
                .chain([("7", text("subjects.sourceId", "2", "set_subject_source_id_by_code"))])
            {
                self.add(tag, [json!({"indicators": {"ind1": "*", "ind2": indicator}, "entity": [common[0], common[1], source]})]);
            }
            self.entity(tag, common);
        }
        for (tag, subfields) in [
            ("440", "anpv"),
            ("800", "abcdnpqtv"),
            ("810", "abcdnptv"),
            ("811", "acdenptv"),
            ("830", "adfklnpstv"),
        ] {
            self.entity(tag, [text("series.value", subfields, TIDY)]);
        }
        // One that is traced has its 8XX.
        self.add("490", [json!({"indicators": {"ind1": "0", "ind2": "*"}, "entity": [text("series.value", "av", TIDY)]})]);
    }

    fn links(&mut self) {
        for (tag, list) in [("780", "precedingTitles"), ("785", "succeedingTitles")] {
            let numbers = [("isbn", "z", "ISBN"), ("issn", "x", "ISSN")].into_iter().flat_map(
                |(key, code, name)| {
                    let kind = whole(
                        &format!("{list}.{key}Id"),
                        code,
                        "set_identifier_type_id_by_name",
                        json!({"name": name}),
                    );
                    [kind, text(&format!("{list}.{key}Value"), code, "trim")]
                },
            );
            self.entity(
                tag,
                [text(&format!("{list}.title"), "t", "trim")].into_iter().chain(numbers),
            );
        }
        let uri = with(
            text("electronicAccess.uri", "u", "trim"),
            json!({"ignoreSubsequentSubfields": true}),
        );
        let texts = [("linkText", "y"), ("materialsSpecification", "3"), ("publicNote", "z")]
            .map(|(name, code)| text(&format!("electronicAccess.{name}"), code, TIDY));
        self.entity(
            "856",
            [
                uri,
                text("electronicAccess.relationshipId", "u", "set_electronic_access_relations_id"),
            ]
            .into_iter()
            .chain(texts),
        );
        // A name or a title in its own script stands beside the romanised one.
        let moved = [("100", "700"), ("110", "710"), ("111", "711"), ("245", "246")]
            .map(|(from, to)| json!({"sourceDigits": from, "targetField": to}));
        self.add("880", [json!({"target": "", "subfield": ["6"], "fieldReplacementBy3Digits": true, "fieldReplacementRule": moved})]);
    }
}
