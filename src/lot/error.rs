//! Why an action on a lot failed.

use crate::base::error::InputError;
use crate::store::StoreError;

#[derive(Debug, thiserror::Error)]
pub enum LotError {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Store(#[from] StoreError),
}

pub(super) fn refuse<T>(why: String) -> Result<T, LotError> {
    Err(InputError::new(why).into())
}
