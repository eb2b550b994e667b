//! The operations of a tape, which are decoded when they are first read. A run reads few of a compiled metric's tapes.

use std::ops::Deref;
use std::sync::OnceLock;

use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};

use crate::op::Op;

/// A list of operations.
#[derive(Clone, Debug)]
pub struct Ops {
    encoded: Vec<u8>,
    decoded: OnceLock<Vec<Op>>,
}

impl From<Vec<Op>> for Ops {
    fn from(ops: Vec<Op>) -> Ops {
        Ops { encoded: Vec::new(), decoded: ops.into() }
    }
}

impl Deref for Ops {
    type Target = [Op];

    #[inline]
    fn deref(&self) -> &[Op] {
        self.decoded.get_or_init(|| postcard::from_bytes(&self.encoded).expect("the same build encoded them"))
    }
}

impl<'a> IntoIterator for &'a Ops {
    type Item = &'a Op;
    type IntoIter = std::slice::Iter<'a, Op>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl Serialize for Ops {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&postcard::to_allocvec(&**self).map_err(ser::Error::custom)?)
    }
}

impl<'de> Deserialize<'de> for Ops {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Ops, D::Error> {
        <&[u8]>::deserialize(deserializer).map(|bytes| Ops { encoded: bytes.to_vec(), decoded: OnceLock::new() })
    }
}
