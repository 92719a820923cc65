//! Binds the look-ups of rules to the reference data, once for all records.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::lookup::{Index, Lookup, STUB};
use crate::{
    input::marc::reference::{Reference, Term},
    model::{
        java_text::trim,
        names::{spoken, stand_in},
        record::{Properties, Record},
    },
    pattern::JavaPattern,
};

const IDENTIFIERS: &str = "identifier_type";
const CLASSIFICATIONS: &str = "classification_type";
const ALTERNATIVE_TITLES: &str = "alternative_title_type";
const NAME_TYPES: &str = "contributor_name_type";
const NOTES: &str = "instance_note_type";
const SUBJECT_TYPES: &str = "subject_type";
const SUBJECT_SOURCES: &str = "subject_source";
const RELATORS: &str = "contributor_type";
const CONTENT_TYPES: &str = "instance_type";
const FORMATS: &str = "instance_format";
const ISSUANCE: &str = "mode_of_issuance";
const DATE_TYPES: &str = "instance_date_type";
const RELATIONSHIPS: &str = "electronic_access_relationship";
pub(super) const TABLES: [&str; 13] = [
    IDENTIFIERS,
    CLASSIFICATIONS,
    ALTERNATIVE_TITLES,
    NAME_TYPES,
    NOTES,
    SUBJECT_TYPES,
    SUBJECT_SOURCES,
    RELATORS,
    CONTENT_TYPES,
    FORMATS,
    ISSUANCE,
    DATE_TYPES,
    RELATIONSHIPS,
];

/// The codes of MARC 21 and their names in FOLIO, for when a table is unknown.
const USUAL_CONTENT_TYPES: &str = "cod computer dataset|cop computer program|crd cartographic dataset|\
    cri cartographic image|crm cartographic moving image|crf cartographic three-dimensional form|\
    ntm notated music|ntv notated movement|prm performed music|snd sounds|spw spoken word|sti still image|\
    tct tactile text|tdf three-dimensional form|tdi two-dimensional moving image|\
    tdm three-dimensional moving image|txt text|xxx other|zzz unspecified";
const USUAL_DATE_TYPES: &str = "b No dates given; B.C. date involved|c Continuing resource currently published|\
    d Continuing resource ceased publication|e Detailed date|i Inclusive dates of collection|\
    k Range of years of bulk of collection|m Multiple dates|n Dates unknown|\
    p Date of distribution/release/issue and production/recording session when different|q Questionable date|\
    r Reprint/reissue date and original date|s Single known date/probable date|\
    t Publication date and copyright date|u Continuing resource status unknown";

/// Does for each rule what can be done without a record.
pub(super) struct Lookups<'a> {
    reference: &'a Reference,
    /// The names of unknown tables, by the ids that stand in for them.
    pub(super) names: HashMap<String, String>,
    lacking: BTreeMap<&'static str, BTreeSet<String>>,
    unknown: BTreeSet<&'static str>,
}

impl<'a> Lookups<'a> {
    pub(super) fn new(reference: &'a Reference) -> Self {
        Self {
            reference,
            names: HashMap::new(),
            lacking: BTreeMap::new(),
            unknown: BTreeSet::new(),
        }
    }

