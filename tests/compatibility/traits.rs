use std::fmt::Debug;

use demog::{
    forecast, lexis, life_table, linalg,
    projection::{fertility, mortality},
    rates, report,
};

fn is_shareable<T: Send + Sync + Debug + Clone>() {}

macro_rules! shareable {
    ($($module:ident: $($name:ident)*;)*) => { $($(is_shareable::<$module::$name>();)*)* };
}

#[test]
fn public_types_can_be_cloned_printed_and_shared_between_threads() {
    shareable! {
        demog: AgeGroup Ages Areas Axes Counts Error FormatVersion Neighbours Place Pool
            PopulationDate Rates Schedule Sex;
        life_table: Closing GroupRule InfantRule LifeTable LifeTableError LifeTableRules
            LifeTableWarning;
        linalg: Cholesky LeastSquares LinalgError;
        lexis: CensusDate CohortBalances Comparison Deaths DonorTables Error Input Intercensal
            Method NetMigration Period Shares Triangle TriangleDeaths Warning;
        fertility: AgeBasis Backtest Cohort CohortComparison Error Fertility FertilityRates Method
            Obstacle Order Period PeriodComparison Projection Regression Standard Target Timing
            Trial Warning;
        mortality: Backtest CoaleGuo Coefficient Comparison Correction Error Floor History
            Improvement LeeCarter Males Method ModelLevels Mortality ObservedYear ProjectedYear
            Projection Trial Warning;
        rates: Backtest Conversion Error Event Experience Fit Graduated Graduation Indicator Measure
            Method RateModel Score Splitting Spread Warning;
        forecast: AgeScore AreaError Backtest Bounded Components Error Evaluation Forecast History
            Inputs Level Method Prospects Score Size Warning;
        report: Axis Bars Boundaries Cell Chart Colour CrossTable Error LexisDiagram Map Outlines
            Page Plot Pyramid Section Series Table Tree;
    }
}

#[test]
fn each_crate_leads_to_those_in_its_signatures() {
    use demog::{cluster, io, migration, projection, rogers, sae};
    is_shareable::<cluster::demog_core::Schedule>();
    is_shareable::<io::demog_core::Counts>();
    is_shareable::<migration::demog_cluster::Dendrogram>();
    is_shareable::<migration::demog_core::Counts>();
    is_shareable::<migration::demog_rogers::Fit>();
    is_shareable::<projection::demog_core::ndarray::Array3<f64>>();
    is_shareable::<projection::demog_rogers::Curve>();
    is_shareable::<report::demog_core::Ages>();
    is_shareable::<rogers::demog_core::Schedule>();
    is_shareable::<sae::demog_core::Neighbours>();
}
