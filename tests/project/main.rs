//! What holds of the source itself.

mod checkout;
mod imports;
