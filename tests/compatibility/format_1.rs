//! The files of `format-1` hold synthetic values as the first release wrote them. Never rewrite one.

use std::{fs, panic::AssertUnwindSafe, path::Path};

use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, from_value, json};

pub fn text(file: &str) -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("compatibility/format-1");
    fs::read_to_string(folder.join(file)).unwrap()
}

fn stored(name: &str) -> Value {
    serde_json::from_str(&text(&format!("{name}.json"))).unwrap()
}

pub fn open<T: DeserializeOwned>(name: &str) -> T {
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
pub fn check<T: Serialize + DeserializeOwned>(name: &str, using: impl Fn(&T)) {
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

pub fn refuses<T: DeserializeOwned>(name: &str, pointer: &str, part: Value, expected: &str) {
    let mut file = stored(name);
    *file.pointer_mut(pointer).unwrap() = part;
    let error = from_value::<T>(file).err().map(|error| error.to_string());
    assert!(error.as_ref().is_some_and(|error| error.contains(expected)), "{pointer}: {error:?}");
}
