//! The saved form of boosted trees.

use nfsrd_core::Result;
use nfsrd_core::internal::{Envelope, Link};

use crate::BoostedTrees;
use crate::round::Round;

const FORMAT: Envelope = Envelope { mark: b"nfsrd-boosting", version: 1, what: "boosting model" };

impl BoostedTrees {
    /// The model in a versioned format that later releases will read.
    ///
    /// # Errors
    /// If a custom loss predicts something other than the scores, their exponential or their softmax.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let Self { names, coding, loss, classes, start, rounds, importances } = self;
        let link = Link::of(&**loss, start.len())?;
        Ok(FORMAT.write(&(names, coding, link, classes, start, rounds, importances)))
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    /// If the bytes are no such model, are damaged, or come from a newer format.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (names, coding, link, classes, start, rounds, importances) = FORMAT.read(bytes)?;
        let own =
            Self { names, coding, loss: Link::loss(link), classes, start, rounds, importances };
        let has_steps =
            |round: &Round| round.steps.len() == round.stage.node_count() * own.start.len();
        let is_sound = link.suits(own.start.len(), own.classes())
            && !own.importances.is_empty()
            && own.rounds.iter().all(has_steps)
            && own.coding.suits(own.importances.len(), own.rounds.iter().map(|round| &round.stage));
        if is_sound { Ok(own) } else { Err(FORMAT.damaged()) }
    }
}

nfsrd_core::serde_by_bytes!(BoostedTrees, BoostedTrees::to_bytes);
