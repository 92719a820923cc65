//! Writes MARC records in each syntax.

use serde_json::{Value, json};

const LEADER: &str = "00000nam a2200000 a 4500";
pub(crate) const FIXED: &str = "008 240105s2019    enk           000 0 eng d";

/// Lines such as `001 b1` and `245 10 $aTides`, with `_` for a blank indicator.
#[derive(Clone)]
pub(crate) struct Marc {
    leader: String,
    lines: Vec<String>,
}

enum Field<'a> {
    Control(&'a str),
    Data(String, Vec<(&'a str, &'a str)>),
}

pub(crate) fn book(number: &str, title: &str) -> Marc {
    Marc::of(&[&format!("001 {number}"), FIXED, &format!("245 00 $a{title}")])
}

/// With items as Sirsi exports them. Each copy is a call number and a barcode.
pub(crate) fn stocked(number: &str, copies: &[(&str, &str)]) -> Marc {
    let add = |own: Marc, (call, barcode): &(&str, &str)| {
        own.and(&format!("999 __ $a{call}$i{barcode}$mMAIN$lSTACKS$tBOOK"))
    };
    copies.iter().fold(book(number, &format!("Title {number}")), add)
}

pub(crate) fn iso(records: &[Marc]) -> Vec<u8> {
    records.iter().flat_map(Marc::iso).collect()
}

pub(crate) fn mrk(records: &[Marc]) -> String {
    records.iter().map(Marc::mrk).collect()
}

pub(crate) fn xml(records: &[Marc]) -> String {
    let records = String::from_iter(records.iter().map(Marc::xml));
    format!("<collection xmlns=\"http://www.loc.gov/MARC21/slim\">\n{records}</collection>\n")
}

pub(crate) fn json_lines(records: &[Marc]) -> String {
    records.iter().map(|own| format!("{}\n", own.json())).collect()
}

/// Each character stands for the byte of its number.
pub(crate) fn bytes(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

impl Marc {
    pub(crate) fn of(lines: &[&str]) -> Self {
        Self {
            leader: LEADER.to_owned(),
            lines: lines.iter().map(|own| (*own).to_owned()).collect(),
        }
    }

    pub(crate) fn and(mut self, line: &str) -> Self {
        self.lines.push(line.to_owned());
        self
    }

    pub(crate) fn leader(mut self, at: usize, text: &str) -> Self {
        self.leader.replace_range(at..at + text.len(), text);
        self
    }

    fn fields(&self) -> impl Iterator<Item = (&str, Field<'_>)> {
        self.lines.iter().map(|line| match (&line[..3], &line[4..]) {
            (tag, text) if tag.starts_with("00") => (tag, Field::Control(text)),
            (tag, text) => {
                let subfields = text.split('$').skip(1).map(|own| own.split_at(1)).collect();
                (tag, Field::Data(text[..2].replace('_', " "), subfields))
            }
        })
    }

    pub(crate) fn iso(&self) -> Vec<u8> {
        self.encoded(|text| text.into())
    }

    /// For MARC-8 and code pages, where the lines spell the bytes.
    pub(crate) fn legacy(&self) -> Vec<u8> {
        self.clone().leader(9, " ").encoded(bytes)
    }

    fn encoded(&self, encode: fn(&str) -> Vec<u8>) -> Vec<u8> {
        let (mut directory, mut data) = (String::new(), Vec::new());
        for (tag, field) in self.fields() {
            let content = encode(&match field {
                Field::Control(text) => format!("{text}\x1e"),
                Field::Data(indicators, subfields) => {
                    let subfields = subfields.iter().flat_map(|(code, text)| ["\x1f", code, text]);
                    format!("{indicators}{}\x1e", String::from_iter(subfields))
                }
            });
            directory += &format!("{tag}{:04}{:05}", content.len(), data.len() % 100_000);
            data.extend(content);
        }
        let base = LEADER.len() + directory.len() + 1;
        let length = format!("{:05}", (base + data.len() + 1) % 100_000);
        let leader = self.clone().leader(0, &length).leader(12, &format!("{base:05}")).leader;
        [leader.as_bytes(), directory.as_bytes(), b"\x1e", &data, b"\x1d"].concat()
    }

    pub(crate) fn mrk(&self) -> String {
        let line = |(tag, field)| match field {
            Field::Control(text) => format!("={tag}  {}\n", text.replace(' ', "\\")),
            Field::Data(indicators, subfields) => {
                let subfields = subfields.iter().flat_map(|(code, text)| ["$", code, text]);
                format!(
                    "={tag}  {}{}\n",
                    indicators.replace(' ', "\\"),
                    String::from_iter(subfields)
                )
            }
        };
        format!("=LDR  {}\n{}\n", self.leader, String::from_iter(self.fields().map(line)))
    }

    pub(crate) fn xml(&self) -> String {
        let escaped = |text: &str| text.replace('&', "&amp;").replace('<', "&lt;");
        let element = |(tag, field)| match field {
            Field::Control(text) => {
                format!("<controlfield tag=\"{tag}\">{}</controlfield>", escaped(text))
            }
            Field::Data(indicators, subfields) => {
                let subfield = |(code, text)| {
                    format!("<subfield code=\"{code}\">{}</subfield>", escaped(text))
                };
                let (subfields, (first, second)) = (
                    String::from_iter(subfields.into_iter().map(subfield)),
                    indicators.split_at(1),
                );
                format!(
                    "<datafield tag=\"{tag}\" ind1=\"{first}\" ind2=\"{second}\">{subfields}</datafield>"
                )
            }
        };
        format!(
            "<record><leader>{}</leader>{}</record>\n",
            self.leader,
            String::from_iter(self.fields().map(element))
        )
    }

    pub(crate) fn json(&self) -> Value {
        let member = |(tag, field): (&str, Field)| match field {
            Field::Control(text) => json!({tag: text}),
            Field::Data(indicators, subfields) => {
                let subfields =
                    Vec::from_iter(subfields.into_iter().map(|(code, text)| json!({code: text})));
                json!({tag: {"ind1": indicators[..1], "ind2": indicators[1..], "subfields": subfields}})
            }
        };
        json!({"leader": self.leader, "fields": Vec::from_iter(self.fields().map(member))})
    }
}
