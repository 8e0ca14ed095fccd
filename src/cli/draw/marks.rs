//! The marks of the vertices and of the legend. Shape tells them apart as well as colour does.

use std::fmt::{self, Formatter};

const CUT: &str = "#d55e00";
const REQUIRED: &str = "#7b3294";
pub(super) const STAR: &str = "#0072b2";
pub(super) const TRIANGLE: &str = "#009e73";
pub(super) const MISSED: &str = "#e4002b";

#[derive(Clone, Copy)]
pub(super) enum Mark {
    Cut,
    Required,
    Staying { colour: &'static str, is_protected: bool },
    MissedPath,
}

impl Mark {
    pub fn write(self, f: &mut Formatter<'_>, [x, y]: [i32; 2], title: &str) -> fmt::Result {
        let (outline, colour) = match self {
            Self::Cut => (format!("M{x} {}l9 9-9 9-9-9z", y - 9), CUT),
            Self::Required => (format!("M{} {}h14v14h-14z", x - 7, y - 7), REQUIRED),
            Self::MissedPath => {
                let look = format!("stroke=\"{MISSED}\" stroke-width=\"5\"");
                return writeln!(f, "<path d=\"M{} {y}h16\" {look}/>", x - 8);
            }
            Self::Staying { colour, is_protected } => {
                let (rim, width) = if is_protected { ("#000", 2.5) } else { ("#fff", 1.0) };
                let look = format!("fill=\"{colour}\" stroke=\"{rim}\" stroke-width=\"{width}\"");
                return writeln!(
                    f,
                    "<circle cx=\"{x}\" cy=\"{y}\" r=\"5.5\" {look}>{title}</circle>"
                );
            }
        };
        let look = format!("fill=\"{colour}\" stroke=\"#fff\"");
        writeln!(f, "<path class=\"cut\" d=\"{outline}\" {look}>{title}</path>")
    }
}
