//! The columns that describe a fitted curve, in parameters.csv and patterns.csv.

use demog_io::{Cell, Schema};
use demog_rogers::{Character, CharacterCuts, Fit, Parameter};

/// Adds the columns.
pub fn schema(keys: Schema) -> Schema {
    let derived = "gmr mean_age share_0_14 share_15_64 share_65_plus delta1c delta12 delta32 beta12 sigma2 sigma3";
    keys.text(["form"])
        .float(["sse"])
        .flag(["converged"])
        .float(Parameter::ALL.iter().map(|parameter| parameter.name()))
        .float(derived.split(' '))
        .text(["character", "character_class"])
        .float(["bic"])
        .integer(["evaluations", "iterations"])
        .text(["stop"])
}

/// The cells under [`schema`]. With no fit they are empty, but for `converged`.
pub fn cells(fit: Option<&Fit>, cuts: CharacterCuts) -> Vec<Cell<'static>> {
    let Some(fit) = fit else {
        let cell = |(name, _)| if name == "converged" { false.into() } else { Cell::Empty };
        return schema(Schema::new("")).columns().map(cell).collect();
    };
    let (curve, values) = (fit.curve(), fit.characteristics());
    let mut cells = vec![curve.form().name().into(), fit.sse().into(), fit.converged().into()];
    cells.extend(Parameter::ALL.iter().map(|&parameter| Cell::from(curve.get(parameter))));
    cells.push(fit.gross_migration_rate().into());
    cells.extend(
        [values.mean_age, values.share_0_14, values.share_15_64, values.share_65_plus]
            .map(Cell::from),
    );
    cells.extend(
        [
            values.delta1c,
            values.delta12,
            values.delta32,
            values.beta12,
            values.sigma2,
            values.sigma3,
        ]
        .map(Cell::from),
    );
    cells.extend(character_cells(fit.character(cuts)));
    cells.extend([fit.bic(), fit.evaluations() as f64, fit.iterations() as f64].map(Cell::from));
    cells.push(fit.stop().name().into());
    cells
}

/// The cells under `character` and `character_class`.
pub fn character_cells(character: Option<Character>) -> [Cell<'static>; 2] {
    [character.map(Character::kind).into(), character.map(Character::name).into()]
}
