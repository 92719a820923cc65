//! The titles that a feed has had, and how each stands.

use roaring::RoaringTreemap;
use rusqlite::{
    Row, params,
    types::{FromSql, FromSqlError, FromSqlResult, ValueRef},
};

use super::Tables;
use crate::{
    cli::job::departure::TitleName,
    model::{key::Field, request::RejectedSet, scheme::Scheme},
};

const COLUMNS: &str = "id, coalesce(spelling, name), identifier_type, institution, standing, \
                       is_kept, is_suppressed_by_feed, orders, is_on_trial";

#[derive(Clone)]
pub(in crate::cli) struct Title {
    pub(in crate::cli) id: u64,
    pub(in crate::cli) name: TitleName,
    pub(in crate::cli) standing: Standing,
    /// It was to be deleted when it left, and something of it stayed.
    pub(in crate::cli) is_kept: bool,
    /// Its latest set has asked for that.
    pub(in crate::cli) is_suppressed_by_feed: bool,
    pub(in crate::cli) orders: Option<i64>,
    /// No input that looked like the whole feed has had it yet, so it may be from a wrong file.
    pub(in crate::cli) is_on_trial: bool,
}

/// The numbers are a part of the file's format.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cli) enum Standing {
    Present = 0,
    /// A load was about to suppress it.
    Suppressing = 1,
    Suppressed = 2,
    /// It was suppressed already when it left, and not by its feed.
    SuppressedByStaff = 3,
    Deleted = 4,
}

/// The schemes that name titles alike.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cli) enum Family {
    Hrid,
    Shared,
}

/// As much of a title's name as any entry tells before it is sent.
pub(in crate::cli) struct Label(Family, String);

impl Family {
    pub(in crate::cli) fn of(scheme: Scheme) -> Self {
        if scheme == Scheme::Hrid { Self::Hrid } else { Self::Shared }
    }

    pub(in crate::cli) fn has(self, name: &TitleName) -> bool {
        (self == Self::Hrid) == matches!(name, TitleName::Hrid { .. })
    }
}

impl Label {
    pub(in crate::cli) fn of(name: &TitleName) -> Self {
        match name {
            TitleName::Hrid { hrid } => Self(Family::Hrid, Field::Hrid.fold(hrid)),
            TitleName::Shared { local_identifier, .. } => {
                Self(Family::Shared, local_identifier.clone())
            }
        }
    }

    pub(in crate::cli) fn of_rejected(set: &RejectedSet, family: Family) -> Option<Self> {
        let text = match family {
            Family::Hrid => set.instance_hrid.as_ref()?.folded(),
            Family::Shared => set.local_identifier.as_ref()?,
        };
        Some(Self(family, text.to_owned()))
    }
}

impl FromSql for Standing {
    fn column_result(value: ValueRef) -> FromSqlResult<Self> {
        use Standing::{Deleted, Present, Suppressed, SuppressedByStaff, Suppressing};
        let number = value.as_i64()?;
        let mut all = [Present, Suppressing, Suppressed, SuppressedByStaff, Deleted].into_iter();
        all.find(|own| *own as i64 == number).ok_or(FromSqlError::OutOfRange(number))
    }
}

impl Title {
    fn read(row: &Row) -> rusqlite::Result<Self> {
        let name = match row.get(2)? {
            None => TitleName::Hrid { hrid: row.get(1)? },
            Some(identifier_type_id) => TitleName::Shared {
                local_identifier: row.get(1)?,
                identifier_type_id,
                institution_id: row.get(3)?,
            },
        };
        Ok(Self {
            id: row.get::<_, i64>(0)?.cast_unsigned(),
            name,
            standing: row.get(4)?,
            is_kept: row.get(5)?,
            is_suppressed_by_feed: row.get(6)?,
            orders: row.get(7)?,
            is_on_trial: row.get(8)?,
        })
    }
}

impl Tables<'_> {
    pub(in crate::cli) fn title(self, id: u64) -> rusqlite::Result<Title> {
        let find = format!("SELECT {COLUMNS} FROM title WHERE id = ?");
        self.statement(&find)?.query_row([id.cast_signed()], Title::read)
    }

    pub(in crate::cli) fn namesakes(self, label: Option<&Label>) -> rusqlite::Result<Vec<Title>> {
        let Some(Label(family, name)) = label else { return Ok(Vec::new()) };
        let find =
            format!("SELECT {COLUMNS} FROM title WHERE name = ? AND (identifier_type IS NULL) = ?");
        self.statement(&find)?
            .query_map(params![name, *family == Family::Hrid], Title::read)?
            .collect()
    }

    /// Visits each that is not deleted.
    pub(in crate::cli) fn each_title(
        self,
        mut visit: impl FnMut(Title) -> rusqlite::Result<()>,
    ) -> rusqlite::Result<()> {
        let mut all =
            self.statement(&format!("SELECT {COLUMNS} FROM title WHERE standing != ?"))?;
        let mut titles = all.query_map([Standing::Deleted as i64], Title::read)?;
        titles.try_for_each(|title| visit(title?))
    }

    pub(in crate::cli) fn has_established_title(self) -> rusqlite::Result<bool> {
        let mut find =
            self.statement("SELECT 1 FROM title WHERE NOT is_on_trial AND standing != ?")?;
        find.exists([Standing::Deleted as i64])
    }

    pub(in crate::cli) fn establish(self, is_meant: impl Fn(u64) -> bool) -> rusqlite::Result<()> {
        let mut all = self.statement("SELECT id FROM title WHERE is_on_trial")?;
        let ids = all.query_map([], |row| row.get(0).map(i64::cast_unsigned))?;
        let on_trial: RoaringTreemap = ids.collect::<rusqlite::Result<_>>()?;
        let mut establish = self.statement("UPDATE title SET is_on_trial = 0 WHERE id = ?")?;
        let mut meant = on_trial.iter().filter(|id| is_meant(*id));
        meant.try_for_each(|id| establish.execute([id.cast_signed()]).map(drop))
    }

    pub(in crate::cli) fn add_title(self, name: TitleName) -> rusqlite::Result<Title> {
        const ADD: &str =
            "INSERT INTO title VALUES (NULL, ?1, nullif(?2, ?1), ?3, NULL, ?4, 0, 0, NULL, 1)";
        let (Label(_, label), standing) = (Label::of(&name), Standing::Present);
        let values = params![label, name.to_string(), name.identifier_type(), standing as i64];
        let id = self.statement(ADD)?.insert(values)?.cast_unsigned();
        Ok(Title {
            id,
            name,
            standing,
            is_kept: false,
            is_suppressed_by_feed: false,
            orders: None,
            is_on_trial: true,
        })
    }

    /// Of its name, only the institution can change.
    pub(in crate::cli) fn save_title(self, title: &Title) -> rusqlite::Result<()> {
        const SAVE: &str = "
            UPDATE title SET (institution, standing, is_kept, is_suppressed_by_feed, orders, is_on_trial) = (?2, ?3, ?4, ?5, ?6, ?7)
            WHERE id = ?1 AND (institution, standing, is_kept, is_suppressed_by_feed, orders, is_on_trial) IS NOT (?2, ?3, ?4, ?5, ?6, ?7)";
        let Title { id, name, standing, is_kept, is_suppressed_by_feed, orders, is_on_trial } =
            title;
        let values = params![
            id.cast_signed(),
            name.institution(),
            *standing as i64,
            is_kept,
            is_suppressed_by_feed,
            orders,
            is_on_trial
        ];
        self.statement(SAVE)?.execute(values).map(drop)
    }
}
