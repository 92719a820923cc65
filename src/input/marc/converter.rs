//! Makes a set of one record, as far as that can be done without the records around it.

use std::{borrow::Cow, fmt};

use super::{
    census::Glance,
    instructions::{self, DELETED, Instructions, Intent, SUPPRESSIONS},
    items::{Derived, Deriver, digest},
    mapping::{Draft, Mapper, Rules, SetWriter, Shaping},
    match_key,
    read::{Parsed, Raw, Syntax, Unreadable},
    record::Record,
    reference::Reference,
    settings::{IdSource, Library, Settings},
    source::Source,
    text::{Legacy, Presumption},
};
use crate::input::place::Place;
use crate::model::{
    failure::{Warning, WarningCode},
    names::stand_in,
    schema::INSTANCE,
};

pub(crate) struct Converter {
    mapper: Mapper,
    pub(super) deriver: Option<Deriver>,
    id_source: IdSource,
    id_prefix: String,
    source: String,
    pub(super) library: Option<Library>,
    shaping: Shaping,
    has_empty_lists: bool,
    pub(super) instructions: Instructions,
    /// What the HRIDs of the profile's holdings and items begin with.
    pub(super) own_prefix: String,
}

pub(super) struct Converted {
    pub(super) place: Place,
    pub(super) source: Source,
    pub(super) fate: Fate,
}

pub(super) enum Fate {
    Title(Title),
    Fault(String),
    /// There is nothing to load, and nothing wrong with that.
    Nothing,
}

pub(super) struct Title {
    /// The HRID or the local identifier.
    pub(super) id: Option<String>,
    /// A hash of its title, where there is a profile.
    pub(super) likeness: u64,
    /// The start of the set, up to its holdings.
    pub(super) head: Vec<u8>,
    pub(super) intent: Intent,
    pub(super) derived: Derived,
}

impl Converter {
    /// Fails for rules that no record could be mapped with.
    pub(crate) fn new(
        rules: &Rules,
        reference: Reference,
        mut settings: Settings,
    ) -> Result<Self, String> {
        let mapper = Mapper::new(rules, &reference)?;
        let mut own_prefix = settings.id_prefix.clone();
        if let Some(Library { institution, identifier_type }) = &mut settings.library {
            let mut ids = Vec::new();
            for (table, name) in
                [(Library::TABLES[0], institution), (Library::TABLES[1], identifier_type)]
            {
                let id = reference.id_of(table, name)?;
                ids.push(id.unwrap_or_else(|| stand_in::id_of(name)).to_string());
                *name = id.map_or_else(|| name.clone(), |id| id.to_string());
            }
            // Two libraries of a shared index may number their items alike.
            own_prefix += &format!("{}-", &digest(ids.iter().map(String::as_str))[..6]);
        }
        own_prefix.extend(settings.profile.iter().map(|own| format!("{}-", own.name)));
        let (edition, clears) = (settings.edition, !instructions::merges(&settings.defaults));
        Ok(Self {
            mapper,
            instructions: Instructions::new(
                &settings,
                settings.profile.as_ref().map(|_| &*own_prefix),
            ),
            shaping: Shaping {
                edition,
                links_headings: instructions::control_authorities(&settings),
            },
            has_empty_lists: !instructions::keep_omitted(&settings.defaults),
            deriver: settings.profile.map(|profile| Deriver {
                profile,
                reference,
                edition,
                clears,
            }),
            id_source: settings.id_source,
            id_prefix: settings.id_prefix,
            source: settings.source,
            library: settings.library,
            own_prefix,
        })
    }

    /// What people should know of how the rules and the reference data fit.
    pub(crate) fn notices(&self) -> &[String] {
        &self.mapper.notices
    }

    fn id_of(&self, record: &Record) -> Option<String> {
        self.id_source.of(record).map(|own| [&self.id_prefix, own].concat())
    }

    /// Of a record that cannot be read, as much as can be made out: it may be a part of a title.
    pub(super) fn glance(&self, raw: &Raw, syntax: Syntax, presumption: Presumption) -> Glance {
        let any_text =
            Presumption { legacy: Legacy::CodePage(encoding_rs::WINDOWS_1252), ..presumption };
        match syntax.parse(raw, presumption).or_else(|_| syntax.parse(raw, any_text)) {
            Ok(Parsed::Record(record, _)) if record.other_kind().is_none() => {
                let holdings =
                    self.deriver.iter().flat_map(|own| own.derive(&record).stock.holdings);
                let marks = holdings.flat_map(|own| own.items).map(|own| own.marks()).collect();
                Glance { title: self.id_of(&record), marks, is_unreadable: false }
            }
            Ok(_) => Glance::default(),
            Err(Unreadable { control_number, .. }) => Glance {
                title: control_number.map(|own| [&*self.id_prefix, &own].concat()),
                marks: Vec::new(),
                is_unreadable: true,
            },
        }
    }

