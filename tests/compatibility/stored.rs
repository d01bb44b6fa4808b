//! The files of `format-1` hold synthetic values as the first release wrote them. Never rewrite one.

use std::{fs, panic::AssertUnwindSafe, path::Path};

use demog::{
    lexis::{CohortBalances, DonorTables, Method, Shares, TriangleDeaths},
    life_table::LifeTable,
    prelude::*,
    projection::{fertility, mortality},
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, from_value, json};

fn stored(name: &str) -> Value {
    let path = format!("compatibility/format-1/{name}.json");
    let text = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap();
    serde_json::from_str(&text).unwrap()
}

fn open<T: DeserializeOwned>(name: &str) -> T {
    from_value(stored(name)).unwrap()
}

/// Whether `new` has all of `old`. A later release may add fields.
fn keeps(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (_, Value::Object(old)) => old.iter().all(|(key, old)| keeps(&new[key], old)),
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| keeps(new, old))
        }
        _ => new == old,
    }
}

/// Copies of `value` with one part damaged. Of a list, the first and the last item are tried.
fn damaged(value: &Value) -> Vec<Value> {
    let mut copies = Vec::new();
    let mut damage = |part: &Value, put: &dyn Fn(&mut Value, Value)| {
        for part in damaged(part) {
            let mut copy = value.clone();
            put(&mut copy, part);
            copies.push(copy);
        }
    };
    match value {
        Value::Object(fields) => {
            fields.iter().for_each(|(key, part)| damage(part, &|copy, part| copy[key] = part));
            // An array with no cells can claim any length in its other dimensions.
            for axis in 0..value["dim"].as_array().map_or(0, Vec::len) {
                let mut empty = json!({ "v": 1, "dim": value["dim"], "data": [] });
                empty["dim"][0] = json!(1_u64 << 61);
                empty["dim"][axis] = json!(0);
                copies.push(empty);
            }
        }
        Value::Array(items) if !items.is_empty() => {
            for index in [0, items.len() - 1] {
                damage(&items[index], &|copy, part| copy[index] = part);
            }
            copies.extend([json!([]), json!(items[1..]), json!([&items[..], items].concat())]);
        }
        Value::Number(_) => {
            copies.extend(
                [0, -1, i32::MIN.into(), i32::MAX.into(), 4_294_967_295_i64].map(Value::from),
            );
            copies.extend([1e-300, 1e99, -1e300].map(Value::from));
        }
        Value::String(_) => copies.extend(["", "0+", "150", "male", "255+"].map(Value::from)),
        _ => {}
    }
    copies
}

/// The file opens whole, a later format is refused, and no damage to it makes `using` panic.
fn check<T: Serialize + DeserializeOwned>(name: &str, using: impl Fn(&T)) {
    let mut file = stored(name);
    assert!(keeps(&json!(open::<T>(name)), &file), "{name} is not written as it was read");
    for copy in damaged(&file) {
        let attempt = AssertUnwindSafe(|| from_value(copy.clone()).iter().for_each(&using));
        assert!(std::panic::catch_unwind(attempt).is_ok(), "{name}: {copy}");
    }
    file["format"] = json!(2);
    let error = from_value::<T>(file).err().map(|error| error.to_string());
    assert!(error.is_some_and(|error| error.contains("format 2")), "{name} opens format 2");
}

fn refuses<T: DeserializeOwned>(name: &str, pointer: &str, part: Value, expected: &str) {
    let mut file = stored(name);
    *file.pointer_mut(pointer).unwrap() = part;
    let error = from_value::<T>(file).err().map(|error| error.to_string());
    assert!(error.as_ref().is_some_and(|error| error.contains(expected)), "{pointer}: {error:?}");
}

