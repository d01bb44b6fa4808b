//! A job run into the folder of results, and what is printed of it.

use std::{
    fmt::Display,
    io::{Write, stderr, stdout},
};

use demog::{
    io::Hint,
    jobs::{Error, Finished, Folder, Job, Warning, Written},
};

use crate::{interrupt, options::Options, progress::Bars};

/// Standard error shows this many warnings; summary.json has them all.
const WARNINGS_SHOWN: usize = 20;

pub fn run<J: Job>(job: &J, options: &Options) -> Result<Finished<J>, Error> {
    run_into(folder(options)?, job, options)
}

pub fn folder(options: &Options) -> Result<Folder, Error> {
    Ok(Folder::new(&options.out)?.format(options.output_format))
}

pub fn run_into<J: Job>(
    mut folder: Folder,
    job: &J,
    options: &Options,
) -> Result<Finished<J>, Error> {
    let bars = Bars::default();
    let context = options.context()?.cancellation(interrupt::cancellation());
    let finished = job.run_into(&bars.watch(context, options.quiet), &mut folder);
    bars.clear();
    let finished = finished?;
    if interrupt::is_received() {
        return Err(Error::Cancelled);
    }
    let Written { files, warnings, .. } = folder.commit(&finished)?;
    print_warnings(&warnings);
    print(options, &finished);
    print(options, format_args!("Wrote {} in {}", files.join(", "), options.out.display()));
    Ok(finished)
}

/// Prints a line unless `--quiet`. A closed pipe is no failure: the results are on disk.
pub fn print(options: &Options, line: impl Display) {
    if !options.quiet {
        let _ = writeln!(stdout(), "{line}");
    }
}

pub fn print_warnings(warnings: &[Warning]) {
    for warning in warnings.iter().take(WARNINGS_SHOWN) {
        let _ = writeln!(stderr(), "warning: {}", warning.message().worded(Hint::flag));
    }
    if warnings.len() > WARNINGS_SHOWN {
        let _ = writeln!(
            stderr(),
            "warning: summary.json lists {} more",
            warnings.len() - WARNINGS_SHOWN
        );
    }
}
