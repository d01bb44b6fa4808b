//! The decimal mark of a column, decided on all its cells and never on one.

use super::{Field, Reading, Tidy};
use crate::{
    Decimal, Hint, Message,
    frame::Convention,
    words::{
        header::{self, Kind},
        number, unit,
    },
};

/// The value of each distinct text of a column: NaN if it is missing, infinite if it is no number.
#[derive(Debug)]
pub struct Numbers {
    pub values: Vec<f64>,
    pub decimal: Decimal,
    /// A cell such as `4.061` that was read by the file's convention alone, where the other reading is plausible.
    pub doubtful: Option<usize>,
    /// How the cells were read, if they are not plain numbers.
    pub reading: Option<&'static str>,
}

/// Why a column has no reading, with the number of a text that shows it.
#[derive(Debug)]
pub struct Ambiguity {
    pub id: usize,
    pub problem: Message,
}

/// What the cells of a column say. The numbers are those of distinct texts.
#[derive(Default)]
struct Evidence {
    needs_point: Option<usize>,
    needs_comma: Option<usize>,
    /// A cell such as `4.061`, and the decimal mark that would make it small.
    either: Option<(usize, Decimal)>,
    /// One of them ends in 0, as `2.840` does.
    padded: bool,
    /// The most digits of a whole number with no mark, other than 0.
    plain_digits: usize,
}

fn without_percent(text: &str) -> &str {
    text.strip_suffix('%').map_or(text, str::trim_end)
}

impl Evidence {
    fn of(field: &Field) -> Self {
        let mut evidence = Self::default();
        if field.series.numbers().is_some() {
            return evidence;
        }
        for (id, text) in field.series.entries().enumerate() {
            let text = without_percent(number::unflagged(text));
            let count = |mark: u8| text.bytes().filter(|&byte| byte == mark).count();
            let (points, commas) = (count(b'.'), count(b','));
            if points + commas == 0 {
                let digits = text.trim_start_matches(['-', '0']);
                if digits.bytes().all(|byte| byte.is_ascii_digit()) {
                    evidence.plain_digits = evidence.plain_digits.max(digits.len());
                }
            } else if evidence.needs_point.is_none() || commas > 0 || points > 1 {
                match (number::parse(text, Decimal::Point), number::parse(text, Decimal::Comma)) {
                    (Some(_), Some(_)) => {
                        evidence.either.get_or_insert((
                            id,
                            if text.contains('.') { Decimal::Point } else { Decimal::Comma },
                        ));
                        evidence.padded |= text.ends_with('0');
                    }
                    (Some(_), None) => evidence.needs_point = evidence.needs_point.or(Some(id)),
                    (None, Some(_)) => evidence.needs_comma = evidence.needs_comma.or(Some(id)),
                    (None, None) => {}
                }
            }
        }
        evidence
    }

    fn proof(&self) -> Option<Decimal> {
        self.needs_point.map(|_| Decimal::Point).xor(self.needs_comma.map(|_| Decimal::Comma))
    }
}

impl Tidy {
    #[inline]
    pub fn numbers(&self, column: usize) -> &Result<Numbers, Ambiguity> {
        self.fields[column].numbers.get_or_init(|| {
            let field = &self.fields[column];
            let mut numbers = self.read_numbers(field)?;
            if field.factor != 1.0 {
                numbers
                    .values
                    .iter_mut()
                    .for_each(|value| *value = unit::scaled(*value, field.factor));
            }
            Ok(numbers)
        })
    }

    fn read_numbers(&self, field: &Field) -> Result<Numbers, Ambiguity> {
        if let Some(values) = field.series.numbers() {
            return Ok(Numbers {
                values: values.to_vec(),
                decimal: Decimal::Point,
                doubtful: None,
                reading: None,
            });
        }
        let (decimal, doubtful) = self.decimal_mark(field)?;
        let all = |test: &dyn Fn(&str) -> bool| {
            let mut present =
                field.series.entries().filter(|text| !number::is_missing(text)).peekable();
            present.peek().is_some() && present.all(test)
        };
        let are_percent = all(&|text| text.ends_with('%'));
        let are_truths =
            self.reading == Reading::AsIs && all(&|text| number::truth(text).is_some());
        let value = |text| {
            let number = match (are_percent, are_truths) {
                (true, _) => number::parse(without_percent(text), decimal)
                    .map(|number| unit::scaled(number, 0.01)),
                (_, true) => number::truth(text),
                _ => number::parse(text, decimal),
            };
            number
                .unwrap_or_else(|| if number::is_missing(text) { f64::NAN } else { f64::INFINITY })
        };
        let reading = are_percent.then_some("per cent were read as shares, so that 20% is 0.2");
        Ok(Numbers {
            values: field.series.entries().map(value).collect(),
            decimal,
            doubtful,
            reading,
        })
    }

