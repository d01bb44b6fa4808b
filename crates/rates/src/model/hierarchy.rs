//! The means that areas are drawn to: four common terms β, and a deviation for each region.
//!
//! A node's state is β and then the sum of its regions' deviations. Gaussian messages about it go
//! up the tree and estimates come down, so the work is linear in the areas and the regions.

use std::collections::HashMap;

use demog_core::{Areas, Regions, linalg};
use ndarray::{Array1, Array2, Axis, Slice};

use super::prior::{Evidence, Prior, Variances};
use crate::{Error, Warning, envelope::Envelope};

/// The level, the tilt, and each of them times the area's size.
pub const TERMS: usize = 4;

/// A log likelihood of the state z: linear'z − z' information z / 2.
#[derive(Debug, Clone)]
pub struct Message {
    pub information: Array2<f64>,
    pub linear: Array1<f64>,
}

/// The posterior of a node's state.
#[derive(Debug, Clone)]
pub struct Belief {
    pub mean: Array1<f64>,
    pub covariance: Array2<f64>,
}

#[derive(Debug, Clone)]
pub struct Level {
    pub name: String,
    pub variances: Variances,
    /// For each region, its own one level up. All are 0 at the top.
    parents: Vec<usize>,
}

#[derive(Debug, Clone)]
pub struct Hierarchy {
    /// From the lowest up.
    pub levels: Vec<Level>,
    /// Each area's lowest region, or 0 with no regions.
    pub parents: Vec<usize>,
    /// The length of a state.
    size: usize,
}

impl Hierarchy {
    pub fn new(
        areas: &Areas,
        regions: Option<&Regions>,
        offsets: usize,
        start: Variances,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        // Each area's region at each level that is used.
        let (mut used, mut below) = (Vec::<(&str, usize, Vec<usize>)>::new(), areas.len());
        for (regions, (index, name)) in
            regions.into_iter().flat_map(|all| all.levels().enumerate().map(move |at| (all, at)))
        {
            let (mut known, mut own) = (HashMap::new(), Vec::new());
            for area in areas.iter() {
                let next = known.len();
                own.push(*known.entry(regions.of(area)?.nth(index)).or_insert(next));
            }
            if known.len() == 1 || known.len() == below {
                warnings.push(Warning::LevelUnused { level: name.into() });
                continue;
            }
            below = known.len();
            used.push((name, below, own));
        }
        let level = |(index, (name, count, own)): (usize, &(&str, usize, Vec<usize>))| {
            let mut parents = vec![0; *count];
            for (&region, &above) in
                used.get(index + 1).into_iter().flat_map(|next| own.iter().zip(&next.2))
            {
                parents[region] = above;
            }
            Level { name: (*name).into(), variances: start, parents }
        };
        Ok(Self {
            levels: used.iter().enumerate().map(level).collect(),
            parents: used.first().map_or_else(|| vec![0; areas.len()], |lowest| lowest.2.clone()),
            size: TERMS + if used.is_empty() { 0 } else { offsets },
        })
    }

    /// An empty message for each node of a level. The root stands above the last.
    pub fn inboxes(&self, level: usize) -> Vec<Message> {
        let empty = Message {
            information: Array2::zeros((self.size, self.size)),
            linear: Array1::zeros(self.size),
        };
        vec![empty; self.levels.get(level).map_or(1, |level| level.parents.len())]
    }

    /// The beliefs about the areas' parents, from the sums of the areas' messages, and what each
    /// level says of its variances. `of_terms` has the prior variances of β; with none β is 0.
    pub fn solve(
        &self,
        mut inboxes: Vec<Message>,
        of_terms: Option<[f64; TERMS]>,
        prior: &Prior,
        envelope: &Envelope,
    ) -> Result<(Vec<Belief>, Vec<Evidence>), Error> {
        let (size, mut passed) = (self.size, Vec::new());
        for (index, level) in self.levels.iter().enumerate() {
            let spread = self.spread(prior, envelope, level.variances)?;
            let (mut above, mut nodes) = (self.inboxes(index + 1), Vec::new());
            for (inbox, &parent) in inboxes.iter().zip(&level.parents) {
                let unit = Array2::eye(size);
                let kept =
                    linalg::solve((&unit + &inbox.information.dot(&spread)).view(), unit.view())?;
                let sent = Message {
                    information: kept.dot(&inbox.information),
                    linear: kept.dot(&inbox.linear),
                };
                above[parent].information += &sent.information;
                above[parent].linear += &sent.linear;
                nodes.push((kept, sent));
            }
            passed.push((spread, nodes));
            inboxes = above;
        }

        let mut root =
            Belief { mean: Array1::zeros(size), covariance: Array2::zeros((size, size)) };
        if let Some(variances) = of_terms {
            let precision = Array2::from_shape_fn((TERMS, TERMS), |(row, column)| {
                inboxes[0].information[[row, column]]
                    + if row == column { variances[row].recip() } else { 0.0 }
            });
            let covariance = linalg::Cholesky::new(precision.view())?.inverse()?;
            root.covariance.slice_each_axis_mut(|_| Slice::from(..TERMS)).assign(&covariance);
            root.mean = root.covariance.dot(&inboxes[0].linear);
        }

        let (mut beliefs, mut evidence) = (vec![root], Vec::new());
        for (level, (spread, nodes)) in self.levels.iter().zip(passed).rev() {
            let mut own = Evidence::default();
            let believe = |((kept, sent), &parent): ((Array2<f64>, Message), &usize)| {
                let above: &Belief = &beliefs[parent];
                let deviation = spread.dot(&(&sent.linear - &sent.information.dot(&above.mean)));
                let (given_parent, pull) = (spread.dot(&kept), spread.dot(&sent.information));
                let of_deviation = &given_parent + &pull.dot(&above.covariance).dot(&pull.t());
                prior.observe(
                    &mut own,
                    &deviation.slice_axis(Axis(0), Slice::from(TERMS..)).to_vec(),
                );
                let entries = envelope
                    .entries()
                    .map(|(row, column)| of_deviation[[TERMS + row, TERMS + column]]);
                own.add_covariances(&Vec::from_iter(entries));
                Belief {
                    mean: &above.mean + &deviation,
                    covariance: given_parent + kept.t().dot(&above.covariance).dot(&kept),
                }
            };
            beliefs = nodes.into_iter().zip(&level.parents).map(believe).collect();
            evidence.insert(0, own);
        }
        Ok((beliefs, evidence))
    }

    /// The covariance of a region's deviation, as that of a state.
    fn spread(
        &self,
        prior: &Prior,
        envelope: &Envelope,
        variances: Variances,
    ) -> Result<Array2<f64>, Error> {
        let mut factors = prior.precision(envelope, variances);
        envelope.factor(&mut factors)?;
        let mut spread = Array2::zeros((self.size, self.size));
        for column in 0..envelope.size() {
            let mut values = vec![0.0; envelope.size()];
            values[column] = 1.0;
            envelope.solve(&factors, &mut values);
            values
                .into_iter()
                .enumerate()
                .for_each(|(row, value)| spread[[TERMS + row, TERMS + column]] = value);
        }
        Ok(spread)
    }
}