/// Estimates by every method for the stored censuses, whose people also stand in for the births.
fn estimate(
    settings: &NetMigration,
    deaths: &TriangleDeaths,
    shares: &Shares,
    donor: &DonorTables,
) {
    let (people, period) = (open::<Counts>("counts"), Period::years(2000, 2001).unwrap());
    let data = Intercensal::new(period, &people, &people, &people, deaths);
    for &method in Method::ALL {
        let _ = settings.clone().method(method).estimate(&data.shares(shares).donor_tables(donor));
    }
}

#[test]
fn the_vocabulary_and_life_tables() {
    let (counts, schedule) = (open::<Counts>("counts"), open::<Schedule>("schedule"));
    check("counts", |counts: &Counts| drop((counts.totals(), counts.rates(counts))));
    check("pool", |pool: &Pool| drop(pool.schedule(&counts, &counts)));
    check("schedule", |schedule: &Schedule| drop(LifeTableRules::new().build(schedule, None)));
    check("life-table-rules", |rules: &LifeTableRules| drop(rules.build(&schedule, None)));
    check("life-table", |table: &LifeTable| drop((table.deaths(), table.survival_ratios(1))));

    refuses::<LifeTable>("life-table", "/qx/0", json!(1.5), "no q above 1");
    refuses::<LifeTable>("life-table", "/lx/1", json!(1e6), "never rise");
}

#[test]
fn lexis() {
    let (settings, deaths) = (open("net-migration"), open("triangle-deaths"));
    let (shares, donor) = (open("shares"), open("donor-tables"));
    check("net-migration", |settings| estimate(settings, &deaths, &shares, &donor));
    check("triangle-deaths", |deaths| estimate(&settings, deaths, &shares, &donor));
    check("shares", |shares| estimate(&settings, &deaths, shares, &donor));
    check("donor-tables", |donor| estimate(&settings, &deaths, &shares, donor));
    check("cohort-balances", |balances: &CohortBalances| {
        drop((balances.net_migration(), balances.comparison().map(|c| c.error_per_death())));
    });

    refuses::<Shares>("shares", "/sexes/1", json!("female"), "not [female, female]");
    refuses::<CohortBalances>("cohort-balances", "/sexes/1", json!("female"), "each area, sex");
}

#[test]
fn fertility() {
    use fertility::{Backtest, FertilityRates, Projection};
    let (settings, rates) = (open::<Fertility>("fertility"), open("fertility-rates"));
    check("fertility", |settings: &Fertility| drop(settings.project(&rates, 2000, 2001)));
    check("fertility-rates", |rates: &FertilityRates| drop(settings.backtest(rates, 2000, 2001)));
    check("fertility-backtest", |_: &Backtest| ());
    check("fertility-projection", |projection: &Projection| {
        drop((projection.periods(), projection.rates().to_rates("")));
        for cohort in projection.cohorts() {
            drop((cohort.cumulated(), cohort.mean_age(), cohort.childless()));
        }
    });

    let refused = |at, part, words| refuses::<Projection>("fertility-projection", at, part, words);
    refused("/last_year", json!(1999), "not among the years");
    refused("/cohorts/0/orders", json!(["1", "2+"]), "a finite rate for each");
    refused("/cohorts/0/orders", json!(["1"]), "the orders of the rates");
}

#[test]
fn mortality() {
    use mortality::{Backtest, History, Projection};
    let (settings, history) = (open::<Mortality>("mortality"), open("mortality-history"));
    check("mortality", |settings: &Mortality| drop(settings.backtest(&history, 2004, 2005)));
    check("mortality-history", |history: &History| drop(settings.backtest(history, 2004, 2005)));
    check("mortality-backtest", |_: &Backtest| ());
    check("mortality-projection", |projection: &Projection| {
        for row in projection.years() {
            projection.by_age(row.year, row.sex).unwrap();
        }
    });

    let refused = |at, part, words| refuses::<Projection>("mortality-projection", at, part, words);
    refused("/years", json!([]), "for each year and sex");
    refused("/lee_carter/0/loadings", json!({ "v": 1, "dim": [0], "data": [] }), "at each age");
}