    /// Whether every number of a column is whole, as counts mostly are and rates are not.
    pub fn is_whole(&self, column: usize) -> bool {
        self.numbers(column).as_ref().is_ok_and(|numbers| {
            numbers.values.iter().all(|value| !value.is_finite() || value.fract() == 0.0)
        })
    }

    fn decimal_mark(&self, field: &Field) -> Result<(Decimal, Option<usize>), Ambiguity> {
        if let Convention::Fixed(decimal) = self.convention {
            return Ok((decimal, None));
        }
        let evidence = Evidence::of(field);
        if let (Some(point), Some(comma)) = (evidence.needs_point, evidence.needs_comma) {
            let (earlier, id) = (field.series.entry(point.min(comma)), point.max(comma));
            return Err(Ambiguity {
                id,
                problem: format!(
                    "has another decimal mark than `{earlier}` in the same column; write them alike"
                )
                .into(),
            });
        }
        let Some((id, small)) = evidence.either.filter(|_| evidence.proof().is_none()) else {
            return Ok((evidence.proof().unwrap_or(Decimal::Point), None));
        };
        let others = self
            .fields
            .iter()
            .filter(|other| !matches!(other.kind(), Some(Kind::Area | Kind::Label | Kind::Remark)));
        let proofs: Vec<Decimal> = others
            .filter(|other| is_numeric(other))
            .filter_map(|other| Evidence::of(other).proof())
            .collect();
        if let Some(&decimal) =
            proofs.first().filter(|first| proofs.iter().all(|proof| proof == *first))
        {
            return Ok((decimal, None));
        }
        match self.weigh(field, &evidence, small) {
            Some((decimal, is_sure)) => Ok((decimal, (!is_sure).then_some(id))),
            None => Err(Ambiguity {
                id,
                problem: Message::from(
                    "may have decimals or thousands, and no other cell tells; say which with ",
                )
                .then(Hint::value("decimal", "point"))
                .then(" or ")
                .then(Hint::value("decimal", "comma")),
            }),
        }
    }

    /// The mark of a column whose marked cells all read both ways, and whether that is beyond doubt.
    fn weigh(&self, field: &Field, evidence: &Evidence, small: Decimal) -> Option<(Decimal, bool)> {
        let is_continental =
            self.fields.iter().any(|field| header::is_continental(&field.series.header));
        let may_count = matches!(field.kind(), Some(Kind::Count | Kind::Value));
        let beside_whole = (1..=3).contains(&evidence.plain_digits);
        // Whoever parts thousands does so in 12345, and whoever writes 977 with no decimals would not pad 2.840.
        if evidence.plain_digits > 4 || field.kind() == Some(Kind::Rate) {
            return Some((small, true));
        }
        if may_count && beside_whole && evidence.padded {
            return Some((small.other(), true));
        }
        match (self.convention, small) {
            (Convention::SemicolonSeparated, Decimal::Comma) => {
                Some((Decimal::Comma, !(may_count && beside_whole)))
            }
            _ if is_continental
                && may_count
                && (beside_whole || field.kind() == Some(Kind::Count)) =>
            {
                Some((Decimal::Comma, small == Decimal::Point))
            }
            (Convention::SemicolonSeparated, Decimal::Point) => {
                (may_count && beside_whole).then_some((Decimal::Comma, false))
            }
            (Convention::CommaSeparated, Decimal::Point) => {
                Some((Decimal::Point, !(may_count && (beside_whole || is_continental))))
            }
            (Convention::CommaSeparated, Decimal::Comma) => {
                may_count.then_some((Decimal::Point, false))
            }
            (_, Decimal::Point) => {
                (!(may_count && (beside_whole || is_continental))).then_some((Decimal::Point, true))
            }
            (_, Decimal::Comma) => None,
        }
    }
}

/// Whether a column holds numbers and missing marks only, and a number at least.
pub fn is_numeric(field: &Field) -> bool {
    if let Some(numbers) = field.series.numbers() {
        return numbers.iter().any(|number| !number.is_nan());
    }
    let is_number = |text| {
        [Decimal::Point, Decimal::Comma]
            .into_iter()
            .any(|decimal| number::parse(text, decimal).is_some())
    };
    let mut present = field.series.entries().filter(|text| !number::is_missing(text)).peekable();
    present.peek().is_some() && present.all(is_number)
}
