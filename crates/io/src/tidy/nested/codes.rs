//! Codes that nest, as `01` over `0114`, or `0100` over `0114`.

use hashbrown::{HashMap, HashSet};

use super::{
    cells::Fit,
    search::{Search, Sum},
};

/// The length of a whole's code, and how much of it its parts' codes share.
type Pattern = (usize, usize);

/// The code that a label starts with, and that without any zeros that pad it to the length of longer ones.
fn code(label: &str) -> Option<(&str, &str)> {
    let code = label.split([' ', ':']).next()?;
    let is_code = code.bytes().all(|byte| byte.is_ascii_digit() || byte.is_ascii_uppercase());
    (is_code && !code.is_empty()).then(|| (code, code.trim_end_matches('0')))
}

impl Search<'_> {
    /// A code as the sum of the finest ones that start with it, or with what precedes its last zeros.
    pub fn by_codes(&mut self, labels: &[&str]) {
        let mut codes = Vec::from_iter(
            (0..labels.len()).filter_map(|label| Some((code(labels[label])?, label))),
        );
        codes.sort_unstable();
        let mut proven = self.usual_patterns(&codes);
        proven.extend(self.exact_patterns(&codes));
        self.each_code(&codes, |search, pattern, whole, parts| {
            let is_beyond_chance = |fit: Fit| parts.len() > 1 && fit.evidence > search.proof();
            let fit = search.coded_fit(whole, &parts);
            if let Some(fit) = fit.filter(|&fit| proven.contains(&pattern) || is_beyond_chance(fit))
            {
                search.record(Sum { whole, parts, fit, is_coded: true });
            }
        });
        // Where codes of a kind are sums, so are the others, even if some of their parts are lacking.
        self.each_code(&codes, |search, pattern, whole, parts| {
            let is_such = proven.contains(&pattern)
                || ([0, pattern.0].contains(&pattern.1) && !proven.is_empty());
            if is_such
                && search.size(&[whole]) >= 0.9 * search.size(&parts) - search.rounding(parts.len())
            {
                search.accept(whole, parts);
            }
        });
    }

    fn coded_fit(&self, whole: usize, parts: &[usize]) -> Option<Fit> {
        let size = self.size(parts);
        let is_near = (size - self.size(&[whole])).abs() <= 0.05 * size;
        if is_near { self.fit(whole, parts) } else { None }
    }

    /// The patterns under which most codes are the sum of their parts. Among hundreds of towns with
    /// small counts, some whose codes end in 0 always are by chance.
    fn exact_patterns(&mut self, codes: &[((&str, &str), usize)]) -> HashSet<Pattern> {
        let mut tried = HashMap::<Pattern, (usize, usize, f64)>::new();
        self.each_code(codes, |search, pattern, whole, parts| {
            let (is_sum, own) = (search.coded_fit(whole, &parts).is_some(), search.size(&[whole]));
            search.is_whole[whole] = is_sum;
            // One code that repeats another proves nothing by itself.
            if parts.len() > 1 {
                let (sums, all, size) = tried.entry(pattern).or_default();
                (*sums, *all, *size) = (*sums + usize::from(is_sum), *all + 1, *size + own);
            }
        });
        self.is_whole.fill(false);
        let is_usual = |&((length, shared), (sums, all, size)): &(Pattern, (usize, usize, f64))| {
            let is_plain =
                shared == length || shared == 0 || sums > 2 || size > 500.0 * self.cells.unit;
            sums > 0 && 3 * sums >= 2 * all && is_plain
        };
        tried.into_iter().filter(is_usual).map(|at| at.0).collect()
    }

    /// The patterns under which most codes have about as much as their parts, and three at least.
    fn usual_patterns(&mut self, codes: &[((&str, &str), usize)]) -> HashSet<Pattern> {
        let mut tried = HashMap::<Pattern, (usize, usize)>::new();
        self.each_code(codes, |search, pattern, whole, parts| {
            let (own, rounding) = (search.size(&[whole]), search.rounding(parts.len()));
            if parts.len() > 1 && 10.0 * rounding < own {
                let is_near = (own - search.size(&parts)).abs() <= 0.03 * own + rounding;
                let (near, all) = tried.entry(pattern).or_default();
                (*near, *all, search.is_whole[whole]) =
                    (*near + usize::from(is_near), *all + 1, is_near);
            }
        });
        self.is_whole.fill(false);
        let usual = tried.into_iter().filter(|&(_, (near, all))| near >= 3 && 3 * near >= 2 * all);
        usual.map(|at| at.0).collect()
    }

    /// Offers each code the finest ones under it, until it is taken for a whole.
    fn each_code(
        &mut self,
        codes: &[((&str, &str), usize)],
        mut offer: impl FnMut(&mut Self, Pattern, usize, Vec<usize>),
    ) {
        // A code sorts before those under it, so from the end each comes after its parts.
        for (index, &((code, stem), whole)) in codes.iter().enumerate().rev() {
            for length in (stem.len()..=code.len()).rev() {
                let under = codes[index + 1..]
                    .iter()
                    .take_while(|other| other.0.0.starts_with(&code[..length]));
                let under = under.filter(|other| other.0.0 != code && !self.is_whole[other.1]);
                let parts = Vec::from_iter(under.map(|other| other.1));
                if !parts.is_empty() && !self.is_whole[whole] {
                    offer(self, (code.len(), length), whole, parts);
                }
            }
        }
    }
}
