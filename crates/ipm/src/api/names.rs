//! The names of settings and statuses.

/// Gives a field-less enum its names on the command line and in JSON.
macro_rules! named {
    ($type:ident, $what:literal: $($variant:ident = $name:literal),+) => {
        impl $type {
            /// Every name that [`str::parse`] accepts.
            pub const NAMES: &[&str] = &[$($name),+];

            /// The name on the command line and in JSON.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),+
                }
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl std::str::FromStr for $type {
            type Err = super::error::Error;

            fn from_str(name: &str) -> Result<Self, Self::Err> {
                match name {
                    $($name => Ok(Self::$variant),)+
                    _ => Err(super::error::Error::InvalidSetting {
                        setting: $what,
                        reason: format!("{name:?} is not one of {}", Self::NAMES.join(", ")),
                    }),
                }
            }
        }
    };
}
pub(super) use named;
