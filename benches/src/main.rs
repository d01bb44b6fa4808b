//! Times one library call on numbers that `benches/peers` wrote, and writes the answer back.
//!
//! Usage: `demog-benches JOB SIZE INPUT OUTPUT`. Both files are little-endian doubles.
//! It prints the median seconds of a call.

mod fay_herriot;
mod forecast;
mod linkage;
mod projection;
mod rates;
mod small_areas;

use std::{error::Error, fs, time::Instant};

type Outcome<T> = Result<T, Box<dyn Error>>;

/// The median seconds of `call` over a second or more, and its last result.
fn timed<T>(mut call: impl FnMut() -> Outcome<T>) -> Outcome<(f64, T)> {
    let (began, mut seconds) = (Instant::now(), Vec::new());
    loop {
        let clock = Instant::now();
        let result = call()?;
        seconds.push(clock.elapsed().as_secs_f64());
        if seconds.len() >= 3 && began.elapsed().as_secs() >= 1 {
            seconds.sort_by(f64::total_cmp);
            return Ok((seconds[seconds.len() / 2], result));
        }
    }
}

fn main() -> Outcome<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [job, size, input, output] = &arguments[..] else {
        return Err("usage: demog-benches JOB SIZE INPUT OUTPUT; benches/run calls it".into());
    };
    let numbers: Vec<f64> =
        fs::read(input)?.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
    let (seconds, answer) = match job.as_str() {
        "fay-herriot" => fay_herriot::run(size.parse()?, &numbers)?,
        "unit-level" => small_areas::unit_level(size.parse()?, &numbers)?,
        "rao-yu" => small_areas::rao_yu(size.parse()?, &numbers)?,
        "ward" => linkage::ward(size.parse()?, &numbers)?,
        "pooled" => linkage::pooled(size.parse()?, &numbers)?,
        "projection" => projection::run(size.parse()?, numbers)?,
        "forecast" => forecast::run(size.parse()?, &numbers)?,
        "rates" => rates::run(size.parse()?, &numbers)?,
        _ => return Err(format!("unknown job `{job}`").into()),
    };
    fs::write(output, answer.into_iter().flat_map(f64::to_le_bytes).collect::<Vec<u8>>())?;
    println!("{seconds}");
    Ok(())
}
