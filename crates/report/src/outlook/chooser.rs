//! A list of areas, from which the page's one script draws the charts of the one chosen.
//!
//! Charts of thousands of areas would not fit in a page, so each option carries its numbers:
//! five exact figures, then for each chart the lowest value, the highest, and a code of two
//! letters for the place of every value between them.

use std::borrow::Cow;

use demog_core::{Ages, Counts};
use maud::{Markup, html};
use serde_json::json;

use super::{Outlook, cell};
use crate::{charts::open_width, draw::text::tidy, number::counted};

pub const SCRIPT: &str = include_str!("chooser.js");
/// The page's policy runs no other script. After a change to this one, take the new value from
/// `openssl dgst -sha256 -binary chooser.js | base64`.
pub const SCRIPT_HASH: &str = "sha256-c3qTqtNlOTeD4+q0GOV7AiW+FoA8PIjVXdcMxApvmKA=";

const MOST_BYTES: usize = 3_200_000;
/// The most years in a line and whether single ages are kept, from the finest that may fit.
const DETAILS: [(usize, bool); 5] =
    [(200, true), (200, false), (21, false), (11, false), (6, false)];
/// A letter is one of the 64 from here on, none of which needs escaping.
const FIRST_LETTER: u8 = b'?';
const MISSING: u16 = 4095;

pub fn markup(levels: &[Outlook]) -> Markup {
    let fits =
        |groups: &Vec<Group<'_>>| groups.iter().map(Group::bytes).sum::<usize>() <= MOST_BYTES;
    let at = |detail| Vec::from_iter(levels.iter().map(|outlook| Group::new(outlook, detail)));
    let [finer @ .., coarsest] = DETAILS;
    let mut groups = finer.into_iter().map(at).find(fits).unwrap_or_else(|| at(coarsest));
    let left_out = keep_largest(&mut groups);
    let is_thinned =
        groups.iter().any(|group| group.years.len() < group.outlook.projected.years.len());
    html! {
        div.chooser {
            p { label { "Show " select {
                @for group in &groups {
                    optgroup label=(tidy(&group.outlook.level, 80)) data-about=(group.about()) {
                        @for (_, option) in &group.options { (option) }
                    }
                }
            } } }
            div aria-live="polite" {}
            noscript { p.note { "Choosing an area needs JavaScript." } }
        }
        @if is_thinned {
            p.note { "With so many areas, these charts join only some of the years." }
        }
        @if left_out > 0 {
            p.note { "Left out of the list: the smallest " (counted(left_out, "area")) "." }
        }
    }
}

/// Drops the smallest areas until the rest fit, and counts them.
fn keep_largest(groups: &mut [Group<'_>]) -> usize {
    let mut all = Vec::new();
    for (level, group) in groups.iter().enumerate() {
        let options = group.options.iter().enumerate();
        all.extend(options.map(|(area, (size, option))| (*size, option.0.len(), (level, area))));
    }
    all.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut bytes = 0;
    let dropped =
        std::collections::BTreeSet::from_iter(all.into_iter().filter_map(|(_, length, place)| {
            bytes += length;
            (bytes > MOST_BYTES).then_some(place)
        }));
    for (level, group) in groups.iter_mut().enumerate() {
        let mut areas = 0..;
        group
            .options
            .retain(|_| areas.next().is_some_and(|area| !dropped.contains(&(level, area))));
    }
    dropped.len()
}

/// One level at one degree of detail.
struct Group<'a> {
    outlook: &'a Outlook,
    /// The indices of the observed and the projected years that are kept.
    past: Vec<usize>,
    years: Vec<usize>,
    pyramids: Vec<Cow<'a, Counts>>,
    /// With each area's people at the start.
    options: Vec<(f64, Markup)>,
}

