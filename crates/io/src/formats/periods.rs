//! The periods of a PC-Axis TIMEVAL: `TLIST(A1, "1994"-"1996")` or `TLIST(A1), "1994", "1995"`.

/// The labels that the specification gives them, such as `1995` and `1995Q1`.
pub fn list(text: &str) -> Option<Vec<String>> {
    let (scale, rest) = text.split_once('(')?.1.trim_start().split_at_checked(2)?;
    // The periods in a year, and the digits that number them.
    let (per_year, digits) = match scale {
        "A1" => (1, 0),
        "H1" => (2, 1),
        "Q1" => (4, 1),
        "M1" => (12, 2),
        "W1" => (53, 2),
        _ => return None,
    };
    let count_of = |period: &str| {
        let (year, part) = period.split_at_checked(4)?;
        let part: usize = if digits == 0 && part.is_empty() { 1 } else { part.parse().ok()? };
        (period.len() == 4 + digits && (1..=per_year).contains(&part))
            .then_some(year.parse::<usize>().ok()? * per_year + part - 1)
    };
    let periods = rest.split(|letter: char| !letter.is_ascii_alphanumeric());
    let periods = periods.filter(|period| !period.is_empty());
    let mut counts: Vec<usize> = periods.map(count_of).collect::<Option<_>>()?;
    if rest.contains('-') {
        let [first, last] = counts[..] else { return None };
        // Years differ in their number of weeks.
        if scale == "W1" && first / per_year != last / per_year {
            return None;
        }
        counts = (first.min(last)..=first.max(last)).collect();
        if first > last {
            counts.reverse();
        }
    }
    let label = |count: usize| match (count / per_year, count % per_year + 1) {
        (year, _) if digits == 0 => year.to_string(),
        (year, part) => format!("{year}{}{part:0digits$}", &scale[..1]),
    };
    (!counts.is_empty()).then(|| counts.into_iter().map(label).collect())
}

#[cfg(test)]
#[allow(clippy::unwrap_used, reason = "a test fails by panicking")]
mod tests {
    #[test]
    fn ranges_and_lists_get_the_labels_of_the_specification() {
        let list = |text| super::list(text).map(|labels| labels.join(" "));
        assert_eq!(list(r#"TLIST(A1, "1994"-"1996")"#).unwrap(), "1994 1995 1996");
        assert_eq!(list(r#"TLIST(A1),"1996","1994""#).unwrap(), "1996 1994");
        assert_eq!(list(r#"TLIST(Q1,"19954"-"19961")"#).unwrap(), "1995Q4 1996Q1");
        assert_eq!(list(r#"TLIST(M1),"199501""#).unwrap(), "1995M01");
        for faulty in ["TLIST(A1)", r#"TLIST(Q1),"19955""#, r#"TLIST(W1,"199550"-"199602")"#] {
            assert_eq!(list(faulty), None);
        }
    }
}
