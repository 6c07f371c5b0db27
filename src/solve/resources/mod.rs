//! Gives a job its factored systems, from the cache or by building them, within the memory budget.

mod budget;
mod cache;
mod planned;
mod reserved;

pub use budget::{MemoryBudget, Reservation};
pub use planned::{PlannedSystem, SystemInfo};
pub use reserved::{JobContext, ReservedSystems};
