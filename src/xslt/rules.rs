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
}

impl Rules {
    pub(super) fn index(mut all: Vec<Rule>) -> Self {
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
        Self { all, by_name, by_kind }
    }

    /// Those that may match, in the order in which to try them.
    #[inline]
    pub(super) fn candidates<'a>(&'a self, node: Node<'a>) -> impl Iterator<Item = &'a Rule> {
        let by_name: &HashMap<Name, _> = &self.by_name;
        let named = (node.kind() != Kind::Text).then(|| by_name.get(node.name())).flatten();
        let mut lists = [named.map_or(&[][..], Vec::as_slice), &self.by_kind[node.kind() as usize]];
        std::iter::from_fn(move || {
            let list =
                lists.iter_mut().min_by_key(|list| list.first().copied().unwrap_or(usize::MAX))?;
            self.all.get(*list.split_off_first()?)
        })
    }
}
