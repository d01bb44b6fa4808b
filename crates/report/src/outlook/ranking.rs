//! The areas of an outlook compared by their growth.

use super::Outlook;
use crate::{Bars, Cell, Chart, Map, Outlines, Table, axis::round_step};

/// The areas at each end of a ranking that is too long for one chart.
const AT_EACH_END: usize = 12;

impl Outlook {
    /// From the fastest growth down. Areas that start empty have none, and come last.
    fn order(&self) -> Vec<usize> {
        let key =
            |area| Some(self.growth(area)).filter(|growth| growth.is_finite()).unwrap_or(f64::MIN);
        let mut order = Vec::from_iter(0..self.areas.len());
        order.sort_by(|&a, &b| key(b).total_cmp(&key(a)));
        order
    }

    fn measure(&self) -> String {
        let [start, end] = self.span();
        format!("Change from {start} to {end} (%)")
    }

    /// The areas by growth: in one chart, or if they are many, the highest and the lowest.
    pub fn ranking(&self) -> Vec<Chart> {
        let mut order = self.order();
        order.retain(|&area| self.growth(area).is_finite());
        let bars = |title: &str, areas: &[usize]| {
            let names = areas.iter().map(|&area| &self.areas[area]);
            let bars = Bars::new(format!("{title} by {}", self.level), self.measure(), names);
            let growth = areas.iter().map(|&area| (10.0 * self.growth(area)).round() / 10.0);
            bars.series("", growth).draw()
        };
        match order.len() {
            0 => Vec::new(),
            count if count <= 2 * AT_EACH_END => vec![bars("Growth", &order)],
            count => vec![
                bars("Highest growth", &order[..AT_EACH_END]),
                bars("Lowest growth", &order[count - AT_EACH_END..]),
            ],
        }
    }

    /// The areas by growth, with their people and the last year's limits.
    pub fn table(&self) -> Table {
        let [start, end] = self.span().map(|year| year.to_string());
        let limits = self.limits.iter().flat_map(|_| ["lower", "upper"]);
        let headers = ["rank", &self.level, "change (%)", &start, &end].into_iter().chain(limits);
        let rows = self.order().into_iter().zip(1_usize..).map(|(area, rank)| {
            let growth = Some(self.growth(area)).filter(|growth| growth.is_finite());
            let [rank, growth] =
                [growth.map(|_| rank).into(), growth.map(|at| Cell::fixed(at, 1)).into()];
            let people =
                self.ends(area).into_iter().chain(self.last_limits(area).into_iter().flatten());
            [rank, (&self.areas[area]).into(), growth]
                .into_iter()
                .chain(people.map(|at| Cell::fixed(at, 0)))
        });
        Table::new(format!("Each {} by growth", self.level), headers).rows(rows).note(&self.note)
    }

    /// The areas shaded by growth, in classes of one round width on either side of no change.
    pub fn map(&self, outlines: &Outlines) -> Chart {
        let growth = || (0..self.areas.len()).map(|area| self.growth(area));
        let mut sizes = Vec::from_iter(growth().map(f64::abs).filter(|size| size.is_finite()));
        sizes.sort_by(f64::total_cmp);
        let width = round_step((sizes.get(sizes.len() * 3 / 4).unwrap_or(&0.0) / 3.0).max(0.5));
        Map::new("Map of growth", self.measure(), outlines, self.areas.iter().zip(growth()))
            .limits([-2.0, -1.0, 0.0, 1.0, 2.0].map(|multiple| multiple * width))
            .draw()
    }
}
