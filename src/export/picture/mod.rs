//! PNG pictures: planes of values in colour, and plots of lines or points.

mod canvas;
mod colours;
mod lettering;
mod map;
mod plot;
mod sheet;
mod ticks;

pub use colours::Colouring;
pub use map::{Map, Maps, Overlay};
pub use plot::{COLOURS, Plot, Series, Style, plots};
pub use sheet::{Heading, Span, can_draw, with_unit};
pub use ticks::coordinate;