    pub(super) fn convert(
        &self,
        record: u64,
        raw: Raw,
        syntax: Syntax,
        presumption: Presumption,
    ) -> Converted {
        let mut source = Source {
            syntax,
            bytes: Vec::new(),
            entered: None,
            warnings: Vec::new(),
            flaw: None,
            may_be_title: true,
        };
        let (fate, control_number) = match syntax.parse(&raw, presumption) {
            Err(Unreadable { reason, control_number }) => {
                (Fate::Fault(format!("cannot read the record: {reason}")), control_number)
            }
            Ok(Parsed::Tombstone(identifier)) => {
                let text = format!(
                    "The harvest marks {identifier} as deleted, but has no MARC for it. Nothing is done."
                );
                source.warnings.push(WarningCode::DeletionIgnored.saying(text));
                source.may_be_title = false;
                (Fate::Nothing, None)
            }
            Ok(Parsed::Record(record, doubts)) => {
                let number = IdSource::default().of(&record).map(str::to_owned);
                source.warnings.extend(doubts.into_iter().map(doubtful));
                source.may_be_title = record.other_kind().is_none();
                let title = match record.other_kind() {
                    Some(kind) => Err(format!(
                        "it is {kind}, by leader/06. Only bibliographic records are loaded"
                    )),
                    None => self.title(record, &mut source),
                };
                (title.map_or_else(Fate::Fault, Fate::Title), number)
            }
        };
        source.bytes = raw.bytes;
        Converted {
            place: Place {
                record,
                start: raw.start,
                control_number: control_number.map(Box::from),
            },
            source,
            fate,
        }
    }

    fn title<'a>(&'a self, mut record: Record<'a>, source: &mut Source) -> Result<Title, String> {
        let id = self.id_of(&record);
        let mut derived = self.deriver.as_ref().map(|own| own.derive(&record)).unwrap_or_default();
        let (mut draft, mut left_out) = self.mapper.map(&mut record, self.shaping)?;
        source.warnings.extend(derived.doubts.drain(..).map(doubtful));
        let lacking = match (draft.text("title"), draft.text("instanceTypeId")) {
            (None, _) => Some("The record has no title in 245"),
            (_, None) => Some("The record has neither 008 nor 336, which give its type"),
            _ => None,
        };
        let intent = match (record.is_deleted() && self.library.is_none(), lacking) {
            (false, _) => Intent::Replace,
            (true, None) => Intent::ReplaceAndSuppress,
            (true, Some(_)) => Intent::OnlySuppress,
        };
        source.flaw = match (&id, intent) {
            (None, _) => Some(format!(
                "The record has no {}. If its number is in another field, name that with --hrid-from.",
                self.id_source
            )),
            (_, Intent::OnlySuppress) => None,
            _ => lacking.map(|own| format!("{own}.")),
        };
        draft.set("source", Some(Cow::from(&self.source)));
        if record.is_deleted() {
            self.mark_as_deleted(&mut draft, &mut derived, source);
        }
        match (&self.library, &id) {
            (None, _) => draft.set("hrid", id.clone().map(Cow::from)),
            (Some(library), Some(id)) => {
                draft.add_identifier(&library.identifier_type, id.clone().into())
            }
            // Its holdings would be nobody's.
            (Some(_), None) => return Err(source.flaw.take().unwrap_or_default()),
        }
        let likeness = draft
            .text("title")
            .filter(|_| self.deriver.is_some())
            .map_or(0, |own| xxhash_rust::xxh3::xxh3_64(own.as_bytes()));
        let writer = self.write(&draft, &record);
        left_out.extend(writer.had_nul.then(|| "the character U+0000".to_owned()));
        left_out.append(&mut derived.left_out);
        left_out.dedup();
        if !left_out.is_empty() {
            source.warnings.push(WarningCode::ValueLeftOut.saying(format!(
                "Left out, since storage has no place for it: {}.",
                left_out.join("; ")
            )));
        }
        draft.recycle();
        record.recycle();
        Ok(Title { id, likeness, head: writer.into_head(), intent, derived })
    }

    /// Whatever the rules say of leader/05.
    fn mark_as_deleted(&self, draft: &mut Draft, derived: &mut Derived, source: &mut Source) {
        let flags = SUPPRESSIONS.into_iter().chain([DELETED]);
        let known = flags.filter(|name| {
            INSTANCE.property(name).is_some_and(|own| self.shaping.edition.accepts(own))
        });
        known.for_each(|name| draft.set(name, self.library.is_none().then_some("true".into())));
        if self.library.is_some() {
            derived.stock.suppress();
            let text = "The record is marked as deleted. Other libraries may share its instance, so only the holdings that it lists are suppressed.";
            source.warnings.push(WarningCode::DeletionIgnored.saying(text.to_owned()));
        }
    }

    fn write(&self, draft: &Draft, record: &Record) -> SetWriter {
        let mut writer = SetWriter::start(draft, self.has_empty_lists);
        self.library
            .as_ref()
            .and_then(|_| match_key::of(record))
            .inspect(|key| writer.member("matchKey", key));
        writer.end_instance();
        if self.library.is_none() && self.mapper.states_titles() {
            writer.titles(draft);
        }
        writer
    }
}

fn doubtful(doubt: impl fmt::Display) -> Warning {
    WarningCode::DoubtfulRecord.saying(format!("Check the record: {doubt}."))
}
