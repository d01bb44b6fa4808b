//! Seeded random tables, written in random combinations of every form, must read back as they were,
//! and each of their numbers must be in the account.

use demog_core::{AgeGroup, Ages, Areas, Axes, Counts, Sex, ndarray::Array4};
use demog_io::Loader;
use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use serde_json::json;
use tempfile::TempDir;

use crate::formats::gzip;

fn random_counts(rng: &mut ChaCha8Rng) -> Counts {
    let names = [["05001", "08019", "28079"], ["Ávila", "L'Hospitalet, El", "Sant Adrià de Besòs"]]
        .choose(rng)
        .unwrap();
    let ages = Ages::from_lower_bounds((0..rng.random_range(4..9)).map(|group| group * 5)).unwrap();
    let axes = Axes::new(Areas::new(*names).unwrap(), 2019..=2020, Sex::BOTH, ages).unwrap();
    let (most, parts) =
        (*[900, 9_000, 3_000_000].choose(rng).unwrap(), *[1.0, 4.0].choose(rng).unwrap());
    let values =
        Array4::from_shape_simple_fn(axes.shape(), || f64::from(rng.random_range(0..most)) / parts);
    Counts::new(axes, values).unwrap()
}

/// The name and labels of each dimension, in one language. A last label is the total.
fn dimensions(axes: &Axes, rng: &mut ChaCha8Rng) -> Vec<(String, Vec<String>)> {
    let (language, has_totals, style) =
        (rng.random_range(0..4), rng.random::<bool>(), rng.random_range(0..6));
    let age = |age: &AgeGroup| match (language, age.first(), age.last()) {
        (0, first, Some(last)) if style == 0 => format!("{first}-{}", last + 1),
        (0, first, Some(last)) if style == 1 => format!("[{first},{})", last + 1),
        (0, ..) => age.to_string(),
        (1, first, Some(last)) => format!("De {first} a {last} años"),
        (1, first, None) => format!("{first} y más"),
        (2, first, Some(last)) => format!("{first:02}-{last:02}"),
        (2, first, None) => format!("{first} anys i més"),
        (_, 0, _) => "Y_LT5".into(),
        (_, first, Some(last)) => format!("Y{first}-{last}"),
        (_, first, None) => format!("Y_GE{first}"),
    };
    let names = [
        ["AREA", "Year", "sex", "age"],
        ["Municipios", "Año", "Sexo", "Edad"],
        ["comarca", "any", "sexe", "edat"],
        ["geo", "TIME_PERIOD", "sex", "age"],
    ];
    let sexes = [
        ["Female", "Male", "Both sexes"],
        ["M", "H", "Ambos sexos"],
        ["Dones", "Homes", "Total"],
        ["F", "M", "T"],
    ];
    let total = || has_totals.then(|| "Total".to_owned());
    let year = |year: &i32| match style {
        2 => format!("{}-12-31", year - 1),
        3 => format!("1 July {year}"),
        4 if *year == 2020 => format!("{year} (p)"),
        _ => year.to_string(),
    };
    // Only its counts show that a country is the total of the areas.
    let country = total().map(|total| if rng.random() { total } else { "Utopia".into() });
    let labels: [Vec<String>; 4] = [
        axes.areas().iter().cloned().chain(country).collect(),
        axes.years().iter().map(year).collect(),
        sexes[language].iter().take(2 + usize::from(has_totals)).map(ToString::to_string).collect(),
        axes.ages().iter().map(age).chain(total()).collect(),
    ];
    names[language].into_iter().map(String::from).zip(labels).collect()
}

/// The cell at an index, where one past the end of an axis sums over it.
fn value(counts: &Counts, index: [usize; 4]) -> f64 {
    let shape = counts.axes().shape();
    let is_part = |cell: [usize; 4]| {
        (0..4).all(|axis| index[axis] == shape[axis] || index[axis] == cell[axis])
    };
    counts
        .values()
        .indexed_iter()
        .filter(|(cell, _)| is_part((*cell).into()))
        .map(|(_, value)| value)
        .sum()
}

fn indices(lengths: [usize; 4]) -> impl Iterator<Item = [usize; 4]> {
    demog_core::ndarray::indices(lengths).into_iter().map(Into::into)
}

type Row = (Vec<String>, Vec<f64>);

/// The header, then the rows, with one dimension or none across the columns.
fn rows(counts: &Counts, dimensions: &[(String, Vec<String>)], across: Option<usize>) -> Vec<Row> {
    let down = || (0..4).filter(|&axis| Some(axis) != across);
    let columns = across.map_or(vec!["population".to_owned()], |axis| dimensions[axis].1.clone());
    let row = |index: [usize; 4]| {
        let cell = |column| {
            value(
                counts,
                std::array::from_fn(|axis| if Some(axis) == across { column } else { index[axis] }),
            )
        };
        (
            down().map(|axis| dimensions[axis].1[index[axis]].clone()).collect(),
            (0..columns.len()).map(cell).collect(),
        )
    };
    let lengths =
        std::array::from_fn(|axis| if Some(axis) == across { 1 } else { dimensions[axis].1.len() });
    let header =
        down().map(|axis| dimensions[axis].0.clone()).chain(columns.iter().cloned()).collect();
    [(header, Vec::new())].into_iter().chain(indices(lengths).map(row)).collect()
}

fn spell(number: f64, decimal: &str, thousands: &str) -> String {
    let text = number.to_string();
    let (whole, decimals) = text.split_once('.').unwrap_or((&text, ""));
    let groups: Vec<&str> =
        whole.as_bytes().rchunks(3).rev().map(|group| str::from_utf8(group).unwrap()).collect();
    format!(
        "{}{}{decimals}",
        groups.join(thousands),
        if decimals.is_empty() { "" } else { decimal }
    )
}

