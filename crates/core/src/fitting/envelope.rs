//! The frame of every saved model: a mark, the format's version, a CRC-32 of the rest, then postcard.

use serde::{Deserialize, Serialize};

use crate::{Error, Result, ensure};

/// One stored format.
pub struct Envelope {
    /// The first bytes of its files.
    pub mark: &'static [u8],
    /// The latest. Raise it whenever the body or a type in it changes, and keep reading the old ones.
    pub version: u32,
    /// Its name in errors.
    pub what: &'static str,
}

impl Envelope {
    /// The error for bytes that are not as they were written.
    pub fn damaged(&self) -> Error {
        Error::InvalidData(format!(
            "the saved {} is damaged; restore it from a copy, or fit it again",
            self.what
        ))
    }

    /// The bytes of `body`, in the latest version.
    pub fn write(&self, body: &impl Serialize) -> Vec<u8> {
        let body = postcard::to_stdvec(body).expect("writing plain data to memory cannot fail");
        [self.mark, &self.version.to_le_bytes(), &crc32fast::hash(&body).to_le_bytes(), &body]
            .concat()
    }

    /// The version, and the body if it is whole.
    pub fn open<'a>(&self, bytes: &'a [u8]) -> Result<(u32, &'a [u8])> {
        let Self { mark, version: latest, what } = *self;
        ensure!(
            bytes.starts_with(mark),
            InvalidData,
            "this is not a saved {what}; give one as nfsrd wrote it"
        );
        let (version, rest) = bytes[mark.len()..].split_first_chunk().ok_or(self.damaged())?;
        let version = u32::from_le_bytes(*version);
        ensure!(
            version <= latest,
            InvalidData,
            "the saved {what} has format {version}, and this release reads up to format {latest}; upgrade nfsrd"
        );
        match rest.split_first_chunk() {
            Some((&sum, body)) if version > 0 && sum == crc32fast::hash(body).to_le_bytes() => {
                Ok((version, body))
            }
            _ => Err(self.damaged()),
        }
    }

    /// Decodes a body that was taken out of its frame.
    pub fn parse<'a, T: Deserialize<'a>>(&self, body: &'a [u8]) -> Result<T> {
        match postcard::take_from_bytes(body) {
            Ok((parsed, [])) => Ok(parsed),
            _ => Err(self.damaged()),
        }
    }

    /// For a format whose body has had one layout only.
    pub fn read<'a, T: Deserialize<'a>>(&self, bytes: &'a [u8]) -> Result<T> {
        self.parse(self.open(bytes)?.1)
    }
}

/// Serialises a model as its saved bytes, so that the version and the checks always apply.
#[doc(hidden)]
#[macro_export]
macro_rules! serde_by_bytes {
    ($model:ty, $to_bytes:expr) => {
        impl serde::Serialize for $model {
            fn serialize<S: serde::Serializer>(
                &self,
                out: S,
            ) -> std::result::Result<S::Ok, S::Error> {
                let bytes: $crate::Result<Vec<u8>> = $to_bytes(self);
                serde::Serialize::serialize(&bytes.map_err(serde::ser::Error::custom)?, out)
            }
        }

        impl<'de> serde::Deserialize<'de> for $model {
            fn deserialize<D: serde::Deserializer<'de>>(
                from: D,
            ) -> std::result::Result<Self, D::Error> {
                let bytes: Vec<u8> = serde::Deserialize::deserialize(from)?;
                Self::from_bytes(&bytes).map_err(serde::de::Error::custom)
            }
        }
    };
}
