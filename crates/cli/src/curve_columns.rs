//! The columns that describe a fitted curve, in parameters.csv and patterns.csv.

use demog::{
    io::Cell,
    rogers::{Character, CharacterCuts, Fit, Parameter},
};

#[derive(Debug, clap::Args)]
pub struct CharacterArgs {
    /// The values of a1/a2 that part labour-high, labour-medium, family-medium and family-high
    /// [default: 0.3,0.4,0.55]
    #[arg(long, value_name = "A,B,C", value_parser = cuts)]
    character_cuts: Option<CharacterCuts>,
}

impl CharacterArgs {
    pub fn cuts(&self) -> CharacterCuts {
        self.character_cuts.unwrap_or_default()
    }
}

fn cuts(text: &str) -> Result<CharacterCuts, Box<dyn std::error::Error + Send + Sync>> {
    let numbers: Vec<f64> =
        text.split(',').map(|number| number.trim().parse()).collect::<Result<_, _>>()?;
    Ok(<[f64; 3]>::try_from(numbers).map_err(|_| "it needs three numbers")?.try_into()?)
}

pub fn headers() -> impl Iterator<Item = &'static str> {
    let derived = "gmr mean_age share_0_14 share_15_64 share_65_plus delta1c delta12 delta32 beta12 sigma2 sigma3 \
                   character character_class bic evaluations iterations stop";
    let parameters = Parameter::ALL.iter().map(|parameter| parameter.name());
    ["form", "sse", "converged"].into_iter().chain(parameters).chain(derived.split(' '))
}

/// The cells under [`headers`]. With no fit they are empty, but for `converged`.
pub fn cells(fit: Option<&Fit>, cuts: CharacterCuts) -> Vec<Cell<'static>> {
    let Some(fit) = fit else {
        return headers()
            .map(|name| if name == "converged" { false.into() } else { Cell::Empty })
            .collect();
    };
    let (curve, values) = (fit.curve(), fit.curve().characteristics());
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
    cells.extend(character_cells(curve.character(cuts)));
    cells.extend([fit.bic(), fit.evaluations() as f64, fit.iterations() as f64].map(Cell::from));
    cells.push(fit.stop().name().into());
    cells
}

/// The cells under `character` and `character_class`.
pub fn character_cells(character: Option<Character>) -> [Cell<'static>; 2] {
    [character.map(Character::kind).into(), character.map(Character::name).into()]
}
