//! Declaring a stored type once.

/// Declares a struct with a `format` field, whose deserialisation calls its `validate` method.
macro_rules! stored {
    (
        $(#[$doc:meta])*
        $visibility:vis struct $name:ident { $($(#[$field_doc:meta])* $field:ident: $kind:ty,)* }
    ) => {
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq, serde::Serialize)]
        $visibility struct $name {
            format: demog_core::Format<1>,
            $($(#[$field_doc])* $field: $kind,)*
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                #[derive(serde::Deserialize)]
                #[serde(deny_unknown_fields)]
                struct Unchecked {
                    #[serde(default)]
                    format: demog_core::Format<1>,
                    $($field: $kind,)*
                }

                let Unchecked { format, $($field),* } = Unchecked::deserialize(deserializer)?;
                let value = Self { format, $($field),* };
                value.validate().map_err(serde::de::Error::custom)?;
                Ok(value)
            }
        }
    };
}

pub(crate) use stored;
