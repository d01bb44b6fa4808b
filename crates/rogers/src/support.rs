//! Which characteristic values the observed ages can support.
//!
//! A curve has a value at every age, but where nothing was observed it is only the solver's guess.

use std::ops::RangeInclusive;

use demog_core::AgeGroup;

use crate::{Character, CharacterCuts, Characteristics, Fit, Parameter, Term, Warning};

/// Wider groups hide the rise of a peak.
const NARROW: u32 = 5;
/// The most that a rise beyond the last observed age may add to the curve, as a share of its sum.
const UNSEEN_RISE: f64 = 0.05;

/// What the ages fail to show, or none if they show it.
type Lack = Option<&'static str>;

/// The closed groups that have a rate.
struct Observed(Vec<AgeGroup>);

impl Observed {
    /// How many of `ages` lie in groups of at most `widest` years.
    fn among(&self, ages: RangeInclusive<u32>, widest: u32) -> usize {
        let has = |age: &u32, group: &AgeGroup| {
            let span = group.first()..group.first() + group.width().unwrap_or(0);
            span.contains(age) && span.len() <= widest as usize
        };
        ages.filter(|age| self.0.iter().any(|group| has(age, group))).count()
    }

    /// Unless at least `least` of `ages` are observed, whatever the groups.
    fn lack(&self, least: usize, ages: RangeInclusive<u32>, what: &'static str) -> Lack {
        (self.among(ages, u32::MAX) < least).then_some(what)
    }

    /// As [`Self::lack`], in narrow groups.
    fn lack_of_detail(&self, least: usize, ages: RangeInclusive<u32>, what: &'static str) -> Lack {
        self.lack(least, ages.clone(), what)
            .or((self.among(ages, NARROW) < least).then_some("groups of five years at most"))
    }

    fn last(&self) -> u32 {
        self.0.last().and_then(|group| group.last()).unwrap_or(0)
    }
}

/// What each kind of value lacks.
struct Lacks {
    /// The mean age and the shares, which all divide by the sum over every age.
    profile: Vec<&'static str>,
    childhood: Lack,
    labour: Lack,
    constant: Lack,
    /// The retirement peak, or else the old-age slope.
    late: Lack,
}

impl Lacks {
    fn of(fit: &Fit) -> Self {
        let (schedule, curve) = (fit.schedule(), fit.curve());
        let closed = schedule.ages().closed().iter().enumerate();
        let ages = closed.filter(|&(row, _)| schedule.is_observed(row)).map(|(_, &group)| group);
        let ages = Observed(ages.collect());
        let (children, adults, last) = ("ages under 15", "working ages", ages.last());
        let old = ages.lack(10, 65..=99, "ages from 65 on");

        let at = |age: u32| curve.at(age.into());
        let rise: f64 = (last..100).map(|age| (at(age) - at(last)).max(0.0)).sum();
        let soars = rise > UNSEEN_RISE * (0..100).map(at).sum::<f64>();
        let old_end = old.or(soars.then_some("the oldest ages, at which the curve soars"));
        let profile = [ages.lack(10, 0..=14, children), ages.lack(40, 15..=64, adults), old_end];

        let (retiring, young) = ("ages around retirement", "ages around the labour peak");
        let late = match curve.get(Parameter::Mu3) {
            Some(peak) if peak > f64::from(last) && curve.get(Parameter::A3) != Some(0.0) => {
                Some(retiring)
            }
            Some(_) => ages.lack_of_detail(15, 55..=74, retiring),
            None => old.filter(|_| curve.form().terms().contains(&Term::OldAge)),
        };
        Self {
            profile: profile.into_iter().flatten().collect(),
            childhood: ages.lack_of_detail(10, 0..=14, children),
            labour: ages.lack_of_detail(8, 15..=24, young).or(ages.lack_of_detail(
                10,
                25..=44,
                young,
            )),
            constant: ages.lack(10, 50..=99, "ages from 50 on"),
            late,
        }
    }
}

impl Fit {
    /// The curve's characteristic values, without those that the observed ages cannot support.
    ///
    /// | value | needs |
    /// |---|---|
    /// | the mean age and the shares | 10 of the ages 0–14, 40 of 15–64 and 10 of 65–99, and no steep rise of the curve beyond the last |
    /// | every ratio with a2 or alpha2 | 8 of the ages 15–24 and 10 of 25–44, in groups of five years at most |
    /// | delta1c, delta12, beta12 | 10 of the ages 0–14, in such groups; delta1c also 10 of 50–99 |
    /// | delta32, sigma3 | with a peak, 15 of the ages 55–74 in such groups, and ages up to mu3; with a slope, 10 of 65–99 |
    ///
    /// [`Self::withheld`] names the others.
    pub fn characteristics(&self) -> Characteristics {
        self.supported().0
    }

    /// The class of a1 / a2; none if both are zero or the observed ages cannot support their ratio.
    pub fn character(&self, cuts: CharacterCuts) -> Option<Character> {
        let Lacks { childhood, labour, .. } = Lacks::of(self);
        self.curve().character(cuts).filter(|_| childhood.or(labour).is_none())
    }

    /// A [`Warning::UnsupportedValues`] for whatever [`Self::characteristics`] leaves out.
    ///
    /// Where the ages do not show childhood, it is among the fit's [warnings](Self::warnings) too.
    pub fn withheld(&self) -> Option<Warning> {
        self.supported().1
    }

    pub(crate) fn has_children(&self) -> bool {
        Lacks::of(self).childhood.is_none()
    }

    /// The supported values, and a warning of any others.
    fn supported(&self) -> (Characteristics, Option<Warning>) {
        let Lacks { profile, childhood, labour, constant, late } = Lacks::of(self);
        let both = |a: Lack, b: Lack| Vec::from_iter(a.into_iter().chain(b));
        let mut all = self.curve().characteristics();
        let (mut values, mut lacking) = (Vec::new(), Vec::<String>::new());
        for (name, value, lacks) in [
            ("mean_age", &mut all.mean_age, &profile),
            ("share_0_14", &mut all.share_0_14, &profile),
            ("share_15_64", &mut all.share_15_64, &profile),
            ("share_65_plus", &mut all.share_65_plus, &profile),
            ("delta1c", &mut all.delta1c, &both(childhood, constant)),
            ("delta12", &mut all.delta12, &both(childhood, labour)),
            ("delta32", &mut all.delta32, &both(late, labour)),
            ("beta12", &mut all.beta12, &both(childhood, labour)),
            ("sigma2", &mut all.sigma2, &both(labour, None)),
            ("sigma3", &mut all.sigma3, &both(late, None)),
        ] {
            if !lacks.is_empty() && value.take().is_some() {
                values.push(name.to_owned());
                for &lack in lacks {
                    if !lacking.iter().any(|known| known == lack) {
                        lacking.push(lack.into());
                    }
                }
            }
        }
        if childhood.or(labour).is_some() && !values.is_empty() {
            values.push("character".into());
        }
        (all, (!values.is_empty()).then_some(Warning::UnsupportedValues { values, lacking }))
    }
}
