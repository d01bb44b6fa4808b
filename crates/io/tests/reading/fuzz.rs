//! Seeded mutations of small inputs: any may be refused, none may crash.
//!
//! `DEMOG_FUZZ_SECONDS` makes each test run that long in place of 2,000 rounds.

use std::{
    fs, io,
    panic::catch_unwind,
    time::{Duration, Instant},
};

use demog_io::{Loader, OutputFormat};
use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use tempfile::TempDir;

use crate::formats::{JSON_STAT, PC_AXIS};

const SCRAPS: &str = "\"|;|,|\t|\n|\r|  |=|(|)|[|]|.|-|+|:|0|1|150|99999999999999999999|1e999|é|\u{2212}|\u{a0}|\u{feff}|\0|'|\\|\
                      Total|age|sex|year|M|2020|1975-|Y_OPEN|Y_LT0|más de |sep=|KEYS(\"sexo\")=VALUES;|DATA=|asfr|Source: |_| b";

fn mutate(bytes: &mut Vec<u8>, rng: &mut ChaCha8Rng, seeds: &[&str]) {
    let start = rng.random_range(0..=bytes.len());
    let end = (start + rng.random_range(0..12)).min(bytes.len());
    let donor = seeds.choose(rng).unwrap().as_bytes();
    let from = rng.random_range(0..donor.len());
    let (removed, inserted) = match rng.random_range(0..6) {
        0 => (start..end, Vec::new()),
        1 => (start..start, bytes[start..end].to_vec()),
        2 => (start..end, vec![rng.random()]),
        3 => (start..start, donor[from..donor.len().min(from + 25)].to_vec()),
        _ => (
            start..start,
            SCRAPS.split('|').collect::<Vec<_>>().choose(rng).unwrap().as_bytes().to_vec(),
        ),
    };
    bytes.splice(removed, inserted);
}

/// `prefix` is kept whole, so that the mutations reach the parser under test.
fn fuzz(prefix: &str, seeds: &[&str]) {
    let length = std::env::var("DEMOG_FUZZ_SECONDS")
        .ok()
        .map(|seconds| Duration::from_secs(seconds.parse().unwrap()));
    let (folder, began) = (TempDir::new().unwrap(), Instant::now());
    let (path, mut accepted, mut round) = (folder.path().join("input"), 0, 0);
    while length.map_or(round < 2000, |length| began.elapsed() < length) {
        let rng = &mut ChaCha8Rng::seed_from_u64(round);
        let mut bytes = seeds.choose(rng).unwrap().as_bytes().to_vec();
        (0..rng.random_range(1..7)).for_each(|_| mutate(&mut bytes, rng, seeds));
        fs::write(&path, [prefix.as_bytes(), &bytes].concat()).unwrap();
        let outcome = catch_unwind(|| {
            let mut loader = Loader::new();
            let _ = (loader.counts(&path, "deaths"), loader.schedules(&path, "deaths", "exposure"));
            let rows =
                loader.open(&path).and_then(|table| table.write_to(io::sink(), OutputFormat::Csv));
            let _ = loader.matrix(&path);
            rows.is_ok()
        });
        accepted += u64::from(
            outcome.unwrap_or_else(|_| panic!("round {round}: {}", bytes.escape_ascii())),
        );
        round += 1;
    }
    println!("{round} rounds, {accepted} accepted");
    assert!(0 < accepted && accepted < round);
}

#[test]
fn pc_axis_and_json() {
    let keyed = PC_AXIS
        .replace("DATA=", "KEYS(\"sexo\")=CODES;DATA=\"h\",")
        .replace("\n\"..\"", "\n\"m\",1");
    fuzz("", &[PC_AXIS, &keyed, JSON_STAT, r#"[{"age":"0","rate":0.5},{"age":1,"x":null}]"#]);
}

#[test]
fn ages() {
    fuzz(
        "rate;age\n",
        &[
            "0.1;Menores de un año\n0.2;De 1 a 4 años\n0.1;5-Sep\n0.3;10 y más\n",
            "0.1;Y_LT1\n0.1;Y1\n0.1;Y_OPEN\n0;UNK\n",
            "0.5;0\n0.5;1\n0.5;5\n0.5;2014-10-01\n0.5;>14\n",
        ],
    );
}

#[test]
fn numbers() {
    fuzz(
        "age|deaths|exposure\n",
        &[
            "0|4.061|1.234.567,5\n1|977|2 840\n",
            "0|1,234.5|1e3\n1|: c|78115 b\n",
            "0|\u{2212}3|.5\n1|+2|1'000\n",
        ],
    );
}

#[test]
fn headers() {
    fuzz(
        "",
        &[
            "Title, long\n\nyear,sex,age,deaths\n2020,M,0,1\n2020,F,0,2\n2020,T,0,3\n\nSource: x\n",
            ";Hombres;;Mujeres;\n;2019;2020;2019;2020\n0 años;1;2;3;4\nTotal;1;2;3;4\n",
            "  Year  Age  Female  Male  Total\n 1975-  0  1.5  2  3.5\n 1975+  1-4  1  2  3\n",
            "sep=\t\nsex,geo\\time\t2019\t2020\nM,ES\t1\t2\n",
        ],
    );
}
