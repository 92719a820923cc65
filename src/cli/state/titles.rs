//! The titles that a feed has had, and how each stands.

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
                       is_kept, is_suppressed_by_feed, orders";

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

    /// Visits the id, the family, the standing and `is_kept` of each title that is not deleted.
    pub(in crate::cli) fn each_title(
        self,
        mut visit: impl FnMut(u64, Family, Standing, bool),
    ) -> rusqlite::Result<()> {
        let mut all = self.statement(
            "SELECT id, identifier_type IS NULL, standing, is_kept FROM title WHERE standing != ?",
        )?;
        let mut rows = all.query([Standing::Deleted as i64])?;
        while let Some(row) = rows.next()? {
            let (id, has_hrid, standing, is_kept): (i64, bool, _, _) = row.try_into()?;
            visit(
                id.cast_unsigned(),
                if has_hrid { Family::Hrid } else { Family::Shared },
                standing,
                is_kept,
            );
        }
        Ok(())
    }

    pub(in crate::cli) fn add_title(self, name: TitleName) -> rusqlite::Result<Title> {
        const ADD: &str =
            "INSERT INTO title VALUES (NULL, ?1, nullif(?2, ?1), ?3, NULL, ?4, 0, 0, NULL)";
        let (Label(_, label), standing) = (Label::of(&name), Standing::Present);
        let values = params![label, name.to_string(), name.identifier_type(), standing as i64];
        let id = self.statement(ADD)?.insert(values)?.cast_unsigned();
        Ok(Title { id, name, standing, is_kept: false, is_suppressed_by_feed: false, orders: None })
    }

    /// Of its name, only the institution can change.
    pub(in crate::cli) fn save_title(self, title: &Title) -> rusqlite::Result<()> {
        const SAVE: &str = "
            UPDATE title SET institution = ?2, standing = ?3, is_kept = ?4, is_suppressed_by_feed = ?5, orders = ?6
            WHERE id = ?1 AND (institution, standing, is_kept, is_suppressed_by_feed, orders) IS NOT (?2, ?3, ?4, ?5, ?6)";
        let Title { id, name, standing, is_kept, is_suppressed_by_feed, orders } = title;
        let values = params![
            id.cast_signed(),
            name.institution(),
            *standing as i64,
            is_kept,
            is_suppressed_by_feed,
            orders
        ];
        self.statement(SAVE)?.execute(values).map(drop)
    }
}
