//! Which of the sums that were found are believed, which get a warning, and when a table is refused.

use demog_core::list_some;
use hashbrown::HashSet;

use super::{
    cells::Cells,
    levels::Levels,
    search::{Search, Sum},
};
use crate::{Hint, Layout, Message, Warning, error::Fault, options::Remarks, tidy::Tidy};

/// Up to so many labels, any of them may be tried as the sum of any others; five times as many
/// where the table shows that it counts twice.
const ALGEBRA_LABELS: usize = 120;
/// The cells of all labels together that are sampled, within the limits for one label.
const SAMPLE: (usize, usize, usize) = (300_000, 32, 256);

fn way_out() -> Message {
    Message::from("name the regions with ")
        .then(Hint::new("regions"))
        .then(", or choose rows with ")
        .then(Hint::new("keep"))
}

impl Tidy {
    /// The labels that arithmetic shows to be sums. Those that it only suggests get a warning.
    pub(super) fn find_sums(
        &self,
        column: usize,
        values: usize,
        remarks: &mut Remarks,
    ) -> Result<HashSet<usize>, Fault> {
        let (series, spare) = (&self.fields[column].series, self.spare_beside(column));
        let sample = |wanted| Cells::sample(self, column, &spare, values, wanted);
        let mut cells = sample((SAMPLE.0 / series.entries().len()).clamp(SAMPLE.1, SAMPLE.2));
        if cells.labels() < 3 {
            return Ok(HashSet::new());
        }
        let counts_twice = cells.count_several_times();
        let is_suspect = counts_twice || Search::new(&cells).levels().is_some();
        let has_algebra = cells.labels() <= ALGEBRA_LABELS * if is_suspect { 5 } else { 1 };
        if has_algebra && cells.labels() > ALGEBRA_LABELS {
            cells = sample(2 * cells.labels());
        }
        let labels = Vec::from_iter(cells.ids.iter().map(|&id| series.entry(id)));
        let mut search = Search::new(&cells);
        let levels = search.levels();
        search.by_codes(&labels);
        if let Some(levels) = levels.filter(|levels| levels.is_exact && search.sums.is_empty()) {
            search.by_plan(levels);
        }
        search.twins();
        search.by_order();
        if has_algebra {
            search.by_algebra();
        }
        let mut verdict = Verdict { sure: judge(&search), search, labels };
        verdict.add_grand_total(!self.fields[column].plays("area"));
        let unresolved = levels.filter(|levels| {
            verdict.search.size(&verdict.rest()) > 1.02 * verdict.search.size(&[levels.root])
        });
        if (counts_twice && verdict.sure.is_empty())
            || unresolved.is_some_and(|levels| levels.is_exact)
        {
            let problem = format!(
                "the counts add up as if `{}` held whole levels of sums beside their parts, but which they are is not clear; ",
                series.header
            );
            return Err(Fault::new(problem)
                .then(way_out())
                .then(". If none is a sum, set ")
                .then(Layout::hint("keep_nested")));
        }
        verdict.warn(unresolved, remarks);
        Ok(verdict.sure.into_iter().map(|label| cells.ids[label]).collect())
    }
}

/// The wholes that are beyond doubt.
fn judge(search: &Search<'_>) -> HashSet<usize> {
    let (sums, proof, labels) = (&search.sums, search.proof(), search.sizes.len());
    let of_several = || sums.iter().filter(|sum| sum.parts.len() > 1);
    // Three sums or more that end in one of the whole table are no chance, however few the cells.
    let is_tree = sums.len() >= 3
        && of_several().count() >= 2
        && sums.iter().any(|sum| sum.parts.len() + sums.len() == labels);
    let is_proven = |sum: &&Sum| is_tree || sum.is_coded || sum.fit.evidence > proof;
    let mut sure = HashSet::from_iter(of_several().filter(is_proven).map(|sum| sum.whole));
    // Only where there are other sums is a label that repeats another taken for a region of one area.
    let has_sums = !sure.is_empty();
    sure.extend(sums.iter().filter(|sum| sum.parts.len() == 1 && has_sums).map(|sum| sum.whole));
    // The sum of proven sums needs no more proof.
    let covers_all = |sum: &&Sum| has_sums && sum.parts.len() + sure.len() + 1 == labels;
    let total = of_several().find(covers_all).map(|sum| sum.whole);
    sure.extend(total);
    sure
}