    /// `None` if there is no such function, or it lacks its parameter.
    pub(super) fn named(
        &mut self,
        function: &str,
        parameter: Option<&Record>,
    ) -> Result<Option<Lookup>, String> {
        let text = |name| parameter.and_then(|own| own.text(name));
        let mut by_name = |table, default: &str| {
            parameter.map(|_| {
                Lookup::Constant(self.id(table, text("name")).unwrap_or_else(|| default.to_owned()))
            })
        };
        Ok(match function {
            "set_identifier_type_id_by_name" => by_name(IDENTIFIERS, STUB),
            "set_classification_type_id" => by_name(CLASSIFICATIONS, STUB),
            "set_alternative_title_type_id" => by_name(ALTERNATIVE_TITLES, STUB),
            "set_contributor_name_type_id" => by_name(NAME_TYPES, STUB),
            "set_subject_type_id" => by_name(SUBJECT_TYPES, ""),
            "set_subject_source_id" => by_name(SUBJECT_SOURCES, ""),
            "set_heading_type_by_name" => text("name").map(|own| Lookup::Constant(own.to_owned())),
            "set_note_type_id" => parameter.map(|_| {
                let id = text("name").and_then(|own| {
                    self.id(NOTES, Some(own)).or_else(|| self.id(NOTES, Some("General note")))
                });
                Lookup::Constant(id.unwrap_or_else(|| STUB.to_owned()))
            }),
            "set_identifier_type_id_by_value" => {
                parameter.map(|own| self.identifier_by_value(own)).transpose()?
            }
            "set_subject_source_id_by_code" => {
                Some(Lookup::ByText(self.by_code(SUBJECT_SOURCES), Some(String::new())))
            }
            "set_contributor_type_id" => {
                Some(Lookup::ByText(self.by_code(RELATORS), Some(String::new())))
            }
            "set_contributor_type_text" => Some(Lookup::ByText(
                Index::of(self.terms(RELATORS).iter().map(|own| (&*own.code, &*own.name))),
                None,
            )),
            "set_contributor_type_id_by_code_or_name" => parameter.map(|own| self.relator(own)),
            "set_instance_type_id" => {
                parameter.map(|_| self.content_type(text("unspecifiedInstanceTypeCode")))
            }
            "set_instance_format_id" => Some(Lookup::ByLastPiece {
                index: self.by_code(FORMATS),
                default: String::new(),
                for_controls: None,
            }),
            "set_issuance_mode_id" => Some(self.issuance()),
            "set_date_type_id" => Some(self.date_type()),
            "set_electronic_access_relations_id" => Some(self.relationship()),
            _ => None,
        })
    }

    pub(super) fn notices(&self) -> Vec<String> {
        let lacking = self.lacking.iter().map(|(table, names)| {
            let names = Vec::from_iter(names.iter().map(|own| format!("{own:?}"))).join(", ");
            format!("The rules name {names}, which the table {} lacks.", spoken(table))
        });
        let unknown = (!self.unknown.is_empty()).then(|| {
            let tables = Vec::from_iter(self.unknown.iter().map(|own| spoken(own))).join(", ");
            format!("For lack of reference data, no code is looked up in these tables: {tables}.")
        });
        lacking.chain(unknown).collect()
    }

    fn stand_in(&mut self, name: &str) -> String {
        let id = stand_in::id_of(name).to_string();
        self.names.insert(id.clone(), name.to_owned());
        id
    }

    fn id(&mut self, table: &'static str, name: Option<&str>) -> Option<String> {
        let name = name?;
        let Some(list) = self.reference.list(table) else { return Some(self.stand_in(name)) };
        let trims = [IDENTIFIERS, SUBJECT_TYPES, SUBJECT_SOURCES].contains(&table);
        let wanted = name.to_lowercase();
        let found = list
            .terms
            .iter()
            .find(|own| (if trims { trim(&own.name) } else { &own.name }).to_lowercase() == wanted);
        // Storage 27 has none of these tables.
        if found.is_none()
            && !(list.terms.is_empty()
                && [SUBJECT_TYPES, SUBJECT_SOURCES, DATE_TYPES].contains(&table))
        {
            self.lacking.entry(table).or_default().insert(name.to_owned());
        }
        found.map(|own| own.id.clone())
    }

    fn terms(&mut self, table: &'static str) -> Vec<Term> {
        let usual = match (self.reference.list(table), table) {
            (Some(list), _) => return list.terms.clone(),
            (None, CONTENT_TYPES) => USUAL_CONTENT_TYPES,
            (None, DATE_TYPES) => USUAL_DATE_TYPES,
            (None, _) => {
                self.unknown.insert(table);
                ""
            }
        };
        let term = |(code, name): (&str, &str)| Term {
            id: self.stand_in(name),
            name: name.to_owned(),
            code: code.to_owned(),
        };
        usual.split('|').filter_map(|own| own.split_once(' ')).map(term).collect()
    }

