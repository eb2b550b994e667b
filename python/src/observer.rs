//! The library's `Observer`, from the attributes of its like in `_request.py`.

use pyo3::prelude::*;

#[derive(Clone, Copy, FromPyObject)]
pub struct Observer {
    at: Option<[f64; 4]>,
    velocity: Option<[f64; 3]>,
    acceleration: Option<[f64; 3]>,
    /// In radians.
    orient: Option<[f64; 3]>,
}

impl From<Observer> for pastcone::Observer {
    fn from(given: Observer) -> pastcone::Observer {
        let mut observer = pastcone::Observer::default();
        observer.position = given.at.map(Into::into);
        observer.velocity = given.velocity.map(Into::into);
        observer.acceleration = given.acceleration.map(Into::into);
        observer.orientation = given.orient.map(Into::into);
        observer
    }
}
