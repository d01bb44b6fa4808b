use super::Chart;
use crate::{
    Axis, Colour,
    draw::{
        canvas::{Anchor, Canvas, FONT, LINE, MARGIN, NOTHING, Pen, WIDTH},
        frame::{across, horizontal_axis},
        path::{Path, Point},
        text,
    },
    number::counted,
};

/// A tree with more members shows only its last merges.
const MOST_LEAVES: usize = 50;

/// A dendrogram, lying on its side so that the names can be read.
///
/// ```
/// let chart = demog_report::Tree::new("Profiles", ["north", "south", "east"], [(0, 2, 0.4), (1, 3, 1.5)])
///     .clusters([0, 1, 0])
///     .draw();
/// assert!(chart.svg().contains("south"));
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Tree {
    title: String,
    members: Vec<String>,
    merges: Vec<(usize, usize, f64)>,
    clusters: Vec<usize>,
}

/// A member, or what a merge made.
#[derive(Clone, Copy)]
struct Node {
    first_member: usize,
    size: usize,
    /// The cluster that all its members are in.
    cluster: Option<usize>,
}

impl Tree {
    /// The members' names, and each merge's two branches and distance.
    ///
    /// Branches are numbered as in SciPy: of n members, member i is branch i, and merge s makes branch n + s.
    pub fn new(
        title: impl Into<String>,
        members: impl IntoIterator<Item = impl Into<String>>,
        merges: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Self {
        Self {
            title: title.into(),
            members: members.into_iter().map(Into::into).collect(),
            merges: merges.into_iter().collect(),
            clusters: Vec::new(),
        }
    }

    /// Each member's cluster, from 0. It colours the branches, and is printed from 1 beside the name.
    pub fn clusters(self, clusters: impl IntoIterator<Item = usize>) -> Self {
        Self { clusters: clusters.into_iter().collect(), ..self }
    }

    /// All branches, or none if the merges do not make one tree.
    fn nodes(&self, axis: &Axis) -> Option<Vec<Node>> {
        let leaf = |index| Node {
            first_member: index,
            size: 1,
            cluster: self.clusters.get(index).copied(),
        };
        let mut nodes: Vec<Node> = (0..self.members.len()).map(leaf).collect();
        let mut is_free = vec![true; nodes.len()];
        for &(left, right, distance) in &self.merges {
            let mut take = |id: usize| std::mem::take(is_free.get_mut(id)?).then(|| nodes[id]);
            let (left, right) = (take(left)?, take(right).filter(|_| axis.holds(distance))?);
            let cluster = left.cluster.filter(|_| left.cluster == right.cluster);
            nodes.push(Node { size: left.size + right.size, cluster, ..left });
            is_free.push(true);
        }
        (self.merges.len() + 1 == self.members.len()).then_some(nodes)
    }

    /// The branches that the merges from `first_merge` on join, in an order with no crossings.
    fn leaves(&self, first_merge: usize) -> Vec<usize> {
        let (mut leaves, mut pending) = (Vec::new(), vec![2 * self.merges.len()]);
        while let Some(id) = pending.pop() {
            match id.checked_sub(self.members.len()).filter(|&merge| merge >= first_merge) {
                Some(merge) => pending.extend([self.merges[merge].1, self.merges[merge].0]),
                None => leaves.push(id),
            }
        }
        leaves
    }

    fn name(&self, node: Node) -> String {
        let more = if node.size > 1 { format!(" +{}", node.size - 1) } else { String::new() };
        let cluster = node.cluster.map(|cluster| format!(" [{}]", cluster.saturating_add(1)));
        let suffix = more + &cluster.unwrap_or_default();
        let room = 0.5 * WIDTH - text::width(&suffix, FONT);
        text::shorten(&self.members[node.first_member], FONT, room) + &suffix
    }

    /// Draws the tree. Of more than 50 members it shows the last 50 branches.
    pub fn draw(&self) -> Chart {
        let mut canvas = Canvas::new(&self.title);
        let axis = Axis::new("Distance at which branches merge").including(0.0);
        if self.members.is_empty() {
            return canvas.notice(NOTHING);
        }
        let Some(nodes) = self.nodes(&axis) else {
            return canvas.notice("The merges do not make one tree of these members.");
        };
        let first_merge = self.members.len().saturating_sub(MOST_LEAVES);
        let (leaves, merges) = (self.leaves(first_merge), &self.merges[first_merge..]);
        let names: Vec<String> = leaves.iter().map(|&id| self.name(nodes[id])).collect();
        let widest = names.iter().map(|name| text::width(name, FONT)).fold(0.0, f64::max);
        let (left, top) = (MARGIN + widest + 5.0, canvas.top);
        let scale = axis.scale(merges.iter().map(|merge| merge.2), 0.02);
        let bottom = top + LINE * leaves.len() as f64 + 3.0;
        horizontal_axis(&mut canvas, (&axis.label, scale), (left, top), bottom);

        let mut places: Vec<Point> = vec![(0.0, 0.0); nodes.len()];
        for (row, (&id, name)) in leaves.iter().zip(&names).enumerate() {
            places[id] = (across(scale, left, 0.0), top + LINE * (row as f64 + 0.5));
            canvas.text((left - 5.0, places[id].1), Anchor::End, name);
        }
        let pen = |id: usize| {
            // Grey is kept for the branches that span clusters.
            let colour = nodes[id].cluster.map_or(Colour::Grey, |cluster| Colour::nth(cluster % 7));
            Pen::solid(colour.hex(), 1.5)
        };
        for (id, &(a, b, distance)) in (self.members.len() + first_merge..).zip(merges) {
            let x = across(scale, left, distance);
            for branch in [a, b] {
                canvas.stroke(&Path::through([places[branch], (x, places[branch].1)]), pen(branch));
            }
            canvas.stroke(&Path::through([(x, places[a].1), (x, places[b].1)]), pen(id));
            places[id] = (x, (places[a].1 + places[b].1) / 2.0);
        }
        if first_merge > 0 {
            let hidden = counted(first_merge, "merge");
            let note = format!("Left out: the first {hidden}. +n counts a branch's other members.");
            canvas.paragraph(Anchor::Start, &note);
        }
        canvas.finish()
    }
}
