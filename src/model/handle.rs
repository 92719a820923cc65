//! Whatever records are found by, in one small form: an id, an HRID, a barcode, an identifier.

use uuid::Uuid;

use super::{
    fold,
    key::{Field, Key},
    link::{Link, RelationList},
    metrics::Entity,
    record::RecordKind,
    scheme::LocalIdentifier,
};

/// A digest of the value and of what it is, in the form in which storage compares it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Handle(pub(crate) Uuid);

impl Handle {
    pub(crate) fn id(entity: impl Into<Entity>, id: Uuid) -> Self {
        // An id is as good as a digest already.
        Self(id).within(1 + entity.into() as u64)
    }

    pub(crate) fn value(kind: RecordKind, field: Field, text: &str) -> Self {
        Self::digest(Uuid::nil(), [kind as u8, field as u8], &field.fold(text))
    }

    pub(crate) fn hrid(kind: RecordKind, hrid: &Key) -> Self {
        Self::digest(Uuid::nil(), [kind as u8, Field::Hrid as u8], hrid.folded())
    }

    pub(crate) fn identifier(identifier: &LocalIdentifier) -> Self {
        Self::digest(
            Uuid::nil(),
            *b"id",
            &format!("{}\0{}", identifier.type_id(), identifier.value()),
        )
    }

    /// An authority's. FOLIO takes the spaces out of those that come from MARC.
    pub(crate) fn natural_id(text: &str) -> Self {
        Self::digest(Uuid::nil(), *b"na", &fold::case_and_accents(text).replace(' ', ""))
    }

    /// The holdings of an instance that have this mark, or none.
    pub(crate) fn marked(instance: Uuid, mark: Option<&LocalIdentifier>) -> Self {
        Self::digest(instance, *b"ma", &mark.map(LocalIdentifier::mark).unwrap_or_default())
    }

    /// The links in one list of an instance.
    pub(crate) fn list(owner: Uuid, list: RelationList) -> Self {
        Self::digest(owner, *b"li", list.name())
    }

    /// The rows that say the same as this link, whatever their ids.
    pub(crate) fn link(link: &Link) -> Self {
        Self::id(link.kind, link.derived_id())
    }

    /// The same value is another handle in another scope, such as a tenant.
    pub(crate) fn within(self, scope: u64) -> Self {
        const SPREAD: u128 = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835;
        Self(Uuid::from_u128(self.0.as_u128() ^ SPREAD.wrapping_mul(scope.into())))
    }

    /// Half the size, for files and for indexes in which a rare collision only costs some work.
    pub(crate) fn short(self) -> i64 {
        xxhash_rust::xxh3::xxh3_64(self.0.as_bytes()).cast_signed()
    }

    fn digest(namespace: Uuid, tag: [u8; 2], text: &str) -> Self {
        Self(Uuid::new_v5(&namespace, &[&tag, text.as_bytes()].concat()))
    }
}
