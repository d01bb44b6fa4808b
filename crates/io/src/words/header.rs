//! The usual names of columns.

use super::{fold, is_among};

/// What the cells of a role are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Names or codes of areas.
    Area,
    /// Another label.
    Label,
    /// Numbers that add up.
    Count,
    /// Numbers that do not.
    Rate,
    /// Numbers under a name that does not say which.
    Value,
    /// Remarks on a row, which tell it from no other.
    Remark,
}

/// A role, its kind, its English names, and its names where decimals follow a comma.
const ROLES: &[(&str, Kind, &str, &str)] = &[
    (
        "area",
        Kind::Area,
        "area|area code|geo|ref area|region|municipality|province|county|district|popname",
        "zona|territorio|territori|ambito|ambit|regio|municipio|municipios|municipi|municipis|provincia|provincias|provincies|comarca|comarcas|comarques",
    ),
    ("neighbour", Kind::Area, "neighbour|neighbor", "vecino|vecina|vei|veina"),
    ("origin", Kind::Area, "origin", "origen|procedencia"),
    ("destination", Kind::Area, "destination", "destino|destinacio|desti"),
    ("from", Kind::Area, "from", "desde|des de"),
    ("to", Kind::Area, "to", "hacia|cap a"),
    (
        "year",
        Kind::Label,
        "year|time|time period|period",
        "ano|anio|anyo|any|periodo|periode|jahr|stichtag|annee|jaar|ar|vuosi|anno",
    ),
    (
        "sex",
        Kind::Label,
        "sex|gender",
        "sexo|sexe|genero|genere|geschlecht|geslacht|kon|kjonn|sukupuoli|sesso",
    ),
    (
        "age",
        Kind::Label,
        "age|ages|age group|agegroup|age class",
        "edad|edades|edat|edats|edad simple|grupo de edad|grupos de edad|grupo quinquenal de edad|grup d'edat|grups d'edat|alter|altersgruppe|altersgruppen|leeftijd",
    ),
    (
        "cohort",
        Kind::Label,
        "cohort|year of birth|birth year",
        "cohorte|generacion|generacio|ano de nacimiento|any de naixement",
    ),
    (
        "order",
        Kind::Label,
        "order|birth order",
        "orden|ordre|orden de nacimiento|ordre de naixement",
    ),
    ("direction", Kind::Label, "direction", "direccion|direccio|sentido|sentit"),
    (
        "population",
        Kind::Count,
        "population|pop|popestimate",
        "poblacion|poblacio|habitantes|habitants",
    ),
    ("migrants", Kind::Count, "migrants|migrations", "migrantes|migraciones|migracions"),
    ("net_migrants", Kind::Count, "net migrants", "saldo migratorio|saldo migratori"),
    ("deaths", Kind::Count, "deaths", "defunciones|defuncions|muertes|morts|fallecidos"),
    ("births", Kind::Count, "births", "nacimientos|naixements|nacidos"),
    (
        "exposure",
        Kind::Count,
        "exposure|exposures|person years|person-years",
        "exposicion|exposicio",
    ),
    ("rate", Kind::Rate, "rate|rates|mx|asfr", "tasa|tasas|taxa|taxes"),
    ("males_per_female", Kind::Rate, "males per female", "razon de masculinidad"),
    ("share", Kind::Rate, "share", "proporcion|proporcio"),
    ("value", Kind::Value, "value|values|obs value|total|count", "valor|valores|valors"),
    ("flag", Kind::Remark, "flag|obs flag|obs status", "marca"),
];

/// The columns that SDMX adds to every row, and those that a published life table has beside its rates.
const REMARKS: &str = "dataflow|structure|action|last update|conf status|structure id|structure name|qx|ax|lx|dx|tx|ex|ex lower|ex upper|px|nqx|nax|ndx|nlx|q(x)|a(x)|l(x)|d(x)|t(x)|e(x)";

/// The role that a header usually names. What it adds in brackets does not count.
pub fn role(header: &str) -> Option<&'static str> {
    let name = bare(header);
    ROLES
        .iter()
        .find(|(_, _, english, other)| is_among(&name, english) || is_among(&name, other))
        .map(|role| role.0)
}

/// Whether a header names the year, sex or age in a language of decimal commas.
pub fn is_continental(header: &str) -> bool {
    let name = bare(header);
    ROLES.iter().any(|(role, _, _, other)| {
        matches!(*role, "year" | "sex" | "age") && is_among(&name, other)
    })
}

pub fn is_remark(header: &str) -> bool {
    is_among(&fold(header), REMARKS)
}

/// Whether a header is that of free text on a row.
pub fn is_note(header: &str) -> bool {
    is_among(
        &fold(header),
        "notes|source|sources|flags|quality|anmerkung|bemerkung|remarque|remark|remarks|comment|comments|footnote|footnotes|status|notas|observaciones|observacions",
    )
}

pub fn is_unit(header: &str) -> bool {
    is_among(
        &fold(header),
        "unit|units|unit measure|unit of measure|scalar factor|unidad|unitat|einheit",
    )
}

/// Whether a header is that of codes which name rows.
pub fn is_code(header: &str) -> bool {
    let name = fold(header);
    role(header) == Some("area")
        || is_among(name.rsplit(' ').next().unwrap_or(""), "code|id|codigo|codi|fips")
}

pub fn kind(role: &str) -> Option<Kind> {
    ROLES.iter().find(|known| known.0 == role).map(|known| known.1)
}

fn bare(header: &str) -> String {
    let name = fold(super::unmarked(header).unwrap_or(header)).replace('\u{2019}', "'");
    // A unit changes what the numbers mean, so such a header is not recognised.
    let has_unit = ["%", "000", "thousand", "mil", "per ", "por "]
        .iter()
        .any(|unit| name.split_once('(').is_some_and(|(_, aside)| aside.contains(unit)));
    match name.split_once(" (") {
        Some((name, _)) if !has_unit => name.to_owned(),
        _ => name,
    }
}

/// What the title of a Human Mortality Database or Human Fertility Database file says it holds.
pub fn measure_in_title(title: &str) -> Option<&'static str> {
    let title = fold(title);
    let phrases = [
        ("death rates", "rate"),
        ("fertility rates", "rate"),
        ("exposure", "exposure"),
        ("deaths", "deaths"),
        ("births", "births"),
        ("population size", "population"),
    ];
    phrases
        .into_iter()
        .find(|(phrase, _)| title.contains("last modified") && title.contains(phrase))
        .map(|(_, role)| role)
}
