use std::fmt;

macro_rules! any_error {
    ($($(#[$only:meta])? $variant:ident($error:ty): $doc:literal;)*) => {
        /// The error of any demog crate, so that `?` works all through a pipeline.
        ///
        /// It is displayed as the error that it holds, and names no flag of the command.
        ///
        /// ```
        /// use demog::{AnyError, prelude::*};
        ///
        /// fn life_expectancy(rates: &[f64]) -> Result<f64, AnyError> {
        ///     let schedule = Schedule::from_rates(Ages::from_lower_bounds([0, 60])?, rates)?;
        ///     Ok(LifeTableRules::new().build(&schedule, None)?.life_expectancy())
        /// }
        ///
        /// assert!(matches!(life_expectancy(&[0.01]), Err(AnyError::Data(_))));
        /// assert!(matches!(life_expectancy(&[0.0, 0.0]), Err(AnyError::LifeTable(_))));
        /// ```
        #[non_exhaustive]
        pub enum AnyError {
            $($(#[$only])? #[doc = $doc] $variant($error),)*
        }

        $($(#[$only])? impl From<$error> for AnyError {
            fn from(error: $error) -> Self {
                Self::$variant(error)
            }
        })*

        impl AnyError {
            fn inner(&self) -> &dyn std::error::Error {
                match self {
                    $($(#[$only])? Self::$variant(error) => error,)*
                }
            }
        }
    };
}

any_error! {
    Data(demog_core::Error): "Labels or numbers were refused.";
    LifeTable(demog_core::life_table::LifeTableError): "A life table could not be made.";
    Linalg(demog_core::linalg::LinalgError): "A matrix could not be factorised.";
    Cancelled(demog_core::Cancelled): "A loop of your own was cancelled.";
    System(std::io::Error): "A file of your own could not be read or written.";
    #[cfg(feature = "cluster")] Cluster(demog_cluster::Error): "An error of clustering.";
    #[cfg(feature = "forecast")] Forecast(demog_forecast::Error): "An error of a forecast or its evaluation.";
    #[cfg(feature = "tables")] Table(demog_io::Error): "A table could not be read or written.";
    #[cfg(feature = "jobs")] Job(demog_jobs::Error): "A job has no result.";
    #[cfg(feature = "lexis")] Lexis(demog_lexis::Error): "An error of the Lexis estimators.";
    #[cfg(feature = "migration")] Migration(demog_migration::Error): "An error in estimating migration.";
    #[cfg(feature = "projection")] Projection(demog_projection::engine::Error): "An error of a projection or a roll.";
    #[cfg(feature = "projection")] Fertility(demog_projection::fertility::Error): "An error in projecting fertility.";
    #[cfg(feature = "projection")] Mortality(demog_projection::mortality::Error): "An error in projecting mortality.";
    #[cfg(feature = "rates")] Rates(demog_rates::Error): "An error of small-area rates, graduation or aggregation.";
    #[cfg(feature = "report")] Report(demog_report::Error): "A map's boundaries were refused.";
    #[cfg(feature = "rogers")] Rogers(demog_rogers::Error): "An error of a Rogers-Castro curve.";
    #[cfg(feature = "sae")] Sae(demog_sae::Error): "An error of small area estimation.";
}

impl fmt::Display for AnyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            #[cfg(feature = "tables")]
            Self::Table(error) => fmt::Display::fmt(&error.message(), f),
            other => fmt::Display::fmt(other.inner(), f),
        }
    }
}

/// The message, which is what a `main` that returns this error prints.
impl fmt::Debug for AnyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for AnyError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.inner().source()
    }
}