struct Verdict<'a> {
    search: Search<'a>,
    labels: Vec<&'a str>,
    sure: HashSet<usize>,
}

impl Verdict<'_> {
    fn rest(&self) -> Vec<usize> {
        (0..self.labels.len()).filter(|label| !self.sure.contains(label)).collect()
    }

    /// The largest of the labels that stay, and the others.
    fn largest(&self) -> Option<(usize, Vec<usize>)> {
        let mut rest = self.rest();
        let largest = self.search.largest(&rest)?;
        rest.retain(|&label| label != largest);
        Some((largest, rest))
    }

    fn has_as_much(&self, whole: usize, others: &[usize]) -> bool {
        let cells = self.search.cells;
        let (own, sum) = cells.totals(whole, others);
        let parts = others.iter().filter(|&&label| cells.of(label).iter().any(|&at| at > 0.0));
        own > 0.0 && (own - sum).abs() <= 1e-7 * own && parts.count() > 1
    }

    /// Above several proven sums, a label that is about as large as all the finest is their total.
    fn add_grand_total(&mut self, is_summed: bool) {
        let Some((whole, parts)) = self.largest() else { return };
        let (own, size) = (self.search.size(&[whole]), self.search.size(&parts));
        let is_near = self.sure.len() >= 3 && own > 0.0 && (own - size).abs() <= 0.03 * own;
        // Among a few labels such as nationalities, one that has just half of all is no chance.
        if is_near
            || (is_summed
                && own > 1000.0 * self.search.cells.unit
                && self.has_as_much(whole, &parts))
        {
            self.sure.insert(whole);
            self.search.accept(whole, parts);
        }
    }

    fn warn(&self, unresolved: Option<Levels>, remarks: &mut Remarks) {
        let Self { search, labels, sure } = self;
        let (believed, unsure): (Vec<&Sum>, Vec<&Sum>) =
            search.sums.iter().partition(|sum| sure.contains(&sum.whole));
        let lack = |sum: &Sum| {
            1.0 - (search.size(&sum.parts) + search.rounding(sum.parts.len()))
                / search.size(&[sum.whole])
        };
        let least = if search.is_estimated { 0.03 } else { 0.001 };
        if let Some(sum) = believed
            .iter()
            .filter(|sum| lack(sum) > least)
            .max_by(|a, b| lack(a).total_cmp(&lack(b)))
        {
            let (label, percent) = (labels[sum.whole], 100.0 * lack(sum));
            remarks.assume(format!("the parts of `{label}` come to about {percent:.1}% less than it has, so some are lacking"));
        }

        let total = self
            .largest()
            .filter(|(whole, others)| self.has_as_much(*whole, others))
            .map(|at| at.0);
        total.iter().for_each(|&whole| {
            remarks.warn(|file| Warning::AreaLooksLikeTotal { file, area: labels[whole].into() })
        });
        let covered =
            HashSet::<usize>::from_iter(believed.iter().flat_map(|sum| sum.parts.clone()));
        let mut outside = self.rest();
        outside.retain(|label| !covered.contains(label));
        outside.sort_by(|&a, &b| search.size(&[b]).total_cmp(&search.size(&[a])));
        let by_chance = unsure.iter().find(|sum| {
            Some(sum.whole) != total
                && sum.parts.len() > 1
                && sum.fit.evidence > search.proof() / 2.0
        });
        let names = |some: &[usize]| list_some(some.iter().map(|&label| labels[label]));
        let doubt = if let Some(Levels { root, count, .. }) = unresolved {
            format!(
                "the table adds up to {count} times `{}`; if it holds regions beside their parts, ",
                labels[root]
            )
        } else if believed.len() > 1 && !outside.is_empty() {
            format!(
                "{} lie in none of the sums that were left out; if any is a total itself, ",
                names(&outside)
            )
        } else if sure.is_empty()
            && let heads @ [_, ..] = &search.heads()[..]
        {
            format!(
                "{} are each the sum of the rows beside them; if they are regions, ",
                names(heads)
            )
        } else if let Some(sum) = by_chance {
            format!(
                "`{}` is the sum of {}, perhaps by chance; if it is their total, ",
                labels[sum.whole],
                names(&sum.parts)
            )
        } else {
            return;
        };
        remarks.assume(Message::from(doubt).then(way_out()));
    }
}
