//! The template rules of one mode, indexed by the names and kinds that they can match.

use foldhash::HashMap;

use super::{
    tree::{Kind, Name, NameTest, Node, NodeTest, OwnedName},
    xpath::Pattern,
};

#[derive(Clone)]
pub(super) struct Rule {
    pub(super) pattern: Pattern,
    pub(super) priority: f64,
    pub(super) template: usize,
}

pub(super) struct Rules {
    /// The one that wins comes first. So it does in the lists of their places.
    all: Vec<Rule>,
    by_name: HashMap<OwnedName, Vec<usize>>,
    by_kind: [Vec<usize>; Kind::COUNT],
    /// Whether the identity template gets every node that no rule names.
    copies_the_rest: bool,
}

impl Rules {
    pub(super) fn index(mut all: Vec<Rule>, is_identity: impl Fn(usize) -> bool) -> Self {
        all.sort_by(|left, right| {
            (right.priority.total_cmp(&left.priority)).then(right.template.cmp(&left.template))
        });
        let (mut by_name, mut by_kind) =
            (HashMap::<_, Vec<_>>::default(), [const { Vec::new() }; Kind::COUNT]);
        for (place, rule) in all.iter().enumerate() {
            match rule.pattern.last_test() {
                NodeTest::Of(_, NameTest::Exactly(name)) => {
                    by_name.entry(name).or_default().push(place)
                }
                NodeTest::Of(kind, _) => by_kind[kind as usize].push(place),
                _ => by_kind.iter_mut().for_each(|list| list.push(place)),
            }
        }
        let is_copied = |kind: &Kind| {
            let first = by_kind[*kind as usize]
                .iter()
                .map(|place| &all[*place])
                .find(|own| own.pattern.can_match(*kind));
            first.is_some_and(|own| own.pattern.matches_every(*kind) && is_identity(own.template))
        };
        let copies_the_rest = [
            Kind::Element,
            Kind::Attribute,
            Kind::Text,
            Kind::Comment,
            Kind::ProcessingInstruction,
        ]
        .iter()
        .all(is_copied);
        Self { all, by_name, by_kind, copies_the_rest }
    }

    /// Whether applying them would only copy the element, with all under it. Most steps of a
    /// pipeline change a few elements, and copy all others.
    #[inline]
    pub(super) fn only_copy(&self, node: Node) -> bool {
        let is_named = |name: &Name| (&self.by_name as &HashMap<Name, _>).contains_key(name);
        self.copies_the_rest && node.kind() == Kind::Element && !node.has_name_within(is_named)
    }

    /// Those that may match, in the order in which to try them.
    #[inline]
    pub(super) fn candidates<'a>(&'a self, node: Node<'a>) -> impl Iterator<Item = &'a Rule> {
        let by_name: &HashMap<Name, _> = &self.by_name;
        let named = (node.kind() != Kind::Text).then(|| by_name.get(node.name())).flatten();
        let mut lists = [named.map_or(&[][..], Vec::as_slice), &self.by_kind[node.kind() as usize]];
        std::iter::from_fn(move || {
            let [named, others] = &mut lists;
            let list = if others
                .first()
                .is_none_or(|other| named.first().is_some_and(|own| own < other))
            {
                named
            } else {
                others
            };
            self.all.get(*list.split_off_first()?)
        })
    }
}
