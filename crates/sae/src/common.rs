//! The settings that the siblings of the Fay-Herriot model have in common.

use statrs::distribution::{ContinuousCDF, Normal};

use crate::Error;

const MAX_REPLICATES: usize = 1_000_000;

/// How estimates are to be judged.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Standard {
    pub level: f64,
    pub max_cv: f64,
}

impl Standard {
    pub fn check(self, replicates: usize) -> Result<(), Error> {
        let (setting, value, rule) = if !(self.level > 0.0 && self.level < 1.0) {
            ("level of the intervals", self.level, "between 0 and 1, such as 0.95")
        } else if !(self.max_cv > 0.0 && self.max_cv.is_finite()) {
            ("largest reliable CV", self.max_cv, "a positive number, such as 0.2")
        } else if replicates > MAX_REPLICATES {
            ("number of bootstrap replicates", replicates as f64, "at most 1,000,000")
        } else {
            return Ok(());
        };
        Err(Error::InvalidSetting { setting, value, rule })
    }

    /// The standard errors that an interval reaches each way.
    pub fn reach(self) -> f64 {
        -Normal::standard().inverse_cdf((1.0 - self.level) / 2.0)
    }
}

/// Declares a settings type with the common fields and its own, and a setter for each.
/// A field with `=> Some` is optional, and its setter takes the value itself.
macro_rules! settings {
    ($(#[$doc:meta])* $name:ident {
        $($(#[$own_doc:meta])* $field:ident($given:ty $(=> $wrap:path)?): $kind:ty = $default:expr,)*
    }) => {
        crate::common::settings! { @all $(#[$doc])* $name {
            $($(#[$own_doc])* $field($given $(=> $wrap)?): $kind = $default,)*
            /// Whether the regression has a constant, as it does by default.
            intercept(bool): bool = true,
            /// The coverage that the intervals aim at: 0.95 by default.
            level(f64): f64 = 0.95,
            /// The largest coefficient of variation of a reliable estimate: 0.2 by default.
            max_cv(f64): f64 = 0.2,
            /// The iterations after which the fit stops with a warning: 100 by default.
            max_iterations(usize): usize = 100,
        }}
    };
    (@all $(#[$doc:meta])* $name:ident {
        $($(#[$own_doc:meta])* $field:ident($given:ty $(=> $wrap:path)?): $kind:ty = $default:expr,)*
    }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[must_use]
        pub struct $name {
            format: demog_core::Format<1>,
            $($field: $kind,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { format: demog_core::Format::default(), $($field: $default,)* }
            }
        }

        impl $name {
            /// The default settings.
            pub fn new() -> Self {
                Self::default()
            }

            $(
                $(#[$own_doc])*
                pub fn $field(self, $field: $given) -> Self {
                    Self { $field: $($wrap)?($field), ..self }
                }
            )*

            fn standard(&self) -> crate::common::Standard {
                crate::common::Standard { level: self.level, max_cv: self.max_cv }
            }
        }
    };
}
pub(crate) use settings;