fn delimited(rows: &[Row], rng: &mut ChaCha8Rng) -> String {
    let (separator, ending) =
        (*[",", ";", "\t", "   "].choose(rng).unwrap(), *["\n", "\r\n", "\r"].choose(rng).unwrap());
    let (decimal, thousands) =
        *[(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u{a0}")].choose(rng).unwrap();
    let line = |(labels, values): &Row| {
        let cells = labels
            .iter()
            .cloned()
            .chain(values.iter().map(|&value| spell(value, decimal, thousands)));
        cells
            .map(|cell| if cell.contains(separator) { format!("\"{cell}\"") } else { cell })
            .collect::<Vec<_>>()
            .join(separator)
    };
    let title = *["", "Padrón continuo, by area; synthetic\n\n", "Table 1\nPeople, synthetic\n"]
        .choose(rng)
        .unwrap();
    let notes =
        *["", "\n", "\n\nFuente: nadie, 2021\nNotas:\n", "\nFootnotes:\n1 provisional figures\n"]
            .choose(rng)
            .unwrap();
    format!("{title}{}{notes}", rows.iter().map(line).collect::<Vec<_>>().join("\n"))
        .replace('\n', ending)
}

fn encode(text: &str, rng: &mut ChaCha8Rng) -> Vec<u8> {
    match rng.random_range(0..6) {
        0 => format!("\u{feff}{text}").into_bytes(),
        1 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        2 => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        3 => text.chars().map(|letter| u8::try_from(letter).unwrap()).collect(),
        4 => gzip(text.as_bytes()),
        _ => text.into(),
    }
}

fn write_areas_once(rows: &mut [Row]) {
    for row in (1..rows.len()).rev() {
        if rows[row].0[0] == rows[row - 1].0[0] {
            rows[row].0[0].clear();
        }
    }
}

fn workbook(rows: &[Row]) -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write(0, 1, "A title").unwrap();
    for (row, (labels, values)) in (2..).zip(rows) {
        sheet
            .write_row(row, 1, labels)
            .unwrap()
            .write_row(row, 1 + labels.len() as u16, values.iter().copied())
            .unwrap();
    }
    workbook.save_to_buffer().unwrap()
}

fn cube(counts: &Counts, dimensions: &[(String, Vec<String>)], as_json: bool) -> String {
    let lengths = std::array::from_fn(|axis| dimensions[axis].1.len());
    let values: Vec<f64> = indices(lengths).map(|index| value(counts, index)).collect();
    let names: Vec<&String> = dimensions.iter().map(|dimension| &dimension.0).collect();
    if as_json {
        let described = dimensions
            .iter()
            .map(|(name, labels)| (name.clone(), json!({ "category": { "index": labels } })));
        return json!({ "id": names, "size": lengths, "dimension": serde_json::Map::from_iter(described), "value": values }).to_string();
    }
    let lists: String = dimensions
        .iter()
        .rev()
        .map(|(name, labels)| format!("VALUES(\"{name}\")=\"{}\";\n", labels.join("\",\n\"")))
        .collect();
    let data: Vec<String> = values.iter().map(ToString::to_string).collect();
    format!(
        "CHARSET=\"ANSI\";\nSTUB={:?},{:?};\nHEADING={:?},{:?};\n{lists}DATA=\n{};",
        names[0],
        names[1],
        names[2],
        names[3],
        data.join(" ")
    )
}

#[test]
fn random_tables_read_back_from_every_form() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("table");
    let mut ambiguous = 0;
    for seed in 0..1000 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let counts = random_counts(rng);
        let dimensions = dimensions(counts.axes(), rng);
        let mut rows =
            rows(&counts, &dimensions, *[None, Some(1), Some(2), Some(3)].choose(rng).unwrap());
        let written: f64 = rows.iter().flat_map(|row| &row.1).sum();
        let bytes = match rng.random_range(0..10) {
            0 => workbook(&rows),
            3 => {
                write_areas_once(&mut rows);
                workbook(&rows)
            }
            1 | 2 => encode(&cube(&counts, &dimensions, rng.random()), rng),
            _ => encode(&delimited(&rows, rng), rng),
        };
        std::fs::write(&path, &bytes).unwrap();
        let mut loader = Loader::new();
        let read = loader.counts(&path, "population");
        let warnings: String = loader.warnings().iter().map(ToString::to_string).collect();
        let context = || {
            format!(
                "seed {seed}: {warnings}\n{}",
                String::from_utf8_lossy(&bytes[..bytes.len().min(400)])
            )
        };
        match read {
            Err(error) if error.to_string().contains("--decimal") => ambiguous += 1,
            Err(error) => panic!("{error}\n{}", context()),
            Ok(read) => {
                assert!(read == counts && !warnings.contains("differ"), "{}", context());
                let account = loader.accounts().next().unwrap();
                let left_out: f64 = account.rows_left_out.iter().filter_map(|rows| rows.sum).sum();
                assert_eq!(account.sum_used, Some(counts.values().sum()), "{}", context());
                assert_eq!(counts.values().sum() + left_out, written, "{}", context());

                let mut again = Loader::new().layout(&path, loader.detected().clone());
                let read = again.counts(&path, "population").map_err(|error| error.to_string());
                assert!(
                    read.as_ref() == Ok(&counts),
                    "{:?} {:?}\n{}",
                    read.err(),
                    loader.detected(),
                    context()
                );
            }
        }
    }
    assert!(ambiguous <= 10, "{ambiguous} tables were refused as ambiguous");
}
