//! A job of a user's own is held to the same rules in memory and in a folder.

use demog::{
    io::{Schema, Sink},
    jobs::{Context, Error, Folder, Job, Run},
};

#[derive(Clone, Copy, PartialEq)]
enum Slip {
    None,
    Unfinished,
    SameName,
    TakenKey,
}

impl Job for Slip {
    const NAME: &'static str = "own";
    type Outcome = ();

    fn work(&self, run: &mut Run<'_>) -> Result<(), Error> {
        run.start(&Schema::new("a").text(["x"]))?.finish()?;
        let second =
            run.start(&Schema::new(if *self == Self::SameName { "a" } else { "b" }).text(["x"]))?;
        if *self != Self::Unfinished {
            second.finish()?;
        }
        let key = if *self == Self::TakenKey { "warnings" } else { "rows" };
        run.sum_up(&(), &serde_json::json!({ key: 0 }));
        Ok(())
    }
}

#[test]
fn a_slip_is_refused_wherever_the_tables_go() {
    assert_eq!(Slip::None.run().unwrap().tables().len(), 2);
    for (slip, words) in [
        (Slip::Unfinished, "`b` was never finished"),
        (Slip::SameName, "already has a table"),
        (Slip::TakenKey, "key `warnings`"),
    ] {
        let out = tempfile::tempdir().unwrap();
        let mut folder = Folder::new(out.path()).unwrap();
        for result in [slip.run(), slip.run_into(&Context::new(), &mut folder)] {
            let error = result.err().unwrap().to_string();
            assert!(error.contains(words), "{error}");
        }
    }
}