impl<'a> Group<'a> {
    fn new(outlook: &'a Outlook, (most_years, keeps_ages): (usize, bool)) -> Self {
        let thinned = |count: usize| {
            let stride = count.saturating_sub(1).div_ceil(most_years - 1).max(1);
            Vec::from_iter((0..count).filter(|at| at % stride == 0 || at + 1 == count))
        };
        let grouped = |people: &'a Counts| {
            let bounds =
                people.axes().ages().iter().map(|age| age.first()).filter(|age| age % 5 == 0);
            let ages = Ages::from_lower_bounds(bounds).ok().filter(|_| !keeps_ages);
            ages.and_then(|ages| people.regroup(&ages).ok())
                .map_or(Cow::Borrowed(people), Cow::Owned)
        };
        let mut group = Self {
            outlook,
            past: thinned(outlook.observed.years.len()),
            years: thinned(outlook.projected.years.len()),
            pyramids: outlook.pyramids.iter().flatten().map(grouped).collect(),
            options: Vec::new(),
        };
        // A level that cannot fit in this detail is not worth finishing, unless none is coarser.
        let (is_coarsest, mut bytes) = ((most_years, keeps_ages) == DETAILS[DETAILS.len() - 1], 0);
        for (area, name) in outlook.areas.iter().enumerate() {
            let option = html! { option data-v=(group.numbers(area)) { (tidy(name, 80)) } };
            bytes += option.0.len();
            group.options.push((outlook.ends(area)[0], option));
            if bytes > MOST_BYTES && !is_coarsest {
                break;
            }
        }
        group
    }

    fn bytes(&self) -> usize {
        self.options.iter().map(|option| option.1.0.len()).sum()
    }

    /// The age at which each bar of the pyramids starts, and its width.
    fn bars(&self) -> Vec<[u32; 2]> {
        let ages = self.pyramids.iter().take(1).flat_map(|people| people.axes().ages().iter());
        ages.map(|age| [age.first(), age.width().unwrap_or(open_width(age.first()))]).collect()
    }

    /// What the areas of the level have in common.
    fn about(&self) -> String {
        let Outlook { observed, projected, limits, components, note, .. } = self.outlook;
        let about = json!({
            "bars": self.bars(),
            "components": Vec::from_iter(components.iter().map(|at| tidy(&at.0, 80))),
            "limits": limits.as_ref().map(|at| tidy(&at.0, 80)),
            "note": tidy(note, 600),
            "open": self.pyramids.first().and_then(|people| people.axes().ages().open_age()),
            "past": Vec::from_iter(self.past.iter().map(|&at| observed.years[at])),
            "years": Vec::from_iter(self.years.iter().map(|&at| projected.years[at])),
        });
        about.to_string()
    }

    fn numbers(&self, area: usize) -> String {
        let Outlook { observed, projected, limits, components, .. } = self.outlook;
        let ([first, last], growth) = (self.outlook.ends(area), self.outlook.growth(area));
        let [lower, upper] = self.outlook.last_limits(area).unwrap_or([f64::NAN; 2]);

        let lines = [&projected.people].into_iter().chain(limits.iter().flat_map(|at| &at.1));
        let ahead = lines.flat_map(|line| self.years.iter().map(move |&at| cell(line, area, at)));
        let totals = self.past.iter().map(|&at| cell(&observed.people, area, at)).chain(ahead);
        let mut bars = Vec::new();
        for (people, sex) in self.pyramids.iter().flat_map(|people| [(people, 0), (people, 1)]) {
            let widths = self.bars().into_iter().enumerate();
            bars.extend(
                widths.map(|(age, bar)| people.values()[[area, 0, sex, age]] / f64::from(bar[1])),
            );
        }
        let yearly = components.iter().flat_map(|(_, people)| {
            self.years.array_windows().map(move |&[from, to]| {
                let length = f64::from(projected.years[to] - projected.years[from]);
                (from..to).map(|step| cell(people, area, step)).sum::<f64>() / length
            })
        });
        let [totals, bars, yearly] = [totals.collect(), bars, yearly.collect()].map(coded);
        format!("{first:.0} {last:.0} {growth:.1} {lower:.0} {upper:.0} {totals} {bars} {yearly}")
    }
}

/// The bounds of the values, and then the place of each between them to one part in 4,094.
fn coded(values: Vec<f64>) -> String {
    let is_drawn = |value: &f64| value.abs() < 1e18;
    let drawn = || values.iter().copied().filter(is_drawn);
    let [low, high] = [f64::min, f64::max].map(|pick| drawn().reduce(pick).unwrap_or(0.0));
    let (low, high) = (low.floor(), high.floor() + 1.0);
    let mut text = format!("{low} {high} ");
    for value in &values {
        let place = ((value - low) / (high - low) * f64::from(MISSING - 1)).round() as u16;
        let code = if is_drawn(value) { place } else { MISSING };
        text.extend([code / 64, code % 64].map(|digit| char::from(FIRST_LETTER + digit as u8)));
    }
    text
}
