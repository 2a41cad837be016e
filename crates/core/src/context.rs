use crate::{Error, Result, Seed};

/// Hears of progress, and may cancel the work. It is called from worker threads.
///
/// ```
/// use nfsrd_core::{Context, Error, Observer};
///
/// struct Impatient;
///
/// impl Observer for Impatient {
///     fn is_cancelled(&self) -> bool {
///         true
///     }
/// }
/// assert!(matches!(Context::new(1).with_observer(&Impatient).check(), Err(Error::Cancelled)));
/// ```
pub trait Observer: Send + Sync {
    /// `done` of the `total` parts of `stage` are finished.
    fn progress(&self, _stage: &str, _done: usize, _total: usize) {}

    /// Whether to stop with [`Error::Cancelled`]. Asked often, so keep it cheap.
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// What every computation is given besides its data: a seed, and perhaps an observer.
///
/// ```
/// let context = nfsrd_core::Context::new(7);
/// let of_a_tree = context.named("trees").derive(3);
/// assert_ne!(of_a_tree.seed().value(), context.seed().value());
/// of_a_tree.check()?; // nobody has cancelled
/// # Ok::<(), nfsrd_core::Error>(())
/// ```
#[derive(Clone, Copy, Default)]
pub struct Context<'a> {
    seed: Seed,
    observer: Option<&'a dyn Observer>,
    is_quiet: bool,
}

impl<'a> Context<'a> {
    /// A context with this seed and no observer.
    pub fn new(seed: u64) -> Self {
        Self { seed: Seed::new(seed), observer: None, is_quiet: false }
    }

    /// Reports to `observer`.
    #[must_use]
    pub fn with_observer(self, observer: &'a dyn Observer) -> Self {
        Self { observer: Some(observer), ..self }
    }

    /// The source of all randomness for this computation.
    pub fn seed(&self) -> Seed {
        self.seed
    }

    /// The same observer, with an independent seed for item `index`.
    #[must_use]
    pub fn derive(&self, index: usize) -> Self {
        Self { seed: self.seed.derive(index as u64), ..*self }
    }

    /// The same observer, with an independent seed for the stage called `name`.
    #[must_use]
    pub fn named(&self, name: &str) -> Self {
        Self { seed: self.seed.named(name), ..*self }
    }

    /// For a small part of a stage: it may be cancelled, but reports no progress of its own.
    #[doc(hidden)]
    #[must_use]
    pub fn quiet(&self) -> Self {
        Self { is_quiet: true, ..*self }
    }

    /// Tells the observer how far `stage` has come.
    pub fn report(&self, stage: &str, done: usize, total: usize) {
        if let Some(observer) = self.observer.filter(|_| !self.is_quiet) {
            observer.progress(stage, done, total);
        }
    }

    /// Call this between pieces of long work.
    ///
    /// # Errors
    /// [`Error::Cancelled`] if the observer asks to stop.
    pub fn check(&self) -> Result<()> {
        match self.observer {
            Some(observer) if observer.is_cancelled() => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }
}

impl std::fmt::Debug for Context<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Context").field("seed", &self.seed).finish_non_exhaustive()
    }
}
