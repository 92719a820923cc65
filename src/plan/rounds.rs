//! Which sets can share their calls to storage.

use std::collections::{HashMap, HashSet};

use super::footprint::{Footprint, Mark};

/// A barcode that more sets want is a placeholder such as "none". The first few try for it in
/// turn, and the others together afterwards, or such a feed would cost a round for each set.
const TURNS_FOR_A_BARCODE: usize = 4;

/// Splits sets into rounds, as positions in `footprints`.
///
/// Sets that overlap, directly or through others, keep their order and get a round
/// each: a record that one of them moves is then in reach of the next. So applying a
/// round in bulk equals applying its sets one by one.
pub(crate) fn rounds(footprints: &[Footprint]) -> Vec<Vec<usize>> {
    let mut groups = Groups((0..footprints.len()).collect());
    let mut first_with: HashMap<Mark, usize> = HashMap::new();
    let contested: HashSet<&Mark> =
        footprints.iter().flat_map(|footprint| &footprint.marks).collect();
    let mut takers: HashMap<Mark, Vec<usize>> = HashMap::new();
    let mut follows = vec![Vec::new(); footprints.len()];
    for (position, footprint) in footprints.iter().enumerate() {
        let mut join = |mark| groups.join(*first_with.entry(mark).or_insert(position), position);
        footprint.marks.iter().copied().for_each(&mut join);
        footprint
            .brought
            .iter()
            .copied()
            .filter(|mark| contested.contains(mark))
            .for_each(&mut join);
        for &barcode in &footprint.wanted_barcodes {
            let takers = takers.entry(barcode).or_default();
            if takers.len() < TURNS_FOR_A_BARCODE || contested.contains(&barcode) {
                takers.push(position);
                join(barcode);
            } else {
                follows[position].extend(takers.last());
            }
        }
    }

    let mut next_turn = vec![0; footprints.len()];
    let mut turns: Vec<usize> = Vec::with_capacity(footprints.len());
    let mut rounds: Vec<Vec<usize>> = Vec::new();
    for (position, follows) in follows.iter().enumerate() {
        let group = groups.leader(position);
        let turn = follows
            .iter()
            .map(|&earlier: &usize| turns[earlier] + 1)
            .fold(next_turn[group], usize::max);
        match rounds.get_mut(turn) {
            Some(round) => round.push(position),
            None => rounds.push(vec![position]),
        }
        turns.push(turn);
        next_turn[group] = turn + 1;
    }
    rounds
}

/// A union-find structure.
struct Groups(Vec<usize>);

impl Groups {
    fn leader(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.leader(a), self.leader(b));
        self.0[a.max(b)] = a.min(b);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn touching(marks: &[u64]) -> Footprint {
        Footprint { marks: marks.iter().copied().map(Mark).collect(), ..Footprint::default() }
    }

    fn wanting(barcode: u64) -> Footprint {
        Footprint { wanted_barcodes: [Mark(barcode)].into(), ..Footprint::default() }
    }

    #[test]
    fn sets_that_overlap_through_a_third_take_turns() {
        let footprints = [&[1][..], &[2], &[3], &[1, 2], &[4], &[3]].map(touching);
        assert_eq!(rounds(&footprints), [vec![0, 2, 4], vec![1, 5], vec![3]]);
    }

    #[test]
    fn a_barcode_that_every_set_wants_costs_few_rounds_unless_a_set_gives_it_up() {
        let mut footprints = Vec::from([1; 7].map(wanting));
        assert_eq!(rounds(&footprints), [vec![0], vec![1], vec![2], vec![3], vec![4, 5, 6]]);
        footprints.insert(5, touching(&[1]));
        assert_eq!(rounds(&footprints).len(), 8);
    }
}
