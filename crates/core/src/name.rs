//! Choices that have a name on the command line and in results.

use std::fmt;
use std::str::FromStr;

/// Something built in, or what a result calls anything else, such as a part of your own.
///
/// ```
/// use nfsrd_core::{Name, Task};
///
/// assert!(Name::new("survival").is(Task::Survival));
/// assert_eq!(Name::<Task>::new("mixed").kind(), None);
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Name<Kind> {
    /// One of ours.
    BuiltIn(Kind),
    /// Any other.
    Other(String),
}

impl<Kind: Copy + FromStr + PartialEq> Name<Kind> {
    /// What `name` stands for.
    pub fn new(name: &str) -> Self {
        name.parse().map_or_else(|_| Self::Other(name.into()), Self::BuiltIn)
    }

    /// The name that `all` share, or else `mixed`.
    pub fn common(all: impl IntoIterator<Item = Self>) -> Self {
        let mixed = || Self::Other("mixed".into());
        let shared = |one, other| if one == other { one } else { mixed() };
        all.into_iter().reduce(shared).unwrap_or_else(mixed)
    }

    /// The built-in kind, if it is one.
    pub fn kind(&self) -> Option<Kind> {
        self.built_in().ok()
    }

    /// Whether it is that built-in kind.
    pub fn is(&self, kind: Kind) -> bool {
        self.kind() == Some(kind)
    }

    /// The built-in kind.
    ///
    /// # Errors
    /// If it is none. The error lists them.
    pub fn built_in(&self) -> Result<Kind, Kind::Err> {
        match self {
            Self::BuiltIn(kind) => Ok(*kind),
            Self::Other(name) => name.parse(),
        }
    }
}

impl<Kind: Default> Default for Name<Kind> {
    fn default() -> Self {
        Self::BuiltIn(Kind::default())
    }
}

impl<Kind> From<Kind> for Name<Kind> {
    fn from(kind: Kind) -> Self {
        Self::BuiltIn(kind)
    }
}

impl<Kind: fmt::Display> fmt::Display for Name<Kind> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BuiltIn(kind) => kind.fmt(out),
            Self::Other(name) => out.pad(name),
        }
    }
}

impl<Kind: fmt::Display> PartialEq<&str> for Name<Kind> {
    fn eq(&self, name: &&str) -> bool {
        self.to_string().as_str() == *name
    }
}

#[cfg(feature = "serde")]
impl<Kind: fmt::Display> serde::Serialize for Name<Kind> {
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(self)
    }
}

#[cfg(feature = "serde")]
impl<'de, Kind: Copy + FromStr + PartialEq> serde::Deserialize<'de> for Name<Kind> {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        String::deserialize(from).map(|name| Self::new(&name))
    }
}

/// Declares an enum whose variants are shown, parsed and stored by their names.
#[doc(hidden)]
#[macro_export]
macro_rules! named_enum {
    ($(#[$doc:meta])* $kind:ident, $what:literal { $($(#[$note:meta])* $variant:ident = $name:literal,)* }) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        $(#[$doc])*
        pub enum $kind {
            $($(#[$note])* $variant,)*
        }

        impl $kind {
            /// Every name that [`str::parse`] accepts.
            pub const NAMES: &[&str] = &[$($name),*];

            /// The name on the command line and in results.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }

        impl std::fmt::Display for $kind {
            fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                out.pad(self.name())
            }
        }

        impl PartialEq<&str> for $kind {
            fn eq(&self, name: &&str) -> bool {
                self.name() == *name
            }
        }

        impl std::str::FromStr for $kind {
            type Err = $crate::Error;

            fn from_str(name: &str) -> $crate::Result<Self> {
                match name {
                    $($name => Ok(Self::$variant),)*
                    _ => Err($crate::Error::InvalidSetting(format!(
                        "there is no {} {name:?}; choose one of {}",
                        $what,
                        Self::NAMES.join(", ")
                    ))),
                }
            }
        }

        $crate::stored_by_name!($kind);
    };
}

/// Stores a type as it is displayed and parsed.
#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! stored_by_name {
    ($kind:ty) => {
        impl $crate::serde::Serialize for $kind {
            fn serialize<S: $crate::serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                out.collect_str(self)
            }
        }

        impl<'de> $crate::serde::Deserialize<'de> for $kind {
            fn deserialize<D: $crate::serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                let name: String = $crate::serde::Deserialize::deserialize(from)?;
                name.parse().map_err($crate::serde::de::Error::custom)
            }
        }
    };
}

#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! stored_by_name {
    ($kind:ty) => {};
}