    fn by_code(&mut self, table: &'static str) -> Index {
        Index::of(self.terms(table).iter().map(|own| (&*own.code, &*own.id)))
    }

    fn identifier_by_value(&mut self, parameter: &Record) -> Result<Lookup, String> {
        let mut id = |at: usize| {
            let name = parameter.list("names").get(at).and_then(|own| own.as_str());
            self.id(IDENTIFIERS, name).unwrap_or_else(|| STUB.to_owned())
        };
        let Some(pattern) = parameter.text("oclc_regex") else {
            return Ok(Lookup::Constant(id(0)));
        };
        let pattern = JavaPattern::parse(pattern)
            .map_err(|error| format!("oclc_regex is not a usable pattern: {error}"))?;
        Ok(Lookup::ByPattern([id(0), id(1)], pattern))
    }

    fn relator(&mut self, parameter: &Record) -> Lookup {
        let code_of = |name| parameter.text(name)?.chars().next();
        let Some((code, name)) =
            code_of("contributorCodeSubfield").zip(code_of("contributorNameSubfield"))
        else {
            return Lookup::Constant(String::new());
        };
        let terms = self.terms(RELATORS);
        // Codes are compared in their exact case.
        let codes = terms.iter().rev().map(|own| (own.code.clone(), own.id.clone())).collect();
        Lookup::Relator {
            code,
            name,
            codes,
            names: Index::of(terms.iter().map(|own| (&*own.name, &*own.id))),
        }
    }

    fn content_type(&mut self, unspecified: Option<&str>) -> Lookup {
        let terms = self.terms(CONTENT_TYPES);
        let whole =
            terms.iter().filter(|own| !own.name.trim().is_empty() && !own.code.trim().is_empty());
        let index =
            Index::of(whole.flat_map(|own| [(&*own.name, &*own.id), (&*own.code, &*own.id)]));
        let default =
            unspecified.and_then(|own| index.get(own)).map_or(STUB, |(_, id)| id).to_owned();
        Lookup::ByLastPiece { index, for_controls: Some(default.clone()), default }
    }

    fn issuance(&mut self) -> Lookup {
        let modes = [("acdm", "single unit"), ("bs", "serial"), ("i", "integrating resource")];
        let known = modes
            .into_iter()
            .filter_map(|(codes, name)| Some((codes, self.id(ISSUANCE, Some(name))?)));
        let ids = known
            .flat_map(|(codes, id)| codes.chars().map(move |code| (code, id.clone())))
            .collect();
        Lookup::ByPosition {
            position: 7,
            ids,
            default: self.id(ISSUANCE, Some("unspecified")).unwrap_or_default(),
            if_short: None,
        }
    }

    fn date_type(&mut self) -> Lookup {
        let coded = self
            .terms(DATE_TYPES)
            .into_iter()
            .filter_map(|own| Some((own.code.parse::<char>().ok()?, own.id)));
        let ids = coded
            .flat_map(|(code, id)| {
                [(code.to_ascii_lowercase(), id.clone()), (code.to_ascii_uppercase(), id)]
            })
            .collect();
        let default = self.id(DATE_TYPES, Some("No attempt to code")).unwrap_or_default();
        Lookup::ByPosition { position: 6, ids, default, if_short: Some("") }
    }

    fn relationship(&mut self) -> Lookup {
        // Storage would keep a name there as text.
        if self.reference.list(RELATIONSHIPS).is_none() {
            self.unknown.insert(RELATIONSHIPS);
            return Lookup::Constant(String::new());
        }
        let names =
            ["resource", "version of resource", "related resource", "no information provided"];
        Lookup::ByIndicator(
            names.map(|name| self.id(RELATIONSHIPS, Some(name)).unwrap_or_else(|| STUB.to_owned())),
        )
    }
}
