//! In a shared index, records are paired as always. A partial set is refused where that would move or double one.

use super::{Finder, Obstacle, doubt::Doubt, zeros};
use crate::{
    model::{
        record::RecordKind::{Holdings, Instance, Item},
        request::IncomingHoldings,
    },
    plan::fold::pairs::{Counterpart, Pairs},
};

impl<'a> Finder<'a> {
    pub(super) fn check_shared(&self, pairs: &Pairs) -> Result<(), Obstacle<'a>> {
        // A key that was computed from a part of a title would take the record away from that title.
        if let Some(old) = pairs.old.first().filter(|_| !self.is_on_its_instance(pairs)) {
            return Err(Obstacle(Instance, &self.set.instance, Doubt::OtherKey(old.clone())));
        }
        let paired = pairs.paired();
        let mut stored = pairs.own.iter().flat_map(|own| self.world.state().items_of(own.id));
        let has_unlisted_items = stored.any(|item| !paired.contains(&item.key()));
        let mut parts = pairs.parts.iter();
        for listed in self.set.listed_holdings() {
            let holdings =
                parts.next().filter(|own| matches!(own, Counterpart::New | Counterpart::Stored(_)));
            let items = Vec::from_iter(parts.by_ref().take(listed.items.len()));
            let Some(holdings) = holdings else { continue };
            for (item, found) in listed.items.iter().zip(&items) {
                let checked = match found.row() {
                    Some(stored) => zeros::check_change(item, stored),
                    None if !item.is_identified() && has_unlisted_items => Err(Doubt::Unidentified),
                    None => self.check_new(Item, item),
                };
                checked.map_err(|doubt| Obstacle(Item, item, doubt))?;
            }
            self.check_home(listed, holdings, &items, pairs)
                .map_err(|doubt| Obstacle(Holdings, &listed.own, doubt))?;
        }
        Ok(())
    }

    fn is_on_its_instance(&self, pairs: &Pairs) -> bool {
        let mut carriers =
            self.set.shared().into_iter().flat_map(|own| self.world.carriers_of(&own.contributor));
        pairs.instance.as_ref().is_some_and(|own| carriers.any(|carrier| carrier.id == own.id))
    }

    fn check_home(
        &self,
        listed: &IncomingHoldings,
        holdings: &Counterpart,
        items: &[&Counterpart],
        pairs: &Pairs,
    ) -> Result<(), Doubt> {
        let home = holdings.row().map(|row| row.id);
        let mut stored = items.iter().filter_map(|item| item.row()).peekable();
        if !listed.own.is_identified() {
            if stored.peek().is_none() {
                self.alike(listed, pairs.own.iter())?;
            } else if stored.any(|item| item.parent != home) {
                return Err(Doubt::Apart);
            }
        }
        home.map_or_else(|| self.check_new(Holdings, &listed.own), |_| Ok(()))
    }
}
