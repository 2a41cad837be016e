//! What the public types share in how they are printed.

use std::fmt;

const MOST_SHOWN: usize = 6;

/// Debugs as its first few items and their number.
pub struct Few<I>(pub I);

impl<I: ExactSizeIterator<Item: fmt::Debug> + Clone> fmt::Debug for Few<I> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut list = out.debug_list();
        list.entries(self.0.clone().take(MOST_SHOWN));
        if self.0.len() > MOST_SHOWN {
            list.entry(&format_args!(".. {} in all", self.0.len()));
        }
        list.finish()
    }
}

/// Debugs a large type as the given fields.
#[doc(hidden)]
#[macro_export]
macro_rules! debug_briefly {
    ($kind:ident $(<$life:lifetime>)?, |$own:ident| { $($field:ident: $value:expr),+ $(,)? }) => {
        impl std::fmt::Debug for $kind $(<$life>)? {
            fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let $own = self;
                out.debug_struct(stringify!($kind))$(.field(stringify!($field), &$value))+.finish_non_exhaustive()
            }
        }
    };
}
