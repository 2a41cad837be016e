//! The saved form of boosted trees.

use std::sync::Arc;

use nfsrd_core::Result;
use nfsrd_core::fitting::{Envelope, Link, MISSING};
use nfsrd_core::schema::Names;

use crate::BoostedTrees;
use crate::coding::Coding;
use crate::format_1::{OldCoding, Round};
use crate::tree::Tree;

const FORMAT: Envelope = Envelope { mark: b"nfsrd-boosting", version: 2, what: "boosting model" };

/// After the classes come the constant scores, the trees and the importances.
type Body<Coding, Tree> =
    (Names, Vec<Option<Coding>>, Link, Option<Vec<String>>, Vec<f64>, Vec<Tree>, Vec<f64>);

impl BoostedTrees {
    /// The model in a versioned format that later releases will read.
    ///
    /// # Errors
    /// If a custom loss predicts something other than the scores, their exponential or their softmax.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let Self { names, codings, loss, classes, start, trees, importances } = self;
        let (codings, link) =
            (Vec::from_iter(codings.iter().map(Option::as_deref)), Link::of(&**loss, start.len())?);
        Ok(FORMAT.write(&(names, codings, link, classes, start, trees, importances)))
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    /// If the bytes are no such model, are damaged, or come from a newer format.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (names, codings, link, classes, start, trees, importances) = match FORMAT.open(bytes)? {
            (1, body) => migrated(FORMAT.parse(body)?).ok_or_else(|| FORMAT.damaged())?,
            (_, body) => FORMAT.parse(body)?,
        };
        let fits_a_byte = |coding: &Coding| !matches!(coding, Coding::Edges(edges) if edges.len() >= MISSING.into());
        let is_sound = |tree: &Tree| {
            let leaves = 1 + tree.moves.iter().map(|step| usize::from(step.to)).max().unwrap_or(0);
            tree.steps.len() >= leaves * start.len()
                && tree
                    .moves
                    .iter()
                    .all(|step| matches!(codings.get(step.column as usize), Some(Some(_))))
        };
        let is_whole = link.suits(start.len(), classes.as_deref())
            && !importances.is_empty()
            && codings.len() == importances.len()
            && codings.iter().flatten().all(fits_a_byte)
            && trees.iter().all(is_sound);
        let codings = codings.into_iter().map(|coding| coding.map(Arc::new)).collect();
        let model = Self { names, codings, loss: link.loss(), classes, start, trees, importances };
        if is_whole { Ok(model) } else { Err(FORMAT.damaged()) }
    }
}

fn migrated(old: Body<OldCoding, Round>) -> Option<Body<Coding, Tree>> {
    let (names, codings, link, classes, start, rounds, importances) = old;
    let trees: Vec<_> =
        rounds.iter().map(|round| round.trees(start.len())).collect::<Option<_>>()?;
    let codings = codings.into_iter().map(|coding| coding.map(Into::into)).collect();
    Some((names, codings, link, classes, start, trees.concat(), importances))
}

nfsrd_core::serde_by_bytes!(BoostedTrees, BoostedTrees::to_bytes);
